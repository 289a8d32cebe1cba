"""Homes from a raster of people: one at the middle of each peopled cell near the network."""

from typing import Any

import numpy as np

from byway.errors import InputError
from byway.gis.cells import TILE
from byway.gis.geometry import basemap_of, metres_per_unit
from byway.gis.plane import plane_of
from byway.gis.stretches import view_for
from byway.network.edges import EdgeList
from byway.readers.features import Features
from byway.readers.rasters import opened_band, transformed
from byway.readers.tables.table import Table
from byway.runtime.arrays import Floats
from byway.runtime.memory import MemoryBudget

POPULATION = "population"

_BYTES_PER_HOME = 600
_POINTS_ROUND_THE_EDGE = 21


def peopled_cells(
    edges: EdgeList, raster: Any, reach: float | None, budget: MemoryBudget
) -> Features:
    """Return points with the column POPULATION, within `reach` metres of the network's box."""
    import shapely

    with opened_band(raster) as band:
        view = view_for(edges, band.crs, band.extent(), band.name)
        scale, offset = band.scale_and_offset
        spots = transformed(~band.dataset.transform, view.of(_round_the_network(edges, reach)))
        low, high = np.zeros(2, np.int64), band.size
        if np.isfinite(spots).all():
            low, high = (
                ends.clip(0, high).astype(np.int64)
                for ends in (spots.min(axis=0), spots.max(axis=0) + 1)
            )
        cells, people = [np.empty((0, 2))], [np.empty(0)]
        for top in range(low[1], high[1], TILE) if low[0] < high[0] else ():
            values = band.read((low[0], top), (high[0], min(top + TILE, high[1]))) * scale + offset
            rows, columns = np.nonzero((values > 0) & (values < np.inf))
            cells.append(np.column_stack([columns + low[0], rows + top]) + 0.5)
            people.append(values[rows, columns])
            count = sum(map(len, people))
            budget.check(
                count * _BYTES_PER_HOME,
                f"At least {count:,} peopled cells",
                "Use a coarser raster.",
            )
        points, counts = transformed(band.dataset.transform, np.vstack(cells)), np.hstack(people)
        if len(counts) == 0:
            raise InputError(
                f"{band.name} has nobody near the network; check that it is of the same place"
            )
        table = Table(
            band.name,
            [POPULATION],
            len(counts),
            lambda _: counts,
            lambda at: f"peopled cell {at + 1} of {band.name}",
        )
        return Features(table, shapely.points(points), band.crs)


def _round_the_network(edges: EdgeList, reach: float | None) -> Floats:
    plane, metres, basemap = plane_of(edges), metres_per_unit(edges), basemap_of(edges)
    room = max(plane.far, reach or 0) / (1 if metres is None else metres)
    points = np.vstack([basemap.points, basemap.shapes.points])
    with np.errstate(invalid="ignore"):
        sides = np.linspace(
            np.nanmin(points, axis=0) - room,
            np.nanmax(points, axis=0) + room,
            _POINTS_ROUND_THE_EDGE,
        )
    return np.stack(np.meshgrid(*sides.T), axis=-1).reshape(-1, 2)
