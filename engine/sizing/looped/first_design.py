"""The design that a search has in hand before its runs begin, however short its time is."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.arrays import Flags, Ints
from ...optimize.deadline import Deadline
from .candidate import Candidate
from .cost_curves import fit_cost_curves
from .flow_patterns import FlowPatternFinder
from .run import RunResult
from .search_space import highest_pressures
from .work_budget import WorkBudget
from .worker import AnnealingWorker

_CLASS_ROUNDS = 4
_QUICK_SOLVE = 4000  # in proposed moves: under it, a dive takes too little time to leave out
_REPAIR_TEMPERATURE = 0.03  # as a share of the cost of a typical step in size


def first_design(
    worker: AnnealingWorker,
    seed: int,
    active_loadings: Ints,
    repair_work: float,
    deadline: Deadline,
    on_found: Callable[[Candidate], None],
) -> RunResult:
    """Solve the relaxation, round it, and repair it by a short annealing if it breaks a rule.

    A passed `deadline` only leaves out the steps that a feasible design can do without.

    The relaxation knows no pressure classes, and with pumps or surge the pressures depend on the
    sizes. So the choices that are too weak for its design are added to the search space's
    `is_weak`, and it is solved again without them.
    """
    options = worker.space.options
    worker.begin((seed,), active_loadings)
    for rounds_left in reversed(range(_CLASS_ROUNDS)):
        finder = FlowPatternFinder(worker, fit_cost_curves(options))
        pattern = finder.find(WorkBudget(0.0, deadline))
        found = [finder.round_up()]
        is_weak = _too_weak(worker) & ~options.is_weak
        if not (rounds_left and is_weak[np.arange(len(is_weak)), found[0].chosen].any()):
            break
        options.is_weak[is_weak] = True
    on_found(found[0])
    if found[0].violation or worker.solve_work < _QUICK_SOLVE or not deadline.is_over:
        finder.dive()
        found.append(finder.round_up())
    if all(each.violation for each in found):
        found.append(worker.anneal(found[-1], _REPAIR_TEMPERATURE, WorkBudget(repair_work)))
    return RunResult(found, pattern, worker.active_loadings)


def _too_weak(worker: AnnealingWorker) -> Flags:
    """Flag, by decision, the choices whose class the last solve exceeds, unless all are."""
    options, limits, solver = worker.space.options, worker.space.limits, worker.solver
    fails = np.zeros(limits.pressure_class.shape, dtype=bool)
    own_surge = limits.surge[np.arange(len(fails)), solver.state.choice]
    for loading in np.flatnonzero(limits.holds_classes):
        pressure = highest_pressures(limits, solver, loading)
        pressure += own_surge * np.abs(solver.state.flow[loading])
        fails |= limits.pressure_class < pressure[:, None]
    is_weak, is_pipe = options.is_weak.copy(), options.decision >= 0
    np.logical_or.at(is_weak, options.decision[is_pipe], fails[is_pipe])
    return np.asarray(is_weak & ~is_weak.all(axis=1, keepdims=True))
