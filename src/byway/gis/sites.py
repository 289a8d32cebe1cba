"""Homes, facilities and the ends of trips: from what a user gives to spots on the network."""

import os
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.formatting import counted_noun, format_count
from byway.gis.people import POPULATION, peopled_cells
from byway.gis.placing import Placing, place
from byway.gis.points import Places, places_at, places_in, places_of
from byway.gis.site_columns import id_column
from byway.gis.snapping import NOT_PLACED, Spots
from byway.gis.systems import Conversion, coordinates_of
from byway.network import arguments
from byway.network.edges import EdgeList
from byway.network.ids import id_from_text, picked
from byway.readers.features import Features, features_in, read_features
from byway.readers.files import shown
from byway.readers.place_columns import coordinate_columns, numbers_or_blanks
from byway.readers.rasters import is_raster
from byway.readers.resolve import find_cell, resolve_column
from byway.runtime.arrays import AnyArray, Floats, Int64s
from byway.runtime.doubts import warn
from byway.runtime.memory import MemoryBudget

_LARGEST_POPULATION = 1e100
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
LAT_LON = re.compile(f"{_NUMBER},{_NUMBER}")


class Sites(NamedTuple):
    """One entry for each site, in the order given."""

    vertices: Int64s
    """The junction, or the nearer end of the link; or NOT_PLACED."""
    spots: Spots | None = None
    """None if they were given by id."""
    places: Places | None = None
    moved: Floats | None = None
    """From each point to its spot: in metres, if the network's reference system is known."""
    people: Floats | None = None
    features: Features | None = None
    """The table or layer that they came in, if any."""
    placed_by: str | None = None
    """Which of a plain table's columns were used, in words."""
    can_flood: bool = True
    noun: str = "home"
    """What one unit of their population is."""

    @classmethod
    def everywhere(cls, edges: EdgeList) -> "Sites":
        return cls(np.arange(len(edges.ids)), noun="junction")

    @property
    def population(self) -> Floats:
        return np.ones(len(self.vertices)) if self.people is None else self.people

    def take(self, at: Int64s) -> "Sites":
        """Return where some of them are on the network, and nothing else about them."""
        return Sites(
            self.vertices[at], self.spots and Spots._make(column[at] for column in self.spots)
        )

    def ids(self, edges: EdgeList) -> AnyArray:
        """Return the ids of the vertices, blank for a site that is not placed."""
        ids, is_placed = edges.ids.take(self.vertices), self.vertices != NOT_PLACED
        return ids if is_placed.all() else picked(ids, np.where(is_placed, np.arange(len(ids)), -1))

    def columns(self) -> dict[str, AnyArray]:
        return {} if self.features is None else self.features.columns()

    def names(self) -> AnyArray | None:
        """Return the column ``name``, if there is one of text."""
        for heading, cells in self.columns().items():
            if heading.lower() == "name" and cells.dtype == object:
                return cells
        return None

    def points(self, by_vertex: Floats) -> Floats:
        """Return each site's own point, or else that of its vertex."""
        return by_vertex[self.vertices] if self.places is None else self.places.points()


def sites_of(edges: EdgeList, given: Any, placing: Placing, population: Any = None) -> Sites:
    """Take vertex ids, a table with a ``vertex`` column or index, or points as for `Network.snap`.

    `population` names a column of the table, or has a number for each site.
    """
    if type(given) in (list, np.ndarray) and _starts_with_integer(given):
        sites = Sites(edges.ids.indices(given))
    elif ((is_file := _names_a_file(edges, given)) or not isinstance(given, str)) and is_raster(
        given
    ):
        sites = _in_raster(edges, given, placing)
    elif is_file:
        sites = _sites_in(edges, read_features(given, "Point", placing.files, edges.ids), placing)
    elif (features := features_in(given, "the points")) is not None:
        sites = _sites_in(edges, features, placing)
    elif _are_points(edges, given):
        sites = _sites_at(edges, places_of(edges, given), placing)
    else:
        sites = Sites(arguments.vertex_column(edges.ids, given).reshape(-1))
    if placing.snap == "junction":
        sites = sites._replace(can_flood=False)
    return with_people(sites, population)


def with_people(homes: Sites, population: Any) -> Sites:
    if population is None:
        return homes
    noun = counted_noun(population) if isinstance(population, str) else "person"
    return homes._replace(people=_people(homes, population), noun=noun)


