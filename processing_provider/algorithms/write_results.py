"""Results onto the user's own layers. This one edits layers, so it has no job in the engine."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterVectorLayer,
    QgsVectorLayer,
)

from ...engine.model.errors import InputError
from ...engine.model.table import Geometry
from ...engine.model.text import mark, tr
from ..algorithm import Algorithm, help_text
from ..feedback import plain_errors
from ..layers.editing import LayerEdit, apply_edits, plan_edit, save_edits
from ..parameters import SOURCE_TYPES, with_help
from ..styles.own_layers import show_results

PAIRS = (("RESULT_PIPES", "PIPES"), ("RESULT_NODES", "NODES"))
_RESULT = mark("A layer with ww_ columns, as a Waterwright algorithm gave it.")
_TARGET = mark("The layer that the results were made from. It gains the ww_ columns.")
LAYERS = (
    ("RESULT_PIPES", mark("Pipes with results"), _RESULT, Geometry.LINE),
    ("PIPES", mark("Your pipes"), _TARGET, Geometry.LINE),
    ("RESULT_NODES", mark("Nodes with results"), _RESULT, Geometry.POINT),
    ("NODES", mark("Your nodes"), _TARGET, Geometry.POINT),
)
FLAGS = (
    (
        "PARTIAL",
        mark("Allow features that only one side has"),
        mark(
            "For a run on part of the layer, or one that took tanks from another layer. "
            "Otherwise such features count as added or deleted since the run."
        ),
    ),
    (
        "SAVE",
        mark("Save the layers at once"),
        mark(
            "Saved edits cannot be undone. Layers that are not open in desktop QGIS "
            "are always saved."
        ),
    ),
)
HELP = mark(
    "Copies the ww_ columns of a run onto your own pipes and nodes. Your other columns and your "
    "geometry are not touched. Each layer gains a style that shows the results, and keeps your own "
    "under Styles in its right-click menu.\n\n"
    "Each layer gets one edit, which Edit > Undo takes back until you save it. Nothing is written "
    "to either layer if one is read-only, or if features were changed, added or deleted since "
    "the run."
)


class WriteResults(Algorithm):
    """Copies a run's ww_ columns onto the user's own layers, as one undoable edit each."""

    group_id = "exchange"
    keywords = mark("update,copy,columns,original,undo")

    def name(self) -> str:
        return "writeresults"

    def displayName(self) -> str:
        return tr("Write results to your layers")

    def shortHelpString(self) -> str:
        return help_text(HELP)

    def flags(self) -> QgsProcessingAlgorithm.Flags:
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for name, label, tooltip, geometry in LAYERS:
            types = [SOURCE_TYPES[geometry], SOURCE_TYPES[Geometry.NONE]]
            layer = QgsProcessingParameterVectorLayer(name, tr(label), types, optional=True)
            self.addParameter(with_help(layer, tooltip))
        for name, label, tooltip in FLAGS:
            flag = QgsProcessingParameterBoolean(name, tr(label), False)
            self.addParameter(with_help(flag, tooltip))
        self.addOutput(QgsProcessingOutputNumber("UPDATED", tr("Features updated")))

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        with plain_errors():
            edits = self._plan(parameters, context)
            apply_edits(edits)
            save = self.parameterAsBoolean(parameters, "SAVE", context)
            saved = [edit for edit in edits if save or not _is_open(edit.layer, context)]
            save_edits(saved)
        for edit in edits:
            if _is_open(edit.layer, context):
                show_results(edit.layer, [field.name() for field in edit.fields])
            text = (
                mark("Layer {layer}: {count} features were updated and saved.")
                if edit in saved
                else mark("Layer {layer}: {count} features were updated. Save its edits, or undo.")
            )
            feedback.pushInfo(tr(text, layer=edit.layer.name(), count=len(edit.values)))
        return {"UPDATED": sum(len(edit.values) for edit in edits)}

    def _plan(self, parameters: dict[str, Any], context: QgsProcessingContext) -> list[LayerEdit]:
        partial = self.parameterAsBoolean(parameters, "PARTIAL", context)
        edits, faults = [], list[str]()
        for pair in PAIRS:
            if not any(parameters.get(name) for name in pair):
                continue
            results, layer = (self.parameterAsVectorLayer(parameters, n, context) for n in pair)
            if results is None or layer is None:
                first, second = (self.parameterDefinition(name).description() for name in pair)
                faults.append(tr("Choose both {first} and {second}.", first=first, second=second))
                continue
            try:
                edits.append(plan_edit(results, layer, partial))
            except InputError as error:
                faults.extend(error.messages)
        if faults or not edits:
            raise InputError(*faults or [tr("Choose the results and the layer to write them to.")])
        return edits


def _is_open(layer: QgsVectorLayer, context: QgsProcessingContext) -> bool:
    """Return whether the layer is open in desktop QGIS, where the user can save the edit."""
    in_project = context.project() is not None and context.project().mapLayer(layer.id())
    return bool(in_project) and QgsApplication.platform() != "qgis_process"
