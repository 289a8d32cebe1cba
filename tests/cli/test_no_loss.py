"""No output may lose data."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import pytest
import rasterio
from click.testing import CliRunner

import byway
from byway.cli import main
from tests.support import town

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs /dev and resource limits")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town.streets().to_file("town.gpkg")


def run(words):
    return CliRunner().invoke(main, words.split())


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(("theirs", "ours"), [("homes", "project"), ("Project", "project_byway")])
def test_a_geopackage_keeps_every_layer_but_ours(theirs, ours):
    homes = town.points([(1, 1)], people=[5])
    homes.to_file("project.gpkg", layer=theirs)
    for command, column in ("impact", "added_cost"), ("detours", "detour"):
        assert run(f"{command} town.gpkg -o project.gpkg").exit_code == 0
        assert sorted(pyogrio.list_layers("project.gpkg")[:, 0]) == sorted([theirs, ours])
        assert column in geopandas.read_file("project.gpkg", layer=ours)
        assert geopandas.read_file("project.gpkg", layer=theirs).equals(homes)


def test_a_geopackage_keeps_its_rasters():
    grid = rasterio.Affine(10, 0, 500_000, 0, -10, 6_600_000)
    town.write_raster("project.gpkg", np.full((4, 4), 7, np.uint8), grid, driver="GPKG")
    assert run("detours town.gpkg -o project.gpkg").exit_code == 0
    with rasterio.open("project.gpkg") as kept:
        assert (kept.read(1) == 7).all()


@pytest.mark.parametrize(
    "words", ["build town.gpkg", "export a.byway", "query a.byway --batch asked.csv"]
)
@pytest.mark.parametrize("name", ["project.gpkg", "project"])
def test_an_index_or_a_batch_does_not_replace_a_geopackage(diamond, words, name):
    diamond.save("a.byway")
    Path("asked.csv").write_text("source,target\na,d\n")
    Path(name).write_bytes(Path("town.gpkg").read_bytes())
    before, result = contents(), run(f"{words} -o {name}")
    with pytest.raises(byway.InputError, match="GeoPackage"):
        diamond.save(name)
    assert (result.exit_code, contents()) == (2, before)
    assert "a GeoPackage or database. This output is" in result.stderr


def test_a_batch_of_its_own_answers_keeps_every_column_apart(diamond):
    diamond.save("a.byway")
    Path("0.csv").write_text("source,target\na,d\n")
    for turn in range(3):
        assert run(f"query a.byway --batch {turn}.csv -o {turn + 1}.csv").exit_code == 0
    prefixes = "input_", "input_input_", ""
    added = ",".join(f"{prefix}distance,{prefix}reachable" for prefix in prefixes)
    assert Path("3.csv").read_text() == f"source,target,{added}\na,d{',2,true' * 3}\n"


def test_a_database_that_is_open_or_foreign_is_left_alone():
    town.points([(1, 1)]).to_file("open.gpkg")
    for name, message in ("open.gpkg", "has it open"), ("other.gpkg", "no sound GeoPackage"):
        with closing(sqlite3.connect(name)) as database:
            mode = "WAL" if name == "open.gpkg" else "DELETE"
            database.executescript(f"PRAGMA journal_mode={mode}; CREATE TABLE notes(text)")
            before, result = contents(), run(f"detours town.gpkg -o {name}")
            assert (result.exit_code, contents()) == (2, before)
            assert message in result.stderr


@pytest.mark.parametrize(
    "words",
    [
        "impact model -o model/link.csv",
        "impact model -o model/node.csv",
        "detours model/link.csv -o alias.csv",
        "build model -o model/node.csv",
        "access model --to sites.csv -o sites.csv",
        "detours town.gpkg -o town.gpkg",
    ],
)
def test_no_file_that_was_read_is_written(words):
    Path("model").mkdir()
    Path("model/link.csv").write_text("link_id,from_node_id,to_node_id,length\n1,1,2,5\n2,2,1,5\n")
    Path("model/node.csv").write_text("node_id,x_coord,y_coord\n1,0,0\n2,5,0\n")
    Path("alias.csv").hardlink_to("model/node.csv")
    Path("sites.csv").write_text("vertex\n1\n")
    before, result = contents(), run(words)
    assert (result.exit_code, contents()) == (2, before)
    assert ("name of a CSV" if words.startswith("build") else "replace an input") in result.stderr


@posix_only
def test_a_name_that_cannot_be_is_refused_before_the_network_is_read():
    result = run(f"impact town.gpkg -o {'x' * 300}.csv")
    assert result.exit_code == 2
    assert result.stderr.startswith("Error: cannot write xxx")


@posix_only
def test_standard_output_is_added_to_and_holds_only_the_table():
    Path("all.csv").write_text("earlier\n")
    words = [sys.executable, "-m", "byway", "detours", "town.gpkg", "-o", "/dev/stdout"]
    with Path("all.csv").open("a") as file:
        subprocess.run(words, stdout=file, stderr=subprocess.PIPE, check=True)
    first, header, *rows = Path("all.csv").read_text().splitlines()
    assert (first, header[:13], len(rows)) == ("earlier", "source,target", len(town.streets()))


FILL_THE_DISK = """
import resource
from pathlib import Path
from click.testing import CliRunner
from byway.cli import main

def run(option, name):
    return CliRunner().invoke(main, ["detours", "town.geojson", option, name])

_, most = resource.getrlimit(resource.RLIMIT_FSIZE)
for name in "a.csv", "a.parquet", "a.geojson", "a.gpkg", "a.jpg":
    option, path = "--plot" if name == "a.jpg" else "-o", Path(name)
    assert run(option, name).exit_code == 0
    size, files = path.stat().st_size, set(Path().iterdir())
    for room in size - 1, size - 3000, size // 2, 10:
        path.write_text("old")
        resource.setrlimit(resource.RLIMIT_FSIZE, (max(room, 0), most))
        result = run(option, name)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
        assert result.exit_code == 2, (name, room, result)
        assert f"cannot write {name}" in result.stderr, result.stderr
        assert (path.read_text(), set(Path().iterdir())) == ("old", files)
"""


@posix_only
def test_a_disk_that_fills_leaves_the_old_file_and_no_draft():
    town.streets().to_file("town.geojson")
    done = subprocess.run([sys.executable, "-c", FILL_THE_DISK], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
