"""A candidate for a tree: which rules it breaks, and the Design that it stands for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...hydraulics import limits
from ...hydraulics.violations import joint_limits
from ...model.arrays import Floats, Ints
from ...model.design import Design, PipeDesign, Segment
from .tree import Tree

HEAD_SLACK = limits.PRESSURE_TOLERANCE / 5
_SLIVER = 1e-7
_LENGTH_SLACK = 1e-4


@dataclass(frozen=True)
class TreeCandidate:
    tree: Tree
    shares: Floats  # nodes × choices: of the length of the link that feeds each node
    source_head: Floats  # by node, at roots

    @classmethod
    def of_shares(cls, tree: Tree, shares: Floats, source_head: Floats) -> TreeCandidate:
        """Without the slivers that a solver's tolerances leave."""
        shares = np.where(shares > _SLIVER, shares, 0.0)
        shares[tree.roots, 0] = 1.0
        return cls(tree, shares / shares.sum(axis=1, keepdims=True), source_head)

    @classmethod
    def of_choices(cls, tree: Tree, choice: Ints) -> TreeCandidate:
        """With each free or pumped source as low as these choices let it be."""
        shares = np.eye(tree.cost.shape[1])[choice]
        head, parent = tree.lowest.copy(), tree.parent.tolist()
        for number, case in enumerate(tree.cases if (tree.lowest < tree.highest).any() else ()):
            need, loss = case.low.tolist(), (tree.losses(number) * shares).sum(axis=1).tolist()
            for node in tree.order.tolist():
                need[parent[node]] = max(need[parent[node]], need[node] + loss[node])
            head = np.maximum(head, need)
        return cls(
            tree, shares, np.where(np.isinf(head), tree.elevation, head).clip(None, tree.highest)
        )

    @property
    def cost(self) -> float:
        tree = self.tree
        pumped = tree.price > 0
        pumping = tree.price[pumped] @ (self.source_head[pumped] - tree.lowest[pumped])
        return float((tree.cost * self.shares).sum() + pumping + tree.fixed_cost)

    def heads(self, case: int) -> Floats:
        return self.tree.heads((self.tree.losses(case) * self.shares).sum(axis=1), self.source_head)

    def misses(
        self, check: Callable[[], None], slack: float = HEAD_SLACK
    ) -> Iterator[tuple[int, Floats]]:
        """Each case in which a head is beyond its limits, and by how much at each node."""
        tree, steady = self.tree, []
        for number, case in enumerate(tree.cases):
            check()
            head = self.heads(number)
            miss = np.maximum(case.low - head, head - case.high)
            if miss.max() > slack:
                yield number, miss
            if limits.counts_for_swing(case.loading):
                steady.append(head)
        if tree.swing is not None:
            miss = np.ptp(np.array(steady), axis=0) - tree.swing
            if miss.max() > HEAD_SLACK:
                yield 0, miss

    def is_buildable(self, single: bool) -> bool:
        """The rules on sizes and lengths hold."""
        tree, used = self.tree, self.shares > 0
        is_split = used.sum(axis=1) > 1
        may_split = ~(tree.is_grouped | (used & tree.keeps).any(axis=1) | single)
        length = self.shares * np.append(tree.choices.length, 0.0)[tree.pipe, None]
        is_short = used & (length < tree.problem.rules.min_segment_length - _LENGTH_SLACK)
        smallest = np.where(used, tree.nominal, np.inf).min(axis=1)
        largest = np.where(used, tree.nominal, 0.0).max(axis=1)
        return not (
            (is_split & (~may_split | is_short.any(axis=1))).any()
            or (used != used[tree.leader]).any()
            or any(largest[down] > smallest[up] for up, down in tree.tapers)
        )

    def layouts(self) -> dict[int, list[int] | None]:
        """For each split pipe, its choices from the source's end; None if no order will do.

        The larger size goes upstream, unless that lifts a joint over its maximum pressure.
        """
        tree, layouts = self.tree, dict[int, list[int] | None]()
        split = np.flatnonzero((self.shares > 0).sum(axis=1) > 1).tolist()
        capped = [n for n, case in enumerate(tree.cases) if np.isfinite(case.high).any()]
        heads = {case: self.heads(case) for case in capped if split}
        for node in split:
            used = np.flatnonzero(self.shares[node])[::-1]
            order = used[tree.losses(0)[node, used].argsort(kind="stable")].tolist()
            if all(self._joints_hold(node, order, case, head) for case, head in heads.items()):
                layouts[node] = order
                continue
            heads |= {
                case: self.heads(case) for case in range(len(tree.cases)) if case not in heads
            }
            holds = all(self._joints_hold(node, order[::-1], *item) for item in heads.items())
            layouts[node] = order[::-1] if holds else None
        return layouts

    def _joints_hold(self, node: int, order: list[int], number: int, head: Floats) -> bool:
        tree, case = self.tree, self.tree.cases[number]
        ends = [tree.parent[node], node]
        ground = tree.elevation[ends]
        low, high = (tuple(limit[ends] - ground) for limit in (case.low, case.high))
        at_source = float(head[ends[0]] - ground[0]) if tree.parent[ends[0]] < 0 else None
        shares = self.shares[node, order[:-1]]
        joints = head[ends[0]] - np.cumsum(shares * tree.losses(number)[node, order[:-1]])
        for share, joint in zip(shares.cumsum(), joints, strict=True):
            least, most = joint_limits(low, high, (at_source, None), share)
            pressure = joint - (1 - share) * ground[0] - share * ground[1]
            if not least - HEAD_SLACK <= pressure <= most + HEAD_SLACK:
                return False
        return True

    def design(self, method: str, lower_bound: float | None) -> Design:
        tree, choices = self.tree, self.tree.choices
        in_groups = np.zeros(choices.cost.shape)
        np.add.at(in_groups, choices.leader, choices.cost)
        cheapest = in_groups.argmin(axis=1)[choices.leader]
        chosen = np.where(tree.follows < 0, cheapest, self.shares.argmax(axis=1)[tree.follows])
        index, sizes = tree.problem.network.node_index, tree.problem.catalogue.sizes
        heads = {s: float(self.source_head[index[s]]) for s in limits.head_ranges(tree.problem)}
        pipes = list(choices.design(chosen, method).pipes)
        for node, order in self.layouts().items():
            pipe, order = tree.pipe[node], order or np.flatnonzero(self.shares[node]).tolist()
            lengths = (self.shares[node] * choices.length[pipe]).tolist()
            segments = [Segment(sizes[choices.size[pipe, k]], lengths[k]) for k in order]
            pipes[pipe] = PipeDesign(tuple(segments[:: int(tree.branches.direction[node])]))
        return Design(tuple(pipes), method, heads, lower_bound)
