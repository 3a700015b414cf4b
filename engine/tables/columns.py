"""Choosing a field's column and unit, and saying so in the log."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from statistics import median

from ..model.errors import name_some
from ..model.table import Table
from ..model.text import tr
from . import fields, units
from .context import ReadContext
from .headers import Field, HeaderMatch, match_chosen, match_header, unit_named
from .numbers import LOWEST_CLASS_M, clean_text, is_empty, parse_inches, parse_number
from .other_tools import misleading_headers, tool_of, us_unit
from .units import Quantity, Unit

_WIDEST_PIPE_M = 10.0
_LEAST_PIPE_MM, _WIDEST_PIPE_INCHES = 12.5, 48.0


@dataclass(frozen=True)
class Column:
    """The header that holds a field, and the unit of its values."""

    header: str
    unit: Unit
    unit_stated: bool = True  # by the header or an option, rather than assumed


def find_column(
    table: Table, role: str, field: Field, context: ReadContext, si: bool
) -> Column | None:
    """Return the column that the user chose for a field, or else the best match, if any.

    `si` says that values with no stated unit are in SI, as WNTR writes them.
    """
    chosen = chosen_header(table, role, field, context)
    if chosen is None:
        found = _best_header(table, field, context)
    elif not chosen or (chosen not in table.columns and chosen in context.headers_of.get(role, ())):
        return None
    elif header := _header_called(table, chosen):
        found = header, match_chosen(field, header)
    else:
        message = tr(
            "'{table}' has no column '{column}'. The columns found are: {found}.",
            table=table.name,
            column=chosen,
            found=name_some(table.columns),
        )
        context.fault("missing_column", message)
        return None
    if found is None:
        return None
    if field.name == "setting" and is_imported(table):
        found = found[0], replace(found[1], unit=found[1].unit or field.quantity.units[0])
    if chosen is None:
        _check_unit(table, field, *found, context)
    return _with_unit(table, field, *found, context, si)


def column_at(table: Table, field: Field, header: str, context: ReadContext) -> Column:
    """Return the column under a header that is known to hold the field, whatever its name."""
    match = HeaderMatch(0, unit_named(field.quantity, header))
    return _with_unit(table, field, header, match, context, si=False)


def is_imported(table: Table) -> bool:
    """Whether Import EPANET file made the table, so that unit options do not apply to it."""
    return fields.IMPORTED in map(str.casefold, table.columns)


def customary_unit(quantity: Quantity, si: bool) -> Unit:
    """Return the unit assumed where none is stated: the SI one if `si`, else the default."""
    if si and quantity is units.WALL_ROUGHNESS:
        return quantity.units[1]
    return next((unit for unit in quantity.units if si and unit.factor == 1), quantity.units[0])


def _header_called(table: Table, name: str) -> str | None:
    if name in table.columns:
        return name
    return next((h for h in table.columns if units.normalize(h) == units.normalize(name)), None)


def chosen_header(table: Table, role: str, field: Field, context: ReadContext) -> str | None:
    """Return the header that the user chose, "" to ignore the field, or None for no choice."""
    chosen = context.settings.get(field.option or "")
    if chosen and role not in ("reservoirs", "tanks", "pumps", "valves"):
        return str(chosen)
    if (role, field.name) in context.chosen_columns:
        return context.chosen_columns[role, field.name]
    anywhere = context.chosen_columns.get(("", field.name))
    if anywhere and not _header_called(table, anywhere):
        return None
    return anywhere


def _cells(table: Table, header: str) -> list[str | None]:
    return [clean_text(row.values.get(header)) for row in table.rows]


def _best_header(
    table: Table, field: Field, context: ReadContext
) -> tuple[str, HeaderMatch] | None:
    def order(found: tuple[str, HeaderMatch]) -> tuple[bool, bool, int]:
        header, match = found
        empty = all(is_empty(row.values.get(header)) for row in table.rows)
        return empty, match.has_foreign_unit, match.rank

    matches = [(h, match) for h in table.columns if (match := match_header(field, h))]
    matches = [each for each in matches if each[0] not in misleading_headers(table.columns)]
    if len(matches) < 2:
        return matches[0] if matches else None
    best, second = sorted(matches, key=order)[:2]
    tied = order(best) == order(second) and best[1].unit == second[1].unit
    # A spreadsheet's repeated header has been given its column's number.
    repeated = re.fullmatch(rf"{re.escape(best[0])} \(\d+\)", second[0]) and not order(second)[0]
    if (tied or repeated) and _cells(table, best[0]) != _cells(table, second[0]):
        message = tr(
            "'{table}' has two columns for {field}: '{first}' and '{second}'. "
            "Remove one, or choose one under Other column names.",
            table=table.name,
            field=field.name,
            first=best[0],
            second=second[0],
        )
        context.fault("ambiguous_column", message)
    return best


def _check_unit(
    table: Table, field: Field, header: str, match: HeaderMatch, context: ReadContext
) -> None:
    if match.has_foreign_unit and (field.quantity is not units.NUMBER or field.name == "roughness"):
        message = tr(
            "'{table}', column '{column}': '{unit}' is not a unit for {field} here. "
            "Convert the column, or check the head-loss formula if it is a roughness.",
            table=table.name,
            column=header,
            unit=match.annotation,
            field=field.name,
        )
        context.fault("unknown_unit", message)


def _with_unit(
    table: Table, field: Field, header: str, match: HeaderMatch, context: ReadContext, si: bool
) -> Column:
    names = {"table": table.name, "field": field.name, "column": header}
    quantity, log = field.quantity, context.progress.info
    if match.truncated and quantity is units.DIAMETER and match.unit is units.MILLIMETRE:
        # `diameter_m` is also what a shapefile leaves of `diameter_mm`. No pipe fits both.
        is_small = median(_positive(table, header) or [_WIDEST_PIPE_M]) < _WIDEST_PIPE_M
        match = replace(match, unit=units.METRE if is_small else units.MILLIMETRE)
    elif quantity is units.PRESSURE and units.normalize(header) == "pn":
        is_small = min(_positive(table, header), default=0.0) < LOWEST_CLASS_M
        match = replace(match, unit=units.BAR if is_small else units.WATER_METRE)
    elif quantity is units.DIAMETER and not match.unit and _are_inches(table, header):
        match = replace(match, unit=units.INCHES)
    # The documented name leaves nothing to guess, unless it names no unit.
    is_documented = header.casefold() == field.name
    if quantity is units.NUMBER:
        if not is_documented:
            log(tr("'{table}': {field} is column '{column}'.", **names))
        return Column(header, quantity.units[0])
    unit = match.unit or quantity.unit(context.choice(quantity.option) or "")
    if not match.unit and context.choice("length_unit") == "ft" and tool_of(table.columns):
        unit = us_unit(field, unit or quantity.units[0]) or unit
    if unit is not None:
        if not (is_documented and match.unit):
            text = tr(
                "'{table}': {field} is column '{column}', in {unit}.", unit=unit.symbol, **names
            )
            log(text)
        return Column(header, unit)
    unit = customary_unit(quantity, si)
    if match.annotation and not context.faults:
        message = tr(
            "'{table}', column '{column}' is taken to be in {unit}, as '{remark}' is not a known "
            "unit. If that is wrong, convert the column.",
            unit=unit.symbol,
            remark=match.annotation,
            **names,
        )
        context.warn("unknown_unit", message)
    if si:
        text = tr(
            "'{table}': {field} is column '{column}', in {unit} as WNTR writes it.",
            unit=unit.symbol,
            **names,
        )
    else:
        text = tr(
            "'{table}': {field} is column '{column}', taken to be in {unit} as it names no unit.",
            unit=unit.symbol,
            **names,
        )
    log(text)
    return Column(header, unit, unit_stated=False)


def _are_inches(table: Table, header: str) -> bool:
    """Whether some sizes are written in inches, as 2 1/2 is, and the bare ones can only be too."""
    texts = {cell for row in table.rows if isinstance(cell := row.values.get(header), str)}
    named = {units.DIAMETER.unit(n.unit) for n in map(parse_inches, texts) if n and n.unit}
    if named != {units.INCHES}:
        return False
    sizes = _positive(table, header)
    return not sizes or (min(sizes) < _LEAST_PIPE_MM and max(sizes) <= _WIDEST_PIPE_INCHES)


def _positive(table: Table, header: str) -> list[float]:
    numbers = (parse_number(row.values.get(header)) for row in table.rows)
    return [number.value for number in numbers if number and number.value > 0]
