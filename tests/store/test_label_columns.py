"""The decoder over columns agrees with `byway.decode`, in its answers and in what it refuses."""

import itertools
import math
import random

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import byway
from byway import InputError, LabelError, decode
from byway.store import label_columns
from tests.store.test_damage import mangled, resealed
from tests.support.brute_force import link_closures
from tests.support.families import random_case
from tests.support.planar_schemes import SCHEMES, SMALL_PLANAR, small_planar_labels


def answers(s, t, f=None):
    return label_columns.answers(s, t, f, wants_distances=False)


def every_query(case, labels):
    """Return columns of all pairs under every failure, vertex or link, in a shuffled order."""
    vertices = [labels.label(v) for v in range(case.n)]
    links = [
        labels.link_label(*link[:2], both_ways, key=link[2] if link[2:] else None)
        for link, both_ways, _ in link_closures(case)
    ]
    rows = list(itertools.product(vertices, vertices, [None, *vertices, *dict.fromkeys(links)]))
    random.Random(0).shuffle(rows)
    return [list(column) for column in zip(*rows, strict=True)]


def one_answer(labels, *three):
    if labels.epsilon is None:
        return 0 if decode.reachable(*three) else math.inf
    return decode.distance(*three)


def check_every_query(case, labels):
    columns = every_query(case, labels)
    expected = [one_answer(labels, *three) for three in zip(*columns, strict=True)]
    assert answers(*columns).tolist() == expected
    assert decode.reachables(*columns).tolist() == [answer < math.inf for answer in expected]
    if labels.epsilon is None:
        with pytest.raises(LabelError, match="reachability only"):
            decode.distances(*columns)
    else:
        assert decode.distances(*columns).tolist() == expected


@pytest.mark.parametrize("scheme", SCHEMES)
def test_answers_equal_those_from_single_labels(scheme):
    check_every_query(SMALL_PLANAR, small_planar_labels(scheme))


@pytest.mark.parametrize(("weights", "directed"), [("small", False), ("float", True)])
def test_symmetric_and_wide_hub_labels(weights, directed):
    arcs = random_case("streets", weights, 0, n=10).arcs
    case = type(SMALL_PLANAR)(10, arcs, directed=directed)
    check_every_query(case, byway.build(case.network(), links=True))


@pytest.mark.parametrize(
    "column",
    [
        pd.Series,
        tuple,
        lambda cells: pd.Series(cells, dtype=pd.ArrowDtype(pa.binary())),
        lambda cells: np.array(cells, object),
        lambda cells: pa.array(cells, pa.large_binary()),
        lambda cells: pa.array(cells, pa.binary_view()),
        lambda cells: pa.array(cells).dictionary_encode(),
        lambda cells: pa.array([b"x", *cells, b"y"])[1:-1],
        lambda cells: pa.chunked_array([cells[:1], [], cells[1:]], pa.binary()),
    ],
)
def test_kinds_of_column(diamond, column):
    a, b, d, e = map(diamond.label, "abde")
    assert answers(column([a, a, a]), column([d, e, e]), column([b, None, d])).tolist() == [
        5,
        3,
        math.inf,
    ]


def test_no_failures_and_no_queries(diamond):
    a, d = diamond.label("a"), diamond.label("d")
    assert answers([a], [d]).tolist() == answers([a], [d], [math.nan]).tolist() == [2]
    assert answers([], [], []).shape == (0,)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_mangled_label_is_refused_with_its_row(scheme, monkeypatch):
    labels, rng = small_planar_labels(scheme), random.Random(1)
    monkeypatch.setattr(label_columns, "_BYTES_PER_BATCH", 7 * len(labels.label(0)))
    failures = [labels.label(4), None, labels.link_label(0, 1), labels.label(1), labels.label(2)]
    for _ in range(150):
        columns = [[labels.label(0)] * 5, [labels.label(8)] * 5, list(failures)]
        column, row = rng.randrange(3), rng.choice([0, 2, 3, 4])
        columns[column][row] = mangled(columns[column][row], rng)
        with pytest.raises(LabelError, match=f"label_{'stf'[column]} in row {row} is"):
            answers(*columns)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_labels_mangled_under_a_right_checksum_fare_as_single_labels_do(scheme):
    labels, rng, refused = small_planar_labels(scheme), random.Random(2), 0
    for _ in range(400):
        failure = rng.choice([labels.label(4), labels.link_label(0, 1, both_ways=True)])
        three, place = [labels.label(0), labels.label(8), failure], rng.randrange(3)
        three[place] = resealed(mangled(three[place][:-8], rng))
        try:
            [answer] = answers(*([label] for label in three))
        except LabelError:
            refused += 1
        else:
            assert (answer < math.inf) == decode.reachable(*three)
    assert refused > 0


def test_another_build_is_refused_even_where_it_fills_a_batch(diamond, monkeypatch):
    monkeypatch.setattr(label_columns, "_BYTES_PER_BATCH", 1)
    column = [diamond.label("a"), byway.build(diamond.network).label("a")]
    with pytest.raises(LabelError, match="label_s in row 1 come from different builds"):
        answers(column, column)


def test_columns_that_hold_no_queries(diamond):
    a, link = diamond.label("a"), diamond.link_label("a", "b")
    for columns, error, message in [
        (([a, a], [a]), InputError, "different lengths"),
        (([a, a], [a, None]), LabelError, "label_t is missing in row 1"),
        (([link], [a]), LabelError, "label_s in row 0 is a link's"),
        (([a, a], [a, link]), LabelError, "label_t in row 1 is a link's"),
        ((a, a), LabelError, "label_s must be a column"),
        (([a], [b""]), LabelError, "not a whole byway label"),
        (([a], ["text"]), LabelError, "label_t must be a column of label bytes"),
        (([a], [a], [7]), LabelError, "label_f must be a column of label bytes"),
    ]:
        with pytest.raises(error, match=message):
            answers(*columns)
