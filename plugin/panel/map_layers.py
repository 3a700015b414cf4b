"""The study's layers in the project: one group, which always shows the current scenario."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtXml import QDomDocument

from ...engine.jobs.study.content import NETWORK_ROLES, SHARED_ROLES, StudyContent, StudyLayer
from ...engine.jobs.study.job_io import RUN_PROBLEMS, SERVED_BUILDINGS
from ...engine.jobs.study.store import (
    SHARED,
    StudyNotSavedError,
    StudyStore,
    raster_source,
    table_name,
)
from ...engine.model.table import Table
from ...engine.model.text import tr
from ...processing_provider.layers.crs import native_crs
from ...processing_provider.layers.reading import location
from ...processing_provider.roles import STUDY_ROLE, assign_role
from ...processing_provider.styles.ground import tint_by_level
from ...processing_provider.styles.registry import STYLES
from ...processing_provider.styles.stacking import show_legend
from ..forms import FORMS
from .layer_styles import style_layer, style_of

RESTYLED = "waterwright/restyled"  # by the user, whose style then stays
STALE_OPACITY = 0.3
_NOT_SHOWN = (RUN_PROBLEMS, "segments", "epanet", "coverage", "check_pipes", "check_nodes")
_UNDER_RESULTS = ("sources", "mains", "buildings", "streets")
_START_UNCHECKED = ("fittings", "zones", "shutoff_segments", "designs")


def study_in(project: QgsProject) -> Path | None:
    """Return the file of the study whose layers a project has."""
    for layer in project.mapLayers().values():
        is_ours = isinstance(layer, QgsVectorLayer) and layer.customProperty(STUDY_ROLE)
        if is_ours and (place := location(layer)):
            return place[0]
    return None


def remove_study_layers(project: QgsProject) -> None:
    """Take any study's layers, and their group, out of a project."""
    layers = project.mapLayers()
    project.removeMapLayers([key for key in layers if layers[key].customProperty(STUDY_ROLE)])
    if (group := _group_in(project)) is not None and not group.children():
        group.parent().removeChildNode(group)


