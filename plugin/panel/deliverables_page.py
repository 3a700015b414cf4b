"""The fourth page: the jobs that make files, and the files that the study holds."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QPalette
from qgis.PyQt.QtWidgets import QFileDialog, QListWidget, QListWidgetItem, QWidget

from ...engine.disk.access import folder_faults
from ...engine.disk.names import file_name_from
from ...engine.disk.staging import staging
from ...engine.jobs.registry import JOBS, find_job
from ...engine.jobs.study.job_io import written
from ...engine.model.errors import InputError
from ...engine.model.text import tr
from .job_chooser import JobChooser
from .open_study import OpenStudy
from .widgets import Guard, button, row, stack

# A study may come from anyone, so only the kinds of file that our jobs make are opened.
OUR_FILES = {f"{job.name}/{file.name}": (job, file) for job in JOBS for file in job.files}


class DeliverablesPage(QWidget):
    """Runs the jobs that report on a design, and opens or saves their files."""

    def __init__(
        self,
        study: OpenStudy,
        chooser: JobChooser,
        guard: Guard,
        report: Callable[[str, bool], None],
    ) -> None:
        super().__init__()
        self._study, self.chooser, self._report = study, chooser, report
        self.files = QListWidget()
        self.files.setWordWrap(True)
        self.files.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.files.itemActivated.connect(lambda _: guard(self._open))
        self._open_button = button(tr("Open"), lambda: guard(self._open))
        tip = tr("Save the files that are up to date into a new folder.")
        self._save_button = button(tr("Save all…"), lambda: guard(self._ask_and_save), tip)
        self._listed: object = None
        buttons = row(self._open_button, self._save_button, grows=None)
        stack(self, chooser, self.files, buttons, margin=6).setStretch(1, 1)

    def refresh(self) -> None:
        scenario = self._study.scenario
        self.chooser.suggest(find_job("drawings"))
        self.chooser.refresh()
        listed = [
            (role, scenario.is_stale(each))
            for role, each in scenario.documents.items()
            if role in OUR_FILES
        ]
        listed.sort(key=lambda each: (each[1], not each[0].startswith("drawings/")))
        self._open_button.setEnabled(bool(listed))
        self._save_button.setEnabled(not all(is_stale for _, is_stale in listed))
        if listed == self._listed:
            return
        self._listed = listed
        self.files.clear()
        for role, is_stale in listed:
            job, file = OUR_FILES[role]
            text = f"{tr(file.label)} · {tr(job.title)}"
            item = QListWidgetItem(tr("{layer} (out of date)", layer=text) if is_stale else text)
            item.setData(Qt.ItemDataRole.UserRole, role)
            item.setIcon(
                QgsApplication.getThemeIcon("/mIconWarning.svg" if is_stale else "/mIconFile.svg")
            )
            item.setToolTip(tr(file.help))
            if is_stale:
                grey = self.palette().color(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Text)
                item.setForeground(grey)
            self.files.addItem(item)
        self.files.setCurrentRow(0)

    def save_all(self, parent: Path) -> Path:
        """Write the files that are up to date into a new folder in `parent`, and return it."""
        scenario = self._study.scenario
        name = re.sub(r"[\W_]", "-", file_name_from(f"{self._study.path.stem} {scenario.name}"))
        folders = (parent / (f"{name}-{n}" if n > 1 else name) for n in range(1, 10_000))
        folder = next(each for each in folders if not os.path.exists(each))
        if faults := folder_faults(folder):
            raise InputError(*faults)
        # The whole folder arrives in one move, so that a failure leaves no part of it.
        with staging([parent]) as staged:
            draft = staged.place_for(parent) / folder.name
            for role, document in scenario.documents.items():
                if role in OUR_FILES and not scenario.is_stale(document):
                    job, file = OUR_FILES[role]
                    (draft / job.name).mkdir(parents=True, exist_ok=True)
                    (draft / job.name / file.file_name).write_bytes(document.content)
            staged.move_in()
        return folder

    def _ask_and_save(self) -> None:
        start = str(self._study.path.parent)
        if chosen := QFileDialog.getExistingDirectory(self, tr("Save all…"), start):
            self._report(tr("Saved in {folder}.", folder=self.save_all(Path(chosen))), False)

    def _open(self) -> None:
        if (item := self.files.currentItem()) is None:
            return
        role = item.data(Qt.ItemDataRole.UserRole)
        document = replace(
            self._study.scenario.documents[role], file_name=OUR_FILES[role][1].file_name
        )
        path = written(document, Path(tempfile.mkdtemp(dir=self._study.scratch.name)))
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
            raise InputError(tr("No program opens {name}. Save it instead.", name=path.name))
