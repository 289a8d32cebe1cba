"""The map of a network, coloured by what each failure would do."""

import os
from typing import Any

import numpy as np

from byway.analysis.impact.groups import GroupRanking, Groups, groups_of
from byway.analysis.impact.ranking import Ranking
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.errors import InputError, UnknownVertexError
from byway.formatting import (
    MEASURE_TITLES,
    format_brief,
    format_count,
    format_id,
    plural,
)
from byway.gis.geometry import basemap_of, halfway_points, take_shapes
from byway.gis.naming import unit_of
from byway.gis.sites import Sites
from byway.network.edges import EdgeList
from byway.network.network import Network
from byway.report.listing import Entry, Listing
from byway.report.maps.content import Caption, Lines, MapContent, Panel, Points
from byway.report.maps.layers import (
    NUMBERED,
    classes,
    closure_layers,
    crowded,
    facility_layer,
    graded_lines,
    line_weight,
)
from byway.report.maps.saving import check_map, save_map
from byway.runtime.arrays import Floats

_INDEXES = (["vertex"], ["source", "target"], ["source", "target", "key"])


def plot_impact(
    net: Network | Scenario, table: Any, path: str | os.PathLike[str] | None = None
) -> Any:
    """Draw a table from `byway.impact`, with the ten worst failures numbered and named.

    There is one panel for ``added_cost`` and, if any demand is cut off, one for ``cut_off_demand``.
    Neighbouring links that fail alike share one entry.

    Parameters
    ----------
    net
        The network or scenario that the table is about. Without coordinates it is laid out, if it
        has at most 1,000 vertices.
    table
        The table, or some of its rows and at least one of its columns.
    path
        Where to save the map: a name ending in .png, .svg, .pdf, .jpg or .html.

    Returns
    -------
    matplotlib.figure.Figure or None
        The figure, if there is no `path`.

    Raises
    ------
    InputError
        If the table is not from `byway.impact`, or the network cannot be drawn.
    UnknownVertexError
        If the table is about another network.
    MissingExtraError
        If matplotlib is not installed.
    """
    scenario = dense_of(net)
    edges = scenario.edges
    check_map(edges, path)
    content = impact_map(scenario, _as_ranking(edges, table), table.attrs.get("trips"))
    if path is not None:
        save_map(edges, content, path)
        return None
    from byway.report.maps.figure import figure_of

    return figure_of(edges, content)


def impact_map(
    scenario: DenseScenario,
    ranking: Ranking | GroupRanking,
    trips: str | None,
    traveller: str = "trip",
    facilities: Sites | None = None,
) -> MapContent:
    """`trips` says which trips were counted, and `traveller` what one unit of demand is."""
    listing = Listing(scenario, ranking)
    marks = closure_layers(scenario)
    if facilities is not None:
        marks.append(facility_layer(scenario.edges, facilities))
    measures = [name for name, values in ranking.measures().items() if values.any()]
    panels = [_panel(scenario.edges, listing, ranking, name, traveller) for name in measures]
    panels = panels or [Panel(f"No {listing.noun}'s failure affects a trip")]
    return MapContent(
        [panel._replace(layers=[*marks, *panel.layers]) for panel in panels],
        [f"Trips: {trips}."] if trips else [],
    )


def measure_unit(edges: EdgeList, measure: str, traveller: str) -> str:
    many = plural(traveller)
    return f"{many} x added {unit_of(edges).name}" if measure == "added_cost" else many


