"""The bytes of the labels, from what was found path by path."""

from typing import NamedTuple

import numpy as np

from byway.planar.reach.batch import UNREACHED
from byway.planar.reach.entries import write_entries
from byway.planar.reach.on_path import write_failure
from byway.planar.reach.path_tables import Findings
from byway.planar.reach.records import position, put_record
from byway.planar.reach.view import Paths
from byway.runtime.arrays import Bytes, Int32s, Int64s
from byway.runtime.jit import kernel, lean_kernel
from byway.runtime.varint import put_varint, varint_size

_USUAL_HALF_SIZE = 256
# Upper bounds. The last is for one record's centroids, chain, heavy siblings and four jumps.
_BYTES_PER_WORD, _HEAD_WORDS, _LOGARITHMIC_WORDS = 5, 5, 512


class Halves(NamedTuple):
    """One half of the label of each of some vertices, end to end."""

    vertices: Int32s
    sizes: Int64s
    data: Bytes


class _Scratch(NamedTuple):
    """Room for one copy: the paths that it reaches, its ports, and the words of a record."""

    paths: Int32s
    slots: Int64s
    ports: Int32s
    words: Int32s


def write_halves(paths: Paths, found: Findings, vertices: Int32s) -> Halves:
    """Write one half of the label of each of these vertices."""
    count = len(paths.of_copy)  # Far more than is ever used, but untouched pages cost nothing.
    scratch = _Scratch(
        np.empty(count, np.int32),
        np.empty(count, np.int64),
        np.empty(count, np.int32),
        np.empty(6 * count + _LOGARITHMIC_WORDS, np.int32),
    )
    sizes = np.empty(len(vertices), np.int64)
    buffer = np.empty(_USUAL_HALF_SIZE * len(vertices), np.uint8)
    while not _write_if_room(paths, found, scratch, vertices, buffer, sizes):
        buffer = np.empty(4 * len(buffer), np.uint8)
    return Halves(vertices, sizes, buffer[: sizes.sum()].copy())


@lean_kernel
def _write_if_room(
    paths: Paths, found: Findings, scratch: _Scratch, vertices: Int32s, buffer: Bytes, sizes: Int64s
) -> bool:
    at = 0
    for done, vertex in enumerate(vertices):
        start, previous = at, -1
        for copy in found.copies[found.first_copy[vertex] : found.first_copy[vertex + 1]]:
            reached = _list_paths(paths, found, scratch, copy)
            ports = scratch.ports[: _list_ports(paths, found, scratch, copy, reached)]
            for offset in range(reached - 1, -1, -1):
                path, slot = scratch.paths[offset], scratch.slots[offset]
                own = 0
                while own < len(ports) and ports[own] < paths.start[path + 1]:
                    own += 1
                bounds = _write_sections(paths, found, scratch.words, copy, path, slot, ports[:own])
                ports = ports[own:]
                if at + _BYTES_PER_WORD * (_HEAD_WORDS + bounds[3]) > len(buffer):
                    return False
                index = found.first[slot] - paths.start[path] + _must_stop(paths, path, copy)
                first = position(paths, found.backwards, path, index)
                at = put_record(buffer, at, path - previous, first, scratch.words, bounds)
                previous = path
        sizes[done] = at - start
    return True


@lean_kernel
def _must_stop(paths: Paths, path: int, copy: int) -> bool:
    """Tell whether a route from `copy` that gets to the path can go no further."""
    return bool(paths.terminal[path] and paths.start[path] != copy)


@lean_kernel
def _list_paths(paths: Paths, found: Findings, scratch: _Scratch, copy: int) -> int:
    """List the paths that a copy reaches, from the last to the first, and count them."""
    pieces, piece, count = paths.pieces, paths.piece[paths.of_copy[copy]], 0
    while piece >= 0:
        for path in range(pieces.stop_path[piece] - 1, pieces.first_path[piece] - 1, -1):
            slot = paths.first_slot[path] + copy - pieces.start[piece]
            scratch.paths[count], scratch.slots[count] = path, slot
            count += found.first[slot] != UNREACHED
        piece = pieces.parent[piece]
    return count


