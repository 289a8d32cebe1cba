"""``python -m benchmarks.scenarios`` times scenarios beside peers, and checks their answers."""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np
import psutil
import routingkit_cch as cch
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import byway
from benchmarks.measuring import cpu_timed, duration, print_table
from benchmarks.peers import CLOSED, PeerGraph
from byway.analysis.scenarios.preparation import preparation_of
from byway.graph.order.thinning import thinned_order
from byway.network.layer import layer_of
from byway.network.network import edges_of
from byway.runtime.memory import format_size

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_FLOODS = (10, 300, 5000)
# The peer's time for a larger job is scaled up from so many origins, or pairs.
_SAMPLED_ORIGINS, _SAMPLED_PAIRS = 100, 2000


@click.group()
def main() -> None:
    """Print tables in Markdown. Times are the CPU's, on one thread."""


@main.command()
@click.argument("network", type=_FILE)
@click.option("--repeats", default=5, show_default=True, help="Floods for each cell.")
def floods(network: Path, repeats: int) -> None:
    """Time whole scenarios (close, ask, undo) on a prepared network."""
    net, rng = byway.read(network), np.random.default_rng(0)
    _warm_up()
    seconds, _ = cpu_timed(lambda: preparation_of(edges_of(net)).prepare_shortcuts(1).intact(True))
    click.echo(f"Preparing takes {duration(seconds)}. Cells are medians of {repeats} floods.\n")
    trial = _Trial(net, rng)
    jobs = {f"{size:,} by {size:,}": partial(trial.matrix, size) for size in (100, 500, 2000)}
    jobs |= {"10,000 pairs": trial.pairs, "one route": trial.route}
    jobs |= {"nearest of 100, beside SciPy": trial.nearest}

    def cell(job: Callable[..., tuple[float, float]], size: int) -> str:
        times = [job(trial.floods.draw(size)) for _ in range(repeats + 1)][1:]
        ours, theirs = map(statistics.median, zip(*times, strict=True))
        return f"{duration(ours)}, {theirs / ours:.1f} times"

    rows = ([name, *(cell(job, size) for size in _FLOODS)] for name, job in jobs.items())
    print_table(["beside RoutingKit", *(f"{size:,} closed" for size in _FLOODS)], rows)


@main.command()
@click.argument("network", type=_FILE)
@click.argument("homes", type=_FILE)
@click.argument("facilities", type=_FILE)
@click.option("--scenarios", default=200, show_default=True)
@click.option("--closed", default=300, show_default=True, help="Links in each flood.")
def town(network: Path, homes: Path, facilities: Path, scenarios: int, closed: int) -> None:
    """Time a run of floods on a small two-way network, preparation included, beside SciPy."""
    _warm_up()
    read = partial(byway.read, network, directed=False)
    net = read()
    edges, draw = edges_of(net), _Floods(net, np.random.default_rng(0)).draw
    masks = [draw(closed) for _ in range(scenarios)]
    S, T = net.snap(homes), net.snap(facilities)
    sources, targets = edges.ids.indices(S), edges.ids.indices(T)
    peer = _SciPy(net)

    def row(name: str, ours: Callable[..., Any], theirs: Callable[..., Any]) -> list[str]:
        fresh = read()
        mine, found = cpu_timed(lambda: [ours(fresh.close(edges=mask)) for mask in masks])
        other, expected = cpu_timed(lambda: [theirs(mask) for mask in masks])
        _check(name, np.array(found), np.array(expected))
        return [name, duration(mine), duration(other), f"{other / mine:.1f}"]

    jobs = [
        (
            f"matrix, {len(S)} by {len(T)}",
            lambda flood: flood.matrix(S, T, workers=1),
            lambda mask: peer.towards(mask, targets)[:, sources].T,
        ),
        (
            f"matrix, {len(S)} by {len(S)}",
            lambda flood: flood.matrix(S, S, workers=1),
            lambda mask: peer.towards(mask, sources)[:, sources].T,
        ),
        (
            f"nearest of {len(T)}",
            lambda flood: flood.nearest(T).distance.to_numpy(),
            lambda mask: peer.towards(mask, targets, min_only=True),
        ),
    ]
    print_table([f"{scenarios} floods", "byway", "SciPy", "ratio"], (row(*job) for job in jobs))


