"""From ids as people type them to a network's own ids."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from byway.network.edges import EdgeList
from byway.network.ids import VertexId, VertexIds, as_list, id_from_text
from byway.readers.files import NAME_THE_ENCODING, UNDECODED, in_code_pages, shown
from byway.readers.tables.header import Sought
from byway.readers.tables.id_cells import (
    MISSING_MARKS,
    id_mark,
    plain_integers,
    tidy,
    unrounded_column,
    whole_number,
)
from byway.readers.tables.numbers import is_bare, is_number, plain
from byway.readers.tables.table import Table, is_blank
from byway.runtime.arrays import Int64s

ABSENT = -1
_TUPLE_TOKEN = re.compile(
    r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[()\[\]]|[^,()\[\]\s][^,()\[\]]*"""
)
_ESCAPE = re.compile(r"""\\([\\'"nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5})""")
_DEEPEST_TUPLE = 20
_SEPARATED = "that mark could be a decimal mark or separate thousands; save ids as plain digits"


def resolve_id(text: str, ids: VertexIds) -> VertexId:
    """Return the network's id for one that was typed, or raise UnknownVertexError.

    >>> ids = VertexIds([12, "13", "007", (3, 4)])
    >>> [resolve_id(text, ids) for text in ("12.0", "13", "007", "(3, 4)", "3,4")]
    [12, '13', '007', (3, 4), (3, 4)]
    """
    index = find_cell(text, ids)
    if index is None:
        raise ids.unknown(id_from_text(text))
    return ids[index]


def resolve_key(cell: Any, names: VertexIds) -> Any:
    """Return the network's edge key for one that was typed, or else something that is no key.

    >>> resolve_key("0", VertexIds(["0", "b"])), resolve_key("0,0", VertexIds([0, 1]))
    ('0', 0)
    """
    found = (find_cell(cell, names, mark) for mark in ".,")
    return next((names[index] for index in found if index is not None), cell)


def resolve_link(texts: Sequence[str], edges: EdgeList) -> tuple[VertexId, ...]:
    """Return the link for two ends, and perhaps a key, that were typed."""
    keys = (resolve_key(text, edges.keys.names) for text in texts[2:])
    return *(resolve_id(text, edges.ids) for text in texts[:2]), *keys


def find_cell(cell: Any, ids: VertexIds, mark: str | None = ".") -> int | None:
    """Return the index of the id that a cell stands for. `mark` is its decimal mark, if known."""
    if isinstance(cell, bool) or is_blank(cell):
        return None
    if isinstance(cell, str) and UNDECODED.search(cell):
        # The network's ids show which code page it is.
        matches = {find_cell(text, ids, mark) for text in in_code_pages(cell).values()} - {None}
        return matches.pop() if len(matches) == 1 else None
    for reading in readings(cell, mark, tuples=ids.has_tuples):
        if (index := ids.find(reading)) is not None:
            return index
    return None


def sought_among(ids: VertexIds, pairs: Sequence[tuple[str, str]]) -> Sought:
    """Describe a table of these ids. A row such as "s,t" is data if those are vertices."""
    names = [pair for pair in pairs if len(pair[0]) > 1 or None in map(ids.find, pair)]
    return Sought(names, lambda cell: is_number(cell) or find_cell(cell, ids) is not None)


