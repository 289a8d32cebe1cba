"""Homes and facilities: from what a user gives to vertices."""

from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network import arguments
from byway.network.edges import EdgeList
from byway.runtime.arrays import Floats, Int64s

_LARGEST_POPULATION = 1e100


class Sites(NamedTuple):
    """One entry for each site, in the order given."""

    vertices: Int64s
    population: Floats
    """1 each, if none was given."""
    table: Any = None
    """The DataFrame that they came in, if any."""
    points: Floats | None = None
    """Where they are, in the network's coordinates, if they were given as places."""
    moved: Floats | None = None
    """From each point to its vertex: in metres, if the network's reference system is known."""


def sites_of(edges: EdgeList, given: Any, population: Any = None) -> Sites:
    """Take vertex ids, or a DataFrame with a ``vertex`` column or index.

    `population` names a column of the DataFrame, or has a number for each site.
    """
    table = given if hasattr(given, "columns") else None
    if table is not None:
        if "vertex" not in table.columns and table.index.name != "vertex":
            raise InputError(
                f"a table of homes or facilities needs a column named vertex; this one has "
                f"{list(table.columns)}"
            )
        given = table["vertex"] if "vertex" in table.columns else table.index
    vertices = arguments.vertex_column(edges.ids, given).reshape(-1)
    return Sites(vertices, _population(table, population, len(vertices)), table)


def _population(table: Any, given: Any, count: int) -> Floats:
    if given is None:
        return np.ones(count)
    if isinstance(given, str):
        if table is None:
            raise InputError(
                f"population={given!r} names a column, but the homes are not a table; give a "
                f"table, or a number for each home"
            )
        if given not in table.columns:
            raise InputError(f"the homes have no column {given!r}; they have {list(table.columns)}")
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
