"""Seeded graphs that are not planar, or seldom are."""

import random
from dataclasses import replace
from itertools import combinations, product

from tests.support.brute_force import Case


def with_crossings(case, count, seed):
    """Add edges between vertices drawn at random. A symmetric graph stays so.

    Each takes a weight from the graph, or is free, and so is often a short cut.
    """
    rng, arcs = random.Random(seed), list(case.arcs)
    symmetric = set(arcs) == {(v, u, weight) for u, v, weight in arcs}
    weights = [0, *(weight for _, _, weight in arcs)]
    for _ in range(count):
        (u, v), weight = rng.sample(range(case.n), 2), rng.choice(weights)
        arcs += [(u, v, weight), (v, u, weight)][: 1 + (symmetric or rng.random() < 0.3)]
    return replace(case, arcs=arcs)


def clique(size, seed):
    return _streets(size, combinations(range(size), 2), seed)


def king_grid(side, seed):
    """A square grid with both diagonals in each cell."""
    cells = list(enumerate(product(range(side), repeat=2)))
    edges = [
        (u, v)
        for (u, (x, y)), (v, (p, q)) in combinations(cells, 2)
        if max(abs(x - p), abs(y - q)) == 1
    ]
    return _streets(side**2, edges, seed)


def _streets(count, edges, seed):
    """By the seed, edges are all two-way, all one-way, both, or all lead one way: a DAG."""
    rng, arcs = random.Random(seed), []
    for u, v in edges:
        weight, both = rng.randint(1, 30), [(u, v), (v, u)]
        ways = [both, rng.sample(both, 1), rng.sample(both, rng.randint(1, 2)), both[:1]][seed % 4]
        arcs += [(*way, weight) for way in ways]
    return Case(count, arcs)
