"""Answers from columns of label bytes: `byway.decode`, for many queries at once.

The labels' bytes are laid end to end as they came, and the scheme's batch decoder is pointed at the
bodies within them. Every body takes two rows of its table: itself, and a gap that is never read.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np
import xxhash
from numpy.lib.stride_tricks import sliding_window_view

from byway.errors import InputError, LabelError
from byway.runtime.arrays import AnyArray, Bools, Bytes, Floats, Int64s, offsets_of
from byway.runtime.optional import require
from byway.runtime.parallel import spans
from byway.scheme import NO_FAILURE, LabelTable, find_scheme, malformed_labels
from byway.store.label_bytes import CHECKSUM, HEADER, LINK, MAGIC, VERTEX, open_label

pa = require("pyarrow", extra="tables", purpose="Decoding columns of labels")

_KIND = len(MAGIC) + 1
_MOST_ARCS = 2
_PARTS_PER_ARC = 3
# Few enough labels to stay in the cache from the copy to the answer.
_BYTES_PER_BATCH = 8 << 20


class _Bodies(NamedTuple):
    """The bodies of some labels of one shape. Each array has a row a label."""

    labels: Int64s
    bounds: Int64s
    """The start and stop of each body."""
    failing: int
    """How many of the last bodies fail."""
    arc_parts: Int64s
    """As in `Contents`."""

    @property
    def first_arc(self) -> int:
        return int(self.bounds.shape[1] - self.arc_parts.shape[1] // _PARTS_PER_ARC)


class OpenedLabels:
    """Labels of one build, of vertices or links, each checked once and then used by its position.

    `columns` are Arrow columns of bytes without nulls, and positions run through all of them.
    The first label is a vertex's. `name` says which label is at a position, for errors.
    """

    def __init__(self, columns: Sequence[Any], name: Callable[[int], str]) -> None:
        self._data, self._offsets = _end_to_end(columns)
        self._name = name
        self.stamp = open_label(self._label(0), name(0)).stamp
        self._is_link = self._checked_kinds() == LINK
        self._require_vertices(np.zeros(1, np.int64))
        table, self._failing = self._table()
        self._decoder = find_scheme(self.stamp.scheme).decoder(table)

    def answers(self, sources: Int64s, targets: Int64s, failures: Int64s) -> Floats:
        """Answer as `Decoder.many` does, for the labels at these positions."""
        self._require_vertices(sources)
        self._require_vertices(targets)
        first_row, second_row = self._failing
        sources, targets, second = first_row[sources], first_row[targets], second_row[failures]
        answers = self._many(sources, targets, first_row[failures])
        two = np.flatnonzero(second != NO_FAILURE)
        answers[two] = np.maximum(answers[two], self._many(sources[two], targets[two], second[two]))
        return answers

    def _many(self, sources: Int64s, targets: Int64s, failures: Int64s) -> Floats:
        out = np.empty(len(sources))
        try:
            self._decoder.many(sources, targets, failures, out)
        except IndexError:
            raise malformed_labels() from None
        return out

    def _label(self, position: int) -> bytes:
        return self._data[self._offsets[position] : self._offsets[position + 1]].tobytes()

    def _checked_kinds(self) -> Bytes:
        """Check each label's checksum and stamp against the first's, and return its kind."""
        starts, stops = self._offsets[:-1], self._offsets[1:] - CHECKSUM.size
        width = HEADER.size + len(self.stamp.preamble)
        self._refuse(stops - starts < width)
        contents = map(self._data.data.__getitem__, map(slice, starts.tolist(), stops.tolist()))
        checksums = np.fromiter(map(xxhash.xxh3_64_intdigest, contents), np.uint64, len(starts))
        self._refuse(checksums != _gather(self._data, stops, 1, "<u8")[:, 0])
        heads = _gather(self._data, starts, width, "u1")
        kinds = heads[:, _KIND].copy()
        heads[:, _KIND] = VERTEX
        if (heads != heads[0]).any() or kinds.max() > LINK:
            self._refuse((heads != heads[0]).any(axis=1) | (kinds > LINK))
        return kinds

    def _table(self) -> tuple[LabelTable, Int64s]:
        """Return the bodies' table, and by position the rows that each label fails."""
        groups = self._bodies()
        blocks = [group.bounds[:, : group.first_arc] for group in groups]
        blocks += [group.bounds[:, group.first_arc :] for group in groups]  # Arcs must come last.
        firsts = offsets_of(np.array([block.size for block in blocks]))
        numbers = [
            np.arange(first, first + block.size, 2).reshape(block.shape[:2])
            for first, block in zip(firsts, blocks, strict=False)
        ]
        # The last column serves the position NO_FAILURE.
        failing, arc_parts = np.full((_MOST_ARCS, len(self._is_link) + 1), NO_FAILURE), []
        for index, group in enumerate(groups):
            rows = np.hstack(numbers[index :: len(groups)])
            failing[: group.failing, group.labels] = rows[:, rows.shape[1] - group.failing :].T
            parts = np.take_along_axis(rows, group.arc_parts, axis=1).reshape(-1, _PARTS_PER_ARC)
            arc_parts.append(np.repeat(parts, 2, axis=0))
        # The first label's preamble, which its body follows, serves as the table's.
        offsets = np.concatenate([*map(np.ravel, blocks), [len(self._data)]]) - HEADER.size
        return LabelTable(self._data[HEADER.size :], offsets, np.concatenate(arc_parts)), failing

    def _bodies(self) -> list[_Bodies]:
        """Return the vertices' bodies, and then the links' in groups of one shape."""
        starts = self._offsets[:-1] + HEADER.size + len(self.stamp.preamble)
        payloads = np.column_stack([starts, self._offsets[1:] - CHECKSUM.size])
        vertices, links = np.flatnonzero(~self._is_link), np.flatnonzero(self._is_link)
        no_parts = np.empty((len(vertices), 0), np.int64)
        groups = [_Bodies(vertices, payloads[vertices, None], 1, no_parts)]
        shapes = _gather(self._data, starts[links], 1, ">u2")[:, 0]
        for shape in np.unique(shapes).tolist():
            alike = links[shapes == shape]
            groups.append(self._link_bodies(alike, payloads[alike], *divmod(shape, 256)))
        return groups

    def _link_bodies(self, links: Int64s, payloads: Int64s, others: int, arcs: int) -> _Bodies:
        (starts, stops), count = payloads.T, others + arcs
        part_count = _PARTS_PER_ARC * arcs if others else 0
        first_body = starts + 2 + 4 * count + part_count
        self._refuse((first_body > stops) | (arcs > _MOST_ARCS), links)
        sizes = _gather(self._data, starts + 2, count, "<u4").astype(np.int64)
        parts = _gather(self._data, first_body - part_count, part_count, "u1").astype(np.int64)
        self._refuse(
            (first_body + sizes.sum(axis=1) != stops) | (parts >= count).any(axis=1), links
        )
        ends = first_body[:, None] + sizes.cumsum(axis=1)
        return _Bodies(links, np.stack([ends - sizes, ends], axis=2), arcs, parts)

    def _require_vertices(self, positions: Int64s) -> None:
        if self._is_link[positions].any():
            name = self._name(positions[self._is_link[positions].argmax()])
            raise LabelError(f"{name} is a link's, and a link's label can only be a failure")

    def _refuse(self, faulty: Bools, positions: Int64s | None = None) -> None:
        if faulty.any():
            first = int(faulty.argmax())
            self._explain(first if positions is None else int(positions[first]))

    def _explain(self, position: int) -> NoReturn:
        stamp = open_label(self._label(position), self._name(position)).stamp
        if stamp == self.stamp:
            raise malformed_labels()
        raise LabelError(
            f"{self._name(0)} and {self._name(position)} come from different builds "
            f"({self.stamp.build_id.hex()} and {stamp.build_id.hex()}); take all from one"
        )


