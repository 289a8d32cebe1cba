"""The records of one track for failures that are not on it (the paper's lem:stfoplabel).

From those of s and f, the decoder gets a staircase from s to the track that avoids f, and that is
within five units of the best walk inside the track's piece.
"""

import numpy as np

from byway.planar.distance.budget import DETOUR_SLACK, Limits, Units, horizon
from byway.planar.distance.build.balls import ball_around
from byway.planar.distance.build.canonical_paths import choose_paths
from byway.planar.distance.build.field import Field, field_of, steps_under
from byway.planar.distance.build.groups import BY_NAME, group_failures, make_wishes
from byway.planar.distance.build.picks import Labeller, choose_picks, clear, put_marks, put_picks
from byway.planar.distance.build.repairs import (
    EARLIER,
    FAILURE,
    FIRST,
    NONE,
    STOP,
    Repairs,
    find_repairs,
    raise_to_repair,
)
from byway.planar.distance.build.tape import Tape, close_record, put
from byway.planar.distance.build.terrain import Nesting, Terrain, Track
from byway.planar.distance.format import FREE, LISTED, MARKS, PICKS
from byway.planar.distance.staircases import Ruler, new_ruler, put_entries, put_staircase
from byway.runtime.arrays import Bools, Int32s
from byway.runtime.jit import kernel


@kernel
def label_off_path(
    tape: Tape,
    terrain: Terrain,
    nesting: Nesting,
    units: Units,
    track: Track,
    limits: Limits,
    halt: Bools,
) -> None:
    """Write the free staircases, and the lists, picks and marks that amend them."""
    ball = ball_around(terrain, track, nesting.interior[track.piece], horizon(units), False)
    ruler = new_ruler(ball.mile, track.size, track.direction, units)
    field = field_of(ball, ruler)
    vertex, number, direction = np.empty_like(ball.copy), track.number, track.direction
    for v, copy in enumerate(ball.copy):
        vertex[v] = terrain.vertex[copy]
        entries = field.entries[field.first_entry[v] : field.first_entry[v + 1]]
        if len(entries):
            put_entries(tape, entries, ruler.origin)
            close_record(tape, vertex[v], FREE + direction, number)
    repairs = find_repairs(ball, field, ruler, terrain.harmful, limits.repair_bytes, halt)
    if len(repairs.table) == 0 or halt[0]:
        return
    group = group_failures(nesting, track, ball, repairs, limits.listed)
    _put_listed(Labeller(tape, vertex, number, LISTED + direction), field, ruler, repairs, group)
    needs, wishes = make_wishes(nesting, terrain.starts_path, track, ball, field, repairs, group)
    paths = choose_paths(ball, field.costs, units, wishes)
    picks = choose_picks(field, ruler, repairs, group, needs, paths)
    out = Labeller(tape, vertex, number, PICKS + direction)
    put_picks(out, ball, field, ruler, repairs, needs, paths, picks)
    put_marks(
        Labeller(tape, vertex, number, MARKS + direction), field, ruler, repairs, paths, picks
    )


@kernel
def _put_listed(out: Labeller, field: Field, ruler: Ruler, repairs: Repairs, group: Int32s) -> None:
    """Write for each vertex the failures that it lists by name, and what replaces their entries."""
    tape, table, costs = out.tape, repairs.table, np.empty(len(ruler.mile), np.int64)
    radius = ruler.units.reach + ruler.units.unit
    for source, row in enumerate(repairs.latest):
        while row != NONE:
            if group[row] == BY_NAME:
                put(tape, out.vertex[table[row, FAILURE]])
                put(tape, table[row, FIRST])
                put(tape, table[row, STOP] - table[row, FIRST])
                start, stop = steps_under(field, source, table[row, FIRST], table[row, STOP])
                clear(costs, start, stop)
                raise_to_repair(costs, start, stop, repairs, row, field.costs[source], ruler)
                put_staircase(tape, ruler, costs, start, stop, radius, DETOUR_SLACK)
            row = table[row, EARLIER]
        close_record(tape, out.vertex[source], out.section, out.track)
