"""Filling a request from its presets, and then from what its pipes hold of an earlier run."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from ...model.errors import InputError, name_some
from ...model.option import Origin
from ...model.progress import Progress
from ...model.setting_names import shown_name
from ...model.table import Table
from ...model.text import tr
from ...network.assembly.layers import PACKAGED_PREFIX, ROLES
from ...sizing.problem.presets import ALTERNATIVES, ResolvedSettings
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.demand_curve import DemandCurve, format_demand_curve
from ...tables.settings import parse_setting, setting_name
from ..design.options import DESIGN_OPTIONS
from ..job import EarlierRun, Job, Request
from .catalogue import stored_catalogue
from .cells import read_records
from .record import (
    BOUND_TO,
    FIRE_TERMS,
    FOR_DEM,
    FOR_FORMULA,
    RULES_COLUMN,
    STORED,
    dem_identity,
    parse_record,
    with_present_columns,
)

CATALOGUE = "catalogue"
# Settings that mean nothing, or are refused, once the one that they qualify is switched off.
_GO_WITH = {
    CATALOGUE: ("built_in_catalogue",),
    "fire_flow": FIRE_TERMS,
    "night_factor": ("night_max_pressure",),
    "min_velocity": ("enforce_min_velocity",),
}


def resolved_request(job: Job, request: Request, progress: Progress) -> Request:
    """Give each setting the user's value, else a preset's, else the stored one, else its default.

    The request that is returned says where each came from.
    """
    declared = {option.name: option for option in job.options}
    request = _with_demand_table_as_setting(request, progress)
    origins = {
        name: Origin.GIVEN
        for name, value in request.settings.items()
        if name in declared
        and (name in request.given or value not in (None, "", declared[name].default))
    }
    presets = ResolvedSettings(DESIGN_OPTIONS, request.settings, request.files.get("preset_file"))
    turned_off = {name for name in request.given if request.settings[name] is False}
    filled = {name: v for name, v in presets.from_presets.items() if name not in turned_off}
    origins |= dict.fromkeys(filled, Origin.PRESET)
    settings, tables = {**request.settings, **filled}, dict(request.tables)
    if CATALOGUE in tables:
        origins[CATALOGUE] = Origin.GIVEN
    closed = _with_alternatives(origins) | _dropped(settings.get("drop_stored") or "")
    earlier = None
    if settings.get("ignore_stored"):
        earlier = EarlierRun({}, is_overridden=True)
    elif pipes := result_pipes(request):
        if earlier := _earlier_run(pipes, request, settings, closed, progress):
            inherited = {name: v for name, v in earlier.settings.items() if name in STORED}
            settings |= inherited
            origins |= dict.fromkeys(inherited, Origin.STORED)
        elif not {"min_pressure", "storeys"} & origins.keys() and "min_pressure" in declared:
            message = tr(
                "'{table}' holds results but not the rules that they were made with, so the "
                "minimum pressure is the default. Give that run's rules and demand settings again.",
                table=pipes.name,
            )
            progress.warn(message)
        if not {CATALOGUE, "built_in_catalogue"} & closed:
            formula = None if settings.get("formula") in (None, "auto") else settings["formula"]
            if table := stored_catalogue(
                pipes, formula, "built_in_catalogue" in declared, progress
            ):
                tables[CATALOGUE], origins[CATALOGUE] = table, Origin.STORED
    return replace(request, settings=settings, tables=tables, origins=origins, earlier=earlier)


def _with_demand_table_as_setting(request: Request, progress: Progress) -> Request:
    """Turn a table of hourly demands into the setting, which is then stored like any other."""
    if (table := request.tables.get("demands")) is None:
        return request
    from ...operation.hourly_tables import read_demands

    if request.settings.get("demand_curve"):
        raise InputError(
            tr("Both a demand curve and a table of hourly demands are given. Empty one.")
        )
    reading = ReadContext(request.settings, progress)
    curve = DemandCurve(*read_demands(table, None, reading))
    reading.finish()
    settings = {**request.settings, "demand_curve": format_demand_curve(curve)}
    return replace(request, settings=settings)


def stored_names(tables: Mapping[str, Table]) -> set[str]:
    """Return the names of the settings that any of a network's pipes hold."""
    pipes = (tables[key] for key in ("pipes", PACKAGED_PREFIX + "pipes") if key in tables)
    records = (record for table in pipes for record in read_records(table, RULES_COLUMN))
    return {name for record in records for name in parse_record(record.text or "")}


def result_pipes(request: Request) -> Table | None:
    """Find the pipes that hold results. A table joined by id wins, as its sizes do."""
    tables = [
        request.tables[k] for k in ("pipes", PACKAGED_PREFIX + "pipes") if k in request.tables
    ]
    for column in (RULES_COLUMN, fields.RESULT_DESIGN.name):
        for table in tables:
            header = next((name for name in table.columns if name.casefold() == column), None)
            if header and any(row.values.get(header) for row in table.rows):
                return table
    return None


