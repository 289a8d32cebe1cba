"""The examples in docs/use/cluster.md print what their comments say."""

import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import byway
from byway.cli.town_files import write_town
from byway.labels import index_of
from byway.store.parquet import export
from tests.cli.test_commands import run

PAGE = (Path(__file__).parents[2] / "docs/use/cluster.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("library", ["duckdb", "dask"])
def test_in_a_process_that_never_saw_the_graph(library, diamond, path):
    export(index_of(diamond), path)
    [example] = re.findall(rf"```python\n(import {library}.*?)```", PAGE, re.DOTALL)
    result = subprocess.run(
        [sys.executable, "-c", example], cwd=path.parent, capture_output=True, text=True
    )
    assert result.stdout.splitlines() == re.findall(r"  # (.*)", example) != [], result.stderr


def test_the_commands_and_the_build(client, diamond, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    write_town(path.parent)
    commands = re.findall(r"^byway (.*)", PAGE, re.MULTILINE)
    assert len(commands) == 4
    for command in commands:
        run(*command.replace("tcp://HOST:8786", client.scheduler.address).split())
    [example] = re.findall(r"```python\n(byway.*?)```", PAGE, re.DOTALL)
    exec(example, {"byway": byway, "net": diamond.network, "client": client})
    assert len(pd.read_parquet(path)) == diamond.network.vertex_count
