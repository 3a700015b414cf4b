"""Running the jobs on the open study, and showing them as they run."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QProgressBar, QWidget

from ...engine.jobs.interactive.watch import SizesSoFar
from ...engine.jobs.job import Job, Request, Result
from ...engine.jobs.runner import run
from ...engine.jobs.study.job_io import with_result
from ...engine.model.errors import CancelledError, InputError, MissingDependencyError
from ...engine.model.progress import Progress
from ...engine.model.text import local_marks, tr
from ...engine.outputs.display_units import chosen_units
from ...processing_provider import packages
from .background import BackgroundTask, describe_error, naming_by_label
from .best_so_far import BestSoFarLayer, CostChart
from .open_study import OpenStudy
from .widgets import button, note, row, stack

POLL_MS = 400


class JobRuns(QWidget):
    """Shows the running job, with its best design so far and Stop. It is hidden between jobs.

    `report` is given each job's closing message, and whether that is an error.
    """

    def __init__(self, study: OpenStudy, report: Callable[[str, bool], None]) -> None:
        super().__init__()
        self._study, self.report = study, report
        self.task: BackgroundTask | None = None
        self.best = BestSoFarLayer(study)
        self._decoding: BackgroundTask | None = None
        self._drawn = 0  # how many of the search's designs there were when one was last drawn
        self._message, self._bar, self.chart = note(), QProgressBar(), CostChart()
        self.stop = button(tr("Stop"), self._stop, tr("End the search, and keep its best design."))
        self.cancel = button(tr("Cancel"), self._cancel, tr("End the job, and keep nothing."))
        stack(self, self._message, self.chart, row(self._bar, self.stop, self.cancel))
        self._timer = QTimer(self)
        self._timer.setInterval(POLL_MS)
        self._timer.timeout.connect(self._poll)
        self.hide()

    def run_job(self, job: Job, extra: Mapping[str, str] | None = None) -> None:
        """Start a job on the current scenario, with `extra` settings for this run alone."""
        if reason := packages.refusal(job.packages):
            raise MissingDependencyError(reason)
        request, revision = self._study.request(job, extra), self._study.scenario.revision

        def work(progress: Progress) -> Result:
            with naming_by_label(job):
                return run(job, request, progress)

        self.start(tr(job.title), work, lambda result: self._keep(job, request, revision, result))
        self.stop.setVisible("time_limit" in job.setting_names)  # only a search has one

    def start(
        self, title: str, work: Callable[[Progress], Any], keep: Callable[[Any], None]
    ) -> None:
        """Do some work in the background, and then hand its value to `keep`."""
        if self.task is not None:
            raise InputError(tr("A job is running. Wait for it, or stop it first."))
        self.task = BackgroundTask(title, work, self)
        self.task.ended.connect(lambda value, error: self._end(value, error, keep))
        self._study.is_busy = True
        self.report("", False)
        self.stop.hide()
        self._drawn = 0
        self._poll()
        self.show()
        self._timer.start()
        self.task.start()
        self._study.changed.emit()

    def abandon(self) -> None:
        """Cancel any job, as the study is being closed."""
        self._timer.stop()
        for task in filter(None, (self.task, self._decoding)):
            task.abandon()
        self.task = self._decoding = None
        self.best.remove()

    def _stop(self) -> None:
        if self.task is not None:
            self.task.watch.stop()
            self._poll()

    def _cancel(self) -> None:
        if self.task is not None:
            self.task.watch.cancel()

    def _poll(self) -> None:
        if (task := self.task) is None:
            return
        history = task.watch.history
        self._bar.setValue(round(100 * task.progress.fraction))
        self._message.setText(task.progress.message or task.title)
        self.stop.setEnabled(not task.watch.stopped())
        self.chart.setVisible(bool(history))
        self.chart.set_history(history)
        if len(history) > self._drawn and self._decoding is None:
            self._drawn = len(history)
            self._decoding = BackgroundTask("", lambda _: task.watch.best(), self)
            self._decoding.ended.connect(lambda best, _: self._draw(task, best))
            self._decoding.start()

    def _draw(self, task: BackgroundTask, best: SizesSoFar | None) -> None:
        if self._decoding is not None:
            self._decoding.deleteLater()
        self._decoding = None
        if best and task is self.task:
            self.best.show(best)

    def _end(self, value: object, error: str | None, keep: Callable[[Any], None]) -> None:
        if (task := self.task) is None:
            return
        self.best.remove()
        try:
            if value is None:
                self.report(error or tr("Cancelled. Nothing was changed."), error is not None)
            else:
                keep(value)
        except CancelledError:
            self.report(tr("Cancelled. Nothing was changed."), False)
        except Exception as failure:
            self.report(describe_error(failure), True)
        if self.task is task:
            self._timer.stop()
            self.task, self._study.is_busy = None, False
            self.hide()
            self._study.changed.emit()
        task.deleteLater()

    def _keep(self, job: Job, request: Request, revision: str, result: Result) -> None:
        """Store a result. QGIS's own tools may have changed the scenario since `revision`."""
        study = self._study
        if result.summary.get("plans"):
            result = self._with_plans(job, request, result)
        if self.task is None:  # the study was closed while the plans were printed
            return
        now = study.scenario
        scenario = with_result(job, replace(now, revision=revision), request.tables, result)
        remarks = []
        if now.revision != revision and scenario.revision == revision:
            scenario = replace(scenario, revision=now.revision)  # so the result is out of date
        elif now.revision != revision:
            remarks.append(
                tr("The run did not see the edits made while it ran. Undo goes back to them.")
            )
        study.is_busy = False
        study.change(tr(job.title), study.content.with_scenario(scenario))
        study.show_map()
        if job.name == "fittings":  # a whole scheme's start unticked, as they hide its nodes
            study.layers.set_visible("fittings", True)
        study.layers.save_styles()
        figures = [
            f"{tr(each.label)}: {shown_figure(each.type(found))}."
            for each in job.values
            if (found := result.summary.get(each.key)) is not None and each.key != "feasible"
        ]
        done = tr("{job} is done.", job=tr(job.title))
        self.report(" ".join([result.failure or done, *remarks, *figures]), bool(result.failure))

    def _with_plans(self, job: Job, request: Request, result: Result) -> Result:
        """Print the plan sheets, which QGIS can do only on the main thread."""
        from ...processing_provider.plans.plan_set import PlanSet

        plans = PlanSet(result, chosen_units(request.settings).length.code == "ft")
        progress = self.task.watch if self.task else Progress()
        made = plans.files([file for file in job.files if file.needs_qgis], progress)
        if request.settings.get("add_layout"):
            plans.add_to(QgsProject.instance())
        return replace(result, files={**result.files, **{f.name: made[f] for f in made}})


def shown_figure(value: object) -> str:
    """Write a headline figure with sensible decimals, in the user's language."""
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, int | float):
        is_whole = isinstance(value, int) or abs(value) >= 1000
        return local_marks(
            f"{value:,.0f}" if is_whole else f"{round(value, 2 if abs(value) > 1 else 3):g}"
        )
    return "" if value is None else str(value)
