"""Demand from a population raster, each cell's people going to the pipes nearest them."""

from __future__ import annotations

from itertools import product

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError
from ...model.table import Raster
from ...model.text import mark, tr
from ..terrain.geodesy import step_lengths, to_cells
from .contribution import (
    DemandContribution,
    OffNetworkDemand,
    map_units,
    max_distance,
    to_nearest_pipes,
)
from .mains import Mains

_SURROUNDINGS = 2000.0  # m beyond the reach, in which people who are left out are mapped
_SAMPLE_SPACING = 25.0  # m
_MAX_SAMPLES = 1_000_000
_MAX_CELLS = 25_000_000
_BLOCKS_ACROSS = 30
_SQUARE_METRES = {"km2": 1e6, "ha": 1e4}


class _RasterGrid:
    """Turns a raster's columns and rows into the pipes' coordinates.

    A `Crs` only transforms from itself, so the inverse is a cubic fitted by least squares.
    """

    def __init__(self, raster: Raster, mains: Mains) -> None:
        if not raster.wkt:
            text = mark("The raster '{name}' has no CRS. Assign the one that it was made in.")
            raise InputError(tr(text, name=raster.name))
        corners, margin = (
            mains.linework.vertices,
            map_units(mains, max_distance(mains) + _SURROUNDINGS),
        )
        low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
        points = np.stack(np.meshgrid(*np.linspace(low, high, 12).T), axis=-1).reshape(-1, 2)
        cells = to_cells(points, mains.map_crs, raster)
        known = np.isfinite(cells).all(axis=1)
        if known.sum() < 16:
            raise _no_people_error(raster)
        cells, points = cells[known], points[known]
        self._middle, self._size = cells.mean(axis=0), np.ptp(cells, axis=0)
        self._fit = np.linalg.lstsq(self._terms(cells), points, rcond=None)[0]
        limit = raster.shape[::-1]
        self.first = np.clip(np.floor(cells.min(axis=0)), 0, limit).astype(int)
        self.last = np.clip(np.ceil(cells.max(axis=0)), 0, limit).astype(int)
        corner = self.to_map(self._middle + np.array([(1, 0), (0, 0), (0, 1)]))
        self.cell_sides = step_lengths(corner, mains.map_crs)

    def _terms(self, cells: Floats) -> Floats:
        u, v = ((cells - self._middle) / self._size).T
        return np.column_stack([u**i * v**j for i in range(4) for j in range(4 - i)])

    def to_map(self, cells: Floats) -> Floats:
        return np.asarray(self._terms(cells) @ self._fit)


def _no_people_error(raster: Raster) -> InputError:
    text = mark("The raster '{name}' has no people near the network. Check its extent and CRS.")
    return InputError(tr(text, name=raster.name))


def _people(values: Floats) -> Floats:
    """Set no-data to 0, and also the fill values that files often fail to declare as such."""
    return np.asarray(np.where(np.isfinite(values) & (values > 0) & (values < 1e9), values, 0.0))


def from_raster(raster: Raster, mains: Mains) -> DemandContribution:
    """Spread each cell's people over sample points, and allocate to their nearest pipes."""
    grid = _RasterGrid(raster, mains)
    (left, top), (columns, rows) = grid.first.tolist(), (grid.last - grid.first).tolist()
    if columns * rows > _MAX_CELLS:
        text = mark("The raster '{name}' has over {limit:,} cells around the network. Coarsen it.")
        raise InputError(tr(text, name=raster.name, limit=_MAX_CELLS))
    window = _people(raster.read(top, left, rows, columns)) if columns * rows else np.zeros((0, 0))
    if not window.any():
        raise _no_people_error(raster)
    area = _SQUARE_METRES.get(mains.context.settings["raster_unit"])
    each = float(grid.cell_sides.prod()) / area if area else 1.0
    populated = np.argwhere(window)
    finest = max(1, int((_MAX_SAMPLES / len(populated)) ** 0.5))
    subdivisions = int(np.clip(np.ceil(grid.cell_sides.max() / _SAMPLE_SPACING), 1, finest))
    offsets = (np.array(list(product(range(subdivisions), repeat=2))) + 0.5) / subdivisions
    cells = (populated[:, None, ::-1] + offsets).reshape(-1, 2)
    amounts = np.repeat(window[window > 0] * each / len(offsets), len(offsets))
    batches = np.array_split(cells + grid.first, len(cells) // 200_000 + 1)
    points = np.concatenate([grid.to_map(batch) for batch in batches])
    at_nodes, too_far = to_nearest_pipes(mains, points, amounts)
    contribution = DemandContribution(raster.name, False, at_nodes)
    block = cells // max(1, max(rows, columns) // _BLOCKS_ACROSS) @ (1, 10 * _BLOCKS_ACROSS)
    far = np.flatnonzero(too_far)
    far = far[np.lexsort((too_far[far], block[far]))]
    for group in np.split(far, np.flatnonzero(np.diff(block[far])) + 1) if len(far) else ():
        typical = group[len(group) // 2]
        x, y = points[typical].tolist()
        amount, distance = float(amounts[group].sum()), float(too_far[typical])
        contribution.off_network.append(
            OffNetworkDemand(tr("the cells around here"), amount, (x, y), distance)
        )
    if (rows, columns) != raster.shape:
        contribution.beyond = _people_beyond(raster, mains, float(window.sum())) * each
    return contribution


def _people_beyond(raster: Raster, mains: Mains, near: float) -> float:
    """Sum the raster outside the window around the network, or give 0 if it is too large."""
    rows, columns = raster.shape
    if rows * columns > _MAX_CELLS:
        text = mark("Only the part of the raster '{name}' around the network was read.")
        mains.context.progress.info(tr(text, name=raster.name))
        return 0.0
    total, strip = 0.0, max(1, 1_000_000 // columns)
    for top in range(0, rows, strip):
        mains.context.progress.check()
        total += float(_people(raster.read(top, 0, min(strip, rows - top), columns)).sum())
    return total - near if total - near > 1e-9 * total else 0.0
