"""GeoJSON. It is parsed here because GDAL would fetch a CRS that the file links to."""

import json
import re
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.network.columns import unused_name
from byway.network.edges import EdgeList
from byway.readers.edges.lines import line_edges
from byway.readers.files import InputFile, shown
from byway.readers.options import Options
from byway.readers.tables.numbers import DecimalHints
from byway.readers.tables.table import Table
from byway.runtime.arrays import AnyArray
from byway.runtime.optional import require

_CRS_NAME = re.compile(r"(?:urn:ogc:def:crs:)?(EPSG|OGC|ESRI):(?:[\d.]*:)?(\w+)", re.IGNORECASE)


def read_geojson(file: InputFile, options: Options) -> EdgeList:
    return line_edges(*geojson_table(file, options.decimal, options.crs), options)


def geojson_table(
    file: InputFile, decimal: str | None, crs: Any = None
) -> tuple[Table, AnyArray, Any]:
    """Return the features' properties, their Shapely objects, and `crs` or else their own."""
    shapely = require("shapely", extra="geo", purpose="Reading GeoJSON")
    with file.blamed_for("GeoJSON"):
        document = json.loads(file.text())
        if not isinstance(document, dict) or not {"features", "geometry"} & document.keys():
            raise InputError(f"{file.name} is JSON but not GeoJSON; give a FeatureCollection")
        features = document.get("features", [document])
        properties = [dict(feature.get("properties") or {}) for feature in features]
        crs = crs or _crs(file, document.get("crs"))
    geometries = np.full(len(features), None, object)
    for row, feature in enumerate(features):
        with file.blamed_for(f"GeoJSON at feature {row + 1}"), np.errstate(invalid="ignore"):
            if feature.get("geometry"):
                geometries[row] = shapely.geometry.shape(feature["geometry"])
    _add_ids(features, properties)
    names = list(dict.fromkeys(name for values in properties for name in values))
    table = Table(
        file.name,
        list(map(str, names)),
        len(features),
        lambda index: [values.get(names[index]) for values in properties],
        lambda row: f"feature {row + 1} of {file.name}",
        noun="attribute",
        hints=DecimalHints(decimal),
        notes={"format": "GeoJSON"},
    )
    return table, geometries, crs


def _add_ids(features: list[Any], properties: list[dict[str, Any]]) -> None:
    """Make the features' own ids a last column, unless a property repeats them."""
    ids = [feature.get("id") for feature in features]
    if ids.count(None) < len(ids) and ids != [values.get("id") for values in properties]:
        names = dict.fromkeys(name for values in properties for name in values)
        name = unused_name("feature_id", names) if "id" in map(str.lower, names) else "id"
        properties[0] = dict.fromkeys(names) | properties[0]
        for values, feature_id in zip(properties, ids, strict=True):
            values[name] = feature_id


def _crs(file: InputFile, member: Any) -> Any:
    """Return longitude and latitude, unless the file names a system as it could before 2016."""
    pyproj = require("pyproj", extra="geo", purpose="Reading GeoJSON")
    if member is None:
        return pyproj.CRS.from_epsg(4326)
    name = _CRS_NAME.fullmatch(str(member.get("properties", {}).get("name")))
    if name is None:
        raise InputError(
            f"{file.name} gives its coordinate system as {shown(json.dumps(member))}; links are "
            f"never followed, so name it by a code such as EPSG:27700"
        )
    return pyproj.CRS.from_user_input("EPSG:4326" if name[2] == "CRS84" else f"{name[1]}:{name[2]}")
