"""Rounds of runs on every core: fresh flow patterns race against the best designs so far."""

from __future__ import annotations

import math
import os
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue

import numpy as np

from ...hydraulics.fast.compiler import HAS_NUMBA
from ...hydraulics.fast.solver import Solver
from ...hydraulics.limits import head_ranges
from ...model.arrays import Ints
from ...model.design import Design
from ...model.problem import Effort, Problem
from ...model.progress import Progress
from ...model.rules import LoadingKind
from ...model.text import tr
from ..choices import list_choices
from ..clock import OutOfTimeError
from .candidate import Candidate
from .mending import crossed, exact_branches
from .smooth import smooth
from .space import all_demands, build_space, pipe_decisions
from .warmup import compile_once
from .worker import Allowance, Worker

_RUNS_A_ROUND = 4  # without a time limit, whatever the cores, so that a seed gives one design
_ELITE = 6
_AGREEMENT = 12  # fresh runs that must end on the best design for the search to stop early
_POLL = 0.05
_GROWTH = 1.6
# Work, in proposed moves for each pipe that has a choice.
_FIRST_RUN, _LONGEST_RUN, _WHOLE_SEARCH = 1e3, 3e4, 4e5
_LEAST_PIPES, _SOME_PIPES, _MANY_PIPES = 10, 60, 1000
_INTERPRETED_SLOWNESS = 300
_PATTERN_SHARE = 0.2  # of a fresh run


@dataclass(frozen=True)
class _Run:
    number: int
    work: float
    seconds: float
    start: Candidate | None  # None looks for a new flow pattern


