"""What the page shows for a visitor's choices."""

import math
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from byway.analysis.comparison import added_distance
from byway.analysis.impact.demand import Demand, facility_demand, uniform_demand
from byway.analysis.impact.ranking import Job, impact_of_links
from byway.analysis.scenarios.closures import closed_further
from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.analysis.scenarios.forest import grow_forest
from byway.formatting import format_amount
from byway.gis.sites import Sites
from byway.graph.matrices import in_main_part, matrix_of
from byway.report.listing import Listing
from byway.report.maps.layers import INK, NUMBERED, classes, distance_classes
from byway.report.summaries import MEASURE_TITLES, measure_unit
from byway.runtime.arrays import Bools, Floats
from byway.runtime.parallel import worker_count
from byway.runtime.progress import Progress
from byway.web.choices import Choices, address_of
from byway.web.drawing import Drawing, packed

# Fewer than `byway impact` samples, as someone is waiting.
_SAMPLED_ORIGINS = 100
_CUT_OFF = {"label": "cut off", "colour": INK, "width": 3.0, "dotted": True}


class Explorer:
    """Threads may share it.

    It uses plain searches only, so that no click has to wait for shortcuts to be prepared.
    """

    def __init__(
        self, drawing: Drawing, facilities: Sites | None = None, demand: Demand | None = None
    ) -> None:
        self.drawing, self._facilities, self._demand = drawing, facilities, demand
        self._intact = DenseScenario(drawing.edges)
        self._measuring = threading.Lock()
        self._impact: dict[str, dict[str, Any]] = {}

    def describe(self) -> dict[str, Any]:
        """Return what explorer.js needs before the first click."""
        facilities = [] if self._facilities is None else self._facilities.vertices.tolist()
        main = in_main_part(matrix_of(self.drawing.edges.digraph.outgoing.unweighted()))
        unit = self.drawing.unit
        return {
            "facilities": facilities,
            "inMainPart": packed(main, "u1"),
            "unstatedUnit": None if unit.with_symbol("") else unit.name,
        }

    def warm_up(self) -> None:
        """Load the kernels that the first clicks would wait for."""
        self.answer(Choices(start=0, junctions=(0,)))
        self.answer(Choices(start=0, end=0))

    def answer(self, choices: Choices) -> dict[str, Any]:
        scenario = self._scenario(choices)
        found: dict[str, Any] = {"address": address_of(choices, self.drawing)}
        start, end = choices.start, choices.end
        if start is not None and end is not None:
            found["trip"] = self._compare(scenario, start, end, end)
        elif self._facilities is not None:
            sites = self._facilities.vertices
            before, after = self._intact.nearest(sites), scenario.nearest(sites)
            title = "Farther to the nearest facility"
            found["spread"] = self._spread(title, before.distance, after.distance, choices)
            if start is not None:
                ends = (int(sites[nearest.facility[start]]) for nearest in (before, after))
                found["trip"] = self._compare(scenario, start, *ends)
        elif start is not None:
            reach = (self._distances_from(each, start) for each in (self._intact, scenario))
            found["spread"] = self._spread(
                "Farther from the start", next(reach), next(reach), choices
            )
        return found

    def impact(self) -> dict[str, dict[str, Any]]:
        """Return, by measure, what closing each line alone does to the intact network."""
        with self._measuring:
            self._impact = self._impact or self._measure_impact()
        return self._impact

    def _scenario(self, choices: Choices) -> DenseScenario:
        rows = np.isin(self.drawing.line_of_row, choices.lines) if choices.lines else None
        junctions = self.drawing.edges.ids.take(np.array(choices.junctions, np.int64)).tolist()
        return closed_further(self._intact, rows, junctions)

    def _compare(
        self, scenario: DenseScenario, start: int, usual_end: int, end: int
    ) -> dict[str, Any]:
        changes, usual = scenario.changes, self._intact.route(start, usual_end, plain=True)
        is_blocked = usual is not None and bool(
            start in changes.vertices or np.isin(usual.edges, changes.edges).any()
        )
        detour = scenario.route(start, end, plain=True) if is_blocked else None
        found = {"usual": self._route(usual), "blocked": is_blocked, "detour": self._route(detour)}
        if usual is None or detour is None:
            return found
        added = float(added_distance(usual.length, detour.length))
        share = added / usual.length if usual.length else 0
        text = f"+{self.drawing.unit.amount(added)}"
        return found | {"added": {"length": added, "text": text, "share": share}}

    def _route(self, trip: EdgeRoute | None) -> dict[str, Any] | None:
        if trip is None:
            return None
        lines = self.drawing.line_of_edge[trip.edges].tolist()
        return {
            "length": trip.length,
            "text": self.drawing.unit.amount(trip.length),
            "lines": lines,
        }

    def _distances_from(self, scenario: DenseScenario, start: int) -> Floats:
        preparation = scenario.preparation
        with preparation.workspace(scenario.changes) as workspace:
            roots = np.array([start], np.int64)
            forest = grow_forest(workspace.weighted(False), roots, workspace.scratch)
        return forest.distance / preparation.graph.scale

    def _spread(
        self, title: str, before: Floats, after: Floats, choices: Choices
    ) -> dict[str, Any]:
        """Colour each line by the worse of its ends. A closed junction is not itself counted."""
        added, drawing = added_distance(before, after), self.drawing
        added[list(choices.junctions)] = 0
        by_line = np.maximum(added[drawing.sources], added[drawing.targets])
        by_line[list(choices.lines)] = 0
        farther = added[(added > 0) & (added < math.inf)]
        return {
            "colouring": _colouring(title, by_line, distance_classes(by_line, drawing.unit)),
            "farther": len(farther),
            "most": self.drawing.unit.amount(farther.max(initial=0)),
            "cutOff": int(np.isinf(added).sum()),
            "unreached": int(np.isinf(before).sum()),
        }

    def _measure_impact(self) -> dict[str, dict[str, Any]]:
        drawing, demand = self.drawing, self._demand or self._default_demand()
        job, listing = Job(worker_count(None), Progress(False)), Listing(self._intact)
        impact, _ = impact_of_links(
            self._intact, demand, drawing.line_of_edge, drawing.line_count, job
        )
        found = {}
        for measure, title in MEASURE_TITLES.items():
            by_line, by_row = getattr(impact, measure), np.zeros(drawing.layer.row_count)
            by_row[drawing.first_row] = by_line
            worst = drawing.line_of_row[
                [entry.position for entry in listing.worst(by_row, NUMBERED)]
            ]
            heading = f"{title} ({measure_unit(drawing.edges, measure, 'trip')})"
            found[measure] = {
                "colouring": _colouring(heading, by_line, classes(by_line)),
                "trips": demand.notes["trips"],
                "worst": [
                    {"line": line, "value": by_line[line], "text": format_amount(by_line[line])}
                    for line in worst.tolist()
                ],
            }
        return found

    def _default_demand(self) -> Demand:
        if self._facilities is None:
            demand = uniform_demand(self._intact, None, 0)
            return uniform_demand(self._intact, _SAMPLED_ORIGINS, 0) if demand.sampled else demand
        everywhere = Sites.at(np.arange(len(self.drawing.edges.ids)))
        demand = facility_demand(self._intact, everywhere, self._facilities, False)
        return demand._replace(notes={"trips": "one from each junction to its nearest facility"})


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
