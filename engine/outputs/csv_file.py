"""Tables as CSV: UTF-8, commas and decimal points, whatever the language."""

from __future__ import annotations

import csv
import io
import math
import re
from datetime import date

from ..model.table import Table

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_SIGNED_NUMBER = re.compile(r"\s*[+-][\d., ]*([eE][+-]?\d+)?")


def csv_bytes(table: Table) -> bytes:
    """Encode a table's attributes as CSV, guarded against spreadsheet formula injection."""
    text = io.StringIO()
    writer = csv.writer(text)
    # Scripts join on `id`, which a layer may spell ID.
    own = next((name for name in ("id", "ID", "Id") if name in table.columns), None)
    writer.writerow("id" if name == own else _cell(name) for name in table.columns)
    writer.writerows(map(_cell, map(row.values.get, table.columns)) for row in table.rows)
    return text.getvalue().encode("utf-8", "replace")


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
