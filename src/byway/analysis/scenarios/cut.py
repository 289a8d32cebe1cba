"""A network cut into *pieces* at the spots where places join it.

The engines run on that finer network as on any other. It depends on the places alone, so all
scenarios share it: a piece is closed if water touches it anywhere.
"""

from typing import NamedTuple

import numpy as np

from byway.analysis.scenarios.closures import delays_in, with_added, with_closed
from byway.analysis.scenarios.dense import DenseScenario, EdgeRoute
from byway.analysis.scenarios.edge_graph import Changes
from byway.analysis.scenarios.preparation import preparation_of
from byway.gis.lines import lines_of
from byway.gis.stretches import Stretches
from byway.gis.wading import Wading
from byway.network.edges import EdgeList, Keys
from byway.network.ids import VertexIds
from byway.network.layer import layer_of
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s, offsets_of, positions_in


class Pieces(NamedTuple):
    """Those of edge e are ``first[e]:first[e + 1]``, in the order of its line."""

    first: Int64s
    edge: Int64s
    """This and the rest are by piece."""
    starts: Floats
    """Shares of the line."""
    stops: Floats

    def of(self, edges: Int64s) -> tuple[Int64s, Int64s]:
        """Pair positions among these edges with their pieces."""
        return positions_in(self.first[edges], self.first[edges + 1])


