"""``python -m benchmarks.scenarios`` times scenarios beside peers, and checks their answers."""

import operator
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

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
from byway.graph.matrices import undirected_matrix
from byway.graph.order.dissection import dissection_order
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
@click.option("--repeats", default=15, show_default=True, help="Floods for each cell.")
def floods(network: Path, repeats: int) -> None:
    """Time whole scenarios (close, ask, undo) on a prepared network."""
    net, rng = byway.read(network), np.random.default_rng(0)
    _warm_up()
    seconds, _ = cpu_timed(lambda: preparation_of(edges_of(net)).prepare_shortcuts(1).intact(True))
    click.echo(f"Preparing takes {duration(seconds)}. Cells are medians of {repeats} floods.\n")
    trial, draw = _Trial(net, rng), _Floods(net, rng).draw
    jobs = {f"{size:,} by {size:,}": partial(trial.matrix, size) for size in (100, 500, 2000)}
    jobs |= {"10,000 pairs": trial.pairs, "100 routes": trial.routes}
    jobs |= {"nearest of 100, beside SciPy": trial.nearest}
    drawn = [[draw(size) for _ in range(repeats + 1)] for size in _FLOODS]
    rows = (
        [name, *(_compared(net, masks, [job() for _ in masks]) for masks in drawn)]
        for name, job in jobs.items()
    )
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
        _check(
            np.array([getattr(answer, "distance", answer) for answer in found]), np.array(expected)
        )
        return [name, duration(mine), duration(other), f"{other / mine:.1f}"]

    jobs = [
        (
            f"matrix, {len(S)} by {len(T)}",
            lambda flood: flood.matrix(S, T, workers=1),
            lambda mask: peer.towards(peer.places(mask), targets)[:, sources].T,
        ),
        (
            f"matrix, {len(S)} by {len(S)}",
            lambda flood: flood.matrix(S, S, workers=1),
            lambda mask: peer.towards(peer.places(mask), sources)[:, sources].T,
        ),
        (
            f"nearest of {len(T)}",
            lambda flood: flood.nearest(T),
            lambda mask: peer.towards(peer.places(mask), targets, min_only=True),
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
        self._arc = self.peer.graph.arc_positions(tails, heads)
        size = self.peer.graph.vertex_count
        _, self._place = np.unique(heads * size + tails, return_inverse=True)
        first, neighbors, _ = self.peer.graph.incoming
        self._matrix = csr_array((np.full(len(neighbors), np.inf), neighbors, first), (size, size))
        np.minimum.at(self._matrix.data, self._place, weights[proper])

    def arcs(self, mask: np.ndarray) -> np.ndarray:
        """Return a flood's arcs in the peer's graph. It takes parallel ones together."""
        return self._arc[mask[self._row]]

    def places(self, mask: np.ndarray) -> np.ndarray:
        """Return their places in the matrix."""
        return self._place[mask[self._row]]

    def towards(
        self, places: np.ndarray, targets: np.ndarray, min_only: bool = False
    ) -> np.ndarray:
        weights = self._matrix.data
        intact, weights[places] = weights[places], np.inf
        found = dijkstra(self._matrix, indices=self.peer.arrival[targets], min_only=min_only)
        weights[places] = intact
        return found[..., : len(self.peer.arrival)]


class _Question(NamedTuple):
    ours: Callable[[byway.Scenario], Any]
    theirs: Callable[[np.ndarray], tuple[float, np.ndarray]]
    """From a flood to the peer's seconds, and to the first of the distances or all of them."""


class _Trial:
    """Draws questions on one network, for byway and for its peers."""

    def __init__(self, net: byway.Network, rng: np.random.Generator) -> None:
        self._rng, self._ids, self._scipy = rng, np.array(net.vertices), _SciPy(net)
        self._facilities, self._peer = self._draw(100), self._scipy.peer
        if not self._peer.exact:
            raise click.ClickException("RoutingKit needs weights that are whole in 32 bits")
        tails, heads, weights = self._peer.graph.arcs()
        order = dissection_order(undirected_matrix(tails, heads, self._peer.graph.vertex_count))
        self._cch = cch.CCH(order.tolist(), tails.tolist(), heads.tolist(), False)
        self._weights = weights.astype(np.int64).tolist()
        self._metric = cch.CCHMetric(self._cch, self._weights)
        self._updater = cch.CCHMetricPartialUpdater(self._cch)
        self._full_update, _ = cpu_timed(lambda: self._metric.reset(self._weights))

    def matrix(self, size: int) -> _Question:
        S, T = self._draw(size), self._draw(size)

        def ask() -> tuple[float, Any]:
            sample, ends = S[:_SAMPLED_ORIGINS].tolist(), self._peer.arrival[T].tolist()
            pinning, search = cpu_timed(lambda: cch.CCHOneToMany(self._metric, ends))
            seconds, found = cpu_timed(lambda: [search.distances_from(s) for s in sample])
            return pinning + seconds * size / len(sample), found

        origins, targets = self._ids[S], self._ids[T]
        theirs = partial(self._routingkit, ask, S[:, None] == T)
        return _Question(lambda flood: flood.matrix(origins, targets, workers=1), theirs)

    def pairs(self) -> _Question:
        S, T = self._draw(10_000), self._draw(10_000)
        sample = np.column_stack([S, self._peer.arrival[T]])[:_SAMPLED_PAIRS].tolist()

        def ask() -> tuple[float, Any]:
            run = cch.CCHQuery(self._metric).run
            seconds, found = cpu_timed(lambda: [run(s, t).distance for s, t in sample])
            return seconds * len(S) / len(sample), found

        sources, targets = self._ids[S], self._ids[T]
        theirs = partial(self._routingkit, ask, S == T)
        return _Question(lambda flood: flood.distances(sources, targets, workers=1), theirs)

    def routes(self) -> _Question:
        S, T = self._draw(100), self._draw(100)
        trips = self._ids[np.column_stack([S, T])].tolist()

        def find(flood: byway.Scenario) -> list[float]:
            routes = (flood.route(s, t) for s, t in trips)
            return [np.inf if route is None else route.length for route in routes]

        def ask() -> tuple[float, Any]:
            run, ends = cch.CCHQuery(self._metric).run, self._peer.arrival[T].tolist()
            read = operator.attrgetter("distance", "node_path")
            return cpu_timed(lambda: [read(run(s, t))[0] for s, t in zip(S, ends, strict=True)])

        return _Question(find, partial(self._routingkit, ask, S == T))

    def nearest(self) -> _Question:
        def theirs(mask: np.ndarray) -> tuple[float, np.ndarray]:
            places = self._scipy.places(mask)
            seconds, found = cpu_timed(lambda: self._scipy.towards(places, self._facilities, True))
            found[self._facilities] = 0
            return seconds, found

        facilities = self._ids[self._facilities]
        return _Question(lambda flood: flood.nearest(facilities), theirs)

    def _draw(self, count: int) -> np.ndarray:
        return self._rng.integers(len(self._ids), size=count)

    def _routingkit(
        self, ask: Callable[[], tuple[float, Any]], is_same_vertex: np.ndarray, mask: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Charge the peer the cheaper of one full update, or of a partial one and its undoing."""
        arcs = self._scipy.arcs(mask).tolist()
        closing, opening = dict.fromkeys(arcs, CLOSED), {arc: self._weights[arc] for arc in arcs}
        updating, _ = cpu_timed(lambda: self._updater.apply(self._metric, closing))
        asking, found = ask()
        updating += cpu_timed(lambda: self._updater.apply(self._metric, opening))[0]
        distances = np.nan_to_num(np.array(found, float), nan=np.inf) / self._peer.scale
        distances[is_same_vertex[: len(distances)]] = 0
        return min(updating, self._full_update) + asking, distances


def _compared(net: byway.Network, masks: list[np.ndarray], questions: list[_Question]) -> str:
    """Run each side through all the floods. Ours undoes a flood as it takes on the next."""
    ours, theirs = [], []
    for turn, (mask, question) in enumerate(zip(masks, questions, strict=True)):
        seconds, found = cpu_timed(lambda m=mask, q=question: q.ours(net.close(edges=m)))
        ours.append(seconds)
        found = np.asarray(getattr(found, "distance", found))
        found = found[:_SAMPLED_ORIGINS] if found.ndim == 2 else found
        if turn == 0:  # Keeping copies one by one would make each later call fault in new pages.
            answers = np.ones((len(masks), *found.shape))
        answers[turn] = found
    for mask, question, answer in zip(masks, questions, answers, strict=True):
        seconds, expected = question.theirs(mask)
        theirs.append(seconds)
        _check(answer[: len(expected)], expected)
    mine, other = statistics.median(ours[1:]), statistics.median(theirs[1:])
    return f"{duration(mine)}, **{other / mine:.{1 if other < 10 * mine else 0}f}**"


def _check(found: np.ndarray, expected: np.ndarray) -> None:
    if not np.allclose(found, expected, rtol=1e-12, atol=0):
        raise click.ClickException("byway's answers differ from the peer's")


def _warm_up() -> None:
    """Load the kernels, which a process does once."""
    tails = np.arange(4000)
    for weight in (1, np.pi):
        net = byway.Network.from_edges([*tails] * 2, [*tails + 1, *tails + 9], [weight] * 8000)
        flood = net.close(edges=np.arange(8000) == 5, vertices=[1])
        flood.matrix([0], [9]), flood.nearest([0]), flood.matrix(tails[:999], tails[:999])


if __name__ == "__main__":
    main()
