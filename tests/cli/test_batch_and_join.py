"""`query --batch` and the cluster's join read a table of queries by one set of rules."""

import os
import subprocess
import sys

import dask.dataframe as dd
import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner

import byway
from byway.cli import main

LINK = ["failed_source", "failed_target", "failed_key"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder, graph = tmp_path_factory.mktemp("stored"), nx.MultiDiGraph()
    graph.add_edges_from([("a", "Łódź", "0", {"w": 1}), ("a", "Łódź", "x", {"w": 2})])
    graph.add_edges_from([("Łódź", "c", "0", {"w": 1}), ("a", "c", "0", {"w": 9})])
    net = byway.Network.from_networkx(graph, "w")
    byway.build(net, epsilon=0, links=True).save(folder / "net.byway")
    CliRunner().invoke(main, ["export", str(folder / "net.byway"), "-o", str(folder / "t.parquet")])
    return folder


def by_batch(stored, frame):
    frame.to_csv(stored / "q.csv", index=False)
    arguments = ["query", stored / "net.byway", "--batch", stored / "q.csv", "-o", stored / "a.csv"]
    result = CliRunner().invoke(main, list(map(str, arguments)))
    if result.exit_code:
        raise byway.InputError(result.stderr)
    return pd.read_csv(stored / "a.csv")["distance"].tolist()


def by_join(stored, frame):
    answers = byway.cluster.distances(dd.from_pandas(frame), stored / "t.parquet")
    return answers.compute(scheduler="synchronous")["distance"].tolist()


@pytest.mark.parametrize("ask", [by_batch, by_join])
@pytest.mark.parametrize(
    ("columns", "distances"),
    [
        ({"failed": ["Łódź", None]}, [9, 2]),
        ({"Failed Node": ["Łódź"]}, [9]),
        ({"default_speed": [50], "closeness": [1], "rainfall": [3]}, [2]),
        (dict(zip(LINK, ["a", "Łódź", ["0", "x", None]], strict=True)), [3, 2, 9]),
        (dict(zip(LINK, ["a", "Łódź", [0]], strict=True)), [3]),
        ({"failed": ["c", None], "failed_u": [None, "a"], "failed_v": [None, "c"]}, [1e999, 2]),
    ],
)
def test_answers(stored, ask, columns, distances):
    assert ask(stored, pd.DataFrame({"From": "a", "To": "c", **columns})) == distances


@pytest.mark.parametrize("ask", [by_batch, by_join])
@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"closed": ["c"]}, "'closed', which does not name a failure"),
        ({"failed": ["c"], "failed_2": ["a"]}, "'failed_2', which does not name a failure"),
        ({"failed_source": ["a"]}, "'failed_source', which does not name a failure"),
        (dict(zip(LINK, [None, None, ["0"]], strict=True)), "a part of a link"),
        ({"failed": ["c"], "failed_source": "a", "failed_target": "c"}, "cover one failure"),
    ],
)
def test_refusals(stored, ask, columns, message):
    with pytest.raises(byway.InputError, match=message):
        ask(stored, pd.DataFrame({"source": "a", "target": "c", **columns}))


def test_ids_survive_a_legacy_code_page_on_standard_output(stored):
    def run(*arguments):
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        command = [sys.executable, "-m", "byway", *arguments]
        return subprocess.check_output(command, cwd=stored, env=environment)

    (stored / "polish.csv").write_text("source,target\na,Łódź\n", encoding="utf-8")
    assert "a,Łódź,1,true" in run("query", "net.byway", "--batch", "polish.csv").decode("utf-8")
    assert "a -> \\u0141ód\\u017a -> c" in run("route", "net.byway", "a", "c").decode("cp1252")
