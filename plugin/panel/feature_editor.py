"""The form of the picked pipe or node."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from ...engine.jobs.interactive.pipe_sizes import (
    SizeOffer,
    is_locked,
    lock_cells,
    size_cells,
    sizes_on_offer,
)
from ...engine.jobs.interactive.state import Feature
from ...engine.model.errors import WaterwrightError
from ...engine.model.option import Option
from ...engine.model.setting_names import naming_settings
from ...engine.model.text import local_marks, mark, tr
from ...engine.tables import fields
from ...engine.tables.headers import Field
from ...engine.tables.settings import parse_setting
from ..forms import FORMS
from .open_study import OpenStudy
from .settings_form import text_field
from .widgets import Choice, Guard, button, icon_button, note, row, stack

NODE_FIELDS = (
    (fields.DEMAND, mark("Demand")),
    (fields.ELEVATION, mark("Elevation")),
    (fields.HEAD, mark("Water level")),
)
NODE_TYPES = next(field.choices for field in FORMS["nodes"] if field.name == "type")


class FeatureEditor(QWidget):
    """What the forms of pipes and of nodes share. `features` are those picked, by role and key.

    `commands` are called with the first of them.
    """

    def __init__(
        self, study: OpenStudy, guard: Guard, commands: Mapping[str, Callable[[Feature], None]]
    ) -> None:
        super().__init__()
        self._study, self._guard, self._commands = study, guard, commands
        self.features: Sequence[Feature] = ()
        self.title, self.results = note(is_bold=True), note()
        tip = tr("Open the form with all its columns")
        self._form = icon_button("/mActionFormView.svg", tip, partial(self._command, "form"))
        self.delete = icon_button("/mActionDeleteSelected.svg", tr("Delete"), self._delete)

    def _command(self, name: str) -> None:
        self._guard(lambda: self._commands[name](self.features[0]))

    def _delete(self) -> None:
        def delete() -> None:
            editor = self._study.editor()
            for feature in self.features:
                editor.delete(feature.layer, feature.key)
            self._study.apply(tr("Delete {name}", name=self.title.text()), editor)

        self._guard(delete)

    def _show_results(self, templates: Mapping[str, str]) -> None:
        """Show the first feature's result columns, each by its template."""
        feature, study = self.features[0], self._study
        found = study.state.results.get(feature.layer, {}) if study.state else {}
        cells = found.get(feature.key, {}) if len(self.features) == 1 else {}
        texts = (
            tr(text, value=abs(value) if column == "ww_q_lps" else value)
            for column, text in templates.items()
            if isinstance(value := cells.get(column), float)
        )
        self.results.setText(" · ".join(texts))
        self.results.setEnabled(study.is_checked)


class PipeEditor(FeatureEditor):
    """Picks or locks the size of one pipe or of several."""

    def __init__(
        self, study: OpenStudy, guard: Guard, commands: Mapping[str, Callable[[Feature], None]]
    ) -> None:
        super().__init__(study, guard, commands)
        self._offers: list[SizeOffer] = []
        self.sizes = Choice()
        self.sizes.setMaxVisibleItems(20)
        self.sizes.activated.connect(lambda index: guard(lambda: self._set_size(index)))
        self.lock = QCheckBox(tr("Lock"))
        self.lock.setToolTip(tr("Sizing leaves a locked pipe as it is, and still prices it."))
        self.lock.clicked.connect(lambda is_on: guard(lambda: self._set_lock(is_on)))
        tip = tr("Show the valves to close to repair this pipe, and what goes dry.")
        self.shutoff = button(tr("Shut-off"), partial(self._command, "shutoff"), tip)
        heading = row(self.title, self.shutoff, self._form, self.delete)
        stack(self, heading, row(self.sizes, self.lock), self.results)

    def refresh(self) -> None:
        study, first, state = self._study, self.features[0], self._study.state
        if len(self.features) == 1:
            self.title.setText(tr("Pipe {id}", id=study.editor().id_of(first.layer, first.key)))
        else:
            self.title.setText(tr("Pipes: {count:,}", count=len(self.features)))
        self._show_results(
            {
                "ww_len_m": mark("{value:,.0f} m"),
                "ww_q_lps": mark("{value:.2f} L/s"),
                "ww_v_ms": mark("{value:.2f} m/s"),
                "ww_loss_m": mark("loses {value:.2f} m"),
            }
        )
        self.shutoff.setVisible(len(self.features) == 1)
        for widget in (self.sizes, self.lock, self.shutoff):
            widget.setEnabled(study.is_checked and state is not None)
        if state is None or not study.is_checked or self.sizes.view().isVisible():
            return
        self.sizes.clear()
        try:
            self._offers = sizes_on_offer(state, first)
        except WaterwrightError:  # the list of problems says why
            self._offers = []
        has_classes = len({offer.size.pressure_class for offer in self._offers}) > 1
        for n, offer in enumerate(self._offers):
            self.sizes.addItem(_offer_text(offer, len(self.features) == 1, has_classes))
            self.sizes.setItemData(n, _offer_text(offer, False, has_classes), Choice.BRIEF)
        present = [n for n, offer in enumerate(self._offers) if offer.is_present]
        if len(self.features) > 1 or not present:
            self.sizes.addItem(self._other_size() if len(self.features) == 1 else "")
            present = [len(self._offers)]
        self.sizes.setCurrentIndex(present[0])
        self.lock.setChecked(all(is_locked(state, feature) for feature in self.features))

    def _other_size(self) -> str:
        """Describe a pipe that is existing, split or unsized."""
        feature = self.features[0]
        cells = self._study.editor().row(feature.layer, feature.key).values
        sizes = [cells.get(column) for column in ("ww_dn_mm", "ww_dn2_mm")]
        text = " / ".join(local_marks(f"{size:g}") for size in sizes if isinstance(size, float))
        return tr("{sizes} mm, as it is", sizes=text) if text else tr("Choose a size")

    def _set_size(self, index: int) -> None:
        if (state := self._study.state) and index < len(self._offers):
            size = self._offers[index].size
            name = tr("Size of {name}", name=self.title.text())
            self._write(name, {each: size_cells(state, each, size) for each in self.features})

    def _set_lock(self, is_on: bool) -> None:
        self.lock.setChecked(not is_on)  # until it is known to be allowed
        if state := self._study.state:
            name = tr("Lock of {name}", name=self.title.text())
            self._write(name, {each: lock_cells(state, each, is_on) for each in self.features})
            self.lock.setChecked(is_on)

    def _write(self, name: str, cells: Mapping[Feature, Mapping[str, object]]) -> None:
        editor = self._study.editor()
        for feature, values in cells.items():
            editor.set_cells(feature.layer, feature.key, values)
        self._study.apply(name, editor)


