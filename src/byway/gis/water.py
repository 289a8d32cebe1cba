"""From the arguments of `Network.flood` to the stretches that close."""

import math
import os
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.formatting import format_count
from byway.gis.areas import WetAreas, overlay_of, shapes_in
from byway.gis.conditions import rows_meeting
from byway.gis.depths import WetCells, depths_over
from byway.gis.kinds import kinds_of
from byway.gis.plane import plane_of
from byway.gis.stretches import Stretches
from byway.gis.units import SECONDS, unit_of
from byway.gis.wading import Wading
from byway.network.arguments import is_number
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.readers.features import Features, features_in, read_features
from byway.readers.files import shown
from byway.readers.parts import groups_of
from byway.readers.rasters import is_raster, opened_band
from byway.readers.side_files import AS_USUAL, FileOptions
from byway.readers.tables.id_cells import NO, flag_word
from byway.runtime.arrays import Bools, Floats
from byway.runtime.doubts import warn

USUAL_DEPTH = 0.3

_TELLS_WET_FROM_DRY = re.compile(r"flood|wet|inund|depth|submer", re.IGNORECASE)


class Hazard(NamedTuple):
    """One raster or layer, laid over the network."""

    which: str
    """What it closes, in words, such as "deeper than 0.3 m in river.tif"."""
    closed: Stretches
    area: WetCells | WetAreas
    notes: dict[str, str]
    wading: Wading | None = None


# Pickles of scenarios name the classes in this module, and those that they hold.
class Water(NamedTuple):
    hazards: tuple[Hazard, ...]
    closed: Stretches
    """This and `wading` are by all of them."""
    wading: Wading | None

    @classmethod
    def of(cls, hazards: Sequence[Hazard]) -> "Water":
        closed = [hazard.closed for hazard in hazards]
        shallows = [h.wading for h in hazards if h.wading]
        return cls(
            tuple(hazards), Stretches.merged(closed), Wading.merged(shallows) if shallows else None
        )

    def covers(self, points: Floats) -> Bools:
        """Take points in the network's coordinates."""
        return np.asarray(np.any([hazard.area.covers(points) for hazard in self.hazards], axis=0))


class Flooding(NamedTuple):
    """The options of `Network.flood`."""

    depth: Any = USUAL_DEPTH
    bridges: bool = False
    where: str | None = None
    nodata: Any = None
    slow: bool = False
    files: FileOptions = AS_USUAL

    def hazards(
        self, edges: EdgeList, floods: Sequence[Any], others: Sequence[Any] = ()
    ) -> list[Hazard]:
        """`others` always close bridges, and `where` is theirs only if no flood is a layer."""
        sources = [
            (source, is_raster(source), at >= len(floods))
            for at, source in enumerate([*floods, *others])
        ]
        layers = [is_other for _, raster, is_other in sources if not raster]
        self._check(edges, len(layers) < len(sources), bool(layers))
        found = [
            self._of_raster(edges, source)
            if raster
            else self._of_layer(edges, source, None if is_other and not all(layers) else self.where)
            for source, raster, is_other in sources
        ]
        faults = [missed(name) for _, name, overlaps in found if not overlaps]
        if len(faults) == len(found):
            raise InputError(faults[0])
        for fault in faults:
            warn(fault)
        return [
            _sparing(edges, hazard, bool(self.bridges) or at >= len(floods))
            for at, (hazard, _, _) in enumerate(found)
        ]

    def _check(self, edges: EdgeList, has_raster: bool, has_layer: bool) -> None:
        if not is_number(self.depth) or not math.isfinite(self.depth):
            raise InputError(f"the depth must be a finite number of metres, not {self.depth!r}")
        if not all(map(is_number, self._blanks)):
            raise InputError(f"nodata must be a number, or a list of numbers, not {self.nodata!r}")
        if self.where is not None and not (has_layer and isinstance(self.where, str)):
            raise InputError(
                "where (--where) picks features of a layer, by a condition such as 'flooded=yes'"
            )
        if self._blanks and not has_raster:
            raise InputError("nodata (--nodata) is for rasters, and no hazard is one")
        if self.slow and not has_raster:
            raise InputError("slow (--slow) needs the depths of a raster, and no hazard is one")
        if self.slow and (unit_of(edges).name not in SECONDS or not plane_of(edges).in_metres):
            raise InputError(
                f"slow (--slow) needs a reference system, and weights that are times in a known "
                f"unit, not {unit_of(edges).name!r}; choose them, as in --weight travel_time"
            )
        if self.depth != USUAL_DEPTH and not has_raster:
            warn(
                "the depth is for rasters only; to pick polygons by theirs, use --where "
                "'COLUMN>NUMBER' (where=)"
            )

    @property
    def _blanks(self) -> list[Any]:
        if self.nodata is None:
            return []
        return list(self.nodata) if isinstance(self.nodata, list | tuple) else [self.nodata]

    def _of_raster(self, edges: EdgeList, source: Any) -> tuple[Hazard, str, bool]:
        with opened_band(source) as band:
            stretches, area, overlaps, notes, wading = depths_over(
                edges, band, float(self.depth), self._blanks, bool(self.slow)
            )
        which = f"deeper than {self.depth:g} m in {band.name}"
        return Hazard(which, stretches, area, notes, wading), band.name, overlaps

    def _of_layer(
        self, edges: EdgeList, source: Any, where: str | None
    ) -> tuple[Hazard, str, bool]:
        features = layer_in(source, self.files)
        (shapes, crs) = shapes_in(features)
        table = features.table
        which = f"in {features.table.name}"
        if where is None:
            _warn_if_partly_dry(features)
        else:
            shapes = shapes[rows_meeting(features.columns(), where, "feature", table.hints)]
            which += f" where {where}"
        stretches, area, overlaps = overlay_of(edges, shapes, crs, table.name)
        return Hazard(which, stretches, area, {}), table.name, overlaps


