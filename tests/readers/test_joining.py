"""Lines joined on request, and the warnings for those that are not."""

import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

import byway
from byway import Network
from tests.readers.samples import distance, edges, graph_of

gpd = pytest.importorskip("geopandas")
shapely = pytest.importorskip("shapely")
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROAD = [(0, 0), (100, 0), (200, 0)]
SIDE = [(50, 0), (50, 30)]
ACROSS = [(100, -10), (100, 0), (100, 10)]


def layer(*lines, crs=32633, **columns):
    drawn = [shapely.LineString(np.add(line, (500_000, 6_000_000))) for line in lines]
    return gpd.GeoDataFrame(columns, geometry=drawn, crs=32633).to_crs(crs)


def parts(network):
    return nx.number_connected_components(graph_of(network).to_undirected())


def lattice_walk(rng):
    """Return a line's corners, and every lattice point that it passes. It never meets itself."""
    corners = [(rng.randrange(6), rng.randrange(6))]
    passed = corners.copy()
    across = rng.choice([-1, 1])
    for dx, dy in rng.choices([(across, 0), (0, 1), (across, 1)], k=rng.randint(1, 3)):
        for _ in range(rng.randint(1, 3)):
            passed.append((passed[-1][0] + dx, passed[-1][1] + dy))
        corners.append(passed[-1])
    return corners, passed


def brute_force(walks, levels):
    """Give each line a vertex at each lattice point, and tie them by the documented rule."""
    graph = nx.Graph()
    for line, (_, passed) in enumerate(walks):
        for a, b in itertools.pairwise(passed):
            graph.add_edge((line, a), (line, b), weight=10 * math.dist(a, b))
    for (i, one), (j, other) in itertools.combinations(enumerate(walks), 2):
        for point in set(one[1]) & set(other[1]):
            at_ends = [point in (corners[0], corners[-1]) for corners, _ in (one, other)]
            touch = any(at_ends) or (point in one[0] and point in other[0])
            if all(at_ends) or (touch and levels[i] == levels[j]):
                graph.add_edge((i, point), (j, point), weight=0)
    return graph


@pytest.mark.parametrize("seed", range(25))
def test_split_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    walks = [lattice_walk(rng) for _ in range(10)]
    levels = [rng.choice([0, 0, 0, seed % 2]) for _ in walks]
    frame = layer(*(10 * np.array(corners) for corners, _ in walks), layer=levels)
    network = Network.from_dataframe(frame, split=True)
    ends = [(line, corners[at]) for line, (corners, _) in enumerate(walks) for at in (0, -1)]
    number = {point: at for at, point in enumerate(dict.fromkeys(point for _, point in ends))}
    truth, ours = brute_force(walks, levels), graph_of(network)
    for start in ends:
        expected = nx.single_source_dijkstra_path_length(truth, start)
        found = nx.single_source_dijkstra_path_length(ours, number[start[1]])
        assert [found.get(number[end[1]]) for end in ends] == pytest.approx(
            [expected.get(end) for end in ends]
        )
    assert network.edges.length.to_numpy() == pytest.approx(network.edges.weight.to_numpy())
    assert network.edges.weight.min() >= 10


def test_stretches_share_their_row():
    frame = layer(ROAD, SIDE, name=["Elm", "Oak"], cost=[8, 1], reverse_cost=[16, -1])
    network = Network.from_dataframe(frame, split=True)
    assert edges(network) == [(0, 2, 2), (1, 2, 12), (2, 0, 4), (2, 1, 6), (2, 3, 1)]
    assert network.edges.name.tolist() == ["Elm", "Elm", "Oak"]
    assert network.edges.two_way.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("columns", "joined"),
    [
        ({}, True),
        ({"bridge": [None, "yes"]}, False),
        ({"bridge": ["F", "F"], "tunnel": ["nan", "no"]}, True),
        ({"layer": ["1", None], "bridge": ["no", "viaduct"]}, True),
        ({"layer": ["roads", "paths"]}, True),
        ({"level": [0, -1]}, False),
        ({"F_ZLEV": [0, 1], "T_ZLEV": [0, 1]}, False),
    ],
)
def test_levels(columns, joined):
    network = Network.from_dataframe(layer(ROAD, ACROSS, **columns), split=True)
    assert parts(network) == (1 if joined else 2)


def test_levels_by_end_keep_an_overpass_apart():
    arms = [[(0, 0), far] for far in [(50, 0), (-50, 0), (0, 50), (0, -50)]]
    frame = layer(*arms, F_ZLEV=[0, 0, 1, 1], T_ZLEV=[0, 0, 0, 0])
    assert parts(Network.from_dataframe(frame, split=True)) == 2


