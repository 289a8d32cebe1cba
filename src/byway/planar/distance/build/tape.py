"""Where the builder writes: records of bytes, each for one section of one vertex's label.

A full tape goes on counting, so that no writer checks for room and the task can be run again.
"""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.format import SECTION_COUNT
from byway.runtime.arrays import Bytes, Int64s
from byway.runtime.jit import inline_kernel, kernel, lean_kernel
from byway.runtime.varint import put_varint, varint_size, zigzag

_WRITTEN, _CLOSED, _RECORDS = 0, 1, 2


class Tape(NamedTuple):
    """Bytes, and for each record its vertex and section as one number, its track, and its size."""

    data: Bytes
    records: Int64s
    counts: Int64s

    def needed(self) -> tuple[int, int]:
        """Return how many bytes and records were written, whether or not they fitted."""
        return int(self.counts[_WRITTEN]), int(self.counts[_RECORDS])


@kernel
def new_tape(size: int, records: int) -> Tape:
    """Return an empty tape. Room that is never used takes no memory."""
    return Tape(np.empty(size, np.uint8), np.empty((records, 3), np.int64), np.zeros(3, np.int64))


@inline_kernel
def position(tape: Tape) -> int:
    """Return how many bytes have been written."""
    return int(tape.counts[_WRITTEN])


@inline_kernel
def rewind(tape: Tape, at: int) -> None:
    """Go back to an earlier position in the open record."""
    tape.counts[_WRITTEN] = at


@inline_kernel
def put_byte(tape: Tape, value: int) -> None:
    at = tape.counts[_WRITTEN]
    if at < len(tape.data):
        tape.data[at] = value
    tape.counts[_WRITTEN] = at + 1


@lean_kernel
def put(tape: Tape, value: int) -> None:
    """Write a number that is not negative."""
    at, size = tape.counts[_WRITTEN], varint_size(value)
    if at + size <= len(tape.data):
        put_varint(tape.data, at, value)
    tape.counts[_WRITTEN] = at + size


@inline_kernel
def put_signed(tape: Tape, value: int) -> None:
    put(tape, zigzag(value))


@lean_kernel
def close_record(tape: Tape, vertex: int, section: int, track: int) -> None:
    """Make a record of what was written since the last one, if anything was."""
    counts, row = tape.counts, tape.counts[_RECORDS]
    size = counts[_WRITTEN] - counts[_CLOSED]
    if size == 0:
        return
    if row < len(tape.records):
        tape.records[row, 0] = vertex * SECTION_COUNT + section
        tape.records[row, 1], tape.records[row, 2] = track, size
    counts[_CLOSED], counts[_RECORDS] = counts[_WRITTEN], row + 1
