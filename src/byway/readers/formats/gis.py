"""GeoPackages and Shapefiles, read by GDAL through pyogrio, and GeoDataFrames.

Some of GDAL's drivers follow links to other files and hosts. It sees a file only after the file's
first bytes have shown that one of these two drivers will take it.
"""

from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.columns import unused_name
from byway.network.edges import EdgeList
from byway.readers.database import database_copy, scratch
from byway.readers.detect import SHAPEFILE_MAGIC
from byway.readers.edges.lines import line_edges
from byway.readers.files import InputFile
from byway.readers.formats.edge_table import table_edges
from byway.readers.formats.geoparquet import geoparquet_edges
from byway.readers.options import Options
from byway.readers.tables.frames import frame_table
from byway.readers.tables.numbers import DecimalHints
from byway.readers.tables.table import listed
from byway.runtime.arrays import AnyArray
from byway.runtime.optional import require

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_NAME_ONE = "Name one (layer= or --layer)"


def frame_edges(frame: Any, options: Options, **naming: Any) -> EdgeList:
    """Make a network of a DataFrame, or of a GeoDataFrame's lines. `naming` amends its table."""
    geometry = getattr(frame, "active_geometry_name", None)
    if geometry is None:
        table = replace(frame_table(frame), **naming)
        return (geoparquet_edges if table.geo else table_edges)(table, options)
    naming.setdefault("notes", {"format": type(frame).__name__})
    table = replace(frame_table(frame.drop(columns=geometry)), **naming)
    return line_edges(table, np.asarray(frame.geometry), frame.crs, options)


def read_geopackage(file: InputFile, options: Options) -> EdgeList:
    frame, layer = geopackage_frame(file, options.layer, "LineString", _NAME_ONE)
    return _layer_edges(file, frame, f"GeoPackage, layer {layer!r}", options)


def read_shapefile(file: InputFile, options: Options) -> EdgeList:
    return _layer_edges(file, shapefile_frame(file, options.layer, _NAME_ONE), "Shapefile", options)


def geopackage_frame(file: InputFile, asked: str | None, kind: str, naming: str) -> tuple[Any, str]:
    """Return the layer asked for, or the only one of a `kind`, and its name.

    `naming` tells the user how to choose one.
    """
    with database_copy(file, file.data(), "a GeoPackage") as path:
        layer = _choose(file, asked, _pyogrio().list_layers(path).tolist(), naming, kind)
        return _load(file, path, layer), layer


def shapefile_frame(file: InputFile, layer: str | None, naming: str) -> Any:
    with scratch() as folder, file.blamed_for("a Shapefile"):
        find_parts = _zipped_parts if file.head.startswith(b"PK") else _parts_beside
        parts = find_parts(file, layer, naming)
        if not parts[".shp"].startswith(SHAPEFILE_MAGIC):
            raise ValueError("it does not start as one does")
        if missing := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]:
            raise InputError(f"{file.name} lacks its {missing[0]} file; keep the parts together")
        for suffix, content in parts.items():
            (folder / f"lines{suffix}").write_bytes(content)
        frame = _load(file, folder / "lines.shp", "lines", encoding=file.encoding)
        if len(frame) < (len(parts[".shx"]) - 100) // 8 - _deleted_records(parts[".dbf"]):
            raise ValueError("some of its features are missing")
        if int.from_bytes(parts[".shp"][24:28]) * 2 > len(parts[".shp"]):
            raise ValueError("it is cut short")
    return frame


def _pyogrio() -> Any:
    require("geopandas", extra="geo", purpose="Reading GeoPackages and Shapefiles")
    return require("pyogrio", extra="geo", purpose="Reading GeoPackages and Shapefiles")