class StudyLayers:
    """Keeps the project's layers in step with the study's file, which they read.

    `on_edit` is told the role of a layer that was edited with QGIS's own tools, once it is saved.
    `on_pending` is told when such edits could not be saved, or were then given up.
    """

    def __init__(
        self, store: StudyStore, on_edit: Callable[[str], None], on_pending: Callable[[], None]
    ) -> None:
        self._on_pending = on_pending
        self._store, self._on_edit, self._project = store, on_edit, QgsProject.instance()
        self._layers: dict[str, QgsMapLayer] = {}
        self._shown: dict[str, tuple[Table, str]] = {}  # and the SQL of its table
        self._styled: dict[str, object] = {}
        self._covered: set[str] = set()
        self._outline: object = None
        self.is_reloading = False
        self._is_ours = False
        self._is_closed = self._is_pending = False
        self._connections: list[tuple[QgsVectorLayer, Any, Callable[[], None]]] = []

    @property
    def has_pending_edits(self) -> bool:
        """Whether the map shows edits that QGIS has not saved, and the check has not seen."""
        layers = map(self.layer, self._layers)
        return any(isinstance(each, QgsVectorLayer) and each.isModified() for each in layers)

    def adopt(self) -> None:
        """Take over the study's layers in a project that was saved with them."""
        for layer in self._project.mapLayers().values():
            if role := layer.customProperty(STUDY_ROLE):
                self._watch(role, layer)

    def layer(self, role: str) -> QgsMapLayer | None:
        """Return the layer of a role, unless the user has removed it."""
        layer = self._layers.get(role)
        return None if layer is None or sip.isdeleted(layer) else layer

    def has_layers_of(self, content: StudyContent) -> bool:
        """Whether the map has a study's layers and columns already, whatever their rows."""
        return _outline(content) == self._outline

    def show(self, content: StudyContent) -> None:
        """Add, reload and remove layers, so that the map shows a study as it was saved."""
        held, self._outline = _shown_layers(content), _outline(content)
        self._group().setName(f"{self._store.path.stem}: {content.scenario.name}")
        for role in list(self._layers.keys() - held.keys() - content.rasters.keys()):
            self._remove(role)
        schemas = self._store.schemas()
        with self._styling():
            for role, name in content.rasters.items():
                self._show_raster(role, raster_source(self._store.path, name))
            for role, each in held.items():
                name = table_name(SHARED if role in SHARED_ROLES else content.current, role)
                self._show_table(role, each, name, schemas.get(name, ""))
                if role not in ("nodes", "problems"):  # those follow the live check
                    self.mark_stale(role, each, content.scenario.is_stale(each))

    def mark_stale(self, role: str, held: StudyLayer, is_stale: bool) -> None:
        """Fade a result that no longer belongs to the design, and say so in its name."""
        if (layer := self.layer(role)) is None:
            return
        name = tr("{layer} (out of date)", layer=tr(held.title)) if is_stale else tr(held.title)
        if layer.name() == name:
            return
        layer.setName(name)
        if layer.isSpatial():
            with self._styling():
                layer.setOpacity(STALE_OPACITY if is_stale else 1.0)
                layer.setLabelsEnabled(not is_stale and layer.labeling() is not None)
            layer.triggerRepaint()

    def save_styles(self) -> None:
        """Store each layer's style in the study, for whoever opens the file."""
        styles = {}
        for layer in map(self.layer, self._layers):
            if isinstance(layer, QgsVectorLayer) and (place := location(layer)) and place[1]:
                layer.exportNamedStyle(document := QDomDocument())
                _forget_role(document)
                styles[place[1]] = document.toString()
        with suppress(StudyNotSavedError):  # the project has them too, and they are saved again
            self._store.save_styles(styles)

    def close(self) -> None:
        """Stop following the layers, and leave them in the project."""
        self._is_closed = True
        for layer, signal, slot in self._connections:
            if not sip.isdeleted(layer):
                signal.disconnect(slot)
        self._connections = []

    def _show_table(self, role: str, held: StudyLayer, name: str, schema: str) -> None:
        source, layer = f"{self._store.path}|layername={name}", self.layer(role)
        table, last_schema = self._shown.get(role, (None, schema))
        is_new = layer is None
        if layer is None:
            layer = QgsVectorLayer(source, tr(held.title))  # with the style that the study has
            self._add(role, layer, self._depth(role, held), held.revision is None)
            if role in _START_UNCHECKED:
                self.set_visible(role, False)
        elif layer.source() != source or schema != last_schema or not layer.isValid():
            layer.rollBack()
            with self._keeping_selection(layer):
                layer.setDataSource(source, layer.name(), "ogr")
            self._styled.pop(role, None)
        elif table is held.table:
            return
        else:
            with self._keeping_selection(layer):
                layer.reload()
            layer.updateExtents()
        if layer.isSpatial() and held.table.crs is None:
            layer.setCrs(native_crs(None))
        if role == SERVED_BUILDINGS and is_new:
            self.set_visible("buildings", False)
        self._shown[role] = held.table, schema
        if self._styled.get(role) != (style := style_of(role, held)):
            self._styled[role] = style
            if not layer.customProperty(RESTYLED):
                style_layer(layer, role, held)
                layer.setLabelsEnabled(layer.labelsEnabled() and layer.opacity() > STALE_OPACITY)
            if is_new:
                node = self._project.layerTreeRoot().findLayer(layer.id())
                show_legend(
                    node,
                    role not in ("problems", *_START_UNCHECKED)
                    and (role in FORMS or bool(held.revision)),
                )
        layer.triggerRepaint()

    def set_visible(self, role: str, is_visible: bool) -> None:
        """Check or uncheck a layer."""
        layer = self.layer(role)
        if layer is not None and (node := self._project.layerTreeRoot().findLayer(layer.id())):
            node.setItemVisibilityChecked(is_visible)

    def cover(self, roles: Collection[str]) -> None:
        """Hide some layers while a temporary one stands in for them, and show the last again."""
        checked = {layer.id() for layer in self._project.layerTreeRoot().checkedLayers()}
        for role in self._covered:
            self.set_visible(role, True)
        shown = (r for r in roles if (layer := self.layer(r)) is not None and layer.id() in checked)
        self._covered = {*shown, *self._covered.intersection(roles)}
        for role in self._covered:
            self.set_visible(role, False)

    def _show_raster(self, role: str, source: str) -> None:
        layer = self.layer(role)
        # QGIS may spell the path in another way, but the table's name tells rasters apart.
        if layer is not None and layer.isValid() and layer.source()[-12:] == source[-12:]:
            return
        self._remove(role)
        layer = QgsRasterLayer(source, tr("Ground") if role == "dem" else tr("Population"))
        if role == "dem" and layer.isValid():
            tint_by_level(layer)
        self._add(role, layer, len(STYLES) + len(_UNDER_RESULTS) + 2, True)
        show_legend(self._project.layerTreeRoot().findLayer(layer.id()), False)

    def _depth(self, role: str, held: StudyLayer) -> int:
        if role in _UNDER_RESULTS:
            return len(STYLES) + _UNDER_RESULTS.index(role) - (role == "sources") * 10
        name = role if role in ("pipes", "nodes") else held.style
        depth = list(STYLES).index(name) if name in STYLES else len(STYLES) + len(_UNDER_RESULTS)
        is_over_network = held.revision is not None and role not in NETWORK_ROLES
        return min(depth, list(STYLES).index("segments")) if is_over_network and name else depth

    def _add(self, role: str, layer: QgsMapLayer, depth: int, is_input: bool) -> None:
        layer.setCustomProperty(STUDY_ROLE, role)
        layer.setCustomProperty("waterwright/depth", depth)
        if is_input:
            assign_role(layer, role.upper())
        group = self._group()
        others = (node.layer() for node in group.findLayers() if node.layer() is not None)
        above = sum(int(each.customProperty("waterwright/depth", 0)) < depth for each in others)
        self._project.addMapLayer(layer, False)
        group.insertLayer(min(above, len(group.children())), layer)
        self._watch(role, layer)

    def _remove(self, role: str) -> None:
        if (layer := self.layer(role)) is not None:
            self._project.removeMapLayer(layer.id())
        for known in (self._layers, self._shown, self._styled):
            known.pop(role, None)

    def _watch(self, role: str, layer: QgsMapLayer) -> None:
        self._layers[role] = layer
        if not isinstance(layer, QgsVectorLayer):
            return

        has_changes = False

        def restyled() -> None:
            if not self._is_ours:
                layer.setCustomProperty(RESTYLED, True)

        def commit() -> None:
            if self._is_closed or sip.isdeleted(layer) or layer.isEditCommandActive():
                return
            if layer.isModified() and not layer.commitChanges(False):
                self._is_pending = True
            if self._is_pending:
                self._is_pending = self.has_pending_edits
                self._on_pending()

        def note_changes() -> None:
            nonlocal has_changes
            has_changes = layer.isModified()  # QGIS also commits when edit mode merely ends

        def committed() -> None:
            if has_changes:
                self._on_edit(role)

        def commit_soon() -> None:
            timer.start(0)

        # One timer for a burst of edits, such as the field calculator's.
        timer = QTimer(layer)
        timer.setSingleShot(True)

        # A study is saved as you go, so an edit in QGIS's own table or form is saved at once.
        for signal, slot in (
            (layer.rendererChanged, restyled),
            (timer.timeout, commit),
            (layer.editCommandEnded, commit_soon),
            (layer.layerModified, commit_soon),  # a script or a plugin may open no command
            (layer.afterRollBack, commit_soon),
            (layer.beforeCommitChanges, note_changes),
            (layer.afterCommitChanges, committed),
        ):
            signal.connect(slot)
            self._connections.append((layer, signal, slot))

    def _group(self) -> QgsLayerTreeGroup:
        if (group := _group_in(self._project)) is None:
            group = self._project.layerTreeRoot().insertGroup(0, "")
            group.setCustomProperty(STUDY_ROLE, True)
        return group

    @contextmanager
    def _keeping_selection(self, layer: QgsVectorLayer) -> Iterator[None]:
        """QGIS empties the selection of a layer whose data change."""
        selected, self.is_reloading = layer.selectedFeatureIds(), True
        try:
            yield
            if selected:
                layer.selectByIds(selected)
        finally:
            self.is_reloading = False

    @contextmanager
    def _styling(self) -> Iterator[None]:
        before, self._is_ours = self._is_ours, True
        try:
            yield
        finally:
            self._is_ours = before


def _shown_layers(content: StudyContent) -> dict[str, StudyLayer]:
    return {
        role: each
        for role, each in content.layers.items()
        if role not in _NOT_SHOWN and not role.endswith("_segments")
    }


def _outline(content: StudyContent) -> object:
    columns = {role: each.table.columns for role, each in _shown_layers(content).items()}
    return content.current, content.rasters, columns


def _group_in(project: QgsProject) -> QgsLayerTreeGroup | None:
    groups = project.layerTreeRoot().findGroups(True)
    return next((group for group in groups if group.customProperty(STUDY_ROLE)), None)


def _forget_role(style: QDomDocument) -> None:
    """Keep a table that someone adds by hand from passing for the panel's own layer."""
    options = style.elementsByTagName("Option")
    for node in [options.at(n) for n in range(options.count())]:
        if node.toElement().attribute("name") == STUDY_ROLE:
            node.parentNode().removeChild(node)
