"""Time and memory of Build network and Allocate demand on a large, badly drawn street grid."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
from shapely.geometry import LineString

CRS, ORIGIN, BLOCK = "EPSG:32723", np.array([300_000.0, 7_400_000.0]), 80.0
MOST_SECONDS, MOST_MEGABYTES = 60.0, 2000.0


def draw(folder: Path, lines: int, meters: int) -> tuple[int, int]:
    """East-west mains run two blocks, so every other street ends in a T. No two ends meet.

    Returns the numbers of pipes and nodes that the true network has.
    """
    generator = np.random.default_rng(1)
    side = int(np.ceil((lines / 1.5) ** 0.5)) // 2 * 2 + 3
    spans = [((x, y), (x + 2, y)) for x in range(0, side - 1, 2) for y in range(side)]
    spans += [((x, y), (x, y + 1)) for x in range(side) for y in range(side - 1)]
    shapes = []
    for start, end in spans:
        points = ORIGIN + BLOCK * np.linspace(start, end, 6)
        shapes.append(LineString(points + generator.uniform(-0.25, 0.25, points.shape)))
    ids = [f"L{number}" for number in range(len(shapes))]
    geopandas.GeoDataFrame({"id": ids}, geometry=shapes, crs=CRS).to_file(folder / "lines.gpkg")
    x, y = (ORIGIN + generator.uniform(0, BLOCK * (side - 1), (meters, 2))).T
    houses = {"demand_lps": np.full(meters, 0.01)}
    frame = geopandas.GeoDataFrame(houses, geometry=geopandas.points_from_xy(x, y), crs=CRS)
    frame.to_file(folder / "meters.gpkg")
    print(f"{len(shapes):,} lines and {meters:,} meters")
    return 2 * side * (side - 1), side * side


def measure(*words: object) -> tuple[float, float, float]:
    """Seconds, CPU seconds and peak megabytes of one command, files in to files out."""
    command = [sys.executable, "-m", "waterwright.cli", *map(str, words), "--quiet"]
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=50_000)
    parser.add_argument("--meters", type=int, default=100_000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        built, loaded = folder / "built", folder / "loaded"
        expected = draw(folder, arguments.lines, arguments.meters)
        runs = {"build": measure("build", "--pipes", folder / "lines.gpkg", "--out", built)}
        runs["demand"] = measure(
            "demand", built / "design.gpkg", "--meters", folder / "meters.gpkg", "--out", loaded
        )
        network, demand = (json.loads((f / "summary.json").read_text()) for f in (built, loaded))
    for name, (seconds, cpu, megabytes) in runs.items():
        print(f"{name:<8}{seconds:6.1f} s{cpu:7.1f} s CPU{megabytes:7.0f} MB")
    checks = {
        "the true pipes and nodes": (network["pipes"], network["nodes"]) == expected,
        "one connected network": network["connected"],
        "demand conserved": abs(demand["allocated_lps"] - 0.01 * arguments.meters) < 1e-6,
        "built in time": runs["build"][0] < MOST_SECONDS,
        "built in memory": runs["build"][2] < MOST_MEGABYTES,
    }
    for name, passed in checks.items():
        print(f"{'ok  ' if passed else 'FAIL'} {name}")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
