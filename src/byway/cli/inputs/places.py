"""The --from and --to of a command: files of points, coordinates, or ids."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from byway.cli.messages import print_notes
from byway.cli.options import Decorator
from byway.errors import InputError

if TYPE_CHECKING:
    from byway.gis.sites import Sites
    from byway.network.edges import EdgeList

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_LAT_LON = re.compile(f"{_NUMBER},{_NUMBER}")
_FILE_NAME = re.compile(r".*(/.*|\.[A-Za-z]{2,8}(:.*)?)")
_FORMS = "a file of points, LAT,LON or a junction's id; repeat the last two for more"
_LEAST_USUAL_SHARE = 0.9

max_snap_option = click.option(
    "--max-snap",
    type=click.FloatRange(min=0),
    metavar="METRES",
    help="Refuse a place farther than this from the network; by default, only one far outside it.",
)
population_option = click.option(
    "--population", metavar="COLUMN", help="The homes' column that counts their people."
)
outward_option = click.option(
    "--outward", is_flag=True, help="Go from the facilities to the homes, as water does."
)


def places_option(flag: str, name: str, what: str, required: bool = False) -> Decorator:
    metavar, text = name.upper(), f"{what}: {_FORMS}."
    return click.option(flag, name, metavar=metavar, multiple=True, required=required, help=text)


def read_sites(
    edges: "EdgeList",
    flag: str,
    texts: Sequence[str],
    max_snap: float | None,
    reading: Mapping[str, Any],
) -> "Sites":
    """Find the vertices, and say how far points moved. The table is the file's columns, by name."""
    import numpy as np

    from byway.gis.sites import Sites, sites_in
    from byway.readers.features import file_and_layer, read_features
    from byway.readers.resolve import find_cell, resolve_id

    def is_file(text: str) -> bool:
        if find_cell(text, edges.ids) is not None or _LAT_LON.fullmatch(text):
            return False
        return bool(_FILE_NAME.fullmatch(text)) or file_and_layer(text)[0].is_file()

    if any(map(is_file, texts)):
        if len(texts) > 1:
            raise click.UsageError(f"{flag} takes one file, or any number of places and ids.")
        features = read_features(texts[0], "Point", reading["encoding"], reading["decimal"])
        sites = sites_in(edges, features)._replace(table=features.columns())
        if len(sites.vertices) == 0:
            raise InputError(f"{features.table.name} has no rows; {flag} needs at least one place")
        return _checked(edges, sites, max_snap, features.table.name)
    vertices = [
        _checked(edges, _at_coordinates(edges, flag, text), max_snap, f"{flag} {text}").vertices[0]
        if _LAT_LON.fullmatch(text) and find_cell(text, edges.ids) is None
        else edges.ids.index(resolve_id(text, edges.ids))
        for text in texts
    ]
    return Sites(np.array(vertices, np.int64), np.ones(len(vertices)))


def read_homes(
    edges: "EdgeList",
    texts: Sequence[str],
    population: str | None,
    max_snap: float | None,
    reading: Mapping[str, Any],
) -> tuple["Sites", str]:
    """Return the homes, by default every vertex, and what to call one unit of their population."""
    import numpy as np

    from byway.gis.sites import Sites, population_of

    everywhere = Sites(np.arange(len(edges.ids)), np.ones(len(edges.ids)))
    homes = read_sites(edges, "--from", texts, max_snap, reading) if texts else everywhere
    if population is None:
        return homes, "home" if texts else "junction"
    if homes.table is None:
        raise click.UsageError("--population names a column, so give --from a file.")
    people = population_of(homes.table, population, len(homes.vertices))
    return homes._replace(population=people), "person"


def note_direction(edges: "EdgeList", outward: bool) -> None:
    if not outward and edges.directed and edges.notes.get("format") == "EPANET":
        advice = "routes run from --from to --to; add --outward to follow the water through pumps"
        print_notes({"warning on direction": advice})


def _at_coordinates(edges: "EdgeList", flag: str, text: str) -> "Sites":
    import numpy as np

    from byway.gis.geometry import crs_of
    from byway.gis.points import Places
    from byway.gis.sites import sites_at
    from byway.gis.systems import Conversion, coordinates_of
    from byway.network.crs import WGS84, guessed_crs

    name, (latitude, longitude) = f"{flag} {text}", map(float, text.split(","))
    crs = crs_of(edges) or guessed_crs(coordinates_of(edges, name))
    other_way = "give a junction's id, or a CSV file with x and y in the network's coordinates"
    if crs is None:
        raise InputError(f"cannot place {name}: the network's system is unknown; {other_way}")
    if max(abs(latitude), abs(longitude)) > 360:
        raise InputError(f"{name} is no latitude and longitude; {other_way}")
    point = np.array([[longitude, latitude]])
    return sites_at(edges, Places(point, Conversion(WGS84, crs), name, lambda _: name))


def _checked(edges: "EdgeList", sites: "Sites", max_snap: float | None, name: str) -> "Sites":
    import numpy as np

    from byway.formatting import format_id
    from byway.gis.points import far_outside, unit_moved
    from byway.gis.snapping import snapper_of

    if sites.places is None or sites.moved is None:
        return sites
    if (fault := far_outside(edges, sites.places, sites.moved, max_snap)) is not None:
        raise InputError(f"{fault} To accept such a place, raise --max-snap.")
    usual, most = (unit_moved(edges).amount(f(sites.moved)) for f in (np.median, np.max))
    if len(sites.moved) == 1:
        report = f"moved {most}, to junction {format_id(edges.ids[sites.vertices[0]])}"
    else:
        report = f"{len(sites.moved):,} places; the median moved {usual}, the farthest {most}"
    click.echo(f"Snapped {name}: {report}", err=True)
    if (share := snapper_of(edges).share) < _LEAST_USUAL_SHARE:
        part = (
            f"places go only to the largest strongly connected part, {share:.1%} of the junctions"
        )
        print_notes({"warning": part})
    return sites
