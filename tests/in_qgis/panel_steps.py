"""What test_panel.py does inside desktop QGIS: first a design, and then its project reopened."""

import json
import os
import sqlite3
from contextlib import closing

import numpy as np
from panel_driver import play
from qgis.core import QgsFeature, QgsVectorLayer
from qgis.PyQt.QtCore import QObject

DATA, RULES, DESIGN, DELIVERABLES = range(4)


def on_map(desktop, role, column):
    """A column as the map's own layer reads it from the file."""
    return {each.id(): each[column] for each in desktop.view.study.layers.layer(role).getFeatures()}


def rows(desktop, role):
    return desktop.view.study.scenario.layers[role].table.rows


def middle(pipe):
    line = pipe.shape[0][:, :2]
    step = np.hypot(*np.diff(line, axis=0).T).argmax()
    return line[step : step + 2].mean(axis=0)


def seen(desktop):
    """All that a user can find in the project."""
    study = desktop.view.study
    layers = list(desktop.project.mapLayers().values())
    assert all(layer.isValid() for layer in layers)
    return {
        "layers": {
            layer.name(): [layer.featureCount(), layer.renderer() and layer.renderer().type()]
            for layer in layers
            if isinstance(layer, QgsVectorLayer)
        },
        "count": len(layers),
        "sizes": list(on_map(desktop, "pipes", "ww_dn_mm").values()),
        "pressures": list(map(str, on_map(desktop, "nodes", "ww_press_m").values())),
        "scenarios": [[each.name, dict(each.settings)] for each in study.content.scenarios],
        "files": {
            role: [len(each.content), study.scenario.is_stale(each)]
            for role, each in study.scenario.documents.items()
        },
        "verdict": [desktop.view.banner.verdict.text(), desktop.view.banner.figures.text()],
    }


def start_from_streets(desktop):
    from waterwright.plugin.panel.new_study import NewStudyDialog

    desktop.menu.open_sample()
    for name in ("Streets", "Buildings"):  # the west end of the town is enough
        (layer,) = desktop.project.mapLayersByName(name)
        layer.setSubsetString(f"ST_MinX(geom) < {layer.extent().xMinimum() + 330}")
    desktop.menu.show_panel()
    dialog = NewStudyDialog(desktop.menu.panel)
    dialog.file.setFilePath(str(desktop.folder / "vila ação.gpkg"))
    dialog.layers["buildings"].setCurrentIndex(0)
    dialog.accept()
    assert not dialog.error.text()
    desktop.menu.panel.open_study(dialog.path)
    view = desktop.view
    assert view.tabs.currentIndex() == DATA
    assert "Buildings" in view.missing.text()
    (buildings,) = desktop.project.mapLayersByName("Buildings")
    view.data.add("buildings", buildings)
    assert "Buildings" not in view.missing.text()
    layers = desktop.project.mapLayers()
    own = [key for key in layers if not layers[key].customProperty("waterwright/study_role")]
    desktop.project.removeMapLayers(own)

    view.tabs.setCurrentIndex(RULES)
    view.rules.search.setText("minimum pressure")
    field = next(f.fields["min_pressure"] for f in view.rules.forms if "min_pressure" in f.fields)
    desktop.type_into(field, "plenty")
    assert view.message.is_error
    assert "Minimum pressure" in view.message.label.text()
    desktop.type_into(field, "12")
    view.study.change_settings(
        view.design.chooser.job, {"building_demand": "0.2", "time_limit": "5"}
    )

    view.tabs.setCurrentIndex(DESIGN)
    desktop.run_job(view.design.chooser, "layout")
    desktop.settle()
    assert view.banner.verdict.text() == "Meets every rule"
    assert view.study.state.request.settings["min_pressure"] == 12


