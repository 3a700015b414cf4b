import numpy as np
import pyproj
import pytest
import rasterio
from inputs.tables import ORIGIN, UTM, Log, crs, layer, load
from pytest import approx

from waterwright.engine.model.errors import InputError
from waterwright.engine.network.terrain.dem import Dem
from waterwright.engine.network.terrain.geodesy import ground_lengths
from waterwright.engine.network.terrain.raster_file import RasterFile

PIPES = layer([({"id": "1"}, [(100, 100), (503, 207)])])


def plane(x, y):
    return 100 + 0.02 * x - 0.01 * y


@pytest.fixture
def dem(tmp_path):
    """A tilted plane, 6 km square, which bilinear interpolation gives exactly."""
    opened = []

    def make(stored=lambda z: z, hole=None, **band):
        centres = np.arange(600) * 10.0 + 5
        values = stored(plane(centres[None, :], centres[::-1, None]))
        if hole:
            values[599 - hole[1] // 10, hole[0] // 10] = -9999
        transform = rasterio.Affine(10, 0, ORIGIN[0], 0, -10, ORIGIN[1] + 6000)
        path = tmp_path / str(len(opened)) / "ground.tif"  # Windows replaces no file that is open
        path.parent.mkdir()
        with rasterio.open(
            path, "w", "GTiff", 600, 600, 1, f"EPSG:{UTM}", transform, "float64", -9999
        ) as file:
            file.write(values, 1)
            for name, value in band.items():
                setattr(file, name, (value,))
        opened.append(RasterFile(path))
        return opened[-1]

    yield make
    for raster in opened:
        raster.close()


def nodes(code=UTM, at=(503, 207), **junction):
    source = {"id": "R", "type": "reservoir", "head_m": 130}
    return layer([(source, (100, 100)), ({"id": "A", **junction}, at)], code)


@pytest.mark.parametrize("code", [4326, 3857, 2263, 32618])
def test_lengths_are_geodesic_in_any_crs(code):
    generator = np.random.default_rng(1)
    lines = [(-74, 40.7) + generator.uniform(-0.3, 0.3, (count, 2)) for count in (2, 7, 1, 3)]
    expected = [pyproj.Geod(ellps="WGS84").line_length(*line.T) for line in lines]
    moved = [crs(4326).transform(line, f"EPSG:{code}") for line in lines]
    assert ground_lengths(moved, crs(code)) == approx(expected, rel=1e-7)


def test_a_local_grid_in_feet():
    grid = crs('LOCAL_CS["site",UNIT["foot",0.3048]]')
    assert ground_lengths([np.array([[0.0, 0], [300, 400]])], grid) == approx([152.4])


def test_metres_labelled_as_degrees():
    with pytest.raises(InputError, match="labelled as degrees"):
        ground_lengths([ORIGIN + [[0, 0], [1, 1]]], crs(4326))


def test_bilinear_reprojected_and_windowed(dem):
    raster, cells = dem(), []
    read = raster.read
    raster.read = lambda *window: cells.append(window[2] * window[3]) or read(*window)
    points = np.array([[12.0, 17], [5980, 5991], [2559, 3441], [2561, 3439]])
    degrees = crs(UTM).transform(points + ORIGIN, "EPSG:4326")
    assert Dem(raster, {}).sample(degrees, crs(4326)) == approx(plane(*points.T), abs=1e-6)
    assert sum(cells) <= 64


def test_the_files_scale_offset_and_unit_then_the_options(dem):
    raster = dem(lambda z: (z / 0.3048 - 50) * 10, scales=0.1, offsets=50.0, units="ft")
    level = Dem(raster, {"dem_offset": -1.0}).sample(np.array([ORIGIN + 100]), crs(UTM))
    assert level == approx([plane(100, 100) - 1])


def test_a_given_elevation_wins_unless_told_otherwise(dem):
    raster = dem()
    assert load(PIPES, nodes(elevation_m=7), dem=raster).network.nodes[1].elevation == 7
    loaded = load(PIPES, nodes(4326, elevation_m=7), dem=raster, prefer_dem=True)
    assert loaded.network.nodes[1].elevation == approx(plane(503, 207))


def test_an_offset_that_changes_nothing_is_pointed_out(dem):
    loaded = load(PIPES, nodes(elevation_m=7), dem=dem(), dem_offset=-1.0)
    assert [f.kind for f in loaded.findings if "offset" in f.message] == ["unused_option"]


def test_no_data_and_off_the_raster_name_the_node(dem):
    with pytest.raises(InputError, match=r"A \(feature 2\).* no-data"):
        load(PIPES, nodes(), dem=dem(hole=(503, 207)))
    with pytest.raises(InputError, match=r"A \(feature 2\).* off the DEM"):
        load(layer([({}, [(100, 100), (-5, 9)])]), nodes(at=(-5, 9)), dem=dem())


def test_no_data_next_door_does_not_drag_a_level_down(dem):
    loaded = load(PIPES, nodes(), dem=dem(hole=(493, 207)))
    assert loaded.network.nodes[1].elevation == approx(plane(503, 207), abs=0.1)


def test_a_dem_that_seems_to_be_in_feet(dem):
    raster = dem(lambda z: z / 0.3048)
    load(PIPES, nodes(), log=(log := Log()), dem=raster)
    assert "seems to be in feet" in log.warnings
    loaded = load(PIPES, nodes(demand=1), dem=raster, dem_unit="ft")
    assert loaded.network.nodes[1].elevation == approx(plane(503, 207))
    assert not loaded.findings


def test_the_town_has_the_benchmarks_elevations_and_lengths(shared):
    from waterwright.engine.epanet.reader import read_inp
    from waterwright.engine.model.table import Geometry
    from waterwright.files.vectors import read_layer

    folder = shared / "gis" / "town"
    pipes = read_layer(folder / "town.gpkg", "pipes", Geometry.LINE)
    points = read_layer(folder / "town.gpkg", "nodes", Geometry.POINT)
    with RasterFile(folder / "dem.tif") as raster:
        found = load(pipes, points, dem=raster).network
    known = read_inp(shared / "benchmarks" / "town" / "network.inp").network
    levels = [{n.id: n.elevation for n in net.nodes if not n.is_source} for net in (found, known)]
    assert levels[0] == approx(levels[1], abs=1e-6)
    lengths = [
        {(p.id, *sorted((p.start, p.end))): p.length for p in net.pipes} for net in (found, known)
    ]
    assert lengths[0] == approx(lengths[1], rel=2e-4)


@pytest.mark.parametrize(
    ("kind", "head", "warned"),
    [("borehole", 1461, ""), ("borehole", 40, "far below"), ("reservoir", 1461, "far below")],
)
def test_a_deep_water_level_on_high_ground_is_not_taken_for_feet(dem, kind, head, warned):
    source = {"id": "R", "type": kind, "head_m": head}
    points = layer([(source, (100, 100)), ({"id": "A", "demand": 1}, (503, 207))])
    load(PIPES, points, log=(log := Log()), dem=dem(lambda z: z + 1400))
    assert "in feet" not in log.warnings and ("far below" in log.warnings) == bool(warned)
