"""The head-loss law, from the options and from what the inputs state."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..model.network import EPANET_HAZEN_WILLIAMS, Formula, Friction
from ..model.progress import Progress
from ..model.setting_names import shown_name
from ..model.table import Table
from ..model.text import local_marks, mark, tr
from ..tables import fields
from ..tables.context import ReadContext
from ..tables.headers import match_header
from ..tables.numbers import parse_number
from ..tables.other_tools import Tool, tool_of
from ..tables.plausibility import roughness_hint
from ..tables.reader import TableReader
from ..tables.units import normalize
from .design_column import parse_design_column

_LEAST_C = 20.0
_FORMULAS = {
    **{normalize(formula.value): formula for formula in Formula},
    "hw": Formula.HAZEN_WILLIAMS,
    "dw": Formula.DARCY_WEISBACH,
    "cm": Formula.CHEZY_MANNING,
}


def stated_friction(pipes: TableReader) -> Friction | None:
    """The law that a pipe table was written for, as imports and results record it."""
    formulas = set(pipes.words(fields.FORMULA, _FORMULAS)) - {None}
    if not formulas:
        recorded = (
            parse_design_column(text) for text in set(pipes.texts(fields.RESULT_DESIGN)) if text
        )
        formulas = {record.formula for record in recorded if record} - {None}
    if len(formulas) > 1:
        message = tr(
            "'{table}' states more than one head-loss formula. A network has only one.",
            table=pipes.table.name,
        )
        pipes.context.fault("mixed_formulas", message)
    if not formulas:
        return None
    viscosity = next(filter(None, pipes.numbers(fields.VISCOSITY)), 1.0)
    return Friction(formulas.pop() or Formula.HAZEN_WILLIAMS, relative_viscosity=viscosity)


def describe_friction(friction: Friction) -> str:
    """Return the log's sentence on the head-loss formula and the default roughness."""
    message = mark("Head loss is by {formula}, with roughness {roughness} where none is given.")
    return tr(message, **_in_words(friction))


def _in_words(friction: Friction) -> dict[str, str]:
    return {
        "formula": friction.formula.value.title(),
        "roughness": local_marks(f"{friction.default_roughness:g}"),
    }


def choose_friction(
    stated: Friction | None, tables: Sequence[Table], context: ReadContext
) -> Friction:
    """Take the head-loss law from the options, else the stated one, else the tables' headers."""
    settings = context.settings
    chosen = context.choice("formula")
    of_tool = None if stated or chosen else _formula_of_tool(tables, context)
    friction = stated or Friction(of_tool or _formula_of_headers(tables))
    friction = replace(
        friction,
        formula=Formula(chosen) if chosen else friction.formula,
        hazen_williams=_constants(context),
        loss_factor=float(settings.get("loss_factor") or 1.0),
        relative_viscosity=float(settings.get("viscosity") or friction.relative_viscosity),
        roughness=settings.get("roughness") or None,
    )
    names = _in_words(friction)
    if tables and tool_of(tables[0].columns) is Tool.GISWATER and not friction.roughness:
        _warn_of_catalogue_roughness(tables[0], friction, context)
    if context.choice("hazen_williams") and friction.formula is not Formula.HAZEN_WILLIAMS:
        message = tr("The Hazen-Williams constants are not used with {formula}.", **names)
        context.warn("unused_option", message)
    if hint := roughness_hint(friction.formula, friction.default_roughness):
        message = tr("The default roughness of {roughness} is implausible.", **names)
        context.warn("implausible_value", f"{message} {tr(hint)}")
    return friction


def _roughness_cells(pipes: Table, formula: Formula, context: ReadContext) -> list[float | None]:
    unlogged = ReadContext(context.settings, Progress())
    return TableReader(pipes, "pipes", unlogged).numbers(fields.ROUGHNESS[formula])


def _formula_of_tool(tables: Sequence[Table], context: ReadContext) -> Formula | None:
    """Tell the formula of another tool's pipes by their roughness, as only its project names it.

    No C is under 20, and no pipe's wall is as rough as 20 mm. Manning's n cannot be told from mm.
    """
    if not tables or (tool := tool_of(tables[0].columns)) is None:
        return None
    values = list(filter(None, _roughness_cells(tables[0], Formula.HAZEN_WILLIAMS, context)))
    if not values:
        return None
    if min(values) >= _LEAST_C:
        return Formula.HAZEN_WILLIAMS
    names = {"table": tables[0].name, "tool": tool.value, "setting": shown_name("formula")}
    if max(values) >= _LEAST_C:
        message = tr(
            "'{table}' has roughness both under and over 20, so the head-loss formula of its "
            "{tool} project cannot be told. Correct those values, or set the formula ({setting}).",
            **names,
        )
        context.fault("mixed_formulas", message)
        return None
    message = tr(
        "{tool} keeps the head-loss formula in its project. The roughness in '{table}' is too low "
        "for Hazen-Williams, and is taken to be Darcy-Weisbach's and not Manning's. To confirm or "
        "change that, set the formula ({setting}).",
        **names,
    )
    context.warn("assumed_formula", message)
    return Formula.DARCY_WEISBACH


def _warn_of_catalogue_roughness(pipes: Table, friction: Friction, context: ReadContext) -> None:
    if count := _roughness_cells(pipes, friction.formula, context).count(None):
        message = tr(
            "Giswater keeps roughness by material and age in its database, so {count:,} pipes of "
            "'{table}' have none. Those that are kept take {roughness}, with {formula}. Set the "
            "default roughness, or fill in custom_roughness.",
            count=count,
            table=pipes.name,
            **_in_words(friction),
        )
        context.warn("assumed_value", message)


def _formula_of_headers(tables: Sequence[Table]) -> Formula:
    """Infer Darcy-Weisbach if roughness is given only as a length, else Hazen-Williams."""
    found = {
        formula
        for formula, field in fields.ROUGHNESS.items()
        for table in tables
        for header in table.columns
        if (match := match_header(field, header))
        and not match.has_foreign_unit
        and (match.unit or formula is Formula.HAZEN_WILLIAMS)
    }
    return Formula.DARCY_WEISBACH if found == {Formula.DARCY_WEISBACH} else Formula.HAZEN_WILLIAMS


def _constants(context: ReadContext) -> tuple[float, float, float]:
    text = context.choice("hazen_williams")
    if text is None:
        return EPANET_HAZEN_WILLIAMS
    parts = re.split(r"\s*;\s*|,?\s+", text.strip())
    parts = parts if len(parts) == 3 else text.split(",")
    values = [number.value for number in map(parse_number, parts) if number]
    if len(parts) == len(values) == 3:
        k, a, b = values
        if 5 <= k <= 20 and 1.5 <= a <= 2.1 and 4 <= b <= 5.5:
            return k, a, b
    message = tr(
        "The Hazen-Williams constants '{text}' must be three numbers for SI units, such as "
        "10.667,1.852,4.871: K from 5 to 20, A from 1.5 to 2.1, and B from 4 to 5.5.",
        text=text,
    )
    context.fault("bad_option", message)
    return EPANET_HAZEN_WILLIAMS
