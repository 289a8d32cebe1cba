"""The drivable network of an OpenStreetMap extract, read with osmium."""

import io
import re
from array import array
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.columns import Columns, typed_array
from byway.network.edges import EdgeList, validated_edges
from byway.network.shapes import Shapes
from byway.readers.detect import is_pbf
from byway.readers.edges.direction import Ways, arcs_of
from byway.readers.files import InputFile
from byway.readers.formats import driving
from byway.readers.markup import refuse_entities, xml_bytes
from byway.readers.options import Options, counted, weight_note
from byway.runtime.arrays import Bools, Floats, Int64s, offsets_of
from byway.runtime.optional import require

_EARTH_RADIUS = 6_371_008.8
_UNITS_PER_DEGREE = 1e7
_WEIGHTS = {"length": "length, in metres", "travel_time": "travel_time, in seconds"}
_KEPT_TAGS = ("name", "ref", "highway", "bridge", "tunnel")
# Editors keep what they will delete, and osmium would read it as present.
_PENDING_DELETION = re.compile(rb"""\saction=["']delete["']""")


class _Streets(NamedTuple):
    """The nodes of the drivable ways, one way after another."""

    node: Int64s
    point: Floats
    """Longitude and latitude, or NaN for a node that the extract lacks."""
    way: Int64s
    forward: Bools
    """This and the rest are by way."""
    backward: Bools
    speed: Floats
    tags: list[tuple[Any, ...]]
    """The way's id, and the tags that are kept."""
    other_highways: int


def read_osm(file: InputFile, options: Options) -> EdgeList:
    weight = options.weight_among(*_WEIGHTS, subject=file.name)
    osmium = require("osmium", extra="osm", purpose="Reading OpenStreetMap extracts")
    content = _checked_content(file)
    with file.blamed_for("OpenStreetMap data"):
        # Given bytes, osmium opens nothing itself.
        buffer = osmium.io.FileBuffer(content, "pbf" if is_pbf(content) else "osm")
        streets = _streets(osmium, buffer)
    first, last, metres = _stretches(streets)
    if len(first) == 0:
        raise InputError(
            f"{file.name} has no drivable street with its nodes; give a larger extract"
        )
    way = streets.way[first]
    ways = Ways(streets.forward[way], streets.backward[way], "")
    directed = options.directed is not False
    arcs = arcs_of(ways if directed else Ways(way >= 0, way < 0, ""))
    row, flipped, _ = arcs
    tails, heads = (
        np.where(flipped, last[row], first[row]),
        np.where(flipped, first[row], last[row]),
    )
    lengths = metres / streets.speed[way] if weight == "travel_time" else metres
    ends = np.concatenate([first, last])
    return validated_edges(
        streets.node[tails],
        streets.node[heads],
        lengths[row] if weight else None,
        directed=directed,
        vertices=streets.node[ends],
        coordinates=streets.point[ends],
        crs="EPSG:4326",
        notes=_notes(streets, weight, directed),
        arcs=arcs,
        columns=_columns(streets, way),
        shapes=_shapes(streets.point, first, last),
    )


def _columns(streets: _Streets, way: Int64s) -> Columns:
    by_way = zip(("osmid", *_KEPT_TAGS), zip(*streets.tags, strict=True), strict=True)
    return Columns.of({name: typed_array(cells)[way] for name, cells in by_way})


def _shapes(points: Floats, first: Int64s, last: Int64s) -> Shapes:
    sizes = last - first + 1
    offsets = offsets_of(sizes)
    positions = np.arange(offsets[-1]) + np.repeat(first - offsets[:-1], sizes)
    return Shapes(points[positions], offsets, np.zeros(len(positions), np.bool_))


def _notes(streets: _Streets, weight: str | None, directed: bool) -> dict[str, str]:
    one_way = counted(int(np.count_nonzero(streets.forward != streets.backward)), "way")
    clipped = len(np.unique(streets.way[np.isnan(streets.point[:, 0])]))
    return {
        "format": "OpenStreetMap",
        "ways": f"{len(streets.speed):,} drivable, split at junctions",
        "weight": weight_note(weight and _WEIGHTS[weight]),
        "direction": f"directed; {one_way} one-way" if directed else "undirected",
        "dropped": f"{counted(streets.other_highways, 'highway')} not open to cars, and the parts "
        f"of {counted(clipped, 'way')} whose nodes the extract lacks",
    }


def _checked_content(file: InputFile) -> bytes:
    if is_pbf(file.head):
        content = file.data()
        file.check_size(_unpacked_size(content))
        return content
    content = xml_bytes(file)
    refuse_entities(file, io.BytesIO(content))
    if _PENDING_DELETION.search(content):
        raise InputError(
            f"{file.name} holds objects that an editor has marked for deletion; purge them, or "
            f"save the file as .osm.pbf"
        )
    return content


