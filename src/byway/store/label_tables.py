"""A table for a decoder, made of labels where they lie.

The bodies stay where they are. Each takes two rows of the table: a gap that is never read, and
itself. The row map has two rows for each label: the vertex or one arc, and a link's other arc.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xxhash
from numba import types
from numpy.typing import NDArray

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
from byway.runtime.intrinsics import (
    address_of,
    int64,
    load,
    prefetch_lines,
    uint64,
    with_plain_twin,
)
from byway.runtime.jit import inline_kernel, lean_kernel, with_fixed_types
from byway.scheme import LabelTable, find_scheme
from byway.store.checksums import LONGEST_SHORT, long_checksum
from byway.store.label_bytes import CHECKSUM, HEADER, IN_BRANCH, LINK, MAGIC, NO_BODY, Stamp

KIND = len(MAGIC) + 1
ROWS_PER_LABEL = 2
LONGEST_SHORT_LABEL = LONGEST_SHORT + CHECKSUM.size

_MOST_BODIES = 8
_LINES_AHEAD = 8
_PREAMBLE_SIZE_AT = KIND + 2
_MAGIC_NUMBER, _MAGIC_MASK = int.from_bytes(MAGIC, "little"), 256 ** len(MAGIC) - 1
_HEADER_SIZE, _CHECKSUM_SIZE = HEADER.size, CHECKSUM.size
_RECORD_SIZE, _WAYPOINT_SIZE = RECORD_TYPE.itemsize, WAYPOINT_TYPE.itemsize
_WAYPOINT_COUNT = _RECORD_SIZE - 4
_NO_SIZES = read_only(np.empty(0, np.int32))


class Spans(NamedTuple):
    """By label: where it lies, and if it is short the checksum that its content has."""

    starts: Int64s
    stops: Int64s
    checksums: NDArray[np.uint64]


class LaidOut:
    """A decoder for the labels that lie in `data`, once their parts are found.

    `data` must begin with one of them, since that one's preamble serves as the table's. It may have
    gaps between them, which are never read. `size` is that of all labels together.
    """

    def __init__(self, stamp: Stamp, data: Bytes, count: int, size: int) -> None:
        offsets = np.empty(2 * _MOST_BODIES * count + 1, np.int64)
        parts = np.empty((2 * _MOST_BODIES * count, 3), np.int32)
        self.rows: Int32s = np.empty((ROWS_PER_LABEL * count, 4), np.int32)
        """Those of the row map."""
        records = np.empty(ROWS_PER_LABEL * count, RECORD_TYPE)
        waypoints = np.empty(size // _WAYPOINT_SIZE, WAYPOINT_TYPE)
        self._data, self._out = data, ((offsets, parts, self.rows), records, waypoints)
        table = LabelTable(data[HEADER.size :], offsets, parts, None, stamp.version)
        row_map = RowMap(self.rows, records, waypoints, _NO_SIZES).frozen()
        self.decoder = BranchDecoder(find_scheme(stamp.scheme).decoder(table), row_map)

    def lay_out(self, spans: Spans) -> int:
        """Check the labels against the first, and find their parts. Return a faulty one, or -1."""
        return _lay_out_fixed(read_only(self._data), spans, *self._out)


class Room(LaidOut):
    """For one query's labels at a time, of one scheme and version, and so many bytes in all.

    Copying them here takes less time than making a decoder for where they lie.
    """

    def __init__(self, stamp: Stamp, size: int) -> None:
        super().__init__(stamp, np.empty(size, np.uint8), 3, size)
        spans = Spans(np.empty(3, np.int64), np.empty(3, np.int64), np.empty(3, np.uint64))
        self._checksums = spans.checksums.data
        self._take = partial(_take, self._data, spans, *self._out)
        self.answer, self.scheme = self.decoder.one, stamp.scheme
        self.measures_distance = find_scheme(stamp.scheme).measures_distance

    def take(self, s: bytes, t: bytes, f: bytes | None) -> int:
        """Do as `lay_out`, for these. A label is faulty too if there is no room for it."""
        labels = s, t, t if f is None else f
        if min(len(s), len(t), len(labels[2])) <= LONGEST_SHORT_LABEL:
            for position, label in enumerate(labels):
                self._checksums[position] = xxhash.xxh3_64_intdigest(label[:-_CHECKSUM_SIZE])
        return self._take(labels, 2 if f is None else 3)


def unsound_parts(name: str) -> LabelError:
    return LabelError(f"{name} is damaged (its parts do not add up); fetch it again")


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
def _lay_out(data: Bytes, spans: Spans, out: _Rows, records: AnyArray, waypoints: AnyArray) -> int:
    """Fill the offsets, arc parts and row map. Return the first faulty label, or -1."""
    offsets, _, rows = out
    used, waypoint_count, last = 0, 0, len(spans.starts) - 1
    for label in range(last + 1):
        prefetch_lines(data, spans.starts[min(label + 1, last)], _LINES_AHEAD)
        at, stop = _payload(data, spans, label), spans.stops[label] - _CHECKSUM_SIZE
        if at < 0:
            return label
        offsets[0] = at - spans.starts[label] - _HEADER_SIZE
        kind, own = int64(data[spans.starts[label] + KIND]), ROWS_PER_LABEL * label
        for column in range(4):
            rows[own, column] = rows[own + 1, column] = NONE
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
            return label
        for row in range(own, own + ROWS_PER_LABEL):
            if not kind & IN_BRANCH:
                rows[row, FAILURE] = used - 1 - 2 * (row - own) if row - own < failing else NONE
                continue
            for column in range(RECORD):
                if rows[row, column] != NONE:
                    rows[row, column] = first + 2 * rows[row, column]
                if rows[row, column] >= used:
                    return label
        if not kind & LINK and (rows[own, NEAR] == NONE or rows[own + 1, RECORD] != NONE):
            return label
    return -1


_lay_out_fixed = with_fixed_types(_lay_out)


@with_fixed_types
@lean_kernel
def _take(
    data: Bytes,
    spans: Spans,
    out: _Rows,
    records: AnyArray,
    waypoints: AnyArray,
    labels: tuple[bytes, bytes, bytes],
    count: int,
) -> int:
    at = 0
    for position in range(count):
        label = labels[position]
        if at + len(label) > len(data):
            return position
        for byte in range(len(label)):
            data[uint64(at + byte)] = label[uint64(byte)]
        spans.starts[position], spans.stops[position] = at, at + len(label)
        at += len(label)
    taken = Spans(spans.starts[:count], spans.stops[:count], spans.checksums[:count])
    return _lay_out(data, taken, out, records, waypoints)


@inline_kernel
def _payload(data: Bytes, spans: Spans, label: int) -> int:
    """Return where a label's payload starts; or -1 unless it is whole, and stamped as the first."""
    start, stop, first = spans.starts[label], spans.stops[label] - _CHECKSUM_SIZE, spans.starts[0]
    if stop - start < _HEADER_SIZE:
        return -1
    is_long = stop - start > LONGEST_SHORT
    checksum = long_checksum(data, start, stop) if is_long else spans.checksums[label]
    if checksum != load(data, stop, np.uint64):
        return -1
    size = _HEADER_SIZE + int64(load(data, first + _PREAMBLE_SIZE_AT, np.uint16))
    if start + size > stop or data[start + KIND] > LINK | IN_BRANCH:
        return -1
    differs = load(data, start, np.uint32) & _MAGIC_MASK != _MAGIC_NUMBER
    for byte in range(size):
        differs |= byte != KIND and data[uint64(start + byte)] != data[uint64(first + byte)]
    return -1 if differs else start + size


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
