"""The public `Scenario`."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from byway.analysis.routes import PlacedRoute, Route
from byway.analysis.scenarios.closures import closed_further, flooded_further
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.notes import notes_on
from byway.analysis.scenarios.placed import matrix_between, route_between
from byway.analysis.scenarios.tables import nearest_table
from byway.errors import InputError
from byway.gis.placing import Placing
from byway.gis.sites import site_of, sites_of
from byway.network import arguments
from byway.network.ids import VertexId
from byway.network.network import Network, edges_of
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.optional import require
from byway.runtime.parallel import worker_count

if TYPE_CHECKING:
    from pandas import DataFrame


class Scenario:
    """A network with some of it closed or slowed, from `Network.close` or `Network.flood`.

    Its answers are exact and need no labels. It keeps the network's ids, does not change, and may
    be shared between threads. A closed vertex has no route to or from anywhere, itself included.

    Examples
    --------
    >>> net = Network.from_edges(["s", "f", "s"], ["f", "t", "t"], [1, 1, 5])
    >>> flood = net.close(vertices=["f"])
    >>> flood.matrix(["s"], ["t", "f"])
    array([[ 5., inf]])
    >>> flood.route("s", "t")
    Route(vertices=['s', 't'], length=5.0)
    """

    def __init__(self, dense: DenseScenario) -> None:
        if not isinstance(dense, DenseScenario):
            raise InputError("make a Scenario with Network.close, as in net.close(vertices=[v])")
        self._dense = dense

    @property
    def network(self) -> Network:
        """The intact network."""
        return Network(self._dense.edges)

    @property
    def notes(self) -> dict[str, str]:
        """What is closed, in words for people: by each hazard, and in all."""
        return notes_on(self._dense)

    def close(
        self,
        edges: Any = None,
        vertices: Iterable[VertexId] = (),
        links: Iterable[tuple[Any, ...]] = (),
        slow: Any = None,
        both_ways: bool = False,
    ) -> "Scenario":
        """Return a further scenario on top of this one. Arguments are as in `Network.close`.

        Factors multiply, and what is closed stays closed.
        """
        return Scenario(closed_further(self._dense, edges, vertices, links, slow, both_ways))

    def flood(
        self,
        hazard: Any,
        depth: float = 0.3,
        bridges: bool = False,
        where: str | None = None,
        nodata: float | Sequence[float] | None = None,
        slow: bool = False,
    ) -> "Scenario":
        """Return a further scenario on top of this one. Arguments are as in `Network.flood`."""
        from byway.gis.water import Flooding, listed_hazards

        hazards = Flooding(depth, bridges, where, nodata, slow).hazards(
            self._dense.edges, listed_hazards(hazard)
        )
        return Scenario(flooded_further(self._dense, hazards))

    def prepare(self, *, workers: int | None = None) -> None:
        """Make the hierarchy of shortcuts now, rather than once enough has been asked.

        All scenarios of the network share it, and no answer depends on it. A network without small
        separators gets none. `workers` is the number of threads; by default, one per CPU core.
        """
        self._dense.preparation.prepare_shortcuts(worker_count(workers))

    def distance(
        self, s: Any, t: Any, *, snap: str = "link", max_snap: float | None = None
    ) -> float:
        """Return the distance from s to t, or ``math.inf`` if there is no route.

        Arguments and errors are as in `route`.
        """
        placing = Placing(snap, max_snap).checked()
        start, end = (site_of(self._dense.edges, given, placing) for given in (s, t))
        return float(matrix_between(self._dense, start, end, 1)[0, 0])

    def distances(self, S: Any, T: Any, *, workers: int | None = None) -> Floats:
        """Return the distance of each pair, or ``inf`` where there is no route.

        Parameters
        ----------
        S, T
            Aligned sequences of ids, or single ids that apply to every pair.
        workers
            How many threads a large job may use; by default, one per CPU core.

        Raises
        ------
        InputError
            If the sequences differ in length.
        UnknownVertexError
            If the network has no such vertex.
        """
        sources, targets = arguments.aligned(self._column(S), self._column(T))
        return self._dense.distances(sources, targets, worker_count(workers))

    def matrix(
        self,
        origins: Any,
        targets: Any,
        *,
        snap: str = "link",
        max_snap: float | None = None,
        workers: int | None = None,
        memory_limit: float | str | None = None,
    ) -> Floats:
        """Return a row of distances for each origin, with a column for each target.

        Parameters
        ----------
        origins, targets
            Ids or points, as the homes of `byway.access`. One that cannot be placed gets NaN.
        snap, max_snap
            As in `byway.access`.
        workers
            How many threads a large job may use; by default, one per CPU core.
        memory_limit
            As in `byway.build`.

        Raises
        ------
        UnknownVertexError
            If the network has no such vertex.
        MemoryLimitError
            If the matrix would pass the memory limit.
        """
        placing = Placing(snap, max_snap).checked()
        rows, columns = (sites_of(self._dense.edges, ends, placing) for ends in (origins, targets))
        return matrix_between(self._dense, rows, columns, worker_count(workers), memory_limit)

    def nearest(
        self, facilities: Any, *, snap: str = "link", max_snap: float | None = None
    ) -> "DataFrame":
        """Find, from every vertex, the facility that is nearest.

        Parameters
        ----------
        facilities
            Ids or points. Of several that are equally near, the one listed first is named.
        snap, max_snap
            As in `byway.access`.

        Returns
        -------
        pandas.DataFrame
            Indexed by ``vertex``, with the ``distance`` to the nearest facility and the id of that
            ``facility``, or of its link's nearer end. Where none can be reached they are ``inf``
            and missing.

        Raises
        ------
        UnknownVertexError
            If the network has no such vertex.
        MissingExtraError
            If pandas is not installed.
        """
        pandas = require("pandas", extra="tables", purpose="Scenario.nearest")
        sites = sites_of(self._dense.edges, facilities, Placing(snap, max_snap).checked())
        return nearest_table(pandas, self._dense, sites)

    def route(
        self, s: Any, t: Any, *, snap: str = "link", max_snap: float | None = None
    ) -> Route | None:
        """Return a shortest route from s to t, or None if there is none.

        Parameters
        ----------
        s, t
            Each an id or a point: a pair of x and y or a Shapely point, in the network's
            coordinates, or a GeoSeries of one point in any.
        snap, max_snap
            As in `byway.access`.

        Raises
        ------
        UnknownVertexError
            If the network has no such vertex.
        InputError
            If a point is too far from the network.
        """
        edges, placing = self._dense.edges, Placing(snap, max_snap).checked()
        source, target = edges.ids.find(s), edges.ids.find(t)
        if source is None or target is None:
            found = route_between(
                self._dense, site_of(edges, s, placing), site_of(edges, t, placing)
            )
        else:
            found = self._dense.route(source, target)
        if found is None:
            return None
        if found.shares is None:
            return found.with_ids(edges)
        route = PlacedRoute(*found.with_ids(edges))
        route.ends = s, t, max_snap
        return route

    def __repr__(self) -> str:
        edges, changes = self._dense[:2]
        closed = int(np.isinf(changes.weights).sum())
        slowed = len(changes.edges) - closed
        return (
            f"<byway.Scenario: {len(changes.vertices):,} of {len(edges.ids):,} vertices closed; "
            f"{closed:,} of {len(edges.tails):,} edges closed, {slowed:,} slowed>"
        )

    def _column(self, given: Any) -> Int64s:
        return arguments.vertex_column(self._dense.edges.ids, given)


def dense_of(net: Network | Scenario) -> DenseScenario:
    """Return what is behind a scenario that a user passed in, or a network with nothing closed."""
    return net._dense if isinstance(net, Scenario) else DenseScenario(edges_of(net))
