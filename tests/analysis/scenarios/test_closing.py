import gc
import math
import pickle
import subprocess
import sys
import tracemalloc
import weakref

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import byway
from byway.analysis.scenarios import preparation
from byway.analysis.scenarios.preparation import preparation_of
from byway.analysis.scenarios.shortcuts import hierarchy
from byway.network.network import edges_of
from tests.support.brute_force import all_distances
from tests.support.families import random_case

ROWS = [("a", "b", 1, False), ("b", "c", math.inf, True), ("b", "c", 1, True), ("a", "c", 5, False)]


@pytest.fixture
def net():
    """Four rows, which make five edges: two rows are two-way, and one is left out."""
    frame = pd.DataFrame(ROWS, columns=["source", "target", "length", "oneway"])
    return byway.Network.from_dataframe(frame)


def has_shortcuts(net):
    return preparation_of(edges_of(net))._shortcuts is not None


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, pd.array])
def test_masks_and_factors_go_by_rows(net, kind):
    flood = net.close(edges=kind([True, False, False, False]), slow=kind([1, 9, 1, 2]))
    assert flood.matrix(list("ab"), list("abc")).tolist() == [[0, math.inf, 10], [11, 0, 1]]
    assert repr(flood) == "<byway.Scenario: 0 of 3 vertices closed; 2 of 5 edges closed, 2 slowed>"


def test_a_scenario_changes_neither_its_parent_nor_with_its_arguments(net):
    mask, slow = np.zeros(4, bool), np.array([3.0, 1, 1, 1])
    first = net.close(edges=mask, slow=slow)
    second = first.close(slow=slow)
    mask[:], slow[:] = True, 0
    lengths = [scenario.distances("a", "c")[0] for scenario in (second, first, net.close(), first)]
    assert lengths == [5, 4, 2, 4]
    assert pickle.loads(pickle.dumps(first)).route("a", "c") == (["a", "b", "c"], 4)
    assert first.network.close().distances("a", "c") == [2]


@pytest.mark.parametrize("count", [1, 40])
def test_links_are_named_as_for_routes(net, count):
    labels, pairs = byway.build(net), [(s, t) for s in "abc" for t in "abc"]
    for link, both_ways in [(("a", "b"), False), (("c", "b"), True), (("b", "c", 1), False)]:
        flood = net.close(links=[link] * count, both_ways=both_ways)
        for s, t in pairs:
            assert flood.route(s, t) == labels.route(s, t, (), [link], both_ways=both_ways)


def test_links_may_come_from_a_table(net):
    worst = byway.impact(net, links=True).index[:1]
    for links in (worst, worst.to_frame(), worst.to_frame().to_numpy()):
        assert net.close(links=links).route(*worst[0]) != net.close().route(*worst[0])


def test_ids_that_are_tuples(method):
    net = byway.Network.from_networkx(nx.grid_2d_graph(2, 3), weight=None)
    flood = net.close(vertices=(0, 1), links=[((0, 2), (1, 2))] * 20)
    assert flood.route((0, 0), (1, 1)).vertices == [(0, 0), (1, 0), (1, 1)]
    assert flood.matrix([(0, 0)], [(1, 2), (0, 2)]).tolist() == [[3, math.inf]]
    assert flood.nearest([(1, 2)]).facility.tolist() == [(1, 2), None, None, *[(1, 2)] * 3]


def test_large_ids_are_not_rounded():
    net = byway.Network.from_edges([1, 2], [2**62 + 1, 2])
    assert net.close().nearest([2**62 + 1]).facility.dropna().tolist() == [2**62 + 1] * 2


def test_a_changed_table_leaves_the_next_one_alone(net):
    table = net.close().nearest("c")
    table.index.name, table.loc[:, "distance"] = "other", 7.0
    again = net.close().nearest("c")
    assert (again.index.name, again.distance.tolist()) == ("vertex", [2, 1, 0])


def test_empty_questions_and_networks(net, method):
    flood = net.close()
    assert flood.distances([], []).shape == (0,)
    assert [flood.matrix(*ends).shape for ends in [([], ["a"]), (["a"], [])]] == [(0, 1), (1, 0)]
    bare = byway.Network.from_edges([], [], vertices=[1, 2]).close(edges=[], slow=[], vertices=[2])
    assert bare.matrix([1, 2], [1, 2]).tolist() == [[0, math.inf], [math.inf, math.inf]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"edges": [True] * 5}, "each of the 4 rows of net.edges, not 5"),
        ({"edges": True}, "not True"),
        ({"edges": [[True], [True, False]]}, "flat list"),
        ({"edges": [0, 1, 0, 1]}, "row 0 has 0"),
        ({"edges": list("abcd")}, "row 0 has 'a'"),
        ({"edges": pd.array([True, None, True, True])}, r"row 1 has <NA>.*fillna"),
        ({"edges": pd.Series(True, [3, 2, 1, 0])}, "another order"),
        ({"slow": [1, 1]}, "each of the 4 rows"),
        ({"slow": [1, -1, 1, 1]}, "-1 for row 1"),
        ({"slow": [1, 1, math.nan, 1]}, "nan for row 2"),
        ({"slow": [1, 1, 1, None]}, "None for row 3"),
        ({"slow": [True] * 4}, "True for row 0"),
        ({"slow": [1e308] * 4}, "overflow"),
        ({"links": 5}, "list of links"),
        ({"links": ("a", "b")}, r"a link is \(u, v\)"),
        ({"links": [("a", "b")] * 20 + [("a", None)]}, "position 20 lacks an end"),
    ],
)
def test_bad_closures_are_refused(net, options, message):
    with pytest.raises(byway.InputError, match=message):
        net.close(**options)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda net: net.close(vertices=["a", "z"]), "no vertex 'z'"),
        (lambda net: net.close(links=[("a", "b"), ("c", "b")]), "no link from 'c' to 'b'"),
        (lambda net: net.close(links=[("a", "b", 7)]), "has that key"),
        (lambda net: net.close().distances("a", ["b", "z"]), "position 1"),
        (lambda net: net.close().matrix(["z"], ["a"]), "no vertex 'z'"),
        (lambda net: net.close().nearest(["z"]), "no vertex 'z'"),
        (lambda net: net.close().route("a", "z"), "no vertex 'z'"),
    ],
)
def test_unknown_ids_are_refused(net, ask, message):
    with pytest.raises(byway.UnknownVertexError, match=message):
        ask(net)


