"""One thread's solver and walk, and the runs that it makes with them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.solver.network_solver import Solver
from ...model.arrays import Floats, Ints
from ...model.reliability import ReliabilityMeasure
from ...optimize.random import seeded
from ...sizing.choices import Choices
from ...sizing.looped.search_space import SearchSpace
from ...sizing.looped.work_budget import WorkBudget
from . import pareto_annealing
from .archive import contents, fill
from .objective import new_goal
from .pareto_front import SAME_COST, ParetoFront, price_near

_STEPS, _PERIODS = 40, 25
_COLD = 0.01  # of the cost of a typical step in size
_EPANET_SLOWNESS = 8


@dataclass(frozen=True)
class ParetoRun:
    """Cool at one budget, and then drift, cold, to another."""

    seed: int
    target: float
    onwards: float
    heat: float
    stiffness: float  # the typical steps of overspending that double the weight of money


class ParetoWorker:
    def __init__(
        self,
        objective: ReliabilityMeasure,
        choices: Choices,
        solver: Solver,
        space: SearchSpace,
        budget: float,
        stop: Ints,
    ) -> None:
        self.solver, self._menu, self._budget = solver, space.menu, budget
        self.goal = new_goal(objective, choices, solver, space.menu)
        self._walk = pareto_annealing.new_walk(solver.system, space, self.goal, stop)

    def solve_work(self, loadings: int) -> int:
        """What rating a design costs, in proposed moves."""
        size = len(self.solver.layout.link) + len(self.solver.system.pattern.target) / 20
        slowness = (
            _EPANET_SLOWNESS if self.solver.uses_epanet and pareto_annealing.SPEED == 1 else 1
        )
        return int((6 + 0.5 * size) * (slowness * loadings + 0.5))

    def _begin(self, known: ParetoFront, budget: float) -> None:
        state = self._walk
        self.solver.reset()
        fill(state.archive, known)
        state.watch.counters[:], state.watch.is_watched[:], state.figures[:] = 0, False, 0.0
        state.figures[pareto_annealing.BUDGET] = budget * (1 + SAME_COST)

    def rate(self, designs: ParetoFront, loadings: Ints) -> tuple[ParetoFront, Floats]:
        """The designs with their costs and scores, and how far each breaks the rules."""
        self._begin(designs[:0], -math.inf)
        found = np.zeros((len(designs), pareto_annealing.BREACH + 1))
        pareto_annealing.rate_each(
            self._walk, loadings, designs.chosen.astype(np.int64), designs.lift, found
        )
        rated = replace(
            designs, cost=found[:, pareto_annealing.COST], score=found[:, pareto_annealing.SCORE]
        )
        return rated, np.where(
            found[:, pareto_annealing.BREACH] > pareto_annealing.ALLOWED_BREACH,
            found[:, pareto_annealing.BREACH],
            0,
        )

    def violations(self, design: ParetoFront, loadings: Ints) -> Floats:
        """How far one design breaks the rules under each loading."""
        return np.array([self.rate(design, alone)[1][0] for alone in loadings[:, None]])

    def run(
        self,
        known: ParetoFront,
        run: ParetoRun,
        active: Ints,
        allowance: WorkBudget,
        budget: float | None = None,
    ) -> ParetoFront:
        """Returns the known designs, bettered."""
        state, figures, start = self._walk, self._walk.figures, known.within(run.target)
        self._begin(known, self._budget if budget is None else budget)
        state.chosen[:], state.lift[:] = known.chosen[start], known.lift[start]
        state.dice[:] = seeded(run.seed)
        step, price = self._typical_step(state.chosen), price_near(known, run.target)
        figures[pareto_annealing.PRICE], figures[pareto_annealing.MOST_PRICE] = price, 1e4 * price
        figures[pareto_annealing.SLACK] = run.stiffness * step
        figures[pareto_annealing.FIRST_FINE] = (
            0.2 * (run.target + step) / state.space.limits.typical_span
        )
        cooling = _STEPS * (1.0 if run.onwards == run.target else 0.5)
        path = [known.cost[start], run.target, run.target, run.onwards]
        solve_work = self.solve_work(len(active))
        for done, work in enumerate(allowance.steps(_STEPS), start=1):
            if state.stop[0]:
                break
            through = min(done / cooling, 1.0)
            figures[pareto_annealing.TARGET] = np.interp(
                done, [0, 0.3 * cooling, cooling, _STEPS + 0.01], path
            )
            temperature = step * run.heat * (_COLD / run.heat) ** through
            # A step begins by rating the design, which must leave some work for moving it.
            period_work = math.ceil(max(work, 3 * solve_work) / _PERIODS)
            schedule = temperature, 0.25 * 0.08**through, _PERIODS, period_work
            pareto_annealing.wander(state, active, *schedule, solve_work)
        return contents(state.archive)

    def _typical_step(self, chosen: Ints) -> float:
        movable = self._menu.movable.astype(np.int64)
        upper = np.minimum(chosen[movable] + 1, self._menu.count[movable] - 1)
        steps = np.abs(self._menu.cost[movable, upper] - self._menu.cost[movable, upper - 1])
        return max(float(steps.mean()) if len(steps) else 0.01 * self._budget, 1e-9)
