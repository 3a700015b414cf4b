"""Multi-start simulated annealing, in rounds of runs on every core.

Some runs of a round start from new flow patterns, and the rest from the best designs so far.
"""

from __future__ import annotations

import math
import statistics
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from queue import Empty, SimpleQueue

import numpy as np

from ...hydraulics.limits import head_ranges
from ...hydraulics.solver.network_solver import NetworkSolver
from ...model.arrays import Ints
from ...model.best_design import BestDesign
from ...model.design import Design
from ...model.problem import Problem, SearchSettings, cores
from ...model.progress import Progress
from ...model.rules import BuildingRule
from ...model.text import local_marks, tr
from ...optimize.deadline import Deadline
from ...optimize.jit.compiler import has_numba
from ..choices import list_choices
from .candidate import Candidate, ranked
from .cost_curves import fit_cost_curves
from .first_design import first_design
from .flow_patterns import FlowPattern, FlowPatternFinder
from .loadings import first_loadings
from .run import AnnealingRun, RunResult, execute_run
from .search_space import build_space, open_solver, pipe_decisions
from .soften_limits import soften_limits
from .warmup import compile_search, warn_without_numba
from .worker import AnnealingWorker

_RUNS_PER_ROUND = 4  # without a time limit, whatever the cores, so that a seed gives one design
_ELITE_SIZE = 6
_AGREEING_RUNS = 12  # fresh runs that must end on the best design for the search to stop early
_STRICT_SHARE = 0.8  # of the time or work, after which limits that cannot be met are softened
_POLL_SECONDS = 0.05
_WORK_GROWTH = 1.6  # from one round to the next
# Work, in proposed moves for each pipe that has a choice.
_INTERPRETED_OVERRUN = 1.0  # s past the time limit
_FIRST_RUN_WORK, _LONGEST_RUN_WORK, _TOTAL_WORK_PER_PIPE = 1e3, 3e4, 4e5
_MIN_PIPES, _SOME_PIPES, _MANY_PIPES = 10, 25, 1000
_MANY_LOADINGS, _FEW_OUTAGES = 100, 20
_PATTERNS_COMPARED = 30
_STILL = 1e-9  # m³/s
_AMPLE_SHARE = 0.05  # of the work done without a time limit, after which a design is rarely poor
_NEAR_ESTIMATE = 0.1
# With no time limit, a design within 1% of the relaxation's estimate has little left to gain. The
# search then does one of these shares of its work: the less if its fresh runs agree within 0.2%.
_SMALL_GAP, _SMALL_SCATTER = 0.01, 0.002
_SHARE_IF_AGREED, _SHARE_IF_SCATTERED = 0.05, 0.2
_VILLAGE_PIPES = 100  # smaller networks do as much work as this one before they stop so
_INTERPRETED_SLOWNESS = 300


