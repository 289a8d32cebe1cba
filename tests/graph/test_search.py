import heapq
import random

import networkx as nx
import numpy as np
import pytest

import byway
from byway.graph.adjacency import Neighbors
from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.graph.heap import new_heap, pop, push
from byway.network.network import edges_of


def test_the_heap_agrees_with_heapq():
    rng, heap, size, reference = random.Random(0), new_heap(2000), 0, []
    for item in range(2000):
        if reference and rng.random() < 0.45:
            assert heap.keys[0] == heapq.heappop(reference)
            assert heap.items[0] % 50 == heap.keys[0]
            size = pop(heap, size)
        else:
            key = rng.randrange(50)
            heapq.heappush(reference, key)
            size = push(heap, size, float(key), 50 * item + key)
    assert size == len(reference)


@pytest.mark.parametrize("seed", range(30))
def test_dominators_agree_with_networkx(seed):
    graph = nx.gnm_random_graph(25, 45, seed, directed=True)
    arcs = edges_of(byway.Network.from_networkx(graph, None)).digraph
    order, dominator = immediate_dominators(
        Neighbors(*arcs.outgoing[:2]), Neighbors(*arcs.incoming[:2]), np.zeros(1, np.int32)
    )
    expected = {v: above for v, above in nx.immediate_dominators(graph, 0).items() if v != 0}
    assert {v: dominator[v] for v in graph if dominator[v] >= 0} == expected

    number, size = preorder_intervals(order, dominator)
    tree = nx.DiGraph((above, v) for v, above in expected.items())
    for v in tree:
        inside = (number[v] < number) & (number < number[v] + size[v])
        assert set(np.flatnonzero(inside)) == nx.descendants(tree, v)
