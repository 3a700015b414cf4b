"""Any of the engine's jobs as a Processing algorithm."""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, ClassVar

from qgis.core import (
    Qgis,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..engine.jobs.job import InputKind, Job, LayerOutput, Request, Result
from ..engine.model.errors import (
    CancelledError,
    MissingDependencyError,
    WaterwrightError,
    name_some,
)
from ..engine.model.setting_names import naming_settings
from ..engine.model.text import tr
from ..engine.outputs.feature_keys import with_unique_keys
from . import packages
from .algorithm import Algorithm, help_text
from .feedback import FeedbackProgress, plain_errors
from .messages import show_message
from .parameters import job_parameters, names_a_choice, parameter_name, value_output
from .roles import COME_WITH_PIPES, RESULT, companions_of, is_left_behind
from .styling import LoadedOutput, StylingRun, run_to_load, skip_loading, style_on_load

if TYPE_CHECKING:
    from .destinations import Destinations
    from .request import CapturedRequest


class JobAlgorithm(Algorithm):
    """The Processing algorithm of `job`, which each subclass sets.

    Modules that need numpy are imported when a run starts, so that the plugin loads fast.
    """

    job: ClassVar[Job]
    gives_inputs: ClassVar[bool] = False  # its layers are what the next algorithm reads
    _preparation_error: WaterwrightError | None
    _failure: str | None = None
    _captured: CapturedRequest
    _destinations: Destinations
    _companions: dict[str, str]

    def name(self) -> str:
        return self.job.algorithm

    def displayName(self) -> str:
        return tr(self.job.title)

    def shortHelpString(self) -> str:
        return help_text(self.job.help)

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for parameter in job_parameters(self.job):
            self.addParameter(parameter)
        for value in self.job.values:
            self.addOutput(value_output(value))

    def canExecute(self) -> tuple[bool, str]:
        """Tell whether the job's Python packages can be used, and name those that cannot."""
        reason = packages.refusal(self.job.packages)
        return not reason, reason

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """Apply QGIS's own check, except to the values that only Waterwright can read."""
        ready, reason = self.canExecute()
        if not ready:
            return False, reason
        from .layers.raster import is_unopened_file
        from .layers.spreadsheets import is_spreadsheet

        checked = dict(parameters)
        for source in self.job.inputs:
            value = checked.get(name := parameter_name(source))
            if source.kind is InputKind.TABLE and isinstance(value, str) and is_spreadsheet(value):
                checked[name] = QgsVectorLayer("None", name, "memory")
            elif source.kind is InputKind.RASTER and is_unopened_file(value, context):
                checked[name] = QgsRasterLayer()
        for option in self.job.options:
            if names_a_choice(option, checked.get(name := parameter_name(option))):
                checked[name] = 0
        accepted, reason = super().checkParameterValues(checked, context)
        return accepted, reason

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        """Capture the inputs and the destinations, on the main thread.

        An error is kept for `processAlgorithm` to raise, as Processing would hide it behind its
        own.
        """
        self._preparation_error = None
        try:
            ready, reason = self.canExecute()
            if not ready:
                raise MissingDependencyError(reason)
            from .destinations import Destinations
            from .request import CapturedRequest

            self._captured = CapturedRequest(self, self.job, parameters, context)
            self._destinations = Destinations(self, self.job, parameters, context)
            self._destinations.refuse_clashes(self._captured.locations)
            self._companions = self._find_companions(context.project())
            self._warn_of_hidden_inputs(context.project(), feedback)
        except WaterwrightError as error:
            self._preparation_error = error
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        """Run the job on the worker thread, and write the outputs that were asked for."""
        progress = FeedbackProgress(feedback)
        with plain_errors():
            if self._preparation_error:
                raise self._preparation_error
            from ..engine.jobs.runner import run

            try:
                with ExitStack() as resources, naming_settings(str.upper):
                    request = self._captured.request(resources, progress)
                    result = run(self.job, request, progress.part(0.0, 0.98))
                progress.check()
            except CancelledError:
                feedback.pushInfo(tr("Cancelled. Nothing was written."))
                return {}
            outputs = self._write(request, result, context)
        progress.update(1.0)
        for file in self.job.files:  # a temporary one is otherwise hard to find
            if path := outputs.get(parameter_name(file)):
                progress.figure(tr(file.label), path)
        for value in self.job.values:
            found = result.summary.get(value.key)
            outputs[parameter_name(value)] = None if found is None else value.type(found)
            if found is not None:
                progress.figure(tr(value.label), value.type(found))
        self._failure = result.failure
        if result.failure:
            feedback.reportError(result.failure, False)
        return outputs

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Show a warning over the map if the rules were not met, which the layers may not show."""
        if self._failure:
            show_message(self.displayName(), self._failure, Qgis.MessageLevel.Critical)
        return {}  # keeps the outputs of the run

    def _write(
        self, request: Request, result: Result, context: QgsProcessingContext
    ) -> dict[str, Any]:
        from .layers.features import to_features

        wanted, sources = self._destinations.wanted, self._captured.layers
        layers = {}
        for layer in self.job.layers:
            name = parameter_name(layer)
            if name in wanted and (table := result.tables.get(layer.name)):
                role = table.extends or ""
                kept = request.tables.get(role) if self._destinations.takes_any_key(name) else None
                layers[name] = to_features(with_unique_keys(table, kept), sources.get(role))
        files = {
            parameter_name(file): result.files[file.name]
            for file in self.job.files
            if parameter_name(file) in wanted and file.name in result.files
        }
        written = self._destinations.write(layers, files, context)
        empty = {written[name] for name, layer in layers.items() if not layer.features}
        skip_loading(context, empty)
        run = run_to_load(context) or StylingRun(self.displayName(), self.name())
        run.files += [written[name] for name in files]
        loaded = {
            written[name]: self._loaded(layer, layers[name].fields)
            for layer in self.job.layers
            if (name := parameter_name(layer)) in layers
        }
        style_on_load(context, run, loaded)
        return written

    def _loaded(self, layer: LayerOutput, fields: QgsFields) -> LoadedOutput:
        aliases = {field.name(): field.alias() for field in fields if field.alias()}
        return LoadedOutput(layer.name, layer.style, self._role(layer), aliases, self._companions)

    def _find_companions(self, project: QgsProject | None) -> dict[str, str]:
        """Return the layers read with the pipes, and those of theirs that this job cannot read."""
        read = self._captured.layer_ids
        found = {role: read[role] for role in COME_WITH_PIPES if role in read}
        if project and (pipes := project.mapLayer(read.get("PIPES", ""))) is not None:
            for role, layer in companions_of(project, pipes).items():
                if self.parameterDefinition(role) is None:
                    found[role] = layer.id()
        return found

    def _role(self, layer: LayerOutput) -> str | None:
        name = layer.name.upper()
        if self.gives_inputs:
            return name
        holds_a_design = layer.style in ("pipes", "nodes", "fittings") or name in COME_WITH_PIPES
        return RESULT + name if holds_a_design else None

    def _warn_of_hidden_inputs(
        self, project: QgsProject | None, feedback: QgsProcessingFeedback
    ) -> None:
        layers = map(project.mapLayer, self._captured.layer_ids.values()) if project else ()
        names = [
            each.name() for each in layers if each is not None and is_left_behind(project, each)
        ]
        if names:
            text = tr(
                "This run reads {names}, which a later run has replaced on the map. To work on "
                "the layers that you see, choose them in the dialog.",
                names=name_some(names),
            )
            feedback.pushWarning(text)
