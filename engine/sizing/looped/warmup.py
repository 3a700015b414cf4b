"""Compiles the kernels on the first run, while the user can still cancel."""

from __future__ import annotations

import gc
import threading
import time
from collections.abc import Callable
from functools import cache

import numpy as np

from ...hydraulics.solver.network_solver import Solver, needs_epanet
from ...model.catalogue import Catalogue, Size
from ...model.network import Network, Node, NodeKind, Pipe
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.text import tr
from ...optimize.jit.compiler import is_compiling
from ..choices import list_choices
from .cost_curves import smooth
from .flow_patterns import PatternFinder
from .search_space import all_demands, build_space
from .work_budget import WorkBudget
from .worker import Worker

_HALF_WAY_SECONDS = 10.0
_OBJECTS_BETWEEN_SWEEPS = 200_000


def compile_search(network: Network, progress: Progress) -> float:
    """`compile_once` for the search, with the solver that this network needs."""
    kernels = _size_in_epanet if needs_epanet(network) else _size_a_ring
    message = tr("Compiling the fast solver. This happens once, and takes about half a minute.")
    return compile_once(progress, kernels, message)


def compile_once(progress: Progress, kernels: Callable[[], None], message: str) -> float:
    """Load or compile what `kernels` calls.

    Returns the seconds spent compiling, which do not count against a time limit.
    """
    began, compiler, is_told = time.monotonic(), _compiler(kernels), False
    while compiler.is_alive():
        progress.check()
        if is_compiling() and not is_told:
            progress.info(message)
            is_told = True
        if is_told:
            waited = time.monotonic() - began
            progress.update(waited / (waited + _HALF_WAY_SECONDS), message)
        compiler.join(0.05)
    return time.monotonic() - began if is_told else 0.0


@cache
def _compiler(kernels: Callable[[], None]) -> threading.Thread:
    """It outlives a cancelled run, so that the next run finds the work done."""

    def compile_kernels() -> None:
        # The compiler makes millions of objects, and sweeping them takes a tenth of its time.
        usual = gc.get_threshold()
        gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)
        try:
            kernels()
        finally:
            gc.set_threshold(*usual)

    thread = threading.Thread(target=compile_kernels, name="waterwright-compiler", daemon=True)
    thread.start()
    return thread


def _size_in_epanet() -> None:
    _size_a_ring(use_epanet=True)


def tiny_ring() -> Problem:
    """The least problem that calls every kernel."""
    nodes = Node("source", NodeKind.RESERVOIR, head=30.0), Node("tap", demand=0.001)
    pipes = tuple(Pipe(name, "source", "tap", 10.0) for name in ("left", "right"))
    return Problem(Network(nodes, pipes), Catalogue((Size(0.1, 0.1, 1.0), Size(0.2, 0.2, 2.0))))


def _size_a_ring(use_epanet: bool = False) -> None:
    problem = tiny_ring()
    choices = list_choices(problem)
    solver = Solver(problem.network, choices, all_demands(problem), use_epanet)
    space = build_space(choices, solver)
    worker = Worker(solver, space, np.zeros(1, dtype=np.int64))
    with np.errstate(all="ignore"):
        finder = PatternFinder(worker, smooth(space.menu))
        finder.find(WorkBudget(1.0))
        finder.rounded_up()
    solver.close()
