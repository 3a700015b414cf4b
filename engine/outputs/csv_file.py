"""Tables as CSV: UTF-8, commas and decimal points, whatever the language."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from ..model.table import Table

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_SIGNED_NUMBER = re.compile(r"\s*[+-][\d., ]*([eE][+-]?\d+)?")


def csv_bytes(table: Table) -> bytes:
    """Encode a table's attributes as CSV, guarded against spreadsheet formula injection."""
    # Scripts join on `id`, which a layer may spell ID.
    own = next((name for name in ("id", "ID", "Id") if name in table.columns), None)
    values = table.by_column()
    columns = [
        ["id" if name == own else _quoted(_cell(name)), *_cells(values[name])]
        for name in table.columns
    ]
    # A lone empty cell is quoted, or it would read as a blank line.
    lines = [",".join(cells) or '""' for cells in zip(*columns, strict=True)]
    return ("\r\n".join(lines) + "\r\n").encode("utf-8", "replace")


def _cells(values: Sequence[Any]) -> Iterable[str]:
    """Write a column. Where it has one plain type, each distinct value is converted only once."""
    kinds = set(map(type, values)) - {type(None)}
    if len(kinds) > 1 or not kinds <= {str, float, int}:
        return [_quoted(_cell(value)) for value in values]
    distinct = set(values) - {None}
    if str in kinds:
        texts = {v: v if v.isalnum() else _quoted(_cell(v)) for v in distinct}
    else:
        texts = {value: _cell(value) for value in distinct}
    texts[None] = ""
    return map(texts.__getitem__, values)


def _quoted(text: str) -> str:
    """Quote as RFC 4180 asks. The csv module does the same, but takes several times as long."""
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which our reader drops."""
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(float(value) + 0.0) if math.isfinite(value) else ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, date):
        return value.isoformat()
    text = value.hex() if isinstance(value, bytes) else str(value).replace("\0", "")
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text