@lean_kernel
def _list_ports(paths: Paths, found: Findings, scratch: _Scratch, copy: int, reached: int) -> int:
    """List in order the distinct ports that a copy keeps, itself among them, and count them."""
    own_path = paths.of_copy[copy]
    scratch.ports[0], count = copy, int(paths.start[own_path + 1] - paths.start[own_path] > 1)
    for offset in range(reached):
        if not _must_stop(paths, scratch.paths[offset], copy):
            first = found.first[scratch.slots[offset]]
            for kept in range(found.first_kept_port[first], found.first_kept_port[first + 1]):
                count = _insert(scratch.ports, count, found.kept_ports[kept])
    return count


@lean_kernel
def _insert(ports: Int32s, count: int, port: int) -> int:
    offset = count
    while offset > 0 and ports[offset - 1] > port:
        offset -= 1
    if offset > 0 and ports[offset - 1] == port:
        return count
    for later in range(count, offset, -1):
        ports[later] = ports[later - 1]
    ports[offset] = port
    return count + 1


@lean_kernel
def _write_sections(
    paths: Paths, found: Findings, words: Int32s, copy: int, path: int, slot: int, ports: Int32s
) -> tuple[int, int, int, int]:
    """Write the words of a record's three sections, and return their bounds."""
    first, entries = found.first[slot], 0
    for word in range(found.first_centroid_word[slot], found.first_centroid_word[slot + 1]):
        words[entries] = found.centroid_words[word]
        entries += 1
    failure = entries
    if len(ports) > 0:
        loops, extent = found.failures.loops, (paths.start[path], paths.start[path + 1])
        failure += write_entries(loops, found.backwards, ports, first, extent, words[entries:])
    end = failure
    if paths.of_copy[copy] == path:
        end += write_failure(paths, found.backwards, found.failures, copy, first, words[failure:])
    return 0, entries, failure, end


def join_halves(
    forward: list[Halves], backward: list[Halves], leading: Int32s
) -> tuple[Bytes, Int64s]:
    """Return the labels end to end, by vertex, and where each starts. Empties both lists.

    Each vertex's label starts with its row of `leading` words, which may be empty.
    """
    sizes = np.zeros((2, len(leading)), np.int64)
    for row, parts in zip(sizes, (forward, backward), strict=True):
        for part in parts:
            row[part.vertices] = part.sizes
    data, offsets, cursor = _frame(leading, sizes[0], sizes[1])
    for parts in (forward, backward):
        while parts:
            _copy_halves(parts.pop(), cursor, data)
    return data, offsets


@kernel
def _frame(leading: Int32s, forward: Int64s, backward: Int64s) -> tuple[Bytes, Int64s, Int64s]:
    """Lay out the labels and write their heads. The last array is where each head ends."""
    offsets, cursor = np.zeros(len(forward) + 1, np.int64), np.empty(len(forward), np.int64)
    for v, size in enumerate(forward):
        offsets[v + 1] = offsets[v] + varint_size(v) + varint_size(size) + size + backward[v]
        for word in leading[v]:
            offsets[v + 1] += varint_size(word)
    data = np.empty(offsets[-1], np.uint8)
    for v, size in enumerate(forward):
        at = offsets[v]
        for word in leading[v]:
            at = put_varint(data, at, word)
        cursor[v] = put_varint(data, put_varint(data, at, v), size)
    return data, offsets, cursor


@lean_kernel
def _copy_halves(halves: Halves, cursor: Int64s, data: Bytes) -> None:
    at = 0
    for index, vertex in enumerate(halves.vertices):
        size = halves.sizes[index]
        source, target = halves.data[at : at + size], data[cursor[vertex] :]
        for offset in range(len(source)):
            target[offset] = source[offset]
        at += size
        cursor[vertex] += size