def _with_alternatives(names: Collection[str]) -> set[str]:
    rivals = (*ALTERNATIVES, (CATALOGUE, "built_in_catalogue"))
    return {*names, *(name for group in rivals if set(group) & set(names) for name in group)}


def _dropped(text: str) -> set[str]:
    """Read a list of settings, each by its name, its flag or its label in the dialog."""
    known = {CATALOGUE: CATALOGUE, setting_name(tr("Pipe catalogue")): CATALOGUE}
    for name, option in STORED.items():
        known |= {setting_name(tr(option.label)): name, name: name}
        text = re.sub(re.escape(tr(option.label)), name, text) if "," in tr(option.label) else text
    listed = [setting_name(part) for part in re.split("[,;]", text) if part.strip()]
    if faults := [
        tr(
            "{setting} names {name}, which is no stored setting. Is it {nearest}?",
            setting=shown_name("drop_stored"),
            name=name[:40],
            nearest=get_close_matches(name, [CATALOGUE, *STORED], 1, 0.0)[0],
        )
        for name in listed
        if name not in known
    ]:
        raise InputError(*faults)
    return {each for name in listed for each in (known[name], *_GO_WITH.get(known[name], ()))}


def _earlier_run(
    pipes: Table,
    request: Request,
    settings: Mapping[str, Any],
    closed: Collection[str],
    progress: Progress,
) -> EarlierRun | None:
    """Read the pipes' record, less the settings that are `closed` or no longer apply."""
    records = _records(pipes, progress)
    if not records:
        return None
    whole = {name: value for record in reversed(records) for name, value in record.items()}
    values = {name: value for name, value in whole.items() if name not in closed}
    if disputed := [
        name
        for name in values
        if name in STORED and any(record.get(name) != values[name] for record in records)
    ]:
        message = tr(
            "The pipes of '{table}' come from runs with different settings: {names}. Give those "
            "settings, or name them under {setting}, or select the pipes of one run.",
            table=pipes.name,
            names=name_some(map(shown_name, disputed)),
            setting=shown_name("drop_stored"),
        )
        raise InputError(message)
    for name in _inapplicable(values, request, settings, progress):
        del values[name]
    network = (t for key, t in request.tables.items() if key.removeprefix(PACKAGED_PREFIX) in ROLES)
    values = with_present_columns(values, network)
    now = {**settings, **values}
    is_overridden = any(
        name not in values and now.get(name, option.default) != whole.get(name, option.default)
        for name, option in STORED.items()
        if name != "built_in_catalogue"
    )
    return EarlierRun(values, is_overridden, tuple(o for n, o in STORED.items() if n in values))


def _records(pipes: Table, progress: Progress) -> list[dict[str, Any]]:
    """Parse every record in the pipes. One that cannot be read must not pass for the defaults."""
    names = {"table": pipes.name, "setting": shown_name("ignore_stored")}
    parsed = []
    for record in read_records(pipes, RULES_COLUMN):
        if record.is_newer:
            message = tr(
                "The settings in '{table}' were stored by a later release of Waterwright. Upgrade, "
                "or turn on {setting} and give the settings yourself.",
                **names,
            )
            raise InputError(message)
        if record.text is None:
            message = tr(
                "The settings stored in '{table}' cannot be read, as its column ww_rules was "
                "changed or cut short. Turn on {setting}, and give the settings yourself.",
                **names,
            )
            raise InputError(message)
        if record.is_edited:
            message = tr(
                "Edits to the column ww_rules of '{table}' have no effect. To change a rule, give "
                "it as a setting.",
                **names,
            )
            progress.warn(message)
        texts = parse_record(record.text)
        if unknown := [name for name in texts if name not in STORED and name not in BOUND_TO]:
            message = tr(
                "'{table}' holds settings that this release does not know, so they are not "
                "applied: {unknown}. Upgrade Waterwright.",
                unknown=name_some(unknown),
                **names,
            )
            progress.warn(message)
        parsed.append(
            {
                name: parse_setting(STORED[name], text) if name in STORED else text
                for name, text in texts.items()
                if name not in unknown
            }
        )
    return parsed


def _inapplicable(
    values: Mapping[str, Any], request: Request, settings: Mapping[str, Any], progress: Progress
) -> list[str]:
    """List the stored settings that were given for another head-loss formula or another DEM."""
    dem, formula = request.rasters.get("dem"), settings.get("formula")
    present = {FOR_DEM: dem and dem_identity(dem), FOR_FORMULA: formula != "auto" and formula}
    names = [
        name
        for key, bound in BOUND_TO.items()
        if present[key] and present[key] != values.get(key)
        for name in bound
        if name in values
    ]
    if names:
        message = tr(
            "These stored settings were for another DEM or head-loss formula, so they are not "
            "used: {names}. Give them again if they still apply.",
            names=name_some(map(shown_name, names)),
        )
        progress.warn(message)
    return names
