"""Answers from columns of label bytes: `byway.decode`, for many queries at once."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
import xxhash
from numpy.lib.stride_tricks import sliding_window_view

from byway.branches.records import FAILURE, NONE, RECORD
from byway.errors import InputError, LabelError
from byway.network.arguments import is_missing
from byway.runtime.arrays import AnyArray, Bools, Bytes, Floats, Int64s, offsets_of, read_only
from byway.runtime.optional import require
from byway.runtime.parallel import spans
from byway.scheme import NO_FAILURE, malformed_labels, require_distances
from byway.store.label_bytes import CHECKSUM, IN_BRANCH, LINK, open_label
from byway.store.label_tables import KIND, ROWS_PER_LABEL, LaidOut

# Few enough labels to stay in the cache from the copy to the answer.
_BYTES_PER_BATCH = 8 << 20
_SAMPLED_ROWS = 64
_NULL = -1


class Cells(NamedTuple):
    """A column of labels: their bytes in pieces, and each one's size or _NULL."""

    pieces: list[Any]
    sizes: Int64s

    @classmethod
    def of(cls, column: Any, name: str = "a column") -> "Cells":
        """Take a list, or a chunked Arrow array of bytes with offsets."""
        if isinstance(column, list):
            if set(map(type, column)) == {bytes}:  # Checking each would take longer than a query.
                return cls(column, np.fromiter(map(len, column), np.int64, len(column)))
            filled = [cell for cell in column if not is_missing(cell)]
            if not all(isinstance(cell, bytes | bytearray | memoryview) for cell in filled):
                raise _not_labels(name)
            sizes = (_NULL if is_missing(cell) else len(cell) for cell in column)
            return cls(filled, np.fromiter(sizes, np.int64, len(column)))
        pieces, lengths = [], [np.empty(0, np.int64)]
        for chunk in filter(len, (column.drop_null() if column.null_count else column).chunks):
            _, offsets, data = chunk.buffers()
            kind = np.dtype(np.int32 if str(chunk.type) == "binary" else np.int64)
            bounds = np.frombuffer(offsets, kind, len(chunk) + 1, chunk.offset * kind.itemsize)
            pieces.append(np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]])
            lengths.append(np.diff(bounds))
        all_sizes = np.full(len(column), _NULL)
        all_sizes[column.is_valid().to_numpy()] = np.concatenate(lengths)
        return cls(pieces, all_sizes)


class OpenedLabels:
    """Labels of one build, of vertices or links, each checked once and then used by its position.

    Positions run through the labels of all the columns, without their nulls. `name` says which
    label is at a position, for errors.
    """

    def __init__(self, columns: Sequence[Cells], name: Callable[[int], str]) -> None:
        pieces = itertools.chain.from_iterable(column.pieces for column in columns)
        sizes = np.concatenate([column.sizes for column in columns])
        self._data = np.frombuffer(b"".join(pieces), np.uint8)
        self._bounds, self._name = read_only(offsets_of(sizes[sizes != _NULL])), name
        self.stamp = open_label(self._label(0), name(0))[1]
        self._is_link = self._checked_kinds() & LINK != 0
        laid = LaidOut(self.stamp.scheme, self.stamp.version, self._data, len(self._bounds) - 1)
        laid.lay_out(self.stamp, self._bounds, name)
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
        return self._data[self._bounds[position] : self._bounds[position + 1]].tobytes()

    def _checked_kinds(self) -> Bytes:
        """Check each label's checksum and stamp against the first's, and return its kind."""
        starts, stops = self._bounds[:-1], self._bounds[1:] - CHECKSUM.size
        self._refuse(stops - starts < self.stamp.payload_start)
        contents = map(self._data.data.__getitem__, map(slice, starts.tolist(), stops.tolist()))
        checksums = np.fromiter(map(xxhash.xxh3_64_intdigest, contents), np.uint64, len(starts))
        self._refuse(checksums != _gather(self._data, stops, 1, "<u8")[:, 0])
        heads = _gather(self._data, starts, self.stamp.payload_start, "u1")
        kinds, heads[:, KIND] = heads[:, KIND].copy(), 0
        if (heads != heads[0]).any() or kinds.max() > LINK | IN_BRANCH:
            self._refuse((heads != heads[0]).any(axis=1) | (kinds > LINK | IN_BRANCH))
        return kinds

    def _require_vertices(self, positions: Int64s) -> None:
        if self._is_link[positions].any():
            name = self._name(positions[self._is_link[positions].argmax()])
            raise LabelError(f"{name} is a link's, and a link's label can only be a failure")

    def _refuse(self, faulty: Bools) -> None:
        if faulty.any():
            self._explain(int(faulty.argmax()))

    def _explain(self, position: int) -> NoReturn:
        stamp = open_label(self._label(position), self._name(position))[1]
        if stamp == self.stamp:
            raise malformed_labels()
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
    for start, stop in spans(len(out), 1 + rows):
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


def _gather(data: Bytes, starts: Int64s, count: int, dtype: str) -> AnyArray:
    """Return the `count` values at each of `starts`, which need not be aligned."""
    return sliding_window_view(data, count * np.dtype(dtype).itemsize)[starts].view(dtype)
