"""``python -m benchmarks.planar_distance`` measures the planar distance scheme, in Markdown."""

import time
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import byway
from benchmarks.measuring import duration, in_fresh_process, peak_memory, print_table, seconds_each
from byway.graph.matrices import matrix_of
from byway.labels import index_of
from byway.network.network import edges_of
from byway.planar.distance import format as layout
from byway.runtime.memory import format_size

_PARTS = {
    "free staircases": (layout.FREE, layout.LISTED),
    "listed failures": (layout.LISTED, layout.PICKS),
    "canonical paths": (layout.PICKS, layout.ARRIVALS),
    "arrivals and runs": (layout.ARRIVALS, layout.PORTALS),
    "portals": (layout.PORTALS, layout.SECTION_COUNT),
}
_COLOURS = ("#1f6fb2", "#7fb2dc", "#1b9e77", "#e6ab02", "#7570b3", "#bbbbbb")
_HUB_COLOUR = "#d95f02"
_EPSILONS = (2, 1, 0.5, 0.25, 0.1)
_SAMPLED_LABELS = 2000
# Each query is checked by a whole search, so large networks get fewer.
_SEARCHED_VERTICES = 10**8


class HubRun(NamedTuple):
    mean: float
    largest: int
    build: float


class Run(NamedTuple):
    """One network at one epsilon. Sizes are in bytes, times in seconds, and errors relative."""

    vertices: int
    mean: float
    largest: int
    parts: dict[str, float]
    hub: "HubRun | None"
    build: float
    build_cpu: float
    peak: int
    mean_error: float
    worst_error: float
    in_batch: float
    one_call: float
    slowest_call: float
    search: float

    def sizes(self) -> dict[str, str]:
        return {
            "vertices": f"{self.vertices:,}",
            "label bytes, mean / largest": f"{self.mean:,.0f} / {self.largest:,}",
            **{f"- {part}": f"{size:,.0f}" for part, size in self.parts.items()},
            "error, mean / worst": f"{self.mean_error:.1%} / {self.worst_error:.1%}",
            "build (CPU time)": f"{duration(self.build)} ({duration(self.build_cpu)})",
            "in SciPy Dijkstra runs": f"{self.build / self.search:,.0f}",
            "peak memory": format_size(self.peak),
            "hub label bytes, mean / largest": (
                f"{self.hub.mean:,.0f} / {self.hub.largest:,}" if self.hub else "refused"
            ),
            "hub build": duration(self.hub.build) if self.hub else "",
        }

    def speeds(self) -> dict[str, str]:
        times = {
            "query in a batch, one thread": self.in_batch,
            "one Python call, mean": self.one_call,
            "one Python call, slowest": self.slowest_call,
        }
        ours = {name: f"{duration(t)} ({self.search / t:,.0f}x)" for name, t in times.items()}
        return {**ours, "SciPy's Dijkstra": duration(self.search)}


@click.group(invoke_without_command=True)
@click.option("--workers", default=2, show_default=True)
@click.pass_context
def main(context: click.Context, workers: int) -> None:
    """Measure the planar distance scheme. With no command, run `grids`."""
    context.obj = workers
    if context.invoked_subcommand is None:
        context.invoke(grids)


@main.command()
@click.option("--sides", default="32,64,128,256,512,1000", show_default=True, help="At epsilon 1.")
@click.option("--side", default=32, show_default=True, help="The grid that takes each epsilon.")
@click.option("--dropped", default=0.0, show_default=True, help="The share of arcs to leave out.")
@click.option("--plot", type=click.Path(path_type=Path), help="Draw the figures in this file.")
@click.pass_obj
def grids(workers: int, sides: str, side: int, dropped: float, plot: Path | None) -> None:
    """Label square grids with weights from 1 to 100: ever larger, then ever more exactly."""
    by_size = [_run(_grid(int(length), dropped), 1, workers, 1000) for length in sides.split(",")]
    by_epsilon = [_run(_grid(side, dropped), epsilon, workers, 1000) for epsilon in _EPSILONS]
    _print("side", dict(zip(sides.split(","), (run.sizes() for run in by_size), strict=True)))
    click.echo()
    names = [f"{epsilon:g}" for epsilon in _EPSILONS]
    _print("epsilon", dict(zip(names, (run.sizes() for run in by_epsilon), strict=True)))
    if plot:
        _plot(by_size, by_epsilon, plot)


