"""Air valves and washouts, from the levels along the mains."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np

from ..model.network import NodeRole
from .fitting import Fitting, FittingKind, FittingRules
from .mains import MainPoint, MainsNetwork, Run
from .usual_rule import at_intervals

_AIR_VALVE_SIZES = (0.025, 0.05, 0.08, 0.1, 0.15, 0.2)
_WASHOUT_SIZES = (0.05, 0.08, 0.1, 0.15, 0.2, 0.3)
_WASHOUT_RATIO = 3
_STEEPENING = 0.03  # the change of slope at which air gathers
_APART_M = 150.0  # a change of slope this near another air valve needs none
_NEAR_DEAD_END_M = 20.0


def air_valves(mains: MainsNetwork, rules: FittingRules) -> list[Fitting]:
    """Air valves at summits, where a descent steepens, and at intervals along long runs."""
    reasons = dict.fromkeys(_extremes(mains, 1, rules.least_rise), "summit")
    shares = _shares_by_main(reasons)
    for run in mains.runs:
        taken = _distances(run, shares)
        for distance in _steepenings(mains, run, rules.least_rise):
            if all(abs(distance - other) > _APART_M for other in taken):
                taken.append(distance)
                reasons.setdefault(run.point_at(distance), "steeper")
        for point in at_intervals(run, taken, rules.air_valve_spacing):
            reasons.setdefault(point, "spacing")
    return [
        Fitting(
            FittingKind.AIR_VALVE,
            point,
            _at_least(_main_size(mains, point) / rules.air_valve_ratio, _AIR_VALVE_SIZES),
            reason=reason,
        )
        for point, reason in reasons.items()
    ]


def washouts(mains: MainsNetwork, rules: FittingRules) -> list[Fitting]:
    """Washouts at dead ends and low points."""
    reasons = dict.fromkeys(mains.dead_ends, "dead_end")
    at_ends = _shares_by_main(reasons)
    for point in _extremes(mains, -1, rules.least_rise):
        reach = _NEAR_DEAD_END_M / (mains.mains[point.main].length or 1.0)
        if all(abs(point.share - share) > reach for share in at_ends[point.main]):
            reasons[point] = "low_point"
    sizes = ((point, _main_size(mains, point)) for point in reasons)
    return [
        Fitting(
            FittingKind.WASHOUT,
            point,
            min(_at_least(size / _WASHOUT_RATIO, _WASHOUT_SIZES), size),
            reason=reasons[point],
        )
        for point, size in sizes
    ]


def _main_size(mains: MainsNetwork, point: MainPoint) -> float:
    return mains.mains[point.main].size_at(point.share)


def _at_least(size: float, standard: Sequence[float]) -> float:
    return next((each for each in standard if each >= size - 1e-6), standard[-1])


def _shares_by_main(points: Collection[MainPoint]) -> dict[int, list[float]]:
    shares = defaultdict(list)
    for main, share in points:
        shares[main].append(share)
    return shares


def _distances(run: Run, shares: dict[int, list[float]]) -> list[float]:
    return [run.distance_to(n, s) for n, (main, _) in enumerate(run.entries) for s in shares[main]]


def _extremes(mains: MainsNetwork, sign: int, least: float) -> list[MainPoint]:
    """The summits (1) or the low points (-1) whose prominence is at least `least` m.

    A summit's prominence is how far the mains must fall from it before they reach higher ground,
    or open water that lets the air out. Pumps and control valves hold air and water back.
    """
    points, levels, neighbours = _level_graph(mains)
    heights = [sign * level for level in levels]
    is_open = [
        mains.is_terminal(n) or node.role is NodeRole.BREAK_TANK_OUTLET
        for n, node in enumerate(mains.network.nodes)
    ]
    peak_height = [
        math.inf if n < len(is_open) and is_open[n] else h for n, h in enumerate(heights)
    ]
    leader, lowest, found = dict[int, int](), dict[int, float](), []

    def peak_of(vertex: int) -> int:
        while leader[vertex] != vertex:
            leader[vertex] = leader[leader[vertex]]
            vertex = leader[vertex]
        return vertex

    for vertex in sorted(points, key=lambda v: -heights[v]):
        leader[vertex] = vertex
        peaks = {vertex, *(peak_of(other) for other in neighbours[vertex] if other in leader)}
        highest, *others = sorted(
            peaks, key=lambda peak: (-peak_height[peak], peak == vertex, peak)
        )
        for peak in others:
            leader[peak] = highest
            lowest.pop(peak, None)
            found.append((peak, heights[vertex]))
        lowest[highest] = heights[vertex]
    return sorted(
        points[peak]
        for peak, saddle in (*found, *lowest.items())
        if max(least, 1e-6) <= peak_height[peak] - saddle < math.inf
    )


def _level_graph(
    mains: MainsNetwork,
) -> tuple[dict[int, MainPoint], list[float], list[list[int]]]:
    """The nodes, then each point of every profile: their places, levels and neighbours."""
    points: dict[int, MainPoint] = {}
    levels = [0.0] * len(mains.ends_at)
    neighbours: list[list[int]] = [[] for _ in levels]
    for node, ends in enumerate(mains.ends_at):
        if ends:
            points[node] = largest = max(ends, key=lambda end: _main_size(mains, end))
            levels[node] = mains.levels(largest.main)[1][-1 if largest.share else 0]
    for n, main in enumerate(mains.mains):
        shares, along = mains.levels(n)
        inner = range(len(levels), len(levels) + len(shares) - 2)
        points |= zip(inner, (MainPoint(n, share) for share in shares[1:-1]), strict=True)
        levels += along[1:-1]
        neighbours += [[] for _ in inner]
        for first, second in pairwise([main.start, *inner, main.end]):
            neighbours[first].append(second)
            neighbours[second].append(first)
    return points, levels, neighbours


def _steepenings(mains: MainsNetwork, run: Run, least: float) -> Iterator[float]:
    """The distances along a run at which a descent, taken either way, becomes steeper.

    The profile is first simplified to within `least` m (Douglas and Peucker 1973).
    """
    profile = sorted(
        (run.distance_to(n, share), level)
        for n, (main, _) in enumerate(run.entries)
        for share, level in zip(*mains.levels(main), strict=True)
    )
    if len(profile) < 3:
        return
    x, z = np.array(profile).T
    kept, pending = {0, len(x) - 1}, [(0, len(x) - 1)]
    for low, high in pending:
        span = slice(low, high + 1)
        error = np.abs(z[span] - np.interp(x[span], x[[low, high]], z[[low, high]]))
        if error.max() > max(least, 1e-6) and low < (worst := low + int(error.argmax())) < high:
            kept.add(worst)
            pending += [(low, worst), (worst, high)]
    x, z = x[sorted(kept)], z[sorted(kept)]
    slopes = (np.diff(z) / np.maximum(np.diff(x), 1e-6)).tolist()
    for distance, (before, after) in zip(x[1:].tolist(), pairwise(slopes), strict=False):
        if before - after >= _STEEPENING:
            yield distance
