"""What both Pareto searches share: a worker on every core, the deadline, and batch evaluation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar

import numpy as np

from ...hydraulics.limits import head_ranges
from ...hydraulics.solver.network_solver import NetworkSolver
from ...model.best_design import BestDesign
from ...model.design import Design
from ...model.problem import Problem, SearchSettings, cores
from ...model.progress import Progress
from ...model.reliability import ReliabilityMeasure
from ...model.rules import ONE_OF_MANY
from ...model.text import tr
from ...optimize.deadline import Deadline
from ...optimize.jit.compiler import has_numba
from ...sizing.choices import list_choices
from ...sizing.looped.search_space import (
    SearchSpace,
    build_space,
    open_solver,
    pipe_decisions,
)
from ...sizing.period.posing import steady_problem
from ...sizing.size_sets import with_sizes_of
from .pareto_front import SAME_COST, ParetoFront, by_hypervolume_gain, concatenate
from .worker import ParetoRun, ParetoWorker

JobResult = TypeVar("JobResult")

_POLL_SECONDS = 0.05
# Work, in proposed moves for each pipe that has a choice.
_TOTAL_WORK_PER_PIPE = 6e4
_INTERPRETED_SPEED = 1 / 300
_MIN_TOTAL_WORK = 8e6  # of a whole search
_MIN_PIPES, _MANY_PIPES = 40, 300
_WORK_PER_SECOND = 3e6  # only to judge what can be enumerated under a time limit
_MAX_ENUMERATED = 2e7  # choices held at once
_BATCH_WORK = 5e5
_TANK_ALLOWANCE = 0.05  # the share of its flow that a tank may lose, against the cheapest design
_MAX_FIRE_SOLVES = 20_000  # to confirm one round's designs under the fires that it left out


class ParetoSearch:
    """The workers and settings of one search for a Pareto front. Use it as a context manager.

    Annealing runs solve only the `active_loadings`, which fires join as they prove binding. Only
    the calling thread uses `progress`. Where `whole_problem` has an extended period, `problem` has
    instants of the cheapest design's run in its place.
    """

    def __init__(
        self,
        problem: Problem,
        objective: ReliabilityMeasure,
        cheapest: Design,
        budget_range: tuple[float, float],
        search_settings: SearchSettings,
        progress: Progress,
    ) -> None:
        self.deadline = Deadline.of_search(search_settings.time_limit, progress)
        self.whole_problem, self.progress, self.budget_range = problem, progress, budget_range
        self.problem = problem = steady_problem(
            problem, cheapest, _TANK_ALLOWANCE, progress.muted()
        )
        if problem.rules.max_sizes:
            self.problem = problem = with_sizes_of(problem, cheapest)
        self.threads, self.objective = search_settings.threads or cores(), objective
        self.choices, self._offered_cost = list_choices(problem), math.nan
        self.generator, self.fraction = np.random.default_rng(search_settings.seed), 0.0
        solver = open_solver(self.choices)
        self.space = _with_free_heads_fixed(build_space(self.choices, solver), problem, cheapest)
        self._stop, self._workers = np.zeros(1, dtype=np.int64), list[ParetoWorker]()
        self._idle: SimpleQueue[ParetoWorker] = SimpleQueue()
        self._idle.put(self._new_worker(solver))
        self._pool = ThreadPoolExecutor(self.threads, "waterwright-tradeoff")
        self._all_loadings = np.arange(len(problem.loadings))
        is_deferred = [loading.kind in ONE_OF_MANY for loading in problem.loadings]
        self.active_loadings = np.union1d([0], np.flatnonzero(np.logical_not(is_deferred)))
        pipes = max(len(self.space.options.movable), _MIN_PIPES)
        self._speed = 1.0 if has_numba() else _INTERPRETED_SPEED
        self.work_unit = pipes * self._speed
        size_discount = min(1.0, math.sqrt(_MANY_PIPES / pipes))
        self.total_work = self._speed * max(
            pipes * _TOTAL_WORK_PER_PIPE * size_discount, _MIN_TOTAL_WORK
        )
        self.start = self.feasible_designs(self._encoded(cheapest), keep_all=True)

    def __enter__(self) -> ParetoSearch:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def _new_worker(self, solver: NetworkSolver) -> ParetoWorker:
        worker = ParetoWorker(
            self.objective, self.choices, solver, self.space, self.budget_range[1], self._stop
        )
        self._workers.append(worker)
        return worker

    def _encoded(self, design: Design) -> ParetoFront:
        chosen = self.choices.encode(design)[np.unique(self.choices.leader)]
        source_heads = np.array(
            [[design.source_heads[name] for name in head_ranges(self.problem)]], float
        )
        return ParetoFront(
            np.zeros(1), np.zeros(1), np.array([chosen], dtype=np.int16), source_heads
        )

    def design(self, front: ParetoFront, row: int) -> Design:
        """Decode one row of a front into a design."""
        heads = dict(zip(head_ranges(self.problem), front.source_heads[row].tolist(), strict=True))
        return self.choices.design(front.chosen[row][pipe_decisions(self.choices)], "anneal", heads)

    def offer(self, front: ParetoFront) -> None:
        """Show the front's most reliable design, if it is another than the last one shown."""
        if len(front) and (cost := float(front.cost[-1])) != self._offered_cost:
            self._offered_cost, design = cost, partial(self.design, front, -1)
            self.progress.offer(BestDesign.of_sizes(cost, self.whole_problem.network, design, True))

    def run_jobs(self, jobs: Sequence[Callable[[ParetoWorker], JobResult]]) -> list[JobResult]:
        """Give each job a worker and a thread, and return the results in order."""
        futures = [self._pool.submit(self._with_worker, job) for job in jobs]
        while True:
            self.report()
            if not wait(futures, _POLL_SECONDS).not_done:
                return [future.result() for future in futures]

    def report(self) -> None:
        """Update the progress bar, answer a cancel, and stop the workers at the deadline."""
        self.progress.check()
        self._stop[0] = self.deadline.is_over
        fraction = max(self.deadline.share_used, self.fraction)
        self.progress.update(fraction, tr("Looking for more reliable designs"))

    def _with_worker(self, job: Callable[[ParetoWorker], JobResult]) -> JobResult:
        try:
            worker = self._idle.get_nowait()
        except Empty:
            worker = self._new_worker(self._workers[0].solver.clone())
        try:
            with np.errstate(all="ignore"):
                return job(worker)
        finally:
            self._idle.put(worker)

    def feasible_designs(self, designs: ParetoFront, keep_all: bool = False) -> ParetoFront:
        """Evaluate designs, and return those that meet the budget and the rules in every loading.

        `keep_all` returns the others too.
        """
        size = max(int(_BATCH_WORK * self._speed / self.solve_work()), 1)
        batches = [designs[first : first + size] for first in range(0, len(designs), size)]
        found = self.run_jobs(
            [
                partial(ParetoWorker.evaluate, designs=b, loadings=self._all_loadings)
                for b in batches
            ]
        )
        max_cost = self.budget_range[1] * (1 + SAME_COST)
        return concatenate(
            designs[:0],
            *(f[((violation == 0) & (f.cost <= max_cost)) | keep_all] for f, violation in found),
        )

    def enumerate_designs(self) -> ParetoFront | None:
        """Return every design that meets the rules and budget, or None if there are too many."""
        options, sources = self.space.options, self.space.sources
        if (sources.lowest < sources.highest).any():
            return None
        seconds = self.deadline.left
        work = min(self.total_work, 0.5 * seconds * _WORK_PER_SECOND * self._speed)
        max_designs = min(work / self.solve_work(), _MAX_ENUMERATED / len(options.count))
        extra = options.cost - options.cost.min(axis=1, keepdims=True)
        spare_budget = self.budget_range[1] * (1 + 2 * SAME_COST) - options.cost.min(axis=1).sum()
        chosen, spent = np.zeros((1, len(options.count)), dtype=np.int16), np.zeros(1)
        for decision in options.movable.tolist():
            totals = spent[:, None] + extra[decision, : options.count[decision]]
            rows, choice = np.nonzero(totals <= spare_budget)
            if len(rows) > max(max_designs, 1):
                return None
            chosen, spent = chosen[rows], totals[rows, choice]
            chosen[:, decision] = choice
        return self.feasible_designs(
            ParetoFront(spent, spent, chosen, np.repeat(self.start.source_heads, len(spent), 0))
        )

    def confirm_under_fires(self, found: ParetoFront, known: ParetoFront) -> ParetoFront:
        """Solve new designs under the fires that the annealing left out, and return those that
        pass.

        The fires that fail worst become active loadings.
        """
        if len(self.active_loadings) == len(self._all_loadings):
            return found
        is_known = np.isin(found.cost, known.cost) & np.isin(found.score, known.score)
        order = by_hypervolume_gain(found.cost, found.score)
        new = found[order[~is_known[order]][: max(_MAX_FIRE_SOLVES // len(self._all_loadings), 4)]]
        passed = self.feasible_designs(new)
        failed = np.flatnonzero(~np.isin(new.cost, passed.cost))
        if len(failed):
            others = np.setdiff1d(self._all_loadings, self.active_loadings)
            jobs = [
                partial(ParetoWorker.violations, design=new[[row]], loadings=others)
                for row in failed[:4]
            ]
            for violation in self.run_jobs(jobs):
                worst = np.argsort(-violation, kind="stable")[:2]
                self.active_loadings = np.union1d(
                    self.active_loadings, others[worst[violation[worst] > 0]]
                )
        return passed

    def random_run(self, target: float) -> ParetoRun:
        """Draw the seed and settings of an annealing run that aims at this cost."""
        seed = int(self.generator.integers(1 << 62))
        relative_temperature, overspend_steps = np.exp(
            self.generator.uniform(np.log([0.02, 2.0]), np.log([1.0, 30.0]))
        )
        return ParetoRun(seed, target, target, relative_temperature, overspend_steps)

    def solve_work(self) -> int:
        """Return the work of evaluating a design under every loading, in proposed moves."""
        return self._workers[0].solve_work(len(self._all_loadings))


def _with_free_heads_fixed(space: SearchSpace, problem: Problem, cheapest: Design) -> SearchSpace:
    """Fix each free head where the least-cost design has it, as it would rise without end."""
    sources, pumping = space.sources, problem.pumping
    heads = np.array([cheapest.source_heads[name] for name in head_ranges(problem)], dtype=float)
    is_free = np.isinf(sources.lowest)
    sources = replace(
        sources,
        lowest=np.where(is_free, heads, sources.lowest),
        highest=np.where(is_free, heads, sources.highest),
        price=np.where(is_free, 0.0, pumping.cost_per_m if pumping else 0.0),
    )
    return replace(space, sources=sources)
