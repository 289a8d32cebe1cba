"""From columns, which are by hub, to label bodies, which are by vertex."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from byway.graph.order.hierarchy import Hierarchy
from byway.hub import format as at
from byway.hub.build.columns import Columns
from byway.hub.build.plan import Failures, Plan
from byway.hub.build.pockets import Pockets
from byway.hub.format import Layout, place_size, read_vertex, rule_key, rules_size, vertex_parts
from byway.runtime.arrays import AnyArray, Bytes, Floats, Int32s, Int64s, offsets_of
from byway.runtime.intrinsics import int64, load, store
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.parallel import run_all, spans

# Few enough labels to stay in the cache while every column is copied into them.
_NODES_PER_TASK = 2048


class _Facts(NamedTuple):
    """What headers are made from."""

    hierarchy: Hierarchy
    twin: Int32s
    failures: Failures
    forward: Pockets
    backward: Pockets
    weight: Floats
    step_count: Int64s


class _Entries(NamedTuple):
    """`Columns` for kernels, with its items as bytes."""

    hubs: tuple[int, int]
    nodes: tuple[int, int]
    length: Bytes
    place: Bytes


class _Steps(NamedTuple):
    failure: Int32s
    tree: AnyArray
    place: Bytes
    extra: Bytes


def pack(
    plan: Plan, layout: Layout, runs: Sequence[Columns], rows: Int32s, workers: int
) -> tuple[Bytes, Int64s]:
    """Return the data and offsets of a table with a row for each of the failures in `rows`.

    `runs` must hold all about those failures, from the highest hub down, as wide as `layout`.
    """
    step_count = np.zeros(len(plan.failures.detour), np.int64)
    for columns in runs:
        _count_steps(columns.step_failure, step_count)
    pockets = plan.forward.pockets, plan.backward.pockets
    facts = _Facts(
        plan.hierarchy, plan.twin, plan.failures, *pockets, plan.forward.along.weight, step_count
    )
    sizes = np.empty(len(rows), np.int64)
    _measure(facts, layout, rows, sizes)
    offsets = offsets_of(sizes) + at.PREAMBLE_SIZE
    data = np.empty(offsets[-1], np.uint8)
    data[: at.PREAMBLE_SIZE] = np.frombuffer(layout.preamble(), np.uint8)
    start, next_step = np.full((2, len(step_count)), -1, np.int64)
    start[rows], next_step[rows] = offsets[:-1], offsets[1:]

    def write_headers(span: tuple[int, int]) -> None:
        _write_headers(facts, layout, rows[slice(*span)], start, next_step, data)

    def copy_entries(span: tuple[int, int]) -> None:
        for columns in runs:
            if columns.nodes[0] < span[1] and span[0] < columns.nodes[1]:
                items = columns.length.view(np.uint8), columns.place.view(np.uint8)
                entries = _Entries(columns.hubs, columns.nodes, *items)
                _copy_entries(plan.hierarchy, layout, entries, span, start, data)

    run_all(write_headers, spans(len(rows), 16 * _NODES_PER_TASK), workers)
    run_all(copy_entries, spans(len(plan.twin), _NODES_PER_TASK), workers)
    for columns in runs:
        items = columns.step_place.view(np.uint8), columns.step_extra.view(np.uint8)
        steps = _Steps(columns.step_failure, columns.step_tree, *items)
        _copy_steps(layout, steps, next_step, data)
    return data, offsets


@lean_kernel
def _count_steps(failures: Int32s, step_count: Int64s) -> None:
    for failure in failures:
        step_count[failure] += 1


@lean_kernel
def _measure(facts: _Facts, layout: Layout, rows: Int32s, sizes: Int64s) -> None:
    for row, failure in enumerate(rows):
        sizes[row] = rules_size(layout, facts.step_count[failure])
        if failure >= len(facts.twin):
            sizes[row] += at.ARC_HEADER if facts.failures.owner[failure] == failure else 0
        else:
            hubs = facts.hierarchy.depth[failure] + 1
            sizes[row] += vertex_parts(
                layout, 0, hubs, _chain_count(facts.hierarchy, failure)
            ).rules


@lean_kernel
def _write_headers(
    facts: _Facts, layout: Layout, rows: Int32s, starts: Int64s, next_step: Int64s, data: Bytes
) -> None:
    """Write all but entries and steps, and move `next_step` from each body's end to its rules."""
    for failure in rows:
        if facts.failures.owner[failure] != failure:
            continue
        start, arc = starts[failure], failure - len(facts.twin)
        # A route to a terminal ends at its twin.
        entered = failure if arc >= 0 else facts.twin[failure]
        store(data, start + at.DETOUR, facts.failures.detour[failure])
        store(data, start + at.POCKETS, facts.forward.start[entered])
        store(data, start + at.POCKETS + 4, facts.forward.stop[entered])
        store(data, start + at.POCKETS + 8, facts.backward.start[failure])
        store(data, start + at.POCKETS + 12, facts.backward.stop[failure])
        store(data, start + at.STEP_COUNT, np.uint32(facts.step_count[failure]))
        store(data, start + at.COMPLETE_FROM, np.uint16(facts.failures.complete_from[failure]))
        next_step[failure] -= rules_size(layout, facts.step_count[failure])
        if arc >= 0:
            store(data, start + at.WEIGHT, facts.weight[arc])
        else:
            store(data, start + at.IS_TERMINAL, np.uint8(entered != failure))
            _write_chains(facts.hierarchy, failure, start, data)


