"""Answering for a large group of failures with canonical paths (the paper's lem:atfoplabel).

For a range of its free entries, s *picks* a canonical path S, which it can reach without meeting
the group. That walk is within three units of a shortest one, so a failure f of the group that is
not on S breaks none of those entries. If f is on S it carries a *mark*, and the best route R from s
does one of three things:

1. R first meets S before f. Then s can go to the start of S instead, and f stores the staircase
   from there.
2. R first meets S after f. Then s can follow S from there. That avoids every failure up to f too,
   so s stores one staircase over the places of the marks, the *rejoin*.
3. R misses S. Then it avoids every marked failure, so s stores one staircase, the *detour*.

In the first two, swapping parts of R and S loses at most the three units.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.budget import (
    DETOUR_SLACK,
    FAR,
    PICK_SLACK,
    REJOIN_SLACK,
    horizon,
    level_of,
)
from byway.planar.distance.build.balls import Ball
from byway.planar.distance.build.canonical_paths import CanonicalPaths
from byway.planar.distance.build.field import Field, steps_under
from byway.planar.distance.build.groups import Needs
from byway.planar.distance.build.repairs import (
    FIRST,
    NONE,
    STOP,
    Repairs,
    index_repairs,
    raise_to_repair,
)
from byway.planar.distance.build.sorting import row_order
from byway.planar.distance.build.tape import Tape, close_record, put
from byway.planar.distance.staircases import LEVEL, STEP, Ruler, put_entries, put_staircase
from byway.runtime.arrays import Bools, Int32s, Int64s
from byway.runtime.jit import inline_kernel, kernel, lean_kernel


class Picks(NamedTuple):
    """The picks, by vertex, and the marks that they call for."""

    need: Int64s
    """The first need that a pick serves."""
    stop_entry: Int64s
    marked: Bools
    """By place in the canonical paths' vertices."""
    steps: Int64s
    """By canonical path, the range of steps for which it is picked."""


class Labeller(NamedTuple):
    """Where a track's records go."""

    tape: Tape
    vertex: Int32s
    """By vertex of the ball."""
    track: int
    section: int


@kernel
def choose_picks(
    field: Field, ruler: Ruler, repairs: Repairs, group: Int32s, needs: Needs, paths: CanonicalPaths
) -> Picks:
    """Serve the needs with the paths granted to them, each pick for as many entries as it can."""
    first_need, stop_entry = np.empty_like(needs.entry), np.empty_like(needs.entry)
    count = 0
    for need, source in enumerate(needs.source):
        level = field.entries[field.first_entry[source] + needs.entry[need], LEVEL]
        affordable = (level + PICK_SLACK * ruler.units.loose) * ruler.units.unit
        last = first_need[count - 1] if count else need
        same_group = needs.source[last] == source and needs.piece[last] == needs.piece[need]
        last_cost = needs.lead[last] + paths.cost[paths.granted[last]]
        if count == 0 or not same_group or last_cost > affordable:
            first_need[count] = need
            count += 1
        stop_entry[count - 1] = needs.entry[need] + 1
    marked, steps = np.zeros(paths.first[-1], np.bool_), np.zeros((len(paths.cost), 2), np.int64)
    picks = Picks(first_need[:count], stop_entry[:count], marked, steps)
    _mark(field, repairs, group, needs, paths, picks, np.full(len(field.costs), NONE, np.int64))
    return picks


@lean_kernel
def _mark(
    field: Field,
    repairs: Repairs,
    group: Int32s,
    needs: Needs,
    paths: CanonicalPaths,
    picks: Picks,
    row_of: Int64s,
) -> None:
    """Mark each failure on a picked path that may break an entry for which it was picked."""
    source, table = NONE, repairs.table
    for pick, need in enumerate(picks.need):
        source = index_repairs(repairs, row_of, source, needs.source[need])
        path, first, stop = paths.granted[need], needs.entry[need], picks.stop_entry[pick]
        for at in range(paths.first[path], paths.first[path + 1]):
            row = row_of[paths.vertices[at]]
            if row != NONE and group[row] == needs.piece[need]:
                picks.marked[at] |= table[row, FIRST] < stop and first < table[row, STOP]
        start, stop = steps_under(field, source, first, stop)
        picks.steps[path, 0] = min(picks.steps[path, 0], start) if picks.steps[path, 1] else start
        picks.steps[path, 1] = max(picks.steps[path, 1], stop)


