"""A table's columns as the user's own, with text typed as a spreadsheet would."""

import re
from collections.abc import Collection, Iterable
from functools import partial
from typing import Any

import numpy as np

from byway.network.columns import Columns
from byway.network.ids import id_from_text
from byway.network.shapes import Shapes, shapes_in_cells
from byway.readers.files import UNDECODED
from byway.readers.tables.id_cells import MISSING_MARKS, plain_integers
from byway.readers.tables.numbers import as_float, as_floats, is_number, patterns_of
from byway.readers.tables.table import Column, Table, name_key

SHAPE_NAMES = ("geometry", "wkt", "geom", "thegeom", "geometrywkt")
_FEWEST_DIGITS_LOST = 16
_TRUTH = {"true": True, "false": False}
_BLANKS = {"", *MISSING_MARKS}
# As a number, a code such as 007 or one of twenty digits would lose something.
_CODE = re.compile(r"-?0[0-9].*|-?[0-9]{16,}|\+[0-9 ]*|[0-9]+[eE][0-9]+")


def user_columns(table: Table, without: Collection[int | None] = ()) -> Columns:
    names = (name if table.has_header else "" for name in table.header)
    return Columns(
        (_readable(name) or f"column {index + 1}", partial(typed_cells, table, index))
        for index, name in enumerate(names)
        if index not in without
    )


def shape_column(table: Table) -> tuple[int | None, Shapes | None]:
    """Return the column that holds lines as well-known text, and those lines."""
    for index, name in enumerate(table.header):
        if name_key(name) in SHAPE_NAMES and (shapes := shapes_in_cells(table.cells(index))):
            return index, shapes
    return None, None


def typed_cells(table: Table, index: int) -> Column:
    column = table.column(index)
    if not isinstance(column, list):
        return column
    if table.is_text and (typed := _typed_text(table, column)) is not None:
        return typed
    texts: Iterable[Any] = column
    if table.is_text:
        texts = (cell.strip() or None if isinstance(cell, str) else cell for cell in column)
    return [_readable(cell) if isinstance(cell, str) else cell for cell in texts]


def _typed_text(table: Table, cells: list[str]) -> Column | None:
    """Return the cells as truths or as numbers, if all that are not blank are of one such kind."""
    if (integers := plain_integers(cells)) is not None:
        return integers
    patterns = dict.fromkeys(patterns_of(cells))
    filled = [text for text in map(str.strip, patterns) if text.lower() not in _BLANKS]
    if not filled:
        return None
    if all(text.lower() in _TRUTH for text in filled):
        return [_TRUTH.get(cell.strip().lower()) for cell in cells]
    if all(isinstance(id_from_text(text), int) for text in filled):
        if len(filled) < len(patterns) and max(map(len, filled)) < _FEWEST_DIGITS_LOST:
            return as_floats(cells, ".")
        whole = [None if c.lower() in _BLANKS else id_from_text(c) for c in map(str.strip, cells)]
        return None if str in set(map(type, whole)) else whole
    mark = table.hints.mark_of(filled) if all(map(is_amount, filled)) else None
    if mark is None or any(as_float(text, mark) is None for text in filled):
        return None
    return as_floats(cells, mark)


def is_amount(text: str) -> bool:
    return (is_number(text) or as_float(text, ".") == np.inf) and not _CODE.fullmatch(text)


def _readable(text: str) -> str:
    return text if text.isascii() else UNDECODED.sub("\ufffd", text)
