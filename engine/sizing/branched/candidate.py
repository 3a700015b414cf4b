"""A candidate for a tree: which rules it breaks, and the Design that it stands for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...hydraulics import limits
from ...hydraulics.violations import joint_limits
from ...model.arrays import Floats, Ints
from ...model.design import Design, PipeDesign, Segment
from .along_pipes import clearing_credit, highest_pressure
from .tree import Tree

HEAD_TOLERANCE = limits.PRESSURE_TOLERANCE / 5
_NEGLIGIBLE_SHARE = 1e-7
_LENGTH_TOLERANCE = 1e-4


@dataclass(frozen=True)
class TreeCandidate:
    """A possible design of a tree: the share of each pipe in each size, and the source heads."""

    tree: Tree
    shares: Floats  # nodes × choices: of the length of the link that feeds each node
    source_head: Floats  # by node, at roots

    @classmethod
    def of_shares(cls, tree: Tree, shares: Floats, source_head: Floats) -> TreeCandidate:
        """Make a candidate from a solver's shares, dropping those that are only round-off."""
        shares = np.where(shares > _NEGLIGIBLE_SHARE, shares, 0.0)
        shares[tree.roots, 0] = 1.0
        return cls(tree, shares / shares.sum(axis=1, keepdims=True), source_head)

    @classmethod
    def of_choices(cls, tree: Tree, choice: Ints) -> TreeCandidate:
        """Make a candidate of one size a pipe, with each free or pumped source at its lowest."""
        shares = np.eye(tree.cost.shape[1])[choice]
        head, parent = tree.lowest.copy(), tree.parent.tolist()
        has_free_head = (tree.lowest < tree.highest).any()
        for number, case in enumerate(tree.load_cases if has_free_head else ()):
            required = case.min_head.tolist()
            loss = (tree.losses(number) * shares).sum(axis=1).tolist()
            clearing = tree.clearing_head(number)
            rows = np.arange(len(choice))
            ground = [-np.inf] * len(loss) if clearing is None else clearing[rows, choice].tolist()
            for node in tree.order.tolist():
                upstream = parent[node]
                required[upstream] = max(
                    required[upstream], required[node] + loss[node], ground[node]
                )
            head = np.maximum(head, required)
        return cls(
            tree, shares, np.where(np.isinf(head), tree.elevation, head).clip(None, tree.highest)
        )

    @cached_property
    def cost(self) -> float:
        tree = self.tree
        pumped = tree.price > 0
        pumping = tree.price[pumped] @ (self.source_head[pumped] - tree.lowest[pumped])
        changes = tree.change_price and tree.change_price * self._size_changes()
        return float((tree.cost * self.shares).sum() + pumping + tree.fixed_cost + changes)

    def _size_changes(self) -> int:
        tree, orders = self.tree, self.segment_orders()
        sizes = [[tree.nominal[node, k]] for node, k in enumerate(self.shares.argmax(axis=1))]
        for node, order in orders.items():
            sizes[node] = tree.nominal[node, order or np.flatnonzero(self.shares[node])].tolist()
        ends = ([sizes[node][-side] for node, side in joint] for joint in tree.joints)
        within = sum(a != b for node in orders for a, b in pairwise(sizes[node]))
        return int(within + sum(0 < min(pair) < max(pair) for pair in ends))

    @property
    def sizes(self) -> set[float]:
        """The nominal diameters that must be bought, in m."""
        return {*self.tree.nominal[self.shares > 0].tolist(), *self.tree.locked_sizes} - {0.0}

    def heads(self, case: int) -> Floats:
        """The head at each node in one load case, in m."""
        return self.tree.heads((self.tree.losses(case) * self.shares).sum(axis=1), self.source_head)

    def head_violations(
        self, check: Callable[[], None], tolerance: float = HEAD_TOLERANCE
    ) -> Iterator[tuple[int, Floats]]:
        """Yield each load case with a head beyond its limits, and the excess by node in m.

        A limit along a pipe counts at the node that the pipe feeds.
        """
        tree, swing_heads = self.tree, []
        for number, case in enumerate(tree.load_cases):
            check()
            head = self.heads(number)
            violation = np.maximum(case.min_head - head, head - case.max_head)
            if len(case.high_points):
                violation = np.maximum(violation, self._ground_violation(number, head))
            if tree.has_flowing_classes:
                violation = np.maximum(violation, self.class_violation(number, head))
            if violation.max() > tolerance:
                yield number, violation
            if limits.counts_for_swing(case.loading):
                swing_heads.append(head)
        if tree.swing is not None:
            violation = np.ptp(np.array(swing_heads), axis=0) - tree.swing
            if violation.max() > HEAD_TOLERANCE:
                yield 0, violation

    def _ground_violation(self, case: int, head: Floats) -> Floats:
        tree, violation = self.tree, np.full(len(head), -np.inf)
        if (clearing := tree.clearing_head(case)) is not None:
            nodes = np.unique(tree.load_cases[case].high_points.pipe)
            credit = clearing_credit(tree.losses(case)[nodes], self.shares[nodes])
            needed = np.where(self.shares[nodes] > 0, clearing[nodes] - credit, -np.inf)
            violation[nodes] = needed.max(axis=1) - head[tree.parent[nodes]]
        return violation

    def class_violation(self, case: int, head: Floats) -> Floats:
        """How far each pipe passes its class, in m. Each size in it must bear the whole pipe."""
        tree, used = self.tree, self.shares > 0
        friction = tree.friction(case)
        mean = (friction * self.shares).sum(axis=1, keepdims=True)
        # A split pipe's grade line bulges above the straight one, by at most this.
        bulge = (self.shares * (mean - friction).clip(0)).sum(axis=1)
        start = head[tree.parent] - tree.load_cases[case].drop
        pressure = highest_pressure(tree.low_points, start, mean)[:, 0]
        at_rest = highest_pressure(tree.low_points, start - mean[:, 0].clip(None, 0), 0 * mean)[
            :, 0
        ]
        bearable = np.where(used, tree.bearable_pressure(case), np.inf).min(axis=1)
        return np.asarray(np.minimum(pressure + bulge, at_rest) - bearable)

    def is_buildable(self, one_size: bool) -> bool:
        """True if the rules on sizes and segment lengths hold."""
        tree, used = self.tree, self.shares > 0
        is_split = used.sum(axis=1) > 1
        may_split = ~(tree.is_grouped | (used & tree.keeps).any(axis=1) | one_size)
        length = self.shares * np.append(tree.choices.length, 0.0)[tree.pipe, None]
        is_short = used & (length < tree.problem.rules.min_segment_length - _LENGTH_TOLERANCE)
        smallest = np.where(used, tree.nominal, np.inf).min(axis=1)
        largest = np.where(used, tree.nominal, 0.0).max(axis=1)
        return not (
            (is_split & (~may_split | is_short.any(axis=1))).any()
            or (used != used[tree.leader]).any()
            or len(self.sizes) > (tree.problem.rules.max_sizes or np.inf)
            or any(largest[down] > smallest[up] for up, down in tree.tapering_pairs)
        )

    def segment_orders(self) -> dict[int, list[int] | None]:
        """For each split pipe, its choices from the source's end; None if no order will do.

        The larger size goes upstream, unless that lifts a joint over its maximum pressure.
        """
        tree, segment_orders = self.tree, dict[int, list[int] | None]()
        split = np.flatnonzero((self.shares > 0).sum(axis=1) > 1).tolist()
        with_maximum = [
            n for n, case in enumerate(tree.load_cases) if np.isfinite(case.max_head).any()
        ]
        heads = {case: self.heads(case) for case in with_maximum if split}
        for node in split:
            used = np.flatnonzero(self.shares[node])[::-1]
            order = used[tree.losses(0)[node, used].argsort(kind="stable")].tolist()
            if all(self._joints_hold(node, order, case, head) for case, head in heads.items()):
                segment_orders[node] = order
                continue
            if node in tree.load_cases[0].high_points.pipe:
                segment_orders[node] = None  # the smaller size first would sag towards the ground
                continue
            heads |= {
                case: self.heads(case) for case in range(len(tree.load_cases)) if case not in heads
            }
            holds = all(self._joints_hold(node, order[::-1], *item) for item in heads.items())
            segment_orders[node] = order[::-1] if holds else None
        return segment_orders

    def _joints_hold(self, node: int, order: list[int], number: int, head: Floats) -> bool:
        tree, case = self.tree, self.tree.load_cases[number]
        ends = [tree.parent[node], node]
        ground = tree.elevation[ends]
        low, high = (tuple(limit[ends] - ground) for limit in (case.min_head, case.max_head))
        start = head[ends[0]] - case.drop[node]
        at_source = float(start - ground[0]) if tree.parent[ends[0]] < 0 else None
        shares = self.shares[node, order[:-1]]
        joints = start - np.cumsum(
            shares * (tree.losses(number)[node, order[:-1]] - case.drop[node])
        )
        for share, joint in zip(shares.cumsum(), joints, strict=True):
            least, most = joint_limits(low, high, (at_source, None), share)
            pressure = joint - (1 - share) * ground[0] - share * ground[1]
            if not least - HEAD_TOLERANCE <= pressure <= most + HEAD_TOLERANCE:
                return False
        return True

    def design(self, method: str, lower_bound: float | None) -> Design:
        """Convert to a design by pipe. A closed pipe takes its group's size, or the cheapest."""
        tree, choices = self.tree, self.tree.choices
        in_groups = np.zeros(choices.cost.shape)
        np.add.at(in_groups, choices.leader, choices.cost)
        if tree.problem.rules.max_sizes:
            in_groups += ~np.isin(choices.nominal, [0.0, *self.sizes]) * (in_groups.max() + 1)
        cheapest = in_groups.argmin(axis=1)[choices.leader]
        chosen = np.where(tree.follows < 0, cheapest, self.shares.argmax(axis=1)[tree.follows])
        index, sizes = tree.problem.network.node_index, tree.problem.catalogue.sizes
        heads = {s: float(self.source_head[index[s]]) for s in limits.head_ranges(tree.problem)}
        pipes = list(choices.design(chosen, method).pipes)
        for node, order in self.segment_orders().items():
            pipe, order = tree.pipe[node], order or np.flatnonzero(self.shares[node]).tolist()
            lengths = (self.shares[node] * choices.length[pipe]).tolist()
            segments = [Segment(sizes[choices.size[pipe, k]], lengths[k]) for k in order]
            pipes[pipe] = PipeDesign(tuple(segments[:: int(tree.branches.direction[node])]))
        return Design(tuple(pipes), method, heads, lower_bound)
