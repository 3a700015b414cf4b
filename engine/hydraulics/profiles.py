"""The points along pipes at which the pressure can be lowest or highest.

Along a pipe of one size the grade line is straight. So only the upper convex hull of its profile
can rise above that line, and only the lower hull can have the highest pressure.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.check_result import AsBuilt
from ..model.network import Profile
from ..model.problem import Problem
from ..model.rules import LoadingKind
from . import limits

_Line = tuple[Sequence[float], Sequence[float]]  # shares of a length, and the levels there


@dataclass(frozen=True)
class ProfilePoints:
    """Points on many pipes, in order of pipe and then of distance from its start."""

    pipe: Ints
    share: Floats  # of the pipe's length
    level: Floats  # m

    @classmethod
    def gather(cls, lines: Iterable[tuple[int, _Line]]) -> ProfilePoints:
        """Collect the points of each numbered pipe."""
        pipe: list[int] = []
        share: list[float] = []
        level: list[float] = []
        for number, (shares, levels) in lines:
            pipe += [number] * len(shares)
            share += shares
            level += levels
        return cls(np.array(pipe, np.int64), np.array(share, float), np.array(level, float))

    def __len__(self) -> int:
        return len(self.pipe)

    def where(self, keep: np.ndarray) -> ProfilePoints:
        """Only the points that are flagged or listed."""
        return ProfilePoints(self.pipe[keep], self.share[keep], self.level[keep])

    def pressure(self, at_start: Floats, at_end: Floats) -> Floats:
        """The pressure at each point in m, from the heads at the two ends of each pipe."""
        start, end = at_start[self.pipe], at_end[self.pipe]
        return np.asarray(start + self.share * (end - start) - self.level)

    def least_by_pipe(self, value: Floats) -> Ints:
        """The position of the point with the least value, for each pipe that has points."""
        order = np.lexsort((value, self.pipe))
        return np.asarray(order[np.diff(self.pipe[order], prepend=-1) > 0])


def high_points(problem: Problem) -> ProfilePoints:
    """The points that could rise above the grade line while every node has its pressure.

    Each level is the least head that the point needs, after the cover and the tolerance. A service
    connection needs the minimum pressure too.
    """
    points = _ground_high_points(problem)
    if not any(pipe.tappings for pipe in problem.network.pipes):
        return points
    tappings = ProfilePoints.gather(
        (n, _hull(pipe.tappings, 1))
        for n, pipe in enumerate(problem.network.pipes)
        if pipe.tappings and not pipe.closed
    )
    return _joined(points, _with_service_pressure(problem, tappings))


def _with_service_pressure(problem: Problem, tappings: ProfilePoints) -> ProfilePoints:
    """The searches hold the same points under every loading, so they get the highest minimum."""
    least = max(limits.tapping_pressure(problem.rules, each) for each in problem.loadings)
    return replace(tappings, level=tappings.level + least)


def _joined(first: ProfilePoints, second: ProfilePoints) -> ProfilePoints:
    pairs = zip(vars(first).values(), vars(second).values(), strict=True)
    points = ProfilePoints(*map(np.concatenate, pairs))
    return points.where(np.lexsort((points.share, points.pipe)))


def _ground_high_points(problem: Problem) -> ProfilePoints:
    network = problem.network
    points = ProfilePoints.gather(
        (n, _hull(pipe.profile, 1))
        for n, pipe in enumerate(network.pipes)
        if pipe.profile and not pipe.closed
    )
    if not len(points):
        return points
    points = _as_needed_heads(problem, _under_cover(problem, points))
    kinds = {(each.kind, each.min_pressure): each for each in problem.loadings}
    lows = [
        limits.pressure_limits(problem, loading)[0]
        for loading in kinds.values()
        if loading.kind is not LoadingKind.STATIC
    ]
    # A source has no minimum, so every point near it stays.
    least = np.maximum(np.min(lows, axis=0) + limits.elevations(network), -1e9)
    ends = np.array(network.link_ends)
    return points.where(points.pressure(least[ends[:, 0]], least[ends[:, 1]]) < 0)


def low_points(problem: Problem) -> ProfilePoints:
    """The points of each pipe, its ends included, that can have its highest pressure."""
    lines = (
        (n, _hull(pipe.profile, -1) if pipe.profile else pipe_levels(problem, n))
        for n, pipe in enumerate(problem.network.pipes)
    )
    return _under_cover(problem, ProfilePoints.gather(lines))


def points_as_built(problem: Problem, built: AsBuilt) -> tuple[ProfilePoints, ProfilePoints]:
    """The high and the low points by piece. A split pipe bends the grade line, so has them all."""
    owner = np.array([piece.pipe for piece in built.pieces], dtype=np.int64)
    is_split = np.isin(owner, [pipe for pipe, _ in built.joints])
    is_built = np.array([piece.is_built for piece in built.pieces], dtype=bool)
    high_parts, low_parts = [], []
    for n in np.flatnonzero(is_split).tolist():
        piece, pipe = built.pieces[n], problem.network.pipes[owner[n]]
        span = piece.offset / pipe.length, (piece.offset + piece.length) / pipe.length
        low_parts.append((n, _part(pipe_levels(problem, piece.pipe), *span)))
        if pipe.profile and not pipe.closed:
            high_parts.append(low_parts[-1])
    split = ProfilePoints.gather(high_parts)
    needed = _as_needed_heads(problem, replace(split, pipe=owner[split.pipe]))
    unsplit = np.flatnonzero(is_built & ~is_split)
    return (
        _by_piece(_ground_high_points(problem), owner, unsplit, replace(needed, pipe=split.pipe)),
        _by_piece(low_points(problem), owner, unsplit, ProfilePoints.gather(low_parts)),
    )


def tappings_as_built(problem: Problem, built: AsBuilt) -> ProfilePoints:
    """The service connections by piece, at the levels that need the minimum pressure."""
    lines = []
    for n, piece in enumerate(built.pieces):
        pipe = problem.network.pipes[piece.pipe]
        if pipe.tappings and piece.is_built and not pipe.closed:
            shares = (np.array(pipe.tappings.share) * pipe.length - piece.offset) / piece.length
            own = np.abs(shares - 0.5) <= 0.5 + 1e-6
            lines.append((n, (shares[own].tolist(), np.array(pipe.tappings.level)[own].tolist())))
    return ProfilePoints.gather(lines)


def needed_heads_as_built(problem: Problem, built: AsBuilt) -> ProfilePoints:
    """As `high_points`, by piece."""
    tappings = _with_service_pressure(problem, tappings_as_built(problem, built))
    return _joined(points_as_built(problem, built)[0], tappings)


def pipe_levels(problem: Problem, pipe: int) -> _Line:
    """Shares of a pipe's length, and the level of the pipe itself at each, in m."""
    network = problem.network
    if (profile := network.pipes[pipe].profile) is None:  # it runs straight between its nodes
        start, end = network.link_ends[pipe]
        return (0.0, 1.0), (network.nodes[start].elevation, network.nodes[end].elevation)
    cover = _cover(problem, profile)
    return profile.share, [level - cover for level in profile.level]


