"""Tables of results as CSV, Parquet, GeoJSON or GeoPackage."""

import io
import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.gis.geometry import ADD_COORDINATES, crs_of
from byway.network.columns import unused_name
from byway.network.crs import WGS84
from byway.network.edges import EdgeList
from byway.network.frames import geometries_of
from byway.network.shapes import Shapes
from byway.report.csv_table import write_csv
from byway.report.geopackage import check_geopackage, write_layer
from byway.runtime.arrays import AnyArray, Floats
from byway.runtime.atomic import check_writable, replacing
from byway.runtime.file_kinds import CSV, DATABASE, LAYER, PARQUET
from byway.runtime.optional import require

_GIS_SUFFIXES = (".geojson", ".gpkg")
_KINDS = {".csv": CSV, ".parquet": PARQUET, ".geojson": LAYER, ".gpkg": DATABASE}
_ROWS_AT_ONCE = 50_000


class Results(NamedTuple):
    columns: dict[str, AnyArray]
    """A blank is NaN, None, or masked."""
    geometry: Shapes | Floats | None
    """A line or a point for each row, in the network's coordinates."""

    @property
    def row_count(self) -> int:
        return len(next(iter(self.columns.values())))


def side_by_side(
    ours: Mapping[str, AnyArray], theirs: Mapping[str, AnyArray], *, theirs_first: bool = False
) -> dict[str, AnyArray]:
    """Join our columns and the user's, of which any that would clash gets the prefix ``input_``."""
    taken = {*ours, *theirs}
    renamed = {unused_name(n, taken) if n in ours else n: cells for n, cells in theirs.items()}
    return {**renamed, **ours} if theirs_first else {**ours, **renamed}


def check_table(edges: EdgeList, path: str | os.PathLike[str]) -> None:
    """Raise now, before any long work, if this table cannot be written."""
    suffix = _suffix(path)
    if suffix not in _KINDS:
        raise InputError(f"cannot write {path}: end its name in one of {', '.join(_KINDS)}")
    if suffix == ".parquet":
        require("pyarrow.parquet", extra="tables", purpose="Writing Parquet")
    if suffix in _GIS_SUFFIXES:
        if edges.coordinates is None:
            raise InputError(
                f"cannot write {path}: the network has no coordinates; write .csv or .parquet, or "
                f"{ADD_COORDINATES}"
            )
        for module in ("geopandas", "pyogrio"):
            require(module, extra="geo", purpose=f"Writing a {suffix} file")
    check_writable(path, _KINDS[suffix])
    if suffix == ".gpkg":
        check_geopackage(Path(path))


def write_table(edges: EdgeList, path: str | os.PathLike[str], results: Results) -> dict[str, str]:
    """Write a table in the format that its name asks for, and return notes for the user."""
    check_table(edges, path)
    suffix = _suffix(path)
    if suffix in _GIS_SUFFIXES:
        return _write_features(edges, Path(path), results)
    if suffix == ".csv":
        write_csv(path, list(results.columns), _rows(results))
    else:
        _write_parquet(edges, Path(path), results)
    return {}


def _suffix(path: str | os.PathLike[str]) -> str:
    """A name without a suffix, such as /dev/stdout, gets CSV."""
    return Path(path).suffix.lower() or ".csv"


def _rows(results: Results) -> Iterator[tuple[Any, ...]]:
    for start in range(0, results.row_count, _ROWS_AT_ONCE):
        parts = (column[start : start + _ROWS_AT_ONCE] for column in results.columns.values())
        yield from zip(*map(_cells, parts), strict=True)


def _cells(column: AnyArray) -> Any:
    if column.dtype.kind == "M":
        return np.where(np.isnat(column), "", np.datetime_as_string(column, "auto")).tolist()
    if column.dtype.kind == "O":
        return [_as_text(c) if isinstance(c, list | dict | tuple) else c for c in column.tolist()]
    return (
        np.ma.array(column, mask=np.isnan(column)) if column.dtype == float else column
    ).tolist()


def _as_text(cell: Any) -> str | None:
    if isinstance(cell, list | dict):
        return json.dumps(cell, ensure_ascii=False)
    return None if cell is None else str(cell)


