"""``python -m benchmarks.cluster COMMAND NETWORK`` measures builds and joins on Dask."""

import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click
import numpy as np

import byway
from benchmarks.measuring import duration, in_fresh_process, peak_memory, print_table, seconds_each
from byway.building import build_index
from byway.labels import index_of
from byway.network.digraph import Digraph
from byway.network.network import edges_of
from byway.runtime.memory import format_size
from byway.runtime.progress import Progress
from byway.scheme import BuildJob

_WORKERS = 2
_JOINED_QUERIES, _QUERIES_PER_PARTITION = 1_000_000, 125_000
_CCH_QUERIES = 2000
_WORKER_STAGES = ("Building labels", "Packing labels")

_network = click.argument("network", type=click.Path(exists=True, path_type=Path))


@click.group()
def main() -> None:
    """Measure hub labels at epsilon 0.1 on a local Dask cluster of two worker processes."""


@main.command()
@_network
def build(network: Path) -> None:
    """Time and each process's peak memory, beside the build on two threads."""
    local, peak = in_fresh_process(_build_locally, network)
    rows = [["two threads, in memory", f"{local:.1f} s", "1", format_size(peak), "", ""]]
    seconds, peaks, idle = in_fresh_process(_build_on_cluster, network)
    times = f"{seconds:.1f} s", f"{seconds / local:.2f}"
    rows.append(["two workers, to Parquet", *times, *map(format_size, peaks)])
    rows.append(["a network of 3 vertices", "", "", *map(format_size, idle)])
    print_table(["build", "time", "ratio", "driver", "worker 1", "worker 2"], rows)


@main.command()
@_network
def query(network: Path) -> None:
    """Time a query from columns of label bytes and by a join, beside CCH."""
    import pyarrow.parquet as pq

    from benchmarks import peers
    from benchmarks.hub import on_route_queries
    from byway.store import parquet

    labels = byway.build(byway.read(network), workers=_WORKERS)
    edges = edges_of(labels.network)
    graph = peers.PeerGraph(edges.digraph)
    hierarchy = peers.ContractionHierarchy(graph)
    triples = on_route_queries(hierarchy, graph.arrival, np.random.default_rng(0))[:, :3]
    asked = [(s, int(graph.arrival[t]), f) for s, t, f in triples[:_CCH_QUERIES].tolist()]
    cch = hierarchy.seconds_to_close(asked) + hierarchy.seconds_to_ask(asked)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "labels.parquet"
        parquet.export(index_of(labels), path)
        stored = pq.read_table(path)["label"].combine_chunks()
        columns = [stored.take(rows) for rows in triples.T]
        expected = labels.distances(*map(edges.ids.take, triples.T))
        _require_equal(byway.decode.distances(*columns), expected)
        seconds = {
            "columns of label bytes, on-route, one thread": seconds_each(
                lambda: byway.decode.distances(*columns)
            ),
            f"join of {_JOINED_QUERIES:,} uniform queries, two workers": _time_join(labels, path),
            "CCH, close plus query, on-route": cch,
        }
    rows = [[name, duration(each), f"{cch / each:,.0f}x"] for name, each in seconds.items()]
    print_table(["method", "a query", "against CCH"], rows)


@main.command()
@_network
@click.option("--vertices", default=24_000_000, show_default=True, help="The size to estimate.")
def growth(network: Path, vertices: int) -> None:
    """Build ever larger regions of a network, and extend the power laws that fit them."""
    byway.build(_tiny_network())
    graph, rng = edges_of(byway.read(network)).digraph, np.random.default_rng(0)
    # Small regions vary most, so more of them are averaged.
    samples = {graph.vertex_count // share: min(share, 4) for share in (32, 16, 8, 4, 2, 1)}
    costs = np.array(
        [
            np.mean([_costs(_region(graph, size, rng)) for _ in range(count)], axis=0)
            for size, count in samples.items()
        ]
    )
    exponents, scales = np.polyfit(np.log(list(samples)), np.log(costs), 1)
    estimate = np.exp(scales) * vertices**exponents

    def row(name: str, size: int, cost: np.ndarray) -> list[str]:
        label_bytes, *seconds = cost
        sizes = f"{label_bytes / size:,.0f}", format_size(label_bytes)
        return [name, *sizes, *(f"{part:,.{2 if part < 100 else 0}f} s" for part in seconds)]

    rows = [row(f"{size:,}", size, cost) for size, cost in zip(samples, costs, strict=True)]
    rows.append(["exponent", "", *(f"{exponent:.2f}" for exponent in exponents)])
    rows.append(row(f"{vertices:,} (estimate)", vertices, estimate))
    print_table(["vertices", "bytes per vertex", "labels", "driver's CPU", "workers' CPU"], rows)


@main.command()
@_network
@click.option("--origins", default=1000, show_default=True)
def impact(network: Path, origins: int) -> None:
    """Compare `impact` of every link on two workers with two threads."""
    net = byway.read(network)
    with _local_cluster() as client:

        def timed(count: int, **where: Any) -> tuple[float, Any]:
            started = time.perf_counter()
            table = byway.impact(net, links=True, origins=count, **where)
            return time.perf_counter() - started, table

        timed(8, workers=_WORKERS), timed(8, client=client)
        (here, expected) = timed(origins, workers=_WORKERS)
        (there, found) = timed(origins, client=client)
    if not found.equals(expected):
        raise click.ClickException("the cluster's table differs")
    print_table(
        ["two threads", "two workers", "ratio"],
        [[duration(here), duration(there), f"{there / here:.2f}"]],
    )


@contextmanager
def _local_cluster() -> Iterator[Any]:
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=_WORKERS, **options) as cluster, Client(cluster) as client:
        yield client


