"""The cells of a raster that segments touch.

GDAL can burn only one line at a time where lines share cells, so the cells are found here, for many
lines at once. Only the tiles that hold any are read.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from byway.gis.stretches import LayerView, Segments
from byway.network.edges import EdgeList
from byway.readers.rasters import Band, transformed
from byway.runtime.arrays import AnyArray, Floats, Int64s, positions_in

TILE = 512
_CELLS_AT_ONCE = 200_000


class Touches(NamedTuple):
    segments: Segments
    """In columns and rows of the raster."""
    segment: Int64s
    """This and the next two are by touch."""
    fraction: Floats
    """How far along the segment it is."""
    stored: Floats
    """The cell's value before any scale and offset, or NaN."""
    tiles: list[int]


def touches_of(edges: EdgeList, band: Band, view: LayerView) -> Iterator[Touches]:
    """Yield, a batch at a time, the cells at segments' ends and on both sides of each border."""
    to_cells, size = ~band.dataset.transform, band.size
    for starts, stops, along in view.segments(edges):
        segments = Segments(transformed(to_cells, starts), transformed(to_cells, stops), along)
        segments = segments.within(np.zeros(2), size)
        low, high = (ends.clip(0, size) for ends in segments.boxes())
        order = np.argsort(tiles_of(*low.astype(np.int64).T), kind="stable")
        batch = (2 + 2 * np.add(*(high - low).T)[order]).cumsum() // _CELLS_AT_ONCE
        for part in map(segments.take, np.split(order, np.flatnonzero(np.diff(batch)) + 1)):
            segment, fraction, columns, rows = _touched_cells(part, size)
            yield Touches(part, segment, fraction, *stored_at(band, columns, rows))


def stored_at(band: Band, columns: Int64s, rows: Int64s) -> tuple[Floats, list[int]]:
    """Return these cells' values as `Band.read` does, and the tiles that they lie in."""
    stored, tiles = np.empty(len(columns)), []
    for tile, at in by_tile(columns, rows):
        x, y = columns[at], rows[at]
        low, high = (x.min(), y.min()), (x.max() + 1, y.max() + 1)
        stored[at] = band.read(low, high)[y - low[1], x - low[0]]
        tiles.append(tile)
    return stored, tiles


def tiles_of(columns: Int64s, rows: Int64s) -> AnyArray:
    return (rows // TILE << 32) + columns // TILE


def by_tile(columns: Int64s, rows: Int64s) -> Iterator[tuple[int, Int64s]]:
    """Yield each tile with the positions of the cells that lie in it."""
    tiles = tiles_of(columns, rows)
    order = np.argsort(tiles, kind="stable")
    for at in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1) if len(tiles) else ():
        yield int(tiles[at[0]]), at


def _touched_cells(segments: Segments, size: Int64s) -> tuple[Int64s, Floats, Int64s, Int64s]:
    """Return each touch's segment and fraction, and its cell's column and row."""
    starts, stops = (np.ascontiguousarray(ends.T) for ends in segments[:2])
    each, steps = np.arange(starts.shape[1]), stops - starts
    found = [(each, 0.0 * each, *starts), (each, 0.0 * each + 1, *stops)]
    for axis, (low, high) in enumerate(np.transpose(segments.boxes(), (2, 0, 1))):
        borders = (
            (np.floor(ends) + 1).clip(0, size[axis] + 1).astype(np.int64) for ends in (low, high)
        )
        segment, border = positions_in(*borders)
        fraction = (border - starts[axis][segment]) / steps[axis][segment]
        across = starts[1 - axis][segment] + steps[1 - axis][segment] * fraction
        found += [
            (segment, fraction, *(side, across)[:: 1 - 2 * axis]) for side in (border - 1, border)
        ]
    segment, fraction, x, y = map(np.concatenate, zip(*found, strict=True))
    inside = (x >= 0) & (x < size[0]) & (y >= 0) & (y < size[1])
    return segment[inside], fraction[inside], x[inside].astype(np.int64), y[inside].astype(np.int64)
