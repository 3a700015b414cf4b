"""Uses the design panel in desktop QGIS as a planner would, for its test and its pictures.

`launch` starts QGIS on a script, with a profile of its own. The script calls `play`, whose
function then clicks through a `Desktop`.
"""

from __future__ import annotations

import os
import shutil
import signal
import site
import subprocess
import sys
import sysconfig
import time
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
FOLDER, PACKAGES = "PANEL_FOLDER", "PANEL_PACKAGES"
SCREEN = 1366, 768


def launch(script: Path, folder: Path, *words: str, seconds: float = 300, **variables: str) -> None:
    """Run a script in QGIS, with `words` for its command line, and raise any error that it had."""
    plugins = folder / "plugins"
    plugins.mkdir(parents=True, exist_ok=True)
    (folder / "scratch").mkdir(exist_ok=True)
    if not (plugins / "waterwright").exists():
        (plugins / "waterwright").symlink_to(ROOT)
    (outcome := folder / "outcome.txt").unlink(missing_ok=True)
    environment = {
        **os.environ,
        "QT_QPA_PLATFORM": "xcb" if shutil.which("xvfb-run") else "offscreen",
        # This environment's packages come before the system's, as they do outside QGIS.
        "PYTHONPATH": os.pathsep.join([str(ROOT / "scripts"), sysconfig.get_path("purelib")]),
        "TMPDIR": str(folder / "scratch"),  # QGIS takes any layer under it for a temporary one
        FOLDER: str(folder),
        PACKAGES: sysconfig.get_path("purelib"),
        **variables,
    }
    screen = ["xvfb-run", "-a", "-s", "-screen 0 {}x{}x24".format(*SCREEN)]
    command = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", str(folder), *words]
    command = [*(screen if shutil.which("xvfb-run") else []), *command, "--code", str(script)]
    log = folder / "qgis.log"
    with log.open("w") as output:
        ended = subprocess.Popen(
            command, env=environment, stdout=output, stderr=output, start_new_session=True
        )
    try:
        ended.wait(seconds)
    except subprocess.TimeoutExpired:
        os.killpg(ended.pid, signal.SIGTERM)  # with its X server
        ended.wait()
    said = outcome.read_text() if outcome.exists() else "QGIS ended before the script did."
    if said != "done" or ended.returncode:
        raise RuntimeError(f"{said}\nExit code {ended.returncode}\n{log.read_text()[-3000:]}")


def play(steps: Callable[[Desktop], None]) -> None:
    """Inside QGIS: once it has started, take the steps, and quit as a user would."""
    import qgis.utils
    from qgis.PyQt.QtCore import QTimer

    def run() -> None:
        outcome = Path(os.environ[FOLDER]) / "outcome.txt"
        try:
            desktop = Desktop()
            steps(desktop)
            desktop.raise_errors()
        except BaseException:
            outcome.write_text(traceback.format_exc())
            qgis.utils.iface.mainWindow().grab().save(str(outcome.with_suffix(".png")))
            os._exit(1)
        outcome.write_text("done")
        desktop.project.setDirty(False)
        desktop.iface.actionExit().trigger()

    QTimer.singleShot(0, run)


class Desktop:
    """QGIS with the plugin loaded."""

    def __init__(self) -> None:
        import qgis.utils
        from qgis.core import QgsProject

        self.folder, self.project = Path(os.environ[FOLDER]), QgsProject.instance()
        self.iface, self.canvas = qgis.utils.iface, qgis.utils.iface.mapCanvas()
        self._errors: list[BaseException] = []
        sys.excepthook = lambda kind, error, trace: self._errors.append(error)
        sys.path.insert(0, str(self.folder / "plugins"))
        site.addsitedir(os.environ[PACKAGES])
        qgis.utils.plugin_paths.append(str(self.folder / "plugins"))
        qgis.utils.updateAvailablePlugins()
        qgis.utils.loadPlugin("waterwright")
        qgis.utils.startPlugin("waterwright")
        self.menu = qgis.utils.plugins["waterwright"]._menu
        self.iface.mainWindow().setGeometry(0, 0, *SCREEN)

    @property
    def view(self) -> Any:
        return self.menu.panel.view

    def raise_errors(self) -> None:
        """Raise what any of the panel's slots has raised."""
        if self._errors:
            raise self._errors[0]

    def wait(self, is_over: Callable[[], object], seconds: float = 240, poll_ms: int = 10) -> None:
        """Let QGIS run until something is true."""
        from qgis.PyQt.QtCore import QEventLoop, QTimer

        end = time.monotonic() + seconds
        while True:
            QTimer.singleShot(poll_ms, (loop := QEventLoop()).quit)
            loop.exec()
            self.raise_errors()
            if is_over():
                return
            if time.monotonic() > end:
                raise TimeoutError(self.view.message.label.text())

    def settle(self) -> None:
        """Wait for any job and for the live check, and raise any error that the panel shows."""
        study = self.view.study
        self.wait(lambda: not study.is_busy and (study.is_checked or study.check_error))
        self.wait(lambda: not (study.state and study.state.is_partial))
        if study.check_error or self.view.message.is_error:
            raise RuntimeError(study.check_error or self.view.message.label.text())

    def click(self, widget: Any) -> None:
        from qgis.PyQt.QtCore import QPoint, Qt
        from qgis.PyQt.QtTest import QTest

        if not (widget.isVisible() and widget.isEnabled()):
            raise RuntimeError(f"{widget} cannot be clicked")
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=QPoint(8, widget.height() // 2))

    def click_map(self, point: Sequence[float], is_right: bool = False) -> None:
        """Click at a point in the map's CRS."""
        from qgis.PyQt.QtCore import QPoint, Qt
        from qgis.PyQt.QtTest import QTest

        pixel = self.canvas.getCoordinateTransform().transform(_point(point))
        pressed = Qt.MouseButton.RightButton if is_right else Qt.MouseButton.LeftButton
        position = QPoint(round(pixel.x()), round(pixel.y()))
        QTest.mouseClick(self.canvas.viewport(), pressed, pos=position)

    def choose(self, choice: Any, index: int) -> None:
        """Choose from a list, which takes a user two clicks."""
        choice.setCurrentIndex(index)
        choice.activated.emit(index)

    def type_into(self, field: Any, text: str) -> None:
        from qgis.PyQt.QtCore import Qt
        from qgis.PyQt.QtTest import QTest

        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def run_job(self, chooser: Any, name: str) -> None:
        self.choose(chooser.jobs, chooser.jobs.findData(name))
        self.click(chooser.run)

    def zoom(self, point: Sequence[float], scale: float) -> None:
        self.canvas.setCenter(_point(point))
        self.canvas.zoomScale(scale)

    def picture(self, path: Path, widget: Any = None) -> None:
        """Save a picture of a widget, or of the whole window, once the map is drawn."""
        drawn = time.monotonic() + 0.4
        self.wait(lambda: time.monotonic() > drawn and not self.canvas.isDrawing())
        (widget or self.iface.mainWindow()).grab().save(str(path))


def _point(point: Sequence[float]) -> Any:
    from qgis.core import QgsPointXY

    return QgsPointXY(float(point[0]), float(point[1]))
