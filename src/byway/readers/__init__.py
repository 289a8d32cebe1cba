"""Reading networks from files, a module for each format. See docs/reference/formats.md."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import EllipsisType
from typing import Any, NamedTuple

import numpy as np

from byway.errors import InputError
from byway.network.crs import check_range, title_of
from byway.network.edges import EdgeList
from byway.network.network import Network
from byway.readers.connectivity import reviewed
from byway.readers.detect import detect_format
from byway.readers.files import InputFile
from byway.readers.formats.aequilibrae import read_aequilibrae
from byway.readers.formats.dimacs import read_dimacs
from byway.readers.formats.edge_table import read_edge_table
from byway.readers.formats.epanet import read_epanet
from byway.readers.formats.geojson import read_geojson
from byway.readers.formats.geoparquet import read_parquet
from byway.readers.formats.gis import read_geopackage, read_shapefile
from byway.readers.formats.gml import read_gml
from byway.readers.formats.graphml import read_graphml
from byway.readers.formats.movingai import read_movingai
from byway.readers.formats.osm import read_osm
from byway.readers.formats.tntp import read_tntp
from byway.readers.options import Options, checked_crs
from byway.runtime.memory import MemoryBudget


class _Format(NamedTuple):
    read: Callable[[InputFile, Options], EdgeList]
    options: tuple[str, ...] = ()
    """Those that it takes besides weight and directed."""


_COLUMNS = ("source", "target", "decimal", "mode")
_LINES = (*_COLUMNS, "split", "tolerance")
_FORMATS = {
    "dimacs": _Format(read_dimacs),
    "tntp": _Format(read_tntp, ("decimal",)),
    "csv": _Format(partial(read_edge_table, format="csv"), _COLUMNS),
    "parquet": _Format(read_parquet, _LINES),
    "xlsx": _Format(partial(read_edge_table, format="xlsx"), (*_COLUMNS, "layer")),
    "graphml": _Format(read_graphml, ("decimal", "mode")),
    "gml": _Format(read_gml, ("decimal", "mode")),
    "geopackage": _Format(read_geopackage, (*_LINES, "layer")),
    "geojson": _Format(read_geojson, _LINES),
    "shapefile": _Format(read_shapefile, (*_LINES, "layer")),
    "osm": _Format(read_osm, ("mode",)),
    "aequilibrae": _Format(read_aequilibrae, ("mode",)),
    "epanet": _Format(read_epanet, ("decimal",)),
    "movingai": _Format(read_movingai, ("moves",)),
}
_OTHER_NAMES = {"tsv": "csv", "gmns": "csv", "gpkg": "geopackage", "shp": "shapefile", "pbf": "osm"}
_OTHER_NAMES |= {"geoparquet": "parquet", "inp": "epanet"}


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
    split: bool = False,
    tolerance: float | None = None,
    mode: str | None = None,
    crs: Any = None,
    terminals: bool = True,
    progress: bool = False,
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
        One of dimacs, tntp, csv, parquet, xlsx, graphml, gml, geopackage, geojson, shapefile, osm,
        aequilibrae, epanet and movingai. By default it is told from the content and the name.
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
    split
        Also join lines where the end of one lies on another, or where they share a vertex. Lines
        that only cross, or that are on different levels, stay apart.
    tolerance
        Join the ends of lines that lie within so many metres; with `split`, to other lines too.
    mode
        Keep only the links that ``allowed_uses`` or ``modes`` open to this mode. For
        OpenStreetMap, and layers with ``highway`` or ``fclass``, it is car, track or foot.
    crs
        The reference system of the coordinates, such as ``"EPSG:32633"``, for a file that declares
        none or a wrong one. The coordinates are not converted.
    terminals
        False lets routes pass through zones, centroids and barriers, which otherwise only start or
        end them.
    progress
        Show a bar on standard error while a large OpenStreetMap extract is read.

    Warns
    -----
    NetworkWarning
        If the network may not be the one that was meant, as when most pairs have no route.

    Raises
    ------
    InputError
        If the file is missing or malformed, or can be read in more than one way.
    MemoryLimitError
        If reading would need more than `memory_limit`.
    MissingExtraError
        If the format needs a library that is not installed.
    """
    options = Options(
        weight,
        directed,
        source,
        target,
        layer,
        decimal,
        moves,
        split,
        tolerance,
        mode,
        checked_crs(crs),
        bool(progress),
    )
    if not isinstance(terminals, bool | np.bool_):
        raise InputError(f"terminals must be True or False, not {terminals!r:.80}")
    file = InputFile(path, MemoryBudget.of(memory_limit), encoding, guess=True)
    name = detect_format(file) if format is None else str(format).lower()
    chosen = _FORMATS.get(_OTHER_NAMES.get(name, name))
    if chosen is None:
        raise InputError(f"there is no format {name!r}; use one of {', '.join(_FORMATS)}")
    options.allow_only(chosen.options, f"{file.name}, whose format is {name}")
    edges = chosen.read(file, options)
    if file.guessed is not None:
        note = f"{file.guessed}, judging by its words; if names look wrong, name the encoding"
        edges = replace(edges, notes={**edges.notes, "encoding": note})
    if options.crs is not None:
        edges = _with_crs(edges, options.crs, file.name)
    if not terminals:
        note = f"none; routes may pass through the file's {edges.terminal.sum():,}, as asked"
        notes = {**edges.notes, "terminals": note}
        edges = replace(edges, terminal=np.zeros_like(edges.terminal), notes=notes)
    return Network(reviewed(edges))


def _with_crs(edges: EdgeList, crs: str, name: str) -> EdgeList:
    if edges.coordinates is None:
        raise InputError(f"{name} has no coordinates for crs= (--crs) to apply to; leave it out")
    check_range(crs, edges.coordinates, f"crs= (--crs) for {name}")
    return replace(edges, crs=crs, notes={**edges.notes, "crs": f"{title_of(crs)}, as given"})
