"""Warnings for values that are probably in another unit than the one they were read in."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from statistics import median

from ..model.network import Formula
from ..model.text import mark, tr
from . import fields, units
from .headers import Field
from .numbers import parse_inches
from .reader import TableReader

_NOISE = 1e-14  # m³/s
Values = Sequence[float | None]


def diameters(
    reader: TableReader, field: Field, only: Iterable[int] | None = None
) -> list[float | None]:
    """Read diameters in m, and warn of any that are too small or too large for a pipe."""
    values = reader.numbers(field, only)
    _warn_implausible(reader, field, values, _diameter_hint)
    return values


def roughness(reader: TableReader, formula: Formula) -> list[float | None]:
    """Read roughness, and warn of values that do not suit the head-loss formula."""
    values = reader.numbers(field := fields.ROUGHNESS[formula])
    _warn_implausible(reader, field, values, lambda value: roughness_hint(formula, value))
    return values


def pressures(reader: TableReader, field: Field, most: float) -> list[float | None]:
    """Read pressures in m of water, and warn that any of `most` or more may be in kPa."""
    values = reader.numbers(field)
    hint = mark("It may be in kPa. Name the unit in the header, or set the unit of pressures.")
    _warn_implausible(reader, field, values, lambda value: hint if value >= most else None)
    return values


def dimension_ratios(reader: TableReader, only: Iterable[int] | None = None) -> list[float | None]:
    """Read the ratios of outside diameter to wall (SDR). One of 2 or less leaves no bore."""
    values = reader.numbers(fields.SDR, only)
    message = mark(
        "'{table}', column '{column}' must be over 2 in {rows}. It is the outside diameter "
        "divided by the wall thickness."
    )
    solid = [n for n, value in enumerate(values) if value and value <= 2]
    reader.fault("bad_value", message, solid, fields.SDR)
    return values


def rows_of_figures(reader: TableReader, field: Field) -> list[int]:
    """Return the rows with a number in a field that pipes can do without, and warn of the rest."""
    texts = reader.names(field)
    odd = {text for text in set(texts) if text and not parse_inches(text)}
    message = mark(
        "'{table}', column '{column}' is not a number in {rows}, so it is not used there."
    )
    reader.warn("unused_value", message, [n for n, text in enumerate(texts) if text in odd], field)
    return [n for n, text in enumerate(texts) if text and text not in odd]


def demands(reader: TableReader) -> list[float | None]:
    """Read demands in m³/s, and warn of negative ones and of a likely wrong unit."""
    # Earlier releases' rounding left values such as -1e-17 L/s, which are no inflow.
    values = [0.0 if v and -_NOISE < v < 0 else v for v in reader.numbers(fields.DEMAND)]
    column, nonzero = reader.column(fields.DEMAND), [value for value in values if value]
    if column is None or not nonzero:
        return values
    if not column.unit_stated and median(nonzero) > 0.3:
        hint = mark("It may be in m³/h, gpm or litres a day. Set the unit of flows.")
        _warn_implausible(reader, fields.DEMAND, values, lambda _: hint)
    elif 0 < sum(nonzero) < 1e-4 and max(nonzero) < 2e-5 and column.unit is units.LITRES_A_SECOND:
        hint = mark("It may be in m³/s. Name the unit in the header, or set the unit of flows.")
        _warn_implausible(reader, fields.DEMAND, values, lambda _: hint)
    inflow = mark("A negative demand is water that enters the network.")
    _warn_implausible(reader, fields.DEMAND, values, lambda value: inflow if value < 0 else None)
    return values


def unit_by_ratio(ratios: Sequence[float]) -> str | None:
    """The unit that lengths or levels seem to be in, from their ratios to the true metres."""
    typical = median(ratios) if ratios else 1.0
    fits = (u for u in units.LENGTH.units[1:] if abs(typical * u.factor - 1) < 0.1)
    return next((unit.symbol for unit in fits), None)


def roughness_hint(formula: Formula, value: float) -> str | None:
    """Return a marked sentence on what an implausible roughness may be, or else None."""
    if formula is Formula.HAZEN_WILLIAMS:
        if value < 20:
            return mark(
                "It looks like Darcy-Weisbach roughness in mm, or Manning's n, rather than a "
                "Hazen-Williams C. Check the head-loss formula."
            )
        return mark("A Hazen-Williams C is rarely above 160.") if value > 200 else None
    if value > 200:
        return mark("That is far rougher than any pipe.")
    if value >= 20:
        return mark("It looks like a Hazen-Williams C. Check the head-loss formula.")
    if formula is Formula.CHEZY_MANNING and not 0.005 <= value <= 0.05:
        return mark("It looks like Darcy-Weisbach roughness in mm rather than Manning's n.")
    if formula is Formula.DARCY_WEISBACH and value < 0.0005:
        return mark("It looks like metres, but Darcy-Weisbach roughness is in mm.")
    return None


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


def _warn_implausible(
    reader: TableReader, field: Field, values: Values, hint: Callable[[float], str | None]
) -> None:
    hints = {value: text for value in set(values) if value and (text := hint(value))}
    rows_by_hint: dict[str, list[int]] = {}
    for n, value in enumerate(values) if hints else ():
        if value in hints:
            rows_by_hint.setdefault(hints[value], []).append(n)
    message = mark("'{table}', column '{column}' has an unusual value in {rows}. {hint}")
    for text, rows in rows_by_hint.items():
        reader.warn("implausible_value", message, rows, field, hint=tr(text))
