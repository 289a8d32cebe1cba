"""Writing one layer of a GeoPackage, and leaving its other layers as they are."""

import errno
import itertools
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from byway.errors import InputError
from byway.runtime.atomic import replacing
from byway.runtime.file_kinds import DATABASE, kind_of

_MARK = "Written by byway, which may replace it."
# Layers from before there was a mark are known by their columns.
_UNMARKED = [
    ["fid", "geom", *names]
    for names in (
        ["step", "source", "target", "key", "length"],
        ["vertex", "added_cost", "cut_off_demand"],
        ["source", "target", "added_cost", "cut_off_demand"],
        ["source", "target", "key", "added_cost", "cut_off_demand"],
    )
]


def check_geopackage(path: Path) -> None:
    """Raise now if a file that is already there could not be added to."""
    if kind_of(path) != DATABASE:
        return
    real = path.resolve()
    for log in (real.with_name(real.name + suffix) for suffix in ("-wal", "-journal")):
        if log.exists():
            raise InputError(
                f"cannot write {path}: another program has it open, as {log.name} shows; close it "
                f"there (if none has, open and close it in a GIS), or choose another name"
            )
    _layer_name(path)


def write_layer(frame: Any, path: Path, **style: Any) -> dict[str, str]:
    """Write a GeoDataFrame as the layer named after the file, and return notes for the user."""
    import pyogrio

    exists = kind_of(path) == DATABASE
    layer, others = _layer_name(path) if exists else (path.stem, 0)
    with replacing(path) as draft:
        if exists:
            shutil.copyfile(path, draft)
        options = {"DESCRIPTION": _MARK}
        pyogrio.write_dataframe(frame, draft, layer, "GPKG", layer_options=options, **style)
        _check_whole(draft, layer, frame, others)
    return {"layer": f"{layer!r}; the file's other layers are kept"} if others else {}


def _opened(path: Path) -> "closing[sqlite3.Connection]":
    return closing(sqlite3.connect(f"{_address(path.resolve().as_uri())}?immutable=1", uri=True))


def _address(uri: str) -> str:
    """SQLite takes no host, so that of a network drive on Windows goes into the path.

    >>> _address("file://server/share/a.gpkg"), _address("file:///C:/a.gpkg")
    ('file:////server/share/a.gpkg', 'file:///C:/a.gpkg')
    """
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _layer_name(path: Path) -> tuple[str, int]:
    """Return the first fitting name that is free or ours, and how many other layers there are."""
    try:
        with _opened(path) as database:
            tables = database.execute("SELECT lower(name) FROM sqlite_master").fetchall()
            layers = database.execute(
                "SELECT table_name, description FROM gpkg_contents"
            ).fetchall()
            ours = {
                name.lower()
                for name, description in layers
                if description == _MARK or _column_names(database, name) in _UNMARKED
            }
    except sqlite3.Error as error:
        raise InputError(
            f"cannot write {path}: it is a database but no sound GeoPackage ({error}); choose "
            f"another name"
        ) from None
    theirs = {name.lower() for (name,) in tables} - ours
    numbered = (f"{path.stem}_byway{number}" for number in itertools.count(2))
    names = itertools.chain([path.stem, f"{path.stem}_byway"], numbered)
    free = next(name for name in names if name.lower() not in theirs)
    return free, len(layers) - (free.lower() in ours)


def _column_names(database: sqlite3.Connection, table: str) -> list[str]:
    return [name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", [table])]


def _check_whole(path: Path, layer: str, frame: Any, others: int) -> None:
    """GDAL does not report a disk that fills as it closes the file."""
    quoted = layer.replace('"', '""')
    questions = {
        "PRAGMA quick_check": "ok",
        f'SELECT count(*) FROM "{quoted}"': len(frame),
        f'SELECT count(*) FROM "rtree_{quoted}_geom_rowid"': frame.geometry.notna().sum(),
        "SELECT count(*) FROM gpkg_contents": others + 1,
    }
    try:
        with _opened(path) as database:
            found = [database.execute(question).fetchone()[0] for question in questions]
    except sqlite3.Error:
        found = []
    if found != list(questions.values()) or path.with_name(f"{path.name}-journal").exists():
        raise OSError(errno.EIO, "it did not come out whole; is the disk full?")
