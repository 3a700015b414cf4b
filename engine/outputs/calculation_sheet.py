"""The conventional method's calculation sheet."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.check_result import CalculationRow
from ..model.table import Table
from ..model.text import mark, tr
from .display_units import DisplayUnit, DisplayUnits
from .html import Html, table
from .result_table import Column, number_column, table_from_columns

_MAX_PRINTED_ROWS = 1000
# Each is a field of `CalculationRow`, its quantity, and its header in the report if it is printed.
_COLUMNS = (
    ("length", "length", mark("Length")),
    ("downstream_flow", "flow", mark("Flow out")),
    ("along_flow", "flow", mark("Flow along")),
    ("upstream_flow", "flow", mark("Flow in")),
    ("design_flow", "flow", mark("Design flow")),
    ("nominal", "diameter", mark("Size")),
    ("velocity", "velocity", mark("Velocity")),
    ("unit_loss", "slope", mark("Unit loss")),
    ("loss", "length", mark("Loss")),
    ("upstream_elevation", "length", ""),
    ("downstream_elevation", "length", ""),
    ("upstream_head", "length", mark("Head in")),
    ("downstream_head", "length", mark("Head out")),
    ("upstream_pressure", "pressure", mark("Pressure in")),
    ("downstream_pressure", "pressure", mark("Pressure out")),
)


def calculation_table(rows: Sequence[CalculationRow], display_units: DisplayUnits) -> Table:
    """Return the conventional method's calculation as a table, each unit in its column's name."""
    columns: dict[str, Column] = {
        "id": (str, [row.pipe for row in rows]),
        "upstream_node": (str, [row.upstream_node for row in rows]),
        "downstream_node": (str, [row.downstream_node for row in rows]),
    }
    for field, quantity, _ in _COLUMNS:
        display_unit: DisplayUnit = getattr(display_units, quantity)
        name = "diameter" if field == "nominal" else field
        values = (getattr(row, field) for row in rows)
        columns[f"{name}_{display_unit.code}"] = number_column(
            values, display_unit.factor, display_unit.digits + 2
        )
    return table_from_columns("calculation_sheet", columns)


def printed_sheet(rows: Sequence[CalculationRow], display_units: DisplayUnits) -> Html:
    """Return the calculation sheet as a table for the report, cut short if it is very long."""
    shown = [(field, getattr(display_units, kind), name) for field, kind, name in _COLUMNS if name]
    headers = [tr("Pipe"), tr("From"), tr("To"), *(m.header(tr(name)) for _, m, name in shown)]
    cells = [
        [
            row.pipe,
            row.upstream_node,
            row.downstream_node,
            *((m.short if f == "nominal" else m.cell)(getattr(row, f)) for f, m, _ in shown),
        ]
        for row in rows[:_MAX_PRINTED_ROWS]
    ]
    return table(headers, cells, (0, 1, 2), max_rows=_MAX_PRINTED_ROWS, count=len(rows))
