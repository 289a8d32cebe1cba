"""A network laid flat, so that what is nearest on the plane is nearest on the ground.

A spot on a row is given by its *share*: how much of the row's length on this plane lies before it.
"""

import numpy as np

from byway.gis.geometry import in_degrees, metres_per_unit, segments_of
from byway.gis.systems import coordinates_of
from byway.network.edges import EdgeList
from byway.network.shapes import Shapes, take_shapes
from byway.runtime.arrays import AnyArray, Floats, offsets_of, positions_in
from byway.runtime.recent import made_once

# Of WGS 84.
EQUATORIAL_RADIUS, SQUARED_ECCENTRICITY = 6_378_137.0, 6.69437999014e-3
# A place is far outside if it is both this many metres away and this share of the network's span.
_FAR_METRES, _FAR_SHARE = 2000, 0.25
_USUAL_LINK_METRES = 100
_ALIKE = 1e-3
_SAMPLED = 10_000


class Plane:
    """In metres if the reference system is known. Degrees get a stereographic projection about the
    network's middle, which keeps angles and has no seam nearby."""

    def __init__(self, edges: EdgeList, name: str) -> None:
        points, metres = coordinates_of(edges, name), metres_per_unit(edges)
        self.in_degrees, self.in_metres = in_degrees(edges), metres is not None
        known = points[np.isfinite(points).all(axis=1)]
        self._origin, self._stretch = known[0], np.ones(2) if metres is None else metres
        if abs(self._stretch[1] / self._stretch[0] - 1) < _ALIKE:
            self._stretch = self._stretch[[0, 0]]
        if self.in_degrees:
            self._face(known[:: 1 + len(known) // _SAMPLED])
        self.junctions = self.flat(points)
        extent = np.nanmax(self.junctions, axis=0) - np.nanmin(self.junctions, axis=0)
        self.far = max(_FAR_METRES * self.in_metres, _FAR_SHARE * float(np.hypot(*extent)))
        """How far from the network a place can hardly have been meant for it."""
        self.metre = 1.0 if self.in_metres else self._guessed_metre(edges)

    def flat(self, points: Floats) -> Floats:
        """Take points in the network's coordinates."""
        if not self.in_degrees:
            return np.asarray((points - self._origin) * self._stretch)
        up, east, north = np.einsum("ij,jk->ik", self._axes, _on_sphere(points))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.column_stack([east, north]) * (self._diameter / (1 + up))[:, None])

    def apart(self, these: Floats, those: Floats) -> Floats:
        """Return the distances on the ground between flat points."""
        distance = np.hypot(*(these - those).T)
        if not self.in_degrees:
            return np.asarray(distance)
        one, other = (np.hypot(self._diameter, np.hypot(*ends.T)) for ends in (these, those))
        return np.asarray(
            self._diameter * np.arcsin(np.minimum(distance * self._diameter / (one * other), 1))
        )

    def shares(self, shapes: Shapes) -> Floats:
        """Return the share of each point of some shapes. A shape of no length has only zeros."""
        row, flat = shapes.rows(), self.flat(shapes.points)
        steps = np.nan_to_num(np.hypot(*np.diff(flat, axis=0, prepend=flat[:1]).T))
        steps[shapes.gap | (np.diff(row, prepend=-1) != 0)] = 0
        reached = steps.cumsum()
        first, last = reached[shapes.offsets[row]], reached[shapes.offsets[row + 1] - 1]
        return np.asarray((reached - first) / np.where(last > first, last - first, 1))

    def lengths(self, shapes: Shapes) -> Floats:
        (first, row), flat = segments_of(shapes), self.flat(shapes.points)
        steps = np.nan_to_num(self.apart(flat[first], flat[first + 1]))
        return np.bincount(row, steps, len(shapes.offsets) - 1).astype(np.float64)

    def parts(self, shapes: Shapes, rows: AnyArray, starts: Floats, stops: Floats) -> Shapes:
        """Return these rows' shapes from one share to another, backwards if the first is larger."""
        shapes = take_shapes(shapes, rows)
        shares, is_drawn = self.shares(shapes), np.diff(shapes.offsets) > 0
        keys, at = shapes.rows() + 1j * shares, np.flatnonzero(is_drawn)
        low, high = np.sort([starts, stops], axis=0)[:, at]
        least, most = shapes.offsets[at], shapes.offsets[at + 1] - 1
        firsts = np.clip(keys.searchsorted(at + 1j * low, "right") - 1, least, most - 1)
        lasts = np.clip(keys.searchsorted(at + 1j * high), firsts + 1, most)
        _, kept = positions_in(firsts, lasts + 1)
        sizes, points, gap = np.zeros(len(rows), np.int64), shapes.points[kept], shapes.gap[kept]
        sizes[at] = lasts + 1 - firsts
        offsets = offsets_of(sizes)
        for end, outer, inner, share in (
            (offsets[at], firsts, firsts + 1, low),
            (offsets[at + 1] - 1, lasts, lasts - 1, high),
        ):
            span = shares[inner] - shares[outer]
            inwards = (share - shares[outer]) / np.where(span == 0, np.inf, span)
            points[end] += inwards[:, None] * (shapes.points[inner] - shapes.points[outer])
        gap[offsets[at]] = False
        return Shapes(points, offsets, gap).turned(starts > stops)

    def _face(self, degrees: Floats) -> None:
        middle = _on_sphere(degrees).mean(axis=1)
        longitude = np.arctan2(middle[1], middle[0])
        latitude = np.arctan2(middle[2], np.hypot(*middle[:2]))
        up = np.append(
            np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)]), np.sin(latitude)
        )
        east = np.array([-np.sin(longitude), np.cos(longitude), 0])
        self._axes = np.array([up, east, np.cross(up, east)])
        # The sphere whose scale is true at this latitude.
        self._diameter = (
            2 * EQUATORIAL_RADIUS * (1 - SQUARED_ECCENTRICITY / 2 * np.sin(latitude) ** 2)
        )

    def _guessed_metre(self, edges: EdgeList) -> float:
        lengths = np.hypot(*(self.junctions[edges.tails] - self.junctions[edges.heads]).T)
        lengths = lengths[lengths > 0]
        return float(np.median(lengths)) / _USUAL_LINK_METRES if len(lengths) else 0.0


@made_once
def plane_of(edges: EdgeList, name: str = "the points") -> Plane:
    """`name` says, in an error, what was to be laid over the network."""
    return Plane(edges, name)


def _on_sphere(degrees: Floats) -> Floats:
    """Return rows of x, y and z on the unit sphere that keeps the ellipsoid's angles."""
    longitude, latitude = np.radians(degrees.T)
    latitude = latitude - SQUARED_ECCENTRICITY / 2 * np.sin(2 * latitude)
    across = np.cos(latitude)
    return np.stack([across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)])
