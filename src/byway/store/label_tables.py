"""A table for a decoder, made of labels that lie end to end.

The bodies stay where they are. Each takes two rows of the table: a gap that is never read, and
itself. The row map has two rows for each label: the vertex or one arc, and a link's other arc.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import types

from byway.branches.decoder import BranchDecoder
from byway.branches.records import (
    FAILURE,
    NEAR,
    NONE,
    RECORD,
    RECORD_TYPE,
    WAYPOINT_TYPE,
    RowMap,
)
from byway.errors import LabelError
from byway.runtime.arrays import AnyArray, Bytes, Int32s, Int64s, read_only
from byway.runtime.intrinsics import address_of, int64, load, with_plain_twin
from byway.runtime.jit import entry_point, inline_kernel, lean_kernel
from byway.scheme import LabelTable, find_scheme
from byway.store.label_bytes import CHECKSUM, HEADER, IN_BRANCH, LINK, MAGIC, NO_BODY, Stamp

KIND = len(MAGIC) + 1
ROWS_PER_LABEL = 2

_MOST_BODIES = 8
_HEADER_SIZE, _CHECKSUM_SIZE = HEADER.size, CHECKSUM.size
_RECORD_SIZE, _WAYPOINT_SIZE = RECORD_TYPE.itemsize, WAYPOINT_TYPE.itemsize
_WAYPOINT_COUNT = _RECORD_SIZE - 4
_NO_SIZES = read_only(np.empty(0, np.int32))


class LaidOut:
    """A decoder for the checked labels that lie in `data`, once `lay_out` has found their parts."""

    def __init__(self, scheme: str, version: int, data: Bytes, count: int) -> None:
        offsets = np.empty(2 * _MOST_BODIES * count + 1, np.int64)
        parts = np.empty((2 * _MOST_BODIES * count, 3), np.int32)
        self.rows: Int32s = np.empty((ROWS_PER_LABEL * count, 4), np.int32)
        """Those of the row map."""
        records = np.empty(ROWS_PER_LABEL * count, RECORD_TYPE)
        waypoints = np.empty(len(data) // _WAYPOINT_SIZE, WAYPOINT_TYPE)
        self._data, self._out = read_only(data), ((offsets, parts, self.rows), records, waypoints)
        # The first label's preamble serves as the table's.
        table = LabelTable(data[HEADER.size :], offsets, parts, None, version)
        row_map = RowMap(self.rows, records, waypoints, _NO_SIZES).frozen()
        self.decoder = BranchDecoder(find_scheme(scheme).decoder(table), row_map)

    def lay_out(self, stamp: Stamp, bounds: Int64s, name: Callable[[int], str]) -> None:
        """Take the labels between read-only `bounds`."""
        used = _entry_point()(self._data, bounds, stamp.payload_start, *self._out)
        if used < 0:
            raise LabelError(f"{name(~used)} is damaged (its parts do not add up); fetch it again")


@cache
def _entry_point() -> Callable[..., int]:
    given = read_only(np.empty(0, np.uint8)), read_only(np.empty(0, np.int64))
    rows = np.empty(0, np.int64), np.empty((0, 3), np.int32), np.empty((0, 4), np.int32)
    return entry_point(
        _lay_out, *given, 0, rows, np.empty(0, RECORD_TYPE), np.empty(0, WAYPOINT_TYPE)
    )


def _plain_copy(data: Bytes, start: int, items: AnyArray, index: int) -> None:
    items[index] = np.frombuffer(data, items.dtype, 1, start)[0]


@with_plain_twin(_plain_copy)
def _copy_item(typing: Any, data: Any, start: Any, items: Any, index: Any) -> Any:
    """Fill one item of an array of records with the bytes from `start`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, at, target, position = zip(arguments, signature.args, strict=True)
        item = context.get_data_type(items.dtype)
        value = builder.load(address_of(context, builder, source, at, item), align=1)
        builder.store(value, address_of(context, builder, target, position, item), align=1)
        return context.get_dummy_value()

    return types.none(data, start, items, index), generate


_Rows = tuple[Int64s, Int32s, Int32s]


