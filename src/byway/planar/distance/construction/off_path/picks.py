"""Answering for a large group of failures with canonical paths (the paper's lem:atfoplabel).

For a range of its free entries, s *picks* a canonical path S, which it can reach without meeting
the group. That walk is within four units of a shortest one, so a failure f of the group that is
not on S breaks none of those entries. If f is on S it carries a *mark*, and the best route R from s
does one of three things:

1. R first meets S before f. Then s can go to the start of S instead, and f stores the staircase
   from there.
2. R first meets S after f. Then s can follow S from there. That avoids every failure up to f too,
   so s stores one staircase over the ranks of the marks, the *rejoin*.
3. R misses S. Then it avoids every marked failure, so s stores one staircase, the *detour*.

In the first two, swapping parts of R and S loses at most the four units.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.budget import DETOUR_SLACK, PICK_SLACK, REJOIN_SLACK, horizon, level_of
from byway.planar.distance.construction.off_path.canonical_paths import CanonicalPaths
from byway.planar.distance.construction.off_path.groups import Grouped, Needs
from byway.planar.distance.construction.off_path.intact import steps_under
from byway.planar.distance.construction.off_path.repairs import (
    NONE,
    clear,
    index_repairs,
    raise_to_repair,
)
from byway.planar.distance.construction.off_path.sorting import row_order
from byway.planar.distance.construction.output import Output, close_record, put
from byway.planar.distance.construction.steps import Steps, put_entries, put_staircase, thin
from byway.planar.distance.format import MARKS, PICKS
from byway.planar.distance.staircases import LEVEL, STEP
from byway.runtime.arrays import Bools, Int64s
from byway.runtime.jit import kernel, lean_kernel


class Picks(NamedTuple):
    """The picks, by vertex, and the marks that they call for."""

    needs: Needs
    paths: CanonicalPaths
    first_need: Int64s
    stop_entry: Int64s
    marked: Bools
    """By position in the canonical paths' vertices."""
    first_step: Int64s
    stop_step: Int64s
    """By canonical path, the span of steps for which it is picked."""


@kernel
def choose_picks(grouped: Grouped, needs: Needs, paths: CanonicalPaths) -> Picks:
    """Serve the needs with the paths granted to them, each pick for as many entries as it can."""
    intact, measures = grouped.intact, grouped.intact.steps.measures
    first_need, stop_entry, count = np.empty_like(needs.entry), np.empty_like(needs.entry), 0
    for need, source in enumerate(needs.source):
        level = intact.entries[intact.first_entry[source] + needs.entry[need], LEVEL]
        affordable = (level + PICK_SLACK * measures.loose) * measures.unit
        last = first_need[count - 1] if count else need
        same_group = needs.source[last] == source and needs.piece[last] == needs.piece[need]
        last_cost = needs.lead[last] + paths.cost[paths.granted[last]]
        if count == 0 or not same_group or last_cost > affordable:
            first_need[count] = need
            count += 1
        stop_entry[count - 1] = needs.entry[need] + 1
    picks = Picks(
        needs,
        paths,
        first_need[:count],
        stop_entry[:count],
        np.zeros(paths.first[-1], np.bool_),
        np.full(len(paths.cost), len(intact.steps.along), np.int64),
        np.zeros(len(paths.cost), np.int64),
    )
    _mark(grouped, picks, np.full(len(intact.costs), NONE, np.int64))
    return picks


@lean_kernel
def _mark(grouped: Grouped, picks: Picks, row_of: Int64s) -> None:
    """Mark each failure on a picked path that may break an entry for which it was picked."""
    source, needs, paths = NONE, picks.needs, picks.paths
    for pick, need in enumerate(picks.first_need):
        source = index_repairs(grouped.repairs, row_of, source, needs.source[need])
        path, first, stop = paths.granted[need], needs.entry[need], picks.stop_entry[pick]
        for at in range(paths.first[path], paths.first[path + 1]):
            row = row_of[paths.vertices[at]]
            if row != NONE and grouped.group[row] == needs.piece[need]:
                repair = grouped.repairs.rows[row]
                picks.marked[at] |= repair.first_broken < stop and first < repair.stop_broken
        span = steps_under(grouped.intact, source, first, stop)
        picks.first_step[path] = min(picks.first_step[path], span[0])
        picks.stop_step[path] = max(picks.stop_step[path], span[1])


