"""``python -m benchmarks.country EXTRACT...`` times each step of `byway access` in a flood."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np

import byway
from benchmarks.measuring import cpu_timed, duration, in_fresh_process, peak_memory, print_table
from benchmarks.places import write_flood
from byway.analysis.access import measure_access
from byway.analysis.scenarios.scenario import dense_of
from byway.gis.placing import Placing
from byway.gis.sites import sites_of
from byway.network.edges import EdgeList
from byway.network.network import edges_of
from byway.report.outputs import write_table
from byway.report.result_tables import homes_table
from byway.runtime.memory import format_size

# A million homes on ten tiles of NY.
_EDGES_PER_HOME, _HOMES_PER_FACILITY = 6.79, 1000


@click.command()
@click.argument("extracts", nargs=-1, type=click.Path(exists=True, path_type=Path))
def main(extracts: tuple[Path, ...]) -> None:
    """Print each step's CPU time, and the peak memory so far. Give the smallest extract first."""
    in_fresh_process(_steps, extracts[0])  # To compile.
    runs = [in_fresh_process(_steps, extract) for extract in extracts]
    rows = (
        [
            step,
            *(f"{duration(run[step][0])}, {format_size(run[step][1])}" for run in runs),
            f"{runs[-1][step][0] / runs[0][step][0]:.1f}",
        ]
        for step in runs[0]
    )
    print_table(["step", *(extract.name for extract in extracts), "ratio"], rows)


def _steps(extract: Path) -> dict[str, tuple[float, int]]:
    costs, rng = {}, np.random.default_rng(0)

    def step(name: str, run: Callable[[], Any]) -> Any:
        seconds, result = cpu_timed(run)
        costs[name] = seconds, peak_memory()
        return result

    net = step("read", lambda: byway.read(extract))
    edges, count = edges_of(net), round(net.edge_count / _EDGES_PER_HOME)
    with tempfile.TemporaryDirectory() as folder:
        homes = _write_places(edges, Path(folder, "homes.csv"), count, rng)
        facilities = _write_places(
            edges, Path(folder, "clinics.csv"), count // _HOMES_PER_FACILITY + 1, rng
        )
        raster = write_flood(net, Path(folder, "flood.tif"), rng)
        sites = step(
            "load and place the homes",
            lambda: (
                sites_of(edges, homes, Placing(), "people"),
                sites_of(edges, facilities, Placing()),
            ),
        )
        flood = step("flood", lambda: net.flood(raster))
        found = step("access", lambda: measure_access(dense_of(flood), *sites, False))
        step(
            "write a GeoPackage",
            lambda: write_table(edges, Path(folder, "access.gpkg"), homes_table(edges, found)),
        )
        step(
            "then `impact` of every link",
            lambda: byway.impact(flood, homes=homes, facilities=facilities, links=True),
        )
    return costs


def _write_places(edges: EdgeList, path: Path, count: int, rng: np.random.Generator) -> Path:
    at, shares = rng.integers(len(edges.tails), size=count), rng.random((count, 1))
    spots = (
        shares * edges.coordinates[edges.tails[at]]
        + (1 - shares) * edges.coordinates[edges.heads[at]]
    )
    rows = np.column_stack([spots + rng.normal(0, 2e-4, spots.shape), rng.integers(1, 9, count)])
    np.savetxt(path, rows, "%.6f,%.6f,%d", header="lon,lat,people", comments="")
    return path


if __name__ == "__main__":
    main()
