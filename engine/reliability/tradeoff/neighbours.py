"""Local changes to the designs of a Pareto front that annealing is slow to find."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from ...sizing.looped.search_space import DiameterOptions
from .pareto_front import ParetoFront, concatenate

_MAX_DECISIONS = 16
_SIZE_STEPS = (-2, -1, 1, 2)


class ParetoLocalSearch:
    """Pareto local search over any other size for one pipe, and nearby sizes for two.

    It does nothing on a large network, where a design has too many neighbours.
    """

    def __init__(self, options: DiameterOptions) -> None:
        movable = options.movable.tolist() if len(options.movable) <= _MAX_DECISIONS else []
        changes = [
            {d: s} for d in movable for s in range(1 - options.count[d], options.count[d]) if s
        ]
        changes += [
            dict(zip(pair, steps, strict=True))
            for pair, steps in product(combinations(movable, 2), product(_SIZE_STEPS, repeat=2))
        ]
        self._shifts = np.zeros((len(changes), len(options.count)), dtype=np.int16)
        for row, change in enumerate(changes):
            self._shifts[row, list(change)] = list(change.values())
        self._count, self._explored = options.count, set[bytes]()

    def improve(
        self, front: ParetoFront, evaluate: Callable[[ParetoFront], ParetoFront], solves: float
    ) -> ParetoFront:
        """Add the neighbours of unexplored designs, cheapest first, for at most `solves` solves."""
        while len(self._shifts) and solves >= len(self._shifts):
            rows = [r for r in range(len(front)) if front.chosen[r].tobytes() not in self._explored]
            if not rows:
                break
            batch = concatenate(
                *(self._neighbours(front, r) for r in rows[: int(solves / len(self._shifts))])
            )
            front, solves = front.merged(evaluate(batch)), solves - max(len(batch), 1)
        return front

    def _neighbours(self, front: ParetoFront, row: int) -> ParetoFront:
        self._explored.add(front.chosen[row].tobytes())
        moved = front[[row] * len(self._shifts)]
        moved.chosen[:] += self._shifts
        exists = (moved.chosen >= 0) & (moved.chosen < self._count)
        return moved[np.flatnonzero(exists.all(axis=1))]


def uniform_variants(options: DiameterOptions, designs: ParetoFront) -> ParetoFront:
    """Return each design with a floor under its sizes, and with several ceilings from there up.

    Network resilience rewards uniform sizes, which no series of improving single changes reaches.
    """
    last, sizes = options.count - 1, np.unique(options.nominal[options.nominal > 0])
    floors = [np.minimum((options.nominal < size).sum(axis=1), last) for size in sizes]
    return concatenate(
        designs[:0],
        *(
            replace(designs, chosen=np.clip(designs.chosen, floor, ceiling).astype(np.int16))
            for floor in floors
            for ceiling in (floor, np.minimum(floor + 1, last), np.minimum(floor + 3, last), last)
        ),
    )


def shifted_variants(options: DiameterOptions, designs: ParetoFront) -> ParetoFront:
    """Return each design with every pipe one size smaller, and with every pipe one size larger."""
    shifted = (np.clip(designs.chosen + step, 0, options.count - 1) for step in (-1, 1))
    return concatenate(*(replace(designs, chosen=chosen.astype(np.int16)) for chosen in shifted))
