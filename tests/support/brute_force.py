"""True distances by Floyd and Warshall's algorithm."""

from dataclasses import dataclass

import numpy as np

import byway


@dataclass(frozen=True)
class Case:
    """A graph on vertices 0 to n - 1, with arcs as (tail, head, weight)."""

    n: int
    arcs: list
    terminals: tuple = ()
    directed: bool = True

    def network(self):
        columns = list(zip(*self.arcs, strict=True)) or [(), (), ()]
        return byway.Network.from_edges(
            *columns, vertices=range(self.n), terminals=self.terminals, directed=self.directed
        )

    @property
    def has_whole_weights(self):
        """Whether every route's length is an integer that a float holds exactly."""
        weights = [weight for _, _, weight in self.arcs]
        return all(weight == int(weight) for weight in weights) and sum(weights) < 2**52


def all_distances(case, avoid=(), avoid_arcs=()):
    """Return the matrix of distances without these vertices and these places in `case.arcs`."""
    matrix = np.full((case.n, case.n), np.inf)
    for place, (tail, head, weight) in enumerate(case.arcs):
        if place not in avoid_arcs:
            matrix[tail, head] = min(matrix[tail, head], weight)
    if not case.directed:
        matrix = np.minimum(matrix, matrix.T)
    np.fill_diagonal(matrix, 0)
    for vertex in avoid:
        matrix[vertex, :] = matrix[:, vertex] = np.inf
    for via in set(range(case.n)) - set(case.terminals):
        np.minimum(matrix, matrix[:, via, None] + matrix[None, via, :], out=matrix)
    return matrix


def all_triples(case):
    """Return aligned lists s, t and f (None too), and the true distance of each."""
    failures = [None, *range(case.n)]
    truth = np.array([all_distances(case, () if f is None else (f,)) for f in failures])
    f, s, t = np.indices(truth.shape).reshape(3, -1)
    return s.tolist(), t.tolist(), [failures[place] for place in f], truth.ravel()


def link_closures(case):
    """Yield every way to name a failed link: (link, both_ways, places of the closed arcs)."""
    bundles = {}
    for place, (tail, head, _) in enumerate(case.arcs):
        ends = (tail, head) if case.directed else (min(tail, head), max(tail, head))
        bundles.setdefault(ends, []).append(place)
    for (tail, head), places in bundles.items():
        back = bundles.get((head, tail), [])
        yield (tail, head), False, places
        yield (head, tail), True, places + back
        for key, place in enumerate(places):
            yield (tail, head, key), False, [place]
            yield (tail, head, key), True, [place, *back[key : key + 1]]
