"""A distance from three labels: the best walk through any track that s and t both know.

Every candidate is at least the length of a real walk that avoids the failure. At the scale that
fits the true distance, some candidate is within the error budget of it.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from byway.planar.distance.amending import ROOM_TABLES, Query, round_failure_off, round_failure_on
from byway.planar.distance.budget import FAR, INTACT_UNITS, harmless_bound
from byway.planar.distance.format import (
    BOUND,
    FLAGS,
    FREE,
    HEADER_SIZE,
    IN,
    NUMBER,
    OUT,
    POCKETS,
    PORTALS,
    TERMINAL,
    WITHOUT_ARCS,
    find_record,
    find_section,
    sized,
)
from byway.planar.distance.staircases import get_entries, get_signed, join
from byway.runtime.arrays import Bytes, Floats, Int64s
from byway.runtime.intrinsics import CACHE_LINE, int64, load, prefetch_lines
from byway.runtime.jit import checked_kernel, entry_point, inline_kernel, kernel
from byway.runtime.varint import get_varint
from byway.scheme import NO_FAILURE, LabelTable

_Labels = tuple[Bytes, Bytes, Bytes]

# Rounded weights carry a route past its scale's limit by under a quantum a vertex. That is 2**31
# quanta at most, and such a limit has 2**51.
_ROUNDING_BITS = 20
_MOST_LINES_FETCHED = 48


class PlanarDecoder:
    """Answers queries from a table of labels."""

    def __init__(self, table: LabelTable) -> None:
        self._table = table.data, table.offsets, table.version

    @property
    def one(self) -> Callable[[int, int, int], float]:
        return partial(_single_answer(), *self._table)

    def many(self, sources: Int64s, targets: Int64s, failures: Int64s, out: Floats, /) -> None:
        _answer_many(*self._table, (sources, targets, failures), out)


@cache
def _single_answer() -> Callable[..., float]:
    table = LabelTable(np.empty(0, np.uint8), np.empty(0, np.int64))
    return entry_point(_answer, table.data, table.offsets, 0, 0, 0, 0)


@kernel
def _answer_many(
    data: Bytes, offsets: Int64s, version: int, queries: tuple[Int64s, Int64s, Int64s], out: Floats
) -> None:
    (sources, targets, failures), room = queries, _new_room(0)
    for query in range(len(out)):
        labels = _labels(data, offsets, sources[query], targets[query], failures[query])
        if room.shape[1] < _size(labels):
            room = _new_room(2 * _size(labels))
        out[query] = _distance(data[: offsets[0]], version, labels, room)


@kernel
def _answer(data: Bytes, offsets: Int64s, version: int, s: int, t: int, f: int) -> float:
    labels = _labels(data, offsets, s, t, f)
    return _distance(data[: offsets[0]], version, labels, _new_room(_size(labels)))


@kernel
def _labels(data: Bytes, offsets: Int64s, s: int, t: int, f: int) -> _Labels:
    """Return three rows' bodies, and start to bring all of them into the cache at once."""
    failure = data[:0] if f == NO_FAILURE else data[offsets[f] : offsets[f + 1]]
    labels = data[offsets[s] : offsets[s + 1]], data[offsets[t] : offsets[t + 1]], failure
    for label in labels:
        prefetch_lines(label, 0, min(len(label) // CACHE_LINE, _MOST_LINES_FETCHED))
    return labels


@inline_kernel
def _size(labels: _Labels) -> int:
    return len(labels[0]) + len(labels[1]) + len(labels[2])


@kernel
def _new_room(label_bytes: int) -> Int64s:
    """Each entry of a staircase takes at least a byte of some label."""
    return np.empty((ROOM_TABLES, label_bytes, 2), np.int64)


@checked_kernel
def _distance(preamble: Bytes, version: int, labels: _Labels, room: Int64s) -> float:
    source, target, failure = labels
    (s, s_stop), (t, t_stop) = _number(source, version), _number(target, version)
    f, f_stop = _number(failure, version) if len(failure) else (NO_FAILURE, 0)
    if f in (s, t):
        return math.inf
    if s == t:
        return 0.0
    bound, symmetric, at = 0.0, version > 1 and preamble[0] == 1, int(version > 1)
    if version > 1 and len(failure):
        bound = load(failure, BOUND, np.float64)
        if _is_cut_off(target, source, failure, OUT) or _is_cut_off(source, target, failure, IN):
            return math.inf
    best, f_start = math.inf, 0
    while at < len(preamble):
        loose, at = get_varint(preamble, at)
        unit, at = get_varint(preamble, at)
        exponent, at = get_signed(preamble, at)
        levels, at = get_varint(preamble, at)
        (s_start, s_stop), (t_start, t_stop) = sized(source, s_stop), sized(target, t_stop)
        if len(failure):
            f_start, f_stop = sized(failure, f_stop)
        harmful, added_levels = bound > harmless_bound(loose, unit, exponent), 0
        if version == 1:
            # A part starts with 0 if its vertex is harmful, or else 1 more than it adds.
            added_levels = int64(failure[f_start]) - 1 if len(failure) else 0
            harmful = added_levels < 0
            s_start, t_start, f_start = s_start + 1, t_start + 1, f_start + 1
        ends = source[s_start:s_stop], target[t_start:t_stop]
        query = Query(ends, failure[f_start:f_stop], (s, t), f, loose, version, symmetric)
        most = levels + (levels >> _ROUNDING_BITS) + 1 if version > 1 else FAR
        intact, amended = _at_scale(query, most if harmful else -FAR, room)
        if intact < FAR and added_levels >= 0:
            best = min(best, math.ldexp(float(intact + added_levels) * unit, exponent) + bound)
        if amended < FAR:
            best = min(best, math.ldexp(float(amended) * unit, exponent))
        if best <= math.ldexp(float(levels) * unit, exponent):
            break  # The true distance is no longer, so its scale has been seen.
    return best


@checked_kernel
def _number(label: Bytes, version: int) -> tuple[int, int]:
    """Return a vertex's number, and where its parts start."""
    if version == 1:
        return get_varint(label, 0)
    if len(label) < HEADER_SIZE:
        raise IndexError("a label is cut short")
    return int64(load(label, NUMBER, np.int32)), HEADER_SIZE


@inline_kernel
def _is_cut_off(end: Bytes, other: Bytes, failure: Bytes, way: int) -> bool:
    """Tell whether one end is in a pocket that the other has no route into, or out of."""
    at = POCKETS + 8 * way
    start, stop = load(failure, at, np.int32), load(failure, at + 4, np.int32)
    if not start < load(end, at, np.int32) < stop:
        return False
    both_inside = start < load(other, at, np.int32) < stop and not other[FLAGS] & TERMINAL
    return not both_inside or bool(failure[FLAGS] & WITHOUT_ARCS << way)


@checked_kernel
def _at_scale(query: Query, most: int, room: Int64s) -> tuple[int, int]:
    """Return the least level over the tracks that both ends know: intact, and round the failure.

    The second is sought only on tracks that could have a route of at most `most` levels.
    """
    source, target = query.ends
    s_at, s_end = find_section(source, FREE + OUT)
    t_at, t_end = find_section(target, FREE + (OUT if query.symmetric else IN))
    # No failure shortens a walk, and a level is at most this much over its walk.
    excess = (INTACT_UNITS if query.version > 1 else 2) * query.loose
    intact, best, s_track, t_track, t_start = FAR, FAR, 0, -1, 0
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
        outward = room[OUT, : get_entries(source, s_start, room[OUT], query.version)[0]]
        inward = room[IN, : get_entries(target, t_start, room[IN], query.version)[0]]
        level = join(outward, inward, query.symmetric)
        intact = min(intact, level)
        if level < FAR and level - excess <= min(best - 1, most):
            start, stop = find_record(query.failure, PORTALS, s_track)
            if start < stop:
                best = min(best, round_failure_on(query, s_track, start, stop, room))
            else:
                best = min(best, round_failure_off(query, s_track, level, (outward, inward), room))
    return intact, best