@kernel
def put_picks(
    out: Labeller,
    ball: Ball,
    field: Field,
    ruler: Ruler,
    repairs: Repairs,
    needs: Needs,
    paths: CanonicalPaths,
    picks: Picks,
) -> None:
    """Write each vertex's picks."""
    tape, unit, source = out.tape, ruler.units.unit, NONE
    row_of, rows = np.full(len(ball.copy), NONE, np.int64), np.empty(len(ball.copy), np.int64)
    worst, rejoin = np.empty(len(ruler.mile), np.int64), np.empty(len(ball.copy), np.int64)
    for pick, need in enumerate(picks.need):
        source = index_repairs(repairs, row_of, source, needs.source[need])
        path, first, stop = paths.granted[need], needs.entry[need], picks.stop_entry[pick]
        marks = 0
        for at in range(paths.first[path], paths.first[path + 1]):
            if picks.marked[at]:
                rows[marks], marks = row_of[paths.vertices[at]], marks + 1
        if marks:
            put(tape, path)
            put(tape, first)
            put(tape, stop - first)
            head = paths.vertices[paths.first[path]]
            put(tape, level_of(needs.lead[need] + ball.mile[head], unit))
            start, stop = steps_under(field, source, first, stop)
            clear(worst, start, stop)
            for mark, row in enumerate(rows[:marks]):
                raise_to_repair(worst, start, stop, repairs, row, field.costs[source], ruler)
                rejoin[marks - 1 - mark] = worst[start]
            _put_rejoin(tape, ruler, rejoin[:marks], horizon(ruler.units) - ruler.mile[start])
            put_staircase(tape, ruler, worst, start, stop, ruler.units.reach + unit, DETOUR_SLACK)
        if pick + 1 == len(picks.need) or needs.source[picks.need[pick + 1]] != source:
            close_record(tape, out.vertex[source], out.section, out.track)


@inline_kernel
def clear(worst: Int64s, start: int, stop: int) -> None:
    """Make ready for `raise_to_repair`."""
    for step in range(start, stop):
        worst[step] = -FAR


@lean_kernel
def _put_rejoin(tape: Tape, ruler: Ruler, costs: Int64s, worth_keeping: int) -> None:
    """Write a staircase whose steps are the marks, counted from the end of the path."""
    units, entries, count = ruler.units, ruler.entries, 0
    for place, cost in enumerate(costs):
        if cost <= worth_keeping:
            entries[count, STEP], entries[count, LEVEL] = place, level_of(cost, units.unit)
            worth_keeping = (entries[count, LEVEL] - 1 - REJOIN_SLACK * units.loose) * units.unit
            count += 1
    put_entries(tape, entries[:count], 0)


@kernel
def put_marks(
    out: Labeller, field: Field, ruler: Ruler, repairs: Repairs, paths: CanonicalPaths, picks: Picks
) -> None:
    """Write each failure's marks."""
    marks, tape = _list_marks(repairs, paths, picks), out.tape
    order, costs = row_order(marks), np.empty(len(ruler.mile), np.int64)
    for rank, mark in enumerate(order):
        failure, path, place, row = marks[mark]
        head, (start, stop) = paths.vertices[paths.first[path]], picks.steps[path]
        put(tape, path)
        put(tape, place)
        clear(costs, start, stop)
        raise_to_repair(costs, start, stop, repairs, row, field.costs[head], ruler)
        put_staircase(tape, ruler, costs, start, stop, horizon(ruler.units), 0)
        if rank + 1 == len(order) or marks[order[rank + 1], 0] != failure:
            close_record(tape, out.vertex[failure], out.section, out.track)


@kernel
def _list_marks(repairs: Repairs, paths: CanonicalPaths, picks: Picks) -> Int64s:
    """Return for each mark its failure, path, place from the end, and the repair of the start."""
    marks, count = np.empty((len(picks.marked), 4), np.int64), 0
    row_of, head = np.full(len(repairs.latest), NONE, np.int64), NONE
    for path in range(len(paths.cost)):
        place = 0
        for at in range(paths.first[path + 1] - 1, paths.first[path] - 1, -1):
            if picks.marked[at]:
                head = index_repairs(repairs, row_of, head, paths.vertices[paths.first[path]])
                mark, failure = marks[count], paths.vertices[at]
                mark[0], mark[1], mark[2], mark[3] = failure, path, place, row_of[failure]
                count, place = count + 1, place + 1
    return marks[:count]
