"""Answers that must be right on the ground. Coordinates are metres from one spot in UTM."""

import json
import math
import shlex
import warnings
from pathlib import Path

import geopandas
import h5py
import numpy as np
import pandas as pd
import pyarrow.parquet
import pytest
import rasterio
import rasterio.shutil
from click.testing import CliRunner
from rasterio import Affine
from shapely import LineString, Point, box

import byway
from byway.cli import main
from tests.support.serving import serving
from tests.support.town import CORNER, UTM, write_raster

pytestmark = pytest.mark.filterwarnings("always::byway.NetworkWarning")

INF, NAN, (X0, Y0) = math.inf, math.nan, CORNER
# From the home to the clinic by Low Road (1,000 m), High Road (2,000) or Ridge Road (3,000).
LOW, HIGH = [(0, 0), (1000, 0)], [(0, 0), (0, 500), (1000, 500), (1000, 0)]
RIDGE = [(0, 0), (0, -1000), (1000, -1000), (1000, 0)]
SPAN = [[(0, 0), (440, 0)], [(440, 0), (560, 0)], [(560, 0), (1000, 0)], HIGH]
SHORE = [[(200 * i, 0), (200 * i + 200, 0)] for i in range(30)]
GRID = Affine(20, 0, X0 - 210, 0, -20, Y0 + 710)
FLOOD = "--flood flood.tif --depth 0.3"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def layer(name, shapes, /, **columns):
    shapes = [LineString(shape) if isinstance(shape, list) else shape for shape in shapes]
    frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=UTM)
    frame.set_geometry(frame.translate(X0, Y0)).to_file(name)


def town(roads=(LOW, HIGH, RIDGE), homes=((0, 0),), clinics=((1000, 0),), **columns):
    layer("roads.gpkg", roads, **columns)
    for name, spots in ("homes.gpkg", homes), ("clinics.gpkg", clinics):
        layer(name, [spot and Point(spot) for spot in spots])


def water(low=0, high=0, dtype="float32"):
    """Cells for GRID, with a pool in the middle of Low Road and one in the middle of High Road."""
    cells = np.zeros((100, 70), dtype)
    cells[33:38, 33:38], cells[8:13, 33:38] = low, high
    return cells


def raster(cells, name="flood.tif", **band):
    with rasterio.open(write_raster(name, cells, GRID), "r+") as file:
        for setting, value in band.items():
            setattr(file, setting, [value])


def run(words, status=0):
    result = CliRunner().invoke(main, shlex.split(words))
    assert result.exit_code == status, result.output
    return result.stderr + result.stdout


def access(words="", homes="homes.gpkg", network="roads.gpkg", to="clinics.gpkg"):
    said = run(f"access {network} --from {homes} --to {to} {words} -o out.csv")
    return pd.read_csv("out.csv"), said


def refusal(words, homes="homes.gpkg"):
    return run(f"access roads.gpkg --from {homes} --to clinics.gpkg {words}", 2)


def near(*values):
    return pytest.approx(values, rel=1e-3, abs=1e-6, nan_ok=True)


def test_a_home_stays_on_its_own_bank():
    banks = [[(0, 0), (6000, 0)], [(6000, 0), (6000, 400)], [(6000, 400), (3000, 400)]]
    town(
        banks,
        [(3000, -10)],
        [(3000, 400)],
        name=["South", "Span", "North"],
        bridge=["no", "yes", None],
    )
    table, said = access("--close name=Span")
    assert tuple(table.loc[0, ["before", "after", "snap_distance"]]) == near(6400, INF, 10)
    assert "Closed in all: 1 link, among them 1 bridge" in said


@pytest.mark.parametrize(
    ("snap", "before", "after"), [("link", 300, 300), ("junction", 1000, 2000)]
)
def test_a_dry_stretch_of_a_wet_road_stays_open(snap, before, after):
    town(homes=[(370, 5)], clinics=[(70 if snap == "link" else 990, 5)]), raster(water(1))
    assert tuple(access(f"{FLOOD} --snap {snap}")[0].loc[0, ["before", "after"]]) == near(
        before, after
    )


