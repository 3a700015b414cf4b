"""Layers in and out, through a job that hands back what it was given."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from command_line.locks import held_open
from in_qgis.layers import Log, column, memory_layer, opened, saved, village
from qgis.core import (
    QgsFeature,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate

from waterwright.engine.jobs.job import FileOutput, Input, Job, LayerOutput, Result
from waterwright.engine.model.table import Row
from waterwright.processing_provider.job_algorithm import JobAlgorithm

TEMPORARY = "TEMPORARY_OUTPUT"


def echo(seen=None, change=lambda table: table):
    def hand_back(request, progress):
        table = request.tables["pipes"]
        if seen is not None:
            seen.append(table)
        rows = tuple(replace(r, values={**r.values, "ww_cost": np.float64(2)}) for r in table.rows)
        columns = (*(each for each in table.columns if each != "ww_cost"), "ww_cost")
        table = replace(
            table, columns=columns, rows=rows, types={"ww_cost": float}, extends="pipes"
        )
        return Result({}, {"pipes": table, "copy": change(table)}, {"report": b"new"})

    class Echo(JobAlgorithm):
        group_id, keywords = "design", ""
        job = Job(
            "echo",
            "echo",
            "Echo",
            "",
            hand_back,
            (Input("pipes", "Pipes", ""),),
            (),
            (LayerOutput("pipes", "Pipes", ""), LayerOutput("copy", "Copy", "")),
            (FileOutput("report", "Report", "", "report.html"),),
        )

    return Echo().create()


@pytest.fixture
def read(run):
    def read(source):
        seen = []
        run(echo(seen), PIPES=source)
        return seen[0]

    return read


@pytest.mark.parametrize(
    ("wkt", "parts"),
    [
        ("LineStringM (0 0 7, 3 4 8)", [[[0, 0], [3, 4]]]),
        ("LineStringZM (0 0 1 7, 3 4 2 8)", [[[0, 0, 1], [3, 4, 2]]]),
        ("MultiLineString ((0 0, 1 0), (2 0, 3 0))", [[[0, 0], [1, 0]], [[2, 0], [3, 0]]]),
        ("LineString (1 1, 1 1)", [[[1, 1], [1, 1]]]),
        ("MultiPointZ ((1 2 3), (4 5 6))", [[[1, 2, 3]], [[4, 5, 6]]]),
        ("PointM (1 2 3)", [[[1, 2]]]),
        (
            "Polygon ((0 0, 9 0, 0 9, 0 0), (1 1, 2 1, 1 2, 1 1))",
            [[[0, 0], [9, 0], [0, 9], [0, 0]], [[1, 1], [2, 1], [1, 2], [1, 1]]],
        ),
    ],
)
def test_geometry_is_read_by_part_and_written_back_as_it_was(run, wkt, parts):
    layer, seen = memory_layer(wkt.split()[0], "id:string", [(wkt, "a"), (None, "b")]), []
    result = run(echo(seen), PIPES=layer, OUTPUT_PIPES=TEMPORARY)["OUTPUT_PIPES"]
    assert [part.tolist() for part in seen[0].rows[0].shape] == parts
    assert seen[0].rows[1].shape == ()
    assert result.getFeature(1).geometry().asWkt() == layer.getFeature(1).geometry().asWkt()


def test_an_arc_is_measured_along_its_curve_and_stays_an_arc(run):
    arc = "CompoundCurve (CircularString (0 0, 100 100, 200 0))"
    layer, seen = memory_layer("CompoundCurve", "id:string", [(arc, "a")]), []
    result = run(echo(seen), PIPES=layer, OUTPUT_PIPES=TEMPORARY)["OUTPUT_PIPES"]
    length = np.hypot(*np.diff(seen[0].rows[0].shape[0], axis=0).T).sum()
    assert length == pytest.approx(100 * np.pi, rel=1e-4)
    assert result.getFeature(1).geometry().asWkt() == arc


@pytest.mark.parametrize("suffix", [None, "gpkg", "shp", "geojson"])
def test_own_fields_keep_their_types_and_values(run, tmp_path, suffix):
    rows = [
        ("LineString (0 0, 1 1)", "007", 3, QDate(2020, 5, 17), "Ação 水", "old"),
        ("LineString (1 1, 2 2)", "008", None, None, None, "old"),
    ]
    fields = "id:string(8) lanes:integer laid:date street:string ww_cost:string"
    layer = memory_layer("LineString", fields, rows)
    target = str(tmp_path / "saída 1" / f"pipes.{suffix}") if suffix else TEMPORARY
    result = opened(run(echo(), PIPES=layer, OUTPUT_PIPES=target)["OUTPUT_PIPES"])
    assert column(result, "id") == ["007", "008"]
    assert column(result, "lanes") == [3, None]
    assert column(result, "laid") == [date(2020, 5, 17), None]
    assert column(result, "street") == ["Ação 水", None]
    assert column(result, "ww_cost") == [2.0, 2.0]
    assert result.crs().authid() == "EPSG:31983"
    assert not list(tmp_path.rglob(".waterwright*"))


def test_selection_filter_and_unsaved_edits_are_respected(read, project):
    layer = memory_layer("None", "n:integer", [(None, n) for n in range(5)])
    project.addMapLayer(layer)
    layer.selectByIds([4, 2])
    chosen = read(QgsProcessingFeatureSourceDefinition(layer.id(), True))
    assert [(row.key, row.values["n"]) for row in chosen.rows] == [(2, 1), (4, 3)]
    layer.setSubsetString("n > 2")
    layer.startEditing()
    added = QgsFeature(layer.fields())
    added["n"] = 9
    layer.addFeature(added)
    assert [row.values["n"] for row in read(layer).rows] == [3, 4, 9]


@pytest.mark.parametrize("keys", [[5, 5], ["a", "b"], [7, 9]])
def test_a_fid_column_survives_in_a_geopackage(run, tmp_path, keys):
    kind = "string" if isinstance(keys[0], str) else "integer"
    layer = memory_layer(
        "Point", f"fid:{kind} geom:string", [("Point (0 0)", k, "g") for k in keys]
    )
    result = run(echo(), PIPES=layer, OUTPUT_PIPES=str(tmp_path / "out.gpkg"))["OUTPUT_PIPES"]
    assert column(result, "fid") == keys
    assert column(result, "geom") == ["g", "g"]


def test_a_row_from_elsewhere_widens_a_column_that_cannot_hold_it(run):
    def with_tank(table):
        return replace(table, rows=(*table.rows, Row({"id": "T1"}, (np.array([[5.0, 6.0]]),))))

    layer = memory_layer("Point", "id:integer", [("Point (0 0)", 1)])
    result = run(echo(change=with_tank), PIPES=layer, OUTPUT_COPY=TEMPORARY)["OUTPUT_COPY"]
    assert column(result, "id") == ["1", "T1"]
    assert result.getFeature(2).geometry().asWkt() == "Point (5 6)"


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_spreadsheet_that_qgis_misreads_is_read_from_its_file(read, tmp_path, encoding):
    path = tmp_path / "preços.csv"
    path.write_text("Tabela de 2024\n\nDiâmetro;Preço\n50;1,5\n75;2,5\n", encoding)
    for source in (str(path), QgsVectorLayer(str(path), "prices")):
        table = read(source)
        assert table.columns == ("Diâmetro", "Preço")
        assert len(table.rows) == 2


def test_a_filtered_spreadsheet_keeps_its_filter(read, tmp_path):
    path = tmp_path / "prices.csv"
    path.write_text("material,diameter_mm\nPVC,50\nFD,80\n")
    layer = QgsVectorLayer(str(path), "prices")
    layer.setSubsetString("material = 'FD'")
    assert [row.values["diameter_mm"] for row in read(layer).rows] == ["80"]


def test_an_input_is_never_overwritten(run, tmp_path):
    path = tmp_path / "pipes.gpkg"
    layer = saved(village()["PIPES"], path)
    for target in (str(path), f"ogr:dbname='{path}' table=\"pipes\" (geom)"):
        with pytest.raises(QgsProcessingException, match="overwrite an input"):
            run(echo(), PIPES=layer, OUTPUT_PIPES=target)
    layer = opened(f"{path}|layername=pipes")
    run(echo(), PIPES=layer, OUTPUT_PIPES=f"ogr:dbname='{path}' table=\"sized\" (geom)")
    assert column(f"{path}|layername=sized", "ww_cost") == [2.0, 2.0]
    assert "ww_cost" not in opened(f"{path}|layername=pipes").fields().names()


def test_two_outputs_cannot_share_a_file(run, tmp_path):
    target = str(tmp_path / "out.gpkg")
    with pytest.raises(QgsProcessingException, match="Two outputs"):
        run(echo(), PIPES=village()["PIPES"], OUTPUT_PIPES=target, OUTPUT_COPY=target)


def test_a_failed_write_leaves_earlier_results_as_they_were(run, tmp_path):
    (tmp_path / "report.html").write_text("old")
    (tmp_path / "pipes.gpkg").write_text("old")
    with pytest.raises(QgsProcessingException):
        run(
            echo(),
            PIPES=village()["PIPES"],
            OUTPUT_PIPES=str(tmp_path / "pipes.gpkg"),
            OUTPUT_COPY=f"ogr:dbname='{tmp_path}/no/such/folder.gpkg' table=\"copy\" (geom)",
            REPORT=str(tmp_path / "report.html"),
        )
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "report.html": "old",
        "pipes.gpkg": "old",
    }


def test_an_open_output_is_named_before_the_run(run, tmp_path):
    for name in ("pipes.shp", "pipes.dbf"):
        (tmp_path / name).write_text("old")
    with (
        held_open(tmp_path / "pipes.dbf"),
        pytest.raises(QgsProcessingException, match=r"pipes\.dbf cannot be replaced"),
    ):
        run(echo(), PIPES=village()["PIPES"], OUTPUT_PIPES=str(tmp_path / "pipes.shp"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_a_cancelled_run_writes_nothing(run, tmp_path):
    log = Log()
    algorithm = echo(change=lambda table: log.cancel() or table)
    run(algorithm, log, PIPES=village()["PIPES"], OUTPUT_PIPES=str(tmp_path / "out.gpkg"))
    assert not list(tmp_path.iterdir())


def test_an_output_left_blank_in_a_batch_is_skipped(run):
    blank = QgsProcessingOutputLayerDefinition("")
    assert run(echo(), PIPES=village()["PIPES"], OUTPUT_PIPES=blank, REPORT="") == {}
