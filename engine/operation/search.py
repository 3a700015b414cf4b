"""The order of work for one set of weights: successive MILP, then beam search in EPANET."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..model.arrays import Floats
from ..model.operation import HOURS
from ..model.progress import Progress
from ..model.text import tr
from .beam_search import BeamSearch, SweepSettings
from .objective_evaluator import ENERGY
from .schedule_evaluator import ScheduleEvaluator, ScheduleTrial
from .successive_milp import SuccessiveMilp

_CONTINUOUS_ROUNDS, _SWITCH_ROUNDS, _POLISH_ROUNDS = 10, 2, 5
_POLISH_RADIUS = 0.05
_EFFORTS = (300, 900, 2400)  # hours run in EPANET for each hour of a sweep
_FEW_TANKS = {0: 0.1, 1: 0.3}  # a grid of levels in one dimension, or none, needs few cells
_QUICK_ROUND_SHARE = 0.25
_MOST_MODES = 8
_FOCUSES = (1.0, 0.1)
_START_PENALTIES = (0.003, 0.01, 0.02)
_LEAST_GAIN, _VIOLATION_RATIO = 2e-3, 0.97
# Work is the hours simulated times the network's size. It ends a search that has no time limit.
_FIXED_WORK, _SMALL_WORK, _MOST_WORK = 60, 160, 3.5e7


class ScheduleSearch:
    """Alternates the two methods until they stop gaining, or the work or the time runs out."""

    def __init__(self, evaluator: ScheduleEvaluator, seed: int) -> None:
        self._evaluator, self._seed = evaluator, seed
        self.successive = SuccessiveMilp(evaluator)
        self._rng = np.random.default_rng(seed)
        self._size = len(evaluator.system.node_ids) + len(evaluator.system.link_ids) + _FIXED_WORK

    def run(self, weights: Floats, progress: Progress, thorough: bool = True) -> None:
        """Begin from the evaluator's best plan, and leave better ones there."""
        evaluator, variables = self._evaluator, self._evaluator.variables
        # Where every pump has a variable speed, switching one at fixed speeds gains nothing.
        continuous = {variable.planned_index for variable in variables.continuous}
        sweeps = any(station.planned_indices[0] not in continuous for station in variables.stations)
        first = progress.part(0, 0.2 if sweeps else 0.9)
        self.successive.improve(
            self.successive.optimise_speeds(evaluator.best(weights).plan, weights),
            weights,
            rounds=_CONTINUOUS_ROUNDS if variables.continuous else _SWITCH_ROUNDS,
            switching=lambda number: number in (0, 1, 4),
            seed=self._seed,
            report=lambda share: self._report(first, share, weights),
        )
        if sweeps or (variables.stations and evaluator.best(weights).violation):
            self._sweep(weights, progress.part(0.2, 1), _EFFORTS if thorough else _EFFORTS[:1])
        elif evaluator.best(weights).violation:
            self._polish(weights)

    def _report(self, progress: Progress, share: float, weights: Floats) -> None:
        best = self._evaluator.best(weights)
        if best.violation:
            message = tr("Looking for a plan that keeps every limit")
        elif self._evaluator.system.has_tariff:
            message = tr("Best plan so far costs {cost:,.2f} a day", cost=best.objectives[ENERGY])
        else:
            message = tr("Best plan so far pumps {volume:,.0f} m³", volume=best.objectives[ENERGY])
        progress.update(share, message)

    def _polish(self, weights: Floats) -> None:
        """Take small steps in the best plan's settings and, if it is infeasible, its switching."""
        best, has_continuous = (
            self._evaluator.best(weights),
            bool(self._evaluator.variables.continuous),
        )
        if has_continuous or best.violation:
            self.successive.improve(
                best.plan,
                weights,
                rounds=_POLISH_ROUNDS if has_continuous else 1,
                switching=lambda number: number == 0 and best.violation > 0,
                seed=int(self._rng.integers(2**30)),
                radius=_POLISH_RADIUS,
                flips=HOURS // 3,
            )

    def _sweep(self, weights: Floats, progress: Progress, efforts: tuple[int, ...]) -> None:
        """Sweep with more effort each time that a round gains nothing."""
        evaluator, level, work = self._evaluator, 0, 0.0
        most = _MOST_WORK if math.isinf(evaluator.deadline.left) else math.inf
        while level < len(efforts) and work < most:
            before = evaluator.best(weights)
            effort = efforts[level] * min(_SMALL_WORK / self._size, 1.0) ** 0.5
            effort *= _FEW_TANKS.get(len(evaluator.system.tanks), 1.0)
            water_value = self.successive.water_values(before.plan, weights)
            beam = BeamSearch(evaluator, weights, water_value, self._rng)
            if before.violation and not work:  # a short time limit should still end with a plan
                for sweep in self._round(effort * _QUICK_ROUND_SHARE):
                    if (best := evaluator.best(weights)).violation:
                        beam.sweep(best.plan, sweep)
            for sweep in self._round(effort):
                if work < most:
                    beam.sweep(evaluator.best(weights).plan, sweep)
                work += effort * HOURS * self._size
                done = max(work / (work + _MOST_WORK / 3), evaluator.deadline.share_used)
                self._report(progress, done, weights)
            self._polish(weights)
            level += not _gained(before, evaluator.best(weights), weights)

    def _round(self, effort: float) -> Iterator[SweepSettings]:
        """Sweeps that free every station twice: once widely, and once close to the plan."""
        for focus in _FOCUSES:
            subsets = self._subsets(by_group=focus == _FOCUSES[0])
            for stations in subsets:
                width = effort / self._modes(stations) / math.sqrt(len(subsets))
                price = float(self._rng.choice(_START_PENALTIES))
                by_mode = focus < 1 and bool(self._rng.integers(2))
                yield SweepSettings(stations, max(int(width), 4), focus, price, by_mode)

    def _modes(self, stations: list[int]) -> int:
        return math.prod(self._evaluator.variables.stations[n].size + 1 for n in stations)

    def _subsets(self, by_group: bool) -> list[list[int]]:
        groups = self.successive.groups
        pools = groups if by_group else [[station for group in groups for station in group]]
        subsets: list[list[int]] = []
        for pool in pools:
            subsets.append([])
            for station in self._rng.permutation(pool).tolist():
                if subsets[-1] and self._modes([*subsets[-1], station]) > _MOST_MODES:
                    subsets.append([])
                subsets[-1].append(station)
        return subsets


def _gained(before: ScheduleTrial, after: ScheduleTrial, weights: Floats) -> bool:
    if before.violation:
        return after.violation < _VIOLATION_RATIO * before.violation
    return before.rank(weights)[1] - after.rank(weights)[1] > _LEAST_GAIN
