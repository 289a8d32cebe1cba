"""The network of an OpenStreetMap extract: its ways, cut at junctions and barriers."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.columns import Columns
from byway.network.crs import WGS84
from byway.network.edges import EdgeList, validated_edges
from byway.network.shapes import Shapes
from byway.readers.database import scratch
from byway.readers.edges.direction import Ways, arcs_of
from byway.readers.files import InputFile
from byway.readers.options import Options, counted, weight_note
from byway.readers.osm.extract import opened_extract
from byway.readers.osm.modes import Mode, Tags, mode_named
from byway.readers.osm.speeds import crossing_seconds
from byway.readers.osm.streets import Streets, check_memory, is_ford, read_streets
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s, offsets_of, positions_in
from byway.runtime.optional import require
from byway.runtime.progress import Progress

_EARTH_RADIUS = 6_371_008.8
_WEIGHTS = {"length": "metres", "travel_time": "seconds"}
_POINTS_AT_ONCE = 2**18


class _Stretches(NamedTuple):
    """The parts of the ways from one junction to the next. All fields but the last are by these."""

    way: Int64s
    ends: Int64s
    """The ids of the first nodes and of the last, as two rows."""
    metres: Floats
    has_ford: Bools
    """Whether one of its nodes is a ford."""
    shapes: Shapes
    is_clipped: Bools
    """By way: whether the extract lacks any of its nodes."""


def read_osm(file: InputFile, options: Options) -> EdgeList:
    weight = options.weight_among(*_WEIGHTS, subject=file.name)
    mode, directed = mode_named(options.mode or "car"), options.directed is not False
    streets = _streets(file, mode, options)
    stretches = _stretches(streets)
    # The nodes take much of the memory, and the stretches now have all that matters of them.
    streets = streets._replace(node=np.empty(0, np.int64), point=np.empty((0, 2)))
    way, ends, shapes = stretches.way, stretches.ends, stretches.shapes
    if len(way) == 0:
        kind = "walkable" if mode.walks else "drivable"
        raise InputError(f"{file.name} has no {kind} street with its nodes; give a larger extract")
    check_memory(file, len(way), len(shapes.points))
    opened = _by_way(streets, mode.directions)
    terminals = np.unique(ends.ravel()[_is_among(ends.ravel(), streets.barriers)])
    notes = _notes(streets, stretches, mode, weight, opened if directed else None, len(terminals))
    forward, backward = opened[way].T
    weights = np.column_stack([stretches.metres] * 2)
    if weight == "travel_time":
        weights, notes["speeds"] = _seconds(streets, stretches, mode, opened)
    if directed:
        # Turning these rows here spares a copy of all the shapes later.
        turned = np.flatnonzero(backward & ~forward)
        ends[:, turned], weights[turned] = ends[::-1, turned], weights[turned, ::-1]
        _turn(shapes, turned)
        arcs = arcs_of(Ways(forward | backward, forward & backward, ""))
    else:
        weights[~forward] = weights[~forward, ::-1]
        arcs = arcs_of(Ways(way >= 0, way < 0, ""))
    side = arcs.flipped.astype(np.int8)
    return validated_edges(
        ends[side, arcs.row],
        ends[1 - side, arcs.row],
        weights[arcs.row, side] if weight else None,
        directed=directed,
        vertices=ends.ravel(),
        terminals=terminals,
        coordinates=np.concatenate(shapes.ends()),
        crs=WGS84,
        notes=notes,
        arcs=arcs,
        columns=_columns(streets, stretches, mode),
        shapes=shapes,
        unit=weight and _WEIGHTS[weight],
    )


def _streets(file: InputFile, mode: Mode, options: Options) -> Streets:
    if options.crs not in (None, WGS84):
        raise InputError(f"OpenStreetMap data is always in {WGS84}; leave out crs= (--crs)")
    osmium = require("osmium", extra="osm", purpose="Reading OpenStreetMap extracts")
    with (
        scratch() as folder,
        file.blamed_for("OpenStreetMap data"),
        opened_extract(file) as extract,
    ):
        return read_streets(osmium, file, extract, mode, folder, Progress(options.progress))


def _by_way(streets: Streets, judge: Callable[[Tags], Any], dtype: Any = np.bool_) -> AnyArray:
    """Return what a function says of each way's tags, asking once for each distinct set."""
    return np.array(list(map(judge, streets.kinds)), dtype)[streets.kind]


def _stretches(streets: Streets) -> _Stretches:
    node, point, starts = streets.node, streets.point, offsets_of(streets.sizes)
    steps = _steps(point)
    leaves = ~np.isnan(steps)
    leaves[starts[1:] - 1] = False
    arrives = np.roll(leaves, 1)
    junction = _is_repeated(node) | (arrives != leaves) | _is_among(node, streets.barriers)
    first, last = np.flatnonzero(junction & leaves), np.flatnonzero(junction & arrives)
    stretch_of_step = np.repeat(np.arange(len(first)), last - first)
    metres = np.bincount(stretch_of_step, steps[leaves], len(first)).astype(np.float64)
    del steps, stretch_of_step
    fords = np.flatnonzero(_is_among(node, streets.fords))
    # A junction within a way is a point of two stretches.
    points = point.repeat((leaves | arrives).view(np.int8) + (junction & leaves & arrives), axis=0)
    is_clipped = np.zeros(len(streets.sizes), np.bool_)
    is_clipped[starts.searchsorted(np.flatnonzero(np.isnan(point[:, 0])), "right") - 1] = True
    return _Stretches(
        starts.searchsorted(first, "right") - 1,
        node[np.stack([first, last])],
        metres,
        fords.searchsorted(first) < fords.searchsorted(last, "right"),
        Shapes(points, offsets_of(last - first + 1), np.zeros(len(points), np.bool_)),
        is_clipped,
    )


