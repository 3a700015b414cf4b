"""Every output of every algorithm keeps all its features, however QGIS saves it."""

from pathlib import Path

import pytest
from in_qgis.layers import column, memory_layer, opened, saved
from osgeo import gdal

from waterwright.engine.jobs.registry import JOBS, find_job
from waterwright.engine.model.errors import InputError
from waterwright.processing_provider.column_labels import column_label
from waterwright.processing_provider.parameters import parameter_name

TEMPORARY = "TEMPORARY_OUTPUT"
PUMPED = """[JUNCTIONS]
A 0 0
B 10 5
[RESERVOIRS]
R 0
[TANKS]
T 40 3 0 6 15 0
[PIPES]
1 A T 500 200 130
2 T B 500 200 130
[PUMPS]
P R A HEAD c
[CURVES]
c 15 45
[OPTIONS]
UNITS LPS
[COORDINATES]
R 0 0
A 10 0
T 500 0
B 500 500
"""


def line(*points):
    return "LineString (" + ", ".join(f"{500_000 + x} {7_800_000 + y}" for x, y in points) + ")"


def point(x, y):
    return f"Point ({500_000 + x} {7_800_000 + y})"


def drawing(key="fid:integer", keys=(4, 9, 2)):
    """A main with a branch on its side, a second scheme, and a source in a layer of its own."""
    pipes = [
        (line((0, 0), (400, 0)), keys[0], "main", "east"),
        (line((200, 0), (200, 300)), keys[1], "branch", "east"),
        (line((0, 0), (-300, 0)), keys[2], "spur", "west"),
    ]
    spots = {"A": (400, 0), "B": (200, 300), "C": (-300, 0)}
    nodes = [(point(*spots[n]), k, n, 100.0, 2.0) for k, n in zip(keys, spots, strict=True)]
    source = [(point(0, 0), keys[0], "R", 100.0, 140.0)]
    level = f"{key} id:string elevation_m:double"
    return {
        "PIPES": memory_layer("LineString", f"{key} id:string zone:string", pipes),
        "NODES": memory_layer("Point", f"{level} demand_lps:double", nodes),
        "RESERVOIRS": memory_layer("Point", f"{level} head_m:double", source),
    }


def level_ground(path):
    dem = gdal.GetDriverByName("GTiff").Create(str(path), 20, 20, 1, gdal.GDT_Float32)
    dem.SetGeoTransform((499_500, 50, 0, 7_800_500, 0, -50))
    dem.SetProjection("EPSG:31983")
    dem.GetRasterBand(1).Fill(100)
    dem.FlushCache()
    return str(path)


def in_files(layers, folder, suffix="gpkg"):
    folder.mkdir()
    return {name: saved(each, folder / f"{name}.{suffix}") for name, each in layers.items()}


def build(run, layers, **outputs):
    outputs = {"OUTPUT_PIPES": TEMPORARY, "OUTPUT_NODES": TEMPORARY, **outputs}
    built = run("buildnetwork", **layers, **outputs)
    return {"PIPES": opened(built["OUTPUT_PIPES"]), "NODES": opened(built["OUTPUT_NODES"])}


def assert_saved_whole(layer, path):
    import processing

    assert saved(layer, path).featureCount() == layer.featureCount(), path.stem
    package = {"LAYERS": [layer], "OUTPUT": f"{path}.packaged.gpkg", "SAVE_STYLES": False}
    (packaged,) = processing.run("native:package", package)["OUTPUT_LAYERS"]
    assert opened(packaged).featureCount() == layer.featureCount(), path.stem


@pytest.fixture
def network(run, tmp_path):
    """The built drawing in GeoPackages, with its source apart again."""
    drawn = in_files(drawing(), tmp_path / "drawn")
    built = build(run, drawn)
    nodes = built["NODES"]
    source = [each.id() for each in nodes.getFeatures() if each["id"] == "R"]
    level = nodes.fields().lookupField("elevation_m")
    nodes.dataProvider().changeAttributeValues(
        {f.id(): {level: 100.0} for f in nodes.getFeatures()}
    )
    whole = in_files(built, tmp_path / "whole")
    nodes.dataProvider().deleteFeatures(source)
    networks = drawn, whole, {**drawn, **in_files(built, tmp_path / "apart")}
    yield networks
    for layers in networks:  # pytest would hold the last test's until QGIS has exited, and crash
        layers.clear()


