"""Time the branched methods on generated trees, from the problem to the checked design."""

from __future__ import annotations

import argparse
import math
import time

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.spatial import cKDTree

from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Network, Node, NodeKind, Pipe
from waterwright.engine.model.problem import Problem, SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.rules import Rules
from waterwright.engine.sizing.run import size

SHAPES = ("bushy", "streets", "valley", "chain")
MILLIMETRES = (32, 40, 50, 63, 75, 90, 110, 140, 160, 200, 250, 315, 400, 500, 630, 800, 1000, 1200)
CATALOGUE = Catalogue(
    tuple(Size(mm / 1000, mm / 1000, round(2 + 0.011 * mm**1.6, 2), 140) for mm in MILLIMETRES)
)
# Method and pipes: seconds, and the proved gap.
TARGETS = {
    ("discrete", 1000): (3, 0.0005),
    ("discrete", 10_000): (30, 0.001),
    ("split", 10_000): (5, 1e-6),
}


def parents(shape: str, pipes: int, rng: np.random.Generator) -> list[int]:
    """The parent of each of the nodes 1 to `pipes`."""
    if shape == "streets":
        points = rng.random((pipes + 1, 2))
        distance, near = cKDTree(points).query(points, min(20, pipes + 1))
        rows = np.repeat(np.arange(pipes + 1), near.shape[1])
        tree = minimum_spanning_tree(coo_matrix((distance.ravel(), (rows, near.ravel()))))
        return [int(node) for node in breadth_first_order(tree, 0, directed=False)[1][1:]]
    reach = {"bushy": pipes, "valley": 10, "chain": 1}[shape]
    return [int(rng.integers(max(node - reach, 0), node)) for node in range(1, pipes + 1)]


def generate(shape: str, pipes: int, seed: int) -> Problem:
    """Uneven ground under one reservoir, with 150 L/s of demand however many pipes share it."""
    rng = np.random.default_rng(seed)
    nodes = [Node("0", NodeKind.RESERVOIR, 90.0, head=90.0)]
    nodes += [
        Node(str(n), elevation=rng.uniform(0, 30), demand=rng.uniform(0, 0.3 / pipes))
        for n in range(1, pipes + 1)
    ]
    links = [
        Pipe(f"p{n}", str(parent), str(n), rng.uniform(20, 200))
        for n, parent in enumerate(parents(shape, pipes, rng), start=1)
    ]
    return Problem(Network(tuple(nodes), tuple(links)), CATALOGUE, Rules(15.0, max_velocity=2.5))


def measure(shape: str, pipes: int, method: str, seed: int) -> str:
    """Size one generated tree, and return its row of the Markdown table."""
    problem = generate(shape, pipes, seed)
    wall, cpu = time.perf_counter(), time.process_time()
    sized = size(problem, method, SearchSettings(), Progress())
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    gap = math.inf if sized.gap is None else sized.gap
    target = "-"
    if (method, pipes) in TARGETS:
        seconds, widest = TARGETS[method, pipes]
        target = "met" if wall <= seconds and gap <= widest else "MISSED"
    cells = (shape, pipes, method, f"{sized.check_result.cost:,.0f}", sized.check_result.feasible)
    figures = (f"{100 * gap:.4f}", f"{wall:.2f}", f"{cpu:.2f}", target)
    return "| " + " | ".join(map(str, (*cells, *figures))) + " |"


def main() -> None:
    """Print the table for the shapes, sizes and methods asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pipes", type=int, nargs="+", default=[1000, 10_000])
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=SHAPES)
    parser.add_argument("--methods", nargs="+", default=["discrete", "split"])
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print("| Shape | Pipes | Method | Cost | Feasible | Proved gap % | s | CPU s | Target |")
    print("|---|--:|---|--:|---|--:|--:|--:|---|")
    for pipes in arguments.pipes:
        for shape in arguments.shapes:
            for method in arguments.methods:
                print(measure(shape, pipes, method, arguments.seed), flush=True)


if __name__ == "__main__":
    main()
