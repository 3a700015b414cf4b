"""Sizing or checking the one network that a request holds."""

from __future__ import annotations

import time
from dataclasses import replace

from ...epanet.writer.demands import peak_of_patterns
from ...hydraulics.check import check
from ...hydraulics.limits import peak_demands
from ...model.catalogue import Catalogue
from ...model.check_result import CheckResult
from ...model.errors import Finding, Severity
from ...model.loaded_network import LoadedNetwork
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.text import tr
from ...network.catalogue import has_example_prices
from ...network.terrain.dem import Dem
from ...outputs.study import Study
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from ..job import Request
from ..network_inputs import load_built, load_catalogue, load_network
from .options import make_problem, make_search_settings

_SAME_HEAD = 0.005  # m
_NEAR_PEAK = 0.98
_WRITING_A_PIPE = 5e-4  # s of a time limit that are kept for the outputs


def load_problem(request: Request, progress: Progress) -> tuple[LoadedNetwork, Problem]:
    """For every job that chooses sizes."""
    loaded = load_network(request, progress)
    catalogue = load_catalogue(request, loaded.network.friction, progress, loaded.network)
    problem = make_problem(loaded, catalogue, request, progress)
    return _cautioned(loaded, _off_peak(loaded, problem), progress), problem


def size_network(request: Request, progress: Progress) -> Study:
    from ...sizing.run import size

    started = time.monotonic()
    loaded, problem = load_problem(request, progress.part(0.0, 0.04))
    search_settings = make_search_settings(request)
    if limit := search_settings.time_limit:
        spent = time.monotonic() - started + _WRITING_A_PIPE * len(loaded.network.pipes)
        search_settings = replace(search_settings, time_limit=max(limit - spent, limit / 2))
    sized = size(
        problem, request.settings.get("method") or "auto", search_settings, progress.part(0.04, 1.0)
    )
    return Study(loaded, problem, sized.design, sized.check_result, sized, ground(request))


def check_network(request: Request, progress: Progress) -> Study:
    loaded, design = load_built(request, progress.part(0.0, 0.4))
    sizes = dict.fromkeys(segment.size for plan in design.pipes for segment in plan.segments)
    examples = has_example_prices(sizes) or (
        "catalogue" in request.tables
        and load_catalogue(request, loaded.network.friction, Progress()).example_prices
    )
    problem = make_problem(loaded, Catalogue(tuple(sizes), examples), request, progress)
    check_result = check(problem, design, progress.part(0.4, 1.0))
    cautions = [*_off_peak(loaded, problem), *_changed_heads(loaded, check_result)]
    loaded = _cautioned(loaded, cautions, progress)
    return Study(loaded, problem, design, check_result, None, ground(request))


def _cautioned(loaded: LoadedNetwork, cautions: list[Finding], progress: Progress) -> LoadedNetwork:
    for caution in cautions:
        progress.warn(caution.message)
    return replace(loaded, findings=(*loaded.findings, *cautions))


def _off_peak(loaded: LoadedNetwork, problem: Problem) -> list[Finding]:
    """A model's time 0 is often midnight, and pipes sized for that would be far too small."""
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


def _changed_heads(loaded: LoadedNetwork, check_result: CheckResult) -> list[Finding]:
    """Layers do not hold the settings that they were sized with, and these are easy to forget."""
    earlier = TableReader(loaded.nodes, "nodes", ReadContext({}, Progress())).numbers(
        fields.RESULT_HEAD
    )
    changes = zip(earlier, check_result.peak.head.tolist(), loaded.network.nodes, strict=False)
    moved = [
        (abs(new - old), node.id)
        for old, new, node in changes
        if old is not None and abs(new - old) > _SAME_HEAD
    ]
    if not moved:
        return []
    change, node = max(moved)
    message = tr(
        "Heads differ from the earlier results in ww_head_m, by up to {change:.2f} m at node "
        "{node}. If you changed nothing, repeat that run's settings for demand and head loss.",
        change=change,
        node=node,
    )
    return [Finding(Severity.WARNING, "changed_heads", message, node, amount=change)]


def ground(request: Request) -> Dem | None:
    """The ground itself, without the offset that buries the pipes."""
    raster = request.rasters.get("dem")
    if raster is None or not raster.wkt:
        return None
    return Dem(raster, {**request.settings, "dem_offset": 0.0})
