"""Stretches of rows, and the straight segments in which a hazard's layer sees the rows."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from byway.gis.geometry import basemap_of, segments_of
from byway.gis.plane import plane_of
from byway.gis.systems import Conversion, conversion_for
from byway.network.crs import is_geographic
from byway.network.edges import EdgeList
from byway.network.shapes import take_shapes
from byway.runtime.arrays import AnyArray, Bools, Floats, Int64s

_POINTS_AT_ONCE = 200_000
# A segment whose x jumps farther than this has crossed the seam of a map of the world.
_JUMP_DEGREES, _JUMP_METRES = 180, 5e6
_HALVINGS = 40


class Stretches(NamedTuple):
    """Each runs along its row from one share to another, which may be the same."""

    rows: Int64s
    starts: Floats
    stops: Floats

    @classmethod
    def whole(cls, rows: Int64s, backward: Bools | bool = False) -> "Stretches":
        starts = np.zeros(len(rows)) + backward
        return cls(rows, starts, 1 - starts)

    @classmethod
    def merged(cls, parts: Sequence["Stretches"]) -> "Stretches":
        """Sort stretches, and make one of any that meet."""
        rows, starts, stops = map(
            np.concatenate, zip(cls.whole(np.empty(0, np.int64)), *parts, strict=True)
        )
        order = np.lexsort((starts, rows))
        # Complex numbers compare by their real parts first.
        reached = np.maximum.accumulate((rows + 1j * stops)[order])
        opens = (rows + 1j * starts)[order] > np.append(-1, reached)[:-1]
        closes = np.append(opens, True)[1:]
        return cls(rows[order[opens]], starts[order[opens]], reached[closes].imag.copy())

    def mirrored(self, which: Bools) -> "Stretches":
        """Measure the marked ones from the other end of their rows."""
        ends = np.where(which, [1 - self.stops, 1 - self.starts], [self.starts, self.stops])
        return Stretches(self.rows, *ends)

    def take(self, which: AnyArray) -> "Stretches":
        return Stretches(self.rows[which], self.starts[which], self.stops[which])


class Segments(NamedTuple):
    starts: Floats
    """Points in the layer's coordinates."""
    stops: Floats
    along: Stretches
    """Where each lies on its row."""

    def take(self, which: AnyArray) -> "Segments":
        return Segments(self.starts[which], self.stops[which], self.along.take(which))

    def boxes(self) -> tuple[Floats, Floats]:
        return np.minimum(self.starts, self.stops), np.maximum(self.starts, self.stops)

    def within(self, low: Floats, high: Floats) -> "Segments":
        """Keep those whose boxes meet this one."""
        least, most = self.boxes()
        meets = np.logical_and(*((most >= low) & (least <= high)).T)
        return self if meets.all() else self.take(meets)

    def points_at(self, which: Int64s, fractions: Floats) -> Floats:
        starts, stops = self.starts[which], self.stops[which]
        return np.asarray(starts + (stops - starts) * fractions[:, None])

    def stretches(self, which: Int64s, starts: Floats, stops: Floats) -> Stretches:
        """Take fractions of these segments."""
        rows, first, last = self.along.take(which)
        return Stretches(
            rows, *(np.where(f == 1, last, first + f * (last - first)) for f in (starts, stops))
        )

    def between(self, which: Int64s, fractions: Floats) -> tuple[Stretches, Floats]:
        """Cut segments at these fractions. Return the stretches between cuts, and their middles."""
        order = np.lexsort((fractions, which))
        which, fractions = which[order], fractions[order]
        at = np.flatnonzero((which[:-1] == which[1:]) & (fractions[:-1] < fractions[1:]))
        starts, stops = fractions[at], fractions[at + 1]
        return self.stretches(which[at], starts, stops), self.points_at(
            which[at], (starts + stops) / 2
        )


class LayerView(NamedTuple):
    """How a hazard's layer sees points of the network."""

    conversion: Conversion
    middle_longitude: float | None
    """None unless the layer is in degrees. Climate models count them from 0 to 360."""

    def of(self, points: Floats) -> Floats:
        points, middle = self.conversion.to_layer(points), self.middle_longitude
        if middle is None:
            return points
        return np.asarray(points - np.outer(np.round((points[:, 0] - middle) / 360), [360, 0]))

    def segments(self, edges: EdgeList) -> Iterator[Segments]:
        """Yield the rows' segments a batch at a time. The lines are converted, not the hazard."""
        plane, whole = plane_of(edges), basemap_of(edges).shapes
        batch = whole.offsets[:-1] // _POINTS_AT_ONCE
        for rows in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
            shapes = take_shapes(whole, rows)
            (first, row) = segments_of(shapes)
            shares = plane.shares(shapes)
            seen = self.of(shapes.points)
            found = Segments(
                seen[first], seen[first + 1], Stretches(rows[row], shares[first], shares[first + 1])
            )
            jump = _JUMP_METRES if self.middle_longitude is None else _JUMP_DEGREES
            is_torn = np.abs(found.stops - found.starts)[:, 0] > jump
            yield found.take(~is_torn) if is_torn.any() else found
            if is_torn.any():
                starts, stops = shapes.points[first[is_torn]], shapes.points[first[is_torn] + 1]
                if plane.in_degrees:
                    stops[:, 0] -= 360 * np.round((stops - starts)[:, 0] / 360)
                yield from self._either_side(Segments(starts, stops, found.along.take(is_torn)))

    def _either_side(self, torn: Segments) -> Iterator[Segments]:
        """Halve segments, in the network's coordinates, until the seam is found."""
        each = np.arange(len(torn.starts))
        zero, one = np.zeros(len(each)), np.ones(len(each))

        def seen(fractions: Floats) -> Floats:
            return self.of(torn.points_at(each, fractions))

        low, high = zero, one
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            left, here, right = (seen(fractions)[:, 0] for fractions in (low, middle, high))
            is_before = np.abs(here - left) > np.abs(right - here)
            low, high = np.where(is_before, low, middle), np.where(is_before, middle, high)
        for starts, stops in (zero, low), (high, one):
            yield Segments(seen(starts), seen(stops), torn.stretches(each, starts, stops))


def view_for(edges: EdgeList, crs: Any, extent: Floats, name: str) -> LayerView:
    """`extent` has some outer points of the layer."""
    conversion = conversion_for(edges, crs, extent, name)
    in_degrees = (
        plane_of(edges, name).in_degrees
        if conversion.layer is None
        else is_geographic(conversion.layer)
    )
    x = extent[np.isfinite(extent[:, 0]), 0]
    return LayerView(conversion, float(x.min() + x.max()) / 2 if in_degrees and len(x) else None)
