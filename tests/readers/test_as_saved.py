"""Network tables, query files and trip tables mean the same however they were saved."""

import pytest

import byway
from byway.network.ids import VertexIds
from byway.readers.queries import read_queries
from byway.readers.trips import read_trips
from tests.readers.samples import SAVED, edges

IDS = VertexIds([1, 2, 30])
each_way = pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)


def rows(third, *cells):
    ends = [("1", "2", "Café Street"), ("2", "30", "Elm"), ("30", "1", "Oak")]
    body = [[u, v, cell, name] for (u, v, name), cell in zip(ends, cells, strict=True)]
    return [["source", "target", third, "name"], *body]


@each_way
def test_network(saved, save):
    network = byway.read(saved("roads", save(rows("length", "1234.5", "0.25", "12"))))
    assert edges(network) == [(1, 2, 1234.5), (2, 30, 0.25), (30, 1, 12)]
    assert network.directed


@each_way
def test_queries(saved, save):
    queries = read_queries(saved("queries", save(rows("failed", "30", "", "2"))), IDS, IDS)
    assert queries.sources.tolist() == [1, 2, 30]
    assert queries.targets.tolist() == [2, 30, 1]
    assert queries.failed.tolist() == [30, None, 2]
    assert "Café Street" in "".join(queries.rows[0])


@each_way
def test_trips(saved, save):
    trips = read_trips(saved("trips", save(rows("demand", "1234.5", "0.25", "12"))), IDS)
    assert [column.tolist() for column in trips[:3]] == [[0, 1, 2], [1, 2, 0], [1234.5, 0.25, 12]]