def _unpacked_size(pbf: bytes) -> int:
    """Add up the sizes that the blocks declare. Osmium holds each block to its word."""
    total = at = 0
    while at < len(pbf):
        start = at + 4 + int.from_bytes(pbf[at : at + 4])
        stop = start + _protobuf_integer(pbf, at + 4, start, field=3)
        total += max(_protobuf_integer(pbf, start, stop, field=2), stop - start)
        at = stop
        if stop == start:  # Damage, which osmium will name.
            break
    return total if at <= len(pbf) else len(pbf)


def _protobuf_integer(data: bytes, at: int, stop: int, field: int) -> int:
    """Return an integer field of a message whose few other fields are integers or bytes, or 0."""
    for _ in range(8):
        if at >= min(stop, len(data)):
            break
        tag, value = data[at], 0
        for position, byte in enumerate(data[at + 1 : at + 6]):
            value |= (byte & 0x7F) << 7 * position
            at += 1
            if byte < 0x80:
                break
        if tag == field << 3:
            return value
        at += 1 + (value if tag & 7 == 2 else 0)
    return 0


def _streets(osmium: Any, buffer: Any) -> _Streets:
    # Nodes get a pass of their own, since Overpass may write them after the ways.
    index = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    with osmium.io.Reader(buffer, osmium.osm.NODE) as reader:
        osmium.apply(reader, locations)
    highways = osmium.FileProcessor(buffer, osmium.osm.WAY)
    highways.with_filter(osmium.filter.KeyFilter("highway")).with_filter(locations)
    fields, sizes, rules, tags = array("q"), [], [], []
    seen, others = set(), 0
    for way in highways:
        if way.deleted or way.id in seen or not driving.is_drivable(way.tags):
            others += 1
            continue
        seen.add(way.id)
        for node in way.nodes:
            fields.extend((node.ref, node.x, node.y))
        sizes.append(len(way.nodes))
        tags.append((way.id, *map(way.tags.get, _KEPT_TAGS)))
        rules.append((*driving.directions(way.tags), driving.metres_a_second(way.tags)))
    nodes = np.array(fields, np.int64).reshape(-1, 3)
    _place_new_nodes(osmium, buffer, nodes)
    points = nodes[:, 1:] / _UNITS_PER_DEGREE
    points[np.any(np.abs(points) > (180, 90), axis=1)] = np.nan
    forward, backward, speed = np.array(rules, np.float64).reshape(-1, 3).T
    way_of_node = np.repeat(np.arange(len(sizes)), sizes)
    return _Streets(
        nodes[:, 0], points, way_of_node, forward > 0, backward > 0, speed, tags, others
    )


def _place_new_nodes(osmium: Any, buffer: Any, nodes: Int64s) -> None:
    """Fill in the nodes drawn in an editor, whose negative ids osmium's index passes over."""
    new = np.flatnonzero(nodes[:, 0] < 0)
    if len(new):
        everything = osmium.FileProcessor(buffer, osmium.osm.NODE)
        positions = {
            node.id: (node.location.x, node.location.y) for node in everything if node.id < 0
        }
        nodes[new, 1:] = [positions.get(node, (2**31, 2**31)) for node in nodes[new, 0].tolist()]


def _stretches(streets: _Streets) -> tuple[Int64s, Int64s, Floats]:
    """Return where each stretch between two junctions starts and ends, and its length."""
    steps = _great_circles(streets.point)
    joined = (np.diff(streets.way) == 0) & ~np.isnan(steps)
    arrives, leaves = np.r_[False, joined], np.r_[joined, False]
    if len(streets.node) == 0:
        arrives = leaves = joined
    _, which, uses = np.unique(streets.node, return_inverse=True, return_counts=True)
    junction = (uses[which] > 1) | (arrives != leaves)
    first, last = np.flatnonzero(junction & leaves), np.flatnonzero(junction & arrives)
    stretch_of_step = (np.cumsum(junction & leaves) - 1)[:-1]
    return (
        first,
        last,
        np.bincount(stretch_of_step[joined], steps[joined], len(first)).astype(float),
    )


def _great_circles(points: Floats) -> Floats:
    """Return the metres from each point to the next, by the haversine formula."""
    longitude, latitude = np.radians(points).T
    across = np.cos(latitude[:-1]) * np.cos(latitude[1:]) * np.sin(np.diff(longitude) / 2) ** 2
    haversine = np.sin(np.diff(latitude) / 2) ** 2 + across
    metres: Floats = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres
