"""One thread's solver and walk, and the runs that it makes with them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.fast.solver import Solver
from ...model.arrays import Floats, Ints
from ...model.reliability import Objective
from ...sizing.choices import Choices
from ...sizing.looped.allowance import Allowance
from ...sizing.looped.dice import seeded
from ...sizing.looped.space import Space
from . import walk
from .archive import contents, fill
from .front import SAME_COST, Front, price_near
from .goal import new_goal

_STEPS, _PERIODS = 40, 25
_COLD = 0.01  # of the cost of a typical step in size
_EPANET_SLOWNESS = 8


@dataclass(frozen=True)
class Run:
    """Cool at one budget, and then drift, cold, to another."""

    seed: int
    target: float
    onwards: float
    heat: float
    stiffness: float  # the typical steps of overspending that double the weight of money


class Walker:
    def __init__(
        self,
        objective: Objective,
        choices: Choices,
        solver: Solver,
        space: Space,
        budget: float,
        stop: Ints,
    ) -> None:
        self.solver, self._menu, self._budget = solver, space.menu, budget
        self.goal = new_goal(objective, choices, solver, space.menu)
        self._walk = walk.new_walk(solver.system, space, self.goal, stop)

    def solve_work(self, loadings: int) -> int:
        """What rating a design costs, in proposed moves."""
        size = len(self.solver.layout.link) + len(self.solver.system.pattern.target) / 20
        slowness = _EPANET_SLOWNESS if self.solver.uses_epanet and walk.SPEED == 1 else 1
        return int((6 + 0.5 * size) * (slowness * loadings + 0.5))

    def _begin(self, known: Front, budget: float) -> None:
        state = self._walk
        self.solver.reset()
        fill(state.archive, known)
        state.watch.counters[:], state.watch.is_watched[:], state.figures[:] = 0, False, 0.0
        state.figures[walk.BUDGET] = budget * (1 + SAME_COST)

    def rate(self, designs: Front, loadings: Ints) -> tuple[Front, Floats]:
        """The designs with their costs and scores, and how far each breaks the rules."""
        self._begin(designs[:0], -math.inf)
        found = np.zeros((len(designs), walk.BREACH + 1))
        walk.rate_each(self._walk, loadings, designs.chosen.astype(np.int64), designs.lift, found)
        rated = replace(designs, cost=found[:, walk.COST], score=found[:, walk.SCORE])
        return rated, np.where(
            found[:, walk.BREACH] > walk.ALLOWED_BREACH, found[:, walk.BREACH], 0
        )

    def breaches(self, design: Front, loadings: Ints) -> Floats:
        """How far one design breaks the rules under each loading."""
        return np.array([self.rate(design, alone)[1][0] for alone in loadings[:, None]])

    def run(
        self,
        known: Front,
        run: Run,
        active: Ints,
        allowance: Allowance,
        budget: float | None = None,
    ) -> Front:
        """Returns the known designs, bettered."""
        state, figures, start = self._walk, self._walk.figures, known.within(run.target)
        self._begin(known, self._budget if budget is None else budget)
        state.chosen[:], state.lift[:] = known.chosen[start], known.lift[start]
        state.dice[:] = seeded(run.seed)
        step, price = self._typical_step(state.chosen), price_near(known, run.target)
        figures[walk.PRICE], figures[walk.MOST_PRICE] = price, 1e4 * price
        figures[walk.SLACK] = run.stiffness * step
        figures[walk.FIRST_FINE] = 0.2 * (run.target + step) / state.space.limits.typical_span
        cooling = _STEPS * (1.0 if run.onwards == run.target else 0.5)
        path = [known.cost[start], run.target, run.target, run.onwards]
        solve_work = self.solve_work(len(active))
        for done, work in enumerate(allowance.steps(_STEPS), start=1):
            if state.stop[0]:
                break
            through = min(done / cooling, 1.0)
            figures[walk.TARGET] = np.interp(done, [0, 0.3 * cooling, cooling, _STEPS + 0.01], path)
            temperature = step * run.heat * (_COLD / run.heat) ** through
            # A step begins by rating the design, which must leave some work for moving it.
            period_work = math.ceil(max(work, 3 * solve_work) / _PERIODS)
            schedule = temperature, 0.25 * 0.08**through, _PERIODS, period_work
            walk.wander(state, active, *schedule, solve_work)
        return contents(state.archive)

    def _typical_step(self, chosen: Ints) -> float:
        movable = self._menu.movable.astype(np.int64)
        upper = np.minimum(chosen[movable] + 1, self._menu.count[movable] - 1)
        steps = np.abs(self._menu.cost[movable, upper] - self._menu.cost[movable, upper - 1])
        return max(float(steps.mean()) if len(steps) else 0.01 * self._budget, 1e-9)
