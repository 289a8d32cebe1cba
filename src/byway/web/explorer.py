"""What the page shows for a visitor's choices."""

import math
import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.access import measure_access
from byway.analysis.comparison import added_distance
from byway.analysis.impact.adding import Job
from byway.analysis.impact.breaks import worst_breaks
from byway.analysis.impact.demand import Demand, facility_demand, uniform_demand
from byway.analysis.scenarios.closures import closed_further
from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.analysis.scenarios.notes import closed_stretches
from byway.analysis.scenarios.placed import route_between
from byway.formatting import format_amount, format_count
from byway.gis.sites import Sites
from byway.gis.snapping import Spots
from byway.graph.matrices import in_main_part, matrix_of
from byway.report.links import route_stretches
from byway.report.listing import Listing
from byway.report.maps.layers import INK, NUMBERED, classes, distance_classes, water_of
from byway.report.summaries import MEASURE_TITLES, in_suitable_unit
from byway.runtime.arrays import Bools, Floats, Int64s
from byway.runtime.parallel import worker_count
from byway.runtime.progress import Progress
from byway.web.choices import Choices, End, address_of
from byway.web.drawing import Drawing, packed

# Fewer than `byway impact` samples, as someone is waiting.
_SAMPLED_ORIGINS = 100
_CUT_OFF = {"label": "cut off", "colour": INK, "width": 3.0, "dotted": True}

_Ends = tuple[Sites, Sites] | None  # None if no facility can be reached.


class Reach(NamedTuple):
    """The question of `byway access`."""

    homes: Sites
    facilities: Sites
    outward: bool = False