def _choose(
    file: InputFile, asked: str | None, layers: list[list[Any]], naming: str, kind: str = ""
) -> str:
    """Return the layer asked for, or the only one of a kind. `layers` has names and geometries."""
    names = [name for name, _ in layers]
    if asked is None:
        fitting = [name for name, geometry in layers if kind in str(geometry)]
        fitting = fitting or [name for name, geometry in layers if geometry == "Unknown"] or names
    else:
        fitting = [name for name in names if name.casefold() == str(asked).casefold()]
    if len(fitting) != 1:
        sought = f" of {kind.removesuffix('String').lower()}s" if kind else ""
        fault = f"no single layer{sought}" if asked is None else f"no layer {asked!r}"
        raise InputError(f"{file.name} has {fault}; it has {listed(names)}. {naming}.")
    return str(fitting[0])


def _load(file: InputFile, path: Path, layer: str, encoding: str | None = None) -> Any:
    pyogrio = _pyogrio()
    about = pyogrio.read_info(path, layer=layer)
    file.check_counts(0, max(about["features"], 0))
    frame = pyogrio.read_dataframe(
        path, layer=layer, encoding=encoding, force_2d=True, fid_as_index=True
    )
    key, numbers = about["fid_column"], frame.index.to_numpy()
    frame = frame.reset_index(drop=True)
    for name, cells in _long_integers(frame, path, layer, encoding).items():
        frame[name] = cells
    # A key that only counts the rows, under GDAL's own name, is not the user's.
    if key and (key != "fid" or not np.array_equal(numbers, frame.index + 1)):
        frame[unused_name(key, frame.columns)] = numbers
    return frame


def _long_integers(frame: Any, path: Path, layer: str, encoding: str | None) -> dict[str, AnyArray]:
    """Read again the integers that came as floats, for a blank or their width, and lost digits."""
    floats = frame.select_dtypes("float64")
    names = [name for name in floats if floats[name].abs().between(2**53, 2**63).any()]
    if not names:
        return {}
    arrow = require("pyarrow", extra="geo", purpose="Reading long integers")
    widths = {"ADJUST_TYPE": "YES"} if path.suffix == ".shp" else {}
    table = _pyogrio().read_arrow(
        path, layer=layer, encoding=encoding, columns=names, read_geometry=False, **widths
    )[1]
    whole = (name for name in names if arrow.types.is_integer(table[name].type))
    return {name: np.array(table[name].to_pylist(), object) for name in whole}


def _layer_edges(file: InputFile, frame: Any, format: str, options: Options) -> EdgeList:
    return frame_edges(
        frame,
        options,
        name=file.name,
        name_row=lambda row: f"feature {row + 1} of {file.name}",
        from_file=True,
        hints=DecimalHints(options.decimal),
        notes={"format": format},
    )


def _parts_beside(file: InputFile, layer: str | None, naming: str) -> dict[str, bytes]:
    stem = file.plain_name.removesuffix(".shp")
    _choose(file, layer, [[stem, None]], naming)
    others = {suffix: file.beside(stem + suffix) for suffix in _SHAPEFILE_PARTS[1:]}
    return {".shp": file.data()} | {suffix: part.data() for suffix, part in others.items() if part}


def _zipped_parts(file: InputFile, layer: str | None, naming: str) -> dict[str, bytes]:
    with file.archive() as archive:
        # macOS adds a hidden twin of each file.
        paths = {name: PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name}
        shapes = [path for path in paths.values() if path.suffix.lower() == ".shp"]
        stem = _choose(file, layer, [[path.stem, None] for path in shapes], naming)
        parent = next(path.parent for path in shapes if path.stem == stem)
        return {
            path.suffix.lower(): archive.read(name)
            for name, path in paths.items()
            if (path.parent, path.stem) == (parent, stem)
            and path.suffix.lower() in _SHAPEFILE_PARTS
        }


def _deleted_records(dbf: bytes) -> int:
    start, size = (int.from_bytes(dbf[at : at + 2], "little") for at in (8, 10))
    return dbf[start :: max(size, 1)].count(b"*")
