"""The hub decoder.

1. The intact distance is the least sum of two lengths over the hubs that s and t share.
2. If the failure is on no shortest route, that is the answer.
3. If its detour bound is within the slack, and neither end is in a pocket, the answer is their sum.
4. Otherwise each shared hub offers a route in two halves, and the failure's rules correct them.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.hub import format as at
from byway.hub.format import Preamble, Vertex, open_vertex, read_length, read_place, slack
from byway.hub.rule_tables import NO_RULE, Rules, find_rule
from byway.hub.scans import MOST_MARKED, least_sum, sums_below
from byway.runtime.arrays import Bytes, Floats, Int32s, Int64s
from byway.runtime.intrinsics import (
    CACHE_LINE,
    int64,
    load,
    prefetch,
    prefetch_lines,
    trailing_zeros,
)
from byway.runtime.jit import inline_kernel, lean_kernel

# Sums of floats that differ by less than this may be equal.
_TIE = 1 + 1e-10
_LOOKAHEAD = 2
_HEADER_LINES, _LENGTH_LINES = 2, 4


class _Failure(NamedTuple):
    """A failed arc, or a failed vertex as an arc of no weight from itself to itself."""

    rules: Rules
    tail: Vertex
    head: Vertex
    weight: float
    is_vertex: bool
    mirrored: int
    """1 if the header and rules are the opposite arc's, so that their directions swap."""


class _Leg(NamedTuple):
    """One end of a query, for one direction of trees. Offsets are as in `Vertex`."""

    end: Vertex
    lengths: int
    backward: bool
    direction: int
    """That of the failure's rules for these trees."""
    failure_lengths: int
    """The same lengths of the failure's nearer end."""
    shared_hubs: int
    """How many of the end's hubs have the failure in their subtree."""
    past_failure: float
    """The intact distance from that nearer end, across the failure, to this end."""


@lean_kernel
def answer(data: Bytes, offsets: Int64s, arc_parts: Int32s, s: int, t: int, f: int) -> float:
    """Answer for rows s, t and f of a table; f is negative for no failure."""
    preamble = at.read_preamble(data, offsets)
    source = open_vertex(data, offsets, preamble, s)
    target = open_vertex(data, offsets, preamble, t)
    if f < 0:
        distance = intact_length(data, preamble, source, target, shared_hubs(data, source, target))
    else:
        failure = _failure(data, offsets, arc_parts, preamble, f)
        distance = _damaged(data, preamble, source, target, failure)
    decimals = preamble.tolerance.decimals
    return distance if decimals == 0 else distance / 10.0**decimals


@lean_kernel
def answer_many(
    data: Bytes,
    offsets: Int64s,
    arc_parts: Int32s,
    sources: Int64s,
    targets: Int64s,
    failures: Int64s,
    out: Floats,
) -> None:
    """Answer a batch. A query mostly waits for memory, so later ones are fetched meanwhile.

    That takes three stages, as each says where the next is: offsets, headers, and the rest.
    """
    preamble, last = at.read_preamble(data, offsets), len(out) - 1
    first_arc = len(offsets) - 1 - len(arc_parts)
    for query in range(len(out)):
        prefetch(arc_parts, 3 * (failures[min(query + 4 * _LOOKAHEAD, last)] - first_arc))
        ahead = min(query + 3 * _LOOKAHEAD, last)
        tail, head, own = _failure_rows(offsets, arc_parts, failures[ahead], sources[ahead])
        prefetch(offsets, sources[ahead])
        prefetch(offsets, targets[ahead])
        for row in range(1 if tail == own else 3):
            prefetch(offsets, (own, tail, head)[row])
        ahead = min(query + 2 * _LOOKAHEAD, last)
        tail, head, own = _failure_rows(offsets, arc_parts, failures[ahead], sources[ahead])
        prefetch_lines(data, offsets[sources[ahead]], _HEADER_LINES)
        prefetch_lines(data, offsets[targets[ahead]], _HEADER_LINES)
        for row in range(1 if tail == own else 3):
            prefetch_lines(data, offsets[(own, tail, head)[row]], _HEADER_LINES)
        ahead = min(query + _LOOKAHEAD, last)
        tail, head, own = _failure_rows(offsets, arc_parts, failures[ahead], sources[ahead])
        _fetch(data, offsets, preamble, (sources[ahead], targets[ahead], tail, head, own))
        out[query] = answer(
            data, offsets, arc_parts, sources[query], targets[query], failures[query]
        )


