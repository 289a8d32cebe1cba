"""The commands that take places, names and hazards, against NetworkX on a small town."""

import json
import shlex
from pathlib import Path

import geopandas
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

import byway
from byway.cli import main
from tests.support import town
from tests.support.town import CLINICS, HOMES, PEOPLE

SITES = "--from homes.shp --to clinics.geojson"
TRIP = f"--from {town.lat_lon(4.1, 1)} --to {town.lat_lon(4, 4)} --snap junction"
FLOODED = "--flood flood.tif --depth 0.3"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town.write_layers()

    def invoke(command, words, status=0, network="town.gpkg"):
        result = CliRunner().invoke(main, [command, network, *shlex.split(words)])
        assert result.exit_code == status, result.output
        return result

    return invoke


def lengths_from(spots, closed):
    """Return a function from a spot to its distance from the nearest of `spots`."""
    graph, streets = nx.Graph(), town.streets()
    graph.add_nodes_from(np.ndindex(town.SIDE, town.SIDE))
    for line in streets.geometry[~np.broadcast_to(closed, len(streets))]:
        start, *_, stop = map(tuple, (line.coords - town.CORNER) / town.BLOCK)
        graph.add_edge(start, stop, weight=line.length)
    found = nx.multi_source_dijkstra_path_length(graph, set(spots))
    return lambda spot: found.get(spot, np.inf)


def flooded():
    streets = town.streets()
    water = shapely.box(*town.place(2.5, 2.5), *town.place(5.5, 3.5))
    return streets.intersects(water) & streets.bridge.isna()


@pytest.mark.parametrize(
    ("closures", "length"),
    [
        ("--close 'name=East Bridge'", 1125),
        ("--close-in slide.gpkg", 1125),
        ("--close 'NAME = Ponte São João'", 325),
        ("--close bridge=yes", None),
        (FLOODED, 1125),
    ],
)
def test_a_route_between_coordinates(run, closures, length):
    result = run("route", f"{TRIP} {closures} --json")
    answer = json.loads(result.stdout)
    assert (answer["length"], answer["intact"]) == (length, 325)
    assert "moved 10" in result.stderr


def test_a_route_is_told_and_written_by_street(run):
    result = run("route", f"{TRIP} --close lanes=7 --close 'lanes>2'", 2)
    assert "no link has the lanes '7'" in result.stderr
    back = f"--from {town.lat_lon(4, 4)} --to {town.lat_lon(4, 1)}"
    result = run("route", f"{back} --close 'name=Row 0' -o trip.gpkg --plot trip.svg")
    assert "by: Column 4; East Bridge; Column 4\n  with nothing closed: 325 m" in result.stderr
    links = geopandas.read_file("trip.gpkg")
    assert list(links)[:6] == ["step", "source", "target", "key", "length", "name"]
    bridge = [town.place(*spot) for spot in [(4, 3), (4.375, 2.5), (4, 2)]]
    np.testing.assert_array_equal(links.geometry[1].coords, bridge)
    assert "Usual route, 325 m" in Path("trip.svg").read_text()


def test_an_index_stands_in_for_its_file(run):
    byway.build(byway.read("town.gpkg")).save("index")
    words = f"{TRIP} --close 'name=East Bridge' --json"
    assert json.loads(run("route", words, network="index").stdout)["length"] == 1125
    assert "is an index" in run("route", f"{TRIP} --undirected", 2, "index").stderr


def test_access_in_a_flood(run):
    result = run("access", f"{SITES} --population people {FLOODED} -o a.gpkg --plot a.svg")
    table = geopandas.read_file("a.gpkg")
    assert table.before.tolist() == list(map(lengths_from(CLINICS, False), HOMES))
    assert table.after.tolist() == list(map(lengths_from(CLINICS, flooded()), HOMES))
    assert table.people[table.cut_off].tolist() == [20]
    assert table.facility_name_after.fillna("").tolist() == ["West", "", "West", "West"]
    assert table.facility_after.isna().tolist() == table.cut_off.tolist()
    assert (
        "Cut off: 20 people (20.0%).\nMust go farther: 30 people (30.0%), by 400" in result.stdout
    )
    assert f"Closed {flooded().sum()} of 56 links" in result.stderr
    assert "1 bridge in water that deep, spared" in result.stderr
    assert "cut off (20 people)" in Path("a.svg").read_text()
    result = run("access", f"{SITES} {FLOODED} --flood-bridges")
    assert f"Closed {flooded().sum() + 1} of 56 links" in result.stderr


