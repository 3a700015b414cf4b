"""The fast solver's first compile, and its speed beside the EPANET toolkit on the same moves."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time

import numba
import numpy as np
from problems import DATA, load_problem
from rivals import ToolkitEvaluator

from waterwright.engine.epanet.codes import LinkValue
from waterwright.engine.hydraulics.solver.network_solver import (
    TOLERANCE,
    NetworkSolver,
    set_choice,
    solve_loading,
)
from waterwright.engine.hydraulics.solver.solver_arrays import SolverArrays
from waterwright.engine.model.arrays import Floats, Ints
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.optimize.deadline import Deadline
from waterwright.engine.sizing.looped.search import LoopedSearch
from waterwright.engine.sizing.looped.search_space import all_demands

MOVES = 2000
COMPILES = 5
FIRST_RUN = """
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing.looped.warmup import compile_search, tiny_ring
compile_search(tiny_ring().network, Progress())
"""


@numba.njit(_nrt=False)
def evaluate(system: SolverArrays, arcs: Ints, choices: Ints, min_head: Floats) -> float:
    """Do as the search does for each move: change a pipe, solve in full, and read every head."""
    violation = 0.0
    for move in range(len(arcs)):
        set_choice(system.loss_tables, system.state, arcs[move], choices[move], 1.0)
        solve_loading(system, 0, TOLERANCE)
        for node in range(len(min_head)):
            violation += max(min_head[node] - system.state.head[0, node], 0.0)
    return violation


def compare_speed(name: str) -> str:
    """Time the same moves in both solvers, and return a table row of evaluations a second."""
    problem, _ = load_problem(DATA / "benchmarks" / name)
    with LoopedSearch(problem, SearchSettings(0, 1.0), Progress(), Deadline(1.0)) as search:
        start = search.pipe_choices(search.run())
    evaluator, generator = ToolkitEvaluator(problem), np.random.default_rng(0)
    # Each pipe goes one size up or down from a good design, and later back again.
    pipes = generator.choice(evaluator.movable, MOVES // 2)
    largest = evaluator.choices.count[pipes] - 1
    step = np.where(start[pipes] == 0, 1, generator.choice([-1, 1], len(pipes)))
    step[start[pipes] == largest] = -1
    moved = np.column_stack([pipes, np.roll(pipes, 1)]).ravel()
    choices = np.column_stack([start[pipes] + step, start[np.roll(pipes, 1)]]).ravel()
    solver = NetworkSolver(problem.network, search.choices, all_demands(problem))
    ours = theirs = np.inf
    for _ in range(3):
        solver.solve(start)
        began = time.perf_counter()
        evaluate(solver.system, solver.arc_of_link[moved], choices, search.space.limits.min_head[0])
        ours = min(ours, time.perf_counter() - began)
        epanet, bores = evaluator.epanet, (1000 * search.choices.inner[moved, choices]).tolist()
        evaluator.violation(start)
        began = time.perf_counter()
        for pipe, bore in zip(moved.tolist(), bores, strict=True):
            epanet.set_link(pipe, LinkValue.DIAMETER, bore)
            epanet.run(warm=True)
            epanet.heads()
        theirs = min(theirs, time.perf_counter() - began)
    evaluator.epanet.close()
    return f"| {name} | {MOVES / ours:,.0f} | {MOVES / theirs:,.0f} | {theirs / ours:.0f}× |"


def first_run() -> tuple[float, float]:
    """Seconds for a new process to have the search ready: with an empty cache, and then again."""
    with tempfile.TemporaryDirectory() as cache:

        def run() -> float:
            began, environment = time.monotonic(), os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run([sys.executable, "-P", "-c", FIRST_RUN], env=environment, check=True)
            return time.monotonic() - began

        return run(), run()


def main() -> None:
    first, later = zip(*(first_run() for _ in range(COMPILES)), strict=True)
    listed = ", ".join(f"{seconds:.1f}" for seconds in sorted(first))
    print(f"First run: {listed} s. Later runs: {np.median(later):.1f} s.\n", flush=True)
    if not (DATA / "benchmarks").is_dir():
        print(f"Skipped: no published problems in {DATA}. Set WATERWRIGHT_DATA.")
        return
    print("| Network | Fast solver | EPANET toolkit | Ratio |\n|---|--:|--:|--:|")
    for name in ("hanoi", "balerma", "modena", "kl_mod"):
        print(compare_speed(name), flush=True)


if __name__ == "__main__":
    main()
