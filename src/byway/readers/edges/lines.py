"""Networks drawn as lines: joined by node columns if there are any, else at shared endpoints."""

from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.network.shapes import Shapes, as_complex
from byway.readers.edges.direction import ways_of
from byway.readers.edges.edge_rows import EdgeRows, Nodes, column_name, key_column
from byway.readers.edges.measure import Polylines
from byway.readers.edges.weights import PGROUTING_COSTS
from byway.readers.formats.edge_table import end_columns, table_edges
from byway.readers.options import NAME_THE_WEIGHT, Options, counted, weight_note
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.table import Table, is_blank
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.optional import require

# Shapely's numbers for kinds of geometry.
_MISSING, _LINE_KINDS = -1, (1, 2, 5)


def line_edges(table: Table, geometries: AnyArray, crs: Any, options: Options) -> EdgeList:
    """Make a network of a table that has a Shapely geometry, or None, for each row."""
    shapely = require("shapely", extra="geo", purpose="Reading lines")
    kinds = np.where(shapely.is_empty(geometries), _MISSING, shapely.get_type_id(geometries))
    drawn = np.isin(kinds, _LINE_KINDS)
    ends = _node_columns(table, options)
    if not drawn.any():
        if ends is None:
            raise InputError(f"{table.name} has no lines; give a layer of lines, or node columns")
        return table_edges(table, options)
    kept = drawn | (kinds == _MISSING) if ends else drawn
    if not kept.all():
        table.notes["dropped"] = f"{counted(int((~kept).sum()), 'feature')} other than lines"
        table, geometries = table.subset(np.flatnonzero(kept)), geometries[kept]
    lines, row_of_part = _parts(shapely, table, geometries, crs)
    return _joined(table, ends, lines, row_of_part, options)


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


def _joined(
    table: Table,
    ends: tuple[int, int] | None,
    lines: Polylines,
    row_of_part: Int64s,
    options: Options,
) -> EdgeList:
    weight = _weight_column(table, options)
    weights = None if weight is None else table.numbers(weight)
    table.notes["weight"] = weight_note(None if weight is None else column_name(table, weight))
    if ends:
        rows = _by_node_columns(table, ends, row_of_part, weights)
    else:
        rows = _by_endpoints(table, lines, row_of_part, weights)
    rows.taken = (*(ends or ()), weight)
    row_of_line = row_of_part if ends else np.arange(len(row_of_part))
    rows.shapes = Shapes.of_parts(lines.points, lines.owner, row_of_line, rows.table.row_count)
    if weight is None and options.weight is not None:
        rows.weights = _measured(rows.table, lines, row_of_part if ends else None)
    rows.nodes.crs = None if lines.crs is None else lines.crs.to_string()
    ways = ways_of(rows.table, options, weight, two_way=ends is None)
    if ends is None and ways is not None:
        back = ways.backward_weights
        back = None if back is None else back * _shares(lines, row_of_part)
        ways = ways._replace(backward_weights=back, may_be_listed=False)
    return rows.edges(ways, options.directed, default=ends is not None)


def _node_columns(table: Table, options: Options) -> tuple[int, int] | None:
    ends = end_columns(table, options)
    # pgRouting's tables have these columns, empty, before their topology is built.
    if ends and all(is_blank(cell) for index in ends for cell in table.cells(index)):
        return None
    return ends


def _weight_column(table: Table, options: Options) -> int | None:
    """Return None where the lines are to be measured, or hops counted."""
    if options.weight is ... and (costs := table.find_pair(PGROUTING_COSTS)):
        return costs[0]
    if options.weight is ... or options.weight == "length":
        return table.find("length")
    if options.weight is None or options.weight == "geometry":
        return None
    return table.require(options.weight, f"{NAME_THE_WEIGHT}; 'geometry' measures the lines")


def _measured(table: Table, lines: Polylines, row_of_part: Int64s | None) -> Floats:
    lengths, how = lines.lengths(table.name)
    table.notes["weight"] = f"the length of each line, {how}"
    if row_of_part is None:
        return lengths
    if len(undrawn := np.setdiff1d(np.arange(table.row_count), row_of_part)):
        position = table.name_row(int(undrawn[0]))
        raise InputError(f"{position} has no line to measure; draw one. {NAME_THE_WEIGHT}.")
    return np.bincount(row_of_part, lengths).astype(np.float64)


def _by_node_columns(
    table: Table, ends: tuple[int, int], row_of_part: Int64s, weights: Floats | None
) -> EdgeRows:
    sources, targets = id_columns(table, *ends)
    # Ids of text are numbered as they appear, those of drawn rows first.
    ids = [column[row] for column in (sources, targets) for row in np.unique(row_of_part).tolist()]
    return EdgeRows(table, sources, targets, weights, key_column(table), Nodes(ids))


def _by_endpoints(
    table: Table, lines: Polylines, row_of_part: Int64s, weights: Floats | None
) -> EdgeRows:
    """Make each part of each line an edge, with its share of the line's weight."""
    endpoints = np.stack(lines.ends(), axis=1).reshape(-1, 2)
    vertex, first_use = _shared_points(endpoints, lines.millimetre())
    table.notes["ends"] = "shared endpoints, numbered from 0 in the order of the lines"
    if loose := _ends_inside_lines(lines, endpoints[first_use]):
        table.notes["not joined"] = (
            f"{counted(loose, 'endpoint')} on the inside of another line; split it there to join"
        )
    if len(row_of_part) > table.row_count:
        table.notes["parts"] = "each part of a line in several parts is an edge"
    return EdgeRows(
        table.subset(row_of_part),
        vertex[0::2],
        vertex[1::2],
        None if weights is None else weights[row_of_part] * _shares(lines, row_of_part),
        nodes=Nodes(np.arange(len(first_use)), endpoints[first_use]),
    )


def _shared_points(points: Floats, tolerance: float) -> tuple[Int64s, Int64s]:
    """Number the points, the same for those that coincide. Also return each number's first use."""
    # SciPy takes long to load, and few formats need it.
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    distinct, which = np.unique(as_complex(points), return_inverse=True)
    tree = KDTree(np.column_stack([distinct.real, distinct.imag]))
    near = tree.query_pairs(tolerance, output_type="ndarray")
    pairs = coo_array((np.ones(len(near)), near.T), shape=(len(distinct),) * 2)
    group = csgraph.connected_components(pairs, directed=False)[1][which]
    _, first_use = np.unique(group, return_index=True)
    return np.argsort(np.argsort(first_use))[group], np.sort(first_use)


def _ends_inside_lines(lines: Polylines, vertices: Floats) -> int:
    inner = lines.points[1:-1][lines.owner[:-2] == lines.owner[2:]]
    return int(np.isin(as_complex(vertices), as_complex(inner)).sum())


def _shares(lines: Polylines, row_of_part: Int64s) -> Floats:
    # The smallest float keeps parts of no length from dividing by zero or cancelling an inf.
    lengths = lines.flat_lengths() + np.finfo(np.float64).tiny
    shares: Floats = lengths / np.bincount(row_of_part, lengths)[row_of_part]
    return shares
