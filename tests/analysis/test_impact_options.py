"""`impact` on scenarios, by a column, and for homes and facilities."""

import random

import numpy as np
import pandas as pd
import pytest

import byway
from byway.analysis.impact import groups
from tests.support.brute_force import Case, all_distances, link_closures
from tests.support.families import SHAPES, random_case
from tests.support.scenarios import random_scenario

WEIGHTS = ["unit", "zeros", "decimal", "float"]


def losses(before, after, amounts):
    """Return added cost, cut-off demand and affected demand."""
    routed = np.isfinite(after)
    added = (amounts[routed] * (after[routed] - before[routed])).sum()
    return added, amounts[np.isfinite(before) & ~routed].sum(), amounts[after > before].sum()


def assert_row(row, expected):
    assert tuple(row) == pytest.approx(expected[: len(row)], rel=1e-9, abs=1e-4)


def named_case(shape, weights, rng):
    """Return a graph, its network with a column of names, and the names."""
    case = random_case(shape, weights, rng.randrange(99))
    names = rng.choices([None, "", *"abcdef", ["a", "g"]], k=len(case.arcs))
    frame = pd.DataFrame(case.arcs, columns=["source", "target", "weight"]).assign(name=names)
    loops = pd.DataFrame({"source": range(case.n), "target": range(case.n), "weight": 1})
    frame = pd.concat([frame, loops], ignore_index=True)
    net = byway.Network.from_dataframe(frame, directed=case.directed, terminals=case.terminals)
    arcs = case.arcs + [(v, v, 1) for v in range(case.n)]
    return Case(case.n, arcs, case.terminals, case.directed), net, names


def some_trips(case, rng):
    few, many = rng.choices(rng.sample(range(case.n), 4), k=40), rng.choices(range(case.n), k=40)
    sources, targets = rng.choice([(few, many), (many, few)])
    amounts, matrix = rng.choices([0, 1, 2.5, 40], k=40), np.zeros((case.n, case.n))
    np.add.at(matrix, (sources, targets), amounts)
    np.fill_diagonal(matrix, 0)
    return pd.DataFrame({"source": sources, "target": targets, "demand": amounts}), matrix


def question(case, rng, to_facilities):
    """Return impact's arguments, what they read from all distances, and the demand for that."""
    if not to_facilities:
        trips, amounts = some_trips(case, rng)
        return {"trips": trips}, lambda distances: distances, amounts
    homes, facilities = rng.choices(range(case.n), k=30), rng.choices(range(case.n), k=3)
    people = rng.choices([0, 1, 7.5], k=30)
    options = {"homes": homes, "facilities": facilities, "population": people}
    amounts = np.bincount(homes, people, case.n)[:, None]
    return options, lambda distances: distances[:, facilities].min(axis=1, keepdims=True), amounts


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("to_facilities", [False, True])
def test_every_kind_of_row_equals_brute_force(shape, to_facilities):
    rng = random.Random(f"{shape} {to_facilities}")
    for turn, weights in enumerate(WEIGHTS):
        case, net, names = named_case(shape, weights, rng)
        subject, left, failed = random_scenario(case, net, rng) if turn % 2 else (net, case, [])
        options, read, amounts = question(case, rng, to_facilities)
        before = read(all_distances(left, failed))
        if before[np.isfinite(before)].max(initial=0) > 1e8:  # Rounding would swamp a detour.
            subject, left, failed, before = net, case, [], read(all_distances(case))
        unrouted = amounts[np.isinf(before)].sum()

        table = byway.impact(subject, **options)
        assert table.attrs.get("unrouted_demand", 0) == unrouted
        assert len(table) == case.n
        for vertex, row in table.iterrows():
            counted = amounts.copy()
            counted[vertex] = 0
            if not to_facilities:
                counted[:, vertex] = 0
            assert_row(row, losses(before, read(all_distances(left, [*failed, vertex])), counted))

        table = byway.impact(subject, links=True, keys=True, **options)
        closing = {link: places for link, both, places in link_closures(left) if not both}
        assert len(table) == sum(weight < np.inf for _, _, weight in left.arcs)
        for (u, v, key), row in table.iterrows():
            places = closing[(u, v, key) if case.directed else (*sorted([u, v]), key)]
            assert_row(row, losses(before, read(all_distances(left, failed, places)), amounts))

        table = byway.impact(subject, by="name", **options)
        assert table.attrs.get("unrouted_demand", 0) == unrouted
        assert set(table.index) == {item for name in names for item in name or ()}
        assert table.equals(table.sort_values(["cut_off_demand", "added_cost"], ascending=False))
        for name, row in table.iterrows():
            places = [place for place, given in enumerate(names) if name in (given or ())]
            assert_row(row, losses(before, read(all_distances(left, failed, places)), amounts))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("weights", ["unit", "zeros"])
def test_affected_trips_are_those_lengthened_or_lost(shape, weights, monkeypatch):
    monkeypatch.setattr(groups, "_AREA_PER_CALL", 5)
    rng = random.Random(shape + weights)
    case, net, names = named_case(shape, weights, rng)
    (trips, amounts), before = some_trips(case, rng), all_distances(case)
    for vertex, affected in byway.impact(net, trips).affected_trips.items():
        counted = amounts.copy()
        counted[vertex] = counted[:, vertex] = 0
        assert affected == losses(before, all_distances(case, [vertex]), counted)[2]

    table = byway.impact(net, trips, links=True, both_ways=True)
    for ends, affected in table.affected_trips.items():
        places = [place for place, arc in enumerate(case.arcs) if set(arc[:2]) == set(ends)]
        assert affected == losses(before, all_distances(case, (), places), amounts)[2]

    for name, affected in byway.impact(net, trips, by="name").affected_trips.items():
        places = [place for place, given in enumerate(names) if name in (given or ())]
        assert affected == losses(before, all_distances(case, (), places), amounts)[2]


def test_lists_written_as_text_close_with_each_of_their_items():
    names = ["['A', 'B']", "A; C", "nan"]
    rows = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 4], "name": names})
    table = byway.impact(byway.Network.from_dataframe(rows, directed=True), by="name")
    assert table.cut_off_demand.to_dict() == {"A": 5, "C": 4, "B": 3}


def test_a_two_way_row_of_a_group_closes_both_ways():
    rows = {"source": [1, 2, 3], "target": [2, 3, 1], "length": [1, 1, 9], "duct": [7, 7, None]}
    net = byway.Network.from_dataframe(pd.DataFrame(rows).assign(oneway=[False, True, False]))
    table = byway.impact(net, by="duct")
    assert (table.index.name, table.attrs["by"]) == ("duct", "duct")
    assert table.reset_index().to_numpy().tolist() == [[7, 7, 4, 5]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "nmae"}, "no column 'nmae'; it has .*'name'"),
        ({"by": ["name"]}, "must name a column"),
        ({"by": "name"}, "blank in every row"),
        ({"by": "weight", "keys": True}, "neither both_ways nor keys"),
        ({"homes": [1]}, "go together"),
        ({"population": [1]}, "go together"),
        ({"homes": [1], "facilities": [2], "origins": 1}, "in place of trips or origins"),
        ({"homes": [1], "facilities": []}, "at least one"),
    ],
)
def test_bad_options_are_refused(options, message):
    frame = pd.DataFrame({"source": [1], "target": [2], "length": [1], "name": [None]})
    with pytest.raises(byway.InputError, match=message):
        byway.impact(byway.Network.from_dataframe(frame, directed=False), **options)
