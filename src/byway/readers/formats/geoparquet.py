"""Parquet files and Arrow tables, whose `geo` metadata may make them layers of lines."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from byway.errors import BywayError, InputError, MissingExtraError
from byway.network.crs import WGS84
from byway.network.edges import EdgeList
from byway.readers.edges.lines import line_edges
from byway.readers.edges.weights import usual_weight
from byway.readers.files import InputFile
from byway.readers.formats.edge_table import end_columns, file_edges, table_edges
from byway.readers.options import WARNING, Options
from byway.readers.tables.header import Sought
from byway.readers.tables.opening import open_table
from byway.readers.tables.table import Table
from byway.runtime.arrays import AnyArray
from byway.runtime.optional import require

_OVERTURE = {"connectors", "access_restrictions"}


def read_parquet(file: InputFile, options: Options) -> EdgeList:
    table = open_table(file, "parquet", Sought(), options)
    return geoparquet_edges(table, options) if table.geo else file_edges(file, table, options)


def geoparquet_edges(table: Table, options: Options) -> EdgeList:
    """Make a network of a table that has `geo` metadata."""
    has_ends = end_columns(replace(table, notes={}), options) is not None
    try:
        index, geometries, crs = geometry_column(table, options.crs)
    except MissingExtraError:
        if has_ends:
            return table_edges(table, options)
        raise
    table = table.without(index)
    table.notes["format"] = "GeoParquet"
    if _OVERTURE.issubset(table.header):
        table.notes[f"{WARNING} restrictions"] = (
            "Overture's restrictions are not read: every segment is taken as open and two-way, "
            "footways and rails too. Keep only the segments that you mean, and give them a column "
            "'oneway'."
        )
    # With end columns it is also an edge table, whose usual weights come before measuring.
    if has_ends and options.weight is ... and (usual := usual_weight(table)) is not None:
        options = replace(options, weight=table.header[usual])
    return line_edges(table, geometries, crs, options)


def geometry_column(table: Table, crs: Any = None) -> tuple[int, AnyArray, Any]:
    """Return the main column of geometry, its Shapely objects, and `crs` or else their system."""
    for name in ("shapely", "pyproj"):
        require(name, extra="geo", purpose="Reading GeoParquet")
    try:
        geo = json.loads(table.geo or "")
        index = table.header.index(geo["primary_column"])
        about = geo["columns"][geo["primary_column"]]
        crs = crs or _stated_crs(about.get("crs", WGS84))
        with np.errstate(invalid="ignore"):
            geometries = _decoded(table, index, about["encoding"].lower())
    except (BywayError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"the geometry of {table.name} cannot be read ({error!s:.200}); save it again as "
            f"GeoParquet"
        ) from error
    return index, geometries, crs


def _stated_crs(stated: Any) -> Any:
    """Take PROJJSON, well-known text or a code. PROJ's own strings could name other files."""
    import pyproj

    if not isinstance(stated, str):
        return pyproj.CRS.from_json_dict(stated) if isinstance(stated, dict) else None
    if stated.startswith("{"):
        return pyproj.CRS.from_json(stated)
    if stated.endswith("]"):
        return pyproj.CRS.from_wkt(stated)
    return pyproj.CRS.from_authority(*stated.split(":"))


def _decoded(table: Table, index: int, encoding: str) -> AnyArray:
    import pyarrow
    import shapely

    assert table.arrow_column is not None, "only Arrow's tables have geo metadata"
    cells = table.arrow_column(table.header[index]).combine_chunks()
    cells = getattr(cells, "storage", cells)
    if encoding in ("wkb", "wkt") or not len(cells):
        parse = shapely.from_wkt if encoding == "wkt" else shapely.from_wkb
        return np.asarray(parse(np.fromiter(cells.to_pylist(), object, len(cells))))
    geopandas = require("geopandas", extra="geo", purpose="Reading GeoArrow")
    marks = {"ARROW:extension:name": f"geoarrow.{encoding}"}
    schema = pyarrow.schema([pyarrow.field("geometry", cells.type, metadata=marks)])
    # Taking the rows makes a slice start at 0, as GeoPandas expects.
    marked = pyarrow.table([cells.take(np.arange(len(cells)))], schema=schema)
    return np.asarray(geopandas.GeoDataFrame.from_arrow(marked).geometry)
