"""`byway.protect`: the rows to protect first."""

import math
import time
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from byway.analysis.access import placing_notes, warn_if_upstream
from byway.analysis.events import Events, events_of
from byway.analysis.impact.adding import Job
from byway.analysis.protection.assets import Assets, assets_of
from byway.analysis.protection.journeys import Journeys
from byway.analysis.protection.planner import ROUNDS, Plan, Planner
from byway.analysis.protection.reduction import Event, Setting, reduced
from byway.errors import InputError
from byway.formatting import format_amount
from byway.gis.placing import Placing
from byway.gis.sites import sites_of
from byway.gis.units import unit_of
from byway.network.arguments import is_number
from byway.network.frames import layer_frame
from byway.readers.trips import read_trips
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.memory import MemoryBudget
from byway.runtime.optional import require
from byway.runtime.parallel import worker_count
from byway.runtime.progress import Progress

if TYPE_CHECKING:
    from pandas import DataFrame


class Protection(NamedTuple):
    rows: Int64s
    """In the order to protect them."""
    columns: dict[str, AnyArray]
    """By those rows: ``saved``, ``spent`` and ``step``."""
    totals: dict[str, float]
    """``loss``, ``saved``, ``bound``, ``spent`` and ``penalty``."""


def plan_protection(
    events: Events,
    journeys: Journeys,
    assets: Assets,
    penalty: Any,
    time_limit: Any,
    job: Job,
    memory: MemoryBudget,
) -> Protection:
    deadline = time.monotonic() + _seconds(time_limit)
    before = journeys.view(events.scenarios[0].intact()).lengths(*journeys[:2], job.workers)
    price, found = _penalty(events, before, penalty), []
    with job.progress.stage("Finding what each event harms", len(events.names)) as advance:
        for scenario, weight in zip(events.scenarios, events.weights.tolist(), strict=True):
            found.append(
                reduced(
                    scenario, weight, Setting(journeys, before, price, assets, job.workers, memory)
                )
            )
            memory = replace(memory, held=memory.held + found[-1].stakes.nbytes)
            advance(1)
    if assets.budget < (cheapest := min(event.cheapest for event in found)) < math.inf:
        raise InputError(
            f"a budget of {format_amount(assets.budget)} buys nothing: the cheapest protection "
            f"that any event calls for costs {format_amount(cheapest)}"
        )
    plan = _planned(
        [event for event in found if event.graph is not None], assets, deadline, job.progress
    )
    step = np.full(len(assets.costs), -1)
    step[plan.assets] = np.arange(len(plan.assets))
    rows = np.flatnonzero(step[assets.of_row] >= 0)
    rows = rows[np.argsort(step[assets.of_row[rows]], kind="stable")]
    steps = step[assets.of_row[rows]]
    spent = assets.row_costs[rows].cumsum()
    loss = sum(event.loss for event in found)
    saved = min(float(plan.saved.max(initial=0)), loss)
    totals = {
        "loss": loss,
        "saved": saved,
        "bound": min(plan.bound, loss),
        "spent": float(spent.max(initial=0)),
        "penalty": price,
    }
    return Protection(
        rows, {"saved": plan.saved[steps].clip(0, loss), "spent": spent, "step": steps + 1}, totals
    )


def _planned(events: list[Event], assets: Assets, deadline: float, progress: Progress) -> Plan:
    """The planner numbers only the assets that could help."""
    if not events:
        return Plan(np.empty(0, np.int64), np.empty(0), 0.0)
    useful = np.unique(np.concatenate([event.asset_of_edge for event in events]))
    events = [
        event._replace(asset_of_edge=useful.searchsorted(event.asset_of_edge)) for event in events
    ]
    with progress.stage("Seeking the best plan", ROUNDS) as advance:
        plan = Planner(events, assets.costs[useful], assets.budget, deadline).plan(advance)
    return plan._replace(assets=useful[plan.assets])