def listed_hazards(given: Any) -> list[Any]:
    """A list of Shapely objects is one layer."""
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        raise InputError("the list of hazards is empty; for nothing closed, use net.close()")
    return (
        [given]
        if all(isinstance(getattr(item, "geom_type", 0), str) for item in given)
        else list(given)
    )


def layer_in(hazard: Any, files: FileOptions = AS_USUAL) -> Features:
    if isinstance(hazard, str | os.PathLike):
        return read_features(hazard, "Polygon", files)
    features = None if hasattr(hazard, "dims") else features_in(hazard, "the hazard")
    if features is None:
        raise InputError(
            f"a hazard is a raster that rasterio opened, a layer of shapes, or a file of either, "
            f"not a {type(hazard).__name__}"
        )
    return features


def missed(name: str) -> str:
    return (
        f"{name} covers no part of the network; check that it is of the same place, and that its "
        f"reference system is right"
    )


def _warn_if_partly_dry(features: Features) -> None:
    table = features.table
    for index, heading in enumerate(table.header):
        if _TELLS_WET_FROM_DRY.search(heading):
            dry = sum(flag_word(cell) in (*NO, "dry") for cell in table.cells(index))
            if dry:
                warn(
                    f"all of {table.name} counts as water, although its column {shown(heading)} "
                    f"marks {format_count(dry, 'feature')} as dry; pick the wet ones with --where "
                    f"(where=)"
                )
                return


def _sparing(edges: EdgeList, hazard: Hazard, closes_bridges: bool) -> Hazard:
    """Leave out bridges and ferries, and close tunnels by their portals alone."""
    kinds, wet, notes = kinds_of(edges), hazard.closed, {}
    is_wet = np.zeros(len(kinds.bridge), np.bool_)
    is_wet[wet.rows] = True
    is_spared = (kinds.bridge | kinds.ferry) & (not closes_bridges)
    fate = "closed too" if closes_bridges else "spared; --flood-bridges closes them"
    water = "water that deep" if isinstance(hazard.area, WetCells) else "the water"
    if kinds.knows_bridges:
        notes["bridges"] = (
            f"{format_count(int((is_wet & kinds.bridge).sum()), 'bridge')} in {water}, {fate}"
        )
    elif not closes_bridges:
        notes["bridges"] = "none spared, as the network has no column 'bridge'"
    if ferries := int((is_wet & kinds.ferry).sum()):
        notes["ferries"] = f"{ferries:,}, {fate}"
    is_drowned = _drowned_tunnels(edges, kinds.tunnel, wet)
    if (is_wet & kinds.tunnel).any():
        under = int((is_wet & kinds.tunnel & ~is_drowned).sum())
        notes["tunnels"] = (
            f"{int(is_drowned.sum()):,} closed by water at a portal; {under:,} open under it"
        )
    if merged := int((is_wet & kinds.is_merged & (is_spared | kinds.tunnel) & ~is_drowned).sum()):
        warn(
            f"{format_count(merged, 'link')} spared as a bridge or tunnel came from merging "
            f"several ways, and may be that for only a part of its length. Use a network that is "
            f"not simplified, or close bridges too with --flood-bridges (bridges=True)."
        )
    closed = [
        wet.take(~(is_spared | kinds.tunnel)[wet.rows]),
        Stretches.whole(np.flatnonzero(is_drowned)),
    ]
    wading = hazard.wading and hazard.wading.take(
        ~(is_spared | kinds.tunnel)[hazard.wading.stretches.rows]
    )
    if wading is not None:
        notes["shallower"] = f"{format_count(len(wading.rows()), 'link')}, with speeds capped"
    return Hazard(hazard.which, Stretches.merged(closed), hazard.area, notes | hazard.notes, wading)


def _drowned_tunnels(edges: EdgeList, is_tunnel: Bools, wet: Stretches) -> Bools:
    """Mark the rows of each tunnel with water at a portal: where it meets another row, or ends."""
    layer, n, rows = layer_of(edges), len(edges.ids), np.flatnonzero(is_tunnel)
    is_drowned = np.zeros(layer.row_count, np.bool_)
    if not is_tunnel[wet.rows].any():
        return is_drowned
    ends = np.stack([layer.sources, layer.targets]).astype(np.int64)
    pairs = np.unique(np.sort(ends[:, rows], axis=0), axis=1)
    is_portal = np.bincount(pairs.ravel(), minlength=n) == 1
    is_portal[ends[:, ~is_tunnel]] = True
    inner_side, inner = np.nonzero(~is_portal[ends[:, rows]])
    tunnel = groups_of(n + len(rows), ends[inner_side, rows[inner]], n + inner)[n:]
    for end, reaches in zip(ends, (wet.starts == 0, wet.stops == 1), strict=True):
        is_drowned[wet.rows[reaches & is_portal[end[wet.rows]]]] = True
    drowned = np.isin(tunnel, tunnel[is_drowned[rows]])
    is_drowned[:] = False
    is_drowned[rows[drowned]] = True
    return is_drowned
