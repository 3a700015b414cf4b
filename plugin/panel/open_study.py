"""The study that the panel has open: its changes, its live check and its layers."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...engine.jobs.interactive.live import LiveChecker
from ...engine.jobs.interactive.state import LiveState
from ...engine.jobs.interactive.watch import SearchWatch
from ...engine.jobs.job import InputKind, Job, Request
from ...engine.jobs.registry import find_job
from ...engine.jobs.study.checked import with_check
from ...engine.jobs.study.content import NODE_ROLES, SHARED_ROLES, StudyContent, StudyScenario
from ...engine.jobs.study.job_io import input_files, input_tables
from ...engine.jobs.study.network_edits import NetworkEditor
from ...engine.jobs.study.repricing import repriced
from ...engine.jobs.study.session import StudySession
from ...engine.jobs.study.settings import (
    affects_design,
    given_settings,
    inherited_settings,
    with_settings,
)
from ...engine.jobs.study.store import SHARED
from ...engine.model.errors import CancelledError, InputError
from ...engine.model.garbage import collecting_rarely
from ...engine.model.table import Raster
from ...engine.model.text import tr
from ...engine.tables.settings import parse_settings
from .background import describe_error, naming_by_label
from .importing import QGIS_CRS, open_raster, parse_crs
from .map_layers import StudyLayers

CHECK, SIZE = find_job("checknetwork"), find_job("sizenetwork")
RETRY_MS = 2000  # between attempts to save to a locked file
FADE_MS = 400  # an edit that is checked sooner than this is drawn once, with its results
COLLECT_MS = 1000  # so that Python collects a check's garbage after its results are shown


class OpenStudy(QObject):
    """Every change goes through here, to be saved, shown on the map and checked.

    `state` is the last live check. `changed` is emitted after anything that the pages show.
    `judged` is emitted as soon as a check ends, before its results are saved and drawn.
    """

    changed = pyqtSignal()
    judged = pyqtSignal()
    _checked = pyqtSignal(object, object, object, object)

    def __init__(self, path: Path, parent: QObject) -> None:
        recovery = Path(QgsApplication.qgisSettingsDirPath()) / "waterwright-recovery"
        session = StudySession(path, QGIS_CRS, recovery)
        super().__init__(parent)
        self.session, self.path = session, session.store.path
        self.state: LiveState | None = None
        self.check_error: str | None = None
        self.is_busy = False  # a job is running, and the study must wait for its results
        self._checked_for: tuple[int, str] | None = None
        self._asked_for: tuple[int, str] | None = None
        self._checker, self._watch = LiveChecker(), SearchWatch()
        self._thread = ThreadPoolExecutor(1, "waterwright-check")
        self._dem: tuple[str, Raster] | None = None
        self._is_closed = False
        self.scratch = tempfile.TemporaryDirectory(
            prefix="waterwright-", ignore_cleanup_errors=True
        )
        self._retry = self._timer(RETRY_MS, self._save_again)
        self._fade = self._timer(FADE_MS, self._show_results)
        self._after_commit = self._timer(0, self.refresh)
        self._collecting_rarely = ExitStack()
        self._collect = self._timer(COLLECT_MS, self._collecting_rarely.close)
        self._checked.connect(self._take_check)
        session.before_saving = self._start_check
        self.layers = StudyLayers(session.store, self._take_edit, self.changed.emit)

    @property
    def content(self) -> StudyContent:
        return self.session.content

    @property
    def scenario(self) -> StudyScenario:
        return self.session.content.scenario

    @property
    def has_pipes(self) -> bool:
        pipes = self.scenario.layers.get("pipes")
        return bool(pipes and pipes.table.rows)

    @property
    def is_checked(self) -> bool:
        """Whether `state` is that of the scenario as it is now."""
        return self._checked_for == (self.scenario.number, self.scenario.revision)

    def change(self, name: str, content: StudyContent) -> None:
        """Make a change, under the name that Undo shows."""
        self._require_idle()
        self.session.change(name, self._with_new_prices(content))
        self.refresh()

    def change_scenario(self, name: str, scenario: StudyScenario) -> None:
        """Change the current scenario's network or rules, which puts its results out of date."""
        self.change(name, self.content.with_scenario(scenario.revised()))

    def change_settings(self, job: Job, changes: Mapping[str, str | None]) -> None:
        """Set a job's settings from text, or empty those that are None."""
        with naming_by_label(job):
            scenario = with_settings(job, self.scenario, changes)
        labels = [tr(option.label) for option in job.options if option.name in changes]
        if any(affects_design(job, name) for name in changes):
            scenario = scenario.revised()
        self.change(", ".join(labels), self.content.with_scenario(scenario))

    def editor(self) -> NetworkEditor:
        """Start an edit of the network, for `apply` to finish."""
        texts = inherited_settings(CHECK, self.scenario) | given_settings(CHECK, self.scenario)
        settings = parse_settings(CHECK.options, texts)
        return NetworkEditor(self.scenario.network, settings, "dem" in self.content.rasters)

    def apply(self, name: str, editor: NetworkEditor) -> None:
        self.change_scenario(name, self.scenario.with_tables(editor.tables))

    def update(self, content: StudyContent) -> None:
        """Store something that is no step of its own for Undo."""
        self.session.update(content)
        self.refresh()

    def switch_to(self, number: int) -> None:
        self._require_idle()
        self.layers.save_styles()
        self.update(replace(self.content, current=number))

    def undo(self) -> None:
        self._require_idle()
        self._asked_for = None  # a step may have been taken before its check ended
        self.session.undo()
        self.refresh()

    def redo(self) -> None:
        self._require_idle()
        self._asked_for = None
        self.session.redo()
        self.refresh()

    def request(
        self,
        job: Job,
        extra: Mapping[str, str] | None = None,
        scenario: StudyScenario | None = None,
    ) -> Request:
        """Make a job's request, which another thread may use, with `extra` settings."""
        scenario = scenario or self.scenario
        request = self._request_without_rasters(job, scenario, extra or {})
        held = self.content.rasters
        names = (s.name for s in job.inputs if s.kind is InputKind.RASTER and s.name in held)
        return replace(request, rasters={n: open_raster(self.path, held[n], n) for n in names})

    def check_request(self, scenario: StudyScenario) -> Request:
        """Make the request of a live check, which also has the settings for choosing sizes."""
        return self.request(SIZE, scenario=scenario)

    def refresh(self) -> None:
        """Bring the check, the map and the pages up to date with the content."""
        self._start_check()
        if self.session.unsaved:
            self._retry.start()
        if self.is_checked or self.check_error:
            self._show_results()
        else:
            # Drawing layers that are already there would only slow the check.
            if not self.layers.has_layers_of(self.content):
                self.show_map()
            if not self._fade.isActive():
                self._fade.start()
        self.changed.emit()

    def show_map(self) -> None:
        """Show what is saved, without waiting for its check."""
        if not self.session.unsaved:
            self.layers.show(self.content)

    def close(self) -> None:
        """Stop checking, and save whatever is left."""
        self._is_closed = True
        self._watch.cancel()
        for timer in (self._retry, self._fade, self._after_commit, self._collect):
            timer.stop()
        self._collecting_rarely.close()
        self._thread.shutdown(cancel_futures=True)
        self.session.save()
        self.layers.save_styles()
        self.layers.close()
        self.state, self._dem, self._checker = None, None, LiveChecker()  # they hold the file open

    def _request_without_rasters(
        self, job: Job, scenario: StudyScenario, extra: Mapping[str, str]
    ) -> Request:
        given = given_settings(job, scenario) | dict(extra)
        content = replace(self.content, current=scenario.number)
        with naming_by_label(job):
            settings = parse_settings(job.options, given, parse_crs)
        has_files = any(each.name in scenario.documents for each in job.inputs)
        folder = tempfile.mkdtemp(dir=self.scratch.name) if has_files else self.scratch.name
        files = input_files(job, scenario, Path(folder))
        return Request(settings, input_tables(job, content), {}, files, frozenset(given))

    def _start_check(self) -> None:
        """Check the scenario, unless that is done or under way."""
        scenario = self.scenario
        if self._is_closed or self._asked_for == (scenario.number, scenario.revision):
            return
        self._watch.cancel()
        self._asked_for, self.check_error = (scenario.number, scenario.revision), None
        self._checked_for = None
        if not self.has_pipes:
            self.state, self._checked_for = None, (scenario.number, scenario.revision)
            return
        try:
            request = self._request_without_rasters(SIZE, scenario, {})
            if name := self.content.rasters.get("dem"):
                if self._dem is None or self._dem[0] != name:
                    self._dem = name, open_raster(self.path, name, "dem")
                request = replace(request, rasters={"dem": self._dem[1]})
        except InputError as error:
            self.check_error = str(error)
            return
        self._watch = SearchWatch()
        if not self._collect.isActive():
            self._collecting_rarely.enter_context(collecting_rarely())
        self._collect.start()
        self._thread.submit(self._check, scenario, request, self._watch)

    @collecting_rarely()
    def _check(self, scenario: StudyScenario, request: Request, watch: SearchWatch) -> None:
        """Run on the checking thread, and prepare there all that the main one will ask for."""
        try:
            watch.check()
            with naming_by_label(SIZE):
                for state in self._checker.states(request, watch):
                    self._checked.emit(scenario, state, with_check(scenario, state), None)
        except CancelledError:
            pass
        except Exception as error:  # a fault of ours must not pass for a check still running
            self._checked.emit(scenario, None, None, describe_error(error))

    @collecting_rarely()
    def _take_check(
        self,
        asked: StudyScenario,
        state: LiveState | None,
        checked: StudyScenario | None,
        error: str | None,
    ) -> None:
        now = self.scenario
        if self._is_closed or (asked.number, asked.revision) != (now.number, now.revision):
            return
        self.state, self.check_error, self._checked_for = state, error, (now.number, now.revision)
        self.judged.emit()
        if checked is None:
            self.refresh()
            return
        new = {r: each for r, each in checked.layers.items() if each is not asked.layers.get(r)}
        scenario = replace(now, layers={**now.layers, **new}, verdict=checked.verdict)
        is_same = not new and scenario.verdict == now.verdict  # so opening a study writes nothing
        self.update(self.content if is_same else self.content.with_scenario(scenario))

    def _take_edit(self, role: str) -> None:
        """Take in what QGIS's own tools have saved to a layer."""
        if (held := self.content.layers.get(role)) is None:
            return
        number = SHARED if role in SHARED_ROLES else self.content.current
        table = self.session.store.read_again(number, role, held.table)
        content = self.content.with_data(role, replace(held, table=table))
        if held.revision is not None and not self.scenario.is_stale(held):
            edited = replace(held, table=table)  # such as a fitting that was moved
            layers = {**self.scenario.layers, role: edited}
            content = self.content.with_scenario(replace(self.scenario, layers=layers))
        elif role in NODE_ROLES:
            editor = self.editor()
            editor.take_nodes(role, table)
            content = content.with_scenario(content.scenario.with_tables(editor.tables))
        content = self._with_new_prices(content)
        if self._after_commit.isActive():  # one use of the vertex tool may edit several layers
            self.session.update(content)
        else:
            self.session.change(tr("Edit {layer}", layer=tr(held.title)), content)
        self._after_commit.start()

    def _with_new_prices(self, content: StudyContent) -> StudyContent:
        """Reprice the pipes if this change is one to the current scenario's catalogue."""
        before, after = self.scenario, content.scenario
        is_same = before.layers.get("catalogue") is after.layers.get("catalogue") and (
            before.settings.get("price_column") == after.settings.get("price_column")
        )
        if is_same or before.number != after.number:
            return content
        settings = parse_settings(SIZE.options, given_settings(SIZE, after))
        return content.with_scenario(repriced(after, settings))

    def _show_results(self) -> None:
        """Show the map, with the pressures faded while they are those of an earlier network."""
        self._fade.stop()
        self.show_map()
        if (nodes := self.scenario.layers.get("nodes")) is None:
            return
        is_solved = self.is_checked and bool(self.state and self.state.studies)
        is_stale = not is_solved or bool(self.session.unsaved)
        self.layers.mark_stale("nodes", nodes, is_stale and "ww_press_m" in nodes.table.columns)
        if problems := self.scenario.layers.get("problems"):
            self.layers.mark_stale("problems", problems, not self.is_checked)

    def _save_again(self) -> None:
        self.session.save()
        if self.session.unsaved:
            self._retry.start()
        else:
            self.refresh()

    def _require_idle(self) -> None:
        if self.is_busy:
            raise InputError(tr("A job is running. Wait for it, or stop it first."))

    def _timer(self, milliseconds: int, command: Callable[[], None]) -> QTimer:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.setInterval(milliseconds)
        timer.timeout.connect(command)
        return timer
