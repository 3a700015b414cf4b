"""Working out each scheme on its own, so that one's failure does not stop the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.best_design import BestDesign
from ...model.errors import Finding, HydraulicsError, InputError, Severity, name_some
from ...model.progress import Progress, WarningLog
from ...model.table import Crs, Table
from ...model.text import tr
from ...network.terrain.geodesy import reproject
from ...optimize.deadline import Deadline
from ...outputs.design_tables import design_tables
from ...outputs.display_units import DisplayUnits
from ...outputs.lines import midpoint
from ...outputs.problems import problems_table
from ...outputs.result_table import with_columns
from ...outputs.schemes import Scheme
from ...outputs.study import Study
from ...outputs.summary import design_summary
from ...sizing.problem.presets import ResolvedSettings
from ...tables.reader import TableReader
from ..job import Request
from .options import DESIGN_OPTIONS
from .scheme_split import SchemeRequest, split_request

StudyFunction = Callable[[Request, Progress], Study]

_SHORTEST_TIME_LIMIT = 0.1  # s
# Each setting that lists nodes, with the settings to unset in a scheme that has none of them.
_NODE_LISTS = {
    "hydrants": ("fire_flow",),
    "free_sources": (),
    "pumped_sources": (
        *("head_cost", "tariff", "pump_price"),
        *("efficiency", "hours_per_year", "energy_inflation"),
    ),
}


def run_schemes(
    make_study: StudyFunction, request: Request, display_units: DisplayUnits, progress: Progress
) -> list[Scheme]:
    """Study each scheme in turn.

    A time limit covers them all. What is left of it is shared in proportion to the number of pipes.
    """
    deadline = Deadline(request.settings.get("time_limit") or None)
    parts = split_request(request, request.settings["scheme_column"], progress)
    if request.settings.get("population") and len(parts) > 1:
        progress.warn(tr("The population along pipes is given to each scheme in full."))
    settings = _settings_by_scheme(request, parts)
    sizes = [len(part.readers["pipes"]) + 1 for part in parts.values()]
    whole, done, logged = sum(sizes), 0, set[str]()
    schemes = []
    for (name, part), size in zip(parts.items(), sizes, strict=True):
        progress.check()
        if (left := deadline.limit) is not None:
            settings[name]["time_limit"] = max(left * size / (whole - done), _SHORTEST_TIME_LIMIT)
        own = _SchemeProgress(progress.part(done / whole, (done + size) / whole), name, logged)
        part = replace(part, request=replace(part.request, settings=settings[name]))
        schemes.append(_run_scheme(make_study, name, part, display_units, own))
        done += size
    return schemes


def _run_scheme(
    make_study: StudyFunction,
    name: str,
    part: SchemeRequest,
    display_units: DisplayUnits,
    progress: Progress,
) -> Scheme:
    log = WarningLog(progress)
    try:
        _require_pipes_and_nodes(part)
        study = make_study(part.request, log)
    except (InputError, HydraulicsError) as error:
        progress.warn(str(error))
        return Scheme(name, _unsolved_tables(part, error, log), failure=str(error))
    logged = log.findings(known={finding.message for finding in study.findings})
    study = replace(study, loaded=replace(study.loaded, findings=(*study.loaded.findings, *logged)))
    return Scheme(
        name, design_tables(study, display_units), study, design_summary(study), study.failure
    )


def _require_pipes_and_nodes(part: SchemeRequest) -> None:
    pipes, nodes = part.readers["pipes"], part.readers["nodes"]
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


def _settings_by_scheme(
    request: Request, parts: Mapping[str, SchemeRequest]
) -> dict[str, dict[str, Any]]:
    """Copy the settings for each scheme, keeping only its own nodes in those that list nodes."""
    resolved = ResolvedSettings(DESIGN_OPTIONS, request.settings, None)
    settings = {name: dict(request.settings) for name in parts}
    for option, dependants in _NODE_LISTS.items():
        listed = resolved.ids(option)
        unknown = dict.fromkeys(listed)
        for name, part in parts.items() if listed else ():
            own = [node for node in listed if node in part.node_ids]
            unknown = {node: None for node in unknown if node not in own}
            settings[name] |= {option: ",".join(own)} | dict.fromkeys(() if own else dependants)
        if unknown:
            raise InputError(
                tr(
                    "'{setting}' names {names}, which no scheme has.",
                    setting=resolved.label(option),
                    names=name_some(unknown),
                )
            )
    return settings


def _unsolved_tables(
    part: SchemeRequest, error: InputError | HydraulicsError, log: WarningLog
) -> dict[str, Table]:
    """Return a failed scheme's own pipes and nodes, and its faults placed on the map."""
    pipes, nodes = part.readers["pipes"], part.readers["nodes"]
    crs = pipes.table.crs
    on_pipes, on_nodes = dict(_places(pipes, crs)), dict(_places(nodes, crs))
    anywhere = next(iter((on_pipes or on_nodes).values()), None)
    findings = list(error.findings) if isinstance(error, InputError) else []
    if not any(finding.severity is Severity.ERROR for finding in findings):
        findings.append(Finding(Severity.ERROR, "bad_input", str(error)))
    findings += log.findings(known={finding.message for finding in findings})
    placed = (
        replace(f, point=on_nodes.get(f.node or "") or on_pipes.get(f.link or "") or anywhere)
        for f in findings
    )
    tables = {
        role: with_columns(reader.table, reader.ids, {}) for role, reader in part.readers.items()
    }
    return tables | {"problems": problems_table(placed, None, crs)}


def _places(reader: TableReader, crs: Crs | None) -> Iterator[tuple[str, tuple[float, float]]]:
    for name, row in zip(reader.ids, reader.table.rows, strict=True):
        if row.shape and len(row.shape[0]) and np.isfinite(row.shape[0][:, :2]).all():
            point = midpoint(row.shape[0])[None]
            if crs and reader.table.crs:
                point = reproject(point, reader.table.crs, crs.wkt)
            yield name, (float(point[0, 0]), float(point[0, 1]))


class _SchemeProgress(Progress):
    """Names the scheme in each message. A line that every scheme would log is logged once.

    Its warnings are among the scheme's own findings, so the whole run does not record them again.
    """

    def __init__(self, whole: Progress, name: str, logged: set[str]) -> None:
        self._whole, self._name, self._logged = whole, name, logged

    def _with_scheme(self, message: str) -> str:
        return tr("Scheme {scheme}: {message}", scheme=self._name, message=message)

    def update(self, fraction: float, message: str = "") -> None:
        self._whole.update(fraction, message and self._with_scheme(message))

    def info(self, message: str) -> None:
        if message not in self._logged:
            self._logged.add(message)
            self._whole.info(self._with_scheme(message))

    def warn(self, message: str) -> None:
        self._whole.recap(self._with_scheme(message))

    def cancelled(self) -> bool:
        return self._whole.cancelled()

    def stopped(self) -> bool:
        return self._whole.stopped()

    def offer(self, best: BestDesign) -> None:
        self._whole.offer(replace(best, scheme=self._name))
