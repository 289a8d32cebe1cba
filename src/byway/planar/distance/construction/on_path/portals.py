"""From the path back to the path, round a failure on it (the paper's lem:ptoplabel).

The failure f stores a few *portals*: steps, each with its true staircases to the two sides of f.
Whoever has reached an earlier step on the same side walks on to a portal. Steps are taken from last
to first, and one becomes a portal if the later ones leave some target over PORTAL_UNITS too dear.

Many small loops far from f would each need a portal. So if there are too many, walks that stay on
their own side of a *gap* between their start c and f are left to c's *returns*: one staircase for
each gap that the highest bit of ``c ^ f`` can name. The other walks all cross that gap.
Two on one side of the path meet, and both need portals only if they cross badly, so few do.

Costs between steps count from the first one's distance along the track, so that they add up.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.budget import FAR, PORTAL_UNITS, horizon, level_of
from byway.planar.distance.construction.balls import Ball
from byway.planar.distance.construction.output import Output, close_record, discard_record, put
from byway.planar.distance.construction.steps import Steps, put_staircase, thin
from byway.planar.distance.format import PORTALS, gap_between
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.bits import bit_length
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


class Failing(NamedTuple):
    vertex: Int32s
    harmful: Bools
    """By step."""
    most_portals: int
    """How many a failure may have before returns are used."""


class _Round(NamedTuple):
    """The work on one failure."""

    failure: int
    closure: Int64s
    """The costs between steps without it."""
    returns: Int64s
    offered: Int64s
    """By step, the cost from the step in hand by way of later portals."""
    better: Int64s


@kernel
def jump_costs(ball: Ball, costs: Int64s) -> Int64s:
    """Return the cost from each step to each, by walks that meet no step in between."""
    count, ahead = ball.steps, ball.ahead
    jumps = np.full((count, count), FAR, np.int64)
    for step in range(count):
        for arc in range(ahead.first[step], ahead.first[step + 1]):
            _lower(
                jumps[step], costs[ahead.neighbor[arc]], ball.along[step] + int(ahead.weight[arc])
            )
        jumps[step, step] = 0
    return jumps


@inline_kernel
def _lower(row: Int64s, onward: Int64s, cost: int) -> None:
    for step in range(len(row)):
        row[step] = min(row[step], onward[step] + cost)


@lean_kernel
def _allow(closure: Int64s, steps: Steps, via: int) -> None:
    """Let walks pass through one more step, as in Floyd and Warshall's algorithm."""
    for step in range(len(closure)):
        if closure[step, via] + steps.along[via] - steps.along[step] <= horizon(steps.measures):
            _lower(closure[step], closure[via], closure[step, via])


@lean_kernel
def _copy(source: Int64s, target: Int64s) -> None:
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel
def put_portals(out: Output, jumps: Int64s, steps: Steps, failing: Failing, halt: Bools) -> Int64s:
    """Write each harmful step's record. Return the returns that they rely on, if any.

    The failures are halved again and again. `closures[k]` allows all steps but a block of ``2**k``
    failures, so each step is allowed only O(log n) times in all.
    """
    count, harmful, failure_count = len(jumps), failing.harmful, 0
    failures, offered, better = np.empty((3, count + 1), np.int64)
    for step in range(count):
        failures[failure_count], failure_count = step, failure_count + int(harmful[step])
    height = bit_length(failure_count - 1)
    closures = np.empty((height + 1, count, count), np.int64)
    returns = np.empty((0, 0, 0), np.int64)
    _copy(jumps, closures[height])
    for step in range(count):
        if not harmful[step] and not halt[0]:
            _allow(closures[height], steps, step)
    for rank, failure in enumerate(failures[:failure_count]):
        for size in range(bit_length(rank ^ rank - 1) - 1 if rank else height - 1, -1, -1):
            _copy(closures[size + 1], closures[size])
            sibling = (rank >> size ^ 1) << size
            for other in range(sibling, min(sibling + (1 << size), failure_count)):
                if halt[0]:
                    return returns
                _allow(closures[size], steps, failures[other])
        portals = _put_record(out, steps, _Round(failure, closures[0], returns, offered, better))
        if portals > failing.most_portals and len(returns) == 0:
            returns = find_returns(jumps, steps)
            discard_record(out)
            _put_record(out, steps, _Round(failure, closures[0], returns, offered, better))
        close_record(out, failing.vertex[failure], PORTALS)
    return returns


