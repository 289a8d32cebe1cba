"""`byway.risk`: each home's chance of being cut off, and how much farther it can expect to go."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from byway.analysis.access import (
    Access,
    homes_frame,
    limits_of,
    nearest_facilities,
    placing_notes,
    warn_if_upstream,
)
from byway.analysis.events import Events, events_of
from byway.analysis.scenarios.placed import Placed, flooded
from byway.gis.placing import Placing
from byway.gis.sites import Sites, sites_of
from byway.network.edges import EdgeList
from byway.runtime.arrays import AnyArray, Floats
from byway.runtime.optional import require
from byway.runtime.parallel import spans
from byway.runtime.progress import Progress

if TYPE_CHECKING:
    from pandas import DataFrame

_DISTANCES_AT_ONCE = 1 << 15


class Risk(NamedTuple):
    homes: Sites
    facilities: Sites
    before: Floats
    """This and the next two are by home."""
    cut_off_chance: Floats
    expected_added: Floats
    events: dict[Any, dict[str, Any]]
    """By name: the event's weight, and its totals as `byway.access` has them."""

    def totals(self) -> dict[str, float]:
        people, is_unplaced = self.homes.population, np.isnan(self.before)
        unplaced = (
            {"unplaced_population": float(people[is_unplaced].sum())} if is_unplaced.any() else {}
        )
        return unplaced | {
            "population": float(people.sum()),
            "unserved_population": float(people[np.isinf(self.before)].sum()),
            "expected_cut_off_population": float(people @ np.nan_to_num(self.cut_off_chance)),
            "expected_added_cost": float(people @ np.nan_to_num(self.expected_added)),
        }

    def columns(self, edges: EdgeList) -> dict[str, AnyArray]:
        columns = {
            "vertex": self.homes.ids(edges),
            "before": self.before,
            "cut_off_chance": self.cut_off_chance,
            "expected_added": self.expected_added,
        }
        return (
            columns if self.homes.moved is None else columns | {"snap_distance": self.homes.moved}
        )


def measure_risk(
    events: Events,
    homes: Sites,
    facilities: Sites,
    outward: bool,
    limits: dict[Any, float],
    progress: Progress,
) -> Risk:
    placed, totals = Placed.of(events.scenarios[0], homes, facilities), []
    before, _ = nearest_facilities(events.scenarios[0].intact(), placed, facilities, outward)
    chance, expected = (np.where(np.isnan(before), np.nan, 0.0) for _ in range(2))
    with progress.stage("Going through the events", len(events.names)) as advance:
        # On a town, NumPy's calls for one event at a time would take longer than its search.
        for start, stop in spans(len(events.names), 1 + _DISTANCES_AT_ONCE // (1 + len(before))):
            scenarios, weights = events.scenarios[start:stop], events.weights[start:stop]
            after = np.array(
                [nearest_facilities(each, placed, facilities, outward)[0] for each in scenarios]
            )
            found = Access(homes, facilities, before, after)
            added = found.added
            chance += weights @ np.isinf(added)
            expected += weights @ np.where(np.isinf(added), 0, added)
            by_event = found.sums()
            near = {given: found.within(limit) for given, limit in limits.items()}
            for at, (scenario, weight) in enumerate(zip(scenarios, weights.tolist(), strict=True)):
                totals.append(
                    {"weight": weight} | {name: sums[at] for name, sums in by_event.items()}
                )
                if scenario.water is not None:
                    totals[-1]["flooded_population"] = float(
                        homes.population[flooded(scenario, homes)].sum()
                    )
                if limits:
                    totals[-1]["within"] = {
                        given: {when: sums[at] for when, sums in both.items()}
                        for given, both in near.items()
                    }
            advance(stop - start)
    return Risk(
        homes, facilities, before, chance, expected, dict(zip(events.names, totals, strict=True))
    )


def risk(
    events: Any,
    homes: Any,
    facilities: Any,
    population: Any = None,
    *,
    within: Any = None,
    outward: bool = False,
    snap: str = "link",
    max_snap: float | None = None,
    progress: bool = False,
) -> "DataFrame":
    """Find each home's chance of losing every facility, and the distance that it can expect to add.

    Parameters
    ----------
    events
        One scenario; a list of equally likely ones; or a mapping from return periods in years.
        Periods are weighted by the trapezoid rule over their yearly chances, so that the result is
        for an average year. Commoner events than the first do no harm, and the rarest stands for
        all rarer ones.
    homes, facilities, population, within, outward, snap, max_snap
        As in `byway.access`.
    progress
        Show progress and the time left on standard error.

    Returns
    -------
    pandas.DataFrame
        The homes' table with their ``vertex``; the distance ``before``; ``cut_off_chance``, the
        summed weight of the events that cut the home off; and ``expected_added``, weight times
        added distance over the other events. ``attrs["events"]`` has, by period or position, each
        event's ``weight`` and the totals that `byway.access` gives for it. ``attrs`` also has
        ``expected_cut_off_population`` and ``expected_added_cost``.

    Warns
    -----
    NetworkWarning
        If a rarer event closes less than a commoner one.

    Raises
    ------
    InputError
        If the events are not valid or are on different networks. Otherwise as `byway.access`.

    Examples
    --------
    >>> import byway
    >>> net = byway.Network.from_edges([1, 1], [8, 9], [1, 4])
    >>> events = {10: net.close(links=[(1, 8)]), 100: net.close(links=[(1, 8), (1, 9)])}
    >>> risk(events, homes=[1], facilities=[8, 9])
       vertex  before  cut_off_chance  expected_added
    0       1     1.0           0.055           0.135
    """
    pandas = require("pandas", extra="tables", purpose="byway.risk")
    weighed, placing = events_of(events), Placing(snap, max_snap).checked()
    edges = weighed.edges
    warn_if_upstream(edges, outward)
    limits, starts = limits_of(edges, within), sites_of(edges, homes, placing, population)
    ends = sites_of(edges, facilities, placing)
    found = measure_risk(weighed, starts, ends, outward, limits, Progress(progress))
    table = homes_frame(pandas, homes, starts, found.columns(edges))
    table.attrs.update(found.totals(), events=found.events, **placing_notes(starts, ends))
    return table
