"""The live check's problems. A click zooms to one, and offers its remedy."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSizePolicy,
    QWidget,
)

from ...engine.jobs.interactive.remedies import Remedy, remedies
from ...engine.jobs.interactive.state import LiveProblem
from ...engine.jobs.study.checked import shown_problems
from ...engine.jobs.study.job_io import RUN_PROBLEMS
from ...engine.model.errors import Finding, Severity
from ...engine.model.text import tr
from ...engine.tables.numbers import clean_text
from .open_study import OpenStudy
from .widgets import Guard, button, empty, stack

MOST_LISTED = 200  # the map's layer has them all
ICONS = {Severity.ERROR: "/mIconDelete.svg", Severity.WARNING: "/mIconWarning.svg"}


class ProblemList(QWidget):
    """Lists the errors and then the warnings. `go_to` is called with the one that is clicked."""

    def __init__(
        self,
        study: OpenStudy,
        guard: Guard,
        go_to: Callable[[LiveProblem], None],
        apply: Callable[[Remedy], None],
    ) -> None:
        super().__init__()
        self._study, self._guard, self._go_to = study, guard, go_to
        self._apply, self._state = apply, study.state
        self.remedies: list[QPushButton] = []
        self.problems: list[LiveProblem] = []
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setSpacing(2)
        self.list.setTextElideMode(Qt.TextElideMode.ElideNone)
        # Qt measures the lines before the bar appears, and would then cut the last one off.
        self.list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.list.setIconSize(QSize(16, 16))
        self.list.setMinimumHeight(4 * self.fontMetrics().height())
        self.list.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.currentRowChanged.connect(lambda line: guard(lambda: self._choose(line)))
        self._remedies = stack(holder := QWidget())
        stack(self, self.list, holder)

    def refresh(self) -> None:
        study = self._study
        self.setEnabled(study.is_checked)
        problems = [*(shown_problems(study.state) if study.state else ()), *self._of_last_job()]
        by_message = {each.finding.message: each for each in reversed(problems)}
        problems = [each for each in problems if by_message[each.finding.message] is each]
        self.setVisible(bool(problems))
        if problems == self.problems and study.state is self._state:
            return
        self._state = study.state  # the remedies on offer were for the last one
        self.problems = problems
        self.list.blockSignals(True)
        self.list.clear()
        for problem in problems[:MOST_LISTED]:
            icon = QgsApplication.getThemeIcon(
                ICONS.get(problem.finding.severity, "/mIconInfo.svg")
            )
            self.list.addItem(QListWidgetItem(icon, problem.finding.message))
        if len(problems) > MOST_LISTED:
            more = len(problems) - MOST_LISTED
            self.list.addItem(tr("{count:,} more are on the map's layer of problems.", count=more))
        self.list.blockSignals(False)
        self._offer(None)

    def _of_last_job(self) -> list[LiveProblem]:
        """Return what the last job found, such as the buildings left out, while it still holds."""
        scenario, state = self._study.scenario, self._study.state
        held = scenario.layers.get(RUN_PROBLEMS)
        if held is None or scenario.is_stale(held):
            return []
        problems = []
        for cells in (row.values for row in held.table.rows):
            severity = Severity(cells["severity"])
            node, link = (clean_text(cells[c]) for c in ("node", "link"))
            finding = Finding(severity, str(cells["kind"]), str(cells["message"]), node, link)
            feature = (state.node(node) or state.link(link)) if state else None
            problems.append(LiveProblem(finding, feature, None))
        return [
            replace(each, point=tuple(row.shape[0][0, :2])) if row.shape else each
            for each, row in zip(problems, held.table.rows, strict=True)
        ]

    def _choose(self, line: int) -> None:
        if 0 <= line < min(len(self.problems), MOST_LISTED):
            self._go_to(self.problems[line])
            self._offer(self.problems[line])

    def _offer(self, problem: LiveProblem | None) -> None:
        empty(self._remedies)
        state = self._study.state
        self.remedies = []
        for remedy in remedies(state, problem) if state and problem else ():
            made = button("", partial(self._guard, partial(self._apply, remedy)), remedy.label)
            made.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            fitted = self.fontMetrics().elidedText(
                remedy.label, Qt.TextElideMode.ElideMiddle, self.width() - 16
            )
            made.setText(fitted.replace("&", "&&"))
            self._remedies.addWidget(made)
            self.remedies.append(made)
