import json
import sqlite3
from contextlib import closing
from datetime import datetime

import geopandas
import numpy as np
import pytest
from command_line.hamlet import layers, write_layers
from shapely.geometry import MultiPolygon, Point, box

from waterwright import api
from waterwright.engine.jobs.network_inputs import NETWORK_INPUTS
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.table import Geometry, Row, Table
from waterwright.files.crs import crs_of
from waterwright.files.frames import to_frame, to_table
from waterwright.files.geopackage import write_geopackage
from waterwright.files.sources import InputFile, read_source

PIPES = NETWORK_INPUTS[0]

NO_GDAL = "GDAL's own bindings come with QGIS, and have no wheel"


def read(given):
    return read_source(InputFile.parse(str(given)), PIPES)


def geojson(path, *features):
    listed = [{"type": "Feature", "properties": p, "geometry": g} for p, g in features]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


def line(*points):
    return {"type": "LineString", "coordinates": points}


def test_a_layer_is_chosen_by_name_or_geometry_but_never_guessed(tmp_path):
    pipes, nodes = layers()["pipes"], layers()["nodes"]
    path = write_layers(tmp_path / "a.gpkg", {"nós": nodes, "rede": pipes})
    assert read(path).name == "a.gpkg (rede)"
    write_layers(path, {"ruas": pipes})
    for unclear in (path, f"{path}:typo"):
        with pytest.raises(InputError, match="rede, ruas"):
            read(unclear)
    assert read(f"{path}:RUAS").name == read(f"{path}|layername=ruas").name == "a.gpkg (ruas)"
    write_layers(path, {"Pipes": pipes})
    assert read(path).name == "a.gpkg (Pipes)"


def test_whole_numbers_nulls_heights_and_broken_lines_are_read(tmp_path):
    table = read(
        geojson(
            tmp_path / "a.geojson",
            ({"code": 12, "size": None}, line([0, 1, 5], [2, 3, 6])),
            ({"code": None, "size": 1.5}, line([0, 1])),
            ({"code": 3, "size": 2.0}, None),
        )
    )
    assert [repr(row.values["code"]) for row in table.rows] == ["12", "None", "3"]
    assert [row.values["size"] for row in table.rows] == [None, 1.5, 2.0]
    assert [len(row.shape) for row in table.rows] == [1, 0, 0]
    assert table.rows[0].shape[0].tolist() == [[0, 1, 5], [2, 3, 6]]


def test_a_primary_key_called_id_is_a_column_and_rows_keep_their_feature_ids(tmp_path):
    pipes = layers()["pipes"].assign(id=[7, 40])
    pipes.to_file(tmp_path / "a.gpkg", FID="id")
    assert [(row.key, row.values["id"]) for row in read(tmp_path / "a.gpkg").rows] == [
        (7, 7),
        (40, 40),
    ]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_a_missing_crs_stays_missing(tmp_path, suffix):
    pipes = geopandas.GeoDataFrame(geometry=[layers()["pipes"].geometry[0], None])
    pipes.to_file(tmp_path / f"a.{suffix}")
    assert read(tmp_path / f"a.{suffix}").crs is None


def test_longitude_comes_first():
    crs = to_table(layers()["nodes"], "nodes").crs
    moved = crs.transform(np.array([[500_000.0, 10_000_000.0]]), "EPSG:4326")
    assert moved[0] == pytest.approx([-45, 0], abs=1e-9)


def test_polygons_keep_their_holes_and_parts(tmp_path):
    area = MultiPolygon([box(0, 0, 9, 9).difference(box(1, 1, 2, 2)), box(20, 0, 21, 1)])
    geopandas.GeoDataFrame(geometry=[area], crs=32723).to_file(tmp_path / "census.gpkg")
    table = read(tmp_path / "census.gpkg")
    assert len(table.rows[0].shape) == 3 and to_frame(table).geometry[0].equals(area)


