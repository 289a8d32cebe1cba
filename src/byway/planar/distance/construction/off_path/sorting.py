"""A stable sort that compiles in a fraction of the time that Numba's own takes."""

import numpy as np

from byway.runtime.arrays import Int64s
from byway.runtime.jit import inline_kernel, kernel


@kernel
def row_order(keys: Int64s) -> Int64s:
    """Return the order that sorts the rows of a table by its first column, then its second..."""
    count = len(keys)
    order, merged = np.empty(count, np.int64), np.empty(count, np.int64)
    for row in range(count):
        order[row] = row
    width = 1
    while width < count:
        for start in range(0, count, 2 * width):
            middle, stop = min(start + width, count), min(start + 2 * width, count)
            left, right = start, middle
            for position in range(start, stop):
                if left == middle or (right < stop and _precedes(keys, order[right], order[left])):
                    merged[position], right = order[right], right + 1
                else:
                    merged[position], left = order[left], left + 1
        order, merged, width = merged, order, 2 * width
    return order


@inline_kernel
def _precedes(keys: Int64s, row: int, other: int) -> bool:
    for column in range(keys.shape[1]):
        if keys[row, column] != keys[other, column]:
            return bool(keys[row, column] < keys[other, column])
    return False
