"""Which ends of lines lie at or near other ends, or other lines."""

from typing import NamedTuple

import numpy as np

from byway.network.shapes import as_complex
from byway.readers.edges.measure import Polylines
from byway.readers.parts import groups_of
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s, offsets_of, positions_in
from byway.runtime.optional import require

# Of the largest coordinate: what rounding may move a point that was put on a line.
_ROUNDING = 1e-12


class Touches(NamedTuple):
    """Ends that lie on or near another line. Line i has the ends 2i and 2i + 1."""

    end: Int64s
    segment: Int64s
    """The position of the point with which the nearest segment starts."""
    share: Floats
    """How far along that segment, from 0 to 1."""
    gap: Floats
    exact: Bools

    def take(self, which: AnyArray) -> "Touches":
        return Touches._make(column[which] for column in self)


def numbered(groups: AnyArray) -> Int64s:
    """Number values from 0 as they first appear."""
    _, first_use, which = np.unique(groups, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first_use))[which]


def shared_places(points: Floats, within: float) -> Int64s:
    """Number points as they appear, the same for those within a distance in their own units."""
    distinct, which = np.unique(as_complex(points), return_inverse=True)
    if not within:
        return numbered(which)
    near = _pairs_within(np.column_stack([distinct.real, distinct.imag]), within)
    return numbered(groups_of(len(distinct), near[:, 0], near[:, 1])[which])


def near_pairs(lines: Polylines, vertex: Int64s, metres: float) -> tuple[Int64s, Floats]:
    """Return the pairs of vertices within `metres` that no short line joins, and their gaps."""
    points = lines.points[lines.end_positions()[np.unique(vertex, return_index=True)[1]]]
    scale = lines.metres_per_unit(points)
    pairs = _pairs_within(points, metres / scale.min())
    gaps = np.hypot(*((points[pairs[:, 0]] - points[pairs[:, 1]]) * scale[pairs[:, 0]]).T)
    # To join the two ends of a short line would take it out of every route.
    ends = np.sort(vertex.reshape(-1, 2))[lines.rough_metres() <= 2 * metres]
    kept = (gaps <= metres) & ~np.isin(as_complex(pairs), as_complex(ends))
    return pairs[kept], gaps[kept]


def touches_of(lines: Polylines, vertex: Int64s, metres: float) -> Touches:
    """Find the ends that lie on other lines, and for other loose ends a line within `metres`."""
    positions = lines.end_positions()
    points = lines.points[positions]
    scale = lines.metres_per_unit(points)
    on_line = max(lines.millimetre(), _ROUNDING * np.abs(lines.points).max()) * scale.max()
    loose = (np.bincount(vertex)[vertex] == 1) & (np.repeat(lines.rough_metres(), 2) > metres)
    reach = np.where(loose, max(metres, on_line), on_line)
    end, line = _lines_in_reach(lines, vertex, points, reach / scale.min(axis=1))
    pair, segment = positions_in(positions[2 * line], positions[2 * line + 1])
    end = end[pair]
    step = (lines.points[segment + 1] - lines.points[segment]) * scale[end]
    offset = (points[end] - lines.points[segment]) * scale[end]
    length = np.hypot(*step.T)
    along = np.clip((offset * step).sum(axis=1) / np.where(length, length, 1), 0, length)
    share = along / np.where(length, length, 1)
    gap = np.hypot(*(offset - share[:, None] * step).T)
    share = np.where(along <= on_line, 0, np.where(length - along <= on_line, 1, share))
    touches = Touches(end, segment, share, gap, gap <= on_line)

    order = np.lexsort((gap, pair))
    touches = touches.take(order[np.diff(pair[order], prepend=-1) != 0])
    nearest = np.full(len(vertex), np.inf)
    np.minimum.at(nearest, touches.end, touches.gap)
    limit = np.minimum(reach, nearest + on_line)[touches.end]
    return _one_for_each_vertex(touches.take(touches.gap <= limit), lines, vertex)


def _lines_in_reach(
    lines: Polylines, vertex: Int64s, points: Floats, reach: Floats
) -> tuple[Int64s, Int64s]:
    """Pair ends with the lines within their reach that do not end at the same vertex."""
    shapely = require("shapely", extra="geo", purpose="Reading lines")
    drawn = shapely.linestrings(lines.points, indices=lines.owner)
    # One box serves all the ends at a vertex, and most boxes hold only those ends' own lines.
    order = np.argsort(vertex, kind="stable")
    first = offsets_of(np.bincount(vertex))
    low = np.minimum.reduceat((points - reach[:, None])[order], first[:-1])
    high = np.maximum.reduceat((points + reach[:, None])[order], first[:-1])
    near, line = shapely.STRtree(drawn).query(shapely.linestrings(np.stack([low, high], axis=1)))
    apart = (near != vertex[2 * line]) & (near != vertex[2 * line + 1])
    pair, position = positions_in(first[near[apart]], first[near[apart] + 1])
    end, line = order[position], line[apart][pair]
    within = shapely.dwithin(shapely.points(points[end]), drawn[line], reach[end])
    return end[within], line[within]


def _one_for_each_vertex(touches: Touches, lines: Polylines, vertex: Int64s) -> Touches:
    """Have ends that meet touch a line at one point, though they lie a hair apart."""
    named = as_complex(np.column_stack([vertex[touches.end], lines.owner[touches.segment]]))
    _, first, which = np.unique(named, return_index=True, return_inverse=True)
    return touches._replace(
        segment=touches.segment[first][which], share=touches.share[first][which]
    )


def _pairs_within(points: Floats, distance: float) -> Int64s:
    from scipy.spatial import KDTree  # It takes long to load, and few formats need it.

    return np.asarray(KDTree(points).query_pairs(distance, output_type="ndarray"), np.int64)
