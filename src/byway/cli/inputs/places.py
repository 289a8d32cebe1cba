"""The --from and --to of a command: files of points, coordinates, or ids."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from byway.cli import options
from byway.cli.inputs import file_options, gathered
from byway.cli.options import Decorator
from byway.errors import InputError

if TYPE_CHECKING:
    from byway.gis.placing import Placing
    from byway.gis.sites import Sites
    from byway.network.edges import EdgeList

_option = options.section("Places")
_FILE_NAME = re.compile(r".*(/.*|\.[A-Za-z]{2,8}(:.*)?)")
_FORMS = "a file of points, LAT,LON or a junction's id; repeat the last two for more"

_SNAPPING = (
    _option(
        "--snap",
        type=click.Choice(["link", "junction"]),
        default="link",
        show_default=True,
        help="Join a point to the nearest spot on a link, or move it to a junction.",
    ),
    _option(
        "--max-snap",
        type=click.FloatRange(min=0),
        metavar="METRES",
        help="Leave out places farther than this from the network; by default, those far outside "
        "it.",
    ),
)
_OF_HOMES = (
    _option("--population", metavar="COLUMN", help="The homes' column that counts their people."),
    _option("--outward", is_flag=True, help="Go from the facilities to the homes, as water does."),
)


trips_option = _option(
    "--trips", type=options.PATH, help="A TNTP trip file, or a table of source, target, demand."
)
within_option = _option(
    "--within",
    metavar="LIMIT",
    multiple=True,
    help="Count the people this near to a facility, as in 30min or 5km. Repeat for more.",
)


class Places(NamedTuple):
    starts: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()
    snap: str = "link"
    max_snap: float | None = None
    population: str | None = None
    outward: bool = False

    def checked(self) -> "Places":
        if (self.starts or self.population is not None or self.outward) and not self.ends:
            raise click.UsageError("--from, --population and --outward go with --to.")
        return self

    def placing(self, reading: Mapping[str, Any]) -> "Placing":
        from byway.gis.placing import Placing

        return Placing(self.snap, self.max_snap, file_options(reading)).checked()

    def read(self, edges: "EdgeList", reading: Mapping[str, Any]) -> tuple["Sites", "Sites"]:
        """Find --from, by default every junction, and --to. Say how they were placed."""
        from byway.gis.sites import with_people

        starts = with_people(
            _sites(edges, "--from", self.starts, self.placing(reading)), self.population
        )
        return starts, _sites(edges, "--to", self.ends, self.placing(reading))

    def read_homes_and_facilities(
        self, edges: "EdgeList", reading: Mapping[str, Any]
    ) -> tuple["Sites", "Sites"]:
        from byway.analysis.access import warn_if_upstream

        warn_if_upstream(edges, self.outward)
        return self.read(edges, reading)


def place_options(starts: str, ends: str, required: str = "", of_homes: bool = False) -> Decorator:
    """Add --from and --to, with these descriptions. Those named in `required` must be given."""
    ends_of_trips = (
        _option(
            flag,
            name,
            metavar="PLACES",
            multiple=True,
            required=flag in required,
            help=f"{what}: {_FORMS}.",
        )
        for flag, name, what in [("--from", "starts", starts), ("--to", "ends", ends)]
    )
    return gathered("places", Places, *ends_of_trips, *_OF_HOMES * of_homes, *_SNAPPING)


def _sites(edges: "EdgeList", flag: str, texts: Sequence[str], placing: "Placing") -> "Sites":
    from byway.gis.sites import LAT_LON, Sites, sites_of, typed_sites
    from byway.readers.features import file_and_layer
    from byway.readers.resolve import find_cell
    from byway.report.summaries import placing_summary

    def is_file(text: str) -> bool:
        if find_cell(text, edges.ids) is not None or LAT_LON.fullmatch(text):
            return False
        return bool(_FILE_NAME.fullmatch(text)) or file_and_layer(text)[0].is_file()

    if not any(map(is_file, texts)):
        sites = typed_sites(edges, texts, placing, flag) if texts else Sites.everywhere(edges)
    elif len(texts) > 1:
        raise click.UsageError(f"{flag} takes one file, or any number of places and ids.")
    elif len((sites := sites_of(edges, Path(texts[0]), placing)).vertices) == 0:
        raise InputError(f"{texts[0]} has no rows; {flag} needs at least one place")
    for line in placing_summary(edges, sites):
        click.echo(line, err=True)
    return sites


access_options = place_options(
    "The homes, by default every junction",
    "Hospitals, water sources and such",
    "--to",
    of_homes=True,
)


demand_options = place_options(
    "With --to, the homes, by default every junction",
    "Send each home to the nearest of these",
    of_homes=True,
)
