"""`byway.impact`: which failures hurt most."""

import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

from byway.analysis.access import placing_notes, warn_if_upstream
from byway.analysis.impact.adding import Job, started
from byway.analysis.impact.breaks import rank_links
from byway.analysis.impact.demand import Demand, facility_demand, trip_demand
from byway.analysis.impact.groups import groups_of, rank_groups
from byway.analysis.impact.ranking import Groups, Ranking, rank_vertices
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.errors import InputError
from byway.gis.placing import Placing
from byway.gis.sites import sites_of
from byway.network.edges import EdgeList
from byway.network.network import Network
from byway.runtime.optional import require

if TYPE_CHECKING:
    from pandas import DataFrame


class Failures(NamedTuple):
    """What fails in turn: each junction, each link, or each group of rows."""

    links: bool
    both_ways: bool
    keys: bool
    groups: Groups | None

    @classmethod
    def checked(
        cls, edges: EdgeList, links: bool, both_ways: bool, keys: bool, by: str | None
    ) -> "Failures":
        if (both_ways or keys) and by is not None:
            raise InputError("by (--by) closes whole rows, so it takes neither both_ways nor keys")
        if (both_ways or keys) and not links:
            raise InputError("--both-ways and --keys go with --links; in Python, add links=True")
        groups = None if by is None else groups_of(edges, by)
        return cls(bool(links), bool(both_ways), bool(keys), groups)

    def ranked(self, scenario: DenseScenario, demand: Demand, job: Job) -> Ranking:
        if self.groups is not None:
            return rank_groups(scenario, demand, self.groups, job)
        if self.links:
            return rank_links(scenario, demand, self.both_ways, self.keys, job)
        return rank_vertices(scenario, demand, job)


def impact(
    net: Network | Scenario,
    trips: Any = None,
    *,
    links: bool = False,
    both_ways: bool = False,
    keys: bool = False,
    by: str | None = None,
    homes: Any = None,
    facilities: Any = None,
    population: Any = None,
    outward: bool = False,
    snap: str = "link",
    max_snap: float | None = None,
    origins: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
    client: Any = None,
) -> "DataFrame":
    """Measure, exactly, what the failure of each vertex or link does to a set of trips.

    Every trip takes a shortest route, and weights are fixed: there is no congestion.

    Parameters
    ----------
    net
        The network; or a scenario, whose closures then hold throughout and get no rows as links.
    trips
        A DataFrame or a file with the columns ``source``, ``target`` and ``demand``, or a TNTP trip
        file. By default one trip for each ordered pair of vertices; above 5,000 vertices, with a
        warning, only those from a sample of origins.
    links
        Close links in place of vertices. Each row is a `failed_link` of `Labels.distance`.
    both_ways
        Close each link in both directions, as always on an undirected network.
    keys
        Close parallel links one at a time, rather than together.
    by
        A column of `Network.edges`, such as ``"name"``. In place of single vertices or links, all
        rows that share a value close together. Blank rows never close.
    homes, facilities, population, outward, snap, max_snap
        In place of `trips`, and as in `byway.access`: each home goes to whichever facility is
        nearest after the failure. A link with places inside it counts by its worst single break.
    origins, seed
        Without `trips`: how many origins to sample, and the sample's seed.
    workers
        How many threads to use; by default, one per CPU core. The result does not depend on it.
    progress
        Show progress and the time left on standard error.
    client
        A ``distributed.Client``, or a scheduler's address, to share the origins among its workers.
        The result is the same, bit for bit. Homes and facilities make one task, and gain nothing.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``vertex``, or by ``source``, ``target`` and perhaps ``key``, or by the values of
        `by`. ``added_cost`` is demand times added distance, over the trips that keep a route;
        ``cut_off_demand`` is the demand that loses its route; and ``affected_trips`` the demand
        whose route is lengthened or lost. Trips that start or end at the failed vertex, or had no
        route before, count in none. Rows are worst first, by
        ``cut_off_demand`` and then by ``added_cost``. ``attrs["trips"]`` describes the trips, and
        ``attrs["origins"]`` lists a sample's origins. If any demand had no route before,
        ``attrs["unrouted_demand"]`` has it.

    Raises
    ------
    InputError
        If the trips or an option are not valid.
    UnknownVertexError
        If a trip names a vertex that the network does not have.
    MissingExtraError
        If pandas is not installed.

    Examples
    --------
    >>> net = Network.from_edges([1, 2, 1, 3], [2, 3, 3, 4], [1, 1, 5, 1])
    >>> impact(net).head(2)  # doctest: +NORMALIZE_WHITESPACE
            added_cost  cut_off_demand  affected_trips
    vertex
    3              0.0             2.0             2.0
    2              6.0             0.0             2.0
    """
    pandas = require("pandas", extra="tables", purpose="byway.impact")
    scenario = dense_of(net)
    edges, failures = scenario.edges, Failures.checked(scenario.edges, links, both_ways, keys, by)
    placing, attrs = Placing(snap, max_snap).checked(), {}
    if homes is None and facilities is None and population is None and not outward:
        demand = trip_demand(scenario, trips, origins, seed)
        if demand.sampled and origins is None:
            advice = "To choose for yourself, pass trips or origins."
            warnings.warn(f"The trips are {demand.notes['trips']}. {advice}", stacklevel=2)
    elif homes is None or facilities is None or trips is not None or origins is not None:
        raise InputError(
            "homes and facilities go together, perhaps with a population or outward, and in place "
            "of trips or origins"
        )
    else:
        warn_if_upstream(edges, outward)
        sites = sites_of(edges, homes, placing, population), sites_of(edges, facilities, placing)
        demand, attrs = facility_demand(scenario, *sites, outward), placing_notes(*sites)

    with started(workers, progress, client) as job:
        ranking = failures.ranked(scenario, demand, job)
    levels = [
        pandas.Index(column, name=name, tupleize_cols=False)
        for name, column in ranking.failures.names(edges).items()
    ]
    index = pandas.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    table = pandas.DataFrame(ranking.figures, index=index)
    table.attrs.update(trips=demand.notes["trips"], **attrs)
    if failures.groups is not None:
        table.attrs["by"] = failures.groups.column
    elif links:
        table.attrs["both_ways"] = bool(both_ways) or not edges.directed
    if demand.sampled:
        table.attrs["origins"] = edges.ids.take(demand.origins).tolist()
    if ranking.unrouted_demand:
        table.attrs["unrouted_demand"] = ranking.unrouted_demand
    return table
