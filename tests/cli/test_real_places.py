"""The commands on files as they were downloaded, against RA2CE's answers and SciPy's."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio.features
from click.testing import CliRunner
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

import byway
from byway.cli import main
from tests.support.data import real_file

pytestmark = pytest.mark.filterwarnings("ignore::byway.NetworkWarning")

FLOODED_BEIRA = "beira/origins_destinations_graph_hazard_edges.gpkg"


@pytest.fixture
def run(tmp_path):
    def invoke(*words):
        result = CliRunner().invoke(main, [*map(str, words), "-o", str(tmp_path / "out.gpkg")])
        assert result.exit_code == 0, result.output
        return geopandas.read_file(tmp_path / "out.gpkg")

    return invoke


def distances_from(sources, rows, ids):
    """SciPy's, along rows with the columns of `Network.edges`."""
    back = rows[rows.two_way].rename(columns={"source": "target", "target": "source"})
    arcs = pd.concat([rows, back]).groupby(["source", "target"]).weight.min().reset_index()
    index = pd.Index(ids)
    ends = index.get_indexer(arcs.source), index.get_indexer(arcs.target)
    matrix = coo_array((arcs.weight, ends), (len(ids),) * 2).tocsr()
    return pd.Series(dijkstra(matrix, indices=index.get_indexer(sources), min_only=True), index)


def burnt_depths(rows, path):
    """GDAL's, a line at a time."""
    with rasterio.open(path) as file:
        cells = file.read(1, masked=True).astype(float).filled(np.nan)

        def deepest(line):
            touched = rasterio.features.geometry_mask(
                [line], file.shape, file.transform, True, True
            )
            return np.fmax.reduce(cells[touched], initial=np.nan)

        return np.array(list(map(deepest, rows.to_crs(file.crs).geometry)))


def test_detours_in_beira_are_ra2ces(run):
    table = run("detours", real_file("beira/tutorial_single_link_redundancy.gpkg"), "--undirected")
    assert len(table) == 2109
    np.testing.assert_allclose(table.detour, table.alt_length.fillna(np.inf))


def test_access_in_beira_is_ra2ces_when_intact_and_scipys_in_the_flood(run, tmp_path):
    routes = real_file("beira/OD_accessibility_analysis_optimal_routes_without_hazard.csv")
    theirs, path = pd.read_csv(routes), real_file(FLOODED_BEIRA)
    net = byway.read(path, directed=False)
    dry = net.edges[~(net.edges.EV1_me > 0.3)]
    for _, trips in theirs.groupby("category"):
        trips.o_node.to_csv(tmp_path / "homes.csv", header=["vertex"], index=False)
        ends = trips.d_node.unique()
        sites = ["--from", tmp_path / "homes.csv", *(f"--to={end}" for end in ends)]
        table = run("access", path, "--undirected", *sites, "--close", "EV1_me>0.3")
        np.testing.assert_allclose(table.before, trips.lengthNorm)
        np.testing.assert_allclose(
            table.after, distances_from(ends, dry, net.vertices)[table.vertex]
        )


def test_djibouti_in_a_flood_is_on_its_true_shapes(run, tmp_path):
    roads = real_file("djibouti/djibouti-latest_filter-road-secondary.osm.pbf")
    flood = real_file("djibouti/inunriver_rcp4p5_MIROC-ESM-CHEM_2030_rp00500.tif")
    net = byway.read(roads)
    rows, depths = net.edges, burnt_depths(net.edges, flood)
    np.testing.assert_array_equal(net.exposure(flood), depths)
    options = ["--links", "--both-ways", "--plot", tmp_path / "map.png"]
    table = run("impact", roads, "--flood", flood, "--depth", 0.2, *options)
    left = rows[~(depths > 0.2) | rows.bridge.notna()]
    assert set(table.normalize().to_wkb()) <= set(left.normalize().to_wkb())
    assert len(table) == len(set(map(frozenset, zip(left.source, left.target, strict=True))))
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_a_surge_cuts_junctions_off_from_every_source(run):
    pipes, surge = map(real_file, ["water/coastal_ky4.inp", "water/coastal_ky4_storm_surge.tif"])
    sources, net = ["R-1", "T-1", "T-2", "T-3", "T-4"], byway.read(pipes)
    ends = [f"--to={source}" for source in sources]
    table = run("access", pipes, *ends, "--outward", "--flood", surge, "--depth", 2)
    depths, rows = net.exposure(surge), net.edges
    np.testing.assert_array_equal(depths[::20], burnt_depths(rows[::20], surge))
    after = distances_from(sources, rows[~(depths > 2)], net.vertices)
    np.testing.assert_allclose(table.after, after[table.vertex])
    assert 0 < table.cut_off.sum() == np.isinf(after).sum() < len(table)


def test_a_water_networks_sources_are_the_same_by_point_as_by_id():
    pipes, surge = map(real_file, ["water/coastal_ky4.inp", "water/coastal_ky4_storm_surge.tif"])
    sources, net = ["R-1", "T-1", "T-2", "T-3", "T-4"], byway.read(pipes)
    points, flood = net.coordinates[list(map(net.vertices.index, sources))], net.flood(surge, 2)
    for ask in (
        lambda ends: byway.access(flood, net.vertices, ends, outward=True),
        lambda ends: byway.impact(
            net, links=True, homes=net.vertices, facilities=ends, outward=True
        ),
    ):
        assert ask(points).equals(ask(sources))


def test_djibouti_gives_its_risk_and_a_plan_in_one_command_each(run, tmp_path):
    roads = real_file("djibouti/djibouti-latest_filter-road-secondary.osm.pbf")
    raster = "djibouti/inunriver_rcp4p5_MIROC-ESM-CHEM_2030_rp{:05}.tif".format
    floods = [f"--flood={years}={real_file(raster(years))}" for years in (10, 100, 500)]
    study = [roads, "--to", "11.59,43.147", *floods, "--depth", 0.1, "--plot", tmp_path / "map.svg"]
    assert set(run("risk", *study).cut_off_chance.round(3)) <= {0, 0.006, 0.055}
    assert "© OpenStreetMap contributors" in (tmp_path / "map.svg").read_text(encoding="utf-8")
    plan = run("protect", *study, "--budget", 3)
    assert plan.spent.tolist() == [1, 2, 3]
    assert plan.saved.iloc[-1] > 0
