"""A table's columns as the user's own, with text typed as a spreadsheet would."""

import re
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from byway.network.columns import Columns
from byway.network.ids import id_from_text
from byway.network.shapes import Shapes, shapes_in_cells
from byway.readers.files import UNDECODED
from byway.readers.tables.id_cells import MISSING_MARKS, plain_integers
from byway.readers.tables.numbers import as_float, is_number
from byway.readers.tables.table import Column, Table, name_key

SHAPE_NAMES = ("geometry", "wkt", "geom", "thegeom", "geometrywkt")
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
    if table.is_text and (integers := plain_integers(column)) is not None:
        return integers
    texts = {cell for cell in column if isinstance(cell, str)}
    values = _values(table, texts) if table.is_text else {text: _readable(text) for text in texts}
    return [values[cell] if isinstance(cell, str) else cell for cell in column]


def _values(table: Table, texts: set[str]) -> dict[str, Any]:
    """Return what each text stands for: all are truths, or all numbers, or else all stay text."""
    filled = {text: text.strip() for text in texts if text.strip().lower() not in _BLANKS}
    blanks: dict[str, Any] = dict.fromkeys(texts - filled.keys())
    if filled and all(text.lower() in _TRUTH for text in filled.values()):
        return blanks | {cell: _TRUTH[text.lower()] for cell, text in filled.items()}
    integers = {cell: id_from_text(text) for cell, text in filled.items()}
    if filled and all(isinstance(value, int) for value in integers.values()):
        return blanks | integers
    if filled and all(map(is_amount, filled.values())):
        mark = table.hints.mark_of(filled)
        numbers = {cell: as_float(cell, mark) for cell in filled} if mark else {"": None}
        if None not in numbers.values():
            return blanks | numbers
    return {text: _readable(text.strip()) or None for text in texts}


def is_amount(text: str) -> bool:
    return (is_number(text) or as_float(text, ".") == np.inf) and not _CODE.fullmatch(text)


def _readable(text: str) -> str:
    return text if text.isascii() else UNDECODED.sub("\ufffd", text)
