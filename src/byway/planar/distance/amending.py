"""The decoder's work on one track when the failure is harmful.

`room` holds ROOM_TABLES tables: four staircases, one to read into, and an index of marks.
"""

from typing import NamedTuple

from byway.planar.distance.budget import DEFAULT_SLACK, FAR
from byway.planar.distance.format import (
    ARRIVALS,
    FREE,
    GUIDES,
    IN,
    LISTED,
    MARKS,
    OUT,
    PICKS,
    RETURNS,
    find_record,
    gap_between,
)
from byway.planar.distance.staircases import (
    LEVEL,
    STEP,
    get_entries,
    get_signed,
    join,
    level_at,
    offer,
)
from byway.runtime.arrays import Bytes, Int64s
from byway.runtime.jit import checked_kernel
from byway.runtime.varint import get_varint

_SPARE, _MARKS, ROOM_TABLES = 4, 5, 6


class Query(NamedTuple):
    """The three labels' parts at one scale."""

    ends: tuple[Bytes, Bytes]
    """That of s for OUT, and that of t for IN."""
    failure: Bytes
    failed_vertex: int
    loose: int


@checked_kernel
def _offer_all(stairs: Int64s, count: int, entries: Int64s, lift: int) -> int:
    """Offer entries to a staircase, each `lift` levels higher, unless that is FAR."""
    for entry in range(len(entries) if lift < FAR else 0):
        if entries[entry, LEVEL] < FAR:
            count = offer(stairs, count, entries[entry, STEP], entries[entry, LEVEL] + lift)
    return count


@checked_kernel
def round_failure_off(
    query: Query, track: int, outward: Int64s, inward: Int64s, room: Int64s
) -> int:
    """Return the least level through a track that the failure is not on."""
    to_track, from_track = room[2], room[3]
    to_count = _amend(query, track, OUT, outward, to_track, room)
    from_count = _amend(query, track, IN, inward, from_track, room)
    return join(to_track[:to_count], from_track[:from_count])


@checked_kernel
def _amend(query: Query, track: int, way: int, free: Int64s, stairs: Int64s, room: Int64s) -> int:
    """Build one end's staircase without the failure, and return its size."""
    if find_record(query.failure, FREE + way, track)[1] == 0:
        return _offer_all(stairs, 0, free, 0)  # The failure is out of the track's reach.
    part, spare, count = query.ends[way], room[_SPARE], 0
    at, stop = find_record(part, LISTED + way, track)
    while at < stop:
        vertex, at = get_varint(part, at)
        first, at = get_varint(part, at)
        dropped, at = get_varint(part, at)
        size, at = get_entries(part, at, spare)
        if vertex == query.failed_vertex:
            _drop(free, first, dropped)
            count = _offer_all(stairs, count, spare[:size], 0)
            break
    count = _apply_picks(query, track, way, free, stairs, count, room)
    return _offer_all(stairs, count, free, DEFAULT_SLACK * query.loose)


@checked_kernel
def _drop(free: Int64s, first: int, count: int) -> None:
    for entry in range(first, first + count):
        free[entry, LEVEL] = FAR


@checked_kernel
def _apply_picks(
    query: Query, track: int, way: int, free: Int64s, stairs: Int64s, count: int, room: Int64s
) -> int:
    """Replace the entries of each pick whose path the failure has a mark for."""
    part, spare, marks = query.ends[way], room[_SPARE], room[_MARKS]
    at, stop = find_record(part, PICKS + way, track)
    marked = _index_marks(query.failure, MARKS + way, track, marks, spare) if stop else 0
    while marked and at < stop:
        path, at = get_varint(part, at)
        first, at = get_varint(part, at)
        dropped, at = get_varint(part, at)
        lead, at = get_varint(part, at)
        place, size = _find_mark(query.failure, marks[:marked], path, spare)
        if place >= 0:
            _drop(free, first, dropped)
            count = _offer_all(stairs, count, spare[:size], lead)
        size, at = get_entries(part, at, spare)
        rejoin = level_at(spare[:size], place)
        size, at = get_entries(part, at, spare)
        if place >= 0:
            count = _offer_all(stairs, count, spare[:size], 0)
            if rejoin < FAR:
                count = offer(stairs, count, free[first, STEP], rejoin)
    return count


