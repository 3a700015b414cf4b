"""Rows of pipes as the model's pipes."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.catalogue import Size
from ...model.network import Action, Formula, Pipe, ValveStatus
from ...model.table import Geometry
from ...model.text import mark, tr
from ...tables import fields
from ...tables.headers import SHAPEFILE_WIDTH
from ...tables.materials import Materials
from ...tables.reader import TableReader
from .. import plausibility
from ..design_column import parse_design_column
from .parsed_features import ParsedFeature, make_drafts, require, warn
from .vocabulary import ACTIONS, STATUSES, Fitting


def read_pipes(sheet: TableReader, formula: Formula | None) -> list[ParsedFeature]:
    """`formula` is None where the table's roughness was written for another one."""
    statuses = read_statuses(sheet)
    checks = zip(sheet.flags(fields.CHECK_VALVE), statuses, strict=True)
    columns: dict[str, Sequence[object]] = {
        "start": sheet.texts(fields.FROM_NODE),
        "end": sheet.texts(fields.TO_NODE),
        "length": sheet.numbers(fields.LENGTH),
        "action": sheet.words(fields.ACTION, ACTIONS, "new, keep, parallel, replace"),
        "diameter": plausibility.diameters(sheet, fields.DIAMETER),
        "inner": plausibility.diameters(sheet, fields.INNER),
        "roughness": plausibility.roughness(sheet, formula) if formula else (),
        "minor_loss": sheet.numbers(fields.MINOR_LOSS),
        "material": sheet.names(fields.MATERIAL),
        "group": sheet.names(fields.GROUP),
        "demand_per_m": _demands_along(sheet),
        "design_flow": sheet.numbers(fields.DESIGN_FLOW),
        "status": statuses,
        "closed": [status and status is ValveStatus.CLOSED for status in statuses],
        "check_valve": [status is Fitting.CHECK_VALVE or flag for flag, status in checks],
    }
    pipes = make_drafts(sheet, columns)
    if sheet.table.geometry is Geometry.NONE and sheet.column(fields.RESULT_FROM):
        _fill_from_results(sheet, pipes)
    return pipes


def _fill_from_results(sheet: TableReader, pipes: Sequence[ParsedFeature]) -> None:
    """A result saved as CSV has lost its drawing, but records what the drawing decided."""
    rows = zip(
        pipes,
        sheet.texts(fields.RESULT_FROM),
        sheet.texts(fields.RESULT_TO),
        sheet.numbers(fields.RESULT_LENGTH),
        sheet.numbers(fields.RESULT_SECOND_LENGTH),
        sheet.texts(fields.RESULT_LAID),
        strict=True,
    )
    for pipe, start, end, first, second, text in rows:
        laid = parse_design_column(text or "")
        segments = laid.design.segments if laid else ()
        length = sum(segment.length for segment in segments) or (first or 0.0) + (second or 0.0)
        pipe.values["recorded"] = {"start": start, "end": end, "length": length}


def use_recorded(pipes: Sequence[ParsedFeature]) -> None:
    for pipe in (pipe for pipe in pipes if not pipe.shape):
        for name, value in pipe.values.get("recorded", {}).items():
            if value:
                pipe.values.setdefault(name, value)


def read_statuses(sheet: TableReader) -> list[ValveStatus | Fitting | None]:
    statuses = sheet.words(fields.STATUS, STATUSES)
    unknown = [n for n, text in enumerate(sheet.texts(fields.STATUS)) if text and not statuses[n]]
    message = mark("'{table}', column '{column}' is neither open nor closed in {rows}: ignored.")
    sheet.warn("unknown_status", message, unknown, fields.STATUS)
    return statuses


def _demands_along(sheet: TableReader) -> Sequence[float | None]:
    """`demand_lps` is `demand_lps_per_m` in a shapefile, and anywhere else is not a rate."""
    column, table = sheet.column(fields.DEMAND_PER_M), sheet.table
    if column is None:
        return ()
    names = {"table": table.name, "column": column.header}
    if column.header.casefold() == fields.DEMAND.name:
        if table.geometry is Geometry.NONE or max(map(len, table.columns)) > SHAPEFILE_WIDTH:
            message = tr(
                "'{table}', column '{column}' is ignored. Demand along a pipe is a rate a metre, "
                "in a column named demand_lps_per_m.",
                **names,
            )
            sheet.reading.warn("unused_value", message)
            return ()
        message = tr(
            "'{table}', column '{column}' is read as demand_lps_per_m cut short: L/s a metre.",
            **names,
        )
        sheet.reading.warn("cut_column", message)
    return sheet.numbers(fields.DEMAND_PER_M)


def settle_diameters(pipes: Sequence[ParsedFeature]) -> None:
    """An existing pipe needs a bore: its inner diameter where it has one."""
    for pipe in pipes:
        if "inner" in pipe.values:
            pipe.values["diameter"] = pipe.values["inner"]
    existing = (pipe for pipe in pipes if pipe.values.get("action", Action.NEW) is not Action.NEW)
    require(existing, "diameter", fields.DIAMETER)


def match_materials(
    pipes: Sequence[ParsedFeature], sizes: Sequence[Size], any_will_do: bool
) -> None:
    """Spell materials as the catalogue does. A built-in one serves pipes of any material."""
    materials = Materials(size.material for size in sizes)
    unlisted = []
    for pipe in (pipe for pipe in pipes if "material" in pipe.values):
        if listed := materials.find(pipe.values["material"]):
            pipe.values["material"] = listed
        elif any_will_do and pipe.values.get("action", Action.NEW) is Action.NEW:
            unlisted.append(pipe)
            del pipe.values["material"]
    message = mark(
        "'{table}': the built-in catalogue lacks the material of {rows}, so they are sized in its "
        "own. Choose another built-in catalogue, or give yours."
    )
    warn(unlisted, "unlisted_material", message, fields.MATERIAL)


def make_pipe(draft: ParsedFeature) -> Pipe:
    return Pipe(**draft.attributes(Pipe))
