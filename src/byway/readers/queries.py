"""Files of queries."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.ids import VertexIds, id_from_text
from byway.readers.detect import detect_format
from byway.readers.files import UNDECODED, InputFile, shown
from byway.readers.options import Options
from byway.readers.resolve import ABSENT, is_absent, resolve_column, sought_among
from byway.readers.tables.header import END_NAMES
from byway.readers.tables.id_cells import tidy, whole_number
from byway.readers.tables.opening import open_table
from byway.readers.tables.table import Table, is_blank, name_key
from byway.runtime.arrays import AnyArray, Int64s
from byway.runtime.memory import MemoryBudget

_END_NAMES = (*END_NAMES, ("s", "t"), ("start", "end"))
_FAILED_NAMES = ("failed", "failed_vertex", "failed_node", "failure", "fail", "f")
_LINK_NAMES = (
    ("failed_source", "failed_target"),
    ("failed_from", "failed_to"),
    ("failed_u", "failed_v"),
)
_LIKE_A_FAILURE = re.compile(r"fa[il]{2}|fial|clos|avoid|block|remov|fault")
_ANOTHER_FAILURE = re.compile(r"failed(source|target|key|link|edge|node|vertex)?[0-9]*")
_COLUMNS = "Name the columns source, target and either failed, or failed_source and failed_target"


class Queries(NamedTuple):
    """A file's queries. The ids are the network's own, ready for `Labels.distances`."""

    header: list[str]
    rows: list[tuple[str, ...]]
    """The cells as given."""
    sources: AnyArray
    targets: AnyArray
    failed: AnyArray | None
    """None in a row without a failure."""
    failed_link: tuple[Any, ...] | None
    """Columns of tails, heads and perhaps keys."""
    place_of: Callable[[int], str]
    notes: dict[str, str]


def read_queries(path: Any, ids: VertexIds, *, encoding: str | None = None) -> Queries:
    """Read a table with the columns source, target and, for a failure, failed or a link's.

    A link is in failed_source, failed_target and optionally failed_key.
    """
    file = InputFile(path, MemoryBudget.of(), encoding)
    table = open_table(file, detect_format(file), sought_among(ids, _END_NAMES), Options())
    if not table.has_header and len(table.header) <= 3:
        table.header = ["source", "target", "failed"][: len(table.header)]
    ends = table.find_pair(_END_NAMES)
    if ends is None:
        raise InputError(f"{table.name} has no source and target; {table.listing()}. {_COLUMNS}.")
    sources, targets = (_ids_at(ids, resolve_column(table, index, ids)) for index in ends)
    failed, failed_link = _failures(table, ids)
    columns = [_as_text(table, index) for index in range(len(table.header))]
    return Queries(
        [_decoded(table, name) for name in table.header],
        list(zip(*columns, strict=True)),
        sources,
        targets,
        failed,
        failed_link,
        table.place_of,
        table.notes,
    )


def _failures(table: Table, ids: VertexIds) -> tuple[AnyArray | None, tuple[Any, ...] | None]:
    vertex, link = table.find(*_FAILED_NAMES), table.find_pair(_LINK_NAMES)
    key = table.find("failed_key") if link else None
    _refuse_unread_failures(table, {vertex, key, *(link or ())})
    failed = None if vertex is None else resolve_column(table, vertex, ids, optional=True)
    if link is None:
        if failed is None:
            table.notes["failures"] = "none, since there is no column 'failed'"
        return None if failed is None else _ids_at(ids, failed), None
    tails, heads = (resolve_column(table, index, ids, optional=True) for index in link)
    keys = None if key is None else [_key(cell) for cell in table.cells(key)]
    keyed = np.array([name is not None for name in keys or ()] or False)
    halves = ((tails == ABSENT) != (heads == ABSENT)) | (keyed & (tails == ABSENT))
    if halves.any():
        place = table.place_of(int(halves.argmax()))
        raise InputError(f"{place} names a part of a link; give both of its ends, or nothing")
    if failed is not None and np.any(failed != ABSENT):
        if np.any(tails != ABSENT):
            place = table.place_of(int(np.argmax(tails != ABSENT)))
            raise InputError(
                f"{place} has a failed link, in a file with failed vertices; put the two kinds of "
                f"query in separate files"
            )
        return _ids_at(ids, failed), None
    return None, (_ids_at(ids, tails), _ids_at(ids, heads), *([] if keys is None else [keys]))


def _refuse_unread_failures(table: Table, read: set[int | None]) -> None:
    """Ignoring a misnamed column would give the answers of the intact network."""
    for index, name in enumerate(table.header):
        key = name_key(name)
        like_failure = _LIKE_A_FAILURE.search(key) if read == {None} else None
        another = _ANOTHER_FAILURE.fullmatch(key)
        if index not in read and (like_failure or another):
            raise InputError(
                f"{table.name} has a column {shown(name)}, which does not name a failure in a way "
                f"that byway knows. {_COLUMNS}."
            )


def _ids_at(ids: VertexIds, indices: Int64s) -> AnyArray:
    absent = indices == ABSENT
    if not absent.any():
        return ids.take(indices)
    taken = ids.take(indices).astype(object)
    taken[absent] = None
    return taken


def _key(cell: Any) -> Any:
    if is_absent(cell):
        return None
    text = tidy(str(cell))
    whole = whole_number(text.replace(",", "."), ".")
    return id_from_text(text) if whole is None else whole


def _as_text(table: Table, index: int) -> list[str]:
    cells = table.cells(index)
    if set(map(type, cells)) != {str}:
        cells = ["" if is_blank(cell) else str(cell) for cell in cells]
    return [_decoded(table, cell) for cell in cells] if UNDECODED.search("".join(cells)) else cells


def _decoded(table: Table, cell: str) -> str:
    """Make a cell fit to be written out. No answer depends on this guess."""
    if not UNDECODED.search(cell):
        return cell
    table.notes["encoding"] = "not UTF-8, so cells are echoed as cp1252; --encoding names another"
    return cell.encode("utf-8", "surrogateescape").decode("cp1252", "replace")
