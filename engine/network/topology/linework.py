"""Lines cut into short steps and indexed, so that distances to them are ground metres.

Steps are cut in the layer's own coordinates, so a point drawn on a line is on it in any CRS.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from ...model.arrays import Floats, Ints
from ...model.progress import Progress
from ...model.table import Crs
from ..terrain.geodesy import to_cartesian

_MAX_ADDED_STEPS = 1_500_000
_BATCH = 5000
_MAX_NEIGHBOURS = 512


@dataclass(frozen=True)
class Projections:
    """The nearest points on lines to some query points, as parallel arrays.

    Query `point` is `distance` m from `line`, at `along` m from the line's start, on `step`.
    """

    point: Ints
    line: Ints
    along: Floats
    distance: Floats
    step: Ints

    def __getitem__(self, chosen: object) -> Projections:
        return Projections(*(values[chosen] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[Projections]) -> Projections:
        """Concatenate any number of sets of projections."""
        whole, real = np.zeros(0, dtype=np.int64), np.zeros(0)
        columns = (vars(part).values() for part in (cls(whole, whole, real, real, whole), *parts))
        return cls(*map(np.concatenate, zip(*columns, strict=True)))


def concatenated_ranges(counts: Ints) -> Ints:
    """Return `range(count)` for each count, one after another."""
    return np.asarray(np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts))


class Linework:
    """A spatial index of lines: a k-d tree of their steps, each about `spacing` m at most.

    Each line has two vertices or more. Columns after x and y are interpolated with them. `vertices`
    are in the layer's CRS, `xyz` are the same in Cartesian metres, and `along` is each one's
    chainage: its distance in m from the start of its line.
    """

    def __init__(
        self, lines: Sequence[Floats], crs: Crs, progress: Progress, spacing: float = 25.0
    ) -> None:
        self.crs, self._progress = crs, progress
        drawn = np.concatenate(lines)
        last = np.cumsum([len(line) for line in lines]) - 1
        chords = np.append(np.linalg.norm(np.diff(to_cartesian(drawn, crs), axis=0), axis=1), 0.0)
        chords[last] = 0.0
        progress.check()
        spacing = max(spacing, chords.sum() / _MAX_ADDED_STEPS)
        parts = np.maximum(np.ceil(chords / spacing), 1).astype(np.int64)
        origin = np.repeat(np.arange(len(drawn)), parts)
        share = (concatenated_ranges(parts) / parts[origin])[:, None]
        ahead = drawn[np.minimum(origin + 1, len(drawn) - 1)]
        self.vertices = np.where(share > 0, drawn[origin] + share * (ahead - drawn[origin]), 0.0)
        self.is_drawn = share[:, 0] == 0
        self.vertices[self.is_drawn] = drawn
        self.xyz = to_cartesian(self.vertices, crs)
        self.last = np.cumsum(parts)[last] - 1
        self.first = np.append(0, self.last[:-1] + 1)
        self.line = np.repeat(np.arange(len(lines)), self.last - self.first + 1)
        # A step goes by the number of the vertex that it starts from.
        self.step_length = np.append(np.linalg.norm(np.diff(self.xyz, axis=0), axis=1), 0.0)
        self.step_length[self.last] = 0.0
        self.steps = np.flatnonzero(self.step_length > 0)
        run = np.cumsum(self.step_length) - self.step_length
        self.along = run - run[self.first][self.line]
        self.lengths = self.along[self.last]
        self._half_step = self.step_length.max() / 2

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree((self.xyz[self.steps] + self.xyz[self.steps + 1]) / 2)

    def span(self, line: int) -> slice:
        """Return the slice of the vertex arrays that belongs to a line."""
        return slice(self.first[line], self.last[line] + 1)

    @cached_property
    def _as_lists(self) -> tuple[list[float], list[int], list[int]]:
        """Lists are several times faster than arrays for one value at a time."""
        return self.along.tolist(), self.first.tolist(), self.last.tolist()

    def at(self, line: int, along: float, cartesian: bool = False) -> list[float]:
        """Interpolate the point `along` m along a line, in the CRS or in Cartesian metres."""
        distances, first, last = self._as_lists
        end = bisect_left(distances, along, first[line] + 1, last[line])
        share = (along - distances[end - 1]) / max(distances[end] - distances[end - 1], 1e-12)
        behind, ahead = (self.xyz if cartesian else self.vertices)[end - 1 : end + 1].tolist()
        return [a + share * (b - a) for a, b in zip(behind, ahead, strict=True)]

    def bends(self, line: int, start: float, end: float) -> list[list[float]]:
        """The drawn vertices strictly between two distances along a line."""
        distances, first, last = self._as_lists
        low = bisect_right(distances, start, first[line], last[line])
        between = slice(low, bisect_left(distances, end, low, last[line]))
        return list(self.vertices[between][self.is_drawn[between]].tolist())

    def direction(self, step: int) -> Floats:
        """Return a step's Cartesian unit vector."""
        vector = self.xyz[step + 1] - self.xyz[step]
        return np.asarray(vector / max(self.step_length[step], 1e-12))

    def near(self, xyz: Floats, radius: float) -> Projections:
        """Project points on each pass of a line within `radius` m of them, the nearest first."""
        parts = []
        for points, steps in self._pairs(xyz, np.full(len(xyz), radius + self._half_step)):
            projections = self.project(xyz, points, steps)
            parts.append(_closest_of_each_pass(projections[projections.distance <= radius]))
        found = Projections.joined(parts)
        return found[np.argsort(found.distance, kind="stable")]

    def nearest(self, xyz: Floats, exact_within: float = np.inf) -> Projections:
        """Project each point on its nearest line.

        Beyond `exact_within` m, the distance may be up to half a step too great.
        """
        best = np.zeros(len(xyz), dtype=np.int64)
        for start in range(0, len(xyz), _BATCH):
            self._progress.check()
            points, count = np.arange(start, min(start + _BATCH, len(xyz))), 8
            while len(points):
                count = min(count, len(self.steps))
                reach, found = self._tree.query(xyz[points], list(range(1, count + 1)))
                projections = self.project(xyz, np.repeat(points, count), self.steps[found.ravel()])
                distances = projections.distance.reshape(-1, count)
                best[points] = self.steps[found[np.arange(len(points)), distances.argmin(axis=1)]]
                sought = np.minimum(distances.min(axis=1), exact_within)
                more = count < min(len(self.steps), _MAX_NEIGHBOURS)
                points, count = points[more & (reach[:, -1] < sought + self._half_step)], count * 4
        return self.project(xyz, np.arange(len(xyz)), best)

    def on_line(self, line: int, xyz: Floats) -> Projections:
        """Project one point on a given line."""
        steps = np.arange(self.first[line], self.last[line])
        with np.errstate(invalid="ignore"):  # a repeated vertex makes a step of no length
            found = self.project(xyz[None], np.zeros(len(steps), dtype=np.int64), steps)
        nearest = found[np.argsort(found.distance)[:1]]
        return replace(
            nearest, along=np.nan_to_num(nearest.along), distance=np.nan_to_num(nearest.distance)
        )

    def crossings(self) -> list[tuple[int, float, int, float]]:
        """Two lines and the distance along each, wherever they meet at an angle."""
        found: dict[tuple[int, ...], tuple[int, float, int, float]] = {}
        flat, lengths = self.vertices[:, :2], self.step_length
        for queried, b in self._pairs(self._tree.data, lengths[self.steps] * 1.001):
            a = self.steps[queried]
            apart = self.line[a] != self.line[b]
            a, b = np.minimum(a, b)[apart], np.maximum(a, b)[apart]
            u, v, w = flat[a + 1] - flat[a], flat[b + 1] - flat[b], flat[b] - flat[a]
            turn = _cross(u, v)
            angled = np.abs(turn) > 1e-4 * np.hypot(*u.T) * np.hypot(*v.T)
            s, t = (_cross(w, side) / np.where(angled, turn, 1.0) for side in (v, u))
            met = angled & (np.abs(s - 0.5) <= 0.5 + 1e-7) & (np.abs(t - 0.5) <= 0.5 + 1e-7)
            a, b = a[met], b[met]
            along = self.along[a] + s[met] * lengths[a], self.along[b] + t[met] * lengths[b]
            columns = (self.line[a], along[0], self.line[b], along[1])
            for first, at, second, other in zip(*(c.tolist() for c in columns), strict=True):
                found.setdefault((first, second, round(at * 100)), (first, at, second, other))
        return sorted(found.values())

    def _pairs(self, xyz: Floats, radii: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Points, and the steps whose middles are within their radii, a batch at a time."""
        start, size = 0, 64
        while start < len(xyz):
            self._progress.check()
            batch = slice(start, start + size)
            lists = self._tree.query_ball_point(xyz[batch], radii[batch], return_sorted=True)
            points = start + np.repeat(np.arange(len(lists)), [len(each) for each in lists])
            yield points, self.steps[np.fromiter(chain.from_iterable(lists), np.int64, len(points))]
            start += size
            size = int(np.clip(size * 200_000 // (len(points) + 1), 16, min(4 * size, _BATCH)))

    def project(self, xyz: Floats, points: Ints, steps: Ints) -> Projections:
        """Project each of the numbered points on its own step."""
        vector, offset = (
            self.xyz[steps + 1] - self.xyz[steps],
            xyz[points] - self.xyz[steps],
        )
        length = self.step_length[steps]
        share = np.clip(np.einsum("ij,ij->i", offset, vector) / length**2, 0.0, 1.0)
        distance = np.linalg.norm(offset - share[:, None] * vector, axis=1)
        return Projections(
            points, self.line[steps], self.along[steps] + share * length, distance, steps
        )


def _cross(first: Floats, second: Floats) -> Floats:
    return np.asarray(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0])


def _closest_of_each_pass(projections: Projections) -> Projections:
    """Keep the closest of each run of consecutive steps. Input is sorted by point and step."""
    starts = (np.diff(projections.point, prepend=-1) != 0) | (
        np.diff(projections.step, prepend=-2) != 1
    )
    order = np.lexsort((projections.distance, np.cumsum(starts)))
    return projections[order[starts]]
