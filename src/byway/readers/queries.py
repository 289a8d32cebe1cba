"""Files of queries."""

from typing import Any, NamedTuple

import numpy as np

from byway.network.ids import VertexIds
from byway.readers.detect import detect_format
from byway.readers.files import UNDECODED, InputFile
from byway.readers.options import Options
from byway.readers.query_rules import QUERY_END_NAMES, check_failures, query_columns
from byway.readers.resolve import ABSENT, is_absent, resolve_column, resolve_key, sought_among
from byway.readers.tables.opening import open_table
from byway.readers.tables.table import Table, is_blank
from byway.runtime.arrays import AnyArray, Int64s
from byway.runtime.memory import MemoryBudget


class Queries(NamedTuple):
    """A file's queries. The ids are the network's own, with None where a row has none."""

    header: list[str]
    rows: list[tuple[str, ...]]
    """The cells as given."""
    sources: AnyArray
    targets: AnyArray
    failed: AnyArray
    failed_link: tuple[AnyArray, AnyArray, AnyArray]
    """Tails, heads and keys."""
    closes_link: AnyArray
    """Marks the rows whose failure is a link."""
    notes: dict[str, str]


def read_queries(
    path: Any, ids: VertexIds, key_names: VertexIds, *, encoding: str | None = None
) -> Queries:
    """Read a table with the columns that `query_rules` describes."""
    file = InputFile(path, MemoryBudget.of(), encoding)
    table = open_table(file, detect_format(file), sought_among(ids, QUERY_END_NAMES), Options())
    if not table.has_header and len(table.header) <= 3:
        table.header = ["source", "target", "failed"][: len(table.header)]
    columns = query_columns(table)
    if not columns.has_failures:
        table.notes["failures"] = "none, since there is no column 'failed'"
    sources, targets = (
        resolve_column(table, index, ids) for index in (columns.source, columns.target)
    )
    failed, tails, heads = (
        np.full(table.row_count, ABSENT)
        if index is None
        else resolve_column(table, index, ids, optional=True)
        for index in (columns.failed, *(columns.link or (None, None)))
    )
    keys, keyed = np.full(table.row_count, None), np.zeros(table.row_count, np.bool_)
    for row, cell in enumerate([] if columns.key is None else table.cells(columns.key)):
        if not is_absent(cell):
            keys[row], keyed[row] = resolve_key(cell, key_names), True
    check_failures(failed != ABSENT, tails != ABSENT, heads != ABSENT, keyed, table.name_row)
    cells = [_as_text(table, index) for index in range(len(table.header))]
    return Queries(
        [_decoded(table, name) for name in table.header],
        list(zip(*cells, strict=True)),
        ids.take(sources),
        ids.take(targets),
        _ids_at(ids, failed),
        (_ids_at(ids, tails), _ids_at(ids, heads), keys),
        tails != ABSENT,
        table.notes,
    )


def _ids_at(ids: VertexIds, indices: Int64s) -> AnyArray:
    absent = indices == ABSENT
    if not absent.any():
        return ids.take(indices)
    taken = ids.take(indices).astype(object)
    taken[absent] = None
    return taken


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
