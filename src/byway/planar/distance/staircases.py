"""Staircases: Thorup's summary of the costs from a vertex to a path.

A staircase is a table of *entries* (step, level), with rising steps and falling levels. An entry
says that some walk reaches that step, and so every later one, at a cost of at most that many units.
One entry for each level is enough, so a staircase has O(1 / epsilon) of them.

Steps are stored as they are counted for OUT, and negated for IN. An entry of s and one of t then
make a walk from s to t if their steps add up to at most 0, and their levels add up to its length.

In a symmetric graph t uses its OUT staircase too, *mirrored*. Both ends walk to the later of their
two steps, and each step is stored as the levels that the two walks along the track add.
"""

from byway.planar.distance.budget import FAR
from byway.planar.distance.format import CHANGE_BITS, GAP_BITS, get_field
from byway.runtime.arrays import Bytes, Int64s
from byway.runtime.intrinsics import int64, uint64
from byway.runtime.jit import checked_kernel
from byway.runtime.varint import get_varint, unzigzag

STEP, LEVEL = 0, 1

_LONG_GAP, _LONG_CHANGE = (1 << GAP_BITS) - 1, (1 << CHANGE_BITS) - 1
_FIRST_GAP_BITS, _FIRST_CHANGE_BITS = 3, 5  # In version 1.


@checked_kernel
def get_signed(data: Bytes, at: int) -> tuple[int, int]:
    """Return the signed number at `at`, and the position after it."""
    code, at = get_varint(data, at)
    return unzigzag(code), at


@checked_kernel
def get_change(data: Bytes, at: int, version: int) -> tuple[int, int, int]:
    """Return a gap between steps and a change of level, and the position after them."""
    byte = int64(data[at])
    if version == 1:
        gap, at = get_field(data, at + 1, byte >> _FIRST_CHANGE_BITS, _FIRST_GAP_BITS)
        code, at = get_field(data, at, byte, _FIRST_CHANGE_BITS)
        return gap, unzigzag(code), at
    gap, at = get_field(data, at + 1, byte >> CHANGE_BITS, GAP_BITS)
    if byte & _LONG_CHANGE < _LONG_CHANGE:
        return gap, byte & _LONG_CHANGE, at
    change, at = get_signed(data, at)
    return gap, change, at


@checked_kernel
def get_entries(data: Bytes, at: int, entries: Int64s, version: int) -> tuple[int, int]:
    """Read a count and that many entries. Return the count and the position after them."""
    count, at = get_varint(data, at)
    if count:
        entries[0, STEP], at = get_signed(data, at)
        entries[0, LEVEL], at = get_signed(data, at)
    return count, get_later_entries(data, at, entries, count, version)


@checked_kernel
def get_later_entries(data: Bytes, at: int, entries: Int64s, count: int, version: int) -> int:
    if count < 2:
        return at
    step, level = entries[0, STEP], entries[0, LEVEL]
    for entry in range(1, count):
        byte = int64(data[uint64(at)])
        gap, drop = byte >> CHANGE_BITS, byte & _LONG_CHANGE
        if version > 1 and gap < _LONG_GAP and drop < _LONG_CHANGE:  # Nearly all are so short.
            at += 1
        else:
            gap, drop, at = get_change(data, at, version)
        step, level = step + gap + 1, level - drop
        entries[uint64(entry), STEP], entries[uint64(entry), LEVEL] = step, level
    return at


@checked_kernel
def level_at(stairs: Int64s, step: int) -> int:
    """Return the least level at which a staircase reaches a step, or FAR."""
    for entry in range(len(stairs) - 1, -1, -1):
        if stairs[entry, STEP] <= step:
            return int(stairs[entry, LEVEL])
    return FAR


@checked_kernel
def offer(stairs: Int64s, count: int, step: int, level: int) -> int:
    """Add an entry to a staircase unless one is as good, drop those it beats, and count them."""
    start = count
    while start > 0 and stairs[start - 1, STEP] > step:
        start -= 1
    if start > 0 and stairs[start - 1, LEVEL] <= level:
        return count
    stop = start
    while stop < count and stairs[stop, LEVEL] >= level:
        stop += 1
    if start > 0 and stairs[start - 1, STEP] == step:
        start -= 1
    shift = start + 1 - stop
    for moved in range(count - stop if shift else 0):
        entry = count - 1 - moved if shift > 0 else stop + moved
        stairs[entry + shift, STEP] = stairs[entry, STEP]
        stairs[entry + shift, LEVEL] = stairs[entry, LEVEL]
    stairs[start, STEP], stairs[start, LEVEL] = step, level
    return count + shift


@checked_kernel
def join(outward: Int64s, inward: Int64s, mirrored: bool) -> int:
    """Return the least level of a walk to the path, along it and from it, or FAR."""
    if mirrored:
        return _join_mirrored(outward, inward)
    best, last = FAR, len(inward) - 1
    for entry in range(len(outward)):
        while last >= 0 and outward[entry, STEP] + inward[last, STEP] > 0:
            last -= 1
        if last < 0:
            break
        best = min(best, outward[entry, LEVEL] + inward[last, LEVEL])
    return best


@checked_kernel
def _join_mirrored(one: Int64s, other: Int64s) -> int:
    """Return the least level at which two mirrored staircases meet, at a step of either.

    They are merged without a branch on whose turn it is, which no processor could predict.
    """
    one_level = other_level = FAR + FAR // 2  # No negative level brings this below FAR.
    best, in_one, in_other = FAR, 0, 0
    while in_one < len(one) and in_other < len(other):
        step, level = one[uint64(in_one), STEP], one[uint64(in_one), LEVEL]
        rival, rival_level = other[uint64(in_other), STEP], other[uint64(in_other), LEVEL]
        one_level = level if step <= rival else one_level
        other_level = rival_level if rival <= step else other_level
        best = min(best, one_level + other_level + min(step, rival))
        in_one, in_other = in_one + int(step <= rival), in_other + int(rival <= step)
    for entry in range(in_one, len(one)):
        best = min(best, one[uint64(entry), LEVEL] + other_level + one[uint64(entry), STEP])
    for entry in range(in_other, len(other)):
        best = min(best, other[uint64(entry), LEVEL] + one_level + other[uint64(entry), STEP])
    return best
