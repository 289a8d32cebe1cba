"""On-route failures in Delaware's roads."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import byway
from byway.network.network import edges_of
from tests.support.contract import assert_within_bound
from tests.support.data import real_file


@pytest.mark.parametrize("size", [1000, pytest.param(10_000, marks=pytest.mark.slow)])
def test_a_part_of_delaware(size):
    graph = edges_of(byway.read(real_file("dimacs/DE.gr.gz"))).digraph
    whole = csr_array(graph.outgoing[::-1], shape=(graph.vertex_count,) * 2)
    nearest = np.argsort(dijkstra(whole, indices=0), kind="stable")[:size]
    roads, rng = whole[nearest][:, nearest], np.random.default_rng(0)
    labels = byway.build(byway.Network.from_scipy(roads), scheme="planar", epsilon=0.5)
    for s, t in rng.integers(size, size=(100, 2)).tolist():
        f = rng.choice(labels.route(s, t).vertices[1:] or [s]).item()
        closed = roads.copy()
        closed.data[(closed.indices == f) | (s == f)] = np.inf
        truth = np.where(np.arange(size) == f, np.inf, dijkstra(closed, indices=s))
        assert_within_bound(labels.distances(s, range(size), failed=f), truth, 0.5, whole=True)
