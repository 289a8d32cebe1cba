import gc
import gzip
import re

import click
import pytest
from click.testing import CliRunner

import byway
from byway.cli.options import network_options, quiet_option, read_network
from byway.readers.osm import extract as extracts
from byway.readers.osm import streets
from tests.readers.samples import distance, edges, terminals

osmium = pytest.importorskip("osmium")

STEP = 111.195  # Metres in a thousandth of a degree of latitude.


def extract(*ways, nodes=range(1, 7), ways_first=False, marks=None, more=""):
    """Return OSM XML with nodes along a meridian, and ways given as (nodes, tags)."""

    def written(tags):
        return "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())

    points = [
        f'<node id="{n}" lat="{abs(n) / 1000}" lon="0">{written((marks or {}).get(n, {}))}</node>'
        for n in nodes
    ]
    lines = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{n}"/>' for n in refs)
        + written({"highway": "primary"} | tags)
        + "</way>"
        for number, (refs, tags) in enumerate(ways, 1)
    ]
    body = lines + points if ways_first else points + lines
    body.append(more)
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
        ({"smoothness": "impassable"}, set()),
        ({"smoothness": "very_bad"}, {(1, 2), (2, 1)}),
        ({"access": "private", "motorcar": "unknown"}, set()),
        ({"access": "residents"}, set()),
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
    columns = "osmid name ref highway bridge tunnel surface ford ferry geometry"
    assert list(rows)[5:] == columns.split()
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


BOTH = {(1, 2), (2, 1)}


@pytest.mark.parametrize(
    ("tags", "by_track", "on_foot"),
    [
        ({"highway": "track"}, BOTH, BOTH),
        ({"highway": "track", "access": "agricultural", "foot": "yes"}, set(), BOTH),
        ({"highway": "track", "smoothness": "impassable"}, set(), BOTH),
        ({"highway": "steps"}, set(), BOTH),
        ({"highway": "path", "foot": "no"}, set(), set()),
        ({"highway": "path", "oneway:foot": "yes"}, set(), {(1, 2)}),
        (ONE_WAY, {(1, 2)}, BOTH),
        ({"junction": "roundabout"}, {(1, 2)}, BOTH),
        ({"highway": "motorway"}, {(1, 2)}, set()),
        ({"highway": "motorway", "foot": "yes"}, {(1, 2)}, BOTH),
        ({"motorroad": "yes"}, BOTH, set()),
        ({"foot": "use_sidepath"}, BOTH, set()),
        ({"vehicle": "no"}, set(), BOTH),
        ({"access": "private"}, set(), set()),
        (FERRY, set(), BOTH),
        (FERRY | {"route": "shuttle_train", "motorcar": "yes"}, BOTH, set()),
    ],
)
def test_modes(saved, tags, by_track, on_foot):
    path = saved("town.osm", extract(([1, 2], tags), ([5, 6], {})))
    for mode, arcs in ("track", by_track), ("foot", on_foot):
        assert {(u, v) for u, v, _ in steps(path, mode=mode) if u < 5} == arcs


def test_the_speeds_of_modes(saved):
    ways = (
        ([1, 2], {"maxspeed": "90"}),
        ([3, 4], {"highway": "track"}),
        ([5, 6], {"highway": "steps"}),
    )
    path = saved("town.osm", extract(*ways))
    for mode, speeds in ("car", [90]), ("track", [90, 15]), ("foot", [5, 5, 3]):
        seconds = byway.read(path, mode=mode, weight="travel_time").edges.weight
        assert (3.6 * STEP / seconds).tolist() == pytest.approx(speeds, rel=1e-3)
    with pytest.raises(byway.InputError, match="use car, track or foot"):
        byway.read(path, mode="bicycle")


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ({"barrier": "bollard"}, ["car"]),
        ({"barrier": "bollard", "motor_vehicle": "destination"}, []),
        ({"barrier": "stile"}, ["car"]),
        ({"barrier": "toll_booth"}, []),
        ({"barrier": "gate"}, []),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, ["car"]),
        ({"barrier": "gate", "locked": "yes"}, ["car", "foot"]),
        ({"barrier": "cattle_grid", "foot": "no"}, ["foot"]),
        ({"barrier": "kerb"}, []),
        ({"barrier": "kerb", "kerb": "raised"}, ["car"]),
        ({"barrier": "wall"}, ["car", "foot"]),
        ({"barrier": "yes", "access": "yes"}, []),
        ({"barrier": "no"}, []),
    ],
)
def test_barriers(saved, tags, stopped):
    path = saved("town.osm", extract(([1, 2, 3], {}), marks={2: tags, 6: {"barrier": "wall"}}))
    for mode in ("car", "foot"):
        network = byway.read(path, mode=mode)
        assert (network.vertices, terminals(network), network.notes.get("barriers", "")[:9]) == (
            ([1, 2, 3], [2], "1 barrier") if mode in stopped else ([1, 3], [], "")
        )
    assert distance(byway.read(path, terminals=False), 1, 3) == pytest.approx(2 * STEP, rel=1e-3)


