"""Homes and facilities: from what a user gives to vertices."""

import os
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.gis.points import Places, check_moved, places_in, places_of, snap_places
from byway.network import arguments
from byway.network.edges import EdgeList
from byway.readers.features import ID_NAMES, Features, features_in, read_features
from byway.readers.resolve import resolve_column
from byway.readers.side_files import AS_USUAL, FileOptions
from byway.runtime.arrays import AnyArray, Floats, Int64s

_LARGEST_POPULATION = 1e100


class Placing(NamedTuple):
    """How points join the network."""

    max_snap: float | None = None
    files: FileOptions = AS_USUAL


class Sites(NamedTuple):
    """One entry for each site, in the order given."""

    vertices: Int64s
    population: Floats
    """1 each, if none was given."""
    features: Features | None = None
    """The table or layer that they came in, if any."""
    places: Places | None = None
    """Where they are, if they were not given by id."""
    moved: Floats | None = None
    """From each point to its vertex: in metres, if the network's reference system is known."""

    @classmethod
    def at(cls, vertices: Int64s) -> "Sites":
        return cls(vertices, np.ones(len(vertices)))

    def columns(self) -> dict[str, AnyArray]:
        return {} if self.features is None else self.features.columns()

    def points(self, by_vertex: Floats) -> Floats:
        """Return each site's own point, or else that of its vertex."""
        return by_vertex[self.vertices] if self.places is None else self.places.points()


def sites_of(edges: EdgeList, given: Any, placing: Placing, population: Any = None) -> Sites:
    """Take vertex ids, a table with a ``vertex`` column or index, or points as for `Network.snap`.

    `population` names a column of the table, or has a number for each site.
    """
    if type(given) in (list, np.ndarray) and _starts_with_integer(given):
        sites = Sites.at(edges.ids.indices(given))
    elif isinstance(given, os.PathLike) or _names_a_file(edges, given):
        sites = _sites_in(edges, read_features(given, "Point", placing.files), placing)
    elif (features := features_in(given, "the points")) is not None:
        sites = _sites_in(edges, features, placing)
    elif _are_points(edges, given):
        sites = sites_at(edges, places_of(edges, given), placing)
    else:
        sites = Sites.at(arguments.vertex_column(edges.ids, given).reshape(-1))
    return sites if population is None else sites._replace(population=_people(sites, population))


def sites_at(edges: EdgeList, places: Places, placing: Placing) -> Sites:
    vertices, moved = snap_places(edges, places)
    check_moved(edges, places, moved, placing.max_snap)
    return Sites.at(vertices)._replace(places=places, moved=moved)


def _sites_in(edges: EdgeList, features: Features, placing: Placing) -> Sites:
    """Take a layer's shapes; or a table's ``vertex``, else its coordinates, else its other ids."""
    table, column = features.table, None
    if features.geometries is None:
        column = table.find("vertex", cut=False)
        if column is None and (edges.coordinates is None or features.coordinates() is None):
            column = 0 if len(table.header) == 1 else table.find(*ID_NAMES, cut=False)
            if column is None and features.coordinates() is None:
                raise InputError(
                    f"{table.name} needs a column named vertex, or the columns lon and lat, or x "
                    f"and y; {table.listing()}"
                )
    if column is None:
        return sites_at(edges, places_in(edges, features), placing)._replace(features=features)
    return Sites.at(resolve_column(table, column, edges.ids))._replace(features=features)


def _starts_with_integer(given: Any) -> bool:
    return getattr(given, "ndim", 1) == 1 and len(given) > 0 and type(given[0]) in (int, np.int64)


def _names_a_file(edges: EdgeList, given: Any) -> bool:
    return isinstance(given, str) and edges.ids.find(given) is None and "." in given


def _are_points(edges: EdgeList, given: Any) -> bool:
    """Pairs of numbers are points, unless they could be the ids of a grid's vertices."""
    if not isinstance(given, list | tuple | np.ndarray) or getattr(given, "ndim", 1) == 0:
        return False
    first = given[0] if len(given) else None
    if not isinstance(first, list | tuple | np.ndarray) or len(first) != 2:
        return False
    return not edges.ids.has_tuples or isinstance(first[0], float | np.floating)


def _people(homes: Sites, given: Any) -> Floats:
    if isinstance(given, str):
        if homes.features is None:
            raise InputError(
                f"the population {given!r} names a column, but the homes are not a table; give a "
                f"table or a file, or in Python a number for each home"
            )
        table = homes.features.table
        given = table.numbers(table.require(given, "Name the column that counts the people"))
    try:
        people = np.array(given, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"population must be numbers: {error}") from None
    if people.shape != homes.vertices.shape:
        raise InputError(f"population needs a number for each of the {len(homes.vertices):,} homes")
    if len(bad := np.flatnonzero(~((people >= 0) & (people <= _LARGEST_POPULATION)))):
        raise InputError(
            f"the home at position {bad[0]} has the population {people[bad[0]]}; it must be finite "
            f"and at least 0"
        )
    return people
