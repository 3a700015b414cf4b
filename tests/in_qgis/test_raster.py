from contextlib import ExitStack

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsRasterLayer,
    QgsRasterRange,
)

from waterwright.engine.network.terrain.raster_file import RasterFile
from waterwright.processing_provider.layers.crs import QgisCrs, wkt_of
from waterwright.processing_provider.layers.raster import QgisRaster

STORED = np.arange(20).reshape(4, 5)


def write_raster(path, kind=gdal.GDT_Int16, scale=1.0, offset=0.0):
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 5, 4, 1, kind)
    dataset.SetGeoTransform((500000, 10, 0, 7800000, 0, -20))
    dataset.SetProjection(wkt_of(QgsCoordinateReferenceSystem("EPSG:31983")))
    band = dataset.GetRasterBand(1)
    band.WriteArray(STORED)
    band.SetNoDataValue(7)
    band.SetScale(scale)
    band.SetOffset(offset)
    band.SetUnitType("ft")
    del band, dataset
    return QgsRasterLayer(str(path), "dem")


@pytest.mark.parametrize(
    ("kind", "scale", "offset"),
    [(gdal.GDT_Int16, 1, 0), (gdal.GDT_Int16, 0.5, 100), (gdal.GDT_Float32, 1, 0)],
)
def test_qgis_reads_what_rasterio_reads(qgis_app, tmp_path, kind, scale, offset):
    layer = write_raster(tmp_path / "dem.tif", kind, scale, offset)
    expected = np.where(STORED == 7, np.nan, STORED * scale + offset)
    with RasterFile(tmp_path / "dem.tif") as file:
        for raster in (QgisRaster.of_layer(layer), file):
            assert (tuple(raster.shape), raster.unit) == ((4, 5), "ft")
            assert tuple(raster.affine) == (10, 0, 500000, 0, -20, 7800000)
            np.testing.assert_array_equal(raster.read(1, 1, 3, 2), expected[1:4, 1:3])


def test_what_the_user_set_in_qgis_wins_over_the_file(qgis_app, tmp_path):
    layer = write_raster(tmp_path / "dem.tif")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:31984"))
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 1)])
    with ExitStack() as resources:
        raster = QgisRaster.of_layer(layer).best_reader(resources)
        assert "zone 24S" in raster.wkt
        np.testing.assert_array_equal(raster.read(0, 0, 1, 3), [[np.nan, np.nan, 2]])


def crs(definition):
    return QgisCrs(QgsCoordinateReferenceSystem(definition), QgsCoordinateTransformContext())


def test_reprojection_puts_x_first_and_marks_impossible_points(qgis_app):
    moved = crs("EPSG:4326").transform(np.array([[-45.0, 0], [10, 95], [-45, 0]]), "EPSG:32723")
    np.testing.assert_allclose(moved[[0, 2]], [[500_000, 10_000_000]] * 2, atol=1e-3)
    assert not np.isfinite(moved[1]).any()


def test_only_a_local_grid_has_a_plain_unit(qgis_app):
    assert crs("EPSG:2246").metres_per_unit is None
    site = crs('WKT:LOCAL_CS["site",UNIT["foot",0.3048]]')
    assert site.metres_per_unit == pytest.approx(0.3048)
