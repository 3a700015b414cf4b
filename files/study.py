"""A study that the design panel saved, as the network of a command or a call."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from ..engine.jobs.job import InputKind, Job
from ..engine.jobs.study.content import NETWORK_ROLES
from ..engine.jobs.study.job_io import input_files, input_tables
from ..engine.jobs.study.settings import under_own_settings
from ..engine.jobs.study.store import CrsFront, StudyStore, raster_source
from ..engine.model.errors import InputError
from ..engine.model.setting_names import NETWORK
from ..engine.model.table import Raster, Table
from ..engine.model.text import tr
from ..engine.network.terrain.raster_file import RasterFile
from .crs import crs_of, describe

PYPROJ = CrsFront(crs_of, describe)


@dataclass(frozen=True)
class StudyInputs:
    """What was `given`, filled in from a scenario, and the inputs that are already open."""

    given: Mapping[str, object]
    tables: dict[str, Table]
    rasters: dict[str, Raster]


def open_study(
    job: Job, path: Path, name: str | None, given: Mapping[str, object], opened: ExitStack
) -> StudyInputs:
    """Read the scenario with this name, or the current one. What was given overrides it."""
    content = StudyStore(path, PYPROJ).read()
    if name:
        content = replace(content, current=content.named(name).number)
    scenario = content.scenario
    if "pipes" not in scenario.network:
        message = tr(
            "The scenario {name} of {path} has no pipes yet. Lay them out in the design panel.",
            name=scenario.name,
            path=path,
        )
        raise InputError(message)
    folder = Path(opened.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
    held: dict[str, object] = {**input_files(job, scenario, folder)}
    held |= {n: table for n, table in input_tables(job, content).items() if n not in NETWORK_ROLES}
    if given.get("built_in_catalogue") is not None:
        held.pop("catalogue", None)
    rasters: dict[str, Raster] = {}
    for each in job.inputs:
        is_wanted = each.kind is InputKind.RASTER and given.get(each.name) is None
        if is_wanted and each.name in content.rasters:
            raster = RasterFile(raster_source(path, content.rasters[each.name]))
            rasters[each.name] = opened.enter_context(raster)
    return StudyInputs(
        {**held, **under_own_settings(job, scenario, given), NETWORK: None},
        {f"{NETWORK}_{role}": table for role, table in scenario.network.items()},
        rasters,
    )
