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
