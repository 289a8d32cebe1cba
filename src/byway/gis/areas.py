"""Where a layer of polygons, lines or points meets a network."""

from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.formatting import format_count
from byway.gis.lines import NO_LINE, lines_of
from byway.gis.plane import plane_of
from byway.gis.snapping import link_snapper
from byway.gis.stretches import LayerView, Segments, Stretches, view_for
from byway.gis.systems import meets
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.readers.features import Features
from byway.runtime.arrays import AnyArray, Bools, Floats, positions_in
from byway.runtime.doubts import warn

_REACH_OF_A_POINT = 30  # Metres.
_FIRST_COLLECTION = 4  # Of Shapely's type ids.


class WetAreas(NamedTuple):
    view: LayerView
    polygons: AnyArray

    def covers(self, points: Floats) -> Bools:
        """Take points in the network's coordinates."""
        return _inside(self.polygons, self.view.of(points))


class Overlay(NamedTuple):
    stretches: Stretches
    water: WetAreas
    overlaps: bool
    """Whether the layer's extent meets the network's at all."""


def shapes_in(features: Features) -> tuple[AnyArray, Any]:
    """Return a layer's Shapely objects, or a plain table's points, and their reference system."""
    import shapely

    if features.geometries is None and (found := features.coordinates()) is not None:
        points = shapely.points(found[0])
        points[np.isnan(found[0]).any(axis=1)] = None
        return points, found[1]
    if features.geometries is None or not shapely.is_valid_input(features.geometries).all():
        raise InputError(f"{features.table.name} has no shapes; give a layer of polygons")
    return features.geometries, features.crs


def overlay_of(edges: EdgeList, shapes: AnyArray, crs: Any, name: str) -> Overlay:
    import shapely

    shapes = shapes[~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)]
    extent = shapely.bounds(shapes).reshape(-1, 2)
    view, is_broken = view_for(edges, crs, extent, name), ~shapely.is_valid(shapes)
    shapes[is_broken] = shapely.make_valid(shapes[is_broken])
    while (shapely.get_type_id(shapes) >= _FIRST_COLLECTION).any():
        shapes = shapely.get_parts(shapes)
    points, lines, polygons = (shapes[shapely.get_dimensions(shapes) == k] for k in range(3))
    found = []
    if len(points):
        found.append(
            _at_points(edges, view.conversion.to_network(shapely.get_coordinates(points)), name)
        )
    if len(lines) or len(polygons):
        corners, part = shapely.get_coordinates(
            np.append(lines, shapely.get_rings(polygons)), return_index=True
        )
        sides = np.stack([corners[:-1], corners[1:]], axis=1)[part[:-1] == part[1:]]
        for segments in view.segments(edges):
            near = segments.within(extent.min(axis=0), extent.max(axis=0))
            found.append(_along(near, np.append(lines, polygons), polygons, sides))
    stretches = Stretches.merged(found)
    overlaps = bool(len(stretches.rows)) or meets(edges, view.conversion, extent)
    return Overlay(stretches, WetAreas(view, polygons), overlaps)


def _along(segments: Segments, shapes: AnyArray, polygons: AnyArray, sides: Floats) -> Stretches:
    """Cut segments at the shapes' sides one by one, since a whole flood is slow to intersect."""
    import shapely

    drawn = shapely.linestrings(np.stack([segments.starts, segments.stops], axis=1))
    met = np.unique(shapely.STRtree(drawn).query(shapes, predicate="intersects")[1])
    segments, drawn, borders = segments.take(met), drawn[met], shapely.linestrings(sides)
    border, segment = shapely.STRtree(drawn).query(borders, predicate="intersects")
    crossings, pair = shapely.get_coordinates(
        shapely.intersection(drawn[segment], borders[border]), return_index=True
    )
    crossed = segment[pair]
    fractions = np.nan_to_num(
        shapely.line_locate_point(drawn[crossed], shapely.points(crossings), normalized=True)
    )
    # A side that runs along a segment gives two points.
    following = np.where(np.diff(pair, append=-1) == 0, np.roll(fractions, -1), fractions)
    touched = segments.stretches(crossed, *np.sort([fractions, following], axis=0))
    each = np.arange(len(met))
    parts, middles = segments.between(
        np.r_[each, each, crossed], np.r_[0.0 * each, 0.0 * each + 1, fractions]
    )
    return Stretches.merged([touched, parts.take(_inside(polygons, middles))])


def _inside(polygons: AnyArray, points: Floats) -> Bools:
    import shapely

    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    is_inside = np.zeros(len(points), np.bool_)
    tree = shapely.STRtree(shapely.points(points[known]))
    is_inside[known[tree.query(polygons, predicate="intersects")[1]]] = True
    return is_inside


def _at_points(edges: EdgeList, points: Floats, name: str) -> Stretches:
    """A point closes the nearest spot of any link, or at a junction the ends of all its links."""
    layer, lines, known = layer_of(edges), lines_of(edges), points[np.isfinite(points).all(axis=1)]
    spots, moved = link_snapper(edges, name).snap(known, prefers_streets=False)
    is_near = moved <= _REACH_OF_A_POINT * plane_of(edges).metre
    if missed := len(points) - int(is_near.sum()):
        warn(
            f"{format_count(missed, 'point')} of {name} closed nothing, with no link within "
            f"{_REACH_OF_A_POINT} m"
        )
    junctions = spots.vertices[is_near & (spots.lines == NO_LINE)]
    is_inside = is_near & (spots.lines != NO_LINE)
    order = np.argsort(lines.of_row, kind="stable")
    spot, at = positions_in(
        *(
            lines.of_row[order].searchsorted(spots.lines[is_inside], side)
            for side in ("left", "right")
        )
    )
    shares = spots.shares[is_inside][spot]
    found = [Stretches(order[at], shares, shares).mirrored(lines.is_turned[order[at]])]
    for share, ends in enumerate([layer.sources, layer.targets]):
        rows = np.flatnonzero(np.isin(ends, junctions))
        found.append(Stretches(rows, *np.full((2, len(rows)), float(share))))
    return Stretches.merged(found)
