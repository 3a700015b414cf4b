"""Raster layers in: through the host's rasterio, or through QGIS where that would misread."""

from __future__ import annotations

import os
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRectangle,
)

from ...engine.model.arrays import Floats
from ...engine.model.errors import InputError
from ...engine.model.table import Raster
from ...engine.model.text import tr
from ...engine.network.terrain.fill_values import usual_fills
from .crs import wkt_of

BAND = 1


class QgisRaster:
    """The engine's `Raster` protocol, read through a QGIS data provider.

    Create it on the main thread. It is then safe on another, as it has its own copy of the
    provider.
    """

    def __init__(
        self, provider: QgsRasterDataProvider, name: str, crs: QgsCoordinateReferenceSystem
    ) -> None:
        self.name = name
        if not provider.xSize() or not provider.ySize():
            raise InputError(
                tr(
                    "Raster {layer} is a picture from a map service and holds no values. "
                    "Choose a raster file or a coverage.",
                    layer=name,
                )
            )
        self.wkt = wkt_of(crs) if crs.isValid() else None
        self.shape: tuple[int, int] = (provider.ySize(), provider.xSize())
        box = provider.extent()
        x_step, y_step = box.width() / provider.xSize(), -box.height() / provider.ySize()
        self.affine = (x_step, 0.0, box.xMinimum(), 0.0, y_step, box.yMaximum())
        source = provider.dataSourceUri()
        self.file = Path(source) if provider.name() == "gdal" and os.path.isfile(source) else None
        self.unit = _declared_unit(self.file)
        self._provider = provider.clone()
        self._as_in_file = (
            crs == provider.crs()
            and not provider.userNoDataValues(BAND)
            and provider.useSourceNoDataValue(BAND) == provider.sourceHasNoDataValue(BAND)
        )

    @classmethod
    def of_layer(cls, layer: QgsRasterLayer) -> QgisRaster:
        return cls(layer.dataProvider(), layer.name(), layer.crs())

    @classmethod
    def of_file(cls, path: str) -> QgisRaster:
        """Open a file without a layer, which would compute statistics and save them beside it."""
        provider = QgsProviderRegistry.instance().createProvider("gdal", path)
        if provider is None or not provider.isValid():
            raise InputError(tr("Raster {layer} could not be read.", layer=path))
        return cls(provider, Path(path).name, provider.crs())

    def best_reader(self, resources: ExitStack) -> Raster:
        """Return a rasterio reader, unless it is unsafe or QGIS overrides the CRS or no-data."""
        if self.file is None or not self._as_in_file or not _host_has_rasterio():
            return self
        from ...engine.network.terrain.raster_file import RasterFile

        return resources.enter_context(RasterFile(self.file))

    def read(self, row: int, column: int, rows: int, columns: int) -> Floats:
        """Read a window of the first band, with NaN where there is no data."""
        x_step, _, left, _, y_step, top = self.affine
        window = QgsRectangle(
            left + x_step * column,
            top + y_step * (row + rows),
            left + x_step * (column + columns),
            top + y_step * row,
        )
        block = self._provider.block(BAND, window, columns, rows)
        if not block.isValid() or not block.convert(Qgis.DataType.Float64):
            raise InputError(tr("Raster {layer} could not be read.", layer=self.name))
        values = np.frombuffer(bytes(block.data()), dtype=np.float64).copy()
        if block.hasNoDataValue():
            values[np.isclose(values, block.noDataValue(), rtol=1e-7, atol=0.0)] = np.nan
        elif block.hasNoData():
            values[[block.isNoData(*divmod(i, columns)) for i in range(len(values))]] = np.nan
        values = values.reshape(rows, columns)
        scale, offset = self._provider.bandScale(BAND), self._provider.bandOffset(BAND)
        if scale and (scale, offset) != (1, 0):  # QGIS has applied them, to fill values too
            values[usual_fills(np.round((values - offset) / scale, 1), values)] = np.nan
        return values


def is_unopened_file(value: object, context: QgsProcessingContext) -> bool:
    """Return whether a parameter's value is the path of a file that is not loaded as a layer."""
    if not (isinstance(value, str) and os.path.isfile(value)):
        return False
    return QgsProcessingUtils.mapLayerFromString(value, context, False) is None


def _declared_unit(path: Path | None) -> str | None:
    """Read the band's unit with the GDAL that QGIS ships, since QGIS does not pass it on."""
    if path is None:
        return None
    from osgeo import gdal

    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(BAND) if dataset else None
    return (band.GetUnitType() or None) if band else None


def _host_has_rasterio() -> bool:
    """Return whether rasterio shares QGIS's GDAL. A wheel's own second GDAL can crash QGIS."""
    spec = find_spec("rasterio")
    if spec is None or spec.origin is None:
        return False
    folder = Path(spec.origin).parent
    return not ((folder / ".dylibs").exists() or folder.with_name("rasterio.libs").exists())
