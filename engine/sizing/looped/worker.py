"""One thread's solver, and the annealing runs that it makes with it."""

from __future__ import annotations

import math

import numpy as np

from ...hydraulics.solver.network_solver import Solver
from ...model.arrays import Floats, Ints
from ...optimize.random import seeded
from . import annealing
from .active_constraints import ROWS, new_active_constraints
from .annealing import BATCH, BEST_BREACH, BEST_COST, FIRST_FINE
from .candidate import Candidate
from .search_space import SearchSpace
from .work_budget import WorkBudget

_STEPS = 50  # temperatures in a run
_PERIODS = 40  # changes of the fines at each
_LAST_HEAT = 0.01
_BROKEN_SHARE = 0.3
_TIGHTEN_FROM = 0.75  # of a run, after which the fines drive it to feasibility
_NEAR = 0.1  # of the typical head to spend: pressures this near their limit are watched at once
_FIRST_FINE = 0.05  # of the design's cost, for a breach of the typical head to spend
_LARGEST_FIRST_FINE = 2.0  # in typical steps of size
_REPAIR_SOLVES = 15  # at least, in each step of the repair
_EPANET_SLOWNESS = 8


class Worker:
    """`active` lists the loadings that runs solve. Others join it as they prove binding."""

    def __init__(self, solver: Solver, space: SearchSpace, stop: Ints) -> None:
        self.solver, self.space, self.stop = solver, space, stop
        self._system = solver.system
        self._watch = new_active_constraints(space, solver.system)
        self._walk = annealing.new_annealing_state(space, solver.system, self._watch)
        self._all = np.arange(len(space.limits.low))
        self.begin((0,), self._all)

    def begin(self, seeds: tuple[int, ...], active: Ints) -> None:
        self.active, self.dice = active, seeded(*seeds)
        self.generator = np.random.default_rng(int(self.dice[0]))
        self.solver.reset()

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    @property
    def solve_work(self) -> int:
        """What a solve of the active loadings costs, in proposed moves."""
        size = len(self.solver.layout.link) + len(self._system.pattern.target) / 20
        slowness = _EPANET_SLOWNESS if self.solver.uses_epanet else 1
        return int((10 + 0.7 * size) * slowness * len(self.active))

    def _margins(self) -> Floats:
        """By loading, the least margin at the last solve."""
        limits, state, heads = self.space.limits, self.solver.state, self.solver.heads
        margins = np.minimum(heads - limits.low, limits.high - heads).min(axis=1)
        for loading in np.flatnonzero(limits.flow_table >= 0):
            most = limits.most[
                limits.flow_table[loading], np.arange(len(state.choice)), state.choice
            ]
            spare = 1 - (np.abs(state.flow[loading]) / most).max()
            margins[loading] = min(margins[loading], spare * limits.typical_span)
        return np.asarray(margins)

    def take_up_loadings(self, within: float) -> bool:
        """Take up the tightest of the other loadings: mending those mends many of the rest."""
        margins = self._margins()
        binding = np.setdiff1d(np.flatnonzero(margins < within), self.active)
        if not len(binding):
            return False
        tightest = binding[np.argsort(margins[binding], kind="stable")]
        self.active = np.union1d(self.active, tightest[: max(6, len(self.active) // 2)])
        return True

    def assess(self, chosen: Ints, lift: Floats) -> Candidate:
        """Solve a design under every loading."""
        self._start_walk(chosen, lift)
        self._anneal(self._all, np.zeros(1, dtype=np.int64), 1.0, 0.0, 1, 1)
        return self._best()

    def anneal(self, start: Candidate, heat: float, allowance: WorkBudget) -> Candidate:
        """`heat` is the first temperature, as a share of the cost of a typical step in size."""
        found = self._cool(start, heat, allowance)
        while len(self.active) < len(self._all):
            found = self.assess(found.chosen, found.lift)
            if self.stopped or not self.take_up_loadings(0.0):
                break
            allowance = WorkBudget(allowance.work / 2, allowance.deadline)
            found = self._cool(found, min(heat, 3 * _LAST_HEAT), allowance)
        return found

    def _cool(self, start: Candidate, heat: float, allowance: WorkBudget) -> Candidate:
        menu, figures = self.space.menu, self._walk.figures
        movable = menu.movable.astype(np.int64)
        sized = movable[start.chosen[movable] > 0] if start.chosen.any() else movable
        upper = np.maximum(start.chosen[sized], 1)
        steps = np.abs(menu.cost[sized, upper] - menu.cost[sized, upper - 1])
        step = max(float(steps.mean()), 1e-9) if len(steps) else 1e-9
        value = float(menu.cost[np.arange(len(menu.count)), start.chosen].sum()) + step
        self._start_walk(start.chosen, start.lift)
        span = self.space.limits.typical_span
        figures[FIRST_FINE] = _FIRST_FINE * value / span
        self._watch.settings[:] = _NEAR * span, _LARGEST_FIRST_FINE * step
        work = 1.0
        for done, work in enumerate(allowance.steps(_STEPS), start=1):
            through = done / _STEPS
            tightening = max(through - _TIGHTEN_FROM, 0.0) / (1 - _TIGHTEN_FROM)
            broken = _BROKEN_SHARE / (10 + self._watch.counters[ROWS]) ** tightening
            temperature = step * heat * (_LAST_HEAT / heat) ** through
            self._anneal(self.active, self.stop, temperature, broken, _PERIODS, work)
        # Repair: the fines only rise, until every limit holds.
        work = max(work / 2, _REPAIR_SOLVES * self.solve_work)
        for _ in range(_STEPS // 3):
            if figures[annealing.BREACH] > 0:
                self._anneal(self.active, self.stop, step * _LAST_HEAT, 0.0, 2 * _PERIODS, work)
        return self._best() if math.isfinite(figures[BEST_BREACH]) else start

    def _start_walk(self, chosen: Ints, lift: Floats) -> None:
        walk, watch = self._walk, self._watch
        self.solver.state.choice[self.solver.state.scale != 1] = -1
        watch.counters[:], watch.is_watched[:], watch.settings[:] = 0, False, 0.0
        walk.chosen[:], walk.lift[:], walk.best[:], walk.best_lift[:] = chosen, lift, chosen, lift
        walk.figures[:] = 0.0
        walk.figures[[BEST_COST, BEST_BREACH, BATCH]] = np.inf, np.inf, 1

    def _anneal(
        self, active: Ints, stop: Ints, temperature: float, broken: float, periods: int, work: float
    ) -> None:
        bundles = self._system, self.space, self._watch, self._walk
        pace = periods, math.ceil(work / periods), self.solve_work
        annealing.anneal(*bundles, active, self.dice, stop, temperature, float(broken), *pace)

    def _best(self) -> Candidate:
        walk = self._walk
        cost, violation = walk.figures[[BEST_COST, BEST_BREACH]].tolist()
        return Candidate(walk.best.copy(), walk.best_lift.copy(), cost, violation)