def _by_piece(
    by_pipe: ProfilePoints, owner: Ints, pieces: Ints, others: ProfilePoints
) -> ProfilePoints:
    """Give each of the `pieces` its pipe's points, and add the `others`."""
    first, last = (by_pipe.pipe.searchsorted(owner[pieces], side) for side in ("left", "right"))
    count = last - first
    source = np.repeat(last - count.cumsum(), count) + np.arange(count.sum())
    points = ProfilePoints(
        np.concatenate([np.repeat(pieces, count), others.pipe]),
        np.concatenate([by_pipe.share[source], others.share]),
        np.concatenate([by_pipe.level[source], others.level]),
    )
    return points.where(points.pipe.argsort(kind="stable"))


def _cover(problem: Problem, profile: Profile | None) -> float:
    return problem.rules.cover if profile and profile.is_ground else 0.0


def _under_cover(problem: Problem, points: ProfilePoints) -> ProfilePoints:
    """Turn points of profiles into points of the pipes themselves."""
    cover = np.array([_cover(problem, pipe.profile) for pipe in problem.network.pipes])
    return replace(points, level=points.level - cover[points.pipe])


def _as_needed_heads(problem: Problem, points: ProfilePoints) -> ProfilePoints:
    """A pipe must stay full, unless it ends at a node that may be under suction."""
    if not len(points):
        return points
    network = problem.network
    suction = np.minimum([node.min_pressure or 0.0 for node in network.nodes], 0.0)
    by_link = suction[np.array(network.link_ends)].min(axis=1)
    level = points.level + by_link[points.pipe] - problem.rules.ground_tolerance
    return replace(points, level=level)


def _part(line: _Line, start: float, end: float) -> _Line:
    """The stretch of a line between two shares, as a whole line."""
    shares = [start, *(share for share in line[0] if start < share < end), end]
    length = max(end - start, 1e-12)
    return [(share - start) / length for share in shares], np.interp(shares, *line).tolist()


@lru_cache(maxsize=1 << 17)
def _hull(profile: Profile, side: int) -> _Line:
    """The upper (1) or lower (-1) convex hull, by Andrew's monotone chain."""
    shares: list[float] = []
    levels: list[float] = []
    for x, y in zip(profile.share, profile.level, strict=True):
        while len(shares) > 1:
            turn = (shares[-1] - shares[-2]) * (y - levels[-2]) - (levels[-1] - levels[-2]) * (
                x - shares[-2]
            )
            if side * turn < 0:
                break
            del shares[-1], levels[-1]
        shares.append(x)
        levels.append(y)
    return shares, levels
