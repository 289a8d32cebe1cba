"""The label bodies of one partition, from the columns that reach it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from byway.graph.order.hierarchy import Hierarchy
from byway.graph.pockets import Pockets
from byway.hub import format as at
from byway.hub.construction.columns import Columns
from byway.hub.construction.plan import Failures, Plan
from byway.hub.construction.rule_packing import (
    RuleScratch,
    most_rule_bytes,
    new_rule_scratch,
    write_rules,
)
from byway.hub.format import Preamble
from byway.runtime.arrays import AnyArray, Bytes, Floats, Int32s, Int64s, offsets_of
from byway.runtime.bits import bit_length, put_bits
from byway.runtime.intrinsics import int64, store, uint64
from byway.runtime.jit import lean_kernel

_MOST_HEADER_BYTES = at.VERTEX_HEADER + 32 * at.CHAIN_SIZE
_MOST_ENTRY_BYTES = 12


class Bodies(NamedTuple):
    """By failure."""

    data: Bytes
    sizes: Int64s
    end_sizes: Int64s
    """As in `RowMap`."""


class _Gathered(NamedTuple):
    """A partition's columns, now by failure."""

    first: int
    first_entry: Int64s
    length: Floats
    place: Int32s
    first_byte: Int64s
    blocks: Bytes


class _Facts(NamedTuple):
    """What headers are made from."""

    hierarchy: Hierarchy
    twin: Int32s
    failures: Failures
    forward: Pockets
    backward: Pockets
    weight: Floats


def pack(
    plan: Plan, preamble: Preamble, batches: Sequence[Columns], failures: tuple[int, int]
) -> Bodies:
    """Return the bodies of a range of failures, given their batches from the highest hub down."""
    gathered, count = _gather(plan, batches, failures), failures[1] - failures[0]
    pockets = plan.forward.pockets, plan.backward.pockets
    facts = _Facts(plan.hierarchy, plan.twin, plan.failures, *pockets, plan.forward.along.weight)
    block_sizes, trees = np.diff(gathered.first_byte), 2 * int(plan.hierarchy.depth.max()) + 2
    room = count * _MOST_HEADER_BYTES + len(gathered.length) * _MOST_ENTRY_BYTES
    room += most_rule_bytes(block_sizes, trees)
    # Pages of zeros take no memory until they are written.
    bodies = Bodies(np.zeros(room, np.uint8), *np.zeros((2, count), np.int64))
    _write_bodies(facts, preamble, gathered, new_rule_scratch(block_sizes, trees), bodies)
    return bodies._replace(data=bodies.data[: bodies.sizes.sum()])


def _gather(plan: Plan, batches: Sequence[Columns], failures: tuple[int, int]) -> _Gathered:
    start, stop = failures
    entries, sizes = np.zeros((2, stop - start), np.int64)
    depth = plan.hierarchy.depth[start:stop]
    entries[: len(depth)] = (depth + 1) * plan.directions
    bounds = [np.searchsorted(batch.failures, np.array(failures, np.int32)) for batch in batches]
    for batch, (low, high) in zip(batches, bounds, strict=True):
        sizes[batch.failures[low:high] - start] += np.diff(batch.first_byte[low : high + 1])
    gathered = _Gathered(
        start,
        offsets_of(entries),
        np.empty(entries.sum()),
        np.empty(entries.sum(), np.int32),
        offsets_of(sizes),
        np.empty(sizes.sum(), np.uint8),
    )
    next_byte = gathered.first_byte.copy()
    for batch, (low, high) in zip(batches, bounds, strict=True):
        infinite = np.inf if batch.length.dtype == np.float64 else float(at.NARROW_INF)
        _gather_entries(plan.hierarchy, plan.directions, batch, infinite, gathered)
        _gather_blocks(
            batch.failures[low:high], batch.first_byte[low:], batch.blocks, next_byte, gathered
        )
    return gathered


@lean_kernel
def _gather_entries(
    hierarchy: Hierarchy, directions: int, batch: Columns, infinite: float, gathered: _Gathered
) -> None:
    start, stop, column = gathered.first, gathered.first + len(gathered.first_entry) - 1, 0
    for hub in range(batch.hubs[1] - 1, batch.hubs[0] - 1, -1):
        first = int64(hierarchy.first[hub])
        for direction in range(directions):
            for node in range(max(first, start), min(hub + 1, stop)):
                entry, hubs = uint64(column + node - first), hierarchy.depth[uint64(node)] + 1
                to = gathered.first_entry[uint64(node - start)] + direction * hubs
                to = uint64(to + hierarchy.depth[hub])
                gathered.length[to] = (
                    np.inf if batch.length[entry] == infinite else batch.length[entry]
                )
                gathered.place[to] = batch.place[entry]
            column += hub + 1 - first


