"""A bounded Pareto archive: the non-dominated designs that the annealing has met, by cost."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import inlined, kernel
from .pareto_front import CAPACITY, SAME_COST, SAME_SCORE, ParetoFront


@dataclass(frozen=True)
class ParetoArchive(Bundle):
    """The archive's designs, with cost and score both rising by rank."""

    count: Ints
    cost: Floats  # by rank
    score: Floats
    row: Ints  # by rank: where its design is stored. Past `count`, the free rows
    chosen: NDArray[np.int16]
    source_heads: Floats


def new_archive(decisions: int, sources: int) -> ParetoArchive:
    """Allocate an empty archive, with one row to spare for a design that is being added."""
    size = CAPACITY + 1
    return ParetoArchive(
        np.zeros(1, dtype=np.int64),
        np.zeros(size),
        np.zeros(size),
        np.arange(size, dtype=np.int64),
        np.zeros((size, decisions), dtype=np.int16),
        np.zeros((size, sources)),
    )


def load_front(archive: ParetoArchive, front: ParetoFront) -> None:
    """Replace the archive's contents with a Pareto front."""
    archive.count[0] = count = len(front)
    archive.row[:] = np.arange(len(archive.row))
    archive.cost[:count], archive.score[:count] = front.cost, front.score
    archive.chosen[:count], archive.source_heads[:count] = front.chosen, front.source_heads


def to_front(archive: ParetoArchive) -> ParetoFront:
    """Return a copy of the archive's designs as a Pareto front."""
    ranks = np.arange(archive.count[0])
    rows = archive.row[ranks]
    return ParetoFront(
        archive.cost[ranks], archive.score[ranks], archive.chosen[rows], archive.source_heads[rows]
    )


@inlined
def _count_within(archive: ParetoArchive, cost: float) -> int:
    """Count the designs that cost no more than this, by binary search."""
    low, high = 0, int(archive.count[0])
    while low < high:
        middle = (low + high) // 2
        if archive.cost[middle] <= cost:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def is_non_dominated(archive: ParetoArchive, cost: float, score: float) -> bool:
    """Whether no design in the archive scores as well for the same cost or less."""
    cheaper = _count_within(archive, cost * (1 + SAME_COST))
    return bool(cheaper == 0 or score > archive.score[cheaper - 1] + SAME_SCORE)


@kernel
def add_to_archive(
    archive: ParetoArchive, cost: float, score: float, chosen: Ints, source_heads: Floats
) -> None:
    """Add a design unless it is dominated, and remove the designs that it dominates.

    An archive that is over capacity then drops the design that contributes the least hypervolume.
    """
    if not is_non_dominated(archive, cost, score):
        return
    rank = _count_within(archive, cost * (1 - SAME_COST))
    row = archive.row[archive.count[0]]
    for position in range(archive.count[0], rank, -1):
        _copy_rank(archive, position - 1, position)
    archive.cost[rank], archive.score[rank], archive.row[rank] = cost, score, row
    archive.count[0] += 1
    for decision in range(len(chosen)):
        archive.chosen[row, decision] = chosen[decision]
    for source in range(len(source_heads)):
        archive.source_heads[row, source] = source_heads[source]
    while rank + 1 < archive.count[0] and archive.score[rank + 1] <= score + SAME_SCORE:
        _remove(archive, rank + 1)
    if archive.count[0] > CAPACITY:
        _remove(archive, _least_contributor(archive))


@inlined
def _copy_rank(archive: ParetoArchive, source: int, target: int) -> None:
    archive.cost[target], archive.score[target] = archive.cost[source], archive.score[source]
    archive.row[target] = archive.row[source]


@kernel
def _remove(archive: ParetoArchive, rank: int) -> None:
    row = archive.row[rank]
    archive.count[0] -= 1
    for position in range(rank, archive.count[0]):
        _copy_rank(archive, position + 1, position)
    archive.row[archive.count[0]] = row


@inlined
def _least_contributor(archive: ParetoArchive) -> int:
    """Return the rank with the smallest hypervolume contribution, other than the two ends."""
    least, found = math.inf, 1
    for rank in range(1, archive.count[0] - 1):
        width = archive.cost[rank + 1] - archive.cost[rank]
        added = width * (archive.score[rank] - archive.score[rank - 1])
        if added < least:
            least, found = added, rank
    return found
