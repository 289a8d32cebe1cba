"""``python -m benchmarks.planar_reach`` measures the planar reachability scheme, in Markdown."""

import contextlib
import time
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

import byway
from benchmarks.measuring import duration, in_fresh_process, peak_memory, print_table, seconds_each
from byway.labels import index_of
from byway.network.network import edges_of
from byway.runtime.memory import format_size

_SCHEME = "planar-reach"
_TWO_WAY_SHARES = {"one-way grid": 0.0, "30% two-way grid": 0.3}
_DROPPED_SHARES = (0.0, 0.03, 0.3)
_SOURCES, _TARGETS_A_SOURCE = 100, 2000


class Build(NamedTuple):
    seconds: float
    peak_bytes: int
    mean_label: float
    largest_label: int

    def cells(self) -> list[str]:
        sizes = f"{self.mean_label:,.0f} / {self.largest_label:,}"
        return [sizes, duration(self.seconds), format_size(self.peak_bytes)]


@click.group()
def main() -> None:
    """Measure the planar reachability scheme."""


@main.command()
@click.option("--largest", default=1024, show_default=True, help="The side of the largest grid.")
@click.option("--hub-memory", default="8GB", show_default=True, help="The hub scheme's limit.")
@click.option("--plot", type=click.Path(path_type=Path), help="Draw the sizes in this file.")
@click.option("--workers", default=2, show_default=True)
def growth(largest: int, hub_memory: str, plot: Path | None, workers: int) -> None:
    """Label ever larger grids, and beside them with the hub scheme while that fits."""
    sides = [side for power in range(5, 16) if (side := 2**power) <= largest]
    builds: dict[tuple[str, str], dict[int, Build]] = {}
    rows = []
    for name, share in _TWO_WAY_SHARES.items():
        ours, hub = builds[name, _SCHEME], builds[name, "hub"] = {}, {}
        for place, side in enumerate(sides):
            n = side**2
            ours[n] = in_fresh_process(_build_grid, side, share, _SCHEME, workers, None)
            if len(hub) == place:
                with contextlib.suppress(byway.MemoryLimitError):
                    hub[n] = in_fresh_process(_build_grid, side, share, "hub", workers, hub_memory)
            beside = hub[n].cells()[:2] if n in hub else [f"over {hub_memory}", ""]
            rows.append([name, f"{n:,}", *ours[n].cells(), *beside])
    header = ["graph", "vertices", "label bytes, mean / largest", "build", "peak memory"]
    print_table([*header, "hub label bytes", "hub build"], rows)
    if plot:
        _plot(builds, plot)


