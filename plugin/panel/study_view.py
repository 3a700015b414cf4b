"""The panel while a study is open: its scenario, its verdict and its four pages."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsApplication
from qgis.gui import QgisInterface
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QInputDialog,
    QMenu,
    QTabWidget,
    QToolButton,
    QWidget,
)

from ...engine.jobs.job import Job
from ...engine.jobs.study import steps
from ...engine.model.errors import InputError
from ...engine.model.text import tr
from .background import describe_error
from .comparison import ComparisonDialog
from .data_page import DataPage
from .deliverables_page import DeliverablesPage
from .design_page import DesignPage
from .job_chooser import JobChooser
from .job_runs import JobRuns
from .open_study import OpenStudy
from .qgis_undo import QgisUndo
from .rules_page import RulesPage
from .verdict_banner import VerdictBanner
from .widgets import Choice, MessageBox, icon_button, note, row, scrolling, stack

DATA, RULES, DESIGN, DELIVERABLES = range(4)
MISSING = steps.missing_data, steps.missing_rules, steps.missing_design, steps.missing_deliverables


class StudyView(QWidget):
    """`file_commands` are the dock's own entries for the menu, by their text."""

    def __init__(
        self, study: OpenStudy, iface: QgisInterface, file_commands: dict[str, Callable[[], None]]
    ) -> None:
        super().__init__()
        self.study, self._canvas, guard = study, iface.mapCanvas(), self.guard
        self.comparison: ComparisonDialog | None = None
        self.scenarios = Choice()
        self.scenarios.setToolTip(tr("Scenario"))
        self.scenarios.activated.connect(
            lambda _: guard(lambda: study.switch_to(self.scenarios.currentData()))
        )
        self.undo = icon_button("/mActionUndo.svg", tr("Undo"), lambda: guard(study.undo))
        self.redo = icon_button("/mActionRedo.svg", tr("Redo"), lambda: guard(study.redo))
        self.banner, self.message = VerdictBanner(study), MessageBox()
        self.unsaved, self.missing = note(is_error=True), note()
        self.runs = JobRuns(study, self.message.show_text)
        design_jobs, deliverable_jobs = (
            JobChooser(study, jobs, self.runs, guard, self._show_settings)
            for jobs in (steps.DESIGN_JOBS, steps.DELIVERABLE_JOBS)
        )
        self.data, self.rules = DataPage(study, iface, guard), RulesPage(study, guard)
        self.design = DesignPage(study, iface, design_jobs, self.runs, guard)
        self.deliverables = DeliverablesPage(study, deliverable_jobs, guard, self.message.show_text)
        self.tabs = QTabWidget()
        self.tabs.addTab(scrolling(self.data), tr("Data"))
        self.tabs.addTab(self.rules, tr("Rules"))
        self.tabs.addTab(scrolling(self.design), tr("Design"))
        self.tabs.addTab(scrolling(self.deliverables), tr("Deliverables"))
        self.tabs.currentChanged.connect(lambda _: guard(self._enter_page, clears=False))
        self.design.picked.connect(lambda: self.tabs.setCurrentIndex(DESIGN))
        scenario_menu = self._menu(
            tr("Scenario"),
            {
                tr("Copy this scenario…"): self._copy_scenario,
                tr("Rename it…"): self._rename_scenario,
                tr("Delete it"): self._delete_scenario,
                tr("Compare two scenarios…"): self.compare,
            },
        )
        file_menu = self._menu(
            tr("Study"), {**file_commands, tr("Save a copy to send…"): self._save_copy}
        )
        heading = row(file_menu, scenario_menu, self.scenarios, self.undo, self.redo, grows=2)
        parts = heading, self.unsaved, self.banner, self.runs, self.message, self.tabs, self.missing
        stack(self, *parts, margin=4).setStretchFactor(self.tabs, 1)
        self._qgis_undo = QgisUndo(iface, self.undo, self.redo)
        study.judged.connect(lambda: guard(self.banner.show_at_once, clears=False))
        study.changed.connect(lambda: guard(self.refresh, clears=False))

    def guard(self, command: Callable[[], object], clears: bool = True) -> None:
        """Run a command, and show any error in the panel."""
        if clears:
            self.message.show_text("", False)
        try:
            command()
        except Exception as error:
            self.message.show_text(describe_error(error), True)

    def start(self) -> None:
        """Show the study, on the first page that needs the user."""
        self.study.refresh()
        self.tabs.setCurrentIndex(DATA if steps.missing_data(self.study.content) else DESIGN)
        if self.study.session.is_recovered:
            self.message.show_text(tr("The changes that could not be saved are back."), False)

    def refresh(self) -> None:
        study, session = self.study, self.study.session
        self.scenarios.clear()
        for scenario in study.content.scenarios:
            self.scenarios.addItem(scenario.name, scenario.number)
        self.scenarios.setCurrentIndex(self.scenarios.findData(study.content.current))
        for made, text, taken in (
            (self.undo, tr("Undo"), session.undo_steps),
            (self.redo, tr("Redo"), session.redo_steps),
        ):
            made.setEnabled(bool(taken) and not study.is_busy)
            made.setToolTip(f"{text}: {taken[-1].name}" if taken else text)
        self._qgis_undo.refresh()
        self.unsaved.setText(
            session.unsaved
            and tr(
                "The study cannot be saved: {reason}. Your changes are kept aside, and are saved "
                "and drawn as soon as they can be. Or choose Study > Save a copy.",
                reason=session.unsaved,
            )
        )
        self.banner.refresh()
        self.design.profile.refresh()
        if not study.is_checked:  # the design has changed, so the comparison no longer holds
            self._close_comparison()
            if not self._canvas.isDrawing():
                self._canvas.stopRendering()  # of the map beyond its edges, which slows the check
        self.banner.setVisible(not study.is_busy)
        for widget in (self.tabs, self.scenarios):
            widget.setEnabled(not study.is_busy)
        missing = [step(study.content) for step in MISSING]
        for index, text in enumerate(missing):
            icon = QIcon() if text else QgsApplication.getThemeIcon("/mIconSuccess.svg")
            self.tabs.setTabIcon(index, icon)
            self.tabs.setTabToolTip(index, text)
        page = self.tabs.currentIndex()
        # The banner and the Run button already say what a design lacks.
        self.missing.setText(
            self._next_step(missing) if page == DESIGN or not missing[page] else missing[page]
        )
        (self.data, self.rules, self.design, self.deliverables)[page].refresh()

    def remove(self) -> None:
        """End any job, and close the study."""
        self.study.changed.disconnect()
        self._qgis_undo.remove()
        self.runs.abandon()
        self._close_comparison()
        self.design.remove()
        self.study.close()

    def compare(self) -> None:
        """Open the comparison of two scenarios."""
        if len(self.study.content.scenarios) < 2:
            raise InputError(tr("There is only one scenario. Copy it, and change the copy."))
        self._close_comparison()
        self.comparison = ComparisonDialog(self.study, self.runs, self.guard, self)
        self.comparison.show()
        self.comparison.start()

    def _close_comparison(self) -> None:
        if self.comparison is not None:
            self.comparison.close()

    def _next_step(self, missing: list[str]) -> str:
        page = self.tabs.currentIndex()
        later = [n for n in range(page + 1, len(missing)) if missing[n]]
        if missing[page] or not later:
            return ""
        return tr(
            "Next, under {page}: {step}", page=self.tabs.tabText(later[0]), step=missing[later[0]]
        )

    def _enter_page(self) -> None:
        if self.tabs.currentIndex() == DESIGN:
            self.design.use_tool("pick")
        self.refresh()

    def _show_settings(self, job: Job) -> None:
        self.rules.show_job(job)
        self.tabs.setCurrentIndex(RULES)

    def _menu(self, text: str, commands: dict[str, Callable[[], None]]) -> QToolButton:
        made = QToolButton()
        made.setText(text)
        made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        made.setMenu(menu := QMenu(made))
        for name, command in commands.items():
            action = menu.addAction(name)
            action.triggered.connect(lambda _=False, command=command: self.guard(command))
        return made

    def _ask_name(self, title: str, text: str) -> str | None:
        name, is_given = QInputDialog.getText(self, title, tr("Name"), text=text)
        return name if is_given else None

    def _copy_scenario(self) -> None:
        number = len(self.study.content.scenarios) + 1
        name = self._ask_name(tr("Copy this scenario"), tr("Scenario {number}", number=number))
        if name is not None:
            self.study.change(tr("Copy this scenario"), self.study.content.with_copy(name))

    def _rename_scenario(self) -> None:
        if (
            name := self._ask_name(tr("Rename the scenario"), self.study.scenario.name)
        ) is not None:
            self.study.change(tr("Rename the scenario"), self.study.content.renamed(name))

    def _delete_scenario(self) -> None:
        name = self.study.scenario.name
        self.study.change(tr("Delete {name}", name=name), self.study.content.without_current())
        self.message.show_text(tr("{name} is deleted. Undo brings it back.", name=name), False)

    def _save_copy(self) -> None:
        study = self.study
        chosen, _ = QFileDialog.getSaveFileName(
            self,
            tr("Save a copy to send"),
            str(study.path.with_stem(tr("{name} copy", name=study.path.stem))),
            "GeoPackage (*.gpkg)",
            options=QFileDialog.Option.DontConfirmOverwrite,  # an existing file is refused
        )
        if chosen:
            path = Path(chosen if chosen.lower().endswith(".gpkg") else f"{chosen}.gpkg")
            study.layers.save_styles()
            study.session.store.copy_to(path, study.content)
            self.message.show_text(tr("Saved in {folder}.", folder=path), False)
