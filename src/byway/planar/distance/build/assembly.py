"""From the builder's records to label bytes, as `layout` describes them."""

from typing import NamedTuple

import numpy as np

from byway.planar.distance.build.tape import new_tape, put
from byway.planar.distance.format import HARMFUL, SECTION_COUNT
from byway.planar.distance.scales import Scale
from byway.runtime.arrays import Bytes, Int64s, offsets_of
from byway.runtime.jit import kernel, lean_kernel
from byway.runtime.varint import MAX_VARINT_SIZE, put_varint, varint_size, zigzag
from byway.scheme import LabelTable


class Parts(NamedTuple):
    """The part of vertex v at one scale is ``data[offsets[v]:offsets[v + 1]]``."""

    data: Bytes
    offsets: Int64s


class _Records(NamedTuple):
    """Records in the order in which they go into the labels."""

    owner: Int64s
    """The vertex and section, as `Tape` has them."""
    skip: Int64s
    """The track, less that of the record before it in the section."""
    size: Int64s
    start: Int64s


def assemble_parts(data: Bytes, records: Int64s, tolls: Int64s) -> Parts:
    """Sort one scale's records by vertex and section. Those of a section come in track order."""
    order = np.argsort(records[:, 0], kind="stable")
    owner, track, size = (records[order, column] for column in range(3))
    skip = np.where(np.diff(owner, prepend=-1) == 0, np.diff(track, prepend=0), track)
    ordered = _Records(owner, skip, size, offsets_of(records[:, 2])[order])
    offsets = np.zeros(len(tolls) + 1, np.int64)
    out = np.empty(len(data) + len(tolls) + len(records) * (1 + 3 * MAX_VARINT_SIZE), np.uint8)
    _write_parts(data, ordered, tolls, out, offsets)
    return Parts(out[: offsets[-1]].copy(), offsets)


@lean_kernel
def _write_parts(
    data: Bytes, records: _Records, tolls: Int64s, out: Bytes, offsets: Int64s
) -> None:
    owner, skip, size, start = records
    at = first = 0
    for v, toll in enumerate(tolls):
        at = put_varint(out, at, toll - HARMFUL)
        while first < len(owner) and owner[first] // SECTION_COUNT == v:
            stop, total = first, 0
            while stop < len(owner) and owner[stop] == owner[first]:
                total += varint_size(skip[stop]) + varint_size(size[stop]) + size[stop]
                stop += 1
            at = put_varint(out, put_varint(out, at, owner[first] % SECTION_COUNT), total)
            for record in range(first, stop):
                at = put_varint(out, put_varint(out, at, skip[record]), size[record])
                at = _append(out, at, data[start[record] : start[record] + size[record]])
            first = stop
        offsets[v + 1] = at


@lean_kernel
def _append(out: Bytes, at: int, data: Bytes) -> int:
    target = out[at:]
    for place in range(len(data)):
        target[place] = data[place]
    return at + len(data)


def assemble_labels(count: int, scales: list[Scale], parts: list[Parts]) -> LabelTable:
    """Join each vertex's parts, finest scale first, after the preamble."""
    preamble = _preamble(scales)
    sizes = _varint_sizes(np.arange(count))
    for part in parts:
        sizes += np.diff(part.offsets) + _varint_sizes(np.diff(part.offsets))
    offsets = len(preamble) + offsets_of(sizes)
    data = np.empty(offsets[-1], np.uint8)
    data[: len(preamble)] = preamble
    cursors = _write_numbers(data, offsets)
    for part in parts:
        _write_sized(data, cursors, part)
    return LabelTable(data, offsets)


def _preamble(scales: list[Scale]) -> Bytes:
    tape = new_tape(4 * MAX_VARINT_SIZE * len(scales), 0)
    for scale in scales:
        for number in (scale.units.loose, scale.units.unit, zigzag(scale.exponent), scale.levels):
            put(tape, number)
    return tape.data[: tape.needed()[0]]


def _varint_sizes(values: Int64s) -> Int64s:
    return 1 + np.searchsorted(
        128 ** np.arange(1, MAX_VARINT_SIZE, dtype=np.int64), values, "right"
    )


@kernel
def _write_numbers(data: Bytes, offsets: Int64s) -> Int64s:
    cursors = np.empty(len(offsets) - 1, np.int64)
    for v in range(len(cursors)):
        cursors[v] = put_varint(data, offsets[v], v)
    return cursors


@lean_kernel
def _write_sized(data: Bytes, cursors: Int64s, parts: Parts) -> None:
    for v, at in enumerate(cursors):
        part = parts.data[parts.offsets[v] : parts.offsets[v + 1]]
        cursors[v] = _append(data, put_varint(data, at, len(part)), part)
