"""The third page: the design jobs, the map tools, the picked feature and the problems."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QToolButton, QWidget

from ...engine.jobs.interactive.clicks import PipeShutoff, pipe_shutoff
from ...engine.jobs.interactive.remedies import Remedy, applied
from ...engine.jobs.interactive.state import Feature, LiveProblem
from ...engine.jobs.job import Result
from ...engine.jobs.registry import find_job
from ...engine.jobs.study.content import NODE_ROLES
from ...engine.jobs.study.job_io import input_tables, missing_inputs, with_result
from ...engine.jobs.study.network_edits import Anchor
from ...engine.jobs.study.settings import as_text
from ...engine.jobs.study.steps import next_design_job
from ...engine.model.errors import InputError
from ...engine.model.text import tr
from ...processing_provider.layers.crs import native_crs
from ...processing_provider.layers.shapes import to_geometry
from .feature_editor import NodeEditor, PipeEditor
from .importing import study_extent, with_blank_network
from .job_chooser import JobChooser
from .job_runs import JobRuns
from .map_tools import DrawPipeTool, MoveNodeTool, PickTool, StudyTool, rubber_band
from .open_study import SIZE, OpenStudy
from .problem_list import ProblemList
from .profile_window import ProfileWindow
from .widgets import Guard, icon_button, note, row, stack

PICKABLE = (*NODE_ROLES, "pipes")
MOST_MARKED = 100
STREET_SCALE = 3000  # at which the nodes show their pressures
SHUTOFF_STYLES = ("valves_to_close", "dry_pipes", "dry_nodes", "dry_buildings")


class DesignPage(QWidget):
    """The picked features are the map's selection, so QGIS's own tools select them too."""

    picked = pyqtSignal()

    def __init__(
        self,
        study: OpenStudy,
        iface: QgisInterface,
        chooser: JobChooser,
        runs: JobRuns,
        guard: Guard,
    ) -> None:
        super().__init__()
        self._study, self._iface, self._runs, self._guard = study, iface, runs, guard
        self.chooser, canvas = chooser, iface.mapCanvas()
        self._is_picking = False
        self._mark = rubber_band(canvas, "#70ff00ff", 8)  # QGIS's yellow is lost on a thin pipe
        self.tools: dict[str, StudyTool] = {
            "pick": PickTool(canvas, study, lambda a, more: guard(lambda: self._pick(a, more))),
            "draw": DrawPipeTool(
                canvas, study, lambda anchors: guard(lambda: self.draw_pipe(anchors))
            ),
            "move": MoveNodeTool(canvas, study, lambda a, b: guard(lambda: self.move_node(a, b))),
        }
        self._hints = {
            "pick": tr("Click a pipe or a node on the map. Shift adds more pipes."),
            "draw": tr("Click along the route. End on a node or a pipe, or with a right click."),
            "move": tr("Drag a node to its new place. Its pipes follow."),
        }
        self.buttons = {
            "pick": self._tool_button("pick", "/mActionIdentify.svg", tr("Pick")),
            "draw": self._tool_button("draw", "/mActionCaptureLine.svg", tr("Draw pipe")),
            "move": self._tool_button("move", "/mActionMoveFeaturePoint.svg", tr("Move node")),
        }
        self.resize_menu = self._resize_button()
        self.profile = ProfileWindow(study, canvas, self)
        commands = {
            "form": self._open_form,
            "shutoff": self._shutoff,
            "profile": self.profile.show_node,
        }
        self.pipe = PipeEditor(study, guard, commands)
        self.node = NodeEditor(study, guard, commands)
        self.hint, self.problems = note(), ProblemList(study, guard, self.go_to, self._apply_remedy)
        tools = row(*self.buttons.values(), self.resize_menu, grows=None)
        tools.insertStretch(len(self.buttons), 1)
        parts = chooser, tools, self.hint, self.pipe, self.node, self.problems
        layout = stack(self, *parts, margin=6)
        layout.setStretchFactor(self.problems, 100)
        layout.addStretch(1)
        canvas.mapToolSet.connect(self._show_tool)
        canvas.selectionChanged.connect(self._follow_selection)

    def refresh(self) -> None:
        self.chooser.suggest(next_design_job(self._study.content))
        self.chooser.refresh()
        self.problems.refresh()
        self._show_selection()

    def remove(self) -> None:
        """Take the tools off the map."""
        self._iface.mapCanvas().mapToolSet.disconnect(self._show_tool)
        self._iface.mapCanvas().selectionChanged.disconnect(self._follow_selection)
        self.profile.remove()
        self._iface.mapCanvas().scene().removeItem(self._mark)
        for tool in self.tools.values():
            tool.remove()

    def use_tool(self, name: str) -> None:
        """Put one of `tools` on the map. Drawing starts a network where there is none."""
        study = self._study
        if name == "draw" and not {"pipes", "nodes"} <= study.content.layers.keys():
            extent = study_extent(study.content)
            crs = extent[1] if extent else QgsProject.instance().crs()
            study.update(with_blank_network(study.content, crs))
        self._iface.mapCanvas().setMapTool(self.tools[name])
        self._show_tool()

    def selected(self, role: str) -> list[Feature]:
        """List the selected features of a layer that still exist."""
        layer, held = self._study.layers.layer(role), self._study.scenario.layers.get(role)
        if layer is None or held is None or not (keys := set(layer.selectedFeatureIds())):
            return []
        return [Feature(role, row.key) for row in held.table.rows if row.key and row.key in keys]

    def select(self, features: Sequence[Feature]) -> None:
        """Select these features and no others of the network."""
        self._is_picking = True
        for role in PICKABLE:
            layer, keys = (
                self._study.layers.layer(role),
                {f.key for f in features if f.layer == role},
            )
            if layer is not None and keys != set(layer.selectedFeatureIds()):
                layer.selectByIds(list(keys))
        self._is_picking = False
        self._show_selection()

    def go_to(self, problem: LiveProblem) -> None:
        """Zoom to a problem, and pick its node or pipe."""
        self.select([problem.feature] if problem.feature else [])
        if problem.point is None or self._study.state is None:
            return
        canvas, crs = self._iface.mapCanvas(), native_crs(self._study.state.crs)
        to_map = QgsCoordinateTransform(
            crs, canvas.mapSettings().destinationCrs(), QgsProject.instance()
        )
        canvas.setCenter(to_map.transform(QgsPointXY(*problem.point)))
        if crs.isValid():
            canvas.zoomScale(min(canvas.scale(), STREET_SCALE))
        canvas.refresh()

    def zoom_to_study(self) -> None:
        """Show the whole study on the map."""
        canvas, box = self._iface.mapCanvas(), QgsRectangle()
        (getattr(box, "setNull", None) or box.setMinimal)()  # its name before QGIS 3.34
        for layer in map(self._study.layers.layer, ("pipes", "streets", "sources")):
            if layer is not None and layer.isSpatial() and layer.featureCount() > 0:
                box.combineExtentWith(
                    canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
                )
        dem = self._study.layers.layer("dem")
        if dem is not None and not (box.width() > 0 or box.height() > 0):  # nothing is drawn yet
            box = canvas.mapSettings().layerExtentToOutputExtent(dem, dem.extent())
        if box.width() > 0 or box.height() > 0:
            box.scale(1.08)
            canvas.setExtent(box)
            canvas.refresh()

    def _follow_selection(self, _: object) -> None:
        if not self._is_picking and not self._study.layers.is_reloading:
            self._guard(self._show_selection)

    def _show_selection(self) -> None:
        pipes = self.selected("pipes")
        nodes = [] if pipes else [node for role in NODE_ROLES for node in self.selected(role)]
        for editor, features in ((self.pipe, pipes), (self.node, nodes[:1])):
            editor.setVisible(bool(features))  # first, so that a field being typed in is stored
            editor.features = features
            if features:
                editor.refresh()
        self._mark.reset()
        if 0 < len(picked := pipes or nodes[:1]) <= MOST_MARKED:
            layer = self._study.layers.layer(picked[0].layer)
            if layer is not None and layer.isSpatial():
                keys = {each.key for each in picked}  # the layer may not show the last edit yet
                table = self._study.scenario.layers[picked[0].layer].table
                shapes = (row.shape for row in table.rows if row.key in keys and row.shape)
                lines = [to_geometry(shape, table.geometry) for shape in shapes]
                self._mark.setToGeometry(QgsGeometry.collectGeometry(lines), layer)
        self.resize_menu.setEnabled(bool(self._study.state and self._study.state.studies))
        self._show_tool()

    def _show_tool(self, *_: object) -> None:
        active = self._iface.mapCanvas().mapTool()
        name = next((name for name, tool in self.tools.items() if tool is active), None)
        for each, tool_button in self.buttons.items():
            tool_button.setChecked(each == name)
            tool_button.setEnabled(each == "draw" or self._study.has_pipes)
        is_picked = name == "pick" and (self.pipe.features or self.node.features)
        is_shown = name and not is_picked and (self._study.has_pipes or name == "draw")
        self.hint.setText(self._hints[name] if name and is_shown else "")

    def _tool_button(self, name: str, icon: str, text: str) -> QToolButton:
        made = icon_button(icon, text, lambda: self._guard(lambda: self.use_tool(name)))
        made.setCheckable(True)
        return made

    def _resize_button(self) -> QToolButton:
        made = QToolButton()
        made.setText(tr("Resize"))
        made.setToolTip(tr("Meet the rules by changing as few of the present sizes as possible."))
        made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        made.setMenu(menu := QMenu(made))
        for text, scope in (
            (tr("Any pipes that are not locked"), "all"),
            (tr("Only the selected pipes"), "selected"),
            (tr("All but the selected pipes"), "others"),
        ):
            action = menu.addAction(text)
            action.triggered.connect(
                lambda _=False, s=scope: self._guard(lambda: self.resize_pipes(s))
            )
        return made

    def resize_pipes(self, scope: str) -> None:
        """Meet the rules with the fewest changes to "all" pipes, the "selected" or the "others"."""
        extra = {"resize": "fewest"}
        if scope != "all":
            if not (chosen := {feature.key for feature in self.selected("pipes")}):
                raise InputError(tr("Select some pipes first. Shift and a click adds one more."))
            ids = self._study.editor().ids("pipes")
            listed = [name for key, name in ids.items() if (key in chosen) == (scope == "selected")]
            if not listed:
                raise InputError(tr("Every pipe is selected, so there are no others to resize."))
            extra["resize_pipes"] = ",".join(listed)
        self._runs.run_job(SIZE, extra)

    def _pick(self, anchor: Anchor, is_added: bool) -> None:
        self._iface.mapCanvas().setFocus()  # stores a field that was being typed in
        clicked = [Feature(anchor.role, anchor.key)] if anchor.role and anchor.key else []
        before = self.selected("pipes") if is_added else []
        self.select([each for each in (*before, *clicked) if (each in before) != (each in clicked)])
        self._clear_shutoff()
        if clicked and clicked[0].layer in NODE_ROLES and self.profile.isVisible():
            self.profile.show_node(clicked[0])
        if clicked:
            self.picked.emit()

    def draw_pipe(self, anchors: list[Anchor]) -> None:
        editor = self._study.editor()
        keys = editor.add_pipe(anchors)
        self._study.apply(tr("Draw pipe"), editor)
        self._select_edited([Feature("pipes", key) for key in keys])

    def move_node(self, node: Anchor, place: Anchor) -> None:
        if node.role and node.key:
            editor = self._study.editor()
            editor.move_node(node.role, node.key, place.point)
            self._study.apply(tr("Move node"), editor)
            self._select_edited([Feature(node.role, node.key)])

    def _select_edited(self, features: Sequence[Feature]) -> None:
        """Select without drawing the map, which is drawn with the results of the edit."""
        canvas = self._iface.mapCanvas()
        was_frozen = canvas.isFrozen()
        canvas.freeze(True)
        try:
            self.select(features)
        finally:
            canvas.freeze(was_frozen)

    def _open_form(self, feature: Feature) -> None:
        if (layer := self._study.layers.layer(feature.layer)) is not None:
            layer.startEditing()
            self._iface.openFeatureForm(layer, layer.getFeature(feature.key), False, True)
            layer.commitChanges() if layer.isModified() else layer.rollBack()

    def _shutoff(self, pipe: Feature) -> None:
        job, study = find_job("shutoff"), self._study
        if missing_inputs(job, self._study.content):
            message = tr(
                "The study has no isolation valves yet. Run Place fittings under Deliverables, or "
                "add your own under Data."
            )
            raise InputError(message)
        if (state := study.state) is None or not study.is_checked:
            raise InputError(tr("The design is being checked. Try again in a moment."))
        tables = {**state.request.tables, **input_tables(job, study.content)}
        settings = {**study.request(job).settings, **state.request.settings}
        asked = replace(state, request=replace(state.request, tables=tables, settings=settings))

        def keep(found: PipeShutoff) -> None:
            scenario = with_result(job, study.scenario, tables, Result(found.summary, found.tables))
            study.update(study.content.with_scenario(scenario))
            lines = (*found.instructions, *(warning.message for warning in found.warnings))
            self._runs.report(" ".join(lines), False)

        self._runs.start(tr(job.title), lambda _: pipe_shutoff(asked, pipe), keep)

    def _apply_remedy(self, remedy: Remedy) -> None:
        study = self._study
        if study.state and (remedy.cells or remedy.shapes):
            edited = applied(study.state.request, remedy).tables
            roles = {feature.layer for feature in (*remedy.cells, *remedy.shapes)}
            tables = {role: edited[role] for role in roles}
            study.change_scenario(remedy.label, study.scenario.with_tables(tables))
        if remedy.sizing is not None:
            settings = {name: value for name, value in remedy.sizing.items() if value is not None}
            self._runs.run_job(SIZE, {name: as_text(value) for name, value in settings.items()})

    def _clear_shutoff(self) -> None:
        scenario = self._study.scenario
        kept = {r: each for r, each in scenario.layers.items() if each.style not in SHUTOFF_STYLES}
        if len(kept) < len(scenario.layers) and not self._study.is_busy:
            self._study.update(self._study.content.with_scenario(replace(scenario, layers=kept)))
