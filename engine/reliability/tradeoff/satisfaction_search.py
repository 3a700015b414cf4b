"""The front of demand satisfaction, where one score takes a solve for every pipe.

So the walk does not score designs itself. Each design that EPANET scores also gives a table of
what each size of each pipe is worth; the walk finds the best design under that table, the rules
and a budget; EPANET scores that one; and the tables are averaged. Where scores are cheap, the
neighbours of the front are tried as well.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from ...hydraulics.as_built import as_built_network
from ...model.arrays import Floats, Ints
from ...model.errors import HydraulicsError
from ...model.progress import Progress
from ...optimize.deadline import OutOfTimeError
from ...sizing.looped.search_space import pipe_decisions
from ...sizing.looped.work_budget import WorkBudget
from ..failures import close_each_pipe, rating_seconds
from .failure_sensitivity import FailureSensitivity
from .pareto_front import ParetoFront
from .search import ParetoSearch
from .worker import ParetoRun, ParetoWorker

_SECONDS = 16.0  # of scoring, on a nominal machine, when there is no time limit
_FEWEST_SCORES, _MOST_SCORES = 8, 1500
_RUNGS = 6
_RUN_WORK, _LEAST_RUN_WORK = 1.5e3, 1e2  # for each pipe
_NEIGHBOURS_AFTER = 120  # scores
_DRAWN_NEIGHBOURS, _TRIED_NEIGHBOURS = 200, 8


class Ascent:
    def __init__(self, search: ParetoSearch) -> None:
        self._search, self._generator, self._menu = search, search.generator, search.space.menu
        self._seconds = rating_seconds(search.problem)
        self._allowed = math.inf
        if math.isinf(search.deadline):
            self._allowed = min(max(_SECONDS / 2 / self._seconds, _FEWEST_SCORES), _MOST_SCORES)
        self._front, self._spent, self._last_took = search.start[:0], 0, 0.0
        self._seen: set[bytes] = set()
        self._tables: dict[bytes, Floats] = {}
        slots = self._menu.member[self._menu.member_start[:-1]]
        self._resistance = np.log(self._menu.resistance[slots])
        self._decisions = np.arange(len(slots))

    def climb(self) -> tuple[ParetoFront, bool]:
        """The front, and whether every design was tried."""
        search = self._search
        low, high = search.span
        every = search.every_design()
        self._score(search.start, with_table=True)
        affordable = min(2 * self._allowed, (search.deadline - time.monotonic()) / self._seconds)
        if every is not None and len(every) <= affordable:
            self._allowed = len(every) + 2
            for row in np.argsort(every.cost, kind="stable").tolist():
                if self._is_over:
                    return self._front, False
                self._score(every[[row]])
            return self._front, not search.is_late
        base, least = search.start, float(search.start.cost[0])
        rungs = int(min(max(affordable / 6, 1), _RUNGS))
        for target in np.linspace(least, high, rungs + 1)[1:].tolist():
            base = self._step(base, target) or base
        while not self._is_over and len(self._front):
            at_top = self._generator.uniform() < 0.5
            target = high if at_top else self._generator.uniform(low, high)
            base = self._front[[self._front.within(target)]]
            is_local = self._spent > _NEIGHBOURS_AFTER and self._generator.uniform() < 0.7
            if is_local or not self._step(base, target):
                self._try_neighbours(self._front[[int(self._generator.integers(len(self._front)))]])
        return self._front, False

    @property
    def _is_over(self) -> bool:
        self._search.fraction = self._spent / self._allowed
        self._search.report()
        is_late = time.monotonic() + self._last_took > self._search.deadline
        return is_late or self._spent >= self._allowed

    def _score(self, design: ParetoFront, with_table: bool = False) -> None:
        search, key, began = self._search, _key(design), time.monotonic()
        if search.is_late or (key in self._seen and not with_table):
            return
        self._seen.add(key)
        self._spent += 1
        try:
            built = as_built_network(search.problem, search.design(design, 0))
            leverage = FailureSensitivity(built) if with_table else None
            observe = leverage.observe if leverage else None
            quiet = _Quiet(search)
            failures = close_each_pipe(search.problem, built, quiet, search.threads, observe)
        except (HydraulicsError, OutOfTimeError):
            return
        if leverage:
            self._tables[key] = self._table(design.chosen[0], leverage.by_pipe())
        if not np.isnan(failures.served).any() or not len(self._front):
            self._front = self._front.sifted(
                replace(design, score=np.array([failures.satisfaction]))
            )
        self._last_took = time.monotonic() - began

    def _table(self, chosen: Ints, by_pipe: Floats) -> Floats:
        """Gains level off as a pipe grows, and losses steepen as it shrinks."""
        leverage = np.bincount(pipe_decisions(self._search.choices), by_pipe)[:, None]
        change = self._resistance - self._resistance[self._decisions, chosen][:, None]
        change, bend = np.clip(change, -8.0, 8.0), self._generator.uniform(0.3, 0.8)
        curvature = np.expm1(bend * change) / bend - change
        return np.asarray(-leverage * change - np.abs(leverage) * curvature)

    def _step(self, base: ParetoFront, target: float) -> ParetoFront | None:
        """The best design under the base's table, scored. None if it brings nothing new."""
        search, key = self._search, _key(base)
        if key not in self._tables and not self._is_over:
            self._score(base, with_table=True)
        if key not in self._tables or self._is_over:
            return None
        table = self._tables[key] - self._tables[key][self._decisions, base.chosen[0]][:, None]
        table /= max(float(table.max(axis=1).sum()), 1e-12)
        known = replace(base, score=np.zeros(1))
        work = search.unit * min(max(5e3 * self._seconds, _LEAST_RUN_WORK), _RUN_WORK)
        seconds = (search.deadline - time.monotonic() - self._last_took) / 3
        runs = [search.cooling(target) for _ in range(2)]
        jobs = [partial(_run, table, known, run, search.active, work, seconds) for run in runs]
        found = known.sifted(search.confirmed(known.sifted(*search.play(jobs)), known))
        best = found[[len(found) - 1]]
        if _key(best) in self._seen or self._is_over:
            return None
        self._score(best, with_table=True)
        if (own := self._tables.get(_key(best))) is not None:
            self._tables[_key(best)] = (own + self._tables[key]) / 2
            self._tables[key] = (own + 2 * self._tables[key]) / 3
        self._forget_tables(best)
        return best

    def _forget_tables(self, latest: ParetoFront) -> None:
        wanted = {_key(latest), *(_key(self._front[[row]]) for row in range(len(self._front)))}
        self._tables = {key: table for key, table in self._tables.items() if key in wanted}

    def _try_neighbours(self, base: ParetoFront) -> None:
        """A few designs that differ in up to three pipes, and meet the rules and the budget."""
        generator, movable = self._generator, self._menu.movable.astype(np.int64)
        drawn, rows = base[[0] * _DRAWN_NEIGHBOURS], np.arange(_DRAWN_NEIGHBOURS)
        for share in (1.0, 0.7, 0.3) if len(movable) else ():
            decision = generator.choice(movable, len(rows))
            step = generator.choice([-1, 1], len(rows)) * generator.geometric(0.6, len(rows))
            moved = drawn.chosen[rows, decision] + step * (
                generator.uniform(size=len(rows)) < share
            )
            drawn.chosen[rows, decision] = np.clip(moved, 0, self._menu.count[decision] - 1)
        unseen = drawn[[row for row in rows.tolist() if _key(drawn[[row]]) not in self._seen]]
        found, before = self._search.rated(unseen), self._spent
        for row in range(min(len(found), _TRIED_NEIGHBOURS if before > _NEIGHBOURS_AFTER else 1)):
            if not self._is_over:
                self._score(found[[row]])
        self._spent = max(self._spent, before + 1)


class _Quiet(Progress):
    """Stops a score at a cancel or at the deadline, and leaves the bar alone."""

    def __init__(self, search: ParetoSearch) -> None:
        self._search = search

    def check(self) -> None:
        self._search.progress.check()
        if self._search.is_late:
            raise OutOfTimeError


def _key(design: ParetoFront) -> bytes:
    return design.chosen.tobytes() + np.round(design.lift, 2).tobytes()


def _run(
    table: Floats,
    known: ParetoFront,
    run: ParetoRun,
    active: Ints,
    work: float,
    seconds: float,
    walker: ParetoWorker,
) -> ParetoFront:
    walker.goal.table[:] = table
    return walker.run(known, run, active, WorkBudget(work, time.monotonic() + seconds), run.target)
