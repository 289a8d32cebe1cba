"""``python -m benchmarks.analysis`` times and checks routes, impact, detours and snapping."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click
import networkit
import numpy as np
from scipy.sparse.csgraph import dijkstra

import byway
from benchmarks.measuring import cpu_timed, duration, print_table
from benchmarks.peers import PeerGraph
from byway.network.network import edges_of
from byway.readers.trips import read_trips

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_WARM_UP = byway.Network.from_edges([0, 1, 0], [1, 2, 2], [1, 1, 3])


@click.group()
def main() -> None:
    """Print tables in Markdown."""


@main.command()
@click.argument("network", type=_FILE)
@click.option("--queries", default=100, show_default=True, help="For each row.")
def route(network: Path, queries: int) -> None:
    """Take the CPU time of routes round closures on the route. NETWORK may be a .byway index."""
    is_index = network.suffix == ".byway"
    labels = byway.load(network) if is_index else byway.build(byway.read(network))
    peer, rng = _NetworKitRoutes(labels.network), np.random.default_rng(0)

    def row(count: int, of_links: bool) -> list[str]:
        trips = _closures_on_routes(labels, count, of_links, rng)
        ours, theirs = _time_routes(labels, peer, [next(trips) for _ in range(queries)])
        times = map(duration, (np.mean(ours), np.median(ours), np.mean(theirs)))
        name = f"{count} {'link' if of_links else 'junction'}{'s' * (count > 1)}"
        return [name, *times, f"{sum(theirs) / sum(ours):.0f}"]

    kinds = [*((count, False) for count in range(1, 6)), (1, True), (5, True)]
    header = ["closed on the route", "`route`, mean", "median", "NetworKit, mean", "ratio of means"]
    print_table(header, itertools.starmap(row, kinds))


@main.command()
@click.argument("network", type=_FILE)
@click.argument("trips", type=_FILE, required=False)
@click.option("--removed", default=100, show_default=True, help="Links that SciPy is timed on.")
@click.option("--workers", default=2, show_default=True)
def impact(network: Path, trips: Path | None, removed: int, workers: int) -> None:
    """Time the impact of every link, against removing links and rerunning SciPy."""
    net = byway.read(network)
    byway.impact(_WARM_UP, links=True, origins=1)
    started, used = time.perf_counter(), time.process_time()
    table = byway.impact(net, trips, links=True, workers=workers)
    elapsed, ours = time.perf_counter() - started, time.process_time() - used
    rows = table.sample(min(removed, len(table)), random_state=0)
    theirs = _time_scipy(net, trips, table.attrs.get("origins"), rows) * len(table) / len(rows)
    click.echo(f"Trips: {table.attrs['trips']}. SciPy is scaled from {len(rows):,} links.\n")
    print_table(
        ["links", "`impact`, elapsed", "`impact`, CPU", "SciPy, CPU", "ratio of CPU"],
        [[f"{len(table):,}", *map(duration, (elapsed, ours, theirs)), f"{theirs / ours:,.0f}"]],
    )


@main.command()
@click.argument("network", type=_FILE)
@click.option("--removed", default=20, show_default=True, help="Links that SciPy is timed on.")
def detours(network: Path, removed: int) -> None:
    """Time the way round every link, in runs of SciPy's Dijkstra."""
    net = byway.read(network)
    byway.detours(_WARM_UP)
    ours, table = cpu_timed(lambda: byway.detours(net, workers=1))
    edges, runs = edges_of(net), []
    peer, alone = PeerGraph(edges.digraph), ~table.duplicated(["source", "target"], keep=False)
    matrix = peer.matrix()
    for row in (
        table[alone & (table.source != table.target)].sample(removed, random_state=0).itertuples()
    ):
        tail, head = edges.ids.index(row.source), peer.arrival[edges.ids.index(row.target)]
        arc = peer.arc(tail, head)
        matrix.data[arc] = np.inf
        seconds, found = cpu_timed(lambda tail=tail: dijkstra(matrix, indices=tail))
        matrix.data[arc] = peer.graph.outgoing.weight[arc]
        runs.append(seconds)
        if peer.exact and not math.isclose(found[head] / peer.scale, row.detour):
            raise click.ClickException(f"{row} against SciPy's {found[head] / peer.scale}")
    one = float(np.median(runs))
    print_table(
        ["rows", "`detours`, CPU", "one SciPy run, CPU", "in runs"],
        [[f"{len(table):,}", duration(ours), duration(one), f"{ours / one:.0f}"]],
    )


@main.command()
@click.argument("network", type=_FILE)
@click.option("--points", default=100_000, show_default=True)
def snap(network: Path, points: int) -> None:
    """Time a first snap, which makes the tree, beside SciPy's Dijkstra and GeoPandas."""
    import geopandas

    net, rng = byway.read(network), np.random.default_rng(0)
    corners = np.nanmin(net.coordinates, axis=0), np.nanmax(net.coordinates, axis=0)
    places = rng.uniform(*corners, (points, 2))
    matrix = PeerGraph(edges_of(net).digraph).matrix()
    origins = rng.integers(net.vertex_count, size=9)
    one = np.median([cpu_timed(lambda s=s: dijkstra(matrix, indices=s))[0] for s in origins])
    # Degrees are projected for the peer, off the clock.
    layer, junctions = (
        geopandas.GeoSeries.from_xy(*xy.T, crs=net.edges.crs) for xy in (places, net.coordinates)
    )
    flat = junctions.estimate_utm_crs() if layer.crs else None
    layer, junctions = (part.to_crs(flat) if flat else part for part in (layer, junctions))
    ours, found = cpu_timed(lambda: net.snap(places))
    theirs, (_, nearest) = cpu_timed(lambda: junctions.sindex.nearest(layer, return_all=False))
    same = np.mean(edges_of(net).ids.indices(found) == nearest)
    print_table(
        ["points", "`snap`, CPU", "in SciPy runs", "GeoPandas, CPU", "ratio", "same vertex"],
        [
            [
                f"{points:,}",
                *(duration(ours), f"{ours / one:.0f}", duration(theirs)),
                *(f"{theirs / ours:.1f}", f"{same:.2%}"),
            ]
        ],
    )


