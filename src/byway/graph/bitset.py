"""A set of small integers as bits, with operations on ranges."""

import numpy as np

from byway.runtime.arrays import Int64s
from byway.runtime.intrinsics import trailing_zeros
from byway.runtime.jit import CHECKED, inline_kernel


def new_bitset(capacity: int) -> Int64s:
    return np.zeros(capacity // 64 + 1, np.int64)


@inline_kernel
def contains(bits: Int64s, member: int) -> bool:
    return bool(bits[member >> 6] >> (member & 63) & 1)


@inline_kernel
def add(bits: Int64s, member: int) -> None:
    if CHECKED and not 0 <= member >> 6 < len(bits):
        raise AssertionError("a member is negative, or beyond the capacity of its bitset")
    bits[member >> 6] |= 1 << (member & 63)


@inline_kernel
def add_range(bits: Int64s, start: int, stop: int) -> None:
    mask = -1 << (start & 63)
    for word in range(start >> 6, stop >> 6):
        bits[word] |= mask
        mask = -1
    bits[stop >> 6] |= mask & ~(-1 << (stop & 63))


@inline_kernel
def next_member(bits: Int64s, start: int, stop: int) -> int:
    """Return the least member from `start` on, or `stop` if there is none before it."""
    word = start >> 6
    found = bits[word] & (-1 << (start & 63))
    while found == 0 and word < stop >> 6:
        word += 1
        found = bits[word]
    return int(min(stop, (word << 6) + trailing_zeros(found))) if found else stop


@inline_kernel
def clear(bits: Int64s, start: int, stop: int) -> None:
    """Empty a set whose members all lie in this range."""
    for word in range(start >> 6, (stop >> 6) + 1):
        bits[word] = 0
