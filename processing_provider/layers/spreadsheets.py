"""Which layers the engine reads from their file: QGIS misreads titles, UTF-16 and code pages."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from ...engine.model.table import Table
from ...engine.tables.spreadsheet import SPREADSHEET_SUFFIXES, WORKBOOK_SUFFIXES, read_table
from .reading import location


@dataclass(frozen=True)
class Spreadsheet:
    """A CSV file or a workbook's sheet, to be read by the engine rather than by QGIS."""

    path: Path
    sheet: str | None

    def table(self, role: str) -> Table:
        return read_table(self.path, self.sheet, role)


def whole_spreadsheet(value: object, layer: QgsVectorLayer | None) -> Spreadsheet | None:
    """Return the spreadsheet behind an input, if all of it is to be read as it was saved.

    Returns None where the user selected, filtered or edited rows in QGIS.
    """
    if layer is None:
        if isinstance(value, str) and is_spreadsheet(value):
            return Spreadsheet(Path(value), None)
        return None
    place = location(layer)
    if place is None or not is_spreadsheet(place[0]) or layer.isSpatial():
        return None
    if _is_partial(value) or _differs_from_file(layer) or "|layerid=" in layer.source():
        return None
    path, sheet = place
    return Spreadsheet(path, sheet if path.suffix.lower() in WORKBOOK_SUFFIXES else None)


def is_spreadsheet(path: Path | str) -> bool:
    """Return whether the path is an existing file in a spreadsheet format that the engine reads."""
    return Path(path).suffix.lower() in SPREADSHEET_SUFFIXES and os.path.isfile(path)


def _is_partial(value: object) -> bool:
    return isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")  # since QGIS 3.32
    )


def _differs_from_file(layer: QgsVectorLayer) -> bool:
    joined_or_virtual = len(layer.fields()) != len(layer.dataProvider().fields())
    return bool(layer.subsetString() or layer.isModified() or joined_or_virtual)
