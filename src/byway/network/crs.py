"""Reference systems: those that are stated, and guesses from coordinates alone."""

from typing import Any

import numpy as np

from byway.errors import InputError
from byway.runtime.arrays import Floats
from byway.runtime.optional import require

WGS84 = "EPSG:4326"

_WIDEST_CITY = 5  # Degrees.


def parsed_crs(crs: Any) -> Any:
    """Return a pyproj CRS for anything that pyproj takes for one."""
    pyproj = require("pyproj", extra="geo", purpose="Working with a reference system")
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{crs!r:.80} is not a reference system that PROJ knows") from None


def is_geographic(crs: Any) -> bool:
    return (isinstance(crs, str) and crs.upper() == WGS84) or bool(parsed_crs(crs).is_geographic)


def title_of(crs: Any) -> str:
    return crs if isinstance(crs, str) and len(crs) < 20 else str(parsed_crs(crs).name)


def check_range(crs: Any, points: Floats, name: str) -> None:
    """Refuse a system in degrees for coordinates that cannot be."""
    x, y = np.nanmax(np.abs(points), axis=0)
    # A world raster's outer cells may overhang a pole.
    if is_geographic(crs) and (x > 361 or y > 91):
        cause = "x and y may be swapped" if x <= 90 and y <= 360 else "they may be in metres"
        raise InputError(
            f"{name} declares {title_of(crs)}, which is in degrees of longitude and latitude, but "
            f"its coordinates reach {x:,.6g} and {y:,.6g}: {cause}. Give it its true system."
        )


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
