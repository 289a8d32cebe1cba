"""``python -m benchmarks.planar_crossings`` measures the planar schemes with crossings."""

from pathlib import Path

import click
import numpy as np

import byway
from benchmarks.measuring import cpu_timed, duration, in_fresh_process, peak_memory, print_table
from byway.analysis.verification import verify
from byway.labels import index_of
from byway.network.network import edges_of
from byway.planar.reach.anchors import find_anchors
from byway.planar.separators.leftovers import leftover_edges
from byway.runtime.memory import format_size
from byway.runtime.progress import Progress

_BUILDS = {
    "planar-reach": ("planar-reach", 0.0),
    "planar": ("planar", 0.5),
    "hub": ("hub", 0.5),
    "exact hub": ("hub", 0.0),
}
_VERIFIED = 500


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--dropped", default=0.0, show_default=True, help="The share of arcs to leave out.")
@click.option("--skip", multiple=True, type=click.Choice(list(_BUILDS)), help="Leave out a build.")
def main(paths: tuple[Path, ...], dropped: float, skip: tuple[str, ...]) -> None:
    """Label networks on one thread, beside hub labels, and verify each build."""
    columns = []
    for path in paths:
        column = _describe(_read(path, dropped))
        for name in _BUILDS:
            column |= {} if name in skip else in_fresh_process(_measure, path, dropped, name)
        columns.append(column)
    rows = [[figure, *(column[figure] for column in columns)] for figure in columns[0]]
    print_table(["", *(path.name.split(".")[0] for path in paths)], rows)


def _read(path: Path, dropped: float) -> byway.Network:
    net = byway.read(path)
    if not dropped:
        return net
    graph = edges_of(net).digraph
    kept = np.random.default_rng(0).random(graph.arc_count) >= dropped
    return byway.Network.from_edges(
        *(column[kept] for column in graph.arcs()),
        vertices=np.arange(graph.vertex_count),
        terminals=np.flatnonzero(graph.terminal),
    )


def _describe(net: byway.Network) -> dict[str, str]:
    graph = edges_of(net).digraph
    return {
        "vertices": f"{graph.vertex_count:,}",
        "leftover edges": f"{len(leftover_edges(graph)):,}",
        "arcs that the anchors leave": f"{find_anchors(graph).needed.mean():.0%}",
    }


def _measure(path: Path, dropped: float, name: str) -> dict[str, str]:
    (scheme, epsilon), net = _BUILDS[name], _read(path, dropped)

    def build(net: byway.Network) -> byway.Labels:
        return byway.build(net, scheme=scheme, epsilon=epsilon, crossings=True, workers=1)

    for ways in (np.triu_indices(12, 1), np.nonzero(np.eye(12) == 0)):
        build(byway.Network.from_edges(*ways))  # Loads the kernels.
    seconds, labels = cpu_timed(lambda: build(net))
    peak, sizes = peak_memory(), index_of(labels).label_sizes()
    if violations := verify(labels, _VERIFIED, 0, Progress()).violations:
        raise SystemExit(violations[0])
    return {
        f"{name}: label bytes, mean / largest": f"{sizes.mean():,.0f} / {sizes.max():,}",
        f"{name}: build, peak memory": f"{duration(seconds)}, {format_size(peak)}",
    }


if __name__ == "__main__":
    main()