def _penalty(events: Events, before: Floats, given: Any) -> float:
    unit = unit_of(events.edges)
    if given is not None:
        if (penalty := unit.parsed(given, "penalty")) == 0:
            raise InputError("the penalty must be above 0, or no event would do any harm")
        return penalty
    longest = float(before.max(initial=0, where=before < math.inf)) or 1.0
    return min(
        (each for each in unit.round_amounts_below(10 * longest, 9) if each >= 2 * longest),
        default=2 * longest,
    )


def _seconds(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    if not is_number(time_limit) or not float(time_limit) >= 0:
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {time_limit!r}")
    return float(time_limit)


def protect(
    events: Any,
    budget: float,
    homes: Any = None,
    facilities: Any = None,
    population: Any = None,
    trips: Any = None,
    cost: Any = None,
    by: str | None = None,
    penalty: float | str | None = None,
    *,
    outward: bool = False,
    snap: str = "link",
    max_snap: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> "DataFrame":
    """Choose the rows whose protection saves most within a budget, and bound what any plan saves.

    A protected row is intact in every event. With one event, the plan is an order of repair. A
    trip's *loss* is its added distance, up to `penalty`. A closed junction stays closed, and a
    flooded facility stays lost.

    Parameters
    ----------
    events
        As in `byway.risk`.
    budget
        What the rows may cost together.
    homes, facilities, population, outward, snap, max_snap
        As in `byway.access`.
    trips
        In place of those, and as in `byway.impact`.
    cost
        A column of `Network.edges`, or a number for each row. By default each row costs 1.
    by
        A column of `Network.edges`. All rows that share a value are then protected and paid for
        together. A row whose cell is blank stands alone.
    penalty
        The loss of a trip that is cut off, and the most that any trip loses: a number, or text such
        as ``"2h"``. By default, the first round amount from twice the longest intact trip.
    time_limit
        Seconds after which to stop seeking a better plan or bound. Finding what each event harms
        and ordering the plan are always finished.
    workers
        How many threads to use; by default, one per CPU core.
    progress
        Show progress and the time left on standard error.

    Returns
    -------
    pandas.DataFrame
        The chosen rows of `Network.edges`, under their index and in the order to do them, with the
        loss ``saved`` so far, the budget ``spent`` so far, and the ``step``, which rows that go
        together share. ``attrs`` has the expected ``loss`` with nothing protected, what the plan
        ``saved``, a ``bound`` that no plan within the budget can pass, and the ``penalty``.

    Raises
    ------
    InputError
        If the budget buys nothing, a cost is missing or negative, or as in `byway.risk`.
    MemoryLimitError
        If harmed trips times damaged links would pass the memory limit.

    Examples
    --------
    Neither of two links in series is worth anything alone:

    >>> import byway
    >>> net = byway.Network.from_edges([1, 2, 1], [2, 3, 3], [1, 1, 9])
    >>> flood = net.close(edges=[True, True, False])
    >>> plan = protect(flood, 2, homes=[1], facilities=[3], penalty=50)
    >>> plan.saved.to_dict(), plan.attrs["loss"], plan.attrs["bound"]
    ({0: 0.0, 1: 7.0}, 7.0, 7.0)
    """
    require("pandas", extra="tables", purpose="byway.protect")
    weighed, job = events_of(events), Job(worker_count(workers), Progress(progress))
    edges, placing, notes = weighed.edges, Placing(snap, max_snap).checked(), {}
    assets = assets_of(edges, budget, cost, by)
    if (
        trips is not None
        and homes is None
        and facilities is None
        and population is None
        and not outward
    ):
        journeys = Journeys.of_trips(read_trips(trips, edges.ids))
    elif trips is None and homes is not None and facilities is not None:
        warn_if_upstream(edges, outward)
        sites = sites_of(edges, homes, placing, population), sites_of(edges, facilities, placing)
        journeys = Journeys.to_facilities(weighed.scenarios[0], *sites, outward)
        notes = placing_notes(*sites)
        notes["counts"] = sites[0].noun
    else:
        raise InputError(
            "give homes and facilities, perhaps with a population or outward; or trips"
        )
    found = plan_protection(weighed, journeys, assets, penalty, time_limit, job, MemoryBudget.of())
    table = layer_frame(edges, found.columns, found.rows)
    table.attrs.update(found.totals, **notes, **({} if by is None else {"by": by}))
    return table