class NodeEditor(FeatureEditor):
    """Changes a node's type, demand and levels, in the units of its columns."""

    def __init__(
        self, study: OpenStudy, guard: Guard, commands: Mapping[str, Callable[[Feature], None]]
    ) -> None:
        super().__init__(study, guard, commands)
        tip = tr("Show the ground and the head along the way from the source.")
        self.profile = button(tr("Profile"), partial(self._command, "profile"), tip)
        self.type = Choice()
        self.type.activated.connect(
            lambda _: guard(lambda: self._set(fields.NODE_TYPE, self.type.currentData()))
        )
        grid = QGridLayout()
        self._labels = {field.name: note() for field, _ in NODE_FIELDS}
        self.fields: dict[str, QLineEdit] = {}
        for column, (field, label) in enumerate(NODE_FIELDS):
            self.fields[field.name] = text_field(partial(self._store, field, label))
            grid.addWidget(self._labels[field.name], 0, column)
            grid.addWidget(self.fields[field.name], 1, column)
            grid.setColumnStretch(column, 1)
        heading = row(self.title, self.type, self.profile, self._form, self.delete)
        heading.setStretch(1, 1)
        stack(self, heading, grid, self.results)

    def refresh(self) -> None:
        role, key = self.features[0].layer, self.features[0].key
        editor = self._study.editor()
        self.title.setText(tr("Node {id}", id=editor.id_of(role, key)))
        self.type.clear()
        for value, label in NODE_TYPES:
            self.type.addItem(tr(label), value)
        has_head = editor.cell(role, key, fields.HEAD) is not None
        kind = editor.cell(role, key, fields.NODE_TYPE) or ("reservoir" if has_head else "junction")
        if self.type.findData(kind) < 0:
            self.type.addItem(str(kind), kind)
        self.type.setCurrentIndex(self.type.findData(kind))
        self.type.setVisible(role == "nodes")
        for field, label in NODE_FIELDS:
            column, widget = editor.column(role, field), self.fields[field.name]
            unit = column.unit if column else field.quantity.units[0]
            self._labels[field.name].setText(f"{tr(label)} ({tr(unit.symbol)})")
            if not widget.isModified():
                widget.setText(_number_text(editor.cell(role, key, field)))
        if "dem" in self._study.content.rasters:
            self.fields[fields.ELEVATION.name].setPlaceholderText(tr("from the DEM"))
        self._show_results(
            {
                "ww_press_m": mark("Pressure {value:.1f} m"),
                "ww_spare_m": mark("{value:.1f} m to spare"),
                "ww_head_m": mark("head {value:,.1f} m"),
            }
        )
        self.profile.setEnabled(bool(self._study.state and self._study.state.studies))

    def _store(self, field: Field, label: str, text: str | None) -> None:
        def store() -> None:
            with naming_settings(lambda _: tr(label)):
                value = text and parse_setting(Option(field.name, label, ""), text)
            self._set(field, value)

        if self.features:
            self._guard(store)
            self.refresh()

    def _set(self, field: Field, value: object) -> None:
        editor = self._study.editor()
        editor.set_cell(self.features[0].layer, self.features[0].key, field, value)
        self._study.apply(tr("Edit {layer}", layer=self.title.text()), editor)


def _offer_text(offer: SizeOffer, is_alone: bool, has_classes: bool) -> str:
    size = offer.size
    name = tr("{size:g} mm", size=round(1000 * size.nominal, 3))
    material = tr("Ductile iron") if size.material == "Ductile iron" else size.material
    parts = [f"{name} {material or ''}".strip()]
    if has_classes and size.pressure_class:
        parts.append(tr("class {head:.0f} m", head=size.pressure_class))
    if is_alone and offer.velocity is not None:
        parts.append(tr("{value:.2f} m/s", value=offer.velocity))
    if is_alone:
        parts.append(tr("costs {cost:,.0f}", cost=offer.cost))
    return " · ".join(parts)


def _number_text(value: object) -> str:
    """Write a cell for editing. 1,250 gets a further 0, or it would be refused as unclear."""
    if isinstance(value, int | float):
        text = local_marks(f"{value:.8g}")
        return text + "0" if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) else text
    return "" if value is None else str(value)
