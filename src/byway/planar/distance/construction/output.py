"""Where the builder writes: records of bytes, each for one section of one vertex's label.

A full output goes on counting, so that no writer checks for room and the task can be run again.
"""

from typing import NamedTuple

import numpy as np

from byway.runtime.arrays import AnyArray, Bytes, Int64s
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.varint import put_varint, varint_size, zigzag

_RECORD_FIELDS = [("vertex", "i4"), ("track", "i4"), ("size", "i4"), ("section", "u1")]
RECORD_TYPE = np.dtype(_RECORD_FIELDS)
_WRITTEN, _CLOSED, _RECORDS, _TRACK = range(4)


class Output(NamedTuple):
    data: Bytes
    records: AnyArray
    counts: Int64s

    @classmethod
    def with_room(cls, size: int, records: int) -> "Output":
        """Room that is never used takes no memory."""
        return cls(np.empty(size, np.uint8), np.empty(records, RECORD_TYPE), np.zeros(4, np.int64))

    def needed(self) -> tuple[int, int]:
        """Return how many bytes and records were written, whether or not they fitted."""
        return int(self.counts[_WRITTEN]), int(self.counts[_RECORDS])


@inline_kernel
def begin_track(out: Output, track: int) -> None:
    out.counts[_TRACK] = track


@inline_kernel
def discard_record(out: Output) -> None:
    """Forget what was written since the last record."""
    out.counts[_WRITTEN] = out.counts[_CLOSED]


@inline_kernel
def put_byte(out: Output, value: int) -> None:
    at = out.counts[_WRITTEN]
    if at < len(out.data):
        out.data[at] = value
    out.counts[_WRITTEN] = at + 1


@lean_kernel
def put(out: Output, value: int) -> None:
    """Write a number that is not negative."""
    at, size = out.counts[_WRITTEN], varint_size(value)
    if at + size <= len(out.data):
        put_varint(out.data, at, value)
    out.counts[_WRITTEN] = at + size


@inline_kernel
def put_signed(out: Output, value: int) -> None:
    put(out, zigzag(value))


@inline_kernel
def short_field(value: int, bits: int) -> int:
    """Return what a field of a shared byte holds for a number."""
    return min(value, (1 << bits) - 1)


@inline_kernel
def put_rest(out: Output, value: int, bits: int) -> None:
    """Write what `short_field` could not hold, if anything."""
    if value >= (1 << bits) - 1:
        put(out, value - (1 << bits) + 1)


@lean_kernel
def close_record(out: Output, vertex: int, section: int) -> None:
    """Make a record of what was written since the last one, if anything was."""
    counts, row = out.counts, out.counts[_RECORDS]
    size = counts[_WRITTEN] - counts[_CLOSED]
    if size == 0:
        return
    if row < len(out.records):
        record = out.records[row]
        record["vertex"], record["track"] = vertex, counts[_TRACK]
        record["size"], record["section"] = size, section
    counts[_CLOSED], counts[_RECORDS] = counts[_WRITTEN], row + 1