class Explorer:
    """Threads may share it.

    It uses plain searches only, so that no click has to wait for shortcuts to be prepared.
    """

    def __init__(
        self,
        drawing: Drawing,
        reach: Reach | None = None,
        demand: Demand | None = None,
        base: DenseScenario | None = None,
        snaps_to_links: bool = True,
    ) -> None:
        """What is closed in the `base` scenario stays closed, whatever a visitor chooses."""
        self.drawing, self._reach, self._demand = drawing, reach, demand
        self._base, self._snaps_to_links = base or DenseScenario(drawing.edges), snaps_to_links
        self._junctions = Sites.everywhere(drawing.edges)
        self._measuring = threading.Lock()
        self._impact: dict[str, dict[str, Any]] = {}

    def describe(self) -> dict[str, Any]:
        """Return what explorer.js needs before the first click."""
        drawing, reach, base, unit = self.drawing, self._reach, self._base, self.drawing.unit
        facilities = homes = drawing.points[:0]
        if reach is not None:
            facilities = reach.facilities.points(drawing.points)
            homes = homes if reach.homes.noun == "junction" else reach.homes.points(drawing.points)
        main = (
            None
            if self._snaps_to_links
            else in_main_part(matrix_of(drawing.edges.digraph.outgoing.unweighted()))
        )
        return {
            "facilities": drawing.packed_points(facilities),
            "homes": drawing.packed_points(homes),
            "givenClosures": None
            if base.is_intact
            else {
                "shapes": drawing.packed_stretches(closed_stretches(base)),
                "junctions": base.changes.vertices.tolist(),
            },
            "water": drawing.packed_area(water_of(base)),
            "inMainPart": None if main is None else packed(main, "u1"),
            "outward": reach is not None and reach.outward,
            "unstatedUnit": None if unit.is_known else unit.name,
        }

    def warm_up(self) -> None:
        """Load the kernels that the first clicks would wait for."""
        self.answer(Choices(start=0, junctions=(0,)))
        self.answer(Choices(start=0, end=0))

    def answer(self, choices: Choices) -> dict[str, Any]:
        scenario, reach = self._scenario(choices), self._reach
        found: dict[str, Any] = {"address": address_of(choices, self.drawing)}
        start, end = self._site(choices.start), self._site(choices.end)
        if start is not None and end is not None:
            found["trip"] = self._compare(scenario, (start, end), (start, end))
        elif reach is not None:
            found["spread"] = self._spread(
                "Farther to the nearest facility", scenario, reach, choices
            )
            if start is not None:
                found["trip"] = self._to_facility(scenario, start, reach)
        elif start is not None:
            reach = Reach(self._junctions, start._replace(can_flood=False), outward=True)
            found["spread"] = self._spread("Farther from the start", scenario, reach, choices)
        return found

    def impact(self) -> dict[str, dict[str, Any]]:
        """Return, by measure, what closing each line alone does, on top of the base scenario."""
        with self._measuring:
            self._impact = self._impact or self._measure_impact()
        return self._impact

    def _scenario(self, choices: Choices) -> DenseScenario:
        rows = np.isin(self.drawing.line_of_row, choices.lines) if choices.lines else None
        junctions = self.drawing.edges.ids.take(np.array(choices.junctions, np.int64)).tolist()
        return closed_further(self._base, rows, junctions)

    def _site(self, end: End) -> Sites | None:
        if not isinstance(end, tuple):
            return None if end is None else Sites(np.array([end]))
        nearer = (self.drawing.targets if end[1] > 0.5 else self.drawing.sources)[end[:1],].astype(
            np.int64
        )
        return Sites(nearer, Spots(nearer, np.array(end[:1]), np.array(end[1:])))

    def _to_facility(self, scenario: DenseScenario, start: Sites, reach: Reach) -> dict[str, Any]:
        def ends(position: Int64s) -> _Ends:
            facility = reach.facilities.take(position)
            return (
                None
                if position[0] < 0
                else (facility, start)
                if reach.outward
                else (start, facility)
            )

        found = measure_access(scenario, start, reach.facilities, reach.outward)
        return self._compare(scenario, ends(found.facility_before), ends(found.facility_after))

    def _compare(self, scenario: DenseScenario, usual_ends: _Ends, ends: _Ends) -> dict[str, Any]:
        """Take the two ends of the trip with nothing closed, and now."""
        usual = usual_ends and route_between(scenario.intact(), *usual_ends, plain=True)
        found = {"usual": self._route(usual), "blocked": False, "detour": None}
        if usual is None or scenario.is_intact:
            return found
        if (detour := ends and route_between(scenario, *ends, plain=True)) is None:
            return found | {"blocked": True}
        added = float(added_distance(usual.length, detour.length))
        if added == 0 and np.array_equal(usual.edges, detour.edges):
            return found
        text, share = f"+{self.drawing.unit.amount(added)}", added / (usual.length or math.inf)
        increase = {"length": added, "text": text, "share": share}
        return found | {"blocked": True, "detour": self._route(detour), "added": increase}

    def _route(self, trip: EdgeRoute | None) -> dict[str, Any] | None:
        drawing = self.drawing
        return trip and {
            "length": trip.length,
            "text": drawing.unit.amount(trip.length),
            "lines": drawing.line_of_edge[trip.edges].tolist(),
            "shapes": drawing.packed_stretches(route_stretches(drawing.edges, trip)),
        }

    def _spread(
        self, title: str, scenario: DenseScenario, reach: Reach, choices: Choices
    ) -> dict[str, Any]:
        """Colour each line by the worse of its ends, and count the homes as `byway access` does."""
        drawing, has_homes = self.drawing, reach.homes.noun != "junction"
        found = measure_access(scenario, self._junctions, reach.facilities, reach.outward)
        added = found.added
        added[scenario.changes.vertices] = 0  # A closed junction is not itself counted.
        by_line = np.maximum(added[drawing.sources], added[drawing.targets])
        by_line[list(choices.lines)] = 0
        if has_homes:
            found = measure_access(scenario, reach.homes, reach.facilities, reach.outward)
            added = found.added
        is_farther = (added > 0) & (added < math.inf)
        counted = {
            "farther": is_farther,
            "cutOff": np.isinf(added),
            "unreached": np.isinf(found.before),
        }
        counts = {name: float(found.homes.population[at].sum()) for name, at in counted.items()}
        return counts | {
            "texts": {
                name: format_count(count, reach.homes.noun) for name, count in counts.items()
            },
            "colouring": _colouring(title, by_line, distance_classes(by_line, drawing.unit)),
            "most": drawing.unit.amount(added.max(initial=0, where=is_farther)),
            "homesCutOff": packed(np.flatnonzero(counted["cutOff"] & has_homes), "u4"),
        }

    def _measure_impact(self) -> dict[str, dict[str, Any]]:
        drawing, demand = self.drawing, self._demand or self._default_demand()
        job, listing = Job(worker_count(None), Progress(False)), Listing(self._base)
        impact, _ = worst_breaks(self._base, demand, drawing.line_of_edge, drawing.line_count, job)
        traveller = "trip" if self._demand or self._reach is None else self._reach.homes.noun
        found = {}
        for measure, title in MEASURE_TITLES.items():
            by_line, unit = in_suitable_unit(
                drawing.edges, measure, traveller, getattr(impact, measure)
            )
            by_row = np.zeros(drawing.layer.row_count)
            by_row[drawing.first_row] = by_line
            worst = drawing.line_of_row[
                [entry.position for entry in listing.worst(by_row, NUMBERED)]
            ]
            found[measure] = {
                "colouring": _colouring(f"{title} ({unit})", by_line, classes(by_line)),
                "trips": demand.notes["trips"],
                "worst": [
                    {
                        "line": line,
                        "value": getattr(impact, measure)[line],
                        "text": format_amount(by_line[line]),
                    }
                    for line in worst.tolist()
                ],
            }
        return found

    def _default_demand(self) -> Demand:
        if self._reach is not None:
            return facility_demand(self._base, *self._reach)
        demand = uniform_demand(self._base, None, 0)
        return uniform_demand(self._base, _SAMPLED_ORIGINS, 0) if demand.sampled else demand


def _colouring(
    title: str, values: Floats, bands: Iterable[tuple[Bools, str, float, str]]
) -> dict[str, Any]:
    """Return what `NetworkMap.colour` takes. A line in no band stays grey, and inf is cut off."""
    styled = [
        (members, {"label": legend, "colour": colour, "width": 1.5 + 2.1 * rank})
        for members, colour, rank, legend in bands
    ]
    styled += [(np.isinf(values), _CUT_OFF)] * bool(np.isinf(values).any())
    levels = np.zeros(len(values), np.uint8)
    for level, (members, _) in enumerate(styled, 1):
        levels[members] = level
    return {
        "title": title,
        "classes": [style for _, style in styled],
        "levels": packed(levels, "u1"),
    }
