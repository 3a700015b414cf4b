"""Giving each of a job's tables the kind of geometry that its input takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..model.progress import Progress
from ..model.setting_names import NETWORK, shown_name
from ..model.table import Geometry, Table
from ..model.text import mark, tr
from ..network.assembly.layers import PACKAGED_PREFIX
from ..network.positions.coordinates import read_positions
from ..network.positions.kinds import (
    GEOMETRY_NAMES,
    as_points,
    by_kind,
    kinds_taken,
    warn_of_unused,
)
from ..network.positions.table_crs import extents, placed, with_given_crs
from ..tables.context import ReadContext
from ..tables.non_data_rows import drop_non_data_rows
from .job import Input, Request


def with_geometry(inputs: Sequence[Input], request: Request, progress: Progress) -> Request:
    """Make shapes of tables' coordinates, and take from mixed layers what each input needs.

    Raise `InputError` for the tables that are then of no use to their inputs.
    """
    context = ReadContext(request.settings, progress)
    context.faults.clear()  # of the settings, which the job reports together with its own
    declared = {each.name: each for each in inputs if set(each.geometries) - {Geometry.NONE}}
    for name in (name for name in declared if name in request.tables):
        for note in request.tables[name].notes:
            context.warn("encoding", note)
    tables = {name: with_given_crs(table, context) for name, table in request.tables.items()}
    for name in (name for name in declared if name in tables):
        if tables[name].geometry is Geometry.NONE and not _is_joined_by_id(name, request):
            tables[name] = _from_columns(declared[name], replace(request, tables=tables), context)
    if "nodes" in declared and _holds_nodes_too(tables, request):
        tables["nodes"] = tables["pipes"]
    tables |= _from_mixed_layers(declared, tables, context)
    if not context.faults:
        for each in (each for each in inputs if each.geometries and each.name in tables):
            _check_kind(each, tables[each.name], context)
    context.finish()
    return replace(request, tables=tables)


def _is_joined_by_id(name: str, request: Request) -> bool:
    has_own = NETWORK in request.files or PACKAGED_PREFIX + name in request.tables
    return has_own and name in ("pipes", "nodes")


def _holds_nodes_too(tables: Mapping[str, Table], request: Request) -> bool:
    if "nodes" in tables or "pipes" not in tables or _is_joined_by_id("nodes", request):
        return False
    return {Geometry.LINE, Geometry.POINT} <= by_kind(tables["pipes"]).keys()


def _from_columns(declared: Input, request: Request, context: ReadContext) -> Table:
    """Return the input with the shapes that its columns give, or else as it is.

    A table that needs no geometry still serves if its coordinates cannot be used.
    """
    given = request.tables[declared.name]
    is_needed = Geometry.NONE not in declared.geometries
    drawn = (table for table in request.tables.values() if table.geometry is not Geometry.NONE)
    if not is_needed and any(table.crs is None for table in drawn):
        return given  # a diagram cannot be combined with positions on the ground
    trial = ReadContext(request.settings, Progress())
    trial.faults.clear()
    table = drop_non_data_rows(given, declared.name, trial)
    unplaced = None
    for positions in read_positions(table, declared.name, declared.geometries, trial):
        if trial.faults:
            break
        if not by_kind(positions.table).keys() & set(declared.geometries):
            continue
        dem, dem_crs = request.rasters.get("dem"), request.settings.get("dem_crs")
        others = [*extents(list(request.tables.values()), dem, dem_crs, request.make_crs)]
        if located := placed(positions, others, request.make_crs, context):
            drop_non_data_rows(given, declared.name, context)  # for its warnings
            return replace(located, notes=(), reshaped=True)
        unplaced = unplaced or positions
    for message in trial.faults:
        (context.fault if is_needed else context.warn)("bad_geometry", message)
    if unplaced and not trial.faults:
        message = tr(
            "'{table}': the CRS of the positions in {columns} is not known, so they cannot be "
            "used. Set the CRS of tables ({setting}).",
            table=table.name,
            columns=", ".join(unplaced.headers),
            setting=shown_name("table_crs"),
        )
        if is_needed:
            context.fault("no_crs", message)
        else:
            context.progress.info(message)
    return given


def _from_mixed_layers(
    declared: Mapping[str, Input], tables: Mapping[str, Table], context: ReadContext
) -> dict[str, Table]:
    """Share each mixed layer among the inputs that it was given for."""
    sharing: dict[str, list[str]] = {}
    for name in (name for name, table in tables.items() if table.other_kinds):
        sharing.setdefault(tables[name].name, []).append(name)
    chosen = {}
    for names in sharing.values():
        wanted = {name: _drawn_kinds(name, declared) for name in names}
        claimed = [kinds[0] for kinds in wanted.values() if len(kinds) == 1]
        used: set[Geometry] = set()
        for name in names:
            table = tables[name]
            kinds = kinds_taken(table, wanted[name], claimed)
            chosen[name] = _of_kinds(table, kinds, name, context)
            used.update(kinds)
        if not context.faults:
            warn_of_unused(tables[names[0]], used, context)
    return chosen


def _drawn_kinds(name: str, declared: Mapping[str, Input]) -> list[Geometry]:
    each = declared.get(name.removeprefix(PACKAGED_PREFIX))
    return [kind for kind in each.geometries if kind is not Geometry.NONE] if each else []


def _of_kinds(table: Table, kinds: Sequence[Geometry], name: str, context: ReadContext) -> Table:
    held = by_kind(table)
    if set(kinds) == {Geometry.POINT, Geometry.POLYGON}:
        taken = as_points(held[Geometry.POINT], held[Geometry.POLYGON])
    elif len(kinds) == 1:
        taken = held[kinds[0]]
    else:
        message = tr(
            "{layer} mixes kinds of geometry: {kinds}. Save each kind as a layer of its own.",
            layer=table.name,
            kinds=", ".join(tr(GEOMETRY_NAMES[kind]) for kind in held),
        )
        context.fault("bad_geometry", message)
        return table
    text = mark("{name} takes {count:,} features of '{table}': those with {kinds}.")
    listed = " / ".join(tr(GEOMETRY_NAMES[kind]) for kind in kinds)
    names = {"name": shown_name(name.removeprefix(PACKAGED_PREFIX)), "table": table.name}
    context.progress.info(tr(text, count=len(taken.rows), kinds=listed, **names))
    return taken


def _check_kind(declared: Input, table: Table, context: ReadContext) -> None:
    if table.geometry in declared.geometries or not table.rows:
        return
    message = tr(
        "{name} takes a layer with {wanted}, but {layer} has {found}.",
        name=shown_name(declared.name),
        wanted=" / ".join(tr(GEOMETRY_NAMES[kind]) for kind in declared.geometries),
        layer=table.name,
        found=tr(GEOMETRY_NAMES[table.geometry]),
    )
    if table.geometry is Geometry.NONE:
        hint = tr("Give it valid shapes, or the columns x and y, longitude and latitude, or WKT.")
        message = f"{message} {hint}"
    context.fault("bad_geometry", message)
