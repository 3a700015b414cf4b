"""DEMs whose files do not say what their CRS or their no-data value is."""

import numpy as np
import pytest
import rasterio
from inputs.tables import ORIGIN, UTM, crs, layer
from pytest import approx

from waterwright import api
from waterwright.engine.model.errors import InputError
from waterwright.engine.network.terrain.dem import Dem
from waterwright.engine.network.terrain.raster_file import RasterFile

ALONG = np.column_stack([np.arange(1.0, 400.0, 2.0), np.full(200, 40.0)]) + ORIGIN


def written(path, row, scale=1.0, code=UTM):
    """Write 8 equal rows of 10 m cells, with a no-data value that no cell holds."""
    grid = rasterio.Affine(10, 0, ORIGIN[0], 0, -10, ORIGIN[1] + 80)
    with rasterio.open(path, "w", "GTiff", 40, 8, 1, code, grid, "float64", -1234) as file:
        file.write(np.tile(row, (8, 1)), 1)
        file.scales = [scale]
    return path


def sampled(path, **settings):
    with RasterFile(path) as raster:
        return Dem(raster, settings).sample(ALONG, crs(UTM))


@pytest.mark.parametrize(
    ("scale", "settings", "metres"),
    [(1, {}, 1), (1, {"dem_unit": "ft"}, 0.3048), (1, {"dem_scale": 0.01}, 0.01), (0.1, {}, 0.1)],
)
def test_no_fill_value_is_a_level_or_is_blended_into_one(tmp_path, scale, settings, metres):
    fills = (-3.4028235e38, -1.7976931348623157e308, np.nan, np.inf, -32768, -9999, -999, 32767)
    for fill in (*fills, 9999, 65535, 0):
        row = np.where(np.arange(40) < 20, 800 / metres, fill)
        levels = sampled(written(tmp_path / "dem.tif", row, scale), **settings)
        assert levels[:100] == approx(800) and np.isnan(levels[100:]).all(), fill


def test_a_cell_that_was_resampled_with_a_fill_is_no_level(tmp_path):
    row = np.array([*[800.0] * 19, 0.92 * 800 - 0.08 * 9999, *[-9999] * 20])
    levels = sampled(written(tmp_path / "dem.tif", row))
    assert levels[:95] == approx(800) and np.isnan(levels[95:]).all()


@pytest.mark.parametrize(("level", "unit"), [(-430, "m"), (-99, "m"), (0, "m"), (-999, "ft")])
def test_real_ground_at_or_below_sea_level_stays(tmp_path, level, unit):
    row = np.maximum(level, level + 5.0 * (np.arange(40) - 20))
    expected = np.interp(ALONG[:, 0] - ORIGIN[0], np.arange(5, 400, 10), row)
    levels = sampled(written(tmp_path / "dem.tif", row), dem_unit=unit)
    assert levels == approx(expected * (0.3048 if unit == "ft" else 1))


@pytest.mark.parametrize(("code", "message"), [(None, "as dem_crs"), (32722, "off the DEM")])
def test_a_dem_takes_the_crs_that_is_given(tmp_path, code, message):
    given = {
        "pipes": layer([({"diameter_mm": 100}, [(5, 40), (305, 40)])]),
        "nodes": layer([({"head_m": 160}, (5, 40)), ({"demand_lps": 1, "z": -9999}, (305, 40))]),
        "dem": written(tmp_path / "dem.tif", 130.0 - np.arange(40), code=code),
    }
    with pytest.raises(InputError, match=message):
        api.check(**given)
    outcome = api.check(**given, dem_crs=f"EPSG:{UTM}")
    assert outcome.tables["nodes"].rows[1].values["ww_elev_m"] == approx(100)
    assert b"WGS 84 / UTM zone 23S" in outcome.files["report.html"]
