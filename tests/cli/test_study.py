"""The demo's town through `access`, `risk` and `protect`: printed figures, tables and legends."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import byway
from byway.cli import main

STUDY = "town.gpkg --weight travel_time --from homes.csv --population population --to clinics.csv"
FLOODS = " ".join(f"--flood {years}=flood-{years}.tif" for years in (10, 100, 500)) + " --depth 0.3"
SITES = {"homes": "homes.csv", "facilities": "clinics.csv", "population": "population"}
SECONDS = {"s": 1, "min": 60}


@pytest.fixture(autouse=True)
def in_the_town(town_files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(town_files, tmp_path, dirs_exist_ok=True))


@pytest.fixture(scope="module")
def events(town_files):
    net = byway.read(town_files / "town.gpkg", weight="travel_time")
    return {years: net.flood(town_files / f"flood-{years}.tif") for years in (10, 100, 500)}


def run(line, status=0):
    result = CliRunner().invoke(main, shlex.split(line))
    assert result.exit_code == status, result.output
    return result


def texts_in(svg):
    return re.findall(r"<text[^>]*>([^<]*)</text>", Path(svg).read_text(encoding="utf-8"))


def counts_in(svg):
    found = (re.fullmatch(r"(.*) \(([\d,]+) people\)", text) for text in texts_in(svg))
    return [(match[1], int(match[2].replace(",", ""))) for match in found if match]


def in_band(legend, values):
    """Read a band's name as a reader would."""
    ends = [
        float(number) * {**SECONDS, "%": 0.01}[unit]
        for number, unit in re.findall(r"([\d.]+) ?(s|min|%)", legend)
    ]
    low, high = (0, *ends) if legend.startswith("under") else (*ends, np.inf)[:2]
    return (values.round(9) >= low) & (values.round(9) < high) & (values > 0)


def test_the_access_legend_counts_what_the_table_has():
    printed = run(
        f"access {STUDY} --flood flood-100.tif --depth 0.3 --within 5min -o a.csv --plot a.svg"
    ).stdout
    table = pd.read_csv("a.csv")
    added = table.after - table.before
    named = {
        "cut off": table.cut_off,
        "no farther": added == 0,
        "never had a route": np.isinf(table.before),
    }
    counts = counts_in("a.svg")
    assert len(counts) == 8
    for legend, count in counts:
        assert (
            count
            == table.population[named[legend] if legend in named else in_band(legend, added)].sum()
        )
    assert sum(count for _, count in counts) == table.population.sum()
    near = [table.population[table[when] <= 300].sum() for when in ("after", "before")]
    assert re.search(rf"Within 5 min: {near[0]:,} people .* down from {near[1]:,} people", printed)
    shown = {
        "Added time",
        "Water that closes links",
        "Closed: the stretches deeper than 0.3 m in flood-100.tif.",
    }
    assert shown <= set(texts_in("a.svg"))


def test_a_map_names_the_facilities_and_says_what_was_closed(events):
    figure = byway.plot_access(
        events[10], byway.access(events[10], **SITES), facilities="clinics.csv"
    )
    assert {text.get_text() for text in figure.axes[0].texts} >= {"General Hospital", "West Clinic"}
    run(f"access {STUDY} --close 'name=Quay Street' --plot a.svg")
    assert "Closed: the links where name=Quay Street." in texts_in("a.svg")


def test_risk_prints_writes_and_draws_what_python_returns(events):
    printed = run(f"risk {STUDY} {FLOODS} --within 5min -o r.csv --plot r.svg").stdout
    table, expected = pd.read_csv("r.csv"), byway.risk(events, **SITES, within="5min")
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    for years, totals in expected.attrs["events"].items():
        figures = (
            totals["cut_off_population"],
            totals["farther_population"],
            totals["within"]["5min"]["after"],
        )
        assert re.search(
            rf"{years}-year +{totals['weight']:.3g}"
            + "".join(f" +{figure:,.0f}" for figure in figures),
            printed,
        )
    assert (
        f"Cut off in an average year: {table.population @ table.cut_off_chance:,.0f} people"
        in printed
    )
    assert f"rest: {table.population @ table.expected_added / 60:.3g} people x minutes" in printed
    bands = [(legend, count) for legend, count in counts_in("r.svg") if re.search(r"\d", legend)]
    assert len(bands) > 5
    for legend, count in bands:
        values = table.cut_off_chance if "%" in legend else table.expected_added
        assert count == table.population[in_band(legend, values)].sum()
    byway.plot_risk(
        events, expected, "python.svg", facilities="clinics.csv", population="population"
    )
    assert texts_in("python.svg") == texts_in("r.svg")


@pytest.mark.parametrize(
    "options", [{"budget": 2}, {"budget": 9000, "cost": "price", "by": "name"}], ids=str
)
def test_protect_prints_writes_and_draws_what_python_returns(events, options):
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    result = run(f"protect {STUDY} {FLOODS} {flags} -o p.csv --plot p.svg")
    plan = byway.protect(events, **options, **SITES)
    pd.testing.assert_frame_equal(
        pd.read_csv("p.csv")[["source", "name", "saved", "spent", "step"]],
        plan[["source", "name", "saved", "spent", "step"]].reset_index(drop=True),
        check_dtype=False,
    )
    assert f"saves {plan.attrs['saved'] / plan.attrs['loss']:.1%} of that loss" in result.stdout
    assert f"counts as {plan.attrs['penalty'] / 60:g} min more" in result.stdout
    assert "--penalty sets another" in result.stderr
    assert {f"#{step}" for step in plan.step} <= set(texts_in("p.svg"))
    byway.plot_protect(events, plan, "python.svg", facilities="clinics.csv")
    assert texts_in("python.svg") == texts_in("p.svg")


def test_impact_on_a_flood_shows_those_whom_the_flood_cut_off(events):
    result = run(f"impact {STUDY} --flood flood-100.tif --depth 0.3 --links --plot i.svg")
    count = byway.access(events[100], **SITES).attrs["cut_off_population"]
    assert ("cut off by the closures", count) in counts_in("i.svg")
    assert "has no route with the closures in place" in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"risk {STUDY}", "Give the events"),
        (f"risk {STUDY} --flood 0.01=flood-10.tif --depth 0.3", "at least 1"),
        (f"protect town.gpkg {FLOODS} --budget 3", "give one"),
        (f"protect {STUDY} {FLOODS} --budget 3 --cost price", "buys nothing"),
        (f"protect {STUDY} {FLOODS} --budget 3 --cost name", "'Alder Street'"),
        (f"access {STUDY} --within 5km", "is in kilometres"),
        ("demo --files .", "already has town.gpkg"),
    ],
)
def test_refusals(line, message):
    assert message in run(line, 2).stderr


def test_help_has_sections():
    headings = re.findall(r"^(\w[\w ]*):$", run("access --help").stdout, re.M)
    assert headings == ["Options", "Places", "Closures", "Results", "Reading NETWORK", "Running"]