@inline_kernel
def _fetch(data: Bytes, offsets: Int64s, preamble: Preamble, rows: tuple[int, ...]) -> None:
    """Start to load the top hubs' lengths and places, and the start of the failure's rules."""
    for row in rows[:4]:
        if offsets[row + 1] - offsets[row] < at.VERTEX_HEADER:
            raise IndexError
    source = at.peek_vertex(data, preamble, offsets[rows[0]])
    target = at.peek_vertex(data, preamble, offsets[rows[1]])
    _fetch_lengths(data, preamble, source.to_hub)
    _fetch_lengths(data, preamble, target.from_hub)
    if rows[4] == rows[0]:
        return
    tail = at.peek_vertex(data, preamble, offsets[rows[2]])
    head = at.peek_vertex(data, preamble, offsets[rows[3]])
    _fetch_lengths(data, preamble, tail.from_hub)
    if head.to_hub != tail.from_hub:
        _fetch_lengths(data, preamble, head.to_hub)
    backward = 0 if preamble.symmetric else source.hubs * at.place_bits(data, preamble, source) >> 3
    prefetch(data, source.places + backward)
    prefetch(data, target.places)
    rules = at.rules_start(data, preamble, tail) if rows[4] == rows[2] else offsets[rows[4]]
    prefetch_lines(data, rules, 2)
    prefetch(data, offsets[rows[4] + 1] - CACHE_LINE)


@inline_kernel
def _fetch_lengths(data: Bytes, preamble: Preamble, start: int) -> None:
    prefetch_lines(data, start, _LENGTH_LINES)
    if preamble.wide:
        prefetch_lines(data, start + _LENGTH_LINES * CACHE_LINE, _LENGTH_LINES)


@inline_kernel
def _failure_rows(
    offsets: Int64s, arc_parts: Int32s, failure: int, other: int
) -> tuple[int, int, int]:
    """Return the rows of a failure's tail, head and rules. Without one they are all `other`."""
    if failure < 0:
        return other, other, other
    arc = failure - (len(offsets) - 1 - len(arc_parts))
    if arc < 0:
        return failure, failure, failure
    return int64(arc_parts[arc, 0]), int64(arc_parts[arc, 1]), int64(arc_parts[arc, 2])


@inline_kernel
def shared_hubs(data: Bytes, one: Vertex, other: Vertex) -> int:
    """Return how many hubs two vertices share. They are the first so many of each."""
    shared = 0
    for index in range(min(one.chains, other.chains)):
        offset = at.VERTEX_HEADER + at.CHAIN_SIZE * index
        if load(data, one.start + offset, np.uint32) != load(data, other.start + offset, np.uint32):
            break
        shared = min(
            int64(load(data, one.start + offset + 4, np.uint16)),
            int64(load(data, other.start + offset + 4, np.uint16)),
        )
    return int(min(shared, one.hubs, other.hubs))


@inline_kernel
def intact_length(
    data: Bytes, preamble: Preamble, source: Vertex, target: Vertex, shared: int
) -> float:
    """Return the least sum of lengths over the shared hubs."""
    if preamble.wide:
        return float(least_sum(data, source.to_hub, target.from_hub, shared, math.inf, np.float64))
    least = least_sum(data, source.to_hub, target.from_hub, shared, at.NARROW_INF, np.uint32)
    return math.inf if least == at.NARROW_INF else float(least)


@inline_kernel
def _shorter_hubs(
    data: Bytes, preamble: Preamble, lengths: tuple[int, int], hubs: tuple[int, int], best: float
) -> int:
    """Mark as bits, from the first of a few hubs, those whose intact sum is under `best`."""
    skipped, count = hubs[0] * (8 if preamble.wide else 4), hubs[1] - hubs[0]
    one, other = lengths[0] + skipped, lengths[1] + skipped
    if preamble.wide:
        return int64(sums_below(data, one, other, count, best, np.float64))
    return int64(sums_below(data, one, other, count, int64(min(at.NARROW_INF, best)), np.uint32))


