"""Reading networks from files. Each format has a module, and docs/formats.md describes them."""

import os
from collections.abc import Callable
from functools import partial
from types import EllipsisType
from typing import NamedTuple

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.network.network import Network
from byway.readers.detect import detect_format
from byway.readers.files import InputFile
from byway.readers.formats.dimacs import read_dimacs
from byway.readers.formats.edge_table import read_edge_table
from byway.readers.formats.geojson import read_geojson
from byway.readers.formats.gis import read_geopackage, read_shapefile
from byway.readers.formats.gml import read_gml
from byway.readers.formats.graphml import read_graphml
from byway.readers.formats.movingai import read_movingai
from byway.readers.formats.osm import read_osm
from byway.readers.formats.tntp import read_tntp
from byway.readers.options import Options
from byway.runtime.memory import MemoryBudget


class _Format(NamedTuple):
    read: Callable[[InputFile, Options], EdgeList]
    options: tuple[str, ...] = ()
    """Those that it takes besides weight and directed."""


_COLUMNS = ("source", "target", "decimal")
_FORMATS = {
    "dimacs": _Format(read_dimacs),
    "tntp": _Format(read_tntp, ("decimal",)),
    "csv": _Format(partial(read_edge_table, format="csv"), _COLUMNS),
    "parquet": _Format(partial(read_edge_table, format="parquet"), _COLUMNS),
    "xlsx": _Format(partial(read_edge_table, format="xlsx"), (*_COLUMNS, "layer")),
    "graphml": _Format(read_graphml, ("decimal",)),
    "gml": _Format(read_gml, ("decimal",)),
    "geopackage": _Format(read_geopackage, (*_COLUMNS, "layer")),
    "geojson": _Format(read_geojson, _COLUMNS),
    "shapefile": _Format(read_shapefile, (*_COLUMNS, "layer")),
    "osm": _Format(read_osm),
    "movingai": _Format(read_movingai, ("moves",)),
}
_OTHER_NAMES = {"tsv": "csv", "gmns": "csv", "gpkg": "geopackage", "shp": "shapefile", "pbf": "osm"}


def read(
    path: str | os.PathLike[str],
    *,
    weight: str | int | EllipsisType | None = ...,
    directed: bool | None = None,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    layer: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    moves: int | None = None,
    memory_limit: float | str | None = None,
) -> Network:
    """Read a network from a file. `Network.notes` then says what was understood.

    Parameters
    ----------
    path
        The file, which may be compressed with gzip, bzip2 or xz.
    weight
        The column or attribute that holds each edge's length, or None to count hops. Each format
        has a default.
    directed
        False makes every edge two-way, and True makes each run only from its source to its target.
        By default the file decides.
    format
        One of dimacs, tntp, csv, parquet, xlsx, graphml, gml, geopackage, geojson, shapefile, osm
        and movingai. By default it is told from the content and the name.
    source, target
        The columns of an edge's two ends, if their names are unusual. Numbers, counted from 1,
        name the columns of a file without a header, and then `weight` is a number too.
    layer
        The layer of a GeoPackage, or the sheet of a workbook, if there is a choice.
    encoding
        The encoding of text that is not UTF-8 and has no byte-order mark, such as ``"cp1252"``.
    decimal
        The decimal mark, ``"."`` or ``","``, if the numbers leave it open.
    moves
        On a grid map, 8 (the default) or 4.
    memory_limit
        Bytes, or a size such as ``"16GB"``. By default half of the machine's memory.

    Raises
    ------
    InputError
        If the file is missing or malformed, or can be read in more than one way.
    MemoryLimitError
        If reading would need more than `memory_limit`.
    MissingExtraError
        If the format needs a library that is not installed.
    """
    options = Options(weight, directed, source, target, layer, decimal, moves)
    file = InputFile(path, MemoryBudget.of(memory_limit), encoding)
    name = detect_format(file) if format is None else str(format).lower()
    chosen = _FORMATS.get(_OTHER_NAMES.get(name, name))
    if chosen is None:
        raise InputError(f"there is no format {name!r}; use one of {', '.join(_FORMATS)}")
    options.allow_only(chosen.options, f"{file.name}, whose format is {name}")
    return Network(chosen.read(file, options))
