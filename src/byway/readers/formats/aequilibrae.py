"""An AequilibraE project: the links and nodes of its SpatiaLite database, read without GDAL."""

import sqlite3
import struct
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.edges import EdgeList
from byway.network.ids import as_list
from byway.network.shapes import shapes_in_cells
from byway.readers.database import database_copy
from byway.readers.edges.edge_rows import Nodes
from byway.readers.files import PROJECT_DATABASE, InputFile
from byway.readers.formats.edge_table import table_edges
from byway.readers.options import Options, counted
from byway.readers.tables.id_cells import id_columns
from byway.readers.tables.table import Table
from byway.runtime.arrays import Floats

# A SpatiaLite geometry: a zero, the byte order, the system's code, a box and a mark, then its kind.
_HEADER = "2xi33xi"
_POINT, _LINE = 1, 2
_AXES = {0: 2, 1: 3, 2: 3, 3: 4}  # By the thousands of a kind: XY, XYZ, XYM or XYZM.


def read_aequilibrae(file: InputFile, options: Options) -> EdgeList:
    with (
        database_copy(file, _content(file), "an AequilibraE project") as path,
        closing(sqlite3.connect(path)) as database,
    ):
        links, lines = _table(file, database, "links")
        nodes, points = _table(file, database, "nodes")
        letters = _mode_letters(_table(file, database, "modes")[0], options.mode)
    links.notes["format"] = "AequilibraE project"
    shapes = shapes_in_cells([_points(line) for line in lines])
    vertices = _vertices(nodes, points, links.notes)
    return table_edges(links, replace(options, mode_aliases=letters), vertices, shapes)


def _content(file: InputFile) -> bytes:
    if not file.head.startswith(b"PK"):
        return file.data()
    with file.archive() as archive:
        names = [name for name in archive.namelist() if name.split("/")[-1] == PROJECT_DATABASE]
        if len(names) != 1:
            raise InputError(
                f"{file.name} holds {len(names)} files called {PROJECT_DATABASE}; unpack it, and "
                f"name the project's"
            )
        return archive.read(names[0])


def _table(file: InputFile, database: sqlite3.Connection, name: str) -> tuple[Table, list[Any]]:
    """Return a table less its geometry, and that."""
    stored = "SELECT 1 FROM sqlite_master WHERE name = ? AND sql LIKE 'CREATE TABLE%'"
    if not database.execute(stored, [name]).fetchone():
        raise ValueError(f"it has no table {name!r}")
    file.check_counts(0, database.execute(f"SELECT count(*) FROM {name}").fetchone()[0])
    cursor = database.execute(f"SELECT * FROM {name}")
    rows = cursor.fetchall()
    cells = {about[0]: [row[at] for row in rows] for at, about in enumerate(cursor.description)}
    geometry = cells.pop("geometry", [None] * len(rows))
    table = Table.of(file.name, cells, lambda row: f"row {row + 1} of the {name} of {file.name}")
    return table, geometry


def _mode_letters(modes: Table, mode: str | None) -> tuple[str, ...]:
    names, letters = (
        modes.cells(modes.require(name, "Add it")) for name in ("mode_name", "mode_id")
    )
    pairs = zip(names, letters, strict=True)
    return tuple(str(letter) for name, letter in pairs if str(name).lower() == str(mode).lower())


def _vertices(table: Table, geometry: list[Any], notes: dict[str, str]) -> Nodes:
    ids = as_list(id_columns(table, table.require("node_id", "Add it"))[0])
    centroid = table.numbers(table.require("is_centroid", "Add it"), required=False) > 0
    coordinates, code = np.full((len(ids), 2), np.nan), 0
    for row, blob in enumerate(geometry):
        if (point := _points(blob)) is not None and len(point):
            coordinates[row], code = point[0], _header(blob)[1]
    if centroid.any():
        notes["terminals"] = counted(int(centroid.sum()), "centroid")
    terminals = [ids[row] for row in np.flatnonzero(centroid)]
    return Nodes(ids, coordinates, terminals, f"EPSG:{code}" if code > 0 else None)


def _header(blob: bytes) -> tuple[str, int, int]:
    """Return the byte order, the code of the reference system, and the kind."""
    order = "<" if blob[1] else ">"
    code, kind = struct.unpack_from(order + _HEADER, blob)
    return order, code, kind


def _points(blob: Any) -> Floats | None:
    """Return a point's or a line's coordinates. No answer depends on them, so others give None."""
    try:
        order, _, kind = _header(blob)
        start, count, axes = struct.calcsize(order + _HEADER), 1, _AXES[kind // 1000]
        if kind % 1000 == _LINE:
            (count,), start = struct.unpack_from(f"{order}I", blob, start), start + 4
        elif kind % 1000 != _POINT:
            return None
        values = np.frombuffer(blob, f"{order}f8", count * axes, start)
    except (TypeError, ValueError, LookupError, struct.error):
        return None
    return values.reshape(-1, axes)[:, :2].astype(np.float64)
