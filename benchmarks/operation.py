"""Plans each pump-scheduling problem over several seeds, and has every plan judged independently.

Prints Markdown. Exits 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from problems import DATA, ROOT

TRUNK_MAIN, TRUNK_MAIN_SECONDS = "trunk-main", 5.0
OBJECTIVES = {
    "steadiness": "plant_swing_lps",
    "energy": "energy",
    "storage": "stored_m3",
    "pressure": "mean_pressure_m",
    "valve-loss": "valve_loss_m",
}
OVERRUN = 1.1


@dataclass(frozen=True)
class OperationTarget:
    """A problem's time limit, its limit on pump starts, and the median daily cost to reach."""

    seconds: float
    max_starts: int | None = None
    cost: float | None = None


TARGETS = {
    "anytown": OperationTarget(45, 3, 357_554),
    "van_zyl": OperationTarget(45, 3, 335),
    "richmond_skeleton": OperationTarget(120),
}


def operate(arguments: list[object], out: Path) -> dict[str, Any]:
    """The summary of a run of the real command, with its time from start to exit."""
    command = [sys.executable, "-m", "waterwright.cli", "operate", *arguments, "--out", out]
    began = time.monotonic()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    summary: dict[str, Any] = json.loads((out / "summary.json").read_text("utf-8"))
    return summary | {"seconds": time.monotonic() - began}


def plan_and_check(data: Path, name: str, seed: int, seconds: float) -> dict[str, Any]:
    """Plan one problem with one seed, and replay the schedule with the independent checker."""
    folder, target = data / "operation" / name, TARGETS[name]
    arguments: list[object] = [folder / "network.inp", "--seed", seed, "--time-limit", seconds]
    if target.max_starts is not None:
        arguments += ["--max-starts", target.max_starts]
    if (folder / "nodes.csv").exists():
        arguments += ["--nodes", folder / "nodes.csv"]
    with tempfile.TemporaryDirectory() as out:
        summary = operate(arguments, Path(out))
        checker = [sys.executable, data / "check_schedule.py", folder, Path(out, "schedule.csv")]
        done = subprocess.run(list(map(str, checker)), capture_output=True, check=False, cwd=out)
    replayed: dict[str, Any] = json.loads(done.stdout)
    if target.max_starts is not None:
        replayed["feasible"] &= replayed["most_starts"] <= target.max_starts
    print(name, seed, json.dumps(replayed), f"{summary['seconds']:.1f} s", file=sys.stderr)
    return summary | replayed


def print_row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: str) -> None:
    """Begin a Markdown table."""
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def published_problems(options: argparse.Namespace, names: list[str]) -> bool:
    """Print the table of published problems. Returns whether every target was met."""
    costs_shown = ("Best", "Median", "Worst", "Target", "Best known", "As given")
    print_header("Problem", "Limit (s)", "Median time (s)", "Feasible", *costs_shown, "Met")
    met = []
    for name in names:
        target, seeds = TARGETS[name], range(options.seeds)
        seconds = min(options.time_limit or target.seconds, target.seconds)
        with ThreadPoolExecutor(options.jobs) as pool:
            started = [
                pool.submit(plan_and_check, options.data, name, seed, seconds) for seed in seeds
            ]
        runs = [run.result() for run in started]
        costs = sorted(run["daily_cost"] if run["feasible"] else float("inf") for run in runs)
        median, took = statistics.median(costs), statistics.median(r["seconds"] for r in runs)
        facts = json.loads((options.data / "operation" / name / "problem.json").read_text("utf-8"))
        met.append(
            median <= (target.cost or sys.float_info.max) and took <= OVERRUN * target.seconds
        )
        figures = (costs[0], median, costs[-1], target.cost, facts["best_known_daily_cost"])
        print_row(
            name,
            f"{seconds:g}",
            f"{took:.1f}",
            f"{sum(run['feasible'] for run in runs)} of {len(runs)}",
            *(f"{cost:,.2f}" if cost else "–" for cost in (*figures, runs[0]["present_cost"])),
            "yes" if met[-1] else "NO",
        )
    return all(met)


def trunk_main() -> bool:
    """Each objective at weight 0 and at 1. The others are 0, but for energy or steadiness at 1."""
    folder = ROOT / "resources" / TRUNK_MAIN
    files = (path for path in sorted(folder.iterdir()) if path.suffix in (".geojson", ".csv"))
    inputs: list[object] = [word for path in files for word in (f"--{path.stem}", path)]
    with tempfile.TemporaryDirectory() as out:
        cheapest = operate(inputs, Path(out))
        raised = {
            name: operate([*inputs, f"--{name}-weight", 1], Path(out))
            for name in OBJECTIVES
            if name != "energy"
        }
        steadiest = operate([*inputs, "--steadiness-weight", 1, "--energy-weight", 0], Path(out))
    print_header("Trunk main: objective", "Weight 0", "Weight 1", "Time (s)", "Met")
    met = []
    for name, key in OBJECTIVES.items():
        runs = (steadiest, raised["steadiness"]) if name == "energy" else (cheapest, raised[name])
        before, after = (run["objectives"][key] for run in runs)
        improved = after > before if name == "storage" else after < before
        acceptable = all(run["feasible"] and run["seconds"] <= TRUNK_MAIN_SECONDS for run in runs)
        met.append(improved and acceptable)
        took = f"{runs[1]['seconds']:.1f}"
        print_row(key, f"{before:,.2f}", f"{after:,.2f}", took, "yes" if met[-1] else "NO")
    return all(met)


def main() -> int:
    """Run the chosen problems, and return the exit code."""
    parser = argparse.ArgumentParser(description=__doc__)
    everything = [*TARGETS, TRUNK_MAIN]
    parser.add_argument("--problems", nargs="+", choices=everything, default=everything)
    parser.add_argument("--seeds", type=int, default=5, help="how many, counting from 0")
    parser.add_argument("--time-limit", type=float, help="seconds, where less than the target's")
    parser.add_argument("--jobs", type=int, default=2, help="runs at once; each uses one core")
    parser.add_argument("--data", type=Path, default=DATA, help="data folder")
    options = parser.parse_args()
    options.data = options.data.resolve()
    names = [name for name in options.problems if name in TARGETS]
    if names and not (options.data / "operation").is_dir():
        print(f"Skipped {', '.join(names)}: there is no {options.data / 'operation'}.")
        names = []
    met = published_problems(options, names) if names else True
    if TRUNK_MAIN in options.problems:
        met &= trunk_main()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
