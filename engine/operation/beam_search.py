"""Beam search: forward dynamic programming over tank levels, with each hour solved by EPANET.

A linear model cannot see that a tank fills and shuts within an hour, and such hours decide the last
few per cent of the cost. A sweep through the day frees a few stations, tries every combination of
their pumps (a mode) hour by hour, and keeps the best path found to each cell of a grid of tank
levels.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.operation import HOURS
from .decision_variables import CandidateSchedule
from .limits import violation_penalty
from .objective_evaluator import ENERGY, STEADINESS, by_hour
from .schedule_evaluator import ScheduleEvaluator

_VIOLATION_PENALTY = 5.0
_CELLS_PER_PATH = 1.5
_FINALISTS = 12


@dataclass(frozen=True)
class SweepSettings:
    """Which stations one sweep may switch, and how it prunes its paths."""

    stations: Sequence[int]
    width: int  # the beam width: how many paths are kept each hour
    focus: float  # cells are finest this close to the present plan, as a share of a tank's range
    start_penalty: float  # discourages using up the allowed pump starts early in the day
    by_mode: bool  # paths that end an hour with different pumps running never share a cell


@dataclass(frozen=True)
class _PartialSchedules:
    """Paths through the day so far. The first follows the plan that the sweep began from."""

    running: Ints  # paths × hours so far × stations
    starts: Ints  # paths × stations
    levels: Floats
    statuses: list[bytes]
    cost: Floats
    violation: Floats
    peak: Floats

    def pick(self, rows: Ints) -> _PartialSchedules:
        return _PartialSchedules(
            self.running[rows],
            self.starts[rows],
            self.levels[rows],
            [self.statuses[row] for row in rows],
            self.cost[rows],
            self.violation[rows],
            self.peak[rows],
        )


class BeamSearch:
    """Improves a plan's pump switching while its speeds and valve settings stay fixed.

    `water_value` estimates what given tank levels at the end of an hour will save later, which lets
    paths with different levels be compared.
    """

    def __init__(
        self,
        evaluator: ScheduleEvaluator,
        weights: Floats,
        water_value: Callable[[int, Floats], Floats],
        rng: np.random.Generator,
    ) -> None:
        self._evaluator, self._weights, self._water_value, self._rng = (
            evaluator,
            weights,
            water_value,
            rng,
        )
        self._start_budgets = np.array(
            [station.start_budget for station in evaluator.variables.stations]
        )
        self._range = (evaluator.limits.ceiling - evaluator.limits.floor).clip(1e-3)
        self._grid = 8.0
        self._mean_outflow = np.zeros(0)

    def sweep(self, plan: CandidateSchedule, sweep: SweepSettings) -> None:
        """Search the day once, and replay the best plans found so that the evaluator holds them."""
        evaluator = self._evaluator
        before, day = evaluator.replay(plan)
        self._mean_outflow = by_hour(day, evaluator.objective_evaluator.plant_outflow(day)).mean(
            axis=0
        )
        count = len(self._start_budgets)
        paths = _PartialSchedules(
            np.zeros((1, 0, count), dtype=np.int64),
            np.zeros((1, count), dtype=np.int64),
            evaluator.limits.initial[None],
            [evaluator.simulator.initial_statuses],
            *np.zeros((3, 1)),
        )
        for hour in range(HOURS):
            paths = self._advance(paths, plan, sweep, hour)
            if hour < HOURS - 1:
                paths = paths.pick(self._survivors(paths, sweep, hour, before.violation))
        violation = (paths.violation + evaluator.limits.end_violation(paths.levels)).round(6)
        for path in np.lexsort((paths.cost, violation))[:_FINALISTS]:
            if path == 0:
                break
            trial, _ = evaluator.replay(CandidateSchedule(paths.running[path], plan.positions))
            if trial.rank(self._weights) < before.rank(self._weights):
                break

    def _advance(
        self, paths: _PartialSchedules, plan: CandidateSchedule, sweep: SweepSettings, hour: int
    ) -> _PartialSchedules:
        """Extend every path by one hour in every mode that its remaining starts allow."""
        evaluator, variables = self._evaluator, self._evaluator.variables
        counts = list(product(*(range(variables.stations[n].size + 1) for n in sweep.stations)))
        modes = np.repeat(plan.running[[hour]], len(counts), axis=0)
        modes[:, list(sweep.stations)] = counts
        modes = modes[np.argsort((modes != plan.running[hour]).any(axis=1), kind="stable")]
        settings = variables.representative_settings(
            modes, plan.positions[[hour] * len(modes)]
        ).tolist()

        # Mode by mode, so that each solution starts from flows much like its own.
        mode, parent = np.divmod(np.arange(len(paths.cost) * len(modes)), len(paths.cost))
        starts = paths.starts[parent]
        if hour:
            starts = starts + (modes[mode] - paths.running[parent, -1]).clip(0)
        allowed = (starts <= self._start_budgets).all(axis=1)
        allowed[0] = True
        parent, mode, starts = parent[allowed], mode[allowed], starts[allowed]

        levels = paths.levels.tolist()
        ends = [
            evaluator.simulator.hour(hour, levels[path], paths.statuses[path], settings[choice])
            for path, choice in zip(parent.tolist(), mode.tolist(), strict=True)
        ]
        after = np.array([end[1] for end in ends], dtype=float)
        cost, violation, peak = self._evaluate_hours(np.array([end[0] for end in ends]))
        peak = np.maximum(peak, paths.peak[parent])
        cost += (
            (peak - paths.peak[parent])
            * evaluator.objective_evaluator.peak_price
            * self._weights[ENERGY]
        )
        return _PartialSchedules(
            np.concatenate([paths.running[parent], modes[mode][:, None]], axis=1),
            starts,
            after,
            [end[2] for end in ends],
            paths.cost[parent] + cost,
            paths.violation[parent]
            + violation
            + violation_penalty(evaluator.limits.level_margins(after)),
            peak,
        )

    def _evaluate_hours(self, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """The cost, violation and peak power of the hours just run, which have `rows` rows each."""
        evaluator = self._evaluator
        steps, first = evaluator.simulator.take_steps(), np.cumsum(rows) - rows
        cost = np.add.reduceat(
            evaluator.objective_evaluator.rates(steps) @ self._weights * steps.hours, first
        )
        if self._weights[STEADINESS]:
            outflow = np.add.reduceat(
                evaluator.objective_evaluator.plant_outflow(steps) * steps.hours[:, None], first
            )
            swing = np.abs(outflow - self._mean_outflow).sum(axis=1)
            cost += swing * self._weights[STEADINESS] / HOURS
        violation = np.add.reduceat(evaluator.limits.violation(steps), first)
        return cost, violation, np.maximum.reduceat(steps.power.sum(axis=1), first)

    def _survivors(
        self, paths: _PartialSchedules, sweep: SweepSettings, hour: int, allowed: float
    ) -> Ints:
        """Prune the beam to the best path in each cell, adapting the grid to the beam's width."""
        limited = [n for n in sweep.stations if np.isfinite(self._start_budgets[n])]
        score = (
            paths.cost
            + _VIOLATION_PENALTY * paths.violation
            - self._water_value(hour, paths.levels)
        )
        # An unused start has a value only while there are hours left to use it in.
        used = paths.starts[:, limited] / self._start_budgets[limited].clip(1)
        score += sweep.start_penalty * (used**2).sum(axis=1) * (1 - hour / HOURS)
        order = np.argsort(score, kind="stable")
        order = order[paths.violation[order] <= allowed + 1e-9]

        away = np.arcsinh((paths.levels[order] - paths.levels[0]) / (self._range * sweep.focus))
        away /= np.arcsinh(1 / sweep.focus)
        shift = self._rng.random(away.shape[1])
        hash_factors = self._rng.integers(1, 2**40, away.shape[1] + len(limited))
        modes = paths.running[order, -1][:, limited] * sweep.by_mode
        wanted, best = min(_CELLS_PER_PATH * sweep.width, max(len(order), 1)), order
        for _ in range(6 * (len(order) > sweep.width)):
            cells = np.floor(away * self._grid + shift).astype(np.int64)
            best = order[np.sort(np.unique(np.hstack([cells, modes]) @ hash_factors, True)[1])]
            ratio = min(wanted, (len(order) + 2 * sweep.width) / 3) / len(best)
            if 0.85 < ratio < 1.2:
                break
            self._grid = min(max(self._grid * ratio**0.6, 0.5), 2000.0)
        return np.concatenate([[0], best[best != 0][: sweep.width]])