def test_a_bare_crossing_and_a_repeated_point_are_no_junctions():
    frame = layer([(0, 0), (0, 0), (9, 0), (9, 0), (200, 0)], [(50, -10), (50, 10)])
    assert edges(Network.from_dataframe(frame, split=True)) == [(0, 1, 200), (2, 3, 20)]


@pytest.mark.parametrize("crs", [32633, 4326, 3857])
def test_tolerance_is_in_metres(crs):
    frame = layer(ROAD, [(201, 0), (300, 0)], [(50, 1), (50, 30)], crs=crs)
    with pytest.warns(byway.NetworkWarning, match="2 places.*--tolerance [12].*--split"):
        assert parts(Network.from_dataframe(frame)) == 3
    assert parts(Network.from_dataframe(frame, tolerance=0.95, split=True)) == 3
    assert parts(Network.from_dataframe(frame, tolerance=1.05)) == 2
    network = Network.from_dataframe(frame, tolerance=1.05, split=True)
    assert distance(network, 4, 2) == pytest.approx(29 + 150 + 99, rel=1e-3)


def test_tolerance_keeps_a_short_line():
    frame = layer(ROAD, [(200, 0), (201, 0)], [(201, 0), (300, 0)])
    assert distance(Network.from_dataframe(frame, tolerance=5), 0, 3) == 300


@pytest.mark.parametrize("other", [SIDE, ACROSS])
def test_touching_lines_are_a_warning(other):
    with pytest.warns(byway.NetworkWarning, match="1 place.*--split"):
        assert parts(Network.from_dataframe(layer(ROAD, other))) == 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("lengths", [[200, 30], [0.2, 0.03], [656, 98], [0.12, 0.02]])
def test_lengths_in_any_usual_unit_are_no_warning(lengths):
    network = Network.from_dataframe(layer(ROAD, [(0, 0), (0, 30)], length=lengths))
    assert [weight for *_, weight in edges(network)] == lengths


def test_a_stale_length_is_a_warning():
    with pytest.warns(byway.NetworkWarning, match="1 of 2 rows: row 1 .* has 230.* 30 m"):
        Network.from_dataframe(layer(ROAD, [(0, 0), (0, 30)], length=[200, 230]))


def test_degrees_in_a_projected_system_are_mended():
    frame = layer(ROAD, [(0, 50), (0, 90)], crs=4326).set_crs(32633, allow_override=True)
    with pytest.warns(byway.NetworkWarning, match="can only be degrees"):
        network = Network.from_dataframe(frame)
    assert [weight for *_, weight in edges(network)] == pytest.approx([200, 40], rel=1e-3)
    assert network.edges.crs == "EPSG:4326"


def test_newly_known_ends_of_lines_are_only_named():
    frame = layer(ROAD, [(210, 0), (300, 0)], bus0=["a", "b"], bus1=["b", "c"])
    with pytest.warns(byway.NetworkWarning, match="--source bus0 --target bus1"):
        assert Network.from_dataframe(frame).vertices == [0, 1, 2, 3]
    assert distance(Network.from_dataframe(frame, "bus0", "bus1"), "a", "c") == 290


def test_cross_streets_with_blanks_are_passed_over():
    far = [(0, 900), (200, 900)]
    frame = layer(ROAD, far, [(0, 0), (0, 9)], FROM=["1st", "1st", None], TO=["2nd", "2nd", ""])
    with pytest.warns(byway.NetworkWarning, match="FROM and TO are passed over"):
        assert parts(Network.from_dataframe(frame)) == 2


def test_one_way_rows_drawn_backwards_are_a_warning():
    sides = [(0, 0), (90, 0)], [(0, 90), (90, 0)], [(0, 90), (0, 0)]
    frame = layer(*sides, u=[1, 2, 3], v=[2, 3, 1], oneway=True)
    with pytest.warns(byway.NetworkWarning, match="1 of 3 one-way rows.*--undirected"):
        Network.from_dataframe(frame)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tolerance": -1}, "at least 0"),
        ({"tolerance": math.nan}, "at least 0"),
        ({"tolerance": "1"}, "metres"),
        ({"split": "yes"}, "True or False"),
        ({"split": True, "source": "u", "target": "v"}, "one kind or the other"),
        ({"mode": "auto"}, "allowed_uses"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(byway.InputError, match=message):
        Network.from_dataframe(layer(ROAD, u=[1], v=[2]), **options)


def test_a_table_has_no_lines_to_split(saved):
    with pytest.raises(byway.InputError, match="--split"):
        byway.read(saved("roads.csv", "u,v\n1,2\n"), split=True)
    with pytest.raises(byway.InputError, match="no lines to join"):
        Network.from_dataframe(layer(ROAD, u=[1], v=[2]).drop(columns="geometry"), tolerance=0)
