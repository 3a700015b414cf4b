"""The CPU time that a DEM adds to reading a town of 50,244 pipes, for the ground along them."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio
from scipy.ndimage import gaussian_filter

from waterwright.engine.jobs.job import Request
from waterwright.engine.jobs.network_inputs import NETWORK_OPTIONS, load_network
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.table import Geometry, Row, Table
from waterwright.engine.network.terrain.raster_file import RasterFile
from waterwright.files.crs import crs_of

CRS, WEST, NORTH = "EPSG:32723", 500_000.0, 7_400_000.0
SIDE, BLOCK_M, CELL_M = 159, 100, 10


def main() -> None:
    """Read a grid of streets on random hills, with and without the DEM."""
    cells = (SIDE + 2) * BLOCK_M // CELL_M
    hills = gaussian_filter(np.random.default_rng(0).normal(size=(cells, cells)), 10)
    hills = 100 + 10 * hills / hills.std()
    points = {
        (i, j): (WEST + (i + 1) * BLOCK_M, NORTH - (j + 1) * BLOCK_M)
        for i in range(SIDE)
        for j in range(SIDE)
    }
    nodes = tuple(
        Row(
            {
                "elevation_m": hills[(j + 1) * BLOCK_M // CELL_M, (i + 1) * BLOCK_M // CELL_M],
                "head_m": None if i or j else 200.0,
            },
            (np.array([point]),),
        )
        for (i, j), point in points.items()
    )
    pipes = tuple(
        Row({}, (np.array([point, points[other]]),))
        for (i, j), point in points.items()
        for other in ((i + 1, j), (i, j + 1))
        if other in points
    )
    tables = {
        "pipes": Table("pipes", (), pipes, Geometry.LINE, crs_of(CRS)),
        "nodes": Table("nodes", ("elevation_m", "head_m"), nodes, Geometry.POINT, crs_of(CRS)),
    }
    settings = {option.name: option.default for option in NETWORK_OPTIONS}
    with tempfile.TemporaryDirectory() as folder:
        path, grid = Path(folder, "dem.tif"), rasterio.Affine(CELL_M, 0, WEST, 0, -CELL_M, NORTH)
        with rasterio.open(path, "w", "GTiff", cells, cells, 1, CRS, grid, "float64") as file:
            file.write(hills, 1)
        with RasterFile(path) as dem:
            for label, rasters in (("without", {}), ("with", {"dem": dem})):
                start = time.process_time()
                load_network(Request(settings, tables, rasters, {}), Progress())
                print(f"{len(pipes):,} pipes {label} the DEM: {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main()
