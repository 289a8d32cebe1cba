"""Where a raster of depths puts a network under water."""

import math
import re
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from byway.formatting import format_amount, format_count
from byway.gis import cells
from byway.gis.geometry import METRES_PER_DEGREE, basemap_of
from byway.gis.plane import plane_of
from byway.gis.stretches import LayerView, Stretches, view_for
from byway.gis.systems import meets
from byway.gis.wading import Wading
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.readers.rasters import Band, transformed
from byway.runtime.arrays import Bools, Floats
from byway.runtime.doubts import warn

_METRES_IN = {
    r"|m|met(er|re)s?": 1,
    r"dm|decimet(er|re)s?": 0.1,
    r"cm|centimet(er|re)s?": 0.01,
    r"mm|millimet(er|re)s?": 0.001,
    r"(us[ _-]?(survey[ _-]?)?|international[ _-]?)?(ft|foot|feet)([ _-]?us)?": 0.3048,
    r"in|inch|inches": 0.0254,
}
# Scales are often stored in 32 bits.
_SCALE_PRECISION = 1e-6
# In metres. Water is kept this far round the links, for the places beside them.
_MARGIN = 2000
_MOST_TILES_OF_MARGIN = 8
_DEEPEST_LIKELY, _LEAST_DEPTH = 35, 1e-6
# A flood has shallow edges. Water that is never this shallow, over so many depths, may be levels.
_SHALLOW, _MANY_DEPTHS = 2, 10


class Limit(NamedTuple):
    """Tells a band's wet cells by their stored values, so that one at the limit stays dry."""

    stored: float
    scale: float
    offset: float
    """With `scale`, from stored values to metres."""
    nodata: Sequence[float]

    @classmethod
    def of(cls, band: Band, depth: float, nodata: Sequence[float]) -> "Limit":
        declared = band.unit.strip().lower()
        metres = next(
            (size for unit, size in _METRES_IN.items() if re.fullmatch(unit, declared)), None
        )
        if metres is None:
            warn(
                f"{band.name} declares the unit {band.unit!r}, which is no length that byway "
                f"knows; its values are taken as metres"
            )
        scale, offset = (value * (metres or 1) for value in band.scale_and_offset)
        stored = (depth - offset) / scale
        slack = _SCALE_PRECISION * (abs(depth) + abs(offset)) / abs(scale)
        return cls(
            round(stored) if abs(stored - round(stored)) <= slack else stored, scale, offset, nodata
        )

    def known(self, values: Floats) -> Floats:
        """Put NaN in place of the values that the user says mark no data."""
        for blank in self.nodata:
            values[_equal(values, blank)] = np.nan
        return values

    def metres(self, values: Floats) -> Floats:
        return values * self.scale + self.offset

    def wet(self, values: Floats) -> Bools:
        deeper = values > self.stored if self.scale > 0 else values < self.stored
        return deeper & ~_equal(values, self.stored)


class WetCells(NamedTuple):
    """The water near a network, kept so that it does not depend on the file any more."""

    view: LayerView
    to_cells: tuple[float, ...]
    tiles: dict[int, bytes]
    """Compressed bits, for each tile that has water."""

    def covers(self, points: Floats) -> Bools:
        """Take points in the network's coordinates."""
        return self.holds(transformed(self.to_cells, self.view.of(points)))

    def holds(self, spots: Floats) -> Bools:
        """Take columns and rows of the raster."""
        inside = np.flatnonzero(np.logical_and(*((spots >= 0) & (spots < 2**31)).T))
        (columns, rows), is_wet = spots[inside].astype(np.int64).T, np.zeros(len(spots), np.bool_)
        for tile, at in cells.by_tile(columns, rows):
            if tile in self.tiles:
                bits = np.unpackbits(np.frombuffer(zlib.decompress(self.tiles[tile]), np.uint8))
                is_wet[inside[at]] = bits[
                    rows[at] % cells.TILE * cells.TILE + columns[at] % cells.TILE
                ]
        return is_wet


class Depths(NamedTuple):
    stretches: Stretches
    water: WetCells
    overlaps: bool
    """Whether the raster's extent meets the network's at all."""
    notes: dict[str, str]
    wading: Wading | None


