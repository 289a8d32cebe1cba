import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from byway.cli import main, rehearsals
from tests.support import town


def test_a_rehearsal_that_fails_is_reported(monkeypatch):
    monkeypatch.setattr(rehearsals, "REHEARSALS", ["absent"])
    result = CliRunner().invoke(main, ["compile"])
    assert result.exit_code == 2
    assert "compiling for absent failed: KeyError" in result.stderr


@pytest.mark.slow
def test_after_it_no_command_compiles_anything(tmp_path):
    town.streets().to_file(tmp_path / "town.gpkg")
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    commands = ["compile", "demo", "detours town.gpkg", "impact town.gpkg --links"]
    commands += ["access town.gpkg --to 1 --avoid 2", "route town.gpkg 0 9 --avoid 1"]
    for scheme in "hub", "planar", "planar-reach":
        commands += [f"build town.gpkg --scheme {scheme} --links -o a.byway", "query a.byway 0 9"]
        commands += ["verify a.byway", "export a.byway -o a.parquet"]
    for command in commands:
        words = [sys.executable, "-m", "byway", *command.split()]
        done = subprocess.run(words, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert (done.returncode, "Compiling" in done.stderr) == (0, False), command
