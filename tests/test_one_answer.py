"""Python, the command and the server answer alike, and each rule round the engines holds."""

import dataclasses
import json
import math
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pytest
from click.testing import CliRunner
from matplotlib.text import Text

import byway
from byway.analysis.scenarios import preparation
from byway.cli import main
from byway.labels import index_of
from byway.network.network import edges_of
from tests.support.serving import serving

SIDE, DEAD_END, CLOSED = 16, 999, 120
ORIGINS, TARGETS = list(range(0, 256, 2))[:55] * 2, list(range(1, 256, 2))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(words, status=0):
    result = CliRunner().invoke(main, shlex.split(words))
    assert result.exit_code == status, result.output
    return result


def read_csv(path):
    return pd.read_csv(path, engine="pyarrow")  # It reads every bit of a number.


@pytest.fixture
def grid(monkeypatch):
    """Unrounded weights, and shortcuts that are made between the first matrix and the second."""
    monkeypatch.setattr(preparation, "_COST_TO_PREPARE", 20_000)
    rng, cells = np.random.default_rng(0), np.arange(SIDE**2).reshape(SIDE, SIDE)
    tails = np.r_[cells[:, :-1].ravel(), cells[:-1].ravel(), 0]
    heads = np.r_[cells[:, 1:].ravel(), cells[1:].ravel(), DEAD_END]
    rows = {"source": tails, "target": heads, "length": rng.uniform(1, 300, len(tails))}
    pd.DataFrame(rows | {"oneway": rng.random(len(tails)) < 0.1}).to_csv("net.csv", index=False)
    for name, ids in ("from.csv", ORIGINS), ("to.csv", TARGETS):
        pd.DataFrame({"vertex": ids}).to_csv(name, index=False)
    return byway.read("net.csv")


def test_closing_an_unused_link_changes_no_bit_although_the_engine_changes(grid):
    prepared = preparation.preparation_of(edges_of(grid))
    before = grid.close().matrix(ORIGINS, TARGETS)
    assert prepared._shortcuts is None
    after = grid.close(links=[(0, DEAD_END)]).matrix(ORIGINS, TARGETS)
    assert prepared._shortcuts is not None
    assert np.array_equal(before, after)
    said = run(f"matrix net.csv --from from.csv --to to.csv --avoid {DEAD_END} -o m.csv").stderr
    assert "pairs with a longer route: 0\n" in said
    assert read_csv("m.csv").distance.tolist() == before.ravel().tolist()


def test_python_the_command_and_the_server_agree_to_the_bit(grid):
    flood, places = grid.close(vertices=[CLOSED]), f"--from from.csv --to to.csv --avoid {CLOSED}"
    before, after = (each.matrix(ORIGINS, TARGETS) for each in (grid.close(), flood))
    said = run(f"matrix net.csv {places} -o m.csv").stderr
    assert np.array_equal(
        read_csv("m.csv")[["intact", "distance"]].T, [before.ravel(), after.ravel()]
    )
    assert f"a longer route: {(np.isfinite(after) & (after > before)).sum():,}\n" in said

    s, t = 104, 137
    route = flood.route(s, t)
    assert route.length == flood.distance(s, t) == after[ORIGINS.index(s), TARGETS.index(t)]
    assert route == byway.build(grid).route(s, t, avoid=[CLOSED])
    printed = json.loads(run(f"route net.csv {s} {t} --avoid {CLOSED} --json").stdout)
    assert (printed["vertices"], printed["length"]) == route
    with serving("net.csv") as server:
        assert server.ask("/route", {"source": s, "target": t, "avoid": [CLOSED]})[1] == printed
        assert (
            server.ask(f"/distance?source={s}&target={t}&failed={CLOSED}")[1]["distance"]
            == route.length
        )
        rows = server.ask("/matrix", {"origins": ORIGINS, "targets": TARGETS, "avoid": [CLOSED]})[1]
        assert np.array_equal(np.nan_to_num(np.array(rows["distances"], float), nan=np.inf), after)

    for flag, outward in ("", False), ("--outward", True):
        table = byway.access(flood, "from.csv", "to.csv", outward=outward)
        truth = flood.matrix(TARGETS, ORIGINS).T if outward else after
        assert table.after.tolist() == truth.min(axis=1).tolist()
        run(f"access net.csv {places} {flag} -o a.csv")
        pd.testing.assert_frame_equal(read_csv("a.csv"), table, check_exact=True, check_dtype=False)
        table = byway.impact(flood, links=True, homes=ORIGINS, facilities=TARGETS, outward=outward)
        run(f"impact net.csv --links {places} {flag} -o i.csv")
        assert np.array_equal(read_csv("i.csv")[list(table)], table)
    run(f"detours net.csv --avoid {CLOSED} -o d.csv")
    assert np.array_equal(read_csv("d.csv").added, byway.detours(flood).added, equal_nan=True)


def test_rounding_leaves_a_weight_that_it_would_change_too_much():
    weights = np.r_[1e-12 / 3, np.full(200, math.pi * 1e6)]
    intact = byway.Network.from_edges(range(201), range(1, 202), weights).close()
    assert intact.distance(0, 1) == weights[0]
    assert intact.distance(1, 2) == pytest.approx(weights[1], rel=1e-13)


