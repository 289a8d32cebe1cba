"""The hub decoder.

1. The intact distance is the least sum of two lengths over the hubs that s and t share.
2. If the failure is on no shortest route, that is the answer.
3. If its detour is within the slack, and neither end is in a pocket, the answer is their sum.
4. Otherwise each shared hub offers a route in two halves, and the failure's rules correct them.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.hub import format as at
from byway.hub.format import Layout, Vertex, open_vertex, read_length, read_place, slack, step_key
from byway.runtime.arrays import Bytes, Floats, Int32s, Int64s
from byway.runtime.intrinsics import int64, load, prefetch, prefetch_lines, uint32
from byway.runtime.jit import inline_kernel, lean_kernel

# Sums of floats that differ by less than this may be equal.
_TIE = 1 + 1e-10
_LOOKAHEAD = 2
_HEADER_LINES = 2
_LINES_FETCHED = 5


class _Failure(NamedTuple):
    """A failed arc, or a failed vertex as an arc of no weight from itself to itself."""

    header: int
    rules: int
    tail: Vertex
    head: Vertex
    weight: float
    is_vertex: bool
    mirrored: int
    """1 if the header and rules are the opposite arc's, so that their directions swap."""


class _Leg(NamedTuple):
    """One end of a query, for one direction of trees. Offsets are as in `Vertex`."""

    lengths: int
    places: int
    direction: int
    failure_lengths: int
    """The same lengths of the failure's nearer end."""
    shared_hubs: int
    """How many of the end's hubs have the failure in their subtree."""
    past_failure: float
    """The intact distance from that nearer end, across the failure, to this end."""


@lean_kernel
def answer(data: Bytes, offsets: Int64s, arc_parts: Int32s, s: int, t: int, f: int) -> float:
    """Answer for rows s, t and f of a table; f is negative for no failure."""
    if offsets[0] != at.PREAMBLE_SIZE:
        raise IndexError
    layout = at.read_layout(data)
    source, target = open_vertex(data, offsets, layout, s), open_vertex(data, offsets, layout, t)
    if f < 0:
        distance = _intact(data, layout, source, target, shared_hubs(data, source, target))
    else:
        distance = _damaged(
            data, layout, source, target, _failure(data, offsets, arc_parts, layout, f)
        )
    return (
        distance if layout.tolerance.decimals == 0 else distance / 10.0**layout.tolerance.decimals
    )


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
    if offsets[0] != at.PREAMBLE_SIZE:
        raise IndexError
    layout, last = at.read_layout(data), len(out) - 1
    first_arc = len(offsets) - 1 - len(arc_parts)
    for query in range(len(out)):
        ahead = min(query + 3 * _LOOKAHEAD, last)
        tail, head, own = _failure_rows(offsets, arc_parts, failures[ahead])
        for row in (sources[ahead], targets[ahead], tail, head, own):
            prefetch(offsets, row)
        ahead = min(query + 2 * _LOOKAHEAD, last)
        tail, head, own = _failure_rows(offsets, arc_parts, failures[ahead])
        for row in (sources[ahead], targets[ahead], tail, head, own):
            prefetch_lines(data, offsets[row], _HEADER_LINES)
        ahead = min(query + _LOOKAHEAD, last)
        tail, head, own = _failure_rows(offsets, arc_parts, failures[ahead])
        prefetch_lines(
            data, open_vertex(data, offsets, layout, sources[ahead]).to_hub, _LINES_FETCHED
        )
        prefetch_lines(
            data, open_vertex(data, offsets, layout, targets[ahead]).from_hub, _LINES_FETCHED
        )
        prefetch_lines(data, open_vertex(data, offsets, layout, tail).from_hub, _LINES_FETCHED)
        prefetch_lines(data, open_vertex(data, offsets, layout, head).to_hub, _LINES_FETCHED)
        prefetch(arc_parts, 3 * (failures[min(query + 4 * _LOOKAHEAD, last)] - first_arc))
        out[query] = answer(
            data, offsets, arc_parts, sources[query], targets[query], failures[query]
        )


@inline_kernel
def _failure_rows(offsets: Int64s, arc_parts: Int32s, failure: int) -> tuple[int, int, int]:
    """Return the rows of a failure's tail, head and rules. A vertex's are all its own."""
    arc = failure - (len(offsets) - 1 - len(arc_parts))
    if arc < 0:
        return max(failure, 0), max(failure, 0), max(failure, 0)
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
def least_sum(data: Bytes, layout: Layout, one: int, other: int, count: int) -> float:
    """Return the least sum of aligned lengths in two arrays. Both loops become vector code."""
    if layout.wide:
        # Floats of one sign order as their bits do, and a minimum of integers may be reordered.
        bits = np.float64(math.inf).view(np.int64)
        for hub in range(count):
            total = load(data, one + 8 * hub, np.float64) + load(data, other + 8 * hub, np.float64)
            bits = min(bits, np.float64(total).view(np.int64))
        return float(np.int64(bits).view(np.float64))
    least = uint32(at.NARROW_INF)
    for hub in range(count):
        total = load(data, one + 4 * hub, np.uint32) + load(data, other + 4 * hub, np.uint32)
        least = min(least, uint32(total))
    return math.inf if least == at.NARROW_INF else float(least)


@inline_kernel
def _intact(data: Bytes, layout: Layout, source: Vertex, target: Vertex, shared: int) -> float:
    return least_sum(data, layout, source.to_hub, target.from_hub, shared)


