"""The scheme as users meet it."""

import functools
import itertools
import random
import signal
import threading
import time

import numpy as np
import pytest

import byway
from byway.labels import index_of
from byway.planar.distance.construction import builder, plan
from byway.planar.distance.scheme import SCHEME
from byway.scheme import BuildJob
from tests.planar.distance import reference
from tests.planar.distance.instances import EVERY_FAMILY, graph_of, planar_case
from tests.support.brute_force import Case
from tests.support.contract import check_all_link_failures, check_all_triples
from tests.support.families import WEIGHTS


def build(case, epsilon=0.5, **options):
    return byway.build(case.network(), scheme="planar", epsilon=epsilon, **options)


def two_way_grid(side):
    cells, rng = np.arange(side**2).reshape(side, side), np.random.default_rng(0)
    ends = (
        np.r_[cells[:, :-1].ravel(), cells[:-1].ravel()],
        np.r_[cells[:, 1:].ravel(), cells[1:].ravel()],
    )
    tails, heads = np.r_[ends].tolist(), np.r_[ends[::-1]].tolist()
    weights = rng.integers(1, 101, len(tails)).tolist()
    return Case(side**2, list(zip(tails, heads, weights, strict=True)))


def mean_size(case, epsilon):
    return np.diff(SCHEME.build(graph_of(case), BuildJob(epsilon, workers=2)).offsets).mean()


@pytest.mark.parametrize("epsilon", [1, 0.5, 0.1])
@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_all_triples(family, epsilon):
    case = planar_case(family, 30, epsilon)
    check_all_triples(case, build(case, epsilon))


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("family", ["delaunay", "sparse", "spine"])
def test_any_weights_with_terminals(family, weights):
    case = planar_case(family, 24, weights, weights=weights, terminals=0.15)
    check_all_triples(case, build(case, 1))


@pytest.mark.parametrize("epsilon", [5e-324, 1e-12, 1e-3, 0.3, 7, 1e200])
@pytest.mark.parametrize("weights", ["skewed", "huge", "mixed"])
def test_any_epsilon(weights, epsilon):
    case = planar_case("grid", 20, 1, weights=weights)
    check_all_triples(case, build(case, epsilon))


@pytest.mark.parametrize(
    "case",
    [
        Case(1, []),
        Case(3, []),
        Case(2, [(0, 0, 1), (0, 1, 5), (0, 1, 3)]),
        Case(4, [(0, 1, 0), (1, 2, 0), (2, 0, 0), (2, 3, 0)]),
        Case(3, [(0, 1, 5e-324), (1, 2, 1e300), (2, 0, 1e-300)]),
        Case(3, [(0, 1, 1), (1, 2, 1)], terminals=(0, 1, 2), directed=False),
        Case(7, [(0, 1, 2), (1, 2, 2), (3, 4, 900), (4, 5, 1), (5, 3, 1)]),
    ],
    ids=str,
)
def test_degenerate_graphs(case):
    check_all_triples(case, build(case))


def test_a_detour_far_longer_than_any_intact_distance():
    rim = [(v, v + 1, 1000) for v in range(1, 30)]
    case = Case(31, rim + [(0, v, 1) for v in range(1, 31)], directed=False)
    labels = build(case)
    assert 29_000 <= labels.distance(1, 30, failed=0) <= 1.5 * 29_000
    check_all_triples(case, labels)


@pytest.mark.parametrize("family", ["grid", "cylinder", "dead_ends", "one_way_pockets"])
def test_link_failures(family):
    case = planar_case(family, 12, 0, terminals=0.1)
    check_all_link_failures(case, build(case, links=True))


@pytest.mark.parametrize("epsilon", [1, 0.5, 0.1])
def test_canonical_paths_runs_and_portals_are_in_use(monkeypatch, epsilon):
    """Lists and arrivals would do at this size, so they get no allowance."""
    monkeypatch.setattr(plan, "Tuning", functools.partial(plan.Tuning, most_listed=0, most_plain=0))
    used, wanted = set(), {reference.PICKS, reference.MARKS, reference.GUIDES, reference.PORTALS}
    for seed, family in itertools.product(range(3), ["ramps", "free_rows", "two_way"]):
        if wanted <= used:
            break
        case = planar_case(family, 60, seed)
        labels = build(case, epsilon)
        check_all_triples(case, labels, from_bytes=5)
        table = index_of(labels).table
        for row in range(len(table.offsets) - 1):
            for part in reference.Label(table.body(row)).parts:
                records = part.sections.items()
                used |= {kind for kind, own in records if any(rows for _, rows in own.values())}
    assert wanted <= used


