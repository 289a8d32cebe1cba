"""What each harmful failure off a track does to the costs to it.

A failure *breaks* a free entry if the entry, with the default slack added, is no longer true. For
each failure that breaks any, this finds the true costs of every vertex whose costs change. Only
vertices with a shortest walk through the failure are searched again. The builder alone sees these
*repairs*; the labels get a summary of them.
"""

from typing import NamedTuple

import numpy as np

from byway.graph.adjacency import Adjacency
from byway.planar.distance.budget import DEFAULT_SLACK, FAR, horizon, level_of
from byway.planar.distance.construction.balls import Ball
from byway.planar.distance.construction.blocks import BLOCK, copy_block, forget_steps, tight_steps
from byway.planar.distance.construction.cost_rows import Sweep, enqueue, relax_row, settle_rows
from byway.planar.distance.construction.off_path.intact import Intact
from byway.planar.distance.staircases import LEVEL, STEP
from byway.runtime.arrays import AnyArray, Bools, Bytes, Int32s, Int64s
from byway.runtime.buffers import with_room
from byway.runtime.intrinsics import int64, uint32, uint64
from byway.runtime.jit import inline_kernel, kernel, lean_kernel
from byway.runtime.varint import MAX_VARINT_SIZE, get_varint, put_varint, unzigzag, zigzag

NONE = -1
_ALL_STEPS = (1 << BLOCK) - 1

# A repair is for one vertex and one failure. The entries that it breaks lie in `first_broken:
# stop_broken`, and the steps whose costs rise in `first_step:stop_step`. Their levels are from `at`
# in `Repairs.levels`. `earlier` is the vertex's next repair, or NONE.
_REPAIR_FIELDS = ("failure", "first_broken", "stop_broken", "first_step", "stop_step", "earlier")
_REPAIR_TYPE = np.dtype((np.record, [*((name, "i4") for name in _REPAIR_FIELDS), ("at", "i8")]))
_REPAIR_BYTES = _REPAIR_TYPE.itemsize


class Repairs(NamedTuple):
    rows: AnyArray
    latest: Int32s
    """By vertex, its repair for the last failure."""
    levels: Bytes
    """Varints: 0 for a step out of reach, or else 1 more than the signed change of level."""


class _Region(NamedTuple):
    """The vertices that a failure may affect, after the failure itself, and their intact costs."""

    vertices: Int32s
    saved: Int64s
    waiting: Int32s
    most: Int64s
    """By step, the cost of a walk to the horizon."""
    through: Bytes
    """By block of costs, a bit for each step to which a shortest walk passes the failure."""


