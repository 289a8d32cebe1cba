"""From points to spots on the network: on the nearest suitable link, or at a junction."""

from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.gis.geometry import basemap_of, metres_per_unit
from byway.gis.kinds import kinds_of
from byway.gis.lines import NO_LINE, lines_of
from byway.gis.plane import EQUATORIAL_RADIUS, SQUARED_ECCENTRICITY, plane_of
from byway.network.edges import EdgeList
from byway.network.frames import geometries_of
from byway.network.layer import layer_of
from byway.network.shapes import take_shapes
from byway.readers.parts import groups_of
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.recent import Recent, made_once

NOT_PLACED = -1

# All in metres. How much farther a street may be, and still be chosen before another link.
# It may also be twice as far.
_BEFORE_A_STRUCTURE, _BEFORE_A_SCRAP = 200, 100
# A scrap is a part joined to nothing, shorter than this and than this share of the longest part.
_LONGEST_SCRAP, _SCRAP_SHARE = 500, 0.1
_ON_A_JUNCTION = 0.1  # Six decimals of a degree.
_AT_AN_END = 1e-4
_MOST_COINCIDENT = 4
_RESULTS_KEPT = 4
_STRIPS = 50
_TREE_FANOUT = 4  # Finds the nearest line sooner than the default of 10.


class Spots(NamedTuple):
    """Where some points join the network."""

    vertices: Int64s
    """The junction, or the nearer end of the line; or NOT_PLACED."""
    lines: Int64s
    """NO_LINE for a spot at a junction."""
    shares: Floats
    """How far along its line each is."""

    @classmethod
    def at(cls, vertices: Int64s) -> "Spots":
        return cls(vertices, np.full(len(vertices), NO_LINE), np.zeros(len(vertices)))


