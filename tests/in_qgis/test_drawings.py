import re
import shutil

import pytest
from drawings.hillside import designed, ground, lines
from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsLayoutItemLegend,
    QgsLayoutItemScaleBar,
    QgsPointXY,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRuleBasedLabeling,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer


@pytest.fixture
def design(tmp_path):
    """A GeoPackage of results in degrees, with one service line."""
    layers = designed("EPSG:4326") | {"services": lines([[(500, 0), (500, 30)]], id=["B1"])}
    for name, frame in layers.items():
        frame.to_file(tmp_path / "design.gpkg", layer=name)
    return str(tmp_path / "design.gpkg")


def sheets_of(layout):
    atlas = layout.atlas()
    assert atlas.beginRender()
    for number in range(atlas.count()):
        assert atlas.seekTo(number)
        yield atlas.currentFeatureNumber() + 1
    atlas.endRender()


def drawn_labels(layout, path):
    exporter = QgsLayoutExporter(layout)
    assert not exporter.exportToPdf(path, QgsLayoutExporter.PdfExportSettings())
    main = layout.itemById("map")
    results = exporter.labelingResults()[main.uuid()]
    return {each.labelText for each in results.labelsWithinRect(main.extent())}


def test_the_plans_are_printed_and_their_project_opens_anywhere(run, design, tmp_path):
    files = {"PLANS": str(tmp_path / "plans.pdf"), "PLAN_PROJECT": str(tmp_path / "plans.qgz")}
    result = run("makedrawings", PIPES=design, TITLE="Hill [% 1 %]", OUTPUT_BILL="memory:", **files)
    assert {name: result[name] for name in files} == files
    bill = {each["item"]: each["quantity"] for each in result["OUTPUT_BILL"].getFeatures()}
    assert bill["service_pipe"] == pytest.approx(30, abs=0.05)
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "plans.pdf").read_bytes())) == 3
    assert QgsProject.instance().mapLayers() == {}

    (elsewhere := tmp_path / "elsewhere").mkdir()
    project = QgsProject()
    assert project.read(shutil.move(files["PLAN_PROJECT"], elsewhere))
    assert all(layer.isValid() and layer.featureCount() for layer in project.mapLayers().values())
    (layout,) = project.layoutManager().printLayouts()
    main = layout.itemById("map")
    assert main.crs().authid() == "EPSG:32723"
    assert isinstance(layout.itemById("legend"), QgsLayoutItemLegend)
    assert isinstance(layout.itemById("scale_bar"), QgsLayoutItemScaleBar)
    assert not layout.itemById("north_arrow").isMissingImage()
    assert layout.itemById("key_map").extent().contains(QgsPointXY(*ground(1000, 0)))
    assert layout.itemById("title").currentText().startswith("Hill [")
    assert any(isinstance(each.labeling(), QgsRuleBasedLabeling) for each in main.layers())
    labels = set()
    for number in sheets_of(layout):
        assert layout.itemById("sheet").currentText() == f"{number} of 3"
        if number > 1:
            assert main.extent().width() == pytest.approx(main.rect().width() * 2, rel=1e-4)
            assert layout.itemById("scale").currentText() == "1:2000"
            labels |= drawn_labels(layout, str(tmp_path / "sheet.pdf"))
    assert {"DN 110 PVC PN 10\nSA, 400.0 m", "V1 DN 110", "C\nEnd cap DN 63"} <= labels
    project.clear()


def test_a_background_run_adds_a_layout_that_says_on_each_sheet_that_it_fails(
    provider, project, design, monkeypatch
):
    monkeypatch.setattr("qgis.utils.iface", None)  # pytest-qgis's has no real message bar
    algorithm = QgsApplication.processingRegistry().algorithmById("waterwright:makedrawings")
    context, feedback, loop = QgsProcessingContext(), QgsProcessingFeedback(), QEventLoop()
    context.setProject(project)
    for _ in range(2):
        asked = {"PIPES": design, "MIN_PRESSURE": 45, "ADD_LAYOUT": True, "PAPER": "a1"}
        task = QgsProcessingAlgRunnerTask(algorithm, asked, context, feedback)
        task.executed.connect(loop.quit)
        QgsApplication.taskManager().addTask(task)
        QTimer.singleShot(60_000, loop.quit)
        loop.exec()
    first, second = project.layoutManager().printLayouts()
    assert second.name() == f"{first.name()} (2)"
    assert first.thread() == QgsApplication.instance().thread()
    assert not any(group.isVisible() for group in project.layerTreeRoot().children())
    verdicts = [first.itemById("verdict").currentText() for _ in sheets_of(first)]
    assert len(verdicts) == 2 and all("FAILS ITS CHECK" in text for text in verdicts)
