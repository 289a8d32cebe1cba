"""The hub scheme on one network, beside its peers."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import byway
from benchmarks.measuring import cpu_seconds_each, duration, peak_memory
from byway.building import build_file, checked_job
from byway.labels import index_of
from byway.network.network import edges_of
from byway.runtime.memory import format_size

_BATCH = 60_000
_SAMPLE = 1000
_ROUNDS = 3
_SECONDS_PER_PEER = 1.0
_WARM_UP = byway.Network.from_edges([0, 1, 2, 0, 0, 1], [1, 2, 3, 2, 3, 3])


def measure(path: Path, epsilon: float, links: bool, workers: int) -> dict[str, str]:
    """Return one column of the table. Call it in a fresh process, for the peak memory's sake."""
    byway.build(_WARM_UP, links=links).distances(0, 2, 1)
    net = byway.read(path)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        file, started, used = Path(folder) / "index.byway", time.perf_counter(), time.process_time()
        build_file(edges_of(net), "hub", checked_job(epsilon, links, workers, False, None), file)
        elapsed, used = time.perf_counter() - started, time.process_time() - used
        peak = peak_memory()
        with byway.load(file) as labels:
            sizes = index_of(labels).label_sizes()
            queries, dijkstra = _measure_queries(labels)
        return {
            "vertices": f"{net.vertex_count:,}",
            "build, elapsed / CPU": f"{elapsed:.1f} / {used:.1f} s",
            "in SciPy Dijkstra runs": f"{elapsed / dijkstra:,.0f} / {used / dijkstra:,.0f}",
            "peak memory": format_size(peak),
            "file, bytes per vertex": f"{file.stat().st_size / net.vertex_count:,.0f}",
            "label bytes, mean / largest": f"{sizes.mean():,.0f} / {sizes.max():,}",
            **queries,
        }


def _measure_queries(labels: byway.Labels) -> tuple[dict[str, str], float]:
    from benchmarks import peers  # Late, to keep them out of the build's peak memory.

    edges, rng = edges_of(labels.network), np.random.default_rng(0)
    graph = peers.PeerGraph(edges.digraph)
    hierarchy = peers.ContractionHierarchy(graph)
    on_route = on_route_queries(hierarchy, graph.arrival, rng)
    kinds = {"on-route": on_route[:, :3], "uniform": rng.integers(len(edges.ids), size=(_BATCH, 3))}
    for_peers = {
        kind: [(s, int(graph.arrival[t]), f) for s, t, f in queries[:_SAMPLE].tolist()]
        for kind, queries in kinds.items()
    }
    truth = np.array([hierarchy.distance(*triple) for triple in for_peers["on-route"]])
    S, T, F, before_F = (edges.ids.take(column) for column in on_route.T)
    errors = _errors(labels, labels.distances(S, T, F)[:_SAMPLE], truth / graph.scale, graph.exact)

    timers: dict[str, Callable[[], float]] = {}
    for kind, queries in kinds.items():
        timers |= _timers(kind, labels, edges.ids.take(queries), hierarchy, for_peers[kind])
    singles = list(zip(S.tolist(), T.tolist(), F.tolist(), strict=True))[:20_000]
    three = [tuple(map(labels.label, triple)) for triple in singles[: 5 * _SAMPLE]]
    ours = {
        "one Python call": lambda: [labels.distance(*triple) for triple in singles],
        "columns of label bytes": lambda: byway.decode.distances(*zip(*three, strict=True)),
        "one call on label bytes": lambda: [byway.decode.distance(*each) for each in three],
    }
    if labels.links:
        ours["batch, links"] = lambda: labels.distances(S, T, failed_link=(before_F, F), workers=1)
    timers |= {f"on-route: {name}": _timer(run) for name, run in ours.items()}
    timers["on-route: CCH, query with its path"] = lambda: hierarchy.seconds_to_ask(
        for_peers["on-route"], path=True
    )
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(_ROUNDS)]
    seconds = {name: statistics.median(times[name] for times in rounds) for name in timers}
    for name, peer in [("NetworKit, bidirectional", peers.NetworKit), ("SciPy", peers.SciPy)]:
        seconds[f"on-route: {name}"] = _time_peer(name, peer(graph), for_peers["on-route"], truth)
    rows = {
        "on-route error, mean / worst": f"{errors.mean():.2%} / {errors.max():.2%}",
        "CCH, preparation": duration(hierarchy.preparation),
        **{name: _cell(name, seconds) for name in sorted(seconds, key=lambda name: name[0])},
    }
    return rows, seconds["on-route: SciPy"]


def _timer(run: Callable[[], Any]) -> Callable[[], float]:
    return lambda: cpu_seconds_each(run)


def _timers(
    kind: str, labels: byway.Labels, queries: np.ndarray, hierarchy: Any, sample: list[Any]
) -> dict[str, Callable[[], float]]:
    columns, trips = queries.T.copy(), queries[:_SAMPLE].tolist()
    return {
        f"{kind}: batch": _timer(lambda: labels.distances(*columns, workers=1)),
        f"{kind}: CCH, close plus query": lambda: (
            hierarchy.seconds_to_close(sample) + hierarchy.seconds_to_ask(sample)
        ),
        f"{kind}: A* (`route`)": _timer(lambda: [labels.route(s, t, [f]) for s, t, f in trips]),
    }


def _cell(name: str, seconds: dict[str, float]) -> str:
    """Write a time; and for labels, its ratios to the CCH and to the faster rival."""
    kind, what = name.split(": ")
    if not what.startswith(("batch", "one", "columns")):
        return duration(seconds[name])
    cch, astar = seconds[f"{kind}: CCH, close plus query"], seconds[f"{kind}: A* (`route`)"]
    ratios = (f"{rival / seconds[name]:,.0f}x" for rival in (cch, min(cch, astar)))
    return f"{duration(seconds[name])} ({' / '.join(ratios)})"


def on_route_queries(hierarchy: Any, arrival: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return rows of s, t, an f inside the shortest route between them, and the vertex before f."""
    rows = []
    for _ in range(0, _BATCH, _SAMPLE):
        pairs = rng.integers(len(arrival), size=(_SAMPLE, 2))
        routes = hierarchy.routes(np.column_stack([pairs[:, 0], arrival[pairs[:, 1]]]))
        for (s, t), route in zip(pairs.tolist(), routes, strict=True):
            if route and len(route) > 2 and s != t:
                position = rng.integers(1, len(route) - 1)
                rows.append((s, t, route[position], route[position - 1]))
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
        if sum(times) > _SECONDS_PER_PEER and len(times) >= 10:
            break
    return float(np.mean(times))
