"""Layers that several maps share, and their colours."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.notes import closed_stretches
from byway.analysis.scenarios.placed import lost
from byway.formatting import format_count, format_id, format_round, round_numbers_below
from byway.gis.geometry import basemap_of, halfway_points
from byway.gis.naming import is_blank
from byway.gis.sites import Sites
from byway.gis.snapping import NOT_PLACED
from byway.gis.stretches import Stretches
from byway.gis.units import Unit
from byway.network.edges import EdgeList
from byway.network.shapes import take_shapes
from byway.report.links import shapes_along
from byway.report.maps.content import Area, Caption, Lines, MapContent, Panel, Points
from byway.runtime.arrays import AnyArray, Bools, Floats

# Each colour has one meaning, on every map. INK is for what has no route.
STREET_GREY, INK, UNHARMED = "#c3c7cc", "#22262b", "#8d949c"
CLOSED, WATER, FACILITY = "#2b83ba", "#d5e9f6", "#0b7a4b"
USUAL_ROUTE, DETOUR, PROTECTED = "#6f7f90", "#7b3fe4", "#58b500"
# Worst first. Lightness and width carry the order too, for print and for colour-blind readers.
RAMP = ("#3b0a45", "#8c1a5b", "#d23b3b", "#f5802e", "#fbbd45", "#efd76b")

NUMBERED = 10

_MOST_NAMED_FACILITIES, _SMALLEST_CROSS = 40, 5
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
    round_below: Callable[[float, int], list[float]] = round_numbers_below,
) -> Iterator[tuple[Bools, str, float, str]]:
    """Yield the members, colour, rank from 0 to 1 and legend of each band, the mildest first.

    Small values are in no band. `with_rest` gives those above 0 the last colour.
    """
    top = float(values.max(initial=0, where=np.isfinite(values)))
    floors = round_below(top, len(colours) - with_rest) if top > 0 else []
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
    return classes(values, unit.amount, RAMP[1:], True, unit.round_amounts_below)


def graded_lines(
    edges: EdgeList, rows: AnyArray, values: Floats, unit: Unit | None = None
) -> list[Lines | Points]:
    weight = line_weight(len(edges.ids))
    thin, thick = 0.9 + 0.6 * weight, 3.2 + 1.3 * weight
    return [
        row_lines(edges, rows[at], colour, thin * (thick / thin) ** rank, legend, values[at])
        for at, colour, rank, legend in (
            classes(values)
            if unit is None
            else classes(values, unit.amount, RAMP[1:], False, unit.round_amounts_below)
        )
    ]


def closure_layers(scenario: DenseScenario, usual: AnyArray | None = None) -> list[Lines | Points]:
    """Show what is closed. Links may be too short to see, so a few get a cross.

    If there are many, those are the ones among the rows of the `usual` route.
    """
    edges, vertices, closed = scenario.edges, scenario.changes.vertices, closed_stretches(scenario)
    layers: list[Lines | Points] = []
    if count := len(np.unique(closed.rows)):
        width = line_weight(len(edges.ids)) + (0.4 if usual is None else 1.2)
        layers.append(stretch_lines(edges, closed, CLOSED, width, _closed(count, "link")))
    if len(closed.rows) > _MOST_CROSSES and usual is not None:
        closed = closed.take(np.isin(closed.rows, usual))
    if 0 < len(closed.rows) <= _MOST_CROSSES:
        points = halfway_points(shapes_along(edges, basemap_of(edges).shapes, closed))
        layers.append(Points(points, None, CLOSED, 9, marker="cross"))
    if len(vertices):
        points, width = basemap_of(edges).points[vertices], 11 - 6 * (len(vertices) > _MOST_CROSSES)
        legend = _closed(len(vertices), "junction")
        layers.append(Points(points, vertices, CLOSED, width, legend, marker="cross"))
    return layers


def facility_layers(scenario: DenseScenario, facilities: Sites) -> list[Lines | Points]:
    points = facilities.points(basemap_of(scenario.edges).points)
    is_lost = lost(scenario, facilities)
    kinds = [(is_lost, CLOSED, " in the water"), (~is_lost, FACILITY, "")]
    return [
        Points(
            points[at],
            facilities.vertices[at],
            colour,
            9 if len(at) <= 100 else 5,
            ("Facility{1}" if len(at) == 1 else "Facilities{1} ({0:,})").format(at.sum(), where),
            marker="square",
        )
        for at, colour, where in kinds
        if at.any()
    ]


def facility_names(edges: EdgeList, facilities: Sites | None) -> list[Caption]:
    if facilities is None or len(facilities.vertices) > _MOST_NAMED_FACILITIES:
        return []
    if (names := facilities.names()) is None:
        # Ids that are text, such as a reservoir's, are names too.
        names = (
            facilities.ids(edges)
            if facilities.places is None
            else np.zeros(len(facilities.vertices))
        )
    points = facilities.points(basemap_of(edges).points)
    return [
        Caption(point, format_id(name))
        for point, name in zip(points, names, strict=True)
        if isinstance(name, str) and not is_blank(name)
    ]


class HomeMarks:
    """Makes layers of homes, each with a legend that counts its own people."""

    def __init__(self, edges: EdgeList, homes: Sites) -> None:
        self.homes, self.points = homes, homes.points(basemap_of(edges).points)
        self.focus = np.vstack(
            [basemap_of(edges).points, self.points[homes.vertices != NOT_PLACED]]
        )
        self._width = float(np.clip(22 / (1 + len(self.points)) ** 0.25, 1.5, 8))

    def dots(
        self, at: Bools, colour: str, legend: str, values: Floats | None = None, **style: Any
    ) -> list[Lines | Points]:
        legend = f"{legend} ({format_count(self.homes.population[at].sum(), self.homes.noun)})"
        layer = Points(
            self.points[at],
            self.homes.vertices[at],
            colour,
            self._width,
            legend,
            None if values is None else values[at],
        )
        return [layer._replace(**style)] * bool(at.any())

    def graded(
        self,
        before: Floats,
        values: Floats,
        unharmed: str,
        bands: Iterable[tuple[Bools, str, float, str]],
    ) -> list[Lines | Points]:
        layers = self.dots(np.isinf(before), INK, "never had a route", marker="ring")
        layers += self.dots(values <= 0, UNHARMED, unharmed, values, width=0.7 * self._width)
        return layers + [
            layer
            for at, colour, _, legend in bands
            for layer in self.dots(at, colour, legend, values)
        ]

    def cut_off(self, at: Bools, legend: str = "cut off") -> list[Lines | Points]:
        cross = (
            {"marker": "cross", "width": 1.3 * self._width} if self._width > _SMALLEST_CROSS else {}
        )
        return self.dots(at, INK, legend, None, **cross)


def content_of(
    scenario: DenseScenario, panels: list[Panel], notes: Sequence[str] = ()
) -> MapContent:
    """Put a scenario's water under the panels, and say what it closes."""
    if scenario.water is None:
        return MapContent(panels, notes)
    which = ", and those ".join(hazard.which for hazard in scenario.water.hazards)
    return MapContent(panels, [*notes, f"Closed: the stretches {which}."], water_of(scenario))


def water_of(scenario: DenseScenario) -> Area | None:
    return scenario.water and Area(scenario.water.covers, WATER, "Water that closes links")


def spot_on(edges: EdgeList, rows: AnyArray) -> Floats:
    """Return a point on the one of some rows that is nearest to their middle."""
    points = halfway_points(take_shapes(basemap_of(edges).shapes, rows))
    points = points[np.isfinite(points[:, 0])]
    if len(points) == 0:
        return np.full(2, np.nan)
    return np.asarray(points[np.hypot(*(points - np.median(points, axis=0)).T).argmin()])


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
