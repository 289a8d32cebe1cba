"""Which vertices of a track are its *steps*, and the staircases over them.

A route that meets the track at another vertex goes to a step and back, by a *loop* of a few units.
A vertex with no such loop is a step itself. For failures off the track, two-way streets thus leave
O(1 / epsilon) steps however many vertices it has. For failures on it, each harmful one is a step.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.dijkstra import SearchSpace, new_space, relax, reset, settle, start
from byway.planar.distance.budget import FAR, Measures, level_of
from byway.planar.distance.construction.copies import Copies, Track
from byway.planar.distance.construction.output import (
    Output,
    put,
    put_byte,
    put_rest,
    put_signed,
    short_field,
)
from byway.planar.distance.format import CHANGE_BITS, GAP_BITS, IN, OUT
from byway.planar.distance.staircases import LEVEL, STEP
from byway.runtime.arrays import Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel

_MOST_SETTLED = 64
_LONG_CHANGE = (1 << CHANGE_BITS) - 1


class Choice(NamedTuple):
    """By vertex of a track, in the direction of travel."""

    step: Int64s
    """The step whose loop it takes. Steps count from 0 in the direction of travel."""
    lead: Int64s
    """The length of the way to that step, or -1 if it is the step."""


class Steps(NamedTuple):
    """What it takes to turn a row of costs to one track into a staircase."""

    along: Int64s
    stored: Int64s
    """By step: how far along the track it lies, and how labels write it."""
    measures: Measures
    entries: Int64s
    """Room for the staircase in hand."""


@kernel
def choose_steps(copies: Copies, track: Track, loop: int, own_may_fail: bool) -> Choice:
    """Choose few steps, the same in both directions. No loop passes a vertex that may fail."""
    size = track.stop - track.start
    back = _ways_back(copies, track, loop, own_may_fail)
    step, lead, count, first = np.empty(size, np.int64), np.empty(size, np.int64), 0, 0
    while first < size:
        middle = _last_within(copies, track, back, first, loop)
        last = _last_within(copies, track, back, middle, loop)
        for end, way in ((first, -1), (last, 1)):
            length = 0
            for at in range(middle, end + way, way):
                if at != middle:
                    earlier = min(at, at - way)
                    with_arcs = (at < middle) == (track.direction == OUT)
                    length += _length(copies, track, earlier) if with_arcs else back[earlier]
                own = at if track.direction == OUT else size - 1 - at
                step[own], lead[own] = count, length if at != middle else -1
        first, count = last + 1, count + 1
    for own in range(size if track.direction == IN else 0):
        step[own] = count - 1 - step[own]
    return Choice(step, lead)


@inline_kernel
def _length(copies: Copies, track: Track, at: int) -> int:
    return int64(copies.along[track.start + at + 1] - copies.along[track.start + at])


@lean_kernel
def _last_within(copies: Copies, track: Track, back: Int64s, at: int, loop: int) -> int:
    while at < len(back) and _length(copies, track, at) + back[at] <= loop:
        loop, at = loop - _length(copies, track, at) - back[at], at + 1
    return at


@kernel
def _ways_back(copies: Copies, track: Track, loop: int, own_may_fail: bool) -> Int64s:
    """Return the length of a safe way back along each arc of the path, or FAR."""
    back = np.empty(track.stop - track.start - 1, np.int64)
    arcs = copies.arcs[OUT]
    harmful = copies.roles.harmful
    space = new_space(0, 0)
    for at in range(len(back)):
        tail, radius, back[at] = track.start + at, loop - _length(copies, track, at), FAR
        if radius < 0 or (own_may_fail and (harmful[tail] or harmful[tail + 1])):
            continue
        for arc in range(arcs.first[tail + 1], arcs.first[tail + 2]):
            if arcs.neighbor[arc] == tail:
                back[at] = int64(arcs.weight[arc])
        if back[at] == FAR:
            if len(space.distance) == 0:
                first, stop = track.interior
                space = new_space(stop - first, arcs.first[stop] - arcs.first[first] + 1)
            back[at] = _search_back(copies, track, space, tail, radius)
    return back


@lean_kernel
def _search_back(copies: Copies, track: Track, space: SearchSpace, goal: int, radius: int) -> int:
    """Search from the vertex after `goal`, among harmless ones off the piece's other paths."""
    arcs, roles, (first, stop) = copies.arcs[OUT], copies.roles, track.interior
    front, found = start(space, goal + 1 - first), math.inf
    for _ in range(_MOST_SETTLED):
        front, local, length = settle(space, front)
        if local < 0 or local + first == goal:
            found = length
            break
        for arc in range(arcs.first[local + first], arcs.first[local + first + 1]):
            w, further = arcs.neighbor[arc], length + arcs.weight[arc]
            inside = track.start <= w < track.stop or track.separator_stop <= w < stop
            is_safe = w == goal or not (roles.harmful[w] or roles.terminal[w])
            if inside and is_safe and further <= radius and further < space.distance[w - first]:
                front = relax(space, front, w - first, further)
    reset(space, front)
    return FAR if found == math.inf else int64(found)


@kernel
def new_steps(
    along: Int64s, direction: int, measures: Measures, mirrored: bool, room: int
) -> Steps:
    """If `mirrored`, a step is stored as twice its distance along the track, in levels."""
    stored = np.empty(len(along), np.int64)
    for step in range(len(along)):
        counted = step - direction * (len(along) - 1)
        stored[step] = level_of(2 * along[step], measures) if mirrored else counted
    return Steps(along, stored, measures, np.empty((room, 2), np.int64))


@lean_kernel
def thin(steps: Steps, costs: Int64s, span: tuple[int, int], radius: int, slack: int) -> int:
    """Fill `steps.entries` with the staircase over a span of steps, and return its size.

    Each step whose walk is no longer than `radius` gets an entry, at or before it, that is at most
    `slack` levels above its own.
    """
    measures, entries, count, worth_keeping = steps.measures, steps.entries, 0, FAR
    for step in range(span[0], span[1]):
        if costs[step] <= worth_keeping and costs[step] + steps.along[step] <= radius:
            level = level_of(costs[step], measures)
            entries[count, STEP], entries[count, LEVEL] = step, level
            worth_keeping = (level - 1 - slack * measures.loose) * measures.unit
            count += 1
    return count


@lean_kernel
def put_staircase(out: Output, steps: Steps, count: int) -> None:
    """Write the staircase in hand, which this turns into stored steps."""
    for entry in range(count):
        steps.entries[entry, STEP] = steps.stored[steps.entries[entry, STEP]]
    put_entries(out, steps.entries, count)


@lean_kernel
def put_entries(out: Output, entries: Int64s, count: int) -> None:
    """Write entries whose steps rise. Their levels need not fall."""
    put(out, count)
    if count:
        put_signed(out, entries[0, STEP])
        put_signed(out, entries[0, LEVEL])
    put_later_entries(out, entries, count)


@inline_kernel
def put_later_entries(out: Output, entries: Int64s, count: int) -> None:
    for entry in range(1, count):
        gap = entries[entry, STEP] - entries[entry - 1, STEP] - 1
        put_change(out, gap, entries[entry - 1, LEVEL] - entries[entry, LEVEL])


@lean_kernel
def put_change(out: Output, gap: int, change: int) -> None:
    is_short = 0 <= change < _LONG_CHANGE
    put_byte(
        out, short_field(gap, GAP_BITS) << CHANGE_BITS | (change if is_short else _LONG_CHANGE)
    )
    put_rest(out, gap, GAP_BITS)
    if not is_short:
        put_signed(out, change)