def answers(label_s: Any, label_t: Any, label_f: Any = None) -> Floats:
    """Answer a query for each row of three aligned columns of label bytes.

    A column is an Arrow array, or any sequence of bytes. A null in `label_f` means no failure. An
    answer is a distance, or 0 for "reachable" where the scheme measures none.
    """
    sources, targets = _column(label_s, "label_s"), _column(label_t, "label_t")
    failures = _column(pa.nulls(len(sources)) if label_f is None else label_f, "label_f")
    if not len(sources) == len(targets) == len(failures):
        raise InputError(
            f"the columns have different lengths ({len(sources)}, {len(targets)}, "
            f"{len(failures)}); give one label a query in each"
        )
    for name, column in (("label_s", sources), ("label_t", targets)):
        if column.null_count:
            row = column.is_null().index(True).as_py()
            raise LabelError(f"{name} is missing in row {row}; is that vertex in the table?")
    out = np.empty(len(sources))
    size = sources.nbytes + targets.nbytes + failures.nbytes
    for start, stop in spans(len(out), 1 + len(out) * _BYTES_PER_BATCH // max(size, 1)):
        batch = (column[start:stop] for column in (sources, targets, failures))
        out[start:stop] = _answer_batch(sources[:1], start, *batch)
    return out


def _answer_batch(first: Any, start: int, sources: Any, targets: Any, failures: Any) -> Floats:
    """`first` is the very first label. It joins every batch, to hold them all to one build."""
    rows = np.arange(len(sources))
    failing = np.flatnonzero(failures.is_valid().to_numpy())

    def name(position: int) -> str:
        column, row = divmod(position - 1, len(rows)) if position else (0, -start)
        return f"label_{'stf'[column]} in row {start + (failing[row] if column == 2 else row)}"

    labels = OpenedLabels([first, sources, targets, failures.drop_null()], name)
    positions = np.full(len(rows), NO_FAILURE)
    positions[failing] = 1 + 2 * len(rows) + np.arange(len(failing))
    return labels.answers(1 + rows, 1 + len(rows) + rows, positions)


def _column(values: Any, name: str) -> Any:
    """Return a chunked array of bytes with offsets."""
    try:
        if not isinstance(values, pa.Array | pa.ChunkedArray):
            values = pa.array(values, from_pandas=True)
        column = pa.chunked_array([values]) if isinstance(values, pa.Array) else values
        if column.type in (pa.binary(), pa.large_binary()):
            return column
        if not pa.types.is_string(column.type) and not pa.types.is_large_string(column.type):
            return column.cast(pa.large_binary())
    except (pa.ArrowException, TypeError, OverflowError):
        pass
    raise LabelError(f"{name} must be a column of label bytes, as `byway export` writes them")


def _end_to_end(columns: Sequence[Any]) -> tuple[Bytes, Int64s]:
    pieces, sizes = [], []
    for chunk in (chunk for column in columns for chunk in column.chunks if len(chunk)):
        _, offsets, data = chunk.buffers()
        kind = np.dtype(np.int32 if chunk.type == pa.binary() else np.int64)
        bounds = np.frombuffer(offsets, kind, len(chunk) + 1, chunk.offset * kind.itemsize)
        pieces.append(np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]])
        sizes.append(np.diff(bounds))
    return np.concatenate(pieces), offsets_of(np.concatenate(sizes))


def _gather(data: Bytes, starts: Int64s, count: int, dtype: str) -> AnyArray:
    """Return the `count` values at each of `starts`, which need not be aligned."""
    return sliding_window_view(data, count * np.dtype(dtype).itemsize)[starts].view(dtype)