def test_prepare_makes_the_shortcuts_at_once(grid):
    grid.close(vertices=[CLOSED]).prepare()
    assert preparation.preparation_of(edges_of(grid))._shortcuts is not None


def test_routes_are_summed_in_the_networks_units():
    net = byway.Network.from_edges([0, 1], [1, 2], [0.1, 0.2])
    assert byway.build(net).route(0, 2).length == net.close().route(0, 2).length == 0.3


@pytest.mark.parametrize("ids", [[0, 1, 2], [0, 1, 7], [0, 1, "x"]])
@pytest.mark.parametrize("form", [list, np.array, pd.Series])
def test_a_truth_value_is_no_id(ids, form):
    net, mask = byway.Network.from_edges(ids[:2], ids[1:]), form([False, False, True])
    for ask in (
        lambda: net.close(vertices=mask),
        lambda: net.close().distance(mask[0], 1),
        lambda: net.close().matrix(mask, [1]),
        lambda: byway.access(net, pd.DataFrame({"vertex": mask}), [1]),
        lambda: byway.build(net).distance(0, 1, failed=mask[2]),
    ):
        with pytest.raises(byway.InputError, match="truth value"):
            ask()


@pytest.mark.parametrize("kind", [pd.DataFrame, pyarrow.table])
@pytest.mark.parametrize("column", ["vertex", "node"])
def test_every_table_resolves_ids_alike(kind, column):
    table = byway.access(byway.Network.from_edges([1], [2], [5]), kind({column: ["1"]}), [2])
    assert table.before.tolist() == [5]


def test_links_that_could_be_columns_get_a_warning():
    net = byway.Network.from_edges([0, 2, 0, 1], [1, 3, 2, 3])
    with pytest.warns(byway.NetworkWarning, match="2 links, and not as columns"):
        assert net.close(links=([0, 1], [2, 3])).distance(0, 1) == math.inf


def test_closure_options_add_up_and_the_matrix_counts_each_kind_of_pair():
    rows = ["1,2,1,A", "1,4,2,", "4,2,2,", "2,3,1,B", "9,1,1,"]
    Path("net.csv").write_text("\n".join(["source,target,length,name", *rows]))
    ends = "--from 1 --from 4 --to 2 --to 3 --to 4 --to 9"
    said = run(f"matrix net.csv {ends} --close name=A --close name=B -o m.csv").stderr
    assert read_csv("m.csv").distance.tolist() == [
        4,
        math.inf,
        2,
        math.inf,
        2,
        math.inf,
        0,
        math.inf,
    ]
    assert said.splitlines()[-3:] == [
        "  pairs with no route: 4",
        "  of those, cut off by the closures: 2",
        "  pairs with a longer route: 1",
    ]


@pytest.mark.parametrize(("error", "status"), [(0.09, 0), (0.11, 1)])
def test_verify_allows_epsilon_and_no_more(error, status):
    index = index_of(byway.build(byway.Network.from_edges(range(9), range(1, 10)), epsilon=0.1))
    shorter = dataclasses.replace(index.edges, weights=index.edges.weights / (1 + error))
    byway.Labels(dataclasses.replace(index, edges=shorter)).save("net.byway")
    run("verify net.byway --samples 200", status)


def test_the_memory_limit_holds_for_trips_and_places():
    Path("net.csv").write_text("source,target\n1,2\n")
    Path("big.csv").write_text("source,target,demand,vertex\n" + "1,2,3,1\n" * 20_000)
    for words in "impact net.csv --trips big.csv", "access net.csv --from big.csv --to 2":
        assert "reading big.csv" in run(f"{words} --memory-limit 1MB", 2).stderr


def test_python_builds_on_disk_as_the_command_does(grid):
    run("build net.csv --exact -o command.byway")
    with byway.build(byway.read("net.csv"), epsilon=0, path="python.byway") as labels:
        assert labels.distance(0, 9) == pytest.approx(grid.close().distance(0, 9))
    assert Path("python.byway").read_bytes() == Path("command.byway").read_bytes()


def test_python_draws_access_and_detours():
    net = byway.Network.from_edges([1, 2, 1, 3], [2, 3, 3, 4], [1, 1, 5, 1], directed=False)
    flood = net.close(vertices=[2])
    table = byway.access(flood, pd.DataFrame({"vertex": [1, 2, 3], "people": [7, 8, 9]}), [4])
    for figure, expected in [
        (byway.plot_access(flood, table), {"cut off (1 home)", "2 or more (1 home)", "Facility"}),
        (byway.plot_access(flood, table[:2], population="people"), {"cut off (8 people)"}),
        (byway.plot_detours(net, byway.detours(net)[2:]), {"no way round (1 link)"}),
    ]:
        assert expected <= {text.get_text() for text in figure.findobj(Text)}
    for plot in byway.plot_access, byway.plot_detours, byway.plot_route:
        with pytest.raises(byway.InputError, match="must be a"):
            plot(net, net.edges)
