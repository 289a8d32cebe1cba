"""`Network.exposure`: what a hazard does to each row as a whole."""

from typing import Any

import numpy as np

from byway.errors import InputError
from byway.gis.areas import overlay_of, shapes_in
from byway.gis.cells import touches_of
from byway.gis.stretches import view_for
from byway.gis.systems import meets
from byway.gis.water import layer_in, missed
from byway.network.edges import EdgeList
from byway.network.layer import layer_of
from byway.readers.rasters import Band, is_raster, opened_band
from byway.runtime.arrays import AnyArray, Floats
from byway.runtime.doubts import warn


def exposure_to(edges: EdgeList, hazard: Any) -> AnyArray:
    """Return by row a raster's largest value, or whether it meets a polygon."""
    import shapely

    if is_raster(hazard):
        with opened_band(hazard) as band:
            return _largest_along(edges, band)
    features = layer_in(hazard)
    (shapes, crs), table = shapes_in(features), features.table
    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    if len(flat := np.flatnonzero((dimensions == 0) | (dimensions == 1))):
        raise InputError(
            f"{table.name_row(int(flat[0]))} is a {shapes[flat[0]].geom_type}; exposure needs "
            f"polygons, so buffer it, or give it to Network.flood"
        )
    overlay = overlay_of(edges, shapes, crs, table.name)
    if not overlay.overlaps and (dimensions == 2).any():
        warn(missed(table.name))
    return np.isin(np.arange(layer_of(edges).row_count), overlay.stretches.rows)


def _largest_along(edges: EdgeList, band: Band) -> Floats:
    view = view_for(edges, band.crs, band.extent(), band.name)
    scale, offset = band.scale_and_offset
    largest = np.full(layer_of(edges).row_count, np.nan)
    for touches in touches_of(edges, band, view):
        rows = touches.segments.along.rows[touches.segment]
        np.fmax.at(largest, rows, touches.stored * scale + offset)
    if np.isnan(largest).all() and not meets(edges, view.conversion, band.extent()):
        warn(missed(band.name))
    return largest
