"""Small graphs with their paths, built to force bad crosses, and a brute force to judge answers."""

import math
import random
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from byway import Network
from byway.lemmas.graph import Graph
from tests.support import planar_families

BUDGET = 100
EPSILONS = [1, 0.5, 0.3, 0.1]


def sweep(count):
    """Run a test on `count` seeds, and on ten times as many others among the slow tests."""
    slow = pytest.param(range(count, 11 * count), id="slow", marks=pytest.mark.slow)
    return pytest.mark.parametrize("seeds", [pytest.param(range(count), id="quick"), slow])


def stretched(epsilon, budget=BUDGET):
    """(1 + epsilon) budget, rounded down: every length here is whole."""
    return math.floor((1 + Fraction(str(epsilon))) * budget)


@dataclass(frozen=True)
class Instance:
    """Arcs as {(tail, head): length}. Distances are by Floyd and Warshall's algorithm."""

    arcs: dict
    path: list
    source_path: list = field(default_factory=list)
    isolated: tuple = ()
    tables: dict = field(default_factory=dict, init=False, repr=False)

    @property
    def vertices(self):
        ends = [v for arc in self.arcs for v in arc]
        return list(dict.fromkeys([*self.path, *self.source_path, *ends, *self.isolated]))

    @property
    def network(self):
        tails, heads = [u for u, _ in self.arcs], [v for _, v in self.arcs]
        return Network.from_edges(tails, heads, list(self.arcs.values()), vertices=self.vertices)

    def keeping(self, wanted):
        arcs = {arc: length for arc, length in self.arcs.items() if wanted(*arc)}
        return replace(self, arcs=arcs, isolated=tuple(self.vertices))

    def length(self, path):
        return sum(self.arcs[arc] for arc in pairwise(path))

    def distance(self, source, target, avoid=()):
        avoid = frozenset(avoid)
        if avoid not in self.tables:
            self.tables[avoid] = self._all_distances(avoid)
        number, table = self.tables[avoid]
        return table[number[source]][number[target]]

    def first(self, source, indices, avoid=(), budget=math.inf):
        """The least of these indices on the path that the source reaches within the budget."""
        for i in indices:
            distance = self.distance(source, self.path[i], avoid)
            if distance < math.inf and distance <= budget:
                return i
        return None

    def check_nearly_first(self, answer, source, indices, avoid, epsilon, budget=BUDGET):
        """Assert the paper's delta-first property, for delta = epsilon * budget."""
        exact = self.first(source, indices, avoid, budget)
        query = self, source, avoid, epsilon
        if answer is None:
            assert exact is None, query
            return
        assert answer in indices, query
        assert exact is None or answer <= exact, query
        assert self.distance(source, self.path[answer], avoid) <= stretched(epsilon, budget), query

    def halves(self, f):
        return range(f), range(f + 1, len(self.path))

    def own_side(self, b, f):
        """The indices on b's side of f, and the vertices of the path that are not among them."""
        own = self.halves(f)[b > f]
        return own, [v for i, v in enumerate(self.path) if i not in own]

    def off_both_paths(self):
        return [v for v in self.vertices if v not in self.path and v not in self.source_path]

    def _all_distances(self, avoid):
        number = {v: i for i, v in enumerate(self.vertices)}
        table = np.full((len(number), len(number)), np.inf)
        for (u, v), length in [*self.arcs.items(), *(((v, v), 0) for v in number)]:
            if u not in avoid and v not in avoid:
                table[number[u], number[v]] = length
        for via in range(len(number)):
            table = np.minimum(table, table[:, via, None] + table[via])
        return number, table.tolist()


def graph_of(instance):
    return Graph.of(instance.vertices, ((*arc, length) for arc, length in instance.arcs.items()))


def free(*paths):
    return {arc: 0 for path in paths for arc in pairwise(path)}


def on_path(size, arcs):
    """The path 0, 1, ... of length 0, with other arcs."""
    return Instance(free(range(size)) | arcs, list(range(size)))


def tolls(epsilon):
    """As many tolls up to the budget as can differ by more than epsilon * budget."""
    return range(0, BUDGET + 1, stretched(epsilon) - BUDGET + 1)


def hub(epsilon, *, backward, gap=1):
    """Jumps over the middle of a path, all through one vertex, of which every two bad-cross."""
    count = len(tolls(epsilon))
    starts, landings = (count + gap, 0) if backward else (0, count + gap)
    arcs = {}
    for i, toll in enumerate(tolls(epsilon)):
        arcs |= {(starts + i, "hub"): toll, ("hub", landings + i): BUDGET - toll}
    return on_path(2 * count + gap, arcs)


def funnel(epsilon):
    """Routes between two paths, all through one vertex, of which every two bad-cross."""
    source_path, path = ([(name, toll) for toll in tolls(epsilon)] for name in "ap")
    arcs = free(source_path, path)
    for toll in tolls(epsilon):
        arcs |= {(("a", toll), "hub"): toll, ("hub", ("p", toll)): BUDGET - toll}
    return Instance(arcs, path, source_path)


def spiral(count):
    """Disjoint jumps back over the middle of a path, which must wind round its end."""
    return on_path(2 * count + 1, {(count + 1 + i, i): BUDGET for i in range(count)})


