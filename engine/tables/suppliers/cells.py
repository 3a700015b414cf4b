"""Writing out a price list's shorthand: ditto marks, ranges, and two values in one cell."""

from __future__ import annotations

import re
from dataclasses import replace

from ...model.table import Table
from .. import fields
from ..numbers import clean_text
from .headings import meaning

_DITTO = re.compile(r"(?i)[\"”″〃]|''|,,|- ?do ?-|do\.?|ditto|[ií]dem")
_FIGURE = r"(\d+(?:[.,]\d+)?)"
_RANGE = re.compile(rf"{_FIGURE} ?(?:-|–|~|to|a) ?{_FIGURE}")
_PAIR = re.compile(rf"{_FIGURE} ?/ ?{_FIGURE}")
_SIZE_THEN_CLASS = re.compile(r"(?i)\d{2,4}[ ,/-]+(pn|s?dr|rde|cl|class|classe|clase)[ .-]*\d.*")
# Of a range, the end that leaves the smaller bore.
_SAFE_END = {fields.WALL_THICKNESS: max, fields.OUTSIDE: min, fields.INNER: min}
_PAIRED = (fields.NOMINAL, fields.SDR, fields.PRESSURE_CLASS, *_SAFE_END)
_WIDEST_RANGE = 1.5  # a tolerance is narrower


def written_out(table: Table) -> Table:
    """Return the table with one value in each cell."""
    columns: dict[str, list[object]] = {}
    for header in table.columns:
        cells: list[object] = []
        for row in table.rows:
            cell = row.values.get(header)
            is_ditto = cells and _DITTO.fullmatch(clean_text(cell) or "")
            cells.append(cells[-1] if is_ditto else _plain(header, cell))
        parted = _parted(header, cells)
        columns |= parted if parted and parted.keys().isdisjoint(table.columns) else {header: cells}
    rows = (
        replace(row, values={header: cells[n] for header, cells in columns.items()})
        for n, row in enumerate(table.rows)
    )
    return replace(table, columns=tuple(columns), rows=tuple(rows))


def _plain(header: str, cell: object) -> object:
    field, text = meaning(header), clean_text(cell) or ""
    if field in _SAFE_END and (found := _RANGE.fullmatch(text)):
        ends = {float(end.replace(",", ".")): end for end in found.groups()}
        if max(ends) <= _WIDEST_RANGE * min(ends):
            return ends[_SAFE_END[field](ends)]
    if field in (fields.NOMINAL, fields.OUTSIDE) and _SIZE_THEN_CLASS.fullmatch(text):
        return f"DN {text}"
    return cell


def _parted(header: str, cells: list[object]) -> dict[str, list[object]]:
    """Make two columns of one such as `DN/DE`, if all its cells are pairs such as `50/60`."""
    names = [name.strip() for name in header.split("/")]
    meanings = set(map(meaning, names))
    if len(names) != 2 or len(meanings) != 2 or not meanings <= set(_PAIRED):
        return {}
    texts = [clean_text(cell) or "" for cell in cells]
    pairs = list(map(_PAIR.fullmatch, texts))
    if not any(pairs) or any(text and not pair for text, pair in zip(texts, pairs, strict=True)):
        return {}
    return {name: [pair and pair[n] for pair in pairs] for n, name in enumerate(names, start=1)}
