"""Vertex ids from a file's cells."""

import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.ids import as_list, clean_id, id_from_text
from byway.readers.files import NAME_THE_ENCODING, UNDECODED, shown
from byway.readers.tables.numbers import DecimalHints, is_bare, is_number, plain, standard_form
from byway.readers.tables.table import TWO_READINGS, Column, Table, is_blank
from byway.runtime.arrays import Int64s

MISSING_MARKS = {"na", "n/a", "nan", "null", "none", "<na>", "\\n", "-"}
"""How programs and people write "no value", in lower case."""
YES, NO = ("yes", "y", "true", "t", "1", "1.0"), ("no", "n", "false", "f", "0", "0.0")

_EMPTY_OR_PADDED = re.compile(rb"\n(?:\n|0[0-9])")
_DIGITS = re.compile(r"-?[0-9]{1,18}")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
# 007, +7, 1E5 and "1 100" are names: as integers they would lose something.
_NAME_IN_DIGITS = re.compile(r"\+.*|-?0[0-9].*|.*[eE][0-9]+|.*[0-9] [0-9].*")
_ZEROS_AFTER_MARK = re.compile(r"(-?(?:0|[1-9][0-9]{0,14}))[.,](?:0{1,2}|0{4,})")
_THREE_DECIMALS = re.compile(r"[0-9]{1,3}[.,](?!000)[0-9]{3}")
_TO_SPACES = str.maketrans("\xa0\u202f", "  ", "\u200b\u200e\u200f")
_LOST_DIGITS = "that id may have lost digits, so keep the ids as integers or text"
_LARGEST_EXACT_FLOAT = 2**53
# Spreadsheets round numbers from here up when they show them, and save what they show.
_SMALLEST_ROUNDED = 10**11


def id_columns(table: Table, *indices: int) -> list[Column]:
    """Return these columns as ids, all read by one rule."""
    columns = [unrounded_column(table, index) for index in indices]
    integers = [plain_integers(column, from_file=table.from_file) for column in columns]
    if all(column is not None for column in integers):
        return [column for column in integers if column is not None]
    cells = [as_list(column) for column in columns]
    if not table.is_text and any(_holds_integers(column) for column in cells):
        cells = [_digits_as_integers(column) for column in cells]
    try:
        ids = _IdReader(table, indices, cells).ids()
    except TypeError:
        raise InputError(
            f"{table.name} has lists or other objects among its ids; use integers or strings"
        ) from None
    return [[ids[cell] for cell in column] for column in cells]


def flag_texts(table: Table, index: int) -> list[str]:
    """Return a column of flags or kinds as words in lower case, with "" for a blank."""
    texts = [str(cell) for cell in table.cells(index)]
    words = {text: flag_word(text) for text in set(texts)}
    return [words[text] for text in texts]


def flag_word(text: str) -> str:
    word = plain(text).lower()
    if word.startswith("["):  # OSMnx lists the values of the streets that it merged.
        return "true" if "true" in word or "yes" in word else "false"
    return "" if word in MISSING_MARKS else word


def _holds_integers(cells: list[Any]) -> bool:
    return all(type(cell) is int or (type(cell) is float and cell.is_integer()) for cell in cells)


def _digits_as_integers(cells: list[Any]) -> list[Any]:
    """Beside a column of integers, "12" is 12. So is "012", unless that would merge two ids."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    integers: dict[str, Any] = {text: int(text) for text in texts if _DIGITS.fullmatch(text)}
    if len(set(integers.values())) < len(texts):
        integers = {text: id_from_text(text) for text in texts}
    return [integers[cell] if isinstance(cell, str) else cell for cell in cells]


def unrounded_column(table: Table, index: int) -> Column:
    """Return a column of ids, unless it holds floats so large that they may be rounded."""
    column = table.column(index)
    if not isinstance(column, list) and column.dtype.kind == "f":
        large = np.flatnonzero(np.abs(column) > 2 ** (np.finfo(column.dtype).nmant + 1))
        if len(large):
            raise table.bad_cell(int(large[0]), index, column[large[0]], _LOST_DIGITS)
    return column


def plain_integers(column: Column, *, from_file: bool = True) -> Int64s | None:
    """Return a column as an array, if every cell is plainly an integer."""
    if not isinstance(column, list):
        kind = column.dtype.kind
        exact = kind == "i" or (kind in "uf" and np.all((column < 2.0**63) & (column % 1 == 0)))
        return column.astype(np.int64) if exact else None
    try:
        text = "\n".join(["", *column, ""]).encode("ascii")
    except (TypeError, UnicodeError):
        return None
    only_digits = len(text.translate(None, b"0123456789")) == len(column) + 1
    if not (from_file and column and only_digits) or _EMPTY_OR_PADDED.search(text):
        return None
    integers = np.fromstring(text, np.int64, sep=" ")
    # An integer that is too large comes out as the largest.
    return integers if integers.max() < 2**63 - 1 else None


def tidy(text: str) -> str:
    """Remove what makes two ids differ though they look the same."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_TO_SPACES)
    return text.strip()


