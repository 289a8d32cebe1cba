"""The map of homes, coloured by what a scenario does to their trip to the nearest facility."""

from typing import Any

import numpy as np

from byway.analysis.access import Access
from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import format_count
from byway.gis.geometry import basemap_of
from byway.gis.naming import unit_of
from byway.gis.sites import Sites
from byway.report.maps.content import MapContent, Panel, Points
from byway.report.maps.layers import (
    INK,
    RAMP,
    classes,
    closure_layers,
    facility_layer,
    site_points,
)
from byway.runtime.arrays import Bools, Floats

_UNHARMED = "#8d949c"
_SMALLEST_CROSS = 5


def access_map(
    scenario: DenseScenario, homes: Sites, facilities: Sites, found: Access, traveller: str
) -> MapContent:
    """`traveller` is what one unit of population is. With nothing closed, show the distances."""
    edges, unit = scenario.edges, unit_of(scenario.edges)
    points, before, after = site_points(edges, homes), found.before.distance, found.after.distance
    width = float(np.clip(22 / (1 + len(points)) ** 0.25, 1.5, 8))

    def dots(at: Bools, colour: str, legend: str, values: Floats | None, **style: Any) -> Points:
        legend = f"{legend} ({format_count(homes.population[at].sum(), traveller)})"
        shown = None if values is None else values[at]
        layer = Points(points[at], homes.vertices[at], colour, width, legend, shown)
        return layer._replace(**style)

    closures, served = closure_layers(scenario), np.isfinite(after)
    values = np.where(served, after, np.nan) - (np.where(served, before, 0) if closures else 0)
    layers = [dots(np.isinf(before), INK, "never had a route", None, marker="ring")]
    if closures:
        layers.append(dots(values <= 0, _UNHARMED, "no farther", values, width=0.7 * width))
    graded = list(classes(values, RAMP[1:-1], unit.round_amount))
    rest = np.logical_and.reduce([values > 0 if closures else served, *(~c[0] for c in graded)])
    layers.append(dots(rest, RAMP[-1], "less" if graded else "at a facility", values))
    layers += [dots(at, colour, legend, values) for at, colour, _, legend in graded]
    cross = {"marker": "cross", "width": 1.3 * width} if width > _SMALLEST_CROSS else {}
    layers.append(dots(found.cut_off, INK, "cut off", None, **cross))
    filled = [layer for layer in layers if len(layer.points)]
    panel = Panel(
        "Who is cut off, and who must go farther" if closures else "The nearest facility",
        access_summary(scenario, found, traveller),
        [*closures, facility_layer(edges, facilities), *filled],
        unit.heading("Added distance" if closures else "Distance"),
        focus=np.vstack([basemap_of(edges).points, points]),
    )
    return MapContent([panel])


def access_summary(scenario: DenseScenario, found: Access, traveller: str) -> str:
    """Say in a few sentences what the totals come to."""
    totals, unit = found.totals(), unit_of(scenario.edges)
    everyone, unserved = totals["population"], totals["unserved_population"]
    before, after = found.before.distance, found.after.distance

    def share(people: float) -> str:
        return f"{format_count(people, traveller)} ({people / (everyone or 1):.1%})"

    def spread(lengths: Floats, weights: Floats) -> str:
        mean, most = np.average(lengths, weights=weights), lengths[weights > 0].max()
        return f"{unit.amount(mean)} on average and {unit.amount(most)} at most"

    said, served = [f"In all: {format_count(everyone, traveller)}."], np.isfinite(after)
    if len(scenario.changes.edges) or len(scenario.changes.vertices):
        said.append(f"Cut off: {share(totals['cut_off_population'])}.")
        farther, how_far = served & (after > before), ""
        if totals["farther_population"]:
            how_far = f", by {spread(after[farther] - before[farther], found.population[farther])}"
        said.append(f"Must go farther: {share(totals['farther_population'])}{how_far}.")
    elif found.population[served].any():
        said.append(f"To the nearest facility: {spread(after[served], found.population[served])}.")
    if unserved:
        said.append(f"No route even with nothing closed: {share(unserved)}.")
    return "\n".join(said)
