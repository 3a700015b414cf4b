"""What a run leaves in the project, and what is still there when the project is opened again."""

import pytest
from in_qgis.layers import Log, column, memory_layer, village
from in_qgis.test_desktop import draw, opens_with, step, symbols_drawn  # noqa: F401
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QMainWindow

from waterwright.engine.network.assembly.vocabulary import NODE_TYPES
from waterwright.engine.tables.units import normalize
from waterwright.plugin import saved_results
from waterwright.plugin.blank_network import create_blank_network
from waterwright.plugin.forms import FORMS
from waterwright.plugin.sample import copy_sample, sample_folder
from waterwright.processing_provider.open_dialogs import show_dialog
from waterwright.processing_provider.roles import likely_inputs
from waterwright.processing_provider.styles.registry import apply_style

# ruff: noqa: F811


@pytest.fixture
def own(project):
    layers = village()
    layers["PIPES"].setFieldAlias(1, "Rua")
    project.addMapLayers(list(layers.values()))
    return layers


def named(project, name):
    (layer,) = project.mapLayersByName(name)
    return layer


def tree(project):
    groups = project.layerTreeRoot().findGroups()
    return {group.name(): [node.name() for node in group.children()] for group in groups}


def shown(layer, name):
    index = layer.fields().lookupField(name)
    setup, value = layer.editorWidgetSetup(index), next(layer.getFeatures())[name]
    formatter = QgsApplication.fieldFormatterRegistry().fieldFormatter(setup.type())
    text = formatter.representValue(layer, index, setup.config(), None, value)
    return layer.attributeAlias(index), text


def test_each_run_has_a_group_and_every_column_an_alias(step, project, own):
    step("sizenetwork")
    step("checknetwork")
    names = ["Problems", "Nodes with results", "Segments", "Pipes with results"]
    assert list(tree(project)) == ["Check network (2)", "Size network (1)"]
    assert tree(project)["Size network (1)"] == names
    assert tree(project)["Check network (2)"][-1] == "Pipes with results (2)"
    pipes = named(project, "Pipes with results (2)")
    assert shown(pipes, "ww_q_lps") == ("Flow (L/s)", "10.00")
    assert pipes.fields().field("street").alias() == "Rua"
    step("assessreliability")
    step("placefittings")
    results = [each for each in project.mapLayers().values() if each not in own.values()]
    assert not {field.name() for each in results for field in each.fields() if not field.alias()}


def test_a_replaced_result_is_read_only_with_a_warning_or_when_ticked_again(
    step, run, project, own
):
    step("sizenetwork")
    step("sizenetwork", MIN_PRESSURE=20)
    old = {role: named(project, f"{role.title()} with results") for role in ("PIPES", "NODES")}
    assert opens_with("checknetwork")["PIPES"] == "Pipes with results (2)"
    run("checknetwork", log := Log(), **old)
    assert any("a later run has replaced" in line for line in log.lines)

    for node in project.layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.layer() in old.values())
    assert opens_with("checknetwork") == {role: layer.name() for role, layer in old.items()}
    run("checknetwork", log := Log(), **old)
    assert not any("a later run has replaced" in line for line in log.lines)


def test_an_open_dialog_moves_on_to_the_new_results(step, provider, project, own, monkeypatch):
    from processing.gui import AlgorithmDialog, ParametersPanel

    for module in (AlgorithmDialog, ParametersPanel):  # pytest-qgis's iface has no browser
        monkeypatch.setattr(module, "iface", None)
    step("sizenetwork")
    dialogs = {}
    for name in ("checknetwork", "sizenetwork"):
        inputs = likely_inputs(project, provider.algorithm("checknetwork"))
        dialogs[name] = AlgorithmDialog.AlgorithmDialog(provider.algorithm(name).create())
        dialogs[name].setParameters(inputs)
        dialogs[name].show()
    window, dock = QMainWindow(), QDockWidget()  # as QGIS 4.2 may hold a dialog
    dock.setWidget(dialogs["checknetwork"])
    window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
    window.resize(900, 700)
    show_dialog(dialogs["checknetwork"], window)
    window.show()
    assert window.height() == 700
    step("sizenetwork", MIN_PRESSURE=20)
    read = [each.mainWidget().wrappers["PIPES"].parameterValue() for each in dialogs.values()]
    for dialog in dialogs.values():
        dialog.close()
    window.close()
    names = [project.mapLayer(key).name() for key in read]
    assert names == ["Pipes with results (2)", "Pipes with results"]


def test_the_pumps_of_a_design_stay_with_it_through_later_runs(step, project, own):
    step("sitetanks", MIN_PRESSURE=35, MAX_TOWER_HEIGHT=50, FEED_HOURS=12, TARIFF=0.1)
    for _ in range(2):
        assert opens_with("checknetwork")["PUMPS"] == "Pumps with results"
        step("checknetwork")
    step("sizenetwork")
    assert "PUMPS" not in opens_with("checknetwork")


@pytest.fixture
def save(project, monkeypatch):
    """Save as the desktop does, and return the messages that are shown."""
    messages = []
    monkeypatch.setattr(saved_results, "show_message", lambda _, text, level: messages.append(text))
    link = project.writeProject.connect(lambda: saved_results.save_results(project))

    def save(path):
        messages.clear()
        assert project.write(str(path))
        return " ".join(messages)

    yield save
    project.writeProject.disconnect(link)


