"""A 4-ary min-heap on arrays that the caller owns.

The caller keeps the size too, so that it stays in a register: `push` and `pop` return the new one.
There is no decrease-key: push again, and skip an entry that is out of date when it comes up.
"""

from typing import NamedTuple

import numpy as np

from byway.runtime.arrays import Floats, Int32s
from byway.runtime.intrinsics import uint64
from byway.runtime.jit import CHECKED, inline_kernel, kernel


class Heap(NamedTuple):
    """The least key is ``keys[0]``, and belongs to ``items[0]``."""

    keys: Floats
    items: Int32s


@kernel
def new_heap(capacity: int) -> Heap:
    """Return room for `capacity` entries. Only NUMBA_BOUNDSCHECK=1 checks it."""
    return Heap(np.empty(capacity + 1, np.float64), np.empty(capacity + 1, np.int32))


@inline_kernel
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an entry to a heap of `size` entries."""
    keys, items = heap
    if CHECKED and size >= len(keys):
        raise AssertionError("a heap is full: it was made for fewer entries than its search queues")
    hole = uint64(size)
    while hole > 0:
        parent = (hole - uint64(1)) >> uint64(2)
        if keys[parent] <= key:
            break
        keys[hole], items[hole] = keys[parent], items[parent]
        hole = parent
    keys[hole], items[hole] = key, item
    return size + 1


@inline_kernel
def pop(heap: Heap, size: int) -> int:
    """Remove the least of `size` entries."""
    keys, items = heap
    if CHECKED and size <= 0:
        raise AssertionError("a heap is empty, and has no least entry to remove")
    one, last = uint64(1), uint64(size - 1)
    key, item = keys[last], items[last]
    hole, child = uint64(0), one
    while child < last:
        # Which child is least cannot be predicted, so it is computed without a branch. Children
        # past the end are read at `last`, which still holds `key` and so never moves up.
        first, second = keys[child], keys[min(child + one, last)]
        third, fourth = keys[min(child + uint64(2), last)], keys[min(child + uint64(3), last)]
        left, right = second if second < first else first, fourth if fourth < third else third
        least = right if right < left else left
        if least >= key:
            break
        on_left, on_right = uint64(second < first), uint64(2) + uint64(fourth < third)
        child += on_left + (on_right - on_left) * uint64(right < left)
        keys[hole], items[hole] = least, items[child]
        hole, child = child, (child << uint64(2)) + one
    keys[hole], items[hole] = key, item
    return size - 1
