"""Files and labels that released versions wrote. They must keep opening, so never rewrite them."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import byway
from tests.support.brute_force import Case, all_distances
from tests.support.contract import assert_within_bound, check_all_link_failures, check_all_triples
from tests.support.planar_schemes import SCHEMES, SMALL_PLANAR

VERSION_1 = Path(__file__).parents[1] / "fixtures" / "version-1"
VERSION_2 = VERSION_1.with_name("version-2")
# Version 2 has records for branches: here a run from 8 round to 0, and a dead end that forks.
_TWO_WAY = [(v, (v + 1) % 17, v) for v in range(8, 17)] + [(12, 17, 2), (17, 18, 3), (17, 19, 1)]
WITH_BRANCHES = Case(
    20, SMALL_PLANAR.arcs + _TWO_WAY + [(v, u, w + 1) for u, v, w in _TWO_WAY], terminals=(6,)
)
VERSION_3 = VERSION_1.with_name("version-3")
# Version 3 has anchors, here on a ring from 0 to 11. They leave a one-way path with ways back.
# For the pickle all of those were made leftover edges, so that a failure has four bypasses.
_RING = [(v, (v + step) % 12, 1) for v in range(12) for step in (1, 11)]
_WAYS_BACK = [(v + 5, v, 9) for v in range(12, 18)]
WITH_CROSSINGS = Case(
    24, _RING + [(v, v + 1, 1) for v in range(11, 23)] + _WAYS_BACK + [(23, 3, 1)], terminals=(23,)
)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_index_files(scheme):
    labels = byway.load(VERSION_1 / f"{scheme}.byway")
    check_all_triples(SMALL_PLANAR, labels)
    check_all_link_failures(SMALL_PLANAR, labels)
    assert labels.route(0, 8, avoid=[4]) == ([0, 1, 2, 5, 8], 38)


def test_a_wide_symmetric_index_with_mixed_ids_and_coordinates():
    labels = byway.load(VERSION_1 / "hub-wide.byway")
    assert labels.network.vertices == ["a", (1, "b"), 2**63]
    np.testing.assert_equal(labels.network.coordinates, [[0, 0], [1, 0], [0, 1]])
    assert labels.distance(2**63, "a") == pytest.approx(1 / 3 + 1 / 7)
    for link in [("a", (1, "b")), ((1, "b"), "a")]:
        assert labels.distance(2**63, "a", failed_link=link) == pytest.approx(2 / 3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_label_bytes(scheme):
    stored = json.loads((VERSION_1 / "labels.json").read_text())[scheme]
    s, t, vertex, link = (bytes.fromhex(stored[name]) for name in ("0", "8", "4", "link 0-1"))
    truths = [all_distances(SMALL_PLANAR, *closed)[0, 8] for closed in ([], [[4]], [[], [0, 1, 2]])]
    assert [byway.decode.reachable(s, t, f) for f in (None, vertex, link, t)] == [True] * 3 + [
        False
    ]
    if scheme != "planar-reach":
        answers = [byway.decode.distance(s, t, f) for f in (None, vertex, link)]
        assert_within_bound(answers, truths, 0.5, whole=True)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_old_index_gives_its_old_label_bytes_and_saves_them_again(scheme, tmp_path):
    stored = json.loads((VERSION_1 / "labels.json").read_text())[scheme]
    byway.load(VERSION_1 / f"{scheme}.byway").save(tmp_path / "again.byway")
    for path in (VERSION_1 / f"{scheme}.byway", tmp_path / "again.byway"):
        with byway.load(path) as labels:
            found = {str(vertex): labels.label(vertex).hex() for vertex in (0, 8, 4)}
            assert found | {"link 0-1": labels.link_label(0, 1, both_ways=True).hex()} == stored


@pytest.mark.parametrize("scheme", SCHEMES)
def test_pickles(scheme):
    stored = pickle.loads((VERSION_1 / "objects.pickle").read_bytes())
    check_all_triples(SMALL_PLANAR, stored[scheme])
    check_all_link_failures(SMALL_PLANAR, stored[scheme])
    assert stored[scheme].route(0, 8, avoid=[4]) == stored["route"]
    check_all_triples(SMALL_PLANAR, byway.build(stored["network"], scheme=scheme), from_bytes=0)


@pytest.mark.parametrize("scheme", ["hub", "planar"])
def test_version_2_indexes_pickles_and_label_bytes(scheme):
    loaded = byway.load(VERSION_2 / f"{scheme}.byway")
    for labels in loaded, pickle.loads((VERSION_2 / "objects.pickle").read_bytes())[scheme]:
        check_all_triples(WITH_BRANCHES, labels)
        check_all_link_failures(WITH_BRANCHES, labels)
    stored = json.loads((VERSION_2 / "labels.json").read_text())[scheme]
    s, t, vertex, link = map(bytes.fromhex, stored.values())
    assert [s, t, vertex, link] == [*map(loaded.label, (18, 5, 14)), loaded.link_label(10, 9)]
    answers = [byway.decode.distance(s, t, f) for f in (None, vertex, link)]
    assert answers == [
        loaded.distance(18, 5),
        loaded.distance(18, 5, failed=14),
        loaded.distance(18, 5, failed_link=(10, 9)),
    ]


def test_version_2_parquet():
    label = pd.read_parquet(VERSION_2 / "hub.parquet").set_index("vertex")["label"]
    truth = all_distances(WITH_BRANCHES, [10])[18]
    answers = byway.decode.distances([label[18]] * 20, label.sort_index(), [label[10]] * 20)
    assert_within_bound(answers, truth, 0.5, whole=True)


def test_version_3_indexes_pickles_label_bytes_and_parquet():
    loaded = byway.load(VERSION_3 / "planar-reach.byway")
    for labels in loaded, pickle.loads((VERSION_3 / "planar-reach.pickle").read_bytes()):
        check_all_triples(WITH_CROSSINGS, labels)
    check_all_link_failures(WITH_CROSSINGS, loaded)
    label = pd.read_parquet(VERSION_3 / "planar-reach.parquet").set_index("vertex")["label"]
    assert label.tolist() == [*map(loaded.label, label.index)]
    assert {stored[3] for stored in label} == {3}
    links = pd.read_parquet(VERSION_3 / "planar-reach.links.parquet").set_index(
        ["source", "target"]
    )
    assert not byway.decode.reachable(label[0], label[21], links["label"][11, 12])


def test_version_2_keeps_the_layer_of_a_symmetric_network():
    labels = byway.load(VERSION_2 / "layer.byway")
    assert labels.network.edges["name"].tolist() == ["Łódź Road", "Low Road", "Bend"]
    assert labels.network.edges.geometry[2].wkt == "LINESTRING (0 0, 2 3, 4 0)"
    assert 7.25 <= labels.distance("a", "c", failed="b") <= 1.5 * 7.25


def test_a_version_2_scenario_answers_for_places_too():
    """0 - 2 - 3 weighs 2 and 2, and its first half is slowed. The way by 1 is closed."""
    scenario = pickle.loads((VERSION_2 / "scenario.pickle").read_bytes())
    assert scenario.route(0, 3) == ([0, 2, 3], 6)
    assert scenario.matrix([(5.0, 5.0), (5.0, -5.0)], [3]).tolist() == [[6.75], [4]]
