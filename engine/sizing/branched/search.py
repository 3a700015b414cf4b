"""The order of methods on a tree: the quick relaxations first, and slower ones only if needed."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...hydraulics.limits import counts_for_swing
from ...model.arrays import Flags, Ints
from ...model.text import local_marks, tr
from ...optimize.deadline import Deadline, OutOfTimeError
from ..size_sets import SizeSet, SizeSets
from .along_pipes import SubdividedForest
from .bound import lower_bound
from .candidate import HEAD_TOLERANCE, TreeCandidate
from .dynamic_programming import Forest, PrimalDualSolution, cheapest_choices
from .formulation import SplitLengthProgram
from .relaxation import SplitRelaxation, relax
from .repair import choices_to_forbid, weak_choices
from .run_sizing import RunGrid
from .tree import Tree

_SMALL_TREE = 300  # links, up to which fronts are first tried whole
_WHOLE_FRONT_WORK = 2_000_000
_ROUGH_STATES = 24
_REFINEMENTS = ((400, 2**13), (1200, 2**15), (3000, 2**17))  # states and cells
_HEAD_ROUND_OFF = 1e-6
_NEW_CASES_A_ROUND = 300
_NEARLY_BINDING = 3.0  # m
_EXACT_UP_TO = 40  # links
_BRANCHING_WORK = 2_000_000  # branch-and-bound nodes × links²
_LARGEST_PROGRAMS = (math.inf, 400, 80)  # links, by width of options, once one is feasible
_REPAIRS = 12
_CLASS_REPAIRS = 30
_SIZE_SET_WORK, _SIZE_SETS_RATED = 20_000, (6, 60)  # links × sets, and the range of the sets


def target_gap(links: int, by_branching: bool = False) -> float:
    """The relative optimality gap at which to stop. It is wider for larger or harder problems."""
    if links <= _EXACT_UP_TO:
        return 1e-6
    return 1e-3 if by_branching else 2e-4 if links <= 2000 else 6e-4


class BranchedSearch:
    """Narrows the gap between the best feasible candidate and a proved lower bound.

    It first heeds only the minimum pressures at peak. If the result violates another rule, it goes
    on to mixed-integer programs. `bound` is inf when the tree is proved infeasible.
    """

    def __init__(self, tree: Tree, one_size: bool, deadline: Deadline, gap: float) -> None:
        self._tree, self._one_size, self._deadline = tree, one_size, deadline
        self._forest = peak_forest(tree)
        self._links = len(tree.order)
        self._target_gap = gap
        self._primal_dual: PrimalDualSolution | None = None
        self._likely: Flags | None = None  # the choices used by the relaxation at peak
        self._has_fires = not all(map(counts_for_swing, tree.problem.loadings))
        self._unsplit = np.full(len(tree.pipe), one_size)
        self._checked_joints: set[int] = set()  # pipes whose joints were found beyond a limit
        self._checked_classes: set[int] = set()  # pipes found beyond their class while flowing
        self._active_limits = {0: np.ones(len(tree.pipe), dtype=bool)}
        self.best: TreeCandidate | None = None
        self.on_best: Callable[[TreeCandidate], None] = lambda _: None
        self.bound = -math.inf

    def run(self) -> None:
        """Search until the gap is met, the methods are used up, or time ends."""
        with suppress(OutOfTimeError):
            bottom, top = self._forest.head_window
            if (bottom > top + _HEAD_ROUND_OFF).any():
                self.bound = math.inf
            elif self._tree.change_price or self._tree.problem.rules.max_sizes:
                self._with_building_rules()
            elif not (
                self._by_dynamic_programming() if self._one_size else self._by_linear_relaxation()
            ):
                self._by_integer_programs()

    @property
    def _is_done(self) -> bool:
        if self.best is None:
            return self.bound == math.inf
        return self.best.cost - self.bound <= self._target_gap * self.best.cost

    def _report(self, fraction: float) -> None:
        message = tr("Sizing the branches")
        if self.best:
            message = tr("Best cost so far: {cost}", cost=local_marks(f"{self.best.cost:,.0f}"))
        self._deadline.progress.update(fraction, message)

    def _consider(self, candidate: TreeCandidate) -> bool:
        """Keep the candidate if it is feasible and the best so far. True if it is feasible."""
        if (
            not candidate.is_buildable(self._one_size)
            or None in candidate.segment_orders().values()
        ):
            return False
        if next(candidate.head_violations(self._deadline.progress.check), None):
            return False
        if self.best is None or candidate.cost < self.best.cost:
            self.best = candidate
            self.on_best(candidate)
        return True

    def _with_building_rules(self) -> None:
        """Search where changes of size have a price, or the number of sizes has a limit.

        The problem without those rules gives a bound. A large tree is spared the integer programs.
        """
        if not self._one_size:
            self._by_linear_relaxation()
        elif not self._tree.change_price:
            self._by_dynamic_programming()
        elif self._links > _SMALL_TREE:
            self._relax()
        holds = self._is_done or self._consider_buildable(self._forest, self._one_size)
        if not (self._is_done or (holds and self._one_size and self._links > _SMALL_TREE)):
            self._by_integer_programs()

    def _consider_buildable(self, forest: Forest, proves: bool = False) -> bool:
        """Size a forest with few sizes and changes. With `proves`, also raise the bound by it."""
        choice = self._with_fewer_changes(forest, proves)
        if choice is None:
            return False
        tree, candidate = self._tree, TreeCandidate.of_choices(self._tree, choice)
        if len(candidate.sizes) <= (tree.problem.rules.max_sizes or math.inf):
            return self._consider(candidate)
        is_open, offered = tree.follows >= 0, tree.choices.exists
        offered[is_open] = np.isfinite(forest.cost)[tree.follows[is_open]]
        sets = SizeSets(tree.choices, choice[tree.follows] * is_open, offered)

        def only(sizes: SizeSet) -> Forest:
            is_stocked = np.isin(tree.nominal, [0.0, *sizes])
            return replace(forest, cost=np.where(is_stocked, forest.cost, np.inf))

        def rate(sizes: SizeSet) -> tuple[float, float]:
            found = cheapest_choices(only(sizes), 2 * _ROUGH_STATES, None, self._deadline.check)
            return (0.0, found.cost) if found else (1.0, 0.0)

        count = np.clip(_SIZE_SET_WORK // self._links, *_SIZE_SETS_RATED)
        choosing = self._deadline.share(0.5)
        best = sets.best(rate, lambda rated: rated < count and not choosing.is_over)
        choice = self._with_fewer_changes(only(best[0]), False) if best else None
        return choice is not None and self._consider(TreeCandidate.of_choices(tree, choice))

    def _with_fewer_changes(self, forest: Forest, proves: bool) -> Ints | None:
        """The cheapest choices, then with the price of changes and any taper. None if none hold."""
        tree, check = self._tree, self._deadline.check
        solution = cheapest_choices(forest, _REFINEMENTS[0][0], self._primal_dual, check)
        if solution is None or not (tree.change_price or tree.tapering_pairs):
            return solution.choice if solution else None
        choice = solution.choice
        self._consider(TreeCandidate.of_choices(tree, choice))
        forest = forest.within_cost(self.best.cost) if self.best else forest
        for _ in range(2):  # the second grid passes through the first one's design
            found = RunGrid(tree, forest, choice, check).cheapest_choices()
            if found is None or (found == choice).all():
                break
            self._consider(TreeCandidate.of_choices(tree, choice := found))
        if proves:
            proved = RunGrid(tree, forest, choice, check).lower_bound() + tree.fixed_cost
            self.bound = max(self.bound, min(proved, self.best.cost) if self.best else proved)
        return choice

    def _by_dynamic_programming(self) -> bool:
        """Solve for the minimum pressures at peak alone. True if no other rule proves to bind."""
        tree, check = self._tree, self._deadline.check
        forest = self._forest
        self._report(0.0)
        try_exact = self._links <= _SMALL_TREE and self._target_gap <= target_gap(self._links)
        states = _WHOLE_FRONT_WORK // max(self._links, 1) if try_exact else _ROUGH_STATES
        solution = cheapest_choices(forest, states, None, check)
        if solution is None:
            self.bound = math.inf
            return True
        holds = self._consider(TreeCandidate.of_choices(tree, solution.choice))
        if solution.is_exact.all():
            self.bound = solution.cost + tree.fixed_cost
        if solution.is_exact.all() or (self._has_fires and not holds):
            return holds
        if self._is_done:
            return True
        self._report(0.1)
        primal_dual = self._relax().primal_dual
        for done, (states, cells) in enumerate(_REFINEMENTS if primal_dual else ()):
            self._report(0.3 + 0.1 * done)
            solution = (
                cheapest_choices(forest.within_cost(solution.cost), states, primal_dual, check)
                or solution
            )
            holds = self._consider(TreeCandidate.of_choices(tree, solution.choice))
            if primal_dual and not self._is_done:
                proved = lower_bound(forest, solution, primal_dual.dual_value, cells, check)
                self.bound = max(self.bound, proved + tree.fixed_cost)
            if self._is_done or not holds:
                break
        return holds or self._is_done

    def _by_linear_relaxation(self) -> bool:
        """As `_by_dynamic_programming`, for split lengths."""
        self._report(0.0)
        relaxed = self._relax()
        if relaxed.shares is None or relaxed.primal_dual is None:
            return self._is_done
        return self._consider(
            TreeCandidate.of_shares(self._tree, relaxed.shares, relaxed.primal_dual.head)
        )

    def _relax(self) -> SplitRelaxation:
        relaxed = self._relax_forest(self._forest)
        self.bound = max(self.bound, relaxed.cost + self._tree.fixed_cost)
        self._primal_dual = relaxed.primal_dual
        self._likely = None if relaxed.shares is None else relaxed.shares > 0
        return relaxed

    def _relax_forest(self, forest: Forest) -> SplitRelaxation:
        peak = self._tree.load_cases[0]
        if not len(peak.high_points):
            return relax(forest, self._deadline)
        points = replace(peak.high_points, level=peak.high_points.level - _HEAD_ROUND_OFF)
        subdivided = SubdividedForest(forest, points, peak.drop)
        return subdivided.merged(relax(subdivided.forest, self._deadline))

    def _without_weak_sizes(self) -> None:
        """Find a candidate by solving again and again without the sizes that passed their class."""
        tree, forest = self._tree, self._forest
        for _ in range(_CLASS_REPAIRS):
            if (candidate := self._cheapest_at_peak(forest)) is None or self._consider(candidate):
                return
            forbidden = weak_choices(candidate, np.isfinite(forest.cost), self._deadline.check)
            if not forbidden.any():
                return
            self._checked_classes.update(np.flatnonzero(forbidden.any(axis=1)).tolist())
            forest = replace(forest, cost=np.where(forbidden[tree.leader], np.inf, forest.cost))

    def _cheapest_at_peak(self, forest: Forest) -> TreeCandidate | None:
        if self._one_size:
            states, check = _REFINEMENTS[0][0], self._deadline.check
            solution = cheapest_choices(forest, states, self._primal_dual, check)
            return TreeCandidate.of_choices(self._tree, solution.choice) if solution else None
        bottom, top = forest.head_window
        if (bottom > top + _HEAD_ROUND_OFF).any():
            return None
        relaxed = self._relax_forest(forest)
        if relaxed.shares is None or relaxed.primal_dual is None:
            return None
        return TreeCandidate.of_shares(self._tree, relaxed.shares, relaxed.primal_dual.head)

    def _by_integer_programs(self) -> None:
        """Solve the relaxation of all rules, then in integers over ever more sizes around it."""
        tree, self._target_gap = self._tree, max(self._target_gap, target_gap(self._links, True))
        self._consider(TreeCandidate.of_choices(tree, tree.widest()))
        if tree.has_flowing_classes:
            self._without_weak_sizes()
        if self._has_fires and not self._is_done:
            self._for_all_fires_at_once()
        if self._is_done:
            return
        for number, case in enumerate(tree.load_cases):
            if tree.swing is not None and counts_for_swing(case.loading):
                self._active_limits[number] = self._active_limits[0]
        self._report(0.5)
        relaxed = None
        if self._links > _SMALL_TREE and self._likely is not None and not self._has_fires:
            near = np.zeros(tree.allowed.shape, dtype=bool)
            np.logical_or.at(near, tree.leader, _widened(_widened(self._likely)))
            relaxed = self._solve(near[tree.leader] & tree.allowed, False)
        relaxed = relaxed or self._solve(tree.allowed, False)
        # The relaxation pays only a share of each change of size, so it may hold and not be best.
        if relaxed is None or (self._consider(relaxed) and not tree.change_price):
            return
        options = relaxed.shares > 0
        self._consider(TreeCandidate.of_choices(tree, tree.widest(options)))
        self._activate_limits(relaxed, -_NEARLY_BINDING)
        for step, largest in enumerate(_LARGEST_PROGRAMS):
            self._report(0.6 + 0.1 * step)
            if step:
                options = _widened(options) if step == 1 else tree.allowed
            if self._is_done or (self.best and self._links > largest):
                return
            known = self.best.shares > 0 if self.best and step else options
            if candidate := self._solve((options | known) & tree.allowed, True):
                self._consider(candidate)
            if self.best and self._one_size and not self._is_done:
                self._repair(self.best)

    def _for_all_fires_at_once(self) -> None:
        """Find a candidate to fall back on, with each pipe at its greatest loss in any loading."""
        tree, loss, min_head = self._tree, self._forest.loss, self._forest.min_head
        clearing = self._forest.clearing_head
        for number, case in enumerate(tree.load_cases):
            self._deadline.check()
            loss = np.maximum(loss, tree.losses(number))
            if clearing is not None and (needed := tree.clearing_head(number)) is not None:
                clearing = np.maximum(clearing, needed)
            min_head = np.maximum(min_head, case.min_head)
        worst = replace(self._forest, loss=loss, min_head=min_head, clearing_head=clearing)
        if solution := cheapest_choices(worst, _REFINEMENTS[0][0], None, self._deadline.check):
            self._consider(TreeCandidate.of_choices(tree, solution.choice))
            if tree.change_price or tree.problem.rules.max_sizes:
                self._consider_buildable(worst)

    def _repair(self, feasible: TreeCandidate) -> None:
        """Repeat the dynamic programming, each time forbidding choices that violated a rule."""
        tree, forest = self._tree, self._forest
        for _ in range(_REPAIRS):
            solution = cheapest_choices(
                forest, _REFINEMENTS[0][0], self._primal_dual, self._deadline.check
            )
            if solution is None or solution.cost + tree.fixed_cost >= feasible.cost:
                return
            candidate = TreeCandidate.of_choices(tree, solution.choice)
            if self._consider(candidate):
                return
            forbidden = choices_to_forbid(candidate, feasible, self._deadline.check)
            forest = replace(forest, cost=np.where(forbidden, np.inf, forest.cost))

    def _solve(self, options: Flags, is_mip: bool) -> TreeCandidate | None:
        """Solve by constraint generation, adding the load cases and joints that prove to bind."""
        tree = self._tree
        nodes = max(_BRANCHING_WORK // self._links**2, 1) * (
            100 if self._links <= _EXACT_UP_TO else 1
        )
        while True:
            has_every_option = (options == tree.allowed).all()
            is_unrestricted = has_every_option and (self._unsplit == self._one_size).all()
            unsplit = self._unsplit if is_mip else None
            fits = is_mip and self.best and not ((self.best.shares > 0) & ~options).any()
            program = SplitLengthProgram(
                tree, options, self._active_limits, unsplit, self._deadline
            )
            for node in sorted(self._checked_joints):
                program.add_joint_limits(node)
            for node in sorted(self._checked_classes):
                program.add_class_limits(node)
            outcome = program.solve(self._target_gap, nodes, self.best if fits else None)
            if is_unrestricted:
                self.bound = max(self.bound, outcome.bound)
            if outcome.candidate is None or not self._add_violated_constraints(
                outcome.candidate, is_mip
            ):
                return outcome.candidate

    def _add_violated_constraints(self, candidate: TreeCandidate, is_mip: bool) -> bool:
        """Add the limits that the candidate violates to the next program. False if none."""
        if self._activate_limits(candidate, 0.0):
            return True
        if self._tree.has_flowing_classes and self._limit_classes(candidate, is_mip):
            return True
        bad_joints = [
            node for node, order in candidate.segment_orders().items() if is_mip and order is None
        ]
        # Limit a pipe's joints first. If they fail again, give that pipe one size.
        self._unsplit[sorted(self._checked_joints.intersection(bad_joints))] = True
        self._checked_joints.update(bad_joints)
        return bool(bad_joints)

    def _limit_classes(self, candidate: TreeCandidate, is_mip: bool) -> bool:
        """Limit each pipe that passes its class. One that does so again, by being split, is not."""
        violations = (
            candidate.class_violation(case, candidate.heads(case)) for case in self._active_limits
        )
        weak = np.any([violation > HEAD_TOLERANCE for violation in violations], axis=0)
        new = set(np.flatnonzero(weak).tolist()) - self._checked_classes
        self._checked_classes |= new
        is_split = weak & ((candidate.shares > 0).sum(axis=1) > 1) & ~self._unsplit
        if new or not is_mip:
            return bool(new)
        self._unsplit |= is_split
        return bool(is_split.any())

    def _activate_limits(self, candidate: TreeCandidate, beyond: float) -> bool:
        """Activate the head limits violated by more than `beyond` m. False if none is new.

        A fire adds only its worst node, and any other loading adds all nodes.
        """
        inactive = []
        for case, violation in candidate.head_violations(
            self._deadline.progress.check, beyond + HEAD_TOLERANCE
        ):
            violation = np.where(self._active_limits.get(case, np.False_), -np.inf, violation)
            if violation.max() > beyond:
                is_not_fire = counts_for_swing(self._tree.load_cases[case].loading)
                worst = np.arange(len(violation)) == violation.argmax()
                inactive.append(
                    (-violation.max(), case, self._active_limits[0] if is_not_fire else worst)
                )
        for _, case, nodes in sorted(inactive, key=lambda item: item[:2])[:_NEW_CASES_A_ROUND]:
            self._active_limits[case] = nodes | self._active_limits.get(case, np.False_)
        return bool(inactive)


def peak_forest(tree: Tree) -> Forest:
    """The relaxation of a tree that keeps only its allowed sizes and its minimum heads at peak."""
    cost = np.where(tree.allowed, tree.cost, np.inf)
    min_head = tree.load_cases[0].min_head - _HEAD_ROUND_OFF
    clearing = tree.clearing_head(0)
    return Forest(
        tree.order,
        tree.parent,
        tree.losses(0),
        cost,
        min_head,
        tree.lowest,
        tree.highest,
        tree.price,
        tree.valve_head,
        None if clearing is None else clearing - _HEAD_ROUND_OFF,
    )


def _widened(options: Flags) -> Flags:
    """Add the next smaller and the next larger choice to each pipe's options."""
    wider = options.copy()
    wider[:, 1:] |= options[:, :-1]
    wider[:, :-1] |= options[:, 1:]
    return wider
