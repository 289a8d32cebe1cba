"""Choosing rows by a condition that was typed, such as ``name=High Street`` or ``depth>0.3``."""

import difflib
import math
import operator
import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.gis.naming import values_in
from byway.network.edges import EdgeList
from byway.network.frames import layer_columns
from byway.network.layer import layer_of
from byway.readers.tables.table import listed, matching_columns
from byway.runtime.arrays import AnyArray, Bools

_SIGN = re.compile(r"[<>!=]=|[<>=]")
_ORDERS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
_TRUTHS = {True: ("true", "yes", "1"), False: ("false", "no", "0")}
_NO_BRIDGE = ("no", "n", "false", "f", "0", "0.0", "low_water_crossing")
_MOST_SUGGESTED = 5


def rows_where(edges: EdgeList, condition: str) -> Bools:
    """Mark the rows of the layer that meet a condition. It is an error if none does."""
    name, cells, sign, wanted = _parsed(condition, layer_columns(edges))
    if sign in _ORDERS:
        return _compared(name, cells, sign, wanted)
    rows = _equal(cells, wanted)
    if not rows.any():
        values = dict.fromkeys(str(item) for cell in cells.tolist() for item in values_in(cell))
        raise InputError(f"no link has the {name} {wanted!r}; {_suggestions(wanted, values)}")
    if sign == "!=" and rows.all():
        raise InputError(f"every link has the {name} {wanted!r}, so {condition!r} matches none")
    return ~rows if sign == "!=" else rows


def bridges(edges: EdgeList) -> Bools | None:
    """Mark the rows that a column ``bridge`` flags, or return None if there is no such column."""
    columns = layer_of(edges).columns
    names = list(columns)
    for index in matching_columns(names, "bridge")[:1]:
        cells = columns[names[index]].tolist()
        flags = (any(str(i).lower() not in _NO_BRIDGE for i in values_in(cell)) for cell in cells)
        return np.fromiter(flags, np.bool_, len(cells))
    return None


def _parsed(condition: str, columns: Mapping[str, AnyArray]) -> tuple[str, AnyArray, str, str]:
    """Split at the first sign that follows a column's name, which may itself hold one."""
    signs, names = list(_SIGN.finditer(condition)), list(columns)
    if not signs:
        raise InputError(
            f"{condition!r} is no condition; write COLUMN=VALUE, or in quotes 'COLUMN>NUMBER'"
        )
    for sign in signs:
        typed = condition[: sign.start()].strip()
        alike = [name for name in names if name.casefold() == typed.casefold()]
        if typed in columns or len(alike) == 1:
            name = typed if typed in columns else alike[0]
            return name, columns[name], sign[0], condition[sign.end() :].strip()
    typed = condition[: signs[0].start()].strip()
    raise InputError(f"the network has no column {typed!r}; it has {listed(names)}")


def _compared(name: str, cells: AnyArray, sign: str, wanted: str) -> Bools:
    if math.isnan(limit := _number(wanted)):
        raise InputError(f"{name}{sign} needs a number after it, not {wanted!r}")
    if cells.dtype.kind in "bif":
        row, numbers = np.arange(len(cells)), cells.astype(np.float64)
    else:
        items = [
            (at, _number(i)) for at, cell in enumerate(cells.tolist()) for i in values_in(cell)
        ]
        row, numbers = np.array(items).reshape(-1, 2).T
    if np.isnan(numbers).all():
        raise InputError(f"the column {name!r} holds no numbers; choose by {name}=VALUE")
    rows = np.zeros(len(cells), np.bool_)
    rows[row[_ORDERS[sign](numbers, limit)].astype(np.int64)] = True
    if not rows.any():
        span = f"{np.nanmin(numbers):g} to {np.nanmax(numbers):g}"
        raise InputError(f"no link has {name}{sign}{wanted}; its values run from {span}")
    return rows


def _equal(cells: AnyArray, wanted: str) -> Bools:
    text, number = unicodedata.normalize("NFC", wanted), _number(wanted)

    def matches(item: Any) -> bool:
        if isinstance(item, bool):
            return wanted.lower() in _TRUTHS[item]
        if isinstance(item, int | float):
            # A float cannot tell the largest ids apart.
            return str(item) == wanted or (item == number and abs(number) < 2**53)
        return unicodedata.normalize("NFC", str(item).strip()) == text

    found = (matches(cell) or any(map(matches, values_in(cell))) for cell in cells.tolist())
    return np.fromiter(found, np.bool_, len(cells))


def _number(item: Any) -> float:
    try:
        return float(item)
    except (TypeError, ValueError, OverflowError):
        return math.nan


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
