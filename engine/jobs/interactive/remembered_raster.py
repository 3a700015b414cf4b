"""A raster that keeps what was read from it, as each live check reads the same windows again."""

from __future__ import annotations

from ...model.arrays import Floats
from ...model.table import Raster

_MOST_CELLS = 16_000_000  # 128 MB


class RememberedRaster:
    """A `Raster` that reads each window of `source` once, until its memory is full."""

    def __init__(self, source: Raster) -> None:
        self.source = source
        self.name, self.wkt, self.unit = source.name, source.wkt, source.unit
        self.shape, self.affine = source.shape, source.affine
        self._windows: dict[tuple[int, int, int, int], Floats] = {}
        self._cells = 0

    def read(self, row: int, column: int, rows: int, columns: int) -> Floats:
        """Read a window. The array is shared, and must not be changed."""
        key = row, column, rows, columns
        if (window := self._windows.get(key)) is None:
            if self._cells > _MOST_CELLS:
                self._windows, self._cells = {}, 0
            window = self._windows[key] = self.source.read(*key)
            self._cells += window.size
        return window
