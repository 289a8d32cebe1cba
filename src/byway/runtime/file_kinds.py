"""Telling kinds of file apart, so that an output never takes the place of another kind."""

from pathlib import Path
from typing import NamedTuple

from byway.errors import InputError


class FileKind(NamedTuple):
    noun: str
    suffixes: tuple[str, ...]
    starts: tuple[bytes, ...] = ()
    """What such a file begins with, if it always does."""


CSV = FileKind("a CSV table", (".csv", ".tsv"))
INDEX = FileKind("a byway index", (".byway",), (b"\x89BYWAY\r\n",))
PARQUET = FileKind("a Parquet table", (".parquet", ".geoparquet"), (b"PAR1\x15",))
DATABASE = FileKind("a GeoPackage or database", (".gpkg", ".sqlite"), (b"SQLite format 3\0",))
LAYER = FileKind(
    "a GIS layer", (".geojson", ".shp", ".shx", ".dbf", ".prj", ".fgb", ".kml", ".gpx")
)
_KINDS = (
    CSV,
    INDEX,
    PARQUET,
    DATABASE,
    LAYER,
    FileKind("a GIS project", (".qgs", ".aprx", ".mxd")),
    FileKind("a network", (".graphml", ".gml", ".osm", ".pbf", ".gr", ".tntp", ".inp")),
    FileKind("a raster", (".tif", ".tiff", ".asc"), (b"II*\0", b"MM\0*")),
    FileKind("a picture", (".png", ".jpg", ".jpeg", ".svg"), (b"\x89PNG", b"\xff\xd8\xff")),
    FileKind("a document", (".pdf", ".html", ".json", ".xml", ".md"), (b"%PDF-",)),
    FileKind("a program", (".py", ".ipynb", ".r", ".sh")),
    FileKind(
        "an archive or workbook",
        (".zip", ".gz", ".bz2", ".xz", ".kmz", ".qgz", ".xlsx", ".xls", ".ods", ".docx"),
        (b"PK\x03\x04", b"\x1f\x8b"),
    ),
)
_HEAD = 1024
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")


def kind_of(path: Path) -> FileKind | None:
    """Tell by a file's first bytes. A pipe has no kind, and is left unread."""
    head = _head(path)
    return next((kind for kind in _KINDS if head.startswith(kind.starts)), None)


def check_kind(path: Path, kind: FileKind) -> None:
    """Refuse to write this kind of file where the name, or a file that is there, is of another."""
    named = next((other for other in _KINDS if path.suffix.lower() in other.suffixes), None)
    advice = (
        f"This output is {kind.noun}; choose another name, such as {path.stem}{kind.suffixes[0]}"
    )
    if named is not None and named != kind:
        raise InputError(f"cannot write {path}: that is the name of {named.noun}. {advice}")
    found = kind_of(path)
    if found is not None and found != kind:
        raise InputError(f"cannot write {path}: it would replace {found.noun}. {advice}")
    # Under its own kind's name, a file of no known kind is an earlier output that was damaged.
    if found is None and named is None and (head := _head(path)):
        is_text = b"\0" not in head or head.startswith(_UTF_16_MARKS)
        if kind != CSV or not is_text:
            raise InputError(
                f"cannot write {path}: it would replace another kind of file. {advice}"
            )


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    try:
        with path.open("rb") as file:
            return file.read(_HEAD)
    except PermissionError:  # It may be in use. Replacing it will then fail, and say so.
        return b""
