"""Sizing for an extended period in which tanks fill and empty, through steady surrogates.

Each move poses a few instants of the best design's run as steady loadings. Simulated annealing
finds a cheaper design for those, and EPANET runs it through the whole period. If only pressures
then fall short, the instants of that run are posed in turn, to repair it. A tank that fails is
allowed a smaller loss of inflow in later moves, so that this allowance acts as a trust region.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.limits import elevations, head_ranges
from ...model.arrays import Floats, Ints
from ...model.design import Design
from ...model.errors import CancelledError, HydraulicsError
from ...model.problem import ExtendedPeriod, Problem, SearchSettings, cores
from ...model.progress import Progress
from ...model.rules import Loading, LoadingKind
from ...model.text import local_marks, tr
from ...optimize.deadline import Deadline
from ...optimize.jit.compiler import HAS_NUMBA
from ..choices import list_choices
from ..looped.candidate import ranked
from ..looped.cost_curves import fit_cost_curves
from ..looped.flow_patterns import FlowPatternFinder
from ..looped.run import AnnealingRun, execute_run
from ..looped.search_space import build_space, open_solver, pipe_decisions
from ..looped.warmup import compile_search
from ..looped.worker import AnnealingWorker
from .instants import instant, tightest_steps
from .surrogate import Surrogate, surrogate
from .trial import Trial, TrialJudge, pressure_margins

_WORK_PER_PIPE = 4000 if HAS_NUMBA else 20  # proposed moves, in one annealing
_RUN_LENGTH = 0.05  # as `AnnealingRun` takes it, which keeps the temperature low
_FRESH_SHARE = 0.4  # of the moves, which start from a new flow pattern
_REPAIRS = 3
_FIRST_ALLOWANCE, _ALLOWANCE_RANGE = 0.3, (0.005, 2.0)  # shares of a tank's mean flow
_ALLOWANCE_SPREAD = 0.7  # of its logarithm, from move to move
_GROWTH, _SHRINKING = 1.25, 0.5
_MOVES_A_ROUND = 2  # without a time limit, whatever the cores, so that a seed gives one design
_MOST_MOVES, _PATIENCE, _NOTABLE_GAIN = 120, 16, 0.001  # without a time limit
_UNSETTLED_GAIN = 0.03  # of the cost, in the last quarter of the time
_INITIAL_SURPLUS = 30.0  # m over the highest node or tank, where a free or pumped head starts
_POLL_SECONDS = 0.05


@dataclass(frozen=True)
class _MoveResult:
    """The last design that a move ran, if it found any, and the tanks that failed on its way."""

    trial: Trial | None
    failing_tanks: frozenset[str]


class _Stopped(Progress):
    """Tells a run in a search thread that the search has ended."""

    def __init__(self, stop: Ints) -> None:
        self._stop = stop

    def cancelled(self) -> bool:
        return bool(self._stop[0])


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
        self.deadline = deadline.postponed(compile_search(problem.network, progress.part(0, 0.1)))
        self._stop = np.zeros(1, dtype=np.int64)
        self._judge = TrialJudge(self.choices, period, _Stopped(self._stop))
        self._tanks = [source.id for source in period.network.sources if source.storage]
        self._allowance = np.full(len(self._tanks), _FIRST_ALLOWANCE)
        self._history: list[tuple[float, float]] = []  # after each move: seconds, and best cost
        self._best: Trial

    def run(self, known: Sequence[Design] = (), share_of_time: float = 1.0) -> Trial:
        """Search from the largest sizes, those drawn, and any `known` designs."""
        deadline = self.deadline.first_part(share_of_time)
        for number, (chosen, heads) in enumerate(self._starts(known)):
            self._progress.check()
            if not number:
                self._best = self._judge.judge(chosen, heads)
            elif not (deadline.is_over and not self._best.violation):
                self._keep(self._try(chosen, heads, self._best))
        if (self.choices.count > 1).any() or head_ranges(self._problem):
            threads = self._search_settings.threads or cores()
            with ThreadPoolExecutor(threads, "waterwright-search") as pool:
                try:
                    self._make_moves(pool, threads, deadline)
                finally:
                    self._stop[0] = 1
        if self._is_unsettled(deadline):
            return replace(self._best, design=replace(self._best.design, is_unfinished=True))
        return self._best

    def _starts(self, known: Sequence[Design]) -> Iterator[tuple[Ints, dict[str, float]]]:
        choices, network = self.choices, self._problem.network
        highest = max(elevations(network).max(), *(s.head or -math.inf for s in network.sources))
        heads = {
            source: min(max(highest + _INITIAL_SURPLUS, low), high)
            for source, (low, high) in head_ranges(self._problem).items()
        }
        yield choices.count - 1, heads
        drawn = np.array([pipe.diameter or 0.0 for pipe in network.pipes])
        if drawn.any():
            bore = np.maximum(choices.inner, choices.keeps * choices.old_inner[:, None])
            at_least = np.minimum((bore < 0.98 * drawn[:, None]).sum(axis=1), choices.count - 1)
            yield at_least[choices.leader], heads
        for design in known:
            yield choices.encode(design), dict(design.source_heads)

    def _make_moves(self, pool: ThreadPoolExecutor, threads: int, deadline: Deadline) -> None:
        """With a time limit each thread moves on as soon as it is free. Without, all keep step."""
        is_timed, number = deadline.limit is not None, 0
        running: list[Future[_MoveResult]] = []
        while not (deadline.is_over or self._has_settled(is_timed)):
            if is_timed or not running:
                while len(running) < (threads if is_timed else _MOVES_A_ROUND):
                    allowance = self._allowance.copy()
                    running.append(pool.submit(self._move, self._best, allowance, number))
                    number += 1
            wait(running[: threads if is_timed else 1], _POLL_SECONDS, FIRST_COMPLETED)
            for future in [f for f in running[: threads if is_timed else 1] if f.done()]:
                running.remove(future)
                self._learn(future.result(), deadline)
            self._report(deadline)

    def _learn(self, result: _MoveResult, deadline: Deadline) -> None:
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
        done = len(self._history) / _MOST_MOVES if deadline.limit is None else deadline.share_used
        self._progress.update(0.1 + 0.9 * done, message)

    def _move(self, best: Trial, allowance: Floats, number: int) -> _MoveResult:
        """Anneal on a surrogate around the best design, and repair the result if that may pay."""
        generator = np.random.default_rng([self._search_settings.seed, number])
        allowance = allowance * np.exp(_ALLOWANCE_SPREAD * generator.normal(size=len(allowance)))
        base, failing, further = best, set[str](), list[Loading]()
        for attempt in range(1 + _REPAIRS):
            # A tank that fails must gain inflow, and a repair must not cost the others any.
            is_failing = np.array([tank in base.failing_tanks for tank in self._tanks], dtype=bool)
            allowed = np.where(is_failing, -allowance / 2, allowance / (5 if attempt else 1))
            further += [instant(self._problem, base.run, n) for n in base.failing_steps[:3]]
            posed = surrogate(self._problem, base.run, allowed, generator, further)
            is_fresh = not attempt and generator.random() < _FRESH_SHARE
            chosen, heads = self._anneal(posed, base, (number, attempt), is_fresh)
            cost = self.choices.cost[np.arange(len(chosen)), chosen].sum()
            is_same = (chosen == base.chosen).all() and heads == base.design.source_heads
            if self._stop[0] or is_same or (cost >= best.cost and not best.violation):
                break
            if (trial := self._try(chosen, heads, best)) is None:
                break
            failing.update(trial.failing_tanks)
            if trial.rank < best.rank or not trial.violation or trial.run.emptied:
                return _MoveResult(trial, frozenset(failing))
            steps = tightest_steps(pressure_margins(self._problem, base.run), 0.0, 2)
            further += [instant(self._problem, base.run, step) for step in steps]
            base = trial
        return _MoveResult(None, frozenset(failing))

    def _try(self, chosen: Ints, heads: dict[str, float], best: Trial) -> Trial | None:
        try:
            return self._judge.judge(chosen, heads, math.inf if best.violation else best.cost)
        except (HydraulicsError, CancelledError):
            return None

    def _anneal(
        self, posed: Surrogate, base: Trial, numbers: tuple[int, int], is_fresh: bool
    ) -> tuple[Ints, dict[str, float]]:
        """Make one run of the steady search. Returns each pipe's choice, and the source heads."""
        choices, sources = replace(self.choices, problem=posed.problem), head_ranges(self._problem)
        solver = open_solver(choices)
        try:
            with np.errstate(all="ignore"):
                space = build_space(choices, solver)
                worker = AnnealingWorker(solver, space, self._stop)
                heads = np.array([base.design.source_heads[source] for source in sources])
                start = worker.evaluate(base.chosen[np.unique(choices.leader)], heads)
                kinds = [loading.kind is not LoadingKind.FIRE for loading in posed.problem.loadings]
                run = AnnealingRun(
                    (self._search_settings.seed, numbers[0] * (1 + _REPAIRS) + numbers[1]),
                    _WORK_PER_PIPE
                    * max(len(space.options.movable), 10)
                    * (0.5 if numbers[1] else 1),
                    math.inf,
                    0.0 if numbers[1] else _RUN_LENGTH,
                    None if is_fresh else start,
                    start,
                    np.flatnonzero(kinds),
                )
                finder = FlowPatternFinder(worker, fit_cost_curves(space.options))
                found = ranked(execute_run(run, choices, finder, lambda _: None).found)[0]
        finally:
            solver.close()
        found_heads = dict(zip(sources, found.source_heads.tolist(), strict=True))
        return found.chosen[pipe_decisions(choices)], found_heads
