"""What the menu makes, and the styles on the map."""

import queue
import subprocess
import sys
import threading

import pytest
from in_qgis.layers import Log, column, memory_layer, opened, village
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsProject,
    QgsRenderContext,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import Qt

from waterwright.engine.jobs.registry import JOBS
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.text import set_language
from waterwright.engine.optimize import kernel_cache
from waterwright.plugin.blank_network import create_blank_network
from waterwright.plugin.installer import compiling, interpreter
from waterwright.plugin.manual import FIRST_PAGE, Manual
from waterwright.plugin.menu import MAIN_ALGORITHMS, OTHER_ALGORITHMS
from waterwright.plugin.sample import add_sample, copy_sample
from waterwright.processing_provider.algorithm import RESOURCES
from waterwright.processing_provider.roles import likely_inputs
from waterwright.processing_provider.styles import symbols
from waterwright.processing_provider.styles.registry import STYLES, apply_style
from waterwright.processing_provider.styles.temporal import set_to_day


def draw(layer, wkt, **values):
    layer.startEditing()
    given = {layer.fields().lookupField(name): value for name, value in values.items()}
    context = layer.createExpressionContext()
    feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(wkt), given, context)
    assert layer.addFeature(feature)


def test_new_layers_can_be_drawn_and_sized_before_they_are_saved(run, provider, project, tmp_path):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:31983"))
    pipes, nodes = create_blank_network(project, tmp_path / "network.gpkg")
    draw(nodes, "Point (500000 7800000)", type="reservoir", head_m=130, elevation_m=120)
    draw(nodes, "Point (500300 7800000)", demand_lps=2, elevation_m=100)
    draw(pipes, "LineString (500000 7800000, 500300 7800000)")
    assert sorted(column(nodes, "id")) == ["N1", "N2"]
    assert project.snappingConfig().enabled()
    outputs = {"OUTPUT_PIPES": "TEMPORARY_OUTPUT", "OUTPUT_NODES": str(tmp_path / "nodes.gpkg")}
    inputs, log = likely_inputs(project, provider.algorithm("sizenetwork")), Log()
    result = run("sizenetwork", log, **inputs, **outputs)
    assert not [line for line in log.lines if "scratch layers" in line]
    assert result["FEASIBLE"] is True
    assert column(result["OUTPUT_NODES"], "id") == ["N1", "N2"]
    assert run("writeresults", PIPES=pipes, RESULT_PIPES=result["OUTPUT_PIPES"])["UPDATED"] == 1
    assert "L/s" in opened(nodes.source()).fields().field("demand_lps").alias()


def test_new_layers_never_replace_a_file(project, tmp_path):
    (path := tmp_path / "network.gpkg").write_text("precious")
    with pytest.raises(InputError, match="already exists"):
        create_blank_network(project, path)
    assert path.read_text() == "precious"


def opens_with(name):
    project = QgsProject.instance()
    algorithm = QgsApplication.processingRegistry().algorithmById(f"waterwright:{name}")
    chosen = likely_inputs(project, algorithm)
    return {role: project.mapLayer(key).name() for role, key in chosen.items()}


def visible(project):
    return [layer.name() for layer in project.layerTreeRoot().checkedLayers()]


@pytest.fixture
def step(load_results, provider, project):
    """Run an algorithm as the menu does, on the layers that its dialog opens with."""

    def step(name, **settings):
        algorithm = provider.algorithm(name)
        outputs = {
            each.name(): "TEMPORARY_OUTPUT"
            for each in algorithm.destinationParameterDefinitions()
            if each.createByDefault()
        }
        load_results(algorithm.id(), outputs | likely_inputs(project, algorithm) | settings)

    return step


def test_the_dialog_opens_on_the_sample_and_not_on_later_layers(provider, project, tmp_path):
    add_sample(project, copy_sample(tmp_path))
    project.addMapLayer(memory_layer("LineString", "ww_dn_mm:double", [], name="Sized pipes"))
    assert opens_with("sizenetwork") == {"PIPES": "Pipes", "NODES": "Nodes", "DEM": "Ground"}


def test_each_step_opens_on_the_last_ones_layers_and_alone_stays_on_the_map(step, project):
    for role, layer in village().items():
        layer.setName(f"My {role.lower()}")
        project.addMapLayer(layer)
    own = visible(project)
    step("buildnetwork")
    step("allocatedemand", POPULATION=2000, CONSUMPTION=150)
    # The problem is that the nodes' own demands are replaced.
    assert visible(project) == ["Problems", "Nodes with demands", "Built pipes", *own]
    assert opens_with("sizenetwork") == {"PIPES": "Built pipes", "NODES": "Nodes with demands"}
    assert opens_with("buildnetwork") == {"PIPES": "My pipes", "NODES": "My nodes"}

    step("sizenetwork")
    design = {"PIPES": "Pipes with results", "NODES": "Nodes with results"}
    assert visible(project) == [
        "Problems (3)",
        design["NODES"],
        design["PIPES"],
        *own,
    ]  # example prices
    legends = {node.name(): node.isExpanded() for node in project.layerTreeRoot().findLayers()}
    assert legends[design["PIPES"]] and not legends["Segments"]

    step("assessreliability")
    assert visible(project) == ["Worst failure at each node", "Pipe criticality", *own]
    assert opens_with("checknetwork") == design
    assert opens_with("writeresults")["RESULT_PIPES"] == design["PIPES"]


