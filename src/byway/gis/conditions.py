"""Choosing rows by a condition that was typed, such as ``name=High Street`` or ``depth>0.3``."""

import difflib
import math
import operator
import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from byway.errors import InputError, NetworkWarning
from byway.gis.naming import values_in
from byway.network.columns import as_written
from byway.network.edges import EdgeList
from byway.network.frames import layer_columns
from byway.network.layer import layer_of
from byway.readers.edges.levels import NOT_FLAGGED
from byway.readers.options import counted
from byway.readers.tables.id_cells import NO, YES, flag_word
from byway.readers.tables.numbers import DecimalHints, as_float
from byway.readers.tables.table import Table, listed, matching_columns
from byway.readers.tables.user_columns import is_amount
from byway.runtime.arrays import AnyArray, Bools, Floats

_SIGN = re.compile(r"[<>!=]=|[<>=]")
_ORDERS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_NOT_FLAGGED = (*NOT_FLAGGED, "low_water_crossing")
_MOST_SUGGESTED = 5


def rows_where(edges: EdgeList, condition: str) -> Bools:
    """Mark the rows of the layer that meet a condition. It is an error if none does."""
    return rows_meeting(layer_columns(edges), condition, "link", DecimalHints(*edges.decimal_hints))


def rows_meeting(
    columns: Mapping[str, AnyArray], condition: str, noun: str, hints: DecimalHints | None = None
) -> Bools:
    """Do as `rows_where` for any columns. Messages call a row `noun`. `hints` are its table's."""
    name, sign, wanted = _parsed(condition, columns, f"the layer of {noun}s")
    cells, hints = columns[name], hints or DecimalHints()
    if sign in _ORDERS:
        return _compared(name, cells, sign, wanted, noun, hints)
    values = Values(cells)
    rows = values.rows(_equal(cells, values, wanted, hints))
    if not rows.any():
        raise InputError(f"no {noun} has the {name} {wanted!r}; {_suggestions(wanted, values.all)}")
    if sign == "!=" and rows.all():
        raise InputError(f"every {noun} has the {name} {wanted!r}, so {condition!r} matches none")
    return ~rows if sign == "!=" else rows


def column_named(columns: Iterable[str], typed: str, owner: str) -> str:
    """Return the column that a user means: by its exact name, or else in any case or spelling."""
    names = list(columns)
    found = (
        [names[index] for index in matching_columns(names, typed)] if isinstance(typed, str) else []
    )
    if len(found) != 1:
        fault = "several columns like" if found else "no column"
        raise InputError(f"{owner} has {fault} {typed!r}; it has {listed(found or names)}")
    return found[0]


def flagged(edges: EdgeList, name: str) -> Bools | None:
    """Mark the rows that a column such as ``tunnel`` flags, or return None if there is none."""
    columns = layer_of(edges).columns
    for index in matching_columns(names := list(columns), name)[:1]:
        values = Values(columns[names[index]])
        return values.rows({text for text in values.all if flag_word(text) not in _NOT_FLAGGED})
    return None


class Values:
    """A column's distinct values, by their text, so that each is judged once."""

    def __init__(self, cells: AnyArray) -> None:
        self._texts = list(map(str, whole := cells.tolist()))
        distinct = dict(zip(self._texts, whole, strict=True))
        self.by_cell = {text: values_in(cell) for text, cell in distinct.items()}
        self.all = {str(value): value for values in self.by_cell.values() for value in values}

    def rows(self, chosen: set[str]) -> Bools:
        """Mark the cells that are one of these, or list one."""
        lists = self.by_cell.items()
        chosen |= {text for text, values in lists if not chosen.isdisjoint(map(str, values))}
        return np.fromiter(map(chosen.__contains__, self._texts), np.bool_, len(self._texts))


def _parsed(condition: str, columns: Iterable[str], owner: str) -> tuple[str, str, str]:
    """Split at the first sign that follows a column's name, which may itself hold one."""
    splits = [
        (condition[: sign.start()].strip(), sign[0], condition[sign.end() :].strip())
        for sign in _SIGN.finditer(condition)
    ]
    if not splits:
        raise InputError(
            f"{condition!r} is no condition; write COLUMN=VALUE, or in quotes 'COLUMN>NUMBER'"
        )
    named = (split for split in splits if matching_columns(list(columns), split[0]))
    typed, sign, wanted = next(named, splits[0])
    return column_named(columns, typed, owner), sign, wanted