@main.command()
@click.argument("network", type=_FILE)
def memory(network: Path) -> None:
    """Follow the process's memory over a thousand scenarios."""
    net, rng = byway.read(network), np.random.default_rng(0)
    ids, drawn = np.array(net.vertices), _Floods(net, rng)
    masks = [drawn.draw(300) for _ in range(20)]

    def rows() -> Iterator[list[str]]:
        for count in range(1, 1001):
            flood = net.close(edges=masks[count % 20], vertices=rng.choice(ids, 5))
            flood.matrix(*rng.choice(ids, (2, 200)))
            flood.nearest(ids[count % 9 :: len(ids) // 100])
            if count in (100, 300, 1000):
                yield [f"{count:,}", format_size(psutil.Process().memory_info().rss)]

    print_table(["scenarios", "resident memory"], rows())


class _Floods:
    """A flood of k closes, both ways, a random half of the 2k links nearest to a random one."""

    def __init__(self, net: byway.Network, rng: np.random.Generator) -> None:
        edges, self._rng = edges_of(net), rng
        layer, (tails, heads, weights) = layer_of(edges), edges.digraph.arcs()
        self._matrix = csr_array((weights, (tails, heads)), (net.vertex_count,) * 2)
        ends = np.sort([layer.sources, layer.targets], axis=0).astype(np.int64)
        links, self._link_of_row = np.unique(ends[0] << 32 | ends[1], return_inverse=True)
        self._end_of_link = links >> 32

    def draw(self, size: int) -> np.ndarray:
        """Return a mask over the rows."""
        ends = self._end_of_link
        distance = dijkstra(self._matrix, directed=False, indices=self._rng.choice(ends))
        closed = np.zeros(len(ends), bool)
        closed[self._rng.permutation(np.argsort(distance[ends])[: 2 * size])[:size]] = True
        return closed[self._link_of_row]


class _SciPy:
    """One reversed matrix, in which a flood's arcs are set to inf and back."""

    def __init__(self, net: byway.Network) -> None:
        edges = edges_of(net)
        self.peer = PeerGraph(edges.digraph)
        tails, heads, weights = edges.arcs()
        proper = tails != heads
        self._row = np.resize(layer_of(edges).row_of_edge, len(tails))[proper]
        tails, heads = tails[proper], self.peer.arrival[heads[proper]]
        self.arc = self.peer.graph.arc_positions(tails, heads)
        size = self.peer.graph.vertex_count
        _, self._place = np.unique(heads * size + tails, return_inverse=True)
        first, neighbors, _ = self.peer.graph.incoming
        self._matrix = csr_array((np.full(len(neighbors), np.inf), neighbors, first), (size, size))
        np.minimum.at(self._matrix.data, self._place, weights[proper])

    def closed(self, mask: np.ndarray) -> np.ndarray:
        """Mark the arcs of a flood, which takes parallel ones together."""
        return mask[self._row]

    def towards(self, mask: np.ndarray, targets: np.ndarray, min_only: bool = False) -> np.ndarray:
        places, weights = self._place[self.closed(mask)], self._matrix.data
        intact, weights[places] = weights[places], np.inf
        found = dijkstra(self._matrix, indices=self.peer.arrival[targets], min_only=min_only)
        weights[places] = intact
        return found[..., : len(self.peer.arrival)]


class _Trial:
    """Each job takes a flood, and returns byway's seconds and the peer's."""

    def __init__(self, net: byway.Network, rng: np.random.Generator) -> None:
        self._net, self._rng, self._ids = net, rng, np.array(net.vertices)
        self.floods, self._scipy = _Floods(net, rng), _SciPy(net)
        self._facilities, self._peer = self._draw(100), self._scipy.peer
        tails, heads, weights = self._peer.graph.arcs()
        links = self._peer.matrix()
        links.data[:] = 1
        order = thinned_order((links + links.T).astype(bool))
        self._cch = cch.CCH(order.tolist(), tails.tolist(), heads.tolist(), False)
        self._weights = weights.astype(np.int64).tolist()
        self._metric = cch.CCHMetric(self._cch, self._weights)
        self._updater = cch.CCHMetricPartialUpdater(self._cch)
        self._full_update, _ = cpu_timed(lambda: self._metric.reset(self._weights))

    def matrix(self, size: int, mask: np.ndarray) -> tuple[float, float]:
        S, T = self._draw(size), self._draw(size)

        def ask() -> tuple[float, Any]:
            ends = self._peer.arrival[T].tolist()
            pinning, search = cpu_timed(lambda: cch.CCHOneToMany(self._metric, ends))
            sample = S[:_SAMPLED_ORIGINS].tolist()
            seconds, found = cpu_timed(lambda: [search.distances_from(s) for s in sample])
            return pinning + seconds * size / len(sample), found

        origins, targets = self._ids[S], self._ids[T]
        ours = self._ours(mask, lambda flood: flood.matrix(origins, targets, workers=1))
        return self._beside_routingkit(mask, ours, ask, S[:, None] == T)

    def pairs(self, mask: np.ndarray) -> tuple[float, float]:
        S, T = self._draw(10_000), self._draw(10_000)
        sample = np.column_stack([S, self._peer.arrival[T]])[:_SAMPLED_PAIRS].tolist()

        def ask() -> tuple[float, Any]:
            run = cch.CCHQuery(self._metric).run
            seconds, found = cpu_timed(lambda: [run(s, t).distance for s, t in sample])
            return seconds * len(S) / len(sample), found

        sources, targets = self._ids[S], self._ids[T]
        ours = self._ours(mask, lambda flood: flood.distances(sources, targets, workers=1))
        return self._beside_routingkit(mask, ours, ask, S == T)

    def route(self, mask: np.ndarray) -> tuple[float, float]:
        s, t = self._rng.choice(len(self._ids), 2, replace=False).tolist()

        def find(flood: byway.Scenario) -> np.ndarray:
            route = flood.route(self._ids[s], self._ids[t])
            return np.array([np.inf if route is None else route.length])

        def ask() -> tuple[float, Any]:
            run = cch.CCHQuery(self._metric).run
            seconds, found = cpu_timed(lambda: run(s, int(self._peer.arrival[t])))
            return seconds + cpu_timed(lambda: found.node_path)[0], [found.distance]

        return self._beside_routingkit(mask, self._ours(mask, find), ask, np.array([False]))

    def nearest(self, mask: np.ndarray) -> tuple[float, float]:
        facilities = self._ids[self._facilities]
        ours, table = self._ours(mask, lambda flood: flood.nearest(facilities))
        theirs, expected = cpu_timed(lambda: self._scipy.towards(mask, self._facilities, True))
        expected[self._facilities] = 0
        _check("nearest", table.distance.to_numpy(), expected)
        return ours, theirs

    def _draw(self, count: int) -> np.ndarray:
        return self._rng.integers(len(self._ids), size=count)

    def _ours(self, mask: np.ndarray, ask: Callable[[byway.Scenario], Any]) -> tuple[float, Any]:
        """The clock also covers undoing the flood before, which waits for the next question."""
        return cpu_timed(lambda: ask(self._net.close(edges=mask)))

    def _beside_routingkit(
        self,
        mask: np.ndarray,
        ours: tuple[float, np.ndarray],
        ask: Callable[[], tuple[float, Any]],
        is_same_vertex: np.ndarray,
    ) -> tuple[float, float]:
        """Charge the peer the cheaper of one full update, or of a partial one and its undoing."""
        arcs = self._scipy.arc[self._scipy.closed(mask)].tolist()
        closing, opening = dict.fromkeys(arcs, CLOSED), {arc: self._weights[arc] for arc in arcs}
        updating, _ = cpu_timed(lambda: self._updater.apply(self._metric, closing))
        asking, found = ask()
        updating += cpu_timed(lambda: self._updater.apply(self._metric, opening))[0]
        expected = np.nan_to_num(np.array(found, float), nan=np.inf) / self._peer.scale
        expected[is_same_vertex[: len(expected)]] = 0
        if self._peer.exact:
            _check("RoutingKit", ours[1][: len(expected)], expected)
        return ours[0], min(updating, self._full_update) + asking


def _check(name: str, found: np.ndarray, expected: np.ndarray) -> None:
    if not np.allclose(found, expected, rtol=1e-12, atol=0):
        raise click.ClickException(f"{name}: byway's answers differ from the peer's")


def _warm_up() -> None:
    """Load the kernels, which a process does once."""
    tails = np.arange(4000)
    for weight in (1, np.pi):
        net = byway.Network.from_edges([*tails] * 2, [*tails + 1, *tails + 9], [weight] * 8000)
        flood = net.close(vertices=[1])
        flood.matrix([0], [9]), flood.nearest([0]), flood.matrix(tails[:999], tails[:999])


if __name__ == "__main__":
    main()
