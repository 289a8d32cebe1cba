"""Whether a table of homes or facilities places them by junction ids, and in which column."""

import itertools
import re

import numpy as np

from byway.errors import InputError
from byway.gis.geometry import crs_of
from byway.gis.systems import Conversion, meets
from byway.network.crs import WGS84, could_be_degrees
from byway.network.edges import EdgeList
from byway.readers.features import ID_NAMES
from byway.readers.files import shown
from byway.readers.place_columns import coordinate_columns
from byway.readers.tables.table import Table, name_key
from byway.runtime.arrays import Floats
from byway.runtime.doubts import warn

_AMOUNT = re.compile(
    r"pop|people|person|househ|resid|inhab|demand|elev|count|weight|capac|beds|size"
)
_TWO_NUMBERS = re.compile(r"\D*\d+\.\d+[^\d.]+\d+\.\d+\D*")
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 200, 12
# Coordinates in any system have many digits, of which the first hardly vary.
_FEWEST_DIGITS, _WIDEST_SPREAD = 6, 0.2


def id_column(edges: EdgeList, table: Table) -> int | None:
    """Return the column of ids, or None if coordinates place the rows."""
    if (column := table.find("vertex", cut=False)) is not None:
        return column
    has_points = coordinate_columns(table) is not None
    if has_points and edges.coordinates is not None:
        return None
    column = 0 if len(table.header) == 1 else table.find(*ID_NAMES, cut=False)
    if column is None:
        if has_points:
            return None
        raise InputError(
            f"{table.name} needs a column named vertex, or the columns lon and lat, or x and y; "
            f"{table.listing()}"
        )
    heading = table.header[column]
    if (
        len(table.header) == 1
        and table.has_header
        and table.from_file
        and re.search(r"\d", heading)
    ):
        warn(
            f"{table.name} starts with {shown(heading)}, which is no junction's id, so that is "
            f"taken for its heading"
        )
    if name_key(heading) == "id" and (rivals := _like_coordinates(edges, table, column)):
        raise InputError(
            f"{table.name} has the column {shown(heading)}, which may be junction ids or only "
            f"number its rows, beside {rivals}, which may be coordinates. Name the ids vertex; or "
            f"name the coordinates lon and lat, or x and y."
        )
    return column


def _like_coordinates(edges: EdgeList, table: Table, ids: int) -> str | None:
    sample = table.subset(np.arange(min(table.row_count, _ROWS_SAMPLED)))
    others = [
        at
        for at, name in enumerate(table.header)
        if at != ids and not _AMOUNT.search(name_key(name))
    ]
    if edges.coordinates is None or table.row_count == 0:
        return None
    numbers = {}
    for at in others:
        if sample.is_numeric(at):
            numbers[at] = sample.numbers(at, required=False)
        elif any(_TWO_NUMBERS.fullmatch(str(cell)[:100]) for cell in sample.cells(at)):
            return shown(table.header[at])
    for x, y in itertools.permutations(list(numbers)[:_COLUMNS_SAMPLED], 2):
        points = np.column_stack([numbers[x], numbers[y]])
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) and (all(map(_is_precise, points.T)) or _lie_on(edges, points)):
            return f"{shown(table.header[x])} and {shown(table.header[y])}"
    return None


def _is_precise(values: Floats) -> bool:
    digits = max(len(f"{value:.15g}".replace(".", "").lstrip("-0")) for value in values)
    return digits >= _FEWEST_DIGITS and bool(
        np.ptp(values) <= _WIDEST_SPREAD * abs(np.median(values))
    )


def _lie_on(edges: EdgeList, points: Floats) -> bool:
    middle, crs = np.median(points, axis=0)[None], crs_of(edges)
    as_degrees = [Conversion(WGS84, crs)] if crs is not None and could_be_degrees(middle) else []
    return any(meets(edges, conversion, middle, 0.1) for conversion in [Conversion(), *as_degrees])