def test_a_long_ring_is_one_vertex_and_records():
    ring = np.arange(100_000)
    net = byway.Network.from_edges(ring, np.roll(ring, 1), directed=False)
    labels = byway.build(net, scheme="planar", epsilon=0.5)
    assert labels.distances(3, [4, 11, 60_000], failed=10).tolist() == [1, 99_992, 40_003]


def test_saved_labels_answer_alike(tmp_path):
    case = planar_case("delaunay", 20, 0)
    build(case).save(tmp_path / "town.byway")
    check_all_triples(case, byway.load(tmp_path / "town.byway"))


def test_same_bytes_at_any_thread_count_and_output_size(monkeypatch):
    graph = graph_of(two_way_grid(24))
    alone = SCHEME.build(graph, BuildJob(0.5, workers=1))
    monkeypatch.setattr(builder, "_BYTES_PER_COPY", 0)
    monkeypatch.setattr(builder, "_RECORDS_PER_COPY", 0)
    together = SCHEME.build(graph, BuildJob(0.5, workers=3))
    assert np.array_equal(alone.data, together.data)
    assert np.array_equal(alone.offsets, together.offsets)


def test_labels_stay_small():
    assert mean_size(two_way_grid(32), 0.5) <= 2200


@pytest.mark.slow
def test_labels_grow_slowly():
    assert mean_size(two_way_grid(128), 1) <= 3 * mean_size(two_way_grid(32), 1)


def test_refuses_what_it_cannot_label():
    clique = Case(5, [(u, v, 1) for u, v in itertools.combinations(range(5), 2)])
    with pytest.raises(byway.NotPlanarError, match="hub"):
        build(clique)
    with pytest.raises(byway.InputError, match="epsilon above 0"):
        build(Case(2, [(0, 1, 1)]), epsilon=0)
    with pytest.raises(byway.InputError, match="overflow"):
        build(Case(3, [(0, 1, 1e308), (1, 2, 1e308)]))


def test_a_crossing_by_a_heavy_arc_is_still_refused():
    arcs = [(u, v, 1 if u or v > 1 else 1e15) for u, v in itertools.combinations(range(5), 2)]
    with pytest.raises(byway.NotPlanarError):
        build(Case(5, arcs))


@pytest.mark.parametrize("limit", ["1.5MB", "4MB"])
def test_memory_limit_stops_it_before_the_heavy_work(monkeypatch, limit):
    monkeypatch.setattr(builder, "_label_tracks", lambda *_: pytest.fail("the build began"))
    with pytest.raises(byway.MemoryLimitError, match="hub"):
        build(two_way_grid(32), memory_limit=limit)


def test_memory_limit_stops_repairs_that_no_estimate_foresaw(monkeypatch):
    monkeypatch.setattr(byway.runtime.memory.MemoryBudget, "check", lambda *_: None)
    with pytest.raises(byway.MemoryLimitError, match="fewer workers"):
        build(two_way_grid(12), memory_limit="10kB")


def test_progress(capsys):
    build(two_way_grid(6), progress=True)
    assert "Labelling: 100%" in capsys.readouterr().err


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_the_kernels(monkeypatch, workers):
    label_tracks, once, saw_halt = builder._label_tracks, threading.Lock(), threading.Event()

    def long_kernel(planned, task, halt):
        if threading.current_thread() is not threading.main_thread() and once.acquire(False):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            deadline = time.monotonic() + 30
            while not halt[0] and time.monotonic() < deadline:
                time.sleep(0.01)
            if halt[0]:
                saw_halt.set()
        return label_tracks(planned, task, halt)

    monkeypatch.setattr(builder, "_label_tracks", long_kernel)
    with pytest.raises(KeyboardInterrupt):
        build(two_way_grid(8), workers=workers)
    assert saw_halt.wait(30)


@pytest.mark.slow
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_all_triples_of_larger_graphs(family, weights):
    rng = random.Random(f"{family} {weights}")
    case = planar_case(family, 56, weights, weights=weights, terminals=rng.choice([0, 0.1]))
    check_all_triples(case, build(case, rng.choice([2, 1, 0.5, 0.1])))
