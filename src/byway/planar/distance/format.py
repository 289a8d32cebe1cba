"""The bytes of a label, down to its records, and how to find one.

A label is its vertex's number and then one *part* for each scale. A part is the vertex's toll and
its sections, and a section is its records in the order of their tracks. Each of the three starts
with its size, so that the decoder can skip it. docs/planar-distance.md has the full layout.
"""

from byway.runtime.arrays import Bytes
from byway.runtime.jit import checked_kernel, inline_kernel
from byway.runtime.varint import get_varint

OUT, IN = 0, 1
"""The directions of travel: from s to a path, and from a path to t."""

# The sections. Those that come in pairs take OUT or IN on top.
FREE, LISTED, PICKS, MARKS, ARRIVALS, GUIDES = 0, 2, 4, 6, 8, 10
PORTALS, RETURNS = 12, 13
SECTION_COUNT = 14

HARMFUL = -1
"""In place of a toll. Labels hold each toll less this, in one byte."""


@checked_kernel
def sized(data: Bytes, at: int) -> tuple[int, int]:
    """Return where the bytes whose size is at `at` start and stop."""
    size, start = get_varint(data, at)
    if size > len(data) - start:
        raise IndexError("a label is cut short")
    return start, start + size


@checked_kernel
def find_section(part: Bytes, wanted: int) -> tuple[int, int]:
    """Return where a section of a part starts and stops, or (0, 0)."""
    at = 1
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
def bit_length(value: int) -> int:
    """As `int.bit_length`, which Numba lacks. It is 0 for a negative number."""
    length = 0
    while value > 0:
        value, length = value >> 1, length + 1
    return length


@inline_kernel
def gap_between(step: int, other: int) -> int:
    """Name the place between two steps where the largest aligned block of steps ends."""
    return bit_length(step ^ other) - 1
