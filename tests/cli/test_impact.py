import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from byway.cli import main

ROADS = "source,target,length\na,b,1\nb,@c,1\na,@c,5\n@c,d,1\n@c,d,3\n"
MEASURES = "added_cost,cut_off_demand,affected_trips"
TRIPS = "source,target,demand\na,d,10\nb,d,0.5\n"


@pytest.fixture
def impact(tmp_path, monkeypatch):
    """Runs ``byway impact`` on a small network."""
    monkeypatch.chdir(tmp_path)
    Path("roads.csv").write_text(ROADS)
    Path("trips.csv").write_text(TRIPS)
    return lambda words: CliRunner().invoke(main, ["impact", "roads.csv", *words.split()])


def test_the_worst_by_each_measure_are_printed(impact):
    result = impact("--trips trips.csv")
    assert result.stdout.splitlines() == [
        "Worst by added cost (trips x added length):",
        "      junction  added_cost  cut_off_demand  affected_trips",
        "   1  b                 30               0              10",
        "",
        "Worst by cut-off demand (trips):",
        "      junction  added_cost  cut_off_demand  affected_trips",
        "   1  @c                 0            10.5            10.5",
    ]
    assert "2 pairs, with a demand of 10.5" in result.stderr
    assert "Closing each junction: 100%" in result.stderr


@pytest.mark.parametrize(
    ("words", "lines"),
    [
        ("", [f"vertex,{MEASURES}", "'@c,0,10.5,10.5", "b,30,0,10"]),
        (
            "--links",
            [f"source,target,{MEASURES},length", "'@c,d,0,10.5,10.5,1", "b,'@c,30,0.5,10.5,1"],
        ),
        (
            "--links --keys",
            [f"source,target,key,{MEASURES},length", "b,'@c,0,30,0.5,10.5,1", "a,b,0,30,0,10,1"],
        ),
    ],
)
def test_the_table_is_written_worst_first(impact, words, lines):
    result = impact(f"--trips trips.csv -o out.csv --top 0 -q {words}")
    assert (result.exit_code, result.stdout) == (0, "")
    assert "Closing" not in result.stderr
    assert Path("out.csv").read_text().splitlines()[:3] == lines


def test_demand_that_never_had_a_route_is_noted(impact):
    assert "to begin with" not in impact("--trips trips.csv").stderr
    assert "a demand of 6 (50.0% of all) had no route to begin with" in impact("").stderr


def test_the_trips_that_stand_in_for_a_table_are_stated(impact):
    assert "each of the 12 ordered pairs" in impact("").stderr
    result = impact("--origins 2 --seed 7 --links --both-ways --plot map.svg")
    assert "2 random origins (seed 7" in result.stderr
    assert "@c -- d" in result.stdout
    assert "a sample" in Path("map.svg").read_text()


def test_a_trip_to_an_unknown_vertex_is_refused_with_its_row(impact):
    Path("trips.csv").write_text(TRIPS + "a,z,1\n")
    result = impact("--trips trips.csv")
    assert result.exit_code == 2
    assert "no vertex 'z' (line 4 of trips.csv" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--both-ways", "go with --links"),
        ("--trips trips.csv --origins 2", "give one"),
        ("--trips missing.csv", "missing.csv"),
        ("--trips trips.csv -o trips.csv", "would replace an input"),
        ("-o out.xlsx", "end its name in"),
        ("-o out.geojson", "no coordinates"),
        ("--plot nowhere/map.png", "no folder"),
    ],
)
def test_bad_input_exits_2_before_the_work(impact, words, message):
    result = impact(words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert "Closing" not in result.stderr
    assert Path("trips.csv").read_text() == TRIPS


@pytest.mark.usefixtures("impact")
def test_csv_output_needs_no_extra():
    script = (
        "import sys; sys.modules.update(pandas=None, pyarrow=None, matplotlib=None, geopandas=None)"
        "\nfrom byway.cli import main; main()"
    )
    words = ["impact", "roads.csv", "--trips", "trips.csv", "-o", "out.csv"]
    subprocess.run([sys.executable, "-c", script, *words], check=True, capture_output=True)
    assert Path("out.csv").read_text().splitlines()[1] == "'@c,0,10.5,10.5"
