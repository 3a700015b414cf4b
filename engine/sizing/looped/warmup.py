"""Compiles the kernels on the first run, while the user can still cancel."""

from __future__ import annotations

import threading
import time

import numpy as np

from ...hydraulics.fast.compiler import is_cached
from ...hydraulics.fast.solver import Solver
from ...model.catalogue import Catalogue, Size
from ...model.network import Network, Node, NodeKind, Pipe
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.text import tr
from ..choices import list_choices
from . import annealing, relaxation
from .smooth import smooth
from .space import all_demands, build_space
from .worker import Allowance, Worker

_USUAL_SECONDS = 25.0


def compile_once(progress: Progress) -> float:
    """Returns the seconds spent, which do not count against a time limit."""
    if is_cached(relaxation.relax) and is_cached(annealing.anneal):
        return 0.0
    began = time.monotonic()
    message = tr("Compiling the fast solver. This happens once, and takes about half a minute.")
    progress.info(message)
    compiler = threading.Thread(target=_size_a_ring, name="waterwright-compiler", daemon=True)
    compiler.start()
    while compiler.is_alive():
        progress.check()
        waited = time.monotonic() - began
        progress.update(waited / (waited + _USUAL_SECONDS), message)
        compiler.join(0.1)
    return time.monotonic() - began


def _size_a_ring() -> None:
    nodes = Node("source", NodeKind.RESERVOIR, head=30.0), Node("tap", demand=0.01)
    pipes = tuple(Pipe(name, "source", "tap", 100.0) for name in ("left", "right"))
    problem = Problem(Network(nodes, pipes), Catalogue((Size(0.1, 0.1, 1.0), Size(0.2, 0.2, 2.0))))
    choices = list_choices(problem)
    solver = Solver(problem.network, choices, all_demands(problem))
    space = build_space(choices, solver)
    worker = Worker(solver, space, smooth(space.menu), np.zeros(1, dtype=np.int64))
    worker.rounded(worker.find_pattern(Allowance(1.0), 0.0))
