"""Answers by joining queries with a table of labels."""

import math
import shutil
from pathlib import Path

import dask
import dask.dataframe as dd
import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import byway
from byway import InputError, LabelError, UnknownVertexError
from byway.cluster import join
from byway.labels import index_of
from byway.store import parquet
from tests.support.brute_force import Case, all_distances, all_triples, link_closures
from tests.support.contract import assert_within_bound
from tests.support.families import random_case
from tests.support.planar_schemes import SCHEMES, SMALL_PLANAR, small_planar_labels

LINK = ["failed_source", "failed_target", "failed_key"]


def export(labels, path):
    parquet.export(index_of(labels), path)
    return path


def ask(queries, path, *, scheduler="synchronous", partitions=1, as_text=False, **options):
    with dask.config.set({"dataframe.convert-string": as_text}):
        frame = dd.from_pandas(pd.DataFrame(queries), npartitions=partitions, sort=False)
    return byway.cluster.distances(frame, path, **options).compute(scheduler=scheduler)


def test_a_cluster_answers_within_the_bound_and_keeps_the_queries(client, path, monkeypatch):
    monkeypatch.setattr(join, "_PARTITIONS_PER_PASS", 2)
    case = random_case("streets", "small", 2, n=20)
    byway.cluster.build(case.network(), path, client=client, partitions=3)
    s, t, f, truth = all_triples(case)
    index = pd.Index(np.random.default_rng(0).integers(50, size=len(s)), name="trip")
    notes = [(row, "note") for row in range(len(s))]
    queries = pd.DataFrame({"note": notes, "failed": f, "target": t, "source": s}, index)
    answers = ask(queries, path, scheduler=client, partitions=5)
    pd.testing.assert_frame_equal(answers.drop(columns=["distance", "reachable"]), queries)
    assert answers["distance"].tolist() == byway.build(case.network()).distances(s, t, f).tolist()
    assert answers["reachable"].tolist() == (truth < math.inf).tolist()
    assert_within_bound(answers["distance"], truth, 0.1, whole=True)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_scheme(scheme, path, monkeypatch):
    monkeypatch.setattr(parquet, "_ROW_GROUP_BYTES", 1)
    monkeypatch.setattr(join, "_BYTES_PER_SCAN", 500)
    labels, (s, t, f, truth) = small_planar_labels(scheme), all_triples(SMALL_PLANAR)
    answers = ask({"source": s, "target": t, "failed": f}, export(labels, path), partitions=2)
    assert answers["reachable"].tolist() == (truth < math.inf).tolist()
    if labels.epsilon is None:
        assert "distance" not in answers
    else:
        assert answers["distance"].tolist() == labels.distances(s, t, f).tolist()


