"""Sizing or checking the one network that a request holds."""

from __future__ import annotations

import time
from dataclasses import replace

from ..hydraulics.check import check
from ..hydraulics.limits import peak_demands
from ..inputs import fields
from ..inputs.catalogue import has_example_prices
from ..inputs.dem import Dem
from ..inputs.reading import Reading
from ..inputs.sheet import Sheet
from ..model.catalogue import Catalogue
from ..model.errors import Finding, Severity
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.survey import Survey
from ..model.text import tr
from ..model.verdict import Verdict
from ..outputs.inp.demands import peak_of_patterns
from ..outputs.study import Study
from .design_options import make_effort, make_problem
from .job import Request
from .network_inputs import load_built, load_catalogue, load_network

_SAME_HEAD = 0.005  # m
_NEAR_PEAK = 0.98
_WRITING_A_PIPE = 5e-4  # s of a time limit that are kept for the outputs


def load_problem(request: Request, progress: Progress) -> tuple[Survey, Problem]:
    """For every job that chooses sizes."""
    survey = load_network(request, progress)
    catalogue = load_catalogue(request, survey.network.friction, progress, survey.network)
    problem = make_problem(survey, catalogue, request, progress)
    return _cautioned(survey, _off_peak(survey, problem), progress), problem


def size_network(request: Request, progress: Progress) -> Study:
    from ..sizing.run import size

    started = time.monotonic()
    survey, problem = load_problem(request, progress.part(0.0, 0.04))
    effort = make_effort(request)
    if limit := effort.time_limit:
        spent = time.monotonic() - started + _WRITING_A_PIPE * len(survey.network.pipes)
        effort = replace(effort, time_limit=max(limit - spent, limit / 2))
    sized = size(
        problem, request.settings.get("method") or "auto", effort, progress.part(0.04, 1.0)
    )
    return Study(survey, problem, sized.design, sized.verdict, sized, ground(request))


def check_network(request: Request, progress: Progress) -> Study:
    survey, design = load_built(request, progress.part(0.0, 0.4))
    sizes = dict.fromkeys(segment.size for plan in design.pipes for segment in plan.segments)
    examples = has_example_prices(sizes) or (
        "catalogue" in request.tables
        and load_catalogue(request, survey.network.friction, Progress()).example_prices
    )
    problem = make_problem(survey, Catalogue(tuple(sizes), examples), request, progress)
    verdict = check(problem, design, progress.part(0.4, 1.0))
    cautions = [*_off_peak(survey, problem), *_changed_heads(survey, verdict)]
    survey = _cautioned(survey, cautions, progress)
    return Study(survey, problem, design, verdict, None, ground(request))


def _cautioned(survey: Survey, cautions: list[Finding], progress: Progress) -> Survey:
    for caution in cautions:
        progress.warn(caution.message)
    return replace(survey, findings=(*survey.findings, *cautions))


def _off_peak(survey: Survey, problem: Problem) -> list[Finding]:
    """A model's time 0 is often midnight, and pipes sized for that would be far too small."""
    if not survey.extras.get("PATTERNS"):
        return []
    peak = peak_of_patterns(survey.network, survey.extras)
    at_start, drawn = (
        float(peak_demands(network).clip(0).sum()) for network in (survey.network, problem.network)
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


def _changed_heads(survey: Survey, verdict: Verdict) -> list[Finding]:
    """Layers do not hold the settings that they were sized with, and these are easy to forget."""
    earlier = Sheet(survey.nodes, "nodes", Reading({}, Progress())).numbers(fields.RESULT_HEAD)
    changes = zip(earlier, verdict.peak.head.tolist(), survey.network.nodes, strict=False)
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
