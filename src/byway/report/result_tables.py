"""The tables that commands write: our columns, the user's, and true shapes."""

from collections.abc import Mapping

import numpy as np

from byway.analysis.access import Access
from byway.analysis.impact.ranking import Groups, Ranking
from byway.analysis.risk import Risk
from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.gis.geometry import merged_shapes
from byway.gis.sites import Sites
from byway.gis.stretches import Stretches
from byway.network.edges import EdgeList
from byway.network.frames import layer_columns
from byway.network.layer import layer_of, shapes_of
from byway.network.shapes import Shapes, take_shapes
from byway.report.links import lightest_edges, route_stretches, shapes_along
from byway.report.listing import failing_rows
from byway.report.outputs import Results, side_by_side
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.memory import MemoryBudget

Columns = Mapping[str, AnyArray]

_BYTES_PER_CELL, _CELLS_OF_OURS = 16, 12


def route_table(edges: EdgeList, route: EdgeRoute | None) -> Results:
    """A link that is taken only in part has the length and the shape of that part."""
    taken, layer = route_stretches(edges, route), layer_of(edges)
    ends = np.stack([layer.sources[taken.rows], layer.targets[taken.rows]])
    sources, targets = np.where(taken.starts > taken.stops, ends[::-1], ends)
    columns = {
        "step": np.arange(1, len(taken.rows) + 1),
        "source": edges.ids.take(sources),
        "target": edges.ids.take(targets),
        "key": edges.keys.names.take(edges.keys.index[[] if route is None else route.edges]),
        "length": np.empty(0) if route is None else route.weights,
    }
    return _of_links(edges, columns, taken)


def impact_table(scenario: DenseScenario, ranking: Ranking) -> Results:
    """A link of several parallel rows has the columns and the shape of the lightest."""
    edges, failures = scenario.edges, ranking.failures
    columns = side_by_side(ranking.figures, failures.names(edges), theirs_first=True)
    if isinstance(failures, Groups):
        owners, rows = failing_rows(scenario, failures)
        counts, shapes = np.bincount(owners), shapes_of(edges)
        shapes = None if shapes is None else merged_shapes(take_shapes(shapes, rows), counts)
        return Results(side_by_side({"link_count": counts}, columns, theirs_first=True), shapes)
    points, firsts = edges.coordinates, failures.ends[:, 0]
    if not failures.are_links:
        return Results(columns, None if points is None else points[firsts])
    rows = layer_of(edges).row_of_edge[lightest_edges(scenario, failures)].astype(np.int64)
    return _of_links(edges, columns, Stretches.whole(rows, layer_of(edges).sources[rows] != firsts))


def row_table(edges: EdgeList, added: Columns, rows: Int64s | None = None) -> Results:
    """Return `Network.edges`, or some `rows` of it, with further columns."""
    shapes = shapes_of(edges)
    return Results(
        layer_columns(edges, added, rows),
        shapes if shapes is None or rows is None else take_shapes(shapes, rows),
    )


def homes_table(edges: EdgeList, found: Access | Risk) -> Results:
    columns = side_by_side(found.columns(edges), _own_columns(found.homes), theirs_first=True)
    return Results(columns, _points(edges, found.homes))


def check_matrix_table(origins: Sites, targets: Sites, memory_limit: float | str | None) -> None:
    pairs = len(origins.vertices) * len(targets.vertices)
    cells = _CELLS_OF_OURS + sum(
        len(s.features.table.header) for s in (origins, targets) if s.features
    )
    advice = "Split --from into parts, or use `byway access` for the nearest of --to."
    what = f"A table of {pairs:,} pairs"
    MemoryBudget.of(memory_limit).check(pairs * cells * _BYTES_PER_CELL, what, advice)


def matrix_table(edges: EdgeList, origins: Sites, targets: Sites, matrices: Columns) -> Results:
    """Return a row for each pair, drawn as a straight line. `matrices` become columns."""
    first, second = np.indices((len(origins.vertices), len(targets.vertices))).reshape(2, -1)
    columns = {
        "source": origins.ids(edges)[first],
        "target": targets.ids(edges)[second],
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


def _of_links(edges: EdgeList, columns: Columns, links: Stretches) -> Results:
    theirs = {name: cells[links.rows] for name, cells in layer_of(edges).columns.items()}
    shapes = shapes_of(edges)
    return Results(side_by_side(columns, theirs), shapes and shapes_along(edges, shapes, links))


def _own_columns(sites: Sites) -> Columns:
    """Return the user's columns, less one that only repeats the vertices."""
    return {
        name: cells for name, cells in sites.columns().items() if sites.places or name != "vertex"
    }


def _points(edges: EdgeList, sites: Sites) -> Floats | None:
    return None if edges.coordinates is None else sites.points(edges.coordinates)
