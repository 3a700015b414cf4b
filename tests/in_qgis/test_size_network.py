"""Whole runs through Processing."""

import os
import uuid
from pathlib import Path

import pytest
from in_qgis.layers import Log, column, memory_layer, opened, saved, village
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerExporter,
)

LAYERS = {"OUTPUT_PIPES": "TEMPORARY_OUTPUT", "OUTPUT_NODES": "TEMPORARY_OUTPUT"}


def test_a_village_is_sized_and_its_results_can_be_checked_again(run, tmp_path):
    report = tmp_path / "relatório.html"
    sized = run("sizenetwork", **village(), **LAYERS, MIN_PRESSURE=15, REPORT=str(report))
    pipes, nodes = sized["OUTPUT_PIPES"], sized["OUTPUT_NODES"]
    assert sized["FEASIBLE"] is True
    assert sized["TOTAL_COST"] == pytest.approx(sum(column(pipes, "ww_cost")), abs=0.02)
    assert column(pipes, "ww_q_lps") == pytest.approx([10, -4], abs=1e-3)
    assert min(column(nodes, "ww_press_m")[1:]) >= 15
    assert "<html" in report.read_text("utf-8")
    checked = run("checknetwork", PIPES=pipes, NODES=nodes, **LAYERS, MIN_PRESSURE=15)
    assert checked["OUTPUT_NODES"].fields().names() == nodes.fields().names()
    heads = column(checked["OUTPUT_NODES"], "ww_head_m")
    assert heads == pytest.approx(column(nodes, "ww_head_m"), abs=0.01)


def test_a_choice_is_the_same_by_name_and_by_number(run, provider):
    number = [value for value, _ in provider.algorithm("sizenetwork").job.options[0].choices]
    costs = {
        run("sizenetwork", **village(), METHOD=method)["TOTAL_COST"]
        for method in ("split", number.index("split"), str(number.index("split")))
    }
    assert len(costs) == 1
    assert costs.pop() < run("sizenetwork", **village())["TOTAL_COST"]


def test_an_impossible_design_still_gives_its_layers_and_the_reason(run):
    log = Log()
    result = run(
        "sizenetwork", log, **village(), MIN_PRESSURE=28, OUTPUT_PROBLEMS="TEMPORARY_OUTPUT"
    )
    assert result["FEASIBLE"] is False
    assert "B" in column(result["OUTPUT_PROBLEMS"], "node")
    assert len(log.errors) == 1


def test_a_missing_crs_is_a_plain_error(run):
    layers = village()
    layers["PIPES"].setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(QgsProcessingException, match="pipes.*(CRS|coordinate)") as refusal:
        run("sizenetwork", **layers)
    assert "Traceback" not in str(refusal.value)


def test_tables_without_geometry_give_tables(run):
    nodes = [(None, "R", "reservoir", 100, 0, 130), (None, "A", "junction", 100, 5, None)]
    fields = "id:string type:string elevation_m:double demand_lps:double head_m:double"
    pipes = memory_layer(
        "None", "from_node:string to_node:string length_m:double", [(None, "R", "A", 500)]
    )
    result = run("sizenetwork", PIPES=pipes, NODES=memory_layer("None", fields, nodes), **LAYERS)
    assert not result["OUTPUT_PIPES"].isSpatial()
    assert column(result["OUTPUT_PIPES"], "ww_len_m") == [500]


def assert_same_in_every_form(run, town, folder):
    def measure(layers):
        result = run("sizenetwork", **{**town, **layers}, **LAYERS, METHOD="conventional")
        lengths = column(result["OUTPUT_PIPES"], "ww_len_m")
        return result["FEASIBLE"], lengths, column(result["OUTPUT_NODES"], "ww_elev_m")

    import processing

    feasible, lengths, levels = measure({})
    assert feasible
    for form, (suffix, *systems) in enumerate(
        [
            ("geojson", "EPSG:4326", "EPSG:4326"),
            ("gpkg", "EPSG:3857", "EPSG:4326"),
            ("shp", "EPSG:3857", "EPSG:3857"),
        ]
    ):
        layers = {}
        for name, crs in zip(("PIPES", "NODES"), systems, strict=True):
            moving = {"INPUT": town[name], "TARGET_CRS": crs, "OUTPUT": "TEMPORARY_OUTPUT"}
            moved = processing.run("native:reprojectlayer", moving)["OUTPUT"]
            layers[name] = saved(moved, folder / f"{name}{form}.{suffix}")
        assert measure(layers) == (
            True,
            pytest.approx(lengths, abs=0.011),
            pytest.approx(levels, abs=0.011),
        )


