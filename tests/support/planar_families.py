"""Seeded planar digraphs, in shapes that between them reach every rule of the planar schemes.

A family takes a rough size and a ``random.Random``, and returns the vertex count and the arcs.
"""

import math
import random
from itertools import pairwise

import numpy as np
from scipy.spatial import Delaunay

from byway.network.digraph import Digraph


def planar_digraph(family, size, seed, *, terminals=0.0, weight=None):
    """Draw a digraph, with its vertices shuffled so that roots and embeddings vary.

    `terminals` is the chance that a vertex is one. `weight` draws a length from the generator.
    """
    rng = random.Random(f"{family} {size} {seed}")
    count, arcs = FAMILIES[family](size, rng)
    name = rng.sample(range(count), count)
    return digraph_of(
        count,
        [(name[u], name[v]) for u, v in arcs],
        terminals=[v for v in range(count) if rng.random() < terminals],
        weights=[weight(rng) for _ in arcs] if weight else None,
    )


def digraph_of(count, arcs, terminals=(), weights=None):
    """Make a digraph from a list of (tail, head) pairs."""
    tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
    lengths = np.ones(len(tails)) if weights is None else np.array(weights, float)
    return Digraph.from_arcs(count, tails, heads, lengths, np.isin(np.arange(count), terminals))


def grid(size, rng):
    points, edges = _lattice(size, rng)
    return len(points), _directed(edges, rng, keep=rng.choice([1, 1, 0.85]))


def delaunay(size, rng):
    points, edges = _triangulated_points(size, rng)
    return len(points), _directed(edges, rng, keep=rng.choice([1, 0.8, 0.6]))


def sparse(size, rng):
    """What is left of a Delaunay graph after most edges go: many components and layers."""
    points, edges = _triangulated_points(size, rng)
    return len(points), _directed(edges, rng, keep=rng.choice([0.2, 0.35, 0.5]))


def dag(size, rng):
    """Arcs that run from left to right, away from one point, or up a random order."""
    points, edges = rng.choice([_lattice, _triangulated_points])(size, rng)
    centre = rng.choice(points)
    level = rng.choice([lambda p: p, lambda p: math.dist(p, centre), lambda _: rng.random()])
    rank = [(level(point), v) for v, point in enumerate(points)]
    arcs = [tuple(sorted(edge, key=rank.__getitem__)) for edge in edges if rng.random() < 0.9]
    return len(points), arcs


def tree(size, rng):
    span = rng.choice([1, 3, size])
    return size, _directed([(rng.randrange(max(0, v - span), v), v) for v in range(1, size)], rng)


def wheel(size, rng):
    """A rim with one hub inside it and perhaps another outside."""
    count, hubs = max(size, 6), rng.choice([1, 2])
    rim = list(pairwise([*range(hubs, count), hubs]))[: rng.choice([None, -1])]
    spokes = [(hub, v) for hub in range(hubs) for v in range(hubs, count)]
    if rng.random() < 0.5:
        rim = _directed(rim, rng)
    return count, rim + _directed(spokes, rng, keep=rng.choice([1, 0.6]))


def stacked(size, rng):
    """A triangle split again and again, which gives high degrees."""
    count, faces, edges = max(size, 4), [(0, 1, 2), (0, 1, 2)], [(0, 1), (1, 2), (0, 2)]
    for v in range(3, count):
        face = faces.pop(rng.choice([-1, rng.randrange(len(faces))]))
        faces += [(a, b, v) for a, b in pairwise([*face, face[0]])]
        edges += [(corner, v) for corner in face]
    return count, _directed(edges, rng, keep=rng.choice([1, 0.75]))


def spine(size, rng):
    """A long one-way path with chords and stars on both sides, many of them leading back."""
    length = max(4, int(size * rng.uniform(0.35, 0.75)))
    count, faces, edges = length, [list(range(length))] * 2, set()
    for _ in range(rng.randint(size // 2, 2 * size)):
        [chosen] = rng.choices(range(len(faces)), [len(face) - 2 for face in faces])
        turn = rng.randrange(len(faces[chosen]))
        face = faces[chosen][turn:] + faces[chosen][:turn]
        span = len(face) if rng.random() < 0.4 else min(len(face), 7)
        if count < size and rng.random() < 0.6:
            tips = sorted(rng.sample(range(span), min(span, rng.choice([2, 3, 3, 4, 6]))))
            sectors = pairwise([*tips, tips[0] + len(face)])
            faces[chosen : chosen + 1] = [[*(face * 2)[a : b + 1], count] for a, b in sectors]
            edges |= {(face[tip], count) for tip in tips}
            count += 1
        elif span > 3:
            tip = rng.randint(2, span - 2)
            faces[chosen : chosen + 1] = [face[: tip + 1], face[tip:] + face[:1]]
            edges.add(tuple(sorted((face[0], face[tip]))))
    back = rng.choice([0.3, 0.5, 0.8])
    return count, list(pairwise(range(length))) + [
        (v, u) if rng.random() < (back if v < length else 0.5) else (u, v) for u, v in sorted(edges)
    ]


def cylinder(size, rng):
    """Concentric one-way rings, joined by one-way spokes."""
    girth = rng.randint(3, max(3, size // 3))
    count, arcs = max(2, size // girth) * girth, []
    for start in range(0, count, girth):
        ring = [*range(start, start + girth), start][:: rng.choice([1, -1])]
        arcs += [arc for arc in pairwise(ring) if rng.random() < 0.95]
    spokes = [(v, v + girth) for v in range(count - girth)]
    return count, arcs + _directed(spokes, rng, keep=rng.choice([1, 0.6, 0.3]), two_way=0)


def comb(size, rng):
    """Parallel one-way rails, with rungs that mostly point towards the first."""
    rails = rng.randint(2, 4)
    length = max(2, size // rails)
    count, arcs, inward = rails * length, list(pairwise(range(length))), rng.choice([0.5, 0.8, 1])
    for start in range(length, count, length):
        rail = range(start, start + length)[:: rng.choice([1, -1])]
        arcs += [arc for arc in pairwise(rail) if rng.random() < 0.9]
    rungs = [(v, v - length) for v in range(length, count) if rng.random() < 0.55]
    return count, arcs + [rung if rng.random() < inward else rung[::-1] for rung in rungs]


FAMILIES = {
    family.__name__: family
    for family in (grid, delaunay, sparse, dag, tree, wheel, stacked, spine, cylinder, comb)
}


def _directed(edges, rng, keep=1.0, two_way=None):
    """Drop some edges, make some two-way, and point the rest at random."""
    if two_way is None:
        two_way = rng.choice([0, 0, 0.1, 0.3, 0.6, 1])
    arcs = []
    for u, v in edges:
        if rng.random() < keep:
            arcs += rng.sample([(u, v), (v, u)], 2 if rng.random() < two_way else 1)
    return arcs


def _lattice(size, rng):
    width = rng.randint(2, max(2, math.isqrt(size)))
    count = width * max(1, size // width)
    across = [(v, v + 1) for v in range(count) if (v + 1) % width]
    down = [(v, v + width) for v in range(count - width)]
    return [divmod(v, width) for v in range(count)], across + down


def _triangulated_points(size, rng):
    points = [(rng.random(), rng.random()) for _ in range(max(size, 4))]
    first, neighbors = Delaunay(points).vertex_neighbor_vertices
    owners = np.repeat(np.arange(len(points)), np.diff(first))
    pairs = zip(owners.tolist(), neighbors.tolist(), strict=True)
    return points, sorted((u, v) for u, v in pairs if u < v)