@inline_kernel
def _damaged(
    data: Bytes, layout: Layout, source: Vertex, target: Vertex, failure: _Failure
) -> float:
    tail, head = failure.tail, failure.head
    with_tail, with_head = shared_hubs(data, source, tail), shared_hubs(data, head, target)
    starts_there = with_tail == source.hubs == tail.hubs
    ends_there = with_head == target.hubs == head.hubs
    if failure.is_vertex and (starts_there or ends_there):
        return math.inf
    shared = shared_hubs(data, source, target)
    intact = _intact(data, layout, source, target, shared)
    if (data[tail.start + at.IS_TERMINAL] and not starts_there) or (
        data[head.start + at.IS_TERMINAL] and not ends_there
    ):
        return intact
    before = _intact(data, layout, source, tail, with_tail) + failure.weight
    after = _intact(data, layout, head, target, with_head)
    if intact == math.inf or before + after > intact * _TIE or shared == source.hubs == target.hubs:
        return intact

    if _in_pocket(data, source, failure, 1) or _in_pocket(data, target, failure, 0):
        first_hub, best = (
            int64(load(data, failure.header + at.COMPLETE_FROM, np.uint16)),
            math.inf,
        )
    else:
        detour = load(data, failure.header + at.DETOUR, np.float64)
        if detour <= slack(layout.tolerance, intact):
            return float(intact + detour)
        first_hub, best = 0, intact + detour
    # A symmetric vertex has one set of rules. An arc differs from its opposite, so it has two.
    backward = 0 if layout.symmetric and failure.is_vertex else 1 - failure.mirrored
    inner = min(tail.hubs, head.hubs)
    to_hub = _Leg(
        source.to_hub, source.backward_places, backward, head.to_hub, min(with_tail, inner), before
    )
    from_hub = _Leg(
        target.from_hub,
        target.forward_places,
        failure.mirrored,
        tail.from_hub,
        min(with_head, inner),
        after + failure.weight,
    )
    return _best_by_rules(data, layout, failure, to_hub, from_hub, first_hub, shared, best)


@inline_kernel
def _best_by_rules(
    data: Bytes,
    layout: Layout,
    failure: _Failure,
    to_hub: _Leg,
    from_hub: _Leg,
    first_hub: int,
    shared: int,
    best: float,
) -> float:
    prefetch(data, to_hub.places)
    prefetch(data, from_hub.places)
    prefetch_lines(data, failure.rules, _LINES_FETCHED)
    steps = _steps_before(data, layout, failure, shared)
    failed_hub = failure.tail.hubs - 1 if failure.is_vertex else -1
    for hub in range(first_hub, shared):
        up = read_length(data, layout, to_hub.lengths, hub)
        down = read_length(data, layout, from_hub.lengths, hub)
        if up + down >= best or (hub == failed_hub and hub < to_hub.shared_hubs):
            continue
        if _may_cross(data, layout, to_hub, hub, up):
            up += _extra(data, layout, failure.rules, steps, to_hub, hub, up)
        if up + down < best and _may_cross(data, layout, from_hub, hub, down):
            down += _extra(data, layout, failure.rules, steps, from_hub, hub, down)
        best = min(best, up + down)
    return best


@inline_kernel
def _steps_before(data: Bytes, layout: Layout, failure: _Failure, hub: int) -> int:
    """Return a count of leading steps that takes in all of the hubs above `hub`, and few more."""
    count, steps = at.step_count(data, failure.header), 8
    key = at.rule_key(layout, hub, 0, 0)
    while steps < count and step_key(data, layout, failure.rules, steps) < key:
        steps *= 2
    return int(min(steps, count))


@inline_kernel
def _may_cross(data: Bytes, layout: Layout, leg: _Leg, hub: int, length: float) -> bool:
    """Tell whether the intact route between one end and a hub can lead through the failure."""
    return hub < leg.shared_hubs and (
        read_length(data, layout, leg.failure_lengths, hub) + leg.past_failure <= length * _TIE
    )


@inline_kernel
def _extra(
    data: Bytes, layout: Layout, rules: int, steps: int, leg: _Leg, hub: int, length: float
) -> float:
    """Return what the failure's rules add to the route between one end and a hub."""
    key = at.rule_key(layout, hub, leg.direction, read_place(data, layout, leg.places, hub))
    step, span = 0, steps
    while span > 1:
        half = span >> 1
        for probe in (step + (half >> 1), step + half + (half >> 1)):  # One of these is next.
            prefetch(data, rules + at.rules_size(layout, probe))
        step += half * (step_key(data, layout, rules, step + half) <= key)
        span -= half
    if steps > 0 and step_key(data, layout, rules, step) <= key:
        extra = at.step_extra(data, layout, rules, step)
        if extra != at.NO_RULE:
            return extra
    return slack(layout.tolerance, length)


@inline_kernel
def _in_pocket(data: Bytes, end: Vertex, failure: _Failure, direction: int) -> bool:
    pocket = failure.header + at.POCKETS + 8 * (direction ^ failure.mirrored)
    number = load(data, end.start + at.POCKETS + 8 * direction, np.int32)
    return bool(load(data, pocket, np.int32) <= number < load(data, pocket + 4, np.int32))


@inline_kernel
def _failure(data: Bytes, offsets: Int64s, arc_parts: Int32s, layout: Layout, row: int) -> _Failure:
    tail_row, head_row, own_row = _failure_rows(offsets, arc_parts, row)
    tail = open_vertex(data, offsets, layout, tail_row)
    if tail_row == row:
        return _Failure(tail.start, tail.rules, tail, tail, 0.0, True, 0)
    start, rules, stop = offsets[own_row], offsets[own_row] + at.ARC_HEADER, offsets[own_row + 1]
    if rules > stop or rules + at.rules_size(layout, at.step_count(data, start)) != stop:
        raise IndexError
    head = open_vertex(data, offsets, layout, head_row)
    weight = load(data, start + at.WEIGHT, np.float64)
    return _Failure(start, rules, tail, head, weight, False, int64(own_row != row))
