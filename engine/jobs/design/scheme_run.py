"""Working out each scheme on its own, so that one's failure does not stop the rest."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.errors import Finding, HydraulicsError, InputError, Severity, name_some
from ...model.progress import Progress
from ...model.table import Crs, Table
from ...model.text import tr
from ...network.terrain.geodesy import reproject
from ...outputs.design_tables import design_tables
from ...outputs.lines import middle
from ...outputs.measures import Measures
from ...outputs.problems import problems_table
from ...outputs.result_table import extended
from ...outputs.schemes import Scheme
from ...outputs.study import Study
from ...outputs.summary import design_summary
from ...sizing.problem.presets import ResolvedSettings
from ...tables.reader import TableReader
from ..job import Request
from .options import DESIGN_OPTIONS
from .scheme_split import Part, split_request

Work = Callable[[Request, Progress], Study]

_SHORTEST_SHARE = 0.1  # s
# Settings that list nodes, and those that must go with them where a scheme has none of those.
_LISTS = {
    "hydrants": ("fire_flow",),
    "free_sources": (),
    "pumped_sources": (
        *("head_cost", "tariff", "pump_price"),
        *("efficiency", "hours_per_year", "energy_inflation"),
    ),
}


def run_schemes(
    work: Work, request: Request, measures: Measures, progress: Progress
) -> list[Scheme]:
    """A time limit is for them all, and what is left of it is shared by the count of pipes."""
    started, limit = time.monotonic(), request.settings.get("time_limit")
    parts = split_request(request, request.settings["scheme_column"], progress)
    if request.settings.get("population") and len(parts) > 1:
        progress.warn(tr("The population along pipes is given to each scheme in full."))
    settings = _own_settings(request, parts)
    sizes = [len(part.sheets["pipes"]) + 1 for part in parts.values()]
    whole, done, logged = sum(sizes), 0, set[str]()
    schemes = []
    for (name, part), size in zip(parts.items(), sizes, strict=True):
        progress.check()
        if limit:
            left = limit - (time.monotonic() - started)
            settings[name]["time_limit"] = max(left * size / (whole - done), _SHORTEST_SHARE)
        own = _SchemeProgress(progress.part(done / whole, (done + size) / whole), name, logged)
        part = replace(part, request=replace(part.request, settings=settings[name]))
        schemes.append(_run(work, name, part, measures, own))
        done += size
    return schemes


def _run(work: Work, name: str, part: Part, measures: Measures, progress: Progress) -> Scheme:
    try:
        _require_both(part)
        study = work(part.request, progress)
    except (InputError, HydraulicsError) as error:
        progress.warn(str(error))
        return Scheme(name, _unsolved_tables(part, error), failure=str(error))
    return Scheme(name, design_tables(study, measures), study, design_summary(study), study.failure)


def _require_both(part: Part) -> None:
    pipes, nodes = part.sheets["pipes"], part.sheets["nodes"]
    if not len(pipes):
        message = tr(
            "It has no pipes, only the nodes {nodes}. Check their scheme, and its spelling.",
            nodes=name_some(nodes.ids),
        )
        raise InputError(message)
    if not len(nodes):
        message = tr(
            "It has no nodes, only the pipes {pipes}. Check their scheme, and its spelling.",
            pipes=name_some(pipes.ids),
        )
        raise InputError(message)


def _own_settings(request: Request, parts: Mapping[str, Part]) -> dict[str, dict[str, Any]]:
    """By scheme. A setting that lists nodes keeps only the scheme's own."""
    brief = ResolvedSettings(DESIGN_OPTIONS, request.settings, None)
    settings = {name: dict(request.settings) for name in parts}
    for option, dependants in _LISTS.items():
        listed = brief.ids(option)
        unknown = dict.fromkeys(listed)
        for name, part in parts.items() if listed else ():
            own = [node for node in listed if node in part.node_ids]
            unknown = {node: None for node in unknown if node not in own}
            settings[name] |= {option: ",".join(own)} | dict.fromkeys(() if own else dependants)
        if unknown:
            raise InputError(
                tr(
                    "'{setting}' names {names}, which no scheme has.",
                    setting=brief.label(option),
                    names=name_some(unknown),
                )
            )
    return settings


def _unsolved_tables(part: Part, error: InputError | HydraulicsError) -> dict[str, Table]:
    pipes, nodes = part.sheets["pipes"], part.sheets["nodes"]
    crs = pipes.table.crs
    on_pipes, on_nodes = dict(_places(pipes, crs)), dict(_places(nodes, crs))
    anywhere = next(iter((on_pipes or on_nodes).values()), None)
    findings = list(error.findings) if isinstance(error, InputError) else []
    if not any(finding.severity is Severity.ERROR for finding in findings):
        findings.append(Finding(Severity.ERROR, "bad_input", str(error)))
    placed = (
        replace(f, point=on_nodes.get(f.node or "") or on_pipes.get(f.link or "") or anywhere)
        for f in findings
    )
    tables = {role: extended(sheet.table, sheet.ids, {}) for role, sheet in part.sheets.items()}
    return tables | {"problems": problems_table(placed, None, crs)}


def _places(sheet: TableReader, crs: Crs | None) -> Iterator[tuple[str, tuple[float, float]]]:
    for name, row in zip(sheet.ids, sheet.table.rows, strict=True):
        if row.shape and len(row.shape[0]) and np.isfinite(row.shape[0][:, :2]).all():
            point = middle(row.shape[0])[None]
            if crs and sheet.table.crs:
                point = reproject(point, sheet.table.crs, crs.wkt)
            yield name, (float(point[0, 0]), float(point[0, 1]))


class _SchemeProgress(Progress):
    """Names the scheme in each message. A line that every scheme would log is logged once."""

    def __init__(self, whole: Progress, name: str, logged: set[str]) -> None:
        self._whole, self._name, self._logged = whole, name, logged

    def _named(self, message: str) -> str:
        return tr("Scheme {scheme}: {message}", scheme=self._name, message=message)

    def update(self, fraction: float, message: str = "") -> None:
        self._whole.update(fraction, message and self._named(message))

    def info(self, message: str) -> None:
        if message not in self._logged:
            self._logged.add(message)
            self._whole.info(self._named(message))

    def warn(self, message: str) -> None:
        self._whole.warn(self._named(message))

    def cancelled(self) -> bool:
        return self._whole.cancelled()