@lean_kernel
def _lay_out(
    data: Bytes, bounds: Int64s, payload: int, out: _Rows, records: AnyArray, waypoints: AnyArray
) -> int:
    """Fill the offsets, arc parts and row map. Return the table's rows, or ~ a faulty label."""
    offsets, _, rows = out
    offsets[0], used, waypoint_count = payload - _HEADER_SIZE, 0, 0
    for label in range(len(bounds) - 1):
        kind, own = int64(data[bounds[label] + KIND]), ROWS_PER_LABEL * label
        at, stop = bounds[label] + payload, bounds[label + 1] - _CHECKSUM_SIZE
        for column in range(4):
            rows[own, column] = rows[own + 1, column] = NONE
        if at > stop:
            return ~label
        if kind == 0:
            used = _add_body(out, used, at, stop)
            rows[own, NEAR] = rows[own, FAILURE] = used - 1
            continue
        if kind & IN_BRANCH:
            at, waypoint_count = _read_records(
                data, (at, stop), rows, own, records, waypoints, waypoint_count
            )
        first, (used, failing) = used + 1, _read_bodies(data, at, stop, out, used)
        if failing < 0:
            return ~label
        for row in range(own, own + ROWS_PER_LABEL):
            if not kind & IN_BRANCH:
                rows[row, FAILURE] = used - 1 - 2 * (row - own) if row - own < failing else NONE
                continue
            for column in range(RECORD):
                if rows[row, column] != NONE:
                    rows[row, column] = first + 2 * rows[row, column]
                if rows[row, column] >= used:
                    return ~label
        if not kind & LINK and (rows[own, NEAR] == NONE or rows[own + 1, RECORD] != NONE):
            return ~label
    return used


@inline_kernel
def _add_body(out: _Rows, used: int, start: int, stop: int) -> int:
    offsets, parts, _ = out
    offsets[used + 1], offsets[used + 2] = start - _HEADER_SIZE, stop - _HEADER_SIZE
    for part in range(3):
        parts[used, part] = parts[used + 1, part] = used + 1
    return used + 2


@lean_kernel
def _read_bodies(data: Bytes, at: int, stop: int, out: _Rows, used: int) -> tuple[int, int]:
    """Add the bodies behind a directory. Return the rows used and how many bodies fail, or -1."""
    if at + 2 > stop:
        return used, -1
    others, failing = int64(data[at]), int64(data[at + 1])
    count, first = others + failing, used + 1
    parts = at + 2 + 4 * count
    start = parts + (3 * failing if others else 0)
    if count > _MOST_BODIES or failing > ROWS_PER_LABEL or start > stop:
        return used, -1
    for body in range(count):
        end = start + int64(load(data, at + 2 + 4 * body, np.uint32))
        used, start = _add_body(out, used, start, end), end
    for part in range(3 * failing if others else 0):
        if data[parts + part] >= count:
            return used, -1
        out[1][first + 2 * (others + part // 3), part % 3] = first + 2 * int64(data[parts + part])
    return used, failing if start == stop else -1


@lean_kernel
def _read_records(
    data: Bytes,
    span: tuple[int, int],
    rows: Int32s,
    own: int,
    records: AnyArray,
    waypoints: AnyArray,
    waypoint_count: int,
) -> tuple[int, int]:
    """Copy a label's records, and put the numbers of their bodies in its rows.

    Return where they end, which is too late if they are faulty, and the new count of waypoints.
    """
    at, stop = span[0] + 1, span[1]
    if not 1 <= data[span[0]] <= ROWS_PER_LABEL:
        return stop, waypoint_count
    for row in range(own, own + int64(data[span[0]])):
        if at + RECORD + _RECORD_SIZE > stop:
            return stop, waypoint_count
        for column in range(RECORD):
            rows[row, column] = NONE if data[at + column] == NO_BODY else data[at + column]
        at += RECORD
        count = int64(load(data, at + _WAYPOINT_COUNT, np.uint16))
        if at + _RECORD_SIZE + count * _WAYPOINT_SIZE > stop:
            return stop, waypoint_count
        _copy_item(data, at, records, row)
        rows[row, RECORD], records[row].first_waypoint = row, waypoint_count
        at += _RECORD_SIZE
        for _ in range(count):
            _copy_item(data, at, waypoints, waypoint_count)
            at, waypoint_count = at + _WAYPOINT_SIZE, waypoint_count + 1
    return at, waypoint_count
