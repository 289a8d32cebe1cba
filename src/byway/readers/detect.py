"""A file's format, from its content and its name."""

import re

from byway.errors import InputError
from byway.readers.files import PROJECT_DATABASE, InputFile

GEOPACKAGE_MAGIC = b"SQLite format 3\0"
SHAPEFILE_MAGIC = b"\0\0\x27\x0a"

_MAGIC = {b"PAR1": "parquet", GEOPACKAGE_MAGIC: "geopackage", SHAPEFILE_MAGIC: "shapefile"}
_SUFFIXES = {
    "gr": "dimacs",
    "tntp": "tntp",
    "csv": "csv",
    "tsv": "csv",
    "parquet": "parquet",
    "graphml": "graphml",
    "gml": "gml",
    "gpkg": "geopackage",
    "geojson": "geojson",
    "shp": "shapefile",
    "osm": "osm",
    "pbf": "osm",
    "map": "movingai",
    "inp": "epanet",
}
_SIGNS = {
    "graphml": re.compile(r"\A\s*(?=<)[\s\S]*?<(\w+:)?graphml\b"),
    "osm": re.compile(r"\A\s*(?=<)[\s\S]*?<osm\b"),
    "geojson": re.compile(r"\A\s*\{"),
    "tntp": re.compile(
        r"^[ \t]*(<NUMBER OF|<END OF METADATA|origin[ \t]+[0-9]+[ \t]*$)",
        re.IGNORECASE | re.MULTILINE,
    ),
    "dimacs": re.compile(r"^[ \t]*p[ \t]+(sp|aux|edge|tw|max|min)[ \t]+\w+[ \t]+\w", re.MULTILINE),
    "epanet": re.compile(r"^[ \t]*\[(JUNCTIONS|PIPES)\]\s*(;|$)", re.IGNORECASE | re.MULTILINE),
    "gml": re.compile(r"^[ \t]*graph\s*\[", re.MULTILINE),
    "movingai": re.compile(r"\A\s*type\s+\w+\s+(height|width)\s", re.IGNORECASE),
}
# Formats that are not read: how to tell each, and what to save as a table in its place.
_FOREIGN = {
    "a MATPOWER case": (r"^[ \t]*(function\s+mpc\s*=|mpc\.(bus|branch|baseMVA)\s*=)", "branches"),
    "an SNDlib network": (r"\A\s*\?SNDlib|<network\b[^<>]*sndlib", "links"),
    "a MATSim network": (
        r"<!DOCTYPE\s+network\b|^[ \t]*<network\b[^<>]*>\s*<(nodes|attrib)",
        "links",
    ),
    "a SUMO network": (r"^[ \t]*<net\s[^<>]*(version|sumo)|^[ \t]*<net>", "edges"),
    "a SWMM model": (r"^[ \t]*(\[(CONDUITS|SUBCATCHMENTS)\]|FLOW_ROUTING\s)", "conduits"),
    "a Pajek network": (r"^\*[Vv]ertices\s+[0-9]", "arcs"),
}
_CONTROL_CODES = re.compile(r"[\x01-\x08\x0e-\x19]")
_SIDECARS = ("dbf", "shx", "prj", "cpg")


def detect_format(file: InputFile) -> str:
    head, suffix = file.head, file.plain_name.rpartition(".")[2]
    if not head:
        raise InputError(f"{file.name} is empty; save or fetch it again")
    if suffix in _SIDECARS:
        raise InputError(f"{file.name} is a part of a Shapefile; name the .shp file beside it")
    if head.startswith(b"PK\3\4"):
        return _archive_format(file)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file.name} is an old or password-protected Excel workbook; save it as .xlsx or CSV"
        )
    if is_pbf(head):
        return "osm"
    # A GeoPackage says so in its header, and the schema of a project names its centroids.
    if head.startswith(GEOPACKAGE_MAGIC) and head[68:70] != b"GP" and b"is_centroid" in file.data():
        return "aequilibrae"
    for magic, name in _MAGIC.items():
        if head.startswith(magic):
            return name
    return _text_format(file, _SUFFIXES.get(suffix))


def is_pbf(head: bytes) -> bool:
    return b"\x09OSMHeader" in head[:32]


def _archive_format(file: InputFile) -> str:
    with file.archive() as archive:
        names = [name.lower() for name in archive.namelist()]
    if any(name.startswith("xl/") for name in names):
        return "xlsx"
    if any(name.endswith(".shp") for name in names):
        return "shapefile"
    if any(name.endswith(PROJECT_DATABASE) for name in names):
        return "aequilibrae"
    raise InputError(
        f"{file.name} is an archive with no Shapefile or Excel workbook in it; unpack it, or save "
        f"the table as .xlsx or CSV"
    )


def _text_format(file: InputFile, by_suffix: str | None) -> str:
    text = file.head_text().replace("\r", "\n")
    if text.startswith("version https://git-lfs"):
        raise InputError(f"{file.name} is only a Git LFS pointer; fetch the file with git lfs pull")
    if re.match(r"\s*<(!doctype html|html)\b", text, re.IGNORECASE):
        raise InputError(f"{file.name} is a web page; fetch the file that the page links to")
    if len(_CONTROL_CODES.findall(text)) > 2 + len(text) / 100:
        raise InputError(
            f"{file.name} is neither text nor a binary format that byway knows; check that it is "
            f"the network's file and that it is whole"
        )
    for kind, (mark, rows) in _FOREIGN.items():
        if re.search(mark, text, re.MULTILINE):
            raise InputError(
                f"{file.name} is {kind}, which byway does not read; save its {rows} as a CSV file "
                f"with the columns source, target and length"
            )
    for name, sign in _SIGNS.items():
        if sign.search(text):
            return name
    if text.lstrip().startswith("<?xml") and by_suffix not in ("graphml", "osm"):
        raise InputError(
            f"{file.name} is XML, but neither GraphML nor OpenStreetMap data; convert it to one of "
            f"those, or to a GeoPackage"
        )
    return by_suffix or "csv"