def test_awkward_columns_empty_layers_and_plain_tables_are_saved(tmp_path):
    values = {"fid": "a", "ID": 1, "id": "x", "geom": 2.5, "geometry": "g", "on": True}
    values["at"] = datetime(2000, 1, 1, 6)
    rows = (Row(values, (np.array([[1.0, 2.0]]),)), Row({"fid": "a"}))
    tables = {
        "awkward": Table("", tuple(values), rows, Geometry.POINT),
        "empty": Table("", ("n",), (), Geometry.POINT, types={"n": int}),
        "plain": Table("", ("n",), (Row({"n": 4}),)),
    }
    write_geopackage(tables, tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as saved:
        found = saved.execute(
            'SELECT fid, ID, id_, geom, geometry, "on", at FROM awkward'
        ).fetchall()
        kinds = dict(
            saved.execute("SELECT table_name, geometry_type_name FROM gpkg_geometry_columns")
        )
    assert found[0][:6] == ("a", 1, "x", 2.5, "g", 1) and found[0][6].startswith("2000-01-01T06:00")
    assert found[1] == ("a", *[None] * 6)
    assert kinds == {"awkward": "POINT", "empty": "POINT"}
    assert read(f"{tmp_path}/a.gpkg:plain").rows[0].values == {"n": 4}
    assert to_frame(read(f"{tmp_path}/a.gpkg:awkward")).geometry[0] == Point(1, 2)


@pytest.mark.parametrize(
    "crs", [None, "EPSG:4326", "EPSG:3089", "EPSG:4979", "+proj=tmerc +lon_0=-44.5 +ellps=GRS80"]
)
def test_a_saved_geopackage_is_valid_and_gdal_reads_back_the_same(tmp_path, crs):
    flat, raised = np.array([[1.0, 2], [3, 4]]), np.array([[5.0, 6, 7], [8, 9, 10], [1, 1, 1]])
    shapes = {
        "flat": (Geometry.LINE, [(flat,), ()]),
        "raised": (Geometry.LINE, [(raised,), (raised, raised + 1)]),
        "points": (Geometry.POINT, [(raised[:1],), (raised[1:2], raised[2:])]),
    }
    values = {'a "b"); ação': "x'y", "n": 2**60 + 1}
    tables = {
        name: Table("", tuple(values), tuple(Row(values, s) for s in drawn), kind, crs_of(crs))
        for name, (kind, drawn) in shapes.items()
    }
    path = tmp_path / "a.gpkg"
    write_geopackage(tables | {"plain": Table("", (), ())}, path)
    for name, table in tables.items():
        found = read(f"{path}:{name}")
        assert [row.values for row in found.rows] == [values, values]
        for row, given in zip(found.rows, table.rows, strict=True):
            assert [part.tolist() for part in row.shape] == [part.tolist() for part in given.shape]
        assert to_frame(found).crs == to_frame(table).crs
    validator = pytest.importorskip("osgeo_utils.samples.validate_gpkg", reason=NO_GDAL)
    assert validator.check(str(path), abort_at_first_error=False) == []


@pytest.mark.parametrize(
    "kind", ["CompoundCurve", "MultiCurveZM", "MultiCurveM", "MultiLineStringM"]
)
def test_curved_and_measured_layers_are_read_as_lines(tmp_path, kind):
    gdal = pytest.importorskip("osgeo.gdal", reason=NO_GDAL)
    gdal.UseExceptions()
    plain = write_layers(tmp_path / "a.gpkg")
    gdal.VectorTranslate(str(tmp_path / "b.gpkg"), plain, layers=["pipes"], geometryType=kind)
    table = read(tmp_path / "b.gpkg")
    assert table.geometry is Geometry.LINE
    assert table.rows[1].shape[0][:, :2].tolist() == read(plain).rows[1].shape[0].tolist()


def test_a_tanks_values_are_not_cut_to_fit_the_nodes_field_types():
    frames = layers()
    nodes = frames["nodes"][1:].assign(id=[1, 2], zone=[7, 8])
    tanks = frames["nodes"][:1].assign(elevation_m=129.5, zone="north")
    for job in ("build", "size"):
        found = api.run(job, pipes=frames["pipes"], nodes=nodes, tanks=tanks).frame("nodes")
        assert found["id"].tolist() == ["1", "2", "spring"]
        assert found["elevation_m"].tolist() == [100, 105, 129.5]


def test_dates_stay_dates(tmp_path):
    path = geojson(tmp_path / "a.geojson", ({"laid": "1998-05-04"}, line([0, 0], [1, 1])))
    write_geopackage({"pipes": read(path)}, tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as saved:
        (kind,) = saved.execute("SELECT type FROM pragma_table_info('pipes') WHERE name = 'laid'")
        (day,) = saved.execute("SELECT laid FROM pipes")
    assert kind[0].startswith("DATE") and day[0].startswith("1998-05-04")


@pytest.mark.parametrize("title", ["name", None])
def test_a_frames_index_holds_the_ids(title):
    frames = {role: frame.set_index("id").rename_axis(title) for role, frame in layers().items()}
    assert api.size(**frames).frame("pipes")["id"].tolist() == ["main", "branch"]


def test_a_frame_with_a_repeated_column_is_refused():
    with pytest.raises(InputError, match="more than one column called id"):
        api.size(pipes=layers()["pipes"][["id", "id"]], nodes=layers()["nodes"])
