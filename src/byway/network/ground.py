"""Measuring on the ellipsoid of a reference system."""

import functools
from typing import Any, NamedTuple

from byway.runtime.optional import require


class Ground(NamedTuple):
    to_degrees: Any
    """A pyproj Transformer, to longitude and latitude."""
    ellipsoid: Any
    """A pyproj Geod."""


@functools.lru_cache(maxsize=8)  # PROJ takes a tenth of a second to find one.
def ground_of(system: str) -> Ground | None:
    """Return None for a system that is not tied to the Earth."""
    pyproj = require("pyproj", extra="geo", purpose="Measuring lines")
    crs = pyproj.CRS.from_user_input(system)
    if crs.geodetic_crs is None:
        return None
    # Staying on one datum needs no grid file, so PROJ has nothing to fetch.
    degrees = pyproj.crs.GeographicCRS(datum=crs.geodetic_crs.datum)
    return Ground(pyproj.Transformer.from_crs(crs, degrees, always_xy=True), degrees.get_geod())