def _tiny_network() -> byway.Network:
    return byway.Network.from_edges([0, 1], [1, 2])


def _build_locally(network: Path) -> tuple[float, int]:
    byway.build(_tiny_network())
    net = byway.read(network)
    started = time.perf_counter()
    byway.build(net, workers=_WORKERS)
    return time.perf_counter() - started, peak_memory()


def _build_on_cluster(network: Path) -> tuple[float, list[int], list[int]]:
    """Return the time, and each process's peak memory with the build and before it."""
    with _local_cluster() as client, tempfile.TemporaryDirectory() as folder:

        def peaks() -> list[int]:
            return [peak_memory(), *sorted(client.run(peak_memory).values(), reverse=True)]

        path = Path(folder) / "labels.parquet"
        client.run(_warm_up)
        byway.cluster.build(_tiny_network(), path)
        idle, net = peaks(), byway.read(network)
        started = time.perf_counter()
        byway.cluster.build(net, path, workers=_WORKERS)
        return time.perf_counter() - started, peaks(), idle


def _warm_up() -> None:
    """Load the kernels, as the build on threads has before its clock starts."""
    byway.build(_tiny_network()).distances(0, 2, 1)


def _time_join(labels: byway.Labels, path: Path) -> float:
    import dask.dataframe as dd
    import pandas as pd

    triples = np.random.default_rng(0).choice(labels.network.vertices, (_JOINED_QUERIES, 3))
    frame, folder = pd.DataFrame(triples, columns=["source", "target", "failed"]), path.parent / "q"
    dd.from_pandas(frame, chunksize=_QUERIES_PER_PARTITION).to_parquet(folder)

    def join() -> Any:
        return byway.cluster.distances(dd.read_parquet(folder), path).compute()["distance"]

    with _local_cluster():
        _require_equal(join(), labels.distances(*triples.T))
        return seconds_each(join)


def _require_equal(answers: Any, expected: np.ndarray) -> None:
    if not np.array_equal(answers, expected):
        raise SystemExit("the answers from the table differ from those of the labels in memory")


@dataclass(frozen=True)
class _StageClock(Progress):
    seconds: Counter[str] = field(default_factory=Counter)

    @contextmanager
    def stage(self, name: str, total: float | None = None) -> Iterator[Callable[[float], object]]:
        started = time.process_time()
        yield lambda amount: None
        self.seconds[name] += time.process_time() - started


def _costs(net: byway.Network) -> tuple[int, float, float]:
    """Return the labels' bytes, and the CPU time of the driver's stages and of the workers'."""
    clock, started = _StageClock(), time.process_time()
    index = build_index(edges_of(net), "hub", BuildJob(progress=clock))
    seconds = time.process_time() - started
    on_workers = sum(clock.seconds[stage] for stage in _WORKER_STAGES)
    return int(index.label_sizes().sum()), seconds - on_workers, on_workers


def _region(graph: Digraph, size: int, rng: np.random.Generator) -> byway.Network:
    """Return the subgraph on the `size` vertices nearest to a random one."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    tails, heads, weights = graph.arcs()
    matrix = csr_array((weights, (tails, heads)), shape=(graph.vertex_count,) * 2)
    distances = dijkstra(matrix, directed=False, indices=rng.integers(graph.vertex_count))
    kept = np.sort(np.argsort(distances)[:size])
    inside = np.isin(tails, kept) & np.isin(heads, kept)
    ends = (np.searchsorted(kept, column[inside]) for column in (tails, heads))
    return byway.Network.from_edges(*ends, weights[inside], vertices=range(size))


if __name__ == "__main__":
    main()