@kernel
def find_repairs(
    ball: Ball, sweep: Sweep, intact: Intact, failures: Int64s, most_bytes: float, halt: Bools
) -> Repairs:
    """Fail each of some vertices off the track, in order.

    Nothing tells in advance how many repairs there are. Past `most_bytes`, this sets `halt`.
    """
    count, width = sweep.costs.shape
    most = np.empty(width, np.int64)
    for step in range(width):
        most[step] = horizon(intact.steps.measures) - sweep.along[step]
    for v in range(count):
        sweep.stop[v] = 0
    vertices, waiting = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    through = np.zeros(count * width // BLOCK, np.uint8)
    region = _Region(vertices, np.empty(count * width, np.int64), waiting, most, through)
    repairs = Repairs(
        np.empty(0, _REPAIR_TYPE), np.full(count, NONE, np.int32), np.empty(0, np.uint8)
    )
    rows = used = 0
    for failure in failures:
        size = _find_region(ball.behind, sweep, region, failure)
        if size > 1:
            cells = _search_again(ball, sweep, region, size)
            if _breaks_any(intact, sweep, vertices[1:size]):
                levels = with_room(repairs.levels, used, used + cells * MAX_VARINT_SIZE)
                repairs = Repairs(
                    with_room(repairs.rows, rows, rows + size), repairs.latest, levels
                )
                rows, used = _note_changes(intact, sweep, region, size, repairs, (rows, used))
                halt[0] |= 2 * (rows * _REPAIR_BYTES + used) > most_bytes
        _restore(sweep, region, size)
        if halt[0]:
            break
    return Repairs(repairs.rows[:rows], repairs.latest, repairs.levels)


@inline_kernel
def _block(v: int, width: int, step: int) -> int:
    return uint64(int64(v) * width + step) // uint64(BLOCK)


@lean_kernel
def _find_region(behind: Adjacency, sweep: Sweep, region: _Region, failure: int) -> int:
    """List the vertices that have a shortest walk through the failure, and count them.

    Each gets a band that holds the steps to which it has such a walk within the horizon.
    """
    width, waiting = len(sweep.along), region.waiting
    sweep.first[failure], sweep.stop[failure] = 0, width
    region.vertices[0] = waiting[0] = failure
    for step in range(0, width, BLOCK):
        region.through[_block(failure, width, step)] = _ALL_STEPS
    count, taken, given = 1, 0, 1
    while taken != given:
        v, taken = uint32(waiting[uint64(taken)]), taken + 1 if taken + 1 < len(waiting) else 0
        sweep.queued[v] = False
        for arc in range(uint32(behind.first[v]), uint32(behind.first[v + 1])):
            tail, weight = uint32(behind.neighbor[arc]), int64(behind.weight[arc])
            first, stop, step = width, 0, int64(sweep.first[v])
            while step < sweep.stop[v]:
                own, onward = int64(tail) * width + step, int64(v) * width + step
                tight = tight_steps(sweep.costs, own, onward, weight, region.most, step)
                known = int64(region.through[_block(tail, width, step)])
                new = tight & int64(region.through[_block(v, width, step)]) & ~known
                if new:
                    region.through[_block(tail, width, step)] = known | new
                    first, stop = min(first, step), step + BLOCK
                step += BLOCK
            if stop == 0:
                continue
            if sweep.stop[tail] == 0:
                region.vertices[uint64(count)], sweep.first[tail] = tail, first
                count += 1
            sweep.first[tail] = min(sweep.first[tail], first)
            sweep.stop[tail] = max(sweep.stop[tail], stop)
            if not sweep.queued[tail]:
                sweep.queued[tail], waiting[uint64(given)] = True, tail
                given = given + 1 if given + 1 < len(waiting) else 0
    return count


@lean_kernel
def _search_again(ball: Ball, sweep: Sweep, region: _Region, count: int) -> int:
    """Put aside the costs in the region's bands, and find them without the failure. Count them."""
    ahead, width, cells = ball.ahead, len(sweep.along), 0
    for v in region.vertices[:count]:
        for step in range(sweep.first[uint32(v)], sweep.stop[uint32(v)], BLOCK):
            copy_block(sweep.costs, int64(v) * width + step, region.saved, cells)
            forget_steps(
                sweep.costs, int64(v) * width + step, region.through[_block(v, width, step)]
            )
            cells += BLOCK
        for step in range(max(v, sweep.first[v]), min(sweep.stop[v], ball.steps)):
            sweep.costs[v, step] = -sweep.along[v]  # v is a step, and goes along the track.
    failure, size = region.vertices[0], 0
    sweep.stop[failure] = 0
    for position in range(count - 1, 0, -1):  # New costs come in from the far side of the region.
        v = uint32(region.vertices[position])
        shortest = int64(v) - ball.steps if v < ball.steps else FAR
        for arc in range(uint32(ahead.first[v]), uint32(ahead.first[v + 1])):
            head, weight = uint32(ahead.neighbor[arc]), int64(ahead.weight[arc])
            shortest = min(shortest, relax_row(sweep, v, head, weight))
        if shortest < FAR:
            size = enqueue(sweep, size, shortest, v)
    settle_rows(ball.behind, sweep, size)
    sweep.stop[failure] = width
    return cells


@lean_kernel
def _restore(sweep: Sweep, region: _Region, count: int) -> None:
    width, cells = len(sweep.along), 0
    for v in region.vertices[:count]:
        for step in range(sweep.first[uint32(v)], sweep.stop[uint32(v)], BLOCK):
            if count > 1:
                copy_block(region.saved, cells, sweep.costs, int64(v) * width + step)
            region.through[_block(v, width, step)], cells = 0, cells + BLOCK
        sweep.first[uint32(v)] = sweep.stop[uint32(v)] = 0


@inline_kernel
def _broken(intact: Intact, sweep: Sweep, v: int) -> tuple[int, int]:
    """Return the least range of v's free entries that holds all those that its costs now break."""
    measures, base = intact.steps.measures, intact.first_entry[uint32(v)]
    first = stop = 0
    for entry in range(intact.first_entry[uint32(v + 1)] - base):
        step = intact.entries[uint64(base + entry), STEP]
        level = intact.entries[uint64(base + entry), LEVEL]
        if (
            sweep.costs[uint32(v), uint64(step)]
            > (level + DEFAULT_SLACK * measures.loose) * measures.unit
        ):
            first, stop = first if stop else entry, entry + 1
    return first, stop


@lean_kernel
def _breaks_any(intact: Intact, sweep: Sweep, vertices: Int32s) -> bool:
    for v in vertices:  # noqa: SIM110
        if _broken(intact, sweep, v)[1]:
            return True
    return False


@lean_kernel
def _note_changes(
    intact: Intact,
    sweep: Sweep,
    region: _Region,
    count: int,
    repairs: Repairs,
    used: tuple[int, int],
) -> tuple[int, int]:
    """Add a repair for each vertex whose costs rose. Return the rows and the bytes now used."""
    (rows, at), cells = used, len(sweep.along)
    for v in region.vertices[1:count]:
        start, first, stop = int64(sweep.first[uint32(v)]), 0, 0
        for step in range(start, sweep.stop[uint32(v)]):
            if sweep.costs[uint32(v), uint64(step)] != region.saved[uint64(cells + step - start)]:
                first, stop = first if stop else step, step + 1
        cells += sweep.stop[uint32(v)] - start
        if stop == 0:
            continue
        row, previous = repairs.rows[uint64(rows)], 0
        row.failure, row.at, row.first_step, row.stop_step = region.vertices[0], at, first, stop
        row.first_broken, row.stop_broken = _broken(intact, sweep, v)
        row.earlier, repairs.latest[v], rows = repairs.latest[v], rows, rows + 1
        for step in range(first, stop):
            cost, code = sweep.costs[uint32(v), uint64(step)], 0
            if cost <= region.most[uint64(step)]:
                level = level_of(cost, intact.steps.measures)
                code, previous = zigzag(level - previous) + 1, level
            at = put_varint(repairs.levels, at, code)
    return rows, at


@lean_kernel
def index_repairs(repairs: Repairs, row_of: Int64s, old: int, new: int) -> int:
    """Make `row_of` give the rows of vertex `new` by failure, in place of `old`'s. Return `new`."""
    for v in (old, new):
        row = NONE if v == NONE or old == new else int64(repairs.latest[v])
        while row != NONE:
            row_of[repairs.rows[row].failure] = row if v == new else NONE
            row = int64(repairs.rows[row].earlier)
    return new


@inline_kernel
def clear(worst: Int64s, span: tuple[int, int]) -> None:
    """Make ready for `raise_to_repair`."""
    for step in range(span[0], span[1]):
        worst[step] = -FAR


@inline_kernel
def raise_to_repair(
    worst: Int64s, span: tuple[int, int], intact: Intact, v: int, repairs: Repairs, row: int
) -> None:
    """Raise `worst`, over a span of steps, to v's costs in a row of repairs, or intact for NONE."""
    measures, first, stop = intact.steps.measures, span[1], span[1]
    if row != NONE:
        first, stop = int64(repairs.rows[row].first_step), int64(repairs.rows[row].stop_step)
        at, level = repairs.rows[row].at, 0
        for step in range(first, min(stop, span[1])):
            code, at = get_varint(repairs.levels, at)
            level += unzigzag(code - 1) if code else 0
            worst[step] = max(worst[step], level * measures.unit if code else FAR)
    for step in range(span[0], span[1]):
        if not first <= step < stop:
            cost = intact.costs[v, step]
            within = cost + intact.steps.along[step] <= horizon(measures)
            worst[step] = max(worst[step], cost if within else FAR)
