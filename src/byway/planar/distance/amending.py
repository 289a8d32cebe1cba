"""The decoder's work on one track when the failure is harmful.

`room` holds ROOM_TABLES tables: four staircases, one to read into, and an index of marks.
"""

from typing import NamedTuple

from byway.planar.distance.budget import DEFAULT_SLACK, FAR
from byway.planar.distance.format import (
    ARRIVALS,
    COUNT_BITS,
    DROPPED_BITS,
    FIRST_BITS,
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
    get_field,
)
from byway.planar.distance.staircases import (
    LEVEL,
    STEP,
    get_change,
    get_entries,
    get_later_entries,
    get_signed,
    join,
    level_at,
    offer,
)
from byway.runtime.arrays import Bytes, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import checked_kernel
from byway.runtime.varint import get_varint

_SPARE, _MARKS, ROOM_TABLES = 4, 5, 6
_UNCHANGED = -1
_FIRST_DEFAULT_SLACK = 4  # In version 1.


class Query(NamedTuple):
    """The three labels' parts at one scale."""

    ends: tuple[Bytes, Bytes]
    """That of s for OUT, and that of t for IN."""
    failure: Bytes
    end_numbers: tuple[int, int]
    failed_number: int
    loose: int
    version: int
    symmetric: bool


@checked_kernel
def _offer_all(stairs: Int64s, count: int, entries: Int64s, lift: int) -> int:
    """Offer entries to a staircase, each `lift` levels higher, unless that is FAR."""
    for entry in range(len(entries) if lift < FAR else 0):
        if entries[entry, LEVEL] < FAR:
            count = offer(stairs, count, entries[entry, STEP], entries[entry, LEVEL] + lift)
    return count


@checked_kernel
def round_failure_off(
    query: Query, track: int, level: int, free: tuple[Int64s, Int64s], room: Int64s
) -> int:
    """Return the least level through a track that the failure is not on, given the intact one."""
    to_track, from_track = room[2], room[3]
    to_count, to_lift = _amend(query, track, OUT, free[OUT], to_track, room)
    from_count, from_lift = _amend(query, track, IN, free[IN], from_track, room)
    if to_count != _UNCHANGED or from_count != _UNCHANGED:
        level = join(
            free[OUT] if to_count == _UNCHANGED else to_track[:to_count],
            free[IN] if from_count == _UNCHANGED else from_track[:from_count],
            query.symmetric,
        )
    return level + to_lift + from_lift


@checked_kernel
def _amend(
    query: Query, track: int, way: int, free: Int64s, stairs: Int64s, room: Int64s
) -> tuple[int, int]:
    """Build one end's staircase without the failure. Return its size, and levels to add to it.

    Most failures break no entry. The size is then _UNCHANGED, and the free staircase serves.
    """
    if query.version == 1 and find_record(query.failure, FREE + way, track)[1] == 0:
        return _UNCHANGED, 0  # The failure is out of the track's reach.
    spare = room[_SPARE]
    if query.version == 1:
        size = _find_listed_in_version_1(query, track, way, free, spare)
    else:
        size = _find_listed(query, track, way, free, spare)
    count = _offer_all(stairs, 0, spare[:size], 0)
    count = _apply_picks(query, track, way, free, (stairs, count), room)
    slack = (_FIRST_DEFAULT_SLACK if query.version == 1 else DEFAULT_SLACK) * query.loose
    for entry in range(len(free)):
        if count or free[entry, LEVEL] == FAR:
            return _offer_all(stairs, count, free, slack), 0
    return _UNCHANGED, slack


@checked_kernel
def _find_listed(query: Query, track: int, way: int, free: Int64s, entries: Int64s) -> int:
    """If an end lists the failure, drop the free entries that it breaks. Read and count others."""
    part = query.ends[way]
    at, stop = find_record(part, LISTED + (OUT if query.symmetric else way), track)
    number, at = get_signed(part, at) if stop else (0, 0)
    number += query.end_numbers[way]
    while at < stop and number <= query.failed_number:
        fields = int64(part[at])
        first, at = get_field(part, at + 1, fields >> DROPPED_BITS + COUNT_BITS, FIRST_BITS)
        more, at = get_field(part, at, fields >> COUNT_BITS, DROPPED_BITS)
        count, at = get_field(part, at, fields, COUNT_BITS)
        if count:
            gap, rise, at = get_change(part, at, query.version)
            entries[0, STEP] = free[first, STEP] + gap
            entries[0, LEVEL] = free[first, LEVEL] + DEFAULT_SLACK * query.loose + rise
        at = get_later_entries(part, at, entries, count, query.version)
        if number == query.failed_number:
            _drop(free, first, more + 1)
            return count
        skip, at = get_varint(part, at) if at < stop else (0, at)
        number += skip + 1
    return 0


@checked_kernel
def _find_listed_in_version_1(
    query: Query, track: int, way: int, free: Int64s, entries: Int64s
) -> int:
    part = query.ends[way]
    at, stop = find_record(part, LISTED + way, track)
    while at < stop:
        number, at = get_varint(part, at)
        first, at = get_varint(part, at)
        dropped, at = get_varint(part, at)
        count, at = get_entries(part, at, entries, query.version)
        if number == query.failed_number:
            _drop(free, first, dropped)
            return count
    return 0


@checked_kernel
def _drop(free: Int64s, first: int, count: int) -> None:
    for entry in range(first, first + count):
        free[entry, LEVEL] = FAR


