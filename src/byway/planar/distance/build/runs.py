"""Reaching the path that holds the failure (the paper's claim:Az and lem:atopflabel).

Here a walk ends where it first meets the path, so the failure f only hides the steps before it from
those after. s needs a staircase that starts after f, for every f at once. It may keep such entries,
its *arrivals*, itself, but there can be one for each step.

So f stores the staircase after it for O(log n) *guides*, the first vertices of the lower separators
round it. Walks from s and from a guide cannot cross without meeting. Along the path, the difference
of their costs therefore rises and falls only once, and stays under any bound on at most two *runs*.
s stores a run and its bound, and adds the bound to f's staircase.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.budget import ARRIVAL_SLACK, FAR, level_of
from byway.planar.distance.build.tape import Tape, put, put_signed
from byway.planar.distance.build.terrain import MAX_DEPTH, Nesting, Track, chain_of, holds
from byway.planar.distance.staircases import LEVEL, STEP, Ruler, put_entries, thin
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.jit import inline_kernel, kernel, lean_kernel

# The columns of a guide, and then of a run. It serves the failures from START to before END.
_GUIDE, _PIECE, _START, _END, _BOUND = range(5)
_TOO_MANY = -1


class Shore(NamedTuple):
    """The costs of first meeting a track at each step, from each vertex of a walled ball."""

    costs: Int64s
    copy: Int32s
    place: Int32s
    """By copy of the piece's interior, its vertex in the ball or -1."""
    harmful: Bools
    """By step."""


class Cover(NamedTuple):
    """What one vertex keeps, and what all of them ask of the failures."""

    level: Int64s
    """By step, the level of the arrival there, or FAR."""
    runs: Int64s
    guides: Int64s
    chain: Int32s
    asked: Int32s
    """By failure and guide, the step before which the guide's staircase is used."""


@kernel
def new_cover(count: int, steps: int) -> Cover:
    """Make room for a ball of `count` vertices."""
    runs, guides = np.empty((steps * steps, 5), np.int64), np.empty((count, 2), np.int64)
    asked = np.zeros((steps, count), np.int32)
    return Cover(np.empty(steps, np.int64), runs, guides, np.empty(MAX_DEPTH, np.int32), asked)


@lean_kernel
def put_arrivals(
    tape: Tape,
    nesting: Nesting,
    track: Track,
    shore: Shore,
    ruler: Ruler,
    cover: Cover,
    v: int,
    most_plain: int,
) -> None:
    """Write v's arrivals, and its runs if it would need over `most_plain` more arrivals without."""
    runs = _cover(nesting, shore, ruler, cover, v, 0, most_plain)
    if runs == _TOO_MANY:
        guides = _list_guides(nesting, track, shore, cover, v)
        runs = _cover(nesting, shore, ruler, cover, v, guides, FAR)
    count = 0
    for step, level in enumerate(cover.level):
        if level < FAR:
            ruler.entries[count, STEP], ruler.entries[count, LEVEL] = step, level
            count += 1
    if count:
        put_entries(tape, ruler.entries[:count], ruler.origin)
    for run in cover.runs[:runs]:
        put(tape, run[_GUIDE])
        put_signed(tape, run[_START] + ruler.origin)
        put(tape, run[_END] - run[_START])
        put_signed(tape, run[_BOUND])


@lean_kernel
def _list_guides(nesting: Nesting, track: Track, shore: Shore, cover: Cover, v: int) -> int:
    """List the first vertex of each separator path in v's chain, and count them."""
    count, offset = 0, nesting.interior[track.piece, 0]
    for piece in cover.chain[: chain_of(nesting, track.piece, shore.copy[v], cover.chain)]:
        for path in range(nesting.paths[piece, 0], nesting.paths[piece, 1]):
            guide = shore.place[
                nesting.path_start[path + track.direction] - track.direction - offset
            ]
            if guide >= 0:
                cover.guides[count, _GUIDE], cover.guides[count, _PIECE] = guide, piece
                count += 1
    return count


