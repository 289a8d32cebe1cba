"""The map of a network, coloured by how much longer the way round each row is."""

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import format_count
from byway.gis.geometry import basemap_of, halfway_points
from byway.gis.units import unit_of
from byway.network.shapes import take_shapes
from byway.report.listing import Listing
from byway.report.maps.content import Caption, MapContent, Panel
from byway.report.maps.layers import (
    INK,
    NUMBERED,
    closure_layers,
    content_of,
    crowded,
    graded_lines,
    line_weight,
    row_lines,
)
from byway.runtime.arrays import Floats


def detour_map(scenario: DenseScenario, added: Floats) -> MapContent:
    """Build the map of detours. `added` is by row, as in `byway.detours`."""
    edges = scenario.edges
    unit, finite = unit_of(edges), np.where(np.isfinite(added), added, 0)
    layers = graded_lines(edges, np.arange(len(added)), finite, unit)
    if len(rows := np.flatnonzero(added == np.inf)):
        legend = f"no way round ({format_count(len(rows), 'link')})"
        layers.insert(0, row_lines(edges, rows, INK, 0.1 + line_weight(len(edges.ids)), legend))
    entries = Listing(scenario).worst(finite, NUMBERED)
    rows = np.array([entry.position for entry in entries], np.int64)
    spots = halfway_points(take_shapes(basemap_of(edges).shapes, rows))
    worst = [
        Caption(
            spot,
            name or ids,
            f"{unit.amount(added[row])} more" + f"; {format_count(size, 'link')}" * (size > 1),
        )
        for spot, (row, ids, name, size) in zip(spots, entries, strict=True)
    ]
    panel = Panel(
        "The way round each link",
        "How much farther it is from one end of a link to the other, if that link is closed.",
        [*closure_layers(scenario), *layers],
        unit.heading("added"),
        worst=worst,
        close_up=crowded(edges, worst),
    )
    return content_of(scenario, [panel])
