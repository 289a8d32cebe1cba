"""The hub decoder.

1. The intact distance is the least sum of two lengths over the hubs that s and t share.
2. If the failure is on no shortest route, that is the answer.
3. If its detour is within the slack, and neither end is in a pocket, the answer is their sum.
4. Otherwise each shared hub offers a route in two halves, and the failure's rules correct them.
"""

import math
from typing import NamedTuple

import numpy as np

from byway.arrays import Bytes, Floats, Int32s, Int64s
from byway.hub import layout as at
from byway.hub.layout import Layout, Vertex, read_key, read_length, read_place, slack
from byway.jit import inline_kernel, lean_kernel
from byway.raw import load, prefetch

# Sums of floats that differ by less than this may be equal.
_TIE = 1 + 1e-10
_LOOKAHEAD = 4
_CACHE_LINE = 64


class _Failure(NamedTuple):
    """A failed arc, or a failed vertex as an arc of no weight from itself to itself."""

    header: int
    rules: int
    tail: Vertex
    head: Vertex
    weight: float
    is_vertex: bool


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
def answer(data: Bytes, offsets: Int64s, arc_ends: Int32s, s: int, t: int, f: int) -> float:
    """Answer for rows s, t and f of a table; f is negative for no failure."""
    if offsets[0] != at.PREAMBLE_SIZE:
        raise IndexError
    layout = at.read_layout(data)
    source, target = _vertex(data, offsets, layout, s), _vertex(data, offsets, layout, t)
    if f < 0:
        distance = _intact(data, layout, source, target, shared_hubs(data, source, target))
    else:
        distance = _damaged(
            data, layout, source, target, _failure(data, offsets, arc_ends, layout, f)
        )
    return distance if layout.units.decimals == 0 else distance / 10.0**layout.units.decimals


@lean_kernel
def answer_many(
    data: Bytes,
    offsets: Int64s,
    arc_ends: Int32s,
    sources: Int64s,
    targets: Int64s,
    failures: Int64s,
    out: Floats,
) -> None:
    """Answer a batch. A query mostly waits for memory, so later ones' labels are fetched meanwhile."""
    first_arc, last = len(offsets) - 1 - len(arc_ends), len(out) - 1
    for query in range(len(out)):
        far, near = min(query + 2 * _LOOKAHEAD, last), min(query + _LOOKAHEAD, last)
        prefetch(offsets, sources[far])
        prefetch(offsets, targets[far])
        prefetch(offsets, failures[far])
        _fetch(data, offsets[sources[near]])
        _fetch(data, offsets[targets[near]])
        failure = failures[near]
        if failure >= first_arc:
            prefetch(data, offsets[failure])
            _fetch(data, offsets[arc_ends[failure - first_arc, 0]])
            _fetch(data, offsets[arc_ends[failure - first_arc, 1]])
        elif failure >= 0:
            _fetch(data, offsets[failure])
        out[query] = answer(
            data, offsets, arc_ends, sources[query], targets[query], failures[query]
        )


@inline_kernel
def _fetch(data: Bytes, start: int) -> None:
    for line in range(8):
        prefetch(data, start + line * _CACHE_LINE)


