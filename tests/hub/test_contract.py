import itertools
import json
import math
import random
import subprocess
import sys

import numpy as np
import pytest

import byway
from byway.analysis.verification import verify
from byway.graph.order import dissection
from byway.hub import format as hub_format
from byway.hub.construction import columns, memory_estimate, plan
from byway.hub.scheme import SCHEME
from byway.labels import index_of
from byway.runtime.progress import Progress
from tests.support.brute_force import Case, all_triples
from tests.support.contract import assert_within_bound, check_all_link_failures, check_all_triples
from tests.support.data import real_file
from tests.support.families import SHAPES, WEIGHTS, random_case

EPSILONS = [0, 0.01, 0.1, 1]


@pytest.fixture(params=["core", "whole"])
def either_graph(request, monkeypatch):
    """Label whole graphs too, so that dead ends and rings reach the pockets and the rules."""
    if request.param == "whole":
        monkeypatch.setattr(SCHEME, "shortest_run", 0)


@pytest.mark.usefixtures("either_graph")
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_all_triples(shape, weights):
    for epsilon in EPSILONS:
        case = random_case(shape, weights, epsilon, n=20)
        check_all_triples(case, byway.build(case.network(), epsilon=epsilon), from_bytes=10)


@pytest.mark.usefixtures("either_graph")
@pytest.mark.parametrize("shape", SHAPES)
def test_all_link_failures(shape):
    for weights, epsilon in zip(WEIGHTS, itertools.cycle(EPSILONS)):
        case = random_case(shape, weights, "links", n=12)
        labels = byway.build(case.network(), epsilon=epsilon, links=True)
        check_all_link_failures(case, labels)
        check_all_triples(case, labels, from_bytes=5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(600))
def test_all_triples_of_larger_graphs(seed):
    rng = random.Random(seed)
    shape, weights = rng.choice(list(SHAPES)), rng.choice(list(WEIGHTS))
    case = random_case(shape, weights, seed, n=rng.choice([8, 30, 60]))
    labels = byway.build(case.network(), epsilon=rng.choice([*EPSILONS, 0.3, 5]), links=True)
    check_all_triples(case, labels)
    check_all_link_failures(case, labels)


def test_label_bytes_suffice_in_a_process_that_never_saw_the_graph():
    cases = [random_case("streets", weights, 1, n=10) for weights in ("zeros", "float") * 2]
    builds = [byway.build(c.network(), epsilon=e) for c, e in zip(cases, EPSILONS, strict=True)]
    script = """
import json, sys, byway.decode
print(json.dumps([
    [byway.decode.distance(s, t, f) for f in [None, *labels] for s in labels for t in labels]
    for labels in ([bytes.fromhex(label) for label in build] for build in json.load(sys.stdin))
]))
"""
    labels = json.dumps([[build.label(v).hex() for v in range(10)] for build in builds])
    output = subprocess.check_output([sys.executable, "-c", script], input=labels, text=True)
    for case, epsilon, answers in zip(cases, EPSILONS, json.loads(output), strict=True):
        assert_within_bound(answers, all_triples(case)[3], epsilon, whole=case.has_whole_weights)


@pytest.mark.parametrize(
    "case",
    [
        Case(1, []),
        Case(3, []),
        Case(1, [(0, 0, 1)]),
        Case(2, [(0, 1, 0), (1, 0, 0)], terminals=(0, 1)),
        Case(3, [(0, 1, 1), (1, 2, 1), (0, 2, 9)], terminals=(0, 1, 2), directed=False),
        Case(3, [(0, 1, 1e290), (1, 2, 1e290), (0, 2, 5e290)]),
        Case(3, [(0, 1, 5e-324), (1, 2, 5e-324), (0, 2, 1e-300)]),
        Case(4, [(0, 1, 2**29), (1, 2, 2**29), (2, 3, 2**29), (0, 3, 2**31)], directed=False),
    ],
)
@pytest.mark.parametrize("epsilon", [0, 1e-18, 0.15, 1e300])
@pytest.mark.filterwarnings("ignore:overflow")
def test_degenerate_graphs(case, epsilon):
    labels = byway.build(case.network(), epsilon=epsilon, links=True)
    check_all_triples(case, labels)
    check_all_link_failures(case, labels)


