import sys

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from rasterio import Affine

import byway
from byway.gis import cells as raster_cells
from tests.support import town

pytestmark = pytest.mark.filterwarnings(
    "ignore:Use `@` matmul"
)  # Older versions of affine have none.


def winding(seed):
    """Lines of which some have two parts, and some leave the square from 0 to 10."""
    rng = np.random.default_rng(seed)
    walks = rng.uniform(-2, 12, (60, 1, 2)) + rng.normal(0, 1.2, (60, 4, 2)).cumsum(axis=1)
    lines = shapely.linestrings(town.CORNER + town.BLOCK * walks)
    lines[0] = shapely.multilinestrings(lines[:2])
    columns = {"u": np.arange(60), "v": np.arange(60) + 60, "length": shapely.length(lines)}
    layer = geopandas.GeoDataFrame(columns, geometry=lines, crs=town.UTM)
    return byway.Network.from_dataframe(layer, directed=False)


@pytest.mark.parametrize("crs", [town.UTM, "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("turn", [0, 20])
def test_a_raster_gives_the_largest_cell_that_a_line_touches(tmp_path, monkeypatch, crs, turn):
    monkeypatch.setattr(raster_cells, "TILE", 4)
    monkeypatch.setattr(raster_cells, "_CELLS_AT_ONCE", 200)
    net, rng = winding(turn), np.random.default_rng(0)
    cells = np.where(rng.random((13, 17)) < 0.3, -99, rng.normal(size=(13, 17))).astype(np.float32)
    left, bottom, right, top = town.points([(0, 0), (10, 10)], crs).total_bounds
    grid = rasterio.transform.from_bounds(left, bottom, right, top, 17, 13) * Affine.rotation(turn)
    path = town.write_raster(tmp_path / "depth.tif", cells, grid, crs, nodata=-99)

    rows, columns = np.nonzero(cells != -99)
    squares = shapely.transform(
        shapely.box(columns, rows, columns + 1, rows + 1),
        lambda spots: np.column_stack(grid * tuple(spots.T)),
    )
    expected = [
        max(cells[rows, columns][shapely.intersects(line, squares)], default=np.nan)
        for line in net.edges.to_crs(crs).geometry
    ]
    assert 5 < np.isnan(expected).sum() < 50
    np.testing.assert_array_equal(net.exposure(path), expected)
    with rasterio.open(path) as opened:
        assert net.exposure(opened).equals(net.exposure(str(path)))


def test_scaled_values_and_longitudes_past_180(tmp_path):
    net = byway.Network.from_edges(
        [0], [1], vertices=[0, 1], coordinates=[(-70.111, 1), (-70.2, 2)]
    )
    cells = np.arange(36, dtype=np.int16)[None]
    path = town.write_raster(tmp_path / "a.tif", cells, Affine(10, 0, 0, 0, -90, 45), "EPSG:4326")
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.5], [-3]
    assert net.exposure(path).tolist() == [11]


@pytest.mark.parametrize("name", ["a.gpkg", "a.geojson", "a.shp", "a.parquet"])
def test_polygons_give_whether_a_line_meets_one(tmp_path, name):
    net = winding(3)
    discs = town.points([(2, 2), (7, 6)], town.UTM).buffer(150)
    expected = net.edges.intersects(discs.union_all())
    assert 0 < expected.sum() < len(expected)
    layer = geopandas.GeoDataFrame(geometry=[*discs, None], crs=town.UTM).to_crs(4326)
    (layer.to_parquet if name == "a.parquet" else layer.to_file)(tmp_path / name)
    for hazard in tmp_path / name, layer, discs, discs.union_all():
        assert net.exposure(hazard).equals(expected)
    assert not net.exposure(layer[:0]).any()


def test_the_true_shape_counts_and_not_its_chord():
    net = byway.Network.from_dataframe(town.streets())
    on_bend, on_chord = town.points([(4.375, 2.5), (4, 2.5)], town.UTM).buffer(5)
    assert net.edges.name[net.exposure(on_bend)].tolist() == ["East Bridge"]
    assert not net.exposure(on_chord).any()


def test_what_is_no_hazard_is_refused(tmp_path, monkeypatch):
    net, flood = winding(0), town.write_flood(tmp_path / "flood.tif")
    (tmp_path / "links.tif").write_text("<VRTDataset></VRTDataset>")
    (tmp_path / "cut.tif").write_bytes(flood.read_bytes()[:-100])
    metres = Affine(100, 0, 500_000, 0, -100, 6_600_000)
    for hazard, message in [
        (town.points([(1, 1)]), "position 0 of the hazard is a Point"),
        (np.zeros((3, 3)), "not a ndarray"),
        (tmp_path / "links.tif", "neither a GeoTIFF nor"),
        (tmp_path / "cut.tif", "cut.tif cannot be read"),
        (town.write_raster(tmp_path / "b.tif", np.ones((2, 2)), metres, count=3), "3 bands"),
        (town.write_raster(tmp_path / "c.tif", np.ones((2, 2)), metres, "EPSG:4326"), "in metres"),
    ]:
        with pytest.raises(byway.InputError, match=message):
            net.exposure(hazard)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(byway.MissingExtraError, match="'raster' extra"):
        net.exposure(flood)
