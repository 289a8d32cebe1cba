"""The examples in docs/cluster.md print what their comments say."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from byway.labels import index_of
from byway.store.parquet import export

PAGE = (Path(__file__).parents[2] / "docs" / "cluster.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("library", ["duckdb", "dask"])
def test_in_a_process_that_never_saw_the_graph(library, diamond, path):
    export(index_of(diamond), path)
    [example] = re.findall(rf"```python\n(import {library}.*?)```", PAGE, re.DOTALL)
    result = subprocess.run(
        [sys.executable, "-c", example], cwd=path.parent, capture_output=True, text=True
    )
    assert result.stdout.splitlines() == re.findall(r"  # (.*)", example) != [], result.stderr
