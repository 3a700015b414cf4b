"""Running Check network."""

from __future__ import annotations

from dataclasses import replace

from ...hydraulics.check import check
from ...model.catalogue import Catalogue
from ...model.check_result import CheckResult
from ...model.errors import Finding, Severity
from ...model.loaded_network import LoadedNetwork
from ...model.progress import Progress
from ...model.text import tr
from ...network.catalogue import has_example_prices
from ...outputs.study import Study
from ...tables import fields
from ...tables.context import ReadContext
from ...tables.reader import TableReader
from ..design.loading import ground_surface, with_warnings
from ..design.options import make_problem
from ..design.run import run_design
from ..job import Job, Request, Result
from ..network_inputs import load_catalogue, load_design
from .start import with_start

_SAME_HEAD = 0.005  # m


def run_check(job: Job, request: Request, progress: Progress) -> Result:
    """Check a network, or each of its schemes, and make every output."""
    return run_design(job, check_network, tr("Network check"), request, progress)


def check_network(request: Request, progress: Progress) -> Study:
    """Check the one network of a request, for layers that show it as it was given, at time 0."""
    study = _checked(request, progress.part(0.0, 0.9))
    if request.settings.get("at_hour") is None:
        study = with_start(study, progress.part(0.9, 1.0))
    return _with_changed_head_warnings(study, progress)


def check_at_peak(request: Request, progress: Progress) -> Study:
    """Check the one network of a request, for results that show its peak."""
    return _with_changed_head_warnings(_checked(request, progress), progress)


def _checked(request: Request, progress: Progress) -> Study:
    loaded, design = load_design(request, progress.part(0.0, 0.4))
    sizes = dict.fromkeys(segment.size for plan in design.pipes for segment in plan.segments)
    examples = has_example_prices(sizes) or (
        "catalogue" in request.tables
        and load_catalogue(request, loaded.network.friction, Progress()).example_prices
    )
    problem = make_problem(loaded, Catalogue(tuple(sizes), examples), request, progress)
    check_result = check(problem, design, progress.part(0.4, 1.0))
    return Study(loaded, problem, design, check_result, None, ground_surface(request))


def _with_changed_head_warnings(study: Study, progress: Progress) -> Study:
    """Earlier results may show the peak or time 0, so either may agree with them."""
    states = filter(None, (study, study.at_start))
    found = [_changed_head_warnings(study.loaded, each.check_result) for each in states]
    warnings = found[-1] if all(found) else []
    return replace(study, loaded=with_warnings(study.loaded, warnings, progress))


def _changed_head_warnings(loaded: LoadedNetwork, check_result: CheckResult) -> list[Finding]:
    """Warn if the heads differ from the earlier results that the nodes hold.

    Layers do not hold the settings that they were sized with, and these are easy to forget.
    """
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
