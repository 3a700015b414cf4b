"""What to forbid so that the fronts, which heed one rule, come to respect the others."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.arrays import Flags
from .candidate import HEAD_SLACK, TreeCandidate


def unsafe_choices(broken: TreeCandidate, safe: TreeCandidate, check: Callable[[], None]) -> Flags:
    """Nodes × choices. Both plans take one size a pipe, and none of `safe`'s is ever forbidden."""
    tree = safe.tree
    rows, taken, kept = (
        np.arange(len(tree.pipe)),
        *(p.shares.argmax(axis=1) for p in (broken, safe)),
    )
    rank = np.arange(tree.cost.shape[1]) - kept[:, None]
    is_mixed = np.isin(tree.leader, tree.leader[taken != taken[tree.leader]])
    banned = is_mixed[:, None] & (rank != 0)
    size, safe_size = tree.nominal[rows, taken], tree.nominal[rows, kept]
    for up, down in tree.tapers:
        if size[down] > size[up]:
            between = min(max(size[up], safe_size[down]), safe_size[up])
            banned[up] |= tree.nominal[up] < between
            banned[down] |= tree.nominal[down] > between
    for case, miss in broken.misses(check):
        is_high = broken.heads(case) > tree.cases[case].high
        for nodes, side in ((is_high, rank > 0), (~is_high, rank < 0)):
            on_path = tree.branches.gather(((miss > HEAD_SLACK) & nodes).astype(float)) > 0
            banned |= on_path[:, None] & side
    return np.asarray(banned)
