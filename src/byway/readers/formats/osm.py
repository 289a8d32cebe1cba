"""The drivable network of an OpenStreetMap extract, read with osmium."""

import io
import re
from array import array
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.columns import Columns, typed_array
from byway.network.crs import WGS84
from byway.network.edges import EdgeList, validated_edges
from byway.network.shapes import Shapes
from byway.readers.detect import is_pbf
from byway.readers.edges.direction import Ways, arcs_of
from byway.readers.files import InputFile
from byway.readers.formats import driving
from byway.readers.markup import refuse_entities, xml_bytes
from byway.readers.options import Options, counted, weight_note
from byway.runtime.arrays import Bools, Floats, Int64s, positions_in
from byway.runtime.optional import require

_EARTH_RADIUS = 6_371_008.8
_UNITS_PER_DEGREE = 1e7
_WEIGHTS = {"length": "metres", "travel_time": "seconds"}
_KEPT_TAGS = ("name", "ref", "highway", "bridge", "tunnel")
# Editors keep what they will delete, and osmium would read it as present.
_PENDING_DELETION = re.compile(rb"""\saction=["']delete["']""")
_DELETED_VERSION = re.compile(rb"""\svisible=["']false["']""")
_FAILED_DOWNLOAD = re.compile(
    rb"<remark>\s*([^<]*?(?:runtime error|timed out)[^<]*)|<error>([^<]*)"
)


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
    """Metres a second, in two columns: forward and backward."""
    guessed: Bools
    crossing_seconds: Floats
    """A ferry's duration, or NaN."""
    ferries: int
    tags: list[tuple[Any, ...]]
    """The way's id, and the tags that are kept."""
    other_highways: int


def read_osm(file: InputFile, options: Options) -> EdgeList:
    weight = options.weight_among(*_WEIGHTS, subject=file.name)
    if options.crs not in (None, WGS84):
        raise InputError(f"OpenStreetMap data is always in {WGS84}; leave out crs= (--crs)")
    osmium = require("osmium", extra="osm", purpose="Reading OpenStreetMap extracts")
    content = _checked_content(file)
    with file.blamed_for("OpenStreetMap data"):
        # Given bytes, osmium opens nothing itself.
        buffer = osmium.io.FileBuffer(content, "pbf" if is_pbf(content) else "osm")
        streets = _streets(osmium, buffer, file)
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
    tails = np.where(flipped, last[row], first[row])
    heads = np.where(flipped, first[row], last[row])
    lengths = metres[row]
    if weight == "travel_time":
        against = flipped if directed else ~streets.forward[way]
        lengths = _seconds(streets, way, metres)[row, against.astype(np.intp)]
    ends = np.concatenate([first, last])
    return validated_edges(
        streets.node[tails],
        streets.node[heads],
        lengths if weight else None,
        directed=directed,
        vertices=streets.node[ends],
        coordinates=streets.point[ends],
        crs=WGS84,
        notes=_notes(streets, weight, directed),
        arcs=arcs,
        columns=_columns(streets, way),
        shapes=_shapes(streets.point, first, last),
        unit=weight and _WEIGHTS[weight],
    )


def _seconds(streets: _Streets, way: Int64s, metres: Floats) -> Floats:
    """Return the time of each stretch, forward and backward. A ferry's is shared by length."""
    whole = np.bincount(way, metres)[way]
    timed = streets.crossing_seconds[way] * metres / np.where(whole > 0, whole, 1)
    return np.where(np.isnan(timed)[:, None], metres[:, None] / streets.speed[way], timed[:, None])


def _columns(streets: _Streets, way: Int64s) -> Columns:
    by_way = zip(("osmid", *_KEPT_TAGS), zip(*streets.tags, strict=True), strict=True)
    return Columns.of({name: typed_array(cells)[way] for name, cells in by_way})


def _shapes(points: Floats, first: Int64s, last: Int64s) -> Shapes:
    stretch, positions = positions_in(first, last + 1)
    return Shapes.of_parts(points[positions], stretch, np.arange(len(first)), len(first))


