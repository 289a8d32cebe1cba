"""The work on a run of hubs: each one's trees, and the rules of every failure in them.

Hubs are independent, so runs go to threads or to other machines. The results are *columns*: by hub,
where labels are by vertex.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from byway.graph.order.hierarchy import Hierarchy, subtree_sizes
from byway.hub.build.added_distance import Cut, Scratch, find_sources, new_scratch
from byway.hub.build.plan import Direction, Failures, Plan
from byway.hub.build.rules import Lists, Steps, find_steps, new_steps
from byway.hub.build.trees import (
    ShortestPaths,
    lay_out,
    list_cross_arcs,
    new_paths,
    search_from_hub,
)
from byway.hub.format import NARROW_LENGTHS, NARROW_PLACES, Tolerance, narrowed, slack, widened
from byway.runtime.arrays import AnyArray, Floats, Int32s, Int64s
from byway.runtime.buffers import with_room
from byway.runtime.intrinsics import int64, uint64
from byway.runtime.jit import lean_kernel
from byway.runtime.memory import MemoryBudget
from byway.runtime.parallel import stop_if_abandoned

_ENTRIES_PER_RUN = 1 << 20
_FEWEST_RUNS = 32
# The kernel returns to Python after cutting off this many places, so that Ctrl-C is seen.
_WORK_PER_CALL = 1 << 24
_BYTES_PER_STEP = 18


@dataclass(frozen=True)
class Columns:
    """What a run of hubs gives to nodes ``nodes[0]:nodes[1]``, from the highest hub down."""

    hubs: tuple[int, int]
    nodes: tuple[int, int]
    length: AnyArray
    place: AnyArray
    """For each hub, for each direction, an entry for each of those nodes that has the hub."""
    step_failure: Int32s
    step_tree: AnyArray
    """Twice the hub's depth, plus 1 for its backward tree."""
    step_place: AnyArray
    step_extra: AnyArray

    @property
    def wide(self) -> bool:
        return self.length.dtype == np.float64

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in vars(self).values() if isinstance(part, np.ndarray))

    def widened(self) -> "Columns":
        if self.wide:
            return self
        return replace(
            self,
            length=widened(self.length),
            place=self.place.astype(np.int32),
            step_place=self.step_place.astype(np.int32),
            step_extra=widened(self.step_extra),
        )


class _Found(NamedTuple):
    """Steps, with the failure and the tree of each."""

    steps: Steps
    failure: Int32s
    tree: AnyArray


class _Work(NamedTuple):
    paths: ShortestPaths
    scratch: Scratch
    lists: Lists
    length: Floats
    place: Int32s
    cursor: Int64s


# The cursor: trees done, entries written, steps found; and for a tree under way its size, its next
# place (0 if none is under way) and its first step.
_TREES, _ENTRIES, _STEPS, _SIZE, _PLACE, _FIRST_STEP = range(6)


class _Graph(NamedTuple):
    directions: tuple[Direction, Direction]
    direction_count: int
    hierarchy: Hierarchy
    twin: Int32s
    failures: Failures
    tolerance: Tolerance


