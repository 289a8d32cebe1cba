"""Labels as Parquet tables."""

import json
import random
import tracemalloc

import pandas as pd
import pyarrow.parquet as pq
import pytest

import byway
from byway import InputError, LabelError
from byway.labels import index_of
from byway.store import parquet
from tests.support.brute_force import Case
from tests.support.planar_schemes import SCHEMES, SMALL_PLANAR, small_planar_labels


@pytest.fixture
def path(tmp_path):
    return tmp_path / "roads.parquet"


def export(labels, path):
    parquet.export(index_of(labels), path)
    return path


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def check_links(labels, case, path):
    rows = pq.read_table(path.with_name("roads.links.parquet")).to_pylist()
    arcs = [arc[:2] for arc in case.arcs]
    arcs += [] if case.directed else [(v, u) for u, v in arcs if u != v]
    whole = [(row["source"], row["target"]) for row in rows if row["closes_all"]]
    keyed = [(row["source"], row["target"]) for row in rows if row["key"] is not None]
    assert (whole, keyed) == (sorted(set(arcs)), sorted(arcs))
    for row in rows:
        ends = row["source"], row["target"]
        assert row["label"] == labels.link_label(*ends, key=row["key"])
        assert not row["closes_all"] or row["label"] == labels.link_label(*ends)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_tables_hold_the_label_of_every_vertex_and_link(scheme, path):
    labels = small_planar_labels(scheme)
    table = pd.read_parquet(export(labels, path))
    assert table.to_dict("list") == {
        "vertex": list(range(9)),
        "label": [labels.label(v) for v in range(9)],
    }
    check_links(labels, SMALL_PLANAR, path)


@pytest.mark.parametrize("arcs", [SMALL_PLANAR.arcs, []])
def test_undirected_links_are_listed_from_both_ends(path, arcs):
    case = Case(9, arcs, directed=False)
    labels = byway.build(case.network(), links=True)
    check_links(labels, case, export(labels, path))


@pytest.mark.parametrize(
    ("ids", "encoding", "stored"),
    [
        ([-(2**63), 2**63 - 1], "int64", None),
        ([0, 2**64 - 1], "uint64", None),
        (["007", "Hämeentie"], "string", None),
        ([-1, 2**64 - 1], "json", ["-1", "18446744073709551615"]),
        ([5, "5"], "json", ["5", '"5"']),
        ([(0, "a"), ((1, 2), 3)], "json", ['[0,"a"]', "[[1,2],3]"]),
        (["a", "\udc80"], "json", ['"a"', '"\\udc80"']),
    ],
)
def test_ids_are_stored_without_loss(path, ids, encoding, stored):
    labels = byway.build(byway.Network.from_edges(ids[:1], ids[1:]))
    table = pd.read_parquet(export(labels, path))
    assert json.loads(pq.read_metadata(path).metadata[b"byway"])["ids"] == encoding
    assert table["vertex"].tolist() == (stored or ids)
    assert table["label"].tolist() == [labels.label(v) for v in ids]


def test_an_export_holds_a_row_group_at_a_time(path, monkeypatch):
    monkeypatch.setattr(parquet, "_ROW_GROUP_BYTES", 20_000)
    tails, heads = [*range(2499), *range(2450)], [*range(1, 2500), *range(50, 2500)]
    labels = byway.build(byway.Network.from_edges(tails, heads))
    export(labels, path)
    tracemalloc.start()
    export(labels, path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10
    assert pd.read_parquet(path)["label"].tolist() == list(map(labels.label, range(2500)))


def test_a_failed_export_leaves_both_old_tables(diamond, path, monkeypatch):
    before = contents(export(diamond, path).parent)

    def fail(*_):
        raise OSError("the disk is full")

    monkeypatch.setattr(parquet, "vertex_label", fail)
    with pytest.raises(OSError, match="disk is full"):
        export(small_planar_labels("hub"), path)
    assert contents(path.parent) == before


def test_old_links_go_with_their_table(diamond, path):
    export(diamond, path)
    export(byway.build(diamond.network), path)
    assert list(contents(path.parent)) == ["roads.parquet"]


def test_a_file_that_only_has_the_name_of_the_links_stays(diamond, path):
    pd.DataFrame({"source": [1]}).to_parquet(path.with_name("roads.links.parquet"))
    before = contents(path.parent)
    with pytest.raises(InputError, match="something other than"):
        export(diamond, path)
    assert contents(path.parent) == before
    export(byway.build(diamond.network), path)
    assert contents(path.parent).items() > before.items()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "newer byway"),
        ({"scheme": "later"}, "newer byway"),
        ({"ids": "int64"}, "columns are not as described"),
        ({"ids": "unheard of"}, "description is invalid"),
        ({"parts": 2}, "1 of 2 parts"),
        (None, "not a table of labels"),
    ],
)
def test_a_table_must_be_what_it_says(diamond, path, change, message):
    table = pq.read_table(export(diamond, path))
    facts = json.loads(table.schema.metadata[b"byway"])
    metadata = change and {"byway": json.dumps(facts | change)}
    pq.write_table(table.replace_schema_metadata(metadata), path)
    with pytest.raises(LabelError, match=message):
        parquet.open_table(path)


def test_a_damaged_table_is_refused_or_reads_as_it_was(diamond, path):
    whole, rng, refused = export(diamond, path).read_bytes(), random.Random(0), 0
    rows = pq.read_table(path).to_pylist()
    data_size = len(whole) - pq.read_metadata(path).serialized_size - 8
    for at in rng.sample(range(data_size), 200):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        try:
            with parquet.reading(path) as (file, _):
                assert file.read().to_pylist() == rows
        except LabelError:
            refused += 1
    assert refused > 0
    path.write_bytes(whole[:-1])
    with pytest.raises(LabelError, match="damaged or is not Parquet"):
        parquet.open_table(path)
