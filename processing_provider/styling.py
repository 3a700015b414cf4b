"""Hands each result layer its style and its role as QGIS loads it."""

from __future__ import annotations

import uuid
from collections.abc import Mapping, Set
from dataclasses import dataclass, field

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)
from qgis.PyQt import sip

from .roles import RUN, assign_role
from .styles.registry import STYLE, STYLES, apply_style
from .styles.stacking import hide_superseded, show, stack
from .styles.temporal import show_first_hour

LIE_ON_PIPES = ("segments", "criticality")  # so they start unchecked beside them

# QGIS owns a post-processor's C++ half only. Unless the Python half is kept, nothing is styled.
_live_stylers: list[Styler] = []


@dataclass
class StylingRun:
    """What the stylers of one run share, across all the steps of a model."""

    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    styles: set[str | None] = field(default_factory=set)
    depths: dict[str, int] = field(default_factory=dict)  # of the layers loaded so far, by id


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Styles one result layer, records its role and orders it, once QGIS has loaded it."""

    def __init__(self, style: str | None, role: str | None, run: StylingRun) -> None:
        super().__init__()
        self._style, self._role, self.run = style, role, run
        run.styles.add(style)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.setCustomProperty(RUN, self.run.name)
        if self._role:
            assign_role(layer, self._role)
        if self._style is None:
            return
        apply_style(layer, self._style)
        layer.setCustomProperty(STYLE, self._style)
        self.run.depths[layer.id()] = list(STYLES).index(self._style)
        project = context.project()
        if project and project.layerTreeRoot().findLayer(layer.id()):
            shown = not (self._style in LIE_ON_PIPES and "pipes" in self.run.styles)
            show(stack(project, layer.id(), self.run.depths), shown)
            hide_superseded(project, layer)
            show_first_hour(layer)


def style_on_load(
    context: QgsProcessingContext, layers: Mapping[str, tuple[str | None, str | None]]
) -> None:
    """Have result layers styled as they load. `layers` gives each destination's style and role."""
    _live_stylers[:] = [styler for styler in _live_stylers if not sip.isdeleted(styler)]
    earlier = (each.postProcessor() for each in context.layersToLoadOnCompletion().values())
    run = next((each.run for each in earlier if isinstance(each, Styler)), StylingRun())
    for destination, (style, role) in layers.items():
        if context.willLoadLayerOnCompletion(destination):
            _live_stylers.append(styler := Styler(style, role, run))
            context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)


def skip_loading(context: QgsProcessingContext, destinations: Set[str]) -> None:
    """Keep these outputs out of the project. An empty layer is only for models and scripts."""
    to_load = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion(
        {key: to_load[key] for key in to_load.keys() - destinations}
    )