@main.command()
@click.argument("networks", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--workers", default=2, show_default=True)
def roads(networks: tuple[Path, ...], workers: int) -> None:
    """Label planar networks, whole and with arcs dropped, and query them beside SciPy."""
    columns = {
        f"{path.name.split('.')[0]}{f', {dropped:.0%} dropped' if dropped else ''}": (
            in_fresh_process(_measure_network, path, dropped, workers)
        )
        for path in networks
        for dropped in _DROPPED_SHARES
    }
    figures = next(iter(columns.values()))
    rows = [[figure, *(column[figure] for column in columns.values())] for figure in figures]
    print_table(["", *columns], rows)


def _grid(side: int, two_way: float) -> byway.Network:
    """Point each edge at random, then add the opposite of some."""
    cells, rng = np.arange(side**2).reshape(side, side), np.random.default_rng(0)
    across, down = np.dstack([cells[:, :-1], cells[:, 1:]]), np.dstack([cells[:-1], cells[1:]])
    arcs = rng.permuted(np.concatenate([across.reshape(-1, 2), down.reshape(-1, 2)]), axis=1)
    arcs = np.concatenate([arcs, arcs[rng.random(len(arcs)) < two_way, ::-1]])
    return byway.Network.from_edges(*arcs.T, rng.integers(1, 101, len(arcs)))


def _build_grid(side: int, two_way: float, scheme: str, workers: int, limit: str | None) -> Build:
    return _timed_build(_grid(side, two_way), scheme=scheme, workers=workers, memory_limit=limit)[1]


def _timed_build(net: byway.Network, **options: Any) -> tuple[byway.Labels, Build]:
    byway.build(_grid(8, 0.3), **options).reachables([0], [1], failed=[2])  # Loads the kernels.
    started = time.perf_counter()
    labels = byway.build(net, **options)
    seconds = time.perf_counter() - started
    sizes = index_of(labels).label_sizes()
    return labels, Build(seconds, peak_memory(), float(sizes.mean()), int(sizes.max()))


def _measure_network(path: Path, dropped: float, workers: int) -> dict[str, str]:
    graph, rng = edges_of(byway.read(path)).digraph, np.random.default_rng(0)
    if graph.terminal.any():
        raise SystemExit(f"{path} has terminals, which SciPy's search would pass through")
    n, kept = graph.vertex_count, rng.random(graph.arc_count) >= dropped
    tails, heads, weights = (column[kept] for column in graph.arcs())
    matrix = csr_array((weights, (tails, heads)), (n, n))
    labels, build = _timed_build(byway.Network.from_scipy(matrix), scheme=_SCHEME, workers=workers)
    sources = rng.choice(tails, _SOURCES)
    search = seconds_each(lambda: [breadth_first_order(matrix, s, True, False) for s in sources])
    shortest_paths = seconds_each(lambda: [dijkstra(matrix, indices=s) for s in sources[:5]])
    S, T, F = rng.permutation(np.vstack([_on_route(matrix, s, rng) for s in sources])).T.copy()
    _cross_check(labels, matrix, S, F)
    anywhere = rng.integers(n, size=(3, len(S)))
    singles = list(zip(S.tolist(), T.tolist(), F.tolist(), strict=True))[:20_000]
    ours = {
        "batch, on-route": seconds_each(lambda: labels.reachables(S, T, F, workers=workers)),
        "batch, on-route, one thread": seconds_each(lambda: labels.reachables(S, T, F, workers=1)),
        "batch, uniform, one thread": seconds_each(lambda: labels.reachables(*anywhere, workers=1)),
        "one Python call": seconds_each(lambda: [labels.reachable(*triple) for triple in singles]),
    }
    sizes, seconds, peak = build.cells()
    return {
        "vertices": f"{n:,}",
        "label bytes, mean / largest": sizes,
        "build": seconds,
        "build, in SciPy Dijkstra runs": f"{build.seconds / shortest_paths:,.0f}",
        "peak memory": peak,
        "on-route queries cut": f"{1 - labels.reachables(S, T, F).mean():.0%}",
        **{name: f"{duration(t)} ({search / t:,.0f}x)" for name, t in ours.items()},
        "SciPy, breadth-first search": duration(search),
    }


def _on_route(matrix: csr_array, source: int, rng: np.random.Generator) -> np.ndarray:
    """Return rows of s, t and an f drawn evenly from the inside of a route between them."""
    reached, previous = breadth_first_order(matrix, source)
    targets = rng.choice(reached[1:], _TARGETS_A_SOURCE)
    targets = targets[previous[targets] != source]
    failures, here, steps = previous[targets], previous[targets], 1
    while np.any(here != source):
        here, steps = np.where(here == source, source, previous[here]), steps + 1
        failures = np.where((here != source) & (rng.random(len(here)) < 1 / steps), here, failures)
    return np.column_stack([np.full_like(targets, source), targets, failures]).astype(np.int64)


def _cross_check(labels: byway.Labels, matrix: csr_array, S: np.ndarray, F: np.ndarray) -> None:
    everyone = np.arange(matrix.shape[0])
    for s, f in zip(S[:20], F[:20], strict=True):
        heads = np.where(matrix.indices == f, s, matrix.indices).astype(matrix.indices.dtype)
        closed = csr_array((matrix.data, heads, matrix.indptr), matrix.shape)
        reached = np.sort(breadth_first_order(closed, s, True, False))
        if not np.array_equal(everyone[labels.reachables(s, everyone, f)], reached):
            raise SystemExit(f"byway and SciPy disagree on what {s} reaches without {f}")


def _plot(builds: dict[tuple[str, str], dict[int, Build]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, len(_TWO_WAY_SHARES), sharex=True, sharey=True)
    for panel, name in zip(panels, _TWO_WAY_SHARES, strict=True):
        for scheme, colour in (("hub", "#d95f02"), (_SCHEME, "#1f6fb2")):
            sizes = builds[name, scheme]
            for field, style in (("largest", "o--"), ("mean", "o-")):
                values = [getattr(build, f"{field}_label") for build in sizes.values()]
                panel.loglog(list(sizes), values, style, c=colour, ms=4, label=f"{scheme}, {field}")
        panel.set(title=name, xlabel="vertices")
        panel.grid(alpha=0.25)
    panels[0].set_ylabel("label bytes")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    main()
