"""A linear or mixed-integer program, written in PuLP and solved by HiGHS so that it can stop."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np
import pulp

from ..model.arrays import Floats
from .deadline import Deadline, OutOfTimeError

_POLL_SECONDS = 0.05
# PuLP 4 builds an expression from pairs with a class method, and PuLP 3 with the constructor.
_expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)

Terms = Iterable[tuple[int, float]]


@dataclass
class ProgramSolution:
    """The values, proved lower bound and dual values that a solve found.

    PuLP's status calls a stopped solve optimal, so all of this is read from HiGHS itself.
    """

    values: Floats | None = None  # by column; None when nothing feasible was found
    bound: float = -math.inf  # proved; inf when there is no solution
    duals: Floats = field(default_factory=lambda: np.zeros(0))  # by row, of a solved LP


class LinearProgram:
    """A linear or mixed-integer program to minimise.

    Columns (variables) and rows (constraints) are known by the number that adding them returns.
    """

    def __init__(self) -> None:
        self._problem = pulp.LpProblem("sizing", pulp.LpMinimize)
        self._columns: list[Any] = []
        self._costs: list[float] = []
        self._rows = 0
        self._scale = 1.0
        self._highs: Any = None
        self.integers = 0

    def column(
        self, cost: float = 0.0, low: float = 0.0, high: float = 1.0, is_integer: bool = False
    ) -> int:
        """Add a variable with a cost coefficient and bounds, and return its column."""
        self._columns.append(
            self._problem.add_variable(
                f"x{len(self._columns):08d}",  # PuLP 3 orders its columns by name
                float(low) if low > -math.inf else None,
                float(high) if high < math.inf else None,
                pulp.LpInteger if is_integer else pulp.LpContinuous,
            )
        )
        self._costs.append(cost)
        self.integers += is_integer
        return len(self._columns) - 1

    def equal(self, terms: Terms, value: float) -> int:
        """Add the constraint Σ factor × column = `value`, and return its row."""
        return self._add(self._sum(terms) == float(value))

    def at_most(self, terms: Terms, value: float) -> int:
        """Add the constraint Σ factor × column ≤ `value`, and return its row."""
        return self._add(self._sum(terms) <= float(value))

    def _sum(self, terms: Terms) -> Any:
        return _expression([(self._columns[column], factor) for column, factor in terms])

    def _add(self, constraint: Any) -> int:
        self._problem += constraint
        self._rows += 1
        return self._rows - 1

    def extend(self, cost: float, low: float, high: float, entry: tuple[int, float]) -> int:
        """Add a column with one (row, factor) entry to a program that has been solved.

        The next solve resumes from the last basis, as column generation needs.
        """
        row, factor = np.array(entry[:1], dtype=np.int32), np.array(entry[1:], dtype=float)
        self._highs.addCol(cost / self._scale, low, high, 1, row, factor)
        return int(self._highs.getNumCol()) - 1

    def _load(self) -> Any:
        # HiGHS's tolerances are absolute, and prices may be in any currency.
        self._scale = float(np.mean(np.abs(self._costs))) / 100 or 1.0
        self._problem.setObjective(self._sum(enumerate(c / self._scale for c in self._costs)))
        solver = pulp.HiGHS(msg=False)
        if hasattr(solver, "createAndConfigureSolver"):
            solver.createAndConfigureSolver(self._problem)
        solver.buildSolverModel(self._problem)
        return self._problem.solverModel

    def solve(
        self,
        deadline: Deadline,
        options: Mapping[str, object],
        start: Mapping[int, float] | None = None,
    ) -> ProgramSolution:
        """Solve with these HiGHS options, from the values by column in `start` if given.

        Out of time, a mixed-integer program returns its best solution so far, and a linear one
        raises `OutOfTimeError`.
        """
        deadline.check()
        highs = self._highs = self._load() if self._highs is None else self._highs
        deadline.check()
        for name, value in {"output_flag": False, **options}.items():
            highs.setOptionValue(name, value)
        if start:
            columns = np.array(list(start), dtype=np.int32)
            highs.setSolution(len(start), columns, np.array(list(start.values()), dtype=float))
        solution = _run(highs, deadline, self.integers > 0)
        if not self.integers and math.isinf(solution.bound) and not deadline.left:
            raise OutOfTimeError
        return ProgramSolution(
            solution.values, solution.bound * self._scale, solution.duals * self._scale
        )


def _run(highs: Any, deadline: Deadline, has_integers: bool) -> ProgramSolution:
    """Run HiGHS in a thread that we need not await, as it can ignore an interrupt for seconds."""
    incumbent, stop = ProgramSolution(), threading.Event()

    def interrupt_if_stopped(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    def record_incumbent(event: Any) -> None:
        incumbent.values = np.array(event.data_out.mip_solution, dtype=float)

    highs.clearCallbacks()
    if has_integers:
        highs.cbMipInterrupt.subscribe(interrupt_if_stopped)
        highs.cbMipImprovingSolution.subscribe(record_incumbent)
    else:
        highs.cbSimplexInterrupt.subscribe(interrupt_if_stopped)
    worker = threading.Thread(target=highs.run, name="waterwright-highs")
    worker.start()
    try:
        while worker.is_alive() and deadline.left:
            deadline.progress.check()
            worker.join(_POLL_SECONDS)
    finally:
        stop.set()
    worker.join(_POLL_SECONDS)
    return incumbent if worker.is_alive() else _read(highs, has_integers)


def _read(highs: Any, has_integers: bool) -> ProgramSolution:
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    statuses = highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return ProgramSolution(bound=math.inf)
    if has_integers:
        is_found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
        return ProgramSolution(np.array(solution.col_value) if is_found else None, bound)
    if status != statuses.kOptimal:
        return ProgramSolution()
    values, duals = np.array(solution.col_value), np.array(solution.row_dual)
    return ProgramSolution(values, info.objective_function_value, duals)
