"""Layers that go with a network, such as homes or flooded areas, from files or from memory."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.columns import typed_array
from byway.network.ids import VertexIds
from byway.readers.detect import detect_format
from byway.readers.files import InputFile
from byway.readers.formats.geojson import geojson_table
from byway.readers.formats.geoparquet import geometry_column
from byway.readers.formats.gis import geopackage_frame, shapefile_frame
from byway.readers.options import Options
from byway.readers.place_columns import DEGREE_NAMES, PLAIN_NAMES, coordinate_columns
from byway.readers.resolve import sought_among
from byway.readers.side_files import AS_USUAL, FileOptions
from byway.readers.tables.frames import frame_table
from byway.readers.tables.header import Row, Sought, TableStart, is_comment, usual_width
from byway.readers.tables.opening import open_table
from byway.readers.tables.table import Table
from byway.readers.tables.user_columns import SHAPE_NAMES, typed_cells
from byway.runtime.arrays import AnyArray, Floats
from byway.runtime.optional import require

ID_NAMES = ("vertex", "junction", "node", "node_id", "id")
_HEADINGS = [*DEGREE_NAMES, *PLAIN_NAMES, *((name, name) for name in ID_NAMES)]


class _SoughtSites(Sought):
    """A single column has no header if it starts with an id, as a list typed by hand does."""

    def table_start(self, rows: Sequence[Row], name_row: Callable[[int], str]) -> TableStart:
        filled = [at for at, row in enumerate(rows) if not is_comment(row)]
        is_list = filled and usual_width(rows) == 1 and self.header_in(rows) is None
        if is_list and self.is_id(rows[filled[0]][0]):
            return TableStart(filled[0], has_header=False)
        return Sought(self.pairs).table_start(rows, name_row)


class Features(NamedTuple):
    table: Table
    """Their columns. It also has the names by which messages call the layer and its rows."""
    geometries: AnyArray | None = None
    """Shapely objects, or None for a plain table."""
    crs: Any = None

    def columns(self) -> dict[str, AnyArray]:
        table = self.table
        return {name: typed_array(typed_cells(table, at)) for at, name in enumerate(table.header)}

    def coordinates(self) -> tuple[Floats, Any] | None:
        """Return the points that a plain table's columns give, and their reference system."""
        found = coordinate_columns(self.table)
        return found and (found.points(self.table), found.crs)


def file_and_layer(path: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """Split ``project.gpkg:homes``, unless a file has that whole name."""
    whole = Path(path).expanduser()
    name, colon, layer = whole.name.partition(":")
    if colon and name and not whole.exists() and whole.with_name(name).is_file():
        return whole.with_name(name), layer
    return whole, None


def read_features(
    path: str | os.PathLike[str],
    kind: str,
    files: FileOptions = AS_USUAL,
    ids: VertexIds | None = None,
) -> Features:
    """Read a GIS layer or a table. Of several layers, take the one of a `kind` such as "Point".

    `ids` are those that a table may list.
    """
    path, layer = file_and_layer(path)
    file, decimal = files.open(path, guess_encoding=True), files.decimal
    format, naming = detect_format(file), f"Name one, as in {file.name}:LAYER"
    if format == "geopackage":
        return _of_file(file, geopackage_frame(file, layer, kind, naming)[0])
    if format == "shapefile":
        return _of_file(file, shapefile_frame(file, layer, naming))
    if format == "geojson":
        return Features(*geojson_table(file, decimal))
    if format not in ("csv", "xlsx", "parquet"):
        raise InputError(
            f"{file.name} is a {format} file; give {kind.lower()}s as GeoPackage, Shapefile, "
            f"GeoJSON, Parquet, CSV or xlsx"
        )
    sought = (
        Sought(_HEADINGS) if ids is None else _SoughtSites(_HEADINGS, sought_among(ids, ()).is_id)
    )
    table = open_table(file, format, sought, Options(layer=layer, decimal=decimal))
    return _with_arrow_shapes(table) if table.geo else _with_text_shapes(file, table)


def features_in(given: Any, name: str) -> Features | None:
    """Take a table, a GeoSeries, or one or more Shapely objects. Return None for anything else."""
    if (geometry := getattr(given, "active_geometry_name", None)) is not None:
        table = frame_table(given.drop(columns=geometry).reset_index(drop=True))
        table.name, table.name_row = name, _positions_in(name)
        return Features(table, np.asarray(given.geometry), given.crs)
    if hasattr(given, "columns"):
        table = frame_table(given)
        return _with_arrow_shapes(table) if table.geo else Features(table)
    listed = [given] if isinstance(getattr(given, "geom_type", None), str) else given
    is_listed = isinstance(listed, list | tuple) or getattr(listed, "ndim", None) == 1
    if not (hasattr(given, "crs") or (is_listed and hasattr(next(iter(listed), 0), "geom_type"))):
        return None
    geometries = np.fromiter(listed, object, len(listed))
    table = Table(name, [], len(listed), lambda _: [], _positions_in(name), from_file=False)
    return Features(table, geometries, getattr(given, "crs", None))


def _positions_in(name: str) -> Callable[[int], str]:
    return lambda row: f"position {row} of {name}"


def _of_file(file: InputFile, frame: Any) -> Features:
    features = features_in(frame, file.name)
    assert features is not None, "it is a table"
    features.table.name, features.table.from_file = file.name, True
    features.table.name_row = lambda row: f"feature {row + 1} of {file.name}"
    return features


def _with_arrow_shapes(table: Table) -> Features:
    index, geometries, crs = geometry_column(table)
    return Features(table.without(index), geometries, crs)


def _with_text_shapes(file: InputFile, table: Table) -> Features:
    index, plain = table.find(*SHAPE_NAMES, cut=False), Features(table)
    if index is None or coordinate_columns(table) is not None:
        return plain
    shapely = require("shapely", extra="geo", purpose="Reading well-known text")
    with file.blamed_for("a table with shapes as well-known text"):
        geometries = shapely.from_wkt([cell or None for cell in table.cells(index)])
    return Features(table.without(index), geometries)