def cases(algorithm, run, network, folder):
    drawn, whole, apart = network
    (model := folder / "pumped.inp").write_text(PUMPED)
    if algorithm == "buildnetwork":
        return [drawn]
    if algorithm == "importinp":
        return [{"NETWORK": str(model)}]
    if algorithm == "planoperation":
        outputs = {f"OUTPUT_{name}": TEMPORARY for name in ("PIPES", "NODES", "PUMPS")}
        imported = run("importinp", NETWORK=str(model), CRS="EPSG:31983", **outputs)
        layers = {name.removeprefix("OUTPUT_"): imported[name] for name in outputs}
        return [{**in_files(layers, folder / "imported"), "TIME_LIMIT": 2}]
    if algorithm in ("layoutnetwork", "designscheme"):
        homes = [(point(x, 10), key) for x, key in ((100, 4), (300, 9), (-200, 2))]
        buildings = in_files(
            {"BUILDINGS": memory_layer("Point", "fid:integer", homes)}, folder / "b"
        )
        place = {"STREETS": drawn["PIPES"], "SOURCES": drawn["RESERVOIRS"], **buildings}
        return [{**place, "DEM": level_ground(folder / "dem.tif"), "CONSUMPTION": 150}]
    if algorithm == "allocatedemand":
        return [{**apart, "TOTAL_DEMAND": 5}]
    if algorithm == "sizeforreliability":
        return [{**apart, "TIME_LIMIT": 2, "CURVE_POINTS": 2}]
    if algorithm == "sizenetwork":
        return [{**apart, "METHOD": "split"}, {**whole, "SCHEME_COLUMN": "zone"}]
    sized = run("sizenetwork", **whole, OUTPUT_PIPES=str(folder / "sized.gpkg"))["OUTPUT_PIPES"]
    design = {**apart, "PIPES": sized}
    if algorithm == "traceshutoff":
        valves = run("placefittings", **design, OUTPUT_FITTINGS=TEMPORARY)["OUTPUT_FITTINGS"]
        return [{**design, "SHUTOFF_VALVES": valves, "BROKEN_PIPE": "branch"}]
    return [design]


@pytest.mark.parametrize("algorithm", [job.algorithm for job in JOBS if job.layers])
def test_every_temporary_output_is_saved_whole(algorithm, run, network, tmp_path):
    outputs = dict.fromkeys(map(parameter_name, find_job(algorithm).layers), TEMPORARY)
    for n, parameters in enumerate(cases(algorithm, run, network, tmp_path)):
        results = run(algorithm, **parameters, **outputs)
        expected = outputs.keys() & {
            "OUTPUT_PIPES",
            "OUTPUT_NODES",
            "OUTPUT_DRY_PIPES",
            "OUTPUT_BILL",
        }
        assert expected and all(results[name].featureCount() for name in expected)
        for name in outputs.keys() & results.keys():
            assert_saved_whole(results[name], tmp_path / f"{name}{n}.gpkg")
            output = name.removeprefix("OUTPUT_").lower()
            added = [each for each in results[name].fields().names() if "fid" not in each]
            assert not [each for each in added if column_label(each, output) is None], name