@pytest.mark.parametrize(
    ("other", "columns", "before"),
    [
        ([(1000, 40), (1020, 40)], {}, 990),  # A scrap.
        ([(1000, 900), (1500, 900)], {}, INF),  # An island, far from the shore.
        *(
            ([(0, 0), (0, 40), (6000, 40), (6000, 0)], {name: [None] * 30 + [value]}, before)
            for name, value, before in [
                ("highway", "motorway", 990),
                ("fclass", "motorway_link", 990),
                ("tunnel", "yes", 990),
                ("bridge", "viaduct", 990),
                ("route", "ferry", 990),
                ("bridge", "no", 3050),
                ("tunnel", "building_passage", 3050),
            ]
        ),
    ],
)
def test_a_street_nearby_is_chosen_before_what_no_home_opens_on(other, columns, before):
    town([*SHORE, other], [(1010, other[1][1] - 10)], [(2000, 0)], **columns)
    assert tuple(access()[0].before) == near(before)


def test_a_place_on_a_junction_is_at_it_even_beside_a_street():
    town([*SHORE, [(1000, 40), (1020, 40)]], [(1000, 40.05)], [(2000, 0)])
    assert access()[0].before.tolist() == [INF]


def test_a_source_stays_behind_its_pump():
    Path("net.inp").write_text(
        "[JUNCTIONS]\nA 0 1\nB 0 1\n[RESERVOIRS]\nR 5\n[PIPES]\nL A B 100 200 100\n"
        "[PUMPS]\nP R A POWER 10\n[COORDINATES]\nR -10 0\nA 0 0\nB 100 0\n"
    )
    Path("well.csv").write_text("name,x,y\nwell,-10,0\n")
    table, _ = access("--outward --close name=P", "B", "net.inp", "well.csv")
    assert table.loc[0, ["before", "after", "facility_before"]].tolist() == [100, INF, "R"]
    with pytest.warns(byway.NetworkWarning, match="outward=True"):
        byway.access(byway.read("net.inp"), ["B"], ["R"])


def test_a_route_is_written_and_drawn_from_spot_to_spot():
    town(homes=[(300, -5)], clinics=[(1005, 100)], name=["Low", "High", "Ridge"]), raster(water(1))
    said = run(
        f"route roads.gpkg --from homes.gpkg --to clinics.gpkg {FLOOD} -o r.gpkg --plot r.svg"
    )
    links = geopandas.read_file("r.gpkg")
    assert links[["name", "source", "target"]].to_numpy().tolist() == [
        ["Low", 1, 0],
        ["High", 0, 1],
    ]
    assert tuple(links["length"]) == near(300, 1900) == tuple(links.length)
    corners = [(300, 0), (0, 0), *HIGH[:3], (1000, 100)]
    np.testing.assert_allclose(links.get_coordinates() - CORNER, corners, atol=1e-6)
    assert "to Low, near junction 0" in said
    assert "Usual route, 800" in Path("r.svg").read_text()
    flood = byway.read("roads.gpkg").flood("flood.tif")
    route = flood.route(
        *(geopandas.read_file(name).geometry for name in ("homes.gpkg", "clinics.gpkg"))
    )
    assert route == ([0], pytest.approx(links["length"].sum()))
    byway.plot_route(flood, route, "python.svg")
    assert "the detour is 175% longer" in Path("python.svg").read_text()


def test_hazards_add_up_and_python_takes_the_same():
    town(), raster(water(low=1), "river.tif"), layer("rain.gpkg", [box(400, 400, 600, 600)])
    table, said = access("--flood river.tif --flood rain.gpkg --depth 0.3")
    flood = byway.read("roads.gpkg").flood(["river.tif", "rain.gpkg"])
    Path("river.tif").unlink()  # A scenario does not depend on its files.
    assert table.after.tolist() == byway.access(flood, "homes.gpkg", "clinics.gpkg").after.tolist()
    assert tuple(table.after) == near(3000)
    assert "Closed 1 of 3 links: the stretches deeper than 0.3 m in river.tif" in said
    assert (flood.notes["in rain.gpkg"][:12], flood.notes["closed in all"]) == (
        "1 of 3 links",
        "2 links",
    )


