"""Loading a request's network as a problem, for the jobs that size or check one."""

from __future__ import annotations

from dataclasses import replace

from ...epanet.writer.demands import peak_of_patterns
from ...hydraulics.limits import peak_demands
from ...model.errors import Finding, Severity
from ...model.loaded_network import LoadedNetwork
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.text import tr
from ...network.terrain.dem import Dem
from ..job import Request
from ..network_inputs import load_catalogue, load_network
from .options import make_problem

_NEAR_PEAK = 0.98  # a run that draws this share of the peak demand gets no warning


def load_problem(request: Request, progress: Progress) -> tuple[LoadedNetwork, Problem]:
    """Read the network and the catalogue, and pose the problem of choosing sizes."""
    loaded = load_network(request, progress)
    catalogue = load_catalogue(request, loaded.network.friction, progress, loaded.network)
    problem = make_problem(loaded, catalogue, request, progress)
    return with_warnings(loaded, off_peak_warnings(loaded, problem), progress), problem


def with_warnings(
    loaded: LoadedNetwork, warnings: list[Finding], progress: Progress
) -> LoadedNetwork:
    """Log the warnings, and add them to the network's findings."""
    for warning in warnings:
        progress.warn(warning.message)
    return replace(loaded, findings=(*loaded.findings, *warnings))


def off_peak_warnings(loaded: LoadedNetwork, problem: Problem) -> list[Finding]:
    """Warn if the run draws less than the peak of an EPANET model's demand patterns.

    A model's time 0 is often midnight, and pipes sized for that would be far too small.
    """
    if not loaded.extras.get("PATTERNS"):
        return []
    peak = peak_of_patterns(loaded.network, loaded.extras)
    at_start, drawn = (
        float(peak_demands(network).clip(0).sum()) for network in (loaded.network, problem.network)
    )
    if not at_start or drawn > _NEAR_PEAK * peak:
        return []
    message = tr(
        "The demands are those of the EPANET file at time 0, and this run draws {drawn:,.2f} L/s. "
        "Under its patterns they reach {peak:,.2f} L/s. For that peak, set the demand factor to "
        "{factor:.2f}.",
        drawn=1000 * drawn,
        peak=1000 * peak,
        factor=peak / at_start,
    )
    return [Finding(Severity.WARNING, "off_peak", message)]


def ground_surface(request: Request) -> Dem | None:
    """Return the request's DEM, if it has a CRS, without the offset that buries the pipes."""
    raster = request.rasters.get("dem")
    if raster is None or not raster.wkt:
        return None
    return Dem(raster, {**request.settings, "dem_offset": 0.0})
