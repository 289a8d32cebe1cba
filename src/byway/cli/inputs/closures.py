"""The CLOSURES of a command, from its options to a scenario."""

import functools
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from byway.cli import options
from byway.cli.inputs import gathered
from byway.cli.messages import print_notes
from byway.errors import InputError

if TYPE_CHECKING:
    from byway.analysis.scenarios.dense import DenseScenario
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

    def checked(self) -> "Closures":
        if (self.flood is None) != (self.depth is None):
            raise click.UsageError("--flood and --depth go together, as in --depth 0.3.")
        if self.depth is not None and not math.isfinite(self.depth):
            raise click.UsageError("--depth must be a finite number.")
        if self.flood_bridges and self.flood is None:
            raise click.UsageError("--flood-bridges goes with --flood.")
        # For `byway impact`, it also says how each link fails.
        if self.both_ways and not self.links and "links" not in click.get_current_context().params:
            raise click.UsageError("--both-ways goes with --avoid-link.")
        return self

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


closure_options = gathered("closures", Closures, *_OPTIONS)


def _in_polygons(edges: "EdgeList", path: Path) -> "Bools":
    return _reported(_exposure(edges, path, wants_raster=False), f"in {path.name}")


def _flooded(edges: "EdgeList", path: Path, limit: float, bridges_too: bool) -> "Bools":
    import numpy as np

    from byway.formatting import format_count
    from byway.gis.conditions import bridges

    depths, flags = _exposure(edges, path, wants_raster=True), bridges(edges)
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


def _exposure(edges: "EdgeList", path: Path, wants_raster: bool) -> Any:
    from byway.gis.exposure import exposure_to
    from byway.gis.raster import is_raster

    if is_raster(path) != wants_raster:
        raise InputError(f"{path.name}: if it is a raster, give it as --flood, else as --close-in")
    if not (exposure := exposure_to(edges, path)).overlaps:
        raise InputError(
            f"{path.name} covers no part of the network; check that it is of the same place, and "
            f"that its reference system is right"
        )
    return exposure.values


def _reported(rows: "Bools", which: str) -> "Bools":
    click.echo(f"Closed {rows.sum():,} of {len(rows):,} links: those {which}", err=True)
    return rows