def test_only_some_polygons_are_wet():
    zones = [box(400, -100, 600, 100), box(400, 100, 600, 600), box(400, -1100, 600, -100)]
    town(), layer("zones.gpkg", zones, flooded=["YES", "NO", "NO"])
    table, said = access("--flood zones.gpkg --where flooded=YES")
    assert (tuple(table.after), "warning" in said) == (near(2000), False)
    assert (
        "marks 2 features as dry; pick the wet ones with --where" in access("--flood zones.gpkg")[1]
    )


@pytest.mark.parametrize(
    ("kind", "words", "after", "says"),
    [
        ({"bridge": "yes"}, "--flood", 1000, "1 bridge in the water, spared"),
        ({"bridge": "yes"}, "--flood-bridges --flood", 2000, "among them 1 bridge"),
        ({"bridge": "yes"}, "--close-in", 2000, "among them 1 bridge"),
        ({"bridge": "nan"}, "--flood", 2000, "among them 0 bridges"),
        (
            {"bridge": "yes", "osmid": "[11, 12]"},
            "--flood",
            1000,
            "warning: 1 link spared as a bridge",
        ),
        ({"highway": "ferry"}, "--flood", 1000, "ferries: 1, spared"),
        ({"tunnel": "yes"}, "--close-in", 1000, "0 closed by water at a portal; 1 open"),
    ],
)
def test_what_passes_over_or_under_the_water(kind, words, after, says):
    town(SPAN, **{name: [None, value, None, None] for name, value in kind.items()})
    layer("water.gpkg", [box(450, -300, 550, 300)])
    table, said = access(f"{words} water.gpkg")
    assert (tuple(table.after), says in said) == (near(after), True)


@pytest.mark.parametrize(("x", "after"), [(440, 1000), (1000, INF)])
def test_a_tunnel_of_several_rows_closes_by_its_portals_alone(x, after):
    (
        town(SPAN[:3], clinics=[(1000, 0)], tunnel=["yes"] * 3),
        layer("water.gpkg", [box(x - 9, -9, x + 9, 9)]),
    )
    flood = byway.read("roads.gpkg").flood("water.gpkg")
    assert (flood.distance(0, 3), flood.distance(0, 1) < INF) == (
        pytest.approx(after, rel=1e-3),
        after < INF,
    )


@pytest.mark.parametrize(
    ("shape", "after"),
    [
        ([(500, -100), (500, 600)], (3300, 400)),
        ([(100, 0), (650, 0)], (INF, INF)),
        (Point(500, 8), (2300, 400)),
        (Point(1000, 0), (INF, INF)),
        (box(200, -9, 700, 9).difference(box(250, -5, 650, 5)), (INF, INF)),
    ],
)
def test_a_line_or_a_point_closes_the_spot_where_it_lies(shape, after):
    town(homes=[(300, 0), (600, 0)]), layer("fault.gpkg", [shape])
    assert tuple(access("--close-in fault.gpkg")[0].after) == near(*after)


@pytest.mark.parametrize(("snap", "after"), [("link", 1000), ("junction", 0)])
def test_a_facility_in_the_water_serves_nobody(snap, after):
    town(homes=[(0, 0), (-50, 0)], clinics=[(-60, 0), (1000, 0)])
    cells = water()
    cells[30:40, 4:9] = 2
    raster(cells)
    table, said = access(f"{FLOOD} --snap {snap}")
    assert (tuple(table.after), table.flooded.tolist()) == (near(after, after), [False, True])
    assert "In the water: 1 home (50.0%)." in said
    assert ("Facilities in the water: 1 of 2." in said) == (snap == "link")
    assert ("facilities: 1 in the water" in said) == (snap == "link")


