"""One thread's solver and workspaces, and the runs that it makes with them."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...hydraulics.fast.solver import Solver
from ...model.arrays import Floats, Ints
from . import annealing, relaxation
from .annealing import BATCH, BEST_BREACH, BEST_COST, FIRST_FINE
from .candidate import Candidate
from .dice import seeded
from .smooth import Curves, choice_levels
from .space import Space
from .watch import ROWS, new_watch

_STEPS = 50  # temperatures in a run
_PERIODS = 40  # changes of the fines at each
_LAST_HEAT = 0.01
_BROKEN_SHARE = 0.3
_TIGHTEN_FROM = 0.75  # of a run, after which the fines drive it to feasibility
_SETTLING = 60  # iterations of the relaxation
_NEARLY_BINDING = 0.02  # of the typical head to spend
_EPANET_SLOWNESS = 8


@dataclass(frozen=True)
class Allowance:
    """Work is counted in proposed moves, so that a run without a deadline repeats exactly."""

    work: float
    deadline: float = math.inf

    def share(self, fraction: float) -> Allowance:
        now = time.monotonic()
        return Allowance(self.work * fraction, now + (self.deadline - now) * fraction)

    def steps(self, count: int) -> Iterator[float]:
        """The work for each step, cut down where the pace so far would pass the deadline."""
        began, done = time.monotonic(), 0.0
        for left in range(count, 0, -1):
            work, now = self.work / count, time.monotonic()
            if math.isfinite(self.deadline):
                pace = done / max(now - began, 1e-6) if done else work
                work = min(work, max(pace * (self.deadline - now) / left, 1.0))
            done += work
            yield work


class Worker:
    """`active` lists the loadings that runs solve. Others join it as they prove binding."""

    def __init__(self, solver: Solver, space: Space, curves: Curves, stop: Ints) -> None:
        self.solver, self._space, self._curves, self._stop = solver, space, curves, stop
        self._system = solver.system
        self._relaxed = relaxation.new_relaxed(space, solver.system)
        self._watch = new_watch(space, solver.system)
        self._walk = annealing.new_walk(space, solver.system, self._watch)
        self._levels = choice_levels(space.menu)
        self._all = np.arange(len(space.limits.low))
        self.begin((0,), self._all)

    def begin(self, seeds: tuple[int, ...], active: Ints) -> None:
        self.active, self._dice = active, seeded(*seeds)
        self.generator = np.random.default_rng(int(self._dice[0]))
        self.solver.reset()

    @property
    def stopped(self) -> bool:
        return bool(self._stop[0])

    @property
    def solve_work(self) -> int:
        """What a solve of the active loadings costs, in proposed moves."""
        size = len(self.solver.layout.link) + len(self._system.pattern.target) / 20
        slowness = _EPANET_SLOWNESS if self.solver.uses_epanet else 1
        return int((10 + 0.7 * size) * slowness * len(self.active))

    def find_pattern(self, allowance: Allowance, noise: float) -> Floats:
        """Relax from random sizes, and reroute. Returns each decision's level."""
        relaxed, curves, limits = self._relaxed, self._curves, self._space.limits
        largest, smallest = curves.level[:, -1], curves.level[:, 0]
        scatter = noise * self.generator.normal(size=len(largest))
        relaxed.level[:] = np.clip((largest + smallest) / 2 + scatter, largest, smallest)
        relaxed.lift[:], relaxed.placed[:], relaxed.held[:] = self._space.lifts.first, np.nan, 0
        relaxed.price[:] = 0.0
        cost = np.exp(curves.log_cost[self._space.menu.movable, 1]).sum()
        limited = np.isfinite(limits.low[0])
        relaxed.price[0, 0] = limited * 0.3 * cost / limits.typical_span / max(limited.sum(), 1)
        self._relax(_SETTLING)
        while self._activate(self._margins_of_relaxed(), _NEARLY_BINDING * limits.typical_span):
            self._relax(_SETTLING)
        for work in allowance.steps(10):
            if work > 2 * self.solve_work and time.monotonic() < allowance.deadline:
                self._relax(int(work / self.solve_work / 1.5), reroute=True)
        if time.monotonic() < allowance.deadline:
            self._relax(_SETTLING)
        return relaxed.level.copy()

    def _relax(self, iterations: int, reroute: bool = False) -> None:
        bundles = self._system, self._space, self._curves, self._relaxed
        relaxation.relax(*bundles, self.active, self._dice, self._stop, iterations, reroute)

    def _margins_of_relaxed(self) -> Floats:
        if len(self.active) == len(self._all) or self.stopped:
            return np.zeros(0)
        self.solver.state.hub_head[:, self._space.lifts.hub] = self._relaxed.lift
        self.solver.solve_again()
        return self._margins()

    def _margins(self) -> Floats:
        """By loading, the least margin at the last solve."""
        limits, state, heads = self._space.limits, self.solver.state, self.solver.heads
        margins = np.minimum(heads - limits.low, limits.high - heads).min(axis=1)
        for loading in np.flatnonzero(limits.flow_table >= 0):
            most = limits.most[
                limits.flow_table[loading], np.arange(len(state.choice)), state.choice
            ]
            spare = 1 - (np.abs(state.flow[loading]) / most).max()
            margins[loading] = min(margins[loading], spare * limits.typical_span)
        return np.asarray(margins)

    def _activate(self, margins: Floats, within: float) -> bool:
        """Take up the tightest of the other loadings: mending those mends many of the rest."""
        binding = np.setdiff1d(np.flatnonzero(margins < within), self.active)
        if not len(binding):
            return False
        tightest = binding[np.argsort(margins[binding], kind="stable")]
        self.active = np.union1d(self.active, tightest[: max(6, len(self.active) // 2)])
        return True

    def rounded(self, levels: Floats, upwards: bool = False) -> Candidate:
        """The real sizes nearest to the relaxation's, or the next larger."""
        menu = self._space.menu
        distance = self._levels - levels[:, None]
        distance = np.abs(distance) * np.where(upwards & (distance > 0.02), 1e3, 1.0)
        # A size that a larger one undercuts is never the one that the relaxation meant.
        undercut = np.minimum.accumulate(menu.cost[:, ::-1], axis=1)[:, ::-1] < menu.cost
        chosen = np.minimum((distance + 1e9 * undercut).argmin(axis=1), menu.count - 1)
        return self.assess(self._tapered(chosen), self._relaxed.lift)

    def _tapered(self, chosen: Ints) -> Ints:
        menu = self._space.menu
        for slot in np.flatnonzero(menu.tapers_from >= 0)[::-1]:
            above, own = menu.tapers_from[slot], menu.decision[slot]
            while chosen[above] + 1 < menu.count[above] and (
                menu.nominal[above, chosen[above]] < menu.nominal[own, chosen[own]]
            ):
                chosen[above] += 1
        return chosen

    def assess(self, chosen: Ints, lift: Floats) -> Candidate:
        """Solve a design under every loading."""
        self._start_walk(chosen, lift, 1.0)
        self._anneal(self._all, np.zeros(1, dtype=np.int64), 1.0, 0.0, 1, 1)
        return self._best()

    def anneal(self, start: Candidate, heat: float, allowance: Allowance) -> Candidate:
        """`heat` is the first temperature, as a share of the cost of a typical step in size."""
        found = self._cool(start, heat, allowance)
        while len(self.active) < len(self._all):
            found = self.assess(found.chosen, found.lift)
            if self.stopped or not self._activate(self._margins(), 0.0):
                break
            allowance = Allowance(allowance.work / 2, allowance.deadline)
            found = self._cool(found, min(heat, 3 * _LAST_HEAT), allowance)
        return found

    def _cool(self, start: Candidate, heat: float, allowance: Allowance) -> Candidate:
        menu, figures = self._space.menu, self._walk.figures
        movable = menu.movable.astype(np.int64)
        sized = movable[start.chosen[movable] > 0] if start.chosen.any() else movable
        upper = np.maximum(start.chosen[sized], 1)
        steps = np.abs(menu.cost[sized, upper] - menu.cost[sized, upper - 1])
        step = max(float(steps.mean()), 1e-9) if len(steps) else 1e-9
        value = float(menu.cost[np.arange(len(menu.count)), start.chosen].sum()) + step
        self._start_walk(start.chosen, start.lift, 0.1 * value / self._space.limits.typical_span)
        work = 1.0
        for done, work in enumerate(allowance.steps(_STEPS), start=1):
            through = done / _STEPS
            tightening = max(through - _TIGHTEN_FROM, 0.0) / (1 - _TIGHTEN_FROM)
            broken = _BROKEN_SHARE / (10 + self._watch.counters[ROWS]) ** tightening
            temperature = step * heat * (_LAST_HEAT / heat) ** through
            self._anneal(self.active, self._stop, temperature, broken, _PERIODS, work)
        # Repair: the fines only rise, until every limit holds.
        for _ in range(_STEPS // 4):
            if figures[annealing.BREACH] > 0:
                self._anneal(
                    self.active, self._stop, step * _LAST_HEAT, 0.0, 2 * _PERIODS, work / 2
                )
        return self._best() if math.isfinite(figures[BEST_BREACH]) else start

    def _start_walk(self, chosen: Ints, lift: Floats, first_fine: float) -> None:
        walk, watch = self._walk, self._watch
        self.solver.state.choice[self.solver.state.scale != 1] = -1
        watch.counters[:], watch.is_watched[:] = 0, False
        walk.chosen[:], walk.lift[:], walk.best[:], walk.best_lift[:] = chosen, lift, chosen, lift
        walk.figures[:] = 0.0
        walk.figures[[BEST_COST, BEST_BREACH, BATCH, FIRST_FINE]] = np.inf, np.inf, 1, first_fine

    def _anneal(
        self, active: Ints, stop: Ints, temperature: float, broken: float, periods: int, work: float
    ) -> None:
        bundles = self._system, self._space, self._watch, self._walk
        pace = periods, math.ceil(work / periods), self.solve_work
        annealing.anneal(*bundles, active, self._dice, stop, temperature, float(broken), *pace)

    def _best(self) -> Candidate:
        walk = self._walk
        cost, breach = walk.figures[[BEST_COST, BEST_BREACH]].tolist()
        return Candidate(walk.best.copy(), walk.best_lift.copy(), cost, breach)
