"""Other libraries' ways to answer "how far from s to t without f?"."""

import contextlib
import math
import time

import networkit
import networkx
import numpy as np
import routingkit_cch as cch
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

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
        self._peer = peer
        tails, heads, weights = peer.graph.arcs()
        links = csr_array((np.ones(len(tails), bool), (tails, heads)), shape=peer.matrix().shape)
        order = dissection_order(links + links.T)
        self._cch = cch.CCH(order.tolist(), tails.tolist(), heads.tolist(), False)
        self._weights = weights.astype(np.int64).tolist()
        self._metric = cch.CCHMetric(self._cch, self._weights)
        self._updater = cch.CCHMetricPartialUpdater(self._cch)
        self.query_seconds: list[float] = []
        """The time of each query alone, with its closure already applied."""

    def routes(self, pairs: np.ndarray) -> list[list[int]]:
        query = cch.CCHQuery(self._metric)
        return [query.run(s, t).node_path for s, t in pairs.tolist()]

    def ask(self, s: int, t: int, f: int) -> tuple[float, float]:
        arcs = self._peer.arcs_into(f).tolist()
        closing, opening = dict.fromkeys(arcs, CLOSED), {arc: self._weights[arc] for arc in arcs}
        started = time.perf_counter()
        self._updater.apply(self._metric, closing)
        closed = time.perf_counter()
        # An update is refused while a query object lives. Making one is left off the clock.
        query = cch.CCHQuery(self._metric)
        asked = time.perf_counter()
        distance = query.run(s, t).distance
        answered = time.perf_counter()
        del query
        reopening = time.perf_counter()
        self._updater.apply(self._metric, opening)
        seconds = (closed - started) + (answered - asked) + (time.perf_counter() - reopening)
        self.query_seconds.append(answered - asked)
        return math.inf if distance is None else distance, seconds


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
        started = time.perf_counter()
        for tail, _ in arcs:
            self._graph.removeEdge(tail, f)
        search = networkit.distance.BidirectionalDijkstra(self._graph, s, t)
        search.run()
        distance = search.getDistance()
        for tail, weight in arcs:
            self._graph.addEdge(tail, f, weight)
        return math.inf if distance > 1e300 else distance, time.perf_counter() - started


class SciPy:
    def __init__(self, peer: PeerGraph) -> None:
        self._peer, self._matrix = peer, peer.matrix()

    def ask(self, s: int, t: int, f: int) -> tuple[float, float]:
        arcs = self._peer.arcs_into(f)
        started = time.perf_counter()
        self._matrix.data[arcs] = np.inf
        distance = dijkstra(self._matrix, indices=s)[t]
        self._matrix.data[arcs] = self._peer.graph.outgoing.weight[arcs]
        return distance, time.perf_counter() - started


class NetworkX:
    def __init__(self, peer: PeerGraph) -> None:
        self._graph = networkx.DiGraph()
        self._graph.add_nodes_from(range(peer.graph.vertex_count))
        columns = (column.tolist() for column in peer.graph.arcs())
        self._graph.add_weighted_edges_from(zip(*columns, strict=True))

    def ask(self, s: int, t: int, f: int) -> tuple[float, float]:
        arcs, distance = list(self._graph.in_edges(f, data=True)), math.inf
        started = time.perf_counter()
        self._graph.remove_edges_from(arcs)
        with contextlib.suppress(networkx.NetworkXNoPath):
            distance, _ = networkx.bidirectional_dijkstra(self._graph, s, t)
        self._graph.add_edges_from(arcs)
        return distance, time.perf_counter() - started