@pytest.mark.parametrize(
    ("cells", "band", "words", "after", "says"),
    [
        (water(80, 5, "int16"), {"units": "cm"}, "", 2000, "deepest: 0.8 m, from cm"),
        (water(30, 31, "int16"), {"units": "Centimeters"}, "", 1000, ""),
        (water(0.9, 0), {"units": "ft"}, "", 1000, ""),
        (water(0.3), {}, "", 1000, ""),
        (water(3, 0, "int16"), {"scales": 0.1}, "", 1000, ""),
        (water(3, 0, "int16"), {"scales": float(np.float32(0.1))}, "", 1000, ""),
        (water(2, 1, "int16"), {"offsets": -0.7}, "", 2000, "deepest: 1.3 m"),
        (
            water(1, 255, "uint8"),
            {},
            "",
            3000,
            "If 255 marks cells with no data, give it as --nodata",
        ),
        (water(1, 255, "uint8"), {}, "--nodata 255", 2000, ""),
        (water(1, 2**31 - 1), {}, "--nodata 2147483647", 2000, ""),
        (
            water(np.linspace(12, 13, 5), np.linspace(14, 15, 5)),
            {},
            "",
            3000,
            "If they are water levels",
        ),
        (water(1), {"units": "m/s"}, "", 2000, "warning: flood.tif declares the unit 'm/s'"),
    ],
)
def test_depths_are_read_as_they_were_meant(cells, band, words, after, says):
    town(), raster(cells, **band)
    table, said = access(f"{FLOOD} {words}")
    assert tuple(table.after) == near(after)
    assert says in said if says else "warning" not in said


def test_other_rasters_and_their_bands():
    town(), raster(water(low=1))
    for name, options in [("a.nc", {}), ("b.nc", {"FORMAT": "NC4"})]:
        rasterio.shutil.copy("flood.tif", name, driver="netCDF", **options)
    rasterio.shutil.copy("flood.tif", "c.asc", driver="AAIGrid")
    Path("c.asc").write_text(Path("c.asc").read_text().title())
    with rasterio.open(write_raster("d.tif", water(), GRID, count=2), "r+") as file:
        file.write(water(low=1), 2)
        file.set_band_description(2, "rp100")
    rasterio.shutil.copy("d.tif", "e.nc", driver="netCDF", FORMAT="NC4")
    net = byway.read("roads.gpkg")
    for name in "a.nc", "b.nc", "b.nc:Band1", "c.asc", "d.tif:2", "d.tif:rp100", "e.nc:Band2":
        assert net.flood(name).distance(0, 1) == pytest.approx(2000, rel=1e-3), name
    with h5py.File("b.nc", "r+") as file:
        file["elsewhere"] = h5py.ExternalLink("e.nc", "Band2")
    for name, message in [
        ("d.tif", "has 2 bands; choose"),
        ("d.tif:3", "none is '3'"),
        ("e.nc", "'Band1', 'Band2'"),
        ("b.nc", "in another file"),
    ]:
        with pytest.raises(byway.InputError, match=message):
            net.flood(name)


@pytest.mark.parametrize(
    ("west", "x", "wet", "is_closed"),
    [(0, 0, 100.5, False), (0, 0, 0.5, True), (-180, 180, 0.5, False), (-180, 180, -179.5, True)],
)
def test_a_road_across_a_rasters_seam_meets_only_its_own_cells(west, x, wet, is_closed):
    ends = [(x - 0.0111, 51.5), ((x + 180.0111) % 360 - 180, 51.5)]
    roads = geopandas.GeoDataFrame({"length": [1540]}, geometry=[LineString(ends)], crs=4326)
    cells = np.zeros((180, 360), "float32")
    cells[38, int(wet - west)] = 5
    write_raster("flood.tif", cells, Affine(1, 0, west, 0, -1, 90), "EPSG:4326")
    with warnings.catch_warnings(action="ignore"):
        net = byway.Network.from_dataframe(roads)
    assert (net.exposure("flood.tif") > 0).tolist() == [is_closed]
    found = net.flood("flood.tif").matrix([(x - 0.00555, 51.5)], ends)
    assert tuple(found[0]) == near(385, INF if is_closed else 1155)


