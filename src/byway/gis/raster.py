"""The cells of a raster that lines touch.

GDAL can burn only one line at a time where lines share cells, so the cells are found here, for many
lines at once. Only the tiles that hold any are read.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.gis.geometry import segments_of
from byway.network.shapes import Shapes
from byway.readers.features import file_and_layer
from byway.readers.files import InputFile
from byway.runtime.arrays import AnyArray, Floats, Int64s, positions_in
from byway.runtime.atomic import note_input
from byway.runtime.memory import MemoryBudget
from byway.runtime.optional import require

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# Other drivers, such as VRT, follow links to further files and hosts.
_DRIVERS = dict.fromkeys(_TIFF, "GTiff") | dict.fromkeys((b"ncols", b"NCOLS"), "AAIGrid")
_OTHER_SUFFIXES = (".tif", ".tiff", ".asc", ".vrt", ".nc", ".img", ".jp2", ".grd", ".adf")
_TILE = 1024
_CELLS_AT_ONCE = 2_000_000


def is_raster(path: str | os.PathLike[str]) -> bool:
    file = InputFile(file_and_layer(path)[0], MemoryBudget.of())
    if file.plain_name.endswith(_OTHER_SUFFIXES):
        return True
    return file.path.is_file() and _driver_for(file) is not None


@contextmanager
def opened_raster(path: str | os.PathLike[str]) -> Iterator[tuple[Any, str]]:
    """Yield a file as rasterio opens it, and its name."""
    file = InputFile(path, MemoryBudget.of())
    if (driver := _driver_for(file)) is None:
        raise InputError(
            f"{file.name} is neither a GeoTIFF nor an ASCII grid; convert it to one, or in Python "
            f"pass what rasterio.open returns"
        )
    for suffix in ".msk", ".ovr":
        if (side := file.beside(file.plain_name + suffix)) and not side.head.startswith(_TIFF):
            raise InputError(f"{side.name} is not a TIFF, and is never followed; remove it")
    rasterio = require("rasterio", extra="raster", purpose="Reading a raster")
    with file.blamed_for("a raster"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            dataset = rasterio.open(file.path.absolute(), driver=driver)
        with dataset:
            for part in dataset.files:
                note_input(Path(part))
            yield dataset, file.name


def largest_along(dataset: Any, shapes: Shapes) -> Floats:
    """Return for each shape, in the raster's own system, the largest value that it touches."""
    points = transformed(~dataset.transform, shapes.points)
    first, row = segments_of(shapes)
    starts, stops, size = points[first], points[first + 1], np.array(dataset.shape[::-1])
    low, high = np.minimum(starts, stops), np.maximum(starts, stops)
    inside = np.flatnonzero(((high >= 0) & (low < size)).all(axis=1))
    inside = inside[np.argsort(_tiles(low[inside].clip(0).astype(np.int64)), kind="stable")]
    cell_counts = 2 + 2 * (np.minimum(high, size) - low.clip(0))[inside].sum(axis=1)
    batch = cell_counts.cumsum() // _CELLS_AT_ONCE
    largest = np.full(len(shapes.offsets) - 1, np.nan)
    for part in np.split(inside, np.flatnonzero(np.diff(batch)) + 1):
        segment, cells = _touched_cells(starts[part], stops[part], size)
        np.fmax.at(largest, row[part][segment], _values(dataset, cells))
    return largest


def transformed(affine: Any, points: AnyArray) -> Floats:
    """Apply a raster's transform, whose own operator differs between versions."""
    (a, b, c, d, e, f), (x, y) = affine[:6], points.T
    return np.column_stack([a * x + b * y + c, d * x + e * y + f])


def _driver_for(file: InputFile) -> str | None:
    return next((name for magic, name in _DRIVERS.items() if file.head.startswith(magic)), None)


def _touched_cells(starts: Floats, stops: Floats, size: Int64s) -> tuple[Int64s, Int64s]:
    """Pair segments with cells: those at their ends, and on both sides of each border crossed."""
    segments, spots = [np.arange(len(starts))] * 2, [starts, stops]
    for axis in range(2):
        ends = np.floor(np.sort([starts[:, axis], stops[:, axis]], axis=0)) + 1
        segment, border = positions_in(*ends.clip(0, size[axis] + 1).astype(np.int64))
        start, step = starts[segment], (stops - starts)[segment]
        crossing = start + step * ((border - start[:, axis]) / step[:, axis])[:, None]
        for side in border - 1, border:
            crossing[:, axis] = side
            segments.append(segment)
            spots.append(crossing.copy())
    spot = np.concatenate(spots)
    inside = ((spot >= 0) & (spot < size)).all(axis=1)
    return np.concatenate(segments)[inside], spot[inside].astype(np.int64)


def _values(dataset: Any, cells: Int64s) -> Floats:
    """Read cells, given by column and row, a tile at a time. NaN stands for no data."""
    values, tiles = np.empty(len(cells)), _tiles(cells)
    order = np.argsort(tiles, kind="stable")
    for at in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1) if len(cells) else ():
        low, high = cells[at].min(axis=0), cells[at].max(axis=0) + 1
        window = (int(low[1]), int(high[1])), (int(low[0]), int(high[0]))
        columns, rows = (cells[at] - low).T
        found = dataset.read(1, window=window, masked=True)[rows, columns]
        values[at] = found.astype(np.float64).filled(np.nan)
    return values * float(dataset.scales[0]) + float(dataset.offsets[0])


def _tiles(cells: Int64s) -> AnyArray:
    return (cells[:, 1] // _TILE << 32) + cells[:, 0] // _TILE
