"""The lengths of lines in metres, whatever their coordinate system."""

from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.crs import could_be_degrees
from byway.network.ground import ground_of
from byway.network.shapes import Shapes
from byway.runtime.arrays import Floats, Int64s

# UTM and national grids are within this of the ground. Web Mercator and equal-area maps are not.
_TOLERATED_DISTORTION = 0.01
_METRES_PER_DEGREE = 111_000
_SET_THE_CRS = "Give its true coordinate system (crs= or --crs), or name a column as the weight"


class Polylines(NamedTuple):
    points: Floats
    owner: Int64s
    """The line that each point is on. Every line has at least two."""
    crs: Any
    """A pyproj CRS, or None."""

    def end_positions(self) -> Int64s:
        """Return the position of each line's first point and of its last, in turn."""
        first = np.flatnonzero(np.diff(self.owner, prepend=-1))
        return np.column_stack([first, np.r_[first[1:], len(self.owner)] - 1]).ravel()

    def shapes(self, row_of_line: Int64s, row_count: int) -> Shapes:
        return Shapes.of_parts(self.points, self.owner, row_of_line, row_count)

    def look_like_degrees(self) -> bool:
        return could_be_degrees(self.points) and bool(0 < np.median(self.flat_lengths()) < 0.05)

    def metres_per_unit(self, points: Floats) -> Floats:
        """Return the ground covered by a unit of x and of y at each point; 1 if that is unknown."""
        scale = np.ones_like(points)
        if self.crs is not None and self.crs.is_geographic:
            scale[:, 0] = np.maximum(np.cos(np.radians(points[:, 1])), 0.01)
            return scale * _METRES_PER_DEGREE
        if self.crs is None:
            return scale
        # A unit step each way at the middle of the layer shows how much the projection stretches.
        steps = np.median(self.points, axis=0) + np.array([[0, 0], [1, 0], [0, 0], [0, 1]])
        metres = Polylines(steps, np.array([0, 0, 1, 1]), self.crs).lengths("")[0]
        alike = np.isclose(metres[1], metres[0], rtol=_TOLERATED_DISTORTION)
        return scale * (metres[:1] if alike else metres)

    def rough_metres(self) -> Floats:
        """Return each line's length by `metres_per_unit`, which never refuses a layer."""
        steps = np.diff(self.points, axis=0) * self.metres_per_unit(self.points[1:])
        return self.sums(np.hypot(*steps.T))

    def millimetre(self) -> float:
        """Return about a millimetre in the units of the coordinates, or 0 if they are unknown."""
        if self.crs is None:
            return 0.0
        return 1e-3 / (_METRES_PER_DEGREE if self.crs.is_geographic else _metres_a_unit(self.crs))

    def flat_lengths(self) -> Floats:
        return self.sums(np.hypot(*np.diff(self.points, axis=0).T))

    def lengths(self, subject: str) -> tuple[Floats, str]:
        """Return each line's length, and how it was measured."""
        flat = self.flat_lengths()
        if self.crs is None:
            if self.look_like_degrees():
                raise InputError(
                    f"{subject} has no coordinate system, and its coordinates look like degrees, "
                    f"which are no lengths. {_SET_THE_CRS}."
                )
            return flat, "in the units of the coordinates, which have no stated system"
        flat *= _metres_a_unit(self.crs)
        ground = self._on_the_ellipsoid()
        if self.crs.is_geographic:
            if ground is None:
                raise InputError(
                    f"{subject} should hold longitude and latitude ({self.crs.name}), but its "
                    f"coordinates are out of their range. {_SET_THE_CRS}."
                )
        elif ground is None or np.allclose(flat, ground, rtol=_TOLERATED_DISTORTION, atol=1e-3):
            return flat, "in metres"
        return ground, "in metres on the ellipsoid"

    def _on_the_ellipsoid(self) -> Floats | None:
        if (ground := ground_of(self.crs.srs)) is None:
            return None
        longitude, latitude = np.array(ground.to_degrees.transform(*self.points.T))
        if not (np.all(np.abs(longitude) <= 360) and np.all(np.abs(latitude) <= 90)):
            return None
        return self.sums(np.asarray(ground.ellipsoid.line_lengths(longitude, latitude)))

    def sums(self, steps: Floats) -> Floats:
        within = np.diff(self.owner) == 0
        return np.bincount(self.owner[1:][within], steps[within]).astype(np.float64)


def _metres_a_unit(crs: Any) -> float:
    return float(crs.axis_info[0].unit_conversion_factor) if crs.axis_info else 1.0
