"""Coordinates in plain tables, and layers of mixed geometry."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from inputs.tables import ORIGIN, PIPES, UTM, Log, crs, layer, table
from pytest import approx

from waterwright import api
from waterwright.engine.jobs.input_geometry import with_geometry
from waterwright.engine.jobs.job import Request
from waterwright.engine.jobs.registry import find_job
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.table import Geometry
from waterwright.files.frames import to_frame
from waterwright.files.sources import open_request

MAINS = layer([({"id": "1"}, [(0, 0), (300, 0)])], name="mains")


def taken(job, tables, **settings):
    tables = {name: table(t) if isinstance(t, str) else t for name, t in tables.items()}
    request, log = Request(settings, tables, make_crs=crs), Log()
    return with_geometry(find_job(job).inputs, request, log).tables, log


def meter(text, **settings):
    tables, log = taken("demand", {"pipes": MAINS, "meters": text}, **settings)
    (row,), own = tables["meters"].rows, tables["meters"].crs
    return own.transform(row.shape[0], f"EPSG:{UTM}")[0] - ORIGIN, log


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat\n-44.9990204,-23.5101947",
        'Latitud,Longitud\n"-23,5101947","-44,9990204"',
        'Latitude (°),Longitude (°)\n"23°30\'36.70""S","44°59\'56,47"" O"',
        "lat,lng\n23.5101947 S,44.9990204 W",
        f"the_geom,id\nSRID={UTM};POINT Z (500100 7400000 5),a",
    ],
)
def test_degrees_and_a_stated_crs_need_no_guess(text):
    point, log = meter(text)
    assert point == approx([100, 0], abs=0.2)
    assert "positions are read from" in log.lines and not log.warnings


@pytest.mark.parametrize(
    "text",
    [
        "X,Y\n500100,7400000",
        'Coordenada Este (m),Coordenada Norte (m)\n"500.100,00","7.400.000,00"',
        "UTM_E,UTM_N\n500.100,7.400.000",
        "xcoord,ycoord\n7400000,500100",
        "longitude,latitude\n500100,7400000",
        "x,y\n-44.9990204,-23.5101947",
        "id,WKT\na,MULTIPOINT ((500100 7400000))",
    ],
)
def test_a_crs_that_another_layer_bears_out_is_taken_with_a_warning(text):
    point, log = meter(text)
    assert point == approx([100, 0], abs=0.2)
    assert "as they then lie near 'mains'" in log.warnings


def test_a_crs_and_columns_may_be_given():
    text, columns = "a,b\n500100,7400000", "meters.x=a; meters.y=b"
    point, log = meter(text, table_crs=crs(31983), columns=columns)
    assert point == approx([100, 0], abs=0.01)
    assert "SIRGAS 2000" in log.lines and not log.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n300100,9400000", "Set the CRS of tables"),
        ("x,y\n500100,7400000\n500100,", "do not give a position in row 3"),
        ("wkt,id\nPOINT (500100 7400000),a\nPOINT (5,b", "not a point, line or polygon in b"),
        ("id,demand\na,1", "or the columns x and y"),
    ],
)
def test_positions_that_cannot_be_known_are_asked_for(text, message):
    with pytest.raises(InputError, match=message):
        meter(text)


def test_tables_that_need_no_positions_still_serve_without_a_crs():
    tables, log = taken("size", {"pipes": PIPES, "nodes": "id,x,y\nR,0,0\nA,100,0"})
    assert tables["nodes"].geometry is Geometry.NONE and not log.warnings
    tables, log = taken("size", {"pipes": replace(MAINS, crs=None), "nodes": "id,lon,lat\nR,1,2"})
    assert tables["nodes"].geometry is Geometry.NONE and not log.warnings


def test_meters_in_a_csv_file():
    folder = Path(__file__).parent / "faults" / "meters-csv-xy"
    files = {"pipes": "mains.shp", "nodes": "nodes.shp", "meters": "consll.csv"}
    summary = api.demand(**{role: folder / name for role, name in files.items()}).summary
    assert (summary["allocated_lps"], summary["left_out_lps"]) == approx((1.0, 0.0))


def geojson(path, *features):
    def drawn(kind, points):
        return {"type": kind, "coordinates": (np.array(points) + ORIGIN).tolist()}

    listed = [
        {"type": "Feature", "properties": values, "geometry": drawn(*shape) if shape else None}
        for values, *shape in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": listed}))
    return path


SQUARE = [[(0, 10), (8, 10), (8, 18), (0, 18), (0, 10)]]


@pytest.mark.parametrize("names", [("network",), ("pipes",), ("pipes", "nodes")])
def test_one_file_holds_pipes_and_nodes(tmp_path, names):
    path = geojson(
        tmp_path / "net.geojson",
        ({"id": 1, "head_m": 60}, "Point", (0, 0)),
        ({"id": 1, "diameter_mm": 100}, "LineString", [(0, 0), (1000, 0)]),
        ({"id": 2, "elevation_m": 10, "demand_lps": 6}, "Point", (1000, 0)),
        ({"use": "school"}, "Polygon", SQUARE),
        ({"use": "note"},),
    )
    outcome = api.check(**dict.fromkeys(names, path), table_crs=UTM, progress=(log := Log()))
    pipes, nodes = outcome.tables["pipes"], outcome.tables["nodes"]
    assert nodes.rows[1].values["ww_press_m"] == approx(50 - 7.40, abs=0.01)  # by hand, C = 130
    assert [len(row.shape[0]) for row in (*pipes.rows, *nodes.rows)] == [2, 1, 1]
    assert "head_m" not in pipes.columns
    assert [("with polygons" in w, "no geometry" in w) for w in log.warnings.splitlines()] == [
        (True, False),
        (False, True),
    ]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_geojson_that_windows_saved_keeps_its_letters(tmp_path, encoding):
    path = geojson(tmp_path / "a.geojson", ({"name": "Rua São João"}, "Point", (0, 0)))
    path.write_text(json.dumps(json.loads(path.read_text()), ensure_ascii=False), encoding)
    with open_request(find_job("demand"), {"meters": path}) as request:
        tables, log = taken("demand", request.tables)
    assert tables["meters"].rows[0].values["name"] == "Rua São João"
    assert ("was read as cp1252" in log.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(("encoding", "stated"), [("utf-8", None), ("cp1252", "UTF-8")])
def test_a_shapefile_whose_encoding_is_lost_or_wrong_keeps_its_letters(tmp_path, encoding, stated):
    frame = to_frame(layer([({"nível": "São João"}, (0, 0))]))
    frame.to_file(path := tmp_path / "a.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    if stated:
        path.with_suffix(".cpg").write_text(stated)
    with open_request(find_job("demand"), {"meters": path}) as request:
        assert list(request.tables["meters"].rows[0].values.items()) == [("nível", "São João")]


def test_streets_buildings_and_stray_points(tmp_path):
    def read(*features):
        path = geojson(tmp_path / "map.geojson", *features)
        with open_request(find_job("demand"), {"meters": path}) as request:
            return replace(request.tables["meters"], crs=crs(UTM))

    house, point = ({"id": 1}, "Polygon", SQUARE), ({"id": 1}, "Point", (50, 5))
    whole = read(house, point, ({}, "LineString", [(0, 0), (90, 0)]))
    tables, log = taken("layout", {"streets": whole, "buildings": whole})
    assert [t.geometry for t in tables.values()] == [Geometry.LINE, Geometry.POLYGON]
    assert "1 features with points are not used" in log.warnings
    tables, log = taken("layout", dict.fromkeys(("streets", "buildings", "sources"), whole))
    assert tables["sources"].geometry is Geometry.POINT and not log.warnings
    tables, log = taken("layout", {"buildings": read(house, point)})
    centres = np.vstack([row.shape[0] for row in tables["buildings"].rows]) - ORIGIN
    assert centres == approx(np.array([[4, 14], [50, 5]])) and not log.warnings
    with pytest.raises(InputError, match="Save each kind as a layer of its own"):
        taken("size", {"valves": whole})
