"""The work on a batch of hubs: each one's trees, and the rules of every failure in them.

Hubs are independent, so batches go to threads or to other machines. The results are *columns*: by
hub, where labels are by vertex.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.order.hierarchy import Hierarchy, subtree_sizes
from byway.hub.construction.added_distance import Cut, Scratch, new_scratch, prepare_tree
from byway.hub.construction.plan import Direction, Failures, Plan
from byway.hub.construction.rules import Lists, RuleList, find_rules, new_rule_list
from byway.hub.construction.trees import (
    ShortestPaths,
    lay_out,
    list_cross_arcs,
    new_paths,
    search_from_hub,
)
from byway.hub.format import NARROW_INF, NARROW_LENGTHS, Tolerance, slack
from byway.hub.rule_tables import code_of
from byway.runtime.arrays import AnyArray, Bytes, Floats, Int32s, Int64s, offsets_of
from byway.runtime.buffers import with_room
from byway.runtime.intrinsics import int64, uint32, uint64
from byway.runtime.jit import lean_kernel
from byway.runtime.memory import MemoryBudget
from byway.runtime.parallel import stop_if_abandoned
from byway.runtime.varint import MAX_VARINT_SIZE, put_varint

_ENTRIES_PER_BATCH = 1 << 20
_FEWEST_BATCHES = 32
# The kernel returns to Python after cutting off this many places, so that Ctrl-C is seen.
_WORK_PER_CALL = 1 << 24
_MOST_BYTES_PER_RULE = 2 * MAX_VARINT_SIZE
_BYTES_HELD_PER_RULE = 40


class Columns(NamedTuple):
    """What a batch of hubs gives to the labels, from the highest hub down."""

    hubs: tuple[int, int]
    length: AnyArray
    """Int32 if all fit, and else float64."""
    place: Int32s
    """For each hub, for each direction, an entry for each node that has the hub."""
    failures: Int32s
    """Those that have rules here, ascending."""
    first_byte: Int64s
    blocks: Bytes
    """By failure and then by tree, as varints: the tree, the count of rules, and for each rule its
    place less the one before and the code of its value. The last rule only ends the one before."""


class _Found(NamedTuple):
    """The rules of the tree under way, and the blocks of the trees before it."""

    rules: RuleList
    blocks: Bytes
    failure: Int32s
    tree: Int32s
    end: Int64s
    """These three are by block. A block of the tree under way ends in `rules`, others in bytes."""


class _Work(NamedTuple):
    paths: ShortestPaths
    scratch: Scratch
    lists: Lists
    length: Floats
    place: Int32s
    cursor: Int64s


# The cursor: trees done, entries written, blocks found, their bytes; and for a tree under way its
# size, its next place (0 if none is under way), its first block and its rules.
_TREES, _ENTRIES, _BLOCKS, _BYTES, _SIZE, _PLACE, _FIRST_BLOCK, _RULES = range(8)


class _Graph(NamedTuple):
    directions: tuple[Direction, Direction]
    direction_count: int
    hierarchy: Hierarchy
    twin: Int32s
    failures: Failures
    tolerance: Tolerance


def hub_batches(hierarchy: Hierarchy) -> list[tuple[int, int]]:
    """Cut the hubs into batches of about equal work, from the highest down."""
    entries = np.cumsum(subtree_sizes(hierarchy))
    target = min(_ENTRIES_PER_BATCH, max(entries[-1] // _FEWEST_BATCHES, _ENTRIES_PER_BATCH // 64))
    stops = [*(np.flatnonzero(np.diff(entries // target)) + 1).tolist(), len(entries)]
    return list(zip([0, *stops], stops, strict=False))[::-1]


def grow_columns(plan: Plan, hubs: tuple[int, int], memory: MemoryBudget) -> Columns:
    """Do the work of hubs ``hubs[0]:hubs[1]``."""
    directions = (plan.forward, plan.backward)
    graph = _Graph(
        directions, plan.directions, plan.hierarchy, plan.twin, plan.failures, plan.tolerance
    )
    work = _new_work(plan, hubs)
    # A place's failures, a node and an arc, make two blocks and at most this many rules.
    headroom, most_blocks = 2 * len(work.paths.distance), 2 * len(work.length)
    found = _Found(
        new_rule_list(4 * headroom),
        np.empty(_MOST_BYTES_PER_RULE * len(work.length), np.uint8),
        np.empty(most_blocks, np.int32),
        np.empty(most_blocks, np.int32),
        np.empty(most_blocks, np.int64),
    )
    while not _grow(graph, hubs[0], hubs[1], work, found):
        stop_if_abandoned()
        rules, size = int(work.cursor[_RULES]), int(work.cursor[_BYTES])
        held = 2 * size + rules * _BYTES_HELD_PER_RULE
        memory.check(held, "The rules of a few hubs", "A larger epsilon needs less.")
        found = found._replace(
            rules=RuleList(*(with_room(part, rules, rules + headroom) for part in found.rules)),
            blocks=with_room(found.blocks, size, size + rules * _MOST_BYTES_PER_RULE),
        )
    return _columns(plan, hubs, work, found)


def _new_work(plan: Plan, hubs: tuple[int, int]) -> _Work:
    first = plan.hierarchy.first[slice(*hubs)]
    stop = np.arange(*hubs) + 1
    nodes, entries = int((stop - first).max()), int((stop - first).sum()) * plan.directions
    arcs = max(
        int((way.along.first[stop] - way.along.first[first]).max())
        for way in (plan.forward, plan.backward)
    )
    return _Work(
        new_paths(nodes + 1),
        new_scratch(nodes, arcs),
        Lists(new_rule_list(nodes), new_rule_list(nodes)),
        np.empty(entries),
        np.empty(entries, np.int32),
        np.zeros(_RULES + 1, np.int64),
    )


def _columns(plan: Plan, hubs: tuple[int, int], work: _Work, found: _Found) -> Columns:
    """Keep the results, with narrow lengths if they fit, and the blocks sorted by failure."""
    length, count = work.length, work.cursor[_BLOCKS]
    if plan.tolerance.whole and length.max(initial=0, where=length < np.inf) < NARROW_LENGTHS:
        length = np.minimum(length, NARROW_INF).astype(np.int32)
    sizes = np.bincount(found.failure[:count], np.diff(found.end[:count], prepend=0))
    failures = np.flatnonzero(sizes).astype(np.int32)
    next_byte = offsets_of(sizes.astype(np.int64))
    first_byte = np.append(next_byte[failures], next_byte[-1])
    blocks = np.empty(work.cursor[_BYTES], np.uint8)
    _sort_blocks(found, count, next_byte, blocks)
    return Columns(hubs, length, work.place, failures, first_byte, blocks)


@lean_kernel
def _sort_blocks(found: _Found, count: int, next_byte: Int64s, blocks: Bytes) -> None:
    start = 0
    for block in range(count):
        to, size = next_byte[found.failure[block]], found.end[block] - start
        for byte in range(size):
            blocks[uint64(to + byte)] = found.blocks[uint64(start + byte)]
        next_byte[found.failure[block]], start = to + size, start + size


@lean_kernel
def _grow(graph: _Graph, low: int, high: int, work: _Work, found: _Found) -> bool:
    """Work on from the cursor. Return whether the batch is done."""
    cursor, scratch = work.cursor, work.scratch
    while cursor[_TREES] < (high - low) * graph.direction_count:
        hub = high - 1 - cursor[_TREES] // graph.direction_count
        way = cursor[_TREES] % graph.direction_count
        direction, first = graph.directions[way], int64(graph.hierarchy.first[hub])
        if cursor[_PLACE] == 0:
            size = search_from_hub(direction.along, first, hub, work.paths, scratch.heap)
            lay_out(work.paths, first, size, scratch.tree)
            list_cross_arcs(direction.along, work.paths, first, size, scratch.tree, scratch.leaving)
            prepare_tree(scratch, size, graph.tolerance.epsilon == 0)
            cursor[_SIZE], cursor[_PLACE] = size, 1
            cursor[_FIRST_BLOCK], cursor[_RULES] = cursor[_BLOCKS], 0
        if not _fail_each(graph, direction, graph.hierarchy.depth[hub], way, work, found):
            return False
        if cursor[_BYTES] + cursor[_RULES] * _MOST_BYTES_PER_RULE > len(found.blocks):
            return False
        _write_blocks(work, found, graph.tolerance.whole)
        _write_entries(graph.twin, first, hub, work)
        cursor[_TREES], cursor[_PLACE] = cursor[_TREES] + 1, 0
    return True


@lean_kernel
def _fail_each(
    graph: _Graph, direction: Direction, depth: int, way: int, work: _Work, found: _Found
) -> bool:
    """Fail each place's node, and the arc into it. Return False to pause."""
    cursor, tree, failures = work.cursor, work.scratch.tree, graph.failures
    with_arcs = len(failures.detour_bound) > len(graph.twin)
    count, effort = cursor[_RULES], 0
    for place in range(cursor[_PLACE], cursor[_SIZE]):
        stop = int64(tree.stop[place])
        if count + 2 * (stop - place + 1) > len(found.rules.place) or effort > _WORK_PER_CALL:
            cursor[_PLACE], cursor[_RULES] = place, count
            return False
        allowed = slack(graph.tolerance, tree.distance[place])
        for beyond in range(place if with_arcs else place + 1, min(place + 2, stop)):
            failure = tree.node[place] if beyond > place else direction.arc_failure[tree.arc[place]]
            complete = depth >= failures.complete_from[failure]
            cap = math.inf if complete else failures.detour_bound[failure]
            if allowed >= cap:
                continue
            cut, before = Cut(int64(failure), place, beyond, stop, cap), count
            count = find_rules(
                work.scratch,
                work.lists,
                graph.tolerance,
                direction.pockets,
                cut,
                found.rules,
                count,
            )
            effort += stop - place
            if count > before:
                # To its owner, an arc that is not its own owner is on the way back.
                block, owner = cursor[_BLOCKS], failures.owner[failure]
                found.failure[block], found.end[block] = owner, count
                found.tree[block], cursor[_BLOCKS] = 2 * depth + way + (owner != failure), block + 1
    cursor[_PLACE], cursor[_RULES] = cursor[_SIZE], count
    return True


