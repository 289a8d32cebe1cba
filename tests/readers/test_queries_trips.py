import numpy as np
import pytest

import byway
from byway.network.ids import VertexIds
from byway.readers.queries import read_queries
from byway.readers.resolve import resolve_id
from byway.readers.trips import read_trips
from tests.readers.samples import TNTP_TRIPS

NUMBERS = VertexIds(np.array([1, 2, 3]))
KEYS = VertexIds(np.arange(2))
MIXED = VertexIds([12, "12", "13", 7, "007", "Zürich", "Париж", "-a", "NA", (3, 4), ("a", (1, 2))])


@pytest.mark.parametrize(
    ("text", "vertex"),
    [
        ("12", 12),
        (" 12.0 ", 12),
        ('"12"', "12"),
        ("13", "13"),
        ("13.0", "13"),
        ("007", "007"),
        ("Zu\u0308rich", "Zürich"),
        ("'-a", "-a"),
        ("(3, 4)", (3, 4)),
        ("3,4", (3, 4)),
        ("[3,4]", (3, 4)),
        ("('a', (1, 2))", ("a", (1, 2))),
    ],
)
def test_typed_ids(text, vertex):
    assert resolve_id(text, MIXED) == vertex


@pytest.mark.parametrize("text", ["07", "12.5", "zürich", "(3, 4", "(" * 5000, "", "1e999"])
def test_unknown_typed_ids(text):
    with pytest.raises(byway.UnknownVertexError):
        resolve_id(text, MIXED)


def test_cells_are_kept_as_given(saved):
    queries = read_queries(
        saved("q.csv", "Case;From;To;Failed\n007;1.0;2;NA\nb;2;3\n"), NUMBERS, KEYS
    )
    assert queries.header == ["Case", "From", "To", "Failed"]
    assert queries.rows == [("007", "1.0", "2", "NA"), ("b", "2", "3", "")]
    assert queries.failed.tolist() == [None, None]


def test_queries_without_a_header(saved):
    queries = read_queries(saved("q.csv", 'Zürich,"(3, 4)"\n7,007,NA\n7,12,13\n'), MIXED, KEYS)
    assert queries.header == ["source", "target", "failed"]
    assert queries.targets.tolist() == [(3, 4), "007", 12]
    assert queries.failed.tolist() == [None, "NA", "13"]


def test_vertices_named_like_columns(saved):
    ids = VertexIds(["s", "t", "u", "v"])
    assert read_queries(saved("q.csv", "s,t,u\nu,v,t\n"), ids, KEYS).failed.tolist() == ["u", "t"]


def test_the_network_shows_the_code_page(saved):
    path = saved("q.csv", "source,target\n Париж,7\n".encode("cp1251"))
    assert read_queries(path, MIXED, KEYS).sources.tolist() == ["Париж"]


def test_failed_links(saved):
    text = "source,target,failed_source,failed_target,failed_key\n1,3,1,2,0.0\n1,3,2,3,\n1,3,,,\n"
    queries = read_queries(saved("q.csv", text), NUMBERS, KEYS)
    assert queries.closes_link.tolist() == [True, True, False]
    assert list(map(list, queries.failed_link)) == [[1, 2, None], [2, 3, None], [0, None, None]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\nsource,target,failed\n\n1,2,9\n", r"no vertex 9 \(line 4 of q.csv"),
        ("source,target,failed\n1,2,#N/A\n", "line 2"),
        ("source,target,failed\n1,,3\n", "line 2 .* no value"),
        ("source;target\n2;1.000\n", "line 2 .* thousands"),
        ("source,target,faild\n1,2,3\n", "'faild'"),
        ("source,target,failed,failed2\n1,2,3,1\n", "'failed2'"),
        ("source,target,failed_source\n1,2,3\n", "'failed_source'"),
        ("source,target,failed_source,failed_target\n1,2,3,\n", "line 2 .* part of a link"),
        ("s,t,failed,failed_source,failed_target\n1,2,3,1,2\n", "line 2 .* one failure"),
        ("1,2,3,1\n", "Name the columns"),
    ],
)
def test_bad_queries(saved, content, message):
    with pytest.raises(byway.BywayError, match=message):
        read_queries(saved("q.csv", content), NUMBERS, KEYS)


def test_tntp_trips(saved):
    trips = read_trips(saved("town_trips.tntp", TNTP_TRIPS), NUMBERS)
    assert [column.tolist() for column in trips[:3]] == [[0, 0, 2], [1, 2, 0], [10.5, 20, 7]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TNTP_TRIPS.replace("1:7", ""), "add up to 30.5"),
        (TNTP_TRIPS.replace("1:7", "9:7"), r"no vertex 9 \(line 8"),
        (TNTP_TRIPS.replace("1:7", "1 7"), "line 8 "),
        ("origin,destination,trips\n1,2,-1\n", "line 2 .* at least 0"),
        ("source,target,demand\n1,2,inf\n", "line 2 .* finite"),
        ("source,target,demand\n1,2,\n", "line 2 .* no value"),
        ("source,target\n1,2\n", "needs the columns"),
        (",1,2,3\n1,0,5,5\n2,5,0,5\n", "needs the columns"),
    ],
)
def test_bad_trips(saved, content, message):
    with pytest.raises(byway.BywayError, match=message):
        read_trips(saved("trips.txt", content), NUMBERS)


def test_trips_from_a_dataframe():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"source": ["12", 12], "target": [(3, 4), 7.0], "demand": [1, 2.5]})
    trips = read_trips(frame, MIXED)
    assert [column.tolist() for column in trips[:3]] == [[1, 0], [9, 3], [1, 2.5]]
    with pytest.raises(byway.UnknownVertexError, match="row 0 of the DataFrame"):
        read_trips(frame, NUMBERS)
