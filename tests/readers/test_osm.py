import pytest

import byway
from tests.readers.samples import edges

osmium = pytest.importorskip("osmium")

STEP = 111.195  # Metres in a thousandth of a degree of latitude.


def extract(*ways, nodes=range(1, 7), ways_first=False):
    """Return OSM XML with nodes along a meridian, and ways given as (nodes, tags)."""
    points = [f'<node id="{n}" lat="{abs(n) / 1000}" lon="0"/>' for n in nodes]
    lines = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{n}"/>' for n in refs)
        + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in ({"highway": "primary"} | tags).items())
        + "</way>"
        for number, (refs, tags) in enumerate(ways, 1)
    ]
    body = lines + points if ways_first else points + lines
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(body) + "\n</osm>\n"


def steps(path, **options):
    return [(u, v, round(metres / STEP, 3)) for u, v, metres in edges(byway.read(path, **options))]


ONE_WAY = {"oneway": "yes"}
FERRY = {"highway": "", "route": "ferry"}


@pytest.mark.parametrize("ways_first", [False, True])
def test_ways_are_split_at_junctions(saved, ways_first):
    ways = ([1, 2, 3, 4], ONE_WAY), ([3, 6], {}), ([2, 5], {"highway": "footway"})
    path = saved("town.osm", extract(*ways, nodes=[6, 5, 4, 3, 2, 1], ways_first=ways_first))
    assert steps(path) == [(1, 3, 2), (3, 4, 1), (3, 6, 3), (6, 3, 3)]
    assert steps(path, directed=False) == [(1, 3, 2), (3, 4, 1), (3, 6, 3)]


@pytest.mark.parametrize(
    ("tags", "arcs"),
    [
        ({}, {(1, 2), (2, 1)}),
        ({"oneway": "-1"}, {(2, 1)}),
        ({"junction": "roundabout"}, {(1, 2)}),
        ({"highway": "motorway"}, {(1, 2)}),
        ({"highway": "motorway", "oneway": "no"}, {(1, 2), (2, 1)}),
        ({"oneway": "reversible"}, set()),
        ({"access": "private"}, set()),
        ({"access": "no", "motorcar": "yes", "oneway": "1"}, {(1, 2)}),
        ({"motor_vehicle": "no"}, set()),
        ({"highway": "construction"}, set()),
        ({"access": "permit"}, set()),
        ({"motor_vehicle": "delivery; agricultural"}, set()),
        ({"access": "destination"}, {(1, 2), (2, 1)}),
        ({"vehicle:forward": "no"}, {(2, 1)}),
        ({"access": "no", "motorcar:backward": "yes"}, {(2, 1)}),
        ({"vehicle:forward": "no", "motorcar": "yes"}, {(1, 2), (2, 1)}),
        (FERRY, set()),
        (FERRY | {"ferry": "primary"}, {(1, 2), (2, 1)}),
        (FERRY | {"motor_vehicle": "yes", "motorcar": "no"}, set()),
    ],
)
def test_tags(saved, tags, arcs):
    path = saved("town.osm", extract(([1, 2], tags), ([5, 6], ONE_WAY)))
    assert {(u, v) for u, v, _ in steps(path)} == arcs | {(5, 6)}


def test_a_clipped_way_is_not_joined_across_its_gap(saved):
    path = saved("town.osm", extract(([90, 1, 2, 91, 3, 92, 4, 5, 6], ONE_WAY)))
    assert steps(path) == [(1, 2, 1), (4, 6, 2)]
    assert "1 way whose nodes" in byway.read(path).notes["dropped"]


def test_nodes_drawn_in_an_editor(saved):
    path = saved("town.osm", extract(([1, -2, -3], ONE_WAY), nodes=[1, -2, -3]))
    assert steps(path) == [(1, -3, 2)]


