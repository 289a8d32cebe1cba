"""The map of homes, coloured by what a scenario does to their trip to the nearest facility."""

from typing import Any

import numpy as np

from byway.analysis.access import Access
from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import format_count
from byway.gis.geometry import basemap_of
from byway.gis.naming import unit_of
from byway.report.maps.content import MapContent, Panel, Points
from byway.report.maps.layers import (
    INK,
    closure_layers,
    distance_classes,
    facility_layer,
)
from byway.report.summaries import access_summary
from byway.runtime.arrays import Bools, Floats

_UNHARMED = "#8d949c"
_SMALLEST_CROSS = 5


def access_map(scenario: DenseScenario, found: Access, traveller: str) -> MapContent:
    """Build the access map. `traveller` is the legend's noun, such as "person".

    With nothing closed, it shows the distances themselves.
    """
    edges, unit, homes = scenario.edges, unit_of(scenario.edges), found.homes
    points = homes.points(basemap_of(edges).points)
    width = float(np.clip(22 / (1 + len(points)) ** 0.25, 1.5, 8))

    def dots(at: Bools, colour: str, legend: str, values: Floats | None, **style: Any) -> Points:
        legend = f"{legend} ({format_count(homes.population[at].sum(), traveller)})"
        shown = None if values is None else values[at]
        layer = Points(points[at], homes.vertices[at], colour, width, legend, shown)
        return layer._replace(**style)

    closures = closure_layers(scenario)
    values = np.where(np.isfinite(found.after), found.added if closures else found.after, np.nan)
    unharmed = "no farther" if closures else "at a facility"
    layers = [
        dots(np.isinf(found.before), INK, "never had a route", None, marker="ring"),
        dots(values <= 0, _UNHARMED, unharmed, values, width=0.7 * width),
    ]
    for at, colour, _, legend in distance_classes(values, unit):
        layers.append(dots(at, colour, legend, values))
    cross = {"marker": "cross", "width": 1.3 * width} if width > _SMALLEST_CROSS else {}
    layers.append(dots(np.isinf(found.added), INK, "cut off", None, **cross))
    filled = [layer for layer in layers if len(layer.points)]
    panel = Panel(
        "Who is cut off, and who must go farther" if closures else "The nearest facility",
        access_summary(scenario, found, traveller),
        [*closures, facility_layer(edges, found.facilities), *filled],
        unit.heading("Added distance" if closures else "Distance"),
        focus=np.vstack([basemap_of(edges).points, points]),
    )
    return MapContent([panel])
