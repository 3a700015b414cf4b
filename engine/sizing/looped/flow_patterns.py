"""From nothing to a good start: relax, reroute, then fix the pipes at real sizes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from . import relaxation
from .candidate import Candidate
from .cost_curves import Curves, choice_levels
from .work_budget import WorkBudget
from .worker import Worker

_SETTLING = 60  # iterations of the relaxation
_MOST_SETTLINGS = 8
_SETTLED = 2e-4  # a smaller share gained in one settling ends them
_NEARLY_BINDING = 0.02  # of the typical head to spend
_ON_A_SIZE = 0.02  # in levels
# A dive's rounds, those of them that round to the nearest size rather than up, the share of the
# pipes between sizes that each fixes, and the iterations after it.
_DIVE_ROUNDS, _NEAREST_ROUNDS, _FIXED_SHARE, _DIVE_SETTLING = 40, 28, 0.25, 6
_REGRET = 2.2  # a fixed pipe is freed once the next size is worth this many times its extra cost
_MOST_SHRUNK = 2
_FOR_GOOD = 1 << 40


@dataclass(frozen=True)
class FlowPattern:
    values: Floats  # of `relaxation.Relaxed`
    estimate: float


class PatternFinder:
    """Works with a worker's solver, loadings and random numbers."""

    def __init__(self, worker: Worker, curves: Curves) -> None:
        self.worker, self._curves, self._space = worker, curves, worker.space
        self._relaxed = relaxation.new_relaxed(worker.space, worker.solver.system)
        menu = worker.space.menu
        self._levels, self._every = choice_levels(menu), np.arange(len(menu.count))
        self._is_undercut = np.minimum.accumulate(menu.cost[:, ::-1], axis=1)[:, ::-1] < menu.cost

    def find(self, allowance: WorkBudget, start: FlowPattern | None = None) -> FlowPattern:
        """Improve a pattern, or one relaxed from random sizes."""
        relaxed, worker = self._relaxed, self.worker
        relaxed.placed[:], relaxed.held[:] = np.nan, 0
        if start is None:
            self._scatter()
        else:
            relaxed.values[:] = start.values
        estimate = self._relax(_SETTLING)
        while self._take_up_loadings():
            estimate = self._relax(_SETTLING)
        for _ in range(_MOST_SETTLINGS):
            before, estimate = estimate, estimate if allowance.is_over else self._relax(_SETTLING)
            if not estimate < before * (1 - _SETTLED):
                break
        for work in allowance.steps(10):
            if work > 2 * worker.solve_work and not allowance.is_over:
                estimate = self._relax(int(work / worker.solve_work), reroute=True)
        if allowance.work > _SETTLING * worker.solve_work:
            estimate = self._relax(_SETTLING)
        return FlowPattern(relaxed.values.copy(), estimate)

    def wander(self) -> None:
        """Shrink a few mains on loops, and keep the pattern that results whatever it costs.

        With real sizes, the best pattern is not always the one that the smooth curve prefers.
        """
        relaxed, layout, generator = self._relaxed, self.worker.solver.layout, self.worker.generator
        smallest = self._curves.level[:, 0]
        on_loops = self._space.menu.decision[: layout.chain_start[-1]]
        mains = np.intersect1d(on_loops, np.flatnonzero(relaxed.level < smallest - _ON_A_SIZE))
        for main in generator.permutation(mains)[: generator.integers(1, _MOST_SHRUNK + 1)]:
            relaxed.level[main], relaxed.held[main] = smallest[main], _SETTLING
        self._relax(2 * _SETTLING)

    def _scatter(self) -> None:
        relaxed, curves, limits = self._relaxed, self._curves, self._space.limits
        largest, smallest = curves.level[:, -1], curves.level[:, 0]
        # Large networks do best from even sizes, and small ones need the variety.
        noise = math.exp(self.worker.generator.uniform(-2, 2)) * min(1.0, 100 / len(largest)) ** 0.6
        scatter = noise * self.worker.generator.normal(size=len(largest))
        relaxed.level[:] = np.clip((largest + smallest) / 2 + scatter, largest, smallest)
        relaxed.lift[:], relaxed.price[:] = self._space.lifts.first, 0.0
        cost = np.exp(curves.log_cost[self._space.menu.movable, 1]).sum()
        limited = np.isfinite(limits.low[0])
        relaxed.price[0, 0] = limited * 0.3 * cost / limits.typical_span / max(limited.sum(), 1)

    def _relax(self, iterations: int, reroute: bool = False) -> float:
        worker = self.worker
        bundles = worker.solver.system, self._space, self._curves, self._relaxed
        return relaxation.relax(
            *bundles, worker.active, worker.dice, worker.stop, iterations, reroute
        )

    def _take_up_loadings(self) -> bool:
        worker, limits = self.worker, self._space.limits
        if len(worker.active) == len(limits.low) or worker.stopped:
            return False
        worker.solver.state.hub_head[:, self._space.lifts.hub] = self._relaxed.lift
        worker.solver.solve_again()
        return worker.take_up_loadings(_NEARLY_BINDING * limits.typical_span)

    def dive(self) -> None:
        """Fix the pipes at real sizes, the surest first. Those still free make up for them."""
        relaxed = self._relaxed
        relaxed.placed[:] = np.nan
        for done in range(_DIVE_ROUNDS):
            if self.worker.stopped:
                return
            chosen = self._nearest(upwards=done >= _NEAREST_ROUNDS)
            level, is_held = self._levels[self._every, chosen], relaxed.held > 0
            relaxed.held[is_held & self._is_regretted(chosen)] = 0
            distance = np.abs(level - relaxed.level)
            between = np.flatnonzero((distance > _ON_A_SIZE) & ~is_held)
            surest = between[np.argsort(distance[between], kind="stable")]
            fixed = surest[: math.ceil(_FIXED_SHARE * len(surest))]
            relaxed.level[fixed], relaxed.held[fixed] = level[fixed], _FOR_GOOD
            self._relax(_DIVE_SETTLING)

    def _is_regretted(self, chosen: Ints) -> Flags:
        menu, every = self._space.menu, self._every
        larger = np.minimum(chosen + 1, menu.count - 1)
        relief = 1 - np.exp(self._levels[every, larger] - self._levels[every, chosen])
        extra = menu.cost[every, larger] - menu.cost[every, chosen]
        too_small = self._relaxed.ceiling < self._relaxed.level - _ON_A_SIZE
        return np.asarray((self._relaxed.pull * relief > _REGRET * extra) | too_small)

    def rounded_up(self) -> Candidate:
        menu, chosen = self._space.menu, self._nearest(upwards=True)
        for slot in np.flatnonzero(menu.tapers_from >= 0)[::-1]:
            above, own = menu.tapers_from[slot], menu.decision[slot]
            while chosen[above] + 1 < menu.count[above] and (
                menu.nominal[above, chosen[above]] < menu.nominal[own, chosen[own]]
            ):
                chosen[above] += 1
        return self.worker.assess(chosen, self._relaxed.lift)

    def _nearest(self, upwards: bool) -> Ints:
        """Never a size that a larger one undercuts in price."""
        above = self._levels - self._relaxed.level[:, None]
        distance = np.abs(above) + 1e3 * (upwards & (above > _ON_A_SIZE)) + 1e9 * self._is_undercut
        return np.asarray(np.minimum(distance.argmin(axis=1), self._space.menu.count - 1))