def try_a_size(desktop):
    view, design = desktop.view, desktop.view.design
    before = on_map(desktop, "nodes", "ww_press_m")
    main = max(rows(desktop, "pipes"), key=lambda row: abs(row.values["ww_q_lps"]))
    desktop.zoom(middle(main), 2000)
    desktop.click_map(middle(main))
    desktop.choose(design.pipe.sizes, 0)
    assert not view.study.is_checked
    desktop.settle()
    assert on_map(desktop, "pipes", "ww_dn_mm")[main.key] < main.values["ww_dn_mm"]
    assert on_map(desktop, "nodes", "ww_press_m") != before
    assert view.banner.verdict.text().startswith("Rules broken")
    assert all(map(view.study.scenario.is_stale, view.study.scenario.documents.values()))

    desktop.click(view.undo)
    desktop.settle()
    assert on_map(desktop, "nodes", "ww_press_m") == before
    assert not any(map(view.study.scenario.is_stale, view.study.scenario.documents.values()))
    desktop.click(view.redo)
    desktop.settle()

    centre = desktop.canvas.center()
    design.problems.list.setCurrentRow(0)
    assert desktop.canvas.center() != centre
    desktop.wait(lambda: design.problems.remedies[0].isVisible(), 5)
    desktop.click(design.problems.remedies[0])
    desktop.settle()
    assert view.banner.verdict.text() == "Meets every rule"

    desktop.zoom(middle(main), 2000)
    desktop.click_map(middle(main))
    desktop.click(design.pipe.lock)
    desktop.settle()
    assert on_map(desktop, "pipes", "action")[main.key] == "lock"


def draw_and_move(desktop):
    view, design = desktop.view, desktop.view.design
    view.study.change("copy", view.study.content.with_copy("Spur"))
    desktop.settle()
    pipes, nodes = len(rows(desktop, "pipes")), len(rows(desktop, "nodes"))
    longest = max(rows(desktop, "pipes"), key=lambda row: row.values["ww_len_m"])
    target, (east, north) = middle(longest), (longest.shape[0][-1] - longest.shape[0][0])[:2]
    aside = 20 * np.array([north, -east]) / np.hypot(east, north)
    desktop.zoom(target, 1000)
    desktop.click(design.buttons["draw"])
    desktop.click_map(target + aside)
    desktop.click_map(target)
    desktop.settle()
    assert (len(rows(desktop, "pipes")), len(rows(desktop, "nodes"))) == (pipes + 2, nodes + 2)
    assert view.study.state.studies, view.study.state.findings
    assert "stale_tappings" not in {each.kind for each in view.study.state.findings}
    length = rows(desktop, "pipes")[-1].values["ww_len_m"]

    desktop.click(design.buttons["move"])
    desktop.click_map(target + aside)
    desktop.click_map(target + 2 * aside)
    desktop.settle()
    assert abs(rows(desktop, "pipes")[-1].values["ww_len_m"] - 2 * length) < 2
    assert design.node.title.text() == f"Node {rows(desktop, 'nodes')[-2].values['id']}"
    assert design.node.isVisible()
    desktop.type_into(design.node.fields["demand_lps"], "0,05")
    desktop.settle()
    assert abs(abs(rows(desktop, "pipes")[-1].values["ww_q_lps"]) - 0.05) < 1e-3
    desktop.click(design.node.profile)
    assert design.profile.chart.picture.isValid()
    design.profile.close()

    # QGIS's own table edits the study too.
    layer, (node,) = view.study.layers.layer("nodes"), design.node.features
    layer.startEditing()
    layer.beginEditCommand("demand")
    layer.changeAttributeValue(node.key, layer.fields().lookupField("demand_lps"), 0.02)
    layer.endEditCommand()
    desktop.wait(lambda: abs(abs(rows(desktop, "pipes")[-1].values["ww_q_lps"]) - 0.02) < 1e-3, 9)
    layer.commitChanges()
    desktop.settle()

    view.compare()
    desktop.settle()
    changes = [
        f["change"] for f in desktop.project.mapLayer(view.comparison.layer_ids[0]).getFeatures()
    ]
    assert changes.count("added") == 2
    view.comparison.close()
    desktop.choose(view.scenarios, 0)
    desktop.settle()
    assert len(on_map(desktop, "pipes", "id")) == pipes


def edit_in_qgis(layer, change):
    layer.startEditing()
    layer.beginEditCommand("edit")
    change()
    layer.endEditCommand()


