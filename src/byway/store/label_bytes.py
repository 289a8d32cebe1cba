"""Label bytes: a scheme's label body, wrapped so that it stands alone.

docs/storage.md gives the layout.
"""

import functools
import itertools
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xxhash

from byway.errors import LabelError
from byway.scheme import SCHEME_NAMES, LabelTable

FORMAT_VERSION = 1
VERTEX, LINK = 0, 1

MAGIC = b"byw"
# Magic, version, kind, scheme, size of the preamble, build identity.
HEADER = struct.Struct("<3sBBBH8s")
CHECKSUM = struct.Struct("<Q")


class Stamp(NamedTuple):
    """What all labels of one build have in common."""

    scheme: str
    build_id: bytes
    preamble: bytes

    @property
    def overhead(self) -> int:
        """The bytes that a vertex's label has besides its body."""
        return HEADER.size + len(self.preamble) + CHECKSUM.size


class Contents(NamedTuple):
    """An opened label: a vertex's body, or the bodies that a link's arcs need, and theirs."""

    stamp: Stamp
    kind: int
    bodies: list[bytes]
    failing: int
    """How many of the last bodies fail: 1 for a vertex, 0 to 2 for a link."""
    arc_parts: list[int]
    """`LabelTable.arc_parts` flattened, as places in `bodies`. Empty if the scheme needs none."""


_stamp = functools.lru_cache(maxsize=16)(Stamp)  # Finding one again is quicker than making it.


def vertex_label(stamp: Stamp, body: bytes) -> bytes:
    return _sealed(stamp, VERTEX, body)


def link_label(stamp: Stamp, table: LabelTable, rows: Sequence[int]) -> bytes:
    """Return the label of a link that the failure of these rows, none to two, closes."""
    first_arc_row = len(table.offsets) - 1 - len(table.arc_parts)
    arcs = [row - first_arc_row for row in rows if row >= first_arc_row]
    parts = table.arc_parts[arcs].ravel().tolist()
    held = [*(row for row in dict.fromkeys(parts) if row not in rows), *rows]
    bodies = [table.body(row) for row in held]
    directory = struct.pack(
        f"<BB{len(held)}I{len(parts)}B",
        len(held) - len(rows),
        len(rows),
        *map(len, bodies),
        *map(held.index, parts),
    )
    return _sealed(stamp, LINK, directory + b"".join(bodies))


def open_label(label: object, name: str) -> Contents:
    """Check a label and take it apart. `name` says which label it is in an error."""
    if not isinstance(label, bytes):
        if not isinstance(label, bytearray | memoryview):
            raise LabelError(
                f"{name} must be bytes from Labels.label, not a {type(label).__name__}"
            )
        label = bytes(label)
    if len(label) < HEADER.size + CHECKSUM.size or not label.startswith(MAGIC):
        raise LabelError(f"{name} is not a whole byway label; fetch it again")
    content = label[: -CHECKSUM.size]
    if CHECKSUM.pack(xxhash.xxh3_64_intdigest(content)) != label[-CHECKSUM.size :]:
        raise LabelError(f"{name} is damaged (its checksum does not match); fetch it again")
    _, version, kind, code, preamble_size, build_id = HEADER.unpack_from(label)
    if version != FORMAT_VERSION or code >= len(SCHEME_NAMES) or kind > LINK:
        raise LabelError(f"{name} was made by a newer byway (format {version}); upgrade byway")
    start = HEADER.size + preamble_size
    stamp = _stamp(SCHEME_NAMES[code], build_id, content[HEADER.size : start])
    if kind == VERTEX:
        return Contents(stamp, kind, [content[start:]], 1, [])
    try:
        return _link_contents(stamp, content[start:])
    except (struct.error, ValueError):
        raise LabelError(f"{name} is damaged (its parts do not add up); fetch it again") from None


def table_of(labels: Sequence[Contents]) -> LabelTable:
    """Put the bodies of opened labels in one table, in order. Only the last may be a link's."""
    last = labels[-1]
    parts = [last.stamp.preamble]
    for label in labels:
        parts += label.bodies
    # Arrays over bytes are the quickest to make, and read-only from the start.
    data = np.frombuffer(b"".join(parts), np.uint8)
    ends = struct.pack(f"={len(parts)}q", *itertools.accumulate(map(len, parts)))
    if not last.arc_parts:
        return LabelTable(data, np.frombuffer(ends, np.int64))
    arc_parts = np.array(last.arc_parts, np.int32).reshape(-1, 3) + np.int32(len(labels) - 1)
    return LabelTable(data, np.frombuffer(ends, np.int64), arc_parts)


def _sealed(stamp: Stamp, kind: int, payload: bytes) -> bytes:
    code = SCHEME_NAMES.index(stamp.scheme)
    header = HEADER.pack(MAGIC, FORMAT_VERSION, kind, code, len(stamp.preamble), stamp.build_id)
    content = header + stamp.preamble + payload
    return content + CHECKSUM.pack(xxhash.xxh3_64_intdigest(content))


def _link_contents(stamp: Stamp, payload: bytes) -> Contents:
    others, arcs = struct.unpack_from("<BB", payload)
    count = others + arcs
    directory = struct.Struct(f"<2x{count}I{3 * arcs if others else 0}B")
    fields = directory.unpack_from(payload)
    sizes, parts = fields[:count], fields[count:]
    if directory.size + sum(sizes) != len(payload) or any(part >= count for part in parts):
        raise ValueError(fields)
    bodies, start = [], directory.size
    for size in sizes:
        bodies.append(payload[start : start + size])
        start += size
    return Contents(stamp, LINK, bodies, arcs, list(parts))
