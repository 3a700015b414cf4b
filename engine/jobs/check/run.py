"""Running Check network."""

from __future__ import annotations

from ...hydraulics.check import check
from ...model.catalogue import Catalogue
from ...model.progress import Progress
from ...model.text import tr
from ...network.catalogue import has_example_prices
from ...network.placed_devices import placed_items
from ...outputs.study import Study
from ..design.loading import ground_surface
from ..design.options import make_problem
from ..design.run import run_design
from ..job import Job, Request, Result
from ..network_inputs import load_catalogue, load_design
from .changed_heads import with_changed_heads
from .start import with_start


def run_check(job: Job, request: Request, progress: Progress) -> Result:
    """Check a network, or each of its schemes, and make every output."""
    return run_design(job, check_network, tr("Network check"), request, progress)


def check_network(request: Request, progress: Progress) -> Study:
    """Check the one network of a request, for layers that show it as it was given, at time 0."""
    study = _checked(request, progress.part(0.0, 0.9))
    study = study.with_water_ages(progress)
    if request.settings.get("at_hour") is None:
        study = with_start(study, progress.part(0.9, 1.0))
    return with_changed_heads(study, request.earlier, progress)


def check_at_peak(request: Request, progress: Progress) -> Study:
    """Check the one network of a request, for results that show its peak."""
    return with_changed_heads(_checked(request, progress), request.earlier, progress)


def _checked(request: Request, progress: Progress) -> Study:
    loaded, design = load_design(request, progress.part(0.0, 0.4))
    sizes = dict.fromkeys(segment.size for plan in design.pipes for segment in plan.segments)
    examples = has_example_prices(sizes) or (
        "catalogue" in request.tables
        and load_catalogue(request, loaded.network.friction, Progress()).example_prices
    )
    problem = make_problem(loaded, Catalogue(tuple(sizes), examples), request, progress)
    check_result = check(problem, design, progress.part(0.4, 1.0))
    dem, items = ground_surface(request), placed_items(loaded)
    return Study(loaded, problem, design, check_result, None, dem, priced_items=items)
