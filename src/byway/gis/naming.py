"""What to call a network's rows, and the values in their cells."""

import re
from typing import Any

from byway.formatting import format_id
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.readers.tables.id_cells import MISSING_MARKS
from byway.readers.tables.table import name_key

_NAME_COLUMNS = ("name", "street", "streetname", "roadname", "fullname", "gnisname", "label")
_NUMBER_COLUMNS = ("ref", "roadnumber", "route")
_LONGEST_NUMBER = 10
_OSM_COLUMNS = {"osmid", "osm_id", "osmid_original", "osm_way_id"}
# NA is also Namibia and Naples, Nan is a province, and "none" is a value of many tags.
_SAVED_BLANKS = {"", "nan", "NaN", "NaT", "None", "<NA>", "NULL", "null", "\\N", "N/A", "n/a", "-"}

# How OSMnx saves the values of streets that it merged: ['A', "B's", 12].
_LISTED_ITEM = re.compile(r"'([^']*)'|\"([^\"]*)\"|([^\s,\[\]]+)")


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


def credit_of(edges: EdgeList) -> str:
    """Return what the data's licence asks a map to say, as far as the data shows its source."""
    from_osm = edges.notes.get("format", "").startswith("OpenStreetMap")
    from_osm |= not _OSM_COLUMNS.isdisjoint(layer_of(edges).columns)
    return "Data © OpenStreetMap contributors" if from_osm else ""
