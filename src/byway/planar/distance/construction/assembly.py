"""From the builder's records to label bytes, as `format` describes them."""

from typing import NamedTuple

import numpy as np

from byway.branches.records import RowMap
from byway.planar.distance.construction.output import Output, put
from byway.planar.distance.format import HEADER_SIZE, SECTION_COUNT, VERSION
from byway.planar.distance.scales import Scale
from byway.runtime.arrays import AnyArray, Bytes, Int32s, Int64s, offsets_of
from byway.runtime.intrinsics import int64, uint64
from byway.runtime.jit import inline_kernel, lean_kernel
from byway.runtime.varint import MAX_VARINT_SIZE, put_varint, varint_size, zigzag
from byway.scheme import LabelTable


class Parts(NamedTuple):
    """At one scale, v's part with its size first is ``data[offsets[v]:offsets[v + 1]]``."""

    data: Bytes
    offsets: Int64s


class _Sections(NamedTuple):
    """By vertex and section."""

    extent: Int64s
    """At first its size, and then where its next record goes."""
    last_track: Int32s


def assemble_parts(outputs: list[Output], vertex_count: int) -> Parts:
    """Sort one scale's records, which are in track order, by vertex. This empties `outputs`."""
    shape = vertex_count, SECTION_COUNT
    sections = _Sections(np.zeros(shape, np.int64), np.zeros(shape, np.int32))
    for out in outputs:
        _measure_records(out.records, sections)
    sizes = np.empty(vertex_count, np.int64)
    _measure_parts(sections.extent, sizes)
    offsets = offsets_of(sizes + _varint_sizes(sizes))
    parts = Parts(np.empty(offsets[-1], np.uint8), offsets)
    _write_frames(sections, sizes, parts)
    outputs.reverse()
    while outputs:
        _write_records(outputs.pop(), sections, parts.data)
    return parts


def assemble_labels(
    headers: AnyArray, symmetric: bool, scales: list[Scale], parts: list[Parts]
) -> LabelTable:
    """Join each vertex's header and parts, finest scale first, after the preamble."""
    preamble, count = _preamble(symmetric, scales), len(headers)
    parts.insert(0, Parts(headers.view(np.uint8), HEADER_SIZE * np.arange(count + 1)))
    sizes = np.diff(sum(part.offsets for part in parts))
    offsets = len(preamble) + offsets_of(sizes)
    data, cursors = np.empty(offsets[-1], np.uint8), offsets[:-1].copy()
    data[: len(preamble)] = preamble
    for part in parts:
        _append_parts(part, data, cursors)
    return LabelTable(data, offsets, version=VERSION, row_map=RowMap.of(np.arange(count), sizes))


def _preamble(symmetric: bool, scales: list[Scale]) -> Bytes:
    out = Output.with_room(1 + 4 * MAX_VARINT_SIZE * len(scales), 0)
    put(out, int(symmetric))
    for scale in scales:
        measures = scale.measures
        for number in (measures.loose, measures.unit, zigzag(scale.exponent), scale.levels):
            put(out, number)
    return out.data[: out.needed()[0]]


def _varint_sizes(values: Int64s) -> Int64s:
    return 1 + np.searchsorted(
        128 ** np.arange(1, MAX_VARINT_SIZE, dtype=np.int64), values, "right"
    )


@lean_kernel
def _measure_records(records: AnyArray, sections: _Sections) -> None:
    for record in records:
        own, size = (record["vertex"], record["section"]), int64(record["size"])
        skip, sections.last_track[own] = record["track"] - sections.last_track[own], record["track"]
        sections.extent[own] += varint_size(int64(skip)) + varint_size(size) + size


@lean_kernel
def _measure_parts(section_sizes: Int64s, sizes: Int64s) -> None:
    for v in range(len(sizes)):
        sizes[v] = 0
        for size in section_sizes[v]:
            sizes[v] += 1 + varint_size(size) + size if size else 0


@lean_kernel
def _write_frames(sections: _Sections, sizes: Int64s, parts: Parts) -> None:
    """Write the sizes of parts and sections, leaving room for the records."""
    for v in range(len(sizes)):
        at = put_varint(parts.data, parts.offsets[v], sizes[v])
        for section in range(SECTION_COUNT):
            size, sections.last_track[v, section] = sections.extent[v, section], 0
            if size:
                at = put_varint(parts.data, put_varint(parts.data, at, section), size)
                sections.extent[v, section], at = at, at + size


@lean_kernel
def _write_records(out: Output, sections: _Sections, data: Bytes) -> None:
    start = 0
    for record in out.records:
        own, size = (record["vertex"], record["section"]), int64(record["size"])
        skip, sections.last_track[own] = record["track"] - sections.last_track[own], record["track"]
        at = put_varint(data, put_varint(data, sections.extent[own], int64(skip)), size)
        sections.extent[own], start = _copy(out.data, start, size, data, at), start + size


@lean_kernel
def _append_parts(parts: Parts, data: Bytes, cursors: Int64s) -> None:
    for v in range(len(cursors)):
        start = parts.offsets[v]
        cursors[v] = _copy(parts.data, start, parts.offsets[v + 1] - start, data, cursors[v])


@inline_kernel
def _copy(source: Bytes, start: int, size: int, target: Bytes, at: int) -> int:
    for byte in range(size):
        target[uint64(at + byte)] = source[uint64(start + byte)]
    return at + size
