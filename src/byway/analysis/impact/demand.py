"""The trips that an impact analysis counts, grouped by origin."""

import numbers
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.scenarios.cut import Cut
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.placed import Placed, serving
from byway.errors import InputError
from byway.formatting import format_amount, format_count
from byway.gis.sites import Sites
from byway.gis.snapping import NOT_PLACED
from byway.graph.dominators import immediate_dominators, preorder_intervals
from byway.network.digraph import Digraph
from byway.readers.trips import Trips, read_trips
from byway.runtime.arrays import Bools, Floats, Int64s

# Every pair of 5,000 vertices, or as many pairs of a larger network.
_DEFAULT_PAIRS = 25_000_000
_FEWEST_DEFAULT_ORIGINS = 100


class Demand(NamedTuple):
    origins: Int64s
    trips: tuple[Int64s, Floats]
    """Targets and their demand, which all origins share unless there are `bounds`."""
    total: float
    notes: dict[str, str]
    backward: bool = False
    """Whether the trips are turned round, so that `origins` are their targets."""
    sampled: bool = False
    facilities: Int64s | None = None
    """If given, there is one origin, and it stands for the nearest of these."""
    cut: Cut | None = None
    """If given, the vertices above are this network's."""
    bounds: Int64s | None = None

    def trips_from(self, position: int) -> tuple[Int64s, Floats]:
        part = slice(None) if self.bounds is None else slice(*self.bounds[position : position + 2])
        return self.trips[0][part], self.trips[1][part]

    def scenario(self, whole: DenseScenario) -> DenseScenario:
        return whole if self.cut is None else self.cut.scenario(whole)

    def roots(self, position: int) -> Int64s:
        return self.origins[position : position + 1] if self.facilities is None else self.facilities

    def notes_on_unrouted(self, unrouted: float, is_intact: bool) -> dict[str, str]:
        """Say how much of the demand has no route before any failure, if any."""
        if not unrouted:
            return {}
        share = unrouted / self.total
        percent = "under 0.1%" if share < 0.001 else f"{share:.1%}"
        fate = (
            "had no route to begin with" if is_intact else "has no route with the closures in place"
        )
        return {
            "no route": f"a demand of {format_amount(unrouted)} ({percent} of all) {fate}, and "
            "counts in no row"
        }


def trip_demand(
    scenario: DenseScenario, trips: Any, origins: int | None, seed: int, **reading: Any
) -> Demand:
    """Return the trips of a table or file, or without one a trip for each pair of vertices."""
    if trips is None:
        return uniform_demand(scenario, origins, seed)
    if origins is not None:
        raise InputError("origins sizes a sample that stands in for trips; give one, not both")
    return _table_demand(read_trips(trips, scenario.edges.ids, **reading))


def _table_demand(trips: Trips) -> Demand:
    """Group trips by source, or by target if that makes fewer groups. Each group costs a search."""
    counted = (trips.demand > 0) & (trips.sources != trips.targets)
    sources, targets = trips.sources[counted], trips.targets[counted]
    backward = len(np.unique(targets)) < len(np.unique(sources))
    if backward:
        sources, targets = targets, sources
    order = np.argsort(sources, kind="stable")
    origins, starts = np.unique(sources[order], return_index=True)
    bounds = np.append(starts, len(order))
    targets, amounts = targets[order], trips.demand[counted][order]
    return Demand(
        origins, (targets, amounts), float(amounts.sum()), trips.notes, backward, bounds=bounds
    )


def facility_demand(
    scenario: DenseScenario, homes: Sites, facilities: Sites, outward: bool
) -> Demand:
    """Return a trip from each home to its nearest facility that is neither closed nor flooded."""
    if len(homes.vertices) == 0 or len(facilities.vertices) == 0:
        raise InputError("give at least one home and one facility")
    placed, total = Placed.of(scenario, homes, facilities), float(homes.population.sum())
    starts, ends = placed.vertices
    trips = starts[starts != NOT_PLACED], homes.population[starts != NOT_PLACED]
    is_of_people = homes.noun in ("home", "junction", "person")
    amount = (
        f"a population of {format_amount(total)}"
        if is_of_people
        else format_count(total, homes.noun)
    )
    note = (
        f"from {len(homes.vertices):,} homes, with {amount}, to the nearest of "
        f"{len(facilities.vertices):,} facilities"
    )
    roots = np.setdiff1d(ends[serving(scenario, facilities)], scenario.changes.vertices)
    origin, notes = np.zeros(1, np.int64), {"trips": note}
    return Demand(origin, trips, total, notes, not outward, False, roots, placed.cut)


def uniform_demand(scenario: DenseScenario, origin_count: int | None, seed: int) -> Demand:
    """Return one trip to every vertex from each vertex, or from each of a sample of them."""
    n = len(scenario.edges.ids)
    if origin_count is None:
        origin_count = max(_FEWEST_DEFAULT_ORIGINS, _DEFAULT_PAIRS // n)
    _check_whole(origin_count, "origins", 1)
    _check_whole(seed, "seed", 0)
    everywhere = np.arange(n, dtype=np.int64), np.ones(n)
    if origin_count >= n:
        note = f"one for each of the {n * (n - 1):,} ordered pairs of vertices"
        return Demand(everywhere[0], everywhere, n * (n - 1), {"trips": note})
    # An origin stands for n / origin_count vertices. In a dead end of fewer, it would make the one
    # way out look far worse than it is. Trips into dead ends still measure them.
    shuffled = np.random.default_rng(seed).permutation(n)
    shunned = _in_dead_end(scenario.open_edges().digraph, n / origin_count)[shuffled]
    origins = np.sort(shuffled[np.argsort(shunned, kind="stable")[:origin_count]])
    note = (
        f"a sample, to all {n:,} vertices from each of {origin_count:,} random origins "
        f"(seed {seed}; small dead ends avoided)"
    )
    total = origin_count * (n - 1)
    return Demand(origins, everywhere, total, {"trips": note}, sampled=True)


def _in_dead_end(graph: Digraph, limit: float) -> Bools:
    """Mark the vertices that, with fewer than `limit` in all, share one way to the main part."""
    from byway.graph.matrices import in_main_part, matrix_of

    outgoing = graph.outgoing.unweighted()
    root = np.argmax(np.diff(outgoing.first) * in_main_part(matrix_of(outgoing)))
    order, way_out = immediate_dominators(
        graph.incoming.unweighted(), outgoing, np.array([root], np.int32)
    )
    _, behind = preorder_intervals(order, way_out)
    marked: Bools = (way_out >= 0) & (behind[way_out] < limit)
    return marked


def _check_whole(value: object, name: str, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
