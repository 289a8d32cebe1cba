"""Seeded small graphs of many shapes, planar or not, and many kinds of weight."""

import itertools
import random

from tests.support.brute_force import Case

WEIGHTS = {
    "unit": lambda rng: 1,
    "small": lambda rng: rng.randint(1, 100),
    "zeros": lambda rng: rng.choice([0, 0, 0, 1, 10, rng.randint(0, 300)]),
    "skewed": lambda rng: int(2 ** rng.uniform(0, 16)),
    "decimal": lambda rng: rng.randint(0, 500) / 100,
    "float": lambda rng: rng.uniform(0, 10),
    "tiny": lambda rng: rng.uniform(1, 100) * 1e-14,
    "huge": lambda rng: rng.randint(1, 100) * 10**11 + rng.randint(0, 9),
    "mixed": lambda rng: rng.choice([0, 10 ** rng.uniform(-12, 12)]),
}


def _grid(n, rng):
    width = rng.randint(2, max(2, int(n**0.5)))
    across = [(v, v + 1) for v in range(n - 1) if (v + 1) % width]
    return across + [(v, v + width) for v in range(n - width)]


def _tree(n, rng):
    return [(rng.randrange(max(0, v - rng.choice([1, 3, n])), v), v) for v in range(1, n)]


def _random(n, rng):
    return [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(n, 3 * n))]


def _streets(n, rng):
    """A broken grid with overpasses, dead ends and parallel streets."""
    core = max(2, 2 * n // 3)
    streets = [edge for edge in _grid(core, rng) if rng.random() < 0.85]
    overpasses = _random(core, rng)[:3]
    return streets + overpasses + _tree(n, rng)[core - 1 :] + streets[:3]


def _islands(n, rng):
    half = n // 2
    return _random(half, rng) + [(u + half, v + half) for u, v in _grid(n - half - 1, rng)]


def _runs(n, rng):
    """Runs between a few junctions, some of them parallel or loops, with dead ends along them."""
    junctions, edges, v = rng.randint(1, 3), [], 3
    while v < 3 * n // 4:
        inner = range(v, min(v + rng.randint(2, 9), n))
        edges += itertools.pairwise([rng.randrange(junctions), *inner, rng.randrange(junctions)])
        v = inner.stop
    return edges + [(rng.randrange(rng.choice([0, max(0, w - 2)]), w), w) for w in range(v, n)]


SHAPES = {
    "grid": _grid,
    "tree": _tree,
    "random": _random,
    "streets": _streets,
    "islands": _islands,
    "runs": _runs,
    "ring": lambda n, rng: [(v, (v + 1) % n) for v in range(n)] + _random(n, rng)[:2],
    "wheel": lambda n, rng: [edge for v in range(1, n) for edge in ((0, v), (v, v % (n - 1) + 1))],
    "clique": lambda n, rng: list(itertools.combinations(range(min(n, 9)), 2)),
}


def random_case(shape, weights, seed, *, n=24):
    """Return a graph that by its seed is undirected, one-way or mixed, with terminals or not."""
    rng = random.Random(f"{shape} {weights} {seed}")
    edges, weigh = SHAPES[shape](n, rng), WEIGHTS[weights]
    terminals = tuple(rng.sample(range(n), rng.choice([0, 0, 1, n // 5])))
    kind = rng.choice(["undirected", "as drawn", "mixed", "mixed"])
    if kind != "mixed":
        arcs = [(u, v, weigh(rng)) for u, v in edges]
        return Case(n, arcs, terminals, directed=kind == "as drawn")
    two_way, arcs = rng.choice([0.2, 0.6, 0.9]), []
    for edge in edges:
        ways = [edge, edge[::-1]]
        arcs += [
            (*way, weigh(rng)) for way in (ways if rng.random() < two_way else [rng.choice(ways)])
        ]
    return Case(n, arcs, terminals)
