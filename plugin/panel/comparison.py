"""Two scenarios side by side: a table in a window, and their differences on the map."""

from __future__ import annotations

from qgis.core import QgsMemoryProviderUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from ...engine.jobs.interactive.compare import Comparison, Scenario, compare
from ...engine.jobs.interactive.live import LiveChecker
from ...engine.model.progress import Progress
from ...engine.model.table import Geometry, Table
from ...engine.model.text import tr
from ...processing_provider.layers.features import to_features
from ...processing_provider.styles import symbols as s
from ...processing_provider.styles.stacking import add_on_top
from .job_runs import JobRuns, shown_figure
from .open_study import OpenStudy
from .widgets import Choice, Guard, note, row, stack

PURPLE = "#7b3294"
_COVERED = ("pipes", "nodes", "problems", "fittings")


class ComparisonDialog(QDialog):
    """Checks two scenarios afresh and compares them. The map shows it while this is open."""

    def __init__(self, study: OpenStudy, runs: JobRuns, guard: Guard, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Compare two scenarios"))
        self.resize(560, 420)
        self._study, self._runs = study, runs
        self.layer_ids: list[str] = []
        self.first, self.second = Choice(), Choice()
        numbers = [scenario.number for scenario in study.content.scenarios]
        current = numbers.index(study.content.current)
        for choice, index in ((self.first, 0), (self.second, current or 1)):
            for scenario in study.content.scenarios:
                choice.addItem(scenario.name, scenario)
            choice.setCurrentIndex(index)
            choice.activated.connect(lambda _: guard(self.start))
        self.table = QTableWidget(0, 4)
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.table.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        choices = row(self.first, self.second)
        choices.setStretch(1, 1)
        text = tr("While this window is open, the map shows how the second differs from the first.")
        stack(self, choices, self.table, note(text), margin=8)
        self.finished.connect(lambda _: self._clear_map())

    def start(self) -> None:
        """Compare the two that are chosen, in the background."""
        chosen = [choice.currentData() for choice in (self.first, self.second)]
        requests = [self._study.check_request(scenario) for scenario in chosen]

        def work(progress: Progress) -> Comparison:
            states = (LiveChecker().check(request, progress.muted()) for request in requests)
            return compare(*(Scenario(e.tables, e.summary, e.request.settings) for e in states))

        names = [scenario.name for scenario in chosen]
        self._runs.start(self.windowTitle(), work, lambda found: self._show(found, names))

    def _show(self, found: Comparison, names: list[str]) -> None:
        if not self.isVisible():
            return
        lines = [
            (
                f"{each.label} ({tr(each.unit)})" if each.unit else each.label,
                shown_figure(each.first),
                shown_figure(each.second),
                _signed(each.difference),
            )
            for each in found.figures
        ]
        changed = sum(each.values["change"] != "same" for each in found.pipes.rows)
        lines.insert(2, (tr("Pipes that differ"), "", "", shown_figure(changed)))
        lines[3:3] = [(each.label, each.first, each.second, "") for each in found.settings]
        self.table.setHorizontalHeaderLabels(["", *names, tr("Difference")])
        self.table.setRowCount(len(lines))
        for line, cells in enumerate(lines):
            for column, text in enumerate(cells):
                self.table.setItem(line, column, item := QTableWidgetItem(text))
                if column:
                    item.setTextAlignment(
                        Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    )
        self._clear_map()
        for table, title, style in (
            (found.pipes, tr("Differences in pipes"), _style_pipes),
            (found.nodes, tr("Differences in pressure"), _style_nodes),
        ):
            if table.geometry is not Geometry.NONE:
                style(layer := _temporary_layer(table, title))
                add_on_top(QgsProject.instance(), layer)
                self.layer_ids.append(layer.id())
        self._study.layers.cover(_COVERED)

    def _clear_map(self) -> None:
        QgsProject.instance().removeMapLayers(self.layer_ids)
        self.layer_ids = []
        self._study.layers.cover(())


def _signed(difference: float | None) -> str:
    if difference is None or abs(difference) < 5e-4:
        return ""
    return ("+" if difference > 0 else "") + shown_figure(difference)


def _temporary_layer(table: Table, title: str) -> QgsVectorLayer:
    batch = to_features(table, None)
    layer = QgsMemoryProviderUtils.createMemoryLayer(title, batch.fields, batch.wkb_type, batch.crs)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    layer.dataProvider().addFeatures(batch.features)
    return layer


def _style_pipes(layer: QgsVectorLayer) -> None:
    kinds = (
        (tr("Larger"), "larger", s.line(PURPLE, 1.4)),
        (tr("Smaller"), "smaller", s.line(s.AMBER, 1.4)),
        (tr("Changed in another way"), "changed", s.line(s.BLUE, 1.0)),
        (tr("Added"), "added", s.line(s.GREEN, 1.2)),
        (tr("Removed"), "removed", s.line(s.INK, 0.6, dashed=True)),
        (tr("The same"), "same", s.line(s.GREY, 0.3)),
    )
    s.draw_by_rules(layer, [(name, f"change = '{kind}'", symbol) for name, kind, symbol in kinds])
    sizes = "concat(round(dn_a_mm, 1), ' → ', round(dn_b_mm, 1))"
    s.label(layer, f"if(change IN ('larger', 'smaller'), {sizes}, '')", s.INK, at_a_point=True)


def _style_nodes(layer: QgsVectorLayer) -> None:
    rules = [
        (tr("Over 1 m higher"), "p_diff_m > 1", s.marker(PURPLE, 2.0)),
        (tr("Over 1 m lower"), "p_diff_m < -1", s.marker(s.AMBER, 2.0)),
        (tr("Other"), s.OTHERWISE, s.marker(s.WHITE, 1.0)),
    ]
    s.draw_by_rules(layer, rules)
    text = "if(abs(p_diff_m) >= 0.05, if(p_diff_m > 0, '+', '') || format_number(p_diff_m, 1), '')"
    s.label(layer, text, s.INK, 6000)
