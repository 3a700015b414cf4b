"""The shipped model, through the real qgis_process and the real batch dialog."""

import gc
import json
import subprocess
import time

import pytest
from in_qgis.layers import column, saved, village
from qgis.core import QgsApplication, QgsProcessingContext
from qgis.PyQt.QtCore import QEvent

from waterwright.processing_provider.algorithm import RESOURCES

QGIS_PROCESS = RESOURCES.parent / "scripts" / "qgis-process"
LPS_A_PERSON = 150 * 1.2 * 1.5 / 86_400  # by the model's defaults


@pytest.fixture
def drawn(qgis_app, tmp_path):
    return {
        name: saved(each, tmp_path / f"{name}.gpkg").source() for name, each in village().items()
    }


def test_every_step_has_what_it_needs(provider):
    model = provider.algorithm("designfromlines")
    assert model.validate() == (True, [])
    assert sorted(model.childAlgorithms()) == ["build", "demand", "reliability", "size"]


def test_the_model_runs_through_qgis_process(drawn, tmp_path):
    values = {
        **drawn,
        "POPULATION": 2000,
        "size:pipes": tmp_path / "sized.gpkg",
        "size:nodes": tmp_path / "nodes.gpkg",
        "reliability:pipes": tmp_path / "critical.gpkg",
    }
    command = [QGIS_PROCESS, "--json", "run", "waterwright:designfromlines", "--"]
    command += [f"{name}={value}" for name, value in values.items()]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    results = json.loads(finished.stdout)["results"]
    assert all(size > 0 for size in column(results["size:pipes"], "ww_dn_mm"))
    main, branch = column(results["reliability:pipes"], "ww_served")
    assert main == 0 < branch < 1


def end_tasks():
    """The dialog's progress task ends in an event loop, and QGIS would wait for it at exit."""
    gc.collect()
    for _ in range(500):
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        QgsApplication.processEvents()
        if not QgsApplication.taskManager().countActiveTasks():
            return
        time.sleep(0.01)


def test_the_model_runs_in_the_batch_dialog(provider, project, qgis_iface, drawn, tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(provider.algorithm("designfromlines").create())
    panel, people = dialog.mainWidget(), (1000, 3000)
    panel.checkLoadLayersOnCompletion.setChecked(False)
    panel.addRow()
    context, columns = QgsProcessingContext(), panel.parameter_to_column
    for row, n in enumerate(people):
        for name, value in {**drawn, "POPULATION": n}.items():
            panel.wrappers[row][columns[name]].setParameterValue(value, context)
        for name, file in (("size:pipes", f"pipes{n}.gpkg"), ("size:nodes", f"{n}.gpkg")):
            panel.tblParameters.cellWidget(row + 1, columns[name]).setValue(str(tmp_path / file))
    dialog.runAlgorithm()
    end_tasks()
    for n in people:
        demands = column(str(tmp_path / f"{n}.gpkg"), "demand_lps")
        assert sum(filter(None, demands)) == pytest.approx(n * LPS_A_PERSON, rel=1e-4)
