"""Mixed layers, tables of coordinates and other tools' layers, in Processing and in a new study."""

from pathlib import Path

import numpy as np
import pytest
from inputs.test_fill_values import written
from inputs.test_positions import SQUARE, geojson
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsVectorLayer

from waterwright import api
from waterwright.engine.model.errors import InputError
from waterwright.plugin.panel.importing import parse_crs
from waterwright.plugin.panel.new_study import create_study

FAULTS = Path(__file__).parents[1] / "inputs" / "faults"
UTM, NO_CRS = "EPSG:32723", QgsCoordinateReferenceSystem()


@pytest.fixture
def mixed(tmp_path):
    return geojson(
        tmp_path / "net.geojson",
        ({"id": 1, "head_m": 160}, "Point", (5, 40)),
        ({"use": "school"}, "Polygon", SQUARE),
        ({"id": 1, "diameter_mm": 100}, "LineString", [(5, 40), (305, 40)]),
        ({"id": 2, "demand_lps": 6}, "Point", (305, 40)),
    )


@pytest.fixture
def dem(tmp_path):
    """Level at 100 m up to node 2, with no CRS, and an undeclared fill beside the node."""
    row = np.where(np.arange(40) < 31, 100.0, -3.4028235e38)
    return written(tmp_path / "dem.tif", row, code=None)


PRESSURE = pytest.approx(60 - 0.3 * 7.40, abs=0.01)  # by hand, with C = 130


def test_a_mixed_file_and_given_crss_in_processing(run, mixed, dem):
    given = {"PIPES": str(mixed), "NODES": str(mixed), "DEM": str(dem)}
    outputs = dict.fromkeys(("OUTPUT_PIPES", "OUTPUT_NODES"), "memory:")
    results = run("checknetwork", **given, **outputs, TABLE_CRS=UTM, DEM_CRS=UTM)
    assert [f.geometry().length() for f in results["OUTPUT_PIPES"].getFeatures()] == [300]
    assert results["OUTPUT_NODES"].crs().authid() == UTM
    assert [f["ww_press_m"] for f in results["OUTPUT_NODES"].getFeatures()][1] == PRESSURE


def test_meters_in_a_csv_file_in_processing(run):
    files = {"PIPES": "mains.shp", "NODES": "nodes.shp", "METERS": "consll.csv"}
    given = {name: str(FAULTS / "meters-csv-xy" / file) for name, file in files.items()}
    nodes = run("allocatedemand", **given, OUTPUT_NODES="memory:")["OUTPUT_NODES"]
    assert sum(f["demand_lps"] for f in nodes.getFeatures()) == pytest.approx(1.0)


def test_a_new_study_takes_a_mixed_file_and_the_crs_set_on_its_dem(project, tmp_path, mixed, dem):
    (ground := QgsRasterLayer(str(dem))).setCrs(QgsCoordinateReferenceSystem(UTM))
    sources = {"pipes": mixed, "dem": ground}
    create_study(path := tmp_path / "study.gpkg", sources, NO_CRS, parse_crs(UTM))
    assert api.check(path).tables["nodes"].rows[1].values["ww_press_m"] == PRESSURE


def test_a_new_study_takes_another_tools_layers_and_coordinates(project, tmp_path):
    (nodes := tmp_path / "nodes.csv").write_text(
        "node_id;nodecat_id;top_elev;demand;x;y\nA;T;100;1;500300;4000000\nB;T;95;2,5;500600;4000000"
    )
    with pytest.raises(InputError, match="CRS of tables"):
        create_study(tmp_path / "no.gpkg", {"sources": nodes}, NO_CRS)
    sources = {role: FAULTS / "qwater-dc-id" / f"{role}.shp" for role in ("pipes", "reservoirs")}
    create_study(path := tmp_path / "study.gpkg", {**sources, "nodes": nodes}, NO_CRS)
    held = QgsVectorLayer(f"{path}|layername=nodes")
    assert [(f.geometry().asPoint().x(), f["elev"]) for f in held.getFeatures()] == [
        (500300, 100),
        (500600, 95),
    ]