@checked_kernel
def _index_marks(part: Bytes, section: int, track: int, marks: Int64s, spare: Int64s) -> int:
    """List each mark's path and where the rest of it is, and count them."""
    (at, stop), count = find_record(part, section, track), 0
    while at < stop:
        marks[count, 0], at = get_varint(part, at)
        marks[count, 1], count = at, count + 1
        _, at = get_entries(part, get_varint(part, at)[1], spare)
    return count


@checked_kernel
def _find_mark(part: Bytes, marks: Int64s, path: int, entries: Int64s) -> tuple[int, int]:
    """Read the staircase of a path's mark. Return the mark's place, or -1, and the size."""
    low, high = 0, len(marks) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if marks[middle, 0] < path else (low, middle)
    if marks[low, 0] != path:
        return -1, 0
    place, at = get_varint(part, marks[low, 1])
    return place, get_entries(part, at, entries)[0]


@checked_kernel
def round_failure_on(query: Query, track: int, at: int, stop: int, room: Int64s) -> int:
    """Return the least level through the failure's own path, whose record is at ``at:stop``."""
    failure, spare = query.failure, room[_SPARE]
    index, at = get_varint(failure, at)
    # The staircases of s before and after the failure, and those of t after and before it.
    before, after, t_after, t_before = room[0], room[1], room[2], room[3]
    early, late = _arrive(query, track, OUT, index, before, after, spare)
    t_late, t_early = _arrive(query, track, IN, -index, t_after, t_before, spare)
    for part in (query.ends[OUT], failure):
        early, late = _apply_returns(part, track, index, before, early, after, late, spare)
    while at < stop:
        portal, at = get_varint(failure, at)
        lift = level_at(before[:early] if portal < index else after[:late], portal)
        size, at = get_entries(failure, at, spare)
        early = _offer_all(before, early, spare[:size], lift)
        size, at = get_entries(failure, at, spare)
        late = _offer_all(after, late, spare[:size], lift)
    return min(join(before[:early], t_before[:t_early]), join(after[:late], t_after[:t_late]))


@checked_kernel
def _arrive(
    query: Query, track: int, way: int, failure: int, before: Int64s, after: Int64s, spare: Int64s
) -> tuple[int, int]:
    """Build one end's staircases to each side of the failure's step, and return their sizes."""
    part, early, late = query.ends[way], 0, 0
    at, stop = find_record(part, ARRIVALS + way, track)
    size, at = get_entries(part, at, spare) if stop else (0, 0)
    for entry in range(size):
        step, level = spare[entry, STEP], spare[entry, LEVEL]
        if step < failure:
            early = offer(before, early, step, level)
        elif step > failure:
            late = offer(after, late, step, level)
    while at < stop:
        guide, at = get_varint(part, at)
        start, at = get_signed(part, at)
        length, at = get_varint(part, at)
        bound, at = get_signed(part, at)
        if start <= failure < start + length:
            size = _find_guide(query.failure, GUIDES + way, track, guide, spare)
            while size and spare[size - 1, STEP] > start + length:
                size -= 1
            late = _offer_all(after, late, spare[:size], bound)
    return early, late


@checked_kernel
def _find_guide(part: Bytes, section: int, track: int, wanted: int, entries: Int64s) -> int:
    """Read a guide's staircase, and return its size."""
    at, stop = find_record(part, section, track)
    while at < stop:
        guide, at = get_varint(part, at)
        size, at = get_entries(part, at, entries)
        if guide == wanted:
            return size
    return 0


@checked_kernel
def _apply_returns(
    part: Bytes,
    track: int,
    failure: int,
    before: Int64s,
    early: int,
    after: Int64s,
    late: int,
    spare: Int64s,
) -> tuple[int, int]:
    """Add the returns that keep to their own side of the gap between them and the failure."""
    at, stop = find_record(part, RETURNS, track)
    while at < stop:
        step, at = get_varint(part, at)
        gap, at = get_varint(part, at)
        size, at = get_entries(part, at, spare)
        if gap != gap_between(step, failure):
            continue
        if step < failure:
            early = _offer_all(before, early, spare[:size], level_at(before[:early], step))
        else:
            late = _offer_all(after, late, spare[:size], level_at(after[:late], step))
    return early, late
