"""Running Check network."""

from __future__ import annotations

from dataclasses import dataclass

from ...hydraulics.check import check
from ...model.catalogue import Catalogue
from ...model.design import Design
from ...model.loaded_network import LoadedNetwork
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.text import tr
from ...network.catalogue import has_example_prices
from ...network.placed_devices import placed_items
from ...network.terrain.dem import Dem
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


@dataclass(frozen=True)
class PosedCheck:
    """A design and its problem, read from a request and ready for EPANET."""

    loaded: LoadedNetwork
    problem: Problem
    design: Design
    dem: Dem | None

    def checked(self, progress: Progress) -> Study:
        """Check it, for results that show its peak."""
        result, items = check(self.problem, self.design, progress), placed_items(self.loaded)
        return Study(
            self.loaded, self.problem, self.design, result, None, self.dem, priced_items=items
        )


def check_network(request: Request, progress: Progress) -> Study:
    """Check the one network of a request, for layers that show it as it was given, at time 0."""
    posed = pose_check(request, progress.part(0.0, 0.35))
    study = check_with_start(posed, request, progress.part(0.35, 1.0)).with_water_ages(progress)
    return with_changed_heads(study, request.earlier, progress)


def check_with_start(posed: PosedCheck, request: Request, progress: Progress) -> Study:
    """Give the verdict of Check network, which covers time 0 unless an hour is chosen."""
    study = posed.checked(progress.part(0.0, 0.85))
    if request.settings.get("at_hour") is None:
        study = with_start(study, progress.part(0.85, 1.0))
    return study


def check_at_peak(request: Request, progress: Progress) -> Study:
    """Check the one network of a request, for results that show its peak."""
    study = pose_check(request, progress.part(0.0, 0.4)).checked(progress.part(0.4, 1.0))
    return with_changed_heads(study, request.earlier, progress)


def pose_check(request: Request, progress: Progress) -> PosedCheck:
    """Read the one network of a request, with the design that its columns give."""
    loaded, design = load_design(request, progress)
    sizes = dict.fromkeys(segment.size for plan in design.pipes for segment in plan.segments)
    examples = has_example_prices(sizes) or (
        "catalogue" in request.tables
        and load_catalogue(request, loaded.network.friction, Progress()).example_prices
    )
    catalogue = Catalogue(tuple(sizes), examples, in_use=True)
    problem = make_problem(loaded, catalogue, request, progress)
    return PosedCheck(loaded, problem, design, ground_surface(request))