def _notes(streets: _Streets, weight: str | None, directed: bool) -> dict[str, str]:
    one_way = counted(int(np.count_nonzero(streets.forward != streets.backward)), "way")
    clipped = len(np.unique(streets.way[np.isnan(streets.point[:, 0])]))
    ferries = f"; {streets.ferries:,} of them ferries" if streets.ferries else ""
    notes = {
        "format": "OpenStreetMap",
        "ways": f"{len(streets.speed):,} drivable, split at junctions{ferries}",
        "weight": weight_note(weight and f"{weight}, in {_WEIGHTS[weight]}"),
        "direction": f"directed; {one_way} one-way" if directed else "undirected",
        "dropped": f"{counted(streets.other_highways, 'highway')} not open to cars, and the parts "
        f"of {counted(clipped, 'way')} whose nodes the extract lacks",
    }
    if weight == "travel_time":
        notes["speeds"] = (
            f"guessed for {streets.guessed.sum():,} of {counted(len(streets.speed), 'way')}, "
            f"from the kind of highway"
        )
    return notes


def _history(file: InputFile) -> InputError:
    return InputError(
        f"{file.name} is a history file, with several versions of its objects; make an extract of "
        f"one moment, as with `osmium time-filter`"
    )


def _checked_content(file: InputFile) -> bytes:
    if file.plain_name.endswith((".osh", ".osh.pbf")):
        raise _history(file)
    if is_pbf(file.head):
        content = file.data()
        file.check_size(_unpacked_size(content))
        return content
    content = xml_bytes(file)
    refuse_entities(file, io.BytesIO(content))
    if failure := _FAILED_DOWNLOAD.search(content):
        said = (failure[1] or failure[2]).decode(errors="replace").strip()
        raise InputError(
            f"{file.name} is a download that was cut short, and says {said[:150]!r}; fetch it "
            f"again with a longer timeout or a smaller area"
        )
    if _DELETED_VERSION.search(content):
        raise _history(file)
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


def _streets(osmium: Any, buffer: Any, file: InputFile) -> _Streets:
    # Nodes get a pass of their own, since Overpass may write them after the ways.
    index = osmium.index.create_map("flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    with osmium.io.Reader(buffer, osmium.osm.NODE) as reader:
        if reader.header().has_multiple_object_versions:
            raise _history(file)
        osmium.apply(reader, locations)
    highways = osmium.FileProcessor(buffer, osmium.osm.WAY)
    highways.with_filter(osmium.filter.KeyFilter("highway", "route")).with_filter(locations)
    fields, sizes, rules, kept_tags = array("q"), [], [], []
    versions: dict[int, int] = {}
    others = 0
    for way in highways:
        if way.id in versions:  # Extracts that were merged may repeat a way.
            if versions[way.id] != way.version:
                raise _history(file)
            continue
        versions[way.id], tags = way.version, dict(way.tags)
        if way.deleted or not driving.is_drivable(tags):
            others += "highway" in tags
            continue
        for node in way.nodes:
            fields.extend((node.ref, node.x, node.y))
        sizes.append(len(way.nodes))
        kept_tags.append((way.id, *map(tags.get, _KEPT_TAGS)))
        rules.append(_rules(tags))
    nodes = np.array(fields, np.int64).reshape(-1, 3)
    _place_new_nodes(osmium, buffer, nodes)
    points = nodes[:, 1:] / _UNITS_PER_DEGREE
    points[np.any(np.abs(points) > (180, 90), axis=1)] = np.nan
    way_of_node = np.repeat(np.arange(len(sizes)), sizes)
    forward, backward, ferry, seconds, guess, *stated = np.array(rules, float).reshape(-1, 7).T
    # A clipped ferry's duration is for more than the extract has of it.
    seconds[way_of_node[np.isnan(points[:, 0])]] = np.nan
    limits, opened = np.column_stack(stated), np.column_stack([forward, backward]) > 0
    return _Streets(
        nodes[:, 0],
        points,
        way_of_node,
        opened[:, 0],
        opened[:, 1],
        np.where(np.isnan(limits), guess[:, None], limits) / 3.6,
        np.any(opened & np.isnan(limits), axis=1) & np.isnan(seconds),
        seconds,
        int(ferry.sum()),
        kept_tags,
        others,
    )


def _rules(tags: dict[str, str]) -> tuple[float | None, ...]:
    return (
        *driving.directions(tags),
        driving.is_ferry(tags),
        driving.crossing_seconds(tags),
        driving.guessed_speed(tags),
        driving.speed_limit(tags, "forward"),
        driving.speed_limit(tags, "backward"),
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
