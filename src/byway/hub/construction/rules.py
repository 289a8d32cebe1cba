"""Rules: what a failure stores about one hub's tree.

A rule adds an added distance to a run of places. Where there is none, a decoder adds its slack.
Each cut-off node accepts any added distance from its true one up to that plus its slack, so a rule
covers places for as long as some value suits them all. A rule holds up to the next one's place.

Above the failure's `complete_from`, rules serve only routes with no end in a pocket, which can fall
back on the detour bound. That makes them needless wherever the slack is as large as the detour
bound.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.graph.heap import pop, push
from byway.graph.pockets import Pockets
from byway.hub.construction.added_distance import (
    Cut,
    Scratch,
    added_at,
    any_way_in,
    forget,
    inherited,
    settle_by_area,
    settle_by_rims,
)
from byway.hub.format import Tolerance, slack
from byway.hub.rule_tables import NO_RULE
from byway.runtime.arrays import Floats, Int32s
from byway.runtime.intrinsics import int64
from byway.runtime.jit import inline_kernel, lean_kernel


class RuleList(NamedTuple):
    place: Int32s
    added: Floats


class Lists(NamedTuple):
    tops: RuleList
    """The roots of the cut-off subtrees that matter, with a bound on each one's added distance."""
    enclosing: RuleList
    """A stack of the subtrees that hold the current place, with their added distances."""


class _Growing(NamedTuple):
    """A rule that is still growing, and the number of rules written before it."""

    start: int
    least: float
    most: float
    slack_suits: bool
    written: int


def new_rule_list(room: int) -> RuleList:
    return RuleList(np.empty(room, np.int32), np.empty(room))


@lean_kernel
def find_rules(
    scratch: Scratch,
    lists: Lists,
    tolerance: Tolerance,
    pockets: Pockets,
    cut: Cut,
    out: RuleList,
    count: int,
) -> int:
    """Append one failure's rules, at most one for each place and one more. Return the new count."""
    tree, tops = scratch.tree, lists.tops
    top_count = _list_tops(scratch, tolerance, pockets, cut, tops)
    if top_count == 0:
        return count
    exact, settled, touched = tolerance.epsilon == 0, 0, 0
    if exact:
        settled = touched = settle_by_rims(scratch, cut)
    elif any_way_in(scratch, cut):
        limit = _bound_tops(scratch, tolerance, cut, tops, top_count)
        if limit == 0:
            return count
        settled, touched = settle_by_area(scratch, cut, tolerance.epsilon, limit)
    size = 0
    for visit in range(settled):
        size = push(scratch.heap, size, float(scratch.visited[visit]), scratch.visited[visit])
    rule = _Growing(-1, math.inf, -math.inf, True, count)
    end = -1
    for top in range(top_count):
        place = int64(tops.place[top])
        added = min(
            tops.added[top], inherited(scratch, cut, place) if exact else scratch.added[place]
        )
        if added > slack(tolerance, tree.distance[place]):
            if place > end >= 0:
                rule = _extended(rule, end, math.inf, -math.inf, True, out)
            rule, size = _cover(
                scratch, lists.enclosing, tolerance, cut, place, added, size, rule, out
            )
            end = int64(tree.stop[place])
    forget(scratch, touched)
    if end < 0:
        return count
    rule = _extended(rule, end, math.inf, -math.inf, True, out)
    out.place[rule.written], out.added[rule.written] = rule.start, NO_RULE
    return rule.written + 1


@inline_kernel
def _list_tops(
    scratch: Scratch, tolerance: Tolerance, pockets: Pockets, cut: Cut, tops: RuleList
) -> int:
    """List the first cut-off places that are not left to the pocket or to the detour bound."""
    tree, failure, complete = scratch.tree, cut.failure, cut.cap == math.inf
    count, place = 0, cut.beyond
    while place < cut.stop:
        node = tree.node[place]
        if complete or slack(tolerance, tree.distance[place]) < cut.cap:
            in_pocket = pockets.start[failure] <= pockets.number[node] < pockets.stop[failure]
            if complete or not in_pocket:
                tops.place[count], tops.added[count] = place, cut.cap
                count += 1
            elif not pockets.dead_end[node]:
                place += 1
                continue
        place = tree.stop[place]
    return count


@inline_kernel
def _bound_tops(
    scratch: Scratch, tolerance: Tolerance, cut: Cut, tops: RuleList, count: int
) -> float:
    """Find the tops' added distances. Return the largest that its slack does not cover, or 0."""
    largest, budget = 0.0, 8 + cut.stop - cut.beyond
    for top in range(count):
        enough = slack(tolerance, scratch.tree.distance[tops.place[top]])
        tops.added[top], budget = added_at(scratch, cut, tops.place[top], enough, budget)
        if tops.added[top] > enough:
            largest = max(largest, tops.added[top])
    return largest


@inline_kernel
def _cover(
    scratch: Scratch,
    stack: RuleList,
    tolerance: Tolerance,
    cut: Cut,
    top: int,
    added: float,
    size: int,
    rule: _Growing,
    out: RuleList,
) -> tuple[_Growing, int]:
    """Extend the rules over a top's subtree, taking settled places from the heap in preorder."""
    tree, heap = scratch.tree, scratch.heap
    stack.place[0], stack.added[0] = top, added if added < cut.cap else math.inf
    height, place = 1, top
    while height > 0:
        root, added = stack.place[height - 1], stack.added[height - 1]
        inner = int64(heap.items[0]) if size > 0 else cut.stop
        if place < min(inner, tree.stop[root]):
            most = (
                added + slack(tolerance, tree.distance[root] + added) if added < math.inf else added
            )
            # Where the detour bound is within the slack, any answer from the hub will do.
            most = math.inf if most >= cut.cap else most
            suits = added <= slack(tolerance, tree.distance[root])
            rule = _extended(rule, place, added, most, suits, out)
        if inner >= tree.stop[root]:
            height, place = height - 1, int64(tree.stop[root])
            continue
        size = pop(heap, size)
        if inner > top:
            stack.place[height], stack.added[height] = inner, scratch.added[inner]
            height, place = height + 1, inner
    return rule, size


@inline_kernel
def _extended(
    rule: _Growing, place: int, least: float, most: float, slack_suits: bool, out: RuleList
) -> _Growing:
    """Stretch a rule over places that accept `least` to `most`, or write it and start another."""
    joint = _Growing(
        rule.start,
        max(rule.least, least),
        min(rule.most, most),
        rule.slack_suits and slack_suits,
        rule.written,
    )
    if joint.least <= joint.most or joint.slack_suits:
        return joint
    if rule.start < 0:
        return _Growing(place, least, most, slack_suits, rule.written)
    out.place[rule.written] = rule.start
    out.added[rule.written] = rule.least if rule.least <= rule.most else NO_RULE
    return _Growing(place, least, most, slack_suits, rule.written + 1)
