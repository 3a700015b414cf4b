"""The plans of one run: saved on the worker thread, and then laid out on the main thread."""

from __future__ import annotations

import tempfile
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsFeedback,
    QgsLayoutExporter,
    QgsPrintLayout,
    QgsProject,
    QgsReferencedRectangle,
)
from qgis.PyQt.QtCore import QCoreApplication

from ...engine.jobs.drawings.declaration import PLAN_PROJECT_FILE, PLANS_FILE
from ...engine.jobs.job import FileOutput, Result
from ...engine.model.errors import CancelledError, InputError
from ...engine.model.progress import Progress
from ...engine.model.text import tr
from ...engine.outputs.drawings.sheet import TitleBlock
from .layers import attach_layers, save_layers
from .layout import plan_layout


class PlanSet:
    """Holds the plans' layers in a scratch folder, which goes when this object does."""

    def __init__(self, result: Result, in_feet: bool) -> None:
        plans = result.summary["plans"]
        self._block = TitleBlock(**{each.name: plans[each.name] for each in fields(TitleBlock)})
        self._notes, self._in_feet = plans["notes"], in_feet
        self._scratch = tempfile.TemporaryDirectory(
            prefix="waterwright-", ignore_cleanup_errors=True
        )
        self._layers = Path(self._scratch.name, "layers.gpkg")
        self._names = save_layers(result.tables, self._layers)

    def add_to(self, project: QgsProject, is_shown: bool = False) -> QgsPrintLayout:
        """Add the layers and the print layout to a project."""
        name = tr("{title}: plans", title=self._block.title)
        layers = attach_layers(project, self._layers, self._names, name, is_shown)
        return plan_layout(project, layers, self._block, self._notes, self._in_feet)

    def files(self, wanted: Collection[FileOutput], progress: Progress) -> dict[FileOutput, bytes]:
        """Make the PDF file and the project, from a project of their own."""
        project, made = QgsProject(), {}
        try:
            layout = self.add_to(project, is_shown=True)
            sheets = layout.atlas().coverageLayer()
            project.setCrs(sheets.crs())
            project.setTitle(self._block.title)
            view = QgsReferencedRectangle(sheets.extent(), sheets.crs())
            project.viewSettings().setDefaultViewExtent(view)
            for output in (PLAN_PROJECT_FILE, PLANS_FILE):
                if output not in wanted:
                    continue
                path = Path(self._scratch.name, output.file_name)
                if output is PLANS_FILE:
                    _export(layout, path, progress)
                elif not project.write(str(path)):
                    raise _failure(project.error())
                made[output] = path.read_bytes()
        finally:
            project.clear()
        return made


def _export(layout: QgsPrintLayout, path: Path, progress: Progress) -> None:
    feedback, settings = QgsFeedback(), QgsLayoutExporter.PdfExportSettings()
    settings.forceVectorOutput, settings.appendGeoreference = True, False
    settings.textRenderFormat = Qgis.TextRenderFormat.AlwaysText

    def between_sheets(percent: float) -> None:
        """This is the main thread, so only here can the window be drawn and Cancel be pressed."""
        QCoreApplication.processEvents()
        if progress.cancelled():
            feedback.cancel()
        else:
            progress.update(percent / 100, tr("Printing the plans"))

    feedback.progressChanged.connect(between_sheets)
    result, reason = QgsLayoutExporter.exportToPdf(layout.atlas(), str(path), settings, feedback)
    if feedback.isCanceled():
        raise CancelledError
    if result != QgsLayoutExporter.ExportResult.Success:
        raise _failure(reason or str(result))


def _failure(reason: str) -> InputError:
    return InputError(tr("The plans could not be made: {reason}", reason=reason))
