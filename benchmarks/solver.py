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

from waterwright.engine.epanet.codes import AnalysisOption, LinkValue
from waterwright.engine.epanet.inp.sections import ACCURACY
from waterwright.engine.epanet.steady_state import EpanetNetwork
from waterwright.engine.hydraulics.as_built import as_built_network
from waterwright.engine.hydraulics.solver.network_solver import (
    TOLERANCE,
    set_choice,
    solve_loading,
)
from waterwright.engine.hydraulics.solver.solver_arrays import SolverArrays
from waterwright.engine.model.arrays import Floats, Ints
from waterwright.engine.model.network import Network
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.optimize.deadline import Deadline
from waterwright.engine.sizing.looped.search import LoopedSearch
from waterwright.engine.sizing.looped.search_space import open_solver

NETWORKS = (
    *(f"benchmarks/{name}" for name in ("hanoi", "balerma", "modena", "kl_mod")),
    "weeks/ctown",
    "reinforcement/exnet",
)
TARGET_RATIO = 10
USUAL_ACCURACY = 1e-3  # EPANET's default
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


def compare_speed(folder: str) -> tuple[str, float]:
    """Time the same moves in both solvers. Returns a row of evaluations a second, and the ratio."""
    problem, _ = load_problem(DATA / folder)
    with LoopedSearch(problem, SearchSettings(0, 1.0), Progress(), Deadline(1.0)) as search:
        start = search.pipe_choices(search.run())
    options, generator = search.choices, np.random.default_rng(0)
    built = as_built_network(problem, options.design(start, "start"))
    new_piece = {piece.pipe: n for n, piece in enumerate(built.pieces) if piece.size is not None}
    # Each new pipe goes one size up or down from a good design, and later back again.
    pipes = generator.choice(sorted(new_piece), MOVES // 2)
    step = generator.choice([-1, 1], len(pipes))
    step[(start[pipes] == 0) | (options.inner[pipes, start[pipes] - 1] == 0)] = 1
    step[start[pipes] == options.count[pipes] - 1] = -1
    moved = np.column_stack([pipes, np.roll(pipes, 1)]).ravel()
    choices = np.column_stack([start[pipes] + step, start[np.roll(pipes, 1)]]).ravel()
    bores = (1000 * options.inner[moved, choices]).tolist()
    solver = open_solver(options)
    ours = np.inf
    for _ in range(3):
        solver.solve(start)
        began = time.process_time()
        evaluate(solver.system, solver.arc_of_link[moved], choices, search.space.limits.min_head[0])
        ours = min(ours, time.process_time() - began)
    resized = [(new_piece[pipe], bore) for pipe, bore in zip(moved.tolist(), bores, strict=True)]
    theirs, loosely = (
        min(toolkit_seconds(built.network, resized, accuracy) for _ in range(2))
        for accuracy in (ACCURACY, USUAL_ACCURACY)
    )
    rates = f"{MOVES / ours:,.0f} | {MOVES / theirs:,.0f}"
    ratios = f"{theirs / ours:.0f}× | {loosely / ours:.0f}×"
    return f"| {folder.split('/')[1]} | {rates} | {ratios} |", theirs / ours


def toolkit_seconds(network: Network, moves: list[tuple[int, float]], accuracy: float) -> float:
    """The processor time that EPANET takes over these moves, each a pipe and its bore in mm."""
    with EpanetNetwork(network) as epanet:
        epanet.call("setoption", AnalysisOption.ACCURACY, accuracy)
        epanet.run()
        began = time.process_time()
        for pipe, bore in moves:
            epanet.set_link(pipe, LinkValue.DIAMETER, bore)
            epanet.run(warm=True)
            epanet.heads()
        return time.process_time() - began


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
    print("| Network | Fast solver | EPANET toolkit | Ratio | Ratio at accuracy 0.001 |")
    print("|---|--:|--:|--:|--:|")
    ratios = []
    for folder in NETWORKS:
        row, ratio = compare_speed(folder)
        print(row, flush=True)
        ratios.append(ratio)
    if min(ratios) < TARGET_RATIO:
        sys.exit(f"The fast solver is less than {TARGET_RATIO} times as fast as the toolkit.")


if __name__ == "__main__":
    main()