@inline_kernel
def _damaged(
    data: Bytes, preamble: Preamble, source: Vertex, target: Vertex, failure: _Failure
) -> float:
    tail, head, header = failure.tail, failure.head, failure.rules.header
    with_tail, with_head = shared_hubs(data, source, tail), shared_hubs(data, head, target)
    starts_there = with_tail == source.hubs == tail.hubs
    ends_there = with_head == target.hubs == head.hubs
    if failure.is_vertex and (starts_there or ends_there):
        return math.inf
    shared = shared_hubs(data, source, target)
    intact = intact_length(data, preamble, source, target, shared)
    if (data[tail.start + at.IS_TERMINAL] and not starts_there) or (
        data[head.start + at.IS_TERMINAL] and not ends_there
    ):
        return intact
    before = intact_length(data, preamble, source, tail, with_tail) + failure.weight
    after = intact_length(data, preamble, head, target, with_head)
    if intact == math.inf or before + after > intact * _TIE or shared == source.hubs == target.hubs:
        return intact

    if _in_pocket(data, source, failure, 1) or _in_pocket(data, target, failure, 0):
        first_hub, best = int64(load(data, header + at.COMPLETE_FROM, np.uint16)), math.inf
    else:
        bound = load(data, header + at.DETOUR_BOUND, np.float64)
        if bound <= slack(preamble.tolerance, intact):
            return float(intact + bound)
        first_hub, best = 0, intact + bound
    # A symmetric vertex has one set of rules. An arc differs from its opposite, so it has two.
    backward = 0 if preamble.symmetric and failure.is_vertex else 1 - failure.mirrored
    inner = min(tail.hubs, head.hubs)
    to_hub = _Leg(source, source.to_hub, True, backward, head.to_hub, min(with_tail, inner), before)
    from_hub = _Leg(
        target,
        target.from_hub,
        False,
        failure.mirrored,
        tail.from_hub,
        min(with_head, inner),
        after + failure.weight,
    )
    return _best_by_rules(data, preamble, failure, (to_hub, from_hub), (first_hub, shared), best)


@inline_kernel
def _best_by_rules(
    data: Bytes,
    preamble: Preamble,
    failure: _Failure,
    legs: tuple[_Leg, _Leg],
    hubs: tuple[int, int],
    best: float,
) -> float:
    to_hub, from_hub = legs
    failed_hub = failure.tail.hubs - 1 if failure.is_vertex else -1
    for first in range(hubs[0], hubs[1], MOST_MARKED):
        scanned = first, min(first + MOST_MARKED, hubs[1])
        marks = _shorter_hubs(data, preamble, (to_hub.lengths, from_hub.lengths), scanned, best)
        while marks:
            hub = first + trailing_zeros(marks)
            marks &= marks - 1
            up = read_length(data, preamble, to_hub.lengths, hub)
            down = read_length(data, preamble, from_hub.lengths, hub)
            if up + down >= best or (hub == failed_hub and hub < to_hub.shared_hubs):
                continue
            if _may_cross(data, preamble, to_hub, hub, up):
                up += _added(data, preamble, failure.rules, to_hub, hub, up)
            if up + down < best and _may_cross(data, preamble, from_hub, hub, down):
                down += _added(data, preamble, failure.rules, from_hub, hub, down)
            best = min(best, up + down)
    return best


@inline_kernel
def _may_cross(data: Bytes, preamble: Preamble, leg: _Leg, hub: int, length: float) -> bool:
    """Tell whether the intact route between one end and a hub can lead through the failure."""
    return hub < leg.shared_hubs and (
        read_length(data, preamble, leg.failure_lengths, hub) + leg.past_failure <= length * _TIE
    )


@inline_kernel
def _added(
    data: Bytes, preamble: Preamble, rules: Rules, leg: _Leg, hub: int, length: float
) -> float:
    """Return what the failure adds to the route between one end and a hub."""
    place = read_place(data, preamble, leg.end, hub, leg.backward)
    added = find_rule(data, preamble, rules, 2 * hub + leg.direction, place)
    return slack(preamble.tolerance, length) if added == NO_RULE else added


@inline_kernel
def _in_pocket(data: Bytes, end: Vertex, failure: _Failure, direction: int) -> bool:
    pocket = failure.rules.header + at.POCKETS + 8 * (direction ^ failure.mirrored)
    number = load(data, end.start + at.POCKETS + 8 * direction, np.int32)
    return bool(load(data, pocket, np.int32) <= number < load(data, pocket + 4, np.int32))


@inline_kernel
def _failure(
    data: Bytes, offsets: Int64s, arc_parts: Int32s, preamble: Preamble, row: int
) -> _Failure:
    tail_row, head_row, own_row = _failure_rows(offsets, arc_parts, row, row)
    tail = open_vertex(data, offsets, preamble, tail_row)
    if tail_row == row:
        rules = Rules(tail.start, at.rules_start(data, preamble, tail), offsets[row + 1])
        return _Failure(rules, tail, tail, 0.0, True, 0)
    rules = Rules(offsets[own_row], offsets[own_row] + at.ARC_HEADER, offsets[own_row + 1])
    if rules.start > rules.stop:
        raise IndexError
    head = open_vertex(data, offsets, preamble, head_row)
    weight = load(data, rules.header + at.WEIGHT, np.float64)
    return _Failure(rules, tail, head, weight, False, int64(own_row != row))