def _time_routes(
    labels: byway.Labels, peer: "_NetworKitRoutes", queries: list[tuple]
) -> tuple[Sequence[float], Sequence[float]]:
    """Return the seconds of each query for byway and for the peer, whose lengths must agree."""
    labels.route(*queries[0])
    # The peer goes first, which also clears the caches of what drawing the queries read.
    lengths, theirs = zip(*(peer.ask(*query) for query in queries), strict=True)
    ours = []
    for query, expected in zip(queries, lengths, strict=True):
        started = time.thread_time()
        found = labels.route(*query)
        ours.append(time.thread_time() - started)
        length = math.inf if found is None else found.length
        if peer.exact and not math.isclose(length, expected):
            raise click.ClickException(f"{query}: {length} against NetworKit's {expected}")
    return ours, theirs


def _closures_on_routes(
    labels: byway.Labels, count: int, of_links: bool, rng: np.random.Generator
) -> Iterator[tuple]:
    """Yield arguments for `route`: uniform ends, and closures drawn from the intact route."""
    vertices = labels.network.vertices
    while True:
        s, t = (vertices[index] for index in rng.integers(len(vertices), size=2))
        intact = labels.route(s, t)
        if intact is not None and len(intact.vertices) >= count + 2:
            path = intact.vertices
            places = 1 + rng.choice(len(path) - 2, count, replace=False)
            links = [(path[place - 1], path[place]) for place in places]
            yield (s, t, [], links) if of_links else (s, t, [head for _, head in links], [])


class _NetworKitRoutes:
    def __init__(self, net: byway.Network) -> None:
        self._ids, self._peer = edges_of(net).ids, PeerGraph(edges_of(net).digraph)
        self.exact = self._peer.exact
        tails, heads, weights = self._peer.graph.arcs()
        arcs = weights, (tails.astype(np.int64), heads.astype(np.int64))
        size = self._peer.graph.vertex_count
        self._graph = networkit.GraphFromCoo(arcs, size, weighted=True, directed=True)

    def ask(self, s: object, t: object, avoid: list, avoid_links: list) -> tuple[float, float]:
        """Return the distance and the search's time. Only the search is on the clock."""
        graph, start = self._graph, self._ids.index

        def end(vertex: object) -> int:
            return int(self._peer.arrival[start(vertex)])

        closed = [(start(u), end(v)) for u, v in avoid_links]
        closed += [(u, end(v)) for v in avoid for u in graph.iterInNeighbors(end(v))]
        weights = [graph.weight(*arc) for arc in closed]
        for arc in closed:
            graph.removeEdge(*arc)
        search = networkit.distance.BidirectionalDijkstra(graph, start(s), end(t), True)
        started = time.thread_time()
        distance = search.run().getDistance()
        seconds = time.thread_time() - started
        for arc, weight in zip(closed, weights, strict=True):
            graph.addEdge(*arc, weight)
        return math.inf if distance > 1e300 else distance / self._peer.scale, seconds


def _time_scipy(net: byway.Network, trips: Path | None, sample: list | None, rows: Any) -> float:
    """Remove each of these links, rerun Dijkstra from every origin, and return the time taken."""
    edges, n = edges_of(net), net.vertex_count
    if trips is None:
        origins = np.arange(n) if sample is None else edges.ids.indices(sample)
        demand = np.ones((len(origins), n))
    else:
        sources, targets, amounts, _ = read_trips(trips, edges.ids)
        origins, row = np.unique(sources, return_inverse=True)
        demand = np.zeros((len(origins), n))
        np.add.at(demand, (row, targets), amounts)
    demand[np.arange(len(origins)), origins] = 0
    peer = PeerGraph(edges.digraph)
    matrix, seconds = peer.matrix(), 0.0
    before = dijkstra(matrix, indices=origins)[:, peer.arrival]
    for link, expected in zip(rows.index, rows.to_numpy(), strict=True):
        tail, head = edges.ids.indices(link)
        ways = [(tail, head)] if edges.directed else [(tail, head), (head, tail)]
        arcs = [peer.arc(u, peer.arrival[v]) for u, v in ways if u != v]
        matrix.data[arcs] = np.inf
        started = time.thread_time()
        after = dijkstra(matrix, indices=origins)
        seconds += time.thread_time() - started
        matrix.data[arcs] = peer.graph.outgoing.weight[arcs]
        after = after[:, peer.arrival]
        routed = np.isfinite(after)
        added = demand[routed] @ (after[routed] - before[routed]) / peer.scale
        found = added, demand[np.isfinite(before) & ~routed].sum()
        if peer.exact and not np.allclose(found, expected, rtol=1e-9, atol=0):
            raise click.ClickException(f"{link}: {expected} against SciPy's {found}")
    return seconds


if __name__ == "__main__":
    main()
