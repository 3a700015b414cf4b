"""A form for any of the jobs' options, which saves each one as it is changed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtWidgets import QBoxLayout, QCheckBox, QGridLayout, QLineEdit, QVBoxLayout, QWidget

from ...engine.jobs.interactive.settings import USUAL_VALUES
from ...engine.jobs.job import Job
from ...engine.jobs.study.settings import (
    as_text,
    given_settings,
    inherited_settings,
    preset_settings,
    with_rivals,
)
from ...engine.model.option import Option, OptionKind
from ...engine.model.text import local_marks, tr
from ...engine.tables.settings import parse_setting
from .open_study import OpenStudy
from .widgets import Choice, Guard, note, row

FIELD_WIDTH = 16  # in characters


class SettingsForm(QWidget):
    """The fields of some options of a job. `fields` holds each one's widget by name."""

    def __init__(self, study: OpenStudy, job: Job, options: Sequence[Option], guard: Guard) -> None:
        super().__init__()
        self._study, self._job, self._options, self._guard = study, job, options, guard
        self.fields: dict[str, QWidget] = {}
        self._labels: dict[str, QWidget] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(0, 1)
        width = FIELD_WIDTH * self.fontMetrics().averageCharWidth() + 16
        for option in options:
            unit = f" ({tr(option.unit)})" if option.unit else ""
            label, field = note(tr(option.label) + unit), self._field(option)
            field.setAccessibleName(label.text())
            for widget in (label, field):
                widget.setToolTip(f"<p>{escape(tr(option.help))}</p>")  # a paragraph wraps
            line = grid.rowCount()
            if isinstance(field, Choice) and field.needed_width() > width:
                grid.addLayout(self._wide_row(label, field), line, 0, 1, 2)
            else:
                field.setFixedWidth(width)
                grid.addWidget(label, line, 0)
                grid.addWidget(field, line, 1)
            self.fields[option.name], self._labels[option.name] = field, label
        self.refresh()

    def refresh(self) -> None:
        """Show the scenario's values. A preset's or a default is grey, and one's own is bold."""
        given = given_settings(self._job, self._study.scenario)
        inherited = inherited_settings(self._job, self._study.scenario)
        from_preset = preset_settings(given)
        # A preset file, or another way of saying the same thing, may take a usual value's place.
        taken = with_rivals([*given, *inherited])
        has_file = "preset_file" in self._study.scenario.documents
        usual = {name: v for name, v in USUAL_VALUES.items() if not (has_file or name in taken)}
        for option in self._options:
            name, field = option.name, self.fields[option.name]
            own = given.get(name, None if name in from_preset else inherited.get(name))
            text = own or inherited.get(name)
            value = option.default if text is None else parse_setting(option, text)
            self._labels[name].setStyleSheet("font-weight: bold;" if own else "")
            if isinstance(field, QCheckBox):
                field.setChecked(bool(value))
            elif isinstance(field, Choice):
                if value and field.findData(value) < 0:
                    field.addItem(str(value), value)
                field.setCurrentIndex(max(field.findData(value), 0))
                texts = field.currentText(), tr(option.help)  # the field may cut a choice off
                field.setToolTip("".join(f"<p>{escape(each)}</p>" for each in texts))
            elif isinstance(field, QLineEdit) and not (field.hasFocus() and field.isModified()):
                field.setText(own or "")
                value = usual.get(name) if value is None else value
                hint = "" if value is None or own else as_text(value)
                field.setPlaceholderText(local_marks(hint) if option.is_numeric else hint)

    def _wide_row(self, label: QWidget, field: Choice) -> QBoxLayout:
        """Give a list of long choices the room that it needs, under its label if need be."""
        if field.needed_width() <= 2 * FIELD_WIDTH * self.fontMetrics().averageCharWidth():
            field.setFixedWidth(field.needed_width())
            return row(label, field)
        layout = QVBoxLayout()
        layout.addWidget(label)
        layout.addWidget(field)
        return layout

    def _field(self, option: Option) -> QWidget:
        def store(text: str | None) -> None:
            self._guard(lambda: self._study.change_settings(self._job, {option.name: text}))
            self.refresh()  # a value that was refused goes back

        if option.kind is OptionKind.FLAG:
            box = QCheckBox()
            box.clicked.connect(lambda is_on: store(as_text(is_on)))
            return box
        if option.kind in (OptionKind.CHOICE, OptionKind.COLUMN):
            choice = Choice()
            for value, label in self._choices(option):
                choice.addItem(label, value)
            choice.activated.connect(lambda _: store(choice.currentData()))
            return choice
        return text_field(store)

    def _choices(self, option: Option) -> list[tuple[str | None, str]]:
        unset = [(None, tr("Automatic"))] if option.default is None else []
        if option.kind is OptionKind.CHOICE:
            return [*unset, *((value, tr(label)) for value, label in option.choices)]
        layer = self._study.content.layers.get(option.of_input or "")
        return [*unset, *((name, name) for name in (layer.table.columns if layer else ()))]


def text_field(store: Callable[[str | None], None]) -> QLineEdit:
    """Create a field that hands on its text, or None, once the user has finished changing it."""
    field = QLineEdit()
    palette = field.palette()  # the default's grey would fade once a job has disabled the page
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor(Qt.GlobalColor.darkGray))
    field.setPalette(palette)

    def finish() -> None:
        if field.isModified():
            field.setModified(False)
            store(field.text().strip() or None)

    field.editingFinished.connect(finish)
    return field
