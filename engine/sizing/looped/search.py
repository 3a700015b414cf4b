"""Rounds of runs on every core: fresh flow patterns race against the best designs so far."""

from __future__ import annotations

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from queue import Empty, SimpleQueue

import numpy as np

from ...hydraulics.limits import head_ranges
from ...hydraulics.solver.network_solver import Solver
from ...model.arrays import Ints
from ...model.design import Design
from ...model.problem import Problem, SearchSettings, cores
from ...model.progress import Progress
from ...model.rules import LoadingKind
from ...model.text import local_marks, tr
from ...optimize.jit.compiler import HAS_NUMBA
from ..choices import list_choices
from .candidate import Candidate, ranked
from .cost_curves import smooth
from .flow_patterns import FlowPattern, PatternFinder
from .run import AnnealingRun, RunResult, make_run
from .search_space import all_demands, build_space, pipe_decisions
from .soften_limits import soften_limits
from .warmup import compile_search
from .worker import Worker

_RUNS_A_ROUND = 4  # without a time limit, whatever the cores, so that a seed gives one design
_ELITE = 6
_AGREEMENT = 12  # fresh runs that must end on the best design for the search to stop early
_HOPEFUL_SHARE = 0.8
_POLL = 0.05
_GROWTH = 1.6
# Work, in proposed moves for each pipe that has a choice.
_FIRST_RUN, _LONGEST_RUN, _WHOLE_SEARCH = 1e3, 3e4, 4e5
_LEAST_PIPES, _SOME_PIPES, _MANY_PIPES = 10, 25, 1000
_MANY_LOADINGS = 100
_INTERPRETED_SLOWNESS = 300


