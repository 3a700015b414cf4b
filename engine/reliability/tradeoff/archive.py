"""The non-dominated designs that a walk has met, in order of cost."""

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
class Archive(Bundle):
    count: Ints
    cost: Floats  # by rank
    score: Floats
    row: Ints  # by rank: where its design is stored. Past `count`, the free rows
    chosen: NDArray[np.int16]
    lift: Floats


def new_archive(decisions: int, sources: int) -> Archive:
    room = CAPACITY + 1
    return Archive(
        np.zeros(1, dtype=np.int64),
        np.zeros(room),
        np.zeros(room),
        np.arange(room, dtype=np.int64),
        np.zeros((room, decisions), dtype=np.int16),
        np.zeros((room, sources)),
    )


def fill(archive: Archive, front: ParetoFront) -> None:
    archive.count[0] = count = len(front)
    archive.row[:] = np.arange(len(archive.row))
    archive.cost[:count], archive.score[:count] = front.cost, front.score
    archive.chosen[:count], archive.lift[:count] = front.chosen, front.lift


def contents(archive: Archive) -> ParetoFront:
    ranks = np.arange(archive.count[0])
    rows = archive.row[ranks]
    return ParetoFront(
        archive.cost[ranks], archive.score[ranks], archive.chosen[rows], archive.lift[rows]
    )


@inlined
def _affordable(archive: Archive, cost: float) -> int:
    """How many designs cost no more."""
    low, high = 0, int(archive.count[0])
    while low < high:
        middle = (low + high) // 2
        if archive.cost[middle] <= cost:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def is_new(archive: Archive, cost: float, score: float) -> bool:
    """No design of the archive is as good for the money."""
    cheaper = _affordable(archive, cost * (1 + SAME_COST))
    return bool(cheaper == 0 or score > archive.score[cheaper - 1] + SAME_SCORE)


@kernel
def offer(archive: Archive, cost: float, score: float, chosen: Ints, lift: Floats) -> None:
    if not is_new(archive, cost, score):
        return
    rank = _affordable(archive, cost * (1 - SAME_COST))
    row = archive.row[archive.count[0]]
    for place in range(archive.count[0], rank, -1):
        _copy_rank(archive, place - 1, place)
    archive.cost[rank], archive.score[rank], archive.row[rank] = cost, score, row
    archive.count[0] += 1
    for decision in range(len(chosen)):
        archive.chosen[row, decision] = chosen[decision]
    for source in range(len(lift)):
        archive.lift[row, source] = lift[source]
    while rank + 1 < archive.count[0] and archive.score[rank + 1] <= score + SAME_SCORE:
        _remove(archive, rank + 1)
    if archive.count[0] > CAPACITY:
        _remove(archive, _least_missed(archive))


@inlined
def _copy_rank(archive: Archive, source: int, target: int) -> None:
    archive.cost[target], archive.score[target] = archive.cost[source], archive.score[source]
    archive.row[target] = archive.row[source]


@kernel
def _remove(archive: Archive, rank: int) -> None:
    row = archive.row[rank]
    archive.count[0] -= 1
    for place in range(rank, archive.count[0]):
        _copy_rank(archive, place + 1, place)
    archive.row[archive.count[0]] = row


@inlined
def _least_missed(archive: Archive) -> int:
    """The inner design that adds the least area under the curve."""
    least, found = math.inf, 1
    for rank in range(1, archive.count[0] - 1):
        width = archive.cost[rank + 1] - archive.cost[rank]
        added = width * (archive.score[rank] - archive.score[rank - 1])
        if added < least:
            least, found = added, rank
    return found
