"""Road networks with arcs dropped at random, against SciPy's breadth-first search."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

import byway
from byway.network.network import edges_of
from tests.support.data import real_file


def search(matrix, source, failure=None):
    """Return the vertices that `source` reaches, and the vertex before each."""
    if failure is not None:
        heads = np.where(matrix.indices == failure, source, matrix.indices).astype(np.int32)
        matrix = csr_array((matrix.data, heads, matrix.indptr), matrix.shape)
    return breadth_first_order(matrix, source)


@pytest.mark.parametrize("dropped", [0.03, 0.3])
@pytest.mark.parametrize(
    ("name", "failures"),
    [("DE", 60), *(pytest.param(name, 600, marks=pytest.mark.slow) for name in ("DE", "NY"))],
)
def test_failures_on_the_route(name, failures, dropped):
    edges, rng = edges_of(byway.read(real_file(f"dimacs/{name}.gr.gz"))), np.random.default_rng(0)
    kept, n = rng.random(len(edges.tails)) >= dropped, len(edges.ids)
    tails, heads = edges.tails[kept], edges.heads[kept]
    network = byway.Network.from_edges(tails, heads, vertices=np.arange(n))
    labels = byway.build(network, scheme="planar-reach")
    matrix = csr_array((np.ones(len(tails)), (tails, heads)), (n, n))
    cut = spared = 0
    for source in rng.choice(tails, failures):
        reached, previous = search(matrix, source)
        route = [rng.choice(reached)]
        while route[-1] != source:
            route.append(previous[route[-1]])
        if len(route) < 3:
            continue
        # Near the ends of a route there are fewer ways round.
        inner = route[1:-1]
        failure = rng.choice([inner, inner[:3], inner[-3:]][rng.integers(3)])
        survivors = np.zeros(n, bool)
        survivors[search(matrix, source, failure)[0]] = True
        lost = reached[~survivors[reached]]
        targets = np.concatenate([route, rng.choice(lost, 300), rng.integers(n, size=3000)])
        assert np.array_equal(
            labels.reachables(source, targets, failed=failure), survivors[targets]
        )
        cut, spared = cut + (not survivors[route[0]]), spared + survivors[route[0]]
    assert cut > 0
    assert spared > 0


def test_the_mean_label_on_delaware():
    network = byway.read(real_file("dimacs/DE.gr.gz"))
    labels = byway.build(network, scheme="planar-reach")
    assert np.mean([len(labels.label(v)) for v in network.vertices]) <= 800