def _is_repeated(node: Int64s) -> Bools:
    ascending = np.sort(node)
    return _is_among(node, ascending[1:][ascending[1:] == ascending[:-1]])


def _is_among(node: Int64s, others: Int64s) -> Bools:
    """Do as `np.isin`, which would take several times the memory of the nodes."""
    others, found = np.sort(others), np.zeros(len(node), np.bool_)
    for start in range(0, len(node) if len(others) else 0, _POINTS_AT_ONCE):
        part = node[start : start + _POINTS_AT_ONCE]
        found[start : start + len(part)] = others[others[:-1].searchsorted(part)] == part
    return found


def _steps(point: Floats) -> Floats:
    """Return the metres from each point to the next, and NaN for the last."""
    steps = np.full(len(point), np.nan)
    for start in range(0, len(point), _POINTS_AT_ONCE):
        part = _great_circles(point[start : start + _POINTS_AT_ONCE + 1])
        steps[start : start + len(part)] = part
    return steps


def _great_circles(points: Floats) -> Floats:
    """Return the metres from each point to the next, by the haversine formula."""
    longitude, latitude = np.radians(points).T
    across = np.cos(latitude[:-1]) * np.cos(latitude[1:]) * np.sin(np.diff(longitude) / 2) ** 2
    haversine = np.sin(np.diff(latitude) / 2) ** 2 + across
    metres: Floats = 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres


def _turn(shapes: Shapes, rows: Int64s) -> None:
    """Reverse these rows in place."""
    starts, stops = shapes.offsets[rows], shapes.offsets[rows + 1]
    which, positions = positions_in(starts, stops)
    shapes.points[positions] = shapes.points[(starts + stops - 1)[which] - positions]


def _seconds(
    streets: Streets, stretches: _Stretches, mode: Mode, opened: Bools
) -> tuple[Floats, str]:
    """Return the time of each stretch, forward and backward, and a note on the speeds."""

    def rates(tags: Tags) -> list[float | None]:
        duration = crossing_seconds(tags.get("duration", "")) if mode.is_ferry(tags) else None
        stated = (mode.stated_speed(tags, direction) for direction in ("forward", "backward"))
        return [duration, mode.guessed_speed(tags), *stated]

    way, metres = stretches.way, stretches.metres
    duration, guess, limits = np.split(_by_way(streets, rates, np.float64), [1, 2], axis=1)
    # A clipped ferry's duration is for more than the extract has of it.
    duration[stretches.is_clipped] = np.nan
    speed = np.where(np.isnan(limits), guess, limits) / 3.6
    whole = np.bincount(way, metres)[way]
    shared = (duration[way, 0] * metres / np.where(whole > 0, whole, 1))[:, None]
    guessed = np.any(opened & np.isnan(limits) & np.isnan(duration), axis=1).sum()
    note = f"guessed for {guessed:,} of {counted(len(speed), 'way')}, from the kind of highway"
    return np.where(np.isnan(shared), metres[:, None] / speed[way], shared), note


def _columns(streets: Streets, stretches: _Stretches, mode: Mode) -> Columns:
    way = stretches.way

    def tag(key: str) -> AnyArray:
        return _by_way(streets, lambda tags: tags.get(key), object)[way]

    is_ford_way, has_ford = _by_way(streets, is_ford), stretches.has_ford
    return Columns(
        [
            *(
                (name, partial(getattr(streets, name).take, way))
                for name in ("osmid", "name", "ref")
            ),
            *((key, partial(tag, key)) for key in ("highway", "bridge", "tunnel", "surface")),
            ("ford", lambda: is_ford_way[way] | has_ford),
            ("ferry", lambda: _by_way(streets, mode.is_ferry)[way]),
        ]
    )


def _notes(
    streets: Streets,
    stretches: _Stretches,
    mode: Mode,
    weight: str | None,
    opened: Bools | None,
    barriers: int,
) -> dict[str, str]:
    """`opened` has each way's directions, or is None for an undirected network."""

    def left_out(judge: Callable[[Tags], bool]) -> int:
        return int(streets.left_out[list(map(judge, streets.kinds))].sum())

    ferries = int(_by_way(streets, mode.is_ferry).sum())
    kind, who = ("walkable", "walkers") if mode.walks else ("drivable", "cars")
    one_way = 0 if opened is None else int(np.count_nonzero(opened[:, 0] != opened[:, 1]))
    notes = {
        "format": "OpenStreetMap",
        "mode": f"{mode.name}; mode= or --mode takes car, track or foot",
        "ways": f"{len(streets.sizes):,} {kind}, split at junctions"
        + f"; {ferries:,} of them ferries" * bool(ferries),
        "weight": weight_note(weight and f"{weight}, in {_WEIGHTS[weight]}"),
        "direction": "undirected"
        if opened is None
        else f"directed; {counted(one_way, 'way')} one-way",
        "dropped": f"{counted(left_out(lambda tags: 'highway' in tags), 'highway')} not open to "
        f"{who}, and the parts of {counted(int(stretches.is_clipped.sum()), 'way')} whose nodes "
        f"the extract lacks",
    }
    if count := left_out(mode.is_ferry):
        crossings = counted(count, "ferry route")
        notes["ferries"] = f"{crossings} left out, as not tagged open to {who}"
    if barriers:
        notes["barriers"] = f"{counted(barriers, 'barrier')} that {who} cannot pass, as terminals"
    if streets.restrictions and not mode.walks:
        notes["turns"] = f"{counted(streets.restrictions, 'turn restriction')}, not modelled"
    return notes