@pytest.mark.parametrize(
    ("module", "constant", "value"),
    [
        (columns, "_ENTRIES_PER_BATCH", 64),  # Many batches.
        (columns, "NARROW_LENGTHS", 150),  # Some batches narrow and some wide.
        (memory_estimate, "_LARGEST_PARTITION", 1),
        (dissection, "_LEFT_TO_LEVELS", (6, 6)),
    ],
)
def test_paths_that_only_large_graphs_take(monkeypatch, module, constant, value):
    monkeypatch.setattr(columns, "_ENTRIES_PER_BATCH", 128)
    monkeypatch.setattr(module, constant, value)
    for shape in ("streets", "grid", "islands", "clique"):
        case = random_case(shape, "small", constant, n=40)
        check_all_triples(case, byway.build(case.network(), links=True))


def test_a_detour_too_long_to_search_for_is_left_to_the_rules(monkeypatch):
    monkeypatch.setattr(SCHEME, "shortest_run", 0)
    n = 20 * plan._ARCS_PER_HUB
    ring = np.arange(n)
    labels = byway.build(byway.Network.from_edges(ring, (ring + 1) % n, directed=False))
    body = index_of(labels).table.body(5)
    assert np.frombuffer(body, float, 1, hub_format.DETOUR_BOUND) == math.inf
    answers = labels.distances(0, ring[6:], failed=5)
    assert_within_bound(answers, n - ring[6:], 0.1, whole=True)


def test_a_failure_off_the_route_costs_nothing_and_one_on_it_at_most_its_detour():
    line = np.arange(200)
    net = byway.Network.from_edges([*line[:-1], 99, 200], [*line[1:], 200, 101], directed=False)
    labels = byway.build(net, epsilon=1)
    assert labels.distance(0, 50, failed=100) == 50
    assert labels.distance(0, 199, failed=100) == 199


@pytest.mark.parametrize("weigh", [lambda rng: rng.randrange(2**34), random.Random.random])
def test_many_places_and_long_tables_of_values(weigh):
    """On a ladder every failure adds another distance at each rung."""
    rng, n = random.Random(0), 1400
    case = Case(
        n, [(v, (v + step) % n, weigh(rng)) for v in range(n) for step in (1, 2)], (), False
    )
    labels = byway.build(case.network(), epsilon=0, links=True)
    report = verify(labels, 1500, 0, Progress())
    assert report.violations == []
    table = index_of(labels).table
    widths = table.data[table.offsets[:n, None] + [hub_format.PLACE_BITS, hub_format.INDEX_BITS]]
    assert widths.max(axis=0).min() > 5


def test_the_file_is_the_same_at_any_thread_count(tmp_path):
    net = random_case("streets", "decimal", 3, n=3000).network()
    for workers in (1, 2, 5):
        byway.build(net, links=True, workers=workers).save(tmp_path / f"{workers}.byway")
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1


@pytest.mark.parametrize(
    ("name", "epsilon"),
    [
        ("dimacs/rome99.gr", 0.1),
        ("tntp/Anaheim_net.tntp", 0),
        ("tntp/ChicagoSketch_net.tntp", 0.01),
        *(
            pytest.param(name, epsilon, marks=pytest.mark.slow)
            for name in ("dimacs/DE.gr.gz", "tntp/Sydney_net.tntp", "tntp/ChicagoRegional_net.tntp")
            for epsilon in (0, 0.1)
        ),
    ],
)
def test_real_networks(name, epsilon):
    labels = byway.build(byway.read(real_file(name)), epsilon=epsilon, links=True)
    report = verify(labels, 2000, 0, Progress())
    assert report.violations == []
    assert report.changed > 0
