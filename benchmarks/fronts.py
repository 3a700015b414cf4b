"""Curves of cost against network resilience, scored against the best-known fronts."""

from __future__ import annotations

import argparse
import csv
import json
import statistics
import subprocess
import sys
import time
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from problems import DATA, ROOT

NETWORKS = ("modena", "balerma", "pescara")
DESIGNS = 100
LEAST_UNBEATEN, LEAST_AREA = 0.8, 0.995
OUT = ROOT / "build" / "bench"
COMMAND = (sys.executable, "-m", "waterwright.cli")


@dataclass(frozen=True)
class CurveResult:
    """One run of the whole command, as the data folder's scripts judge it."""

    seconds: float
    designs: float
    unbeaten: float  # the share of the designs that no design of the best-known front beats
    area: float  # under the curve, over that under the best-known front


def _script(name: str, *paths: Path) -> dict[str, Any]:
    ran = subprocess.run([sys.executable, DATA / name, *paths], capture_output=True, check=False)
    if not ran.stdout:
        sys.exit(f"{name} failed: {ran.stderr.decode()}")
    return dict(json.loads(ran.stdout))


def trace_curve(name: str, seed: int, seconds: float) -> CurveResult:
    """Run `waterwright tradeoff` up to the cost of the best-known front's dearest design."""
    folder, out = DATA / "benchmarks" / name, OUT / f"front-{name}-{seed}"
    facts = json.loads((folder / "problem.json").read_text())
    best_front = csv.DictReader((folder / "best_front.csv").read_text("utf-8-sig").splitlines())
    options = {
        "catalogue": folder / "catalogue.csv",
        "nodes": folder / "nodes.csv" if (folder / "nodes.csv").exists() else None,
        "min-pressure": facts["min_pressure_m"],
        "max-velocity": facts["max_velocity_ms"],
        "budget": max(float(row["cost"]) for row in best_front),
        "curve-points": DESIGNS,
        "time-limit": seconds,
        "seed": seed,
        "out": out,
    }
    flags = [f"--{flag}={value}" for flag, value in options.items() if value is not None]
    command = [*COMMAND, "tradeoff", str(folder / "network.inp")]
    began = time.monotonic()
    subprocess.run([*command, *flags, "--quiet"], stdout=subprocess.DEVNULL, check=True)
    took = time.monotonic() - began
    if not _script("check_design.py", folder, out / "pipes.csv")["feasible"]:
        sys.exit(f"The dearest design in {out} fails the independent check.")
    scored = _script("check_front.py", folder, out / "curve.csv")
    return CurveResult(took, scored["designs"], scored["share_unbeaten"], scored["area_ratio"])


def measure(name: str, seeds: int, seconds: float) -> bool:
    """Print a network's row of the table, and return whether its medians meet the targets."""
    runs = [trace_curve(name, seed, seconds) for seed in range(seeds)]
    median = CurveResult(*map(statistics.median, zip(*map(astuple, runs), strict=True)))
    is_met = (
        median.designs >= DESIGNS
        and median.unbeaten >= LEAST_UNBEATEN
        and median.area >= LEAST_AREA
    )
    print(
        f"| {name} | {seconds:g} | {median.seconds:.1f} | {median.designs:g} "
        f"| {median.unbeaten:.0%} | {min(run.unbeaten for run in runs):.0%} "
        f"| {median.area:.4f} | {min(run.area for run in runs):.4f} "
        f"| {'yes' if is_met else 'NO'} |",
        flush=True,
    )
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=45.0, help="the time limit")
    parser.add_argument("--networks", nargs="*", default=NETWORKS, help="any with a best front")
    arguments = parser.parse_args()
    if not (DATA / "check_front.py").is_file():
        print(f"Skipped: no check_front.py in {DATA}. Set WATERWRIGHT_DATA.")
        return 0
    subprocess.run([*COMMAND, "compile"], stdout=subprocess.DEVNULL, check=True)
    print("| Network | Limit, s | Took, s | Designs | Unbeaten | Worst | Area | Worst | Met |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|---|")
    met = [measure(name, arguments.seeds, arguments.seconds) for name in arguments.networks]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