def test_a_matrix_past_the_memory_limit_is_refused(net, monkeypatch):
    monkeypatch.setenv("BYWAY_MEMORY_LIMIT", "1MB")
    with pytest.raises(byway.MemoryLimitError, match="2,000 by 1,000"):
        net.close().matrix(["a"] * 2000, ["b"] * 1000)
    assert net.close().matrix(["a"] * 2000, ["b"] * 1000, memory_limit="20MB").all()


def test_shortcuts_wait_until_they_pay(monkeypatch):
    monkeypatch.setattr(preparation, "_COST_TO_PREPARE", 0)
    case = random_case("grid", "small", 3, n=300)
    net, truth = case.network(), all_distances(case)
    prepared = []
    for _ in range(20):
        assert np.array_equal(net.close().matrix(range(45), range(300)), truth[:45])
        prepared.append(has_shortcuts(net))
    assert (prepared[0], prepared[-1]) == (False, True)


@pytest.mark.parametrize("limit", ["_GREATEST_HEIGHT", "_ENTRIES_PER_ARC"])
def test_a_network_without_small_separators_is_searched(limit, monkeypatch):
    monkeypatch.setattr(preparation, "_COST_TO_PREPARE", 0)
    monkeypatch.setattr(hierarchy, limit, 0.1)
    case = random_case("random", "small", 0, n=150)
    net = case.network()
    assert np.array_equal(net.close().matrix(range(150), range(150)), all_distances(case))
    assert preparation_of(edges_of(net))._tried_shortcuts
    assert not has_shortcuts(net)


def test_an_interrupted_question_spoils_no_later_one(method, monkeypatch):
    case = random_case("streets", "small", 0, n=40)
    net, take_on = case.network(), preparation.Workspace.take_on

    def interrupted(workspace, changes):
        take_on(workspace, changes)
        workspace.weights[:] = 0
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(preparation.Workspace, "take_on", interrupted)
        with pytest.raises(KeyboardInterrupt):
            net.close(vertices=[3]).matrix(range(40), range(40))
    assert np.array_equal(net.close().matrix(range(40), range(40)), all_distances(case))


def test_memory_stays_flat_and_goes_with_the_network(method):
    net = random_case("grid", "small", 0, n=400).network()

    def held_after(count):
        for turn in range(count):
            flood = net.close(vertices=[turn % 400])
            flood.matrix([1, 2], [3, 4]), flood.nearest([turn % 400, 7])
        gc.collect()
        arrays = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
        return sum(
            trace.size for trace in tracemalloc.take_snapshot().filter_traces([arrays]).traces
        )

    net.close(vertices=[0]).matrix([1], [2]), net.close(vertices=[0]).nearest([1])
    tracemalloc.start()
    try:
        early, late = held_after(100), held_after(300)
    finally:
        tracemalloc.stop()
    assert 0 < late < early + 1000  # One forest takes 6,400 bytes.
    shared = weakref.ref(preparation_of(edges_of(net)))
    net = None
    gc.collect()
    assert shared() is None


def test_scenarios_need_no_pandas():
    program = (
        "import sys, byway; sys.modules['pandas'] = None; "
        "print(byway.Network.from_edges([1], [2], [3]).close(edges=[False]).matrix([1], [2]))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[[3.]]"


@pytest.mark.parametrize("rows", [1, 63, 64, 65, 128, 1500])
def test_masks_of_any_length_density_and_layout(rows):
    net, rng = byway.Network.from_edges(range(1, rows + 1), [0] * rows), np.random.default_rng(0)
    for mask in [*(rng.random(rows) < share for share in (0, 0.01, 0.5, 1)), np.eye(rows)[-1] > 0]:
        for given in (mask, np.repeat(mask, 2)[::2], mask.astype(object), iter(mask.tolist())):
            distance = net.close(edges=given).nearest([0]).distance
            assert np.array_equal(np.isinf(distance.to_numpy()[1:]), mask)
