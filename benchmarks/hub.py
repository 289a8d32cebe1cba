"""The hub scheme on one network, beside its peers."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import byway
from benchmarks.measuring import duration, peak_memory, seconds_each
from byway.labels import index_of
from byway.network.network import edges_of
from byway.runtime.memory import format_size

_BATCH = 100_000
_CHECKED = 2000
_SECONDS_A_PEER = 1.5


def measure(path: Path, epsilon: float, links: bool, workers: int) -> dict[str, str]:
    """Return one column of the table. Call it in a fresh process, for the peak memory's sake."""
    byway.build(byway.Network.from_edges([0, 1], [1, 2]), links=links).distances(0, 2, 1)
    net = byway.read(path)
    started = time.perf_counter()
    labels = byway.build(net, epsilon=epsilon, links=links, workers=workers)
    build_seconds = time.perf_counter() - started
    peak = peak_memory()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "index.byway"
        labels.save(file)
        del labels
        sizes = index_of(byway.load(file)).label_sizes()
        queries, dijkstra_seconds = _measure_queries(byway.load(file), workers)
        return {
            "vertices": f"{net.vertex_count:,}",
            "build": f"{build_seconds:.1f} s",
            "build, in SciPy Dijkstra runs": f"{build_seconds / dijkstra_seconds:,.0f}",
            "peak memory": format_size(peak),
            "file, bytes per vertex": f"{file.stat().st_size / net.vertex_count:,.0f}",
            "label bytes, mean / largest": f"{sizes.mean():,.0f} / {sizes.max():,}",
            **queries,
        }


def _measure_queries(labels: byway.Labels, workers: int) -> tuple[dict[str, str], float]:
    from benchmarks import peers  # Late, to keep them out of the build's peak memory.

    edges, rng = edges_of(labels.network), np.random.default_rng(0)
    graph = peers.PeerGraph(edges.digraph)
    hierarchy = peers.ContractionHierarchy(graph)
    on_route = on_route_queries(hierarchy, graph.arrival, rng)
    uniform = rng.integers(len(edges.ids), size=(_BATCH, 3))
    S, T, F, before_F = (edges.ids.take(column) for column in on_route.T)

    triples = [(s, int(graph.arrival[t]), f) for s, t, f, _ in on_route[:_CHECKED].tolist()]
    truth, cch = np.array([hierarchy.ask(*triple) for triple in triples]).T
    errors = _errors(labels, labels.distances(S, T, F)[:_CHECKED], truth / graph.scale, graph.exact)
    seconds = {"CCH, query alone": np.mean(hierarchy.query_seconds)}
    off_route = [
        hierarchy.ask(s, int(graph.arrival[t]), f)[1] for s, t, f in uniform[:500].tolist()
    ]
    seconds["CCH, close-query-reopen, uniform"] = np.mean(off_route)
    for name, peer in [
        ("NetworKit, bidirectional Dijkstra", peers.NetworKit),
        ("SciPy, Dijkstra", peers.SciPy),
        ("NetworkX, bidirectional Dijkstra", peers.NetworkX),
    ]:
        seconds[name] = _time_peer(name, peer(graph), triples, truth)

    singles = list(zip(S.tolist(), T.tolist(), F.tolist(), strict=True))[:20_000]
    three = [tuple(map(labels.label, triple)) for triple in singles[:_CHECKED]]
    anywhere = [edges.ids.take(column) for column in uniform.T]
    ours = {
        "batch, on-route": seconds_each(lambda: labels.distances(S, T, F, workers=workers)),
        "batch, on-route, one thread": seconds_each(lambda: labels.distances(S, T, F, workers=1)),
        "batch, uniform": seconds_each(lambda: labels.distances(*anywhere, workers=workers)),
        "one Python call": seconds_each(lambda: [labels.distance(*triple) for triple in singles]),
        "one call on label bytes": seconds_each(
            lambda: [byway.decode.distance(*each) for each in three]
        ),
    }
    if labels.links:
        ours["batch, on-route links"] = seconds_each(
            lambda: labels.distances(S, T, failed_link=(before_F, F), workers=workers)
        )
    baseline = float(cch.mean())
    rows = {
        "on-route error, mean / worst": f"{errors.mean():.2%} / {errors.max():.2%}",
        **{name: f"{duration(t)} ({baseline / t:,.0f}x)" for name, t in ours.items()},
        "CCH, close-query-reopen": duration(baseline),
        **{name: duration(t) for name, t in seconds.items()},
    }
    return rows, seconds["SciPy, Dijkstra"]


def on_route_queries(hierarchy: Any, arrival: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return rows of s, t, an f inside the shortest route between them, and the vertex before f."""
    rows = []
    for _ in range(0, _BATCH, _CHECKED):
        pairs = rng.integers(len(arrival), size=(_CHECKED, 2))
        routes = hierarchy.routes(np.column_stack([pairs[:, 0], arrival[pairs[:, 1]]]))
        for (s, t), route in zip(pairs.tolist(), routes, strict=True):
            if len(route) > 2 and s != t:
                step = rng.integers(1, len(route) - 1)
                rows.append((s, t, route[step], route[step - 1]))
    if not rows:
        raise SystemExit("no sampled route has a vertex inside it; try a larger network")
    return np.array(rows)


def _errors(labels: byway.Labels, ours: np.ndarray, truth: np.ndarray, exact: bool) -> np.ndarray:
    tolerance = 1e-9 if exact else 1e-3
    low, high = truth * (1 - tolerance), truth * (1 + labels.epsilon) * (1 + tolerance)
    if not np.all((low <= ours) & (ours <= high)):
        raise SystemExit("byway's answers break the bound set by CCH's")
    measurable = (truth > 0) & (truth < np.inf)
    return np.maximum(ours[measurable] / truth[measurable] - 1, 0)


def _time_peer(
    name: str, peer: Any, triples: list[tuple[int, int, int]], truth: np.ndarray
) -> float:
    times: list[float] = []
    for triple, expected in zip(triples, truth, strict=True):
        distance, seconds = peer.ask(*triple)
        if distance != expected:
            raise SystemExit(f"{name} gives {distance} for {triple}, and CCH {expected}")
        times.append(seconds)
        if sum(times) > _SECONDS_A_PEER and len(times) >= 10:
            break
    return float(np.mean(times))
