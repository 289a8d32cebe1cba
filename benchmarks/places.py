"""``python -m benchmarks.places`` times and checks places and water along the links."""

import tempfile
from pathlib import Path

import click
import geopandas
import numpy as np
import pandas
import rasterio
import shapely
from scipy.ndimage import gaussian_filter
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import byway
from benchmarks.measuring import cpu_timed, duration, print_table
from benchmarks.peers import PeerGraph
from byway.network.network import edges_of

_CELLS = 2000
_SHALLOW = 0.1


def roadside(net: byway.Network, count: int, rng: np.random.Generator) -> geopandas.GeoDataFrame:
    """Return points about 20 m from random spots of random rows, of a network in degrees."""
    rows = net.edges
    lines = rows.geometry.to_numpy()[rng.integers(len(rows), size=count)]
    spots = shapely.get_coordinates(
        shapely.line_interpolate_point(lines, rng.random(count), normalized=True)
    )
    points = shapely.points(spots + rng.normal(0, 2e-4, spots.shape))
    return geopandas.GeoDataFrame(
        {"people": rng.integers(1, 9, count)}, geometry=points, crs=rows.crs
    )


def write_flood(
    net: byway.Network, path: Path, rng: np.random.Generator, wet: float = 0.02
) -> Path:
    """Write smooth noise over the network, of which the share `wet` is deeper than 0.3 m."""
    noise = gaussian_filter(rng.normal(size=(_CELLS, _CELLS)), 8)
    depths = ((noise - np.quantile(noise, 1 - wet)) / noise.std() + 0.3).clip(0).astype(np.float32)
    low, high = np.nanmin(net.coordinates, axis=0), np.nanmax(net.coordinates, axis=0)
    grid = rasterio.transform.from_bounds(*low, *high, _CELLS, _CELLS)
    with rasterio.open(
        path, "w", "GTiff", _CELLS, _CELLS, 1, "EPSG:4326", grid, depths.dtype
    ) as file:
        file.write(depths, 1)
    return path


@click.group()
def main() -> None:
    """Print tables in Markdown."""


@main.command()
@click.argument("network", type=click.Path(exists=True, path_type=Path))
@click.option("--homes", "count", default=100_000, show_default=True)
def speed(network: Path, count: int) -> None:
    """Time `access` for homes along the links of a network in degrees, beside SciPy's Dijkstra."""
    rng, net = np.random.default_rng(0), byway.read(network)
    homes, facilities = roadside(net, count, rng), roadside(net, 100, rng)
    matrix = PeerGraph(edges_of(net).digraph).matrix()
    origins = rng.integers(net.vertex_count, size=9)
    small = byway.Network.from_edges([0, 1], [1, 2], vertices=range(3), coordinates=np.eye(3, 2))
    sites = {"homes": [(0.5, 0.5)], "facilities": [2]}
    byway.access(small.close(vertices=[0]), **sites), byway.impact(small, **sites, links=True)

    def row(step: str, *runs: object) -> list[str]:
        one = np.median([cpu_timed(lambda s=s: dijkstra(matrix, indices=s))[0] for s in origins])
        seconds = np.median([cpu_timed(run)[0] for run in runs])
        return [step, duration(seconds), f"{seconds / one:.1f}"]

    def asking(scenario: byway.Scenario) -> object:
        return lambda: byway.access(scenario, homes, facilities, "people")

    def rows() -> object:
        masks = rng.random((6, len(net.edges))) < 300 / net.edge_count
        yield row("first `access`, placing included", lambda: asking(net.close(masks[0]))())
        yield row(
            "a further scenario of 300 closures", *(asking(net.close(mask)) for mask in masks[1:])
        )
        with tempfile.TemporaryDirectory() as folder:
            paths, floods = [write_flood(net, Path(folder, f"{k}.tif"), rng) for k in range(3)], []
            yield row(
                "`flood`, from a raster", *(lambda p=p: floods.append(net.flood(p)) for p in paths)
            )
        yield row("`access` in that flood", *map(asking, floods))
        trips = homes.geometry.to_numpy()[:10].reshape(-1, 2)
        yield row(
            "a route between two new points", *(lambda t=t: floods[0].route(*t) for t in trips)
        )
        sites = {"homes": homes, "facilities": facilities, "workers": 1}
        yield row(
            "`impact` of every link", lambda: byway.impact(net, links=True, both_ways=True, **sites)
        )

    print_table([f"{count:,} homes", "CPU", "in SciPy runs"], rows())


