"""Changes to the designs of a front that a walk is slow to come upon."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from ...sizing.looped.search_space import DiameterOptions
from .pareto_front import ParetoFront, joined

_MOST_DECISIONS = 16
_STEPS = (-2, -1, 1, 2)


class Neighbours:
    """Any other size for one pipe, and nearby sizes for two. A large network has too many."""

    def __init__(self, menu: DiameterOptions) -> None:
        movable = menu.movable.tolist() if len(menu.movable) <= _MOST_DECISIONS else []
        changes = [{d: s} for d in movable for s in range(1 - menu.count[d], menu.count[d]) if s]
        changes += [
            dict(zip(pair, steps, strict=True))
            for pair, steps in product(combinations(movable, 2), product(_STEPS, repeat=2))
        ]
        self._shifts = np.zeros((len(changes), len(menu.count)), dtype=np.int16)
        for row, change in enumerate(changes):
            self._shifts[row, list(change)] = list(change.values())
        self._count, self._done = menu.count, set[bytes]()

    def polish(
        self, front: ParetoFront, rate: Callable[[ParetoFront], ParetoFront], solves: float
    ) -> ParetoFront:
        """Take the designs not yet taken, from the cheapest, as far as `solves` go."""
        while len(self._shifts) and solves >= len(self._shifts):
            rows = [r for r in range(len(front)) if front.chosen[r].tobytes() not in self._done]
            if not rows:
                break
            batch = joined(
                *(self._around(front, r) for r in rows[: int(solves / len(self._shifts))])
            )
            front, solves = front.sifted(rate(batch)), solves - max(len(batch), 1)
        return front

    def _around(self, front: ParetoFront, row: int) -> ParetoFront:
        self._done.add(front.chosen[row].tobytes())
        moved = front[[row] * len(self._shifts)]
        moved.chosen[:] += self._shifts
        exists = (moved.chosen >= 0) & (moved.chosen < self._count)
        return moved[np.flatnonzero(exists.all(axis=1))]


def evened(menu: DiameterOptions, designs: ParetoFront) -> ParetoFront:
    """Each design with a floor under its sizes, and with a ceiling at or just over that floor.

    Network resilience rewards like sizes, and no path of single changes leads there uphill.
    """
    last, sizes = menu.count - 1, np.unique(menu.nominal[menu.nominal > 0])
    floors = [np.minimum((menu.nominal < size).sum(axis=1), last) for size in sizes]
    return joined(
        designs[:0],
        *(
            replace(designs, chosen=np.clip(designs.chosen, floor, ceiling).astype(np.int16))
            for floor in floors
            for ceiling in (floor, np.minimum(floor + 1, last), np.minimum(floor + 3, last), last)
        ),
    )
