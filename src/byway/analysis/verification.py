"""Checking labels against SciPy's Dijkstra, which shares no code with any scheme."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from byway import decode
from byway.labels import Labels, index_of
from byway.network.digraph import Digraph
from byway.runtime.arrays import AnyArray, Floats
from byway.runtime.parallel import spans
from byway.runtime.progress import Progress

# One pair of searches checks this many targets.
_QUERIES_PER_FAILURE = 10
_TOLERANCE = 1e-9


@dataclass
class Report:
    checked: int = 0
    changed: int = 0
    """How many of the failures made the true distance longer."""
    errors: list[float] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)

    @property
    def mean_error(self) -> float:
        return float(np.mean(self.errors or [0]))

    @property
    def worst_error(self) -> float:
        return max(self.errors, default=0)


class PlainSearch:
    """Distances from one source, with terminals respected and anything closed."""

    def __init__(self, graph: Digraph) -> None:
        self._graph = graph
        self._tails, self._heads, self._weights = graph.arcs()

    def run(
        self, source: int, vertex: int | None = None, arcs: tuple[tuple[int, int], ...] = ()
    ) -> tuple[Floats, AnyArray]:
        """Return each vertex's distance and predecessor (negative for none)."""
        closed = self._graph.terminal[self._tails] & (self._tails != source)
        if vertex is not None:
            closed |= (self._tails == vertex) | (self._heads == vertex)
        for tail, head in arcs:
            closed |= (self._tails == tail) & (self._heads == head)
        n, weights = self._graph.vertex_count, np.where(closed, np.inf, self._weights)
        matrix = csr_array((weights, self._heads, self._graph.outgoing.first), shape=(n, n))
        distance, predecessor = dijkstra(matrix, indices=source, return_predecessors=True)
        if vertex is not None:
            distance[vertex] = np.inf
        return distance, predecessor


def route_to(predecessor: AnyArray, target: int) -> list[int]:
    route = [target]
    while predecessor[route[-1]] >= 0:
        route.append(int(predecessor[route[-1]]))
    return route[::-1]


def verify(labels: Labels, samples: int, seed: int, progress: Progress) -> Report:
    """Check `samples` queries: most with the failure on the route, near the target or far."""
    edges = index_of(labels).edges
    search, rng, report = PlainSearch(edges.digraph), np.random.default_rng(seed), Report()
    with progress.stage("Verifying", samples) as advance:
        for turn, (start, stop) in enumerate(spans(samples, _QUERIES_PER_FAILURE)):
            source = int(rng.integers(len(edges.ids)))
            intact, predecessor = search.run(source)
            route = route_to(predecessor, _near_or_far(intact, rng))
            step = int(rng.integers(1, len(route))) if len(route) > 1 else 0
            if labels.links and turn % 2 and step:
                arc = route[step - 1], route[step]
                truth, _ = search.run(source, arcs=(arc,) if edges.directed else (arc, arc[::-1]))
                failure: dict[str, Any] = {"failed_link": (edges.ids[arc[0]], edges.ids[arc[1]])}
            else:
                truth, _ = search.run(source, vertex=route[step])
                failure = {"failed": edges.ids[route[step]]}
            # A third of the targets are anywhere; the rest are beyond the failure.
            beyond = np.union1d(np.flatnonzero(truth > intact), route[step:])
            targets = rng.choice(beyond, stop - start)
            targets[2::3] = rng.integers(len(edges.ids), size=len(targets[2::3]))
            targets[0] = route[-1]
            report.changed += int(np.count_nonzero(truth[targets] > intact[targets]))
            for target in targets.tolist():
                _check(labels, edges.ids[source], edges.ids[target], failure, truth[target], report)
            advance(stop - start)
    return report


def _near_or_far(distance: Floats, rng: np.random.Generator) -> int:
    """Pick a reachable vertex whose rank by distance is log-uniform."""
    reachable = int(np.count_nonzero(distance < np.inf))
    rank = min(reachable - 1, int(1 + reachable ** rng.random()))
    return int(np.argpartition(distance, rank)[rank])


def _check(
    labels: Labels, s: Any, t: Any, failure: dict[str, Any], truth: float, report: Report
) -> None:
    link = failure.get("failed_link")
    label_f = labels.link_label(*link) if link else labels.label(failure["failed"])
    three = labels.label(s), labels.label(t), label_f
    answer: float
    if labels.epsilon is None:
        answer = labels.reachable(s, t, **failure)
        holds = answer == decode.reachable(*three) == (truth < np.inf)
    else:
        answer = labels.distance(s, t, **failure)
        low, high = truth * (1 - _TOLERANCE), truth * (1 + labels.epsilon) * (1 + _TOLERANCE)
        holds = low <= answer <= high and answer == decode.distance(*three)
        if holds and 0 < truth < np.inf:
            report.errors.append(max(0, answer / truth - 1))
    report.checked += 1
    if not holds:
        report.violations.append(f"from {s!r} to {t!r} with {failure}: {answer}, but truly {truth}")
