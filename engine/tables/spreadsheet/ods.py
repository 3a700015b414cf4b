"""The sheets of an OpenDocument workbook, streamed so that repeated cells cost nothing."""

from __future__ import annotations

from xml.parsers import expat

from .grid import MAX_COLUMNS, Grid, add_row

_CELLS = ("table-cell", "covered-table-cell")
_NUMERIC = ("float", "currency", "percentage")


def read_ods(name: str, content: bytes) -> dict[str, Grid]:
    """Parse a workbook's content.xml into the grids of its non-empty sheets, by title."""
    sheets = _OdsContentHandler(name)
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = sheets.start
    parser.EndElementHandler = sheets.end
    parser.CharacterDataHandler = sheets.text
    parser.StartDoctypeDeclHandler = _refuse_entities
    parser.Parse(content, True)
    return {title: grid for title, grid in sheets.grids.items() if grid}


def _refuse_entities(*_: object) -> None:
    raise ValueError("a workbook has no document type declaration")


class _OdsContentHandler:
    """Builds the grids from the XML parser's events."""

    def __init__(self, name: str) -> None:
        self.grids: dict[str, Grid] = {}
        self._name = name
        self._grid: Grid = []
        self._line, self._repeats, self._in_comment = 1, 1, False
        self._cells: list[object] = []
        self._cell: dict[str, str] = {}
        self._text: list[str] = []
        self._merged: dict[int, tuple[int, object]] = {}  # column -> last line, value

    def start(self, tag: str, qualified: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        attributes = {key.rpartition(" ")[2]: value for key, value in qualified.items()}
        if tag == "table":
            self._grid = self.grids.setdefault(attributes.get("name", ""), [])
            self._line, self._merged = 1, {}
        elif tag == "table-row":
            self._cells, self._repeats = [], int(attributes.get("number-rows-repeated", 1))
        elif tag in _CELLS:
            self._cell, self._text = attributes, []
        elif tag == "annotation":
            self._in_comment = True
        elif tag in ("p", "s", "tab", "line-break"):
            self.text(" ")

    def text(self, text: str) -> None:
        if not self._in_comment:
            self._text.append(text)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(" ")[2]
        if tag == "annotation":
            self._in_comment = False
        elif tag in _CELLS:
            self._end_cell()
        elif tag == "table-row":
            if any(cell is not None for cell in self._cells):
                while self._cells[-1] is None:
                    self._cells.pop()
                for line in range(self._line, self._line + self._repeats):
                    add_row(self._name, self._grid, line, self._cells)
            self._line += self._repeats

    def _end_cell(self) -> None:
        value: object = "".join(self._text).strip() or None
        if self._cell.get("value-type") in _NUMERIC:
            value = float(self._cell["value"])
        if (span := int(self._cell.get("number-rows-spanned", 1))) > 1:
            self._merged[len(self._cells)] = (self._line + span - 1, value)
        repeats = int(self._cell.get("number-columns-repeated", 1))
        for column in range(len(self._cells), min(len(self._cells) + repeats, MAX_COLUMNS + 1)):
            last_line, above = self._merged.get(column, (0, None))
            self._cells.append(above if self._line <= last_line else value)
