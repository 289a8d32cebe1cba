"""What the lemmas have in common: refusals by name, labels, and decoders that see only labels."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

from byway import InputError, LabelError, Network, NotPlanarError, UnknownVertexError, lemmas
from tests.lemmas.instances import BUDGET, Instance, dead_end, free, on_path

ROOT = Path(__file__).parents[2]
WITHIN = {"budget": BUDGET, "epsilon": 1}
ONE_PATH = [
    lemmas.reach_same_side,
    lemmas.reach_along_path,
    lemmas.distance_same_side,
    lemmas.distance_over_failure,
    lemmas.distance_along_path,
]
TWO_PATHS = [
    lemmas.reach_between_paths,
    lemmas.reach_onto_path,
    lemmas.distance_between_paths,
    lemmas.distance_onto_path,
]
LABELINGS = ONE_PATH + TWO_PATHS
BUDGETED = [f for f in LABELINGS if f.__name__.startswith("distance")] + [lemmas.legitimate_paths]
NEED_A_FACE = [*ONE_PATH[1:], lemmas.reach_onto_path, lemmas.distance_onto_path]
SMALL = Instance(free("ab", range(3)) | {("b", "x"): 5, ("x", 2): 5}, [0, 1, 2], ["a", "b"])


def each(functions):
    return pytest.mark.parametrize("function", functions, ids=lambda function: function.__name__)


def run(function, it=SMALL, **changes):
    arguments = {"network": it.network, "path": it.path}
    if function not in ONE_PATH:
        arguments["source_path"] = it.source_path
    return function(**arguments | (WITHIN if function in BUDGETED else {}) | changes)


@each(LABELINGS)
def test_a_decoder_knows_nothing_of_its_own_graph(function):
    it = dead_end(1)
    it = Instance(it.arcs | free(it.path), it.path, it.source_path)
    labeling, other = run(function, it), run(function)
    sources = [label for label in labeling.labels.values() if label.as_source is not None]
    failures = [label for label in labeling.labels.values() if label.as_failure is not None]
    pairs = [(s, f) for s in sources for f in failures if s is not f]
    assert pairs
    assert all(other.decode(s, f) == labeling.query(s.vertex, f.vertex) for s, f in pairs)
    assert labeling.lemma in repr(labeling)


@each([*LABELINGS, lemmas.legitimate_paths])
@pytest.mark.parametrize(
    ("path", "message"),
    [
        ([], "simple directed path. It is empty"),
        ([0, 2], "simple directed path. No arc leads from 0 to 2"),
        ([1, 0], "simple directed path. No arc leads from 1 to 0"),
        ([0, 1, 0], "simple directed path. It visits 0 again"),
        (0, "sequence of vertices"),
        ("ab", "sequence of vertices"),
    ],
)
def test_what_is_not_a_path_is_refused(function, path, message):
    with pytest.raises(InputError, match=rf"^(Lemma|Section) \d.* needs `path` to be a {message}"):
        run(function, path=path)


@each([f for f in BUDGETED if f is not lemmas.distance_onto_path])
def test_a_path_with_length_is_refused(function):
    it = Instance(SMALL.arcs | {(1, 2): 0.5}, SMALL.path, SMALL.source_path)
    with pytest.raises(InputError, match=r"`path` to have length 0. Its arc from 1 to 2 .* 0\.5"):
        run(function, it)


@each([f for f in BUDGETED if f not in ONE_PATH])
def test_a_source_path_with_length_is_refused(function):
    with pytest.raises(InputError, match="`source_path` to have length 0"):
        run(function, source_path=["b", "x"])


@each(BUDGETED)
@pytest.mark.parametrize("name", ["budget", "epsilon"])
def test_a_bad_number_is_refused(function, name):
    for value in [0, -1, math.inf, math.nan, "1", None, True]:
        with pytest.raises(InputError, match=f"`{name}` to be a finite number above 0"):
            run(function, **{name: value})


@each(NEED_A_FACE)
def test_ends_that_share_no_face_are_refused(function):
    # The source path winds round an end of the path, to enter it from both sides.
    wound = on_path(5, {("z", "a"): 0} | {("z" if v % 2 else "a", v): 1 for v in range(5)})
    with pytest.raises(InputError, match="ends of `path` to share a face") as refusal:
        run(function, Instance(wound.arcs, wound.path, ["z", "a"]))
    assert not isinstance(refusal.value, NotPlanarError)


@each(NEED_A_FACE)
def test_a_network_that_is_not_planar_is_refused(function):
    clique = dict.fromkeys(combinations("vwxyz", 2), 1)
    with pytest.raises(NotPlanarError, match="needs a planar network"):
        run(function, Instance(SMALL.arcs | clique, SMALL.path, SMALL.source_path))


@each([lemmas.reach_onto_path, lemmas.distance_onto_path])
def test_a_path_that_is_no_dead_end_is_refused(function):
    with pytest.raises(InputError, match=r"no outgoing arcs but its own\. One leads from 1 to 0"):
        run(function, Instance(SMALL.arcs | {(1, 0): 1}, SMALL.path, SMALL.source_path))
    with pytest.raises(InputError, match=r"to be disjoint\. Both hold 1"):
        run(function, source_path=[1])


def test_a_route_that_breaks_its_lemma_is_refused():
    arcs = free("ab", "pq", "ac", "ce", "ep") | {("a", "v"): 1, ("v", "c"): 1, ("c", "w"): 1}
    network = Instance(arcs | {("w", "e"): 1, ("e", "x"): 1, ("x", "p"): 1}, []).network
    label = partial(lemmas.distance_avoiding_prefix, network, ["a"], ["p", "q"], epsilon=1)
    with pytest.raises(InputError, match="from the end of `source_path` to the start of `path`"):
        label(list("acepq"), budget=9)
    with pytest.raises(InputError, match=r"no longer than \(1 \+ epsilon\) budget"):
        label(list("avcep"), budget=0.9)
    with pytest.raises(InputError, match="two shortest paths"):
        label(list("avcwexp"), budget=9)
    assert label(list("avcep"), budget=1).query("a", failed="v") is None


def test_other_bad_arguments_are_refused():
    with pytest.raises(InputError, match="`sources` to lie on `source_path`"):
        run(lemmas.legitimate_paths, sources=["x"])
    with pytest.raises(InputError, match="`onward_budget` to be a finite number at least 0"):
        run(lemmas.distance_over_failure, onward_budget=-1)
    with pytest.raises(InputError, match="without terminals"):
        lemmas.reach_same_side(Network.from_edges([0], [1], terminals=[0]), [0, 1])
    with pytest.raises(InputError, match=r"Network\.from_networkx"):
        lemmas.reach_same_side({0: [1]}, [0, 1])
    with pytest.raises(UnknownVertexError, match="no vertex 7"):
        run(lemmas.reach_same_side, path=[2, 7])


def test_a_query_outside_the_lemma_is_refused():
    between, along = run(lemmas.reach_between_paths), run(lemmas.reach_along_path)
    with pytest.raises(InputError, match="a source on `source_path`, not 'x'"):
        between.query("x", failed="x")
    with pytest.raises(InputError, match="a failure on neither path, not 1"):
        between.query("a", failed=1)
    with pytest.raises(InputError, match="a source other than the failure 1"):
        along.query(1, failed=1)
    for stranger in ["nowhere", []]:
        with pytest.raises(UnknownVertexError, match="no vertex"):
            along.query(1, failed=stranger)
    for foreign in [between.labels[1], 1]:
        with pytest.raises(LabelError, match=r"labels of Lemma 4\.7"):
            along.decode(along.labels[0], foreign)


@each(LABELINGS)
def test_paths_of_one_vertex_are_labelled(function):
    labeling = run(function, Instance({("a", 0): 1}, [0], ["a"], isolated=("x",)))
    assert set(labeling.labels) == {"a", 0, "x"}
    assert labeling.labels["x"].as_source is None


@pytest.mark.parametrize("budget", [0.3, np.float64(0.3), Fraction(3, 10), Decimal("0.3")])
def test_lengths_add_up_as_decimals(budget):
    network = on_path(3, {(2, "x"): 0.1, ("x", 0): 0.2}).network
    labeling = lemmas.distance_over_failure(network, np.arange(3), budget=budget, epsilon=0.1)
    assert labeling.query(2, failed=1).position == 0


def test_loops_are_dropped_and_the_lightest_parallel_arc_serves():
    network = Network.from_edges([0, 0, 1, 1, 2, 2], [1, 1, 1, 2, 0, 0], [7, 0, 3, 0, 500, 9])
    labeling = lemmas.distance_along_path(network, range(3), budget=9, epsilon=1)
    assert labeling.query(2, failed=1) == (0, 2)


def test_nothing_else_imports_the_lemmas():
    package = ROOT / "src" / "byway"
    others = [file for file in package.rglob("*.py") if file.parent.name != "lemmas"]
    pattern = re.compile(r"^\s*(from byway\.lemmas|import byway\.lemmas)", re.MULTILINE)
    assert others
    assert [file for file in others if pattern.search(file.read_text(encoding="utf-8"))] == []