@pytest.mark.parametrize(
    ("key", "keys", "suffix"),
    [
        ("fid:integer", (4, 9, 2), "gpkg"),
        ("FID:integer", (0, 1, 2), "gpkg"),
        ("Fid:double", (4.0, 9.0, 2.0), "gpkg"),
        ("fid:double", (4.5, -1.0, 2.0), "gpkg"),
        ("fid:string", ("a", "b", "07"), "gpkg"),
        ("fid:integer", (5, 5, None), "gpkg"),
        ("ogc_fid:integer", (4, 9, 2), "sqlite"),
        ("OBJECTID:integer", (4, 9, 2), "gpkg"),
    ],
)
def test_any_kind_of_key_is_saved_whole_and_can_be_found(key, keys, suffix, run, tmp_path):
    layers, original = drawing(key, keys), "orig_" + key.partition(":")[0].lower()
    built = build(run, layers)
    assert column(built["PIPES"], original) == [keys[0], *keys]
    by_id = dict(zip(column(built["NODES"], "id"), column(built["NODES"], original), strict=True))
    assert by_id == {"A": keys[0], "B": keys[1], "C": keys[2], "R": keys[0], "J1": None}
    for name, layer in built.items():
        assert_saved_whole(layer, tmp_path / f"{name}.{suffix}")
    table = f"ogr:dbname='{tmp_path}/both.gpkg' table=\"nodes\" (geom)"
    direct = build(run, layers, OUTPUT_PIPES=str(tmp_path / f"direct.{suffix}"), OUTPUT_NODES=table)
    assert [layer.featureCount() for layer in direct.values()] == [4, 5]


def test_a_saved_output_can_be_saved_again_and_built_again(run, tmp_path):
    first = build(run, drawing(), OUTPUT_PIPES=str(tmp_path / "built.gpkg"))["PIPES"]
    assert_saved_whole(first, tmp_path / "again.gpkg")
    tap = memory_layer("Point", "id:string", [(point(100, 0), "tap")])
    second = build(run, {"PIPES": first, "NODES": tap})["PIPES"]
    assert sorted(column(second, "orig_fid")) == [2, 4, 4, 4, 9]
    assert_saved_whole(second, tmp_path / "second.gpkg")


def test_a_geopackage_with_a_spare_key_is_split_and_saved(run, tmp_path):
    layers = drawing("fid:string", "abc")
    first = build(run, layers, OUTPUT_PIPES=str(tmp_path / "built.gpkg"))["PIPES"]
    tap = memory_layer("Point", "id:string", [(point(100, 0), "tap")])
    second = build(run, {"PIPES": first, "NODES": tap}, OUTPUT_PIPES=str(tmp_path / "second.gpkg"))
    assert sorted(column(second["PIPES"], "fid")) == list("aaabc")


def test_features_that_a_database_turns_away_are_reported(run, tmp_path):
    from waterwright.processing_provider.destinations import _require_whole

    table = f"ogr:dbname='{tmp_path}/a.gpkg' table=\"pipes\" (geom)"
    source = run("buildnetwork", **drawing(), OUTPUT_PIPES=table)["OUTPUT_PIPES"]
    with pytest.raises(InputError, match="Only 4 of 5"):
        _require_whole(source, 5)


def test_renumbered_results_are_written_to_the_right_features(run, network, tmp_path):
    _, whole, _ = network
    outputs = {"OUTPUT_PIPES": TEMPORARY, "OUTPUT_NODES": TEMPORARY}
    sized = run("sizenetwork", **whole, SCHEME_COLUMN="zone", **outputs)
    results = in_files(
        {f"RESULT_{name}": sized[f"OUTPUT_{name}"] for name in whole}, tmp_path / "r"
    )
    assert column(results["RESULT_NODES"], "id").count("R") == 2
    assert run("writeresults", **whole, **results)["UPDATED"] == 9
    heads = [
        dict(zip(column(layer, "id"), column(layer, "ww_head_m"), strict=True))
        for layer in (whole["NODES"], results["RESULT_NODES"])
    ]
    assert heads[0] == heads[1]


def test_viewing_a_result_in_qgis_does_not_make_it_the_users(qgis_app, tmp_path):
    from waterwright import api

    outcome = api.import_inp(Path(__file__).parents[1] / "releases/0.1.0/model/original.inp")
    outcome.write(tmp_path)
    layer = opened(f"{tmp_path}/design.gpkg|layername=pipes")
    assert layer.dataProvider().createSpatialIndex() and layer.startEditing() and layer.rollBack()
    del layer
    outcome.write(tmp_path)
    layer = opened(f"{tmp_path}/design.gpkg|layername=pipes")
    assert layer.dataProvider().deleteFeatures([1])
    with pytest.raises(api.InputError, match="has been changed"):
        outcome.write(tmp_path)