@pytest.mark.parametrize("both_ways", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_links_beside_vertices(path, directed, both_ways):
    case = Case(9, SMALL_PLANAR.arcs, directed=directed)
    labels = byway.build(case.network(), epsilon=0, links=True)
    links = [link for link, both, _ in link_closures(case) if both == both_ways]
    failures = [(None, None), (4, None), *((None, link) for link in links)]
    queries = [(s, t, *failure) for s in range(9) for t in range(9) for failure in failures]
    cells = [(s, t, f, *(*(link or ()), None, None, None)[:3]) for s, t, f, link in queries]
    frame = pd.DataFrame(cells, columns=["source", "target", "failed", *LINK])
    assert ask(frame, export(labels, path), both_ways=both_ways)["distance"].tolist() == [
        labels.distance(s, t, f, failed_link=link, both_ways=both_ways) for s, t, f, link in queries
    ]


@pytest.mark.parametrize(
    ("ids", "dtype"),
    [
        ([-(2**63), 2**53 + 1, 2**63 - 1], "Int64"),
        ([1, 2**63 + 1, 2**64 - 1], "UInt64"),
        ([1, 2, 3], "UInt8"),
        ([1, 2, 3], "float32"),
        ([1, 2, 3], "int64[pyarrow]"),
        ([1, 2, 3], "category"),
        ([1, 2, 3], object),
        (["007", "7", "Hämeentie"], "string"),
        (["007", "7", ""], object),
        (["a", "b", "c"], "category"),
        ([-1, 2**64 - 1, "007"], object),
        ([(0, 1), (0, "1'\n\""), ((2, 3), 4)], object),
    ],
)
@pytest.mark.parametrize("as_text", [False, True])
def test_kinds_of_id(path, ids, dtype, as_text):
    a, b, c = ids
    graph = nx.MultiDiGraph()
    graph.add_edges_from([(a, b, a, {"w": 1}), (b, c, a, {"w": 1}), (b, c, b, {"w": 2})])
    graph.add_edge(a, c, c, w=5)
    export(byway.build(byway.Network.from_networkx(graph, weight="w"), epsilon=0, links=True), path)
    cells = {
        "source": [a, a, a, a],
        "target": [c, c, c, c],
        "failed": [None, b, None, None],
        "failed_source": [None, None, b, b],
        "failed_target": [None, None, c, c],
        "failed_key": [None, None, a, None],
    }
    queries = {name: pd.Series(column, dtype=dtype) for name, column in cells.items()}
    assert ask(queries, path, as_text=as_text)["distance"].tolist() == [2, 5, 3, 5]


def test_text_that_could_be_two_ids_is_refused(path):
    export(byway.build(byway.Network.from_edges([5], ["5"], [3])), path)
    queries = {"source": [5, "5"], "target": ["5", 5]}
    assert ask(queries, path)["distance"].tolist() == [3, math.inf]
    with pytest.raises(InputError, match="could be the id '5' or 5"):
        ask(queries, path, as_text=True)


def test_divisions_and_empty_partitions_stay(diamond, path):
    frame = pd.DataFrame({"source": list("aabe"), "target": list("deea")}, [10, 20, 30, 40])
    queries = dd.from_pandas(frame, npartitions=4)
    answers = byway.cluster.distances(queries[queries["source"] != "b"], export(diamond, path))
    assert answers.divisions == queries.divisions
    computed = answers.compute(scheduler="synchronous")
    assert computed["distance"].to_dict() == {10: 2, 20: 3, 40: math.inf}
    assert computed.dtypes.equals(answers.dtypes)


def test_queries_from_files_that_dask_reads_together(diamond, path):
    frame = pd.DataFrame({"source": "a", "target": list("bcde") * 4, "padding": "x" * 1000})
    dd.from_pandas(frame, npartitions=8).to_parquet(path.with_name("queries"))
    queries = dd.read_parquet(path.with_name("queries"), calculate_divisions=True)
    answers = byway.cluster.distances(queries[["source", "target"]], export(diamond, path))
    assert answers["distance"].compute(scheduler="synchronous").tolist() == [1, 2, 2, 3] * 4


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"target": "z"}, UnknownVertexError, "no vertex 'z', the target of the query at index 7"),
        ({"failed": 0.5}, UnknownVertexError, "no vertex 0.5"),
        ({"source": None}, InputError, "has no source"),
        ({"source": [["a"]]}, InputError, "cannot hold vertex ids"),
        ({"fails": "b"}, InputError, "does not name a failure"),
        ({"distance": 1}, InputError, "already have a column 'distance'"),
        ({"failed_source": "a"}, InputError, "does not name a failure"),
        (dict(zip(LINK, ["a", None, None], strict=True)), InputError, "a part of a link"),
        (dict(zip(LINK, [None, None, 0], strict=True)), InputError, "a part of a link"),
        (dict(zip(LINK, ["b", "a", None], strict=True)), UnknownVertexError, "from 'b' to 'a',"),
        (dict(zip(LINK, ["a", "b", 1], strict=True)), UnknownVertexError, "with that key"),
        (dict(zip([*LINK[:2], "failed"], "abc", strict=True)), InputError, "one failure"),
    ],
)
def test_bad_queries(diamond, path, changes, error, message):
    with pytest.raises(error, match=message):
        ask(pd.DataFrame({"source": "a", "target": "e", **changes}, [7]), export(diamond, path))