def use_the_tools_of_qgis(desktop):
    study, window = desktop.view.study, desktop.iface.mainWindow()
    layer, node = study.layers.layer("nodes"), rows(desktop, "nodes")[-1]
    lengths, steps = on_map(desktop, "pipes", "ww_len_m"), len(study.session.undo_steps)
    desktop.iface.setActiveLayer(layer)
    edit_in_qgis(layer, lambda: layer.translateFeature(node.key, 6, 8))
    desktop.wait(lambda: len(study.session.undo_steps) > steps, 9)
    desktop.settle()
    moved, place = on_map(desktop, "pipes", "ww_len_m"), layer.getGeometry(node.key)
    assert moved != lengths
    assert min(f.geometry().distance(place) for f in study.layers.layer("pipes").getFeatures()) == 0
    for name, expected in (("Undo", lengths), ("Redo", moved), ("Undo", lengths)):
        window.findChild(QObject, f"mAction{name}").trigger()
        desktop.settle()
        assert on_map(desktop, "pipes", "ww_len_m") == expected

    layer.commitChanges()  # leaving edit mode is no change
    assert (len(study.session.undo_steps), study.is_checked) == (steps, True)

    # Another layer that is being edited keeps its own Undo.
    other = desktop.project.addMapLayer(QgsVectorLayer("Point?crs=EPSG:4326", "own", "memory"))
    desktop.iface.setActiveLayer(other)
    edit_in_qgis(other, lambda: other.addFeature(QgsFeature()))
    desktop.wait(lambda: not window.findChild(QObject, "mActionRedo").isEnabled(), 9)
    window.findChild(QObject, "mActionUndo").trigger()
    assert (other.featureCount(), len(study.session.undo_steps)) == (0, steps)
    other.rollBack()
    desktop.project.removeMapLayer(other)


def never_pass_an_unchecked_edit(desktop):
    study, verdict = desktop.view.study, desktop.view.banner.verdict
    layer, node = study.layers.layer("nodes"), rows(desktop, "nodes")[-1]
    too_much = node.key, layer.fields().lookupField("demand_lps"), 500.0
    layer.startEditing()
    layer.changeAttributeValue(*too_much)  # as a script does, in no edit command
    desktop.wait(lambda: verdict.text().startswith("Rules broken"), 9)
    study.undo()
    desktop.settle()
    with closing(sqlite3.connect(study.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        edit_in_qgis(layer, lambda: layer.changeAttributeValue(*too_much))
        desktop.wait(lambda: verdict.text() == "Meets every rule (out of date)", 30)
    layer.rollBack()
    desktop.wait(lambda: verdict.text() == "Meets every rule", 9)


def work_while_locked(desktop):
    view = desktop.view
    with closing(sqlite3.connect(view.study.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        view.study.change_settings(view.deliverables.chooser.job, {"title": "Vila Ação"})
        assert "locked" in view.unsaved.text()
    desktop.wait(lambda: not view.unsaved.text(), 9)


def deliver(desktop):
    view = desktop.view
    view.tabs.setCurrentIndex(DELIVERABLES)
    for job in ("fittings", "drawings"):
        desktop.run_job(view.deliverables.chooser, job)
        desktop.settle()
    assert not view.missing.text()
    view.tabs.setCurrentIndex(DESIGN)
    pipe = rows(desktop, "pipes")[-1]
    desktop.zoom(middle(pipe), 1000)
    desktop.click_map(middle(pipe))
    desktop.click(view.design.pipe.shutoff)
    desktop.settle()
    assert view.study.layers.layer("shutoff_dry_pipes").featureCount() > 0


def design(desktop):
    for step in (
        start_from_streets,
        try_a_size,
        draw_and_move,
        use_the_tools_of_qgis,
        never_pass_an_unchecked_edit,
        work_while_locked,
        deliver,
    ):
        step(desktop)
    assert desktop.project.write(str(desktop.folder / "town.qgz"))
    (desktop.folder / "before.json").write_text(json.dumps(seen(desktop)))


def reopen(desktop):
    assert desktop.iface.addProject(str(desktop.folder / "town.qgz"))
    desktop.settle()
    (desktop.folder / "after.json").write_text(json.dumps(seen(desktop)))
    desktop.view.deliverables.save_all(desktop.folder / "out")


play(reopen if os.environ.get("PANEL_REOPENS") else design)
