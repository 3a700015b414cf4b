"""The published problems over five seeds, beside classic annealing and differential evolution."""

from __future__ import annotations

import argparse
import json
import math
import re
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from problems import DATA, ROOT, load_problem
from rivals import Trace, classic_annealing, evolve

from waterwright.engine.model.design import Design
from waterwright.engine.model.problem import Problem, SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.run import size

SECONDS = {
    **dict.fromkeys(("two_loop", "hanoi", "new_york_tunnels", "blacksburg", "goyang"), 5),
    **dict.fromkeys(("foss_iron", "foss_poly_0", "foss_poly_1", "pescara"), 10),
    **dict.fromkeys(("modena", "balerma", "town"), 15),
    "kl_mod": 20,
}
OUT = ROOT / "build" / "bench"
RIVALS = {"Classic annealing": classic_annealing, "Differential evolution": evolve}
PLOTTED = ("hanoi", "pescara", "modena", "balerma", "town", "kl_mod")


class CostTracer(Progress):
    """Notes the best cost as the dialog shows it."""

    def __init__(self) -> None:
        self.began = time.monotonic()
        self.trace: Trace = []

    def update(self, fraction: float, message: str = "") -> None:
        if shown := re.fullmatch(r"Best cost so far: ([\d,]+)", message):
            self.trace.append((time.monotonic() - self.began, float(shown[1].replace(",", ""))))


@dataclass(frozen=True)
class ProblemResult:
    """One problem's costs and times over the seeds, and each method's cost against time."""

    name: str
    limit: float
    listed: float | None
    costs: list[float]  # by seed; inf where the independent check refuses the design
    seconds: list[float]
    traces: dict[str, Trace]


def checked_cost(name: str, problem: Problem, design: Design, seed: int) -> float:
    """Return a design's cost by the independent checker, or infinity if that refuses it."""
    path = OUT / f"{name}-{seed}.csv"
    rows = [
        f"{pipe.id},{1000 * sum(s.size.nominal for s in plan.segments):g}\n"
        for pipe, plan in zip(problem.network.pipes, design.pipes, strict=True)
        if not plan.keeps_existing
    ]
    path.write_text("".join(["id,ww_dn_mm\n", *rows]))
    command = [sys.executable, DATA / "check_design.py", DATA / "benchmarks" / name, path]
    check_result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    return float(check_result["cost"]) if check_result["feasible"] else math.inf


def measure(name: str, seeds: int, scale: float, with_rivals: bool) -> ProblemResult:
    """Size one problem with each seed, and run the other methods for the same time."""
    problem, facts = load_problem(DATA / "benchmarks" / name)
    limit = scale * SECONDS[name]
    row = ProblemResult(name, limit, facts["best_known_cost"], [], [], {})
    for seed in range(seeds):
        tracer = CostTracer()
        sized = size(problem, "auto", SearchSettings(seed, limit), tracer)
        row.seconds.append(time.monotonic() - tracer.began)
        row.costs.append(checked_cost(name, problem, sized.design, seed))
        row.traces.setdefault("Waterwright", [*tracer.trace, (row.seconds[0], row.costs[0])])
    if with_rivals:
        with ProcessPoolExecutor(len(RIVALS)) as pool:
            runs = {label: pool.submit(rival, problem, limit, 0) for label, rival in RIVALS.items()}
        row.traces.update({label: run.result() for label, run in runs.items()})
    return row


def describe(row: ProblemResult) -> str:
    """Format one problem's results as a row of a Markdown table."""
    best, median, worst = min(row.costs), statistics.median(row.costs), max(row.costs)
    rivals = [row.traces.get(label) for label in RIVALS]
    cells = [
        row.name,
        f"{row.limit:g}",
        f"{max(row.seconds):.1f}",
        f"{row.listed:,.0f}" if row.listed else "none",
        f"{best:,.0f}",
        f"{median:,.0f}",
        f"{100 * (median / row.listed - 1) + 1e-6:+.2f}%" if row.listed else "",
        f"{100 * (worst / best - 1):.2f}%",
        *(f"{trace[-1][1]:,.0f}" if trace else "none found" for trace in rivals),
    ]
    return f"| {' | '.join(cells)} |"


def plot(rows: list[ProblemResult], path: Path) -> None:
    """Draw each method's best cost against time, with a panel for each problem."""
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    for axes, row in zip(figure.subplots(2, 3).flat, rows, strict=False):
        for label, trace in row.traces.items():
            end = [(max(row.limit, trace[-1][0]), trace[-1][1])] if trace else []
            points = [
                (max(at, 0.01), 100 * (cost / min(row.costs) - 1)) for at, cost in trace + end
            ]
            axes.step([at for at, _ in points], [y for _, y in points], where="post", label=label)
        if row.listed:
            over = 100 * (row.listed / min(row.costs) - 1)
            axes.axhline(over, color="grey", linestyle=":", label="Listed cost")
        axes.set_yscale("symlog", linthresh=1)
        axes.set(title=row.name, xscale="log", xlabel="seconds", ylabel="% over our best")
        axes.set_ylim(-0.2, 3000)
    keys = figure.axes[0].get_legend_handles_labels()
    figure.legend(*keys, loc="center", ncols=4, bbox_to_anchor=(0.5, -0.03))
    figure.savefig(path, dpi=90, bbox_inches="tight")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(SECONDS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-scale", type=float, default=1.0)
    parser.add_argument("--no-rivals", action="store_true")
    arguments = parser.parse_args()
    if not (DATA / "benchmarks").is_dir():
        print(f"Skipped: no published problems in {DATA}. Set WATERWRIGHT_DATA.")
        return
    OUT.mkdir(parents=True, exist_ok=True)
    size(
        load_problem(DATA / "benchmarks" / "two_loop")[0],
        "auto",
        SearchSettings(0, 0.5),
        Progress(),
    )
    titles = ["Problem", "Limit, s", "Took, s", "Listed", "Best", "Median", "To listed", "Spread"]
    print(f"| {' | '.join([*titles, *RIVALS])} |\n|---|{'--:|' * 9}")
    rows = []
    for name in arguments.problems:
        rows.append(measure(name, arguments.seeds, arguments.time_scale, not arguments.no_rivals))
        print(describe(rows[-1]), flush=True)
        best = min(range(arguments.seeds), key=rows[-1].costs.__getitem__)
        (OUT / f"{name}.csv").write_bytes((OUT / f"{name}-{best}.csv").read_bytes())
    if plotted := [row for row in rows if row.name in PLOTTED]:
        plot(plotted, OUT / "cost-against-time.png")
    print(f"\nThe designs and the plot are in {OUT.relative_to(ROOT)}.")


if __name__ == "__main__":
    main()
