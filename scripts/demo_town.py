"""Make the sample town in resources/sample. Its streets, people and hills are all invented."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import geopandas
import numpy as np
import rasterio
from rasterio.transform import from_origin
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from shapely.geometry import LineString, Point

FOLDER = Path(__file__).resolve().parents[1] / "resources" / "sample"
CRS = "EPSG:31983"
CORNER = np.array([500_000.0, 7_800_000.0])
WIDTH, HEIGHT, CELL = 3400, 2200, 10
BLOCK, COLUMNS, ROWS = 125.0, 21, 14
PEOPLE = 24_000
PEAK_LPS_A_PERSON = 200 * 1.2 * 1.5 / 86_400
BUILDINGS = 2400
BOREHOLE, PUMPING_DEPTH, YIELD_LPS = np.array([330.0, 1290.0]), 25, 120.0
RESERVOIR = np.array([330.0, 1830.0])
# x, y, radius, height
HILLS = ((300, 1860, 420, 44), (2750, 1500, 380, 27), (1500, 250, 420, 17), (1650, 1750, 260, 12))

Crossing = tuple[int, int]
Street = tuple[Crossing, Crossing]


def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the ground level in metres: a slope with Gaussian hills and a winding valley."""
    level = 712 - 0.002 * x + 0.003 * y
    for east, north, radius, height in HILLS:
        level = level + height * np.exp(-((x - east) ** 2 + (y - north) ** 2) / (2 * radius**2))
    valley = y - (1250 - 0.22 * x + 130 * np.sin(x / 330))
    ripples = 1.1 * np.sin(x / 130 + np.sin(y / 170)) * np.cos(y / 150 + np.sin(x / 210))
    return level - 6 * np.exp(-((valley / 150) ** 2)) + ripples


def place(column: float, row: float) -> np.ndarray:
    """Return a point of the street grid in metres from the corner, bent as a town's grid is."""
    x, y = 520 + BLOCK * column, 260 + BLOCK * row
    return np.array(
        [x + 70 * np.sin(y / 420), y + 85 * np.sin(x / 520 + 0.6) + 25 * np.sin(y / 230)]
    )


def is_built_up(column: int, row: int) -> bool:
    """Return whether a crossing lies inside the town's irregular outline."""
    east, north = 2 * column / (COLUMNS - 1) - 1, 2 * row / (ROWS - 1) - 1
    angle = np.arctan2(north, east)
    return np.hypot(east, north) < 0.97 + 0.12 * np.sin(3 * angle + 1) + 0.08 * np.sin(5 * angle)


def is_connected(crossings: list[Crossing], streets: list[Street]) -> bool:
    """Return whether the streets join all the crossings."""
    index = {crossing: number for number, crossing in enumerate(crossings)}
    ends = np.array([(index[start], index[end]) for start, end in streets]).T
    graph = coo_matrix((np.ones(len(streets)), tuple(ends)), shape=(len(index), len(index)))
    return connected_components(graph, directed=False)[0] == 1


