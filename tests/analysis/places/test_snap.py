import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import byway
from tests.support import town

SPOTS = [(0.1, 0.2), (4.7, 3.1), (2.2, 5.4)]


@pytest.fixture(scope="module")
def net():
    return byway.Network.from_dataframe(town.streets())


def at(net, ids):
    spots = (net.coordinates[[net.vertices.index(v) for v in ids]] - town.CORNER) / town.BLOCK
    return list(map(tuple, spots.tolist()))


NEAREST = [(0, 0), (5, 3), (2, 5)]


def ring(points, crs):
    graph = nx.cycle_graph(len(points))
    nx.set_node_attributes(graph, dict(enumerate(map(tuple, points))), "pos")
    graph.graph["crs"] = crs
    return byway.Network.from_networkx(graph, weight=None)


@pytest.mark.parametrize("middle", [(10, 0), (25, 70), (180, -17)])
def test_degrees_go_to_the_nearest_vertex_on_the_ellipsoid(middle):
    spots = middle + np.random.default_rng(1).uniform(-0.2, 0.2, (400, 2))
    spots[:, 0] = (spots[:, 0] + 180) % 360 - 180
    vertices, places = spots[:100], spots[100:]
    pairs = np.repeat(places, 100, axis=0), np.tile(vertices, (300, 1))
    metres = pyproj.Geod(ellps="WGS84").inv(*pairs[0].T, *pairs[1].T)[2].reshape(300, 100)
    assert ring(vertices, "EPSG:4326").snap(places).tolist() == metres.argmin(axis=1).tolist()


def test_points_skip_what_is_outside_the_main_part_or_has_no_place():
    points = [(0, 0), (10, 0), (np.nan, np.nan), (20, 0), (21, 0)]
    net = byway.Network.from_edges(
        list("abcb"), list("bcad"), vertices=list("abcde"), coordinates=points
    )
    with pytest.warns(byway.NetworkWarning, match="position 1 of the points is 11 from"):
        assert net.snap([(1, 1), (21, 0)]).tolist() == ["a", "b"]
    assert len(net.snap([])) == 0


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:3035", town.UTM])
def test_a_layer_may_be_in_any_system(net, crs):
    layer = town.points(SPOTS, crs)
    assert at(net, net.snap(layer)) == at(net, net.snap(layer.geometry)) == NEAREST
    assert at(net, net.snap(layer[:1])) == NEAREST[:1]


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet", "csv", "xlsx"])
def test_points_come_from_files(net, tmp_path, suffix):
    layer, path = town.points(SPOTS, people=[1, 2, 3]), tmp_path / f"homes.{suffix}"
    table = pd.DataFrame({"Lat": layer.geometry.y, "Lon": layer.geometry.x, "people": [1, 2, 3]})
    writers = {"parquet": layer.to_parquet, "csv": table.to_csv, "xlsx": table.to_excel}
    writers.get(suffix, layer.to_file)(path, index=False)
    assert at(net, net.snap(path)) == NEAREST
    found = byway.access(net, str(path), net.snap(layer[:1]), "people")
    assert at(net, found.vertex) == NEAREST
    assert found.attrs["population"] == 6


def test_a_project_gives_its_points_or_the_layer_named(net, tmp_path):
    path = tmp_path / "project.gpkg"
    town.streets().to_file(path, layer="streets")
    town.points(SPOTS).to_file(path, layer="homes")
    assert at(net, net.snap(path)) == NEAREST
    town.points(SPOTS[1:]).to_file(path, layer="clinics")
    assert at(net, net.snap(f"{path}:clinics")) == NEAREST[1:]
    with pytest.raises(byway.InputError, match=r"no single layer of points.*project.gpkg:LAYER"):
        net.snap(path)


def test_other_forms_of_points(net):
    layer = town.points(SPOTS, town.UTM)
    xy, degrees = shapely.get_coordinates(layer), shapely.get_coordinates(town.points(SPOTS))
    tables = [pd.DataFrame(spots, columns=["x", "y"]) for spots in (xy, degrees)]
    for given in xy, xy.tolist(), list(layer.geometry), layer.buffer(5), *tables:
        assert at(net, net.snap(given)) == NEAREST
        assert at(net, byway.access(net, given, xy[:1]).vertex) == NEAREST


def test_points_that_go_to_junctions_are_as_their_vertices(net):
    homes, clinics = town.points(SPOTS, people=[1, 2, 3]), town.points([(5, 0)], "EPSG:3857")
    flood, ids = net.close(edges=net.edges.name == "East Bridge"), net.snap(clinics)
    found = byway.access(flood, homes, clinics, "people", snap="junction")
    assert (found.crs, found.people.tolist()) == (homes.crs, [1, 2, 3])
    assert found.after.tolist() == pytest.approx([500, 1325, 1225])
    assert flood.nearest(clinics, snap="junction").equals(flood.nearest(ids))
    by_point = byway.impact(net, homes=homes, facilities=clinics, links=True, snap="junction")
    assert by_point.equals(byway.impact(net, homes=net.snap(homes), facilities=ids, links=True))


def test_a_system_that_cannot_be_true_is_named(net):
    with pytest.warns(byway.NetworkWarning, match="declares WGS 84 / UTM zone 36S.*degrees"):
        found = net.snap(town.points(SPOTS).set_crs(32736, allow_override=True))
    assert at(net, found) == NEAREST
    with pytest.raises(byway.InputError, match=r"declares WGS 84, .* may be in metres"):
        net.snap(town.points(SPOTS, town.UTM).set_crs(4326, allow_override=True))
    with pytest.warns(byway.NetworkWarning, match="Swapping its latitude and longitude"):
        net.snap(town.points(SPOTS).transform(lambda xy: xy[:, ::-1]))


def test_what_cannot_be_snapped_is_refused(net):
    for given, message in [
        ([1, 2, 3], "a row of x and y"),
        ([(0, np.nan)], "position 0 of the points has no place"),
        (geopandas.GeoSeries([None], crs=4326), "has no place"),
        (pd.DataFrame({"a": [1]}), "lon and lat"),
        ("missing.gpkg", "no file"),
    ]:
        with pytest.raises(byway.InputError, match=message):
            net.snap(given)
    with pytest.raises(byway.InputError, match="has no coordinates"):
        byway.Network.from_edges([0], [1]).snap([(0, 0)])
    with pytest.raises(byway.InputError, match="network's reference system is unknown"):
        ring([(1000, 0), (2000, 0), (1500, 500)], None).snap(town.points(SPOTS))
