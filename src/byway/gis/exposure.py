"""What a hazard does to each row of a network, along the row's true shape."""

import os
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.gis.raster import is_raster, largest_along, opened_raster, transformed
from byway.gis.systems import conversion_for, coordinates_of, meets
from byway.network.edges import EdgeList
from byway.network.frames import geometries_of
from byway.network.layer import shapes_of
from byway.network.shapes import Shapes
from byway.readers.features import Features, features_in, read_features
from byway.runtime.arrays import AnyArray
from byway.runtime.optional import require


class Exposure(NamedTuple):
    values: AnyArray
    """By row: a raster's largest value, or whether it meets a polygon."""
    overlaps: bool
    """Whether the hazard's extent meets the network's at all."""


def exposure_to(edges: EdgeList, hazard: Any) -> Exposure:
    """Take the argument of `Network.exposure`."""
    if hasattr(hazard, "block_shapes"):
        return _to_dataset(edges, hazard, "the raster")
    if isinstance(hazard, str | os.PathLike):
        if is_raster(hazard):
            with opened_raster(hazard) as (dataset, name):
                return _to_dataset(edges, dataset, name)
        return exposure_to_polygons(edges, read_features(hazard, "Polygon"))
    features = None if hasattr(hazard, "dims") else features_in(hazard, "the hazard")
    if features is None:
        raise InputError(
            f"a hazard is a raster that rasterio opened, a layer of polygons, or a file of either, "
            f"not a {type(hazard).__name__}"
        )
    return exposure_to_polygons(edges, features)


def exposure_to_polygons(edges: EdgeList, features: Features) -> Exposure:
    shapely = require("shapely", extra="geo", purpose="Laying polygons over a network")
    table, polygons = features.table, features.geometries
    if polygons is None or not shapely.is_valid_input(polygons).all():
        raise InputError(f"{table.name} has no shapes; give a layer of polygons")
    is_drawn = ~shapely.is_missing(polygons) & ~shapely.is_empty(polygons)
    if len(flat := np.flatnonzero(is_drawn & (shapely.get_dimensions(polygons) < 2))):
        raise InputError(
            f"{table.name_row(int(flat[0]))} is a {polygons[flat[0]].geom_type}; a hazard needs "
            f"polygons, so buffer it"
        )
    polygons = polygons[is_drawn]
    extent = shapely.bounds(polygons).reshape(-1, 2)
    conversion = conversion_for(edges, features.crs, extent, table.name)
    # The lines are converted, since the long sides of a polygon would bend.
    shapes = _shapes(edges, table.name)
    lines = shapes._replace(points=conversion.to_layer(shapes.points))
    is_broken = ~shapely.is_valid(polygons)
    polygons[is_broken] = shapely.make_valid(polygons[is_broken])
    with np.errstate(invalid="ignore"):
        geometries = geometries_of(lines)
    geometries[lines.rows()[np.isnan(lines.points).any(axis=1)]] = None
    met = np.zeros(len(geometries), np.bool_)
    met[shapely.STRtree(geometries).query(polygons, predicate="intersects")[1]] = True
    return Exposure(met, bool(met.any()) or meets(edges, conversion, extent))


def _to_dataset(edges: EdgeList, dataset: Any, name: str) -> Exposure:
    if dataset.closed:
        raise InputError(f"{name} has been closed; give its file, or call this while it is open")
    if dataset.crs is None and dataset.transform.is_identity:
        raise InputError(f"{name} does not say where it lies; save it as a georeferenced GeoTIFF")
    if dataset.count != 1:
        raise InputError(f"{name} has {dataset.count} bands; save the one that you mean by itself")
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (dataset.width, dataset.height)
    extent = transformed(dataset.transform, corners)
    conversion = conversion_for(edges, dataset.crs and dataset.crs.to_wkt(), extent, name)
    shapes = _shapes(edges, name)
    points = conversion.to_layer(shapes.points)
    if dataset.crs and dataset.crs.is_geographic and extent[:, 0].max() > 181:
        # Climate models count longitude from 0 to 360.
        points = points + np.outer(points[:, 0] < extent[:, 0].min(), [360, 0])
    values = largest_along(dataset, shapes._replace(points=points))
    return Exposure(values, not np.isnan(values).all() or meets(edges, conversion, extent))


def _shapes(edges: EdgeList, name: str) -> Shapes:
    coordinates_of(edges, name)
    shapes = shapes_of(edges)
    assert shapes is not None, "there are coordinates"
    return shapes