def lay_out(rng: np.random.Generator) -> tuple[list[Crossing], list[Street]]:
    """Return a grid of streets with up to a quarter removed at random, but still connected."""
    crossings = [(c, r) for c in range(COLUMNS) for r in range(ROWS) if is_built_up(c, r)]
    streets = [
        ((c, r), other)
        for c, r in crossings
        for other in ((c + 1, r), (c, r + 1))
        if other in crossings
    ]
    for street in [streets[each] for each in rng.permutation(len(streets))[: len(streets) // 4]]:
        rest = [each for each in streets if each != street]
        if is_connected(crossings, rest):
            streets = rest
    return crossings, streets


def on_map(points: np.ndarray) -> np.ndarray:
    """Convert metres from the corner to the CRS's coordinates, to the centimetre."""
    return np.round(CORNER + points, 2)


def write_town() -> None:
    """Write the pipes and nodes, with demand densest at the centre, to town.gpkg."""
    rng = np.random.default_rng(7)
    crossings, streets = lay_out(rng)
    names = {crossing: f"N{number}" for number, crossing in enumerate(crossings, start=1)}
    points = np.array([place(*crossing) for crossing in crossings])
    from_centre = np.hypot(*(points - (1750, 1050)).T)
    weights = (0.4 + np.exp(-((from_centre / 650) ** 2))) * rng.uniform(0.6, 1.4, len(points))
    demands = np.round(PEOPLE * PEAK_LPS_A_PERSON * weights / weights.sum(), 3)
    nodes = [
        {"id": name, "type": "junction", "demand_lps": demand, "geometry": Point(on_map(point))}
        for name, demand, point in zip(names.values(), demands, points, strict=True)
    ]
    level = round(float(ground(*RESERVOIR)) + 4)
    source = Point(on_map(RESERVOIR))
    nodes.append({"id": "Hilltop", "type": "reservoir", "head_m": level, "geometry": source})
    nodes[-1]["outlet_pressure_m"] = np.nan  # an empty column, for trying a reducing valve

    entry = points[np.argmin(np.hypot(*(points - RESERVOIR).T))]
    lines = [np.array([RESERVOIR, (RESERVOIR + entry) / 2 + (-25, -40), entry])]
    lines += [np.array([place(*step) for step in np.linspace(*street, 4)]) for street in streets]
    pipes = [
        {"id": f"P{number}", "action": "new", "geometry": LineString(on_map(line))}
        for number, line in enumerate(lines, start=1)
    ]
    _write_layers(FOLDER / "town.gpkg", {"pipes": pipes, "nodes": nodes})


def write_place() -> None:
    """Write the same town as a mapping team would hold it, with no pipes, to place.gpkg."""
    _, streets = lay_out(np.random.default_rng(7))
    rng, ends = np.random.default_rng(8), np.array(streets, dtype=float)
    is_along = ends[:, 0, 1] == ends[:, 1, 1]
    is_avenue = np.where(is_along, ends[:, 0, 1] == ROWS // 2, ends[:, 0, 0] == COLUMNS // 2)
    from_centre = np.hypot(
        *(np.array([place(*middle) for middle in ends.mean(axis=1)]) - (1750, 1050)).T
    )
    rows = [
        {
            "name": f"Street {street[0][1] + 1}" if along else f"Road {street[0][0] + 1}",
            "street_type": "avenue" if avenue else "residential",
            "surface": "asphalt" if avenue or distance < 450 else "gravel",
            "geometry": LineString(
                on_map(np.array([place(*at) for at in np.linspace(*street, 4)]))
            ),
        }
        for street, along, avenue, distance in zip(
            streets, is_along, is_avenue, from_centre, strict=True
        )
    ]
    weights = (0.25 + np.exp(-((from_centre / 650) ** 2))) * rng.gamma(2.0, size=len(streets))
    own = rng.choice(len(streets), BUILDINGS, p=weights / weights.sum())
    along = ends[own, 1] - ends[own, 0]
    setback = rng.choice([-1, 1], (BUILDINGS, 1)) * rng.uniform(9, 28, (BUILDINGS, 1)) / BLOCK
    homes = ends[own, 0] + rng.uniform(0.1, 0.9, (BUILDINGS, 1)) * along + setback * along[:, ::-1]
    people = 1 + rng.multinomial(PEOPLE - BUILDINGS, np.full(BUILDINGS, 1 / BUILDINGS))
    top, water = (
        round(float(ground(*RESERVOIR)) + 4),
        round(float(ground(*BOREHOLE)) - PUMPING_DEPTH),
    )
    layers = {
        "streets": rows,
        "buildings": {
            "population": people,
            "geometry": [Point(on_map(place(*at))) for at in homes],
        },
        "reservoir": [
            {
                "id": "Hilltop",
                "type": "reservoir",
                "head_m": top,
                "geometry": Point(on_map(RESERVOIR)),
            }
        ],
        "borehole": [
            {
                "id": "Valley",
                "type": "borehole",
                "head_m": water,
                "yield_lps": YIELD_LPS,
                "geometry": Point(on_map(BOREHOLE)),
            }
        ],
    }
    _write_layers(FOLDER / "place.gpkg", layers)


def _write_layers(path: Path, layers: Mapping[str, object]) -> None:
    path.unlink(missing_ok=True)
    for name, rows in layers.items():
        frame = geopandas.GeoDataFrame(rows, crs=CRS)
        frame.to_file(path, layer=name, driver="GPKG", SPATIAL_INDEX="NO")


def write_dem() -> None:
    """Write the ground levels to dem.tif."""
    x, y = np.meshgrid(np.arange(CELL / 2, WIDTH, CELL), np.arange(HEIGHT - CELL / 2, 0, -CELL))
    levels = np.round(ground(x, y) * 64) / 64  # binary fractions compress well
    with rasterio.open(
        FOLDER / "dem.tif",
        "w",
        driver="GTiff",
        width=x.shape[1],
        height=x.shape[0],
        count=1,
        dtype="float32",
        crs=CRS,
        transform=from_origin(CORNER[0], CORNER[1] + HEIGHT, CELL, CELL),
        compress="deflate",
        predictor=3,
    ) as raster:
        raster.write(levels.astype("float32"), 1)
        raster.units = ("m",)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    write_town()
    write_place()
    write_dem()
