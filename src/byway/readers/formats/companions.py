"""Coordinates from a file beside the network."""

from collections.abc import Callable

import numpy as np

from byway.errors import InputError
from byway.readers.files import InputFile
from byway.runtime.arrays import Floats, Int64s

PointReader = Callable[[InputFile], tuple[Int64s, Floats]]


def companion_coordinates(
    companion: InputFile | None, read_points: PointReader, vertices: Int64s, notes: dict[str, str]
) -> Floats | None:
    """Return a point for each of the ascending `vertices`, and note where they came from.

    No answer depends on coordinates, so a file that does not fit is reported and left out.
    """
    if companion is None:
        return None
    try:
        ids, points = read_points(companion)
        places = np.minimum(np.searchsorted(vertices, ids), len(vertices) - 1)
        if len(strangers := ids[vertices[places] != ids]):
            raise InputError(f"{companion.name} has vertex {strangers[0]}, and the network has not")
    except InputError as error:
        notes["coordinates"] = f"left out, because {error}"
        return None
    coordinates = np.full((len(vertices), 2), np.nan)
    coordinates[places] = points
    notes["coordinates"] = f"from {companion.name}"
    return coordinates


def could_be_degrees(points: Floats) -> bool:
    return not np.any(np.abs(points) > (180, 90))


def guessed_crs(points: Floats | None) -> str | None:
    """Take points for longitude and latitude if they are in range and not a drawing on a grid."""
    if points is None or not could_be_degrees(points):
        return None
    hundredths = points[np.isfinite(points)] * 100
    return "EPSG:4326" if np.any(np.abs(hundredths - np.rint(hundredths)) > 1e-6) else None
