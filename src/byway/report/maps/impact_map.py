"""The map of a network, coloured by what each failure would do."""

from typing import Any

import numpy as np

from byway.analysis.access import Access
from byway.analysis.impact.ranking import Groups, Ranking
from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import (
    format_brief,
    format_count,
    format_id,
    plural,
)
from byway.gis.geometry import basemap_of
from byway.network.edges import EdgeList
from byway.report.listing import Entry, Listing
from byway.report.maps.content import Caption, Lines, MapContent, Panel, Points
from byway.report.maps.layers import (
    NUMBERED,
    HomeMarks,
    classes,
    closure_layers,
    content_of,
    crowded,
    facility_layers,
    facility_names,
    graded_lines,
    line_weight,
    spot_on,
)
from byway.report.summaries import MEASURE_TITLES, in_suitable_unit
from byway.runtime.arrays import Floats


def impact_map(
    scenario: DenseScenario, ranking: Ranking, trips: str | None, access: Access | None = None
) -> MapContent:
    """`trips` says which were counted. If they are from homes to facilities, `access` has those."""
    edges = scenario.edges
    listing = Listing(scenario, ranking.failures)
    marks = closure_layers(scenario)
    notes = [f"Trips: {trips}."] * bool(trips)
    traveller = "trip" if access is None else access.homes.noun
    if access is not None:
        marks += facility_layers(scenario, access.facilities)
        marks += HomeMarks(edges, access.homes).cut_off(
            np.isinf(access.added), "cut off by the closures"
        )
    if ranking.unrouted_demand:
        notes.append(
            f"Not counted, having no route before any further failure: "
            f"{format_count(ranking.unrouted_demand, traveller)}."
        )
    measures = [name for name in MEASURE_TITLES if ranking.figures[name].any()]
    panels = [_panel(edges, listing, ranking, name, traveller) for name in measures]
    panels = panels or [Panel(f"No {listing.noun}'s failure affects a trip")]
    names = facility_names(edges, access and access.facilities)
    return content_of(
        scenario,
        [panel._replace(layers=[*marks, *panel.layers], names=names) for panel in panels],
        notes,
    )


def _panel(
    edges: EdgeList, listing: Listing, ranking: Ranking, measure: str, traveller: str
) -> Panel:
    values, unit = in_suitable_unit(edges, measure, traveller, ranking.figures[measure])
    affected = ranking.figures.get("affected_trips")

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
        f"{MEASURE_TITLES[measure]}, in {unit}",
        worst=worst,
        close_up=crowded(edges, worst),
    )


def _spot(edges: EdgeList, listing: Listing, position: int) -> Floats:
    if listing.noun == "junction":
        return np.asarray(basemap_of(edges).points[listing.ends[position, 0]])
    return spot_on(edges, listing.rows_of(position))


def _graded_junctions(edges: EdgeList, vertices: Any, values: Floats) -> list[Lines | Points]:
    points, thin = basemap_of(edges).points[vertices], 2.2 + 1.5 * line_weight(len(edges.ids))
    return [
        Points(points[at], vertices[at], colour, thin * 2.8**rank, legend, values[at])
        for at, colour, rank, legend in classes(values)
    ]
