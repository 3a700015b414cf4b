"""Running Lay out network."""

from __future__ import annotations

from dataclasses import replace

from ...hydraulics.check import check
from ...layout.plan import LayoutPlan, StandpipeTerms, plan_layout
from ...layout.reading.buildings import read_buildings
from ...layout.reading.sources import read_sources
from ...layout.warmup import lay_out_one_street
from ...model.check_result import Rule, SizingResult
from ...model.errors import InputError
from ...model.problem import SearchSettings
from ...model.progress import Progress
from ...model.text import tr
from ...optimize import fallback
from ...optimize.deadline import Deadline
from ...optimize.jit.compiler import has_numba
from ...outputs.display_units import chosen_units
from ...outputs.layout.network_tables import network_tables
from ...outputs.layout.report import layout_sections
from ...outputs.layout.study import LayoutStudy
from ...outputs.layout.tables import layout_summary, layout_tables
from ...outputs.study import Study
from ...sizing.looped.warmup import compile_once
from ...sizing.run import size
from ...tables.context import ReadContext
from ..design.loading import ground_surface, load_problem, with_warnings
from ..design.run import finished, network_result
from ..job import Job, Request, Result
from ..options.layout import DEMAND_SETTINGS
from ..options.search import make_search_settings
from ..run_record import RunRecord
from ..stored.record import with_stored
from .findings import omissions, route_findings
from .inputs import read_place, read_standpipes, read_terms, with_presets

_OUTPUT_SECONDS_PER_BUILDING = 4e-4  # kept back from a time limit, for checking and writing
# The layout has already used these, and they would mean something else to a network of pipes.
_SPENT_SETTINGS = (
    *DEMAND_SETTINGS,
    "demand_column",
    "columns",
    "open_probability",
    "service_quality",
)


def run_layout(job: Job, request: Request, progress: Progress) -> Result:
    """Lay a network out, check it as any drawn network is checked, and make every output."""
    request = with_presets(job, request, progress)
    record, settings = RunRecord(job, request, tr("Network layout")), make_search_settings(request)
    deadline, context = Deadline(settings.time_limit), ReadContext(request.settings, progress)
    progress.update(0.0, tr("Reading the streets and the buildings"))
    terms = read_terms(request, context)
    place = read_place(request, terms, context)
    place = replace(
        place, sources=read_sources(request.tables["sources"], place.crs, place.dem, context)
    )
    buildings = read_buildings(request.tables["buildings"], place, terms.rules, context)
    standpipes = read_standpipes(request.settings, buildings, context)
    deadline = deadline.postponed(compile_layout(progress.part(0.02, 0.02)))
    if limit := settings.time_limit:
        left = deadline.left - _OUTPUT_SECONDS_PER_BUILDING * len(buildings.rows)
        settings = replace(settings, time_limit=max(left, limit / 4))
    plan = plan_layout(
        place,
        buildings.customers,
        terms,
        settings,
        progress.part(0.02, 0.85),
        (standpipes, buildings.people) if standpipes else None,
        request.settings.get("loop_budget") or 0.0,
    )
    warnings = list(omissions(plan, buildings))
    if plan.looped is None:
        messages = (finding.message for finding in warnings)
        raise InputError(tr("No building can be served."), *messages, findings=warnings)
    drawn = network_request(request, plan, standpipes)
    study = checked_layout(
        drawn, plan, replace(settings, time_limit=deadline.limit), progress.part(0.85, 0.95)
    )
    warnings += route_findings(plan, request.settings.get("loop_budget"))
    loaded = with_warnings(study.loaded, warnings, progress)
    layout = LayoutStudy(plan, buildings, standpipes, study)
    items = tuple(item for item in layout.priced_items() if item.quantity)
    layout = replace(layout, study=replace(study, loaded=loaded, priced_items=items))
    display_units = chosen_units(request.settings)
    sections = layout_sections(layout, display_units)
    result = network_result(layout.study, record, display_units, progress.part(0.95, 1.0), sections)
    tables = {
        **result.tables,
        "pipes": with_stored(job, drawn, {}, result.tables),
        **layout_tables(layout),
    }
    return finished(
        replace(result, summary={**result.summary, **layout_summary(layout)}, tables=tables),
        record,
        progress,
    )


def compile_layout(progress: Progress) -> float:
    """Load or compile the kernels. Returns the seconds that do not count against a time limit."""
    message = tr("Compiling the search for routes. This happens once, and takes about ten seconds.")
    seconds = compile_once(progress, lay_out_one_street, message)
    if not has_numba():
        progress.warn(
            fallback.warning()
            or tr(
                "Without the package numba the search for routes is short, and may cost a few % "
                "more."
            )
        )
    return seconds


def network_request(
    request: Request, plan: LayoutPlan, standpipes: StandpipeTerms | None
) -> Request:
    """The request that a planner would make to check the laid network."""
    settings = {**request.settings, **dict.fromkeys(_SPENT_SETTINGS)}
    if standpipes and standpipes.open_probability < 1:
        settings |= {
            "simultaneity": "binomial",
            "open_probability": standpipes.open_probability,
            "service_quality": standpipes.quality,
        }
    tables = network_tables(plan, standpipes)
    tables |= {name: table for name, table in request.tables.items() if name == "catalogue"}
    return replace(request, settings=settings, tables=tables)


def checked_layout(
    request: Request, plan: LayoutPlan, settings: SearchSettings, progress: Progress
) -> Study:
    """Check the layout's own sizes, and size it again if a rule that it does not know binds."""
    loaded, problem = load_problem(request, progress.part(0.0, 0.3).warnings_only())
    loaded = replace(
        loaded, pipes=replace(loaded.pipes, extends=None), nodes=replace(loaded.nodes, extends=None)
    )
    design = plan.laid.design
    result = check(problem, design, progress.part(0.3, 0.5))
    sized = SizingResult(design, result, None, result.findings)
    sizes_could_help = any(found.rule is not Rule.SOURCE_YIELD for found in result.violations)
    if sizes_could_help or any(map(request.settings.get, ("fire_flow", "size_change_price"))):
        again = size(problem, "auto", settings, progress.part(0.5, 1.0).without_offers())
        if again.check_result.feasible and not (
            result.feasible and result.cost <= again.check_result.cost
        ):
            # Its bound and its baseline hold only for these routes and zones.
            sized = replace(
                again,
                design=replace(again.design, lower_bound=None, method=design.method),
                conventional=None,
            )
    return Study(loaded, problem, sized.design, sized.check_result, sized, ground_surface(request))
