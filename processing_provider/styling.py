"""Hands each result layer its style, its role and its place as QGIS loads it."""

from __future__ import annotations

import uuid
from collections.abc import Mapping, Set
from dataclasses import dataclass, field

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from .open_dialogs import follow_run
from .roles import RUN, assign_role, record_companions
from .styles.columns import label_columns
from .styles.registry import STYLE, STYLES, apply_style
from .styles.stacking import group_of_run, hide_ready_made, hide_superseded, show, stack, turn_to
from .styles.temporal import show_first_hour

LIE_ON_PIPES = ("segments", "criticality", "shutoff_segments")  # so start unchecked beside them
FILES = "waterwright/files"  # on a run's group: the paths of its report and its other files

# QGIS owns a post-processor's C++ half only. Unless the Python half is kept, nothing is styled.
_live_stylers: list[Styler] = []


@dataclass(frozen=True)
class LoadedOutput:
    """What a result layer is to be given once it is loaded."""

    name: str  # of the job's output
    style: str | None
    role: str | None
    aliases: Mapping[str, str]  # of the user's own columns, which a sink may have lost
    companions: Mapping[str, str]  # the ids of the layers that were read with the pipes, by role


@dataclass
class StylingRun:
    """What the stylers of one run share, across all the steps of a model."""

    title: str
    algorithm: str
    pipes_id: str = ""  # of its layer of pipes, once that is loaded
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    styles: set[str | None] = field(default_factory=set)
    files: list[str] = field(default_factory=list)
    depths: dict[str, int] = field(default_factory=dict)  # of the layers loaded so far, by id
    successors: dict[str, str] = field(default_factory=dict)  # by the id of the layer replaced


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles one result layer, records its role and orders it, once QGIS has loaded it."""

    def __init__(self, output: LoadedOutput, run: StylingRun) -> None:
        super().__init__()
        self._output, self.run = output, run
        run.styles.add(output.style)

    def postProcessLayer(
        self, layer: QgsVectorLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        output = self._output
        layer.setCustomProperty(RUN, self.run.name)
        if output.role:
            assign_role(layer, output.role)
        if output.name == "pipes":
            record_companions(layer, output.companions)
            self.run.pipes_id = layer.id()
        for name, alias in output.aliases.items():
            layer.setFieldAlias(layer.fields().lookupField(name), alias)
        label_columns(layer, output.name)
        if output.style:
            apply_style(layer, output.style)
            layer.setCustomProperty(STYLE, output.style)
        project = context.project()
        if project and project.layerTreeRoot().findLayer(layer.id()):
            self._place(project, layer)

    def _place(self, project: QgsProject, layer: QgsVectorLayer) -> None:
        run, style = self.run, self._output.style
        run.depths[layer.id()] = [*STYLES, None].index(style)
        group = group_of_run(project, run.name, run.title)
        group.setCustomProperty(FILES, "\n".join(run.files))
        node = stack(project, layer, group, run.depths)
        if style:
            show(node, not (style in LIE_ON_PIPES and "pipes" in run.styles))
            run.successors |= dict.fromkeys(hide_superseded(project, layer), layer.id())
            show_first_hour(layer)
        if style == "services":
            hide_ready_made(project)
        pipes = project.mapLayer(run.pipes_id)
        turn_to(project, layer if pipes is None else pipes)
        follow_run(project, run.algorithm, run.successors)


def run_to_load(context: QgsProcessingContext) -> StylingRun | None:
    """Return the run whose layers are waiting to be loaded, such as a model's earlier steps."""
    waiting = (each.postProcessor() for each in context.layersToLoadOnCompletion().values())
    return next((each.run for each in waiting if isinstance(each, Styler)), None)


def style_on_load(
    context: QgsProcessingContext, run: StylingRun, outputs: Mapping[str, LoadedOutput]
) -> None:
    """Have result layers styled as they load. `outputs` are keyed by their destinations."""
    _live_stylers[:] = [styler for styler in _live_stylers if not sip.isdeleted(styler)]
    for destination, output in outputs.items():
        if context.willLoadLayerOnCompletion(destination):
            _live_stylers.append(styler := Styler(output, run))
            context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)


def skip_loading(context: QgsProcessingContext, destinations: Set[str]) -> None:
    """Keep these outputs out of the project. An empty layer is only for models and scripts."""
    to_load = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion(
        {key: to_load[key] for key in to_load.keys() - destinations}
    )
