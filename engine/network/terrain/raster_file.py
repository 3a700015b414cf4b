"""A raster file, read through rasterio."""

from __future__ import annotations

import re
import warnings
from pathlib import Path

import numpy as np

from ...model.arrays import Floats
from ...model.errors import InputError, MissingDependencyError
from ...model.text import tr
from .fill_values import unpacked

_VERTICAL_UNIT = re.compile(r'VERT_?C(?:RS|S)\[.*?UNIT\["([^"]+)"', re.DOTALL)


class RasterFile:
    """A file's first band as a `Raster`."""

    def __init__(self, path: Path | str) -> None:
        try:
            import rasterio
        except ImportError as error:
            message = tr("Reading a raster needs the Python package rasterio. Install it.")
            raise MissingDependencyError(message) from error
        self.name = Path(path).name
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a missing CRS gets a message of our own
                self._file = rasterio.open(path)
        except (OSError, rasterio.errors.RasterioError) as error:
            raise self._unreadable(error) from error
        if not self._file.count or self._file.transform.is_degenerate:
            self.close()
            raise InputError(
                tr("The raster '{raster}' has no usable band {band}.", raster=self.name, band=1)
            )
        self.wkt: str | None = self._file.crs.to_wkt() if self._file.crs else None
        self.shape: tuple[int, int] = (self._file.height, self._file.width)
        a, b, c, d, e, f = self._file.transform[:6]
        self.affine: tuple[float, float, float, float, float, float] = (a, b, c, d, e, f)
        vertical = _VERTICAL_UNIT.search(self.wkt or "")
        self.unit: str | None = self._file.units[0] or (vertical[1] if vertical else None)

    def read(self, row: int, column: int, rows: int, columns: int) -> Floats:
        """Read a window with the band's scale and offset applied, and NaN for no-data."""
        window = ((row, row + rows), (column, column + columns))
        try:
            stored = self._file.read(1, window=window, masked=True)
        except OSError as error:
            raise self._unreadable(error) from error
        scale, offset = self._file.scales[0], self._file.offsets[0]
        return unpacked(np.asarray(stored.astype(float).filled(np.nan)), scale, offset)

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> RasterFile:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _unreadable(self, error: Exception) -> InputError:
        return InputError(
            tr("The raster '{raster}' cannot be read: {reason}", raster=self.name, reason=error)
        )