def depths_over(
    edges: EdgeList, band: Band, depth: float, nodata: Sequence[float], slows: bool
) -> Depths:
    view, limit = view_for(edges, band.crs, band.extent(), band.name), Limit.of(band, depth, nodata)
    water, stretches = WetCells(view, tuple((~band.dataset.transform)[:6]), {}), []
    has_data, seen, read = np.zeros(layer_of(edges).row_count, np.bool_), [np.empty(0)], set[int]()
    for segments, segment, fraction, stored, tiles in cells.touches_of(edges, band, view):
        _keep_water(water, band, limit, tiles, read)
        values = limit.known(stored)
        is_wet, is_known = limit.wet(values), ~np.isnan(values)
        has_data[segments.along.rows[segment[is_known]]] = True
        seen.append(np.unique(values[is_known]))
        of_wet_segments = np.bincount(segment, is_wet)[segment] > 0
        parts, middles = segments.between(segment[of_wet_segments], fraction[of_wet_segments])
        touched = segments.stretches(segment[is_wet], fraction[is_wet], fraction[is_wet])
        stretches.append(Stretches.merged([parts.take(water.holds(middles)), touched]))
    if not read:  # Places may stand in water that reaches no link.
        spots = np.nan_to_num(transformed(water.to_cells, view.of(basemap_of(edges).points)))
        nearest = cells.tiles_of(*spots.clip(0, band.size - 1).astype(np.int64).T)
        _keep_water(water, band, limit, np.unique(nearest).tolist(), read)
    values, notes = np.unique(np.concatenate(seen)), {}
    if blank := int((~has_data).sum()):
        notes["no data"] = f"{format_count(blank, 'link')}, left open"
    if len(values):
        metres = limit.metres(values)
        notes["deepest"] = f"{metres.max():.3g} m" + f", from {band.unit}" * (
            limit.scale != band.scale_and_offset[0]
        )
        _warn_if_not_depths(band.name, values, metres)
    overlaps = bool(len(values)) or meets(edges, view.conversion, band.extent())
    return Depths(
        Stretches.merged(stretches),
        water,
        overlaps,
        notes,
        wading_over(edges, band, view, limit) if slows else None,
    )


def wading_over(edges: EdgeList, band: Band, view: LayerView, limit: Limit) -> Wading:
    """Find the stretches that have some water, but not enough to close them."""
    lengths, found = plane_of(edges).lengths(basemap_of(edges).shapes), []
    for segments, segment, fraction, stored, _ in cells.touches_of(edges, band, view):
        is_wet = np.bincount(segment, limit.metres(limit.known(stored)) > 0)[segment] > 0
        parts, middles = segments.between(segment[is_wet], fraction[is_wet])
        values, _ = cells.stored_at(band, *middles.clip(0, band.size - 1).astype(np.int64).T)
        depths = limit.metres(limit.known(values))
        is_shallow = (depths > _LEAST_DEPTH) & ~limit.wet(values)
        found.append(Wading.through(parts.take(is_shallow), depths[is_shallow], lengths))
    return Wading.merged(found)


def _keep_water(
    water: WetCells, band: Band, limit: Limit, tiles: list[int], read: set[int]
) -> None:
    """Read these tiles and those round them, unless they have been `read`."""
    cell = math.sqrt(abs(band.dataset.transform.determinant))
    cell *= 1 if water.view.middle_longitude is None else METRES_PER_DEGREE
    reach = min(math.ceil(_MARGIN / cell / cells.TILE), _MOST_TILES_OF_MARGIN)
    steps = range(-reach, reach + 1)
    for tile in sorted({near + (y << 32) + x for near in tiles for y in steps for x in steps}):
        low = np.array([tile & 0xFFFFFFFF, tile >> 32]) * cells.TILE
        if tile in read or (low < 0).any() or (low >= band.size).any():
            continue
        read.add(tile)
        is_wet = limit.wet(limit.known(band.read(low, np.minimum(low + cells.TILE, band.size))))
        if is_wet.any():
            padded = np.pad(is_wet, [(0, cells.TILE - side) for side in is_wet.shape])
            water.tiles[tile] = zlib.compress(np.packbits(padded).tobytes(), 1)


def _warn_if_not_depths(name: str, stored: Floats, metres: Floats) -> None:
    wet, worst = metres[metres > 0], int(metres.argmax())
    if metres[worst] > _DEEPEST_LIKELY:
        fault = f"is {format_amount(metres[worst])} m deep over a link"
    elif len(wet) >= _MANY_DEPTHS and wet.min() > _SHALLOW:
        fault = f"has no water over the links that is less than {format_amount(wet.min())} m deep"
    else:
        return
    warn(
        f"{name} {fault}, so its values may not be depths in metres. If {stored[worst]:.10g} marks "
        f"cells with no data, give it as --nodata (nodata=). If they are water levels, subtract "
        f"the ground's; if they are in another unit, declare it in the band."
    )


def _equal(values: Floats, number: float) -> Bools:
    """Also count the number as 32 bits hold it."""
    with np.errstate(over="ignore"):
        return np.asarray((values == number) | (values == float(np.float32(number))))
