"""The tees, crosses, bends, reducers and end caps that join the mains. Angles are in plan."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement, pairwise

import numpy as np

from ..model.arrays import Floats
from .fitting import Fitting, FittingKind
from .mains import MainPoint, MainsNetwork

STANDARD_ANGLES = (90.0, 45.0, 22.5, 11.25)
_BEND_SETS = [
    each for count in range(5) for each in combinations_with_replacement(STANDARD_ANGLES, count)
]
_SHORTEST_STEP_M = 0.05
_SAME_SIZE = 1e-4


@dataclass(frozen=True)
class _Arm:
    """A main as it leaves a node. A pump or a control valve has no direction."""

    end: MainPoint
    size: float
    direction: Floats | None


def standard_bends(turn: float, allowance: float) -> tuple[float, ...]:
    """The fewest standard bends that make a turn, if the joints take `allowance`, in degrees."""
    tolerated = max(allowance, STANDARD_ANGLES[-1] / 2)
    if turn <= allowance:
        return ()
    return min(
        _BEND_SETS,
        key=lambda set_: (max(miss := abs(sum(set_) - turn), tolerated), len(set_), miss),
    )


def place_joints(mains: MainsNetwork, allowance: float) -> list[Fitting]:
    """The fittings at each node, and the bends and reducers along each main.

    Sources, tanks, pumps and control valves are taken to come with their own pipework.
    """
    fittings, directions = [], dict[MainPoint, "Floats"]()
    for n, main in enumerate(mains.mains):
        shares, steps = _steps(mains, n) if mains.is_mapped else ([], [])
        if steps:
            directions |= {MainPoint(n, 0.0): steps[0], MainPoint(n, 1.0): -steps[-1]}
        for share, (before, after) in zip(shares, pairwise(steps), strict=False):
            turn = _angle(before, after)
            fittings += _bends(MainPoint(n, share), main.size_at(share), turn, allowance)
        for (share, size), (_, following) in pairwise(main.sizes):
            fittings += _reducer(MainPoint(n, share), size, following)
    for node, ends in enumerate(mains.ends_at):
        arms = [_Arm(e, mains.mains[e.main].size_at(e.share), directions.get(e)) for e in ends]
        arms.sort(key=lambda arm: -arm.size)
        if arms and node in mains.device_nodes:
            arms.append(_Arm(arms[0].end, arms[0].size, None))
        if arms and not mains.is_terminal(node):
            fittings += _at_node(arms, allowance)
    return fittings


def _steps(mains: MainsNetwork, main: int) -> tuple[list[float], list[Floats]]:
    """The share of a main's length at the end of each straight step, and the step's direction."""
    linework = mains.linework
    span = linework.span(main)
    is_drawn = linework.is_drawn[span]
    xyz, along = linework.xyz[span][is_drawn], linework.along[span][is_drawn]
    steps = np.diff(xyz, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    real = lengths > _SHORTEST_STEP_M
    shares = along[1:][real] / max(linework.lengths[main], 1e-9)
    return shares.tolist(), list(steps[real] / lengths[real, None])


def _angle(first: Floats, second: Floats) -> float:
    return math.degrees(math.acos(max(-1.0, min(float(first @ second), 1.0))))


def _spread(first: _Arm, second: _Arm, if_unknown: float) -> float:
    if first.direction is None or second.direction is None:
        return if_unknown
    return _angle(first.direction, second.direction)


def _bends(point: MainPoint, size: float, turn: float, allowance: float) -> list[Fitting]:
    angles = standard_bends(turn, allowance)
    return [Fitting(FittingKind.BEND, point, size, angle=angle) for angle in angles]


def _reducer(point: MainPoint, first: float, second: float) -> list[Fitting]:
    if abs(first - second) < _SAME_SIZE:
        return []
    return [Fitting(FittingKind.REDUCER, point, max(first, second), min(first, second))]


def _at_node(arms: Sequence[_Arm], allowance: float) -> Iterator[Fitting]:
    """Join arms that are in order of size. The straightest two are the run, and the rest branch."""
    if len(arms) == 1:
        yield Fitting(FittingKind.END_CAP, arms[0].end, arms[0].size)
        return
    first, second = max(
        combinations(arms, 2), key=lambda pair: round(_spread(pair[0], pair[1], 180.0))
    )
    branches = [arm for arm in arms if arm is not first and arm is not second]
    body = arms[0].size
    yield from _bends(second.end, second.size, 180.0 - _spread(first, second, 180.0), allowance)
    for arm in (first, second):
        yield from _reducer(arm.end, body, arm.size)
    for arm in branches:
        yield from _bends(arm.end, arm.size, abs(90.0 - _spread(first, arm, 90.0)), allowance)
    # Two branches make a cross only if they leave on opposite sides.
    for one, other in combinations(branches, 2):
        if _spread(one, other, 180.0) > 90.0:
            yield Fitting(FittingKind.CROSS, arms[0].end, body, one.size)
            yield from _reducer(other.end, one.size, other.size)
            branches = [arm for arm in branches if arm is not one and arm is not other]
            break
    for arm in branches:
        yield Fitting(FittingKind.TEE, arms[0].end, body, arm.size)
