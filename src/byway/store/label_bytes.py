"""Label bytes: a scheme's label body, wrapped so that it stands alone.

docs/reference/storage.md gives the layout. `label_tables` reads it back.
"""

import functools
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xxhash

from byway.branches.records import FAILURE, NONE, RECORD, RECORD_TYPE, WAYPOINT_TYPE
from byway.errors import LabelError
from byway.runtime.arrays import Int64s
from byway.scheme import LATEST_FORMATS, SCHEME_NAMES, LabelTable

# The bits of a label's kind.
LINK, IN_BRANCH = 1, 2

MAGIC = b"byw"
# Magic, version, kind, scheme, size of the preamble, build identity.
HEADER = struct.Struct("<3sBBBH8s")
CHECKSUM = struct.Struct("<Q")
NO_BODY = 255


class Stamp(NamedTuple):
    """What all labels of one build have in common."""

    scheme: str
    version: int
    build_id: bytes
    preamble: bytes

    @property
    def payload_start(self) -> int:
        return HEADER.size + len(self.preamble)


_stamp = functools.lru_cache(maxsize=16)(Stamp)  # Finding one again is quicker than making it.


def vertex_label(stamp: Stamp, table: LabelTable, vertex: int) -> bytes:
    if table.row_map is None:
        return _sealed(stamp, 0, table.body(vertex))
    _, _, own, record = table.row_map.rows[vertex].tolist()
    if record == NONE:
        return _sealed(stamp, 0, table.body(own))
    return _sealed(stamp, IN_BRANCH, _with_records(table, [vertex]))


def link_label(stamp: Stamp, table: LabelTable, rows: Sequence[int]) -> bytes:
    """Return the label of a link that the failure of these rows, none to two, closes."""
    if table.row_map is None:
        return _sealed(stamp, LINK, _bodies(table, [], rows)[0])
    mapped = table.row_map.rows[list(rows)]
    if np.all(mapped[:, RECORD] == NONE):
        return _sealed(stamp, LINK, _bodies(table, [], mapped[:, FAILURE].tolist())[0])
    return _sealed(stamp, LINK | IN_BRANCH, _with_records(table, rows))


def vertex_label_sizes(stamp: Stamp, table: LabelTable, vertex_count: int) -> Int64s:
    """Return the length of each vertex's label, without making any."""
    sizes, wrapping = np.diff(table.offsets), stamp.payload_start + CHECKSUM.size
    if table.row_map is None:
        return sizes[:vertex_count] + wrapping
    near, far, own, record = table.row_map.rows[:vertex_count].T
    found: Int64s = np.where(own == NONE, 0, sizes[own]) + wrapping
    inner = np.flatnonzero(record != NONE)
    near, far, has_body = near[inner], far[inner], own[inner] != NONE
    ends = 4 + table.row_map.end_sizes
    found[inner] += ends[near] + np.where((far == NONE) | (far == near), 0, ends[far])
    waypoints = table.row_map.records["waypoints"][record[inner]].astype(np.int64)
    found[inner] += 6 + 7 * has_body + RECORD_TYPE.itemsize + waypoints * WAYPOINT_TYPE.itemsize
    return found


def open_label(label: object, name: str) -> tuple[bytes, Stamp, int]:
    """Check a label, and return it with its stamp and kind. `name` is for errors."""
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
    latest = LATEST_FORMATS[SCHEME_NAMES[code]] if code < len(SCHEME_NAMES) else 0
    if not 1 <= version <= latest or kind > LINK | IN_BRANCH:
        raise LabelError(f"{name} was made by a newer byway (format {version}); upgrade byway")
    preamble = content[HEADER.size : HEADER.size + preamble_size]
    return label, _stamp(SCHEME_NAMES[code], version, build_id, preamble), kind


def _bodies(table: LabelTable, ends: list[int], failing: Sequence[int]) -> tuple[bytes, list[int]]:
    """Return a directory and bodies, for rows that fail and others that end trips; and the rows."""
    first_arc = len(table.offsets) - 1 - len(table.arc_parts)
    parts = [
        part
        for row in failing
        for part in (table.arc_parts[row - first_arc].tolist() if row >= first_arc else [row] * 3)
    ]
    others = [row for row in dict.fromkeys([*ends, *parts]) if row not in failing]
    held, parts = [*others, *failing], parts if others else []
    bodies = [*map(table.end_body, others), *map(table.body, failing)]
    directory = struct.pack(
        f"<BB{len(held)}I{len(parts)}B",
        len(others),
        len(failing),
        *map(len, bodies),
        *map(held.index, parts),
    )
    return directory + b"".join(bodies), held


def _with_records(table: LabelTable, rows: Sequence[int]) -> bytes:
    assert table.row_map is not None
    mapped, records, waypoints, _ = table.row_map
    entries = mapped[list(rows)].tolist()
    ends = [row for entry in entries for row in entry[:FAILURE] if row != NONE]
    bodies, held = _bodies(
        table, ends, [entry[FAILURE] for entry in entries if entry[FAILURE] != NONE]
    )
    parts = [bytes([len(entries)])]
    for *own_rows, number in entries:
        parts.append(bytes(NO_BODY if row == NONE else held.index(row) for row in own_rows))
        if number == NONE:  # An arc of the core: its record is in no branch.
            record = np.zeros(1, RECORD_TYPE)
            record["branch"] = record["place"] = record["stop"] = NONE
        else:
            record = records[number : number + 1].copy()
        first, record["first_waypoint"] = int(record["first_waypoint"][0]), 0
        parts += [
            record.tobytes(),
            waypoints[first : first + int(record["waypoints"][0])].tobytes(),
        ]
    return b"".join([*parts, bodies])


def _sealed(stamp: Stamp, kind: int, payload: bytes) -> bytes:
    code = SCHEME_NAMES.index(stamp.scheme)
    header = HEADER.pack(MAGIC, stamp.version, kind, code, len(stamp.preamble), stamp.build_id)
    content = header + stamp.preamble + payload
    return content + CHECKSUM.pack(xxhash.xxh3_64_intdigest(content))
