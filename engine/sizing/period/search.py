"""Sizing for an extended period in which tanks fill and empty: moves from the best design so far.

A tank that fails in a move is allowed a smaller loss of inflow in later ones, and the others a
larger, so that this allowance acts as a trust region.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from ...hydraulics.limits import elevations, head_ranges
from ...model.arrays import Ints
from ...model.best_design import BestDesign
from ...model.design import Design
from ...model.errors import HydraulicsError
from ...model.problem import ExtendedPeriod, Problem, SearchSettings, cores
from ...model.progress import Progress
from ...model.rules import AS_IN_NETWORK, OperatingState
from ...model.text import local_marks, tr
from ...optimize.deadline import Deadline
from ..choices import list_choices
from ..looped.warmup import compile_search
from .move import MoveResult, PeriodMoves
from .posing import reference_choices
from .trial import Trial

_FIRST_ALLOWANCE, _ALLOWANCE_RANGE = 0.1, (0.005, 2.0)  # shares of a tank's mean flow
_GROWTH, _SHRINKING = 1.25, 0.5
_MOVES_A_ROUND = 2  # without a time limit, whatever the cores, so that a seed gives one design
_MOST_MOVES, _PATIENCE, _NOTABLE_GAIN = 120, 16, 0.001  # without a time limit
_UNSETTLED_GAIN = 0.03  # of the cost, in the last quarter of the time
_INITIAL_SURPLUS = 30.0  # m over the highest node or tank, where a free or pumped head starts
_POLL_SECONDS = 0.05


class PeriodSearch:
    """The search for a least-cost design, with one size a pipe, that holds through the period.

    Time spent compiling is added to `deadline`. Only the calling thread uses `progress`.
    """

    def __init__(
        self,
        problem: Problem,
        period: ExtendedPeriod,
        search_settings: SearchSettings,
        progress: Progress,
        deadline: Deadline,
    ) -> None:
        self._problem, self._search_settings, self._progress = problem, search_settings, progress
        self.choices = list_choices(problem)
        # Any run may shut a pipe, which takes the solver's routines for devices.
        shut = {
            pipe.id: replace(pipe, closed=not pipe.closed) for pipe in problem.network.pipes[:1]
        }
        states = AS_IN_NETWORK, OperatingState(links=shut)
        compile_seconds = compile_search(problem.network, progress.part(0, 0.1), states)
        self.deadline = deadline.postponed(compile_seconds)
        self._moves = PeriodMoves(self.choices, period, search_settings.seed)
        self._tanks = [source.id for source in period.network.sources if source.storage]
        self._allowance = np.full(len(self._tanks), _FIRST_ALLOWANCE)
        self._history: list[tuple[float, float]] = []  # after each move: seconds, and best cost
        self._best: Trial

    def run(self, known: Sequence[Design] = (), share_of_time: float = 1.0) -> Trial:
        """Search from the cheapest that holds of the sizes drawn, any `known` and the largest."""
        deadline, cost = self.deadline.first_part(share_of_time), self.choices.cost
        starts = sorted(self._starts(known), key=lambda s: cost[np.arange(len(cost)), s[0]].sum())
        self._best = self._first_trial(starts)
        if (self.choices.count > 1).any() or head_ranges(self._problem):
            threads = self._search_settings.threads or cores()
            with ThreadPoolExecutor(threads, "waterwright-search") as pool:
                try:
                    self._make_moves(pool, threads, deadline)
                finally:
                    self._moves.stop[0] = 1
        if self._is_unsettled(deadline):
            return replace(self._best, design=replace(self._best.design, is_unfinished=True))
        return self._best

    def _first_trial(self, starts: Sequence[tuple[Ints, dict[str, float]]]) -> Trial:
        trials = []
        for number, (chosen, heads) in enumerate(starts, start=1):
            self._progress.check()
            try:
                trials.append(self._moves.judge.judge(chosen, heads))
            except HydraulicsError:
                if number == len(starts) and not trials:
                    raise
            if trials and not trials[-1].violation:
                break
        return min(trials, key=lambda trial: trial.rank)

    def _starts(self, known: Sequence[Design]) -> Iterator[tuple[Ints, dict[str, float]]]:
        choices, network = self.choices, self._problem.network
        highest = max(elevations(network).max(), *(s.head or -math.inf for s in network.sources))
        heads = {
            source: min(max(highest + _INITIAL_SURPLUS, low), high)
            for source, (low, high) in head_ranges(self._problem).items()
        }
        for chosen in reference_choices(choices):
            yield chosen, heads
        for design in known:
            yield choices.encode(design), dict(design.source_heads)

    def _make_moves(self, pool: ThreadPoolExecutor, threads: int, deadline: Deadline) -> None:
        """With a time limit each thread moves on as soon as it is free. Without, all keep step."""
        is_timed, number = deadline.limit is not None, 0
        running: list[Future[MoveResult]] = []
        while not (deadline.is_over or self._has_settled(is_timed)):
            if is_timed or not running:
                while len(running) < (threads if is_timed else _MOVES_A_ROUND):
                    allowance = self._allowance.copy()
                    running.append(pool.submit(self._moves.move, self._best, allowance, number))
                    number += 1
            wait(running[: threads if is_timed else 1], _POLL_SECONDS, FIRST_COMPLETED)
            for future in [f for f in running[: threads if is_timed else 1] if f.done()]:
                running.remove(future)
                self._learn(future.result(), deadline)
            self._report(deadline)

    def _learn(self, result: MoveResult, deadline: Deadline) -> None:
        failed = np.array([tank in result.failing_tanks for tank in self._tanks], dtype=bool)
        factor = np.where(failed, _SHRINKING, 1.0 if failed.any() else _GROWTH)
        self._allowance = np.clip(self._allowance * factor, *_ALLOWANCE_RANGE)
        self._keep(result.trial)
        self._history.append((deadline.elapsed, self._best.cost + 1e9 * self._best.violation))

    def _keep(self, trial: Trial | None) -> None:
        if trial and trial.rank < self._best.rank:
            self._best = trial

    def _has_settled(self, is_timed: bool) -> bool:
        """Whether many moves have gained next to nothing. A time limit buys more patience."""
        costs, patience = [cost for _, cost in self._history], _PATIENCE
        if is_timed:
            patience *= 1 + len(self.choices.count) // 4
        is_flat = len(costs) > patience and costs[-1] > costs[-1 - patience] * (1 - _NOTABLE_GAIN)
        return is_flat or (not is_timed and len(costs) >= _MOST_MOVES)

    def _is_unsettled(self, deadline: Deadline) -> bool:
        earlier = [cost for seconds, cost in self._history if seconds < 0.75 * deadline.elapsed]
        if not deadline.is_over:
            return False
        return len(earlier) < 2 or self._history[-1][1] < earlier[-1] * (1 - _UNSETTLED_GAIN)

    def _report(self, deadline: Deadline) -> None:
        self._progress.check()
        message = tr("Looking for a design that meets the rules")
        if not self._best.violation:
            message = tr("Best cost so far: {cost}", cost=local_marks(f"{self._best.cost:,.0f}"))
            best = self._best
            self._progress.offer(
                BestDesign.of_sizes(best.cost, self._problem.network, lambda: best.design)
            )
        done = len(self._history) / _MOST_MOVES if deadline.limit is None else deadline.share_used
        self._progress.update(0.1 + 0.9 * done, message)