def toll_grid(rng, width, height, rows):
    """A triangulated grid with free paths along some rows, and other arcs nearly free.

    To leave a path costs more the later it is done, and to enter one costs less.
    """
    period = rng.choice([width, width, width // 2 + 1])
    full_toll = rng.choice([0.6, 0.7, 0.9, 1.3]) * BUDGET
    keep, noise = rng.choice([1, 0.9, 0.7]), rng.choice([1, 4, 12])
    paths = [[(row, x) for x in range(width)] for row in rows]
    cells = [(y, x) for y in range(height) for x in range(width)]
    arcs = {}
    for y, x in cells:
        for other in [(y, x + 1), (y + 1, x), (y + 1, x + 1)]:
            for u, v in [((y, x), other), (other, (y, x))]:
                if other in cells and rng.random() < keep:
                    leave = (u[1] % period) / period if u[0] in rows else 0
                    enter = 1 - (v[1] % period) / period if v[0] in rows else 0
                    arcs[u, v] = round(full_toll * (leave + enter)) + rng.randrange(noise)
    return Instance(arcs | free(*paths), paths[-1], paths[0], tuple(cells))


def spine(rng):
    """A path with random chords and stars on both sides, at random lengths."""
    _, arcs = planar_families.spine(rng.randint(8, 22), rng)
    size = 1 + next((i for i, arc in enumerate(arcs) if arc != (i, i + 1)), len(arcs))
    lengths = rng.choice([range(BUDGET), range(0, BUDGET + 1, 25), [BUDGET], [0, 1, 49, 51]])
    return on_path(size, {arc: rng.choice(lengths) for arc in arcs} | free(range(size)))


def one_path(seed):
    """A planar graph with a path of length 0 whose ends share a face."""
    rng = random.Random(f"one path {seed}")
    if seed % 2:
        return spine(rng)
    return toll_grid(rng, rng.randint(5, 13), 3, [rng.randrange(2)])


def two_paths(seed):
    """Two paths of length 0. A third of these graphs are not planar, and their paths may meet."""
    rng = random.Random(f"two paths {seed}")
    if seed % 3:
        height = rng.randint(3, 5)
        rows = [rng.randrange(2), height - 1 - rng.randrange(2)]
        return toll_grid(rng, rng.randint(4, 7), height, rows)
    vertices = range(rng.randint(8, 20))
    source_path, path = (rng.sample(vertices, rng.randint(1, 5)) for _ in range(2))
    lengths = rng.choice([range(BUDGET // 2), range(0, BUDGET, 20)])
    arcs = {tuple(rng.sample(vertices, 2)): rng.choice(lengths) for _ in range(3 * len(vertices))}
    return Instance(arcs | free(source_path, path), path, source_path)


def dead_end(seed):
    """A grid whose top row is a path that no walk leaves, with a winding source path below it."""
    rng = random.Random(f"dead end {seed}")
    width, height = rng.randint(5, 12), rng.randint(3, 5)
    grid = toll_grid(rng, width, height, [0])
    z = (1, rng.randrange(width))
    source_path = [z]
    for _ in range(rng.randint(2, 12)):
        heads = [v for u, v in grid.arcs if u == source_path[-1] and v[0] and v not in source_path]
        source_path += rng.sample(heads, min(1, len(heads)))
    # With no way back to z, later sources may reach round it on both sides.
    arcs = [(u, v) for u, v in grid.arcs if u[0] and v != z]
    keep, longest = rng.choice([0.4, 0.7, 1]), rng.choice([10, 30, 60])
    arcs = {arc: rng.randrange(longest) for arc in arcs if rng.random() < keep}
    own = {arc: rng.choice([0, 30]) for arc in pairwise(grid.path)}
    return Instance(arcs | own | free(source_path), grid.path, source_path)


def ramps(on_ramps, off_ramps, rng=None):
    """Return an instance, and a route from its source path that is free until its last arc.

    Ramps are {place on the route: toll}. The source pays the toll to take an on-ramp, and the
    rest of the budget to take an off-ramp; off-ramps with higher tolls lead to later vertices.
    """
    source_path = ["before", "a", ("route", 0)]
    path = [("p", i) for i in range(len(off_ramps) + 1)]
    route = [*(("route", i) for i in range(max([*on_ramps, *off_ramps]) + 2)), path[0]]
    arcs = free(source_path, path, route) | {(route[-2], path[0]): BUDGET}
    arcs |= {("a", route[place]): toll for place, toll in on_ramps.items()}
    for i, place in enumerate(sorted(off_ramps, key=off_ramps.get), start=1):
        arcs[route[place], path[i]] = BUDGET - off_ramps[place]
    for _ in range(rng.randrange(6) if rng else 0):
        # Arcs back along the route, or into the source path, leave it a shortest path.
        place = rng.randrange(1, len(route) - 1)
        arcs[route[place], rng.choice([*route[:place], "a", "before"])] = rng.randrange(20)
    return Instance(arcs, path, source_path), route


def random_ramps(seed):
    rng = random.Random(f"ramps {seed}")
    count = rng.randint(2, 6)
    prices = sorted(rng.sample(range(BUDGET), count))
    places = rng.sample(range(1, 3 * count), 2 * count)
    ons, offs = sorted(places[:count]), places[count:]
    on_ramps, off_ramps = (dict(zip(side, prices, strict=True)) for side in (ons, offs))
    return ramps(on_ramps, off_ramps, rng)
