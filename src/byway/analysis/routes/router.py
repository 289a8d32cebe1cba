"""From a query's ids and closures to a search, and back to a route."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.routes import Route
from byway.analysis.routes.astar import Arcs, Request, Scratch, find_route
from byway.analysis.scenarios.link_edges import edges_of_links
from byway.analysis.scenarios.preparation import preparation_of
from byway.branches.decoder import decoder_of
from byway.hub.potential import Guide
from byway.network import arguments
from byway.network.arguments import Link
from byway.network.links import find_row
from byway.runtime.arrays import read_only
from byway.scheme import NO_FAILURE, find_scheme, malformed_labels
from byway.store.index import Index

# As a share of the route. It only steers the choice of direction.
_USUAL_DETOUR = 0.002


class _Closure(NamedTuple):
    """A closed arc, or a closed vertex as an arc from itself to itself."""

    tail: int
    head: int
    row: int
    """Its label, or NO_FAILURE if it has none."""


class Router:
    """Finds routes in one index's network. Threads may share it.

    Closures stay in Python lists: they are usually few, and NumPy's calls would outlast a search.
    """

    def __init__(self, index: Index) -> None:
        self._edges, self._link_rows = index.edges, index.links
        self._terminal = read_only(index.edges.terminal)
        self._ask = decoder_of(index.scheme, index.table).one
        self._guided = find_scheme(index.scheme).guides_routes
        self._guide = Guide.of(index.table if self._guided else None)
        graph = preparation_of(index.edges).graph
        self._scale = graph.scale
        self._forward = Arcs.grouped(index.edges, graph.weights, backward=False)
        self._backward = Arcs.grouped(index.edges, graph.weights, backward=True)
        self._idle: list[Scratch] = []
        self._stamps = itertools.count(1)

    def route(self, s: Any, t: Any, avoid: Any, avoid_links: Any, both_ways: bool) -> Route | None:
        """See `byway.Labels.route`."""
        source, target = self._edges.ids.index(s), self._edges.ids.index(t)
        vertices = arguments.vertex_list(self._edges.ids, avoid)
        named = arguments.listed_links(avoid_links, "avoid_links")
        links = [arguments.one_link(self._edges, link) for link in named]
        both_ways = bool(both_ways) or not self._edges.directed
        try:
            scratch = self._idle.pop()
        except IndexError:
            scratch = Scratch.sized(len(self._terminal), len(self._forward.neighbor))
        try:
            lean = self._lean(source, target, self._closures(vertices, links, both_ways))
            backward = lean is not None and lean > 0
            start, goal = (target, source) if backward else (source, target)
            request = Request(
                start, goal, backward, np.array(vertices, np.int64), next(self._stamps)
            )
            arcs = self._backward if backward else self._forward
            if links:
                _, closed = edges_of_links(self._edges, links, both_ways)
                scratch.closed[arcs.of_edge[:, closed]] = request.stamp
            return None if lean is None else self._run(arcs, scratch, request)
        except IndexError:
            raise malformed_labels() from None
        finally:
            self._idle.append(scratch)

    def _closures(self, vertices: list[int], links: list[Link], both_ways: bool) -> list[_Closure]:
        closures, rows = [_Closure(v, v, v) for v in vertices], self._link_rows
        for u, v, key in links:
            for tail, head in [(u, v), (v, u)][: 1 + both_ways]:
                row = NO_FAILURE if rows is None else find_row(rows, tail, head, key)
                closures.append(_Closure(tail, head, max(row, NO_FAILURE)))
        return closures

    def _lean(self, source: int, target: int, closures: list[_Closure]) -> float | None:
        """Score which end to search from: positive means the target. None if there is no route.

        Until it has passed a closure, a search fans out as widely as that closure's detour is long.
        So it should start from the end that the worst closures on the route are nearer to.
        """
        ask = self._ask
        intact, lean = ask(source, target, NO_FAILURE), 0.0
        if intact == math.inf:
            return None
        for tail, head, row in closures:
            length = ask(source, target, row)
            if length == math.inf:
                return None
            if not self._guided:
                continue
            before, after = ask(source, tail, NO_FAILURE), ask(head, target, NO_FAILURE)
            if before + after <= intact * (1 + _USUAL_DETOUR):
                if row == NO_FAILURE:  # A link does no more harm than either of its ends.
                    length = min(ask(source, target, tail), ask(source, target, head), 10 * intact)
                lean += (length - intact * (1 - _USUAL_DETOUR)) * (before - after)
        return lean

    def _run(self, arcs: Arcs, scratch: Scratch, request: Request) -> Route | None:
        count, length = find_route(arcs, self._terminal, self._guide, scratch, request)
        if length == math.inf:
            return None
        vertices = self._edges.ids.take(scratch.route[0, : count + 1])
        return Route(vertices.tolist(), length / self._scale)
