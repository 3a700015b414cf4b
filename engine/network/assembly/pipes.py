"""Rows of pipes as the model's pipes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

from ...model.catalogue import Size
from ...model.network import Action, Formula, Pipe, ValveStatus
from ...model.table import Geometry
from ...model.text import mark, tr
from ...tables import fields, plausibility
from ...tables.headers import SHAPEFILE_WIDTH, match_header
from ...tables.materials import MaterialMatcher
from ...tables.pressure_classes import read_classes
from ...tables.reader import TableReader
from ..design_column import parse_design_column
from .parsed_features import ParsedFeature, fault, make_features, require, warn
from .vocabulary import ACTIONS, LOCK, STATUSES, Fitting


def read_pipes(reader: TableReader, formula: Formula | None) -> list[ParsedFeature]:
    """Read a table of pipes. With no `formula`, its roughness is for another and is ignored."""
    statuses = read_statuses(reader)
    actions = reader.words(fields.ACTION, ACTIONS, "new, lock, keep, parallel, replace")
    checks = zip(reader.flags(fields.CHECK_VALVE), statuses, strict=True)
    walled = plausibility.rows_of_figures(reader, fields.WALL_THICKNESS)
    rated = plausibility.rows_of_figures(reader, fields.SDR)
    columns: dict[str, Sequence[object]] = {
        "start": reader.texts(fields.FROM_NODE),
        "end": reader.texts(fields.TO_NODE),
        "length": reader.numbers(fields.LENGTH),
        "action": [Action.NEW if action == LOCK else action for action in actions],
        "is_locked": [action and action == LOCK for action in actions],
        "diameter": plausibility.diameters(reader, fields.DIAMETER),
        "inner": plausibility.diameters(reader, fields.INNER),
        "roughness": plausibility.roughness(reader, formula) if formula else (),
        "minor_loss": reader.numbers(fields.MINOR_LOSS),
        "material": reader.names(fields.MATERIAL),
        "pressure_class": read_classes(reader),
        "wall_thickness": reader.numbers(fields.WALL_THICKNESS, walled),
        "sdr": plausibility.dimension_ratios(reader, rated),
        "follows_ground": reader.flags(fields.FOLLOWS_GROUND),
        "recorded_profile": reader.names(fields.RESULT_PROFILE),
        "recorded_tappings": reader.names(fields.RESULT_TAPPINGS),
        "group": reader.names(fields.GROUP),
        "demand_per_m": _demands_along(reader),
        "design_flow": reader.numbers(fields.DESIGN_FLOW),
        "status": statuses,
        "closed": [status and status is ValveStatus.CLOSED for status in statuses],
        "check_valve": [status is Fitting.CHECK_VALVE or flag for flag, status in checks],
    }
    pipes = make_features(reader, columns)
    if match_header(fields.OUTSIDE, reader.header(fields.DIAMETER)):
        _find_bores(pipes)
    if reader.table.geometry is Geometry.NONE and reader.column(fields.RESULT_FROM):
        _fill_from_results(reader, pipes)
    return pipes


def _find_bores(pipes: Sequence[ParsedFeature]) -> None:
    """Take the wall off existing pipes whose column of diameters says that they are outside."""
    lacking = [
        pipe
        for pipe in pipes
        if pipe.values.get("action") is not Action.NEW
        and pipe.values.keys() & {"diameter", "inner"} == {"diameter"}
    ]
    for values in (pipe.values for pipe in lacking if "action" in pipe.values):
        wall = values.get("wall_thickness") or values["diameter"] / values.get("sdr", math.inf)
        if 0 < 2 * wall < values["diameter"]:
            values["inner"] = values["diameter"] - 2 * wall
    message = mark(
        "'{table}', column '{column}' is an outside diameter. Unless a catalogue gives their bore, "
        "{rows} seem to carry more than they do. Add a column inner_mm. For pipes whose action is "
        "keep, wall_mm or sdr will also do."
    )
    unknown = (pipe for pipe in lacking if "inner" not in pipe.values)
    warn(unknown, "no_inner_diameter", message, fields.DIAMETER)


def _fill_from_results(reader: TableReader, pipes: Sequence[ParsedFeature]) -> None:
    """Read the ends and lengths that a result records, as a CSV copy has no geometry."""
    rows = zip(
        pipes,
        reader.texts(fields.RESULT_FROM),
        reader.texts(fields.RESULT_TO),
        reader.numbers(fields.RESULT_LENGTH),
        reader.numbers(fields.RESULT_SECOND_LENGTH),
        reader.texts(fields.RESULT_DESIGN),
        strict=True,
    )
    for pipe, start, end, first, second, text in rows:
        recorded = parse_design_column(text or "")
        segments = recorded.design.segments if recorded else ()
        length = sum(segment.length for segment in segments) or (first or 0.0) + (second or 0.0)
        pipe.values["recorded"] = {"start": start, "end": end, "length": length}


def use_recorded_geometry(pipes: Sequence[ParsedFeature]) -> None:
    """Give pipes that have no geometry the ends and length that an earlier result recorded."""
    for pipe in (pipe for pipe in pipes if not pipe.shape):
        for name, value in pipe.values.get("recorded", {}).items():
            if value:
                pipe.values.setdefault(name, value)


def read_statuses(reader: TableReader) -> list[ValveStatus | Fitting | None]:
    """Read the links' initial statuses, and warn of words that are not known."""
    statuses = reader.words(fields.STATUS, STATUSES)
    unknown = [n for n, text in enumerate(reader.names(fields.STATUS)) if text and not statuses[n]]
    message = mark("'{table}', column '{column}' is neither open nor closed in {rows}: ignored.")
    reader.warn("unknown_status", message, unknown, fields.STATUS)
    return statuses


