"""Rules: what a failure stores about one hub's tree.

A rule adds an extra distance to a run of places. Where there is none, a decoder adds its slack.
Each cut-off node accepts any extra from its true one up to that plus its slack, so a rule covers
places for as long as some value suits them all. Rules are stored as *steps*: from here, so much.

Above the failure's `complete_from`, rules serve only routes with no end in a pocket, which can fall
back on the detour. That makes them needless wherever the slack is as large as the detour.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.heap import pop, push
from byway.hub.build.added_distance import (
    Cut,
    Scratch,
    any_way_in,
    extra_of_one,
    find_extras,
    forget_extras,
)
from byway.hub.build.pockets import Pockets
from byway.hub.format import NO_RULE, Tolerance, slack
from byway.runtime.arrays import Floats, Int32s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, lean_kernel


class Steps(NamedTuple):
    place: Int32s
    extra: Floats


class Lists(NamedTuple):
    tops: Steps
    """The roots of the cut-off subtrees that matter, with a bound on each one's extra."""
    enclosing: Steps
    """A stack of the subtrees that hold the current place, with their extras."""


class _Rule(NamedTuple):
    """A rule that is still growing, and the number of steps written before it."""

    start: int
    least: float
    most: float
    slack_suits: bool
    written: int


def new_steps(room: int) -> Steps:
    return Steps(np.empty(room, np.int32), np.empty(room))


@lean_kernel
def find_steps(
    scratch: Scratch,
    lists: Lists,
    tolerance: Tolerance,
    pockets: Pockets,
    failure: int,
    cut: Cut,
    out: Steps,
    count: int,
) -> int:
    """Append one failure's steps, at most one a place and one more. Return the new count."""
    tree, tops = scratch.tree, lists.tops
    top_count = _list_tops(scratch, tolerance, pockets, failure, cut, tops)
    if top_count == 0:
        return count
    limit, settled, touched = cut.cap, 0, 0
    if any_way_in(scratch, cut):
        if tolerance.epsilon > 0:
            limit = _bound_tops(scratch, tolerance, cut, tops, top_count)
        if limit == 0:
            return count
        settled, touched = find_extras(scratch, cut, tolerance.epsilon, limit)
    size = 0
    for visit in range(settled):
        size = push(scratch.heap, size, float(scratch.visited[visit]), scratch.visited[visit])
    rule = _Rule(-1, math.inf, -math.inf, True, count)
    end = -1
    for top in range(top_count):
        place = int64(tops.place[top])
        extra = min(tops.extra[top], scratch.extra[place])
        if extra > slack(tolerance, tree.distance[place]):
            if place > end >= 0:
                rule = _extended(rule, end, math.inf, -math.inf, True, out)
            rule, size = _cover(
                scratch, lists.enclosing, tolerance, cut, place, extra, size, rule, out
            )
            end = int64(tree.stop[place])
    forget_extras(scratch, touched)
    if end < 0:
        return count
    rule = _extended(rule, end, math.inf, -math.inf, True, out)
    out.place[rule.written], out.extra[rule.written] = rule.start, NO_RULE
    return rule.written + 1


@inline_kernel
def _list_tops(
    scratch: Scratch, tolerance: Tolerance, pockets: Pockets, failure: int, cut: Cut, tops: Steps
) -> int:
    """List the first cut-off places that are not left to the pocket or to the detour."""
    tree, complete = scratch.tree, cut.cap == math.inf
    count, place = 0, cut.beyond
    while place < cut.stop:
        node = tree.node[place]
        if complete or slack(tolerance, tree.distance[place]) < cut.cap:
            in_pocket = pockets.start[failure] <= pockets.number[node] < pockets.stop[failure]
            if complete or not in_pocket:
                tops.place[count], tops.extra[count] = place, cut.cap
                count += 1
            elif not pockets.dead_end[node]:
                place += 1
                continue
        place = tree.stop[place]
    return count


@inline_kernel
def _bound_tops(scratch: Scratch, tolerance: Tolerance, cut: Cut, tops: Steps, count: int) -> float:
    """Find the tops' extras. Return the largest that its slack does not cover, or 0."""
    largest, budget = 0.0, 8 + cut.stop - cut.beyond
    for top in range(count):
        enough = slack(tolerance, scratch.tree.distance[tops.place[top]])
        tops.extra[top], budget = extra_of_one(scratch, cut, tops.place[top], enough, budget)
        if tops.extra[top] > enough:
            largest = max(largest, tops.extra[top])
    return largest


@inline_kernel
def _cover(
    scratch: Scratch,
    stack: Steps,
    tolerance: Tolerance,
    cut: Cut,
    top: int,
    extra: float,
    size: int,
    rule: _Rule,
    out: Steps,
) -> tuple[_Rule, int]:
    """Extend the rules over a top's subtree, taking settled places from the heap in preorder."""
    tree, heap = scratch.tree, scratch.heap
    stack.place[0], stack.extra[0] = top, extra if extra < cut.cap else math.inf
    height, place = 1, top
    while height > 0:
        root, extra = stack.place[height - 1], stack.extra[height - 1]
        inner = int64(heap.items[0]) if size > 0 else cut.stop
        if place < min(inner, tree.stop[root]):
            most = (
                extra + slack(tolerance, tree.distance[root] + extra) if extra < math.inf else extra
            )
            # Where the detour is within the slack, any answer from the hub will do.
            most = math.inf if most >= cut.cap else most
            suits = extra <= slack(tolerance, tree.distance[root])
            rule = _extended(rule, place, extra, most, suits, out)
        if inner >= tree.stop[root]:
            height, place = height - 1, int64(tree.stop[root])
            continue
        size = pop(heap, size)
        if inner > top:
            stack.place[height], stack.extra[height] = inner, scratch.extra[inner]
            height, place = height + 1, inner
    return rule, size


@inline_kernel
def _extended(
    rule: _Rule, place: int, least: float, most: float, slack_suits: bool, out: Steps
) -> _Rule:
    """Stretch a rule over places that accept `least` to `most`, or write it and start another."""
    joint = _Rule(
        rule.start,
        max(rule.least, least),
        min(rule.most, most),
        rule.slack_suits and slack_suits,
        rule.written,
    )
    if joint.least <= joint.most or joint.slack_suits:
        return joint
    if rule.start < 0:
        return _Rule(place, least, most, slack_suits, rule.written)
    out.place[rule.written] = rule.start
    out.extra[rule.written] = rule.least if rule.least <= rule.most else NO_RULE
    return _Rule(place, least, most, slack_suits, rule.written + 1)
