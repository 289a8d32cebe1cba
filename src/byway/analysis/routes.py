"""The exact shortest route round any number of closures."""

import itertools
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from byway.analysis.astar import NO_ROUTE, Arcs, Guide, Scratch, Search, close_links, find_route
from byway.arrays import Floats, Int32s, Int64s, read_only
from byway.errors import InputError
from byway.network import arguments
from byway.network.ids import VertexId
from byway.network.links import find_rows
from byway.scheme import NO_FAILURE, find_scheme, malformed_labels
from byway.store.index import Index

_NO_GUIDE = Guide(read_only(np.empty(0, np.uint8)), read_only(np.empty(0, np.int64)))
# As a share of the route. It only steers the choice of direction.
_USUAL_DETOUR = 0.002


class Route(NamedTuple):
    """A shortest route, from `byway.Labels.route`."""

    vertices: list[VertexId]
    """From s to t, both included."""
    length: float


class Walk(NamedTuple):
    """A route over dense indices, with the key and the weight of each arc on it."""

    vertices: Int32s
    keys: Int32s
    weights: Floats


class Router:
    """Finds routes in one index's network. Threads may share it."""

    def __init__(self, index: Index) -> None:
        self._edges, self._link_rows = index.edges, index.links
        self._terminal = read_only(index.edges.terminal)
        self._decoder = find_scheme(index.scheme).decoder(index.table)
        self._guided = index.scheme == "hub"
        self._guide = Guide(index.table.data, index.table.offsets) if self._guided else _NO_GUIDE
        self._forward = self._arcs(backward=False)
        self._idle: list[Scratch] = []
        self._stamps = itertools.count(1)

    def route(self, s: Any, t: Any, avoid: Any, avoid_links: Any, both_ways: bool) -> Route | None:
        """See `byway.Labels.route`."""
        return self.as_route(self.walk(s, t, avoid, avoid_links, both_ways))

    def as_route(self, walk: Walk | None) -> Route | None:
        if walk is None:
            return None
        return Route(self._edges.ids.take(walk.vertices).tolist(), math.fsum(walk.weights.tolist()))

    def walk(self, s: Any, t: Any, avoid: Any, avoid_links: Any, both_ways: bool) -> Walk | None:
        ids = self._edges.ids
        source, target = ids.index(s), ids.index(t)
        vertices = arguments.vertex_column(ids, () if avoid is None else avoid).reshape(-1)
        try:
            scratch = self._idle.pop()
        except IndexError:
            scratch = Scratch.sized(len(ids), len(self._forward.neighbor))
        try:
            stamp = next(self._stamps)
            links = self._close(avoid_links, both_ways, scratch, stamp)
            search = self._plan(Search(source, target, False, vertices, stamp), links)
            return None if search is None else self._run(search, links, scratch)
        except IndexError:
            raise malformed_labels() from None
        finally:
            self._idle.append(scratch)

    @cached_property
    def _backward(self) -> Arcs:
        return self._arcs(backward=True)

    def _arcs(self, *, backward: bool) -> Arcs:
        tails, heads, weights = self._edges.arcs()
        ends = (heads, tails) if backward else (tails, heads)
        keys = np.resize(self._edges.keys.index, len(tails))
        return Arcs.grouped(len(self._edges.ids), *ends, weights, keys)

    def _close(self, named: Any, both_ways: bool, scratch: Scratch, stamp: int) -> Int64s:
        """Close links to a forward search, and return them one way a row: tail, head and key."""
        if named is not None and not isinstance(named, Iterable):
            raise InputError(f"avoid_links must be a list of links such as [(u, v)], not {named!r}")
        given = [arguments.one_link(self._edges, link) for link in (() if named is None else named)]
        links = np.array(given, np.int64).reshape(-1, 3)
        if not given:
            return links
        if both_ways or not self._edges.directed:
            links = np.concatenate([links, _turned(links)])
        found = np.zeros(len(links), np.bool_)
        close_links(self._forward, links, scratch.closed, stamp, found)
        known = found.reshape(-1, len(given)).any(axis=0)
        if not known.all():
            raise arguments.unknown_link(self._edges, given[int(known.argmin())])
        return links

    def _plan(self, search: Search, links: Int64s) -> Search | None:
        """Return the search to run, or None if the labels show that one closure leaves no route."""
        link_rows = np.full(len(links), NO_FAILURE)
        if self._link_rows is not None and len(links):
            tails, heads, keys = links.T.copy()
            find_rows(self._link_rows, tails, heads, keys, link_rows)
        failures = np.concatenate([[NO_FAILURE], search.avoid, np.maximum(link_rows, NO_FAILURE)])
        lengths = self._ask(len(failures), search.start, search.goal, failures)
        if lengths.max() == math.inf:
            return None
        if self._guided and len(lengths) > 1 and self._worst_near_goal(search, links, lengths):
            return Search(search.goal, search.start, True, search.avoid, next(self._stamps))
        return search

    def _worst_near_goal(self, search: Search, links: Int64s, lengths: Floats) -> bool:
        """Tell whether a search from the goal is likely to be the smaller.

        Until it has passed a closure, a search fans out as widely as that closure's detour is long.
        `lengths` has the intact distance, and then the distance after each closure alone.
        """
        intact, added = float(lengths[0]), (lengths[1:] - lengths[0]).tolist()
        before = self._ask(len(added), search.start, np.concatenate([search.avoid, links[:, 0]]))
        after = self._ask(len(added), np.concatenate([search.avoid, links[:, 1]]), search.goal)
        lean = sum(
            (_USUAL_DETOUR * intact + extra) * (early - late)
            for extra, early, late in zip(added, before.tolist(), after.tolist(), strict=True)
            if early + late <= intact * (1 + _USUAL_DETOUR)
        )
        return bool(lean > 0)

    def _ask(self, count: int, sources: Any, targets: Any, failures: Any = NO_FAILURE) -> Floats:
        queries, answers = np.empty((3, count), np.int64), np.empty(count)
        queries[0], queries[1], queries[2] = sources, targets, failures
        self._decoder.many(queries[0], queries[1], queries[2], answers)
        return answers

    def _run(self, search: Search, links: Int64s, scratch: Scratch) -> Walk | None:
        arcs = self._backward if search.backward else self._forward
        if search.backward and len(links):
            found = np.empty(len(links), np.bool_)
            close_links(arcs, _turned(links), scratch.closed, search.stamp, found)
        count = find_route(arcs, self._terminal, self._guide, scratch, search)
        if count == NO_ROUTE:
            return None
        taken = scratch.stack[:count]
        vertices = np.append(arcs.neighbor[taken], np.int32(search.start))
        order = slice(None, None, 1 if search.backward else -1)
        return Walk(vertices[order], arcs.key[taken][order], arcs.weight[taken][order])


def _turned(links: Int64s) -> Int64s:
    return np.take(links, [1, 0, 2], axis=1)
