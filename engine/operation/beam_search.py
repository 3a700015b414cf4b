"""Dynamic programming over tank levels, with every hour solved by EPANET.

A linear model cannot see that a tank fills and shuts within an hour, and such hours decide the
last few per cent. A sweep frees a few stations, tries their every combination hour by hour, and
keeps the best way found to each cell of a grid of tank levels.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.operation import HOURS
from .decision_variables import CandidateSchedule
from .limits import charge
from .objective_evaluator import ENERGY, STEADINESS, by_hour
from .schedule_evaluator import ScheduleEvaluator

_VIOLATION_PRICE = 5.0
_CELLS_A_PLACE = 1.5
_FINALISTS = 12


@dataclass(frozen=True)
class Sweep:
    stations: Sequence[int]
    width: int  # how many ways are kept each hour
    focus: float  # cells are finest within this share of each tank's range of the present plan
    start_price: float
    by_mode: bool  # ways that end an hour with different pumps running never share a cell


@dataclass(frozen=True)
class _Ways:
    """Ways through the day so far. The first follows the plan that the sweep began from."""

    running: Ints  # ways × hours so far × stations
    starts: Ints  # ways × stations
    levels: Floats
    statuses: list[bytes]
    cost: Floats
    violation: Floats
    peak: Floats

    def pick(self, rows: Ints) -> _Ways:
        return _Ways(
            self.running[rows],
            self.starts[rows],
            self.levels[rows],
            [self.statuses[row] for row in rows],
            self.cost[rows],
            self.violation[rows],
            self.peak[rows],
        )


class Beam:
    def __init__(
        self,
        bench: ScheduleEvaluator,
        weights: Floats,
        worth: Callable[[int, Floats], Floats],
        rng: np.random.Generator,
    ) -> None:
        self._bench, self._weights, self._worth, self._rng = bench, weights, worth, rng
        self._budgets = np.array([station.start_budget for station in bench.levers.stations])
        self._range = (bench.limits.ceiling - bench.limits.floor).clip(1e-3)
        self._grid = 8.0
        self._mean_outflow = np.zeros(0)

    def sweep(self, plan: CandidateSchedule, sweep: Sweep) -> None:
        """Replay the best plans that the sweep finds, so that the bench holds them."""
        bench = self._bench
        before, day = bench.replay(plan)
        self._mean_outflow = by_hour(day, bench.meter.plant_outflow(day)).mean(axis=0)
        count = len(self._budgets)
        ways = _Ways(
            np.zeros((1, 0, count), dtype=np.int64),
            np.zeros((1, count), dtype=np.int64),
            bench.limits.initial[None],
            [bench.simulator.initial_statuses],
            *np.zeros((3, 1)),
        )
        for hour in range(HOURS):
            ways = self._advance(ways, plan, sweep, hour)
            if hour < HOURS - 1:
                ways = ways.pick(self._survivors(ways, sweep, hour, before.violation))
        violation = (ways.violation + bench.limits.end_violation(ways.levels)).round(6)
        for way in np.lexsort((ways.cost, violation))[:_FINALISTS]:
            if way == 0:
                break
            trial, _ = bench.replay(CandidateSchedule(ways.running[way], plan.dials))
            if trial.rank(self._weights) < before.rank(self._weights):
                break

    def _advance(self, ways: _Ways, plan: CandidateSchedule, sweep: Sweep, hour: int) -> _Ways:
        bench, levers = self._bench, self._bench.levers
        counts = list(product(*(range(len(levers.stations[n].levers) + 1) for n in sweep.stations)))
        modes = np.repeat(plan.running[[hour]], len(counts), axis=0)
        modes[:, list(sweep.stations)] = counts
        modes = modes[np.argsort((modes != plan.running[hour]).any(axis=1), kind="stable")]
        settings = levers.alike(modes, plan.dials[[hour] * len(modes)]).tolist()

        # Mode by mode, so that each solution starts from flows much like its own.
        mode, parent = np.divmod(np.arange(len(ways.cost) * len(modes)), len(ways.cost))
        starts = ways.starts[parent]
        if hour:
            starts = starts + (modes[mode] - ways.running[parent, -1]).clip(0)
        allowed = (starts <= self._budgets).all(axis=1)
        allowed[0] = True
        parent, mode, starts = parent[allowed], mode[allowed], starts[allowed]

        levels = ways.levels.tolist()
        ends = [
            bench.simulator.hour(hour, levels[way], ways.statuses[way], settings[choice])
            for way, choice in zip(parent.tolist(), mode.tolist(), strict=True)
        ]
        after = np.array([end[1] for end in ends], dtype=float)
        cost, violation, peak = self._price(np.array([end[0] for end in ends]))
        peak = np.maximum(peak, ways.peak[parent])
        cost += (peak - ways.peak[parent]) * bench.meter.peak_price * self._weights[ENERGY]
        return _Ways(
            np.concatenate([ways.running[parent], modes[mode][:, None]], axis=1),
            starts,
            after,
            [end[2] for end in ends],
            ways.cost[parent] + cost,
            ways.violation[parent] + violation + charge(bench.limits.level_margins(after)),
            peak,
        )

    def _price(self, rows: Ints) -> tuple[Floats, Floats, Floats]:
        """The cost, violation and peak power of the hours just run, which logged `rows` each."""
        bench = self._bench
        steps, first = bench.simulator.take_steps(), np.cumsum(rows) - rows
        cost = np.add.reduceat(bench.meter.rates(steps) @ self._weights * steps.hours, first)
        if self._weights[STEADINESS]:
            outflow = np.add.reduceat(
                bench.meter.plant_outflow(steps) * steps.hours[:, None], first
            )
            swing = np.abs(outflow - self._mean_outflow).sum(axis=1)
            cost += swing * self._weights[STEADINESS] / HOURS
        violation = np.add.reduceat(bench.limits.violation(steps), first)
        return cost, violation, np.maximum.reduceat(steps.power.sum(axis=1), first)

    def _survivors(self, ways: _Ways, sweep: Sweep, hour: int, allowed: float) -> Ints:
        limited = [n for n in sweep.stations if np.isfinite(self._budgets[n])]
        score = ways.cost + _VIOLATION_PRICE * ways.violation - self._worth(hour, ways.levels)
        # A start is worth keeping in hand only while there are hours left to use it in.
        used = ways.starts[:, limited] / self._budgets[limited].clip(1)
        score += sweep.start_price * (used**2).sum(axis=1) * (1 - hour / HOURS)
        order = np.argsort(score, kind="stable")
        order = order[ways.violation[order] <= allowed + 1e-9]

        away = np.arcsinh((ways.levels[order] - ways.levels[0]) / (self._range * sweep.focus))
        away /= np.arcsinh(1 / sweep.focus)
        shift = self._rng.random(away.shape[1])
        mixers = self._rng.integers(1, 2**40, away.shape[1] + len(limited))
        modes = ways.running[order, -1][:, limited] * sweep.by_mode
        wanted, best = min(_CELLS_A_PLACE * sweep.width, max(len(order), 1)), order
        for _ in range(6 * (len(order) > sweep.width)):
            cells = np.floor(away * self._grid + shift).astype(np.int64)
            best = order[np.sort(np.unique(np.hstack([cells, modes]) @ mixers, True)[1])]
            ratio = min(wanted, (len(order) + 2 * sweep.width) / 3) / len(best)
            if 0.85 < ratio < 1.2:
                break
            self._grid = min(max(self._grid * ratio**0.6, 0.5), 2000.0)
        return np.concatenate([[0], best[best != 0][: sweep.width]])