@lean_kernel
def _put_record(out: Output, steps: Steps, work: _Round) -> int:
    """Write a failure's step and its portals, and count them."""
    count, failure, portals = len(work.closure), work.failure, 0
    put(out, failure)
    for step in range(count - 1, -1, -1):
        if step in (count - 1, failure):
            for target in range(count):
                work.offered[target] = FAR
        work.offered[step] = min(work.offered[step], 0)
        if step != failure and _is_needed(steps, work, step):
            put(out, step)
            radius = horizon(steps.measures) + steps.along[step]
            for span in ((0, failure), (failure + 1, count)):
                _improve(steps, work, step, span, radius)
                put_staircase(out, steps, thin(steps, work.better, span, radius, 0))
            portals += 1
    return portals


@inline_kernel
def _is_needed(steps: Steps, work: _Round, step: int) -> bool:
    """Tell whether some target is too dear from a step, by later portals and by its returns.

    Returns lead back only. A leftover edge can make a later target cheaper than the track does.
    """
    measures, returns, gap = steps.measures, work.returns, gap_between(step, work.failure)
    margin, radius = measures.loose * measures.unit, measures.reach + steps.along[step]
    for target in range(len(work.closure)):
        cost = work.closure[step, target]
        if (
            work.offered[target] > cost + PORTAL_UNITS * margin
            and cost + steps.along[target] <= radius
            and target != work.failure
            and (
                len(returns) == 0
                or target > step
                or returns[step, gap, target] > cost + (PORTAL_UNITS - 1) * margin
            )
        ):
            return True
    return False


@inline_kernel
def _improve(steps: Steps, work: _Round, step: int, span: tuple[int, int], radius: int) -> None:
    """Lower what is offered on one side to a new portal's costs, and note where they are better."""
    unit, least = steps.measures.unit, FAR
    for target in range(span[0], span[1]):
        cost, work.better[target] = work.closure[step, target], FAR
        if cost <= min(work.offered[target], least) - unit and cost + steps.along[target] <= radius:
            work.better[target], least = cost, level_of(cost, steps.measures) * unit
        work.offered[target] = min(work.offered[target], least)


@kernel
def find_returns(jumps: Int64s, steps: Steps) -> Int64s:
    """Return costs by start, gap and target, for walks that keep to the start's side of the gap."""
    count = len(jumps)
    returns = np.full((count, bit_length(count - 1), count), FAR, np.int64)
    before, after = np.empty_like(jumps), np.empty_like(jumps)
    _copy(jumps, before)
    _copy(jumps, after)
    for rising in range(1, count):
        falling = count - rising
        _allow(before, steps, rising - 1)
        _allow(after, steps, falling)
        size = rising & -rising
        for step in range(rising - size, rising):
            _lower(returns[step, bit_length(size) - 1, :rising], before[step, :rising], 0)
        size = falling & -falling
        for step in range(falling, min(falling + size, count)):
            _lower(returns[step, bit_length(size) - 1, falling:], after[step, falling:], 0)
    return returns


@lean_kernel
def put_returns(out: Output, returns: Int64s, steps: Steps, level: Int64s) -> None:
    """Write the returns of each step whose `level` is not FAR, except those that lead nowhere."""
    for step in range(len(returns)):
        for gap in range(returns.shape[1] if level[step] < FAR else 0):
            radius = horizon(steps.measures) + steps.along[step]
            count = thin(steps, returns[step, gap], (0, step), radius, 0)
            if count:
                put(out, step)
                put(out, gap)
                put_staircase(out, steps, count)
