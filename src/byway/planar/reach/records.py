"""The frame of a label. Every number is a varint.

    label   = vertex, size of the forward half, forward half, backward half
    half    = a record for each path that the vertex reaches, in order of path number
    record  = 8 * (gap in path numbers) + flags, position of the first vertex reached,
              the size of each section, the sections

The flags 1, 2 and 4 say which sections follow: the centroid list (`off_path`), the entry list
(`entries`), and the record as a failure (`on_path`). Path numbers start from -1. In version 3
a label starts with its `anchor_words`.
"""

from typing import NamedTuple

from byway.planar.reach.view import Paths
from byway.runtime.arrays import Bytes, Int32s
from byway.runtime.jit import checked_kernel, inline_kernel, lean_kernel
from byway.runtime.varint import get_varint, put_varint, varint_size

_SECTIONS = 3
END = 2**63 - 1


class Record(NamedTuple):
    """A record's head, and where its sections lie: ``half[centroids:entries]`` and so on."""

    path: int
    """END once the half is used up."""
    first: int
    centroids: int
    entries: int
    failure: int
    stop: int


BEFORE_FIRST = Record(-1, 0, 0, 0, 0, 0)


@inline_kernel
def position(paths: Paths, backwards: bool, path: int, index: int) -> int:
    """Turn an index along a view's path into one along the forward path, which both halves store.

    A terminal counts as a path of two vertices with no arc between them: first the end where routes
    start, and then the end where they finish.
    """
    if not backwards:
        return index
    return int(paths.start[path + 1] - paths.start[path] - 1 + paths.terminal[path] - index)


@lean_kernel
def put_record(
    buffer: Bytes, at: int, gap: int, first: int, words: Int32s, bounds: tuple[int, int, int, int]
) -> int:
    """Write a record whose sections are ``words[bounds[i]:bounds[i + 1]]``, and return its end."""
    head = gap << _SECTIONS
    for section in range(_SECTIONS):
        head |= (bounds[section] < bounds[section + 1]) << section
    at = put_varint(buffer, put_varint(buffer, at, head), first)
    for section in range(_SECTIONS):
        size = 0
        for word in range(bounds[section], bounds[section + 1]):
            size += varint_size(words[word])
        if size > 0:
            at = put_varint(buffer, at, size)
    for word in range(bounds[0], bounds[_SECTIONS]):
        at = put_varint(buffer, at, words[word])
    return at


@checked_kernel
def next_record(half: Bytes, record: Record) -> Record:
    """Return the record after this one."""
    if record.stop >= len(half):
        return Record(END, 0, 0, 0, 0, record.stop)
    head, at = get_varint(half, record.stop)
    first, at = get_varint(half, at)
    centroids, at = get_varint(half, at) if head & 1 else (0, at)
    entries, at = get_varint(half, at) if head & 2 else (0, at)
    failure, at = get_varint(half, at) if head & 4 else (0, at)
    if max(centroids, entries, failure) > len(half):
        raise IndexError("a section runs past the end of the label")
    return Record(
        record.path + (head >> _SECTIONS),
        first,
        at,
        at + centroids,
        at + centroids + entries,
        at + centroids + entries + failure,
    )


@checked_kernel
def seek(half: Bytes, record: Record, path: int) -> Record:
    """Read on from `record` to the first record whose path is at least `path`."""
    while record.path < path:
        record = next_record(half, record)
    return record
