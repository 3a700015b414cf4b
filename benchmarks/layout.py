"""Layouts of real places and of an invented city, priced and checked apart from Waterwright."""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from city import write_city
from problems import DATA

from waterwright.engine.jobs.layout.declaration import LAYOUT
from waterwright.engine.jobs.layout.inputs import read_place, read_terms
from waterwright.engine.layout.lay_out import reachable_streets
from waterwright.engine.layout.main_tree import main_tree
from waterwright.engine.layout.pipe_options import PipeOptions
from waterwright.engine.layout.reading.buildings import read_buildings
from waterwright.engine.layout.reading.sources import read_sources
from waterwright.engine.layout.routing.chain import RouteChain, shortest_path_tree
from waterwright.engine.layout.routing.space import route_space
from waterwright.engine.layout.supply_area import servable
from waterwright.engine.layout.zoning.solve import FINE, serving_design
from waterwright.engine.model.progress import Progress
from waterwright.engine.network.terrain.geodesy import to_cartesian
from waterwright.engine.tables.context import ReadContext
from waterwright.files.sources import open_request

# The most seconds, and the most that a layout may cost: for the city, a share of its baseline.
TARGETS = {"swellendam": (35, 2_330_000), "oman_wadi": (15, 490_000), "city": (300, 0.9)}
MOST_MEGABYTES = 2000
SETTINGS = {
    "building_demand": "peak_lps_per_building",
    "min_pressure": "min_pressure_m",
    "max_static_pressure": "max_static_pressure_m",
    "longest_service": "longest_service_m",
    "service_price": "service_price_per_m",
    "reducing_valve_price": "reducing_valve_price",
    "house_reducer_price": "house_reducer_price",
}


def given(folder: Path) -> dict[str, object]:
    """The inputs and settings of a place."""
    rules = json.loads((folder / "problem.json").read_text())
    layers = {
        name: f"{folder / 'place.gpkg'}:{name}" for name in ("streets", "buildings", "sources")
    }
    files = {"dem": folder / "dem.tif", "catalogue": folder / "catalogue.csv"}
    return layers | files | {name: rules[key] for name, key in SETTINGS.items()}


def shortest_path_cost(folder: Path) -> float:
    """The cost of the shortest paths to each building's nearest street, at their best sizes."""
    with open_request(LAYOUT, given(folder)) as request:
        context = ReadContext(request.settings, Progress())
        terms = read_terms(request, context)
        place = read_place(request, terms, context)
        place = replace(
            place, sources=read_sources(request.tables["sources"], place.crs, place.dem, context)
        )
        homes = read_buildings(request.tables["buildings"], place, terms.rules, context).customers
        area, options = (
            reachable_streets(place, homes.points, terms, Progress()),
            PipeOptions.of(terms),
        )
        space = route_space(area, homes, servable(area, homes, terms, Progress())[0], options)
        chain = RouteChain(area.graph, space, 0.0, 0)
        chain.start_from(*shortest_path_tree(area.graph, space))
        tree = main_tree(area.graph, homes, to_cartesian(homes.points, place.crs), chain.routes())
        design = serving_design(tree, options, area, FINE)
    return design.cost if design else float("nan")


def lay_out_and_check(folder: Path, seed: int) -> tuple[float, float, float]:
    """Run the command. Returns the checker's cost, or inf if it fails, the seconds and the MB."""
    with tempfile.TemporaryDirectory() as out:
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in given(folder).items()]
        command = [
            sys.executable,
            "-m",
            "waterwright.cli",
            "layout",
            *flags,
            f"--seed={seed}",
            "--out",
            out,
        ]
        began = time.monotonic()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        took = time.monotonic() - began
        check = [sys.executable, DATA / "check_scheme.py", folder, Path(out, "design.inp")]
        verdict = json.loads(subprocess.run(check, capture_output=True, check=False).stdout)
    return (
        verdict["cost"] if verdict["feasible"] and not status else float("inf"),
        took,
        usage.ru_maxrss / 1000,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(TARGETS))
    parser.add_argument("--seeds", type=int, default=5, help="the city has one")
    arguments = parser.parse_args()
    if not (DATA / "places").is_dir():
        print(f"Skipped: no places in {DATA}. Set WATERWRIGHT_DATA.")
        return
    print("| Place | Shortest paths | Target | Best | Median | Worst | Limit, s | Took, s | MB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    missed = []
    for name in arguments.names:
        with tempfile.TemporaryDirectory() as scratch:
            folder, (seconds, target) = DATA / "places" / name, TARGETS[name]
            if name == "city":
                write_city(folder := Path(scratch))
            runs = [
                lay_out_and_check(folder, seed)
                for seed in range(1 if name == "city" else arguments.seeds)
            ]
            baseline = shortest_path_cost(folder)
        costs, took, megabytes = zip(*runs, strict=True)
        target *= baseline if name == "city" else 1
        figures = baseline, target, min(costs), statistics.median(costs), max(costs), seconds
        cells = " | ".join(f"{figure:,.0f}" for figure in figures)
        print(f"| {name} | {cells} | {max(took):.1f} | {max(megabytes):,.0f} |", flush=True)
        if max(costs) > target or max(took) > seconds or max(megabytes) > MOST_MEGABYTES:
            missed.append(name)
    if missed:
        sys.exit(f"A layout failed its check, or missed a target: {missed}")


if __name__ == "__main__":
    main()
