"""The study of a scheme with new tanks and pumps, for any job that plans one."""

from __future__ import annotations

from ...model.catalogue import Catalogue
from ...model.check_result import SizingResult
from ...model.loaded_network import LoadedNetwork
from ...model.progress import Progress
from ...outputs.storage.results import storage_items
from ...outputs.study import Study
from ...storage.week import SchemePlan, run_for_a_week
from ..design.loading import ground_surface
from ..design.options import resolved_settings
from ..job import Request


def scheme_study(
    plan: SchemePlan,
    loaded: LoadedNetwork,
    catalogue: Catalogue,
    request: Request,
    progress: Progress,
) -> Study:
    """Run a plan for a week under the request's rules, and price its tanks, towers and pumps.

    The rows of `loaded` are the first nodes and links of the plan's network. The study's layers,
    report, bill, summary and design.inp then have the tanks and pumps in them.
    """
    run = run_for_a_week(
        plan, loaded, catalogue, resolved_settings(request), request.settings, progress
    )
    return Study(
        run.loaded,
        run.problem,
        run.design,
        run.check_result,
        SizingResult(run.design, run.check_result, None, run.check_result.findings),
        ground_surface(request),
        priced_items=storage_items(run.works),
        storage=run.works,
    )
