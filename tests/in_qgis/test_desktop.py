"""What the menu makes, and the styles on the map."""

import pytest
from in_qgis.layers import column, memory_layer, opened, village
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsRenderContext,
    QgsVectorLayerUtils,
)

from waterwright.engine.jobs.registry import JOBS
from waterwright.engine.model.errors import InputError
from waterwright.plugin.blank_network import create_blank_network
from waterwright.plugin.manual import FIRST_PAGE, Manual
from waterwright.plugin.roles import likely_inputs
from waterwright.plugin.sample import add_sample, copy_sample
from waterwright.plugin.styles import symbols
from waterwright.plugin.styles.catalogue import STYLES, apply_style


def draw(layer, wkt, **values):
    layer.startEditing()
    given = {layer.fields().lookupField(name): value for name, value in values.items()}
    context = layer.createExpressionContext()
    feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(wkt), given, context)
    assert layer.addFeature(feature)


def test_new_layers_can_be_drawn_and_sized_before_they_are_saved(run, project, tmp_path):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:31983"))
    pipes, nodes = create_blank_network(project, tmp_path / "network.gpkg")
    draw(nodes, "Point (500000 7800000)", type="reservoir", head_m=130, elevation_m=120)
    draw(nodes, "Point (500300 7800000)", demand_lps=2, elevation_m=100)
    draw(pipes, "LineString (500000 7800000, 500300 7800000)")
    assert sorted(column(nodes, "id")) == ["N1", "N2"]
    assert project.snappingConfig().enabled()
    outputs = {"OUTPUT_PIPES": "TEMPORARY_OUTPUT", "OUTPUT_NODES": str(tmp_path / "nodes.gpkg")}
    result = run("sizenetwork", **likely_inputs(project), **outputs)
    assert result["FEASIBLE"] is True
    assert column(result["OUTPUT_NODES"], "id") == ["N1", "N2"]
    assert run("writeresults", PIPES=pipes, RESULT_PIPES=result["OUTPUT_PIPES"])["UPDATED"] == 1
    assert "L/s" in opened(nodes.source()).fields().field("demand_lps").alias()


def test_new_layers_never_replace_a_file(project, tmp_path):
    (path := tmp_path / "network.gpkg").write_text("precious")
    with pytest.raises(InputError, match="already exists"):
        create_blank_network(project, path)
    assert path.read_text() == "precious"


def test_the_dialog_opens_on_the_sample_and_not_on_later_layers(project, tmp_path):
    add_sample(project, copy_sample(tmp_path))
    project.addMapLayer(memory_layer("LineString", "ww_dn_mm:double", [], name="Sized pipes"))
    chosen = {role: project.mapLayer(key).name() for role, key in likely_inputs(project).items()}
    assert chosen == {"PIPES": "Pipes", "NODES": "Nodes", "DEM": "Ground"}


def test_help_shows_the_tutorial_with_its_pictures(qgis_app):
    assert "Open the sample town" in Manual().pages.toPlainText()
    pictures = [line for line in FIRST_PAGE.read_text("utf-8").splitlines() if line[:2] == "!["]
    assert pictures
    assert all((FIRST_PAGE.parent / each.split("](")[1][:-1]).exists() for each in pictures)


def test_every_style_that_a_job_names_exists():
    assert {layer.style for job in JOBS for layer in job.layers} <= {None, *STYLES}


def symbols_drawn(layer):
    """The colour and the size of each feature on the map."""
    context, renderer, drawn = QgsRenderContext(), layer.renderer().clone(), []
    context.expressionContext().appendScope(QgsExpressionContextUtils.layerScope(layer))
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbol = renderer.symbolsForFeature(feature, context)[0]
        size = symbol.symbolLayer(0).width() if hasattr(symbol, "width") else symbol.size()
        drawn.append((symbol.color().name(), size))
    renderer.stopRender(context)
    return drawn


def test_wider_pipes_are_drawn_wider(qgis_app):
    rows = [("LineString (0 0, 1 1)", size) for size in (50.0, 101.6, 300.0, None)]
    layer = memory_layer("LineString", "ww_dn_mm:double", rows)
    apply_style(layer, "pipes")
    small, middle, large, kept = symbols_drawn(layer)
    assert small[1] < middle[1] < large[1]
    assert kept[0] == symbols.GREY


def test_only_a_broken_limit_is_red(qgis_app):
    rows = [("Point (0 0)", spare) for spare in (-0.5, -1e-4, 5.0, 30.0, None)]
    layer = memory_layer("Point", "ww_spare_m:double", rows)
    apply_style(layer, "nodes")
    assert [colour == symbols.RED for colour, _ in symbols_drawn(layer)] == [1, 0, 0, 0, 0]


@pytest.mark.parametrize("style", [name for name in STYLES if name != "plain_pipes"])
def test_no_style_hides_a_feature_that_lacks_its_columns(qgis_app, style):
    on_lines = style in ("pipes", "segments", "criticality", "timed_links")
    wkt = "LineString (0 0, 1 1)" if on_lines else "Point (0 0)"
    layer = memory_layer(wkt.split()[0], "id:string", [(wkt, "a")])
    apply_style(layer, style)
    assert len(symbols_drawn(layer)) == 1


@pytest.mark.parametrize("to_file", [False, True])
def test_results_load_styled_and_stacked_on_every_run(load_results, project, tmp_path, to_file):
    outputs = {
        f"OUTPUT_{name}": str(tmp_path / f"{name}.gpkg") if to_file else "TEMPORARY_OUTPUT"
        for name in ("PIPES", "NODES")
    }
    for _ in range(2):
        load_results("waterwright:sizenetwork", {**village(), **outputs})
        nodes, pipes = (each.layer() for each in project.layerTreeRoot().findLayers()[:2])
        assert "ww_press_m" in nodes.labeling().settings().fieldName
        assert pipes.renderer().rootRule().children()[0].label().endswith(" mm")
        assert len(column(pipes, "ww_dn_mm")) == 2
        assert project.layerTreeRoot().checkedLayers() == [nodes, pipes]
