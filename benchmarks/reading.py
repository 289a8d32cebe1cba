"""``python -m benchmarks.reading NY.gr.gz`` prints how reading grows, and its share of a build."""

import gzip
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import click
import numpy as np
import psutil

import byway
from benchmarks.measuring import in_fresh_process, peak_memory, print_table
from byway.network.edges import EdgeList
from byway.network.network import edges_of
from byway.readers.connectivity import reviewed
from byway.runtime.memory import format_size

_COPIES = (1, 3, 10)


@click.command()
@click.argument("network", type=click.Path(exists=True, path_type=Path))
@click.option("--workers", default=2, show_default=True)
@click.option("--build/--no-build", "builds", default=True, help="Also time a build.")
def main(network: Path, workers: int, builds: bool) -> None:
    """Time NETWORK as given, then 1, 3 and 10 copies of it as DIMACS and as CSV.

    An .osm.pbf, as from ``benchmarks.extracts``, is timed beside osmium alone.
    """
    if network.suffix == ".pbf":
        header = ["edges", "CPU time", "osmium alone", "ratio", "memory", "estimate"]
        print_table(header, [_extract_row(network)])
        return
    read = min(in_fresh_process(_read, network)[0] for _ in range(3))
    review = min(in_fresh_process(_review, network) for _ in range(3))
    click.echo(f"{network.name}: read {read:.2f} s, of which counting components {review:.2f} s")
    if builds:
        build, cpu = in_fresh_process(_build, network, workers)
        click.echo(f"build {build:.1f} s ({cpu:.1f} s of CPU)")
    header = ["file", "edges", "CPU time", "µs per edge", "memory", "bytes per edge"]
    print_table(header, _growth(network))


def _growth(network: Path) -> Iterator[list[str]]:
    for kind, write in (("DIMACS, gzipped, with coordinates", _write_dimacs), ("CSV", _write_csv)):
        for copies in _COPIES:
            with tempfile.TemporaryDirectory() as folder:
                path = in_fresh_process(_write, write, network, copies, Path(folder))
                seconds, memory, edges = in_fresh_process(_read, path)
            times = f"{seconds:.2f} s", f"{seconds / edges * 1e6:.2f}"
            yield [kind, f"{edges:,}", *times, f"{memory / 1e6:,.0f} MB", f"{memory / edges:.0f}"]


def _extract_row(path: Path) -> list[str]:
    before = in_fresh_process(_bare_pass, path)
    seconds, memory, edges = in_fresh_process(_read, path)
    bare = min(before, in_fresh_process(_bare_pass, path))
    try:
        byway.read(path, memory_limit=1)
    except byway.MemoryLimitError as refusal:
        estimate = str(refusal).partition("estimated ")[2].partition(", over")[0]
    times = f"{seconds:.1f} s", f"{bare:.1f} s", f"{seconds / bare:.1f}"
    return [f"{edges:,}", *times, format_size(memory), estimate]


def _bare_pass(path: Path) -> float:
    """Return the CPU seconds in which osmium reads a file and locates the nodes of its ways."""
    import osmium

    start = time.process_time()
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    osmium.apply(str(path), locations)
    return time.process_time() - start


def _read(path: Path) -> tuple[float, int, int]:
    """Return the CPU seconds, the growth of peak memory, and the edge count."""
    read = byway.read
    before, start = psutil.Process().memory_info().rss, time.process_time()
    network = read(path)
    seconds = time.process_time() - start
    return seconds, peak_memory() - before, network.edge_count


def _review(path: Path) -> float:
    edges = edges_of(byway.read(path))
    start = time.process_time()
    reviewed(edges)
    return time.process_time() - start


def _build(path: Path, workers: int) -> tuple[float, float]:
    """Return the seconds on the clock, and of CPU."""
    network = byway.read(path)
    byway.build(byway.Network.from_edges(range(99), range(1, 100)))  # Loads the kernels.
    start, cpu_start = time.perf_counter(), time.process_time()
    byway.build(network, workers=workers)
    return time.perf_counter() - start, time.process_time() - cpu_start


def _write(write: Callable[..., Path], network: Path, copies: int, folder: Path) -> Path:
    return write(edges_of(byway.read(network)), copies, folder)


def _arc_lines(edges: EdgeList, copy: int, pattern: str) -> str:
    first = 1 + copy * len(edges.ids)
    columns = edges.tails + first, edges.heads + first, np.rint(edges.weights).astype(np.int64)
    return "".join(map(pattern.format, *(column.tolist() for column in columns)))


def _write_dimacs(edges: EdgeList, copies: int, folder: Path) -> Path:
    count = len(edges.ids)
    points = np.zeros((count, 2)) if edges.coordinates is None else edges.coordinates
    xs, ys = np.rint(np.nan_to_num(points) * 1e6).astype(np.int64).T.tolist()
    with (
        gzip.open(folder / "copies.gr.gz", "wt", compresslevel=1) as arcs,
        gzip.open(folder / "copies.co.gz", "wt", compresslevel=1) as places,
    ):
        arcs.write(f"p sp {copies * count} {copies * len(edges.tails)}\n")
        places.write(f"p aux sp co {copies * count}\n")
        for copy in range(copies):
            arcs.write(_arc_lines(edges, copy, "a {} {} {}\n"))
            ids = range(1 + copy * count, 1 + (copy + 1) * count)
            places.write("".join(map("v {} {} {}\n".format, ids, xs, ys)))
    return folder / "copies.gr.gz"


def _write_csv(edges: EdgeList, copies: int, folder: Path) -> Path:
    with (folder / "copies.csv").open("w") as table:
        table.write("source,target,length\n")
        for copy in range(copies):
            table.write(_arc_lines(edges, copy, "{},{},{}\n"))
    return folder / "copies.csv"


if __name__ == "__main__":
    main()