@lean_kernel
def _cover(
    nesting: Nesting, shore: Shore, ruler: Ruler, cover: Cover, v: int, guides: int, most: int
) -> int:
    """Cover each step after each harmful failure. Count the runs, or give up after `most` arrivals.

    Failures are taken from last to first, so that an arrival serves all that are still to come.
    """
    costs, units, steps = shore.costs[v], ruler.units, len(ruler.mile)
    slack, first, stop = ARRIVAL_SLACK * units.loose, steps, 0
    for step in range(steps):
        cover.level[step] = FAR
        if costs[step] + ruler.mile[step] <= units.reach:
            first, stop = min(first, step), step + 1
    for entry in ruler.entries[: thin(ruler, costs, first, stop, units.reach, ARRIVAL_SLACK)]:
        cover.level[entry[STEP]] = entry[LEVEL]
    runs = 0
    for failure in range(stop - 2, first - 1, -1):
        uncovered = FAR
        for step in range(failure + 1, stop if shore.harmful[failure] else 0):
            if cover.level[step] == FAR:
                if costs[step] > uncovered or costs[step] + ruler.mile[step] > units.reach:
                    continue
                level = level_of(costs[step], units.unit)
                run = _run_over(nesting, shore, ruler, cover, v, guides, runs, failure, step)
                if run >= 0:
                    runs, uncovered = max(runs, run + 1), (level - 1) * units.unit
                    guide = cover.runs[run, _GUIDE]
                    cover.asked[failure, guide] = max(cover.asked[failure, guide], step + 1)
                    continue
                cover.level[step], most = level, most - 1
                if most < 0:
                    return _TOO_MANY
            uncovered = min(uncovered, (cover.level[step] - 1 - slack) * units.unit)
    return runs


@inline_kernel
def _guided(shore: Shore, ruler: Ruler, guide: int, step: int) -> bool:
    """Tell whether a step can be in a guide's staircase."""
    return bool(shore.costs[guide, step] + ruler.mile[step] <= 2 * ruler.units.reach)


@inline_kernel
def _bound(shore: Shore, ruler: Ruler, v: int, guide: int, step: int) -> int:
    """Return v's cost less the guide's in levels, rounded up as far as the slack allows."""
    grid = max(ARRIVAL_SLACK * ruler.units.loose, 1)
    return level_of(shore.costs[v, step] - shore.costs[guide, step], grid * ruler.units.unit) * grid


@inline_kernel
def _run_over(
    nesting: Nesting,
    shore: Shore,
    ruler: Ruler,
    cover: Cover,
    v: int,
    guides: int,
    runs: int,
    failure: int,
    step: int,
) -> int:
    """Return a run that covers a step after a failure, or -1. Run number `runs` is a new one."""
    for run in range(runs - 1, -1, -1):
        guide, piece, start, end, bound = cover.runs[run]
        if (
            start <= failure
            and step <= end
            and holds(nesting, piece, shore.copy[failure])
            and _guided(shore, ruler, guide, step)
            and _bound(shore, ruler, v, guide, step) == bound
        ):
            return run
    new, earliest = cover.runs[runs], failure + 1
    for guide, piece in cover.guides[:guides]:
        if holds(nesting, piece, shore.copy[failure]) and _guided(shore, ruler, guide, step):
            bound = _bound(shore, ruler, v, guide, step)
            start = max(_run_edge(shore, ruler, v, guide, bound, step, -1), 0)
            if start < earliest:
                new[_GUIDE], new[_PIECE], new[_START], new[_BOUND] = guide, piece, start, bound
                earliest = start
    if earliest > failure:
        return -1
    new[_END] = _run_edge(shore, ruler, v, new[_GUIDE], new[_BOUND], step, 1) - 1
    return runs


@lean_kernel
def _run_edge(
    shore: Shore, ruler: Ruler, v: int, guide: int, bound: int, step: int, way: int
) -> int:
    """Return the nearest step one way from `step` that breaks the bound or is off the track."""
    while 0 <= step < len(ruler.mile) and (
        shore.costs[v, step] - shore.costs[guide, step] <= bound * ruler.units.unit
        or not _guided(shore, ruler, guide, step)
    ):
        step += way
    return step


@lean_kernel
def put_guides(tape: Tape, shore: Shore, ruler: Ruler, cover: Cover, failure: int) -> None:
    """Write the staircases that were asked of a failure, and add their steps to `cover.level`."""
    for guide, stop in enumerate(cover.asked[failure]):
        if stop:
            count = thin(ruler, shore.costs[guide], failure + 1, stop, 2 * ruler.units.reach, 0)
            put(tape, guide)
            put_entries(tape, ruler.entries[:count], ruler.origin)
            for entry in ruler.entries[:count]:
                cover.level[entry[STEP]] = entry[LEVEL]
