"""Networks drawn as lines: joined by node columns if there are any, else where the lines meet."""

from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.readers.edges.edge_rows import EdgeRows, Nodes, key_column
from byway.readers.edges.highways import for_walkers
from byway.readers.edges.joining import joined
from byway.readers.edges.levels import levels_of
from byway.readers.edges.line_checks import (
    check_drawn_direction,
    check_lengths,
    node_columns,
    with_true_crs,
)
from byway.readers.edges.measure import Polylines
from byway.readers.edges.travel import Travel, travel_of
from byway.readers.edges.weights import named_weight, preferred_weight
from byway.readers.formats.edge_table import end_columns, table_edges
from byway.readers.options import NAME_THE_WEIGHT, Options, counted
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.table import Table
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.optional import require

# Shapely's numbers for kinds of geometry.
_MISSING, _LINE_KINDS = -1, (1, 2, 5)


def line_edges(table: Table, geometries: AnyArray, crs: Any, options: Options) -> EdgeList:
    """Make a network of a table that has a Shapely geometry, or None, for each row."""
    shapely = require("shapely", extra="geo", purpose="Reading lines")
    kinds = np.where(shapely.is_empty(geometries), _MISSING, shapely.get_type_id(geometries))
    drawn = np.isin(kinds, _LINE_KINDS)
    if not drawn.any():
        if end_columns(table, options) is None:
            raise InputError(f"{table.name} has no lines; give a layer of lines, or node columns")
        return table_edges(table, options)
    options = for_walkers(table, options)
    lines, row_of_part = _parts(shapely, table, np.where(drawn, geometries, np.array(None)), crs)
    lines = with_true_crs(lines, table, options.crs)
    ends = node_columns(table, options, lines.shapes(row_of_part, table.row_count))
    kept = drawn | (kinds == _MISSING) if ends else drawn
    if not kept.all():
        table.notes["dropped"] = f"{counted(int((~kept).sum()), 'feature')} other than lines"
        table, row_of_part = table.subset(np.flatnonzero(kept)), np.cumsum(kept)[row_of_part] - 1
    weight = _weight_column(table, options)
    travel = travel_of(table, options, weight, two_way=ends is None)
    if weight is not None and travel.weights is not None:
        check_lengths(table, weight, travel.weights, lines, row_of_part)
    measure = weight is None and options.weight is not None
    if ends:
        if measure:
            travel = travel._replace(weights=_measured(table, lines, row_of_part))
        rows = _by_node_columns(table, ends, lines, row_of_part, travel)
        if options.directed is None:
            check_drawn_direction(rows, travel.ways)
    else:
        rows, travel = _by_geometry(table, options, lines, row_of_part, travel, measure)
    rows.taken, rows.unit = (*(ends or ()), weight), "length" if lines.crs is None else "metres"
    rows.nodes.crs = None if lines.crs is None else lines.crs.to_string()
    return rows.edges(travel.ways, options.directed, default=None if ends else False)


def _parts(shapely: Any, table: Table, geometries: AnyArray, crs: Any) -> tuple[Polylines, Int64s]:
    """Return the parts of all the lines, and the row of each."""
    parts, row_of_part = shapely.get_parts(geometries, return_index=True)
    filled = ~shapely.is_empty(parts)
    points, owner = shapely.get_coordinates(parts[filled], return_index=True)
    row_of_part = row_of_part[filled]
    if len(bad := np.flatnonzero(~(np.abs(points) < 1e100).all(axis=1))):
        position = table.name_row(int(row_of_part[owner[bad[0]]]))
        raise InputError(
            f"{position} has a coordinate that is not finite; repair or remove the line"
        )
    return Polylines(points, owner, crs), row_of_part


def _weight_column(table: Table, options: Options) -> int | None:
    """Return None where the lines are to be measured, or hops counted."""
    if options.weight is ... and (preferred := preferred_weight(table)) is not None:
        return preferred
    if options.weight is ... or options.weight == "length":
        return table.find("length")
    if options.weight is None or options.weight == "geometry":
        return None
    return named_weight(table, options.weight, f"{NAME_THE_WEIGHT}; 'geometry' measures the lines")


def _measured(table: Table, lines: Polylines, row_of_part: Int64s) -> Floats:
    lengths, how = lines.lengths(table.name)
    table.notes["weight"] = f"the length of each line, {how}"
    if len(undrawn := np.setdiff1d(np.arange(table.row_count), row_of_part)):
        position = table.name_row(int(undrawn[0]))
        raise InputError(f"{position} has no line to measure; draw one. {NAME_THE_WEIGHT}.")
    return np.bincount(row_of_part, lengths).astype(np.float64)


def _by_node_columns(
    table: Table, ends: tuple[int, int], lines: Polylines, row_of_part: Int64s, travel: Travel
) -> EdgeRows:
    sources, targets = id_columns(table, *ends)
    # Ids of text are numbered as they appear, those of drawn rows first.
    ids = [column[row] for column in (sources, targets) for row in np.unique(row_of_part).tolist()]
    rows = EdgeRows(table, sources, targets, travel.weights, key_column(table), Nodes(ids))
    rows.shapes, rows.usable = lines.shapes(row_of_part, table.row_count), travel.usable
    return rows


def _by_geometry(
    table: Table,
    options: Options,
    lines: Polylines,
    row_of_part: Int64s,
    travel: Travel,
    measure: bool,
) -> tuple[EdgeRows, Travel]:
    """Make each stretch of each part of each line a row, with its share of the line's weight."""
    stretches = joined(lines, levels_of(table, row_of_part), options, table.notes)
    if len(row_of_part) > table.row_count:
        table.notes["parts"] = "each part of a line in several parts is an edge"
    row, each = row_of_part[stretches.line], np.arange(len(stretches.line))
    table, travel = table.subset(row), travel.of_stretches(row, _shares(stretches.lines, row))
    rows = EdgeRows(
        table,
        stretches.sources,
        stretches.targets,
        _measured(table, stretches.lines, each) if measure else travel.weights,
        nodes=Nodes(np.arange(len(stretches.coordinates)), stretches.coordinates),
        shapes=stretches.lines.shapes(each, len(each)),
        usable=travel.usable,
    )
    return rows, travel


def _shares(lines: Polylines, row_of_part: Int64s) -> Floats:
    # The smallest float keeps parts of no length from dividing by zero or cancelling an inf.
    lengths = lines.rough_metres() + np.finfo(np.float64).tiny
    shares: Floats = lengths / np.bincount(row_of_part, lengths)[row_of_part]
    return shares
