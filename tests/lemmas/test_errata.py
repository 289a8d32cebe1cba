"""The counterexamples of docs/paper/errata.md, numbered as there.

Each test applies the rule as printed and shows the wrong answer, then checks the repair.
"""

import math
from fractions import Fraction

import networkx as nx
import pytest

from byway import InputError, lemmas
from byway.lemmas import between_paths, jumps, nested_detours, suffixes, windows
from byway.lemmas.nested_detours import Detour
from tests.lemmas.instances import BUDGET, Instance, free, graph_of, on_path, spiral


def test_1_first_may_equal_last():
    it = Instance({("s", "p"): 1, ("p", "t"): 1}, ["p"], isolated=("f",))
    G = graph_of(it)
    first, last = G.first("s", it.path), G.last("t", it.path)
    assert it.distance("s", "t", avoid=["f"]) < math.inf
    assert not first < last
    assert first <= last


def test_2_the_first_entry_to_the_path_is_not_enough():
    it = on_path(3, {("s", 0): 1, ("s", 2): 1})
    along = lemmas.reach_along_path(it.network, it.path)
    only_entry = it.first("s", range(3))
    assert along.query(only_entry, failed=1).after is None
    assert it.first("s", [2], avoid=[1]) == 2
    assert lemmas.reach_onto_path(it.network, ["s"], it.path).query("s", failed=1) == (0, 2)


@pytest.mark.parametrize(("entry", "far"), [(2, 0), (0, 2)])
def test_3_each_entry_feeds_both_answers(entry, far):
    it = on_path(3, {("s", entry): 1, (entry, far): 1})
    dead_end = it.keeping(lambda u, v: (u, v) != (entry, far))
    entries = lemmas.reach_onto_path(dead_end.network, ["s"], it.path).query("s", failed=1)
    assert entries[far > 1] is None
    assert it.distance("s", far, avoid=[1]) < math.inf
    assert lemmas.reach_along_path(it.network, it.path).query(entry, failed=1) == (0, 2)


def test_4_two_intervals_need_the_source_path_on_one_side():
    forks = {("z", "a"): 1} | {("z" if v % 2 else "a", v): 1 for v in range(5)}
    tree = Instance(forks, list(range(5)))
    assert nx.is_tree(nx.Graph(list(forks)))  # So it has a single face.
    assert [v for v in range(5) if tree.distance("z", v) < math.inf] == [0, 1, 2, 3, 4]
    assert [v for v in range(5) if tree.distance("a", v) < math.inf] == [0, 2, 4]
    with pytest.raises(InputError, match="share a face"):
        lemmas.reach_onto_path(on_path(5, forks).network, ["z", "a"], range(5))


def test_5_the_last_detour_of_a_chain_needs_a_companion():
    it = on_path(3, {(2, 0): 1, (2, 1): 1})
    detours = nested_detours.detours_after(graph_of(it), it.path)
    chains = [nested_detours.as_source(detours, v).detours for v in (0, 2)]
    assert chains == [((2, 0),), ((2, 0),)]  # Neither vertex stores (2, 1).
    assert lemmas.reach_same_side(it.network, it.path).query(2, failed=0) == 1


def test_5_the_companion_may_not_be_just_the_largest_detour_inside():
    it = on_path(5, {(4, 0): 1, (4, 1): 1, (4, 2): 1})
    detours = nested_detours.detours_after(graph_of(it), it.path)
    chains = [nested_detours.as_source(detours, v).detours for v in (1, 4)]
    assert chains == [((4, 0),), ((4, 0),)]
    largest_inside = max(set(detours) - {(4, 0)}, key=lambda detour: detour.size)
    assert largest_inside.holds(1)
    assert lemmas.reach_same_side(it.network, it.path).query(4, failed=1) == 2


def test_6_the_mirrored_detour_must_avoid_the_path_after_its_start():
    it = on_path(3, {(2, 0): 1})
    assert it.distance(1, 0, avoid=it.path[:0]) < math.inf  # As printed, (1, 0) is a detour.
    assert it.first(1, [0, 1], avoid=[2]) == 1
    assert lemmas.reach_same_side(it.network, it.path).query(1, failed=2) == 1
    within_budget = lemmas.distance_same_side(it.network, it.path, budget=1, epsilon=1)
    assert within_budget.query(1, failed=2) == 1


def test_7_a_source_may_be_the_start_of_the_byway():
    it = on_path(3, {(0, 2): 1})
    labeling = lemmas.reach_along_path(it.network, it.path)
    [byway_over_1] = labeling.labels[1].as_failure.byways
    slid = lemmas.reach_same_side(it.network, it.path).query(0, failed=1)
    assert not slid < byway_over_1.start
    assert labeling.query(0, failed=1).after == 2