def test_travel_time(saved):
    path = saved("town.osm", extract(([1, 2], ONE_WAY | {"maxspeed": "36"}), ([3, 4], ONE_WAY)))
    seconds = [weight for *_, weight in edges(byway.read(path, weight="travel_time"))]
    assert seconds == pytest.approx([STEP / 10, STEP / (60 / 3.6)], rel=1e-5)


def test_pbf(saved, tmp_path):
    source, path = saved("town.osm", extract(([1, 2, 3], ONE_WAY))), tmp_path / "town.osm.pbf"
    with osmium.SimpleWriter(path) as writer:
        for item in osmium.FileProcessor(source):
            writer.add(item)
    assert steps(path) == [(1, 3, 2)]
    with pytest.raises(byway.InputError, match="cannot be read as OpenStreetMap"):
        byway.read(saved("cut.osm.pbf", path.read_bytes()[:-10]))


def test_pbf_is_judged_by_its_unpacked_size(tmp_path):
    with osmium.SimpleWriter(path := tmp_path / "flat.osm.pbf") as writer:
        for number in range(5000):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(0, 0)))
    with pytest.raises(byway.MemoryLimitError):
        byway.read(path, memory_limit=20 * path.stat().st_size)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (extract(), "no drivable street"),
        (extract(([1, 2], {})).replace("<way", "<way action='delete'"), "marked for deletion"),
        (extract(([1, 2], {})).replace("<osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm'), "entities"),
    ],
)
def test_refusals(saved, content, message):
    with pytest.raises(byway.InputError, match=message):
        byway.read(saved("town.osm", content))


@pytest.mark.parametrize(
    ("tags", "forward", "backward"),
    [
        ({"maxspeed": "10 knots"}, 18.52, 18.52),
        ({"maxspeed": "50;30"}, 30, 30),
        ({"maxspeed:lanes": "|100|80"}, 100, 100),
        ({"maxspeed": "GB:nsl_single"}, 96.56, 96.56),
        ({"maxspeed": "DE:zone:30", "maxspeed:backward": "walk"}, 30, 7),
        (FERRY | {"motorcar": "yes", "duration": "00:01"}, 6.672, 6.672),
    ],
)
def test_speeds(saved, tags, forward, backward):
    ways = ([1, 2], tags), ([5, 6], {"maxspeed": "none"})
    network = byway.read(saved("town.osm", extract(*ways)), weight="travel_time")
    speeds = [3.6 * STEP / seconds for *_, seconds in edges(network)[:2]]
    assert speeds == pytest.approx([forward, backward], rel=1e-3)
    assert network.notes["speeds"].startswith("guessed for 1 of 2")


def test_a_row_for_each_stretch(saved):
    ways = ([1, 2, 3, 4], {"oneway": "-1", "name": "Elm"}), ([3, 6], {"bridge": "yes"})
    rows = byway.read(saved("town.osm", extract(*ways))).edges
    assert list(rows)[5:] == ["osmid", "name", "ref", "highway", "bridge", "tunnel", "geometry"]
    assert rows[["source", "target", "two_way", "osmid"]].to_numpy().tolist() == [
        [3, 1, False, 1],
        [4, 3, False, 1],
        [3, 6, True, 2],
    ]
    assert rows.geometry[0].wkt == "LINESTRING (0 0.003, 0 0.002, 0 0.001)"


def test_history_is_told_by_content(saved, tmp_path):
    twice = extract(([1, 2], {}), ([1, 2], ONE_WAY)).replace('way id="2"', 'way id="1" version="2"')
    with osmium.SimpleWriter(tmp_path / "town.osh.pbf", header=_history_header()) as writer:
        writer.add_node(osmium.osm.mutable.Node(id=1, location=(0, 0)))
    for path in (saved("town.osm", twice), (tmp_path / "town.osh.pbf").rename(tmp_path / "a.pbf")):
        with pytest.raises(byway.InputError, match="history"):
            byway.read(path)


def _history_header():
    header = osmium.io.Header()
    header.has_multiple_object_versions = True
    return header
