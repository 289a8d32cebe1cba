import math
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import byway
from byway import InputError, LabelError, Network, UnknownVertexError

INF = math.inf


def test_the_ends_of_the_contract(diamond):
    assert diamond.distance("a", "a") == diamond.distance("a", "a", failed="b") == 0
    assert diamond.distance("a", "a", failed="a") == diamond.distance("a", "d", failed="d") == INF
    assert diamond.reachable("a", "e", failed="b") is True
    assert diamond.reachable("e", "a") is False
    assert type(diamond.distance("a", "d")) is float


@pytest.mark.parametrize("column", [list, tuple, np.array, pd.Series, iter])
def test_batches_take_any_sequence_and_broadcast_scalars(diamond, column):
    answers = diamond.distances("a", column(["d", "e", "a"]), failed=column(["b", None, "c"]))
    assert answers.dtype == np.float64
    assert answers.tolist() == [5, 3, 0]


def test_empty_and_scalar_batches(diamond):
    assert diamond.distances([], [], failed=[]).shape == (0,)
    assert diamond.reachables("a", "e", failed="d").tolist() == [False]


def test_a_long_batch_is_the_same_on_threads(diamond):
    queries = np.random.default_rng(0).choice(list("abcde"), (3, 20_000))
    singly = [diamond.distance(*query) for query in queries.T]
    assert diamond.distances(*queries, workers=3).tolist() == singly


def test_gaps_in_a_column_of_integers_mean_no_failure():
    labels = byway.build(Network.from_edges([10, 20], [20, 2**60 + 1]))
    for failed in (pd.Series([20, None]), pd.Series([20, None], dtype="Int64")):
        assert labels.reachables(10, 2**60 + 1, failed=failed).tolist() == [False, True]
    assert not labels.reachables(10, 2**60 + 1, pd.Series([2**60 + 1, None], dtype="Int64"))[0]


def test_a_tuple_is_one_id_where_ids_are_tuples():
    labels = byway.build(Network.from_edges([(0, 0), (0, 1)], [(0, 1), (1, 1)]), links=True)
    assert labels.distances((0, 0), np.array([[0, 1], [1, 1]])).tolist() == [1, 2]
    assert labels.distances((0, 0), ((0, 1), (1, 1)), failed_link=((0, 1), (1, 1))).tolist() == [
        1,
        INF,
    ]


@pytest.mark.parametrize(
    "links",
    [
        [("a", "b"), ("d", "e"), None, ("a", "c", 0)],
        (["a", "d", None, "a"], ["b", "e", None, "c"]),
        (["a", "d", None, "a"], ["b", "e", None, "c"], [0, None, None, 0]),
        np.array([["a", "b"], ["d", "e"], [None, None], ["a", "c"]]),
    ],
)
def test_batches_of_links_come_as_rows_or_columns(diamond, links):
    assert diamond.distances("a", "e", failed_link=links).tolist() == [6, INF, 3, 3]


@pytest.mark.parametrize(
    ("ask", "error", "message"),
    [
        (lambda d: d.distance("a", "z"), UnknownVertexError, "^the network has no vertex 'z'"),
        (lambda d: d.distance("a", "b", failed=["c"]), UnknownVertexError, r"no vertex \['c'\]"),
        (lambda d: d.distances(["a", "z"], "b"), UnknownVertexError, "'z' .at position 1"),
        (lambda d: d.distances("a", "b", failed=[None, 7]), UnknownVertexError, "7 .at position 1"),
        (lambda d: d.label(None), UnknownVertexError, "no vertex None"),
        (lambda d: d.distances(["a"], ["b", "c"]), InputError, r"different lengths \(1, 2\)"),
        (lambda d: d.distances("a", "b", workers=0), InputError, "workers"),
        (
            lambda d: d.distance("a", "b", failed_link=("a", "d")),
            UnknownVertexError,
            r"\['b', 'c'\]",
        ),
        (lambda d: d.distance("a", "b", failed_link=("a", "b", 1)), UnknownVertexError, "keys are"),
        (lambda d: d.distances("a", "b", failed_link=[("b", "a")]), UnknownVertexError, "no link"),
        (lambda d: d.distances("a", "b", failed_link=("a", None)), InputError, "one end"),
        (lambda d: d.distances("a", "b", failed_link=(("a", "b"),) * 2), InputError, "or columns"),
        (lambda d: d.distance("a", "b", failed_link="ab"), InputError, r"a link is \(u, v\)"),
        (lambda d: d.distance("a", "b", "c", failed_link=("a", "b")), InputError, "not both"),
    ],
)
def test_bad_queries_name_their_cause(diamond, ask, error, message):
    with pytest.raises(error, match=message):
        ask(diamond)