def hub_runs(hierarchy: Hierarchy) -> list[tuple[int, int]]:
    """Cut the hubs into runs of about equal work, from the highest down."""
    entries = np.cumsum(subtree_sizes(hierarchy))
    target = min(_ENTRIES_PER_RUN, max(entries[-1] // _FEWEST_RUNS, _ENTRIES_PER_RUN // 64))
    stops = [*(np.flatnonzero(np.diff(entries // target)) + 1).tolist(), len(entries)]
    return list(zip([0, *stops], stops, strict=False))[::-1]


def grow_columns(plan: Plan, hubs: tuple[int, int], memory: MemoryBudget) -> Columns:
    """Do the work of hubs ``hubs[0]:hubs[1]``."""
    directions = (plan.forward, plan.backward)
    graph = _Graph(
        directions, plan.directions, plan.hierarchy, plan.twin, plan.failures, plan.tolerance
    )
    work = _new_work(plan, hubs)
    # A place's failures, a node and an arc, make at most this many steps.
    headroom = 2 * len(work.paths.distance)
    room = len(work.length) + headroom
    found = _Found(new_steps(room), np.empty(room, np.int32), np.empty(room, np.uint16))
    while not _grow(graph, hubs[0], hubs[1], work, found):
        stop_if_abandoned()
        count = int(work.cursor[_STEPS])
        if count + headroom > len(found.failure):
            memory.check(
                3 * count * _BYTES_PER_STEP, "The rules of one hub", "Try a larger epsilon."
            )
            found = _enlarged(found, count, count + headroom)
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
        Lists(new_steps(nodes), new_steps(nodes)),
        np.empty(entries),
        np.empty(entries, np.int32),
        np.zeros(6, np.int64),
    )


def _enlarged(old: _Found, count: int, needed: int) -> _Found:
    place, extra, *rest = (with_room(part, count, needed) for part in (*old.steps, *old[1:]))
    return _Found(Steps(place, extra), *rest)


def _columns(plan: Plan, hubs: tuple[int, int], work: _Work, found: _Found) -> Columns:
    """Keep the results, narrow if they fit."""
    count = work.cursor[_STEPS]
    lengths = work.length, found.steps.extra[:count]
    places = work.place, found.steps.place[:count]
    narrow = (
        plan.tolerance.whole
        and all(part.max(initial=0, where=part < np.inf) < NARROW_LENGTHS for part in lengths)
        and all(part.max(initial=0) < NARROW_PLACES for part in places)
    )
    length, extra = (narrowed(part) if narrow else part.copy() for part in lengths)
    place, step_place = (part.astype(np.uint16 if narrow else np.int32) for part in places)
    nodes = int(plan.hierarchy.first[slice(*hubs)].min()), hubs[1]
    failure, tree = found.failure[:count].copy(), found.tree[:count].copy()
    return Columns(hubs, nodes, length, place, failure, tree, step_place, extra)


@lean_kernel
def _grow(graph: _Graph, low: int, high: int, work: _Work, found: _Found) -> bool:
    """Work on from the cursor. Return whether the run is done."""
    cursor, scratch = work.cursor, work.scratch
    while cursor[_TREES] < (high - low) * graph.direction_count:
        hub = high - 1 - cursor[_TREES] // graph.direction_count
        way = cursor[_TREES] % graph.direction_count
        direction, first = graph.directions[way], int64(graph.hierarchy.first[hub])
        if cursor[_PLACE] == 0:
            size = search_from_hub(direction.along, first, hub, work.paths, scratch.heap)
            lay_out(work.paths, first, size, scratch.tree)
            list_cross_arcs(
                direction, work.paths, first, size, scratch.tree, scratch.leaving, scratch.entering
            )
            find_sources(scratch, size)
            cursor[_SIZE], cursor[_PLACE], cursor[_FIRST_STEP] = size, 1, cursor[_STEPS]
        if not _fail_each(graph, direction, graph.hierarchy.depth[hub], way, work, found):
            return False
        _write_column(graph.twin, first, hub, work, found.steps)
        cursor[_TREES], cursor[_PLACE] = cursor[_TREES] + 1, 0
    return True


@lean_kernel
def _fail_each(
    graph: _Graph, direction: Direction, depth: int, way: int, work: _Work, found: _Found
) -> bool:
    """Fail each place's node, and the arc into it. Return False to pause."""
    cursor, tree, failures = work.cursor, work.scratch.tree, graph.failures
    with_arcs = len(failures.detour) > len(graph.twin)
    count, effort = cursor[_STEPS], 0
    for place in range(cursor[_PLACE], cursor[_SIZE]):
        stop = int64(tree.stop[place])
        if count + 2 * (stop - place + 1) > len(found.failure) or (effort > _WORK_PER_CALL):
            cursor[_PLACE], cursor[_STEPS] = place, count
            return False
        allowed = slack(graph.tolerance, tree.distance[place])
        for beyond in range(place if with_arcs else place + 1, min(place + 2, stop)):
            failure = tree.node[place] if beyond > place else direction.arc_failure[tree.arc[place]]
            cap = math.inf if depth >= failures.complete_from[failure] else failures.detour[failure]
            if allowed >= cap:
                continue
            cut, before = Cut(place, beyond, stop, cap), count
            count = find_steps(
                work.scratch,
                work.lists,
                graph.tolerance,
                direction.pockets,
                failure,
                cut,
                found.steps,
                count,
            )
            # To its owner, an arc that is not its own owner is on the way back.
            owner = failures.owner[failure]
            for step in range(before, count):
                found.failure[step], found.tree[step] = owner, 2 * depth + way + (owner != failure)
            effort += stop - place
    cursor[_STEPS] = count
    return True


@lean_kernel
def _write_column(twin: Int32s, first: int, hub: int, work: _Work, steps: Steps) -> None:
    """Write a finished tree's entries. Places that no step tells apart are given one number."""
    cursor, paths = work.cursor, work.paths
    merged = paths.size
    for place in range(cursor[_SIZE] + 1):
        merged[place] = 0
    for step in range(cursor[_FIRST_STEP], cursor[_STEPS]):
        merged[steps.place[step]] = 1
    for place in range(cursor[_SIZE]):
        merged[place + 1] += merged[place]
    for step in range(cursor[_FIRST_STEP], cursor[_STEPS]):
        steps.place[step] = merged[steps.place[step]]
    start = cursor[_ENTRIES]
    for local in range(hub - first + 1):
        # A terminal's label takes the entry of whichever of its nodes the search reached.
        source, other = uint64(local), uint64(twin[first + local] - first)
        if twin[first + local] <= hub and paths.distance[other] < paths.distance[source]:
            source = other
        length = work.length[start + local] = paths.distance[source]
        work.place[start + local] = merged[paths.place[source]] if length < math.inf else 0
    cursor[_ENTRIES] = start + hub - first + 1