class Cut:
    """Junctions keep their numbers, and the spots follow. It does not refer to the edge list."""

    def __init__(self, edges: EdgeList, lines: Int64s, shares: Floats) -> None:
        layer, graph, self._lines = layer_of(edges), preparation_of(edges).graph, lines_of(edges)
        self.junction_count, self._row_of_edge = len(edges.ids), layer.row_of_edge
        order = np.lexsort((shares, lines))
        lines, shares = lines[order], shares[order]
        is_new = (np.diff(lines, prepend=-1) != 0) | (np.diff(shares, prepend=-1) != 0)
        self.vertices = np.empty_like(order)
        """Of the spots, as they were given."""
        self.vertices[order] = self.junction_count + is_new.cumsum() - 1
        self._spots = lines[is_new] + 1j * shares[is_new]  # These sort by line, and then by share.
        self._first_spot = offsets_of(
            np.bincount(lines[is_new], minlength=len(self._lines.first_row))
        )
        self.line_of_edge = self._lines.of_row[layer.row_of_edge]
        self._is_against = self._lines.is_turned[layer.row_of_edge] ^ layer.backward
        self.pieces, (tails, heads) = self._cut_edges(edges)
        self._summing = graph.summing._replace(whole=False, is_rounded=True)
        weights = self._shared_out(graph.weights[self.pieces.edge], slice(None))
        terminal = np.append(edges.terminal, np.zeros(len(self._spots), np.bool_))
        keys = Keys(edges.keys.names, edges.keys.index[self.pieces.edge])
        ids, lengths = VertexIds(np.arange(len(terminal))), weights / graph.scale
        self.edges = EdgeList(ids, tails, heads, lengths, keys, edges.directed, terminal)
        preparation_of(self.edges, (weights, self._summing))

    def scenario(self, whole: DenseScenario) -> DenseScenario:
        """Return the pieces' scenario for one of the whole network."""
        (changed, weights, _), failed = whole.lengthwise_changes(), whole.changes.vertices
        at, pieces = self.pieces.of(changed)
        changes = Changes(pieces, self._shared_out(weights[at], pieces), failed)
        blocked = [preparation_of(self.edges).graph.edges_at(failed)] if len(failed) else []
        if whole.water is not None:
            blocked.append(self._pieces_under(whole, whole.water.closed))
            if whole.water.wading is not None:
                changes = self._waded(whole, whole.water.wading, changes)
        if blocked:
            changes = with_closed(changes, np.unique(np.concatenate(blocked)))
        return DenseScenario(self.edges, changes)

    def route(self, cut: EdgeRoute) -> EdgeRoute:
        """Return a route along pieces as one along the whole network's edges."""
        edge, passed = self.pieces.edge[cut.edges], cut.vertices[:-1]
        is_backward = (self.edges.tails[cut.edges] != passed) ^ self._is_against[edge]
        ends = np.column_stack([self.pieces.starts[cut.edges], self.pieces.stops[cut.edges]])
        ends[is_backward] = ends[is_backward, ::-1]
        ends = np.where(self._lines.is_turned[self._row_of_edge[edge], None], 1 - ends, ends)
        opens = (np.diff(edge, prepend=-1) != 0) | (passed < self.junction_count)
        shares = np.column_stack([ends[opens, 0], ends[np.append(opens, True)[1:], 1]])
        weights = np.bincount(opens.cumsum() - 1, cut.weights).astype(np.float64)
        junctions = cut.vertices[cut.vertices < self.junction_count]
        return EdgeRoute(junctions, edge[opens], weights, cut.length, shares)

    def is_cut(self, edges: Int64s) -> Bools:
        return self.pieces.first[edges + 1] - self.pieces.first[edges] > 1

    def _cut_edges(self, edges: EdgeList) -> tuple[Pieces, AnyArray]:
        counts = np.diff(self._first_spot)[self.line_of_edge]
        first, edge = offsets_of(counts + 1), np.repeat(np.arange(len(counts)), counts + 1)
        ends = np.stack([edges.tails, edges.heads]).astype(np.int32).repeat(counts + 1, axis=1)
        starts, stops, cut = np.zeros(len(edge)), np.ones(len(edge)), np.flatnonzero(counts)
        at, before = positions_in(first[cut], first[cut + 1] - 1)  # The piece before each spot.
        spot = before + (self._first_spot[self.line_of_edge[cut]] - first[cut])[at]
        stops[before] = starts[before + 1] = self._spots.imag[spot]
        side = self._is_against[cut][at].astype(np.int64)
        ends[1 - side, before] = ends[side, before + 1] = self.junction_count + spot
        return Pieces(first, edge, starts, stops), ends

    def _shared_out(self, whole: Floats, pieces: Int64s | slice) -> Floats:
        """Return pieces' weights, in steps, so that an edge's pieces add up to it exactly."""
        step, is_open = self._summing.step, whole < np.inf
        whole = self._summing.in_steps(np.where(is_open, whole, 0))
        before, after = (
            np.where(shares == 1, whole, np.minimum(np.rint(whole * shares / step) * step, whole))
            for shares in (self.pieces.starts[pieces], self.pieces.stops[pieces])
        )
        return np.where(is_open, after - before, np.inf)

    def _waded(self, whole: DenseScenario, wading: Wading, changes: Changes) -> Changes:
        _, pieces = self.pieces.of(whole.row_edges.of(wading.rows()))
        _, edges, starts, stops = self.pieces
        edges, starts, stops = edges[pieces], starts[pieces], stops[pieces]
        rows = self._row_of_edge[edges].astype(np.int64)
        dry = DenseScenario(whole.edges, whole.lengthwise_changes())
        parts = Stretches(rows, starts, stops).mirrored(self._lines.is_turned[rows])
        return with_added(
            preparation_of(self.edges).graph, changes, pieces, delays_in(dry, wading, edges, parts)
        )

    def _pieces_under(self, whole: DenseScenario, wet: Stretches) -> Int64s:
        edges, counts = whole.row_edges.of(wet.rows), whole.row_edges.counts(wet.rows)
        wet = wet.mirrored(self._lines.is_turned[wet.rows]).take(
            np.arange(len(counts)).repeat(counts)
        )
        line, (_, low, high) = self._lines.of_row[wet.rows], wet
        base = self.pieces.first[edges] - self._first_spot[line]
        firsts = self._spots.searchsorted(line + 1j * low)
        lasts = self._spots.searchsorted(line + 1j * high, "right")
        return positions_in(base + firsts, base + lasts + 1)[1]
