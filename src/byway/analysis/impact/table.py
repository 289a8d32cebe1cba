"""`byway.impact`: which failures hurt most."""

import warnings
from typing import Any

from byway.analysis.impact.demand import table_demand, uniform_demand
from byway.analysis.impact.ranking import rank_links, rank_vertices
from byway.errors import InputError
from byway.network.network import Network, edges_of
from byway.readers.trips import read_trips
from byway.runtime.optional import require
from byway.runtime.parallel import worker_count
from byway.runtime.progress import Progress


def impact(
    net: Network,
    trips: Any = None,
    *,
    links: bool = False,
    both_ways: bool = False,
    keys: bool = False,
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
        The network.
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
    origins, seed
        Without `trips`: how many origins to sample, and the sample's seed.
    workers
        How many threads to use; by default one a core. The result does not depend on it.
    progress
        Show progress and the time left on standard error.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``vertex``, or by ``source``, ``target`` and perhaps ``key``. ``added_cost`` is
        demand times added distance, over the trips that keep a route; ``cut_off_demand`` is the
        demand that loses its route. Trips that start or end at the failed vertex, or had no route
        before, count in neither. Rows are worst first, by ``cut_off_demand`` and then by
        ``added_cost``. ``attrs["trips"]`` describes the trips, and ``attrs["origins"]`` lists a
        sample's origins.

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
    edges, threads, bar = edges_of(net), worker_count(workers), Progress(progress)
    if (both_ways or keys) and not links:
        raise InputError("both_ways and keys say how links are closed; add links=True")
    if trips is None:
        demand = uniform_demand(edges.digraph, origins, seed)
    elif origins is None:
        demand = table_demand(read_trips(trips, edges.ids))
    else:
        raise InputError("origins sizes a sample that stands in for trips; give one, not both")
    if demand.sampled and origins is None:
        advice = "To choose for yourself, pass trips or origins."
        warnings.warn(f"The trips are {demand.notes['trips']}. {advice}", stacklevel=2)

    if links:
        ranking = rank_links(edges, demand, bool(both_ways), bool(keys), threads, bar)
    else:
        ranking = rank_vertices(edges, demand, threads, bar)
    levels = [
        pandas.Index(column, name=name, tupleize_cols=False)
        for name, column in ranking.names(edges).items()
    ]
    index = pandas.MultiIndex.from_arrays(levels) if links else levels[0]
    table = pandas.DataFrame(ranking.measures(), index=index)
    table.attrs["trips"] = demand.notes["trips"]
    if links:
        table.attrs["both_ways"] = ranking.both_ways
    if demand.sampled:
        table.attrs["origins"] = edges.ids.take(demand.origins).tolist()
    return table