def _typed_number(text: str, hints: DecimalHints) -> float:
    """Take either decimal mark. Return NaN for words, and for 1,200 unless the table settles it."""
    readings = {mark: value for mark in ".," if (value := as_float(text, mark)) is not None}
    if len(set(readings.values())) == 1:
        return readings.popitem()[1]
    mark = hints.stated or next((mark for mark in hints.elsewhere or "." if mark in text), "")
    return readings.get(mark, math.nan)


def _as_stored(limit: float, numbers: Floats) -> float:
    """Round a limit as its column was rounded, if that was stored in 32 bits.

    Weights and older index files hold such a 0.7 as 0.699999988. Other columns hold it as 0.7.
    """
    with np.errstate(over="ignore"):
        single, narrowed = np.array([limit], np.float32), numbers.astype(np.float32)
    if float(single[0]).is_integer():
        return limit
    if np.array_equal(narrowed, numbers, equal_nan=True):
        return float(single[0])
    return float(as_written(single)[0]) if float(single[0]) == limit else limit


def _compared(
    name: str, cells: AnyArray, sign: str, wanted: str, noun: str, hints: DecimalHints
) -> Bools:
    if math.isnan(limit := _typed_number(wanted, hints)):
        raise InputError(f"{name}{sign} needs a plain number such as 1200 or 1.2, not {wanted!r}")
    values = None if cells.dtype.kind in "bif" else Values(cells)
    if values is None:
        texts, numbers = np.array([]), cells.astype(np.float64)
    else:
        texts = np.array(list(values.all), object)
        column = [int(value) if type(value) is bool else value for value in values.all.values()]
        table = Table(noun, [name], len(column), lambda _: column, lambda _: f"a {noun}")
        numbers = replace(table, hints=hints).numbers(0, required=False)
    if np.isnan(numbers).all():
        raise InputError(f"the column {name!r} holds no numbers; choose by {name}=VALUE")
    if not (meets := _ORDERS[sign](numbers, _as_stored(limit, numbers))).any():
        span = f"{np.nanmin(numbers):g} to {np.nanmax(numbers):g}"
        raise InputError(f"no {noun} has {name}{sign}{wanted}; its values run from {span}")
    if values is None:
        return np.asarray(meets)
    if words := list(filter(flag_word, texts[np.isnan(numbers)])):
        count = counted(int(values.rows(set(words)).sum()), noun)
        doubt = f"{name}{sign}{wanted} passes over {count} with text for a number: "
        warnings.warn(doubt + listed(words[:_MOST_SUGGESTED]), NetworkWarning, stacklevel=2)
    return values.rows(set(texts[meets]))


def _equal(cells: AnyArray, values: Values, wanted: str, hints: DecimalHints) -> set[str]:
    text, number = unicodedata.normalize("NFC", wanted), _typed_number(wanted, hints)
    number = _as_stored(number, cells) if cells.dtype.kind == "f" else number

    def matches(value: Any) -> bool:
        if isinstance(value, bool):
            return wanted.lower() in (YES if value else NO)
        # A float cannot tell the largest ids apart.
        same_number = value == number and abs(number) < 2**53
        return same_number or unicodedata.normalize("NFC", str(value).strip()) == text

    found = {str(value) for value in (*values.by_cell, *values.all.values()) if matches(value)}
    # Text comes first, since 1.1 and 1.10 may be two names.
    amounts = [] if found else list(filter(is_amount, values.all))
    mark = hints.mark_of(amounts)
    return found or {cell for cell in amounts if mark and matches(as_float(cell, mark))}


def _suggestions(wanted: str, values: Iterable[str]) -> str:
    plain = {value: _without_accents(value) for value in values}
    if not plain:
        return "that column is blank in every row"
    sought = _without_accents(wanted)
    alike = difflib.get_close_matches(sought, set(plain.values()), _MOST_SUGGESTED)
    near = sorted((value for value, text in plain.items() if sought in text), key=len)
    near += [value for close in alike for value, text in plain.items() if text == close]
    shown = list(dict.fromkeys(near or plain))[:_MOST_SUGGESTED]
    return f"{'near values are' if near else 'its values include'} {', '.join(map(repr, shown))}"


def _without_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