def test_a_plan_opens_on_its_first_hour_and_its_file_imports_whole(step, project, tmp_path):
    for path in (RESOURCES / "trunk-main").iterdir():
        if path.suffix in (".geojson", ".csv"):
            project.addMapLayer(QgsVectorLayer(str(path), path.stem))
    plan, report = str(tmp_path / "plan.inp"), tmp_path / "plan.html"
    step("planoperation", DATE="2030-05-17", TIME_LIMIT=0.5, INP=plan, REPORT=str(report))
    assert "for a water supply system" in report.read_text("utf-8")
    nodes = project.mapLayersByName("Nodes by hour")[0]
    controller = QgsTemporalNavigationObject()
    set_to_day(controller, nodes)
    first = controller.dateTimeRangeForFrameNumber(controller.currentFrameNumber())
    hours = [each.toString(Qt.DateFormat.ISODate) for each in (first.begin(), first.end())]
    assert hours == ["2030-05-17T00:00:00Z", "2030-05-17T01:00:00Z"]
    drawn = zip(column(nodes, "type"), symbols_drawn(nodes), strict=True)
    assert {colour for kind, (colour, _) in drawn if kind == "tank"} == {symbols.NAVY}

    step("importinp", NETWORK=plan)
    assert opens_with("sizenetwork") == {
        **{name.upper(): name for name in ("Pipes", "Nodes", "Pumps", "Valves")},
        "EPANET": "EPANET settings",
    }


def test_schemes_load_their_summary_and_are_rated_one_at_a_time(step, project):
    for layer in village().values():
        project.addMapLayer(layer)
    step(
        "sizenetwork", SCHEME_COLUMN="street"
    )  # the main is one scheme, and the branch has no source
    summary = project.mapLayersByName("Summary of the schemes")[0]
    assert column(summary, "status") == ["done", "bad_input"]
    for name in ("Pipes with results", "Nodes with results"):
        rule = f"ww_scheme = '{column(summary, 'scheme')[0]}'"
        assert project.mapLayersByName(name)[0].setSubsetString(rule)
    step("assessreliability")
    assert column(project.mapLayersByName("Pipe criticality")[0], "ww_served") == [0]


def test_the_menu_has_every_algorithm(provider):
    listed = [*MAIN_ALGORITHMS, *(name for group in OTHER_ALGORITHMS for name in group)]
    assert sorted(listed) == sorted(each.name() for each in provider.algorithms())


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
        measure = getattr(symbol, "size", lambda: 0.0)  # a fill has none
        size = symbol.symbolLayer(0).width() if hasattr(symbol, "width") else measure()
        drawn.append((symbol.color().name(), size))
    renderer.stopRender(context)
    return drawn


def test_a_tanks_own_pipework_is_not_in_the_legend_of_sizes(qgis_app):
    rows = [("LineString (0 0, 1 1)", *each) for each in ((50.0, 80.0), (1000.0, 0.1))]
    layer = memory_layer("LineString", "ww_dn_mm:double ww_len_m:double", rows)
    apply_style(layer, "pipes")
    assert [rule.label() for rule in layer.renderer().rootRule().children()] == ["50 mm", "Other"]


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


def test_missing_elevations_are_drawn_smaller_than_a_fault_of_the_lines(qgis_app):
    rows = [("Point (0 0)", "error", kind) for kind in ("no_elevation", "gap")]
    layer = memory_layer("Point", "severity:string kind:string", rows)
    apply_style(layer, "problems")
    assert symbols_drawn(layer) == [(symbols.RED, 1.2), (symbols.RED, 4.2)]


def test_legends_take_the_marks_of_the_language(qgis_app):
    layer = memory_layer("LineString", "ww_dn_mm:double", [("LineString (0 0, 1 1)", 101.6)])
    set_language("pt_BR")
    try:
        apply_style(layer, "pipes")
    finally:
        set_language("en")
    assert layer.renderer().rootRule().children()[0].label() == "101,6 mm"


@pytest.mark.parametrize("style", [name for name in STYLES if name != "plain_pipes"])
def test_no_style_hides_a_feature_that_lacks_its_columns(qgis_app, style):
    on_lines = style in ("pipes", "segments", "criticality", "timed_links")
    wkt = "LineString (0 0, 1 1)" if on_lines else "Point (0 0)"
    wkt = "Polygon ((0 0, 1 0, 1 1, 0 0))" if style == "zones" else wkt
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


def test_compiling_starts_in_a_process_of_qgis_s_own_python_without_blocking(qgis_app, monkeypatch):
    started, start = queue.SimpleQueue(), subprocess.Popen

    def watched(*arguments, **settings):
        process = start(*arguments, **settings)
        started.put((process, threading.current_thread()))
        return process

    monkeypatch.setattr(subprocess, "Popen", watched)
    monkeypatch.setattr(kernel_cache, "_find_python", [interpreter.find_python])
    monkeypatch.setattr(sys, "executable", "/usr/bin/qgis")
    monkeypatch.delenv(kernel_cache.MODE_VARIABLE)
    compiling.compile_in_background()
    process, thread = started.get(timeout=60)
    assert thread is not threading.main_thread()
    assert process.wait(600) == 0
