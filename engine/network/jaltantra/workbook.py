"""The settings and the tables of a JalTantra workbook, found by their labels."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from ...model.table import Row, Table
from ...model.text import tr
from ...tables.context import ReadContext
from ...tables.headers import Field
from ...tables.numbers import clean_text
from ...tables.reader import TableReader
from ...tables.spreadsheet.grid import Grid, to_table
from ...tables.spreadsheet.stacked_tables import GENERAL
from ...tables.units import normalize

TANK_SETTINGS, PUMP_SETTINGS = "ESR GENERAL DATA", "PUMP GENERAL DATA"
MAP_NODES, MAP_PIPES = "MAP NODE DATA", "MAP PIPE DATA"
_RECORDS = ("Network Name", "Organization Name", "Source Node Name")


class Workbook:
    """Reads a workbook's sections. Faults are recorded in `context`."""

    def __init__(self, name: str, sections: Mapping[str, Grid], context: ReadContext) -> None:
        self.name, self.sections, self.context = name, sections, context
        self._settings: dict[str, tuple[str, int, object]] = {}
        self._asked = set(map(normalize, _RECORDS))
        for title in (GENERAL, TANK_SETTINGS, PUMP_SETTINGS):
            for line, cells in sections.get(title, ()):
                label, *values = (cell for cell in cells if clean_text(cell))
                if values:
                    self._settings[normalize(str(label))] = str(label), line, values[0]

    @property
    def has_map(self) -> bool:
        """Whether any node has been placed on JalTantra's map."""
        return len(self.sections.get(MAP_NODES, ())) > 1

    def table(self, title: str, role: str) -> TableReader:
        """Return the reader of a section's table, which is empty if there is no such section."""
        name, grid = f"{self.name} [{title}]", self.sections.get(title)
        table = to_table(name, grid, position=0) if grid else Table(name, (), ())
        return TableReader(table, role, self.context)

    def _cell(self, label: str) -> tuple[TableReader, Field]:
        self._asked.add(key := normalize(label))
        _, line, value = self._settings.get(key, (label, 0, None))
        table = Table(self.name, (label,), (Row({label: value}, key=line),))
        return TableReader(table, "catalogue", self.context), Field(label)

    def text(self, label: str) -> str | None:
        """Return a setting as text, or None if it is empty or absent."""
        reader, field = self._cell(label)
        return reader.names(field)[0]

    def number(self, label: str, negative: bool = False) -> float | None:
        """Return a setting as a number, or None if it is empty or absent."""
        reader, field = self._cell(label)
        return reader.numbers(replace(field, negative=negative))[0]

    def flag(self, label: str) -> bool:
        """Return whether a setting is on."""
        reader, field = self._cell(label)
        return bool(reader.flags(field)[0])

    def ids(self, label: str) -> list[str]:
        """Return the ids that a setting lists, as in 4;7."""
        return re.findall(r"[^;,\s]+", self.text(label) or "")

    def require(self, *labels: str) -> None:
        """Record a fault for each of these settings that is empty or absent."""
        for label in (label for label in labels if self.text(label) is None):
            message = tr(
                "'{file}' has no value for '{label}'. Fill it in.", file=self.name, label=label
            )
            self.context.fault("missing_value", message)

    def not_asked_for(self, *titles: str) -> list[str]:
        """List the labels in these sections of the settings that have a value but were not read."""
        lines = {line for title in titles for line, _ in self.sections.get(title, ())}
        left = (each for key, each in self._settings.items() if key not in self._asked)
        return [label for label, line, _ in left if line in lines]
