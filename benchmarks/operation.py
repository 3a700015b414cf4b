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

import wntr
from epanet_day import JudgedDay, held_to_limits, judge_day, with_sections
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
START_UP_SECONDS = 1.0  # Python's imports come before the time limit begins
CTOWN, CTOWN_SECONDS = "ctown", 100.0
CTOWN_TARIFF = [0.1] * 7 + [0.2] * 10 + [0.3] * 4 + [0.2] * 3  # by hour from midnight
QUICK, QUICK_SECONDS, QUICK_SEEDS = "quick", 10.0, 3
NET6, NET6_SECONDS = "net6", 300.0
WNTR_MODELS = Path(wntr.__file__).parent / "tests" / "networks_for_testing"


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


def published_arguments(data: Path, name: str) -> list[object]:
    """The command's arguments for a published problem's network and limits."""
    folder, target = data / "operation" / name, TARGETS[name]
    arguments: list[object] = [folder / "network.inp"]
    if target.max_starts is not None:
        arguments += ["--max-starts", target.max_starts]
    if (folder / "nodes.csv").exists():
        arguments += ["--nodes", folder / "nodes.csv"]
    return arguments


def plan_and_check(data: Path, name: str, seed: int, seconds: float) -> dict[str, Any]:
    """Plan one problem with one seed, and replay the schedule with the independent checker."""
    folder, target = data / "operation" / name, TARGETS[name]
    arguments = [*published_arguments(data, name), "--seed", seed, "--time-limit", seconds]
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


def plan_and_judge(arguments: list[object]) -> tuple[dict[str, Any], JudgedDay]:
    """The summary of a run, and the day of the file that it wrote in an independent EPANET."""
    with tempfile.TemporaryDirectory() as out:
        summary = operate(arguments, Path(out))
        return summary, judge_day(Path(out, "design.inp").read_text("latin-1"))


def ctown(options: argparse.Namespace) -> bool:
    """C-Town's plan against its own controls, at its flat price and under a tariff."""
    flat = (options.data / "weeks" / CTOWN / "network.inp").read_text("latin-1")
    prices = " ".join(map(str, CTOWN_TARIFF))
    tariff = with_sections(flat, f"[PATTERNS]\ntariff {prices}\n[ENERGY]\nGlobal Pattern tariff")
    texts = {"flat": flat, "by the hour": tariff}
    seconds = min(options.time_limit or CTOWN_SECONDS, CTOWN_SECONDS)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(options.jobs) as pool:
        paths = [Path(folder, f"{name}.inp") for name in texts]
        for path, text in zip(paths, texts.values(), strict=True):
            path.write_text(text, "latin-1")
        runs = list(pool.map(plan_and_judge, ([path, "--time-limit", seconds] for path in paths)))
    costs_shown = ("Plan", "Own controls, held to the limits", "Own controls, as given")
    print_header("C-Town: price", "Limit (s)", "Time (s)", "Feasible", *costs_shown, "Met")
    met = []
    for (name, text), (summary, day) in zip(texts.items(), runs, strict=True):
        held, given = held_to_limits(text), judge_day(text)
        is_plan = day.feasible and not summary["present_kept"]
        in_time = summary["seconds"] <= OVERRUN * CTOWN_SECONDS
        met.append(is_plan and in_time and day.cost <= (held if held.feasible else given).cost)
        print_row(
            name,
            f"{seconds:g}",
            f"{summary['seconds']:.1f}",
            "yes" if day.feasible else "NO",
            *(f"{d.cost:,.2f}{'' if d.feasible else ' (infeasible)'}" for d in (day, held, given)),
            "yes" if met[-1] else "NO",
        )
    return all(met)


def real_models(data: Path) -> dict[str, list[object]]:
    """The command's arguments for each model of the quick trial."""
    models: dict[str, list[object]] = {
        name: [data / "weeks" / name / "network.inp"] for name in ("net1", "net3", CTOWN)
    }
    models |= {name: published_arguments(data, name) for name in TARGETS}
    return models | {"anytown_multipoint": [WNTR_MODELS / "Anytown_multipointcurves.inp"]}


def trial(models: dict[str, list[object]], seconds: float, seeds: int, jobs: int) -> bool:
    """Whether every model gets a plan in time. Its energy is a cost or, with no price, a volume."""
    print_header("Model", "Limit (s)", "Longest time (s)", "Plans", "Energy", "As given", "Met")
    with ThreadPoolExecutor(jobs) as pool:
        started = {
            name: [
                pool.submit(plan_and_judge, [*arguments, "--time-limit", seconds, "--seed", seed])
                for seed in range(seeds)
            ]
            for name, arguments in models.items()
        }
    met = []
    for name, futures in started.items():
        runs = [future.result() for future in futures]
        summaries = [summary for summary, _ in runs]
        plans = sum(s["feasible"] and not s["present_kept"] and day.feasible for s, day in runs)
        took, first = max(summary["seconds"] for summary in summaries), summaries[0]
        met.append(plans == seeds and took <= OVERRUN * seconds + START_UP_SECONDS)
        remark = "" if first["present_feasible"] else " (infeasible)"
        print_row(
            name,
            f"{seconds:g}",
            f"{took:.1f}",
            f"{plans} of {seeds}",
            f"{statistics.median(summary['objectives']['energy'] for summary in summaries):,.2f}",
            f"{first['present_objectives']['energy']:,.2f}{remark}",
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
    usual = [*TARGETS, CTOWN, QUICK, TRUNK_MAIN]
    parser.add_argument("--problems", nargs="+", choices=[*usual, NET6], default=usual)
    parser.add_argument("--seeds", type=int, default=5, help="how many, counting from 0")
    parser.add_argument("--time-limit", type=float, help="seconds, where less than the target's")
    parser.add_argument("--jobs", type=int, default=2, help="runs at once; each uses one core")
    parser.add_argument("--data", type=Path, default=DATA, help="data folder")
    options = parser.parse_args()
    options.data = options.data.resolve()
    names = [name for name in options.problems if name not in (TRUNK_MAIN, NET6)]
    for folder in (options.data / "operation", options.data / "weeks"):
        if names and not folder.is_dir():
            print(f"Skipped {', '.join(names)}: there is no {folder}.")
            names = []
    published = [name for name in names if name in TARGETS]
    met = published_problems(options, published) if published else True
    if CTOWN in names:
        met &= ctown(options)
    if QUICK in names:
        seeds = min(options.seeds, QUICK_SEEDS)
        met &= trial(real_models(options.data), QUICK_SECONDS, seeds, options.jobs)
    if NET6 in options.problems:
        met &= trial({NET6: [WNTR_MODELS / "Net6_plus.inp"]}, NET6_SECONDS, 1, options.jobs)
    if TRUNK_MAIN in options.problems:
        met &= trunk_main()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
