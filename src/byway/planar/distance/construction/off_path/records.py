"""The records of one track for failures that are not on it (the paper's lem:stfoplabel).

From those of s and f, the decoder gets a staircase from s to the track that avoids f, and that is
within SIDE_UNITS of the best walk inside the track's piece.
"""

import numpy as np

from byway.planar.distance.budget import DEFAULT_SLACK, DETOUR_SLACK, MEETING_UNITS, horizon
from byway.planar.distance.construction.balls import Ball, ball_around
from byway.planar.distance.construction.copies import Copies, Track
from byway.planar.distance.construction.cost_rows import free_costs
from byway.planar.distance.construction.off_path.canonical_paths import choose_paths
from byway.planar.distance.construction.off_path.groups import (
    BY_NAME,
    Grouped,
    group_failures,
    make_requests,
)
from byway.planar.distance.construction.off_path.intact import Intact, steps_under, summarise
from byway.planar.distance.construction.off_path.picks import choose_picks, put_marks, put_picks
from byway.planar.distance.construction.off_path.repairs import (
    NONE,
    clear,
    find_repairs,
    raise_to_repair,
)
from byway.planar.distance.construction.off_path.sorting import row_order
from byway.planar.distance.construction.output import (
    Output,
    close_record,
    put,
    put_byte,
    put_rest,
    put_signed,
    short_field,
)
from byway.planar.distance.construction.plan import ScaleGraph
from byway.planar.distance.construction.steps import (
    choose_steps,
    new_steps,
    put_change,
    put_later_entries,
    put_staircase,
    thin,
)
from byway.planar.distance.format import COUNT_BITS, DROPPED_BITS, FIRST_BITS, FREE, LISTED
from byway.planar.distance.staircases import LEVEL, STEP
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


@kernel
def label_off_path(out: Output, scale: ScaleGraph, track: Track, halt: Bools) -> None:
    """Write the free staircases, and the lists, picks and marks that amend them."""
    copies, measures = scale.copies, scale.measures
    loop = (MEETING_UNITS - scale.symmetric) * measures.loose * measures.unit
    ball = ball_around(
        copies, track, choose_steps(copies, track, loop, False), horizon(measures), False
    )
    steps = new_steps(
        ball.along[: ball.steps], track.direction, measures, scale.symmetric, len(ball.copy)
    )
    sweep = free_costs(ball)
    intact = summarise(steps, sweep.costs)
    _put_free(out, copies, ball, intact, track.direction)
    failures = _failures(copies, ball)
    if len(failures) == 0:
        return
    repairs = find_repairs(ball, sweep, intact, failures, scale.limits.repair_bytes, halt)
    if len(repairs.rows) == 0 or halt[0]:
        return
    group, large = group_failures(scale, track, ball, repairs)
    vertex, number = np.empty_like(ball.copy), np.empty_like(ball.copy)
    for v, copy in enumerate(ball.copy):
        vertex[v], number[v] = copies.vertex[copy], copies.roles.number[copy]
    grouped = Grouped(intact, repairs, group, vertex, track.direction)
    _put_listed(out, grouped, number, np.empty(ball.steps, np.int64))
    if large:
        needs, requests = make_requests(scale, track, ball, grouped, large)
        picks = choose_picks(grouped, needs, choose_paths(ball, intact.costs, measures, requests))
        put_picks(out, grouped, picks, ball.along)
        put_marks(out, grouped, picks)


@lean_kernel
def _put_free(out: Output, copies: Copies, ball: Ball, intact: Intact, direction: int) -> None:
    for v, copy in enumerate(ball.copy):
        first, count = intact.first_entry[v], intact.first_entry[v + 1] - intact.first_entry[v]
        if count and copies.roles.is_end[copy]:
            for entry in range(count):
                intact.steps.entries[entry, STEP] = intact.entries[first + entry, STEP]
                intact.steps.entries[entry, LEVEL] = intact.entries[first + entry, LEVEL]
            put_staircase(out, intact.steps, count)
            close_record(out, copies.vertex[copy], FREE + direction)


@kernel
def _failures(copies: Copies, ball: Ball) -> Int64s:
    """List the harmful vertices off the track by falling number, so that repairs are by rising."""
    keys, count = np.empty((len(ball.copy), 2), np.int64), 0
    for v in range(ball.track_size, len(ball.copy)):
        if copies.roles.harmful[ball.copy[v]]:
            keys[count, 0], keys[count, 1], count = -copies.roles.number[ball.copy[v]], v, count + 1
    failures = row_order(keys[:count])
    for position in range(count):
        failures[position] = keys[failures[position], 1]
    return failures


@lean_kernel
def _put_listed(out: Output, grouped: Grouped, number: Int32s, costs: Int64s) -> None:
    """Write for each vertex the failures that it lists by name, and what replaces their entries."""
    intact, repairs = grouped.intact, grouped.repairs
    radius = intact.steps.measures.reach + intact.steps.measures.unit
    for source in range(len(number)):
        row, previous = int64(repairs.latest[source]), NONE
        while row != NONE:
            repair = repairs.rows[row]
            if grouped.group[row] == BY_NAME:
                own = int64(number[repair.failure])
                if previous == NONE:
                    put_signed(out, own - number[source])
                else:
                    put(out, own - previous - 1)
                broken, previous = (int64(repair.first_broken), int64(repair.stop_broken)), own
                span = steps_under(intact, source, broken[0], broken[1])
                clear(costs, span)
                raise_to_repair(costs, span, intact, source, repairs, row)
                count = thin(intact.steps, costs, span, radius, DETOUR_SLACK)
                _put_replacement(out, intact, source, broken, count)
            row = int64(repair.earlier)
        close_record(out, grouped.vertex[source], LISTED + grouped.direction)


@inline_kernel
def _put_replacement(
    out: Output, intact: Intact, source: int, broken: tuple[int, int], count: int
) -> None:
    """Write a range of free entries, and the staircase in hand as a change from the first."""
    first, more = broken[0], broken[1] - broken[0] - 1
    fields = short_field(first, FIRST_BITS) << DROPPED_BITS | short_field(more, DROPPED_BITS)
    put_byte(out, fields << COUNT_BITS | short_field(count, COUNT_BITS))
    put_rest(out, first, FIRST_BITS)
    put_rest(out, more, DROPPED_BITS)
    put_rest(out, count, COUNT_BITS)
    steps, free = intact.steps, intact.first_entry[source] + first
    for entry in range(count):
        steps.entries[entry, STEP] = steps.stored[steps.entries[entry, STEP]]
    if count:
        default = intact.entries[free, LEVEL] + DEFAULT_SLACK * steps.measures.loose
        gap = steps.entries[0, STEP] - steps.stored[intact.entries[free, STEP]]
        put_change(out, gap, steps.entries[0, LEVEL] - default)
    put_later_entries(out, steps.entries, count)
