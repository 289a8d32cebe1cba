"""Layers that several maps share, and their colours."""

from collections.abc import Callable, Iterator

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.formatting import format_round, round_numbers_below
from byway.gis.geometry import basemap_of, halfway_points, take_shapes
from byway.gis.naming import Unit
from byway.gis.sites import Sites
from byway.gis.stretches import Stretches
from byway.network.edges import EdgeList
from byway.report.links import closed_stretches, shapes_along
from byway.report.maps.content import Caption, Lines, Points
from byway.runtime.arrays import AnyArray, Bools, Floats

STREET_GREY, INK = "#c3c7cc", "#22262b"
BLUE, _PALE_BLUE = "#2b83ba", "#74b3dc"
# Worst first. Lightness and width carry the order too, for print and for colour-blind readers.
RAMP = ("#3b0a45", "#8c1a5b", "#d23b3b", "#f5802e", "#fbbd45", "#efd76b")

NUMBERED = 10

_GREEN = "#0b7a4b"
_MOST_CROSSES = 20
# This many of the worst, within this share of the network's width, are too near to tell apart.
_CROWD, _CROWDED = 4, 0.05


def row_lines(
    edges: EdgeList,
    rows: AnyArray,
    colour: str,
    width: float,
    legend: str = "",
    values: Floats | None = None,
) -> Lines:
    return Lines(take_shapes(basemap_of(edges).shapes, rows), rows, colour, width, legend, values)


def stretch_lines(
    edges: EdgeList, stretches: Stretches, colour: str, width: float, legend: str
) -> Lines:
    shapes = shapes_along(edges, basemap_of(edges).shapes, stretches)
    return Lines(shapes, stretches.rows, colour, width, legend, are_whole=False)


def line_weight(vertex_count: int) -> float:
    """Return a width for lines that suits a map with so many vertices."""
    return float(np.clip(7 / (1 + vertex_count) ** 0.3, 0.2, 2))


def classes(
    values: Floats,
    words: Callable[[float], str] = format_round,
    colours: tuple[str, ...] = RAMP,
    with_rest: bool = False,
) -> Iterator[tuple[Bools, str, float, str]]:
    """Yield the members, colour, rank from 0 to 1 and legend of each band, the mildest first.

    Small values are in no band. `with_rest` gives those above 0 the last colour.
    """
    top = float(values.max(initial=0, where=np.isfinite(values)))
    floors = round_numbers_below(top, len(colours) - with_rest) if top > 0 else []
    for rank, floor in reversed(list(enumerate(floors + [0.0] * (with_rest and top > 0)))):
        ceiling = floors[rank - 1] if rank else np.inf
        if (members := (floor <= values) & (values < ceiling) & (values > 0)).any():
            legend = f"{words(floor)} or more"
            if rank:
                legend = (
                    f"{words(floor)} to {words(ceiling)}" if floor else f"under {words(ceiling)}"
                )
            yield members, colours[rank], 1 - rank / (len(colours) - 1), legend


def distance_classes(values: Floats, unit: Unit) -> Iterator[tuple[Bools, str, float, str]]:
    """Put every finite distance above 0 in a band. The darkest colour is kept for "cut off"."""
    return classes(values, unit.round_amount, RAMP[1:], with_rest=True)


def graded_lines(
    edges: EdgeList, rows: AnyArray, values: Floats, words: Callable[[float], str] = format_round
) -> list[Lines | Points]:
    weight = line_weight(len(edges.ids))
    thin, thick = 0.9 + 0.6 * weight, 3.2 + 1.3 * weight
    return [
        row_lines(edges, rows[at], colour, thin * (thick / thin) ** rank, legend, values[at])
        for at, colour, rank, legend in classes(values, words)
    ]


def closure_layers(
    scenario: DenseScenario, colour: str = _PALE_BLUE, usual: AnyArray | None = None
) -> list[Lines | Points]:
    """Show what is closed. Links may be too short to see, so a few get a cross.

    If there are many, those are the ones among the rows of the `usual` route.
    """
    edges, vertices, closed = scenario.edges, scenario.changes.vertices, closed_stretches(scenario)
    layers: list[Lines | Points] = []
    if count := len(np.unique(closed.rows)):
        width = line_weight(len(edges.ids)) + (0.8 if usual is None else 1.6)
        layers.append(stretch_lines(edges, closed, colour, width, _closed(count, "link")))
    if len(closed.rows) > _MOST_CROSSES and usual is not None:
        closed = closed.take(np.isin(closed.rows, usual))
    if 0 < len(closed.rows) <= _MOST_CROSSES:
        points = halfway_points(shapes_along(edges, basemap_of(edges).shapes, closed))
        layers.append(Points(points, None, colour, 9, marker="cross"))
    if len(vertices):
        points, width = basemap_of(edges).points[vertices], 11 - 6 * (len(vertices) > _MOST_CROSSES)
        legend = _closed(len(vertices), "junction")
        layers.append(Points(points, vertices, colour, width, legend, marker="cross"))
    return layers


def facility_layer(edges: EdgeList, facilities: Sites) -> Points:
    count = len(facilities.vertices)
    legend = "Facility" if count == 1 else f"Facilities ({count:,})"
    points, width = facilities.points(basemap_of(edges).points), 9 if count <= 100 else 5
    return Points(points, facilities.vertices, _GREEN, width, legend, marker="square")


def crowded(edges: EdgeList, worst: list[Caption]) -> Floats | None:
    """Return the largest huddle among the worst, as in a country's one city, if there is one."""
    if len(worst) < _CROWD:
        return None
    basemap, points = basemap_of(edges), np.array([caption.point for caption in worst])
    width = (np.nanmax(basemap.points, axis=0) - np.nanmin(basemap.points, axis=0)).max()
    near = np.abs(points[:, None] - points).max(axis=2) < _CROWDED * width
    huddle: Floats = points[near[near.sum(axis=1).argmax()]]
    return huddle if len(huddle) >= _CROWD else None


def _closed(count: int, noun: str) -> str:
    return f"Closed {noun}" if count == 1 else f"Closed {noun}s ({count:,})"
