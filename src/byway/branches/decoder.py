"""Queries on a whole graph, from a decoder of its core and the records of s, t and the failure.

A route leaves the branch of s by one of its ends, crosses the core, and enters the branch of t by
one of its ends. Or s and t share a branch, and it stays inside.
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from byway.branches.records import ARC_DOWN, ARC_UP, FAILURE, FAR, NEAR, NONE, RECORD, RowMap
from byway.runtime.arrays import AnyArray, Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64, prefetch
from byway.runtime.jit import entry_point, inline_kernel, lean_kernel
from byway.scheme import NO_FAILURE, Decoder, LabelTable, find_scheme

# Equal to no place, not even that of an arc at a far end.
_NOWHERE = -3
_LOOKAHEAD = 8
# A core's answer may be this little under a whole number of units, after its own rounding.
_ROUNDING = 1 + 2.0**-49


class Blocker(NamedTuple):
    """A failure, as far as it lies in a branch."""

    kind: int
    branch: int
    place: int
    stop: int
    on_run: bool


class Ends(NamedTuple):
    """A vertex's ways to the core, or from it. Lengths are times `scale`, unless that is 0."""

    near: int
    far: int
    near_leg: float
    far_leg: float
    scale: float


class _CoreQueries(NamedTuple):
    sources: Int64s
    targets: Int64s
    failures: Int64s
    query: Int64s
    legs: Floats
    scale: Floats
    answers: Floats


def decoder_of(scheme: str, table: LabelTable) -> Decoder:
    """Return the decoder for a graph's rows, through the table's row map if it has one."""
    core = find_scheme(scheme).decoder(table)
    return core if table.row_map is None else BranchDecoder(core, table.row_map)


class BranchDecoder:
    """A `Decoder` for the rows of a `RowMap`."""

    def __init__(self, core: Decoder, row_map: RowMap) -> None:
        self._core, self._arrays = core, row_map[:3]

    @property
    def one(self) -> Callable[[int, int, int], float]:
        core, rows = self._core.one, self._arrays[0].reshape(-1).data
        split, total = _entry_points()
        split = partial(split, *self._arrays)

        def answer(s: int, t: int, f: int) -> float:
            failure = NO_FAILURE if f < 0 else rows[4 * f + FAILURE]
            if rows[4 * s + RECORD] == rows[4 * t + RECORD] == NONE:
                return core(rows[4 * s + NEAR], rows[4 * t + NEAR], failure)
            best, scale, exits, entries = split(s, t, f)
            for source, out in exits:
                for target, back in entries:
                    if out + back < math.inf:
                        best = min(best, total(out + back, core(source, target, failure), scale))
            return float(best)

        return answer

    def many(self, sources: Int64s, targets: Int64s, failures: Int64s, out: Floats, /) -> None:
        room = 4 * len(out)
        asked = _CoreQueries(*np.empty((4, room), np.int64), *np.empty((3, room)))
        count = _split_many(*self._arrays, (sources, targets, failures), asked, out)
        triples = asked.sources[:count], asked.targets[:count], asked.failures[:count]
        self._core.many(*triples, asked.answers[:count])
        _join_many(asked, count, out)


@cache
def _entry_points() -> tuple[Callable[..., tuple], Callable[..., float]]:  # type: ignore[type-arg]
    arrays = RowMap.of(np.empty(0), np.empty(0))[:3]
    return entry_point(_split, *arrays, 0, 0, 0), entry_point(total_length, 0.0, 0.0, 0.0)


@inline_kernel
def total_length(legs: float, core: float, scale: float) -> float:
    """Add the legs to the core's answer. In whole units no rounding shows: 0.1 + 0.2 is 0.3."""
    if scale == 0:
        return legs + core
    if scale == 1:
        return legs + float(np.floor(core))
    return (legs + float(np.floor(core * scale * _ROUNDING))) / scale


@inline_kernel
def blocker_of(rows: Int32s, records: AnyArray, f: int) -> Blocker:
    if f < 0 or rows[f, RECORD] == NONE:
        return Blocker(ARC_UP, NONE, NONE, NONE, False)
    own = records[rows[f, RECORD]]
    place = int64(own.place)
    return Blocker(int64(own.kind), int64(own.branch), place, int64(own.stop), own.fork == place)


