"""The bytes of a hub label, down to its rules. docs/reference/storage.md describes them in full.

A vertex's body is a header, its chains, its distances to and from its hubs, its place in each of
their trees, and its rules. An arc's body is a header and its rules, or empty if its opposite's
body serves both. The two versions of the format differ in the widths of places, and in the rules.
"""

import math
import struct
from typing import NamedTuple

import numpy as np

from byway.graph.units import Units, units_for
from byway.runtime.arrays import Bytes, Floats, Int64s
from byway.runtime.bits import get_bits
from byway.runtime.intrinsics import int64, load
from byway.runtime.jit import inline_kernel

# The preamble: epsilon, decimals, flags.
_PREAMBLE = struct.Struct("<dBB")
PREAMBLE_SIZE = _PREAMBLE.size
_WHOLE, _WIDE, _SYMMETRIC, _PACKED = 1, 2, 4, 8

# Both headers.
DETOUR_BOUND = 0  # float64
POCKETS = 8  # int32 start and stop, forward and then backward
PLACE_BITS, INDEX_BITS, VALUE_BITS, POSITION_BITS = 24, 25, 26, 27  # uint8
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


class Tolerance(NamedTuple):
    """How lengths are counted, and how far an answer may be off."""

    epsilon: float
    whole: bool
    decimals: int

    @property
    def units(self) -> Units:
        return Units(self.whole, self.decimals)


class Preamble(NamedTuple):
    tolerance: Tolerance
    wide: bool
    """Lengths are float64 rather than int32."""
    symmetric: bool
    packed: bool = True
    """False in version 1."""

    def to_bytes(self) -> bytes:
        epsilon, whole, decimals = self.tolerance
        flags = _WHOLE * whole + _WIDE * self.wide + _SYMMETRIC * self.symmetric
        return _PREAMBLE.pack(epsilon, decimals, flags + _PACKED * self.packed)


class Vertex(NamedTuple):
    """Where the parts of a vertex's body start. With symmetry, both directions share theirs."""

    start: int
    hubs: int
    chains: int
    from_hub: int
    to_hub: int
    places: int
    """Forward, and then backward."""


def tolerance_for(weights: Floats, epsilon: float) -> Tolerance:
    # The margin keeps answers under (1 + epsilon) * d however that product is rounded.
    return Tolerance(max(0.0, min(epsilon, 1e6) * (1 - 1e-9) - 1e-15), *units_for(weights))


@inline_kernel
def read_preamble(data: Bytes, offsets: Int64s) -> Preamble:
    if offsets[0] != PREAMBLE_SIZE:
        raise IndexError
    flags = int64(data[9])
    tolerance = Tolerance(load(data, 0, np.float64), flags & _WHOLE != 0, int64(data[8]))
    return Preamble(tolerance, flags & _WIDE != 0, flags & _SYMMETRIC != 0, flags & _PACKED != 0)


@inline_kernel
def slack(tolerance: Tolerance, length: float) -> float:
    """Return how much may be added to a true length within the bound."""
    allowed = tolerance.epsilon * length
    return np.floor(allowed) if tolerance.whole else allowed


@inline_kernel
def read_length(data: Bytes, preamble: Preamble, start: int, index: int) -> float:
    if preamble.wide:
        return float(load(data, start + 8 * index, np.float64))
    length = load(data, start + 4 * index, np.int32)
    return math.inf if length == NARROW_INF else float(length)


@inline_kernel
def place_bits(data: Bytes, preamble: Preamble, vertex: Vertex) -> int:
    if preamble.packed:
        return int64(data[vertex.start + PLACE_BITS])
    return 32 if preamble.wide else 16


@inline_kernel
def read_place(data: Bytes, preamble: Preamble, vertex: Vertex, hub: int, backward: bool) -> int:
    width = place_bits(data, preamble, vertex)
    index = hub + (vertex.hubs if backward and not preamble.symmetric else 0)
    return get_bits(data, 8 * vertex.places + index * width, width)


@inline_kernel
def vertex_parts(preamble: Preamble, start: int, hubs: int, chains: int) -> Vertex:
    lengths = hubs * (8 if preamble.wide else 4)
    from_hub = start + VERTEX_HEADER + CHAIN_SIZE * chains
    to_hub = from_hub + (0 if preamble.symmetric else lengths)
    return Vertex(start, hubs, chains, from_hub, to_hub, to_hub + lengths)


@inline_kernel
def rules_start(data: Bytes, preamble: Preamble, vertex: Vertex) -> int:
    places = vertex.hubs * (1 if preamble.symmetric else 2)
    return vertex.places + ((places * place_bits(data, preamble, vertex) + 7) >> 3)


@inline_kernel
def peek_vertex(data: Bytes, preamble: Preamble, start: int) -> Vertex:
    """Read the header of a body that is known to have one."""
    hubs = int64(load(data, start + HUB_COUNT, np.uint16))
    return vertex_parts(preamble, start, hubs, int64(data[start + CHAIN_COUNT]))


@inline_kernel
def open_vertex(data: Bytes, offsets: Int64s, preamble: Preamble, row: int) -> Vertex:
    """Open a vertex's body. Once it is seen to be long enough, no read before its rules strays."""
    start, stop = offsets[row], offsets[row + 1]
    if stop - start < VERTEX_HEADER:
        raise IndexError
    vertex = peek_vertex(data, preamble, start)
    if rules_start(data, preamble, vertex) > stop:
        raise IndexError
    return vertex
