import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import byway
from tests.cli.test_commands import run


@pytest.fixture(autouse=True)
def index(diamond, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    diamond.save("roads.byway")


def test_export_writes_labels_that_decode():
    result = run("export", "roads.byway", "-o", "roads.parquet")
    assert result.stdout == ""
    assert "roads.parquet" in result.stderr
    assert "roads.links.parquet" in result.stderr
    label = pd.read_parquet("roads.parquet").set_index("vertex")["label"]
    link = pd.read_parquet("roads.links.parquet").set_index(["source", "target"])["label"]
    assert byway.decode.distance(label["a"], label["e"], label["b"]) == 6
    assert byway.decode.distance(label["a"], label["d"], link["b", "d"]) == 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.byway -o roads.parquet", "no file absent.byway"),
        ("roads.byway -o roads.byway", "would replace an input"),
        ("roads.byway -o absent/roads.parquet", "no folder absent"),
        ("roads.byway -o .", "it is a folder"),
    ],
)
def test_bad_input_writes_nothing(arguments, message):
    assert message in run("export", *arguments.split(), status=2).stderr
    assert [file.name for file in Path().iterdir()] == ["roads.byway"]


def test_without_the_extras_each_feature_names_its_own():
    script = """
import sys
sys.modules.update(dict.fromkeys(["dask", "distributed", "pandas", "pyarrow"]))
from byway import MissingExtraError, cluster
from byway.cli import main
for function in (cluster.build, cluster.distances):
    try:
        function(None, "roads.parquet")
    except MissingExtraError as error:
        print(error)
main(["export", "roads.byway", "-o", "roads.parquet"])
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.count("'cluster' extra") == 2
    assert result.returncode == 2
    assert "'tables' extra" in result.stderr