def _panel(
    edges: EdgeList, listing: Listing, ranking: Ranking | GroupRanking, measure: str, traveller: str
) -> Panel:
    values, affected = ranking.measures()[measure], ranking.affected_trips

    def caption(entry: Entry) -> Caption:
        if measure == "added_cost":
            details = [format_brief(values[entry.position])]
            if affected is not None:
                details.append(f"{format_count(affected[entry.position], traveller)} affected")
        else:
            details = [f"{format_count(values[entry.position], traveller)} cut off"]
        if entry.size > 1:
            details.append(format_count(entry.size, listing.noun))
        spot = _spot(edges, listing, ranking, entry.position)
        return Caption(spot, entry.name or entry.ids, "; ".join(details))

    if isinstance(ranking, GroupRanking):
        failure = f"all links of one {format_id(ranking.groups.column)} close"
    else:
        failure = f"a {listing.noun} fails"
    if measure == "added_cost":
        meaning = f"The extra way, summed over all {plural(traveller)} that still have a route."
    else:
        meaning = f"How many {plural(traveller)} are left with no route."
    worst = list(map(caption, listing.worst(values, NUMBERED)))
    if isinstance(ranking, Ranking) and not ranking.of_links:
        layers = _graded_junctions(edges, ranking.ends[:, 0], values)
    else:
        layers = graded_lines(edges, listing.rows, values[listing.owners])
    return Panel(
        f"{MEASURE_TITLES[measure]} if {failure}",
        meaning,
        layers,
        f"{MEASURE_TITLES[measure]}, in {measure_unit(edges, measure, traveller)}",
        worst=worst,
        close_up=crowded(edges, worst),
    )


def _spot(
    edges: EdgeList, listing: Listing, ranking: Ranking | GroupRanking, position: int
) -> Floats:
    """Return a point on a failure: of several rows, on the one nearest to their middle."""
    basemap = basemap_of(edges)
    if isinstance(ranking, Ranking) and not ranking.of_links:
        return np.asarray(basemap.points[ranking.ends[position, 0]])
    points = halfway_points(take_shapes(basemap.shapes, listing.rows_of(position)))
    points = points[np.isfinite(points[:, 0])]
    if len(points) == 0:
        return np.full(2, np.nan)
    return np.asarray(points[np.hypot(*(points - np.median(points, axis=0)).T).argmin()])


def _graded_junctions(edges: EdgeList, vertices: Any, values: Floats) -> list[Lines | Points]:
    points, thin = basemap_of(edges).points[vertices], 2.2 + 1.5 * line_weight(len(edges.ids))
    return [
        Points(points[at], vertices[at], colour, thin * 2.8**rank, legend, values[at])
        for at, colour, rank, legend in classes(values)
    ]


def _as_ranking(edges: EdgeList, table: Any) -> Ranking | GroupRanking:
    names = list(getattr(getattr(table, "index", None), "names", ()))
    by = getattr(table, "attrs", {}).get("by")
    known = names in _INDEXES or (by is not None and names == [by])
    if not known or not set(MEASURE_TITLES) & set(getattr(table, "columns", ())):
        raise InputError(
            "the table must be a DataFrame from byway.impact, with its index and with the column "
            "added_cost or cut_off_demand"
        )
    levels = [table.index.get_level_values(name).to_numpy() for name in names]
    measures = table.reindex(columns=list(MEASURE_TITLES)).fillna(0).to_numpy(np.float64)
    if not (np.isfinite(measures) & (measures >= 0)).all():
        raise InputError("added_cost and cut_off_demand must be finite and at least 0 to be drawn")
    added, cut_off = measures.T
    affected = table["affected_trips"].to_numpy(np.float64) if "affected_trips" in table else None
    if by is not None:
        return GroupRanking(_groups(edges, by, levels[0]), added, cut_off, affected, 0.0)
    return Ranking(
        np.column_stack([edges.ids.indices(level) for level in levels[:2]]),
        edges.keys.names.indices(levels[2]) if len(levels) == 3 else None,
        added,
        cut_off,
        bool(table.attrs.get("both_ways", not edges.directed)),
        affected,
    )


def _groups(edges: EdgeList, column: str, values: Any) -> Groups:
    groups = groups_of(edges, column)
    position = {value: at for at, value in enumerate(groups.values)}
    if strangers := [value for value in values if value not in position]:
        raise UnknownVertexError(f"no row of the network has the {column} {strangers[0]!r}")
    at = np.array([position[value] for value in values], np.int64)
    return Groups(column, groups.values[at], groups.rows[at])
