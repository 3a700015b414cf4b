"""The Pareto front of demand satisfaction, where one score takes a solve for every pipe.

The annealing therefore works on a surrogate. Each design that EPANET scores also gives a table of
what each size of each pipe would add. The annealing finds the best design under that table, the
rules and a budget. EPANET scores that design, and the two tables are averaged. Where scores are
cheap, the neighbours of the front are tried as well.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...hydraulics.as_built import as_built_network
from ...model.arrays import Floats, Ints
from ...model.errors import HydraulicsError
from ...model.progress import Progress
from ...optimize.deadline import Deadline, OutOfTimeError
from ...sizing.looped.search_space import pipe_decisions
from ...sizing.looped.work_budget import WorkBudget
from ..failures import close_each_pipe, epanet_rating_seconds
from .failure_sensitivity import FailureSensitivity
from .pareto_front import ParetoFront
from .search import ParetoSearch
from .worker import ParetoRun, ParetoWorker

_SCORING_SECONDS = 16.0  # of scoring, on a nominal machine, when there is no time limit
_MIN_EVALUATIONS, _MAX_EVALUATIONS = 8, 1500
_BUDGET_STEPS = 6
_RUN_WORK, _MIN_RUN_WORK = 1.5e3, 1e2  # for each pipe
_NEIGHBOURS_AFTER = 120  # scores
_DRAWN_NEIGHBOURS, _TRIED_NEIGHBOURS = 200, 8


class SatisfactionSearch:
    """A surrogate-assisted search for the Pareto front of cost against demand satisfaction."""

    def __init__(self, search: ParetoSearch) -> None:
        self._search = search
        self._generator = search.generator
        self._options = search.space.options
        # Linearising each failure takes about as long as solving it in EPANET, whatever solves it.
        self._seconds_per_score = epanet_rating_seconds(search.problem)
        self._max_evaluations = math.inf
        if search.deadline.limit is None:
            self._max_evaluations = min(
                max(_SCORING_SECONDS / 2 / self._seconds_per_score, _MIN_EVALUATIONS),
                _MAX_EVALUATIONS,
            )
        self._front, self._evaluations, self._last_seconds = search.start[:0], 0, 0.0
        self._seen: set[bytes] = set()
        self._tables: dict[bytes, Floats] = {}
        arcs = self._options.member[self._options.member_start[:-1]]
        self._log_resistance = np.log(self._options.resistance[arcs])
        self._decisions = np.arange(len(arcs))

    def find_front(self) -> tuple[ParetoFront, bool]:
        """Return the Pareto front, and whether every design was tried."""
        search = self._search
        low, high = search.budget_range
        all_designs = search.enumerate_designs()
        self._score(search.start, with_table=True)
        affordable = min(2 * self._max_evaluations, search.deadline.left / self._seconds_per_score)
        if all_designs is not None and len(all_designs) <= affordable:
            self._max_evaluations = len(all_designs) + 2
            for row in np.argsort(all_designs.cost, kind="stable").tolist():
                if self._is_over:
                    return self._front, False
                self._score(all_designs[[row]])
            return self._front, not search.deadline.is_over
        base, least_cost = search.start, float(search.start.cost[0])
        budget_steps = int(min(max(affordable / 6, 1), _BUDGET_STEPS))
        for target in np.linspace(least_cost, high, budget_steps + 1)[1:].tolist():
            base = self._step(base, target) or base
        while not self._is_over and len(self._front):
            at_top = self._generator.uniform() < 0.5
            target = high if at_top else self._generator.uniform(low, high)
            base = self._front[[self._front.best_within(target)]]
            is_local = self._evaluations > _NEIGHBOURS_AFTER and self._generator.uniform() < 0.7
            if is_local or not self._step(base, target):
                self._try_neighbours(self._front[[int(self._generator.integers(len(self._front)))]])
        return self._front, False

    @property
    def _is_over(self) -> bool:
        self._search.fraction = self._evaluations / self._max_evaluations
        self._search.report()
        is_late = not self._search.deadline.has_time_for(self._last_seconds)
        return is_late or self._evaluations >= self._max_evaluations

    def _score(self, design: ParetoFront, with_table: bool = False) -> None:
        """Score a design by closing each pipe in turn, and add it to the front."""
        search, key, began = self._search, _key(design), self._search.deadline.elapsed
        if search.deadline.is_over or (key in self._seen and not with_table):
            return
        self._seen.add(key)
        self._evaluations += 1
        try:
            as_built = as_built_network(search.problem, search.design(design, 0))
            sensitivity = FailureSensitivity(as_built) if with_table else None
            observe = sensitivity.observe if sensitivity else None
            progress = _ScoringProgress(search)
            failures = close_each_pipe(
                search.problem, as_built, progress, search.threads, observe, is_one_of_many=True
            )
        except (HydraulicsError, OutOfTimeError):
            return
        if sensitivity:
            self._tables[key] = self._surrogate_table(design.chosen[0], sensitivity.by_pipe())
        if not np.isnan(failures.served).any() or not len(self._front):
            self._front = self._front.merged(
                replace(design, score=np.array([failures.satisfaction]))
            )
            search.offer(self._front)
        self._last_seconds = search.deadline.elapsed - began

    def _surrogate_table(self, chosen: Ints, by_pipe: Floats) -> Floats:
        """Extrapolate the gradient to every choice, as decisions × choices.

        Gains level off as a pipe grows, and losses steepen as it shrinks.
        """
        sensitivity = np.bincount(pipe_decisions(self._search.choices), by_pipe)[:, None]
        change = self._log_resistance - self._log_resistance[self._decisions, chosen][:, None]
        change, convexity = np.clip(change, -8.0, 8.0), self._generator.uniform(0.3, 0.8)
        curvature = np.expm1(convexity * change) / convexity - change
        return np.asarray(-sensitivity * change - np.abs(sensitivity) * curvature)

    def _step(self, base: ParetoFront, target: float) -> ParetoFront | None:
        """Find and score the best design under the base's table. Returns None if it is not new."""
        search, key = self._search, _key(base)
        if key not in self._tables and not self._is_over:
            self._score(base, with_table=True)
        if key not in self._tables or self._is_over:
            return None
        table = self._tables[key] - self._tables[key][self._decisions, base.chosen[0]][:, None]
        table /= max(float(table.max(axis=1).sum()), 1e-12)
        known = replace(base, score=np.zeros(1))
        work = search.work_unit * min(max(5e3 * self._seconds_per_score, _MIN_RUN_WORK), _RUN_WORK)
        seconds = (search.deadline.left - self._last_seconds) / 3
        runs = [search.random_run(target) for _ in range(2)]
        jobs = [
            partial(_run, table, known, run, search.active_loadings, work, seconds) for run in runs
        ]
        found = known.merged(
            search.confirm_under_fires(known.merged(*search.run_jobs(jobs)), known)
        )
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
        """Score a few designs that differ in up to three pipes and meet the rules and budget."""
        generator, movable = self._generator, self._options.movable.astype(np.int64)
        drawn, rows = base[[0] * _DRAWN_NEIGHBOURS], np.arange(_DRAWN_NEIGHBOURS)
        for share in (1.0, 0.7, 0.3) if len(movable) else ():
            decision = generator.choice(movable, len(rows))
            step = generator.choice([-1, 1], len(rows)) * generator.geometric(0.6, len(rows))
            moved = drawn.chosen[rows, decision] + step * (
                generator.uniform(size=len(rows)) < share
            )
            drawn.chosen[rows, decision] = np.clip(moved, 0, self._options.count[decision] - 1)
        unseen = drawn[[row for row in rows.tolist() if _key(drawn[[row]]) not in self._seen]]
        found, before = self._search.feasible_designs(unseen), self._evaluations
        for row in range(min(len(found), _TRIED_NEIGHBOURS if before > _NEIGHBOURS_AFTER else 1)):
            if not self._is_over:
                self._score(found[[row]])
        self._evaluations = max(self._evaluations, before + 1)


class _ScoringProgress(Progress):
    """Stops a score at a cancel or at the deadline, and leaves the progress bar alone."""

    def __init__(self, search: ParetoSearch) -> None:
        self._search = search

    def check(self) -> None:
        self._search.progress.check()
        if self._search.deadline.is_over:
            raise OutOfTimeError


def _key(design: ParetoFront) -> bytes:
    return design.chosen.tobytes() + np.round(design.source_heads, 2).tobytes()


def _run(
    table: Floats,
    known: ParetoFront,
    run: ParetoRun,
    active_loadings: Ints,
    work: float,
    seconds: float,
    worker: ParetoWorker,
) -> ParetoFront:
    worker.objective_arrays.table[:] = table
    return worker.run(known, run, active_loadings, WorkBudget(work, Deadline(seconds)), run.target)
