"""What to call a network's rows and its weights."""

import re
from typing import Any, NamedTuple

import numpy as np

from byway.formatting import format_amount, format_id, format_round
from byway.gis.geometry import metres_per_unit, segments_of, take_shapes
from byway.network.edges import EdgeList
from byway.network.layer import layer_of, shapes_of
from byway.readers.options import weight_note
from byway.readers.tables.id_cells import MISSING_MARKS
from byway.readers.tables.table import name_key

_NAME_COLUMNS = ("name", "street", "streetname", "roadname", "fullname", "gnisname", "label")
_NUMBER_COLUMNS = ("ref", "roadnumber", "route")
_LONGEST_NUMBER = 10
# NA is also Namibia and Naples, Nan is a province, and "none" is a value of many tags.
_SAVED_BLANKS = {"", "nan", "NaN", "NaT", "None", "<NA>", "NULL", "null", "\\N", "N/A", "n/a", "-"}

_SYMBOLS = {"metres": "m", "kilometres": "km", "feet": "ft", "miles": "mi", "seconds": "s"}
_METRES = {"metres": 1, "kilometres": 1000, "feet": 0.3048, "miles": 1609.344}
# How OSMnx saves the values of streets that it merged: ['A', "B's", 12].
_LISTED_ITEM = re.compile(r"'([^']*)'|\"([^\"]*)\"|([^\s,\[\]]+)")
_ROWS_MEASURED = 1000
_TOLERATED_ERROR = 0.05


class Unit(NamedTuple):
    """Of a network's weights."""

    name: str
    """Such as "metres"; or, if it is not known, what the weight is called."""

    def amount(self, value: float) -> str:
        """Write a length with its unit, if that is known.

        >>> Unit("metres").amount(23456.7), Unit("metres").amount(500), Unit("cost").amount(3)
        ('23.46 km', '500 m', '3')
        """
        if self.name == "metres" and value >= 10_000:
            return f"{format_amount(value / 1000)} km"
        return self.with_symbol(format_amount(value))

    def round_amount(self, value: float) -> str:
        if self.name == "metres" and value >= 1000:
            return f"{format_round(value / 1000)} km"
        return self.with_symbol(format_round(value))

    def heading(self, measure: str) -> str:
        """Head a list of amounts, with the unit if they will not show it."""
        return measure if self.name in _SYMBOLS else f"{measure} ({self.name})"

    def with_symbol(self, number: str) -> str:
        return f"{number} {_SYMBOLS[self.name]}" if self.name in _SYMBOLS else number


def unit_of(edges: EdgeList) -> Unit:
    """Take the reader's word for it, or else see whether the weights measure the shapes."""
    note = edges.notes.get("weight", "length")  # All that older index files and pickles have.
    name = edges.unit or ("hops" if note == weight_note(None) else note)
    stated = next((unit for unit in _SYMBOLS if re.search(rf"\bin {unit}\b", name)), None)
    if stated is None and ("len" in name.lower() or "dist" in name.lower()):
        stated = _measured_unit(edges)
    return Unit(stated or format_id(name.partition(",")[0]))


class RowNames:
    """Street names and road numbers, from columns with the usual headings."""

    def __init__(self, edges: EdgeList) -> None:
        columns = layer_of(edges).columns
        headings = {name_key(name): name for name in reversed(list(columns))}
        self._columns = [
            next((columns[headings[key]] for key in keys if key in headings), None)
            for keys in (_NUMBER_COLUMNS, _NAME_COLUMNS)
        ]

    def parts(self, row: int) -> list[str]:
        """Return a row's number and its name. Either may be blank."""
        return ["" if column is None else _as_name(column[row]) for column in self._columns]

    def __getitem__(self, row: int) -> str:
        number, name = self.parts(row)
        adds_to_name = number and number not in name and len(number) <= _LONGEST_NUMBER
        return f"{number} {name}".strip() if adds_to_name else name or number


def is_blank(cell: Any) -> bool:
    """Also count text such as "nan", spelled exactly as programs and people write a blank."""
    return str(cell).strip() in _SAVED_BLANKS


def values_in(cell: Any) -> list[Any]:
    """Return a cell's values: none for a blank, and several for a list or for "A1;B2"."""
    if isinstance(cell, str) and cell.startswith("[") and cell.endswith("]"):
        cell = ["".join(groups) for groups in _LISTED_ITEM.findall(cell)]
    elif isinstance(cell, str) and ";" in cell:
        cell = [part.strip() for part in cell.split(";")]
    return [item for item in (cell if isinstance(cell, list) else [cell]) if not is_blank(item)]


def _as_name(cell: Any) -> str:
    if isinstance(cell, list):
        return " / ".join(filter(None, map(_as_name, cell)))
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if str(cell).strip().lower() in {"", *MISSING_MARKS} else format_id(cell)


def _measured_unit(edges: EdgeList) -> str | None:
    shapes, metres, weights = shapes_of(edges), metres_per_unit(edges), layer_of(edges).weights
    if shapes is None or metres is None:
        return None
    rows = np.arange(0, len(weights), max(1, len(weights) // _ROWS_MEASURED))
    shapes, weights = take_shapes(shapes, rows), weights[rows]
    first, row = segments_of(shapes)
    steps = (shapes.points[first + 1] - shapes.points[first]) * metres
    lengths = np.bincount(row, np.hypot(*steps.T), len(rows))
    known = (lengths > 0) & (weights > 0) & (weights < np.inf)
    ratio = np.median(lengths[known] / weights[known]) if known.any() else np.nan
    fitting = (name for name, size in _METRES.items() if abs(ratio / size - 1) < _TOLERATED_ERROR)
    return next(fitting, None)
