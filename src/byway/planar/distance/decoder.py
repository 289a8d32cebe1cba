"""A distance from three labels: the best walk through any path that s and t both know.

Every candidate is the length of a real walk that avoids the failure, rounded up. At the scale that
fits the true distance, some candidate is within ten units of it.
"""

import math

import numpy as np

from byway.planar.distance.amending import ROOM_TABLES, Query, round_failure_off, round_failure_on
from byway.planar.distance.budget import FAR
from byway.planar.distance.format import (
    FREE,
    HARMFUL,
    IN,
    OUT,
    PORTALS,
    find_record,
    find_section,
    sized,
)
from byway.planar.distance.staircases import get_entries, get_signed, join
from byway.runtime.arrays import Bytes, Floats, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import checked_kernel, kernel
from byway.runtime.varint import get_varint
from byway.scheme import NO_FAILURE, LabelTable


class PlanarDecoder:
    """Answers queries from a table of labels."""

    def __init__(self, table: LabelTable) -> None:
        self._data, self._offsets = table.data, table.offsets

    def one(self, source: int, target: int, failure: int, /) -> float:
        return _answer(self._data, self._offsets, source, target, failure)

    def many(self, sources: Int64s, targets: Int64s, failures: Int64s, out: Floats, /) -> None:
        _answer_many(self._data, self._offsets, sources, targets, failures, out)


@kernel
def _answer_many(
    data: Bytes, offsets: Int64s, sources: Int64s, targets: Int64s, failures: Int64s, out: Floats
) -> None:
    for query in range(len(out)):
        out[query] = _answer(data, offsets, sources[query], targets[query], failures[query])


@kernel
def _answer(data: Bytes, offsets: Int64s, s: int, t: int, f: int) -> float:
    source, target = data[offsets[s] : offsets[s + 1]], data[offsets[t] : offsets[t + 1]]
    failure = data[:0] if f == NO_FAILURE else data[offsets[f] : offsets[f + 1]]
    # Each entry of a staircase takes at least a byte of some label.
    room = np.empty((ROOM_TABLES, len(source) + len(target) + len(failure), 2), np.int64)
    return _distance(data[: offsets[0]], source, target, failure, room)


@checked_kernel
def _distance(preamble: Bytes, source: Bytes, target: Bytes, failure: Bytes, room: Int64s) -> float:
    (s, s_stop), (t, t_stop) = get_varint(source, 0), get_varint(target, 0)
    f, f_stop = get_varint(failure, 0) if len(failure) else (NO_FAILURE, 0)
    if f in (s, t):
        return math.inf
    best, at, f_start = 0.0 if s == t else math.inf, 0, 0
    while at < len(preamble) and s != t:
        loose, at = get_varint(preamble, at)
        unit, at = get_varint(preamble, at)
        exponent, at = get_signed(preamble, at)
        levels, at = get_varint(preamble, at)
        (s_start, s_stop), (t_start, t_stop) = sized(source, s_stop), sized(target, t_stop)
        if len(failure):
            f_start, f_stop = sized(failure, f_stop)
        ends = source[s_start:s_stop], target[t_start:t_stop]
        level = _at_scale(Query(ends, failure[f_start:f_stop], f, loose), room)
        if level < FAR:
            best = min(best, math.ldexp(float(level) * unit, exponent))
        if best <= math.ldexp(float(levels) * unit, exponent):
            break  # The true distance is no longer, so its scale has been seen.
    return best


@checked_kernel
def _at_scale(query: Query, room: Int64s) -> int:
    """Return the least level over the tracks on which both ends have free staircases, or FAR."""
    source, target = query.ends
    toll = int64(query.failure[0]) + HARMFUL if len(query.failure) else 0
    (s_at, s_end), (t_at, t_end) = find_section(source, FREE + OUT), find_section(target, FREE + IN)
    best, s_track, t_track, t_start = FAR, 0, -1, 0
    while s_at < s_end:
        skip, s_at = get_varint(source, s_at)
        s_start, s_at = sized(source, s_at)
        s_track += skip
        while t_track < s_track and t_at < t_end:
            skip, t_at = get_varint(target, t_at)
            t_start, t_at = sized(target, t_at)
            t_track = max(t_track, 0) + skip
        if t_track != s_track:
            continue
        outward = room[OUT, : get_entries(source, s_start, room[OUT])[0]]
        inward = room[IN, : get_entries(target, t_start, room[IN])[0]]
        level = join(outward, inward)
        if toll != HARMFUL:
            best = min(best, level + toll)
        # No failure shortens a walk, and this level holds two roundings.
        elif level < FAR and level - 2 * query.loose < best:
            start, stop = find_record(query.failure, PORTALS, s_track)
            if start < stop:
                best = min(best, round_failure_on(query, s_track, start, stop, room))
            else:
                best = min(best, round_failure_off(query, s_track, outward, inward, room))
    return best