def test_temporary_results_are_saved_with_the_project(step, project, own, save, tmp_path):
    step("sizenetwork")
    step("checknetwork")
    before, pipes = tree(project), named(project, "Pipes with results (2)")
    sizes, drawn = column(pipes, "ww_dn_mm"), symbols_drawn(pipes)
    named(project, "Segments").setSubsetString("id = 'P2'")
    (tmp_path / "here").mkdir()
    assert "town results" in save(tmp_path / "here" / "town.qgz")
    assert not save(tmp_path / "here" / "town.qgz")
    project.clear()
    moved = (tmp_path / "here").rename(tmp_path / "there")
    assert project.read(str(moved / "town.qgz"))
    pipes, segments = named(project, "Pipes with results (2)"), named(project, "Segments")
    assert tree(project) == before
    assert (column(pipes, "ww_dn_mm"), symbols_drawn(pipes)) == (sizes, drawn)
    assert shown(pipes, "ww_q_lps") == ("Flow (L/s)", "10.00")
    assert column(segments, "id") == ["P2"]
    assert len(QgsVectorLayer(segments.source().partition("|subset")[0])) == 2
    assert (moved / "town results" / "Size network (1)" / "report.html").exists()
    step("checknetwork")
    assert len(named(project, "Pipes with results (3)")) == 2


def test_results_that_cannot_be_saved_are_named(step, project, own, save, tmp_path):
    step("sizenetwork")
    (tmp_path / "blocked results").write_text("a file in the way")
    assert "Pipes with results" in save(tmp_path / "blocked.qgz")
    (pipes := named(project, "Pipes with results")).startEditing()
    assert "closed: Pipes with results." in save(tmp_path / "town.qgz")
    pipes.commitChanges()
    assert "lost" not in save(tmp_path / "town.qgz")
    assert pipes.providerType() == "ogr"


def test_results_written_back_are_drawn_and_the_own_style_is_kept(step, project, own):
    pipes = own["PIPES"]
    mine, before = pipes.styleManager().currentStyle(), symbols_drawn(pipes)
    step("sizenetwork")
    step("writeresults")
    assert pipes.commitChanges()
    assert pipes.renderer().rootRule().children()[0].label().endswith(" mm")
    assert shown(pipes, "ww_q_lps") == ("Flow (L/s)", "10.00")
    assert not pipes.attributeAlias(0)
    pipes.styleManager().setCurrentStyle(mine)
    assert symbols_drawn(pipes) == before


def test_nodes_behind_a_single_feed_are_told_apart(qgis_app):
    rows = [("Point (0 0)", 0.0, failures) for failures in (1, 1, 1, 1, 1, 1, 2, 3, 9)]
    layer = memory_layer("Point", "ww_served:double ww_n_fail:integer", rows)
    apply_style(layer, "worst_failure")
    sizes = [size for _, size in symbols_drawn(layer)]
    assert sizes == sorted(sizes) and len(set(sizes)) == 4


def test_a_reset_of_the_sample_keeps_the_edited_copy(tmp_path):
    (edited := copy_sample(sample_folder(tmp_path)) / "town.gpkg").write_text("edited")
    assert sample_folder(tmp_path) == edited.parent
    fresh = copy_sample(sample_folder(tmp_path, afresh=True))
    assert sample_folder(tmp_path) == fresh != edited.parent
    assert (fresh / "town.gpkg").read_bytes().startswith(b"SQLite")
    assert edited.read_text() == "edited"


def test_every_type_in_the_node_form_can_be_drawn_and_sized(run, project, tmp_path):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:31983"))
    pipes, nodes = create_blank_network(project, tmp_path / "network.gpkg")
    assert {NODE_TYPES.get(normalize(kind)) for kind, _ in FORMS["nodes"][1].choices} >= {
        NODE_TYPES[normalize(kind)] for kind in ("break_tank", "prv", "boundary_valve", "cv")
    }
    in_a_row = [
        {"type": "borehole", "head_m": 100, "elevation_m": 100},
        {"type": "pump", "head_m": 40, "flow_lps": 2, "elevation_m": 95},
        {"type": "cv", "elevation_m": 100},
        {"type": "transit", "elevation_m": 130},
        {"type": "break_tank", "elevation_m": 110},
        {"type": "prv", "outlet_pressure_m": 20, "elevation_m": 60},
        {"type": "junction", "demand_lps": 2, "elevation_m": 55},
    ]
    for n, values in enumerate(in_a_row):
        draw(nodes, f"Point ({500000 + 100 * n} 7800000)", **values)
        if n:
            draw(pipes, f"LineString ({499900 + 100 * n} 7800000, {500000 + 100 * n} 7800000)")
    sized = run("sizenetwork", PIPES=pipes, NODES=nodes, OUTPUT_NODES="memory:", TIME_LIMIT=1)
    assert sized["FEASIBLE"] is True
    last = next(sized["OUTPUT_NODES"].getFeatures("id = 'N7'"))
    assert 65 <= last["ww_head_m"] <= 80
