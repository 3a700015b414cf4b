"""One thread's solver and annealing state, and the runs that it makes with them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.solver.network_solver import NetworkSolver
from ...model.arrays import Floats, Ints
from ...model.reliability import ReliabilityMeasure
from ...optimize.random import new_random_state
from ...sizing.choices import Choices
from ...sizing.looped.search_space import SearchSpace
from ...sizing.looped.work_budget import WorkBudget
from .archive import load_front, to_front
from .objective import new_objective_arrays
from .pareto_annealing import (
    BUDGET,
    COST,
    COST_SCALE,
    INITIAL_PENALTY_WEIGHT,
    MAX_SCORE_WEIGHT,
    SCORE,
    SCORE_WEIGHT,
    TARGET_COST,
    VIOLATION,
    VIOLATION_TOLERANCE,
    anneal,
    evaluate_each,
    new_pareto_state,
)
from .pareto_front import SAME_COST, ParetoFront, marginal_cost

_TEMPERATURE_STEPS, _PERIODS = 40, 25
_FINAL_TEMPERATURE = 0.01  # of the cost of a typical step in size


@dataclass(frozen=True)
class ParetoRun:
    """The settings of a run, which cools at one target cost and then moves, cold, to another."""

    seed: int
    target: float
    final_target: float
    relative_temperature: float  # the initial temperature, as a share of a typical step's cost
    overspend_steps: float  # the typical steps of overspending that double the weight of cost
    start: ParetoFront | None = None  # one design, which need not meet the rules


class ParetoWorker:
    """Evaluates and anneals designs in one thread."""

    def __init__(
        self,
        objective: ReliabilityMeasure,
        choices: Choices,
        solver: NetworkSolver,
        space: SearchSpace,
        budget: float,
        stop: Ints,
    ) -> None:
        self.solver, self._options, self._budget = solver, space.options, budget
        self.objective_arrays = new_objective_arrays(objective, choices, solver, space.options)
        self._annealing = new_pareto_state(solver.system, space, self.objective_arrays, stop)

    def solve_work(self, loadings: int) -> int:
        """Return the work of evaluating a design under so many loadings, in proposed moves."""
        size = len(self.solver.reduced.link) + len(self.solver.system.pattern.update_position) / 20
        return int((6 + 0.5 * size) * (loadings + 0.5))

    def _begin(self, known: ParetoFront, budget: float) -> None:
        state = self._annealing
        self.solver.reset()
        load_front(state.archive, known)
        state.constraints.counters[:] = 0
        state.constraints.is_active[:] = False
        state.scalars[:] = 0.0
        state.scalars[BUDGET] = budget * (1 + SAME_COST)

    def evaluate(self, designs: ParetoFront, loadings: Ints) -> tuple[ParetoFront, Floats]:
        """Return the designs with their costs and scores, and the total violation (m) of each."""
        self._begin(designs[:0], -math.inf)
        results = np.zeros((len(designs), VIOLATION + 1))
        evaluate_each(
            self._annealing,
            loadings,
            designs.chosen.astype(np.int64),
            designs.source_heads,
            results,
        )
        evaluated = replace(
            designs,
            cost=results[:, COST],
            score=results[:, SCORE],
        )
        return evaluated, np.where(
            results[:, VIOLATION] > VIOLATION_TOLERANCE,
            results[:, VIOLATION],
            0,
        )

    def violations(self, design: ParetoFront, loadings: Ints) -> Floats:
        """Return one design's total violation (m) under each loading."""
        return np.array(
            [self.evaluate(design, one_loading)[1][0] for one_loading in loadings[:, None]]
        )

    def run(
        self,
        known: ParetoFront,
        run: ParetoRun,
        active_loadings: Ints,
        work_budget: WorkBudget,
        budget: float | None = None,
    ) -> ParetoFront:
        """Anneal, and return the improved Pareto front.

        A run without a start of its own begins at the best known design for its target.
        """
        state = self._annealing
        scalars = self._annealing.scalars
        start = run.start or known[[known.best_within(run.target)]]
        self._begin(known, self._budget if budget is None else budget)
        state.chosen[:], state.source_heads[:] = start.chosen[0], start.source_heads[0]
        state.random_state[:] = new_random_state(run.seed)
        step_cost = self._typical_step_cost(state.chosen)
        score_weight = marginal_cost(known, run.target)
        scalars[SCORE_WEIGHT] = score_weight
        scalars[MAX_SCORE_WEIGHT] = 1e4 * score_weight
        scalars[COST_SCALE] = run.overspend_steps * step_cost
        scalars[INITIAL_PENALTY_WEIGHT] = (
            0.2 * (run.target + step_cost) / state.space.limits.head_scale
        )
        cooling_steps = _TEMPERATURE_STEPS * (1.0 if run.final_target == run.target else 0.5)
        target_path = [start.cost[0], run.target, run.target, run.final_target]
        solve_work = self.solve_work(len(active_loadings))
        for done, work in enumerate(work_budget.steps(_TEMPERATURE_STEPS), start=1):
            if state.stop[0]:
                break
            fraction_done = min(done / cooling_steps, 1.0)
            scalars[TARGET_COST] = np.interp(
                done,
                [0, 0.3 * cooling_steps, cooling_steps, _TEMPERATURE_STEPS + 0.01],
                target_path,
            )
            temperature = (
                step_cost
                * run.relative_temperature
                * (_FINAL_TEMPERATURE / run.relative_temperature) ** fraction_done
            )
            # A step begins by evaluating the design, which must leave some work for moving it.
            period_work = math.ceil(max(work, 3 * solve_work) / _PERIODS)
            schedule = temperature, 0.25 * 0.08**fraction_done, _PERIODS, period_work
            anneal(state, active_loadings, *schedule, solve_work)
        return to_front(state.archive)

    def _typical_step_cost(self, chosen: Ints) -> float:
        movable = self._options.movable.astype(np.int64)
        upper = np.minimum(chosen[movable] + 1, self._options.count[movable] - 1)
        step_costs = np.abs(
            self._options.cost[movable, upper] - self._options.cost[movable, upper - 1]
        )
        return max(float(step_costs.mean()) if len(step_costs) else 0.01 * self._budget, 1e-9)
