"""The split-length linear program of a tree (Karmeli et al. 1968), under all the rules.

With the flows known, a pipe's loss and cost are linear in the share of its length in each size.
Rules that are not linear, such as one size a pipe or a minimum segment length, add binary columns
and make it a mixed-integer program.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ...hydraulics.limits import counts_for_swing
from ...model.arrays import Flags, Floats
from ...optimize.deadline import Deadline
from ...optimize.linear_program import LinearProgram
from .candidate import TreeCandidate
from .size_terms import add_size_terms
from .tree import Tree

_BIG_M = 2000.0  # m: more than any valve's loss, or any joint's violation


@dataclass(frozen=True)
class SplitLengthSolution:
    """The best candidate that the solver found, if any, and its lower bound on the cost."""

    candidate: TreeCandidate | None
    bound: float


class SplitLengthProgram:
    """A program whose columns are the heads, and the share of each pipe in each of its `options`.

    `active_limits` flags, by load case, the nodes whose head limits are included. `unsplit` flags
    the pipes that take one size; None relaxes every integer rule, which leaves a linear program.
    """

    def __init__(
        self,
        tree: Tree,
        options: Flags,
        active_limits: Mapping[int, Flags],
        unsplit: Flags | None,
        deadline: Deadline,
    ) -> None:
        self._tree, self._deadline, self._program = tree, deadline, LinearProgram()
        self._is_mixed_integer = unsplit is not None
        self._is_binary = np.zeros(options.shape, dtype=bool)
        if unsplit is not None:
            self._is_binary = (unsplit | tree.is_grouped)[:, None] | tree.keeps
        self._shares: dict[int, dict[int, int]] = {}
        self._bearable: dict[int, Floats] = {}
        self._sources = {
            root: self._program.column(tree.price[root], tree.lowest[root], tree.highest[root])
            for root in tree.roots
        }
        self._add_shares(options)
        self._heads = {case: self._add_heads(case, nodes) for case, nodes in active_limits.items()}
        self._add_swing()
        for node in self._shares:
            self._add_min_segment_length(node)
        for up, down in tree.tapering_pairs:
            self._add_taper(up, down)
        may_split = None if unsplit is None else ~(unsplit | tree.is_grouped)
        add_size_terms(self._program, tree, self._shares, may_split, deadline.check)

    def _add_shares(self, options: Flags) -> None:
        """Add each pipe's shares, which sum to 1. The pipes of a group use the same columns."""
        tree, program = self._tree, self._program
        cost = np.zeros(options.shape)
        np.add.at(cost, tree.leader, tree.cost)
        for node in tree.order.tolist():
            self._deadline.check()
            leader = int(tree.leader[node])
            if leader not in self._shares:
                costs, is_binary = cost[leader].tolist(), self._is_binary[leader].tolist()
                offered = np.flatnonzero(options[leader]).tolist()
                shares = {k: program.column(costs[k], is_integer=is_binary[k]) for k in offered}
                program.equal(((column, 1.0) for column in shares.values()), 1.0)
                self._shares[leader] = shares
            self._shares[node] = self._shares[leader]

    def _add_heads(self, number: int, active_limits: Flags) -> dict[int, int]:
        """Add the heads and head balances of one load case, on the paths to its active nodes."""
        tree, program, case = self._tree, self._program, self._tree.load_cases[number]
        losses, parent, heads = tree.losses(number), tree.parent.tolist(), dict(self._sources)
        on_path = tree.branches.gather(active_limits.astype(float)) > 0
        high = np.minimum(case.max_head, tree.valve_head)
        is_exact = (
            tree.swing is not None or tree.has_flowing_classes or np.isfinite(case.max_head).any()
        )
        clearing = tree.clearing_head(number)
        for node in tree.order[on_path[tree.order]][::-1].tolist():
            self._deadline.check()
            heads[node] = program.column(0.0, min(case.min_head[node], high[node]), high[node])
            loss = losses[node].tolist()
            terms = [(heads[node], 1.0), (heads[parent[node]], -1.0)]
            terms += [(column, loss[k]) for k, column in self._shares[node].items()]
            is_valve = math.isfinite(tree.valve_head[node])
            (program.at_most if is_valve else program.equal)(terms, 0.0)
            if clearing is not None and clearing[node, 0] > -math.inf:
                self._add_high_ground(node, heads[parent[node]], loss, clearing[node])
            if is_valve and is_exact and self._is_mixed_integer:
                # A reducing valve either holds its setting or stands wide open.
                holds = program.column(is_integer=True)
                program.at_most([*((c, -factor) for c, factor in terms), (holds, -_BIG_M)], 0.0)
                program.at_most(
                    [(heads[node], -1.0), (holds, _BIG_M)], _BIG_M - tree.valve_head[node]
                )
        return heads

    def _add_high_ground(self, node: int, start: int, loss: list[float], needed: Floats) -> None:
        """Keep the grade line over a pipe's high points, as `clearing_credit` describes."""
        shares = self._shares[node]
        for k in shares:
            credit = [(c, loss[j] - loss[k]) for j, c in shares.items() if loss[j] < loss[k]]
            self._program.at_most([(start, -1.0), *credit], -float(needed[k]))

    def add_class_limits(self, node: int) -> None:
        """Keep a pipe's low points within the class of each size that it uses, in every case."""
        tree, program, above = self._tree, self._program, int(self._tree.parent[node])
        points = tree.low_points.where(tree.low_points.pipe == node)
        used = dict(self._shares[node])
        for k, share in self._shares[node].items():
            if self._is_mixed_integer and not self._is_binary[node, k]:
                used[k] = program.column(is_integer=True)
                program.at_most([(share, 1.0), (used[k], -1.0)], 0.0)
        for number, heads in ((n, heads) for n, heads in self._heads.items() if node in heads):
            if number not in self._bearable:
                self._bearable[number] = tree.bearable_pressure(number)
            bearable, drop = self._bearable[number][node], tree.load_cases[number].drop[node]
            for share, level in zip(points.share.tolist(), points.level.tolist(), strict=True):
                head = [(heads[above], 1 - share), (heads[node], share)]
                datum = level + (1 - share) * float(drop)
                # With one size in use, a single row holds exactly, and relaxes tightly.
                limits = {k: min(float(bearable[k]), _BIG_M) for k in used}
                program.at_most(
                    [*head, *((self._shares[node][k], -limits[k]) for k in used)], datum
                )
                for k, column in used.items():
                    if column != self._shares[node][k]:
                        program.at_most([*head, (column, _BIG_M)], datum + limits[k] + _BIG_M)

    def _add_swing(self) -> None:
        """Limit the difference in each node's head between any two load cases other than fires."""
        tree = self._tree
        if tree.swing is None:
            return
        swing_heads = [
            h for n, h in self._heads.items() if counts_for_swing(tree.load_cases[n].loading)
        ]
        for first, second in permutations(swing_heads, 2):
            for node in sorted((first.keys() & second.keys()) - self._sources.keys()):
                self._program.at_most([(first[node], 1.0), (second[node], -1.0)], tree.swing)

    def _add_min_segment_length(self, node: int) -> None:
        """A size that is used at all must be long enough."""
        tree, program, shares = self._tree, self._program, self._shares[node]
        shortest = tree.problem.rules.min_segment_length
        if not (self._is_mixed_integer and shortest and len(shares) > 1):
            return
        self._deadline.check()
        least = float(min(shortest / tree.choices.length[tree.pipe[node]], 1))
        for k, share in shares.items():
            if not self._is_binary[node, k]:
                used = program.column(is_integer=True)
                program.at_most([(share, 1.0), (used, -1.0)], 0.0)
                program.at_most([(share, -1.0), (used, least)], 0.0)

    def _add_taper(self, up: int, down: int) -> None:
        """Where the lower pipe has any of a size or more, the upper one has nothing less."""
        program, nominal = self._program, self._tree.nominal
        above, below = self._shares[up], self._shares[down]
        if above is below:
            return
        self._deadline.check()
        may_split = self._is_mixed_integer and not (
            self._is_binary[up].all() or self._is_binary[down].all()
        )
        for size in sorted({nominal[down, k] for k in below}):
            larger = [(column, 1.0) for k, column in below.items() if nominal[down, k] >= size]
            smaller = [(column, 1.0) for k, column in above.items() if nominal[up, k] < size]
            if smaller and may_split:
                reaches = program.column(is_integer=True)
                program.at_most([*larger, (reaches, -1.0)], 0.0)
                program.at_most([*smaller, (reaches, 1.0)], 1.0)
            elif smaller:
                program.at_most(larger + smaller, 1.0)

    def add_joint_limits(self, node: int) -> None:
        """Keep a pipe's joints within their limits, with its sizes in either order."""
        tree, above, shares = self._tree, int(self._tree.parent[node]), self._shares[node]
        smaller_first = self._program.column(is_integer=self._is_mixed_integer)
        for number, heads in self._heads.items():
            case, loss = tree.load_cases[number], tree.losses(number)[node].tolist()
            # The head bulges upwards behind a larger size, and sags behind a smaller one.
            for sign, limit in ((1.0, case.max_head), (-1.0, case.min_head)):
                start, end = limit[[above, node]].tolist()
                if node not in heads or not math.isfinite(start + end):
                    continue
                terms = [(heads[above], sign), (smaller_first, -sign * _BIG_M)]
                for k in sorted(shares, key=loss.__getitem__, reverse=sign < 0)[:-1]:
                    terms.append((shares[k], sign * (start - end - loss[k])))
                    self._program.at_most(terms, sign * start + _BIG_M * (sign < 0))

    def solve(
        self, gap: float = 0.0, nodes: int = 1, start: TreeCandidate | None = None
    ) -> SplitLengthSolution:
        """A mixed-integer program stops at the `gap`, or after so many branch-and-bound `nodes`."""
        tree = self._tree
        solver_options = {
            "mip_rel_gap": gap,
            "mip_max_nodes": nodes,
            "mip_feasibility_tolerance": 1e-7,
        }
        places = [(n, k, c) for n, shares in self._shares.items() for k, c in shares.items()]
        warm_start = {c: float(start.shares[n, k]) for n, k, c in places} if start else None
        answer = self._program.solve(self._deadline, solver_options, warm_start)
        pumped = tree.price > 0
        bound = answer.bound + tree.fixed_cost - float(tree.price[pumped] @ tree.lowest[pumped])
        if answer.values is None:
            return SplitLengthSolution(None, bound)
        node, choice, column = np.array(places, dtype=np.int64).reshape(-1, 3).T
        shares = np.zeros(tree.cost.shape)
        shares[node, choice] = answer.values[column]
        shares = np.where(self._is_binary, shares.round(), shares)
        head = np.zeros(len(shares))
        head[tree.roots] = answer.values[list(self._sources.values())]
        return SplitLengthSolution(TreeCandidate.of_shares(tree, shares, head), bound)
