"""Runs inside desktop QGIS: install the ZIP, press Install, upgrade, and size the town."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import pyplugin_installer
import qgis.utils
from qgis.core import Qgis, QgsApplication
from qgis.PyQt.QtCore import QEventLoop, QTimer

FOLDER = Path(os.environ["FIRST_RUN"])


def first_run(seen):
    seen["qgis"] = Qgis.version()
    pyplugin_installer.instance().installFromZipFile(str(next(FOLDER.glob("*.zip"))))
    qgis.utils.unloadPlugin("waterwright")
    start = time.thread_time()
    seen["started"] = qgis.utils.loadPlugin("waterwright") and qgis.utils.startPlugin("waterwright")
    seen["load_seconds"] = time.thread_time() - start
    algorithm = QgsApplication.processingRegistry().algorithmById("waterwright:sizenetwork")
    seen["before"] = algorithm.canExecute()

    import processing

    import waterwright
    from waterwright.plugin.installer import dialog
    from waterwright.processing_provider import packages

    window = dialog.InstallerDialog(qgis.utils.iface.mainWindow())
    window.show()
    window.install_button.click()
    loop, timer = QEventLoop(), QTimer(interval=200)
    timer.timeout.connect(lambda: window._worker or loop.quit())
    timer.start()
    loop.exec()
    window.grab().save(str(FOLDER / "installer.png"))
    seen["log"] = window.log.toPlainText()
    for part in (packages.ADDED, packages.REPLACING):
        seen[part] = sorted(path.name for path in (packages.folder() / part).glob("*"))

    witness = Path(waterwright.__file__).with_name("deleted by an upgrade")
    witness.touch()
    pyplugin_installer.instance().installFromZipFile(str(next(FOLDER.glob("*.zip"))))
    seen["upgraded"] = not witness.exists()
    algorithm = QgsApplication.processingRegistry().algorithmById("waterwright:sizenetwork")
    seen["after"] = algorithm.canExecute()

    sample = Path(waterwright.__file__).parent / "resources" / "sample"
    seen["plugin"] = str(sample.parents[1])
    parameters = {
        name.upper(): f"{sample}/town.gpkg|layername={name}" for name in ("pipes", "nodes")
    }
    parameters |= {"DEM": f"{sample}/dem.tif", "TIME_LIMIT": 3}
    parameters |= {f"OUTPUT_{name}": "TEMPORARY_OUTPUT" for name in ("PIPES", "NODES")}
    seen["feasible"] = processing.run(algorithm.id(), parameters)["FEASIBLE"]

    from waterwright.engine.optimize.jit.compiler import has_numba

    seen["has_numba"] = has_numba()

    sys.modules["waterwright"]._OLDEST_PYTHON = (4, 0)  # so that this Python is too old
    notice = sys.modules["waterwright"].classFactory(qgis.utils.iface)
    notice.initGui()
    seen["notice"] = qgis.utils.iface.messageBar().currentItem().text()
    notice.unload()


def report():
    seen = {}
    try:
        first_run(seen)
    except Exception:
        seen["error"] = traceback.format_exc()
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(0, report)
