"""A repair heuristic for dynamic programming, which by itself heeds only minimum pressures."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.arrays import Flags
from .candidate import HEAD_TOLERANCE, TreeCandidate


def choices_to_forbid(
    violating: TreeCandidate, feasible: TreeCandidate, check: Callable[[], None]
) -> Flags:
    """Flag the choices to forbid, so as to move a violating candidate towards a feasible one.

    The result is nodes × choices. Both candidates take one size a pipe, and no choice of `feasible`
    is ever forbidden.
    """
    tree = feasible.tree
    rows, taken, kept = (
        np.arange(len(tree.pipe)),
        *(p.shares.argmax(axis=1) for p in (violating, feasible)),
    )
    rank = np.arange(tree.cost.shape[1]) - kept[:, None]
    is_mixed = np.isin(tree.leader, tree.leader[taken != taken[tree.leader]])
    forbidden = is_mixed[:, None] & (rank != 0)
    size, feasible_size = tree.nominal[rows, taken], tree.nominal[rows, kept]
    for up, down in tree.tapering_pairs:
        if size[down] > size[up]:
            between = min(max(size[up], feasible_size[down]), feasible_size[up])
            forbidden[up] |= tree.nominal[up] < between
            forbidden[down] |= tree.nominal[down] > between
    for case, violation in violating.head_violations(check):
        is_high = violating.heads(case) > tree.load_cases[case].max_head
        for nodes, side in ((is_high, rank > 0), (~is_high, rank < 0)):
            on_path = tree.branches.gather(((violation > HEAD_TOLERANCE) & nodes).astype(float)) > 0
            forbidden |= on_path[:, None] & side
    return np.asarray(forbidden)


def weak_choices(candidate: TreeCandidate, allowed: Flags, check: Callable[[], None]) -> Flags:
    """Flag, in each pipe that passes its class, the allowed choices that would at the same head.

    A pipe that would be left with none is passed over, as the fault then lies upstream of it.
    """
    tree, weak = candidate.tree, np.zeros(allowed.shape, dtype=bool)
    for case, _ in candidate.head_violations(check):
        head = candidate.heads(case)
        fails = candidate.class_violation(case, head)[:, None] > HEAD_TOLERANCE
        too_weak = tree.class_excess(case, head) > HEAD_TOLERANCE
        # The sizes of a split pipe may each hold alone, and so the weakest must go.
        used = candidate.shares > 0
        bearable = np.where(used, tree.bearable_pressure(case), np.inf)
        weakest = used & (bearable == bearable.min(axis=1, keepdims=True))
        weak |= fails & (too_weak | (weakest & ~(too_weak & used).any(axis=1, keepdims=True)))
    return np.asarray(weak & allowed & (allowed & ~weak).any(axis=1, keepdims=True))