@inline_kernel
def shared_hubs(data: Bytes, one: Vertex, other: Vertex) -> int:
    """Return how many hubs two vertices share. They are the first so many of each."""
    shared = np.int64(0)
    for index in range(min(one.chains, other.chains)):
        offset = at.VERTEX_HEADER + at.CHAIN_SIZE * index
        if load(data, one.start + offset, np.uint32) != load(data, other.start + offset, np.uint32):
            break
        shared = min(
            np.int64(load(data, one.start + offset + 4, np.uint16)),
            np.int64(load(data, other.start + offset + 4, np.uint16)),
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
    least = np.uint32(at.NARROW_INF)
    for hub in range(count):
        total = load(data, one + 4 * hub, np.uint32) + load(data, other + 4 * hub, np.uint32)
        least = min(least, np.uint32(total))
    return math.inf if least == at.NARROW_INF else float(least)


@lean_kernel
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

    if _in_pocket(data, source, failure, at.BACKWARD_POCKET) or _in_pocket(
        data, target, failure, at.FORWARD_POCKET
    ):
        first_hub, best = (
            np.int64(load(data, failure.header + at.COMPLETE_FROM, np.uint16)),
            math.inf,
        )
    else:
        detour = load(data, failure.header + at.DETOUR, np.float64)
        if detour <= slack(layout.units, intact):
            return float(intact + detour)
        first_hub, best = np.int64(0), intact + detour
    # A symmetric vertex has one set of rules. An arc differs from its opposite, so it has two.
    backward = 0 if layout.symmetric and failure.is_vertex else 1
    inner = min(tail.hubs, head.hubs)
    to_hub = _Leg(
        source.to_hub, source.backward_places, backward, head.to_hub, min(with_tail, inner), before
    )
    from_hub = _Leg(
        target.from_hub,
        target.forward_places,
        0,
        tail.from_hub,
        min(with_head, inner),
        after + failure.weight,
    )
    return _best_by_rules(data, layout, failure, to_hub, from_hub, first_hub, shared, best)


@lean_kernel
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
    for hub in range(first_hub, shared):
        up = read_length(data, layout, to_hub.lengths, hub)
        down = read_length(data, layout, from_hub.lengths, hub)
        if up + down >= best or (
            failure.is_vertex and hub + 1 == to_hub.shared_hubs == failure.tail.hubs
        ):
            continue
        up += _extra(data, layout, failure, to_hub, hub, up)
        if up + down < best:
            best = min(best, up + (down + _extra(data, layout, failure, from_hub, hub, down)))
    return best


@inline_kernel
def _extra(
    data: Bytes, layout: Layout, failure: _Failure, leg: _Leg, hub: int, length: float
) -> float:
    """Return what the failure adds to the half of a route between one end and a hub."""
    if hub >= leg.shared_hubs:
        return 0.0
    if read_length(data, layout, leg.failure_lengths, hub) + leg.past_failure > length * _TIE:
        return 0.0
    count = np.int64(load(data, failure.header + at.RULE_COUNT, np.uint32))
    key = at.rule_key(layout, hub, leg.direction, read_place(data, layout, leg.places, hub))
    step, span = 0, count
    while span > 1:
        half = span >> 1
        step = step + half if read_key(data, layout, failure.rules, step + half) <= key else step
        span -= half
    if count > 0 and read_key(data, layout, failure.rules, step) <= key:
        extra = read_length(data, layout, failure.rules, count + step)
        if extra != at.NO_RULE:
            return extra
    return slack(layout.units, length)


@inline_kernel
def _in_pocket(data: Bytes, end: Vertex, failure: _Failure, pocket: int) -> bool:
    start = load(data, failure.header + pocket, np.int32)
    stop = load(data, failure.header + pocket + 4, np.int32)
    return bool(start <= load(data, end.start + pocket, np.int32) < stop)


@inline_kernel
def _vertex(data: Bytes, offsets: Int64s, layout: Layout, row: int) -> Vertex:
    """Open a vertex's body. Once its size is seen to match its counts, no read can stray."""
    start, stop = offsets[row], offsets[row + 1]
    if stop - start < at.VERTEX_HEADER:
        raise IndexError
    vertex = at.read_vertex(data, layout, start)
    _check_rules(data, layout, start, vertex.rules, stop)
    return vertex


@inline_kernel
def _failure(data: Bytes, offsets: Int64s, arc_ends: Int32s, layout: Layout, row: int) -> _Failure:
    arc = row - (len(offsets) - 1 - len(arc_ends))
    if arc < 0:
        vertex = _vertex(data, offsets, layout, row)
        return _Failure(vertex.start, vertex.rules, vertex, vertex, 0.0, True)
    start, stop = offsets[row], offsets[row + 1]
    if stop - start < at.ARC_HEADER:
        raise IndexError
    _check_rules(data, layout, start, start + at.ARC_HEADER, stop)
    tail = _vertex(data, offsets, layout, np.int64(arc_ends[arc, 0]))
    head = _vertex(data, offsets, layout, np.int64(arc_ends[arc, 1]))
    weight = load(data, start + at.WEIGHT, np.float64)
    return _Failure(start, start + at.ARC_HEADER, tail, head, weight, False)


@inline_kernel
def _check_rules(data: Bytes, layout: Layout, start: int, rules: int, stop: int) -> None:
    count = np.int64(load(data, start + at.RULE_COUNT, np.uint32))
    if rules + at.rules_size(layout, count) != stop:
        raise IndexError