def test_a_hazard_that_misses_is_never_silent():
    town(), raster(water(1)), layer("far.gpkg", [box(90_000, 0, 90_100, 100)])
    net = byway.read("roads.gpkg")
    with pytest.raises(byway.InputError, match="covers no part"):
        net.flood("far.gpkg")
    for lay_over in lambda: net.exposure("far.gpkg"), lambda: net.flood(["flood.tif", "far.gpkg"]):
        with pytest.warns(byway.NetworkWarning, match="far.gpkg covers no part"):
            lay_over()


def test_places_that_are_blank_or_far_are_left_out_and_counted():
    town(homes=[(0, 0), (0, -2100), None, (-30_000, 0)], clinics=[(1000, 0), None])
    table, said = access("--max-snap 1500")
    assert tuple(table.before) == near(1000, 2000, NAN, NAN)
    assert table.vertex.isna().tolist() == [False, False, True, True]
    assert "of the 4 places in homes.gpkg: 1 blank and 1 over 1.5 km from the network" in said
    assert "of the 2 places in clinics.gpkg: 1 blank" in said
    assert "1 place of homes.gpkg moved over a kilometre" in said
    assert "Left out, for want of a place: 2 homes (50.0%)." in said
    assert "and 2 more are far outside it or blank" in refusal("--max-snap 500")
    run("matrix roads.gpkg --from homes.gpkg --to clinics.gpkg -o m.gpkg")
    assert tuple(geopandas.read_file("m.gpkg")["distance"][:6]) == near(
        1000, NAN, 2000, NAN, NAN, NAN
    )
    with warnings.catch_warnings(action="ignore"):
        net = byway.read("roads.gpkg")
        table = byway.access(net, "homes.gpkg", "clinics.gpkg", population=[1, NAN, 3, 4])
        byway.plot_access(net, table, "a.svg", population=[1, NAN, 3, 4])
    assert (table.attrs["population"], table.attrs["unplaced_population"]) == (8, 7)
    assert "(1 person)" in Path("a.svg").read_text()


@pytest.mark.parametrize(
    ("header", "cells", "says"),
    [
        (
            "ID,POINT_X,POINT_Y",
            f"1,{X0 + 250},{Y0}",
            "the columns 'POINT_X' and 'POINT_Y', as x and y",
        ),
        ("id,ycoord,xcoord", f"1,{Y0},{X0 + 250}", "the columns 'xcoord' and 'ycoord'"),
        ("id,_GPS_latitude,_GPS_longitude", "1,59.5383489,15.0044207", "as longitude and latitude"),
        ("id,homeLng,homeLat", "1,15.0044207,59.5383489", "'homeLng' and 'homeLat'"),
        ("id,a,b", f"1,{X0 + 250},{Y0}", None),
        ("id,first,second", "1,59.538,15.004", None),
        ("id,location", '1,"59.5383, 15.0044"', None),
        ("id,from_x,from_y,to_x,to_y", f"1,{X0},{Y0},{X0},{Y0}", None),
    ],
)
def test_row_numbers_are_not_taken_for_junctions(header, cells, says):
    town(), Path("homes.csv").write_text(f"{header}\n{cells}\n")
    if says is None:
        assert "lon and lat, or x and y" in refusal("", "homes.csv")
    else:
        table, said = access(homes="homes.csv")
        assert (tuple(table.before), says in said) == (near(750), True)


