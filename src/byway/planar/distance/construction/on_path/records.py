"""The records of one path for failures that lie on it (the paper's lem:stoplabel).

A route that meets another path of the same separator is found by that path's records. So the other
paths are left out here, which puts both ends of this one on a face. The route then has three parts:
s to the path, the path back to the path, and the path to t.
"""

import numpy as np

from byway.planar.distance.budget import FAR, ON_PATH_LOOP
from byway.planar.distance.construction.balls import Ball, ball_around
from byway.planar.distance.construction.copies import Track
from byway.planar.distance.construction.cost_rows import enqueue, new_sweep, settle_rows
from byway.planar.distance.construction.on_path.portals import (
    Failing,
    jump_costs,
    put_portals,
    put_returns,
)
from byway.planar.distance.construction.on_path.runs import (
    Arrivals,
    new_cover,
    put_arrivals,
    put_guides,
)
from byway.planar.distance.construction.output import Output, close_record, put
from byway.planar.distance.construction.plan import ScaleGraph
from byway.planar.distance.construction.steps import Choice, choose_steps, new_steps
from byway.planar.distance.format import ARRIVALS, GUIDES, OUT, PORTALS, RETURNS
from byway.runtime.arrays import Bools, Int64s
from byway.runtime.jit import kernel


@kernel
def label_on_path(out: Output, scale: ScaleGraph, track: Track, halt: Bools) -> None:
    """Write the arrivals, runs and guides of one direction, and for OUT the portals and returns."""
    copies, measures, harmful_count = scale.copies, scale.measures, 0
    for copy in range(track.start, track.stop):
        harmful_count += int(copies.roles.harmful[copy])
    if harmful_count == track.stop - track.start == 1 and track.direction == OUT:
        put(out, 0)  # The decoder must know that this path is gone.
        close_record(out, copies.vertex[track.start], PORTALS)
    if harmful_count == 0 or track.stop - track.start == 1:
        return
    choice = choose_steps(copies, track, ON_PATH_LOOP * measures.loose * measures.unit, True)
    # A guide lies up to one reach before the point where a walk meets its path.
    ball = ball_around(copies, track, choice, 2 * measures.reach, True)
    steps = new_steps(ball.along[: ball.steps], track.direction, measures, False, ball.steps)
    vertex, harmful = np.empty(ball.steps, np.int32), np.empty(ball.steps, np.bool_)
    for step in range(ball.steps):
        vertex[step] = copies.vertex[ball.copy[step]]
        harmful[step] = copies.roles.harmful[ball.copy[step]]
    costs, returns = first_meetings(ball, choice, ball.track_size), np.empty((0, 0, 0), np.int64)
    if track.direction == OUT:
        to_steps = (
            costs if ball.steps == ball.track_size else first_meetings(ball, choice, ball.steps)
        )
        failing = Failing(vertex, harmful, scale.limits.portals)
        returns = put_portals(out, jump_costs(ball, to_steps), steps, failing, halt)
    arrivals = Arrivals(steps, costs, ball.copy, ball.local, harmful, scale.nesting, track)
    cover = new_cover(len(ball.copy), ball.steps)
    # The steps come last, when all that is asked of them is known.
    for v in range(len(ball.copy) - 1, -1, -1):
        if halt[0]:
            return
        for step in range(ball.steps):
            cover.level[step] = FAR
        own = copies.vertex[ball.copy[v]]
        if copies.roles.is_end[ball.copy[v]]:
            put_arrivals(out, arrivals, cover, v, scale.limits.plain_arrivals)
            close_record(out, own, ARRIVALS + track.direction)
        if v < ball.steps:
            put_guides(out, arrivals, cover, v)
            close_record(out, own, GUIDES + track.direction)
        put_returns(out, returns, steps, cover.level)
        close_record(out, own, RETURNS)


@kernel
def first_meetings(ball: Ball, choice: Choice, walls: int) -> Int64s:
    """Return the costs of walks that end at the first of the ball's first `walls` vertices.

    From a vertex of the track that is no step, they go on to the step of its loop.
    """
    sweep, size, other = new_sweep(ball, walls), 0, ball.steps
    for step, lead in zip(choice.step, choice.lead):  # noqa: B905
        v, other = step if lead < 0 else other, other + (lead >= 0)
        if v < walls:
            sweep.costs[v, step] = max(lead, 0) - ball.along[step]
            size = enqueue(sweep, size, step - ball.steps, v)
    settle_rows(ball.behind, sweep, size)
    return sweep.costs