def test_an_unknown_vertex_on_a_cluster(client, diamond, path):
    with pytest.raises(UnknownVertexError, match="no vertex 9"):
        ask({"source": [9], "target": [9]}, export(diamond, path), scheduler=client)


def test_queries_must_be_dask_s(diamond, path):
    with pytest.raises(InputError, match="from_pandas"):
        byway.cluster.distances(pd.DataFrame(), export(diamond, path))


def test_a_table_that_is_not_whole_is_refused_at_once(client, diamond, path):
    queries = dd.from_pandas(pd.DataFrame({"source": ["a"], "target": ["e"]}))

    def refused(message, table=path, error=LabelError):
        with pytest.raises(error, match=message):
            byway.cluster.distances(queries, table)

    refused("no table", error=FileNotFoundError)
    path.mkdir()
    refused("holds no labels")
    other = path.with_name("other")
    byway.cluster.build(diamond.network, path, client=client, links=True, partitions=2)
    byway.cluster.build(diamond.network, other, client=client, partitions=2)
    refused("holds the labels of links", parquet.links_path(path))
    first, second = sorted(path.iterdir())
    refused("1 of 2 parts", first)
    second.unlink()
    refused("1 of 2 parts")
    shutil.copy(first, second)
    refused("1 of 2 parts in 2 files")
    shutil.copy(other / second.name, second)
    refused("different builds")


def test_links_must_be_of_the_same_build(diamond, path):
    queries = {"source": ["a"], "target": ["e"], "failed_source": ["a"], "failed_target": ["b"]}
    with pytest.raises(LabelError, match="links=True"):
        ask(queries, export(byway.build(diamond.network), path))
    other = export(byway.build(diamond.network, links=True), path.with_name("other.parquet"))
    parquet.links_path(other).replace(parquet.links_path(export(diamond, path)))
    with pytest.raises(LabelError, match="different builds"):
        ask(queries, path)


def test_a_table_replaced_before_the_join_runs(diamond, path):
    queries = dd.from_pandas(pd.DataFrame({"source": ["a"], "target": ["e"]}))
    answers = byway.cluster.distances(queries, export(diamond, path))
    export(byway.build(diamond.network), path)
    with pytest.raises(LabelError, match="was replaced"):
        answers.compute(scheduler="synchronous")


def test_a_damaged_label_is_named(diamond, path):
    table = pq.read_table(export(diamond, path))
    labels = [
        label[:-1] if label == diamond.label("e") else label for label in table[1].to_pylist()
    ]
    pq.write_table(table.set_column(1, table.field(1), pa.array(labels)), path)
    with pytest.raises(LabelError, match="label of vertex e is damaged"):
        ask({"source": ["a"], "target": ["e"]}, path)


def test_tables_that_version_1_wrote_keep_answering():
    path = Path(__file__).parents[1] / "fixtures" / "version-1" / "hub.parquet"
    s, t, f, truth = all_triples(SMALL_PLANAR)
    answers = ask({"source": s, "target": t, "failed": f}, path)
    assert_within_bound(answers["distance"], truth, 0.5, whole=True)
    links = [(link, closed) for link, both, closed in link_closures(SMALL_PLANAR) if not both]
    frame = pd.DataFrame([(*link, None)[:3] for link, _ in links], columns=LINK)
    answers = ask(frame.assign(source=0, target=8), path)
    truth = [all_distances(SMALL_PLANAR, avoid_arcs=closed)[0, 8] for _, closed in links]
    assert_within_bound(answers["distance"], truth, 0.5, whole=True)