def _of_one_type(column: AnyArray) -> AnyArray:
    """Turn objects into text, unless they are truths, or long integers, beside blanks."""
    if column.dtype != object:
        return column
    kinds = set(map(type, column))
    are_long = kinds == {int, type(None)} and 2**53 < max(abs(cell or 0) for cell in column) < 2**63
    if are_long or kinds - {type(None)} == {bool}:
        cells = np.array([cell or 0 for cell in column], np.int64 if are_long else np.bool_)
        return np.ma.array(cells, mask=[cell is None for cell in column])
    return np.fromiter(map(_as_text, column), object, len(column))


def _write_parquet(edges: EdgeList, path: Path, results: Results) -> None:
    """Write GeoParquet where there are shapes and the libraries for them."""
    import pyarrow
    import pyarrow.parquet

    def array(column: AnyArray) -> Any:
        kind = pyarrow.string() if column.dtype == object else None
        return pyarrow.array(column, kind, from_pandas=True)

    shapes, metadata = {}, {}
    if results.geometry is not None:
        with suppress(ImportError):
            import shapely

            crs = _known_crs(edges)
            about = {"encoding": "WKB", "geometry_types": [], "crs": crs and crs.to_json_dict()}
            geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": about}}
            encoded = shapely.to_wkb(_geometries(results.geometry))
            shapes["geometry"] = pyarrow.array(encoded, pyarrow.binary())
            metadata["geo"] = json.dumps(geo)
    arrays = {name: array(_of_one_type(column)) for name, column in results.columns.items()}
    table = pyarrow.table(side_by_side(shapes, arrays, theirs_first=True), metadata=metadata)
    with replacing(path) as draft, draft.open("wb") as file:
        pyarrow.parquet.write_table(table, file)


def _write_features(edges: EdgeList, path: Path, results: Results) -> dict[str, str]:
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    assert results.geometry is not None, "check_table has seen to it"
    crs, notes = _known_crs(edges), {}
    frame = geopandas.GeoDataFrame(
        _fields(results), geometry=_geometries(results.geometry), crs=crs
    )
    if crs is None:
        notes["reference system"] = "unknown; set it for the layer in your GIS"
    if missing := int(frame.geometry.isna().sum()):
        notes["rows without geometry"] = f"{missing:,}, for want of coordinates"
    kind = "Point"
    if isinstance(results.geometry, Shapes):
        kind = "MultiLineString" if results.geometry.gap.any() else "LineString"
    style = {"geometry_type": kind, "promote_to_multi": kind == "MultiLineString"}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            if _suffix(path) == ".gpkg":
                return notes | write_layer(frame, path, **style)
            return notes | _write_geojson(frame, path, **style)
        except (DataLayerError, DataSourceError) as error:
            raise InputError(f"cannot write {path}: {error!s:.200}") from None


def _write_geojson(frame: Any, path: Path, **style: Any) -> dict[str, str]:
    import pyogrio

    if frame.crs is not None:
        frame = frame.to_crs(WGS84)  # The format allows no other.
    endless = [name for name in frame.select_dtypes(float) if np.isinf(frame[name]).any()]
    for name in endless:
        frame[name] = frame[name].where(np.isfinite(frame[name]))
    # GDAL would not report a disk that fills as it closes the file.
    text = io.BytesIO()
    pyogrio.write_dataframe(frame, text, path.stem, "GeoJSON", **style)
    with replacing(path) as draft:
        draft.write_bytes(text.getbuffer())
    return {"null": f"stands for inf in {', '.join(endless)}, as JSON has none"} if endless else {}


def _fields(results: Results) -> dict[str, Any]:
    """Return the columns for GDAL, which takes names alike but for their case to be the same."""
    import pandas

    fields: dict[str, Any] = {}
    taken = {"fid", "geom", "geometry"}
    for name, given in results.columns.items():
        if name.lower() in taken:
            name = unused_name(name.lower(), taken).removesuffix(name.lower()) + name
        taken.add(name.lower())
        fields[name] = column = _of_one_type(given)
        if isinstance(column, np.ma.MaskedArray):
            fields[name] = pandas.array(
                column.tolist(), "Int64" if column.dtype.kind in "iu" else "boolean"
            )
    return fields


def _known_crs(edges: EdgeList) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs_of(edges))
    except pyproj.exceptions.CRSError:
        return None


def _geometries(geometry: Shapes | Floats) -> AnyArray:
    """Return a Shapely object for each row, or None where its place is unknown."""
    import shapely

    if isinstance(geometry, Shapes):
        return geometries_of(geometry)
    placed = np.isfinite(geometry).all(axis=1)
    points = np.full(len(geometry), None, object)
    points[placed] = shapely.points(geometry[placed])
    return points
