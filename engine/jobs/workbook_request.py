"""Filling a request from a JalTantra workbook that was given as its network."""

from __future__ import annotations

from dataclasses import replace

from ..model.errors import InputError
from ..model.progress import Progress
from ..model.setting_names import NETWORK, shown_name
from ..model.text import mark, tr
from ..network.assembly.layers import PACKAGED_PREFIX, ROLES
from ..network.jaltantra.conversion import convert
from ..network.jaltantra.drawing import with_map
from ..network.jaltantra.workbook import Workbook
from ..sizing.problem.presets import ALTERNATIVES, ResolvedSettings
from ..tables.context import ReadContext
from ..tables.settings import parse_setting
from ..tables.spreadsheet import WORKBOOK_SUFFIXES
from ..tables.spreadsheet.files import read_sheet
from ..tables.spreadsheet.stacked_tables import jaltantra_sections
from .design.options import DESIGN_OPTIONS
from .job import Job, Request


class _WarningsOnly(Progress):
    """Keeps the workbook's fixed columns and units, which are no guess, out of the log."""

    def __init__(self, whole: Progress) -> None:
        self._whole = whole

    def warn(self, message: str) -> None:
        self._whole.warn(message)


def with_workbook(job: Job, request: Request, progress: Progress) -> Request:
    """Replace a workbook by its tables and settings. The user's own, and a preset's, come first."""
    path = request.files.get(NETWORK)
    if path is None or path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return request
    sections = jaltantra_sections(read_sheet(path, role=NETWORK).grid)
    if sections is None or "pipes" not in job.setting_names:
        message = tr(
            "{name} is an EPANET file or a GeoPackage. Give {path} as {pipes} or {nodes} instead.",
            name=shown_name(NETWORK),
            path=path,
            pipes=shown_name("pipes"),
            nodes=shown_name("nodes"),
        )
        raise InputError(message if sections is None else _only_for_design(path.name))
    context = ReadContext({}, _WarningsOnly(progress))
    book = Workbook(path.name, sections, context)
    converted = convert(book, with_tanks="tank_costs" in job.setting_names)
    context.finish()
    wgs84 = request.make_crs("EPSG:4326") if book.has_map else None
    drawn = with_map(book, converted.tables, wgs84)
    context.finish()
    declared, given = {option.name: option for option in job.options}, _given(job, request)
    settings = {
        name: parse_setting(declared[name], value)
        for name, value in converted.settings.items()
        if name in declared and name not in given
    }
    listed = ", ".join(f"{shown_name(name)} {value}" for name, value in settings.items())
    progress.info(
        tr(
            "'{file}' is a JalTantra workbook. It sets: {settings}.",
            file=path.name,
            settings=listed or "-",
        )
    )
    if converted.peak_factor != 1:
        text = mark(
            "Its demands are daily means, so the hours of supply multiply them by {factor:.3g}."
        )
        progress.info(tr(text, factor=converted.peak_factor))
    tables = {
        PACKAGED_PREFIX + role if role in ROLES else role: table
        for role, table in drawn.items()
        if role != "catalogue" or "built_in_catalogue" not in given
    }
    return replace(
        request,
        settings={**request.settings, **settings},
        tables=tables | dict(request.tables),
        files={name: each for name, each in request.files.items() if name != NETWORK},
    )


def _only_for_design(file: str) -> str:
    return tr(
        "'{file}' is a JalTantra workbook. Give it to Size network as its network.", file=file
    )


def _given(job: Job, request: Request) -> set[str]:
    """The settings that the user or a preset gave, and those that they stand in for."""
    settings = request.settings
    given = {o.name for o in job.options if settings.get(o.name) not in (None, "", o.default)}
    presets = ResolvedSettings(DESIGN_OPTIONS, settings, request.files.get("preset_file"))
    given |= {*request.given, *presets.from_presets}
    if settings.get("formula") not in (None, "auto", "hazen-williams"):
        given.add("roughness")
    return given | {name for group in ALTERNATIVES if given & set(group) for name in group}
