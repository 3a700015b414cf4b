"""Levels along many lines at once, as flat arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from ...model.network import Profile
from ...model.table import Crs
from .geodesy import step_lengths

# Profiles are rounded to these steps when they are made, so that text can hold them exactly.
SHARE_STEPS, LEVEL_STEPS_PER_M = 200_000, 100
_TOLERANCE_M = 0.05
_TOLERANCE_AT_ENDS_M = 0.005  # an end cannot be moved to the safe side


@dataclass(frozen=True)
class LongSections:
    """Points in order of line, and then of distance along it. Distances and levels are in m."""

    line: Ints
    along: Floats
    level: Floats

    @classmethod
    def of_vertices(cls, lines: Sequence[Floats], crs: Crs) -> LongSections:
        """The vertices of lines, at their ground distances, with no levels yet."""
        counts = np.array([len(line) for line in lines])
        along = np.append(0.0, step_lengths(np.concatenate(lines), crs))
        first = counts.cumsum() - counts
        along[first] = 0.0
        along = along.cumsum()
        line = np.repeat(np.arange(len(lines)), counts)
        return cls(line, along - along[first][line], np.full(len(line), np.nan))

    @property
    def first(self) -> Ints:
        """The position of each line's first point."""
        return np.flatnonzero(np.diff(self.line, prepend=-1))

    @property
    def last(self) -> Ints:
        """The position of each line's last point."""
        return np.flatnonzero(np.diff(self.line, append=-1))

    @property
    def length(self) -> Floats:
        """By point, the length of its line."""
        return np.repeat(self.along[self.last], self.last - self.first + 1)

    def where(self, keep: Flags) -> LongSections:
        """Only the flagged points."""
        return LongSections(self.line[keep], self.along[keep], self.level[keep])

    def with_gaps_filled(self, longest: float) -> LongSections:
        """Interpolate over unknown levels. A line with a gap of over `longest` m is left out."""
        is_known, index = ~np.isnan(self.level), np.arange(len(self.line))
        is_bound = is_known.copy()
        is_bound[self.first] = is_bound[self.last] = True
        gaps = np.flatnonzero(~is_known)
        before = np.maximum.accumulate(np.where(is_bound, index, 0))[gaps]
        after = np.minimum.accumulate(np.where(is_bound, index, len(index))[::-1])[::-1][gaps]
        level = self.level.copy()
        for line in np.unique(self.line[gaps]).tolist():
            own = slice(*self.line.searchsorted([line, line + 1]))
            if (known := is_known[own]).any():
                level[own] = np.interp(self.along[own], self.along[own][known], level[own][known])
        is_lost = (self.along[after] - self.along[before] > longest) | np.isnan(level[gaps])
        return replace(self, level=level).where(~np.isin(self.line, self.line[gaps[is_lost]]))

    def profiles(self, is_ground: bool) -> dict[int, Profile]:
        """Each line's profile, thinned by Douglas and Peucker (1973) on vertical distances.

        Crests are then raised, and dips lowered, by the most that thinning cut from their line.
        """
        if not len(self.line):
            return {}
        kept, above, below = self._thinned()
        points = self.where(kept)
        first, last = points.first, points.last
        slope = np.diff(points.level) / np.maximum(np.diff(points.along), 1e-9)
        bend = np.diff(slope, prepend=0.0, append=0.0)
        bend[first] = bend[last] = 0.0
        raised = np.ceil((points.level + above[points.line]) * LEVEL_STEPS_PER_M - 0.01)
        lowered = np.floor((points.level - below[points.line]) * LEVEL_STEPS_PER_M + 0.01)
        nearest = np.round(points.level * LEVEL_STEPS_PER_M)
        steps = np.where(bend < 0, raised, np.where(bend > 0, lowered, nearest))
        levels = (steps / LEVEL_STEPS_PER_M).tolist()
        shares = (np.round(points.along / points.length * SHARE_STEPS) / SHARE_STEPS).tolist()
        spans = zip(points.line[first].tolist(), first.tolist(), (last + 1).tolist(), strict=True)
        return {
            line: Profile(tuple(shares[start:end]), tuple(levels[start:end]), is_ground)
            for line, start, end in spans
        }

    def _thinned(self) -> tuple[Flags, Floats, Floats]:
        """The points to keep, and by line how far the others lie above and below them."""
        is_end = np.zeros(len(self.line), dtype=bool)
        is_end[self.first] = is_end[self.last] = True
        kept, along, level = is_end.copy(), self.along, self.level
        above, below = np.zeros((2, self.line[-1] + 1))
        start, end = self.first, self.last
        while (has_points := end - start > 1).any():
            start, end = start[has_points], end[has_points]
            count = end - start - 1
            offset = count.cumsum() - count
            inner = np.arange(count.sum()) + np.repeat(start + 1 - offset, count)
            slope = (level[end] - level[start]) / np.maximum(along[end] - along[start], 1e-9)
            error = level[inner] - np.repeat(level[start] - slope * along[start], count)
            error -= np.repeat(slope, count) * along[inner]
            up, down = np.maximum.reduceat(error, offset), -np.minimum.reduceat(error, offset)
            worst = np.maximum(up, down)
            splits = worst > np.where(
                is_end[start] | is_end[end], _TOLERANCE_AT_ENDS_M, _TOLERANCE_M
            )
            np.maximum.at(above, self.line[start[~splits]], up[~splits])
            np.maximum.at(below, self.line[start[~splits]], down[~splits])
            farthest = np.flatnonzero(np.abs(error) == np.repeat(worst, count))
            middle = inner[farthest[farthest.searchsorted(offset[splits])]]
            kept[middle] = True
            start, end = np.append(start[splits], middle), np.append(middle, end[splits])
        return kept, above, below
