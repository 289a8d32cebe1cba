"""The trips whose losses count, from homes to facilities or from a table, in one form."""

from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.cut import Cut
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.placed import Placed, serving
from byway.gis.sites import Sites
from byway.gis.snapping import NOT_PLACED
from byway.network.digraph import pair_keys
from byway.readers.trips import Trips
from byway.runtime.arrays import Bools, Floats, Int64s


class Journeys(NamedTuple):
    """Each pair of ends once. Vertices are those of the `cut` network, if there is one."""

    origins: Int64s
    targets: Int64s
    """0 throughout, if each goes to the nearest of `facilities`."""
    amounts: Floats
    cut: Cut | None = None
    facilities: tuple[Sites, Int64s] | None = None
    """With their vertices."""
    outward: bool = False

    @classmethod
    def of_trips(cls, trips: Trips) -> "Journeys":
        is_counted = trips.sources != trips.targets
        return cls(*_merged(trips.sources, trips.targets, trips.demand * is_counted))

    @classmethod
    def to_facilities(
        cls, scenario: DenseScenario, homes: Sites, facilities: Sites, outward: bool
    ) -> "Journeys":
        cut, (starts, ends) = Placed.of(scenario, homes, facilities)
        pairs = _merged(starts, np.zeros_like(starts), homes.population * (starts != NOT_PLACED))
        return cls(*pairs, cut, (facilities, ends), outward)

    def view(self, whole: DenseScenario) -> "View":
        scenario = whole if self.cut is None else self.cut.scenario(whole)
        roots = (
            None
            if self.facilities is None
            else self.facilities[1][serving(whole, self.facilities[0])]
        )
        return View(scenario.turned() if self.outward else scenario, roots)


class View(NamedTuple):
    """A scenario as the journeys see it: cut, and turned so that they lead to their targets."""

    scenario: DenseScenario
    roots: Int64s | None
    """The facilities that serve."""

    def lengths(self, origins: Int64s, targets: Int64s, workers: int) -> Floats:
        if self.roots is None:
            return self.scenario.distances(origins, targets, workers)
        return self.scenario.nearest(self.roots).distance[origins]

    def lengths_to(self, targets: Int64s, vertices: Int64s, workers: int) -> Floats:
        """Return a row for each target, with the distance to it from each of the vertices."""
        if self.roots is None:
            return np.ascontiguousarray(self.scenario.matrix(vertices, targets, workers).T)
        return self.lengths(vertices, targets, workers)[None]

    def is_target(self, targets: Int64s, vertices: Int64s) -> Bools:
        """In the shape of `lengths_to`."""
        return (
            np.isin(vertices, self.roots)[None]
            if self.roots is not None
            else targets[:, None] == vertices
        )


def _merged(origins: Int64s, targets: Int64s, amounts: Floats) -> tuple[Int64s, Int64s, Floats]:
    is_counted = amounts > 0
    pairs, at = np.unique(pair_keys(origins, targets)[is_counted], return_inverse=True)
    return pairs >> 32, pairs & 0xFFFFFFFF, np.bincount(at, amounts[is_counted]).astype(np.float64)
