"""The map of a route, its closures and its detour."""

from collections.abc import Sequence

import numpy as np

from byway.analysis.comparison import added_distance
from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.analysis.scenarios.notes import closed_stretches
from byway.formatting import format_id, percent_longer, shortened
from byway.gis.geometry import basemap_of
from byway.gis.sites import Sites
from byway.gis.units import unit_of
from byway.network.edges import EdgeList
from byway.network.shapes import take_shapes
from byway.report.links import route_stretches
from byway.report.listing import streets_along
from byway.report.maps.content import Caption, MapContent, Panel, Points
from byway.report.maps.layers import (
    DETOUR,
    INK,
    USUAL_ROUTE,
    closure_layers,
    content_of,
    stretch_lines,
)
from byway.runtime.arrays import Int64s

_LARGEST_SHOWN_WHOLE = 1000
_MOST_NAMES = 3


def route_map(
    scenario: DenseScenario,
    ends: Sequence[Sites],
    intact: EdgeRoute | None,
    detour: EdgeRoute | None,
    names: Sequence[str] = (),
) -> MapContent:
    """Show a trip between two sites, intact and in a scenario. `names` are for its ends."""
    edges, any_closed = scenario.edges, not scenario.is_intact
    basemap, unit = basemap_of(edges), unit_of(edges)
    taken, now = route_stretches(edges, intact), route_stretches(edges, detour)
    before, after, routes = taken.rows, now.rows, []
    if detour is not None and any_closed and not np.array_equal(before, after):
        routes.append(stretch_lines(edges, now, DETOUR, 4, f"Detour, {unit.amount(detour.length)}"))
    if intact is not None:
        legend = f"{'Usual route' if any_closed else 'Route'}, {unit.amount(intact.length)}"
        routes.append(stretch_lines(edges, taken, USUAL_ROUTE, 1.8 if any_closed else 3, legend))
    spots = np.vstack([end.points(basemap.points) for end in ends])
    vertices = np.hstack([end.vertices for end in ends])
    layers = [*routes, *closure_layers(scenario, before), Points(spots, vertices, INK, 9)]

    start, end = map(shortened, names or [_name(edges, sites) for sites in ends])
    travelled = np.vstack([spots, *(route.shapes.points for route in routes)])
    is_large = len(edges.ids) > _LARGEST_SHOWN_WHOLE
    differing = take_shapes(basemap.shapes, np.setxor1d(before, after)).points
    panel = Panel(
        f"From {start} to {end}{_verdict(intact, detour, any_closed)}",
        _in_the_way(scenario, before),
        layers,
        captions=[Caption(spots[0], "start"), Caption(spots[1], "end")],
        focus=travelled if is_large else None,
        close_up=differing if is_large and detour is not None else None,
    )
    return content_of(scenario, [panel])


def _name(edges: EdgeList, site: Sites) -> str:
    return "near " * (site.places is not None) + format_id(edges.ids[site.vertices[0]])


def _verdict(intact: EdgeRoute | None, detour: EdgeRoute | None, any_closed: bool) -> str:
    if intact is None:
        return ": no route, even with nothing closed"
    if detour is None:
        return ": no route is left"
    if any_closed and added_distance(intact.length, detour.length) <= 0:
        return ": the closures add nothing"
    if not any_closed or intact.length == 0:
        return ""
    return f": the detour is {percent_longer(intact.length, detour.length)} longer"


def _in_the_way(scenario: DenseScenario, usual: Int64s) -> str:
    found = streets_along(scenario.edges, usual[np.isin(usual, closed_stretches(scenario).rows)])
    more = f" and {len(found) - _MOST_NAMES} more" if len(found) > _MOST_NAMES else ""
    return f"Closed on the usual route: {'; '.join(found[:_MOST_NAMES])}{more}" if found else ""
