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
from byway.planar.distance.construction.copies import MAX_DEPTH, Nesting, Track, chain_of, holds
from byway.planar.distance.construction.output import Output, put, put_signed
from byway.planar.distance.construction.steps import Steps, put_staircase, thin
from byway.planar.distance.staircases import LEVEL, STEP
from byway.runtime.arrays import AnyArray, Bools, Int32s, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel

# A run serves the failures from `start` to before `end`. A guide has only the first two fields.
_RUN_TYPE = np.dtype(
    (np.record, [(name, "i8") for name in ("guide", "piece", "start", "end", "bound")])
)
_TOO_MANY = -1


class Arrivals(NamedTuple):
    """The costs of first meeting a track at each step, from each vertex of its ball."""

    steps: Steps
    costs: Int64s
    copy: Int32s
    local: Int32s
    """As in `Ball`."""
    harmful: Bools
    """By step."""
    nesting: Nesting
    track: Track


class Cover(NamedTuple):
    """What one vertex keeps, and what all of them ask of the failures."""

    level: Int64s
    """By step, the level of the arrival there, or FAR."""
    runs: AnyArray
    guides: AnyArray
    chain: Int32s
    asked: Int32s
    """By failure and guide, the step before which the guide's staircase is used."""


@kernel
def new_cover(count: int, steps: int) -> Cover:
    """Make room for a ball of `count` vertices."""
    runs, guides = np.empty(steps * steps, _RUN_TYPE), np.empty(count, _RUN_TYPE)
    asked = np.zeros((steps, count), np.int32)
    return Cover(np.empty(steps, np.int64), runs, guides, np.empty(MAX_DEPTH, np.int32), asked)


@lean_kernel
def put_arrivals(out: Output, arrivals: Arrivals, cover: Cover, v: int, most_plain: int) -> None:
    """Write v's arrivals, and its runs if it would need over `most_plain` more arrivals without."""
    steps, runs = arrivals.steps, _cover(arrivals, cover, v, 0, most_plain)
    if runs == _TOO_MANY:
        runs = _cover(arrivals, cover, v, _list_guides(arrivals, cover, v), FAR)
    count = 0
    for step, level in enumerate(cover.level):
        if level < FAR:
            steps.entries[count, STEP], steps.entries[count, LEVEL] = step, level
            count += 1
    if count:
        put_staircase(out, steps, count)
    for run in cover.runs[:runs]:
        put(out, run.guide)
        put_signed(out, steps.stored[run.start])
        put(out, run.end - run.start)
        put_signed(out, run.bound)


@lean_kernel
def _list_guides(arrivals: Arrivals, cover: Cover, v: int) -> int:
    """List the first vertex of each separator path in v's chain, and count them."""
    nesting, track, count = arrivals.nesting, arrivals.track, 0
    for piece in cover.chain[: chain_of(nesting, track.piece, arrivals.copy[v], cover.chain)]:
        for path in range(nesting.pieces[piece].first_path, nesting.pieces[piece].stop_path):
            first = nesting.path_start[path + track.direction] - track.direction
            guide = arrivals.local[first - track.interior[0]]
            if guide >= 0:
                cover.guides[count].guide, cover.guides[count].piece = guide, piece
                count += 1
    return count


