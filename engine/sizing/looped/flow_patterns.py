"""Starting designs for the annealing, from the continuous relaxation.

The relaxation is solved, other routes for the water are tried, and a diving heuristic then fixes
the pipes at real sizes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...hydraulics.feeders import LoopFeeders
from ...model.arrays import Flags, Floats, Ints
from . import relaxation
from .candidate import Candidate
from .cost_curves import CostCurves, choice_log_resistances, relaxed_costs
from .junction_rules import SEARCH_STILL_FLOW
from .work_budget import WorkBudget
from .worker import AnnealingWorker

_ITERATIONS = 60  # in one pass of the relaxation
_MAX_PASSES = 8
_CONVERGED_GAIN = 2e-4  # a smaller share of the cost gained in one pass ends them
_NEARLY_BINDING = 0.02  # of the head scale
_SIZE_TOLERANCE = 0.02  # in log resistance
# A dive's rounds, those of them that round to the nearest size rather than up, the share of the
# pipes between sizes that each fixes, and the iterations after it.
_DIVE_ROUNDS, _NEAREST_ROUNDS, _FIXED_SHARE, _DIVE_ITERATIONS = 40, 28, 0.25, 6
# A fixed pipe is released once the next size would save this many times its extra cost.
_RELEASE_RATIO = 2.2
_MAX_SHRUNK_MAINS = 2
_FEEDER_ROUNDS = 20
_INDEFINITELY = 1 << 40


@dataclass(frozen=True)
class FlowPattern:
    """A solution of the relaxation, with its Lagrangian as an estimate of the cost."""

    values: Floats  # of `ContinuousRelaxation`
    estimate: float


class FlowPatternFinder:
    """Finds flow patterns and rounds them, with one worker's solver and random numbers."""

    def __init__(self, worker: AnnealingWorker, curves: CostCurves) -> None:
        self.worker, self._curves, self._space = worker, curves, worker.space
        self._relaxed = relaxation.new_relaxation(worker.space, worker.solver.system)
        options = worker.space.options
        self._log_resistances = choice_log_resistances(options)
        self._decisions = np.arange(len(options.count))
        cost = relaxed_costs(options)
        is_dearer = np.minimum.accumulate(cost[:, ::-1], axis=1)[:, ::-1] < cost
        self._is_dominated = is_dearer | options.is_weak

    def find(self, work_budget: WorkBudget, start: FlowPattern | None = None) -> FlowPattern:
        """Solve the relaxation from `start`, or from random sizes, and then try rerouting it."""
        relaxed, worker = self._relaxed, self.worker
        relaxed.applied[:], relaxed.fixed_for[:] = np.nan, 0
        if start is None:
            self._randomise_start()
        else:
            relaxed.values[:] = start.values
        estimate = self._relax(_ITERATIONS)
        while self._activate_loadings():
            estimate = self._relax(_ITERATIONS)
        for _ in range(_MAX_PASSES):
            before = estimate
            estimate = estimate if work_budget.deadline.is_over else self._relax(_ITERATIONS)
            if not estimate < before * (1 - _CONVERGED_GAIN):
                break
        for work in work_budget.steps(10):
            if work > 2 * worker.solve_work and not work_budget.deadline.is_over:
                estimate = self._relax(int(work / worker.solve_work), reroute=True)
        if work_budget.work > _ITERATIONS * worker.solve_work:
            estimate = self._relax(_ITERATIONS)
        return FlowPattern(relaxed.values.copy(), estimate)

    def perturb(self) -> None:
        """Shrink a few mains on loops, and keep the pattern that results whatever it costs.

        With real sizes, the best pattern is not always the one that the smooth curve prefers.
        """
        relaxed = self._relaxed
        reduced = self.worker.solver.reduced
        generator = self.worker.generator
        smallest = self._curves.log_resistance[:, 0]
        on_loops = self._space.options.decision[: reduced.chain_start[-1]]
        mains = np.intersect1d(
            on_loops, np.flatnonzero(relaxed.log_resistance < smallest - _SIZE_TOLERANCE)
        )
        for main in generator.permutation(mains)[: generator.integers(1, _MAX_SHRUNK_MAINS + 1)]:
            relaxed.log_resistance[main], relaxed.fixed_for[main] = smallest[main], _ITERATIONS
        self._relax(2 * _ITERATIONS)

    def _randomise_start(self) -> None:
        """Start from random sizes about the middle of the range, and from equal dual values."""
        relaxed, curves, limits = self._relaxed, self._curves, self._space.limits
        largest, smallest = curves.log_resistance[:, -1], curves.log_resistance[:, 0]
        # Large networks do best from even sizes, and small ones need the variety.
        noise = math.exp(self.worker.generator.uniform(-2, 2)) * min(1.0, 100 / len(largest)) ** 0.6
        deviation = noise * self.worker.generator.normal(size=len(largest))
        relaxed.log_resistance[:] = np.clip((largest + smallest) / 2 + deviation, largest, smallest)
        relaxed.source_heads[:], relaxed.dual[:] = self._space.sources.initial_head, 0.0
        relaxed.linear_dual[:] = 0.0
        cost = np.exp(curves.log_cost[self._space.options.movable, 1]).sum()
        limited = np.isfinite(limits.min_head[0])
        relaxed.dual[0, 0] = limited * 0.3 * cost / limits.head_scale / max(limited.sum(), 1)

    def _relax(self, iterations: int, reroute: bool = False) -> float:
        worker = self.worker
        bundles = worker.solver.system, self._space, self._curves, self._relaxed
        return relaxation.relax(
            *bundles, worker.active_loadings, worker.random_state, worker.stop, iterations, reroute
        )

    def _activate_loadings(self) -> bool:
        worker, limits = self.worker, self._space.limits
        if len(worker.active_loadings) == len(limits.min_head) or worker.stopped:
            return False
        worker.solver.state.supernode_head[:, self._space.sources.supernode] = (
            self._relaxed.source_heads
        )
        worker.solver.solve_again()
        return worker.activate_loadings(_NEARLY_BINDING * limits.head_scale)

    def dive(self) -> None:
        """Fix the pipes at real sizes by a diving heuristic, those closest to a size first.

        The relaxation is solved again after each round, so the free pipes make up for the rounding.
        """
        relaxed = self._relaxed
        relaxed.applied[:] = np.nan
        for done in range(_DIVE_ROUNDS):
            if self.worker.stopped:
                return
            chosen = self._nearest_choices(upwards=done >= _NEAREST_ROUNDS)
            log_resistance = self._log_resistances[self._decisions, chosen]
            is_fixed = relaxed.fixed_for > 0
            relaxed.fixed_for[is_fixed & self._should_release(chosen)] = 0
            distance = np.abs(log_resistance - relaxed.log_resistance)
            between = np.flatnonzero((distance > _SIZE_TOLERANCE) & ~is_fixed)
            closest = between[np.argsort(distance[between], kind="stable")]
            fixed = closest[: math.ceil(_FIXED_SHARE * len(closest))]
            relaxed.log_resistance[fixed] = log_resistance[fixed]
            relaxed.fixed_for[fixed] = _INDEFINITELY
            self._relax(_DIVE_ITERATIONS)

    def _should_release(self, chosen: Ints) -> Flags:
        """Flag the decisions that a flow limit, or the dual value of their loss, wants larger."""
        options, decisions = self._space.options, self._decisions
        larger = np.minimum(chosen + 1, options.count - 1)
        loss_reduction = 1 - np.exp(
            self._log_resistances[decisions, larger] - self._log_resistances[decisions, chosen]
        )
        extra_cost = options.cost[decisions, larger] - options.cost[decisions, chosen]
        too_small = (
            self._relaxed.max_log_resistance < self._relaxed.log_resistance - _SIZE_TOLERANCE
        )
        return np.asarray(
            (self._relaxed.loss_value * loss_reduction > _RELEASE_RATIO * extra_cost) | too_small
        )

    def round_up(self, tapers_loops: bool = True) -> Candidate:
        """Round up to real sizes, enlarge pipes to keep any taper, and evaluate the design.

        A start for annealing does better without `tapers_loops`, as shrinking is often cheaper.
        """
        options, chosen = self._space.options, self._nearest_choices(upwards=True)
        for arc in np.flatnonzero(options.upstream_decision >= 0)[::-1]:
            self._enlarge(chosen, options.upstream_decision[arc], options.decision[arc])
        if tapers_loops and self._space.junctions.limits_growth:
            self._enlarge_feeders(chosen)
        return self.worker.evaluate(chosen, self._relaxed.source_heads)

    def _enlarge(self, chosen: Ints, upstream: int, own: int) -> bool:
        """Bring one decision up to the size of another, as far as it can. True if it changed."""
        options, before = self._space.options, chosen[upstream]
        while chosen[upstream] + 1 < options.count[upstream] and (
            options.nominal[upstream, chosen[upstream]] < options.nominal[own, chosen[own]]
        ):
            chosen[upstream] += 1
        return bool(chosen[upstream] != before)

    def _enlarge_feeders(self, chosen: Ints) -> None:
        """Enlarge the feed of each pipe on a loop that outgrows it, until the flows settle."""
        worker, options = self.worker, self._space.options
        feeders = LoopFeeders(worker.solver.network)
        decision = options.decision[worker.solver.arc_of_link[: len(worker.solver.network.pipes)]]
        for _ in range(_FEEDER_ROUNDS):
            flow, last = worker.peak_flows(chosen, self._relaxed.source_heads), chosen.copy()
            nominal = options.nominal[decision, chosen[decision]]
            pairs = feeders.pairs(nominal, flow, SEARCH_STILL_FLOW)
            while sum(self._enlarge(chosen, decision[up], decision[down]) for up, down in pairs):
                pass
            if (chosen == last).all():
                return

    def rounded(self, pattern: FlowPattern) -> Candidate:
        """Round an earlier pattern, as `round_up` does."""
        self._relaxed.values[:] = pattern.values
        return self.round_up()

    def _nearest_choices(self, upwards: bool) -> Ints:
        """Return each decision's nearest real size, never one that costs more than a larger one."""
        above = self._log_resistances - self._relaxed.log_resistance[:, None]
        distance = (
            np.abs(above) + 1e3 * (upwards & (above > _SIZE_TOLERANCE)) + 1e9 * self._is_dominated
        )
        return np.asarray(np.minimum(distance.argmin(axis=1), self._space.options.count - 1))