def test_outward_follows_one_way_links_from_the_facility(run):
    Path("pipes.csv").write_text("source,target,length\nwell,a,1\na,b,2\nb,well,10\n")
    Path("taps.csv").write_text("vertex\na\nb\n")
    for flag, expected, lost in [("", [12, 10], "b,well"), ("--outward", [1, 3], "well,a")]:
        words = f"--from taps.csv --to well {flag} -o a.csv"
        run("access", words, network="pipes.csv")
        assert pd.read_csv("a.csv").before.tolist() == expected
        run("impact", f"{words} --links", network="pipes.csv")
        assert Path("a.csv").read_text().splitlines()[1].startswith(f"{lost},0,2,2")


def test_a_matrix_has_a_row_for_each_pair(run):
    run("matrix", f"{SITES} {FLOODED} -o m.csv")
    table = pd.read_csv("m.csv")
    for column, closed in ("distance", flooded()), ("intact", False):
        assert table[column].tolist() == [
            lengths_from([clinic], closed)(home) for home in HOMES for clinic in CLINICS
        ]
    assert table.loc[2, ["from_people", "to_name"]].tolist() == [20, "East"]


def test_detours_come_back_on_the_layer(run):
    result = run("detours", "-o d.parquet --plot d.svg --top 2")
    table, streets = geopandas.read_parquet("d.parquet"), town.streets()
    assert table.geometry.geom_equals_exact(streets.geometry, 0).all()
    assert table.crs == streets.crs
    assert table.detour[table.bridge == "yes"].tolist() == [925, 925]
    assert "925 m  800 m" in result.stdout
    for text in result.stdout, Path("d.svg").read_text():
        assert "Ponte São João" in text


def test_impact_by_name_for_facilities_matches_brute_force(run):
    words = f"{SITES} --population people --by name --close lanes=3 -o i.gpkg --plot i.svg"
    result, streets = run("impact", words), town.streets()
    table = geopandas.read_file("i.gpkg").set_index("name")
    before = np.array(list(map(lengths_from(CLINICS, streets.lanes == 3), HOMES)))
    for name, row in table.iterrows():
        closed = (streets.lanes == 3) | (streets.name == name)
        after = np.array(list(map(lengths_from(CLINICS, closed), HOMES)))
        kept, people = np.isfinite(after), np.array(PEOPLE)
        assert row.added_cost == people[kept] @ (after[kept] - before[kept])
        assert row.cut_off_demand == people[~kept & np.isfinite(before)].sum()
        assert row.geometry.equals(streets[streets.name == name].union_all())
    assert table.affected_trips.any()
    assert "people" in result.stdout


def test_the_pieces_of_one_road_make_one_entry(run):
    rows = [f"{at},{at + 1},1,Long Road" for at in range(8)] + ["8,9,1,Spur", "8,10,1,Lane"]
    Path("road.csv").write_text("\n".join(["source,target,length,name", *rows]))
    printed = run("impact", "--links --undirected", network="road.csv").stdout
    first, *others = printed.partition("(trips):\n")[2].splitlines()[1:]
    assert first.split() == ["1", "4", "--", "5", "0", "60", "60", "7", "Long", "Road"]
    assert sorted(line.split()[-1] for line in others) == ["Lane", "Road", "Spur"]


@pytest.mark.parametrize(
    ("command", "words", "message"),
    [
        ("route", f"{TRIP} --close 'name=sao joao'", "near values are 'Ponte São João'"),
        ("route", f"{TRIP} --close 'lanes>3'", "values run from 1 to 3"),
        ("route", f"{TRIP} --close 'name>3'", "holds no numbers"),
        ("route", f"{TRIP} --close 'lanes>1+1'", "needs a plain number"),
        ("route", f"{TRIP} --close street=A", "no column 'street'"),
        ("route", f"{TRIP} --close name", "COLUMN=VALUE"),
        ("route", f"{TRIP} --flood flood.tif", "go together"),
        ("route", f"{TRIP} --close-in flood.tif", "give it as --flood"),
        ("route", f"{TRIP} --max-snap 5", "raise --max-snap"),
        ("route", "--from 15.003,59.54 --to 0", "Swapping its latitude and longitude"),
        ("route", "--from 50,15 --to 0", "km from the network. Check the place"),
        ("route", "--from homes.shp --to 0", "byway matrix"),
        ("route", "0 --to 1", "Give the junctions S and T, or"),
        ("access", f"{SITES} --population souls", "no column 'souls'"),
        ("access", "--to missing.gpkg", "no file"),
        ("impact", "--from homes.shp", "go with --to"),
        ("impact", "--by street", "must name a column"),
        ("matrix", f"{SITES} -o clinics.geojson", "would replace an input"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, command, words, message):
    result = run(command, words, 2)
    assert message in result.stderr
    assert result.stdout == ""


def test_a_hazard_of_another_place_is_refused(run):
    town.points([(900, 900)], town.UTM).buffer(20).to_file("far.gpkg")
    assert "covers no part" in run("route", f"{TRIP} --close-in far.gpkg", 2).stderr
