"""Unsigned numbers of any width up to 57 bits, packed from the lowest bit of each byte.

A width of 64 works at the start of a byte. Reads take the eight bytes that end with the number, so
they never pass the end of the data, but need seven bytes before it.
"""

import numpy as np

from byway.runtime.arrays import Bytes
from byway.runtime.intrinsics import int64, load, store, uint64
from byway.runtime.jit import inline_kernel

WIDEST = 57


@inline_kernel
def bit_length(value: int) -> int:
    """As `int.bit_length`, which Numba lacks. It is 0 for a negative number."""
    length = 0
    while value > 0:
        value, length = value >> 1, length + 1
    return length


@inline_kernel
def get_bits(data: Bytes, position: int, width: int) -> int:
    """Read the number at a position in bits. Its width is at least 1."""
    end = position + width
    word = load(data, ((end + 7) >> 3) - 8, np.uint64)
    return int64(uint64(word << uint64(-end & 7)) >> uint64(-width & 63))


@inline_kernel
def put_bits(data: Bytes, position: int, value: int) -> None:
    """Write a number where the bits are 0. Eight bytes from there must exist."""
    word = load(data, position >> 3, np.uint64) | uint64(value) << uint64(position & 7)
    store(data, position >> 3, np.uint64(word))
