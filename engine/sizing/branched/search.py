"""The order in which a tree is attacked: the cheap relaxation first, and more only if it fails."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from ...hydraulics.limits import counts_for_swing
from ...model.arrays import Flags
from ...model.text import tr
from ..clock import Clock, OutOfTimeError
from .bound import lower_bound
from .formulation import Formulation
from .fronts import Forest, cheapest
from .plan import Plan
from .relaxation import Relaxed, relax
from .tree import Tree

_SMALL = 300  # links, up to which fronts are first tried whole
_WHOLE_FRONT_WORK = 2_000_000
_REFINEMENTS = ((400, 2**13), (1200, 2**15), (3000, 2**17))  # states and cells
_HEAD_SLACK = 1e-6
_NEW_CASES_A_ROUND = 300
_BRANCHING_WORK = 400_000  # branch-and-bound nodes × links
_LARGEST_FULL_PROGRAM = 400  # links


class Search:
    """Holds the best plan that meets every rule, and a proved bound: inf when there is no plan."""

    def __init__(self, tree: Tree, single: bool, clock: Clock, any_will_do: bool = False) -> None:
        self._tree, self._single, self._clock = tree, single, clock
        self._forest = _forest(tree)
        self._links = len(tree.order)
        self._target = 1e-6 if self._links <= 60 else 2e-4 if self._links <= 2000 else 6e-4
        self._any_will_do = any_will_do
        self._unsplit = np.full(len(tree.pipe), single)
        self._watched = {0: np.ones(len(tree.pipe), dtype=bool)}
        self.best: Plan | None = None
        self.bound = -math.inf

    def run(self) -> None:
        with suppress(OutOfTimeError):
            floor, top = self._forest.window
            if (floor > top + _HEAD_SLACK).any():
                self.bound = math.inf
            elif not (self._by_fronts() if self._single else self._by_hulls()):
                self._by_programs()

    @property
    def _is_done(self) -> bool:
        if self.best is None:
            return self.bound == math.inf
        return self._any_will_do or self.best.cost - self.bound <= self._target * self.best.cost

    def _report(self, fraction: float) -> None:
        message = tr("Sizing the branches")
        if self.best:
            message = tr("Best cost so far: {cost}", cost=f"{self.best.cost:,.0f}")
        self._clock.progress.update(fraction, message)

    def _offer(self, plan: Plan) -> bool:
        """Keep the plan if it is the best so far. True if it meets every rule."""
        if not plan.is_buildable(self._single) or None in plan.layouts().values():
            return False
        if next(plan.misses(self._clock.progress.check), None):
            return False
        if self.best is None or plan.cost < self.best.cost:
            self.best = plan
        return True

    def _by_fronts(self) -> bool:
        """Heeds the minimum pressures at peak alone. True if nothing else turns out to bind."""
        tree, tick = self._tree, self._clock.tick
        forest = self._forest
        self._report(0.0)
        states = _WHOLE_FRONT_WORK // max(self._links, 1) if self._links <= _SMALL else 24
        sizing = cheapest(forest, states, None, tick)
        if sizing is None:
            self.bound = math.inf
            return True
        holds = self._offer(Plan.of_choices(tree, sizing.choice))
        if sizing.is_exact.all():
            self.bound = sizing.cost + tree.closed_cost
        if sizing.is_exact.all() or not (
            holds or all(map(counts_for_swing, tree.problem.loadings))
        ):
            return holds
        if self._is_done:
            return True
        self._report(0.1)
        guide = self._relax().guide
        for done, (states, cells) in enumerate(_REFINEMENTS if guide else ()):
            self._report(0.3 + 0.1 * done)
            sizing = cheapest(forest, states, guide, tick) or sizing
            holds = self._offer(Plan.of_choices(tree, sizing.choice))
            if guide and not self._is_done:
                proved = lower_bound(forest, sizing, guide.worth, cells, tick)
                self.bound = max(self.bound, proved + tree.closed_cost)
            if self._is_done or not holds:
                break
        return holds or self._is_done

    def _by_hulls(self) -> bool:
        """As `_by_fronts`, for split lengths."""
        self._report(0.0)
        relaxed = self._relax()
        if relaxed.shares is None or relaxed.guide is None:
            return self._is_done
        return self._offer(Plan.of_shares(self._tree, relaxed.shares, relaxed.guide.head))

    def _relax(self) -> Relaxed:
        relaxed = relax(self._forest, self._clock)
        self.bound = max(self.bound, relaxed.cost + self._tree.closed_cost)
        return relaxed

    def _by_programs(self) -> None:
        """Relax; then solve in integers near the relaxation, and ever farther from it."""
        tree = self._tree
        self._offer(Plan.of_choices(tree, tree.widest()))
        if self._is_done:
            return
        for number, case in enumerate(tree.cases):
            if tree.swing is not None and counts_for_swing(case.loading):
                self._watched[number] = self._watched[0]
        self._report(0.5)
        relaxed = self._solve(tree.allowed, False)
        if relaxed is None or self._offer(relaxed):
            return
        menu = relaxed.shares > 0
        self._offer(Plan.of_choices(tree, tree.widest(menu)))
        for step in range(3):
            self._report(0.6 + 0.1 * step)
            if step:
                menu = _widened(menu) if step == 1 else tree.allowed
            if self._is_done or (self.best and step == 2 and self._links > _LARGEST_FULL_PROGRAM):
                return
            known = self.best.shares > 0 if self.best and step else menu
            if plan := self._solve((menu | known) & tree.allowed, True):
                self._offer(plan)

    def _solve(self, menu: Flags, is_mixed: bool) -> Plan | None:
        """Solve again and again, taking in the loadings and the joints that prove to bind."""
        tree = self._tree
        nodes = max(_BRANCHING_WORK // self._links, 1)
        while True:
            is_whole = (menu == tree.allowed).all() and (self._unsplit == self._single).all()
            unsplit = self._unsplit if is_mixed else None
            fits = is_mixed and self.best and not ((self.best.shares > 0) & ~menu).any()
            formulation = Formulation(tree, menu, self._watched, unsplit, self._clock)
            outcome = formulation.solve(self._target, nodes, self.best if fits else None)
            if is_whole:
                self.bound = max(self.bound, outcome.bound)
            if outcome.plan is None or not self._learn(outcome.plan, is_mixed):
                return outcome.plan

    def _learn(self, plan: Plan, is_mixed: bool) -> bool:
        unseen = []
        for case, miss in plan.misses(self._clock.progress.check):
            fresh = (miss > 0) & ~self._watched.get(case, np.False_)
            if fresh.any():
                worst = np.arange(len(miss)) == np.where(fresh, miss, 0.0).argmax()
                is_steady = counts_for_swing(self._tree.cases[case].loading)
                unseen.append((-miss.max(), case, self._watched[0] if is_steady else worst))
        for _, case, nodes in sorted(unseen, key=lambda item: item[:2])[:_NEW_CASES_A_ROUND]:
            self._watched[case] = nodes | self._watched.get(case, np.False_)
        if unseen or not is_mixed:
            return bool(unseen)
        jointed = [node for node, order in plan.layouts().items() if order is None]
        self._unsplit[jointed] = True
        return bool(jointed)


def _forest(tree: Tree) -> Forest:
    cost = np.where(tree.allowed, tree.cost, np.inf)
    need = tree.cases[0].low - _HEAD_SLACK
    return Forest(
        tree.order,
        tree.parent,
        tree.losses(0),
        cost,
        need,
        tree.lowest,
        tree.highest,
        tree.price,
        tree.cap,
    )


def _widened(menu: Flags) -> Flags:
    wider = menu.copy()
    wider[:, 1:] |= menu[:, :-1]
    wider[:, :-1] |= menu[:, 1:]
    return wider
