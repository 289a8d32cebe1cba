import random
from itertools import combinations, compress, permutations, product

import numpy as np
import pytest

import byway
from byway.errors import MemoryLimitError
from byway.planar.reach import builder, path_tables
from byway.planar.reach.scheme import SCHEME
from byway.scheme import BuildJob, LabelTable
from tests.planar.distance.instances import case_of
from tests.planar.reach.truth import wrong_triples
from tests.support.brute_force import Case
from tests.support.contract import check_all_link_failures, check_all_triples
from tests.support.planar_families import FAMILIES, digraph_of, planar_digraph


def build(case, **options):
    return byway.build(case.network(), scheme="planar-reach", **options)


def label_sizes(graph):
    return np.diff(SCHEME.build(graph, BuildJob()).offsets)


@pytest.mark.parametrize("n", [3, pytest.param(4, marks=pytest.mark.slow)])
def test_every_small_digraph(n):
    pairs = list(permutations(range(n), 2))
    for present in product([False, True], repeat=len(pairs)):
        arcs = list(compress(pairs, present))
        assert wrong_triples(SCHEME, digraph_of(n, arcs)) == [], arcs


@pytest.mark.parametrize("seeds", [16, pytest.param(1500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("family", FAMILIES)
def test_all_triples(family, seeds):
    for seed in range(seeds):
        terminals = [0, 0, 0.1, 0.4][seed % 4]
        graph = planar_digraph(family, 5 + 2 * seed % 71, seed, terminals=terminals)
        assert wrong_triples(SCHEME, graph) == [], seed


@pytest.mark.parametrize("family", FAMILIES)
def test_the_contract_with_link_failures(family):
    case = case_of(planar_digraph(family, 14, seed=1, terminals=0.1))
    labels = build(case, links=True)
    check_all_triples(case, labels)
    check_all_link_failures(case, labels)


ZONE = [(u, v, 1) for u, v in permutations(range(4), 2)]


@pytest.mark.parametrize(
    "case",
    [
        Case(1, []),
        Case(1, [(0, 0, 1)], terminals=(0,)),
        Case(5, []),
        Case(6, [(0, 1, 1), (0, 1, 2), (1, 1, 0), (1, 2, 0), (4, 5, 3), (5, 4, 3)]),
        Case(4, [(0, 1, 1), (1, 2, 1), (2, 3, 1)], directed=False),
        Case(4, ZONE, terminals=(0, 1, 2, 3)),
        # Two copies of vertex 0 would make this K3,3 with vertex 4.
        Case(5, ZONE + [(4, v, 1) for v in (1, 2, 3)], terminals=(0,)),
    ],
    ids=["point", "loop", "no arcs", "parallel", "undirected", "only terminals", "zone"],
)
def test_awkward_networks(case):
    check_all_triples(case, build(case))


def test_a_saved_index_answers_alike(tmp_path):
    case = case_of(planar_digraph("delaunay", 20, seed=3))
    build(case).save(tmp_path / "labels.byway")
    check_all_triples(case, byway.load(tmp_path / "labels.byway"))


def test_distances_are_refused():
    labels = build(Case(2, [(0, 1, 1)]))
    with pytest.raises(byway.LabelError, match="reachab"):
        labels.distance(0, 1)
    with pytest.raises(byway.LabelError, match="reachab"):
        byway.decode.distance(labels.label(0), labels.label(1))


def test_a_network_that_is_not_planar_is_refused():
    with pytest.raises(byway.NotPlanarError, match="hub"):
        build(Case(5, [(u, v, 1) for u, v in combinations(range(5), 2)]))


def test_the_memory_limit_is_checked_before_and_after_decomposing():
    graph = planar_digraph("delaunay", 300, seed=0)
    for limit in (1000, 300 * (builder._BYTES_PER_VERTEX + builder._BYTES_PER_SLOT)):
        with pytest.raises(MemoryLimitError, match="reachability labels"):
            SCHEME.build(graph, BuildJob(memory=byway.runtime.memory.MemoryBudget(limit)))


def test_progress_runs_to_the_end(capsys):
    build(case_of(planar_digraph("grid", 50, seed=0)), progress=True)
    assert "Labeling: 100%" in capsys.readouterr().err


def test_bytes_depend_on_neither_threads_nor_task_sizes(monkeypatch):
    graph = planar_digraph("delaunay", 800, seed=0, terminals=0.02)
    expected = SCHEME.build(graph, BuildJob(workers=1))
    monkeypatch.setattr(path_tables, "_SLOTS_PER_BATCH", 100)
    monkeypatch.setattr(builder, "_VERTICES_PER_TASK", 1)
    table = SCHEME.build(graph, BuildJob(workers=3))
    assert np.array_equal(table.data, expected.data)
    assert np.array_equal(table.offsets, expected.offsets)


def test_damaged_bodies_get_an_answer_or_an_index_error():
    table, rng = SCHEME.build(planar_digraph("spine", 40, seed=2), BuildJob()), random.Random(0)
    outcomes = set()
    for _ in range(5000):
        bodies = [bytearray(table.body(row)) for row in rng.sample(range(30), 3)]
        for body in bodies:
            at = rng.randrange(len(body))
            body[at : at + rng.randrange(3)] = rng.choice([b"", b"\xff" * 8, rng.randbytes(2)])
        offsets = np.cumsum([0, *map(len, bodies)])
        decoder = SCHEME.decoder(LabelTable(np.frombuffer(b"".join(bodies), np.uint8), offsets))
        try:
            outcomes.add(decoder.one(0, 1, 2))
        except IndexError:
            outcomes.add(IndexError)
    assert outcomes == {0, np.inf, IndexError}


def one_way_grid(side):
    cells, rng = np.arange(side**2).reshape(side, side), np.random.default_rng(0)
    across, down = np.dstack([cells[:, :-1], cells[:, 1:]]), np.dstack([cells[:-1], cells[1:]])
    edges = np.concatenate([across.reshape(-1, 2), down.reshape(-1, 2)])
    return digraph_of(side**2, rng.permuted(edges, axis=1))


def test_sixteen_times_the_grid_has_less_than_three_times_the_label():
    small, large = (label_sizes(one_way_grid(side)).mean() for side in (32, 128))
    assert large <= 2.8 * small


@pytest.mark.parametrize("terminals", [0, 0.3])
@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"spine"}))
def test_no_label_is_large_whatever_the_degrees(family, terminals):
    assert label_sizes(planar_digraph(family, 5000, seed=1, terminals=terminals)).max() < 1500