@pytest.mark.parametrize("vertex", [0, 4, -(2**63), 2**70, 1.5, "1", None, math.nan])
def test_consecutive_ids_do_not_admit_their_neighbours(vertex):
    labels = byway.build(Network.from_edges([1, 2], [2, 3]))
    with pytest.raises(UnknownVertexError):
        labels.distance(vertex, 3)
    with pytest.raises(UnknownVertexError):
        labels.distances([1, vertex], 3)


def test_links_must_be_asked_for_at_the_build():
    with pytest.raises(LabelError, match="links=True"):
        byway.build(Network.from_edges([1], [2])).distance(1, 2, failed_link=(1, 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({"epsilon": bad}, "epsilon must be")
            for bad in (-0.1, math.nan, INF, "0.1", None, True)
        ),
        ({"scheme": "hubs"}, "choose from hub, planar-reach, planar"),
        ({"workers": 1.5}, "workers must be"),
        ({"memory_limit": "lots"}, "memory limit must be"),
    ],
)
def test_bad_build_options_are_refused(diamond, options, message):
    with pytest.raises(InputError, match=message):
        byway.build(diamond.network, **options)


def test_progress_goes_to_standard_error_with_the_time_left(diamond, capsys):
    byway.build(diamond.network)
    assert capsys.readouterr() == ("", "")
    byway.build(diamond.network, progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "Building labels: 100%" in printed.err
    assert "left" in printed.err


def test_labels_can_be_sent_to_another_process(diamond):
    assert pickle.loads(pickle.dumps(diamond)).distance("a", "e", failed="b") == 6


def test_errors_are_also_the_built_ins():
    for error, built_in in [
        (InputError, ValueError),
        (UnknownVertexError, KeyError),
        (byway.NotPlanarError, InputError),
        (LabelError, ValueError),
        (byway.MissingExtraError, ImportError),
    ]:
        assert issubclass(error, byway.BywayError)
        assert issubclass(error, built_in)


def test_every_public_name_exists():
    assert [name for name in byway.__all__ if not hasattr(byway, name)] == []


@pytest.mark.skipif(sys.platform != "linux", reason="reads the process's list of mappings")
def test_closing_lets_go_of_the_file(diamond, tmp_path):
    def is_mapped():
        return str(path) in Path("/proc/self/maps").read_text()

    diamond.save(path := tmp_path / "diamond.byway")
    with byway.load(path) as labels:
        network = labels.network
        assert labels.distance("a", "d", failed_link=("a", "b")) == 5
        assert labels.route("a", "d").length == 2
        assert is_mapped()
    assert not is_mapped()
    labels.close()
    assert repr(labels) == "<byway.Labels: closed>"
    assert byway.build(network).distance("a", "e") == 3
    for use in (
        lambda: labels.distance("a", "d"),
        lambda: labels.label("a"),
        lambda: labels.route("a", "d"),
    ):
        with pytest.raises(LabelError, match="closed"):
            use()


def test_a_batch_that_is_ordered_by_failure_answers_in_the_order_given(diamond):
    s, t, f = np.random.default_rng(0).choice(list("abcde"), (3, 12_000))
    for name, failures in ("failed", f), ("failed_link", [("a", "b"), ("d", "e"), None] * 4000):
        parts = [slice(start, start + 3000) for start in range(0, len(s), 3000)]
        expected = [diamond.distances(s[at], t[at], **{name: failures[at]}) for at in parts]
        found = diamond.distances(s, t, **{name: failures})
        np.testing.assert_array_equal(found, np.concatenate(expected))