class LoopedSearch:
    def __init__(
        self, problem: Problem, search_settings: SearchSettings, progress: Progress, began: float
    ) -> None:
        self._problem, self._search_settings, self._progress = problem, search_settings, progress
        self.choices = list_choices(problem)
        self._began = began + compile_search(problem.network, progress.part(0, 0.1))
        if not HAS_NUMBA:
            progress.warn(tr("Install numba to search hundreds of times faster."))
        solver = Solver(problem.network, self.choices, all_demands(problem))
        self.space = build_space(self.choices, solver)
        self._curves = smooth(self.space.menu)
        self._stop = np.zeros(1, dtype=np.int64)
        self._finders: list[PatternFinder] = []
        self._idle: SimpleQueue[PatternFinder] = SimpleQueue()
        self._idle.put(self._hire(solver))
        self._threads = search_settings.threads or cores()
        is_fire = [loading.kind is LoadingKind.FIRE for loading in problem.loadings]
        self.active = np.union1d([0], np.flatnonzero(np.logical_not(is_fire)))
        self._elite: list[Candidate] = []
        self._pattern: FlowPattern | None = None
        self._is_eased = False
        self._fresh: list[tuple[float, float]] = []
        self._latest: list[Candidate] = []  # what runs have found, before their round ends
        self._deadline, self._work_done = math.inf, 0.0
        pipes = max(len(self.space.menu.movable), _LEAST_PIPES)
        self._unit = pipes / (1 if HAS_NUMBA else _INTERPRETED_SLOWNESS)
        eased = min(1.0, _MANY_PIPES / 2 / pipes) ** 0.7
        self._budget = self._unit * _WHOLE_SEARCH * eased * min(len(is_fire) ** 0.25, 2)
        self._unit *= min(len(is_fire), _MANY_LOADINGS) ** 0.6
        # Short runs can all agree on the wrong design.
        self._least_work = self._budget * min(len(self.space.menu.movable) / _SOME_PIPES, 1.0) ** 2

    def __enter__(self) -> LoopedSearch:
        return self

    def __exit__(self, *_: object) -> None:
        for finder in self._finders:
            finder.worker.solver.close()

    def _hire(self, solver: Solver) -> PatternFinder:
        finder = PatternFinder(Worker(solver, self.space, self._stop), self._curves)
        self._finders.append(finder)
        return finder

    @property
    def seconds_left(self) -> float | None:
        limit = self._search_settings.time_limit
        return None if limit is None else max(self._began + limit - time.monotonic(), 0.0)

    def pipe_choices(self, found: Candidate) -> Ints:
        return np.asarray(found.chosen[pipe_decisions(self.choices)])

    def design(self, found: Candidate, method: str) -> Design:
        heads = dict(zip(head_ranges(self._problem), found.lift.tolist(), strict=True))
        return self.choices.design(self.pipe_choices(found), method, heads)

    def run(self, share_of_time: float = 1.0) -> Candidate:
        limit, space = self._search_settings.time_limit, self.space
        if limit is not None:
            self._deadline, self._budget = self._began + limit * share_of_time, math.inf
        with np.errstate(all="ignore"):
            self._elite = [self._finders[0].worker.assess(space.menu.count - 1, space.lifts.first)]
        if not len(space.menu.movable) and not len(space.lifts.hub):
            return self._elite[0]
        with ThreadPoolExecutor(self._threads, "waterwright-search") as pool:
            try:
                self._rounds(pool)
                if self._elite[0].violation and math.isfinite(self._elite[0].violation):
                    self._settle_for_less(pool)
            finally:
                self._stop[0] = 1
        return self._elite[0]

    def _settle_for_less(self, pool: ThreadPoolExecutor) -> None:
        worker, closest = self._finders[0].worker, self._elite[0]
        with np.errstate(all="ignore"):
            soften_limits(worker, closest)
            self._elite = [worker.assess(closest.chosen, closest.lift)]
        self._is_eased, self._pattern, self._fresh, self._least_work = True, None, [], 0.0
        self._budget = min(self._budget, self._work_done / _HOPEFUL_SHARE)
        if not self._stop[0] and self._work_done < self._budget:
            self._rounds(pool)

    def _left(self) -> tuple[float, float]:
        """Seconds and work. While nothing is feasible, some is kept for the closest design."""
        share = 1.0 if self._is_eased or not self._elite[0].violation else _HOPEFUL_SHARE
        seconds = self._began + share * (self._deadline - self._began) - time.monotonic()
        return seconds, share * self._budget - self._work_done

    def _rounds(self, pool: ThreadPoolExecutor) -> None:
        count = _RUNS_A_ROUND if math.isinf(self._deadline) else max(self._threads, 2)
        waves = math.ceil(count / self._threads)
        work, number, pace = self._unit * _FIRST_RUN, 0, math.inf
        while True:
            began, (seconds, spare) = time.monotonic(), self._left()
            seconds = max(seconds, 0.0) / waves
            most = min(spare / count, seconds * pace if number else math.inf)
            # The last round takes all that is left, rather than leave a stub too short to help.
            work = most if most < 2.2 * work else work
            runs = [self._plan(number + n, work, 0.9 * seconds) for n in range(count)]
            self._play(pool, runs, pace * count / waves if number else 0.0)
            self._work_done += work * count
            number, pace = number + count, work * waves / max(time.monotonic() - began, 1e-4)
            seconds, spare = self._left()
            is_spent = (
                seconds < 0.01 * (self._deadline - self._began) or spare < 1e-3 * self._budget
            )
            if is_spent or self._stop[0] or self._agreed():
                return
            work = min(work * _GROWTH ** (count / _RUNS_A_ROUND), self._unit * _LONGEST_RUN)

    def _plan(self, number: int, work: float, seconds: float) -> AnnealingRun:
        """In turn: afresh, or from the best design, the best pattern or another good design."""
        elite, start = self._elite, None
        if number >= _RUNS_A_ROUND:
            starts = None, elite[0], self._pattern, elite[number // 4 % len(elite)]
            start = starts[number % 4]
            # Among few pipes, the best pattern is soon found and fresh starts pay better.
            if start is self._pattern and len(self.space.menu.movable) < _MANY_PIPES:
                start = None
        length = work / self._unit / _LONGEST_RUN
        return AnnealingRun(
            (self._search_settings.seed, number),
            work,
            seconds,
            length,
            start,
            elite[0],
            self.active,
        )

    def _agreed(self) -> bool:
        violation, cost = self._elite[0].rank
        same = sum(
            math.isclose(other_cost, cost, rel_tol=1e-5 if len(self.space.lifts.hub) else 1e-9)
            and math.isclose(other_breach, violation, rel_tol=1e-3)
            for other_breach, other_cost in self._fresh
        )
        return same >= max(_AGREEMENT, len(self._fresh) / 2) and self._work_done > self._least_work

    def _play(self, pool: ThreadPoolExecutor, runs: list[AnnealingRun], pace: float) -> None:
        """`pace` is the work done a second so far, which moves the progress bar within a round."""
        began, work = time.monotonic(), sum(run.work for run in runs)
        futures = [pool.submit(self._make, run) for run in runs]
        while wait(futures, _POLL).not_done:
            self._report(min(pace * (time.monotonic() - began), work))
        for run, future in zip(runs, futures, strict=True):
            outcome = future.result()
            self.active = np.union1d(self.active, outcome.active)
            self._elite += outcome.found
            if run.start is None:
                self._fresh.append(outcome.found[0].rank)
            patterns = filter(None, (self._pattern, outcome.pattern))
            self._pattern = min(patterns, key=lambda pattern: pattern.estimate, default=None)
        self._latest.clear()
        distinct = {found.chosen.tobytes(): found for found in ranked(self._elite)[::-1]}
        self._elite = ranked(list(distinct.values()))[:_ELITE]
        self._report(work)

    def _report(self, under_way: float) -> None:
        self._progress.check()
        now = time.monotonic()
        if now >= self._deadline:
            self._stop[0] = 1
        worked = (self._work_done + under_way) / self._budget
        fraction = max(worked, (now - self._began) / (self._deadline - self._began + 1e-9))
        best = ranked([self._elite[0], *self._latest])[0]
        if best.violation or self._is_eased:
            message = tr("Looking for a design that meets the rules")
        else:
            message = tr("Best cost so far: {cost}", cost=local_marks(f"{best.cost:,.0f}"))
        self._progress.update(0.1 + 0.9 * fraction, message)

    def _make(self, run: AnnealingRun) -> RunResult:
        try:
            finder = self._idle.get_nowait()
        except Empty:
            finder = self._hire(self._finders[0].worker.solver.sibling())
        try:
            with np.errstate(all="ignore"):
                return make_run(run, self.choices, finder, self._latest.append)
        finally:
            self._idle.put(finder)
