"""How long a planner waits: the first run, runs with no time limit, and a very large check."""

from __future__ import annotations

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import geopandas
import numpy as np
from batch import write_village
from problems import DATA, ROOT, load_problem
from shapely.geometry import LineString
from towns import Town, generate

from waterwright import api
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.run import size

SEEDS = range(5)
SAMPLE = ROOT / "resources" / "sample"
SIZE_SAMPLE = ("size", SAMPLE / "town.gpkg", "--dem", SAMPLE / "dem.tif", "--min-pressure", 15)
PUMPED_TOWN = ROOT / "tests" / "delivery" / "faults" / "search-stuck-at-largest"
# What the search finds when it does all its work: the sample town's median over the seeds, and
# each village's cost with seed 0.
SAMPLE_COST = 796_930
VILLAGE_COSTS = (218_266, 221_235, 207_111, 195_911, 233_484)


@dataclass(frozen=True)
class Figure:
    """One line of the table. `target` is the most that the value may be, if there is a limit."""

    work: str
    value: float
    unit: str
    target: float | None = None

    @property
    def is_missed(self) -> bool:
        return self.target is not None and not self.value <= self.target


def command(folder: Path, *words: object, **variables: str) -> tuple[float, float]:
    """Run a whole command. Returns its seconds and its cost, which is infinite if it fails."""
    out = Path(tempfile.mkdtemp(dir=folder))
    line = [sys.executable, "-m", "waterwright.cli", *map(str, words), "--out", str(out)]
    began = time.perf_counter()
    run = subprocess.run(line, env=os.environ | variables, capture_output=True)
    seconds = time.perf_counter() - began
    if run.returncode:
        return math.inf, math.inf
    return seconds, json.loads((out / "summary.json").read_text())["cost"]


def two_loop(_: Path) -> Iterator[Figure]:
    if not (DATA / "benchmarks").is_dir():
        print(f"Skipped: no published problems in {DATA}. Set WATERWRIGHT_DATA.", file=sys.stderr)
        return
    problem = load_problem(DATA / "benchmarks" / "two_loop")[0]
    checks = [size(problem, "split", SearchSettings(n), Progress()).check_result for n in SEEDS]
    cost = statistics.median(each.cost if each.feasible else math.inf for each in checks)
    yield Figure("two_loop by `split`", cost, "cost", 403_600)


def sample(folder: Path) -> Iterator[Figure]:
    seconds, cost = np.median([command(folder, *SIZE_SAMPLE, "--seed", n) for n in SEEDS], axis=0)
    yield Figure("The sample town with no time limit", seconds, "s", 6)
    yield Figure("Its cost over the full search's", 100 * (cost / SAMPLE_COST - 1), "%", 0.05)


def villages(folder: Path) -> Iterator[Figure]:
    """Each village goes from GeoPackage to report in a process that is running, as in a batch."""
    seconds, dearer = [], []
    for seed, full_cost in enumerate(VILLAGE_COSTS):
        write_village(path := folder / f"village-{seed}.gpkg", seed, 5)
        began = time.process_time()
        outcome = api.size(path)
        outcome.write(folder / path.stem)
        seconds.append(time.process_time() - began)
        dearer.append(math.inf if outcome.failure else outcome.summary["cost"] / full_cost - 1)
    yield Figure("A looped village with no limit", statistics.median(seconds), "s of a core", 3)
    yield Figure("The worst cost over the full search's", 100 * max(dearer), "%", 0.3)


def first_second(folder: Path) -> Iterator[Figure]:
    words = "size", PUMPED_TOWN / "net.inp", "--time-limit", 1
    cost = statistics.median(command(folder, *words, "--seed", n)[1] for n in SEEDS)
    strong = command(folder, *words, "--catalogue", PUMPED_TOWN / "pvc_16bar_only.csv")[1]
    work = "A pumped town with a limit of 1 s, over its cost with only the strong class on offer"
    yield Figure(work, 100 * (cost / strong - 1), "%", 2)


def first_run(folder: Path) -> Iterator[Figure]:
    """Size the sample town with an empty cache, and wait for the compiling that this starts."""
    empty = {"NUMBA_CACHE_DIR": str(folder / "cache"), "WATERWRIGHT_COMPILE": "background"}
    began = time.perf_counter()
    seconds, cost = command(folder, *SIZE_SAMPLE, **empty)
    waiting = [sys.executable, "-m", "waterwright.cli", "compile", "--quiet"]
    subprocess.run(waiting, env=os.environ | empty, check=True, stdout=subprocess.DEVNULL)
    yield Figure("The sample town with nothing compiled", seconds, "s", 10)
    yield Figure("Its cost over the full search's", 100 * (cost / SAMPLE_COST - 1), "%")
    yield Figure("Everything compiled in the background", time.perf_counter() - began, "s")


def write_town(path: Path, town: Town) -> None:
    """Write a generated town of 150 mm pipes, each drawn with two bends."""
    network = generate(town, 1).network
    side = math.isqrt(len(network.nodes))
    points = 100.0 * np.argwhere(np.ones((side, side))) + (300_000, 7_400_000)
    points += np.random.default_rng(1).uniform(-30, 30, points.shape)
    nodes = {
        "id": [node.id for node in network.nodes],
        "type": ["reservoir" if node.is_source else "junction" for node in network.nodes],
        "elevation_m": [node.elevation for node in network.nodes],
        "demand_lps": [50 * node.demand for node in network.nodes],
        "head_m": [node.head for node in network.nodes],
        "geometry": geopandas.points_from_xy(*points.T),
    }
    lines = np.linspace(*points[np.transpose(network.link_ends)], 4, axis=1)
    pipes = {
        "id": [pipe.id for pipe in network.pipes],
        "diameter_mm": 150.0,
        "geometry": list(map(LineString, lines)),
    }
    for layer, columns in (("nodes", nodes), ("pipes", pipes)):
        geopandas.GeoDataFrame(columns, crs=32723).to_file(path, layer=layer)


def large_check(folder: Path) -> Iterator[Figure]:
    """On a full grid, EPANET takes most of the time, in working out its matrix's structure."""
    for kind, pipes_a_node, target in (("streets", 1.35, 15), ("a full grid", 2.0, None)):
        write_town(path := folder / f"{kind}.gpkg", Town(50_000, pipes_a_node, sources=30))
        yield Figure(
            f"`check` on 50,000 pipes: {kind}", command(folder, "check", path)[0], "s", target
        )


PARTS: dict[str, Callable[[Path], Iterator[Figure]]] = {
    part.__name__: part
    for part in (two_loop, sample, villages, first_second, first_run, large_check)
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    names, missed = parser.parse_args().parts, False
    size(generate(Town(30), 0), "auto", SearchSettings(0, 0.5), Progress())
    print("| Work | Measured | Target | Met |\n|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for figure in (figure for name in names for figure in PARTS[name](Path(scratch))):
            value = (
                f"{figure.value:,.0f}"
                if figure.unit == "cost"
                else f"{figure.value:.2f} {figure.unit}"
            )
            verdict = "no" if figure.is_missed else "yes"
            target = "– | –" if figure.target is None else f"{figure.target:,g} | {verdict}"
            print(f"| {figure.work} | {value} | {target} |", flush=True)
            missed |= figure.is_missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
