"""Places as users give them: layers, tables, files of either, and arrays."""

import os
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError, NetworkWarning
from byway.gis.geometry import crs_of
from byway.gis.naming import Unit
from byway.gis.snapping import Snapped, snapper_of
from byway.gis.systems import Conversion, conversion_for, coordinates_of
from byway.network.crs import WGS84, guessed_crs
from byway.network.edges import EdgeList
from byway.readers.features import Features, features_in, read_features
from byway.runtime.arrays import AnyArray, Floats
from byway.runtime.optional import require

_LARGEST_COORDINATE = 1e100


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
    conversion = conversion_for(edges, crs, points, table.name)
    return Places(points, conversion, table.name, table.name_row)


def place_at(edges: EdgeList, latitude: float, longitude: float, *, name: str) -> Places:
    crs = crs_of(edges) or guessed_crs(coordinates_of(edges, name))
    other_way = "give a junction's id, or a CSV file with x and y in the network's coordinates"
    if crs is None:
        raise InputError(f"cannot place {name}: the network's system is unknown; {other_way}")
    if max(abs(latitude), abs(longitude)) > 360:
        raise InputError(f"{name} is no latitude and longitude; {other_way}")
    return Places(np.array([[longitude, latitude]]), Conversion(WGS84, crs), name, lambda _: name)


def snap_places(edges: EdgeList, places: Places) -> Snapped:
    snapper, points = snapper_of(edges, places.name), places.points()
    usable = (np.abs(points) < _LARGEST_COORDINATE).all(axis=1)
    if snapper.in_degrees:
        usable &= (np.abs(points) <= (360, 90)).all(axis=1)
    if not usable.all():
        row = int(usable.argmin())
        if not np.isfinite(places.given[row]).all():
            raise InputError(f"{places.name_row(row)} has no place; give it one, or remove it")
        x, y = places.given[row]
        raise InputError(
            f"{places.name_row(row)}, at x {x:.8g} and y {y:.8g}, cannot be in the network's "
            f"reference system. {_remedy(edges, places, row, snapper.far)}."
        )
    return snapper.snap(points)


def check_moved(edges: EdgeList, places: Places, moved: Floats, limit: float | None = None) -> None:
    """Refuse places that moved farther than `limit`, or without one warn of those far outside."""
    snapper = snapper_of(edges)
    if len(far := np.flatnonzero(moved > (snapper.far if limit is None else limit))) == 0:
        return
    row = int(far[moved[far].argmax()])
    distance = unit_moved(edges).amount(moved[row])
    others = f", and {len(far) - 1:,} more are also far outside it" if len(far) > 1 else ""
    remedy = _remedy(edges, places, row, min(snapper.far, moved[row] / 10))
    fault = f"{places.name_row(row)} is {distance} from the network{others}. {remedy}."
    if limit is not None:
        raise InputError(f"{fault} To accept such a place, raise --max-snap.")
    warnings.warn(fault, NetworkWarning, stacklevel=3)


def unit_moved(edges: EdgeList) -> Unit:
    return Unit("metres" if snapper_of(edges).in_metres else "")


def _remedy(edges: EdgeList, places: Places, row: int, limit: float) -> str:
    swapped = places.conversion.to_network(places.given[row : row + 1, ::-1])
    if snapper_of(edges).is_near(swapped, limit):
        return "Swapping its latitude and longitude would put it on the network"
    return "Check the place and its reference system"


def _points_on(geometries: AnyArray) -> Floats:
    """Return each point, or a point on each other shape, such as a building. NaN for none."""
    shapely = require("shapely", extra="geo", purpose="Snapping a layer")
    if not shapely.is_valid_input(geometries).all():
        raise InputError("a list of points must hold nothing but Shapely objects")
    geometries, is_other = geometries.copy(), shapely.get_type_id(geometries) > 0
    geometries[is_other] = shapely.point_on_surface(geometries[is_other])
    found, rows = shapely.get_coordinates(geometries, return_index=True)
    points = np.full((len(geometries), 2), np.nan)
    points[rows] = found
    return points
