"""Ground levels from an elevation model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.arrays import Flags, Floats
from ...model.errors import InputError
from ...model.progress import Progress
from ...model.table import Crs, Raster
from ...model.text import tr
from ...tables import units
from .geodesy import to_cells

_TILE = 256
# Fill values such as -9999 and -32768 are often not declared as no-data.
LOWEST_GROUND_M, HIGHEST_GROUND_M = -900.0, 30_000.0
_US_FEET = units.Unit("US ft", units.US_FOOT, "usft ftus ussurveyfoot ussurveyfeet footus")
_VERTICAL = units.Quantity((*units.LEVEL.units, _US_FEET, units.MILLIMETRE))


class Dem:
    """A digital elevation model, read in metres.

    The options `dem_unit`, `dem_scale` and `dem_offset` are applied to its values.
    """

    def __init__(
        self, raster: Raster, settings: Mapping[str, Any], progress: Progress | None = None
    ) -> None:
        if not raster.wkt:
            raise InputError(
                tr(
                    "The DEM '{dem}' has no coordinate reference system. "
                    "Assign the one that it was made in.",
                    dem=raster.name,
                )
            )
        self.name, self.shape, self._raster = raster.name, raster.shape, raster
        self._progress = progress or Progress()
        chosen = _VERTICAL.unit(units.normalize(str(settings.get("dem_unit") or "")))
        stated = chosen or _VERTICAL.unit(units.normalize(raster.unit or ""))
        self.unit, self.unit_stated = stated or units.METRE, stated is not None
        self._scale = self.unit.factor * float(settings.get("dem_scale") or 1.0)
        self._offset = float(settings.get("dem_offset") or 0.0)

    def describe(self) -> str:
        """The log's line on the vertical unit."""
        if self.unit_stated:
            return tr("The DEM '{dem}' is in {unit}.", dem=self.name, unit=self.unit.symbol)
        return tr("The DEM '{dem}' names no known unit, and is taken to be in m.", dem=self.name)

    def covers(self, points: Floats, crs: Crs) -> list[bool]:
        """Whether each point is on the raster. `sample` gives NaN on no-data as well as off it."""
        return [bool(inside) for inside in self._is_inside(self.cells(points, crs))]

    def sample(self, points: Floats, crs: Crs) -> Floats:
        """Interpolate levels in m bilinearly. A point off the raster or on no-data gives NaN."""
        return self.sample_cells(self.cells(points, crs))

    def cells(self, points: Floats, crs: Crs) -> Floats:
        """Each point's row and column, counted from the first cell's centre."""
        return np.asarray(to_cells(points, crs, self._raster)[:, ::-1] - 0.5)

    def sample_cells(self, cells: Floats) -> Floats:
        """As `sample`, at fractional rows and columns."""
        levels = np.full(len(cells), np.nan)
        inside = np.flatnonzero(self._is_inside(cells))
        cells = np.clip(cells, 0, np.array(self.shape) - 1)
        rows, columns = cells[inside].astype(np.int64).T // _TILE
        tiles = rows << 26 | columns
        order = np.argsort(tiles, kind="stable")
        for group in np.split(inside[order], np.flatnonzero(np.diff(tiles[order])) + 1):
            self._progress.check()
            if len(group):
                levels[group] = self._interpolate(cells[group])
        return np.asarray(levels + self._offset)

    def _is_inside(self, cells: Floats) -> Flags:
        half = np.array(self.shape) / 2
        is_within = np.abs(cells + 0.5 - half) <= half + 1e-6
        return np.asarray(is_within[:, 0] & is_within[:, 1])

    def _interpolate(self, cells: Floats) -> Floats:
        low = np.floor(cells).astype(np.int64)
        high = np.minimum(low + 1, np.array(self._raster.shape) - 1)
        corner = low.min(axis=0)
        window = self._raster.read(*corner.tolist(), *(high.max(axis=0) - corner + 1).tolist())
        window = window * self._scale
        window[~((window > LOWEST_GROUND_M) & (window < HIGHEST_GROUND_M))] = np.nan
        sides = ((low - corner, 1 - (cells - low)), (high - corner, cells - low))
        values = np.array([window[r[:, 0], c[:, 1]] for r, _ in sides for c, _ in sides])
        weights = np.array([r[:, 0] * c[:, 1] for _, r in sides for _, c in sides])
        own = values[weights.argmax(axis=0), np.arange(len(cells))]
        weights[np.isnan(values)] = 0.0  # beside no-data, the other cells share its weight
        levels = np.nansum(values * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-12)
        return np.where(np.isnan(own), np.nan, levels)
