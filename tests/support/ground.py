"""Small networks on a plane with places and pools, and a brute force that cuts them by itself."""

import itertools
import math
from dataclasses import dataclass

import geopandas
import numpy as np
import shapely
import shapely.ops
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

import byway


@dataclass
class Row:
    source: int
    target: int
    weight: float
    two_way: bool
    line: shapely.LineString


@dataclass
class Ground:
    rows: list
    terminals: list
    junctions: np.ndarray

    def network(self):
        columns = {
            "u": [row.source for row in self.rows],
            "v": [row.target for row in self.rows],
            "cost": [row.weight for row in self.rows],
            "directed": [not row.two_way for row in self.rows],
            "street": [at % 5 for at in range(len(self.rows))],
        }
        layer = geopandas.GeoDataFrame(columns, geometry=[row.line for row in self.rows])
        directed = None if any(columns["directed"]) else False
        return byway.Network.from_dataframe(
            layer, weight="cost", directed=directed, terminals=self.terminals
        )

    def random_places(self, rng, count):
        """Return points beside the rows, on them, and at their ends. Several share a row."""
        places = []
        for row in rng.choice(self.rows[:: rng.integers(1, 3)], count):
            share = rng.choice([0, 1, rng.uniform(0.05, 0.95)], p=[0.1, 0.1, 0.8])
            point = np.array(row.line.interpolate(share, normalized=True).coords[0])
            places.append(point + rng.normal(0, 9, 2) * (0 < share < 1) * rng.integers(2))
        return np.array([*places, places[0]])


def random_ground(rng, n=9):
    """A connected network with one-way rows, twins, parallel rows, loops and a terminal."""
    junctions = 10_000 + rng.uniform(0, 3000, (n, 2))
    pairs = [(v, int(rng.integers(v))) for v in range(1, n)]
    pairs += [tuple(rng.integers(n, size=2).tolist()) for _ in range(5)] + [
        pairs[0],
        pairs[1][::-1],
        (2, 2),
    ]
    rows, is_whole, one_way_share = [], rng.random() < 0.5, rng.choice([0, 0.4])
    for u, v in pairs:
        bends = np.linspace(junctions[u], junctions[v], 4)[1:3] + rng.normal(0, 250, (2, 2))
        line = shapely.LineString([junctions[u], *bends, junctions[v]])
        weights = rng.uniform(1, 9, 2)
        weights = np.round(weights) if is_whole else weights
        rows.append(Row(u, v, weights[0], rng.random() >= one_way_share, line))
        if not rows[-1].two_way and u != v and rng.random() < 0.4:
            rows.append(Row(v, u, weights[1], False, line.reverse()))
    return Ground(rows, [int(rng.integers(n))], junctions)


class BruteForce:
    """Every row is cut at every place on it, and a dense matrix is searched."""

    def __init__(self, ground, places):
        self.ground, self.count, self.nodes = ground, len(ground.junctions), []
        cuts, numbers = [{} for _ in ground.rows], {}
        for point in shapely.points(places):
            apart = np.array([row.line.distance(point) for row in ground.rows])
            nearest = ground.rows[apart.argmin()].line
            foot = nearest.interpolate(nearest.project(point))
            away = np.hypot(*(ground.junctions - foot.coords[0]).T)
            if away.min() < 1e-6:
                self.nodes.append(int(away.argmin()))
                continue
            node = numbers.setdefault(foot.coords[0], self.count + len(numbers))
            self.nodes.append(node)
            for at in np.flatnonzero(apart < apart.min() + 1e-9):
                cuts[at][ground.rows[at].line.project(foot, normalized=True)] = node
        self.count += len(numbers)
        self.pieces = []
        """Each a row's number, two nodes and their shares."""
        for at, row in enumerate(ground.rows):
            stops = [(0, row.source), *sorted(cuts[at].items()), (1, row.target)]
            self.pieces += [(at, u, v, a, b) for (a, u), (b, v) in itertools.pairwise(stops)]

    def pieces_under(self, water):
        parts = (
            shapely.ops.substring(self.ground.rows[at].line, a, b, normalized=True)
            for at, _, _, a, b in self.pieces
        )
        return {piece for piece, part in enumerate(parts) if part.intersects(water)}

    def pieces_of(self, rows):
        return {piece for piece, (at, *_) in enumerate(self.pieces) if at in rows}

    def distances(self, closed=(), vertices=(), factors=None, one_way=()):
        """Between all places. `one_way` has pairs of a piece and whether it is closed backwards."""
        n, weights = self.count, np.full((2 * self.count,) * 2, math.inf)
        # Arcs out of a terminal start at a copy of it.
        leaving = np.arange(n) + n * np.isin(np.arange(n), self.ground.terminals)
        for piece, (at, u, v, a, b) in enumerate(self.pieces):
            row = self.ground.rows[at]
            weight = row.weight * (b - a) * (1 if factors is None else factors[at])
            for is_back, (tail, head) in enumerate([(u, v), (v, u)][: 1 + row.two_way]):
                if (
                    piece not in closed
                    and (piece, is_back) not in one_way
                    and not {u, v} & set(vertices)
                ):
                    weights[leaving[tail], head] = min(weights[leaving[tail], head], weight)
        graph, nodes = csgraph_from_dense(weights, null_value=math.inf), np.array(self.nodes)
        found = dijkstra(graph, indices=leaving[nodes])[:, nodes]
        found[nodes[:, None] == nodes] = 0
        found[np.isin(nodes, vertices)] = math.inf
        return found
