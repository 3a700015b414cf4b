"""Villages on generated ground, as drawn layers with a DEM."""

import geopandas as gpd
import numpy as np
import rasterio
from rasterio.transform import from_origin
from shapely.geometry import LineString, Point

CRS, WEST, SOUTH, CELL, SIDE = "EPSG:32723", 500_000, 7_500_000, 20, 4000


def write_dem(path, ground):
    """Write `ground(x, y)`, with x and y in m from the south-west corner."""
    centres = np.arange(CELL / 2, SIDE, CELL)
    levels = ground(centres[None, :], centres[::-1, None]) + np.zeros((len(centres),) * 2)
    shape = {"height": len(centres), "width": len(centres), "count": 1, "dtype": "float32"}
    transform = from_origin(WEST, SOUTH + SIDE, CELL, CELL)
    with rasterio.open(path, "w", "GTiff", crs=CRS, transform=transform, **shape) as file:
        file.write(levels.astype("float32"), 1)
    return path


def layers(places, parents, demands, head, **node_columns):
    """Node 0 is the source. The pipes name no ends, and every other one is drawn backwards."""
    points = [Point(WEST + x, SOUTH + y) for x, y in places]
    count = len(points)
    columns = {
        "id": range(count),
        "type": ["spring"] + ["junction"] * (count - 1),
        "demand_lps": demands,
        "head_m": [head] + [None] * (count - 1),
        **node_columns,
    }
    lines = [LineString([points[parents[n]], points[n]][:: 1 - n % 2 * 2]) for n in range(1, count)]
    streets = {"id": [f"p{n}" for n in range(1, count)], "street": "Rua do Poço"}
    return {
        "nodes": gpd.GeoDataFrame(columns, geometry=points, crs=CRS),
        "pipes": gpd.GeoDataFrame(streets, geometry=lines, crs=CRS),
    }
