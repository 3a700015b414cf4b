"""An invented hilly city of 50,000 buildings, in the form of the data folder's places."""

from __future__ import annotations

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas
import rasterio
from rasterio.transform import from_origin
from shapely.geometry import LineString, Point

CRS, CORNER = "EPSG:32633", np.array([495_000.0, 4_000_000.0])
BUILDINGS, SIDE, CELL = 50_000, 10_000, 20
BLOCK = np.array([130.0, 80.0])
MISSING_STREETS = 0.15
SOURCE = np.array([700.0, 9_300.0])
# x, y, radius, height
HILLS = (
    (700, 9300, 1100, 75),
    (7500, 7000, 1300, 45),
    (3000, 2500, 1500, 35),
    (8200, 1800, 800, 30),
)
RULES = {
    "peak_lps_per_building": 0.02,
    "min_pressure_m": 10,
    "max_static_pressure_m": 60,
    "longest_service_m": 100,
    "service_price_per_m": 8,
    "reducing_valve_price": 5000,
    "house_reducer_price": 200,
}
DIAMETERS = (50, 63, 75, 90, 110, 125, 140, 160, 200, 225, 250, 315, 355, 400, 500, 630, 800, 1000)


def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the ground level in metres."""
    level = 100 + 0.004 * y - 0.002 * x + 2 * np.sin(x / 310 + np.sin(y / 420)) * np.cos(y / 270)
    for east, north, radius, height in HILLS:
        level = level + height * np.exp(-((x - east) ** 2 + (y - north) ** 2) / (2 * radius**2))
    return level


def bent(points: np.ndarray) -> np.ndarray:
    """Bend a square grid as a town's is."""
    x, y = points[..., 0], points[..., 1]
    return np.stack(
        [x + 150 * np.sin(y / 900), y + 170 * np.sin(x / 1100) + 30 * np.sin(x / 260)], -1
    )


def write_city(folder: Path) -> None:
    """Write place.gpkg, dem.tif, catalogue.csv and problem.json."""
    rng = np.random.default_rng(1)
    corners = np.mgrid[600 : SIDE - 500 : BLOCK[0], 600 : SIDE - 500 : BLOCK[1]].reshape(2, -1).T
    sides = np.concatenate([np.stack([corners, corners + step], 1) for step in np.diag(BLOCK)])
    # Only cross streets go missing, and never every fourth, so that no street is cut off.
    rank = np.rint((sides[:, 0] - 600) / BLOCK).astype(int)
    is_across = sides[:, 0, 1] == sides[:, 1, 1]
    may_go = np.where(is_across, rank[:, 1] % 4 > 0, False)
    sides = sides[~may_go | (rng.random(len(sides)) > MISSING_STREETS * len(sides) / may_go.sum())]
    middles = bent(sides.mean(axis=1))
    head = float(np.round(ground(*SOURCE) + 5))
    density = np.exp(-((np.hypot(*(middles - SIDE / 2).T) / 4500) ** 2)) * rng.gamma(
        2.0, size=len(sides)
    )
    density *= np.hypot(*(sides[:, 1] - sides[:, 0]).T) * (ground(*middles.T) < head - 30)
    street = sides[rng.choice(len(sides), BUILDINGS, p=density / density.sum())]
    along = street[:, 1] - street[:, 0]
    across = along[:, ::-1] / np.hypot(*along.T)[:, None]
    setback = rng.choice([-1, 1], (BUILDINGS, 1)) * rng.uniform(8, 30, (BUILDINGS, 1))
    homes = bent(street[:, 0] + rng.random((BUILDINGS, 1)) * along + setback * across)
    lines = bent(np.linspace(sides[:, 0], sides[:, 1], 3, axis=1))
    ends = lines[:, 0]
    source = ends[np.hypot(*(ends - SOURCE).T).argmin()]
    layers = {
        "streets": {"geometry": [LineString(line) for line in CORNER + lines]},
        "buildings": {"geometry": [Point(home) for home in CORNER + homes]},
        "sources": {"id": ["Works"], "head_m": [head], "geometry": [Point(CORNER + source)]},
    }
    for name, columns in layers.items():
        geopandas.GeoDataFrame(columns, crs=CRS).to_file(
            folder / "place.gpkg", layer=name, driver="GPKG"
        )
    write_dem(folder / "dem.tif")
    rows = [
        (size, round(size * (1 - 2 / sdr), 1), round(11 + 0.09 * size**1.8 / sdr, 1), head, 140)
        for sdr, head in ((26, 102), (17, 163))
        for size in DIAMETERS
    ]
    columns = ["diameter_mm", "inner_mm", "cost_per_m", "pressure_class_m", "roughness"]
    pandas.DataFrame(rows, columns=columns).to_csv(folder / "catalogue.csv", index=False)
    (folder / "problem.json").write_text(json.dumps(RULES))


def write_dem(path: Path) -> None:
    """Write the ground as a GeoTIFF."""
    x, y = np.meshgrid(np.arange(CELL / 2, SIDE, CELL), np.arange(SIDE - CELL / 2, 0, -CELL))
    transform = from_origin(CORNER[0], CORNER[1] + SIDE, CELL, CELL)
    shape = {"width": x.shape[1], "height": x.shape[0], "count": 1}
    with rasterio.open(
        path, "w", "GTiff", dtype="float32", crs=CRS, transform=transform, **shape
    ) as dem:
        dem.write(ground(x, y).astype("float32"), 1)