@checked_kernel
def _apply_picks(
    query: Query, track: int, way: int, free: Int64s, so_far: tuple[Int64s, int], room: Int64s
) -> int:
    """Replace the entries of each pick whose path the failure has a mark for."""
    part, spare, marks = query.ends[way], room[_SPARE], room[_MARKS]
    (stairs, count), side = so_far, OUT if query.symmetric else way
    at, stop = find_record(part, PICKS + side, track)
    marked = _index_marks(query, MARKS + side, track, marks, spare) if stop else 0
    while marked and at < stop:
        path, at = get_varint(part, at)
        first, at = get_varint(part, at)
        dropped, at = get_varint(part, at)
        lead, at = get_varint(part, at)
        rank, size = _find_mark(query, marks[:marked], path, spare)
        if rank >= 0:
            _drop(free, first, dropped)
            count = _offer_all(stairs, count, spare[:size], lead)
        size, at = get_entries(part, at, spare, query.version)
        rejoin = level_at(spare[:size], rank)
        size, at = get_entries(part, at, spare, query.version)
        if rank >= 0:
            count = _offer_all(stairs, count, spare[:size], 0)
            if rejoin < FAR:
                count = offer(stairs, count, free[first, STEP], rejoin)
    return count


@checked_kernel
def _index_marks(query: Query, section: int, track: int, marks: Int64s, spare: Int64s) -> int:
    """List each mark's path and where the rest of it is, and count them."""
    part, count = query.failure, 0
    at, stop = find_record(part, section, track)
    while at < stop:
        marks[count, 0], at = get_varint(part, at)
        marks[count, 1], count = at, count + 1
        _, at = get_entries(part, get_varint(part, at)[1], spare, query.version)
    return count


@checked_kernel
def _find_mark(query: Query, marks: Int64s, path: int, entries: Int64s) -> tuple[int, int]:
    """Read the staircase of a path's mark. Return the mark's rank, or -1, and the size."""
    part, low, high = query.failure, 0, len(marks) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if marks[middle, 0] < path else (low, middle)
    if marks[low, 0] != path:
        return -1, 0
    rank, at = get_varint(part, marks[low, 1])
    return rank, get_entries(part, at, entries, query.version)[0]


@checked_kernel
def round_failure_on(query: Query, track: int, at: int, stop: int, room: Int64s) -> int:
    """Return the least level through the failure's own path, whose record is at ``at:stop``."""
    failure, spare = query.failure, room[_SPARE]
    index, at = get_varint(failure, at)
    # The staircases of s before and after the failure, and those of t after and before it.
    before, after, t_after, t_before = room[0], room[1], room[2], room[3]
    early, late = _arrive(query, track, OUT, index, (before, after), spare)
    t_late, t_early = _arrive(query, track, IN, -index, (t_after, t_before), spare)
    for part in (query.ends[OUT], failure):
        early, late = _apply_returns(
            query, part, (track, index), (before, after), (early, late), spare
        )
    while at < stop:
        portal, at = get_varint(failure, at)
        lift = level_at(before[:early] if portal < index else after[:late], portal)
        size, at = get_entries(failure, at, spare, query.version)
        early = _offer_all(before, early, spare[:size], lift)
        size, at = get_entries(failure, at, spare, query.version)
        late = _offer_all(after, late, spare[:size], lift)
    return min(
        join(before[:early], t_before[:t_early], False), join(after[:late], t_after[:t_late], False)
    )


@checked_kernel
def _arrive(
    query: Query, track: int, way: int, failure: int, sides: tuple[Int64s, Int64s], spare: Int64s
) -> tuple[int, int]:
    """Build one end's staircases to each side of the failure's step, and return their sizes."""
    part, (before, after), early, late = query.ends[way], sides, 0, 0
    at, stop = find_record(part, ARRIVALS + way, track)
    size, at = get_entries(part, at, spare, query.version) if stop else (0, 0)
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
            size = _find_guide(query, GUIDES + way, track, guide, spare)
            while size and spare[size - 1, STEP] > start + length:
                size -= 1
            late = _offer_all(after, late, spare[:size], bound)
    return early, late


@checked_kernel
def _find_guide(query: Query, section: int, track: int, wanted: int, entries: Int64s) -> int:
    """Read a guide's staircase, and return its size."""
    part = query.failure
    at, stop = find_record(part, section, track)
    while at < stop:
        guide, at = get_varint(part, at)
        size, at = get_entries(part, at, entries, query.version)
        if guide == wanted:
            return size
    return 0


@checked_kernel
def _apply_returns(
    query: Query,
    part: Bytes,
    failed: tuple[int, int],
    sides: tuple[Int64s, Int64s],
    sizes: tuple[int, int],
    spare: Int64s,
) -> tuple[int, int]:
    """Add the returns that keep to their own side of the gap between them and the failure.

    That is given as its track and its step.
    """
    (track, failure), (before, after), (early, late) = failed, sides, sizes
    at, stop = find_record(part, RETURNS, track)
    while at < stop:
        step, at = get_varint(part, at)
        gap, at = get_varint(part, at)
        size, at = get_entries(part, at, spare, query.version)
        if gap != gap_between(step, failure):
            continue
        if step < failure:
            early = _offer_all(before, early, spare[:size], level_at(before[:early], step))
        else:
            late = _offer_all(after, late, spare[:size], level_at(after[:late], step))
    return early, late