@lean_kernel
def _write_blocks(work: _Work, found: _Found, whole: bool) -> None:
    """Write a finished tree's rules. Places that no rule tells apart are given one number."""
    cursor, rules, merged = work.cursor, found.rules, work.paths.size
    for place in range(cursor[_SIZE] + 1):
        merged[place] = 0
    for rule in range(cursor[_RULES]):
        merged[uint32(rules.place[rule])] = 1
    for place in range(cursor[_SIZE]):
        merged[place + 1] += merged[place]
    at, start = cursor[_BYTES], 0
    for block in range(cursor[_FIRST_BLOCK], cursor[_BLOCKS]):
        at = put_varint(found.blocks, at, int64(found.tree[block]))
        at = put_varint(found.blocks, at, found.end[block] - start)
        previous = 0
        for rule in range(start, found.end[block]):
            place = int64(merged[uint32(rules.place[rule])])
            at = put_varint(found.blocks, at, place - previous)
            at = put_varint(found.blocks, at, code_of(rules.added[rule], whole))
            previous = place
        start, found.end[block] = found.end[block], at
    cursor[_BYTES] = at


@lean_kernel
def _write_entries(twin: Int32s, first: int, hub: int, work: _Work) -> None:
    """Write a finished tree's lengths, and its places as `_write_blocks` has merged them."""
    paths, start = work.paths, work.cursor[_ENTRIES]
    for local in range(hub - first + 1):
        # A terminal's label takes the entry of whichever of its nodes the search reached.
        source, other = uint64(local), uint64(twin[first + local] - first)
        if twin[first + local] <= hub and paths.distance[other] < paths.distance[source]:
            source = other
        length = work.length[start + local] = paths.distance[source]
        work.place[start + local] = paths.size[paths.place[source]] if length < math.inf else 0
    work.cursor[_ENTRIES] = start + hub - first + 1