@main.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--epsilon", default=0.5, show_default=True)
@click.option("--queries", default=2000, show_default=True)
@click.pass_obj
def networks(workers: int, paths: tuple[Path, ...], epsilon: float, queries: int) -> None:
    """Label planar networks, and check and time on-route failures beside SciPy."""
    runs = {path: _run(_read(path), epsilon, workers, queries) for path in paths}
    columns = {path.name.split(".")[0]: run.sizes() | run.speeds() for path, run in runs.items()}
    _print(f"epsilon {epsilon:g}", columns)


def _grid(side: int, dropped: float = 0) -> csr_array:
    cells = np.arange(side**2).reshape(side, side)
    tails, heads = (
        np.r_[cells[:, :-1].flat, cells[:-1].flat],
        np.r_[cells[:, 1:].flat, cells[1:].flat],
    )
    rng = np.random.default_rng(0)
    weights = rng.integers(1, 101, 2 * len(tails)).astype(float)
    kept = rng.random(len(weights)) >= dropped
    ends = np.r_[tails, heads][kept], np.r_[heads, tails][kept]
    return csr_array((weights[kept], ends), shape=(side**2, side**2))


def _read(path: Path) -> csr_array:
    graph = edges_of(_network(path)).digraph
    if graph.terminal.any():
        raise SystemExit(f"{path} has terminals, which SciPy's search would pass through")
    return matrix_of(graph.outgoing)


def _network(path: Path) -> byway.Network:
    """Read a file. A game map is planar only without its diagonal moves."""
    return byway.read(path, moves=4) if path.suffix == ".map" else byway.read(path)


