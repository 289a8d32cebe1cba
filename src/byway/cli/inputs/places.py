"""The --from and --to of a command: files of points, coordinates, or ids."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from byway.cli.inputs import gathered
from byway.cli.options import Decorator
from byway.errors import InputError

if TYPE_CHECKING:
    from byway.gis.sites import Sites
    from byway.network.edges import EdgeList
    from byway.readers.side_files import FileOptions

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_LAT_LON = re.compile(f"{_NUMBER},{_NUMBER}")
_FILE_NAME = re.compile(r".*(/.*|\.[A-Za-z]{2,8}(:.*)?)")
_FORMS = "a file of points, LAT,LON or a junction's id; repeat the last two for more"

_MAX_SNAP = click.option(
    "--max-snap",
    type=click.FloatRange(min=0),
    metavar="METRES",
    help="Refuse a place farther than this from the network; by default, only one far outside it.",
)
_OF_HOMES = (
    click.option(
        "--population", metavar="COLUMN", help="The homes' column that counts their people."
    ),
    click.option(
        "--outward", is_flag=True, help="Go from the facilities to the homes, as water does."
    ),
)


class Places(NamedTuple):
    starts: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()
    max_snap: float | None = None
    population: str | None = None
    outward: bool = False

    @property
    def traveller(self) -> str:
        """The noun for one unit of the homes' population."""
        return "person" if self.population is not None else "home" if self.starts else "junction"

    def checked(self) -> "Places":
        if (self.starts or self.population is not None or self.outward) and not self.ends:
            raise click.UsageError("--from, --population and --outward go with --to.")
        return self

    def read(self, edges: "EdgeList", reading: Mapping[str, Any]) -> tuple["Sites", "Sites"]:
        """Find --from, by default every junction, and --to. Say how far points moved."""
        starts = self._sites(edges, "--from", self.starts, reading, self.population)
        return starts, self._sites(edges, "--to", self.ends, reading, None)

    def _sites(
        self,
        edges: "EdgeList",
        flag: str,
        texts: Sequence[str],
        reading: Mapping[str, Any],
        population: str | None,
    ) -> "Sites":
        import numpy as np

        from byway.gis.points import place_at
        from byway.gis.sites import Placing, sites_at, sites_of
        from byway.readers.features import file_and_layer
        from byway.readers.resolve import find_cell, resolve_id

        def is_file(text: str) -> bool:
            if find_cell(text, edges.ids) is not None or _LAT_LON.fullmatch(text):
                return False
            return bool(_FILE_NAME.fullmatch(text)) or file_and_layer(text)[0].is_file()

        def vertex(text: str) -> Any:
            if not _LAT_LON.fullmatch(text) or find_cell(text, edges.ids) is not None:
                return resolve_id(text, edges.ids)
            place = place_at(edges, *map(float, text.split(",")), name=f"{flag} {text}")
            return edges.ids[_reported(edges, sites_at(edges, place, placing)).vertices[0]]

        placing = Placing(self.max_snap, file_options(reading))
        if not any(map(is_file, texts)):
            ids = list(map(vertex, texts)) if texts else edges.ids.tolist()
            return sites_of(edges, np.fromiter(ids, object), placing, population)
        if len(texts) > 1:
            raise click.UsageError(f"{flag} takes one file, or any number of places and ids.")
        sites = sites_of(edges, Path(texts[0]), placing, population)
        if len(sites.vertices) == 0:
            raise InputError(f"{texts[0]} has no rows; {flag} needs at least one place")
        return _reported(edges, sites)


def place_options(starts: str, ends: str, required: str = "", of_homes: bool = False) -> Decorator:
    """Add --from and --to, with these descriptions. Those named in `required` must be given."""
    ends_of_trips = (
        click.option(
            flag,
            name,
            metavar="PLACES",
            multiple=True,
            required=flag in required,
            help=f"{what}: {_FORMS}.",
        )
        for flag, name, what in [("--from", "starts", starts), ("--to", "ends", ends)]
    )
    return gathered("places", Places, *ends_of_trips, *_OF_HOMES * of_homes, _MAX_SNAP)


def file_options(reading: Mapping[str, Any]) -> "FileOptions":
    from byway.readers.side_files import FileOptions

    return FileOptions(*(reading[name] for name in FileOptions._fields))


def _reported(edges: "EdgeList", sites: "Sites") -> "Sites":
    import numpy as np

    from byway.formatting import format_id
    from byway.gis.points import unit_moved

    if sites.places is None or sites.moved is None:
        return sites
    usual, most = (unit_moved(edges).amount(f(sites.moved)) for f in (np.median, np.max))
    if len(sites.moved) == 1:
        report = f"moved {most}, to junction {format_id(edges.ids[sites.vertices[0]])}"
    else:
        report = f"{len(sites.moved):,} places; the median moved {usual}, the farthest {most}"
    click.echo(f"Snapped {sites.places.name}: {report}", err=True)
    return sites
