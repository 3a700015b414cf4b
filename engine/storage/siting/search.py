"""The search for the cheapest arrangement: ever finer grids, until the two roundings agree."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from ...hydraulics.branches import find_branches
from ...model.best_design import BestDesign
from ...model.design import Design
from ...model.network import Network
from ...model.rules import LoadingKind
from ...model.storage import OneTankDesign
from ...model.text import tr
from ...optimize.deadline import Deadline, OutOfTimeError
from .arrangement import Arrangement, Step, arrangement_of, cheapest_steps, with_exact_heads
from .cost_tables import CostTables, Grid
from .graph import SourceGraph
from .graph_builder import GraphBuilder
from .mains import Case, max_levels
from .pipe_sizing import SizedArrangement, size_pipes
from .terms import SitingProblem

_FIRST_STEP, _FINEST_STEP = 0.1, 2e-4  # m of head
_COARSEST_LEVELS = 10.0  # m
_MOST_WORK = 1.5e9  # cells worked out on one grid
_MOST_STORED = 4e7  # cells
_CLOSE, _SHARE_WHEN_CLOSE = 5e-4, 0.15  # so small a gap is worth only a far coarser grid
_LEAST_GAIN, _MOST_GAIN = 1.5, 10.0  # by which one grid is finer than the last
_SEARCH_SHARE = 0.5  # of a time limit
_BASELINE_GAP = 1e-2


@dataclass(frozen=True)
class SitingResult:
    """The best design found, if any, and a lower bound on the cost. Inf proves there is none."""

    best: SizedArrangement | None
    bound: float | None


def target_gap(links: int) -> float:
    """The relative gap at which to stop. It is wider for larger trees."""
    return 2e-5 if links <= 40 else 6e-4 if links <= 500 else 4e-3


def site_tanks(
    siting: SitingProblem, deadline: Deadline, gap: float | None = None, is_idealized: bool = False
) -> SitingResult:
    """Choose tanks, towers, boosters and diameters for the least present cost."""
    gap = gap or target_gap(len(siting.drawn.pipes))
    search = _GridRefinement(siting, is_idealized)
    search.run(gap, deadline.share(_SEARCH_SHARE))
    best, tried = None, []
    for arrangement in search.arrangements(deadline):
        if arrangement not in tried:
            deadline.progress.update(0.8, tr("Sizing the pipes for these tanks"))
            tried.append(arrangement)
            best = cheaper(best, size_pipes(siting, arrangement, deadline))
        holds = best is not None and not best.violations
        if best and holds:
            deadline.progress.offer(BestDesign(best.cost, partial(_as_parts, best), True))
        if best and holds and (deadline.is_over or best.cost - search.bound <= gap * best.cost):
            break
    return SitingResult(best, search.bound if search.is_complete else None)


def _as_parts(sized: SizedArrangement) -> list[tuple[Network, Design]]:
    return [(sized.plan.network, sized.plan.design)]


def cheaper(*designs: SizedArrangement | None) -> SizedArrangement | None:
    """The design that breaks fewest rules, and of those the cheapest."""
    return min(filter(None, designs), key=lambda each: (each.violations, each.cost), default=None)


def one_tank_at_source(
    siting: SitingProblem, deadline: Deadline
) -> tuple[OneTankDesign, SizedArrangement | None]:
    """Design the scheme with a tank at each source and no other. Only a real one is returned.

    Where a real tank would stand too low, its water is taken to stand at the source's own level.
    """
    wishes = {node.id: node.is_source for node in siting.drawn.nodes}
    alone = replace(siting, terms=replace(siting.terms, tanks=wishes))
    gap = min(_BASELINE_GAP, 20 * target_gap(len(siting.drawn.pipes)))
    for is_idealized in (False, True):
        found = site_tanks(alone, deadline, gap, is_idealized).best
        if found and not found.violations:
            return OneTankDesign(found.cost, is_idealized), None if is_idealized else found
    return OneTankDesign(None), None


class _GridRefinement:
    """Keeps the best bound, and the steps of the designs that the finest grid gave."""

    def __init__(self, siting: SitingProblem, is_idealized: bool) -> None:
        self._siting, problem = siting, siting.problem
        has_fires = any(each.kind is LoadingKind.FIRE for each in problem.loadings)
        cases = [Case.PEAK, Case.FIRE] if has_fires else [Case.PEAK]
        cases += [Case.WORST] if has_fires or problem.rules.joukowsky_surge else []
        builders = [GraphBuilder(siting, case, is_idealized) for case in cases]
        graphs = [builder.graphs() for builder in builders]
        self._relaxed, self._strict = graphs[: 1 + has_fires], graphs[-1]
        self._fixed_cost, self.is_complete = builders[0].fixed_cost, builders[0].is_complete
        self._has_upper_limits = (
            bool(np.isfinite(max_levels(problem)).any())
            or any(size.pressure_class for size in problem.catalogue.sizes)
            or any(pipe.pressure_class for pipe in problem.network.pipes)
        )
        self._depth = _depth(siting)
        self.bound, self._cost = 0.0, math.inf
        self._holding: list[list[Step]] | None = None  # by source
        self._step = _FIRST_STEP  # of the finest grid that was finished

    def run(self, gap: float, deadline: Deadline) -> None:
        """Refine until the gap is met or a finer grid is too much work. One is always finished."""
        step, last_gap = _FIRST_STEP, math.inf
        effort = self._solve(step, Deadline(None, deadline.progress))
        with suppress(OutOfTimeError):
            while step > _FINEST_STEP and math.isfinite(self.bound):
                left = 1 - self.bound / self._cost if self._cost else 0.0
                # Halving the step makes up to twice the cells, and twice the levels.
                room = effort ** (-0.5 if self._has_upper_limits else -1.0)
                room *= _SHARE_WHEN_CLOSE if left < _CLOSE else 1.0
                gain = min(max(1.3 * left / gap, _LEAST_GAIN), room, _MOST_GAIN)
                # What is left when a finer grid no longer helps is no matter of rounding.
                is_stuck = (
                    left < 1 and left > 0.9 * last_gap and self._strict is not self._relaxed[0]
                )
                if left <= gap or gain < _LEAST_GAIN or is_stuck:
                    return
                step, last_gap = step / gain, left
                effort = self._solve(step, deadline)

    def _solve(self, step: float, deadline: Deadline) -> float:
        """Round each way on one grid. Return the share of the most work or memory that it took."""
        done = math.log(_FIRST_STEP / step) / math.log(_FIRST_STEP / _FINEST_STEP)
        deadline.progress.update(0.7 * min(done, 1.0), tr("Choosing the tanks"))
        effort = 1e-9
        for graphs in self._relaxed:
            cost, _, used = self._on_grid(graphs, step, True, deadline, traces=False)
            self.bound, effort = max(self.bound, cost), max(effort, used)
            if math.isinf(cost):
                return effort
        cost, steps, used = self._on_grid(self._strict, step, False, deadline, traces=True)
        self._step = step
        if cost < self._cost:
            self._cost, self._holding = cost, steps
            deadline.progress.offer(BestDesign(cost, partial(self._roughly_sized, steps)))
        return max(effort, used)

    def _on_grid(
        self,
        graphs: Sequence[SourceGraph],
        step: float,
        is_optimistic: bool,
        deadline: Deadline,
        traces: bool,
    ) -> tuple[float, list[list[Step]], float]:
        # Rounding errs once for a level, but at every pipe of a path for a head.
        level_step = min(step * max(20, self._depth), _COARSEST_LEVELS)
        cost, steps, work, stored = self._fixed_cost, [], 0, 0
        for graph in graphs:
            grid = Grid(graph.head, step, level_step, is_optimistic)
            tables = CostTables(graph, grid, deadline.check)
            cost, work, stored = cost + tables.cost, work + tables.work, max(stored, tables.stored)
            steps.append(cheapest_steps(tables) if traces and math.isfinite(tables.cost) else [])
        return cost, steps, max(work / _MOST_WORK, stored / _MOST_STORED)

    def arrangements(self, deadline: Deadline) -> Iterator[Arrangement]:
        """Yield the arrangement that is sure to hold, then those that the bounds came from."""
        unhurried = Deadline(None, deadline.progress)
        hopeful = (
            self._on_grid(graphs, self._step, True, unhurried, traces=True)[1]
            for graphs in (self._relaxed if math.isfinite(self.bound) else ())
        )
        for by_source in chain(filter(None, [self._holding]), hopeful):
            yield self._arrangement(by_source, unhurried)

    def _arrangement(self, by_source: list[list[Step]], deadline: Deadline) -> Arrangement:
        exact: list[Step] = []
        for steps, graph in zip(by_source, self._strict, strict=True):
            tries = [False] if self._siting.terms.splits else [True, False]
            found = (with_exact_heads(steps, graph.head, keeps, deadline) for keeps in tries)
            exact += next(filter(None, found), steps)
        return arrangement_of(exact, self._has_upper_limits)

    def _roughly_sized(self, by_source: list[list[Step]]) -> list[tuple[Network, Design]]:
        """Size a grid's design for someone who watches the search."""
        arrangement = self._arrangement(by_source, Deadline(None))
        return _as_parts(size_pipes(self._siting, arrangement, Deadline(0.0)))


def _depth(siting: SitingProblem) -> int:
    """The most links between a source and a node."""
    branches = find_branches(siting.problem.network)
    depth, parent = [0] * len(branches.parent), branches.parent.tolist()
    for node in branches.order[::-1].tolist():
        depth[node] = depth[parent[node]] + 1
    return max(depth)