def whole_number(text: str, mark: str) -> int | None:
    """Return the integer that text such as 12.0, 1,200 or 1.2E+01 stands for exactly, or None."""
    standard = None if _NAME_IN_DIGITS.fullmatch(text.strip()) else standard_form(text, mark)
    if standard is None or len(standard) > 60:
        return None
    value = Decimal(standard)
    if value != value.to_integral_value() or abs(value) > _LARGEST_EXACT_FLOAT:
        return None
    rounded = abs(value) >= _SMALLEST_ROUNDED and int(value.as_tuple().exponent) > 0
    return None if rounded else int(value)


def id_mark(hints: DecimalHints, cells: Collection[str]) -> str | None:
    """Return the decimal mark of a column of ids, or None if it can be read in two ways."""
    mark = hints.mark_of(cells)
    marked = [cell for cell in cells if ("." in cell or "," in cell) and is_number(cell)]
    whole_under = [
        choice for choice in ".," if all(whole_number(cell, choice) is not None for cell in marked)
    ]
    if mark is None:  # An id is whole, so 1,234 is no fraction.
        return whole_under[0] if len(whole_under) == 1 else None
    # Beside 7, the id 1.000 is as likely a thousand as one.
    clashes = len(whole_under) == 2 and any(mark in cell for cell in marked)
    return None if clashes and not hints.stated and any(map(is_bare, cells)) else mark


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
        if cell.isascii() and cell.isalnum():
            return id_from_text(cell)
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
        if len(numeric) < len(names):
            matches = {cell: _ZEROS_AFTER_MARK.fullmatch(text) for cell, text in numeric.items()}
            if all(matches.values()):
                return {cell: int(match[1]) for cell, match in matches.items() if match}
        if not numeric or any(map(_is_name, names.values())):
            return {}
        texts = {str(cell) for cell in chain(*self._cells)}
        if all(_THREE_DECIMALS.fullmatch(text.strip()) for text in texts):
            return {}  # Nothing suggests that 1.101 and 2.305 are anything but names.
        mark = id_mark(self._table.hints, texts)
        if mark is None:
            raise self._refusal(next(iter(numeric)), TWO_READINGS)
        wholes = {cell: whole_number(cell, mark) for cell in numeric}
        for cell, whole in wholes.items():
            if whole is None and re.search(r"[eE]\+|[0-9]{16}[.,]0+$", numeric[cell]):
                raise self._refusal(cell, _LOST_DIGITS)
        if None in wholes.values():
            return {}
        return {cell: whole for cell, whole in wholes.items() if whole is not None}

    def _check_strays(self, ids: dict[Any, Any]) -> None:
        """Look at text among integers, which is more often a slip than an id."""
        names = {cell: value for cell, value in ids.items() if isinstance(value, str)}
        if marks := [text for text in names.values() if text.lower() in MISSING_MARKS]:
            self._table.notes["odd ids"] = f"{shown(marks[0])} is taken for a vertex, not a blank"
        if not names or len(names) == len(ids):
            return
        slips = [cell for cell, text in names.items() if not _is_name(text) and not is_number(text)]
        if slips and not any(map(_is_name, names.values())):
            raise self._refusal(slips[0], "the other ids are numbers, so fix or remove the row")
        self._table.notes["mixed ids"] = f"integers, and text such as {shown(min(names.values()))}"

    def _refusal(self, cell: Any, remedy: str) -> InputError:
        row, index = min(
            (column.index(cell), index)
            for index, column in zip(self._indices, self._cells, strict=True)
            if cell in column
        )
        return self._table.bad_cell(row, index, cell, remedy)


def _is_name(text: str) -> bool:
    return not (is_number(text) or text.lower() in MISSING_MARKS or text.startswith("#"))
