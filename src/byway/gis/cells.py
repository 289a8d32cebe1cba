"""The cells of a raster that segments touch.

GDAL can burn only one line at a time where lines share cells, so the cells are found here, for many
lines at once. Only the tiles that hold any are read.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from byway.gis.stretches import LayerView, Segments
from byway.network.edges import EdgeList
from byway.readers.rasters import Band, transformed
from byway.runtime.arrays import AnyArray, Floats, Int64s, positions_in

TILE = 512
_CELLS_AT_ONCE = 2_000_000


class Touches(NamedTuple):
    segments: Segments
    """In columns and rows of the raster."""
    segment: Int64s
    """This and the rest are by touch."""
    fraction: Floats
    """How far along the segment it is."""
    stored: Any
    """The cell's value as the file has it, in a masked array."""


def touches_of(edges: EdgeList, band: Band, view: LayerView) -> Iterator[Touches]:
    """Yield, a batch at a time, the cells at segments' ends and on both sides of each border."""
    to_cells, size = ~band.dataset.transform, band.size
    for starts, stops, along in view.segments(edges):
        segments = Segments(transformed(to_cells, starts), transformed(to_cells, stops), along)
        segments = segments.within(np.zeros(2), size)
        low, high = np.sort([segments.starts, segments.stops], axis=0).clip(0, size)
        order = np.argsort(tiles_of(low.astype(np.int64)), kind="stable")
        batch = (2 + 2 * (high - low)[order].sum(axis=1)).cumsum() // _CELLS_AT_ONCE
        for part in map(segments.take, np.split(order, np.flatnonzero(np.diff(batch)) + 1)):
            segment, fraction, cells = _touched_cells(part.starts, part.stops, size)
            yield Touches(part, segment, fraction, _stored(band, cells))


def tiles_of(cells: Int64s) -> AnyArray:
    """Take rows of a column and a row."""
    return (cells[:, 1] // TILE << 32) + cells[:, 0] // TILE


def by_tile(cells: Int64s) -> Iterator[tuple[int, Int64s]]:
    """Yield each tile with the positions of the cells that lie in it."""
    tiles = tiles_of(cells)
    order = np.argsort(tiles, kind="stable")
    for at in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1) if len(cells) else ():
        yield int(tiles[at[0]]), at


def _touched_cells(starts: Floats, stops: Floats, size: Int64s) -> tuple[Int64s, Floats, Int64s]:
    count = len(starts)
    segments, fractions, spots = (
        [np.arange(count)] * 2,
        [np.zeros(count), np.ones(count)],
        [starts, stops],
    )
    for axis in range(2):
        ends = np.floor(np.sort([starts[:, axis], stops[:, axis]], axis=0)) + 1
        segment, border = positions_in(*ends.clip(0, size[axis] + 1).astype(np.int64))
        start, step = starts[segment], (stops - starts)[segment]
        fraction = (border - start[:, axis]) / step[:, axis]
        crossing = start + step * fraction[:, None]
        for side in border - 1, border:
            crossing[:, axis] = side
            segments.append(segment)
            fractions.append(fraction)
            spots.append(crossing.copy())
    spot = np.concatenate(spots)
    inside = ((spot >= 0) & (spot < size)).all(axis=1)
    return (
        np.concatenate(segments)[inside],
        np.concatenate(fractions)[inside],
        spot[inside].astype(np.int64),
    )


def _stored(band: Band, cells: Int64s) -> Any:
    values: Any = np.ma.array(np.empty(len(cells), band.dataset.dtypes[band.number - 1]), mask=True)
    for _, at in by_tile(cells):
        low = cells[at].min(axis=0)
        columns, rows = (cells[at] - low).T
        values[at] = band.read(low, cells[at].max(axis=0) + 1)[rows, columns]
    return values
