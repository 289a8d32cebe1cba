import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import byway
from byway.analysis import detours
from byway.analysis.scenarios.preparation import preparation_of
from byway.network.network import edges_of
from tests.support.brute_force import all_distances
from tests.support.data import real_file
from tests.support.families import SHAPES, WEIGHTS, random_case


@pytest.fixture(params=["nearby", "far searches", "shortcuts"])
def method(request, monkeypatch):
    """Send nearly every row one way."""
    if request.param != "nearby":
        monkeypatch.setattr(detours, "_STEPS_NEARBY", 1)
        monkeypatch.setattr(detours, "_SAMPLE_OF_ROWS", 1)
    if request.param == "shortcuts":
        for cost in "_STEPS_TO_PREPARE", "_STEPS_TO_PREPARE_PER_ARC", "_STEPS_PER_SQUARED_HEIGHT":
            monkeypatch.setattr(detours, cost, 0)


@pytest.mark.parametrize("shape", SHAPES)
def test_detours_equal_closing_each_row(shape, method, monkeypatch):
    monkeypatch.setattr(detours, "_ROWS_PER_TASK", 9)
    for seed, weights in enumerate(WEIGHTS):
        case = random_case(shape, weights, seed)
        table = byway.detours(case.network(), workers=1 + seed % 2)
        truth = [all_distances(case, (), [row])[u, v] for row, (u, v, _) in enumerate(case.arcs)]
        np.testing.assert_allclose(table.detour, truth, rtol=1e-12, atol=0)
        assert table.added.equals(table.detour - table.weight)


@pytest.mark.parametrize("shape", SHAPES)
def test_closures_and_slowing_hold_throughout(shape, method):
    for seed, weights in enumerate(WEIGHTS):
        case, rng = random_case(shape, weights, seed), np.random.default_rng(seed)
        factors = rng.choice([1, 1, 1, 0.5, 3, math.inf], len(case.arcs))
        failed = case.arcs[0][0]
        table = byway.detours(case.network().close(vertices=[failed], slow=factors))
        closed = [row for row, arc in enumerate(case.arcs) if failed in arc[:2]]
        closed += np.flatnonzero(factors == math.inf).tolist()
        by = np.where(factors < math.inf, factors, 1)
        arcs = [(u, v, w * factor) for (u, v, w), factor in zip(case.arcs, by, strict=True)]
        slowed = replace(case, arcs=arcs)
        truth = [
            all_distances(slowed, [failed], [row, *closed])[u, v]
            for row, (u, v, _) in enumerate(arcs)
        ]
        np.testing.assert_allclose(table.detour, truth, rtol=1e-12, atol=0)
        own = [math.nan if row in closed else w for row, (_, _, w) in enumerate(arcs)]
        np.testing.assert_allclose(table.added, table.detour - own, rtol=1e-12, atol=1e-9)


def test_two_way_rows_rows_left_out_and_a_clashing_column(method):
    rows = [(1, 2, 1, False), (2, 3, 1, False), (3, 1, 5, True), (1, 3, math.inf, True)]
    frame = pd.DataFrame(rows, columns=["source", "target", "length", "oneway"]).assign(added="x")
    table = byway.detours(byway.Network.from_dataframe(frame))
    assert table.detour.tolist() == [math.inf, math.inf, 2, 2]
    np.testing.assert_array_equal(table.added, [math.inf, math.inf, -3, math.nan])
    assert table.input_added.tolist() == ["x"] * 4


@pytest.mark.parametrize("directed", [False, True])
def test_the_links_of_a_tree_take_no_search(directed):
    near, far = [v // 2 for v in range(1, 50)], list(range(1, 50))
    ends = (near + far, far + near) if directed else (near, far)
    edges = edges_of(byway.Network.from_edges(*ends, directed=directed))
    graph = preparation_of(edges).graph
    assert detours._only_ways(graph, graph.weights).all()


def long_way_round(shape, n):
    """Return the tails and heads of a shape in which most detours are about n long."""
    at = np.arange(n)
    after = (at + 1) % n
    ends = {
        "ring": (at, after),
        "ring with dead ends": (np.r_[at, at], np.r_[after, at + n]),
        "one-way rows both ways": (np.r_[at, after], np.r_[after, at]),
        "dual carriageway": (np.r_[at, after + n, at, at + n], np.r_[after, at + n, at + n, at]),
        "star of triangles": (np.r_[at * 0 + n, at[::2]], np.r_[at, at[1::2]]),
    }
    return byway.Network.from_edges(*ends[shape], directed="way" in shape)


@pytest.mark.parametrize(
    ("shape", "lengths"),
    [
        ("ring", {2999}),
        ("ring with dead ends", {2999, math.inf}),
        ("one-way rows both ways", {2999}),
        ("dual carriageway", {3001, 3}),
        ("star of triangles", {2}),
    ],
)
def test_long_ways_round_take_few_steps_each(shape, lengths, monkeypatch):
    steps, search = [], detours._go_round
    monkeypatch.setattr(detours, "_go_round", lambda *a: steps.append(search(*a)) or steps[-1])
    table = byway.detours(long_way_round(shape, 3000))
    assert set(table.detour) == lengths
    assert sum(steps) < 300 * len(table)


@pytest.mark.filterwarnings("ignore:'length' disagrees")
def test_beira_equals_ra2ce():
    net = byway.read(real_file("beira/tutorial_single_link_redundancy.gpkg"), directed=False)
    table = byway.detours(net)
    assert len(table) == 2109
    np.testing.assert_allclose(table.detour, table.alt_length.fillna(math.inf), rtol=1e-9)
