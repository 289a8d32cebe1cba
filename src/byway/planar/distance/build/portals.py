"""From the path back to the path, round a failure on it (the paper's lem:ptoplabel).

The failure f stores a few *portals*: steps, each with its true staircases to the two sides of f.
Whoever has reached an earlier step on the same side walks on to a portal. Steps are taken from last
to first, and one becomes a portal if the later ones leave some target over four units too dear.

Many small loops far from f would each need a portal. So if there are too many, walks that stay on
their own side of a *gap* between their start c and f are left to c's *returns*: one staircase for
each gap that the highest bit of ``c ^ f`` can name. The other walks all cross that gap.
Two on one side of the path meet, and both need portals only if they cross badly, so few do.

Costs between steps count from the first one's mile, so that they add up along a walk.
"""

import numpy as np

from byway.planar.distance.budget import FAR, PORTAL_UNITS, horizon, level_of
from byway.planar.distance.build.balls import Ball
from byway.planar.distance.build.tape import Tape, close_record, position, put, rewind
from byway.planar.distance.format import PORTALS, bit_length, gap_between
from byway.planar.distance.staircases import Ruler, put_entries, put_staircase, thin
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


@kernel
def jump_costs(ball: Ball, costs: Int64s) -> Int64s:
    """Return the cost from each step to each, by walks that do not meet the track in between."""
    steps, ahead = costs.shape[1], ball.ahead
    jumps = np.full((steps, steps), FAR, np.int64)
    for step in range(steps):
        for arc in range(ahead.first[step], ahead.first[step + 1]):
            _lower(
                jumps[step], costs[ahead.neighbor[arc]], ball.mile[step] + int(ahead.weight[arc])
            )
        jumps[step, step] = 0
    return jumps


@inline_kernel
def _lower(row: Int64s, onward: Int64s, cost: int) -> None:
    for step in range(len(row)):
        row[step] = min(row[step], onward[step] + cost)


@lean_kernel
def _allow(closure: Int64s, ruler: Ruler, via: int) -> None:
    """Let walks pass through one more step, as in Floyd and Warshall's algorithm."""
    for step in range(len(closure)):
        if closure[step, via] + ruler.mile[via] - ruler.mile[step] <= horizon(ruler.units):
            _lower(closure[step], closure[via], closure[step, via])


@lean_kernel
def _copy(source: Int64s, target: Int64s) -> None:
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel
def put_portals(
    tape: Tape,
    vertex: Int32s,
    track: int,
    jumps: Int64s,
    ruler: Ruler,
    harmful: Bools,
    most_portals: int,
    halt: Bools,
) -> Int64s:
    """Write each harmful step's record. Return the returns that they rely on, if any.

    The failures are halved again and again. `closures[k]` allows all steps but a block of ``2**k``
    failures, so each step is allowed only O(log n) times in all.
    """
    steps, count = len(jumps), 0
    failures, spare = np.empty(steps, np.int64), np.empty((2, steps), np.int64)
    for step in range(steps):
        failures[count], count = step, count + harmful[step]
    height = bit_length(count - 1)
    closures, returns = (
        np.empty((height + 1, steps, steps), np.int64),
        np.empty((0, 0, 0), np.int64),
    )
    _copy(jumps, closures[height])
    for step in range(steps):
        if not harmful[step] and not halt[0]:
            _allow(closures[height], ruler, step)
    for rank, failure in enumerate(failures[:count]):
        for size in range(bit_length(rank ^ rank - 1) - 1 if rank else height - 1, -1, -1):
            _copy(closures[size + 1], closures[size])
            sibling = (rank >> size ^ 1) << size
            for other in range(sibling, min(sibling + (1 << size), count)):
                if halt[0]:
                    return returns
                _allow(closures[size], ruler, failures[other])
        put(tape, failure)
        start = position(tape)
        portals = _put_both_sides(tape, closures[0], returns, ruler, failure, spare)
        if portals > most_portals and len(returns) == 0:
            returns = find_returns(jumps, ruler)
            rewind(tape, start)
            _put_both_sides(tape, closures[0], returns, ruler, failure, spare)
        close_record(tape, vertex[failure], PORTALS, track)
    return returns