def resolve_column(table: Table, index: int, ids: VertexIds, *, optional: bool = False) -> Int64s:
    """Return a column of ids as indices. If `optional`, a blank becomes ABSENT."""
    column = unrounded_column(table, index)
    integers = plain_integers(column, from_file=table.from_file)
    if integers is not None and (found := ids.find_all(integers)).min(initial=0) >= 0:
        return found
    cells = [tuple(cell) if isinstance(cell, list) else cell for cell in as_list(column)]
    mark = id_mark(table.hints, {cell for cell in cells if isinstance(cell, str)})
    known: dict[Any, int] = {}
    indices = np.empty(len(cells), np.int64)
    for row, cell in enumerate(cells):
        if isinstance(cell, bool):  # Among the keys of `known`, it would pass for 0 or 1.
            raise _unknown(table, row, index, cell, ids)
        if not isinstance(cell, str | int | float | Decimal | tuple | np.generic | None):
            cell = str(cell)
        if cell not in known:
            vertex = _find_in(table, cell, ids, mark)
            if vertex is None and not (optional and is_absent(cell)):
                if mark is None and is_number(cell) and not is_bare(str(cell)):
                    raise table.bad_cell(row, index, cell, _SEPARATED)
                raise _unknown(table, row, index, cell, ids)
            known[cell] = ABSENT if vertex is None else vertex
        indices[row] = known[cell]
    return indices


def is_absent(cell: Any) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and plain(cell).lower() in MISSING_MARKS)


def _find_in(table: Table, cell: Any, ids: VertexIds, mark: str | None) -> int | None:
    """In a DataFrame, a string is first of all itself."""
    literal = ids.find(cell) if isinstance(cell, str) and not table.from_file else None
    return find_cell(cell, ids, mark) if literal is None else literal


def _unknown(table: Table, row: int, index: int, cell: Any, ids: VertexIds) -> Exception:
    if is_blank(cell):
        return table.bad_cell(row, index, cell, "fill in the id, or remove the row")
    if isinstance(cell, str) and UNDECODED.search(cell):
        return table.bad_cell(row, index, cell, f"that is not UTF-8. {NAME_THE_ENCODING}.")
    where = f" ({table.name_row(row)}, column {shown(table.header[index])})"
    return ids.unknown(id_from_text(cell.strip()) if isinstance(cell, str) else cell, where)


def readings(cell: Any, mark: str | None = ".", *, tuples: bool) -> Iterator[Any]:
    """Yield the ids that a cell may stand for, the most literal first."""
    if isinstance(cell, Decimal):
        cell = str(cell)
    if not isinstance(cell, str):
        # A float this large may be another id, rounded.
        if not (isinstance(cell, float) and abs(cell) > 2**53):
            is_whole = isinstance(cell, float) and cell.is_integer()
            yield from (cell, str(int(cell) if is_whole else cell))
        return
    text = tidy(cell)
    yield from (id_from_text(text), cell, text, unicodedata.normalize("NFD", text))
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        yield text[1:-1]
    if text.startswith("'"):  # Keeps a spreadsheet from taking text for a formula or a number.
        yield from (text[1:], id_from_text(text[1:]))
    if tuples:
        yield _as_tuple(text)
    if mark is None and ("." in text or "," in text):
        return
    if (whole := whole_number(cell, mark or ".")) is not None:
        yield from (whole, str(whole))


def _as_tuple(text: str) -> tuple[Any, ...] | None:
    """Read "(3, 4)", "[3, 4]", "3,4" or "('a', (1, 2))"."""
    open_tuples: list[list[Any]] = [[]]
    for token in _TUPLE_TOKEN.findall(text):
        if token in ("(", "["):
            open_tuples.append([])
        elif token not in (")", "]"):
            quoted = token[0] in "'\""
            open_tuples[-1].append(
                _unescaped(token[1:-1]) if quoted else id_from_text(token.strip())
            )
        elif len(open_tuples) > 1:
            closed = tuple(open_tuples.pop())
            open_tuples[-1].append(closed)
        else:
            return None
        if len(open_tuples) > _DEEPEST_TUPLE:
            return None
    parts = open_tuples[0]
    if len(open_tuples) > 1 or not parts:
        return None
    return parts[0] if len(parts) == 1 and isinstance(parts[0], tuple) else tuple(parts)


def _unescaped(text: str) -> str:
    """Undo the escapes with which Python prints a string inside a tuple."""
    return _ESCAPE.sub(lambda escape: escape[0].encode().decode("unicode_escape"), text)
