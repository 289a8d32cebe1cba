"""`byway.impact`: which failures hurt most."""

import warnings
from typing import Any

from byway.analysis.impact.demand import Demand, facility_demand, table_demand, uniform_demand
from byway.analysis.impact.groups import GroupRanking, groups_of, rank_groups
from byway.analysis.impact.ranking import Ranking, rank_links, rank_vertices
from byway.analysis.scenarios.scenario import Scenario, dense_of
from byway.errors import InputError
from byway.gis.sites import sites_of
from byway.network.edges import EdgeList
from byway.network.network import Network
from byway.readers.trips import read_trips
from byway.runtime.arrays import AnyArray
from byway.runtime.optional import require
from byway.runtime.parallel import worker_count
from byway.runtime.progress import Progress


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
    origins: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = False,
) -> Any:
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
    homes, facilities, population
        In place of `trips`, and as in `byway.access`: each home goes to whichever facility is
        nearest after the failure.
    origins, seed
        Without `trips`: how many origins to sample, and the sample's seed.
    workers
        How many threads to use; by default, one per CPU core. The result does not depend on it.
    progress
        Show progress and the time left on standard error.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``vertex``, or by ``source``, ``target`` and perhaps ``key``, or by the values of
        `by`. ``added_cost`` is demand times added distance, over the trips that keep a route;
        ``cut_off_demand`` is the demand that loses its route. Trips that start or end at the failed
        vertex, or had no route before, count in neither. Rows are worst first, by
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
            added_cost  cut_off_demand
    vertex
    3              0.0             2.0
    2              6.0             0.0
    """
    pandas = require("pandas", extra="tables", purpose="byway.impact")
    scenario, threads, bar = dense_of(net), worker_count(workers), Progress(progress)
    if (both_ways or keys) and by is not None:
        raise InputError(
            "by closes whole rows of net.edges, so it takes neither both_ways nor keys"
        )
    if (both_ways or keys) and not links:
        raise InputError("both_ways and keys say how links are closed; add links=True")
    groups = None if by is None else groups_of(scenario.edges, by)
    edges = scenario.open_edges()
    if homes is None and facilities is None and population is None:
        demand = _trip_demand(edges, trips, origins, seed)
    elif homes is None or facilities is None or trips is not None or origins is not None:
        raise InputError(
            "homes and facilities go together, perhaps with a population, and in place of trips "
            "or origins"
        )
    else:
        sites = sites_of(scenario.edges, homes, population), sites_of(scenario.edges, facilities)
        demand = facility_demand(*sites, scenario.changes.vertices)

    ranking: Ranking | GroupRanking
    attrs: dict[str, Any]
    if groups is not None:
        ranking, attrs = rank_groups(scenario, demand, groups, threads, bar), {"by": by}
    elif links:
        ranking = rank_links(edges, demand, bool(both_ways), bool(keys), threads, bar)
        attrs = {"both_ways": ranking.both_ways}
    else:
        ranking, attrs = rank_vertices(edges, demand, threads, bar), {}
    levels = [
        pandas.Index(column, name=name, tupleize_cols=False)
        for name, column in ranking.names(edges).items()
    ]
    index = pandas.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    table = pandas.DataFrame(ranking.measures(), index=index)
    table.attrs.update(trips=demand.notes["trips"], **attrs)
    if demand.sampled:
        table.attrs["origins"] = edges.ids.take(demand.origins).tolist()
    if ranking.unrouted_demand:
        table.attrs["unrouted_demand"] = ranking.unrouted_demand
    return table


def written_columns(edges: EdgeList, ranking: Ranking | GroupRanking) -> dict[str, AnyArray]:
    """Return a ranking as commands write it."""
    values = ranking.measures()
    if ranking.affected_trips is not None:
        values["affected_trips"] = ranking.affected_trips
    names = ranking.names(edges).items()
    return {f"input_{name}" if name in values else name: ids for name, ids in names} | values


def _trip_demand(edges: EdgeList, trips: Any, origins: int | None, seed: int) -> Demand:
    if trips is not None and origins is not None:
        raise InputError("origins sizes a sample that stands in for trips; give one, not both")
    if trips is not None:
        return table_demand(read_trips(trips, edges.ids))
    demand = uniform_demand(edges.digraph, origins, seed)
    if demand.sampled and origins is None:
        advice = "To choose for yourself, pass trips or origins."
        warnings.warn(f"The trips are {demand.notes['trips']}. {advice}", stacklevel=3)
    return demand