@lean_kernel
def _put_both_sides(
    tape: Tape, closure: Int64s, returns: Int64s, ruler: Ruler, failure: int, spare: Int64s
) -> int:
    """Write the portals of a failure, and count them."""
    steps, offered, better, count = len(closure), spare[0], spare[1], 0
    for step in range(steps - 1, -1, -1):
        if step in (steps - 1, failure):
            for target in range(steps):
                offered[target] = FAR
        offered[step] = min(offered[step], 0)
        if step != failure and _is_needed(closure[step], offered, returns, ruler, failure, step):
            put(tape, step)
            radius = horizon(ruler.units) + ruler.mile[step]
            for start, stop in ((0, failure), (failure + 1, steps)):
                _improve(closure[step], offered, better, ruler, start, stop, radius)
                put_staircase(tape, ruler, better, start, stop, radius, 0)
            count += 1
    return count


@inline_kernel
def _is_needed(
    costs: Int64s, offered: Int64s, returns: Int64s, ruler: Ruler, failure: int, step: int
) -> bool:
    """Tell whether some target is too dear from a step, by later portals and by its returns."""
    units, gap = ruler.units, gap_between(step, failure)
    margin, radius = units.loose * units.unit, units.reach + ruler.mile[step]
    for target in range(len(costs)):
        cost = costs[target]
        if (
            offered[target] > cost + PORTAL_UNITS * margin
            and cost + ruler.mile[target] <= radius
            and target != failure
            and (
                len(returns) == 0 or returns[step, gap, target] > cost + (PORTAL_UNITS - 1) * margin
            )
        ):
            return True
    return False


@inline_kernel
def _improve(
    costs: Int64s, offered: Int64s, better: Int64s, ruler: Ruler, start: int, stop: int, radius: int
) -> None:
    """Lower what is offered on one side to a new portal's costs, and note where they are better."""
    unit, least = ruler.units.unit, FAR
    for target in range(start, stop):
        cost, better[target] = costs[target], FAR
        if cost <= min(offered[target], least) - unit and cost + ruler.mile[target] <= radius:
            better[target], least = cost, level_of(cost, unit) * unit
        offered[target] = min(offered[target], least)


@kernel
def find_returns(jumps: Int64s, ruler: Ruler) -> Int64s:
    """Return costs by start, gap and target, for walks that keep to the start's side of the gap."""
    steps = len(jumps)
    returns = np.full((steps, bit_length(steps - 1), steps), FAR, np.int64)
    before, after = np.empty_like(jumps), np.empty_like(jumps)
    _copy(jumps, before)
    _copy(jumps, after)
    for rising in range(1, steps):
        falling = steps - rising
        _allow(before, ruler, rising - 1)
        _allow(after, ruler, falling)
        size = rising & -rising
        for step in range(rising - size, rising):
            _lower(returns[step, bit_length(size) - 1, :rising], before[step, :rising], 0)
        size = falling & -falling
        for step in range(falling, min(falling + size, steps)):
            _lower(returns[step, bit_length(size) - 1, falling:], after[step, falling:], 0)
    return returns


@lean_kernel
def put_returns(tape: Tape, returns: Int64s, ruler: Ruler, level: Int64s) -> None:
    """Write the returns of each step whose `level` is not FAR, except those that lead nowhere."""
    for step in range(len(returns)):
        for gap in range(returns.shape[1] if level[step] < FAR else 0):
            radius = horizon(ruler.units) + ruler.mile[step]
            count = thin(ruler, returns[step, gap], 0, step, radius, 0)
            if count:
                put(tape, step)
                put(tape, gap)
                put_entries(tape, ruler.entries[:count], ruler.origin)