@main.command()
@click.argument("network", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--flood", type=click.Path(exists=True, path_type=Path), help="Else one is generated."
)
@click.option("--directed/--undirected", default=None)
@click.option("--piece", default=10.0, show_default=True, help="Metres.")
def ground(network: Path, flood: Path | None, directed: bool | None, piece: float) -> None:
    """Compare 1,000 roadside homes' distances with SciPy's on roads cut into short pieces."""
    rng, net = np.random.default_rng(0), byway.read(network, directed=directed)
    rows = net.edges[net.edges.weight < np.inf].to_crs(net.edges.estimate_utm_crs())
    counts = np.ceil(rows.length / piece).astype(int).to_numpy()
    pieces = rows.iloc[np.repeat(np.arange(len(rows)), counts)].reset_index(drop=True)
    step, count = np.concatenate(list(map(np.arange, counts))), counts.repeat(counts)
    inner, ids = net.vertex_count + np.arange(len(pieces)), pandas.Index(net.vertices)
    tails = np.where(step == 0, ids.get_indexer(pieces.source), inner - 1)
    heads = np.where(step == count - 1, ids.get_indexer(pieces.target), inner)
    starts, middles = (
        pieces.interpolate((step + part) / count, normalized=True) for part in (0, 0.5)
    )
    spots = starts.get_coordinates().to_numpy()[rng.integers(len(starts), size=1012)]
    points = geopandas.GeoSeries.from_xy(*(spots + rng.normal(0, 8, spots.shape)).T, crs=rows.crs)
    vertices = tails[starts.sindex.nearest(points, return_all=False)[1]]
    with tempfile.TemporaryDirectory() as folder:
        flood = flood or write_flood(net, Path(folder, "flood.tif"), rng)
        scenario, sites = net.flood(flood, _SHALLOW), (points[:1000], points[1000:])
        is_open = ~_is_wet(flood, middles) | pieces.bridge.isin(["yes", "cantilever"]).to_numpy()
        dry = vertices[1000:][~_is_wet(flood, sites[1])]

    def scipy_distances(kept: np.ndarray, facilities: np.ndarray) -> np.ndarray:
        back, weights = kept & pieces.two_way.to_numpy(), (pieces.weight / count).to_numpy()
        ends = np.r_[heads[kept], tails[back]], np.r_[tails[kept], heads[back]]
        arcs = pandas.Series(np.r_[weights[kept], weights[back]]).groupby(list(ends)).min()
        matrix = coo_array(
            (arcs.to_numpy(), tuple(np.array(arcs.index.tolist()).T)), (inner[-1] + 1,) * 2
        )
        return dijkstra(matrix.tocsr(), indices=facilities, min_only=True)[vertices[:1000]]

    truth = scipy_distances(is_open | True, vertices[1000:]), scipy_distances(is_open, dry)

    def agreeing(snap: str) -> list[str]:
        found = byway.access(scenario, *sites, snap=snap)[["before", "after"]].to_numpy().T
        return [
            snap,
            *(f"{share:.1%}" for share in np.isclose(found, truth, 0.01, 3 * piece).mean(axis=1)),
        ]

    print_table(["`snap`", "before", "after"], map(agreeing, ["link", "junction"]))
    click.echo(f"\nThe flood harms {np.mean(truth[1] > truth[0]):.1%} of the homes.")


def _is_wet(flood: Path, spots: geopandas.GeoSeries) -> np.ndarray:
    with rasterio.open(flood) as file:
        x, y = spots.to_crs(file.crs).get_coordinates().to_numpy().T
        row, column = np.array(rasterio.transform.rowcol(file.transform, x, y), int)
        return (
            file.read(1, masked=True).filled(0)[
                row.clip(0, file.height - 1), column.clip(0, file.width - 1)
            ]
            > _SHALLOW
        )


if __name__ == "__main__":
    main()
