"""From points to the nearest vertex that the rest of the network can reach and be reached from."""

import weakref
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from byway.errors import InputError
from byway.gis.geometry import in_degrees, metres_per_unit
from byway.gis.systems import coordinates_of
from byway.graph.matrices import arc_matrix, in_main_part
from byway.network.crs import could_be_degrees
from byway.network.edges import EdgeList
from byway.runtime.arrays import Floats, Int64s

# Of WGS 84.
_EQUATORIAL_RADIUS, _SQUARED_ECCENTRICITY = 6_378_137.0, 6.69437999014e-3
# A place is far outside if it is both this many metres away and this share of the network's span.
_FAR_METRES, _FAR_SHARE = 2000, 0.25

_SNAPPERS: "weakref.WeakKeyDictionary[EdgeList, Snapper]" = weakref.WeakKeyDictionary()


class Snapped(NamedTuple):
    vertices: Int64s
    moved: Floats
    """In metres, if the network's reference system is known."""


class Snapper:
    """A k-d tree of a network's main part. Degrees become points in space, so no seam splits it."""

    def __init__(self, edges: EdgeList, name: str) -> None:
        points = coordinates_of(edges, name)
        main = in_main_part(arc_matrix(*edges.arcs()[:2], len(points)))
        self._vertices = np.flatnonzero(main & np.isfinite(points).all(axis=1))
        if len(self._vertices) == 0:
            raise InputError(
                f"cannot snap {name}: no vertex of the network's largest strongly connected part "
                f"has coordinates"
            )
        metres = metres_per_unit(edges)
        self.in_degrees, self.in_metres = in_degrees(edges), metres is not None
        self._scale = 1.0 if metres is None else float(metres[0])
        self._axes = np.eye(3)
        if self.in_degrees:  # The tree's boxes fit best with two axes along the ground.
            self._axes = np.linalg.svd(self._in_space(points[self._vertices]).mean(axis=0)[None])[2]
        everywhere = self._in_space(points)
        # Median splits take longer to make.
        self._tree: Any = KDTree(everywhere[self._vertices], balanced_tree=False)
        span = np.linalg.norm(np.nanmax(everywhere, axis=0) - np.nanmin(everywhere, axis=0))
        self.far = max(_FAR_METRES * self.in_metres, _FAR_SHARE * float(span))
        self.share = len(self._vertices) / len(points)
        """Of all vertices, those that points may go to."""

    def snap(self, points: Floats) -> Snapped:
        """Take finite points in the network's coordinates."""
        distance, position = self._tree.query(self._in_space(points))
        if self.in_degrees:  # From the chord to the arc.
            diameter = 2 * _EQUATORIAL_RADIUS
            distance = diameter * np.arcsin(np.minimum(distance / diameter, 1))
        return Snapped(self._vertices[position], distance)

    def is_near(self, points: Floats, limit: float) -> bool:
        usable = np.isfinite(points).all() and (not self.in_degrees or could_be_degrees(points))
        return bool(usable and self.snap(points).moved.max() <= limit)

    def _in_space(self, points: Floats) -> Floats:
        if not self.in_degrees:
            return points * self._scale
        longitude, latitude = np.radians(points.T)
        sine = np.sin(latitude)
        radius = _EQUATORIAL_RADIUS / np.sqrt(1 - _SQUARED_ECCENTRICITY * sine**2)
        across, up = radius * np.cos(latitude), radius * (1 - _SQUARED_ECCENTRICITY) * sine
        spots = np.stack([across * np.cos(longitude), across * np.sin(longitude), up])
        return np.asarray(np.einsum("ij,jk->ki", self._axes, spots))


def snapper_of(edges: EdgeList, name: str = "the points") -> Snapper:
    """`name` says, in an error, what was to be snapped."""
    if edges not in _SNAPPERS:
        _SNAPPERS[edges] = Snapper(edges, name)
    return _SNAPPERS[edges]
