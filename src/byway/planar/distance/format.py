"""The bytes of a label, down to its records, and how to find one.

A label is a header and then one *part* for each scale. A part is sections, and a section is its
records in the order of their tracks. Each of the three starts with its size, so that the decoder
can skip it. docs/reference/storage.md has the full layout, and where version 1 differs.
"""

import numpy as np

from byway.runtime.arrays import Bytes
from byway.runtime.bits import bit_length
from byway.runtime.jit import checked_kernel, inline_kernel
from byway.runtime.varint import get_varint

VERSION = 2

OUT, IN = 0, 1
"""The directions of travel: from s to a track, and from a track to t."""

# Pockets are by direction: OUT for the forward one, and IN for the backward one.
HEADER_TYPE = np.dtype(
    [("bound", "<f8"), ("number", "<i4"), ("pocket", "<i4", (2, 2)), ("flags", "u1")]
)
BOUND, NUMBER, POCKETS, FLAGS, HEADER_SIZE = 0, 8, 12, 28, HEADER_TYPE.itemsize
WITHOUT_ARCS, TERMINAL = 1, 4
"""Flags. The first is shifted left by a pocket's direction, if no arc joins two of its vertices."""

# The sections. Those that come in pairs take OUT or IN on top.
FREE, LISTED, PICKS, MARKS, ARRIVALS, GUIDES = 0, 2, 4, 6, 8, 10
PORTALS, RETURNS = 12, 13
SECTION_COUNT = 14

# Small numbers share a byte. A field that is all ones goes on in a varint.
GAP_BITS, CHANGE_BITS = 4, 4
FIRST_BITS, DROPPED_BITS, COUNT_BITS = 3, 3, 2


@checked_kernel
def sized(data: Bytes, at: int) -> tuple[int, int]:
    """Return where the bytes whose size is at `at` start and stop."""
    size, start = get_varint(data, at)
    if size > len(data) - start:
        raise IndexError("a label is cut short")
    return start, start + size


@inline_kernel
def get_field(data: Bytes, at: int, packed: int, bits: int) -> tuple[int, int]:
    """Return the number in the low bits of `packed` and its rest at `at`, and the next position."""
    value = packed & (1 << bits) - 1
    if value < (1 << bits) - 1:
        return value, at
    rest, at = get_varint(data, at)
    return value + rest, at


@checked_kernel
def find_section(part: Bytes, wanted: int) -> tuple[int, int]:
    """Return where a section of a part starts and stops, or (0, 0)."""
    at = 0
    while at < len(part) and part[at] <= wanted:
        start, stop = sized(part, at + 1)
        if part[at] == wanted:
            return start, stop
        at = stop
    return 0, 0


@checked_kernel
def find_record(part: Bytes, section: int, wanted: int) -> tuple[int, int]:
    """Return where the record of a track in a section starts and stops, or (0, 0)."""
    at, end = find_section(part, section)
    track = 0
    while at < end and track <= wanted:
        skip, at = get_varint(part, at)
        start, at = sized(part, at)
        track += skip
        if track == wanted:
            return start, at
    return 0, 0


@inline_kernel
def gap_between(step: int, other: int) -> int:
    """Name the point between two steps where the largest aligned block of steps ends."""
    return bit_length(step ^ other) - 1
