"""A scenario's questions about sites, which may lie inside links."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.gis.lines import NO_LINE
from byway.gis.sites import Sites
from byway.gis.snapping import NOT_PLACED
from byway.runtime.arrays import Bools, Floats, Int64s
from byway.runtime.recent import Recent, digest_of

if TYPE_CHECKING:
    from byway.analysis.scenarios.cut import Cut

_CUTS_KEPT = 4


class Placed(NamedTuple):
    """Some tables of sites, on a network that has a vertex for each."""

    cut: "Cut | None"
    """None if the network needed no cutting."""
    vertices: list[Int64s]
    """For each table. NOT_PLACED stays so."""

    @classmethod
    def of(cls, scenario: DenseScenario, *tables: Sites) -> "Placed":
        """The last few cuts are kept, for further scenarios with the same sites."""
        vertices = [sites.vertices for sites in tables]
        inside = {
            at: (sites.spots, rows)
            for at, sites in enumerate(tables)
            if sites.spots is not None and len(rows := np.flatnonzero(sites.spots.lines != NO_LINE))
        }
        if not inside:
            return cls(None, vertices)
        from byway.analysis.scenarios.cut import Cut

        lines = np.concatenate([spots.lines[rows] for spots, rows in inside.values()])
        shares = np.concatenate([spots.shares[rows] for spots, rows in inside.values()])
        recent = scenario.preparation.kept("cuts", lambda: Recent[Cut](_CUTS_KEPT))
        cut = recent.get(
            (digest_of(lines), digest_of(shares)), lambda: Cut(scenario.edges, lines, shares)
        )
        left = cut.vertices
        for at, (_, rows) in inside.items():
            vertices[at] = vertices[at].copy()
            vertices[at][rows], left = left[: len(rows)], left[len(rows) :]
        return cls(cut, vertices)

    def scenario(self, whole: DenseScenario) -> DenseScenario:
        return whole if self.cut is None else self.cut.scenario(whole)


def flooded(scenario: DenseScenario, sites: Sites) -> Bools:
    """Mark the sites whose own points are in the water."""
    if scenario.water is None or scenario.edges.coordinates is None:
        return np.zeros(len(sites.vertices), np.bool_)
    return scenario.water.covers(sites.points(scenario.edges.coordinates))


def serving(scenario: DenseScenario, facilities: Sites) -> Int64s:
    """Return the positions of the facilities that are placed, and out of the water."""
    return np.flatnonzero((facilities.vertices != NOT_PLACED) & ~lost(scenario, facilities))


def lost(scenario: DenseScenario, facilities: Sites) -> Bools:
    return flooded(scenario, facilities) & facilities.can_flood


def matrix_between(
    scenario: DenseScenario,
    origins: Sites,
    targets: Sites,
    workers: int,
    memory_limit: float | str | None = None,
) -> Floats:
    """A site that is not placed has NaN throughout."""
    if origins.spots is None and targets.spots is None:
        return scenario.matrix(origins.vertices, targets.vertices, workers, memory_limit)
    placed = Placed.of(scenario, origins, targets)
    rows, columns = placed.vertices
    found = placed.scenario(scenario).matrix(rows.clip(0), columns.clip(0), workers, memory_limit)
    found[rows == NOT_PLACED] = found[:, columns == NOT_PLACED] = np.nan
    return found


def route_between(
    scenario: DenseScenario, start: Sites, end: Sites, plain: bool = False
) -> EdgeRoute | None:
    """Take one site for each end. `plain` is as in `DenseScenario.route`."""
    placed = Placed.of(scenario, start, end)
    (source,), (target,) = (vertices.tolist() for vertices in placed.vertices)
    found = placed.scenario(scenario).route(source, target, plain)
    return found if found is None or placed.cut is None else placed.cut.route(found)
