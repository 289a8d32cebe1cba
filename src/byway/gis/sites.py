"""Homes and facilities: from what a user gives to vertices."""

import os
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.gis.points import Places, places_in, places_of, snap_places, warn_if_far
from byway.network import arguments
from byway.network.edges import EdgeList
from byway.readers.features import ID_NAMES, Features, read_features
from byway.readers.resolve import resolve_column
from byway.readers.tables.frames import frame_table
from byway.runtime.arrays import Floats, Int64s
from byway.runtime.optional import require

_LARGEST_POPULATION = 1e100


class Sites(NamedTuple):
    """One entry for each site, in the order given."""

    vertices: Int64s
    population: Floats
    """1 each, if none was given."""
    table: Any = None
    """The DataFrame that they came in, if any."""
    places: Places | None = None
    """Where they are, if they were not given by id."""
    moved: Floats | None = None
    """From each point to its vertex: in metres, if the network's reference system is known."""


def sites_of(edges: EdgeList, given: Any, population: Any = None) -> Sites:
    """Take vertex ids, a table with a ``vertex`` column or index, or points as for `Network.snap`.

    `population` names a column of the table, or has a number for each site.
    """
    if isinstance(given, os.PathLike) or _names_a_file(edges, given):
        features = read_features(given, "Point")
        sites = sites_in(edges, features)._replace(table=_frame_of(features))
    elif hasattr(given, "columns") and not hasattr(given, "active_geometry_name"):
        sites = _of_table(edges, given)
    elif _are_points(edges, given):
        table = given if hasattr(given, "columns") else None
        sites = sites_at(edges, places_of(edges, given))._replace(table=table)
    else:
        vertices = arguments.vertex_column(edges.ids, given).reshape(-1)
        sites = Sites(vertices, np.ones(len(vertices)))
    if sites.places is not None and sites.moved is not None:
        warn_if_far(edges, sites.places, sites.moved)
    return sites._replace(population=population_of(sites.table, population, len(sites.vertices)))


def vertices_of(edges: EdgeList, given: Any) -> Int64s:
    """Return the vertices of `sites_of`, and quickly where they are given as plain integers."""
    is_flat = type(given) is list or (type(given) is np.ndarray and given.ndim == 1)
    if is_flat and len(given) and type(given[0]) in (int, np.int64):
        return edges.ids.indices(given)
    return sites_of(edges, given).vertices


def sites_at(edges: EdgeList, places: Places) -> Sites:
    vertices, moved = snap_places(edges, places)
    return Sites(vertices, np.ones(len(vertices)), None, places, moved)


def sites_in(edges: EdgeList, features: Features) -> Sites:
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
        return sites_at(edges, places_in(edges, features))
    return Sites(resolve_column(table, column, edges.ids), np.ones(table.row_count))


def _of_table(edges: EdgeList, table: Any) -> Sites:
    if "vertex" not in table.columns and table.index.name != "vertex":
        return sites_in(edges, Features(frame_table(table)))._replace(table=table)
    ids = table["vertex"] if "vertex" in table.columns else table.index
    vertices = arguments.vertex_column(edges.ids, ids).reshape(-1)
    return Sites(vertices, np.ones(len(vertices)), table)


def _names_a_file(edges: EdgeList, given: Any) -> bool:
    return isinstance(given, str) and edges.ids.find(given) is None and "." in given


def _are_points(edges: EdgeList, given: Any) -> bool:
    """Pairs of numbers are points, unless they could be the ids of a grid's vertices."""
    if hasattr(given, "crs") or hasattr(given, "geom_type"):
        return True
    if not isinstance(given, list | tuple | np.ndarray) or getattr(given, "ndim", 1) == 0:
        return False
    first = given[0] if len(given) else None
    if not isinstance(first, list | tuple | np.ndarray) or len(first) != 2:
        return hasattr(first, "geom_type")
    return not edges.ids.has_tuples or isinstance(first[0], float | np.floating)


def _frame_of(features: Features) -> Any:
    frame = require("pandas", extra="tables", purpose="Reading sites").DataFrame(features.columns())
    if features.geometries is None:
        return frame
    geopandas = require("geopandas", extra="geo", purpose="Reading a layer of sites")
    return geopandas.GeoDataFrame(frame, geometry=features.geometries, crs=features.crs)


def population_of(table: Any, given: Any, count: int) -> Floats:
    """`table` is a DataFrame, or columns by name, or None."""
    if given is None:
        return np.ones(count)
    if isinstance(given, str):
        if table is None:
            raise InputError(
                f"population={given!r} names a column, but the homes are not a table; give a "
                f"table, or a number for each home"
            )
        if given not in table:
            raise InputError(f"the homes have no column {given!r}; they have {list(table)}")
        given = table[given]
    try:
        people = np.array(given, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"population must be numbers: {error}") from None
    if people.shape != (count,):
        raise InputError(f"population needs a number for each of the {count:,} homes")
    if len(bad := np.flatnonzero(~((people >= 0) & (people <= _LARGEST_POPULATION)))):
        raise InputError(
            f"the home at position {bad[0]} has the population {people[bad[0]]}; it must be finite "
            f"and at least 0"
        )
    return people
