"""The shipped model, in the toolbox. The file also opens in QGIS's model designer."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingModelAlgorithm
from qgis.PyQt.QtGui import QIcon

from ...engine.model.text import mark, tr
from ..algorithm import GROUPS, ICON, RESOURCES, help_text
from ..styling import run_to_load

MODEL = RESOURCES / "models" / "design_from_lines.model3"
HELP = mark(
    "Goes from mains as they were drawn to a sized and rated network in one run: Build network, "
    "Allocate demand, Size network and Assess reliability.\n\n"
    "The nodes need only hold the sources, each with its type and water level. The population is "
    "spread along the pipes, or over the meters if you give them, and replaces any demands that "
    "the nodes have."
)
# The model's other labels are those of its steps, and are translated with them.
OWN_LABELS = (
    mark("Demand too far from the pipes"),
    mark("Critical pipes"),
)


class DesignFromLines(QgsProcessingModelAlgorithm):
    """The Processing model that builds a network, allocates demand, sizes it and rates it."""

    def __init__(self) -> None:
        super().__init__()
        self.fromFile(str(MODEL))
        for parameter in self.parameterDefinitions():
            parameter.setDescription(_translated(parameter.description()))
            parameter.setHelp(tr(parameter.help()))
        for step_id, step in self.childAlgorithms().items():
            for name, output in step.modelOutputs().items():
                given = step.algorithm().parameterDefinition(output.childOutputName())
                self.parameterDefinition(f"{step_id}:{name}").setHelp(given.help())

    def createInstance(self) -> DesignFromLines:
        return DesignFromLines()

    def canExecute(self) -> tuple[bool, str]:
        """Ask each step. QGIS checks only that they exist, and would fail half-way through."""
        for step in self.childAlgorithms().values():
            ready, reason = step.algorithm().canExecute()
            if not ready:
                return False, reason
        return True, ""

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Name the loaded layers by their labels. QGIS would use ids, such as far_demand."""
        labels = {
            each.name().partition(":")[2]: each.description()
            for each in self.destinationParameterDefinitions()
        }
        for destination in context.layersToLoadOnCompletion():
            details = context.layerToLoadOnCompletionDetails(destination)
            details.name = labels.get(details.name, details.name)
        if run := run_to_load(context):
            run.title, run.algorithm = self.displayName(), self.name()
        return {}  # keeps the outputs of the run

    def displayName(self) -> str:
        return tr("Design from drawn lines")

    def groupId(self) -> str:
        return "design"

    def group(self) -> str:
        return tr(GROUPS[self.groupId()])

    def shortHelpString(self) -> str:
        return help_text(HELP)

    def icon(self) -> QIcon:
        return QIcon(ICON)


def _translated(description: str) -> str:
    label, bracket, unit = description.rpartition(" (")
    if tr(description) != description or not bracket:
        return tr(description)
    return f"{tr(label)} ({tr(unit[:-1])})"
