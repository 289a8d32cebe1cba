"""What each harmful failure off a track does to the costs to it.

A failure *breaks* a free entry if the entry, with the default slack added, is no longer true. For
each failure that breaks any, this finds the true staircase of every vertex whose costs change. Only
vertices with a shortest walk through the failure are searched again. The builder alone sees these
*repairs*; the labels get a summary of them.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.heap import pop
from byway.planar.distance.budget import DEFAULT_SLACK, FAR, horizon
from byway.planar.distance.build.balls import Ball, Sweep, enqueue, new_sweep, relax, settle
from byway.planar.distance.build.field import Field
from byway.planar.distance.build.tape import Tape, new_tape, position
from byway.planar.distance.staircases import LEVEL, STEP, Ruler, get_entries, put_staircase
from byway.runtime.arrays import Bools, Bytes, Int32s, Int64s
from byway.runtime.buffers import with_room
from byway.runtime.jit import inline_kernel, kernel, lean_kernel
from byway.runtime.varint import MAX_VARINT_SIZE

NONE = -1

# The columns of `Repairs.table`. The broken entries of the vertex lie in FIRST:STOP.
FAILURE, FIRST, STOP, AT, EARLIER = range(5)


class Repairs(NamedTuple):
    """A row for each pair of a vertex and a failure, whose staircase is at ``data[AT]``."""

    table: Int64s
    latest: Int64s
    """Each vertex's last row. EARLIER leads on to its others, and NONE ends the list."""
    data: Bytes


class _Damage(NamedTuple):
    """The vertices that a failure may affect, after the failure itself, and their intact costs."""

    sweep: Sweep
    region: Int32s
    intact: Int64s
    first_intact: Int64s


@kernel
def find_repairs(
    ball: Ball, field: Field, ruler: Ruler, harmful: Bools, most_bytes: float, halt: Bools
) -> Repairs:
    """Fail each harmful vertex of the ball that is off the track. `harmful` is by copy.

    Nothing tells in advance how many repairs there are. Past `most_bytes`, this sets `halt`.
    """
    count, steps = field.costs.shape
    intact, first_intact = np.empty(count * steps, np.int64), np.zeros(count + 1, np.int64)
    damage = _Damage(new_sweep(count), np.empty(count, np.int32), intact, first_intact)
    table, latest = np.empty((count, 5), np.int64), np.full(count, NONE, np.int64)
    tape, rows = new_tape(count * steps, 0), 0
    for failure in range(steps, count):
        if not harmful[ball.copy[failure]] or halt[0]:
            continue
        size = _find_region(ball, field.costs, damage, failure, horizon(ruler.units))
        if size > 1:
            _search_again(ball, field.costs, damage, size)
            if _breaks_any(field, ruler, damage.region[1:size]):
                table, tape = _with_room(table, rows, tape, size, steps)
                rows = _note_changes(field, ruler, damage, size, table, rows, latest, tape)
                if 2 * (rows * table.strides[0] + position(tape)) > most_bytes:
                    halt[0] = True
            _restore(field.costs, damage, size)
        for v in damage.region[:size]:
            damage.sweep.band[v, 0] = damage.sweep.band[v, 1] = 0
    return Repairs(table[:rows], latest, tape.data)


@lean_kernel
def _find_region(ball: Ball, costs: Int64s, damage: _Damage, failure: int, radius: int) -> int:
    """List the vertices that have a shortest walk through the failure, and count them.

    Each gets a band that holds the steps to which it has such a walk within `radius`.
    """
    sweep, band, behind = damage.sweep, damage.sweep.band, ball.behind
    band[failure, 0], band[failure, 1] = 0, costs.shape[1]
    damage.region[0] = failure
    count, size = 1, enqueue(sweep, 0, 0, failure)
    while size:
        length, v = int(sweep.heap.keys[0]), sweep.heap.items[0]
        size = pop(sweep.heap, size)
        sweep.queued[v] = False
        for arc in range(behind.first[v], behind.first[v + 1]):
            x, weight = behind.neighbor[arc], int(behind.weight[arc])
            start, stop = _tight(
                costs[x], costs[v], weight, ball.mile, radius, band[v, 0], band[v, 1]
            )
            if start == stop or (band[x, 0] <= start and stop <= band[x, 1]):
                continue
            if band[x, 1] == 0:
                damage.region[count], band[x, 0] = x, start
                count += 1
            band[x, 0], band[x, 1] = min(band[x, 0], start), max(band[x, 1], stop)
            size = enqueue(sweep, size, length + weight, x)
    return count


@inline_kernel
def _tight(
    own: Int64s, onward: Int64s, weight: int, mile: Int64s, radius: int, start: int, stop: int
) -> tuple[int, int]:
    """Narrow a range of steps to those for which an arc starts a shortest walk within `radius`."""
    own, onward, mile = own[start:stop], onward[start:stop], mile[start:stop]
    first, last = len(own), -1
    for step in range(len(own)):
        tight = (own[step] == onward[step] + weight) & (own[step] + mile[step] <= radius)
        first, last = min(first, step if tight else FAR), max(last, step if tight else -1)
    return (start + first, start + last + 1) if last >= 0 else (0, 0)


