"""Staircases: Thorup's summary of the costs from a vertex to a path.

A staircase is a table of *entries* (step, level), with rising steps and falling levels. An entry
says that some walk reaches that step, and so every later one, at a cost of at most that many units.
One entry for each level is enough, so a staircase has O(1 / epsilon) of them.

Stored steps are the path's indices for OUT, and minus them for IN. An entry of s and one of t then
make a walk from s to t if their steps add up to at most 0, and their levels add up to its length.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.budget import FAR, Units, level_of
from byway.planar.distance.build.tape import Tape, put, put_byte, put_signed
from byway.runtime.arrays import Bytes, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import checked_kernel, kernel, lean_kernel
from byway.runtime.varint import get_varint, unzigzag, zigzag

STEP, LEVEL = 0, 1

# An entry after the first is mostly one byte. A field that is all ones goes on in a varint.
_DROP_BITS = 5
_LONG_GAP, _LONG_DROP = (1 << 8 - _DROP_BITS) - 1, (1 << _DROP_BITS) - 1


class Ruler(NamedTuple):
    """What it takes to turn a row of costs to one track into a staircase."""

    mile: Int64s
    """By step."""
    origin: int
    """How step 0 is stored."""
    units: Units
    entries: Int64s
    """Room for the staircase in hand."""


@kernel
def new_ruler(mile: Int64s, steps: int, direction: int, units: Units) -> Ruler:
    """Return the ruler of a track, given the miles of its ball."""
    return Ruler(mile[:steps], -direction * (steps - 1), units, np.empty((len(mile), 2), np.int64))


@lean_kernel
def thin(ruler: Ruler, costs: Int64s, start: int, stop: int, radius: int, slack: int) -> int:
    """Fill `ruler.entries` with the staircase over some steps, and return its size.

    Each step whose walk is no longer than `radius` gets an entry, at or before it, that is at most
    `slack` levels above its own.
    """
    unit, entries = ruler.units.unit, ruler.entries
    count, worth_keeping = 0, FAR
    for step in range(start, stop):
        if costs[step] <= worth_keeping and costs[step] + ruler.mile[step] <= radius:
            level = level_of(costs[step], unit)
            entries[count, STEP], entries[count, LEVEL] = step, level
            worth_keeping = (level - 1 - slack * ruler.units.loose) * unit
            count += 1
    return count


@lean_kernel
def put_staircase(
    tape: Tape, ruler: Ruler, costs: Int64s, start: int, stop: int, radius: int, slack: int
) -> None:
    """Write what `thin` makes of some costs."""
    put_entries(tape, ruler.entries[: thin(ruler, costs, start, stop, radius, slack)], ruler.origin)


@lean_kernel
def put_entries(tape: Tape, entries: Int64s, origin: int) -> None:
    """Write entries whose steps rise. Their levels need not fall."""
    put(tape, len(entries))
    if len(entries):
        put_signed(tape, entries[0, STEP] + origin)
        put_signed(tape, entries[0, LEVEL])
    for entry in range(1, len(entries)):
        gap = entries[entry, STEP] - entries[entry - 1, STEP] - 1
        drop = zigzag(entries[entry - 1, LEVEL] - entries[entry, LEVEL])
        put_byte(tape, min(gap, _LONG_GAP) << _DROP_BITS | min(drop, _LONG_DROP))
        if gap >= _LONG_GAP:
            put(tape, gap - _LONG_GAP)
        if drop >= _LONG_DROP:
            put(tape, drop - _LONG_DROP)


@checked_kernel
def get_signed(data: Bytes, at: int) -> tuple[int, int]:
    """Return the signed number at `at`, and the position after it."""
    code, at = get_varint(data, at)
    return unzigzag(code), at


@checked_kernel
def get_entries(data: Bytes, at: int, entries: Int64s) -> tuple[int, int]:
    """Read what `put_entries` wrote. Return the count and the position after it."""
    count, at = get_varint(data, at)
    if count == 0:
        return count, at
    step, at = get_signed(data, at)
    level, at = get_signed(data, at)
    entries[0, STEP], entries[0, LEVEL] = step, level
    for entry in range(1, count):
        gap, drop = int64(data[at]) >> _DROP_BITS, int64(data[at]) & _LONG_DROP
        at += 1
        if gap == _LONG_GAP:
            more, at = get_varint(data, at)
            gap += more
        if drop == _LONG_DROP:
            more, at = get_varint(data, at)
            drop += more
        step, level = step + gap + 1, level - unzigzag(drop)
        entries[entry, STEP], entries[entry, LEVEL] = step, level
    return count, at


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
def join(outward: Int64s, inward: Int64s) -> int:
    """Return the least level of a walk to the path, along it and from it, or FAR."""
    best, last = FAR, len(inward) - 1
    for entry in range(len(outward)):
        while last >= 0 and outward[entry, STEP] + inward[last, STEP] > 0:
            last -= 1
        if last < 0:
            break
        best = min(best, outward[entry, LEVEL] + inward[last, LEVEL])
    return best