def _run(matrix: csr_array, epsilon: float, workers: int, queries: int) -> Run:
    queries = min(queries, _SEARCHED_VERTICES // matrix.shape[0])
    run = in_fresh_process(_measure, matrix, epsilon, workers, queries)
    return run._replace(hub=in_fresh_process(_measure_hub, matrix, epsilon, workers))


def _measure_hub(matrix: csr_array, epsilon: float, workers: int) -> HubRun | None:
    try:
        labels, seconds, _ = _timed_build(matrix, scheme="hub", epsilon=epsilon, workers=workers)
    except byway.MemoryLimitError:
        return None
    sizes = index_of(labels).label_sizes()
    return HubRun(sizes.mean(), sizes.max(), seconds)


def _measure(matrix: csr_array, epsilon: float, workers: int, queries: int) -> Run:
    labels, seconds, cpu = _timed_build(matrix, scheme="planar", epsilon=epsilon, workers=workers)
    peak = peak_memory()
    triples, truth, search = _on_route(matrix, queries)
    answers = labels.distances(*triples.T)
    slack = 0 if np.all(matrix.data % 1 == 0) else 1e-9
    if not np.all(
        (truth * (1 - slack) <= answers) & (answers <= (1 + epsilon) * truth * (1 + slack))
    ):
        raise SystemExit("an answer is outside its bound")
    measurable = (truth > 0) & np.isfinite(truth)
    errors = answers[measurable] / truth[measurable] - 1
    sizes = index_of(labels).label_sizes()
    calls = np.min([_call_times(labels, triples) for _ in range(3)], axis=0)
    return Run(
        *(len(sizes), sizes.mean(), sizes.max(), _mean_parts(labels)),
        *(None, seconds, cpu, peak),
        *(errors.mean(), errors.max()),
        seconds_each(lambda: labels.distances(*triples.T, workers=1)),
        *(calls.mean(), calls.max(), search),
    )


def _timed_build(matrix: csr_array, **options: Any) -> tuple[byway.Labels, float, float]:
    byway.build(byway.Network.from_scipy(_grid(4)), **options)  # Loads the kernels.
    net = byway.Network.from_scipy(matrix)
    started, cpu = time.perf_counter(), time.process_time()
    labels = byway.build(net, **options)
    return labels, time.perf_counter() - started, time.process_time() - cpu


def _on_route(matrix: csr_array, count: int) -> tuple[np.ndarray, np.ndarray, float]:
    """Draw s, t and an f inside their shortest route. Add the truth, and a search's median time."""
    rng, triples, truth, times = np.random.default_rng(0), [], [], []
    while len(triples) < count:
        s = rng.integers(matrix.shape[0])
        _, previous = dijkstra(matrix, indices=s, return_predecessors=True)
        far = np.flatnonzero((previous >= 0) & (previous != s))
        for t in rng.choice(far, min(len(far), 10, count - len(triples))):
            inside = [previous[t]]
            while previous[inside[-1]] != s:
                inside.append(previous[inside[-1]])
            f, closed = rng.choice(inside), matrix.copy()
            closed.data[matrix.indptr[f] : matrix.indptr[f + 1]] = np.inf
            started = time.perf_counter()
            truth.append(dijkstra(closed, indices=s)[t])
            times.append(time.perf_counter() - started)
            triples.append((s, t, f))
    return np.array(triples, np.int64), np.array(truth), float(np.median(times))


def _call_times(labels: byway.Labels, triples: np.ndarray) -> np.ndarray:
    queries, clock = triples.tolist(), [time.perf_counter()]
    for s, t, f in queries:
        labels.distance(s, t, failed=f)
        clock.append(time.perf_counter())
    return np.diff(clock)


def _mean_parts(labels: byway.Labels) -> dict[str, float]:
    """Share out the mean label by the groups of sections in a sample of the stored bodies."""
    index, totals = index_of(labels), Counter[str]()
    count = len(index.table.offsets) - 1
    for row in range(0, count, count // _SAMPLED_LABELS + 1):
        body, stop = np.frombuffer(index.table.body(row), np.uint8), layout.HEADER_SIZE
        totals["all"] += len(body)
        while stop < len(body):
            start, stop = layout.sized(body, stop)
            for name, sections in _PARTS.items():
                found = (layout.find_section(body[start:stop], each) for each in range(*sections))
                totals[name] += sum(end - first for first, end in found)
    mean = index.label_sizes().mean()
    parts = {name: mean * totals[name] / totals["all"] for name in _PARTS}
    return parts | {"headers": mean - sum(parts.values())}


def _print(corner: str, columns: dict[str, dict[str, str]]) -> None:
    figures = next(iter(columns.values()))
    rows = [[figure, *(column[figure] for column in columns.values())] for figure in figures]
    print_table([corner, *columns], rows)


def _plot(by_size: list[Run], by_epsilon: list[Run], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 3.9), layout="constrained")
    growth, precision, error = figure.subplots(1, 3, width_ratios=[4, 4, 3])
    fitted = [(run.vertices, run.hub.mean) for run in by_size if run.hub]
    planar = [(run.vertices, run.mean) for run in by_size]
    growth.loglog(*zip(*planar, strict=True), "o-", color=_COLOURS[0], label="planar")
    growth.loglog(*zip(*fitted, strict=True), "D-", color=_HUB_COLOUR, label="hub")
    growth.set(xlabel="vertices", ylabel="mean label bytes", title="epsilon 1")
    growth.legend(frameon=False)
    _stack(precision, by_epsilon, [f"{epsilon:g}" for epsilon in _EPSILONS])
    precision.set(xlabel="epsilon", title=f"planar, {by_epsilon[0].vertices:,} vertices")
    precision.legend(frameon=False, reverse=True)
    error.loglog(_EPSILONS, _EPSILONS, "k--", label="bound")
    error.loglog(_EPSILONS, [run.worst_error for run in by_epsilon], "o-", label="worst")
    error.loglog(_EPSILONS, [run.mean_error for run in by_epsilon], "o-", label="mean")
    error.set_xticks(_EPSILONS, map("{:g}".format, _EPSILONS))
    error.set(xlabel="epsilon", title="observed error")
    error.minorticks_off()
    error.invert_xaxis()
    error.legend(frameon=False)
    figure.savefig(path, dpi=120)


def _stack(panel: Any, runs: list[Run], names: list[str]) -> None:
    bottom = np.zeros(len(runs))
    for part, colour in zip(runs[0].parts, _COLOURS, strict=True):
        sizes = [run.parts[part] for run in runs]
        panel.bar(names, sizes, bottom=bottom, color=colour, label=part)
        bottom += sizes


if __name__ == "__main__":
    main()
