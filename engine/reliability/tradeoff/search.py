"""What both climbs share: a walker on every core, the clock, and designs rated in batches."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import TypeVar

import numpy as np

from ...hydraulics.limits import head_ranges
from ...hydraulics.solver.network_solver import Solver
from ...model.design import Design, PipeDesign
from ...model.problem import Problem, SearchSettings, cores
from ...model.progress import Progress
from ...model.reliability import ReliabilityMeasure
from ...model.rules import LoadingKind
from ...model.text import tr
from ...sizing.choices import list_choices
from ...sizing.looped.search_space import SearchSpace, all_demands, build_space, pipe_decisions
from .pareto_annealing import SPEED
from .pareto_front import SAME_COST, ParetoFront, by_importance, joined
from .worker import ParetoRun, ParetoWorker

Found = TypeVar("Found")

_POLL = 0.05
# Work, in proposed moves for each pipe that has a choice.
_WHOLE_SEARCH = 6e4
_LEAST_WORK = 8e6  # of a whole search
_LEAST_PIPES, _MANY_PIPES = 40, 300
_WORK_A_SECOND = 3e6  # only to judge what can be enumerated under a time limit
_MOST_LISTED = 2e7  # choices held at once
_BATCH_WORK = 5e5
_MOST_FIRE_SOLVES = 20_000  # to confirm one round's designs under the fires that it left out


class ParetoSearch:
    """`active` lists the loadings that walks solve. Other fires join it as they prove binding."""

    def __init__(
        self,
        problem: Problem,
        objective: ReliabilityMeasure,
        cheapest: Design,
        span: tuple[float, float],
        search_settings: SearchSettings,
        progress: Progress,
    ) -> None:
        self._began = time.monotonic()
        self.deadline = self._began + (
            math.inf if search_settings.time_limit is None else search_settings.time_limit
        )
        self.problem, self.progress, self.span = problem, progress, span
        self.threads, self.objective = search_settings.threads or cores(), objective
        self.choices = list_choices(problem)
        self.generator, self.fraction = np.random.default_rng(search_settings.seed), 0.0
        solver = Solver(problem.network, self.choices, all_demands(problem))
        self.space = _with_free_heads_held(build_space(self.choices, solver), problem, cheapest)
        self._stop, self._walkers = np.zeros(1, dtype=np.int64), list[ParetoWorker]()
        self._idle: SimpleQueue[ParetoWorker] = SimpleQueue()
        self._idle.put(self._new_walker(solver))
        self._pool = ThreadPoolExecutor(self.threads, "waterwright-tradeoff")
        self._all = np.arange(len(problem.loadings))
        is_fire = [loading.kind is LoadingKind.FIRE for loading in problem.loadings]
        self.active = np.union1d([0], np.flatnonzero(np.logical_not(is_fire)))
        pipes = max(len(self.space.menu.movable), _LEAST_PIPES)
        self.unit = pipes * SPEED
        eased = min(1.0, math.sqrt(_MANY_PIPES / pipes))
        self.work = SPEED * max(pipes * _WHOLE_SEARCH * eased, _LEAST_WORK)
        self.start = self.rated(self._encoded(cheapest), all_of_them=True)

    def __enter__(self) -> ParetoSearch:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop[0] = 1
        self._pool.shutdown(cancel_futures=True)
        for walker in self._walkers:
            walker.solver.close()

    def _new_walker(self, solver: Solver) -> ParetoWorker:
        walker = ParetoWorker(
            self.objective, self.choices, solver, self.space, self.span[1], self._stop
        )
        self._walkers.append(walker)
        return walker

    def _encoded(self, design: Design) -> ParetoFront:
        choices = self.choices
        chosen = [
            next(
                c
                for c in range(choices.count[p])
                if _is_same(choices.pipe_design(p, c), design.pipes[p])
            )
            for p in np.unique(choices.leader)
        ]
        lift = np.array([[design.source_heads[name] for name in head_ranges(self.problem)]], float)
        return ParetoFront(np.zeros(1), np.zeros(1), np.array([chosen], dtype=np.int16), lift)

    def design(self, front: ParetoFront, row: int) -> Design:
        heads = dict(zip(head_ranges(self.problem), front.lift[row].tolist(), strict=True))
        return self.choices.design(front.chosen[row][pipe_decisions(self.choices)], "anneal", heads)

    @property
    def is_late(self) -> bool:
        return time.monotonic() >= self.deadline

    def play(self, jobs: Sequence[Callable[[ParetoWorker], Found]]) -> list[Found]:
        """Give each job a walker and a thread."""
        futures = [self._pool.submit(self._with_walker, job) for job in jobs]
        while True:
            self.report()
            if not wait(futures, _POLL).not_done:
                return [future.result() for future in futures]

    def report(self) -> None:
        self.progress.check()
        self._stop[0] = self.is_late
        timed = (time.monotonic() - self._began) / (self.deadline - self._began + 1e-9)
        self.progress.update(max(timed, self.fraction), tr("Looking for more reliable designs"))

    def _with_walker(self, job: Callable[[ParetoWorker], Found]) -> Found:
        try:
            walker = self._idle.get_nowait()
        except Empty:
            walker = self._new_walker(self._walkers[0].solver.sibling())
        try:
            with np.errstate(all="ignore"):
                return job(walker)
        finally:
            self._idle.put(walker)

    def rated(self, designs: ParetoFront, all_of_them: bool = False) -> ParetoFront:
        """With cost and score: those that meet the budget, and the rules under every loading."""
        size = max(int(_BATCH_WORK * SPEED / self.solve_work()), 1)
        batches = [designs[first : first + size] for first in range(0, len(designs), size)]
        found = self.play(
            [partial(ParetoWorker.rate, designs=b, loadings=self._all) for b in batches]
        )
        most = self.span[1] * (1 + SAME_COST)
        return joined(
            designs[:0],
            *(f[((violation == 0) & (f.cost <= most)) | all_of_them] for f, violation in found),
        )

    def every_design(self) -> ParetoFront | None:
        """All that meet the rules and the budget, or None where there are too many to try."""
        menu, lifts = self.space.menu, self.space.lifts
        if (lifts.lowest < lifts.highest).any():
            return None
        seconds = self.deadline - time.monotonic()
        work = min(self.work, 0.5 * seconds * _WORK_A_SECOND * SPEED)
        most = min(work / self.solve_work(), _MOST_LISTED / len(menu.count))
        extra = menu.cost - menu.cost.min(axis=1, keepdims=True)
        room = self.span[1] * (1 + 2 * SAME_COST) - menu.cost.min(axis=1).sum()
        chosen, spent = np.zeros((1, len(menu.count)), dtype=np.int16), np.zeros(1)
        for decision in menu.movable.tolist():
            totals = spent[:, None] + extra[decision, : menu.count[decision]]
            rows, choice = np.nonzero(totals <= room)
            if len(rows) > max(most, 1):
                return None
            chosen, spent = chosen[rows], totals[rows, choice]
            chosen[:, decision] = choice
        return self.rated(
            ParetoFront(spent, spent, chosen, np.repeat(self.start.lift, len(spent), 0))
        )

    def confirmed(self, found: ParetoFront, known: ParetoFront) -> ParetoFront:
        """Less the new designs that fail in a fire that the walk left out, which then joins in."""
        if len(self.active) == len(self._all):
            return found
        is_known = np.isin(found.cost, known.cost) & np.isin(found.score, known.score)
        order = by_importance(found.cost, found.score)
        new = found[order[~is_known[order]][: max(_MOST_FIRE_SOLVES // len(self._all), 4)]]
        passed = self.rated(new)
        failed = np.flatnonzero(~np.isin(new.cost, passed.cost))
        if len(failed):
            others = np.setdiff1d(self._all, self.active)
            jobs = [
                partial(ParetoWorker.violations, design=new[[row]], loadings=others)
                for row in failed[:4]
            ]
            for violation in self.play(jobs):
                worst = np.argsort(-violation, kind="stable")[:2]
                self.active = np.union1d(self.active, others[worst[violation[worst] > 0]])
        return passed

    def cooling(self, target: float) -> ParetoRun:
        seed = int(self.generator.integers(1 << 62))
        heat, stiffness = np.exp(self.generator.uniform(np.log([0.02, 2.0]), np.log([1.0, 30.0])))
        return ParetoRun(seed, target, target, heat, stiffness)

    def solve_work(self) -> int:
        """What rating a design under every loading costs, in proposed moves."""
        return self._walkers[0].solve_work(len(self._all))


def _is_same(one: PipeDesign, other: PipeDesign) -> bool:
    sizes = [[s.size for s in plan.segments if s.size.nominal > 0] for plan in (one, other)]
    return sizes[0] == sizes[1] and one.keeps_existing == other.keeps_existing


def _with_free_heads_held(space: SearchSpace, problem: Problem, cheapest: Design) -> SearchSpace:
    """A head that costs nothing would rise without end, so it stays where the least cost has it."""
    lifts, pumping = space.lifts, problem.pumping
    heads = np.array([cheapest.source_heads[name] for name in head_ranges(problem)], dtype=float)
    is_free = np.isinf(lifts.lowest)
    lifts = replace(
        lifts,
        lowest=np.where(is_free, heads, lifts.lowest),
        highest=np.where(is_free, heads, lifts.highest),
        price=np.where(is_free, 0.0, pumping.cost_per_m if pumping else 0.0),
    )
    return replace(space, lifts=lifts)
