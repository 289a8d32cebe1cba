"""Layers that several maps share, and their colours."""

from collections.abc import Callable, Iterator

import numpy as np

from byway.analysis.captions import format_round, round_numbers_below
from byway.analysis.geometry import basemap_of, halfway_points, take_shapes
from byway.analysis.links import closed_rows
from byway.analysis.maps.content import Caption, Lines, Points
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.sites import Sites
from byway.network.edges import EdgeList
from byway.runtime.arrays import AnyArray, Bools, Floats

STREET_GREY, INK = "#c3c7cc", "#22262b"
BLUE = "#2b83ba"
# Worst first. Lightness and width carry the order too, for print and for colour-blind readers.
RAMP = ("#3b0a45", "#8c1a5b", "#d23b3b", "#f5802e", "#fbbd45", "#efd76b")

NUMBERED = 10

_GREEN = "#0b7a4b"
_MOST_CROSSES = 12
# This many of the worst, within this share of the network's width, are too near to tell apart.
_CROWD, _CROWDED = 3, 0.05


def row_lines(
    edges: EdgeList,
    rows: AnyArray,
    colour: str,
    width: float,
    legend: str = "",
    values: Floats | None = None,
) -> Lines:
    return Lines(take_shapes(basemap_of(edges).shapes, rows), rows, colour, width, legend, values)


def line_weight(edges: EdgeList) -> float:
    """Return a width for lines that suits how many the network has."""
    return float(np.clip(7 / (1 + len(edges.ids)) ** 0.3, 0.2, 2))


def classes(
    values: Floats, colours: tuple[str, ...] = RAMP, words: Callable[[float], str] = format_round
) -> Iterator[tuple[Bools, str, float, str]]:
    """Yield the members, colour, rank from 0 to 1 and legend of each class, the mildest first."""
    top = values.max(initial=0, where=np.isfinite(values))
    floors = round_numbers_below(top, len(colours)) if top > 0 else []
    for rank, floor in reversed(list(enumerate(floors))):
        members = (floor <= values) & (values < (floors[rank - 1] if rank else np.inf))
        if members.any():
            yield members, colours[rank], 1 - rank / (len(colours) - 1), f"at least {words(floor)}"


def graded_lines(
    edges: EdgeList, rows: AnyArray, values: Floats, words: Callable[[float], str] = format_round
) -> list[Lines | Points]:
    weight = line_weight(edges)
    thin, thick = 0.9 + 0.6 * weight, 3.2 + 1.3 * weight
    return [
        row_lines(edges, rows[at], colour, thin * (thick / thin) ** rank, legend, values[at])
        for at, colour, rank, legend in classes(values, words=words)
    ]


def closure_layers(scenario: DenseScenario, colour: str = BLUE) -> list[Lines | Points]:
    """Show what is closed. A few links also get a cross, as they may be too short to see."""
    edges, vertices, rows = scenario.edges, scenario.changes.vertices, closed_rows(scenario)
    layers: list[Lines | Points] = []
    if len(rows):
        lines = row_lines(edges, rows, colour, 1.4 + line_weight(edges), _closed(len(rows), "link"))
        layers.append(lines)
        if len(rows) <= _MOST_CROSSES:
            layers.append(Points(halfway_points(lines.shapes), None, colour, 9, marker="cross"))
    if len(vertices):
        points, width = basemap_of(edges).points[vertices], 11 - 6 * (len(vertices) > _MOST_CROSSES)
        legend = _closed(len(vertices), "junction")
        layers.append(Points(points, vertices, colour, width, legend, marker="cross"))
    return layers


def site_points(edges: EdgeList, sites: Sites) -> Floats:
    return sites.places.points() if sites.places else basemap_of(edges).points[sites.vertices]


def facility_layer(edges: EdgeList, facilities: Sites) -> Points:
    count = len(facilities.vertices)
    legend = "Facility" if count == 1 else f"Facilities ({count:,})"
    points, width = site_points(edges, facilities), 9 if count <= 100 else 5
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
