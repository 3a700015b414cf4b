"""Loads or compiles the kernels before a search, while the user can still cancel."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ...hydraulics.solver.network_solver import NetworkSolver, has_devices
from ...model.catalogue import Catalogue, Size
from ...model.garbage import collecting_rarely
from ...model.network import Network, Node, NodeKind, Pipe
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.rules import AS_IN_NETWORK, OperatingState
from ...model.text import tr
from ...optimize import fallback
from ...optimize.deadline import Deadline
from ...optimize.jit.compiler import has_numba, is_compiling
from ...optimize.kernel_cache import Kernels, load_or_compile
from ..choices import list_choices
from .cost_curves import fit_cost_curves
from .flow_patterns import FlowPatternFinder
from .search_space import all_demands, build_space
from .work_budget import WorkBudget
from .worker import AnnealingWorker

_HALF_WAY_SECONDS = 10.0


def search_kernels(network: Network, states: Sequence[OperatingState]) -> Kernels:
    """Return the tiny run that calls the search and the solver that this network needs."""
    return size_with_a_device if has_devices(network, states) else size_a_ring


def compile_search(
    network: Network, progress: Progress, states: Sequence[OperatingState] = (AS_IN_NETWORK,)
) -> float:
    """Load or compile the search and the solver that this network needs, as `compile_once` does."""
    message = tr("Compiling the fast solver. This happens once, and takes about half a minute.")
    return compile_once(progress, search_kernels(network, states), message)


def warn_without_numba(progress: Progress) -> None:
    """Tell the user if the search cannot be compiled, and why."""
    if not has_numba():
        progress.warn(fallback.warning() or tr("Install numba to search hundreds of times faster."))


def compile_once(progress: Progress, kernels: Kernels, message: str) -> float:
    """Load or compile what `kernels` calls, or wait for another process that is compiling it.

    Returns the seconds spent compiling or waiting, which do not count against a time limit.
    """
    stopwatch, is_announced = Deadline(None), False
    compiler, has_waited = _compiler_thread(kernels)
    while compiler.is_alive():
        progress.check()
        if (is_compiling() or has_waited.is_set()) and not is_announced:
            progress.info(message)
            is_announced = True
        if is_announced:
            waited = stopwatch.elapsed
            progress.update(waited / (waited + _HALF_WAY_SECONDS), message)
        compiler.join(0.05)
    return stopwatch.elapsed if is_announced else 0.0


@cache
def _compiler_thread(kernels: Kernels) -> tuple[threading.Thread, threading.Event]:
    """Start the thread that compiles. It outlives a cancel, so the next run finds the work done.

    The event is set if it has had to wait for another.
    """
    has_waited = threading.Event()

    @collecting_rarely()  # collecting the compiler's objects takes a tenth of its time
    def compile_kernels() -> None:
        if has_numba():
            load_or_compile(kernels, has_waited.set)

    thread = threading.Thread(target=compile_kernels, name="waterwright-compiler", daemon=True)
    thread.start()
    return thread, has_waited


def size_with_a_device() -> None:
    """Call every kernel of the search, with the solver's routines for pumps and valves."""
    size_a_ring(check_valve=True)


def tiny_ring() -> Problem:
    """Return the smallest problem that calls every kernel: two pipes between two nodes."""
    nodes = Node("source", NodeKind.RESERVOIR, head=30.0), Node("tap", demand=0.001)
    pipes = tuple(Pipe(name, "source", "tap", 10.0) for name in ("left", "right"))
    return Problem(Network(nodes, pipes), Catalogue((Size(0.1, 0.1, 1.0), Size(0.2, 0.2, 2.0))))


def size_a_ring(check_valve: bool = False) -> None:
    """Call every kernel of the search, on `tiny_ring`."""
    problem = tiny_ring()
    pipes = tuple(replace(pipe, check_valve=check_valve) for pipe in problem.network.pipes)
    problem = replace(problem, network=replace(problem.network, pipes=pipes))
    choices = list_choices(problem)
    solver = NetworkSolver(problem.network, choices, all_demands(problem))
    space = build_space(choices, solver)
    worker = AnnealingWorker(solver, space, np.zeros(1, dtype=np.int64))
    with np.errstate(all="ignore"):
        finder = FlowPatternFinder(worker, fit_cost_curves(space.options))
        finder.find(WorkBudget(1.0))
        finder.round_up()
