"""The records of one path for failures that lie on it (the paper's lem:stoplabel).

A route that meets another path of the same separator is found by that path's records. So the other
paths are left out here, which puts both ends of this one on a face. The route then has three parts:
s to the path, the path back to the path, and the path to t.
"""

import numpy as np

from byway.planar.distance.budget import Limits, Units
from byway.planar.distance.build.balls import ball_around, cost_rows
from byway.planar.distance.build.portals import jump_costs, put_portals, put_returns
from byway.planar.distance.build.runs import Shore, new_cover, put_arrivals, put_guides
from byway.planar.distance.build.tape import Tape, close_record, put
from byway.planar.distance.build.terrain import Nesting, Terrain, Track
from byway.planar.distance.format import ARRIVALS, GUIDES, OUT, PORTALS, RETURNS
from byway.planar.distance.staircases import new_ruler
from byway.runtime.arrays import Bools
from byway.runtime.jit import kernel


@kernel
def label_on_path(
    tape: Tape,
    terrain: Terrain,
    nesting: Nesting,
    units: Units,
    track: Track,
    limits: Limits,
    halt: Bools,
) -> None:
    """Write the arrivals, runs and guides of one direction, and for OUT the portals and returns."""
    harmful_count = 0
    for copy in range(track.start, track.start + track.size):
        harmful_count += terrain.harmful[copy]
    if harmful_count == track.size == 1 and track.direction == OUT:
        put(tape, 0)  # The decoder must know that this path is gone.
        close_record(tape, terrain.vertex[track.start], PORTALS, track.number)
    if harmful_count == 0 or track.size == 1:
        return
    # A guide lies up to one reach before the point where a walk meets its path.
    ball = ball_around(terrain, track, nesting.interior[track.piece], 2 * units.reach, True)
    vertex, harmful = np.empty_like(ball.copy), np.empty(track.size, np.bool_)
    for v, copy in enumerate(ball.copy):
        vertex[v] = terrain.vertex[copy]
    for step in range(track.size):
        harmful[step] = terrain.harmful[ball.copy[step]]
    shore = Shore(cost_rows(ball, track.size, True), ball.copy, ball.place, harmful)
    ruler, returns = (
        new_ruler(ball.mile, track.size, track.direction, units),
        np.empty((0, 0, 0), np.int64),
    )
    if track.direction == OUT:
        jumps = jump_costs(ball, shore.costs)
        returns = put_portals(
            tape, vertex, track.number, jumps, ruler, harmful, limits.portals, halt
        )
    cover = new_cover(len(vertex), track.size)
    # The path's own vertices come last, when all that is asked of them is known.
    for v in range(len(vertex) - 1, -1, -1):
        if halt[0]:
            return
        put_arrivals(tape, nesting, track, shore, ruler, cover, v, limits.plain_arrivals)
        close_record(tape, vertex[v], ARRIVALS + track.direction, track.number)
        if v < track.size:
            put_guides(tape, shore, ruler, cover, v)
            close_record(tape, vertex[v], GUIDES + track.direction, track.number)
        put_returns(tape, returns, ruler, cover.level)
        close_record(tape, vertex[v], RETURNS, track.number)
