"""Which settings are stored in the ww_rules column of the result pipes, and in what form."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from ...model.network import Formula
from ...model.option import Option, OptionKind
from ...model.progress import Progress
from ...model.table import Raster, Table
from ...network.catalogue import BUILT_IN, read_catalogue
from ...network.friction import choose_friction, stated_friction
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.numbers import parse_number
from ...tables.reader import TableReader
from ...tables.units import normalize
from ..design.options import DESIGN_OPTIONS, SCHEME_OPTION
from ..job import Job, Request
from ..network_inputs import CATALOGUE_OPTIONS, NETWORK_OPTIONS
from ..options.report import COVER_OPTIONS
from .catalogue import with_catalogue
from .cells import with_record

RULES_COLUMN = "ww_rules"
# Results keep the user's own columns, so the settings that say how to read them are stored too.
STORED: Mapping[str, Option] = {
    option.name: option
    for option in (
        *DESIGN_OPTIONS,
        *NETWORK_OPTIONS,
        *CATALOGUE_OPTIONS,
        *COVER_OPTIONS,
        SCHEME_OPTION,
    )
    if option.name not in ("preset", "price_column", "title") and option.kind is not OptionKind.CRS
}
# A record names the formula and the DEM that these settings were given for.
FOR_FORMULA, FOR_DEM = "for_formula", "for_dem"
BOUND_TO = {FOR_FORMULA: ("roughness", "hazen_williams"), FOR_DEM: ("dem_unit", "dem_scale")}
FIRE_TERMS = ("hydrants", "fire_min_pressure", "fire_max_velocity", "fire_demand_factor")

_COPIES = 500
_SHAPEFILE_NAME = 10


def parse_record(text: str) -> dict[str, str]:
    """Split a record, such as `min_pressure=15&loss_factor=1.1`, into texts by name."""
    return dict(parse_qsl(text))


def dem_identity(dem: Raster) -> str:
    """Tell one DEM from another by its size, since each front gives it another name."""
    return "{}x{}".format(*dem.shape)


def with_stored(
    job: Job, request: Request, earlier: Mapping[str, Any], tables: Mapping[str, Table]
) -> Table:
    """Return the result pipes with the run's settings and catalogue stored in them.

    `earlier` is what the run took from its own input's record.
    """
    pipes, given = tables["pipes"], request.tables.get("catalogue")
    formula = _formula(request, pipes)
    values = _settings(job, request, earlier, tables)
    if any(name in values for name in BOUND_TO[FOR_FORMULA]):
        values[FOR_FORMULA] = formula.value
    if any(name in values for name in BOUND_TO[FOR_DEM]):
        dem = request.rasters.get("dem")
        values[FOR_DEM] = dem_identity(dem) if dem else earlier.get(FOR_DEM, "")
    text = urlencode({name: _written(value) for name, value in values.items()}, safe=",")
    pipes = with_record(pipes, RULES_COLUMN, text, _COPIES)
    if given is None:
        return with_catalogue(pipes, None, "", formula)
    context = ReadContext(request.settings, Progress())
    friction = choose_friction(None, (), context)
    catalogue = read_catalogue(given, replace(friction, formula=formula), context)
    return with_catalogue(pipes, catalogue if catalogue.sizes else None, given.name, formula)


def with_present_columns(values: Mapping[str, Any], tables: Iterable[Table]) -> dict[str, Any]:
    """Spell the columns that settings name as the tables do, for a shapefile cuts names short."""
    headers = {normalize(header): header for table in tables for header in table.columns}

    def present(name: str) -> str:
        is_cut = normalize(name) not in headers and len(name) > _SHAPEFILE_NAME
        return headers.get(normalize(name[:_SHAPEFILE_NAME]), name) if is_cut else name

    spelt = {
        name: present(value) if name in STORED and STORED[name].kind is OptionKind.COLUMN else value
        for name, value in values.items()
    }
    if "columns" in values:
        entries = _column_entries(values["columns"])
        spelt["columns"] = ";".join(f"{key}={present(header)}" for key, header in entries)
    return spelt


def _settings(
    job: Job, request: Request, earlier: Mapping[str, Any], tables: Mapping[str, Table]
) -> dict[str, Any]:
    """Return the settings that differ from their defaults and still apply to the results."""
    settings = dict(request.settings)
    is_asked = settings.get("available_fire_flow") or settings.get("hydrants")
    if "available_fire_flow" in job.setting_names and is_asked and not settings.get("fire_flow"):
        # These only ask what the hydrants can give, and are no rule that a later job could check.
        settings |= {name: earlier.get(name) for name in FIRE_TERMS}

    def has(role: str, header: str) -> bool:
        return role in tables and normalize(header) in map(normalize, tables[role].columns)

    for name, option in STORED.items():
        # A column of a table that was joined by id has gone into the network's own.
        if option.of_input and not has(option.of_input, settings.get(name) or ""):
            settings[name] = None
    if settings.get("scheme_column") and _repeats_ids(tables["nodes"]):
        # Only this column tells the rows of a shared node apart.
        settings["scheme_column"] = fields.RESULT_SCHEME.name
    settings["columns"] = ";".join(
        f"{key}={header}"
        for key, header in _column_entries(settings.get("columns") or "")
        if (role := key.casefold().rpartition(".")[0]) != "catalogue"
        and (role not in ("pipes", "nodes") or not header or has(role, header))
    )
    if settings.get("decimal_mark") not in (None, "auto") and not _has_unclear_marks(tables):
        settings["decimal_mark"] = None
    values = {
        name: settings[name]
        for name, option in STORED.items()
        if settings.get(name) not in (None, "", option.default)
    }
    values.pop("built_in_catalogue", None)
    is_sized = "built_in_catalogue" in job.setting_names
    if "catalogue" not in request.tables and (is_sized or settings.get("built_in_catalogue")):
        values["built_in_catalogue"] = settings.get("built_in_catalogue") or BUILT_IN[0]
    return values


def _repeats_ids(nodes: Table) -> bool:
    ids = TableReader(nodes, "nodes", ReadContext({}, Progress())).texts(fields.NODE_ID)
    return fields.RESULT_SCHEME.name in nodes.columns and len(set(ids)) < len(ids)


def _column_entries(text: str) -> list[tuple[str, str]]:
    entries = (entry.partition("=") for entry in re.split(ReadContext.BETWEEN_COLUMNS, text))
    return [(key.strip(), header.strip()) for key, equals, header in entries if equals]


def _has_unclear_marks(tables: Mapping[str, Table]) -> bool:
    """Whether the user's text cells need a decimal mark. Others are saved with a point."""
    return any(
        isinstance(cell, str) and (number := parse_number(cell)) and number.ambiguous_mark
        for role in ("pipes", "nodes", "pumps", "valves")
        if role in tables
        for row in tables[role].rows
        for header, cell in row.values.items()
        if not header.startswith("ww_")
    )


def _formula(request: Request, pipes: Table) -> Formula:
    """Find the run's head-loss formula, which any one new pipe of the results states."""
    laid = (row for row in pipes.rows if "dn=" in str(row.values.get(fields.RESULT_DESIGN.name)))
    first = next(laid, None)
    context = ReadContext(request.settings, Progress())
    sample = replace(pipes, rows=(first,) if first else pipes.rows[:1])
    tables = [table for table in (pipes, request.tables.get("catalogue")) if table]
    stated = stated_friction(TableReader(sample, "pipes", context))
    return choose_friction(stated, tables, context).formula


def _written(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
