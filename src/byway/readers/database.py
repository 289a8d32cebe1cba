"""SQLite files, copied to a plain name and checked before anything else opens them."""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from byway.errors import InputError
from byway.readers.detect import GEOPACKAGE_MAGIC
from byway.readers.files import InputFile

_OUTSIDE_TABLE = re.compile(r"\bvirtual(ogr|shape|text|dbf|xl|geojson|postgres)\b", re.IGNORECASE)
_OUTSIDE_FUNCTION = re.compile(r"\bogr_(geocode|datasource_load)", re.IGNORECASE)


@contextmanager
def scratch() -> Iterator[Path]:
    """Yield a folder for a copy under a plain name, which GDAL cannot take for an address."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks would name the copy.
        yield Path(folder)


@contextmanager
def database_copy(file: InputFile, content: bytes, kind: str) -> Iterator[Path]:
    """Yield the path of a copy of the database that `file` holds as `content`."""
    with scratch() as folder, file.blamed_for(kind):
        if not content.startswith(GEOPACKAGE_MAGIC):
            raise ValueError("it is not an SQLite database")
        path = folder / "lines.gpkg"
        path.write_bytes(content)
        # While a GIS has the file open, one log has its latest edits, or the other undoes those
        # that are unfinished. SQLite keeps them beside the file itself, not beside a link to it.
        for suffix in ("-wal", "-journal"):
            logs = (Path(f"{place}{suffix}") for place in (file.path.resolve(), file.path))
            if log := next(filter(Path.is_file, logs), None):
                Path(f"{path}{suffix}").write_bytes(InputFile(log, file.budget).data())
        _refuse_outside_sources(file, path)
        yield path


def _refuse_outside_sources(file: InputFile, path: Path) -> None:
    """GDAL's virtual tables and SQL functions can open other sources. A spatial index is fine."""
    with closing(sqlite3.connect(path)) as database:
        entries = database.execute("SELECT name, sql FROM sqlite_master").fetchall()
    for name, sql in entries:
        # A view cannot make a virtual table, and SpatiaLite's own have 'VirtualShape' as a label.
        is_view = str(sql).startswith("CREATE VIEW ")
        if _OUTSIDE_FUNCTION.search(str(sql)) or (not is_view and _OUTSIDE_TABLE.search(str(sql))):
            raise InputError(
                f"{file.name} has a table {name!r} that points outside the file, which is never "
                f"followed; save the layer of lines by itself"
            )