def _demands_along(reader: TableReader) -> Sequence[float | None]:
    """Read the demand per metre of pipe, in m³/s per m.

    A shapefile truncates `demand_lps_per_m` to `demand_lps`. In any other table, that header is not
    a rate and is ignored.
    """
    column, table = reader.column(fields.DEMAND_PER_M), reader.table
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
            reader.context.warn("unused_value", message)
            return ()
        message = tr(
            "'{table}', column '{column}' is read as demand_lps_per_m cut short: L/s a metre.",
            **names,
        )
        reader.context.warn("cut_column", message)
    return reader.numbers(fields.DEMAND_PER_M)


def resolve_diameters(pipes: Sequence[ParsedFeature]) -> None:
    """Use each pipe's inner diameter where it has one. Existing pipes must have a diameter."""
    for pipe in pipes:
        if "inner" in pipe.values:
            pipe.values["diameter"] = pipe.values["inner"]
    existing = (pipe for pipe in pipes if pipe.values.get("action", Action.NEW) is not Action.NEW)
    require(existing, "diameter", fields.DIAMETER)


def match_materials(
    pipes: Sequence[ParsedFeature], sizes: Sequence[Size], is_built_in: bool
) -> None:
    """Spell the pipes' materials as the catalogue does.

    If a built-in catalogue lacks a new pipe's material, that pipe may take any material.
    """
    materials = MaterialMatcher(size.material for size in sizes)
    unlisted = []
    for pipe in (pipe for pipe in pipes if "material" in pipe.values):
        if listed := materials.find(pipe.values["material"]):
            pipe.values["material"] = listed
        elif is_built_in and pipe.values.get("action", Action.NEW) is Action.NEW:
            unlisted.append(pipe)
            del pipe.values["material"]
    message = mark(
        "'{table}': the built-in catalogue lacks the material of {rows}, so they are sized in its "
        "own. Choose another built-in catalogue, or give yours."
    )
    warn(unlisted, "unlisted_material", message, fields.MATERIAL)


def match_classes(pipes: Sequence[ParsedFeature], sizes: Sequence[Size]) -> None:
    """Check that the catalogue has the least class that each new pipe asks for.

    The pipes of a group share one size, so each takes the highest class that any of them asks for.
    """
    new = [pipe for pipe in pipes if pipe.values.get("action", Action.NEW) is Action.NEW]
    asking = [pipe for pipe in new if "pressure_class" in pipe.values]
    if not any(size.pressure_class for size in sizes):
        message = mark(
            "'{table}': the class of {rows} is not used, as they are new and the catalogue has no "
            "pressure classes. Add a column pressure_class_m to the catalogue."
        )
        warn(asking, "unused_value", message, fields.PRESSURE_CLASS)
        return

    @cache
    def is_offered(material: str | None, least: float) -> bool:
        own = (s for s in sizes if s.nominal and (not material or s.material in (None, material)))
        return any(size.has_class(least) for size in own)

    message = mark(
        "'{table}', column '{column}': the catalogue has no size of so high a class for {rows}. "
        "Add one, or empty those cells to let sizing choose the class."
    )
    lacking = (
        p for p in asking if not is_offered(p.values.get("material"), p.values["pressure_class"])
    )
    fault(lacking, "unlisted_class", message, fields.PRESSURE_CLASS)
    by_class = sorted(asking, key=lambda pipe: pipe.values["pressure_class"])
    highest = {pipe.values.get("group"): pipe.values["pressure_class"] for pipe in by_class}
    for pipe in (pipe for pipe in new if pipe.values.get("group", "") in highest):
        pipe.values["pressure_class"] = highest[pipe.values["group"]]
    if asking:
        message = mark("{count} new pipes are sized in at least the pressure class given for them.")
        asking[0].reader.context.progress.info(tr(message, count=len(asking)))


def make_pipe(feature: ParsedFeature) -> Pipe:
    """Make the model's pipe from a completed feature."""
    attributes = feature.attributes(Pipe)
    if "sdr" in feature.values and attributes.get("diameter"):
        attributes.setdefault(
            "wall_thickness", attributes["diameter"] / (feature.values["sdr"] - 2)
        )
    return Pipe(**attributes)
