"""The algorithm `waterwright:makedrawings`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ...engine.jobs.drawings.declaration import DRAWINGS
from ...engine.jobs.job import Request, Result
from ...engine.model.errors import CancelledError, WaterwrightError
from ...engine.model.text import mark, tr
from ..feedback import FeedbackProgress
from ..job_algorithm import JobAlgorithm
from ..parameters import parameter_name

if TYPE_CHECKING:
    from ..plans.plan_set import PlanSet


class MakeDrawings(JobAlgorithm):
    """Draws and prices a design. Layouts belong to the main thread, so the plans come last."""

    job = DRAWINGS
    group_id = "exchange"
    keywords = mark("drawing,plan,profile,long section,atlas,print,DXF,CAD,bill,quantities,water")
    _plans: PlanSet | None = None

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        """Make everything but the plan sheets."""
        self._outputs = super().processAlgorithm(parameters, context, feedback)
        return self._outputs

    def _write(
        self, request: Request, result: Result, context: QgsProcessingContext
    ) -> dict[str, Any]:
        from ...engine.outputs.display_units import chosen_units
        from ..plans.plan_set import PlanSet

        wanted = self._destinations.wanted
        self._printed = [f for f in self.job.files if f.needs_qgis and parameter_name(f) in wanted]
        self._adds_layout = bool(request.settings["add_layout"])
        if result.summary["plans"] and (self._printed or self._adds_layout):
            self._plans = PlanSet(result, chosen_units(request.settings).length.code == "ft")
        return super()._write(request, result, context)

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Lay the plans out, print them, and add their layout to the project if that is asked."""
        super().postProcessAlgorithm(context, feedback)
        plans, self._plans = self._plans, None
        if plans is None:
            return {}
        progress, written = FeedbackProgress(feedback), {}
        try:
            made = plans.files(self._printed, progress) if self._printed else {}
            files = {parameter_name(output): content for output, content in made.items()}
            written = self._destinations.write({}, files, context)
            for output in made:
                progress.figure(tr(output.label), written[parameter_name(output)])
            if self._adds_layout and context.project() is None:
                progress.warn(tr("No project is open, so the print layout is not added to one."))
            elif self._adds_layout:
                name = plans.add_to(context.project()).name()
                progress.info(tr("Open “{name}” from Project > Layouts.", name=name))
        except CancelledError:
            progress.info(tr("Cancelled. The plans were not written."))
        except WaterwrightError as error:
            feedback.reportError(str(error), True)
        return self._outputs | written
