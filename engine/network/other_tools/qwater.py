"""QWater's layers, which are those of GHydraulics. Most of their columns are plain aliases."""

from __future__ import annotations

import re

from ...model.table import Table
from ...model.text import mark
from ...tables import fields
from ...tables.numbers import parse_number
from .derived import ToolLayer


def from_qwater(layer: ToolLayer) -> Table:
    """Spread a pump's PROPERTIES, such as `POWER 20 SPEED 1.1`, over columns."""
    if layer.role == "pumps":
        texts = [str(cell or "") for cell in layer.cells("properties")]
        layer.add("curve_id", [_after("HEAD", text) for text in texts], fields.CURVE_NAME)
        layer.add("pattern", [_after("PATTERN", text) for text in texts])
        for name, field in (("power", fields.POWER), ("speed", fields.SPEED)):
            numbers = (parse_number(_after(name, text)) for text in texts)
            layer.add(name, [number and number.value for number in numbers], field)
    if layer.role == "nodes" and not layer.header(fields.DEMAND.name):
        pairs = zip(layer.numbers("demand_pto"), layer.numbers("demand"), strict=True)
        short = [n for n, (point, whole) in enumerate(pairs) if point and point > (whole or 0.0)]
        message = mark(
            "'{table}': DEMAND_PTO is more than DEMAND in {rows}, and only DEMAND is read. "
            "Run Calc Flow in QWater, which adds the one to the other."
        )
        layer.reader.warn("unused_value", message, short)
    return layer.table()


def _after(keyword: str, text: str) -> str | None:
    match = re.search(rf"\b{keyword}\s+(\S+)", text, re.IGNORECASE)
    return match[1] if match else None