@lean_kernel
def _cover(arrivals: Arrivals, cover: Cover, v: int, guides: int, most: int) -> int:
    """Cover each step after each harmful failure. Count the runs, or give up after `most` arrivals.

    Failures are taken from last to first, so that an arrival serves all that are still to come.
    """
    steps, costs, measures = arrivals.steps, arrivals.costs[v], arrivals.steps.measures
    slack, first, stop = ARRIVAL_SLACK * measures.loose, len(steps.along), 0
    for step in range(len(steps.along)):
        cover.level[step] = FAR
        if costs[step] + steps.along[step] <= measures.reach:
            first, stop = min(first, step), step + 1
    for entry in range(thin(steps, costs, (first, stop), measures.reach, ARRIVAL_SLACK)):
        cover.level[steps.entries[entry, STEP]] = steps.entries[entry, LEVEL]
    runs = 0
    for failure in range(stop - 2, first - 1, -1):
        if not arrivals.harmful[failure]:
            continue
        uncovered = FAR
        for step in range(failure + 1, stop):
            if cover.level[step] == FAR:
                if costs[step] > uncovered or costs[step] + steps.along[step] > measures.reach:
                    continue
                level = level_of(costs[step], measures)
                run = _run_over(arrivals, cover, v, (guides, runs), failure, step) if guides else -1
                if run >= 0:
                    runs, uncovered = max(runs, run + 1), (level - 1) * measures.unit
                    guide = cover.runs[run].guide
                    cover.asked[failure, guide] = max(cover.asked[failure, guide], step + 1)
                    continue
                cover.level[step], most = level, most - 1
                if most < 0:
                    return _TOO_MANY
            uncovered = min(uncovered, (cover.level[step] - 1 - slack) * measures.unit)
        if guides == 0:  # Later steps have arrivals of their own, which serve earlier failures too.
            stop = failure + 1
    return runs


@inline_kernel
def _guided(arrivals: Arrivals, guide: int, step: int) -> bool:
    """Tell whether a step can be in a guide's staircase."""
    length = arrivals.costs[guide, step] + arrivals.steps.along[step]
    return bool(length <= 2 * arrivals.steps.measures.reach)


@inline_kernel
def _bound(arrivals: Arrivals, v: int, guide: int, step: int) -> int:
    """Return v's cost less the guide's in levels, rounded up as far as the slack allows."""
    measures = arrivals.steps.measures
    level = level_of(arrivals.costs[v, step] - arrivals.costs[guide, step], measures)
    return level + (-level % ARRIVAL_SLACK if measures.loose else 0)


@lean_kernel
def _run_over(
    arrivals: Arrivals, cover: Cover, v: int, counts: tuple[int, int], failure: int, step: int
) -> int:
    """Return a run that covers a step after a failure, or -1, given the counts of guides and runs.

    The next unused run may be made for it.
    """
    (guides, runs), failed = counts, arrivals.copy[failure]
    for number in range(runs - 1, -1, -1):
        run = cover.runs[number]
        if (
            run.start <= failure
            and step <= run.end
            and holds(arrivals.nesting, run.piece, failed)
            and _guided(arrivals, run.guide, step)
            and _bound(arrivals, v, run.guide, step) == run.bound
        ):
            return number
    new, earliest = cover.runs[runs], failure + 1
    for known in cover.guides[:guides]:
        if holds(arrivals.nesting, known.piece, failed) and _guided(arrivals, known.guide, step):
            bound = _bound(arrivals, v, known.guide, step)
            start = max(_run_edge(arrivals, v, known.guide, bound, step, -1), 0)
            if start < earliest:
                new.guide, new.piece, new.start, new.bound = known.guide, known.piece, start, bound
                earliest = start
    if earliest > failure:
        return -1
    new.end = _run_edge(arrivals, v, new.guide, new.bound, step, 1) - 1
    return runs


@inline_kernel
def _run_edge(arrivals: Arrivals, v: int, guide: int, bound: int, step: int, way: int) -> int:
    """Return the nearest step one way from `step` that breaks the bound or is off the track."""
    most = bound * arrivals.steps.measures.unit
    while 0 <= step < len(arrivals.harmful) and (
        arrivals.costs[v, step] - arrivals.costs[guide, step] <= most
        or not _guided(arrivals, guide, step)
    ):
        step += way
    return step


@lean_kernel
def put_guides(out: Output, arrivals: Arrivals, cover: Cover, failure: int) -> None:
    """Write the staircases that were asked of a failure, and add their steps to `cover.level`."""
    steps = arrivals.steps
    for guide, stop in enumerate(cover.asked[failure]):
        if stop:
            span = failure + 1, int64(stop)
            count = thin(steps, arrivals.costs[guide], span, 2 * steps.measures.reach, 0)
            for entry in range(count):
                cover.level[steps.entries[entry, STEP]] = steps.entries[entry, LEVEL]
            put(out, guide)
            put_staircase(out, steps, count)
