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
        positions = np.minimum(np.searchsorted(vertices, ids), len(vertices) - 1)
        if len(strangers := ids[vertices[positions] != ids]):
            raise InputError(f"{companion.name} has vertex {strangers[0]}, and the network has not")
    except InputError as error:
        notes["coordinates"] = f"left out, because {error}"
        return None
    coordinates = np.full((len(vertices), 2), np.nan)
    coordinates[positions] = points
    notes["coordinates"] = f"from {companion.name}"
    return coordinates
