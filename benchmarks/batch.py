"""Time `waterwright batch` on generated villages of 100 pipes, from GeoPackage to report."""

from __future__ import annotations

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import geopandas
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, distance_matrix
from shapely.geometry import LineString, Point

from waterwright.engine.model.arrays import Floats
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.looped.warmup import compile_search, tiny_ring

PIPES = 100


def streets(points: Floats, loops: int, generator: np.random.Generator) -> list[Sequence[int]]:
    lengths = distance_matrix(points, points)
    tree = {tuple(sorted(e)) for e in zip(*minimum_spanning_tree(lengths).nonzero(), strict=True)}
    near = {tuple(sorted(corners[:2])) for corners in Delaunay(points).simplices} - tree
    short = sorted(near, key=lengths.__getitem__)[: 8 * loops]
    return [*sorted(tree), *generator.permutation(short)[:loops]]


def write_village(path: Path, seed: int, loops: int) -> None:
    generator = np.random.default_rng(seed)
    points = generator.uniform(0, 1500, (PIPES + 1 - loops, 2))
    ground = 100 + 12 * np.sin(points / 400 + generator.uniform(0, 6, 2)).sum(axis=1)
    source = np.arange(len(points)) == ground.argmax()
    points += (500_000, 8_000_000)
    nodes = {
        "id": [f"N{n}" for n in range(len(points))],
        "type": np.where(source, "reservoir", "junction"),
        "elevation_m": ground,
        "demand_lps": np.where(source, 0, generator.uniform(0.05, 0.4, len(points))),
        "head_m": np.where(source, ground + 25, np.nan),
        "geometry": [Point(point) for point in points],
    }
    lines = [LineString(points[list(ends)]) for ends in streets(points, loops, generator)]
    pipes = {"id": [f"P{n}" for n in range(PIPES)], "geometry": lines}
    for layer, columns in (("nodes", nodes), ("pipes", pipes)):
        geopandas.GeoDataFrame(columns, crs=32723).to_file(path, layer=layer)


def timed_batch(folder: Path, settings: tuple[str, ...]) -> float:
    command = [sys.executable, "-m", "waterwright.cli", "batch", "runs.csv", "--out", "results"]
    start = time.perf_counter()
    subprocess.run([*command, *settings, "--quiet"], cwd=folder, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def measure(label: str, count: int, loops: int, *settings: str) -> list[float]:
    """Print a row of the table. Returns each village's cost, or inf where it has no design."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for seed in range(count):
            write_village(folder / f"{seed}.gpkg", seed, loops)
        rows = [f"village-{seed},{seed}.gpkg" for seed in range(count)]
        (folder / "runs.csv").write_text("\n".join(["name,network", *rows]))
        first, again = timed_batch(folder, settings), timed_batch(folder, settings)
        with (folder / "results" / "summary.csv").open(encoding="utf-8-sig") as table:
            runs = list(csv.DictReader(table))
    costs = [float(run["cost"]) if run["status"] == "done" else np.inf for run in runs]
    feasible = np.isfinite(costs).sum()
    print(f"| {count} | {label} | {feasible} | {first:.0f} | {again:.1f} |", flush=True)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--villages", type=int, default=200)
    count = parser.parse_args().villages
    compile_search(tiny_ring().network, Progress())
    print("| Villages | Kind | Feasible | Seconds | Seconds to resume |\n|--:|---|--:|--:|--:|")
    measure("Branched", count, 0)
    quick = measure("5 loops, `time_limit=0.5`", count, 5, "--set", "time_limit=0.5")
    patient = measure("5 loops, no time limit", max(count // 20, 1), 5)
    dearer = np.divide(quick[: len(patient)], patient) - 1
    print(f"\nThe limit costs {dearer.mean():.2%} on average, and {dearer.max():.2%} at most.")


if __name__ == "__main__":
    main()
