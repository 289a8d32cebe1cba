"""The small files of tests/fixtures/cases, read as the commands read them."""

import csv
import math
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import byway
from byway.cli.options import network_options, read_network
from byway.network.ids import id_from_text
from tests.readers.samples import distance

FOLDER = Path(__file__).parents[1] / "fixtures" / "cases"
CASES = list(csv.DictReader((FOLDER / "cases.tsv").read_text("utf-8").splitlines(), delimiter="\t"))


@click.command()
@network_options
def command(**reading):
    return read_network(**reading)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['options']}")
def test_case(case):
    arguments = [str(FOLDER / case["file"]), *case["options"].split()]
    result = CliRunner().invoke(command, arguments, standalone_mode=False)
    if case["right"] == "refused":
        assert isinstance(result.exception, byway.InputError)
        assert case["message names"] in str(result.exception)
        return
    assert result.exception is None
    right = math.inf if case["right"] == "no route" else float(case["right"])
    ends = map(id_from_text, case["query"].split())
    assert distance(result.return_value, *ends) == pytest.approx(right, rel=1e-3)
    assert case["message names"] in result.stderr