@lean_kernel
def _search_again(ball: Ball, costs: Int64s, damage: _Damage, count: int) -> None:
    """Put aside the costs in the region's bands, and find them again without the failure."""
    sweep, band, ahead = damage.sweep, damage.sweep.band, ball.ahead
    for place, v in enumerate(damage.region[:count]):
        row, intact = costs[v, band[v, 0] : band[v, 1]], damage.intact[damage.first_intact[place] :]
        for step in range(len(row)):
            intact[step], row[step] = row[step], FAR
        damage.first_intact[place + 1] = damage.first_intact[place] + len(row)
        for step in range(max(v, band[v, 0]), band[v, 1]):  # If v is on the track itself.
            costs[v, step] = -ball.mile[v]
    failure, size = damage.region[0], 0
    band[failure, 1] = 0
    for place in range(count - 1, 0, -1):  # New costs come in from the far side of the region.
        v = damage.region[place]
        shortest = v - costs.shape[1] if v < costs.shape[1] else FAR
        for arc in range(ahead.first[v], ahead.first[v + 1]):
            head, weight = ahead.neighbor[arc], int(ahead.weight[arc])
            shortest = min(shortest, relax(costs, ball.mile, band, v, head, weight))
        if shortest < FAR:
            size = enqueue(sweep, size, shortest, v)
    settle(ball, costs, sweep, size)
    band[failure, 1] = costs.shape[1]


@lean_kernel
def _restore(costs: Int64s, damage: _Damage, count: int) -> None:
    band = damage.sweep.band
    for place, v in enumerate(damage.region[:count]):
        row, intact = costs[v, band[v, 0] : band[v, 1]], damage.intact[damage.first_intact[place] :]
        for step in range(len(row)):
            row[step] = intact[step]


@inline_kernel
def _broken(field: Field, ruler: Ruler, v: int) -> tuple[int, int]:
    """Return the least range of v's free entries that holds all those that its costs now break."""
    slack, unit = DEFAULT_SLACK * ruler.units.loose, ruler.units.unit
    entries = field.entries[field.first_entry[v] : field.first_entry[v + 1]]
    first = stop = 0
    for entry in range(len(entries)):
        if field.costs[v, entries[entry, STEP]] > (entries[entry, LEVEL] + slack) * unit:
            first, stop = first if stop else entry, entry + 1
    return first, stop


@lean_kernel
def _breaks_any(field: Field, ruler: Ruler, vertices: Int32s) -> bool:
    for v in vertices:  # noqa: SIM110
        if _broken(field, ruler, v)[1]:
            return True
    return False


@kernel
def _with_room(table: Int64s, rows: int, tape: Tape, more: int, steps: int) -> tuple[Int64s, Tape]:
    """Make room for `more` repairs."""
    used = position(tape)
    data = with_room(tape.data, used, used + more * (steps + 1) * (1 + 2 * MAX_VARINT_SIZE))
    return with_room(table, rows, rows + more), Tape(data, tape.records, tape.counts)


@lean_kernel
def _note_changes(
    field: Field,
    ruler: Ruler,
    damage: _Damage,
    count: int,
    table: Int64s,
    rows: int,
    latest: Int64s,
    tape: Tape,
) -> int:
    """Add a repair for each vertex of the region whose costs rose, and return the count of rows."""
    band, steps = damage.sweep.band, field.costs.shape[1]
    for place in range(1, count):
        v, changed = damage.region[place], False
        row = field.costs[v, band[v, 0] : band[v, 1]]
        intact = damage.intact[damage.first_intact[place] :]
        for step in range(len(row)):
            changed |= row[step] != intact[step]
        if changed:
            table[rows, FAILURE], table[rows, AT] = damage.region[0], position(tape)
            table[rows, FIRST], table[rows, STOP] = _broken(field, ruler, v)
            table[rows, EARLIER], latest[v] = latest[v], rows
            put_staircase(tape, ruler, field.costs[v], 0, steps, horizon(ruler.units), 0)
            rows += 1
    return rows


@lean_kernel
def index_repairs(repairs: Repairs, row_of: Int64s, old: int, new: int) -> int:
    """Make `row_of` give the rows of vertex `new` by failure, in place of `old`'s. Return `new`."""
    for v in (old, new):
        row = NONE if v == NONE or old == new else repairs.latest[v]
        while row != NONE:
            row_of[repairs.table[row, FAILURE]] = row if v == new else NONE
            row = repairs.table[row, EARLIER]
    return new


@lean_kernel
def raise_to_repair(
    worst: Int64s, start: int, stop: int, repairs: Repairs, row: int, intact: Int64s, ruler: Ruler
) -> None:
    """Raise `worst`, over some steps, to the costs in a row of repairs or to `intact` for NONE."""
    if row == NONE:
        for step in range(start, stop):
            within = intact[step] + ruler.mile[step] <= horizon(ruler.units)
            worst[step] = max(worst[step], intact[step] if within else FAR)
        return
    entries = ruler.entries
    count, _ = get_entries(repairs.data, repairs.table[row, AT], entries)
    entry, cost = 0, FAR
    for step in range(start, stop):
        while entry < count and entries[entry, STEP] - ruler.origin <= step:
            cost = entries[entry, LEVEL] * ruler.units.unit
            entry += 1
        worst[step] = max(worst[step], cost)