@kernel
def put_picks(out: Output, grouped: Grouped, picks: Picks, along: Int64s) -> None:
    """Write each vertex's picks."""
    intact, repairs, needs, paths = grouped.intact, grouped.repairs, picks.needs, picks.paths
    steps, measures, source = intact.steps, intact.steps.measures, NONE
    row_of, rows = np.full(len(along), NONE, np.int64), np.empty(len(along), np.int64)
    worst, rejoin = np.empty(len(steps.along), np.int64), np.empty(len(along), np.int64)
    for pick, need in enumerate(picks.first_need):
        source = index_repairs(repairs, row_of, source, needs.source[need])
        path, first, stop = paths.granted[need], needs.entry[need], picks.stop_entry[pick]
        marks = 0
        for at in range(paths.first[path], paths.first[path + 1]):
            if picks.marked[at]:
                rows[marks], marks = row_of[paths.vertices[at]], marks + 1
        if marks:
            put(out, path)
            put(out, first)
            put(out, stop - first)
            put(
                out, level_of(needs.lead[need] + along[paths.vertices[paths.first[path]]], measures)
            )
            span = steps_under(intact, source, first, stop)
            clear(worst, span)
            for mark in range(marks):
                raise_to_repair(worst, span, intact, source, repairs, rows[mark])
                rejoin[marks - 1 - mark] = worst[span[0]]
            _put_rejoin(out, steps, rejoin[:marks], horizon(measures) - steps.along[span[0]])
            radius = measures.reach + measures.unit
            put_staircase(out, steps, thin(steps, worst, span, radius, DETOUR_SLACK))
        if pick + 1 == len(picks.first_need) or needs.source[picks.first_need[pick + 1]] != source:
            close_record(out, grouped.vertex[source], PICKS + grouped.direction)


@lean_kernel
def _put_rejoin(out: Output, steps: Steps, costs: Int64s, worth_keeping: int) -> None:
    """Write a staircase whose steps are the marks, counted from the end of the path."""
    measures, entries, count = steps.measures, steps.entries, 0
    for rank, cost in enumerate(costs):
        if cost <= worth_keeping:
            entries[count, STEP], entries[count, LEVEL] = rank, level_of(cost, measures)
            worth_keeping = (
                entries[count, LEVEL] - 1 - REJOIN_SLACK * measures.loose
            ) * measures.unit
            count += 1
    put_entries(out, entries, count)


@kernel
def put_marks(out: Output, grouped: Grouped, picks: Picks) -> None:
    """Write each failure's marks."""
    marks, paths, steps = _list_marks(grouped, picks), picks.paths, grouped.intact.steps
    order, costs = row_order(marks), np.empty(len(steps.along), np.int64)
    for position, mark in enumerate(order):
        failure, path, rank, row = marks[mark]
        head = paths.vertices[paths.first[path]]
        span = picks.first_step[path], picks.stop_step[path]
        put(out, path)
        put(out, rank)
        clear(costs, span)
        raise_to_repair(costs, span, grouped.intact, head, grouped.repairs, row)
        put_staircase(out, steps, thin(steps, costs, span, horizon(steps.measures), 0))
        if position + 1 == len(order) or marks[order[position + 1], 0] != failure:
            close_record(out, grouped.vertex[failure], MARKS + grouped.direction)


@kernel
def _list_marks(grouped: Grouped, picks: Picks) -> Int64s:
    """Return for each mark its failure, path, rank from the end, and the repair of the start."""
    marks, count, paths = np.empty((len(picks.marked), 4), np.int64), 0, picks.paths
    row_of, head = np.full(len(grouped.vertex), NONE, np.int64), NONE
    for path in range(len(paths.cost)):
        rank = 0
        for at in range(paths.first[path + 1] - 1, paths.first[path] - 1, -1):
            if picks.marked[at]:
                head = index_repairs(
                    grouped.repairs, row_of, head, paths.vertices[paths.first[path]]
                )
                failure = paths.vertices[at]
                for column, value in enumerate((failure, path, rank, row_of[failure])):
                    marks[count, column] = value
                count, rank = count + 1, rank + 1
    return marks[:count]
