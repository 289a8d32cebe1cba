import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import byway
from byway.cli import main


@pytest.fixture
def route(tmp_path, monkeypatch):
    """Runs ``byway route`` on a small index."""
    monkeypatch.chdir(tmp_path)
    arcs = [("s", -5, 1), ("s", -5, 1.5), (-5, "t", 1), ("s", "=b", 2), ("=b", "t", 2)]
    byway.build(byway.Network.from_edges(*zip(*arcs, strict=True))).save("net.byway")
    return lambda words: CliRunner().invoke(main, ["route", "net.byway", *words.split()])


@pytest.mark.parametrize(
    ("words", "printed"),
    [
        ("s t", "2\ns -> -5 -> t\n"),
        ("-5 t", "1\n-5 -> t\n"),
        ("s t --avoid -5", "4\ns -> =b -> t\n"),
        ("s t --avoid-link s -5", "4\ns -> =b -> t\n"),
        ("s t --avoid-link t -5 --both-ways", "4\ns -> =b -> t\n"),
        ("s t --avoid-keyed-link s -5 0", "2.5\ns -> -5 -> t\n"),
        ("s t --avoid -5 --avoid-link =b t", "no route\n"),
    ],
)
def test_the_length_and_the_vertices_are_printed(route, words, printed):
    result = route(words)
    assert (result.exit_code, result.stdout) == (0, printed)


def test_json(route):
    found = {"length": 2, "reachable": True, "vertices": ["s", -5, "t"]}
    assert json.loads(route("s t --json").stdout) == found
    assert json.loads(route("t s --json").stdout) == dict.fromkeys(found) | {"reachable": False}


@pytest.mark.parametrize(
    ("words", "rows"),
    [
        ("s t --avoid-keyed-link s -5 0", ["1,s,-5,1,1.5", "2,-5,t,0,1"]),
        ("s t --avoid-link -5 t", ["1,s,'=b,0,2", "2,'=b,t,0,2"]),
        ("t s", []),
    ],
)
def test_the_table_has_a_row_for_each_link_taken(route, words, rows):
    assert route(f"{words} -o route.csv").exit_code == 0
    assert Path("route.csv").read_text().splitlines() == ["step,source,target,key,length", *rows]


def test_the_map_is_saved_and_json_stays_alone_on_standard_output(route):
    result = route("s t --avoid -5 --plot map.svg --json")
    assert json.loads(result.stdout)["length"] == 4
    assert "From s to t: the detour is 100% longer" in Path("map.svg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("s x", "no vertex 'x'"),
        ("s t --avoid 9", "no vertex 9"),
        ("s t --avoid-link t s", "no link from 't' to 's'"),
        ("s t --avoid-keyed-link s -5 z", "the keys are [0, 1]"),
        ("s t --both-ways", "goes with --avoid-link"),
        ("s t -o route.gpkg", "no coordinates"),
        ("s t --plot map.txt", "end its name in"),
        ("s t -o net.byway", "would replace an input"),
    ],
)
def test_bad_input_exits_2_with_nothing_written(route, words, message):
    result = route(words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert [file.name for file in Path().iterdir()] == ["net.byway"]
