"""The bytes of a hub label. docs/storage.md describes them in full.

A vertex's body is a header, its chains, its distances to and from its hubs, its place in each of
their trees, and its rules. An arc's body is a header and its rules, or empty if its opposite's
body serves both.
"""

import math
import struct
from typing import NamedTuple

import numpy as np

from byway.graph.units import Units, units_for
from byway.runtime.arrays import AnyArray, Bytes, Floats, Int64s
from byway.runtime.intrinsics import int64, load
from byway.runtime.jit import inline_kernel

# The preamble: epsilon, decimals, flags.
_PREAMBLE = struct.Struct("<dBB")
PREAMBLE_SIZE = _PREAMBLE.size
_WHOLE, _WIDE, _SYMMETRIC = 1, 2, 4

# Both headers.
DETOUR = 0  # float64
POCKETS = 8  # int32 start and stop, forward and then backward
STEP_COUNT = 24  # uint32
COMPLETE_FROM = 28  # uint16
# A vertex's header.
HUB_COUNT, CHAIN_COUNT, IS_TERMINAL = 30, 32, 33  # uint16, uint8, uint8
VERTEX_HEADER = 34
CHAIN_SIZE = 6  # uint32 chain, uint16 hubs down to the last one on it
# An arc's header.
WEIGHT = 30  # float64
ARC_HEADER = 38

# Narrow labels hold lengths as int32. The sum of any two fits a uint32 and stays apart from inf.
NARROW_INF = 2**31 - 1
NARROW_LENGTHS = 2**30
NARROW_PLACES = 2**16

NO_RULE = -1.0
"""As a rule's extra: from this place on, no rule applies."""


class Tolerance(NamedTuple):
    """How lengths are counted, and how far an answer may be off."""

    epsilon: float
    whole: bool
    decimals: int

    @property
    def units(self) -> Units:
        return Units(self.whole, self.decimals)


class Layout(NamedTuple):
    """The preamble's content."""

    tolerance: Tolerance
    wide: bool
    """Lengths take 8 bytes rather than 4, and places 4 rather than 2."""
    symmetric: bool

    def preamble(self) -> bytes:
        flags = _WHOLE * self.tolerance.whole + _WIDE * self.wide + _SYMMETRIC * self.symmetric
        return _PREAMBLE.pack(self.tolerance.epsilon, self.tolerance.decimals, flags)


def tolerance_for(weights: Floats, epsilon: float) -> Tolerance:
    # The margin keeps answers under (1 + epsilon) * d however that product is rounded.
    return Tolerance(max(0.0, min(epsilon, 1e6) * (1 - 1e-9) - 1e-15), *units_for(weights))


def entry_size(wide: bool) -> int:
    """Return the bytes of one length and one place."""
    return 12 if wide else 6


def narrowed(lengths: Floats) -> AnyArray:
    return np.minimum(lengths, NARROW_INF).astype(np.int32)


def widened(lengths: AnyArray) -> Floats:
    return np.where(lengths == NARROW_INF, np.inf, lengths)


@inline_kernel
def read_layout(data: Bytes) -> Layout:
    flags = data[9]
    tolerance = Tolerance(load(data, 0, np.float64), flags & _WHOLE != 0, int64(data[8]))
    return Layout(tolerance, flags & _WIDE != 0, flags & _SYMMETRIC != 0)


@inline_kernel
def slack(tolerance: Tolerance, length: float) -> float:
    """Return how much may be added to a true length within the bound."""
    allowed = tolerance.epsilon * length
    return np.floor(allowed) if tolerance.whole else allowed


@inline_kernel
def place_size(layout: Layout) -> int:
    """Return the bytes of a place. A length, and a rule's key, take twice as many."""
    return 4 if layout.wide else 2


@inline_kernel
def rule_key(layout: Layout, depth: int, direction: int, place: int) -> int:
    """Return what a label's rules are sorted by."""
    return (2 * depth + direction) << 8 * place_size(layout) | place


@inline_kernel
def read_length(data: Bytes, layout: Layout, start: int, index: int) -> float:
    if layout.wide:
        return float(load(data, start + 8 * index, np.float64))
    length = load(data, start + 4 * index, np.int32)
    return math.inf if length == NARROW_INF else float(length)


@inline_kernel
def read_place(data: Bytes, layout: Layout, start: int, index: int) -> int:
    if layout.wide:
        return int64(load(data, start + 4 * index, np.uint32))
    return int64(load(data, start + 2 * index, np.uint16))


@inline_kernel
def step_key(data: Bytes, layout: Layout, rules: int, step: int) -> int:
    if layout.wide:
        return int(load(data, rules + 16 * step, np.int64))
    return int64(load(data, rules + 8 * step, np.uint32))


@inline_kernel
def step_extra(data: Bytes, layout: Layout, rules: int, step: int) -> float:
    return read_length(data, layout, rules, 2 * step + 1)


class Vertex(NamedTuple):
    """Where the parts of a vertex's body start. With symmetry, both directions share theirs."""

    start: int
    hubs: int
    chains: int
    from_hub: int
    to_hub: int
    forward_places: int
    backward_places: int
    rules: int


@inline_kernel
def vertex_parts(layout: Layout, start: int, hubs: int, chains: int) -> Vertex:
    places = hubs * place_size(layout)
    second = 0 if layout.symmetric else 1
    from_hub = start + VERTEX_HEADER + CHAIN_SIZE * chains
    to_hub = from_hub + 2 * places * second
    forward_places = to_hub + 2 * places
    backward_places = forward_places + places * second
    return Vertex(
        start,
        hubs,
        chains,
        from_hub,
        to_hub,
        forward_places,
        backward_places,
        backward_places + places,
    )


@inline_kernel
def read_vertex(data: Bytes, layout: Layout, start: int) -> Vertex:
    hubs = int64(load(data, start + HUB_COUNT, np.uint16))
    return vertex_parts(layout, start, hubs, int64(load(data, start + CHAIN_COUNT, np.uint8)))


@inline_kernel
def rules_size(layout: Layout, count: int) -> int:
    """Return the bytes of `count` steps, each a key and an extra."""
    return 4 * place_size(layout) * count


@inline_kernel
def step_count(data: Bytes, start: int) -> int:
    return int64(load(data, start + STEP_COUNT, np.uint32))


@inline_kernel
def open_vertex(data: Bytes, offsets: Int64s, layout: Layout, row: int) -> Vertex:
    """Open a vertex's body. Once its size is seen to match its counts, no read can stray."""
    start, stop = offsets[row], offsets[row + 1]
    if stop - start < VERTEX_HEADER:
        raise IndexError
    vertex = read_vertex(data, layout, start)
    if vertex.rules + rules_size(layout, step_count(data, start)) != stop:
        raise IndexError
    return vertex
