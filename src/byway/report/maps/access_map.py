"""The map of homes, coloured by what a scenario does to their trip to the nearest facility."""

from collections.abc import Iterable

import numpy as np

from byway.analysis.access import Access
from byway.analysis.scenarios.dense import DenseScenario
from byway.gis.units import unit_of
from byway.report.maps.content import MapContent, Panel
from byway.report.maps.layers import (
    HomeMarks,
    closure_layers,
    content_of,
    distance_classes,
    facility_layers,
    facility_names,
)
from byway.report.summaries import access_summary


def access_map(scenario: DenseScenario, found: Access, limits: Iterable[float] = ()) -> MapContent:
    """With nothing closed, the map shows the distances themselves."""
    edges, changed = scenario.edges, not scenario.is_intact
    unit, marks = unit_of(edges), HomeMarks(edges, found.homes)
    values = np.where(np.isfinite(found.after), found.added if changed else found.after, np.nan)
    homes = marks.graded(
        found.before,
        values,
        "no farther" if changed else "at a facility",
        distance_classes(values, unit),
    )
    panel = Panel(
        "Who is cut off, and who must go farther" if changed else "The nearest facility",
        access_summary(scenario, found, limits),
        [
            *closure_layers(scenario),
            *facility_layers(scenario, found.facilities),
            *homes,
            *marks.cut_off(np.isinf(found.added)),
        ],
        unit.heading("added" * changed),
        focus=marks.focus,
        names=facility_names(edges, found.facilities),
    )
    return content_of(scenario, [panel])