@inline_kernel
def ends_of(rows: Int32s, records: AnyArray, v: int, blocker: Blocker, leaving: bool) -> Ends:
    """Return the ways from a vertex to the core if `leaving`, or else from the core to it."""
    near, far = int64(rows[v, NEAR]), int64(rows[v, FAR])
    if rows[v, RECORD] == NONE:
        return Ends(near, NONE, 0.0, math.inf, 0.0)
    own = records[rows[v, RECORD]]
    near_leg, far_leg = (own.to_near, own.to_far) if leaving else (own.from_near, own.from_far)
    if blocker.branch == own.branch:
        # The far end counts as lying below all of the run.
        below, on_run = blocker.place <= own.place < blocker.stop, blocker.on_run
        if _blocks(blocker, below and leaving, below and not leaving, _NOWHERE):
            near_leg = math.inf
        if _blocks(blocker, below if leaving else on_run, on_run if leaving else below, own.fork):
            far_leg = math.inf
    return Ends(near, far, near_leg, math.inf if far == NONE else far_leg, own.scale)


@inline_kernel
def within_branch(
    rows: Int32s, records: AnyArray, waypoints: AnyArray, s: int, t: int, blocker: Blocker
) -> float:
    """Return the length of the route that stays inside the branch of s and t, or inf."""
    if rows[s, RECORD] == NONE or rows[t, RECORD] == NONE:
        return math.inf
    source, target = records[rows[s, RECORD]], records[rows[t, RECORD]]
    if source.branch != target.branch:
        return math.inf
    one, other = int64(source.first_waypoint), int64(target.first_waypoint)
    start, end = one + int64(source.waypoints) - 1, other + int64(target.waypoints) - 1
    if start < one or end < other:
        raise IndexError
    while one < start and other < end and waypoints[one + 1].path == waypoints[other + 1].path:
        one, other = one + 1, other + 1
    top = waypoints[one if waypoints[one].place < waypoints[other].place else other]
    first, last = waypoints[start], waypoints[end]
    below_s = blocker.place <= source.place < blocker.stop
    if (
        first.up_missing != top.up_missing
        or last.down_missing != top.down_missing
        or _blocks(blocker, below_s, blocker.place <= target.place < blocker.stop, top.place)
    ):
        return math.inf
    up = (first.up - top.up) + (first.up_error - top.up_error)
    down = (last.down - top.down) + (last.down_error - top.down_error)
    return total_length(up + down, 0.0, source.scale)


@inline_kernel
def _blocks(blocker: Blocker, start_below: bool, end_below: bool, top: int) -> bool:
    """Tell whether a failure is on a path of the tree, given its ends and its highest place."""
    if blocker.kind == ARC_UP:
        return start_below and not end_below
    if blocker.kind == ARC_DOWN:
        return end_below and not start_below
    return start_below != end_below or blocker.place == top


_Legs = tuple[tuple[int, float], tuple[int, float]]


@inline_kernel
def _split(
    rows: Int32s, records: AnyArray, waypoints: AnyArray, s: int, t: int, f: int
) -> tuple[float, float, _Legs, _Legs]:
    """Return the length inside a branch, the scale, and the ends of s and of t with their legs."""
    blocker = blocker_of(rows, records, f)
    out, back = ends_of(rows, records, s, blocker, True), ends_of(rows, records, t, blocker, False)
    return (
        within_branch(rows, records, waypoints, s, t, blocker),
        max(out.scale, back.scale),
        ((out.near, out.near_leg), (out.far, out.far_leg)),
        ((back.near, back.near_leg), (back.far, back.far_leg)),
    )


@lean_kernel
def _split_many(
    rows: Int32s,
    records: AnyArray,
    waypoints: AnyArray,
    queries: tuple[Int64s, Int64s, Int64s],
    asked: _CoreQueries,
    out: Floats,
) -> int:
    """Put the lengths inside branches in `out`, and list and count the queries for the core."""
    sources, targets, failures = queries
    count, last = 0, len(out) - 1
    for query in range(len(out)):
        for column in (sources, targets, failures):
            prefetch(rows, 4 * column[min(query + 2 * _LOOKAHEAD, last)])
            prefetch(records, max(rows[max(column[min(query + _LOOKAHEAD, last)], 0), RECORD], 0))
        f = failures[query]
        out[query], scale, exits, entries = _split(
            rows, records, waypoints, sources[query], targets[query], f
        )
        for source, leaving in exits:
            for target, entering in entries:
                if leaving + entering < math.inf:
                    asked.sources[count], asked.targets[count] = source, target
                    asked.failures[count] = NO_FAILURE if f < 0 else rows[f, FAILURE]
                    asked.query[count], asked.legs[count] = query, leaving + entering
                    asked.scale[count] = scale
                    count += 1
    return count


@lean_kernel
def _join_many(asked: _CoreQueries, count: int, out: Floats) -> None:
    for position in range(count):
        length = total_length(asked.legs[position], asked.answers[position], asked.scale[position])
        out[asked.query[position]] = min(out[asked.query[position]], length)
