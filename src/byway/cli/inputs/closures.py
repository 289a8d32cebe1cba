"""The CLOSURES of a command, from its options to a scenario."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from byway.cli import options
from byway.cli.messages import print_notes
from byway.errors import InputError

if TYPE_CHECKING:
    from byway.analysis.scenarios.dense import DenseScenario
    from byway.gis.exposure import Exposure
    from byway.network.edges import EdgeList
    from byway.runtime.arrays import Bools

_OPTIONS = (
    click.option(
        "--close",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Close the links with this value, or as in 'depth>0.3'. Repeat for more.",
    ),
    click.option(
        "--close-in",
        metavar="POLYGONS",
        type=options.PATH,
        multiple=True,
        help="Close the links that meet this layer.",
    ),
    click.option("--flood", metavar="RASTER", type=options.PATH, help="A map of water depths."),
    click.option("--depth", metavar="METRES", type=float, help="Close the links deeper than this."),
    click.option("--flood-bridges", is_flag=True, help="Let the flood close bridges too."),
    click.option("--avoid", metavar="F", multiple=True, help="A junction to close."),
    click.option("--avoid-link", nargs=2, metavar="U V", multiple=True, help="A link to close."),
    click.option(
        "--avoid-keyed-link",
        nargs=3,
        metavar="U V KEY",
        multiple=True,
        help="One of several parallel links to close.",
    ),
    click.option("--both-ways", is_flag=True, help="Close links in both directions."),
)


class Closures(NamedTuple):
    close: tuple[str, ...]
    close_in: tuple[Path, ...]
    flood: Path | None
    depth: float | None
    flood_bridges: bool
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

    def check_both_ways(self) -> None:
        if self.both_ways and not self.links:
            raise click.UsageError("--both-ways goes with --avoid-link.")

    def by_id(self, edges: "EdgeList") -> tuple[list[Any], list[Any]]:
        """Return the vertices and the links that were named, under the network's own ids."""
        from byway.readers.resolve import resolve_id, resolve_link

        vertices = [resolve_id(text, edges.ids) for text in self.avoid]
        return vertices, [resolve_link(texts, edges) for texts in self.links]

    def scenario(self, edges: "EdgeList") -> "DenseScenario":
        """Close all that was asked for, and say how much each option closed."""
        from byway.analysis.scenarios.closures import closed_further
        from byway.analysis.scenarios.dense import DenseScenario
        from byway.gis.conditions import rows_where

        masks = [_reported(rows_where(edges, text), f"where {text}") for text in self.close]
        masks += [_in_polygons(edges, path) for path in self.close_in]
        if self.flood is not None and self.depth is not None:
            masks.append(_flooded(edges, self.flood, self.depth, self.flood_bridges))
        mask = functools.reduce(lambda one, other: one | other, masks) if masks else None
        return closed_further(DenseScenario(edges), mask, *self.by_id(edges), None, self.both_ways)


def closure_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add CLOSURES, which reach the command as one argument, `closures`."""

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        closures = Closures(*map(given.pop, Closures._fields))
        if (closures.flood is None) != (closures.depth is None):
            raise click.UsageError("--flood and --depth go together, as in --depth 0.3.")
        if closures.depth is not None and not math.isfinite(closures.depth):
            raise click.UsageError("--depth must be a finite number.")
        if closures.flood_bridges and closures.flood is None:
            raise click.UsageError("--flood-bridges goes with --flood.")
        command(closures=closures, **given)

    return functools.reduce(lambda inner, option: option(inner), reversed(_OPTIONS), gathering)


def _in_polygons(edges: "EdgeList", path: Path) -> "Bools":
    from byway.gis.exposure import exposure_to_polygons
    from byway.gis.raster import is_raster
    from byway.readers.features import read_features

    if is_raster(path):
        raise InputError(f"{path.name} is a raster; give it as --flood, with a --depth")
    exposure = exposure_to_polygons(edges, read_features(path, "Polygon"))
    _check_overlap(exposure, path)
    return _reported(exposure.values, f"in {path.name}")


def _flooded(edges: "EdgeList", path: Path, limit: float, bridges_too: bool) -> "Bools":
    import numpy as np

    from byway.formatting import format_count
    from byway.gis.conditions import bridges
    from byway.gis.exposure import exposure_to_raster

    exposure = exposure_to_raster(edges, path)
    _check_overlap(exposure, path)
    depths, flags = exposure.values, bridges(edges)
    with np.errstate(over="ignore"):  # A cell that holds 0.3 in 32 bits is not deeper than 0.3.
        rows: Bools = (depths > limit) & (depths != np.float32(limit))
    notes = {"bridges": "none spared, as the network has no column 'bridge'"}
    if flags is not None:
        count = format_count(int((rows & flags).sum()), "bridge")
        fate = "closed too" if bridges_too else "spared; --flood-bridges closes them"
        notes["bridges"] = f"{count} in water that deep, {fate}"
        rows &= ~flags | bridges_too
    if blank := int(np.isnan(depths).sum()):
        notes["no data"] = f"{format_count(blank, 'link')}, left open"
    if blank < len(depths):
        notes["deepest"] = f"{np.nanmax(depths):.3g}, in the raster's unit"
    _reported(rows, f"deeper than {limit:g} in {path.name}")
    print_notes(notes)
    return rows


def _check_overlap(exposure: "Exposure", path: Path) -> None:
    if not exposure.overlaps:
        raise InputError(
            f"{path.name} covers no part of the network; check that it is of the same place, and "
            f"that its reference system is right"
        )


def _reported(rows: "Bools", which: str) -> "Bools":
    click.echo(f"Closed {rows.sum():,} of {len(rows):,} links: those {which}", err=True)
    return rows
