"""Rules: what a failure stores about one hub's tree.

A rule adds an extra distance to a subtree, and the innermost rule wins. Where there is none, a
decoder adds its slack. So a rule is needed only where the slack is too little, or where the
enclosing rule is more than the bound allows. Nested rules are stored flat, as *steps*: from this
place on, this extra.

Above the failure's `complete_from`, rules serve only routes with no end in a pocket, which can fall
back on the detour. That makes them needless wherever the slack is as large as the detour: for most
failures, at all but the nearest hubs.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.arrays import Floats, Int32s
from byway.hub.extras import Cut, Scratch, extra_of_one, has_way_in, seed_extras, settle_extras
from byway.hub.layout import NO_RULE, Units, slack
from byway.hub.pockets import Pockets
from byway.jit import inline_kernel, lean_kernel
from byway.search.heap import pop, push


class Steps(NamedTuple):
    place: Int32s
    extra: Floats


class Lists(NamedTuple):
    tops: Steps
    """The roots of the cut-off subtrees that matter, with a bound on each one's extra."""
    open_rules: Steps
    """A stack of the rules that enclose the current place, with where each stops."""


def new_steps(room: int) -> Steps:
    return Steps(np.empty(room, np.int32), np.empty(room))


@inline_kernel
def most_steps(cut: Cut) -> int:
    return 2 * (cut.stop - cut.beyond)


@lean_kernel
def find_steps(
    scratch: Scratch,
    lists: Lists,
    units: Units,
    pockets: Pockets,
    failure: int,
    cut: Cut,
    out: Steps,
    count: int,
) -> int:
    """Append one failure's steps to the `count` in `out`, and return the new count."""
    tops = _list_tops(scratch, units, pockets, failure, cut, lists.tops)
    radius = _bound_tops(scratch, units, cut, lists.tops, tops)
    if radius < 0:
        return count
    settled = np.int64(0)
    if _any_way_in(scratch, cut):
        settled = settle_extras(scratch, cut, radius, seed_extras(scratch, cut, radius))
    size = np.int64(0)
    for visit in range(settled):
        size = push(scratch.heap, size, float(scratch.visited[visit]), scratch.visited[visit])
    first_step = count
    for top in range(tops):
        place, extra = lists.tops.place[top], lists.tops.extra[top]
        if settled > 0 and scratch.tree.distance[place] <= radius:
            extra = min(extra, scratch.extra[place])
        if extra > slack(units, scratch.tree.distance[place]):
            size, count = _add_rules(
                scratch, lists.open_rules, units, cut, place, extra, size, out, first_step, count
            )
    return count


@lean_kernel
def _list_tops(
    scratch: Scratch, units: Units, pockets: Pockets, failure: int, cut: Cut, tops: Steps
) -> int:
    """List the first cut-off places that are not left to the pocket or to the detour."""
    tree, complete = scratch.tree, cut.cap == math.inf
    count, place = 0, cut.beyond
    while place < cut.stop:
        node = tree.node[place]
        if complete or slack(units, tree.distance[place]) < cut.cap:
            if (
                complete
                or not pockets.start[failure] <= pockets.number[node] < pockets.stop[failure]
            ):
                tops.place[count], tops.extra[count] = place, cut.cap
                count += 1
            elif not pockets.dead_end[node]:
                place += 1
                continue
        place = tree.stop[place]
    return count


@lean_kernel
def _bound_tops(scratch: Scratch, units: Units, cut: Cut, tops: Steps, count: int) -> float:
    """Find the tops' extras. Return how far from the hub rules can matter, or -1 if none do."""
    if count == 0:
        return -1.0
    if units.epsilon == 0 or not _any_way_in(scratch, cut):
        return math.inf
    radius, budget = -1.0, 8 + cut.stop - cut.beyond
    for top in range(count):
        enough = slack(units, scratch.tree.distance[tops.place[top]])
        tops.extra[top], budget = extra_of_one(scratch, cut, tops.place[top], enough, budget)
        if tops.extra[top] > enough:
            # Farther out, this extra is within the slack of any route.
            radius = max(radius, tops.extra[top] / units.epsilon)
    return radius


@lean_kernel
def _any_way_in(scratch: Scratch, cut: Cut) -> bool:
    place = cut.beyond
    while place < cut.stop and not has_way_in(scratch, cut, place):
        place = scratch.tree.stop[place]
    return place < cut.stop


@lean_kernel
def _add_rules(
    scratch: Scratch,
    stack: Steps,
    units: Units,
    cut: Cut,
    top: int,
    extra: float,
    size: int,
    out: Steps,
    first_step: int,
    count: int,
) -> tuple[int, int]:
    """Add a top's rule and those below it, taking settled places from the heap in preorder."""
    tree, heap = scratch.tree, scratch.heap
    stack.place[0], stack.extra[0] = tree.stop[top], extra if extra < cut.cap else math.inf
    count = _add_step(out, first_step, count, top, stack.extra[0])
    height = 1
    while height > 0:
        place = heap.items[0] if size > 0 else np.int32(cut.stop)
        if place >= stack.place[height - 1]:
            height -= 1
            enclosing = stack.extra[height - 1] if height > 0 else NO_RULE
            count = _add_step(out, first_step, count, stack.place[height], enclosing)
            continue
        size = pop(heap, size)
        own = scratch.extra[place]
        # The enclosing rule serves if it is within the slack, and so does the detour.
        tolerated = own + slack(units, tree.distance[place] + own)
        if place > top and min(stack.extra[height - 1], cut.cap) > tolerated:
            stack.place[height], stack.extra[height] = tree.stop[place], own
            height += 1
            count = _add_step(out, first_step, count, place, own)
    return size, count


@inline_kernel
def _add_step(out: Steps, first_step: int, count: int, place: int, extra: float) -> int:
    """Append a step, dropping one that covers no place and merging equal neighbours."""
    if count > first_step and out.place[count - 1] == place:
        count -= 1
    if count > first_step and out.extra[count - 1] == extra:
        return count
    out.place[count], out.extra[count] = place, extra
    return count + 1
