"""Styles and stacks result layers as QGIS loads them."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass, field

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt import sip

from ..plugin.styles.catalogue import STYLES, apply_style, show_legend

LIE_ON_PIPES = ("segments", "criticality")  # so they start unchecked beside them

STYLE, RUN = "waterwright/style", "waterwright/run"

# QGIS owns a post-processor's C++ half only. Unless the Python half is kept, nothing is styled.
_waiting: list[Styler] = []


@dataclass
class Run:
    """What the stylers of one run share, across all the steps of a model."""

    styles: set[str] = field(default_factory=set)
    depths: dict[str, int] = field(default_factory=dict)  # of the layers loaded so far, by id


class Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: str, run: Run) -> None:
        super().__init__()
        self._style, self.run = style, run
        run.styles.add(style)

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        apply_style(layer, self._style)
        self.run.depths[layer.id()] = list(STYLES).index(self._style)
        layer.setCustomProperty(STYLE, self._style)
        layer.setCustomProperty(RUN, next(iter(self.run.depths)))
        project = context.project()
        if project and (node := project.layerTreeRoot().findLayer(layer.id())):
            shown = not (self._style in LIE_ON_PIPES and "pipes" in self.run.styles)
            node.setItemVisibilityChecked(shown)
            show_legend(node, shown)
            _stack(project, layer.id(), self.run.depths)
            _hide_superseded(project, layer)


def style_on_load(context: QgsProcessingContext, styles: Mapping[str, str]) -> None:
    """`styles` names the style for each destination."""
    _waiting[:] = [styler for styler in _waiting if not sip.isdeleted(styler)]
    earlier = (each.postProcessor() for each in context.layersToLoadOnCompletion().values())
    run = next((each.run for each in earlier if isinstance(each, Styler)), Run())
    for destination, style in styles.items():
        if context.willLoadLayerOnCompletion(destination):
            _waiting.append(styler := Styler(style, run))
            context.layerToLoadOnCompletionDetails(destination).setPostProcessor(styler)


def skip_loading(context: QgsProcessingContext, destinations: Set[str]) -> None:
    """An empty layer is written for models and scripts, but would only clutter the project."""
    to_load = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion(
        {key: to_load[key] for key in to_load.keys() - destinations}
    )


def _hide_superseded(project: QgsProject, layer: QgsMapLayer) -> None:
    """Uncheck earlier runs on the same network, whose labels would mix with the new ones."""
    nodes = [node for node in project.layerTreeRoot().findLayers() if node.layer()]
    earlier = {
        other.customProperty(RUN)
        for other in (node.layer() for node in nodes)
        if other.customProperty(STYLE) == layer.customProperty(STYLE) != "problems"
        and other.extent() == layer.extent()
    } - {layer.customProperty(RUN)}
    for node in nodes:
        if str(node.layer().customProperty(RUN)) in earlier:
            node.setItemVisibilityChecked(False)
            show_legend(node, False)


def _stack(project: QgsProject, layer_id: str, depths: Mapping[str, int]) -> None:
    """QGIS loads results in the order of their names, which can bury nodes under pipes."""
    node = project.layerTreeRoot().findLayer(layer_id)
    group = node.parent()
    siblings = group.children()
    over = [
        siblings.index(other)
        for other in map(group.findLayer, depths)
        if other in siblings and depths[other.layerId()] < depths[layer_id]
    ]
    if over and max(over) > siblings.index(node):
        group.insertChildNode(max(over) + 1, node.clone())
        group.removeChildNode(node)
