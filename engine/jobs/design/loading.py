"""Loading a request's network as a problem, for the jobs that size or check one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ...model.catalogue import Catalogue
from ...model.errors import Finding
from ...model.loaded_network import LoadedNetwork
from ...model.problem import Problem
from ...model.progress import Progress
from ...network.terrain.dem import Dem
from ...sizing.period.horizon import with_fair_horizon
from ...sizing.problem.presets import ResolvedSettings
from ..job import Request
from ..network_inputs import load_catalogue, load_network
from .options import DESIGN_OPTIONS, make_problem


def load_problem(request: Request, progress: Progress) -> tuple[LoadedNetwork, Problem]:
    """Read the network and the catalogue, and pose the problem of choosing sizes."""
    loaded = load_network(request, progress)
    # A preset's surge or tariff decides which pressure classes may be needed.
    resolved = ResolvedSettings(DESIGN_OPTIONS, request.settings, request.files.get("preset_file"))
    with_presets = replace(request, settings={**request.settings, **resolved.from_presets})
    catalogue = load_catalogue(
        with_presets, loaded.network.friction, progress, loaded.network, loaded.extras
    )
    return loaded, pose_problem(loaded, catalogue, request, progress)


def pose_problem(
    loaded: LoadedNetwork, catalogue: Catalogue, request: Request, progress: Progress
) -> Problem:
    """Pose the problem of choosing sizes for a network that is already loaded."""
    problem = make_problem(loaded, catalogue, request, progress)
    lengthened = partial(make_problem, loaded, catalogue, request, progress.muted())
    return with_fair_horizon(problem, lengthened, progress.part(1, 1))


def with_warnings(
    loaded: LoadedNetwork, warnings: list[Finding], progress: Progress
) -> LoadedNetwork:
    """Log the warnings, and add them to the network's findings."""
    for warning in warnings:
        progress.warn(warning.message)
    return replace(loaded, findings=(*loaded.findings, *warnings))


def ground_surface(request: Request) -> Dem | None:
    """Return the request's DEM, if it has a CRS, without the offset that buries the pipes."""
    raster = request.rasters.get("dem")
    if raster is None or not (raster.wkt or request.settings.get("dem_crs")):
        return None
    return Dem(raster, {**request.settings, "dem_offset": 0.0})
