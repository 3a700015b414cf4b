"""The window that says what is missing and installs it."""

from __future__ import annotations

import sysconfig
from pathlib import Path
from urllib.parse import quote

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import Qt, QThread, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLabel,
    QPlainTextEdit,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from ...engine.model.errors import CancelledError
from ...engine.model.progress import Progress
from ...engine.model.requirements import Need
from ...engine.model.text import tr
from ...processing_provider import packages
from .compiling import compile_in_background
from .install import PackageSource, install


class _InstallThread(QThread):
    progressed = pyqtSignal(float, str)
    logged = pyqtSignal(str)

    def __init__(self, source: PackageSource, parent: QWidget) -> None:
        super().__init__(parent)
        self.source = source
        self.error: Exception | None = None
        self.warnings: list[str] = []

    def run(self) -> None:
        try:
            install(self.source, _SignalProgress(self))
        except Exception as error:  # one that escaped a thread would abort QGIS
            self.error = error


class _SignalProgress(Progress):
    def __init__(self, worker: _InstallThread) -> None:
        self._worker = worker

    def update(self, fraction: float, message: str = "") -> None:
        self._worker.progressed.emit(fraction, message)

    def info(self, message: str) -> None:
        self._worker.logged.emit(message)

    def warn(self, message: str) -> None:
        self._worker.warnings.append(message)

    def cancelled(self) -> bool:
        return bool(self._worker.isInterruptionRequested())


class InstallerDialog(QDialog):
    """Lists the missing and unsuitable packages, and installs them in a background thread."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Install what Waterwright needs"))
        self.resize(620, 400)
        self._worker: _InstallThread | None = None
        self._missing_label, self.status = _label(), _label()
        self._bar, self.log = QProgressBar(), QPlainTextEdit()
        self.log.setReadOnly(True)
        buttons = QDialogButtonBox()
        action = QDialogButtonBox.ButtonRole.ActionRole
        self.install_button = buttons.addButton(tr("Install"), action)
        self._folder_button = buttons.addButton(tr("Install from a folder…"), action)
        self._close_button = buttons.addButton(tr("Close"), QDialogButtonBox.ButtonRole.RejectRole)
        self._folder_button.setToolTip(tr("With no internet: choose a folder of wheel files."))
        self.install_button.setDefault(True)
        self.install_button.clicked.connect(lambda: self.start(PackageSource(proxy=qgis_proxy())))
        self._folder_button.clicked.connect(self._choose_folder)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (self._missing_label, self.status, self._bar, self.log, buttons):
            layout.addWidget(widget)
        self._refresh()

    def start(self, source: PackageSource) -> None:
        """Begin installing, and return at once."""
        self.log.clear()
        self._worker = _InstallThread(source, self)
        self._worker.progressed.connect(self._show_progress)
        self._worker.logged.connect(self.log.appendPlainText)
        self._worker.finished.connect(self._finish)
        self._refresh()
        self._worker.start()

    def reject(self) -> None:
        """Cancel a running installation, or close the dialog if there is none."""
        if self._worker is None:
            super().reject()
        else:
            self._worker.requestInterruption()

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("Folder of wheel files")):
            self.start(PackageSource(wheels=Path(folder)))

    def _show_progress(self, fraction: float, message: str) -> None:
        self._bar.setValue(round(100 * fraction))
        self.status.setText(message)

    def _finish(self) -> None:
        worker, self._worker = self._worker, None
        self._refresh()
        if worker is None:
            return
        if worker.error is None:
            compile_in_background()
            self.status.setText(" ".join([self.status.text(), *worker.warnings]))
        elif isinstance(worker.error, CancelledError):
            self.status.setText(tr("Cancelled. Nothing was installed."))
        else:
            failed = tr("The installation failed. The reason is at the end of the log.")
            self.status.setText(f"{failed} {_remedy(worker.source)}")
            if not self.log.toPlainText().endswith(str(worker.error)):
                self.log.appendPlainText(str(worker.error))

    def _refresh(self) -> None:
        found = packages.lacking(Need.ALWAYS, Need.OPTIONAL)
        can_install, busy = bool(packages.installable(found)), self._worker is not None
        text = packages.explain(found) or tr("Everything that Waterwright needs is installed.")
        if can_install:
            text += "\n\n" + tr(
                "The packages will be downloaded into your QGIS profile. QGIS's own packages are "
                "left as they are."
            )
        self._missing_label.setText(text)
        self._bar.setVisible(busy)
        self._close_button.setText(tr("Cancel") if busy else tr("Close"))
        for button in (self.install_button, self._folder_button):
            button.setEnabled(can_install and not busy)


def _remedy(source: PackageSource) -> str:
    if source.wheels:
        return tr(
            "The folder needs a wheel of each package, made for this system and Python {version}.",
            version=sysconfig.get_python_version(),
        )
    return tr(
        "If it is the connection, check the proxy in Settings > Options > Network, "
        "or install from a folder."
    )


def _label() -> QLabel:
    label = QLabel()
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


def qgis_proxy() -> str | None:
    """Return the URL of the HTTP proxy in QGIS's network options, which pip does not read."""
    settings = QgsSettings()
    kind, host, port, user, password = (
        settings.value(f"proxy/proxy{key}", "", type=str)
        for key in ("Type", "Host", "Port", "User", "Password")
    )
    if not (settings.value("proxy/proxyEnabled", False, type=bool) and host and "Http" in kind):
        return None
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    return f"http://{login}{host}:{port or 80}"
