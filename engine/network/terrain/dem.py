"""Ground levels from an elevation model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from ...model.errors import InputError
from ...model.progress import Progress
from ...model.setting_names import shown_name
from ...model.table import Crs, Raster
from ...model.text import tr
from ...tables import units
from .fill_values import as_levels, may_hold_fills
from .geodesy import crs_name, to_cells

_TILE = 256
_SURROUNDINGS = 32  # cells around a window, by which a fill value is told from real ground
_US_FEET = units.Unit("US ft", units.US_FOOT, "usft ftus ussurveyfoot ussurveyfeet footus")
_VERTICAL = units.Quantity((*units.LEVEL.units, _US_FEET, units.MILLIMETRE))


class Dem:
    """A digital elevation model, read in metres.

    The options `dem_unit`, `dem_scale` and `dem_offset` are applied to its values, and `dem_crs`
    replaces its CRS. Fill values such as -9999 count as no-data, whether declared or not.
    """

    def __init__(
        self, raster: Raster, settings: Mapping[str, Any], progress: Progress | None = None
    ) -> None:
        self._given_crs: Crs | None = settings.get("dem_crs")
        if not (raster.wkt or self._given_crs):
            raise InputError(
                tr(
                    "The DEM '{dem}' has no coordinate reference system. "
                    "Set the one that it was made in, on its layer or as {setting}.",
                    setting=shown_name("dem_crs"),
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
        """The log's line on the vertical unit, and on a CRS that was given."""
        if self._given_crs is None:
            return self._describe_unit()
        given = tr("It is read in {crs}, as was set.", crs=crs_name(self._given_crs))
        return f"{self._describe_unit()} {given}"

    def _describe_unit(self) -> str:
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
        wkt = self._given_crs.wkt if self._given_crs else None
        return np.asarray(to_cells(points, crs, self._raster, wkt)[:, ::-1] - 0.5)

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

    def _levels(self, low: Ints, high: Ints) -> tuple[Ints, Floats]:
        """Read a window that holds these two cells, and return its first cell and levels in m."""
        corner, values = self._read(low, high, 1)  # a cell beside a fill may be blended with it
        if not may_hold_fills(values, self._scale):
            return corner, values * self._scale
        corner, values = self._read(low, high, _SURROUNDINGS)
        return corner, as_levels(values, self._scale)

    def _read(self, low: Ints, high: Ints, margin: int) -> tuple[Ints, Floats]:
        corner = np.maximum(low - margin, 0)
        size = np.minimum(high + margin + 1, self.shape) - corner
        return corner, self._raster.read(*corner.tolist(), *size.tolist())

    def _interpolate(self, cells: Floats) -> Floats:
        low = np.floor(cells).astype(np.int64)
        high = np.minimum(low + 1, np.array(self._raster.shape) - 1)
        corner, window = self._levels(low.min(axis=0), high.max(axis=0))
        sides = ((low - corner, 1 - (cells - low)), (high - corner, cells - low))
        values = np.array([window[r[:, 0], c[:, 1]] for r, _ in sides for c, _ in sides])
        weights = np.array([r[:, 0] * c[:, 1] for _, r in sides for _, c in sides])
        own = values[weights.argmax(axis=0), np.arange(len(cells))]
        weights[np.isnan(values)] = 0.0  # beside no-data, the other cells share its weight
        levels = np.nansum(values * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-12)
        return np.where(np.isnan(own), np.nan, levels)
