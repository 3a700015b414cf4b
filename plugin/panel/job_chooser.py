"""A list of jobs with a Run button, and the short form of the one chosen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QWidget

from ...engine.jobs.job import Job
from ...engine.jobs.study.settings import MANAGED
from ...engine.jobs.study.steps import job_needs
from ...engine.model.text import tr
from .job_runs import JobRuns
from .open_study import OpenStudy
from .settings_form import SettingsForm
from .widgets import Choice, Guard, button, empty, icon_button, note, row, stack


class JobChooser(QWidget):
    """Offers some jobs. `show_settings` is called to see all the settings of one."""

    def __init__(
        self,
        study: OpenStudy,
        jobs: Sequence[Job],
        runs: JobRuns,
        guard: Guard,
        show_settings: Callable[[Job], None],
    ) -> None:
        super().__init__()
        self._study, self._jobs, self._guard = study, jobs, guard
        self.form: SettingsForm | None = None
        self._formed: Job | None = None
        self._suggested: Job | None = None
        self.jobs = Choice()
        for index, job in enumerate(jobs):
            self.jobs.addItem(tr(job.title), job.name)
            tip = f"<p>{escape(tr(job.help))}</p>"
            self.jobs.setItemData(index, tip, Qt.ItemDataRole.ToolTipRole)
        self.jobs.activated.connect(lambda _: self.refresh())
        self.run = button(tr("Run"), lambda: guard(lambda: runs.run_job(self.job)))
        tip = tr("All the settings of this job")
        settings = icon_button("/mActionOptions.svg", tip, lambda: show_settings(self.job))
        self._needs = note(is_error=True)
        self._holder = stack(holder := QWidget())
        stack(self, row(self.jobs, settings, self.run), self._needs, holder)

    @property
    def job(self) -> Job:
        return self._jobs[int(self.jobs.currentIndex())]

    def suggest(self, job: Job) -> None:
        """Move on to a job, once, so that the user's own choice stays."""
        if job is not self._suggested:
            self._suggested = job
            self.jobs.setCurrentIndex(self.jobs.findData(job.name))

    def refresh(self) -> None:
        job, study = self.job, self._study
        self._needs.setText(needs := job_needs(job, study.content))
        self.run.setEnabled(not needs and not study.is_busy)
        self.jobs.setToolTip(f"<p>{escape(tr(job.help))}</p>")
        # Sizing's few settings are the rules, and its page is needed for the pipes and problems.
        is_brief = job.name in ("size", "check") or bool(needs)
        if self._formed is not (wanted := None if is_brief else job):
            empty(self._holder)
            self._formed, self.form = wanted, None
            if wanted:
                main = [o for o in job.options if not o.advanced and o.name not in MANAGED]
                self.form = SettingsForm(study, job, main, self._guard)
                self._holder.addWidget(self.form)
        elif self.form:
            self.form.refresh()
