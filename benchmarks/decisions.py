"""``python -m benchmarks.decisions`` measures `risk` and `protect` on a network in degrees."""

import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np
from scipy.sparse.csgraph import dijkstra

import byway
from benchmarks.measuring import cpu_timed, duration, print_table
from benchmarks.peers import PeerGraph
from benchmarks.places import roadside, write_flood
from byway.analysis.scenarios.scenario import dense_of
from byway.network.network import edges_of

_FILE = click.Path(exists=True, path_type=Path)


@click.group()
def main() -> None:
    """Print tables in Markdown."""


@main.command()
@click.argument("network", type=_FILE)
@click.option("--from", "homes", default="20000", help="A layer, or how many to generate.")
@click.option("--to", "facilities", default="100", help="Likewise.")
@click.option("--population")
@click.option("--close", help="A query on net.edges. Else a flood is generated.")
@click.option(
    "--wet", default=0.0025, show_default=True, help="The share of the land that it covers."
)
@click.option("--by", help="Also protect by this column.")
@click.option("--budget", default=20, show_default=True)
@click.option("--penalty")
@click.option("--directed/--undirected", default=None)
def protect(
    network: Path,
    homes: str,
    facilities: str,
    population: str | None,
    close: str | None,
    wet: float,
    by: str | None,
    budget: int,
    penalty: str | None,
    directed: bool | None,
) -> None:
    """Give the gap between a plan and its bound, and the time on one thread."""
    rng, net = np.random.default_rng(0), byway.read(network, directed=directed)
    sites = [
        roadside(net, int(given), rng) if given.isdigit() else given
        for given in (homes, facilities)
    ]
    with tempfile.TemporaryDirectory() as folder:
        flood = (
            net.close(net.edges.eval(close))
            if close
            else net.flood(write_flood(net, Path(folder, "flood.tif"), rng, wet))
        )
    matrix = PeerGraph(edges_of(net).digraph).matrix()
    _compile()

    def row(name: str, **options: Any) -> list[str]:
        one = np.median(
            [
                cpu_timed(lambda s=s: dijkstra(matrix, indices=s))[0]
                for s in rng.integers(net.vertex_count, size=9)
            ]
        )
        seconds, plan = cpu_timed(
            lambda: byway.protect(
                flood, budget, *sites, population, penalty=penalty, workers=1, **options
            )
        )
        saved, bound = (plan.attrs[figure] / plan.attrs["loss"] for figure in ("saved", "bound"))
        return [
            name,
            f"{saved:.1%}",
            f"{bound:.1%}",
            f"{1 - saved / bound:.1%}",
            duration(seconds),
            f"{seconds / one:,.0f}",
        ]

    cases = {"at junctions": {"snap": "junction"}, "along links": {}} | (
        {f"along links, by {by}": {"by": by}} if by else {}
    )
    print_table(
        ["homes", "saved", "bound", "gap", "CPU", "in SciPy runs"],
        (row(name, **options) for name, options in cases.items()),
    )
    click.echo(f"\nClosed: {flood.notes['closed in all']}.")


@main.command()
@click.argument("network", type=_FILE)
@click.argument("homes", type=_FILE)
@click.argument("facilities", type=_FILE)
@click.option("--floods", default=1000, show_default=True)
@click.option("--share", default=0.07, show_default=True, help="Of the rows, that each closes.")
def risk(network: Path, homes: Path, facilities: Path, floods: int, share: float) -> None:
    """Time random floods of an undirected network, beside SciPy's bare searches for them."""
    rng, net = np.random.default_rng(0), byway.read(network, directed=False)
    masks, ids = rng.random((floods, len(net.edges))) < share, edges_of(net).ids
    starts, ends = net.snap(homes), net.snap(facilities)
    events = [net.close(mask) for mask in masks]
    matrices = [PeerGraph(dense_of(event).open_edges().digraph).matrix() for event in events]
    roots, rows = ids.indices(ends), ids.indices(starts)
    byway.risk(events[:2], homes, facilities)
    theirs, found = cpu_timed(
        lambda: [dijkstra(matrix, indices=roots, min_only=True) for matrix in matrices]
    )
    times = {
        name: cpu_timed(lambda sites=sites: byway.risk(events, *sites))
        for name, sites in {
            "at junctions": (starts, ends),
            "along links": (homes, facilities),
        }.items()
    }
    table = times["at junctions"][1]
    if not np.allclose(
        np.isinf(found)[:, rows].mean(axis=0) * np.isfinite(table.before), table.cut_off_chance
    ):
        raise click.ClickException("the chances differ from SciPy's")
    print_table(
        ["homes", "byway", "SciPy", "ratio"],
        (
            [name, duration(ours), duration(theirs), f"{ours / theirs:.2f}"]
            for name, (ours, _) in times.items()
        ),
    )


def _compile() -> None:
    net = byway.Network.from_edges(
        [0, 1, 0], [1, 2, 2], [1, 1, 9], vertices=range(3), coordinates=np.eye(3, 2)
    )
    byway.protect(net.close([True, True, False]), 2, [(0.9, 0.1)], [2], penalty=50)


if __name__ == "__main__":
    main()
