"""Answers from columns of label bytes: `byway.decode`, for many queries at once."""

from collections.abc import Callable, Iterable, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple, NoReturn

import numpy as np
import xxhash

from byway.branches.records import FAILURE, NONE, RECORD
from byway.errors import InputError, LabelError
from byway.network.arguments import is_missing
from byway.runtime.arrays import AnyArray, Bytes, Floats, Int64s
from byway.runtime.optional import require
from byway.runtime.parallel import spans
from byway.scheme import NO_FAILURE, malformed_labels, require_distances
from byway.store.label_bytes import CHECKSUM, LINK, open_label
from byway.store.label_tables import (
    KIND,
    LONGEST_SHORT_LABEL,
    ROWS_PER_LABEL,
    LaidOut,
    Spans,
    unsound_parts,
)

_BYTES_PER_BATCH = 128 << 20
_ROWS_PER_BATCH = 4096
_SAMPLED_ROWS = 64
_NULL = -1
# In CPython, which Numba needs, an object's id is its address. The content of bytes follows this.
_BYTES_HEADER = bytes.__basicsize__ - 1


class Cells(NamedTuple):
    """A column of labels: where in memory each one lies, and its size or _NULL."""

    buffers: list[Any]
    """What holds them."""
    addresses: Int64s
    sizes: Int64s

    @classmethod
    def of(cls, column: Any, name: str = "a column") -> "Cells":
        """Take a list, or a chunked Arrow array of bytes with offsets."""
        if isinstance(column, list):
            return cls._of_list(column, name)
        buffers, addresses, sizes = [], [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        for chunk in filter(len, column.chunks):
            _, offsets, data = chunk.buffers()
            kind = np.dtype(np.int32 if str(chunk.type) == "binary" else np.int64)
            bounds = np.frombuffer(offsets, kind, len(chunk) + 1, chunk.offset * kind.itemsize)
            buffers.append(np.frombuffer(data or b"", np.uint8))
            addresses.append(_address(buffers[-1]) + bounds[:-1].astype(np.int64))
            sizes.append(np.diff(bounds))
            if min(bounds.min(), sizes[-1].min()) < 0 or bounds[-1] > len(buffers[-1]):
                raise _not_labels(name)
            if chunk.null_count:
                sizes[-1][chunk.is_null().to_numpy(zero_copy_only=False)] = _NULL
        return cls(buffers, np.concatenate(addresses), np.concatenate(sizes))

    @classmethod
    def _of_list(cls, column: list[Any], name: str) -> "Cells":
        nulls = []
        if set(map(type, column)) != {bytes}:  # Checking each would take longer than a query.
            nulls = [row for row, cell in enumerate(column) if is_missing(cell)]
            column = [b"" if is_missing(cell) else cell for cell in column]
            if not all(isinstance(cell, bytes | bytearray | memoryview) for cell in column):
                raise _not_labels(name)
            column = [cell if type(cell) is bytes else b"".join([cell]) for cell in column]
        objects, sizes = (np.fromiter(map(of, column), np.int64, len(column)) for of in (id, len))
        sizes[nulls] = _NULL
        return cls(list(column), objects + _BYTES_HEADER, sizes)


class OpenedLabels:
    """Labels of one build, of vertices or links, each checked once and then used by its position.

    Positions run through the labels of all the columns, without their nulls. `name` says which
    label is at a position, for errors.
    """

    def __init__(self, columns: Sequence[Cells], name: Callable[[int], str]) -> None:
        self._name = name
        self._data, self._starts, self._stops = _span_of(columns)
        self.stamp = open_label(self._label(0), name(0))[1]
        size = int((self._stops - self._starts).sum())
        laid = LaidOut(self.stamp, self._data, len(self._starts), size)
        if (faulty := laid.lay_out(Spans(self._starts, self._stops, self._checksums()))) >= 0:
            self._explain(faulty)
        self._is_link = self._data[self._starts + KIND] & LINK != 0
        self._decoder, rows = laid.decoder, laid.rows
        second = (rows[1::ROWS_PER_LABEL, [FAILURE, RECORD]] != NONE).any(axis=1)
        self._closes_two = np.append(second, False)  # The last serves the position NO_FAILURE.

    def answers(self, sources: Int64s, targets: Int64s, failures: Int64s) -> Floats:
        """Answer as `Decoder.many` does, for the labels at these positions."""
        self._require_vertices(sources)
        self._require_vertices(targets)
        two = np.flatnonzero(self._closes_two[failures])
        s, t, f = (ROWS_PER_LABEL * positions for positions in (sources, targets, failures))
        answers = self._many(s, t, np.maximum(f, NO_FAILURE))
        answers[two] = np.maximum(answers[two], self._many(s[two], t[two], f[two] + 1))
        return answers

    def _many(self, sources: Int64s, targets: Int64s, failures: Int64s) -> Floats:
        out = np.empty(len(sources))
        try:
            self._decoder.many(sources, targets, failures, out)
        except IndexError:
            raise malformed_labels() from None
        return out

    def _label(self, position: int) -> bytes:
        return self._data[self._starts[position] : self._stops[position]].tobytes()

    def _checksums(self) -> AnyArray:
        """Hash the short labels. The kernel that lays them out hashes the others."""
        sizes, checksums = self._stops - self._starts, np.empty(len(self._starts), np.uint64)
        short = np.flatnonzero((sizes > CHECKSUM.size) & (sizes <= LONGEST_SHORT_LABEL))
        starts, stops = self._starts[short], self._stops[short] - CHECKSUM.size
        contents = map(self._data.data.__getitem__, map(slice, starts.tolist(), stops.tolist()))
        checksums[short] = np.fromiter(map(xxhash.xxh3_64_intdigest, contents), np.uint64)
        return checksums

    def _require_vertices(self, positions: Int64s) -> None:
        if self._is_link[positions].any():
            name = self._name(positions[self._is_link[positions].argmax()])
            raise LabelError(f"{name} is a link's, and a link's label can only be a failure")

    def _explain(self, position: int) -> NoReturn:
        stamp = open_label(self._label(position), self._name(position))[1]
        if stamp == self.stamp:
            raise unsound_parts(self._name(position))
        raise LabelError(
            f"{self._name(0)} and {self._name(position)} come from different builds "
            f"({self.stamp.build_id.hex()} and {stamp.build_id.hex()}); take all from one"
        )


def answers(labels_s: Any, labels_t: Any, labels_f: Any, wants_distances: bool) -> Floats:
    """Answer for each row: a distance, or 0 for "reachable" if the scheme measures none."""
    sources, targets = _column(labels_s, "label_s"), _column(labels_t, "label_t")
    failures = [None] * len(sources) if labels_f is None else _column(labels_f, "label_f")
    if not len(sources) == len(targets) == len(failures):
        raise InputError(
            f"the columns have different lengths ({len(sources)}, {len(targets)}, "
            f"{len(failures)}); give one label for each query in each"
        )
    out, first = np.empty(len(sources)), Cells.of(sources[:1], "label_s")
    sample = Cells.of(sources[:_SAMPLED_ROWS], "label_s").sizes
    rows = len(sample) * _BYTES_PER_BATCH // (4 * max(int(sample.sum()), 1))
    for start, stop in spans(len(out), min(1 + rows, _ROWS_PER_BATCH)):
        named = zip((sources, targets, failures), "stf", strict=True)
        batch = [Cells.of(column[start:stop], f"label_{role}") for column, role in named]
        out[start:stop] = _answer_batch(first, start, batch, wants_distances)
    return out


def _answer_batch(first: Cells, start: int, batch: list[Cells], wants_distances: bool) -> Floats:
    """`first` is the very first label. It joins every batch, to hold them all to one build."""
    for role, cells in zip("st", batch, strict=False):
        if len(nulls := np.flatnonzero(cells.sizes == _NULL)):
            raise LabelError(
                f"label_{role} is missing in row {start + nulls[0]}; is that vertex in the table?"
            )
    rows, failing = np.arange(len(batch[0].sizes)), np.flatnonzero(batch[2].sizes != _NULL)

    def name(position: int) -> str:
        column, row = divmod(position - 1, len(rows)) if position else (0, -start)
        return f"label_{'stf'[column]} in row {start + (failing[row] if column == 2 else row)}"

    labels = OpenedLabels([first, *batch], name)
    if wants_distances:
        require_distances(labels.stamp.scheme)
    positions = np.full(len(rows), NO_FAILURE)
    positions[failing] = 1 + 2 * len(rows) + np.arange(len(failing))
    return labels.answers(1 + rows, 1 + len(rows) + rows, positions)


def _column(values: Any, name: str) -> Any:
    """Return a list, or a chunked Arrow array of bytes with offsets."""
    if isinstance(values, str | bytes | bytearray | memoryview) or not isinstance(values, Iterable):
        raise _not_labels(name)
    is_arrow = hasattr(values, "__arrow_c_array__") or hasattr(values, "__arrow_c_stream__")
    if not is_arrow or getattr(values, "dtype", None) == np.dtype(object):
        return list(values)
    pa = require("pyarrow", extra="tables", purpose="Decoding an Arrow column of labels")
    try:
        column = pa.chunked_array([values] if isinstance(values, pa.Array) else values)
        if column.type in (pa.binary(), pa.large_binary()):
            return column
        if column.null_count == len(column):
            return [None] * len(column)
        if "string" not in str(column.type):
            return column.cast(pa.large_binary())
    except (pa.ArrowException, TypeError, OverflowError):
        pass
    raise _not_labels(name)


def _not_labels(name: str) -> LabelError:
    return LabelError(f"{name} must be a column of label bytes, as `byway export` writes them")


def _address(array: Bytes) -> int:
    return int(array.__array_interface__["data"][0])


def _span_of(columns: Sequence[Cells]) -> tuple[Bytes, Int64s, Int64s]:
    """Return the memory from the lowest label to the end of the highest, and where each lies in it.

    A decoder takes a single array, and this one spares a copy of every label. Nothing between the
    labels may be read, as it need not exist.
    """
    sizes = np.concatenate([column.sizes for column in columns])
    addresses = np.concatenate([column.addresses for column in columns])[sizes != _NULL]
    sizes, lowest = sizes[sizes != _NULL], int(addresses.min())
    starts = addresses - lowest
    stops = starts + sizes
    layout = {"version": 3, "typestr": "|u1", "data": (lowest, True), "shape": (int(stops.max()),)}
    return np.asarray(SimpleNamespace(__array_interface__=layout, owners=columns)), starts, stops
