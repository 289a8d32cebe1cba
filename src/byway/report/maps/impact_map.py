"""The map of a network, coloured by what each failure would do."""

from typing import Any

import numpy as np

from byway.analysis.impact.ranking import Groups, Ranking
from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import (
    format_brief,
    format_count,
    format_id,
    plural,
)
from byway.gis.geometry import basemap_of, halfway_points, take_shapes
from byway.gis.sites import Sites
from byway.network.edges import EdgeList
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
from byway.report.summaries import MEASURE_TITLES, measure_unit
from byway.runtime.arrays import Floats


def impact_map(
    scenario: DenseScenario,
    ranking: Ranking,
    trips: str | None,
    traveller: str = "trip",
    facilities: Sites | None = None,
) -> MapContent:
    """Build the impact map. `trips` says which were counted; `traveller` is the legend's noun."""
    listing = Listing(scenario, ranking.failures)
    marks = closure_layers(scenario)
    if facilities is not None:
        marks.append(facility_layer(scenario.edges, facilities))
    measures = [name for name in MEASURE_TITLES if ranking.figures[name].any()]
    panels = [_panel(scenario.edges, listing, ranking, name, traveller) for name in measures]
    panels = panels or [Panel(f"No {listing.noun}'s failure affects a trip")]
    return MapContent(
        [panel._replace(layers=[*marks, *panel.layers]) for panel in panels],
        [f"Trips: {trips}."] if trips else [],
    )


def _panel(
    edges: EdgeList, listing: Listing, ranking: Ranking, measure: str, traveller: str
) -> Panel:
    values, affected = ranking.figures[measure], ranking.figures.get("affected_trips")

    def caption(entry: Entry) -> Caption:
        if measure == "added_cost":
            details = [format_brief(values[entry.position])]
            if affected is not None:
                details.append(f"{format_count(affected[entry.position], traveller)} affected")
        else:
            details = [f"{format_count(values[entry.position], traveller)} cut off"]
        if entry.size > 1:
            details.append(format_count(entry.size, listing.noun))
        spot = _spot(edges, listing, entry.position)
        return Caption(spot, entry.name or entry.ids, "; ".join(details))

    if isinstance(ranking.failures, Groups):
        failure = f"all links of one {format_id(ranking.failures.column)} close"
    else:
        failure = f"a {listing.noun} fails"
    if measure == "added_cost":
        meaning = f"The extra way, summed over all {plural(traveller)} that still have a route."
    else:
        meaning = f"How many {plural(traveller)} are left with no route."
    worst = list(map(caption, listing.worst(values, NUMBERED)))
    if listing.noun == "junction":
        layers = _graded_junctions(edges, listing.ends[:, 0], values)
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


def _spot(edges: EdgeList, listing: Listing, position: int) -> Floats:
    """Return a point on a failure: of several rows, on the one nearest to their middle."""
    basemap = basemap_of(edges)
    if listing.noun == "junction":
        return np.asarray(basemap.points[listing.ends[position, 0]])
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
