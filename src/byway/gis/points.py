"""Places as users give them: layers, tables, files of either, and arrays."""

import os
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.gis.geometry import crs_of
from byway.gis.systems import Conversion, conversion_for, coordinates_of
from byway.network.crs import WGS84, guessed_crs
from byway.network.edges import EdgeList
from byway.readers.features import Features, features_in, read_features
from byway.runtime.arrays import AnyArray, Floats


class Places(NamedTuple):
    given: Floats
    """Rows of x and y, in their own system."""
    conversion: Conversion
    name: str
    name_row: Callable[[int], str]

    def points(self) -> Floats:
        """Return them in the network's coordinates."""
        return self.conversion.to_network(self.given)


def places_of(edges: EdgeList, given: Any) -> Places:
    """Take the argument of `Network.snap`."""
    if isinstance(given, str | os.PathLike):
        return places_in(edges, read_features(given, "Point"))
    if (features := features_in(given, "the points")) is not None:
        return places_in(edges, features)
    try:
        points = np.array(given, np.float64, ndmin=2)
    except (TypeError, ValueError):
        points = None
    if points is None or (points.size and points.shape[1:] != (2,)):
        raise InputError(
            "points must be a layer of points, a file of one, or an array with a row of x and y "
            f"for each, not {given!r:.80}"
        )
    name_row = "position {} of the points".format
    return Places(points.reshape(-1, 2), Conversion(), "the points", name_row)


def places_in(edges: EdgeList, features: Features) -> Places:
    table = features.table
    if features.geometries is not None:
        found = _points_on(features.geometries), features.crs
    elif (columns := features.coordinates()) is not None:
        found = columns
    else:
        raise InputError(
            f"{table.name} has no points; {table.listing()}. Give it the columns lon and lat, or x "
            f"and y in the network's coordinates."
        )
    points, crs = found
    # A few marks for "unknown", such as -9999, must not decide the system of the rest.
    is_odd = (np.abs(points) > (360, 90)).any(axis=1)
    telling = points if 2 * is_odd.sum() >= len(points) else points[~is_odd]
    conversion = conversion_for(edges, crs, telling, table.name)
    return Places(points, conversion, table.name, table.name_row)


def places_at(edges: EdgeList, typed: Floats, names: Sequence[str]) -> Places:
    """Take rows of latitude and longitude, each with the name by which it was given."""
    name = names[int(np.abs(typed).max(axis=1).argmax())]
    crs = crs_of(edges) or guessed_crs(coordinates_of(edges, name))
    other_way = "give a junction's id, or a CSV file with x and y in the network's coordinates"
    if crs is None:
        raise InputError(f"cannot place {name}: the network's system is unknown; {other_way}")
    if np.abs(typed).max() > 360:
        raise InputError(f"{name} is no latitude and longitude; {other_way}")
    return Places(typed[:, ::-1], Conversion(WGS84, crs), name, names.__getitem__)


def _points_on(geometries: AnyArray) -> Floats:
    """Return each point, or a point on each other shape, such as a building. NaN for none."""
    import shapely

    if not shapely.is_valid_input(geometries).all():
        raise InputError("a list of points must hold nothing but Shapely objects")
    geometries, is_other = geometries.copy(), shapely.get_type_id(geometries) > 0
    geometries[is_other] = shapely.point_on_surface(geometries[is_other])
    found, rows = shapely.get_coordinates(geometries, return_index=True)
    points = np.full((len(geometries), 2), np.nan)
    points[rows] = found
    return points
