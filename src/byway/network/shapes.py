"""The lines that rows follow, as flat arrays."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s, offsets_of, positions_in

_WKT = re.compile(r"\s*(?:SRID=\d+;)?(?:MULTI)?LINESTRING\s*(?:ZM?|M)?\s*(\(.*\))\s*", re.I | re.S)
_WKT_PART = re.compile(r"\(([^()]*)\)")


class Shapes(NamedTuple):
    """Row r follows ``points[offsets[r]:offsets[r + 1]]``: two points or more, or none."""

    points: Floats
    offsets: Int64s
    gap: Bools
    """For each point, whether it starts a later part of its row: no line leads to it."""

    @classmethod
    def of_parts(cls, points: Floats, part: Int64s, row_of_part: Int64s, rows: int) -> "Shapes":
        """Gather points, each on a `part`. Parts and their rows ascend."""
        row = row_of_part[part]
        gap = (np.diff(part, prepend=-1) != 0) & (np.diff(row, prepend=-1) == 0)
        return cls(points, offsets_of(np.bincount(row, minlength=rows)), gap)

    @classmethod
    def straight(cls, starts: Floats, stops: Floats) -> "Shapes":
        """Draw a segment for each row whose two ends are known."""
        points = np.stack([starts, stops], axis=1)
        known = np.isfinite(points).all(axis=(1, 2))
        points = points[known].reshape(-1, 2)
        return cls(points, offsets_of(np.where(known, 2, 0)), np.zeros(len(points), np.bool_))

    def rows(self) -> Int64s:
        """Return the row of each point."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    def ends(self) -> tuple[Floats, Floats]:
        """Return each row's first point and its last, or NaN."""
        drawn = np.diff(self.offsets) > 0
        ends = np.full((2, len(drawn), 2), np.nan)
        ends[:, drawn] = self.points[np.stack([self.offsets[:-1], self.offsets[1:] - 1])[:, drawn]]
        return ends[0], ends[1]

    def turned(self, which: Bools) -> "Shapes":
        """Reverse the rows that are marked."""
        if not which.any():
            return self
        row, position = self.rows(), np.arange(len(self.points))
        mirrored = self.offsets[row] + self.offsets[row + 1] - 1 - position
        gap = np.where(which[row], np.append(self.gap, False)[mirrored + 1], self.gap)
        return Shapes(self.points[np.where(which[row], mirrored, position)], self.offsets, gap)

    def between(self, starts: Floats, stops: Floats) -> "Shapes":
        """Make each row run from its start to its stop, and straight if it has no line."""
        shapes = self.turned(runs_against(*self.ends(), starts, stops))
        drawn = np.diff(self.offsets) > 0
        if drawn.all():
            return shapes
        added = Shapes.straight(np.where(drawn[:, None], np.nan, starts), stops)
        order = np.argsort(np.concatenate([shapes.rows(), added.rows()]), kind="stable")
        return Shapes(
            np.concatenate([shapes.points, added.points])[order],
            shapes.offsets + added.offsets,
            np.concatenate([shapes.gap, added.gap])[order],
        )


def shapes_in_cells(cells: Sequence[Any]) -> Shapes | None:
    """Read blanks, well-known text, Shapely lines or points. None if any cell is another thing.

    >>> shapes_in_cells(["LINESTRING (0 0, 1 2)", None]).offsets
    array([0, 2, 2])
    """
    parts: list[Floats] = []
    rows: list[int] = []
    for row, cell in enumerate(cells):
        try:
            found = _parts(cell)
        except (ValueError, IndexError):
            return None
        parts += found
        rows += [row] * len(found)
    if not parts or min(map(len, parts)) < 2:
        return None
    points = np.concatenate(parts)
    part = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    shapes = Shapes.of_parts(points, part, np.array(rows), len(cells))
    return shapes if np.all(np.abs(points) < 1e100) else None


def vertex_points(shapes: Shapes, sources: AnyArray, targets: AnyArray, count: int) -> Floats:
    """Place each vertex at the end of one of its lines, whichever way those were drawn."""
    starts, stops = shapes.ends()
    drawn = np.isfinite(starts[:, 0])
    starts, stops = starts[drawn], stops[drawn]
    sources, targets = sources[drawn], targets[drawn]
    vertex = np.concatenate([sources, targets]).astype(np.int64)
    places, place = np.unique(as_complex(np.concatenate([starts, stops])), return_inverse=True)
    # A line votes for both of its ends as the place of each of its vertices.
    votes = np.tile(vertex, 2) * len(places) + np.r_[place, np.roll(place, len(sources))]
    candidates, counts = np.unique(votes, return_counts=True)
    voter, most = candidates // len(places), np.zeros(count, np.int64)
    np.maximum.at(most, voter, counts)
    wins = counts == most[voter]
    wins &= np.bincount(voter[wins], minlength=count)[voter] == 1
    shared = np.full(count, complex(np.nan, np.nan))
    shared[voter[wins]] = places[candidates[wins] % len(places)]
    points = np.column_stack([shared.real, shared.imag])
    against = runs_against(starts, stops, points[sources], points[targets])[:, None]
    points[sources] = np.where(against, stops, starts)
    points[targets] = np.where(against, starts, stops)
    return points


def as_complex(points: AnyArray) -> AnyArray:
    """Make each point one value, so that points can be sorted and compared."""
    return points[:, 0] + 1j * points[:, 1]


def runs_against(first: Floats, last: Floats, starts: Floats, stops: Floats) -> Bools:
    """Mark the lines whose first and last points lie nearer to their stops and their starts."""

    def apart(these: Floats, those: Floats) -> Floats:
        return np.asarray(np.nan_to_num(np.hypot(*(these - those).T)))

    return apart(first, stops) + apart(last, starts) < apart(first, starts) + apart(last, stops)


def _parts(cell: Any) -> list[Floats]:
    if isinstance(cell, np.ndarray) and cell.ndim == 2:
        return [cell[:, [0, 1]].astype(np.float64)]
    if cell is None or (isinstance(cell, str) and not cell):
        return []
    if getattr(cell, "geom_type", None) in ("LineString", "MultiLineString"):
        lines = getattr(cell, "geoms", [cell])
        return [np.array(line.coords)[:, :2] for line in lines if not line.is_empty]
    text = _WKT.fullmatch(cell) if isinstance(cell, str) else None
    if text is None:
        raise ValueError(cell)
    return [
        np.array([point.split() for point in part.split(",")], np.float64)[:, [0, 1]]
        for part in _WKT_PART.findall(text[1])
    ]


def take_shapes(shapes: Shapes, rows: AnyArray) -> Shapes:
    starts, stops = shapes.offsets[rows], shapes.offsets[rows + 1]
    _, at = positions_in(starts, stops)
    return Shapes(shapes.points[at], offsets_of(stops - starts), shapes.gap[at])
