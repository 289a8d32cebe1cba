"""Other libraries' ways to answer "how far from s to t without f?"."""

import math
import time

import networkit
import numpy as np
import routingkit_cch as cch
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.measuring import cpu_seconds_each
from byway.graph.matrices import undirected_matrix
from byway.graph.order.dissection import dissection_order
from byway.graph.units import units_for
from byway.network.digraph import Digraph

CLOSED = 2**31 - 1


class PeerGraph:
    """A digraph as peers can take it: whole weights, and terminals split so none is passed."""

    def __init__(self, graph: Digraph) -> None:
        n, terminals = graph.vertex_count, np.flatnonzero(graph.terminal)
        self.arrival = np.arange(n)
        self.arrival[terminals] = n + np.arange(len(terminals))
        tails, heads, weights = graph.arcs()
        units = units_for(weights)
        self.exact = units.whole and units.scaled(weights).sum() < CLOSED
        """Whether the weights were kept as they are. If not, they are rounded for every entrant."""
        self.scale = 10.0**units.decimals if self.exact else CLOSED / 2 / weights.sum()
        self.graph = Digraph.from_arcs(
            n + len(terminals), tails, self.arrival[heads], np.round(weights * self.scale)
        )

    def matrix(self) -> csr_array:
        first, heads, weights = self.graph.outgoing
        return csr_array((weights.copy(), heads, first), shape=(self.graph.vertex_count,) * 2)

    def arcs_into(self, vertex: int) -> np.ndarray:
        first, tails, _ = self.graph.incoming
        tails = tails[first[vertex] : first[vertex + 1]]
        return np.array([self.arc(tail, vertex) for tail in tails], np.int64)

    def arc(self, tail: int, head: int) -> int:
        first, heads, _ = self.graph.outgoing
        return int(first[tail] + np.searchsorted(heads[first[tail] : first[tail + 1]], head))


class ContractionHierarchy:
    """RoutingKit's customisable contraction hierarchy, on the order that byway uses."""

    def __init__(self, peer: PeerGraph) -> None:
        self._peer, started = peer, time.process_time()
        tails, heads, weights = peer.graph.arcs()
        order = dissection_order(undirected_matrix(tails, heads, peer.graph.vertex_count))
        self._cch = cch.CCH(order.tolist(), tails.tolist(), heads.tolist(), False)
        self._weights = weights.astype(np.int64).tolist()
        self._metric = cch.CCHMetric(self._cch, self._weights)
        self._updater = cch.CCHMetricPartialUpdater(self._cch)
        self.preparation = time.process_time() - started
        """CPU seconds, with the order."""

    def routes(self, pairs: np.ndarray) -> list[list[int]]:
        query = cch.CCHQuery(self._metric)
        return [query.run(s, t).node_path for s, t in pairs.tolist()]

    def distance(self, s: int, t: int, f: int) -> float:
        closing, opening = self._updates(f)
        self._updater.apply(self._metric, closing)
        distance = cch.CCHQuery(self._metric).run(s, t).distance
        self._updater.apply(self._metric, opening)
        return math.inf if distance is None else distance

    def seconds_to_close(self, triples: list[tuple[int, int, int]]) -> float:
        """Return the mean CPU time of closing a failure. Reopening it is off the clock."""
        seconds = 0.0
        for closing, opening in [self._updates(f) for _, _, f in triples]:
            started = time.thread_time()
            self._updater.apply(self._metric, closing)
            seconds += time.thread_time() - started
            self._updater.apply(self._metric, opening)
        return seconds / len(triples)

    def seconds_to_ask(self, triples: list[tuple[int, int, int]], path: bool = False) -> float:
        """Return the mean CPU time of a query. One object serves all, so nothing can be closed."""
        query, answer = cch.CCHQuery(self._metric), "node_path" if path else "distance"
        return cpu_seconds_each(lambda: [getattr(query.run(s, t), answer) for s, t, _ in triples])

    def _updates(self, f: int) -> tuple[dict[int, int], dict[int, int]]:
        arcs = self._peer.arcs_into(f).tolist()
        return dict.fromkeys(arcs, CLOSED), {arc: self._weights[arc] for arc in arcs}


class NetworKit:
    def __init__(self, peer: PeerGraph) -> None:
        self._incoming = peer.graph.incoming
        self._graph = networkit.Graph(peer.graph.vertex_count, weighted=True, directed=True)
        for arc in zip(*(column.tolist() for column in peer.graph.arcs()), strict=True):
            self._graph.addEdge(*arc)

    def ask(self, s: int, t: int, f: int) -> tuple[float, float]:
        first, tails, weights = self._incoming
        into = slice(first[f], first[f + 1])
        arcs = list(zip(tails[into].tolist(), weights[into].tolist(), strict=True))
        started = time.thread_time()
        for tail, _ in arcs:
            self._graph.removeEdge(tail, f)
        search = networkit.distance.BidirectionalDijkstra(self._graph, s, t)
        search.run()
        distance = search.getDistance()
        for tail, weight in arcs:
            self._graph.addEdge(tail, f, weight)
        return math.inf if distance > 1e300 else distance, time.thread_time() - started


class SciPy:
    def __init__(self, peer: PeerGraph) -> None:
        self._peer, self._matrix = peer, peer.matrix()

    def ask(self, s: int, t: int, f: int) -> tuple[float, float]:
        arcs = self._peer.arcs_into(f)
        started = time.thread_time()
        self._matrix.data[arcs] = np.inf
        distance = dijkstra(self._matrix, indices=s)[t]
        self._matrix.data[arcs] = self._peer.graph.outgoing.weight[arcs]
        return distance, time.thread_time() - started