def test_8_without_a_shared_face_two_bypasses_are_not_enough():
    it = spiral(3)
    assert nx.is_planar(nx.Graph(list(it.arcs)))
    assert [it.first(b, range(3), avoid=[3]) for b in (4, 5, 6)] == [0, 1, 2]
    with pytest.raises(InputError, match="share a face"):
        lemmas.reach_along_path(it.network, it.path)


@pytest.mark.parametrize("count", [3, 20])
def test_8_without_a_shared_face_every_jump_needs_its_own_class(count):
    it = spiral(count)
    assert nx.is_planar(nx.Graph(list(it.arcs)))
    over = {arc: length for arc, length in it.arcs.items() if length}
    assert len(jumps.partition_jumps(over, BUDGET, Fraction(1))) == count
    with pytest.raises(InputError, match="share a face"):
        lemmas.distance_over_failure(it.network, it.path, budget=BUDGET, epsilon=1)


def test_9_a_route_can_leave_a_piece_without_meeting_its_last_separator():
    it = Instance(free(["f", "q"], ["q", "s", "r", "x", "p"]), ["p"])
    # The separators are p, then r, then q. The last of them parts s from f.
    outside_the_piece = ["x", "p"]
    assert it.distance("s", "q", outside_the_piece) == math.inf
    assert it.first("s", [0], outside_the_piece) is None
    assert it.first("s", [0], avoid=["f"]) == 0
    assert it.distance("s", "r", outside_the_piece) == 0
    from_r = lemmas.distance_between_paths(it.network, ["r"], ["p"], budget=1, epsilon=1)
    assert from_r.query("r", failed="f") == 0


def test_10_a_route_need_not_jump_over_the_failure():
    it, options = on_path(2, {}), {"budget": 1, "epsilon": 1}
    assert lemmas.distance_over_failure(it.network, it.path, **options).query(1, failed=0) is None
    assert lemmas.distance_along_path(it.network, it.path, **options).query(1, failed=0).after == 1


def test_11_detours_that_touch_chain_without_crossing():
    it, eps = on_path(3, {(1, 0): BUDGET, (2, 1): BUDGET}), Fraction(1, 2)
    later, earlier = Detour(2, 1), Detour(1, 0)
    assert [later, earlier] in windows.detours_by_window([later, earlier], 3).values()
    assert not later.high > earlier.high > later.low > earlier.low  # So they "good-cross".
    assert it.distance(2, 0) == 2 * BUDGET
    classes = windows.partition_detours(graph_of(it), it.path, [later, earlier], BUDGET, eps)
    assert classes == [[later], [earlier]]


def test_12_the_largest_guess_must_not_exceed_the_budget():
    arcs = free("ab", "pq") | {("b", "a"): 60, ("a", "p"): 135, ("a", "q"): 75}
    it = Instance(arcs, ["p", "q"], ["a", "b"], isolated=("f",))
    halved = Fraction("0.9") / 2
    sources, failures = between_paths.label(graph_of(it), it.source_path, it.path, 100, halved)
    assert between_paths.decode(sources["b"], failures["f"]) == 0
    assert it.distance("b", "p") == 195 > 190
    labeling = lemmas.distance_between_paths(
        it.network, it.source_path, it.path, budget=100, epsilon=0.9
    )
    it.check_nearly_first(labeling.query("b", failed="f"), "b", range(2), ["f"], 0.9)


def test_13_the_source_cannot_join_the_route_behind_itself():
    route = ["u", "f", "x", "p"]
    it = Instance(free("xau", route, "pq", "aq"), ["p", "q"], ["x", "a", "u"])
    # Starting the scan of P' at its first vertex finds x, which is before a.
    as_printed = next(route.index(v) for v in it.source_path if v in route)
    assert route.index("f") < as_printed  # So f is held harmless, and the answer is p.
    assert it.distance("a", "p", avoid=["f"]) == math.inf
    steps = suffixes.as_source(graph_of(it), ["a", "u"], it.path, route, 1, Fraction(1))
    assert suffixes.decode(steps, route.index("f")) == 1


def test_14_the_successor_of_an_intervals_end_is_outside_it():
    it = on_path(2, free("za") | {("z", 1): BUDGET, ("a", 0): BUDGET})
    labeling = lemmas.distance_onto_path(it.network, ["z", "a"], it.path, budget=BUDGET, epsilon=1)
    stored = labeling.labels["a"].as_source, labeling.labels[0].as_failure
    by_class = zip(stored[0].intervals_by_class, stored[1].next_port_by_class, strict=True)
    as_printed = [port for held, port in by_class for start, end in held if start <= 0 <= end]
    assert as_printed == [1]
    assert it.distance("a", 1, avoid=[0]) == math.inf
    assert labeling.query("a", failed=0) == (None, None)
