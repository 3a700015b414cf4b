"""Generated looped towns: how the search grows with size, and whether its quality holds."""

from __future__ import annotations

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from problems import DATA, load_problem
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import minimum_spanning_tree

from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Network, Node, NodeKind, Pipe
from waterwright.engine.model.problem import Problem, SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.rules import Loading, LoadingKind, Rules
from waterwright.engine.sizing.run import size

USUAL_MM = (50, 75, 100, 150, 200, 250, 300, 400, 500, 600, 800, 1000)
BLOCK = 100.0


@dataclass(frozen=True)
class Town:
    """The settings of a generated town. The relief is in m, and the velocity limit in m/s."""

    pipes: int
    pipes_a_node: float = 1.35
    sources: int = 1
    relief: float = 20.0
    millimetres: tuple[int, ...] = USUAL_MM
    max_velocity: float | None = None


KINDS = {
    "Full grid": Town(600, pipes_a_node=2.0),
    "Five sources": Town(600, sources=5),
    "Hilly, 2 m/s at most": Town(600, relief=90.0, sources=2, max_velocity=2.0),
    "60 sizes": Town(600, millimetres=tuple(np.geomspace(40, 900, 60).round().astype(int))),
}


def generate(town: Town, seed: int) -> Problem:
    """Streets on a bent grid over rolling ground, with reservoirs 45 m over its top."""
    generator = np.random.default_rng(seed)
    side = round((town.pipes / town.pipes_a_node) ** 0.5)
    cell = np.arange(side * side).reshape(side, side)
    points = BLOCK * (np.argwhere(cell >= 0) + generator.uniform(-0.3, 0.3, (cell.size, 2)))
    waves = generator.normal(size=(2, 6)) * 5 / (side * BLOCK)
    ground = np.sin(points @ waves + generator.uniform(0, 6, 6)).sum(axis=1)
    ground = town.relief * (ground - ground.min()) / np.ptp(ground)
    starts = np.concatenate([cell[:-1].ravel(), cell[:, :-1].ravel()])
    ends = np.concatenate([cell[1:].ravel(), cell[:, 1:].ravel()])
    order = generator.uniform(1, 2, len(starts))
    tree = minimum_spanning_tree(coo_matrix((order, (starts, ends)), shape=(cell.size,) * 2))
    streets = np.lexsort((generator.random(len(order)), ~np.isin(order, tree.data)))[: town.pipes]
    sources = set(generator.choice(cell.size, town.sources, replace=False).tolist())
    nodes = [
        Node(str(n), NodeKind.RESERVOIR, z, head=town.relief + generator.uniform(42, 48))
        if n in sources
        else Node(str(n), elevation=z, demand=generator.exponential(3e-4))
        for n, z in enumerate(ground.tolist())
    ]
    length = np.linalg.norm(points[starts] - points[ends], axis=1)
    pipes = [Pipe(f"p{s}", str(starts[s]), str(ends[s]), float(length[s])) for s in streets]
    sizes = [Size(d / 1000, d / 1000, round(8 + 0.02 * d**1.55, 2), 140) for d in town.millimetres]
    rules = Rules(20.0, max_velocity=town.max_velocity)
    return Problem(Network(tuple(nodes), tuple(pipes)), Catalogue(tuple(sizes)), rules)


def peak_megabytes() -> float:
    """Return this process's peak memory. `getrusage` would start from the peak of its parent."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def _measure(problem: Problem) -> str:
    began = time.monotonic()
    sized = size(problem, "auto", SearchSettings(), Progress())
    seconds = time.monotonic() - began
    megabytes = peak_megabytes()
    saving = "none" if sized.saving is None else f"{sized.saving / sized.conventional.cost:.1%}"
    cost = f"{sized.check_result.cost:,.0f}" if sized.check_result.feasible else "infeasible"
    return f"{seconds:.0f} | {megabytes:.0f} | {cost} | {saving}"


def measure_in_new_process(label: str, problem: Problem) -> None:
    """Size a problem with no time limit and print its row. A new process isolates its memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(f"| {label} | {pool.submit(_measure, problem).result()} |", flush=True)


def growth() -> None:
    """Print the time, memory and saving for towns of 100 to 10,000 pipes."""
    print("\n| Network | Seconds | Peak MB | Cost | Under conventional |\n|---|--:|--:|--:|--:|")
    for pipes in (100, 1000, 3000, 10_000):
        measure_in_new_process(
            f"{pipes:,} pipes", generate(Town(pipes, sources=1 + pipes // 3000), 1)
        )


def hydrants() -> None:
    """100 hydrants of 15 L/s at 10 m, among the nodes that have 25 m with no flow at all."""
    if not (DATA / "benchmarks").is_dir():
        print(f"Skipped: no published problems in {DATA}. Set WATERWRIGHT_DATA.")
        return
    problem, _ = load_problem(DATA / "benchmarks" / "town")
    lowest = min(source.head for source in problem.network.sources)
    sites = [n.id for n in problem.network.nodes if not n.is_source and n.elevation < lowest - 25]
    fires = [
        Loading(f"fire at {node}", LoadingKind.FIRE, 1.0, node, 0.015, min_pressure=10.0)
        for node in np.random.default_rng(0).choice(sites, 100, replace=False).tolist()
    ]
    measure_in_new_process(
        "town, 100 hydrants", replace(problem, loadings=(*problem.loadings, *fires))
    )


def quality() -> None:
    """Print how the cost varies with seed, time limit and splitting, for each kind of town."""
    print("\n| 600 pipes | Under conventional | Seed spread | 5 s over 25 s | Split saves |")
    print("|---|--:|--:|--:|--:|")
    for label, town in KINDS.items():
        problem = generate(town, 7)
        runs = [size(problem, "auto", SearchSettings(seed, 5.0), Progress()) for seed in range(3)]
        runs += [size(problem, "auto", SearchSettings(9, 25.0), Progress())]
        runs += [size(problem, "split", SearchSettings(0, 5.0), Progress())]
        *quick, long, split = (
            r.check_result.cost if r.check_result.feasible else np.inf for r in runs
        )
        median = float(np.median(quick))
        shares = (
            1 - median / runs[0].conventional.cost,
            max(quick) / min(quick) - 1,
            median / long - 1,
            1 - split / quick[0],
        )
        print(f"| {label} | {' | '.join(f'{share:.2%}' for share in shares)} |", flush=True)


def main() -> None:
    parts = {"growth": growth, "hydrants": hydrants, "quality": quality}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    size(generate(Town(30), 0), "auto", SearchSettings(0, 0.5), Progress())
    for name in arguments.parts:
        parts[name]()


if __name__ == "__main__":
    main()
