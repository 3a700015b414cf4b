"""Running Size network."""

from __future__ import annotations

from dataclasses import replace

from ...model.progress import Progress
from ...model.text import tr
from ...network.placed_devices import placed_items
from ...optimize.deadline import Deadline
from ...outputs.study import Study
from ...sizing.rule_costs import size_with_rule_costs
from ..design.loading import ground_surface, load_problem
from ..design.run import run_design
from ..job import Job, Request, Result
from ..options.search import make_search_settings
from .resize import resize_network, resizes
from .zones import places_breaks, size_with_zones

_OUTPUT_SECONDS_PER_PIPE = 5e-4  # kept back from a time limit, for writing the results


def run_size(job: Job, request: Request, progress: Progress) -> Result:
    """Size a network, or each of its schemes, and make every output."""
    return run_design(job, size_network, tr("Network design"), request, progress)


def size_network(request: Request, progress: Progress) -> Study:
    """Find the least-cost design of the one network that a request holds."""
    search_settings = make_search_settings(request)
    if resizes(request):
        return resize_network(request, search_settings, progress).with_water_ages(progress)
    deadline = Deadline(search_settings.time_limit)
    loaded, problem = load_problem(request, progress.part(0.0, 0.04))
    progress = progress.with_offers_in(loaded.crs)
    if limit := search_settings.time_limit:
        left = deadline.left - _OUTPUT_SECONDS_PER_PIPE * len(loaded.network.pipes)
        search_settings = replace(search_settings, time_limit=max(left, limit / 2))
    if places_breaks(request):
        study = size_with_zones(loaded, problem, request, search_settings, progress.part(0.04, 1.0))
        return study.with_water_ages(progress)
    method = request.settings.get("method") or "auto"
    sized = size_with_rule_costs(problem, method, search_settings, progress.part(0.04, 1.0))
    study = Study(loaded, problem, sized.design, sized.check_result, sized, ground_surface(request))
    return replace(study, priced_items=placed_items(loaded)).with_water_ages(progress)