def test_lists_of_ids_and_their_populations():
    Path("net.csv").write_text("source,target,length\nR-1,J-1,5\nJ-1,T-1,50\n")
    for text, before, says in [
        ("R-1\nT-1\n", 5, "its one column"),
        ("R-1\n", 5, "its one column"),
        ("source\nT-1\n", 50, "the column 'source'"),
        ("R-9\nT-1\n", 50, "starts with 'R-9', which is no junction's id"),
        ("id,beds,floor\nR-1,20,3\n", 5, "Placed to.txt by the junction ids in the column 'id'"),
    ]:
        Path("to.txt").write_text(text)
        table, said = access("--undirected", "J-1", "net.csv", "to.txt")
        assert (table.before.tolist(), says in said) == ([before], True)
    words = "access net.csv --from homes.csv --to T-1 --population people"
    Path("homes.csv").write_text("vertex;People\nR-1;1.200\nJ-1;35,5\nJ-1;\n")
    said = run(words)
    assert "In all: 1,236 people" in said
    assert "the population of 1 home is blank" in said
    Path("homes.csv").write_text("vertex;People\nR-1;1.200\nJ-1;many\n")
    assert "homes.csv has" in run(words, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--flood flood.tif", "go together"),
        ("--depth 0.3", "go together"),
        (f"{FLOOD} --where a=b", "picks features of a layer"),
        ("--flood roads.gpkg --nodata 5", "is for rasters"),
        ("--flood roads.gpkg --where a=b", "no column 'a'"),
    ],
)
def test_options_that_do_not_fit_the_hazard_are_refused(words, message):
    town(), raster(water(1))
    assert message in refusal(words)


def test_the_server_takes_places_and_closures_as_the_command_does():
    town(homes=[(300, -5), (500, 3), (900, 0)]), raster(water(1))
    trip = {"source": "59.5383,15.0053", "target": "59.5384,15.0159"}
    printed = run(f"route roads.gpkg --from {trip['source']} --to {trip['target']} {FLOOD} --json")
    answer = json.loads(printed.splitlines()[-1])
    with serving(
        "roads.gpkg", "--from", "homes.gpkg", "--to", "clinics.gpkg", *FLOOD.split()
    ) as server:
        assert server.ask("/route", trip) == (200, answer)
        assert (
            server.ask("/distance?source={source}&target={target}".format(**trip))[1]["distance"]
            == answer["length"]
        )
        shown = server.ask("/map/answer", {"start": [0, 0.3]})[1]
        assert server.ask("/map/choices", {"address": shown["address"]})[1]["start"] == [0, 0.3]
    assert (answer["length"], answer["intact"]) == pytest.approx((2400, 600), rel=0.01)
    assert tuple(shown["trip"][name]["length"] for name in ("usual", "detour")) == near(700, 2300)
    assert shown["spread"]["texts"] == {
        "farther": "1 home",
        "cutOff": "1 home",
        "unreached": "0 homes",
    }


def test_homes_as_geoarrow_and_their_long_integers():
    town()
    homes = geopandas.read_file("homes.gpkg").iloc[[0, 0]]
    net, arrow = byway.read("roads.gpkg"), pyarrow.table(homes.to_arrow())
    assert byway.access(net, arrow, "clinics.gpkg").before.tolist() == [1000, 1000]
    homes.assign(parcel=pd.array([2**60 + 1, None], "Int64")).to_file("parcels.gpkg")
    words = "access roads.gpkg --from parcels.gpkg --to clinics.gpkg -o out.parquet"
    assert CliRunner().invoke(main, words.split()).exit_code == 0
    assert pyarrow.parquet.read_table("out.parquet")["parcel"].to_pylist() == [2**60 + 1, None]


@pytest.mark.parametrize(("home", "before"), [(700, 1000), (900, INF)])
def test_far_from_every_link_a_street_twice_as_far_is_chosen_before_a_scrap(home, before):
    town([*SHORE, [(990, 1200), (1010, 1200)]], homes=[(1000, home)], clinics=[(2000, 0)])
    table = byway.access(byway.read("roads.gpkg"), "homes.gpkg", "clinics.gpkg")
    assert table.before[0] == pytest.approx(before)