def test_the_sample_town_is_the_same_in_any_crs_and_format(run, town, tmp_path):
    folder = Path(town["DEM"]).parent
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert_same_in_every_form(run, town, tmp_path)
    assert {
        path.name: path.read_bytes()
        for path in folder.iterdir()
        if path.suffix in (".tif", ".xml", ".gpkg")
    } == before


def test_the_real_town_is_the_same_in_any_crs_and_format(run, shared, tmp_path):
    folder = shared / "gis" / "town"
    town = {name.upper(): f"{folder}/town.gpkg|layername={name}" for name in ("pipes", "nodes")}
    town |= {"DEM": f"{folder}/dem.tif", "CATALOGUE": f"{folder}/catalogue.csv", "MIN_PRESSURE": 15}
    assert_same_in_every_form(run, town, tmp_path)


@pytest.fixture
def postgis(qgis_app):
    """A connection string, and a schema that is dropped afterwards."""
    server = os.environ.get("WATERWRIGHT_TEST_POSTGIS")
    if not server:
        pytest.skip("set WATERWRIGHT_TEST_POSTGIS to a scratch database: host=... dbname=...")
    connection = (
        QgsProviderRegistry.instance().providerMetadata("postgres").createConnection(server, {})
    )
    connection.createSchema(schema := f"test_{uuid.uuid4().hex}")
    yield server, schema
    connection.dropSchema(schema, True)


def test_postgis_is_read_written_and_updated(run, project, postgis):
    server, schema = postgis
    layers, outputs = {}, {}
    for name, layer in village().items():
        uri = f'{server} table="{schema}"."{name.lower()}" (geom)'
        assert not QgsVectorLayerExporter.exportLayer(layer, uri, "postgres", layer.crs())[0]
        layers[name] = project.addMapLayer(QgsVectorLayer(uri, name, "postgres"))
        outputs[f"OUTPUT_{name}"] = (
            f'postgres://{server} table="{schema}"."sized_{name.lower()}" (geom)'
        )
    sized = run("sizenetwork", **layers, **outputs)
    assert sized["TOTAL_COST"] == run("sizenetwork", **village())["TOTAL_COST"]
    results = {
        f"RESULT_{name}": QgsVectorLayer(outputs[f"OUTPUT_{name}"][11:], name, "postgres")
        for name in layers
    }
    run("writeresults", **layers, **results, SAVE=True)
    reopened = QgsVectorLayer(layers["PIPES"].source(), "pipes", "postgres")
    assert sorted(column(reopened, "ww_cost")) == sorted(column(results["RESULT_PIPES"], "ww_cost"))
    assert reopened.fields().field("ww_cost").typeName() == "float8"
    assert "Rua São João" in column(opened(reopened), "street")


def test_placed_valves_are_in_the_layers_and_pass_a_check(run):
    layers = village()
    nodes = layers["NODES"]
    for feature, level in zip(nodes.getFeatures(), (130.0, 90.0, 0.0), strict=True):
        nodes.dataProvider().changeAttributeValues({feature.id(): {2: level}})
    sized = run("sizenetwork", **layers, **LAYERS, MAX_STATIC_PRESSURE=60, PLACE_BREAKS="tanks")
    pipes, nodes = sized["OUTPUT_PIPES"], sized["OUTPUT_NODES"]
    assert column(nodes, "type").count("break_tank") == 2
    assert sum(feature.geometry().length() for feature in pipes.getFeatures()) == pytest.approx(700)
    checked = run("checknetwork", PIPES=pipes, NODES=nodes)
    assert sized["FEASIBLE"] is checked["FEASIBLE"] is True
    assert checked["TOTAL_COST"] == pytest.approx(sized["TOTAL_COST"], abs=0.1)
