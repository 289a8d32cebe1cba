"""Guesses about a reference system, from coordinates alone."""

import numpy as np

from byway.runtime.arrays import Floats

WGS84 = "EPSG:4326"

_WIDEST_CITY = 5  # Degrees.


def could_be_degrees(points: Floats) -> bool:
    return not np.any(np.abs(points) > (180, 90))


def likely_crs(stated: str | None, points: Floats | None) -> str | None:
    """Return the stated reference system, or WGS 84 for what looks like a city in degrees."""
    if stated is not None or points is None:
        return stated
    width = np.max(np.nanmax(points, axis=0) - np.nanmin(points, axis=0))
    return guessed_crs(points) if width < _WIDEST_CITY else None


def guessed_crs(points: Floats | None) -> str | None:
    """Take points for longitude and latitude if they are in range and not a drawing on a grid."""
    if points is None or not could_be_degrees(points):
        return None
    hundredths = points[np.isfinite(points)] * 100
    return WGS84 if np.any(np.abs(hundredths - np.rint(hundredths)) > 1e-6) else None
