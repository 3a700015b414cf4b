"""The order in which a tree is attacked: the cheap relaxation first, and more only if it fails."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...hydraulics.limits import counts_for_swing
from ...model.arrays import Flags
from ...model.text import local_marks, tr
from ...optimize.deadline import Deadline, OutOfTimeError
from .bound import lower_bound
from .candidate import HEAD_SLACK, TreeCandidate
from .dynamic_programming import Forest, Guide, cheapest
from .formulation import Formulation
from .relaxation import SplitRelaxation, relax
from .repair import unsafe_choices
from .tree import Tree

_SMALL = 300  # links, up to which fronts are first tried whole
_WHOLE_FRONT_WORK = 2_000_000
_ROUGH_STATES = 24
_REFINEMENTS = ((400, 2**13), (1200, 2**15), (3000, 2**17))  # states and cells
_HEAD_SLACK = 1e-6
_NEW_CASES_A_ROUND = 300
_NEARLY_BINDING = 3.0  # m
_EXACT_UP_TO = 40  # links
_BRANCHING_WORK = 2_000_000  # branch-and-bound nodes × links²
_LARGEST_PROGRAMS = (math.inf, 400, 80)  # links, for each width of menu, once a plan is in hand
_REPAIRS = 12


def wanted_gap(links: int, by_branching: bool = False) -> float:
    if links <= _EXACT_UP_TO:
        return 1e-6
    return 1e-3 if by_branching else 2e-4 if links <= 2000 else 6e-4


class BranchedSearch:
    """Holds the best plan that meets every rule, and a proved bound: inf when there is no plan."""

    def __init__(self, tree: Tree, single: bool, deadline: Deadline, gap: float) -> None:
        self._tree, self._single, self._deadline = tree, single, deadline
        self._forest = peak_forest(tree)
        self._links = len(tree.order)
        self._target = gap
        self._guide: Guide | None = None
        self._likely: Flags | None = None  # the choices that the peak's minimums alone call for
        self._has_fires = not all(map(counts_for_swing, tree.problem.loadings))
        self._unsplit = np.full(len(tree.pipe), single)
        self._jointed: set[int] = set()  # pipes whose joints were found beyond a limit
        self._watched = {0: np.ones(len(tree.pipe), dtype=bool)}
        self.best: TreeCandidate | None = None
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
        return self.best.cost - self.bound <= self._target * self.best.cost

    def _report(self, fraction: float) -> None:
        message = tr("Sizing the branches")
        if self.best:
            message = tr("Best cost so far: {cost}", cost=local_marks(f"{self.best.cost:,.0f}"))
        self._deadline.progress.update(fraction, message)

    def _offer(self, plan: TreeCandidate) -> bool:
        """Keep the plan if it is the best so far. True if it meets every rule."""
        if not plan.is_buildable(self._single) or None in plan.layouts().values():
            return False
        if next(plan.misses(self._deadline.progress.check), None):
            return False
        if self.best is None or plan.cost < self.best.cost:
            self.best = plan
        return True

    def _by_fronts(self) -> bool:
        """Heeds the minimum pressures at peak alone. True if nothing else turns out to bind."""
        tree, check = self._tree, self._deadline.check
        forest = self._forest
        self._report(0.0)
        is_worth_trying = self._links <= _SMALL and self._target <= wanted_gap(self._links)
        states = _WHOLE_FRONT_WORK // max(self._links, 1) if is_worth_trying else _ROUGH_STATES
        sizing = cheapest(forest, states, None, check)
        if sizing is None:
            self.bound = math.inf
            return True
        holds = self._offer(TreeCandidate.of_choices(tree, sizing.choice))
        if sizing.is_exact.all():
            self.bound = sizing.cost + tree.fixed_cost
        if sizing.is_exact.all() or (self._has_fires and not holds):
            return holds
        if self._is_done:
            return True
        self._report(0.1)
        guide = self._relax().guide
        for done, (states, cells) in enumerate(_REFINEMENTS if guide else ()):
            self._report(0.3 + 0.1 * done)
            sizing = cheapest(forest.under(sizing.cost), states, guide, check) or sizing
            holds = self._offer(TreeCandidate.of_choices(tree, sizing.choice))
            if guide and not self._is_done:
                proved = lower_bound(forest, sizing, guide.worth, cells, check)
                self.bound = max(self.bound, proved + tree.fixed_cost)
            if self._is_done or not holds:
                break
        return holds or self._is_done

    def _by_hulls(self) -> bool:
        """As `_by_fronts`, for split lengths."""
        self._report(0.0)
        relaxed = self._relax()
        if relaxed.shares is None or relaxed.guide is None:
            return self._is_done
        return self._offer(TreeCandidate.of_shares(self._tree, relaxed.shares, relaxed.guide.head))

    def _relax(self) -> SplitRelaxation:
        relaxed = relax(self._forest, self._deadline)
        self.bound = max(self.bound, relaxed.cost + self._tree.fixed_cost)
        self._guide = relaxed.guide
        self._likely = None if relaxed.shares is None else relaxed.shares > 0
        return relaxed

    def _by_programs(self) -> None:
        """Relax; then solve in integers near the relaxation, and ever farther from it."""
        tree, self._target = self._tree, max(self._target, wanted_gap(self._links, True))
        self._offer(TreeCandidate.of_choices(tree, tree.widest()))
        if self._has_fires and not self._is_done:
            self._for_all_fires_at_once()
        if self._is_done:
            return
        for number, case in enumerate(tree.cases):
            if tree.swing is not None and counts_for_swing(case.loading):
                self._watched[number] = self._watched[0]
        self._report(0.5)
        relaxed = None
        if self._links > _SMALL and self._likely is not None and not self._has_fires:
            near = np.zeros(tree.allowed.shape, dtype=bool)
            np.logical_or.at(near, tree.leader, _widened(_widened(self._likely)))
            relaxed = self._solve(near[tree.leader] & tree.allowed, False)
        relaxed = relaxed or self._solve(tree.allowed, False)
        if relaxed is None or self._offer(relaxed):
            return
        menu = relaxed.shares > 0
        self._offer(TreeCandidate.of_choices(tree, tree.widest(menu)))
        self._watch(relaxed, -_NEARLY_BINDING)
        for step, largest in enumerate(_LARGEST_PROGRAMS):
            self._report(0.6 + 0.1 * step)
            if step:
                menu = _widened(menu) if step == 1 else tree.allowed
            if self._is_done or (self.best and self._links > largest):
                return
            known = self.best.shares > 0 if self.best and step else menu
            if plan := self._solve((menu | known) & tree.allowed, True):
                self._offer(plan)
            if self.best and self._single and not self._is_done:
                self._polish(self.best)

    def _for_all_fires_at_once(self) -> None:
        """A safe plan to fall back on, with each pipe at its greatest loss in any loading."""
        tree, loss, need = self._tree, self._forest.loss, self._forest.need
        for number, case in enumerate(tree.cases):
            self._deadline.check()
            loss, need = np.maximum(loss, tree.losses(number)), np.maximum(need, case.low)
        worst = replace(self._forest, loss=loss, need=need)
        if sizing := cheapest(worst, _REFINEMENTS[0][0], None, self._deadline.check):
            self._offer(TreeCandidate.of_choices(tree, sizing.choice))

    def _polish(self, safe: TreeCandidate) -> None:
        """Run the fronts again, forbidding a little more each time of what broke a rule."""
        tree, forest = self._tree, self._forest
        for _ in range(_REPAIRS):
            sizing = cheapest(forest, _REFINEMENTS[0][0], self._guide, self._deadline.check)
            if sizing is None or sizing.cost + tree.fixed_cost >= safe.cost:
                return
            plan = TreeCandidate.of_choices(tree, sizing.choice)
            if self._offer(plan):
                return
            banned = unsafe_choices(plan, safe, self._deadline.check)
            forest = replace(forest, cost=np.where(banned, np.inf, forest.cost))

    def _solve(self, menu: Flags, is_mixed: bool) -> TreeCandidate | None:
        """Solve again and again, taking in the loadings and the joints that prove to bind."""
        tree = self._tree
        nodes = max(_BRANCHING_WORK // self._links**2, 1) * (
            100 if self._links <= _EXACT_UP_TO else 1
        )
        while True:
            is_whole = (menu == tree.allowed).all() and (self._unsplit == self._single).all()
            unsplit = self._unsplit if is_mixed else None
            fits = is_mixed and self.best and not ((self.best.shares > 0) & ~menu).any()
            formulation = Formulation(tree, menu, self._watched, unsplit, self._deadline)
            for node in sorted(self._jointed):
                formulation.hold_joints(node)
            outcome = formulation.solve(self._target, nodes, self.best if fits else None)
            if is_whole:
                self.bound = max(self.bound, outcome.bound)
            if outcome.plan is None or not self._learn(outcome.plan, is_mixed):
                return outcome.plan

    def _learn(self, plan: TreeCandidate, is_mixed: bool) -> bool:
        if self._watch(plan, 0.0):
            return True
        jointed = [node for node, order in plan.layouts().items() if is_mixed and order is None]
        # Hold the joints first; where that is not enough, do without them.
        self._unsplit[sorted(self._jointed.intersection(jointed))] = True
        self._jointed.update(jointed)
        return bool(jointed)

    def _watch(self, plan: TreeCandidate, beyond: float) -> bool:
        """Take in the worst node of each fire, and all nodes of other loadings. False if none."""
        unseen = []
        for case, miss in plan.misses(self._deadline.progress.check, beyond + HEAD_SLACK):
            miss = np.where(self._watched.get(case, np.False_), -np.inf, miss)
            if miss.max() > beyond:
                is_steady = counts_for_swing(self._tree.cases[case].loading)
                worst = np.arange(len(miss)) == miss.argmax()
                unseen.append((-miss.max(), case, self._watched[0] if is_steady else worst))
        for _, case, nodes in sorted(unseen, key=lambda item: item[:2])[:_NEW_CASES_A_ROUND]:
            self._watched[case] = nodes | self._watched.get(case, np.False_)
        return bool(unseen)


def peak_forest(tree: Tree) -> Forest:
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
