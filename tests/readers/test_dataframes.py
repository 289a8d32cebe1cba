import numpy as np
import pytest

import byway
from byway import Network
from byway.network.network import edges_of
from byway.readers.trips import read_trips
from tests.readers.samples import edges, keys, terminals

pd = pytest.importorskip("pandas")


def test_named_and_usual_columns():
    frame = pd.DataFrame({"u": [1.0, 2.0], "v": [2, 3], "length": ["1.5", 2], "toll": [0, 9]})
    assert edges(Network.from_dataframe(frame)) == [(1, 2, 1.5), (2, 3, 2)]
    network = Network.from_dataframe(frame, "v", "u", "toll", directed=False, terminals=[3])
    assert edges(network) == [(2, 1, 0), (3, 2, 9)]
    assert (network.directed, terminals(network)) == (False, [3])


def test_index_levels_as_osmnx_has_them():
    frame = pd.DataFrame({"u": [1, 1], "v": [2, 2], "key": [0, 5], "length": [3, 4]})
    assert keys(Network.from_dataframe(frame.set_index(["u", "v", "key"]))) == [0, 5]


@pytest.mark.parametrize(
    "ids",
    [
        pd.Series(["12", " a"]),
        pd.Series(["x", "y"], dtype="category"),
        pd.Series([2**53 + 1, 1], dtype="Int64"),
        pd.Series([2**64 - 1, 1], dtype="uint64"),
        pd.Series([(0, 1), (1, 1)]),
    ],
)
def test_ids_keep_their_types(ids):
    frame = pd.DataFrame({"source": ids, "target": ids[::-1].reset_index(drop=True)})
    assert set(Network.from_dataframe(frame).vertices) == set(ids.tolist())


def test_numbered_columns():
    assert edges(Network.from_dataframe(pd.DataFrame([[4, 5, 6]]), 0, 1, 2)) == [(4, 5, 6)]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("length", [1, np.nan]),
        ("length", [1, -1]),
        ("length", pd.array([1, None], dtype="Int64")),
        ("u", [1, None]),
        ("u", [1, 2.5]),
        ("u", [1, 1e17]),
        ("u", np.array([1, 2**25], np.float32)),
    ],
)
def test_a_bad_cell_is_named_by_its_row(column, values):
    frame = pd.DataFrame({"u": [1, 2], "v": [2, 3], "length": [1, 1]} | {column: values})
    with pytest.raises(byway.InputError, match="row 'b' of the DataFrame"):
        Network.from_dataframe(frame.set_axis(["a", "b"]))


def test_not_a_dataframe():
    with pytest.raises(byway.InputError, match="not a dict"):
        Network.from_dataframe({"u": [1], "v": [2]})


@pytest.mark.parametrize(("library", "maker"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_polars_and_arrow(library, maker):
    make = getattr(pytest.importorskip(library), maker)
    table = make({"source": ["a", "b"], "target": ["b", "a"], "length": [1.5, 2]})
    network = Network.from_dataframe(table)
    assert edges(network) == [("a", "b", 1.5), ("b", "a", 2)]
    trips = make({"source": ["b"], "target": ["a"], "demand": [7]})
    assert read_trips(trips, edges_of(network).ids).demand.tolist() == [7]
    assert network.join(trips).demand.fillna(0).tolist() == [0, 7]


@pytest.mark.parametrize("targets", [["2", "1"], ["02", "01"]])
def test_digit_strings_beside_integers_name_the_same_vertices(targets):
    assert Network.from_dataframe(pd.DataFrame({"u": [1, 2], "v": targets})).vertices == [1, 2]
