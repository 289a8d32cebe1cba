"""From a network's coordinates to the page's: pixels at zoom 0, with y growing downwards."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from byway.errors import InputError
from byway.gis.geometry import basemap_of, in_degrees
from byway.network.crs import WGS84
from byway.network.edges import EdgeList
from byway.runtime.arrays import Floats
from byway.runtime.optional import require

_WORLD = 256  # Pixels, as in every scheme of tiles.
_EQUATOR = 40_075_017  # Metres.
_HIGHEST_LATITUDE = 89.9


class Projection(NamedTuple):
    apply: Callable[[Floats], Floats]
    metres_per_unit: float | None
    """At the middle of the network, if it is known."""


def projection_for(edges: EdgeList, under_tiles: bool) -> Projection:
    """Choose Web Mercator for degrees and under tiles, and else keep the network's own plane."""
    points, _, stretch, in_metres = basemap_of(edges)
    if in_degrees(edges):
        return _mercator(points, lambda degrees: degrees)
    if not under_tiles:
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        scale = np.array([_WORLD, -_WORLD]) / ((high - low).max() or 1.0)
        return Projection(
            lambda given: (given - low) * scale, stretch[0] / scale[0] if in_metres else None
        )
    if edges.crs is None or edges.coordinates is None:
        raise InputError("--tiles needs a network whose reference system is known; leave it out")
    pyproj = require("pyproj", extra="geo", purpose="Putting tiles under a projected network")
    transform = pyproj.Transformer.from_crs(edges.crs, WGS84, always_xy=True).transform
    return _mercator(points, lambda given: np.column_stack(transform(*given.T)))


def _mercator(points: Floats, to_degrees: Callable[[Floats], Floats]) -> Projection:
    def apply(given: Floats) -> Floats:
        longitude, latitude = to_degrees(given).T
        north = np.arctanh(np.sin(np.radians(latitude.clip(-_HIGHEST_LATITUDE, _HIGHEST_LATITUDE))))
        shares = 0.5 + longitude / 360, 0.5 - north / math.tau
        return np.column_stack([share * _WORLD for share in shares])

    middle = float(np.nanmedian(to_degrees(points)[:, 1]))
    return Projection(apply, _EQUATOR / _WORLD * math.cos(math.radians(middle)))
