"""The order of work for one set of weights: local search, successive MILP and beam search."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..model.arrays import Floats
from ..model.best_design import BestDesign
from ..model.operation import HOURS
from ..model.progress import Progress
from ..model.text import tr
from .beam_search import BeamSearch, SweepSettings
from .decision_variables import CandidateSchedule
from .local_search import LocalSearch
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
_LEAST_GAIN = 2e-3
_PATIENCE = 5  # walks of the local search that gain nothing
_MOST_GROUPS = 10  # for the MILP and the beam search
_SIZE_PER_RESTART, _MOST_IDLE_RESTARTS, _RESTARTS_PER_PATIENCE = 400, 3, 3
_RESTART_SHARES = (0.1, 0.2, 0.4)  # of all the groups' hours, which one restart may change
# Work is the hours simulated times the network's size. It ends a search that has no time limit.
_FIXED_WORK, _SMALL_WORK, _MOST_WORK = 60, 160, 3.5e7


class ScheduleSearch:
    """Alternates the methods until they stop gaining, or the work or the time runs out."""

    def __init__(self, evaluator: ScheduleEvaluator, seed: int) -> None:
        self._evaluator, self._seed = evaluator, seed
        self._offered: ScheduleTrial | None = None
        self.successive = SuccessiveMilp(evaluator)
        self._rng = np.random.default_rng(seed)
        self._size = len(evaluator.system.node_ids) + len(evaluator.system.link_ids) + _FIXED_WORK
        # Where every pump has a variable speed, switching one at fixed speeds gains nothing.
        continuous = {variable.planned_index for variable in evaluator.variables.continuous}
        self._has_fixed_speeds = any(
            station.planned_indices[0] not in continuous for station in evaluator.variables.stations
        )
        # One sweep of the beam search covers a single group, and leaves local search little to do.
        self._has_many_groups = self._has_fixed_speeds and len(self.successive.groups) > 1

    def start(self, weights: Floats) -> CandidateSchedule:
        """The plan to begin from. Local search can repair one, so it need not be feasible."""
        choose = self._evaluator.most_promising if self._has_many_groups else self._evaluator.best
        return choose(weights).plan

    def run(self, weights: Floats, progress: Progress, thorough: bool = True) -> None:
        """Begin from the evaluator's best plan, and leave better ones there."""
        evaluator, variables = self._evaluator, self._evaluator.variables
        sweeps = self._has_fixed_speeds
        first = progress.part(0, 0.2 if sweeps else 0.9)
        local = LocalSearch(evaluator, self.successive, weights, self._rng)
        if self._has_many_groups and (groups := len(self.successive.groups)) > _MOST_GROUPS:
            self._search_locally(local, weights, progress, groups if thorough else _PATIENCE)
            return
        if self._has_many_groups:
            local.improve(self.start(weights), _PATIENCE, lambda: self._report(first, 0, weights))
        will_restart = thorough and self._restart_patience(0) > 0
        self.successive.improve(
            self.successive.optimise_speeds(evaluator.best(weights).plan, weights),
            weights,
            rounds=_CONTINUOUS_ROUNDS if variables.continuous else _SWITCH_ROUNDS,
            switching=lambda number: number in (0, 1, 4) and not will_restart,
            seed=self._seed,
            report=lambda share: self._report(first, share, weights),
        )
        if sweeps and (best := evaluator.best(weights)).violation:
            local.improve(best.plan, _PATIENCE, lambda: self._report(first, 1, weights))
        if sweeps or (variables.stations and evaluator.best(weights).violation):
            self._sweep(local, weights, progress.part(0.2, 1), thorough)
        elif evaluator.best(weights).violation:
            self._polish(weights)

    def _report(self, progress: Progress, share: float, weights: Floats) -> None:
        best = self._evaluator.best(weights)
        if best.violation:
            message = tr("Looking for a plan that keeps every limit")
        elif self._evaluator.system.has_tariff:
            message = tr("Best plan so far costs {cost:,.2f} a day", cost=best.objectives[ENERGY])
            if best is not self._offered:
                self._offered = best
                progress.offer(BestDesign(float(best.objectives[ENERGY]), list, True))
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

    def _search_locally(
        self, local: LocalSearch, weights: Floats, progress: Progress, patience: int
    ) -> None:
        """Local search alone, for a network with so many groups that the other methods crawl."""
        evaluator, before = self._evaluator, len(self._evaluator.trials)

        def report() -> None:
            walks = len(evaluator.trials) - before
            done = max(walks / (walks + _PATIENCE * patience), evaluator.deadline.share_used)
            self._report(progress, done, weights)

        local.improve(self.start(weights), patience, report)
        self._polish(weights)

    def _restart(
        self, local: LocalSearch, weights: Floats, patience: int, report: Callable[[], None]
    ) -> None:
        """Let the MILP change many hours of the best plan at once, and local search repair that."""
        evaluator, idle = self._evaluator, 0
        for _ in range(_RESTARTS_PER_PATIENCE * patience):
            before = evaluator.best(weights)
            flips = int(self._rng.choice(_RESTART_SHARES) * HOURS * len(self.successive.groups))
            seed = int(self._rng.integers(2**30))
            plan = self.successive.propose(before.plan, weights, seed, flips)
            local.improve(plan or before.plan, _PATIENCE, report, near=before)
            idle = 0 if evaluator.best(weights).gains_on(before, weights, _LEAST_GAIN) else idle + 1
            if idle == patience:
                return

    def _restart_patience(self, level: int) -> int:
        """How many restarts in a row may fail. On a small network, sweeps are the better use."""
        share = min(self._size / _SIZE_PER_RESTART, _MOST_IDLE_RESTARTS)
        return round(share * (level + 1)) if self._has_many_groups else 0

    def _sweep(
        self, local: LocalSearch, weights: Floats, progress: Progress, thorough: bool
    ) -> None:
        """Sweep with more effort each time that a round gains nothing."""
        evaluator, level, work = self._evaluator, 0, 0.0
        efforts: tuple[int, ...] = _EFFORTS if thorough else _EFFORTS[:1]
        most = _MOST_WORK if math.isinf(evaluator.deadline.left) else math.inf
        if thorough and self._has_many_groups and math.isinf(most):
            efforts += efforts[-1:]  # a round frees only some pairings of groups, so one may miss

        def report() -> None:
            done = max(work / (work + _MOST_WORK / 3), evaluator.deadline.share_used)
            self._report(progress, done, weights)

        while level < len(efforts) and work < most:
            before = evaluator.best(weights)
            if thorough:
                self._restart(local, weights, self._restart_patience(level), report)
            effort = efforts[level] * min(_SMALL_WORK / self._size, 1.0) ** 0.5
            effort *= _FEW_TANKS.get(len(evaluator.system.tanks), 1.0)
            water_value = self.successive.water_values(evaluator.best(weights).plan, weights)
            beam = BeamSearch(evaluator, weights, water_value, self._rng)
            if before.violation and not work:  # a short time limit should still end with a plan
                for sweep in self._round(effort * _QUICK_ROUND_SHARE):
                    if (best := evaluator.best(weights)).violation:
                        beam.sweep(best.plan, sweep)
            for sweep in self._round(effort):
                if work < most:
                    beam.sweep(evaluator.best(weights).plan, sweep)
                work += effort * HOURS * self._size
                report()
            if thorough and self._has_fixed_speeds:
                local.improve(evaluator.best(weights).plan, _PATIENCE, report)
            self._polish(weights)
            level += not evaluator.best(weights).gains_on(before, weights, _LEAST_GAIN)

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