class LoopedSearch:
    """The search for a least-cost design with one size a pipe. Use it as a context manager.

    Time spent compiling is added to `deadline`. Only the calling thread uses `progress`.
    """

    def __init__(
        self,
        problem: Problem,
        search_settings: SearchSettings,
        progress: Progress,
        deadline: Deadline,
    ) -> None:
        self._problem, self._search_settings, self._progress = problem, search_settings, progress
        self.choices = list_choices(problem)
        states = [loading.state for loading in problem.loadings]
        compile_seconds = compile_search(problem.network, progress.part(0, 0.1), states)
        self.deadline = deadline.postponed(compile_seconds)
        warn_without_numba(progress)
        solver = open_solver(self.choices)
        self.space = build_space(self.choices, solver)
        self._curves = fit_cost_curves(self.space.options)
        self._stop = np.zeros(1, dtype=np.int64)
        self._finders: list[FlowPatternFinder] = []
        self._idle: SimpleQueue[FlowPatternFinder] = SimpleQueue()
        self._new_finder(solver)
        self._threads = search_settings.threads or cores()
        self.active_loadings, loadings = first_loadings(problem), len(problem.loadings)
        self._elite: list[Candidate] = []
        self._pattern: FlowPattern | None = None
        self._is_softened = self._is_brief = False
        self._restarts: list[Candidate] = []  # where the fresh runs ended
        self._latest: list[Candidate] = []  # what runs have found, before their round ends
        self._run_deadline, self._work_done, self._shown = self.deadline, 0.0, 0.0
        pipes = max(len(self.space.options.movable), _MIN_PIPES)
        self._work_unit = pipes / (1 if has_numba() else _INTERPRETED_SLOWNESS)
        size_discount = min(1.0, _MANY_PIPES / 2 / pipes) ** 0.7
        self._budget: float = (
            self._work_unit * _TOTAL_WORK_PER_PIPE * size_discount * min(loadings**0.25, 2)
        )
        self._ample_work = _AMPLE_SHARE * self._budget
        # Only a small share of the outages ever binds.
        outages = sum(each.shut_pipe is not None for each in problem.loadings)
        self._work_unit *= (
            min(loadings - outages + min(outages, _FEW_OUTAGES), _MANY_LOADINGS) ** 0.6
        )
        # Short runs can all agree on the wrong design.
        self._min_work = self._budget * min(len(self.space.options.movable) / _SOME_PIPES, 1.0) ** 2

    def __enter__(self) -> LoopedSearch:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop[0] = 1

    def _new_finder(self, solver: NetworkSolver) -> FlowPatternFinder:
        finder = FlowPatternFinder(AnnealingWorker(solver, self.space, self._stop), self._curves)
        self._finders.append(finder)
        return finder

    def pipe_choices(self, found: Candidate) -> Ints:
        """Return a candidate's choice for each pipe, rather than for each decision."""
        return np.asarray(found.chosen[pipe_decisions(self.choices)])

    def design(self, found: Candidate, method: str) -> Design:
        """Decode a candidate into a design."""
        heads = dict(zip(head_ranges(self._problem), found.source_heads.tolist(), strict=True))
        design = self.choices.design(self.pipe_choices(found), method, heads)
        return replace(design, is_unfinished=self._is_unfinished(found))

    def other_patterns(self, count: int) -> list[Candidate]:
        """Return at most `count` designs whose flows differ in pattern from the best design's.

        The first is the relaxation's, since a split pipe is much like a continuous size. The rest
        are the best results of fresh runs that differ in the direction of some flow.
        """
        finder, best = self._finders[0], self._elite[0]
        if best.violation or self._is_softened or not (self._pattern and count):
            return []
        with np.errstate(all="ignore"):
            relaxed, by_directions = finder.rounded(self._pattern), dict[bytes, Candidate]()
            for found in ranked([best, *self._restarts])[:_PATTERNS_COMPARED]:
                if not found.violation:
                    finder.worker.evaluate(found.chosen, found.source_heads)
                    directions = finder.worker.solver.state.flow[0] > _STILL
                    by_directions.setdefault(directions.tobytes(), found)
        return [relaxed, *list(by_directions.values())[1:]][:count]

    def _is_unfinished(self, found: Candidate) -> bool:
        """Whether time allowed little work, and the cost is far from the relaxation's."""
        is_cut_short = self._run_deadline.share_used > 0.9 and self._work_done < self._ample_work
        estimate = self._pattern.estimate if self._pattern else 0.0
        return is_cut_short and not abs(found.cost - estimate) < _NEAR_ESTIMATE * found.cost

    def run(self, share_of_time: float = 1.0) -> Candidate:
        """Search for this share of any time limit, and return the best candidate."""
        space, self._run_deadline = self.space, self.deadline.first_part(share_of_time)
        if self._search_settings.time_limit is not None:
            self._budget = math.inf
        with np.errstate(all="ignore"):
            self._elite = [
                self._finders[0].worker.evaluate(
                    space.options.count - 1, space.sources.initial_head
                )
            ]
        if not len(space.options.movable) and not len(space.sources.supernode):
            return self._elite[0]
        with ThreadPoolExecutor(self._threads, "waterwright-search") as pool:
            try:
                self._find_first_design(pool)
                if self._is_brief:
                    if len(space.options.movable) < _VILLAGE_PIPES:
                        work, seconds = self._work_unit * _FIRST_RUN_WORK, self._run_deadline.left
                        from_best = self._plan_run(_RUNS_PER_ROUND + 1, work, seconds)
                        self._run_round(pool, [from_best], 0.0)
                    return self._elite[0]
                if not self._run_deadline.is_over:
                    self._run_rounds(pool)
                if self._elite[0].violation and math.isfinite(self._elite[0].violation):
                    self._search_softened(pool)
            finally:
                self._stop[0] = 1
        return self._elite[0]

    def run_briefly(self) -> Candidate:
        """Make the first design, and anneal it once if it is small, so as to compare problems."""
        self._is_brief = True
        return self.run()

    def _find_first_design(self, pool: ThreadPoolExecutor) -> None:
        """Get a good design. With numba, a cancel stops this but the time limit does not."""
        worker, seed = self._finders[0].worker, self._search_settings.seed
        work, deadline = self._work_unit * _FIRST_RUN_WORK, self._run_deadline

        def find() -> RunResult:
            with np.errstate(all="ignore"):
                return first_design(
                    worker, seed, self.active_loadings, work, deadline, self._latest.append
                )

        future = pool.submit(find)
        while wait([future], _POLL_SECONDS).not_done:
            self._report(0.0)
        first = future.result()
        # A large network gets few runs, and crossing them all with one rough design narrows them.
        is_large = len(self.space.options.movable) >= _MANY_PIPES
        if deadline.limit is not None or self._is_brief or not is_large:
            self._merge([first])
        # Further choices may have proved too weak.
        self._curves = fit_cost_curves(self.space.options)
        self._finders[0] = FlowPatternFinder(worker, self._curves)
        self._idle.put(self._finders[0])

    def _search_softened(self, pool: ThreadPoolExecutor) -> None:
        """Soften the limits to what the closest design nearly meets, and search again."""
        worker, closest = self._finders[0].worker, self._elite[0]
        with np.errstate(all="ignore"):
            soften_limits(worker, closest)
            self._elite = [worker.evaluate(closest.chosen, closest.source_heads)]
        self._is_softened, self._pattern, self._restarts, self._min_work = True, None, [], 0.0
        self._budget = min(self._budget, self._work_done / _STRICT_SHARE)
        if not self._run_deadline.is_over and self._work_done < self._budget:
            self._run_rounds(pool)

    def _remaining(self) -> tuple[float, float]:
        """Return the seconds and work left, less a reserve while nothing is feasible."""
        share = 1.0 if self._is_softened or not self._elite[0].violation else _STRICT_SHARE
        seconds = self._run_deadline.first_part(share).left
        return seconds, share * self._useful_work() - self._work_done

    def _useful_work(self) -> float:
        """Return the work to do in all, which is less where the runs show little left to gain."""
        best = self._elite[0]
        if best.violation or self._is_softened or not (self._pattern and self._restarts):
            return self._budget
        pipes = max(len(self.space.options.movable), 1)
        # With outages the estimate is far too low, and each solve is dear.
        has_outages = BuildingRule.OUTAGES in self._problem.building_rules
        if not (has_outages or abs(best.cost - self._pattern.estimate) < _SMALL_GAP * best.cost):
            return self._budget
        typical = statistics.median(math.inf if r.violation else r.cost for r in self._restarts)
        is_agreed = typical < (1 + _SMALL_SCATTER) * best.cost
        share = _SHARE_IF_AGREED if is_agreed else _SHARE_IF_SCATTERED
        return self._budget * min(share * max(_VILLAGE_PIPES / pipes, 1), 1)

    def _run_rounds(self, pool: ThreadPoolExecutor) -> None:
        """Run ever longer rounds until the time or work is spent, or the runs agree."""
        deadline = self._run_deadline
        count = _RUNS_PER_ROUND if deadline.limit is None else max(self._threads, 2)
        runs_per_thread = math.ceil(count / self._threads)
        work, number, pace = self._work_unit * _FIRST_RUN_WORK, 0, math.inf
        while True:
            began, (seconds, work_left) = deadline.elapsed, self._remaining()
            seconds /= runs_per_thread
            max_work = min(work_left / count, seconds * pace if number else math.inf)
            # The last round takes all that is left, rather than leave a stub too short to help.
            work = max_work if max_work < 2.2 * work else work
            runs = [self._plan_run(number + n, work, 0.9 * seconds) for n in range(count)]
            self._run_round(pool, runs, pace * count / runs_per_thread if number else 0.0)
            self._work_done += work * count
            number = number + count
            pace = work * runs_per_thread / max(deadline.elapsed - began, 1e-4)
            seconds, work_left = self._remaining()
            is_spent = seconds < 0.01 * deadline.duration or work_left < 1e-3 * self._budget
            if is_spent or deadline.is_over or self._has_converged():
                return
            work = min(
                work * _WORK_GROWTH ** (count / _RUNS_PER_ROUND),
                self._work_unit * _LONGEST_RUN_WORK,
            )

    def _plan_run(self, number: int, work: float, seconds: float) -> AnnealingRun:
        """Start runs in turn afresh, from the best design, the best pattern or an elite design."""
        elite, start = self._elite, None
        if number >= _RUNS_PER_ROUND:
            starts = None, elite[0], self._pattern, elite[number // 4 % len(elite)]
            start = starts[number % 4]
            # Among few pipes, the best pattern is soon found and fresh starts pay better.
            if start is self._pattern and len(self.space.options.movable) < _MANY_PIPES:
                start = None
        length = work / self._work_unit / _LONGEST_RUN_WORK
        return AnnealingRun(
            (self._search_settings.seed, number),
            work,
            seconds,
            length,
            start,
            elite[0],
            self.active_loadings,
        )

    def _has_converged(self) -> bool:
        """Whether enough independent runs have ended on the best design to stop early."""
        violation, cost = self._elite[0].rank
        same = sum(
            math.isclose(
                other_cost, cost, rel_tol=1e-5 if len(self.space.sources.supernode) else 1e-9
            )
            and math.isclose(other_violation, violation, rel_tol=1e-3)
            for other_violation, other_cost in (found.rank for found in self._restarts)
        )
        return (
            same >= max(_AGREEING_RUNS, len(self._restarts) / 2)
            and self._work_done > self._min_work
        )

    def _run_round(self, pool: ThreadPoolExecutor, runs: list[AnnealingRun], pace: float) -> None:
        """Execute the runs in the pool, and merge their results into the elite in a fixed order.

        `pace` is the work done a second so far, which moves the progress bar within the round.
        """
        began, work = self.deadline.elapsed, sum(run.work for run in runs)
        futures = [pool.submit(self._execute, run) for run in runs]
        while wait(futures, _POLL_SECONDS).not_done:
            self._stop[0] |= self._run_deadline.is_over
            self._report(min(pace * (self.deadline.elapsed - began), work))
        results = [future.result() for future in futures]
        for run, result in zip(runs, results, strict=True):
            if run.start is None:
                self._restarts.append(result.found[0])
        self._merge(results)
        self._report(work)

    def _merge(self, results: list[RunResult]) -> None:
        for result in results:
            self.active_loadings = np.union1d(self.active_loadings, result.active_loadings)
            self._elite += result.found
            patterns = filter(None, (self._pattern, result.pattern))
            self._pattern = min(patterns, key=lambda pattern: pattern.estimate, default=None)
        self._latest.clear()
        distinct = {found.chosen.tobytes(): found for found in ranked(self._elite)[::-1]}
        self._elite = ranked(list(distinct.values()))[:_ELITE_SIZE]

    def _report(self, under_way: float) -> None:
        self._progress.check()
        if self._run_deadline.overrun > _INTERPRETED_OVERRUN and not has_numba():
            self._stop[0] = 1  # as plain Python, the first design alone can take minutes
        worked = (self._work_done + under_way) / self._useful_work()
        self._shown = max(self._shown, worked, self._run_deadline.share_used)
        best = ranked([self._elite[0], *self._latest])[0]
        if best.violation or self._is_softened:
            message = tr("Looking for a design that meets the rules")
        else:
            message = tr("Best cost so far: {cost}", cost=local_marks(f"{best.cost:,.0f}"))
            network = self._problem.network
            self._progress.offer(
                BestDesign.of_sizes(best.cost, network, lambda: self.design(best, ""))
            )
        self._progress.update(0.1 + 0.9 * self._shown, message)

    def _execute(self, run: AnnealingRun) -> RunResult:
        try:
            finder = self._idle.get_nowait()
        except Empty:
            finder = self._new_finder(self._finders[0].worker.solver.clone())
        try:
            with np.errstate(all="ignore"):
                return execute_run(run, self.choices, finder, self._latest.append)
        finally:
            self._idle.put(finder)
