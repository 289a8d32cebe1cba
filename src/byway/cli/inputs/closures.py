"""The CLOSURES of a command, from its options to a scenario."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import click

from byway.cli import options
from byway.cli.inputs import file_options, gathered
from byway.cli.messages import print_notes

if TYPE_CHECKING:
    from byway.analysis.events import Events
    from byway.analysis.scenarios.dense import DenseScenario
    from byway.gis.sites import Sites
    from byway.network.edges import EdgeList

_Sites: TypeAlias = "tuple[Sites, Sites] | None"  # Homes and facilities.

_WITH_PERIOD = re.compile(r"(\d+(?:\.\d*)?)=(.+)")

_option = options.section("Closures")
_OPTIONS = (
    _option(
        "--close",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Close the links with this value, or as in 'depth>0.3'. Repeat for more.",
    ),
    _option(
        "--flood",
        metavar="HAZARD",
        type=options.PATH,
        multiple=True,
        help="Close what is under this raster of depths, or this layer. Repeat for more.",
    ),
    _option(
        "--close-in",
        metavar="HAZARD",
        type=options.PATH,
        multiple=True,
        help="The same as --flood, with bridges closed too.",
    ),
    _option("--depth", metavar="METRES", type=float, help="For a raster: close what is deeper."),
    _option("--where", metavar="COLUMN=VALUE", help="For a layer: take only these features."),
    _option(
        "--nodata",
        metavar="VALUE",
        type=float,
        multiple=True,
        help="For a raster: what marks no data.",
    ),
    _option("--flood-bridges", is_flag=True, help="Let --flood close bridges and ferries too."),
    _option("--slow", is_flag=True, help="Slow cars down in water that is too shallow to close."),
    _option("--avoid", metavar="F", multiple=True, help="A junction to close."),
    _option("--avoid-link", nargs=2, metavar="U V", multiple=True, help="A link to close."),
    _option(
        "--avoid-keyed-link",
        nargs=3,
        metavar="U V KEY",
        multiple=True,
        help="One of several parallel links to close.",
    ),
    _option("--both-ways", is_flag=True, help="Close links in both directions."),
)


class Closures(NamedTuple):
    close: tuple[str, ...]
    flood: tuple[Path, ...]
    close_in: tuple[Path, ...]
    depth: float | None
    where: str | None
    nodata: tuple[float, ...]
    flood_bridges: bool
    slow: bool
    avoid: tuple[str, ...]
    avoid_link: tuple[tuple[str, ...], ...]
    avoid_keyed_link: tuple[tuple[str, ...], ...]
    both_ways: bool

    @property
    def links(self) -> tuple[tuple[str, ...], ...]:
        return self.avoid_link + self.avoid_keyed_link

    @property
    def closes_rows(self) -> bool:
        return bool(self.close or self.close_in or self.flood)

    @property
    def given(self) -> bool:
        return bool(self.closes_rows or self.avoid or self.links)

    def checked(self) -> "Closures":
        if (self.depth is not None or self.where is not None or self.nodata) and not (
            self.flood or self.close_in
        ):
            raise click.UsageError("--depth, --where and --nodata go together with --flood.")
        if self.depth is not None and not math.isfinite(self.depth):
            raise click.UsageError("--depth must be a finite number.")
        if (self.flood_bridges or self.slow) and not self.flood:
            raise click.UsageError("--flood-bridges, like --slow, goes with --flood.")
        # For `byway impact`, it also says how each link fails.
        if self.both_ways and not self.links and "links" not in click.get_current_context().params:
            raise click.UsageError("--both-ways goes with --avoid-link.")
        return self

    def by_id(self, edges: "EdgeList") -> tuple[list[Any], list[Any]]:
        """Return the vertices and the links that were named, under the network's own ids."""
        from byway.readers.resolve import resolve_id, resolve_link

        vertices = [resolve_id(text, edges.ids) for text in self.avoid]
        return vertices, [resolve_link(texts, edges) for texts in self.links]

    def scenario(
        self, edges: "EdgeList", reading: Mapping[str, Any], sites: _Sites = None
    ) -> "DenseScenario":
        """Close all that was asked for, and say how much each option closed."""
        from byway.analysis.scenarios.closures import closed_further
        from byway.analysis.scenarios.dense import DenseScenario
        from byway.analysis.scenarios.notes import note_on_all, share_closed
        from byway.analysis.scenarios.placed import lost
        from byway.gis.conditions import rows_where

        scenario = closed_further(
            DenseScenario(edges), None, *self.by_id(edges), None, self.both_ways
        )
        for text in self.close:
            scenario = closed_further(scenario, rows := rows_where(edges, text))
            click.echo(
                f"Closed {share_closed(scenario, rows.nonzero()[0])}: those where {text}", err=True
            )
        if self.flood or self.close_in:
            scenario = self._flooded(scenario, reading)
        for hazard in scenario.water.hazards if scenario.water else ():
            click.echo(
                f"Closed {share_closed(scenario, hazard.closed.rows)}: the stretches "
                f"{hazard.which}",
                err=True,
            )
            print_notes(hazard.notes)
        if self.given:
            click.echo(f"Closed in all: {note_on_all(scenario)}", err=True)
        if sites is not None and (count := int(lost(scenario, sites[1]).sum())):
            print_notes({"facilities": f"{count:,} in the water, which serve nobody"})
        return scenario

    def events(self, edges: "EdgeList", reading: Mapping[str, Any], sites: _Sites) -> "Events":
        """Make an event of each return period. Closures that have none hold in every event."""
        from byway.analysis.events import by_period, equally_likely

        if not self.given:
            raise click.UsageError(
                "Give the events, as in --flood 10=A.tif --flood 100=B.tif --depth 0.3."
            )
        floods, others = ([*map(_period_and_path, paths)] for paths in (self.flood, self.close_in))
        scenarios = {}
        for period in sorted({period for period, _ in floods + others if period is not None}):
            click.echo(f"The {period:g}-year event", err=True)
            flood, close_in = (
                tuple(path for of, path in some if of in (period, None))
                for some in (floods, others)
            )
            scenarios[period] = self._replace(flood=flood, close_in=close_in).scenario(
                edges, reading, sites
            )
        return (
            by_period(scenarios)
            if scenarios
            else equally_likely([self.scenario(edges, reading, sites)])
        )

    def _flooded(self, scenario: "DenseScenario", reading: Mapping[str, Any]) -> "DenseScenario":
        from byway.analysis.scenarios.closures import flooded_further
        from byway.gis.water import USUAL_DEPTH, Flooding
        from byway.readers.rasters import is_raster

        rasters = [path for path in self.flood + self.close_in if is_raster(path)]
        if rasters and self.depth is None:
            raise click.UsageError(
                f"{rasters[0].name} is a raster, so give it as --flood with a --depth; they go "
                f"together, as in --depth 0.3."
            )
        depth = USUAL_DEPTH if self.depth is None else self.depth
        flooding = Flooding(
            depth, self.flood_bridges, self.where, self.nodata, self.slow, file_options(reading)
        )
        return flooded_further(
            scenario, flooding.hazards(scenario.edges, self.flood, self.close_in)
        )


def _period_and_path(given: Path) -> tuple[float | None, Path]:
    named = None if given.exists() else _WITH_PERIOD.fullmatch(str(given))
    return (None, given) if named is None else (float(named[1]), Path(named[2]).expanduser())


closure_options = gathered("closures", Closures, *_OPTIONS)
