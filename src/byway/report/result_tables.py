"""The tables that commands write: our columns, the user's, and true shapes."""

from collections.abc import Mapping

import numpy as np

from byway.analysis.access import Access
from byway.analysis.impact.groups import GroupRanking
from byway.analysis.impact.ranking import Ranking
from byway.analysis.impact.table import written_columns
from byway.analysis.scenarios.dense import DenseScenario
from byway.gis.geometry import merged_shapes, take_shapes
from byway.gis.sites import Sites
from byway.network.edges import EdgeList
from byway.network.frames import layer_columns
from byway.network.layer import layer_of, shapes_of
from byway.network.shapes import Shapes
from byway.report.links import LinkEdges, link_edges, route_edges
from byway.report.listing import failing_rows
from byway.report.outputs import Results, side_by_side
from byway.runtime.arrays import AnyArray, Floats, Int64s

Columns = Mapping[str, AnyArray]


def route_table(scenario: DenseScenario, vertices: Int64s) -> Results:
    edges, taken = scenario.edges, route_edges(scenario, vertices)
    columns = {
        "step": np.arange(1, len(taken.edge) + 1),
        "source": edges.ids.take(vertices[:-1]),
        "target": edges.ids.take(vertices[1:]),
        "key": edges.keys.names.take(edges.keys.index[taken.edge]),
        "length": edges.weights[taken.edge],
    }
    return _of_links(edges, columns, taken, vertices[:-1])


def impact_table(scenario: DenseScenario, ranking: Ranking | GroupRanking) -> Results:
    """A link of several parallel rows has the columns and the shape of the lightest."""
    edges, columns = scenario.edges, written_columns(scenario.edges, ranking)
    if isinstance(ranking, GroupRanking):
        owners, rows = failing_rows(scenario, ranking)
        counts, shapes = np.bincount(owners), shapes_of(edges)
        shapes = None if shapes is None else merged_shapes(take_shapes(shapes, rows), counts)
        return Results(side_by_side({"link_count": counts}, columns, theirs_first=True), shapes)
    if not ranking.of_links:
        points = edges.coordinates
        return Results(columns, None if points is None else points[ranking.ends[:, 0]])
    found = link_edges(scenario, ranking.ends, ranking.keys, ranking.both_ways).lightest()
    return _of_links(edges, columns, found, ranking.ends[:, 0])


def row_table(edges: EdgeList, added: Columns) -> Results:
    """Return `Network.edges` with further columns."""
    return Results(layer_columns(edges, added), shapes_of(edges))


def access_table(edges: EdgeList, homes: Sites, facilities: Sites, found: Access) -> Results:
    def facility(column: AnyArray, positions: AnyArray) -> AnyArray:
        if column.dtype == object:
            return np.append(column, np.array([None]))[positions]
        return np.ma.array(column[positions], mask=positions < 0)

    ids = edges.ids.take(facilities.vertices)
    columns = {
        "vertex": edges.ids.take(homes.vertices),
        "before": found.before.distance,
        "after": found.after.distance,
        "cut_off": found.cut_off,
        "facility_before": facility(ids, found.before.facility),
        "facility_after": facility(ids, found.after.facility),
    }
    for heading, names in (facilities.table or {}).items():
        if heading.lower() == "name" and names.dtype == object:
            columns["facility_name_before"] = facility(names, found.before.facility)
            columns["facility_name_after"] = facility(names, found.after.facility)
    if homes.moved is not None:
        columns["snap_distance"] = homes.moved
    theirs = _own_columns(homes)
    return Results(side_by_side(columns, theirs, theirs_first=True), _points(edges, homes))


def matrix_table(edges: EdgeList, origins: Sites, targets: Sites, matrices: Columns) -> Results:
    """Return a row for each pair, drawn as a straight line. `matrices` become columns."""
    first, second = np.indices((len(origins.vertices), len(targets.vertices))).reshape(2, -1)
    columns = {
        "source": edges.ids.take(origins.vertices[first]),
        "target": edges.ids.take(targets.vertices[second]),
        **{name: matrix.ravel() for name, matrix in matrices.items()},
    }
    theirs = {
        f"{side}_{name}": cells[rows]
        for side, sites, rows in (("from", origins, first), ("to", targets, second))
        for name, cells in _own_columns(sites).items()
    }
    starts, stops = _points(edges, origins), _points(edges, targets)
    lines = (
        None if starts is None or stops is None else Shapes.straight(starts[first], stops[second])
    )
    return Results(side_by_side(columns, theirs), lines)


def _of_links(edges: EdgeList, columns: Columns, links: LinkEdges, tails: AnyArray) -> Results:
    layer, shapes = layer_of(edges), shapes_of(edges)
    theirs = {name: cells[links.row] for name, cells in layer.columns.items()}
    if shapes is not None:
        shapes = take_shapes(shapes, links.row).turned(layer.sources[links.row] != tails)
    return Results(side_by_side(columns, theirs), shapes)


def _own_columns(sites: Sites) -> Columns:
    """Return the user's columns, less one that only repeats the vertices."""
    given = sites.table or {}
    return {name: cells for name, cells in given.items() if sites.places or name != "vertex"}


def _points(edges: EdgeList, sites: Sites) -> Floats | None:
    if sites.places is not None:
        return sites.places.points()
    return None if edges.coordinates is None else edges.coordinates[sites.vertices]
