"""The ground along drawn lines, from a DEM."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.table import Crs
from .dem import Dem
from .sections import LongSections

_STRAIGHT_M = 250.0  # a stretch this short is straight in the DEM's CRS too
_FINEST_STEP_M = 1.0
_POINTS_AT_ONCE = 500_000


def ground_sections(lines: Sequence[Floats], crs: Crs, dem: Dem) -> tuple[LongSections, float]:
    """Return the ground along lines, with NaN where it is unknown, and the cell size in m.

    A bilinear surface has its creases on the rows and columns of cell centres. Each line is
    sampled wherever it crosses one, half-way between those points, and at its own vertices.
    """
    drawn = LongSections.of_vertices(lines, crs)
    steps = np.maximum(np.diff(drawn.along, append=0.0), 0.0)
    parts = np.maximum(np.ceil(steps / _STRAIGHT_M), 1).astype(np.int64)
    vertex, rank = _ranks(parts)
    position = vertex + rank / parts[vertex]
    line, along = drawn.line[vertex], _between(drawn.along, position)
    cells = dem.cells(_between(np.concatenate(lines), position), crs)
    cell = _cell_size(line, along, cells)
    stride = max(1, round(_FINEST_STEP_M / cell))
    # Whole lines at a time, so that a fine DEM under a large network does not fill the memory.
    batch = (steps[vertex] / parts[vertex]).cumsum() // (_POINTS_AT_ONCE * stride * cell / 3)
    batch = batch[line.searchsorted(line)]
    pieces = []
    for start, end in pairwise([*np.flatnonzero(np.diff(batch, prepend=-1)), len(line)]):
        own = slice(start, end)
        at = _crossings(line[own], cells[own], dem.shape, stride)
        is_inner = np.diff(line[own][at.astype(np.int64)]) == 0
        if cell > 2 * _FINEST_STEP_M:
            at = np.sort(np.append(at, ((at[1:] + at[:-1]) / 2)[is_inner]), kind="stable")
        levels = dem.sample_cells(_between(cells[own], at))
        pieces.append((line[own][at.astype(np.int64)], _between(along[own], at), levels))
    return LongSections(*map(np.concatenate, zip(*pieces, strict=True))), cell


def _ranks(counts: Ints) -> tuple[Ints, Ints]:
    """Each position repeated by its count, and the repeats numbered from 0."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]


def _between(values: Floats, position: Floats) -> Floats:
    """Interpolate a column, or each of several, at fractional positions."""
    if values.ndim > 1:
        return np.column_stack([_between(column, position) for column in values.T])
    return np.asarray(np.interp(position, np.arange(len(values)), values))


def _cell_size(line: Ints, along: Floats, cells: Floats) -> float:
    crossed = np.hypot(*np.diff(cells, axis=0).T)
    is_step = (np.diff(line) == 0) & (crossed > 0)
    if not is_step.any():
        return _FINEST_STEP_M
    return float(np.median(np.diff(along)[is_step] / crossed[is_step]))


def _crossings(line: Ints, cells: Floats, shape: tuple[int, int], stride: int) -> Floats:
    """The vertices, and where lines cross a row or a column, as rising fractional positions."""
    positions = [np.arange(len(line), dtype=float)]
    steps = np.flatnonzero((np.diff(line) == 0) & np.isfinite(np.diff(cells, axis=0)).all(axis=1))
    for axis, size in zip(cells.T / stride, shape, strict=True):
        start, end = axis[steps], axis[steps + 1]
        low = np.floor(np.clip(np.minimum(start, end), -1, size / stride)) + 1
        high = np.ceil(np.clip(np.maximum(start, end), -1, size / stride))
        step, rank = _ranks(np.maximum(high - low, 0).astype(np.int64))
        positions.append(steps[step] + (low[step] + rank - start[step]) / (end - start)[step])
    return np.sort(np.concatenate(positions))