def test_surfaces_fords_and_ferries(saved):
    ways = [
        ([1, 2, 3, 4], {"surface": "gravel", "name": "Côte, 100%20% = Ж 山"}),
        ([3, 5], {"ford": "stepping_stones"}),
        ([5, 6], FERRY | {"motorcar": "yes", "ford": "no"}),
        ([4, 6], FERRY),
    ]
    network = byway.read(saved("town.osm", extract(*ways, marks={2: {"ford": "yes"}})))
    rows = network.edges
    assert rows.surface.fillna("").tolist() == ["gravel", "gravel", "", ""]
    assert rows.ford.tolist() == [True, False, True, False]
    assert rows.ferry.tolist() == [False, False, False, True]
    assert rows.name[0] == ways[0][1]["name"]
    assert network.notes["ferries"].startswith("1 ferry route left out")


def test_turn_restrictions_are_counted(saved):
    relations = "".join(
        f'<relation id="{number}"><member type="way" ref="{way}" role="from"/>'
        f'<tag k="type" v="restriction"/><tag k="{key}" v="no_u_turn"/></relation>'
        for number, (way, key) in enumerate(
            [
                (1, "restriction"),
                (1, "restriction:motorcar"),
                (1, "restriction:hgv"),
                (9, "restriction"),
            ]
        )
    )
    path = saved("town.osm", extract(([1, 2], {}), more=relations))
    assert byway.read(path).notes["turns"] == "2 turn restrictions, not modelled"
    assert "turns" not in byway.read(path, mode="foot").notes


def test_a_repeated_way_counts_once(saved):
    ways = ([1, 2, 3], {"name": "A"}), ([1, 2, 3], {"name": "A"}), ([3, 4], {"name": "B"})
    rows = byway.read(saved("town.osm", extract(*ways).replace('way id="2"', 'way id="1"'))).edges
    assert rows[["source", "target", "name"]].to_numpy().tolist() == [[1, 3, "A"], [3, 4, "B"]]


def test_what_osmium_cannot_write_is_refused_without_a_crash(saved):
    content = extract(([1, 2, 3], ONE_WAY)).replace('lat="0.003"', 'lat="95"')
    with pytest.raises(byway.InputError, match="invalid location"):
        byway.read(saved("town.osm", content))
    gc.collect()


@pytest.fixture(scope="module")
def long_road(tmp_path_factory):
    """A road of 9,000 ways in several blocks, with the ways before the nodes."""
    path = tmp_path_factory.mktemp("osm") / "road.osm.pbf"
    ways = "".join(f"w{n} Thighway=primary Nn{n},n{n + 1}\n" for n in range(1, 9001))
    nodes = "".join(f"n{n} x0 y{n / 1000}\n" for n in range(1, 9002))
    with osmium.SimpleWriter(path) as writer:
        osmium.apply(osmium.io.Reader(osmium.io.FileBuffer((ways + nodes).encode(), "opl")), writer)
    return path


def test_batches_give_the_same_network(saved, long_road, monkeypatch, capsys):
    whole = edges(byway.read(long_road, progress=True))
    assert (len(whole), capsys.readouterr().err) == (18_000, "")
    monkeypatch.setattr(extracts, "_BATCH_BYTES", 1)
    assert edges(byway.read(saved("a.osm.pbf.gz", gzip.compress(long_road.read_bytes())))) == whole
    assert edges(byway.read(long_road, progress=True)) == whole
    assert "Reading road.osm.pbf: 100%" in capsys.readouterr().err


@pytest.mark.parametrize("few_blocks", [0, 1000])
def test_a_refusal_gives_the_memory_for_the_whole_file(long_road, monkeypatch, few_blocks):
    monkeypatch.setattr(extracts, "_BATCH_BYTES", 1)
    monkeypatch.setattr(streets, "_FEW_BLOCKS", few_blocks)
    with pytest.raises(byway.MemoryLimitError) as refusal:
        byway.read(long_road, memory_limit=1000)
    estimate = float(re.search(r"estimated ([\d.]+) MB", str(refusal.value))[1]) * 1e6
    assert estimate == pytest.approx(60e6 + 9000 * (330 + 2 * 60), rel=0.005)
    assert byway.read(long_road, memory_limit=1.01 * estimate).vertex_count == 9001


@pytest.mark.parametrize("quiet", [[], ["--quiet"]])
def test_a_command_shows_the_bar_unless_it_is_quiet(long_road, monkeypatch, quiet):
    @click.command()
    @network_options
    @quiet_option
    def command(quiet, **reading):
        read_network(**reading)

    monkeypatch.setattr(extracts, "_BATCH_BYTES", 1)
    result = CliRunner().invoke(command, [str(long_road), *quiet], catch_exceptions=False)
    assert ("Reading road.osm.pbf: 100%" in result.stderr) == (not quiet)
