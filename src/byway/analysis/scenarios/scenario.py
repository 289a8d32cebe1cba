"""The public `Scenario`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from byway.analysis.routes import Route
from byway.analysis.scenarios.closures import closed_further
from byway.analysis.scenarios.dense import DenseScenario
from byway.analysis.scenarios.tables import nearest_table
from byway.errors import InputError
from byway.gis.sites import vertices_of
from byway.network import arguments
from byway.network.edges import EdgeList
from byway.network.ids import VertexId
from byway.network.network import Network, edges_of
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.optional import require
from byway.runtime.parallel import worker_count


class Scenario:
    """A network with some of it closed or slowed, from `Network.close`.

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
        workers: int | None = None,
        memory_limit: float | str | None = None,
    ) -> Floats:
        """Return a row of distances for each origin, with a column for each target.

        Parameters
        ----------
        origins, targets
            Sequences of ids.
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
        rows, columns = (self._column(ends).reshape(-1) for ends in (origins, targets))
        return self._dense.matrix(rows, columns, worker_count(workers), memory_limit)

    def nearest(self, facilities: Any) -> Any:
        """Find, from every vertex, the facility that is nearest.

        Parameters
        ----------
        facilities
            Vertex ids. Of several that are equally near, the one listed first is named.

        Returns
        -------
        pandas.DataFrame
            Indexed by ``vertex``, with the ``distance`` to the nearest facility and the id of that
            ``facility``. Where none can be reached they are ``inf`` and missing.

        Raises
        ------
        UnknownVertexError
            If the network has no such vertex.
        MissingExtraError
            If pandas is not installed.
        """
        pandas = require("pandas", extra="tables", purpose="Scenario.nearest")
        return nearest_table(pandas, self._dense, vertices_of(self._dense.edges, facilities))

    def route(self, s: VertexId, t: VertexId) -> Route | None:
        """Return a shortest route from s to t, or None if there is none.

        Raises
        ------
        UnknownVertexError
            If the network has no such vertex.
        """
        ids = self._dense.edges.ids
        found = self._dense.route(ids.index(s), ids.index(t))
        return None if found is None else Route(ids.take(found.vertices).tolist(), found.length)

    def __repr__(self) -> str:
        edges, changes = self._dense
        closed = int(np.isinf(changes.weights).sum())
        slowed = len(changes.edges) - closed
        return (
            f"<byway.Scenario: {len(changes.vertices):,} of {len(edges.ids):,} vertices closed; "
            f"{closed:,} of {len(edges.tails):,} edges closed, {slowed:,} slowed>"
        )

    def _column(self, given: Any) -> Int64s:
        return arguments.vertex_column(self._dense.edges.ids, given)


def scenario_of(edges: EdgeList, *closures: Any) -> Scenario:
    """Take the arguments of `Network.close`."""
    return Scenario(closed_further(DenseScenario(edges), *closures))


def dense_of(net: Network | Scenario) -> DenseScenario:
    """Return what is behind a scenario that a user passed in, or a network with nothing closed."""
    return net._dense if isinstance(net, Scenario) else DenseScenario(edges_of(net))
