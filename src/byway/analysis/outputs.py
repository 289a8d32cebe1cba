"""Tables about vertices or links, as CSV, Parquet, GeoJSON or GeoPackage."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from byway.analysis.geometry import ADD_COORDINATES, crs_of
from byway.errors import InputError
from byway.network.crs import WGS84
from byway.network.edges import EdgeList
from byway.runtime.arrays import AnyArray, Floats
from byway.runtime.atomic import check_writable, replacing
from byway.runtime.optional import require
from byway.store.csv_table import write_csv

_GIS_DRIVERS = {".geojson": "GeoJSON", ".gpkg": "GPKG"}
_SUFFIXES = (".csv", ".parquet", *_GIS_DRIVERS)


def check_table(edges: EdgeList, path: str | os.PathLike[str]) -> None:
    """Raise now, before any long work, if this table cannot be written."""
    suffix = _suffix(path)
    if suffix not in _SUFFIXES:
        raise InputError(f"cannot write {path}: end its name in one of {', '.join(_SUFFIXES)}")
    if suffix == ".parquet":
        require("pyarrow.parquet", extra="tables", purpose="Writing Parquet")
    if suffix in _GIS_DRIVERS:
        if edges.coordinates is None:
            raise InputError(
                f"cannot write {path}: the network has no coordinates; write .csv or .parquet, or "
                f"{ADD_COORDINATES}"
            )
        for module in ("geopandas", "pyogrio"):
            require(module, extra="geo", purpose=f"Writing a {suffix} file")
    check_writable(path)


def write_table(
    edges: EdgeList, path: str | os.PathLike[str], columns: dict[str, AnyArray], ends: AnyArray
) -> dict[str, str]:
    """Write a table in the format that its name asks for, and return notes for the user.

    `ends` has the vertex or the two vertices of each row, for its point or its line.
    """
    check_table(edges, path)
    suffix = _suffix(path)
    if suffix == ".csv":
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        write_csv(path, list(columns), rows)
        return {}
    typed = {name: _of_one_type(column) for name, column in columns.items()}
    if suffix in _GIS_DRIVERS:
        return _write_features(edges, Path(path), typed, ends)
    import pyarrow
    import pyarrow.parquet

    arrays = {
        name: pyarrow.array(column, pyarrow.string() if column.dtype == object else None)
        for name, column in typed.items()
    }
    with replacing(path) as draft, draft.open("wb") as file:
        pyarrow.parquet.write_table(pyarrow.table(arrays), file)
    return {}


def _suffix(path: str | os.PathLike[str]) -> str:
    """A name without a suffix, such as /dev/stdout, gets CSV."""
    return Path(path).suffix.lower() or ".csv"


def _of_one_type(column: AnyArray) -> AnyArray:
    """Turn ids into text unless they are all int64."""
    return np.fromiter(map(str, column), object, len(column)) if column.dtype == object else column


def _write_features(
    edges: EdgeList, path: Path, columns: dict[str, AnyArray], ends: AnyArray
) -> dict[str, str]:
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    assert edges.coordinates is not None, "check_table has seen to it"
    driver, crs, notes = _GIS_DRIVERS[_suffix(path)], _known_crs(edges), {}
    frame = geopandas.GeoDataFrame(columns, geometry=_shapes(edges.coordinates[ends]), crs=crs)
    if crs is None:
        notes["reference system"] = "unknown; set it for the layer in your GIS"
    elif driver == "GeoJSON":
        frame = frame.to_crs(WGS84)  # The format allows no other.
    if missing := int(frame.geometry.isna().sum()):
        notes["rows without geometry"] = f"{missing:,}, for want of coordinates"
    kind = "Point" if ends.shape[1] == 1 else "LineString"
    with replacing(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            frame.to_file(draft, driver, engine="pyogrio", layer=path.stem, geometry_type=kind)
        except (DataLayerError, DataSourceError) as error:
            raise InputError(f"cannot write {path}: {error}") from None
    return notes


def _known_crs(edges: EdgeList) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(crs_of(edges))
    except pyproj.exceptions.CRSError:
        return None


def _shapes(points: Floats) -> AnyArray:
    """Return a point or a straight line for each row of points, or None where one is unknown."""
    import shapely

    placed = np.isfinite(points).all(axis=(1, 2))
    shapes = np.full(len(points), None, object)
    known = points[placed]
    shapes[placed] = (
        shapely.points(known[:, 0]) if points.shape[1] == 1 else shapely.linestrings(known)
    )
    return shapes
