"""Vertex ids from a file's cells."""

import re
import unicodedata
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from byway.arrays import Int64s
from byway.errors import InputError
from byway.network.ids import as_list, clean_id, id_from_text
from byway.readers.files import NAME_THE_ENCODING, UNDECODED, shown
from byway.readers.numbers import is_number, plain, standard_form
from byway.readers.table import Column, Table, is_blank

MISSING_MARKS = {"na", "n/a", "nan", "null", "none", "<na>", "\\n", "-"}
"""How programs and people write "no value", in lower case."""

_PLAIN_INTEGERS = re.compile(r"(?:(?:[1-9][0-9]{0,17}+|0)\n)*+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
# 007, +7 and 1E5 are names: as integers they would lose something.
_NAME_IN_DIGITS = re.compile(r"\+.*|-?0[0-9].*|.*[eE][0-9]+|.*[0-9] [0-9].*")
_ZEROS_AFTER_MARK = re.compile(r"(-?(?:0|[1-9][0-9]{0,14}))[.,](?:0{1,2}|0{4,})")
_TO_SPACES = str.maketrans("\xa0\u202f", "  ", "\u200b\u200e\u200f")
_LARGEST_EXACT_FLOAT = 2**53
# Spreadsheets round numbers from here up when they show them, and save what they show.
_SMALLEST_ROUNDED = 10**11


def id_columns(table: Table, *indices: int) -> list[Column]:
    """Return these columns as ids, all read by one rule."""
    columns = [table.column(index) for index in indices]
    integers = [plain_integers(column, from_file=table.from_file) for column in columns]
    if all(column is not None for column in integers):
        return [column for column in integers if column is not None]
    cells = [as_list(column) for column in columns]
    try:
        ids = _IdReader(table, indices, cells).ids()
    except TypeError:
        raise InputError(
            f"{table.name} has lists or other objects among its ids; use integers or strings"
        ) from None
    return [[ids[cell] for cell in column] for column in cells]


def plain_integers(column: Column, *, from_file: bool = True) -> Int64s | None:
    """Return a column as an array, if every cell is plainly an integer."""
    if not isinstance(column, list):
        exact = column.dtype.kind == "i" or (
            column.dtype.kind in "uf"
            and np.all(np.abs(column) <= _largest_exact(column.dtype))
            and np.all(column % 1 == 0)
        )
        return column.astype(np.int64) if exact else None
    try:
        text = "\n".join([*column, ""])
    except TypeError:
        return None
    if not (from_file and _PLAIN_INTEGERS.fullmatch(text) and text.count("\n") == len(column)):
        return None
    return np.fromstring(text, np.int64, sep=" ")


def tidy(text: str) -> str:
    """Remove what makes two ids differ though they look the same."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_TO_SPACES)
    return text.strip()


def whole_number(text: str, mark: str) -> int | None:
    """Return the integer that text such as 12.0, 1,200 or 1.2E+01 stands for exactly, or None."""
    standard = None if _NAME_IN_DIGITS.fullmatch(text) else standard_form(text, mark)
    if standard is None or len(standard) > 60:
        return None
    value = Decimal(standard)
    if value != value.to_integral_value() or abs(value) > _LARGEST_EXACT_FLOAT:
        return None
    rounded = abs(value) >= _SMALLEST_ROUNDED and int(value.as_tuple().exponent) > 0
    return None if rounded else int(value)


def _largest_exact(dtype: np.dtype[Any]) -> int:
    return 2 ** (np.finfo(dtype).nmant + 1) if dtype.kind == "f" else 2**63 - 1


class _IdReader:
    """Gives each distinct cell its id."""

    def __init__(self, table: Table, indices: tuple[int, ...], cells: list[list[Any]]) -> None:
        self._table, self._indices, self._cells = table, indices, cells

    def ids(self) -> dict[Any, Any]:
        ids = {cell: self._literal(cell) for cell in dict.fromkeys(chain(*self._cells))}
        if self._table.from_file:
            names = {cell: value for cell, value in ids.items() if isinstance(value, str)}
            ids |= self._respelled_integers(names)
            self._check_strays(ids)
        return ids

    def _literal(self, cell: Any) -> Any:
        if is_blank(cell):
            raise self._refusal(cell, "fill in the id, or remove the row")
        if not isinstance(cell, str):
            try:
                whole = isinstance(cell, Decimal) and cell.is_finite() and cell == int(cell)
                return clean_id(int(cell) if whole else cell)
            except InputError:
                remedy = "an id must be text or a whole number, and no float large enough to round"
                raise self._refusal(cell, remedy) from None
        if not self._table.from_file:
            return cell
        if UNDECODED.search(cell):
            raise self._refusal(cell, f"that is not UTF-8. {NAME_THE_ENCODING}.")
        if _SPREADSHEET_ERROR.fullmatch(text := tidy(cell)):
            raise self._refusal(cell, "that is a spreadsheet's error, so put the id there")
        return id_from_text(text)

    def _respelled_integers(self, names: dict[Any, str]) -> dict[Any, int]:
        """Read 12.0 and the like as integers, unless ids such as 12.1 show that they are names."""
        numeric = {
            cell: text
            for cell, text in names.items()
            if is_number(text) and not _NAME_IN_DIGITS.fullmatch(str(cell).strip())
        }
        if len(numeric) < len(names) or not numeric:
            matches = {cell: _ZEROS_AFTER_MARK.fullmatch(text) for cell, text in numeric.items()}
            if all(matches.values()):
                return {cell: int(match[1]) for cell, match in matches.items() if match}
            if any(_is_name(text) for cell, text in names.items() if cell not in numeric):
                return {}
        mark = self._table.hints.mark_of(numeric.values()) or self._doubtful_mark(numeric)
        wholes = {cell: whole_number(plain(text), mark) for cell, text in numeric.items()}
        for cell, whole in wholes.items():
            if whole is None and re.search(r"[eE]\+|[0-9]{16}[.,]0+$", numeric[cell]):
                raise self._refusal(cell, "that id may have lost digits, so save the ids as text")
        if None in wholes.values():
            return {}
        return {cell: whole for cell, whole in wholes.items() if whole is not None}

    def _doubtful_mark(self, numeric: dict[Any, str]) -> str:
        """Settle ids such as 1,234: an id is whole, so only 1,000 can be read in two ways."""
        for mark in ".,":
            wholes = {whole_number(plain(text), mark) for text in numeric.values()}
            if None in wholes:
                return "," if mark == "." else "."
        remedy = (
            "that mark could be a decimal mark or separate thousands. Say which the decimal mark "
            "is (decimal= or --decimal), or save the ids without separators"
        )
        raise self._refusal(next(iter(numeric)), remedy)

    def _check_strays(self, ids: dict[Any, Any]) -> None:
        """Look at text among integers, which is more often a slip than an id."""
        names = {cell: value for cell, value in ids.items() if isinstance(value, str)}
        if not names or len(names) == len(ids):
            return
        slips = [cell for cell, text in names.items() if not _is_name(text) and not is_number(text)]
        if slips and not any(map(_is_name, names.values())):
            raise self._refusal(slips[0], "the other ids are numbers, so fix or remove the row")
        self._table.notes["ids"] = f"integers mixed with text, such as {shown(min(names.values()))}"

    def _refusal(self, cell: Any, remedy: str) -> InputError:
        row, index = min(
            (column.index(cell), index)
            for index, column in zip(self._indices, self._cells, strict=True)
            if cell in column
        )
        return self._table.bad_cell(row, index, cell, remedy)


def _is_name(text: str) -> bool:
    return not (is_number(text) or text.lower() in MISSING_MARKS or text.startswith("#"))