class LinkSnapper:
    """Shapely's index of a network's lines. Threads may share it."""

    def __init__(self, edges: EdgeList, name: str) -> None:
        import shapely
        from scipy.spatial import KDTree

        self._plane = plane = plane_of(edges, name)
        self.recent = Recent[Any](_RESULTS_KEPT)
        layer, rows = layer_of(edges), lines_of(edges).first_row
        shapes = take_shapes(basemap_of(edges).shapes, rows)
        self._ends = np.column_stack([layer.sources[rows], layer.targets[rows]]).astype(np.int64)
        self._lines = geometries_of(shapes._replace(points=plane.flat(shapes.points)))
        self._lengths = np.nan_to_num(shapely.length(self._lines))
        self._strip = plane.far / _STRIPS or 1.0
        self._handicaps = self._handicaps_of(edges)
        classes = (
            np.flatnonzero((self._handicaps == h) & (self._lengths > 0))
            for h in np.unique(self._handicaps)
        )
        self._trees = [
            (at, shapely.STRtree(self._lines[at], _TREE_FANOUT)) for at in classes if len(at)
        ]
        self._vertices = np.flatnonzero(np.isfinite(plane.junctions).all(axis=1))
        self._junctions: Any = KDTree(plane.junctions[self._vertices], balanced_tree=False)
        self._least_handicap = np.full(len(plane.junctions), np.inf)
        np.minimum.at(self._least_handicap, self._ends.ravel(), self._handicaps.repeat(2))

    def snap(self, points: Floats, prefers_streets: bool = True) -> tuple[Spots, Floats]:
        """Take finite points in the network's coordinates. Also return how far each moved."""
        flat = self._plane.flat(points)
        spots = Spots.at(self._junctions_under(flat))
        reached = self._plane.junctions[spots.vertices]
        if len(off := np.flatnonzero(spots.vertices == NOT_PLACED)):
            # Neighbours in turn find the index in the CPU's cache.
            off = off[np.lexsort((flat[off, 0], flat[off, 1] // self._strip))]
            lines, along, reached[off] = self._nearest(flat[off], prefers_streets)
            lengths = self._lengths[lines]
            spots.vertices[off] = self._ends[lines, (2 * along > lengths).astype(np.int64)]
            is_inside = np.minimum(along, lengths - along) > _AT_AN_END * self._plane.metre
            spots.lines[off[is_inside]] = lines[is_inside]
            spots.shares[off[is_inside]] = (along / lengths)[is_inside]
        return spots, self._plane.apart(flat, reached)

    def _junctions_under(self, flat: Floats) -> Int64s:
        """Of junctions at one spot, such as a street's and a bridge's, take the street's."""
        reach = _ON_A_JUNCTION * self._plane.metre if self._trees else np.inf
        distance, position = self._junctions.query(
            flat, _MOST_COINCIDENT, distance_upper_bound=reach
        )
        found = np.full(len(flat), NOT_PLACED)
        on = np.flatnonzero(np.isfinite(distance[:, 0]))
        vertices = np.append(self._vertices, 0)[position[on]]
        best = np.lexsort((vertices, self._least_handicap[vertices], distance[on]))[:, 0]
        found[on] = vertices[np.arange(len(on)), best]
        return found

    def _nearest(self, flat: Floats, prefers_streets: bool) -> tuple[Int64s, Floats, Floats]:
        """Return each point's line, the length along it to the nearest spot, and that spot."""
        import shapely

        points = shapely.points(flat)
        lines = np.zeros(len(flat), np.int64)
        least = np.full(len(flat), np.inf)
        for members, tree in self._trees:
            handicap = self._handicaps[members[0]] * prefers_streets
            undecided = np.flatnonzero(least > handicap)
            (at, line), distance = tree.query_nearest(
                points[undecided], return_distance=True, all_matches=False
            )
            scores = distance + np.maximum(handicap, distance * (handicap > 0))
            wins = scores < least[undecided[at]]
            winners = undecided[at[wins]]
            lines[winners], least[winners] = members[line[wins]], scores[wins]
        along = shapely.line_locate_point(self._lines[lines], points)
        spots = shapely.line_interpolate_point(self._lines[lines], along)
        return lines, along, shapely.get_coordinates(spots)

    def _handicaps_of(self, edges: EdgeList) -> Floats:
        """Return by line how much nearer than a street it must be, to be chosen."""
        kinds, lines, metre = kinds_of(edges), lines_of(edges), self._plane.metre
        is_structure = (
            ((kinds.bridge | kinds.tunnel) & ~kinds.is_merged) | kinds.ferry | kinds.motorway
        )
        part = groups_of(len(edges.ids), *self._ends.T)[self._ends[:, 0]]
        sizes = np.bincount(part, self._lengths)
        is_scrap = sizes[part] < min(_LONGEST_SCRAP * metre, _SCRAP_SHARE * sizes.max(initial=0))
        handicaps = is_structure[lines.first_row] * _BEFORE_A_STRUCTURE + is_scrap * _BEFORE_A_SCRAP
        return np.asarray(handicaps * metre)


class JunctionSnapper:
    """A k-d tree of a network's main part. Degrees become points in space, so no seam splits it."""

    def __init__(self, edges: EdgeList, name: str) -> None:
        from scipy.spatial import KDTree

        from byway.graph.matrices import arc_matrix, in_main_part

        self._plane, self.recent = plane_of(edges, name), Recent[Any](_RESULTS_KEPT)
        points, metres = basemap_of(edges).points, metres_per_unit(edges)
        main = in_main_part(arc_matrix(*edges.arcs()[:2], len(points)))
        self._vertices = np.flatnonzero(main & np.isfinite(points).all(axis=1))
        if len(self._vertices) == 0:
            raise InputError(
                f"cannot snap {name}: no vertex of the network's largest strongly connected part "
                f"has coordinates"
            )
        self._scale, self._axes = 1.0 if metres is None else float(metres[0]), np.eye(3)
        if self._plane.in_degrees:  # The tree's boxes fit best with two axes along the ground.
            self._axes = np.linalg.svd(self._in_space(points[self._vertices]).mean(axis=0)[None])[2]
        # Median splits take longer to make.
        self._tree: Any = KDTree(self._in_space(points[self._vertices]), balanced_tree=False)
        self.share = len(self._vertices) / len(points)
        """Of all vertices, those that points may go to."""

    def snap(self, points: Floats) -> tuple[Spots, Floats]:
        distance, position = self._tree.query(self._in_space(points))
        if self._plane.in_degrees:  # From the chord to the arc.
            diameter = 2 * EQUATORIAL_RADIUS
            distance = diameter * np.arcsin(np.minimum(distance / diameter, 1))
        return Spots.at(self._vertices[position]), distance

    def _in_space(self, points: Floats) -> Floats:
        if not self._plane.in_degrees:
            return points * self._scale
        longitude, latitude = np.radians(points.T)
        sine = np.sin(latitude)
        radius = EQUATORIAL_RADIUS / np.sqrt(1 - SQUARED_ECCENTRICITY * sine**2)
        across, up = radius * np.cos(latitude), radius * (1 - SQUARED_ECCENTRICITY) * sine
        spots = np.stack([across * np.cos(longitude), across * np.sin(longitude), up])
        return np.asarray(np.einsum("ij,jk->ki", self._axes, spots))


# Their second argument says, in an error, what was to be snapped.
link_snapper, junction_snapper = made_once(LinkSnapper), made_once(JunctionSnapper)