class Search:
    def __init__(self, problem: Problem, effort: Effort, progress: Progress, began: float) -> None:
        self._problem, self._effort, self._progress = problem, effort, progress
        self.choices = list_choices(problem)
        self._began = began + compile_once(progress.part(0, 0.1))
        if not HAS_NUMBA:
            progress.warn(tr("Install numba to search hundreds of times faster."))
        solver = Solver(problem.network, self.choices, all_demands(problem))
        self.space = build_space(self.choices, solver)
        self._curves = smooth(self.space.menu)
        self._stop = np.zeros(1, dtype=np.int64)
        self._workers = [Worker(solver, self.space, self._curves, self._stop)]
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        self._idle.put(self._workers[0])
        self._threads = effort.threads or _cores()
        is_fire = [loading.kind is LoadingKind.FIRE for loading in problem.loadings]
        self.active = np.union1d([0], np.flatnonzero(np.logical_not(is_fire)))
        self._elite: list[Candidate] = []
        self._fresh: list[tuple[float, float]] = []
        self._latest: list[Candidate] = []  # what runs have found, before their round ends
        self._deadline, self._work_done = math.inf, 0.0
        pipes = max(len(self.space.menu.movable), _LEAST_PIPES)
        self._unit = pipes / (1 if HAS_NUMBA else _INTERPRETED_SLOWNESS)
        eased = min(1.0, math.sqrt(_MANY_PIPES / pipes))
        self._budget = self._unit * _WHOLE_SEARCH * eased * min(len(is_fire) ** 0.25, 3)
        # Short runs can all agree on the wrong design.
        self._least_work = self._budget * min(pipes / _SOME_PIPES, 1.0)

    def __enter__(self) -> Search:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.solver.close()

    @property
    def seconds_left(self) -> float | None:
        limit = self._effort.time_limit
        return None if limit is None else max(self._began + limit - time.monotonic(), 0.0)

    def pipe_choices(self, found: Candidate) -> Ints:
        return np.asarray(found.chosen[pipe_decisions(self.choices)])

    def design(self, found: Candidate, method: str) -> Design:
        heads = dict(zip(head_ranges(self._problem), found.lift.tolist(), strict=True))
        return self.choices.design(self.pipe_choices(found), method, heads)

    def run(self, share_of_time: float = 1.0) -> Candidate:
        limit, space = self._effort.time_limit, self.space
        if limit is not None:
            self._deadline, self._budget = self._began + limit * share_of_time, math.inf
        with np.errstate(all="ignore"):
            self._elite = [self._workers[0].assess(space.menu.count - 1, space.lifts.first)]
        if not len(space.menu.movable) and not len(space.lifts.hub):
            return self._elite[0]
        with ThreadPoolExecutor(self._threads, "waterwright-search") as pool:
            try:
                self._rounds(pool)
            finally:
                self._stop[0] = 1
        return self._elite[0]

    def _rounds(self, pool: ThreadPoolExecutor) -> None:
        count = _RUNS_A_ROUND if math.isinf(self._deadline) else max(self._threads, 2)
        waves = math.ceil(count / self._threads)
        work, number, pace = self._unit * _FIRST_RUN, 0, math.inf
        while True:
            began = time.monotonic()
            seconds, spare = (self._deadline - began) / waves, self._budget - self._work_done
            most = min(spare / count, seconds * pace if number else math.inf)
            # The last round takes all that is left, rather than leave a stub too short to help.
            work = most if most < 2.2 * work else work
            runs = [
                _Run(number + n, work, 0.9 * seconds, self._start(number + n)) for n in range(count)
            ]
            self._play(pool, runs)
            self._work_done += work * count
            number, pace = number + count, work * waves / max(time.monotonic() - began, 1e-4)
            if self._work_done >= 0.999 * self._budget or self._stop[0] or self._agreed():
                return
            if time.monotonic() > self._deadline - 0.01 * (self._deadline - self._began):
                return
            work = min(work * _GROWTH ** (count / _RUNS_A_ROUND), self._unit * _LONGEST_RUN)

    def _start(self, number: int) -> Candidate | None:
        if number < _RUNS_A_ROUND or number % 2 == 0:
            return None
        return self._elite[0 if number % 4 == 1 else number // 4 % len(self._elite)]

    def _agreed(self) -> bool:
        breach, cost = self._elite[0].rank
        same = sum(
            math.isclose(other_cost, cost, rel_tol=1e-7)
            and math.isclose(other_breach, breach, rel_tol=1e-3)
            for other_breach, other_cost in self._fresh
        )
        return same >= max(_AGREEMENT, len(self._fresh) / 2) and self._work_done > self._least_work

    def _play(self, pool: ThreadPoolExecutor, runs: list[_Run]) -> None:
        futures = [pool.submit(self._make, run) for run in runs]
        while wait(futures, _POLL).not_done:
            self._report()
        self._report()
        for run, future in zip(runs, futures, strict=True):
            found, active = future.result()
            self.active = np.union1d(self.active, active)
            self._elite += found
            if run.start is None:
                self._fresh.append(found[0].rank)
        self._latest.clear()
        distinct = {found.chosen.tobytes(): found for found in _ranked(self._elite)[::-1]}
        self._elite = _ranked(list(distinct.values()))[:_ELITE]

    def _report(self) -> None:
        self._progress.check()
        now = time.monotonic()
        if now >= self._deadline:
            self._stop[0] = 1
        worked = self._work_done / self._budget
        fraction = max(worked, (now - self._began) / (self._deadline - self._began + 1e-9))
        best = _ranked([self._elite[0], *self._latest])[0]
        if best.breach:
            message = tr("Looking for a design that meets the rules")
        else:
            message = tr("Best cost so far: {cost}", cost=f"{best.cost:,.0f}")
        self._progress.update(0.1 + 0.9 * fraction, message)

    def _make(self, run: _Run) -> tuple[list[Candidate], Ints]:
        """One run, in a pool thread. Its result depends on the seed and earlier rounds alone."""
        allowance = Allowance(run.work, time.monotonic() + run.seconds)
        if self._idle.empty():
            solver = self._workers[0].solver.sibling()
            self._workers.append(worker := Worker(solver, self.space, self._curves, self._stop))
        else:
            worker = self._idle.get()
        try:
            with np.errstate(all="ignore"):
                worker.begin((self._effort.seed, run.number), self.active)
                return self._improve(worker, run, allowance), worker.active
        finally:
            self._idle.put(worker)

    def _improve(self, worker: Worker, run: _Run, allowance: Allowance) -> list[Candidate]:
        start, fallback = run.start, []
        if start is None:
            noise = worker.generator.uniform(0.3, 3.0)
            levels = worker.find_pattern(allowance.share(_PATTERN_SHARE), noise)
            fallback = [worker.rounded(levels, upwards=True)]
            self._latest += fallback
            start = worker.rounded(levels)
        heat = _draw_heat(worker.generator, run.work / self._unit / _LONGEST_RUN)
        found = worker.anneal(start, heat, allowance)
        self._latest.append(found)
        first, second = _ranked([self._elite[0], found])
        mended = crossed(self.space, worker, first, second)
        if mended is not self._elite[0]:
            with suppress(OutOfTimeError):
                mended = exact_branches(self.choices, self.space, worker, mended, self._tick)
        return [found, mended, *fallback]

    def _tick(self) -> None:
        if self._stop[0]:
            raise OutOfTimeError


def _ranked(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda found: found.rank)


def _draw_heat(generator: np.random.Generator, length: float) -> float:
    """Only a long run can afford to start hot."""
    return float(np.exp(generator.uniform(math.log(0.04), math.log(0.1 + 2 * min(length, 1)))))


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
