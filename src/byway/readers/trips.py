"""Trip tables: how much demand goes from each source to each target."""

import os
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.ids import VertexIds
from byway.readers.detect import detect_format
from byway.readers.formats.tntp import trip_table
from byway.readers.options import Options
from byway.readers.resolve import resolve_column, sought_among
from byway.readers.side_files import FileOptions
from byway.readers.tables.frames import frame_table
from byway.readers.tables.header import END_NAMES
from byway.readers.tables.opening import open_table
from byway.readers.tables.table import Table
from byway.runtime.arrays import Floats, Int64s

_END_NAMES = (*END_NAMES, ("o", "d"), ("s", "t"), ("o_node_id", "d_node_id"))
_DEMAND_NAMES = ("demand", "trips", "flow", "volume", "count")
_LARGEST_DEMAND = 1e100


class Trips(NamedTuple):
    """One entry for each row, as indices into the network's ids."""

    sources: Int64s
    targets: Int64s
    demand: Floats
    notes: dict[str, str]


def read_trips(trips: Any, ids: VertexIds, **reading: Any) -> Trips:
    """Read a TNTP trip file, or a file or DataFrame with the columns source, target and demand.

    `reading` has any of the fields of `FileOptions`.
    """
    files = FileOptions(**reading)
    options = Options(decimal=files.decimal)
    if not isinstance(trips, str | os.PathLike):
        return _trips(frame_table(trips), ids)
    file = files.open(trips)
    format = detect_format(file)
    if format != "tntp":
        return _trips(open_table(file, format, sought_among(ids, _END_NAMES), options), ids)
    table, stated_total = trip_table(file, files.decimal)
    found = _trips(table, ids)
    total = float(found.demand.sum())
    # The margin is for entries that were rounded after the total was taken.
    if stated_total is not None and total < 0.999 * stated_total - 1:
        raise InputError(
            f"the trips in {file.name} add up to {total:,.1f}, but <TOTAL OD FLOW> is "
            f"{stated_total:,.1f}; fetch it again if it was cut short, or else correct or remove "
            f"that line"
        )
    return found


def _trips(table: Table, ids: VertexIds) -> Trips:
    if not table.has_header and len(table.header) == 3:
        table.header = ["source", "target", "demand"]
    ends, column = table.find_pair(_END_NAMES), table.find(*_DEMAND_NAMES)
    if ends is None or column is None:
        raise InputError(
            f"{table.name} needs the columns source, target and demand; {table.listing()}. "
            f"Give it those, with a row for each pair."
        )
    if table.row_count == 0:
        raise InputError(f"{table.name} has no trips; give it a row for each pair")
    sources, targets = (resolve_column(table, index, ids) for index in ends)
    demand = table.numbers(column)
    if len(bad := np.flatnonzero((demand < 0) | (demand > _LARGEST_DEMAND))):
        row = int(bad[0])
        remedy = "demand must be finite and at least 0"
        raise table.bad_cell(row, column, table.column(column)[row], remedy)
    table.notes["trips"] = f"{len(demand):,} pairs, with a demand of {demand.sum():,.1f} in all"
    return Trips(sources, targets, demand + 0.0, table.notes)