def site_of(edges: EdgeList, given: Any, placing: Placing) -> Sites:
    """Take one end of a trip: an id, a point, or a pair of x and y."""
    if (vertex := edges.ids.find(given)) is not None:
        return Sites(np.array([vertex]))
    if edges.coordinates is not None and _are_points(edges, [given]):
        given = [given]
    elif not hasattr(given, "geom_type"):
        raise edges.ids.unknown(given)
    if len((sites := sites_of(edges, given, placing)).vertices) != 1:
        raise InputError(
            f"a trip has one place at each end, not {len(sites.vertices):,}; use `matrix`"
        )
    return sites


def typed_sites(
    edges: EdgeList, texts: Sequence[Any], placing: Placing, flag: str = "", literally: bool = False
) -> Sites:
    """Take ids and LAT,LON as they were typed, or `literally`: then "1" is first of all not 1.

    `flag` goes before a place in a message.
    """
    vertices, typed = np.zeros(len(texts), np.int64), {}
    for at, text in enumerate(texts):
        vertex = edges.ids.find(text) if literally else None
        if (vertex := find_cell(text, edges.ids) if vertex is None else vertex) is not None:
            vertices[at] = vertex
        elif match := LAT_LON.fullmatch(text):
            typed[at] = [float(number) for number in match.groups()]
        else:
            raise edges.ids.unknown(id_from_text(text))
    sites = Sites(vertices, can_flood=placing.snap != "junction")
    if not typed:
        return sites
    names = [f"{flag} {texts[at]}".strip() for at in typed]
    places = places_at(edges, np.array([*typed.values()]), names)
    spots = Spots.at(vertices)
    moved = np.zeros(len(texts))
    points = coordinates_of(edges, flag)[vertices]
    found, moved[[*typed]] = place(edges, places, placing, most_left_out=0)
    for column, values in zip((*spots, points), (*found, places.points()), strict=True):
        column[[*typed]] = values
    name = places.name if len(texts) == 1 else flag
    return sites._replace(spots=spots, places=Places(points, Conversion(), name, str), moved=moved)


def _sites_at(edges: EdgeList, places: Places, placing: Placing) -> Sites:
    spots, moved = place(edges, places, placing)
    return Sites(spots.vertices, spots, places, moved)


def _in_raster(edges: EdgeList, raster: Any, placing: Placing) -> Sites:
    cells = peopled_cells(
        edges, raster, placing.max_snap, MemoryBudget.of(placing.files.memory_limit)
    )
    places = places_in(edges, cells)
    # A raster covers a box, whose corners may well be far from every link.
    spots, moved = place(edges, places, placing, most_left_out=len(places.given) - 1)
    return with_people(Sites(spots.vertices, spots, places, moved, features=cells), POPULATION)


def _sites_in(edges: EdgeList, features: Features, placing: Placing) -> Sites:
    table = features.table
    if features.geometries is None and (column := id_column(edges, table)) is not None:
        heading = (
            f"the column {shown(table.header[column])}" if table.has_header else "its one column"
        )
        vertices = resolve_column(table, column, edges.ids)
        return Sites(vertices, features=features, placed_by=f"the junction ids in {heading}")
    sites = _sites_at(edges, places_in(edges, features), placing)._replace(features=features)
    if features.geometries is None and (columns := coordinate_columns(table)) is not None:
        x, y = (shown(table.header[index]) for index in columns[:2])
        meaning = "longitude and latitude" if columns.crs else "x and y"
        return sites._replace(placed_by=f"the columns {x} and {y}, as {meaning}")
    return sites


def _starts_with_integer(given: Any) -> bool:
    return getattr(given, "ndim", 1) == 1 and len(given) > 0 and type(given[0]) in (int, np.int64)


def _names_a_file(edges: EdgeList, given: Any) -> bool:
    is_name = isinstance(given, str) and edges.ids.find(given) is None and "." in given
    return is_name or isinstance(given, os.PathLike)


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
        given = numbers_or_blanks(table, table.require(given, "Name the one that counts people"))
    elif hasattr(given, "isna"):
        given = given.astype(object).where(~given.isna(), np.nan)
    try:
        people = np.array(given, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"population must be numbers: {error}") from None
    if people.shape != homes.vertices.shape:
        raise InputError(f"population needs a number for each of the {len(homes.vertices):,} homes")
    if len(bad := np.flatnonzero((people < 0) | (people > _LARGEST_POPULATION))):
        raise InputError(
            f"the home at position {bad[0]} has the population {people[bad[0]]}; it must be finite "
            f"and at least 0"
        )
    if blank := int(np.isnan(people).sum()):
        if 2 * blank > len(people):
            raise InputError(
                f"the population is blank for {blank:,} of {len(people):,} homes, first at "
                f"position {np.isnan(people).argmax()}; fill it in, with 0 for nobody"
            )
        warn(f"the population of {format_count(blank, 'home')} is blank, and counts as 0")
    return np.nan_to_num(people)
