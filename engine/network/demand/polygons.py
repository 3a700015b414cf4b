"""The polygon geometry that the engine needs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.arrays import Flags, Floats
from ..topology.linework import concatenated_ranges

_SAMPLES_ACROSS = (8, 200)


def inside(rings: Sequence[Floats], points: Floats) -> Flags:
    """Test which points lie in a polygon, by ray casting with the even-odd rule.

    A point on the border between two polygons is inside exactly one of them.
    """
    order = np.argsort(points[:, 1])
    x, y = points[order].T
    start = np.concatenate(rings)
    end = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
    upward = (start[:, 1] < end[:, 1])[:, None]
    low, high = np.where(upward, start, end), np.where(upward, end, start)
    first = y.searchsorted(low[:, 1])
    counts = y.searchsorted(high[:, 1]) - first
    edge, point = (
        np.repeat(np.arange(len(low)), counts),
        np.repeat(first, counts) + concatenated_ranges(counts),
    )
    rise = (high - low)[edge]
    crossed = x[point] < low[edge, 0] + (y[point] - low[edge, 1]) * rise[:, 0] / rise[:, 1]
    found = np.zeros(len(points), dtype=bool)
    found[order] = np.bincount(point[crossed], minlength=len(points)) % 2 == 1
    return found


def with_holes(rings: Sequence[Floats]) -> list[tuple[Floats, ...]]:
    """Group rings that do not touch into polygons: each outer ring, followed by its holes."""
    corners = np.array([ring[0, :2] for ring in rings])
    holds = np.array([inside([ring[:, :2]], corners) for ring in rings])
    np.fill_diagonal(holds, False)
    depth = holds.sum(axis=0)
    return [
        (rings[n], *(rings[hole] for hole in np.flatnonzero(holds[n] & (depth == depth[n] + 1))))
        for n in np.flatnonzero(depth % 2 == 0).tolist()
    ]


def centroid(rings: Sequence[Floats]) -> Floats:
    """The centroid of the largest ring."""
    best, found = 0.0, rings[0].mean(axis=0)
    for ring in rings:
        here = ring - ring[0]
        ahead = np.concatenate([here[1:], here[:1]])
        twice = here[:, 0] * ahead[:, 1] - here[:, 1] * ahead[:, 0]
        if abs(area := twice.sum()) > best:
            best, found = abs(area), ring[0] + twice @ (here + ahead) / (3 * area)
    return np.asarray(found)


def sample_points(rings: Sequence[Floats], spacing: float) -> Floats:
    """Evenly spread points inside a polygon, about `spacing` apart, and never none."""
    corners = np.concatenate(rings)
    low, size = corners.min(axis=0), np.ptp(corners, axis=0)
    across = np.clip(np.ceil(size / spacing), *_SAMPLES_ACROSS).astype(int)
    axes = (low[n] + (np.arange(across[n]) + 0.5) * size[n] / across[n] for n in (0, 1))
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    points = points[inside(rings, points)]
    return points if len(points) else centroid(rings)[None]
