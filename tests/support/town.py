"""A small town on a map, with a river, two bridges and a flood, for tests of places."""

import geopandas
import numpy as np
import rasterio
import shapely

UTM = "EPSG:32633"
CORNER = np.array([500_000, 6_600_000])
SIDE, BLOCK = 6, 100
HOMES, PEOPLE, CLINICS = [(0, 5), (5, 3), (5, 5), (1, 0)], [10, 20, 30, 40], [(4, 1), (0, 1)]


def place(x, y):
    return CORNER + BLOCK * np.array([x, y])


def streets():
    """A grid whose rows 2 and 3 are joined only by bridges, which bend, in columns 0 and 4."""
    rows = []
    for x, y in np.ndindex(SIDE, SIDE):
        if x + 1 < SIDE:
            rows.append((f"Row {y}", None, [place(x, y), place(x + 1, y)]))
        if y == 2 and x in (0, 4):
            name = "Ponte São João" if x == 0 else "East Bridge"
            rows.append((name, "yes", [place(x, y), place(x + 0.375, y + 0.5), place(x, y + 1)]))
        elif y != 2 and y + 1 < SIDE:
            rows.append((f"Column {x}", None, [place(x, y), place(x, y + 1)]))
    names, bridges, lines = zip(*rows, strict=True)
    columns = {"name": names, "bridge": bridges, "lanes": np.arange(len(rows)) % 3 + 1}
    return geopandas.GeoDataFrame(columns, geometry=list(map(shapely.LineString, lines)), crs=UTM)


def points(spots, crs="EPSG:4326", **columns):
    shapes = shapely.points([place(*spot) for spot in spots])
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=UTM).to_crs(crs)


def lat_lon(x, y):
    (point,) = points([(x, y)]).geometry
    return f"{point.y:.7f},{point.x:.7f}"


def write_raster(path, cells, transform, crs=UTM, **profile):
    height, width = cells.shape
    layout = {"driver": "GTiff", "height": height, "width": width, "count": 1, "dtype": cells.dtype}
    with rasterio.open(path, "w", crs=crs, transform=transform, **(layout | profile)) as file:
        file.write(cells, 1)
    return path


def write_flood(path):
    """Cells are centred on junctions: 1 deep on the north bank's row 3, and 0.3 on row 0."""
    cells = np.zeros((SIDE, SIDE), np.float32)
    cells[SIDE - 1 - 3, 3:], cells[-1] = 1, 0.3
    west, north = place(-0.5, SIDE - 0.5)
    return write_raster(path, cells, rasterio.Affine(BLOCK, 0, west, 0, -BLOCK, north))


def write_layers():
    """Save the town's files in the current folder."""
    streets().to_file("town.gpkg")
    points(HOMES, people=PEOPLE).to_file("homes.shp")
    points(CLINICS, name=["East", "West"]).to_file("clinics.geojson")
    points([(4.375, 2.5)], "EPSG:3857").buffer(20).to_file("slide.gpkg")
    write_flood("flood.tif")
