"""The second page: a job's settings by subject, with a search."""

from __future__ import annotations

from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFilterLineEdit
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QWidget

from ...engine.jobs.interactive.settings import grouped_options, study_facts
from ...engine.jobs.job import Job
from ...engine.jobs.study.settings import MANAGED, given_settings, inherited_settings
from ...engine.jobs.study.steps import DELIVERABLE_JOBS, DESIGN_JOBS, next_design_job
from ...engine.model.text import tr
from ...engine.tables.settings import parse_settings
from .open_study import OpenStudy
from .settings_form import SettingsForm
from .widgets import Choice, Guard, empty, note, row, scrolling, stack


class RulesPage(QWidget):
    """Lists the settings that apply to a job. Those of one name are the same in every job."""

    def __init__(self, study: OpenStudy, guard: Guard) -> None:
        super().__init__()
        self._study, self._guard = study, guard
        self.forms: list[SettingsForm] = []
        self._listed: object = None
        self._opened = {"pressure"}
        self._is_chosen = False
        self.jobs = Choice()
        for job in (*DESIGN_JOBS, *DELIVERABLE_JOBS):
            self.jobs.addItem(tr(job.title), job.name)
        self.search = QgsFilterLineEdit()
        self.search.setShowSearchIcon(True)
        self.search.setPlaceholderText(tr("Search the settings"))
        self.show_all = QCheckBox(tr("Show all"))
        self.show_all.setToolTip(tr("Also list the settings that do not apply to this study."))
        self._groups = stack(page := QWidget())
        header = row(QLabel(tr("Settings for")), self.jobs, grows=1)
        stack(self, header, row(self.search, self.show_all), scrolling(page), margin=6)
        self.jobs.activated.connect(lambda _: self.show_job(self._job()))
        self.search.textChanged.connect(lambda _: self.refresh())
        self.show_all.toggled.connect(lambda _: self.refresh())

    def show_job(self, job: Job) -> None:
        """List a job's settings, and not those of the next design step."""
        self._is_chosen = True
        self.jobs.setCurrentIndex(self.jobs.findData(job.name))
        self.refresh()

    def refresh(self) -> None:
        study = self._study
        if not self._is_chosen:
            self.jobs.setCurrentIndex(self.jobs.findData(next_design_job(study.content).name))
        job, search = self._job(), self.search.text().strip()
        texts = inherited_settings(job, study.scenario) | given_settings(job, study.scenario)
        settings = parse_settings(job.options, texts)
        inputs = {*study.content.layers, *study.content.rasters}
        facts = study.state.facts if study.state else study_facts(inputs)
        groups = [
            (subject, shown)
            for subject, options in grouped_options(
                [job], settings, facts, search, self.show_all.isChecked()
            )
            if (shown := [option for option in options if option.name not in MANAGED])
        ]
        if (listed := (job.name, bool(search), groups)) == self._listed:
            for form in self.forms:
                form.refresh()
            return
        self._listed, self.forms = listed, []
        empty(self._groups)
        for subject, options in groups:
            box = QgsCollapsibleGroupBoxBasic(tr(subject.label).replace("&", "&&"))
            box.setScrollOnExpand(False)
            self.forms.append(SettingsForm(study, job, options, self._guard))
            stack(box, self.forms[-1], margin=6)
            self._groups.addWidget(box)
            box.setCollapsed(not search and subject.name not in self._opened)
            box.collapsedStateChanged.connect(
                lambda is_shut, name=subject.name: self._remember(name, is_shut)
            )
        if not groups:
            self._groups.addWidget(note(tr("This job has no setting with those words.")))
        self._groups.addStretch(1)

    def _remember(self, subject: str, is_shut: bool) -> None:
        if not self.search.text().strip():
            (self._opened.discard if is_shut else self._opened.add)(subject)

    def _job(self) -> Job:
        jobs = (*DESIGN_JOBS, *DELIVERABLE_JOBS)
        return jobs[int(self.jobs.currentIndex())]
