"""Which of several equally near facilities is named."""

import math
import random

import pytest

import byway
from tests.support.brute_force import Case
from tests.support.families import SHAPES, random_case

# Sums of these tie exactly, or but for their last bits.
UNROUNDED = [0.1, 0.2, 0.3, 0.1 + 0.2, 1, 1.3, 1e-17, 1e17 / 3]
WEIGHTS = {"zeros": [0, 0, 1, 2], "unrounded": UNROUNDED[:6], "both": [0, 0, *UNROUNDED]}


def true_nearest(case, facilities, failed):
    """Find the distances by Bellman and Ford's algorithm, then pass names along shortest steps."""
    arcs = case.arcs + [(v, u, w) for u, v, w in case.arcs if not case.directed]
    arcs = [arc for arc in arcs if arc[2] < math.inf and not {*arc[:2]} & {*failed}]
    own = {v: facilities.index(v) for v in facilities if v not in failed}
    arcs = [(u, v, w) for u, v, w in arcs if v in own or v not in case.terminals]
    distance = [0 if v in own else math.inf for v in range(case.n)]
    name = [own.get(v, math.inf) for v in range(case.n)]
    for _ in range(case.n):
        for u, v, w in arcs:
            distance[u] = min(distance[u], distance[v] + w)
    for _ in range(case.n):
        for u, v, w in arcs:
            if distance[u] == distance[v] + w < math.inf:
                name[u] = min(name[u], own[v] if v in case.terminals else name[v])
    return distance, {v: facilities[at] for v, at in enumerate(name) if at < math.inf}


def check_a_sequence(shape, weights, seed):
    rng, drawn = random.Random(seed), random_case(shape, "unit", seed, n=16)
    arcs = [(u, v, rng.choice(WEIGHTS[weights])) for u, v, _ in drawn.arcs]
    arcs += [(0, 0, math.sqrt(2))] * (weights != "zeros")  # No unit makes this one whole.
    net = Case(drawn.n, arcs, drawn.terminals, drawn.directed).network()
    facilities = rng.choices(range(drawn.n), k=rng.choice([2, 3, 7]))
    for _ in range(12):
        factors = rng.choice([[math.inf], [math.inf], [math.inf, 2], [0.5, 0, 3, math.inf]])
        slow = rng.choices([1] * 8 + factors, k=len(arcs))
        failed = rng.sample(range(drawn.n), rng.choice([0, 0, 1]))
        left = [(u, v, w * f) for (u, v, w), f in zip(arcs, slow, strict=True) if f < math.inf]
        case = Case(drawn.n, left, drawn.terminals, drawn.directed)
        table = net.close(vertices=failed, slow=slow).nearest(facilities)
        found = table.distance.tolist(), table.facility.dropna().to_dict()
        assert found == true_nearest(case, facilities, failed)


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("seeds", [3, pytest.param(150, marks=pytest.mark.slow)])
def test_each_of_a_sequence_of_scenarios_names_what_a_fresh_computation_does(weights, seeds):
    for shape in SHAPES:
        for seed in range(seeds):
            check_a_sequence(shape, weights, seed)


def rounding_ties():
    rows = [("v", "B", 0.3), ("v", "x", 0.1), ("x", "A", 0.2), ("home", "v", 1), ("home", "B", 1.3)]
    return byway.Network.from_edges(*zip(*rows, ("p", "q", 2**0.5), strict=True), directed=False)


def test_a_tie_by_rounding_leaves_no_trace_in_the_next_scenario():
    net = rounding_ties()
    scenarios = [net.close(vertices=["x"]), net.close(links=[("v", "B")])] * 2
    assert [each.nearest(["A", "B"]).facility["home"] for each in scenarios] == list("BABA")


def test_a_quicker_link_that_rounding_hides_still_changes_the_facility():
    rows = [("v", "A", 0.1 + 0.2), ("v", "B", 0.6), ("home", "v", 1), ("p", "q", 2**0.5)]
    net = byway.Network.from_edges(*zip(*rows, strict=True))
    table = net.close(slow=[1, 0.5, 1, 1]).nearest(["A", "A", "B"])
    assert table.facility[["v", "home"]].tolist() == ["B", "B"]


@pytest.mark.parametrize(("terminals", "named"), [([], "AAA"), (["B"], "AAB")])
def test_across_a_link_of_no_length_the_first_facility_is_named(terminals, named):
    net = byway.Network.from_edges(["B", "home"], ["A", "B"], [0, 5], terminals=terminals)
    assert "".join(net.close().nearest(["A", "B"]).facility[["A", "B", "home"]]) == named
    assert net.close(vertices=["A"]).nearest(["A", "B"]).facility["home"] == "B"