@lean_kernel
def _gather_blocks(
    failures: AnyArray, first_byte: Int64s, blocks: Bytes, next_byte: Int64s, gathered: _Gathered
) -> None:
    for index, failure in enumerate(failures):
        start, to = first_byte[index], next_byte[failure - gathered.first]
        for byte in range(first_byte[index + 1] - start):
            gathered.blocks[uint64(to + byte)] = blocks[uint64(start + byte)]
        next_byte[failure - gathered.first] += first_byte[index + 1] - start


@lean_kernel
def _write_bodies(
    facts: _Facts, preamble: Preamble, gathered: _Gathered, scratch: RuleScratch, bodies: Bodies
) -> None:
    data, start = bodies.data, 0
    for row in range(len(bodies.sizes)):
        failure = gathered.first + row
        arc = failure - len(facts.twin)
        # An arc's opposite may serve for it, and a terminal's label is at the node that arcs leave.
        if facts.failures.owner[failure] != failure or (arc < 0 and facts.twin[failure] < failure):
            continue
        _write_header(facts, failure, start, data)
        rules = start + at.ARC_HEADER
        if arc < 0:
            chains = _write_chains(facts.hierarchy, failure, start, data)
            hubs = int64(facts.hierarchy.depth[failure]) + 1
            rules = _write_entries(
                gathered, row, preamble, at.vertex_parts(preamble, start, hubs, chains), data
            )
        blocks = gathered.first_byte[row], gathered.first_byte[row + 1]
        stop = write_rules(gathered.blocks, blocks, scratch, data, start, rules)
        bodies.sizes[row] = stop - start
        bodies.end_sizes[row] = (rules if arc < 0 else stop) - start
        start = stop


@lean_kernel
def _write_header(facts: _Facts, failure: int, start: int, data: Bytes) -> None:
    arc = failure - len(facts.twin)
    # A route to a terminal ends at its twin.
    entered = failure if arc >= 0 else facts.twin[failure]
    store(data, start + at.DETOUR_BOUND, facts.failures.detour_bound[failure])
    store(data, start + at.POCKETS, facts.forward.start[entered])
    store(data, start + at.POCKETS + 4, facts.forward.stop[entered])
    store(data, start + at.POCKETS + 8, facts.backward.start[failure])
    store(data, start + at.POCKETS + 12, facts.backward.stop[failure])
    store(data, start + at.COMPLETE_FROM, np.uint16(facts.failures.complete_from[failure]))
    if arc >= 0:
        store(data, start + at.WEIGHT, facts.weight[arc])
    else:
        data[start + at.IS_TERMINAL] = entered != failure


@lean_kernel
def _write_chains(hierarchy: Hierarchy, node: int, start: int, data: Bytes) -> int:
    count, above = 0, node
    while above >= 0:
        count, above = count + 1, int64(hierarchy.parent[hierarchy.chain[above]])
    store(data, start + at.HUB_COUNT, np.uint16(hierarchy.depth[node] + 1))
    data[start + at.CHAIN_COUNT] = count
    for index in range(count - 1, -1, -1):
        item = start + at.VERTEX_HEADER + at.CHAIN_SIZE * index
        store(data, item, hierarchy.chain[node])
        store(data, item + 4, np.uint16(hierarchy.depth[node] + 1))
        node = hierarchy.parent[hierarchy.chain[node]]
    return count


@lean_kernel
def _write_entries(
    gathered: _Gathered, row: int, preamble: Preamble, vertex: at.Vertex, data: Bytes
) -> int:
    """Write a vertex's lengths and places, and return where they end."""
    first = gathered.first_entry[row]
    count = gathered.first_entry[row + 1] - gathered.first_entry[row]
    largest = 1
    for entry in range(count):
        length = gathered.length[uint64(first + entry)]
        largest = max(largest, int64(gathered.place[uint64(first + entry)]))
        if preamble.wide:
            store(data, vertex.from_hub + 8 * entry, length)
        else:
            store(data, vertex.from_hub + 4 * entry, np.int32(min(length, at.NARROW_INF)))
    width = bit_length(largest)
    data[vertex.start + at.PLACE_BITS] = width
    for entry in range(count):
        put_bits(data, 8 * vertex.places + entry * width, gathered.place[uint64(first + entry)])
    return at.rules_start(data, preamble, vertex)
