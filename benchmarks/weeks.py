"""Networks with pumps and tanks, sized to hold for a week, and checked apart from Waterwright."""

from __future__ import annotations

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from problems import DATA

from waterwright import api

WEEK = 168
# The time limit in seconds, and the most that the median may cost.
TARGETS = {"net1": (5, 1_019_269), "net3": (30, 15_500_000), "ctown": (120, 2_500_000)}


def size_and_check(folder: Path, seconds: float, seed: int) -> tuple[float, float]:
    """Return a design's cost, which is inf if either check fails it, and the seconds it took."""
    nodes, began = folder / "nodes.csv", time.monotonic()
    outcome = api.size(
        folder / "network.inp",
        nodes=nodes if nodes.exists() else None,
        catalogue=folder / "catalogue.csv",
        min_pressure=json.loads((folder / "problem.json").read_text())["min_pressure_m"],
        hours=WEEK,
        time_limit=seconds,
        seed=seed,
    )
    took = time.monotonic() - began
    with tempfile.TemporaryDirectory() as scratch:
        outcome.write(scratch)
        command = [sys.executable, DATA / "check_week.py", folder, Path(scratch, "pipes.csv")]
        verdict = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    return verdict["cost"] if verdict["feasible"] and not outcome.failure else math.inf, took


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(TARGETS))
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    if not (DATA / "weeks").is_dir():
        print(f"Skipped: no weeks in {DATA}. Set WATERWRIGHT_DATA.")
        return
    size_and_check(DATA / "weeks" / "net1", 1.0, 0)  # compiles the search
    print("| Network | Limit, s | Took, s | As given | Target | Best | Median | Worst |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    missed = []
    for name in arguments.names:
        (seconds, target), folder = TARGETS[name], DATA / "weeks" / name
        runs = [size_and_check(folder, seconds, seed) for seed in range(arguments.seeds)]
        costs, took = zip(*runs, strict=True)
        given = json.loads((folder / "problem.json").read_text())["as_given_cost"]
        figures = (given, target, min(costs), statistics.median(costs), max(costs))
        cells = " | ".join(f"{figure:,.0f}" for figure in figures)
        print(f"| {name} | {seconds} | {max(took):.1f} | {cells} |", flush=True)
        if statistics.median(costs) > target or math.inf in costs:
            missed.append(name)
    if missed:
        sys.exit(f"A design failed its check, or the median is over the target: {missed}")


if __name__ == "__main__":
    main()