@lean_kernel
def _write_chains(hierarchy: Hierarchy, node: int, start: int, data: Bytes) -> None:
    count = _chain_count(hierarchy, node)
    store(data, start + at.HUB_COUNT, np.uint16(hierarchy.depth[node] + 1))
    store(data, start + at.CHAIN_COUNT, np.uint8(count))
    for index in range(count - 1, -1, -1):
        item = start + at.VERTEX_HEADER + at.CHAIN_SIZE * index
        store(data, item, hierarchy.chain[node])
        store(data, item + 4, np.uint16(hierarchy.depth[node] + 1))
        node = hierarchy.parent[hierarchy.chain[node]]


@lean_kernel
def _chain_count(hierarchy: Hierarchy, node: int) -> int:
    count = 0
    while node >= 0:
        count += 1
        node = hierarchy.parent[hierarchy.chain[node]]
    return count


@lean_kernel
def _copy_entries(
    hierarchy: Hierarchy,
    layout: Layout,
    entries: _Entries,
    span: tuple[int, int],
    starts: Int64s,
    data: Bytes,
) -> None:
    """Copy the entries of the nodes in `span` into their bodies."""
    size, column = place_size(layout), 0
    for hub in range(entries.hubs[1] - 1, entries.hubs[0] - 1, -1):
        first, stop = max(hierarchy.first[hub], entries.nodes[0]), min(hub + 1, entries.nodes[1])
        height, depth = max(0, stop - first), int64(hierarchy.depth[hub])
        for node in range(max(first, span[0]), min(stop, span[1])):
            if starts[node] < 0:
                continue
            vertex, entry = read_vertex(data, layout, starts[node]), column + node - first
            _copy(entries.length, entry, data, vertex.from_hub, depth, 2 * size)
            _copy(entries.place, entry, data, vertex.forward_places, depth, size)
            if not layout.symmetric:
                _copy(entries.length, entry + height, data, vertex.to_hub, depth, 2 * size)
                _copy(entries.place, entry + height, data, vertex.backward_places, depth, size)
        column += height if layout.symmetric else 2 * height


@lean_kernel
def _copy_steps(layout: Layout, steps: _Steps, next_step: Int64s, data: Bytes) -> None:
    size = 2 * place_size(layout)
    for step, failure in enumerate(steps.failure):
        position, tree = next_step[failure], int64(steps.tree[step])
        if position < 0:
            continue
        place = at.read_place(steps.place, layout, 0, step)
        key = rule_key(layout, tree >> 1, tree & 1, place)
        if layout.wide:
            store(data, position, np.int64(key))
        else:
            store(data, position, np.uint32(key))
        _copy(steps.extra, step, data, position, 1, size)
        next_step[failure] += 2 * size


@inline_kernel
def _copy(source: Bytes, item: int, data: Bytes, start: int, index: int, size: int) -> None:
    """Copy one item of `size` bytes into the array of such items at `start`."""
    if size == 2:
        store(data, start + 2 * index, np.uint16(load(source, 2 * item, np.uint16)))
    elif size == 4:
        store(data, start + 4 * index, np.uint32(load(source, 4 * item, np.uint32)))
    else:
        store(data, start + 8 * index, np.uint64(load(source, 8 * item, np.uint64)))
