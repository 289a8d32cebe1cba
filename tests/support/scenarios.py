"""Seeded scenarios, each with the plain graph that it leaves."""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tests.support.brute_force import Case, link_closures


def random_scenario(case, net, rng):
    """Return a scenario made in one or two steps, the graph it leaves, and its closed vertices."""
    scenario, failed, weights = net, [], [weight for _, _, weight in case.arcs]
    for _ in range(rng.choice([1, 1, 2])):
        share, both_ways = rng.choice([0, 0.05, 0.3]), rng.random() < 0.5
        mask = [rng.random() < share for _ in weights]
        vertices = rng.sample(range(case.n), rng.choice([0, 0, 1, 3]))
        named = [(link, places) for link, way, places in link_closures(case) if way == both_ways]
        links = rng.sample(named, min(len(named), rng.choice([0, 1, 3, 20])))
        factors = rng.choice([[1], [1, 1, 1, 2, 7], [1, 1, 1, 0, 0.5, 1.1, 3, 1e9, math.inf]])
        slow = rng.choices(factors, k=len(weights))
        scenario = scenario.close(
            edges=mask,
            vertices=vertices,
            links=[link for link, _ in links],
            slow=slow,
            both_ways=both_ways,
        )
        failed += vertices
        closed = {place for _, places in links for place in places}
        weights = [
            math.inf
            if mask[at] or at in closed or math.inf in (weight, factor)
            else weight * factor
            for at, (weight, factor) in enumerate(zip(weights, slow, strict=True))
        ]
    arcs = [
        (u, v, math.inf if u in failed or v in failed else weight)
        for (u, v, _), weight in zip(case.arcs, weights, strict=True)
    ]
    return scenario, Case(case.n, arcs, case.terminals, case.directed), failed


def scipy_distances(edges, weights, origins, backward=False):
    """Distances from dense origins, or to them. Arcs out of a terminal start at a copy of it."""
    n, tails, heads = len(edges.ids), edges.tails, edges.heads
    if not edges.directed:
        tails, heads, weights = np.r_[tails, heads], np.r_[heads, tails], np.r_[weights, weights]
    if backward:
        tails, heads = heads, tails
    starts = np.where(edges.terminal, n + np.arange(n), np.arange(n))
    order = np.argsort(weights, kind="stable")[: np.isfinite(weights).sum()]
    _, lightest = np.unique(starts[tails[order]] * n + heads[order], return_index=True)
    kept = order[lightest]
    matrix = csr_array((weights[kept], (starts[tails[kept]], heads[kept])), shape=(2 * n, 2 * n))
    found = dijkstra(matrix, indices=starts[origins])[:, :n]
    found[np.arange(len(origins)), origins] = 0
    return found
