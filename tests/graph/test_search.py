import heapq
import random

import networkx as nx
import numpy as np
import pytest

import byway
from byway.graph import bitset
from byway.graph.adjacency import Neighbors
from byway.graph.dijkstra import new_space, touch
from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.graph.heap import new_heap, pop, push
from byway.network.network import edges_of
from byway.runtime.arrays import read_only
from byway.runtime.buffers import with_room
from byway.runtime.jit import CHECKED, with_fixed_types

when_checked = pytest.mark.skipif(not CHECKED, reason="`make test-bounds` runs these")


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


@when_checked
@pytest.mark.parametrize(
    ("overrun", "reason"),
    [
        (lambda: push(new_heap(1), 2, 0.0, 0), "heap is full"),
        (lambda: pop(new_heap(1), 0), "heap is empty"),
        (lambda: touch(new_space(1, 1), 2, 0, 0.0), "touched more vertices"),
        (lambda: bitset.add(bitset.new_bitset(9), -1), "member is negative"),
        (lambda: with_room(np.empty(1), 2, 3), "more rows in use"),
    ],
)
def test_a_buffer_says_why_it_is_too_small(overrun, reason):
    with pytest.raises(AssertionError, match=reason):
        overrun()


@when_checked
def test_fixed_types_are_checked():
    add, bits = with_fixed_types(bitset.add), np.zeros(4, np.int64)
    add(bits, 0)
    add(bits, np.int32(1))
    for arguments in (bits.view(np.int32), 2), (bits[::2], 2), (read_only(bits), 2), (bits, 2.5):
        with pytest.raises(AssertionError, match=r"argument \d of add is .* fixed for"):
            add(*arguments)
    assert bits[0] == 3
