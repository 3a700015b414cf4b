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
from .crs import wkt_of

BAND = 1


class QgisRaster:
    """Made on the main thread, and then safe on another: it reads its own copy of the provider."""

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
        across, down = box.width() / provider.xSize(), -box.height() / provider.ySize()
        self.affine = (across, 0.0, box.xMinimum(), 0.0, down, box.yMaximum())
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
        """Opened as a layer, it would be scanned for statistics, and they saved beside it."""
        provider = QgsProviderRegistry.instance().createProvider("gdal", path)
        if provider is None or not provider.isValid():
            raise InputError(tr("Raster {layer} could not be read.", layer=path))
        return cls(provider, Path(path).name, provider.crs())

    def best_reader(self, resources: ExitStack) -> Raster:
        """rasterio knows nothing of a CRS or a no-data value that was set in QGIS."""
        if self.file is None or not self._as_in_file or not _host_has_rasterio():
            return self
        from ...engine.network.terrain.raster_file import RasterFile

        return resources.enter_context(RasterFile(self.file))

    def read(self, row: int, column: int, rows: int, columns: int) -> Floats:
        across, _, left, _, down, top = self.affine
        window = QgsRectangle(
            left + across * column,
            top + down * (row + rows),
            left + across * (column + columns),
            top + down * row,
        )
        block = self._provider.block(BAND, window, columns, rows)
        if not block.isValid() or not block.convert(Qgis.DataType.Float64):
            raise InputError(tr("Raster {layer} could not be read.", layer=self.name))
        values = np.frombuffer(bytes(block.data()), dtype=np.float64).copy()
        if block.hasNoDataValue():
            values[np.isclose(values, block.noDataValue(), rtol=1e-7, atol=0.0)] = np.nan
        elif block.hasNoData():
            values[[block.isNoData(*divmod(i, columns)) for i in range(len(values))]] = np.nan
        return values.reshape(rows, columns)


def is_unopened_file(value: object, context: QgsProcessingContext) -> bool:
    if not (isinstance(value, str) and os.path.isfile(value)):
        return False
    return QgsProcessingUtils.mapLayerFromString(value, context, False) is None


def _declared_unit(path: Path | None) -> str | None:
    """QGIS does not pass on a band's unit, but the GDAL that it ships does."""
    if path is None:
        return None
    from osgeo import gdal

    dataset = gdal.Open(str(path))
    band = dataset.GetRasterBand(BAND) if dataset else None
    return (band.GetUnitType() or None) if band else None


def _host_has_rasterio() -> bool:
    """A rasterio wheel brings a second GDAL, which can crash QGIS."""
    spec = find_spec("rasterio")
    if spec is None or spec.origin is None:
        return False
    folder = Path(spec.origin).parent
    return not ((folder / ".dylibs").exists() or folder.with_name("rasterio.libs").exists())
