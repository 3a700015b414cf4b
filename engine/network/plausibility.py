"""Warnings for values that are probably in another unit than the one they were read in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from statistics import median

from ..model.network import Formula
from ..model.text import mark, tr
from ..tables import fields, units
from ..tables.headers import Field
from ..tables.reader import TableReader
from .friction import roughness_hint

Values = Sequence[float | None]


def diameters(sheet: TableReader, field: Field) -> list[float | None]:
    values = sheet.numbers(field)
    _doubt(sheet, field, values, _diameter_hint)
    return values


def roughness(sheet: TableReader, formula: Formula) -> list[float | None]:
    values = sheet.numbers(field := fields.ROUGHNESS[formula])
    _doubt(sheet, field, values, lambda value: roughness_hint(formula, value))
    return values


def pressures(sheet: TableReader, field: Field, most: float) -> list[float | None]:
    values = sheet.numbers(field)
    hint = mark("It may be in kPa. Name the unit in the header, or set the unit of pressures.")
    _doubt(sheet, field, values, lambda value: hint if value >= most else None)
    return values


def demands(sheet: TableReader) -> list[float | None]:
    values = sheet.numbers(fields.DEMAND)
    column, drawn = sheet.column(fields.DEMAND), [value for value in values if value]
    if column is None or not drawn:
        return values
    if not column.unit_stated and median(drawn) > 0.3:
        hint = mark("It may be in m³/h, gpm or litres a day. Set the unit of flows.")
        _doubt(sheet, fields.DEMAND, values, lambda _: hint)
    elif 0 < sum(drawn) < 1e-4 and max(drawn) < 2e-5 and column.unit is units.LITRES_A_SECOND:
        hint = mark("It may be in m³/s. Name the unit in the header, or set the unit of flows.")
        _doubt(sheet, fields.DEMAND, values, lambda _: hint)
    inflow = mark("A negative demand is water that enters the network.")
    _doubt(sheet, fields.DEMAND, values, lambda value: inflow if value < 0 else None)
    return values


def unit_by_ratio(ratios: Sequence[float]) -> str | None:
    """The unit that lengths or levels seem to be in, from their ratios to the true metres."""
    typical = median(ratios) if ratios else 1.0
    fits = (u for u in units.LENGTH.units[1:] if abs(typical * u.factor - 1) < 0.1)
    return next((unit.symbol for unit in fits), None)


def _diameter_hint(metres: float) -> str | None:
    if metres < 0.002:
        return mark(
            "It may be in metres. Name the unit in the header, or set the unit of diameters."
        )
    if metres > 8:
        return mark("It may be in mm. Name the unit in the header, or set the unit of diameters.")
    if metres < 0.0121:
        return mark(
            "It may be in inches. Name the unit in the header, or set the unit of diameters."
        )
    return None


def _doubt(
    sheet: TableReader, field: Field, values: Values, hint: Callable[[float], str | None]
) -> None:
    doubted: dict[str | None, list[int]] = {}
    for n, value in enumerate(values):
        doubted.setdefault(hint(value) if value else None, []).append(n)
    message = mark("'{table}', column '{column}' has an unusual value in {rows}. {hint}")
    for text, rows in doubted.items():
        if text is not None:
            sheet.warn("implausible_value", message, rows, field, hint=tr(text))
