"""Whole schemes for a village and a town, each run for a week in WNTR apart from Waterwright."""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import geopandas
import pandas
from problems import DATA
from shapely.geometry import Point

TESTS = Path(__file__).resolve().parents[1] / "tests"
sys.path.insert(0, str(TESTS / "scheme"))
from week import run_week  # type: ignore[import-not-found]  # noqa: E402

VILLAGE, TOWN = TESTS / "scheme" / "village", DATA / "places" / "swellendam"
INTAKE = Point(20.432, -34.0335)  # on the valley floor, at about 101 m
# The most seconds, and the fewest buildings to be served.
TARGETS = {"spring": (30, 320), "borehole": (30, 320), "swellendam": (180, 4470)}


def given(name: str, scratch: Path) -> dict[str, object]:
    """The inputs and settings of a case. The town's are written to `scratch`."""
    if name != "swellendam":
        layers = {"streets": "streets", "buildings": "buildings", "sources": name}
        files = {flag: f"{VILLAGE / 'village.gpkg'}:{layer}" for flag, layer in layers.items()}
        return {**files, "dem": VILLAGE / "dem.tif"}
    place = TOWN / "place.gpkg"
    parts = [geopandas.read_file(place, layer=n) for n in ("buildings", "other_buildings")]
    pandas.concat(parts, ignore_index=True).to_file(scratch / "buildings.gpkg")
    intake = {"id": ["Intake"], "type": ["intake"]}
    geopandas.GeoDataFrame(intake, geometry=[INTAKE], crs=4326).to_file(scratch / "intake.gpkg")
    return {
        "streets": f"{place}:streets",
        "buildings": scratch / "buildings.gpkg",
        "sources": scratch / "intake.gpkg",
        "dem": TOWN / "dem.tif",
        "catalogue": TOWN / "catalogue.csv",
        "building-demand": 0.02,
    }


def runs(name: str, seeds: int) -> Iterator[tuple[dict[str, float], float, list[str]]]:
    """Yield each run's summary, its seconds, and the rules that its week in WNTR breaks."""
    with tempfile.TemporaryDirectory() as scratch:
        inputs = given(name, Path(scratch))
        flags = [f"--{flag}={value}" for flag, value in inputs.items()]
        for seed in range(seeds):
            out, began = Path(scratch, str(seed)), time.monotonic()
            command = [sys.executable, "-m", "waterwright.cli", "scheme", *flags, f"--seed={seed}"]
            subprocess.run([*command, f"--out={out}"], capture_output=True, check=False)
            took, summary = time.monotonic() - began, json.loads((out / "summary.json").read_text())
            faults = run_week(out, inputs["dem"]).faults()
            yield summary, took, faults + ["its own check"] * (not summary["feasible"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(TARGETS))
    parser.add_argument("--seeds", type=int, default=3)
    arguments, missed = parser.parse_args(), []
    subprocess.run([sys.executable, "-m", "waterwright.cli", "compile"], capture_output=True)
    print("| Case | Served | Tanks | Boosters | Best | Median | Worst | One tank ", end="")
    print("| Limit, s | Took, s |")
    print("|---|" + "--:|" * 9)
    for name in arguments.names:
        if name == "swellendam" and not TOWN.is_dir():
            print(f"Skipped {name}: it is not in {DATA}. Set WATERWRIGHT_DATA.")
            continue
        summaries, took, faults = zip(*runs(name, arguments.seeds), strict=True)
        best, (seconds, fewest) = min(summaries, key=lambda each: each["cost"]), TARGETS[name]
        costs = [each["cost"] for each in summaries]
        served = min(each["buildings_served"] for each in summaries)
        figures = served, best["new_tanks"], best["boosters"], min(costs), statistics.median(costs)
        figures += max(costs), best["one_tank_cost"], seconds
        cells = " | ".join("none works" if each is None else f"{each:,.0f}" for each in figures)
        print(f"| {name} | {cells} | {max(took):.1f} |", flush=True)
        if any(faults) or served < fewest or max(took) > seconds:
            missed.append((name, faults))
    if missed:
        sys.exit(f"A scheme failed its week, or missed a target: {missed}")


if __name__ == "__main__":
    main()
