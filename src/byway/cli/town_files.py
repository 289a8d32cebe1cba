"""The demo's town as the files of a study: streets, homes, clinics, floods and trips."""

from pathlib import Path
from typing import Any

import numpy as np

from byway.cli.town import BLOCK, BRIDGES, COLUMNS, NORTH_BANK, is_main, make_town, river_at
from byway.errors import InputError
from byway.network.network import edges_of
from byway.runtime.arrays import Floats
from byway.runtime.atomic import replacing
from byway.runtime.optional import require

# In the open sea, so that nobody takes it for a real place.
_CRS, _CORNER = "EPSG:32631", np.array([500_000, 55_000])
# Metres above the river, by return period.
_LEVELS = {10: 1.0, 100: 1.5, 500: 2.0}
_CLINICS = {"General Hospital": (1240, 2110), "Quay Clinic": (2450, 790), "West Clinic": (310, 420)}
_CELL, _MARGIN, _HOMES, _TRIPS = 10, 300, 1500, 400
_STREETS = (
    "Alder Ash Beech Birch Cedar Cherry Elm Fir Hazel Holly Larch Quay Wharf Laurel Lime Maple "
    "Myrtle Oak Olive Pine Poplar Rowan Walnut Willow"
)
_BRIDGE_NAMES = dict(zip(BRIDGES, ["West Bridge", "Market Bridge", "East Bridge"], strict=True))
FILES = [
    "town.gpkg",
    "homes.csv",
    "clinics.csv",
    "trips.csv",
    "queries.csv",
    "flooded.geojson",
    *(f"flood-{period}.tif" for period in _LEVELS),
]


def write_town(folder: Path) -> None:
    geopandas = require("geopandas", extra="geo", purpose="byway demo --files")
    rasterio = require("rasterio", extra="raster", purpose="byway demo --files")
    if taken := [name for name in FILES if (folder / name).exists()]:
        raise InputError(f"{folder} already has {taken[0]}; choose another folder")
    folder.mkdir(parents=True, exist_ok=True)
    streets, rng = _streets(geopandas), np.random.default_rng(1)
    with replacing(folder / "town.gpkg") as draft:
        streets.to_file(draft, layer="town", driver="GPKG")

    beside = streets[streets.bridge == "no"].sample(_HOMES, replace=True, random_state=rng)
    spots = beside.interpolate(rng.uniform(0.1, 0.9, _HOMES), normalized=True).get_coordinates()
    homes = spots.to_numpy() + rng.normal(0, 9, (_HOMES, 2))
    _places(geopandas, homes, population=rng.integers(2, 25, _HOMES)).to_csv(
        folder / "homes.csv", index=False
    )
    _places(geopandas, np.add(_CORNER, [*_CLINICS.values()]), name=[*_CLINICS]).to_csv(
        folder / "clinics.csv", index=False
    )

    ids = rng.integers(len(streets.get_coordinates().drop_duplicates()), size=(_TRIPS, 3))
    tables = {
        "trips.csv": ("demand", ids % [2**31, 2**31, 50] + [0, 0, 1]),
        "queries.csv": ("failed", ids[:20]),
    }
    for name, (last, rows) in tables.items():
        np.savetxt(folder / name, rows, "%d", ",", header=f"source,target,{last}", comments="")
    _write_floods(folder, geopandas, rasterio, streets.total_bounds)


def _streets(geopandas: Any) -> Any:
    import shapely

    edges = edges_of(make_town().network)
    assert edges.coordinates is not None, "the town has them"
    arcs, rows = set(zip(edges.tails.tolist(), edges.heads.tolist(), strict=True)), []
    for tail, head in sorted(arcs):
        if (is_two_way := (head, tail) in arcs) and tail > head:
            continue
        (y, x), runs_east = divmod(min(tail, head), COLUMNS), abs(tail - head) == 1
        is_bridge = not runs_east and y + 1 == NORTH_BANK
        main = is_main(y if runs_east else x, runs_east)
        name = f"{_STREETS.split()[y]} Street" if runs_east else f"Avenue {x + 1}"
        line = shapely.LineString((edges.coordinates[[tail, head]] + _CORNER).round(1))
        rows.append(
            {
                "name": _BRIDGE_NAMES[x] if is_bridge else name,
                "highway": "primary" if main else "residential",
                "oneway": "no" if is_two_way else "yes",
                "bridge": "yes" if is_bridge else "no",
                "travel_time": round(line.length * 3.6 / (30 if main else 15), 1),
                "price": round(line.length * (3 if main else 2)),
                "geometry": line,
            }
        )
    return geopandas.GeoDataFrame(rows, crs=_CRS)


def _places(geopandas: Any, points: Floats, **columns: Any) -> Any:
    degrees = geopandas.GeoSeries.from_xy(*points.T, crs=_CRS).to_crs(4326).get_coordinates()
    return degrees.round(6).set_axis(["lon", "lat"], axis=1).assign(**columns)


def _write_floods(folder: Path, geopandas: Any, rasterio: Any, bounds: Floats) -> None:
    import shapely

    shapes = require("rasterio.features", extra="raster", purpose="byway demo --files").shapes

    (left, bottom), (right, top) = (bounds.reshape(2, 2) + np.array([[-_MARGIN], [_MARGIN]])).round(
        -1
    )
    xs, ys = np.meshgrid(np.arange(left, right, _CELL), np.arange(top, bottom, -_CELL))
    ground = _height((xs - _CORNER[0]) / BLOCK, (ys - _CORNER[1]) / BLOCK)
    grid = rasterio.Affine(_CELL, 0, left, 0, -_CELL, top)
    profile = {
        "count": 1,
        "dtype": "float32",
        "crs": _CRS,
        "transform": grid,
        "compress": "deflate",
    }
    for period, level in _LEVELS.items():
        with rasterio.open(
            folder / f"flood-{period}.tif", "w", "GTiff", *ground.shape[::-1], **profile
        ) as file:
            file.write((level - ground).clip(0).round(2).astype(np.float32), 1)
    is_wet = _LEVELS[100] - ground > 0.3
    pools = [
        shapely.geometry.shape(pool)
        for pool, _ in shapes(is_wet.astype(np.uint8), is_wet, transform=grid)
    ]
    geopandas.GeoSeries(pools, crs=_CRS).to_crs(4326).to_file(folder / "flooded.geojson")


def _height(x: Floats, y: Floats) -> Floats:
    """Take blocks. The river has a creek on each side, which the streets cross at grade."""
    banks = 1.25 * np.abs(y - river_at(x)) ** 0.8 + 0.55 * np.sin(x / 3.1 + 1)
    north = (
        0.45
        + 1.3 * np.abs(x - 22.5 - 0.35 * (y - 13) - np.sin(y / 2) / 2)
        + 0.035 * (y - 13)
        + 9 * (y < 12)
    )
    south = (
        0.3
        + 1.3 * np.abs(x - 12 + 0.3 * (y - 11) - np.cos(y / 2.5) / 2)
        + 0.12 * (11 - y)
        + 9 * (y > 12)
    )
    return np.asarray(np.minimum.reduce([banks, north, south]))
