"""Running Design a whole scheme."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ...model.errors import InputError
from ...model.problem import SearchSettings
from ...model.progress import Progress
from ...model.storage import OneTankDesign
from ...model.text import local_marks, tr
from ...optimize.deadline import Deadline
from ...outputs.display_units import chosen_units
from ...outputs.fittings.tables import fitting_tables, fittings_summary
from ...outputs.layout.tables import layout_summary, layout_tables
from ...outputs.scheme.report import scheme_sections
from ...outputs.scheme.study import SchemeStudy, scheme_summary, with_station_prices
from ...outputs.study import Study
from ...scheme.search import SchemeChoice, choose_scheme
from ...scheme.survey import survey
from ...scheme.terms import SchemeProblem
from ..design.loading import with_warnings
from ..design.run import finished, network_result
from ..job import Job, Request, Result
from ..layout.findings import omissions, route_findings
from ..layout.inputs import with_presets
from ..layout.run import compile_layout
from ..options.search import make_search_settings
from ..run_record import RunRecord
from ..stored.record import with_stored
from .findings import supply_findings
from .inputs import pump_prices, read_problem
from .proving import SPENT, proved

_OUTPUT_SECONDS_PER_BUILDING = 1.5e-3  # kept back from a time limit, for the week and the outputs


def run_scheme(job: Job, request: Request, progress: Progress) -> Result:
    """Choose the tanks, lay the mains out, run the scheme for a week, and make every output."""
    request = with_presets(job, request, progress)
    record, settings = (
        RunRecord(job, request, tr("Water supply scheme")),
        make_search_settings(request),
    )
    deadline, examples = Deadline(settings.time_limit), pump_prices(request.settings)
    request = replace(request, settings={**request.settings, **examples})
    progress.update(0.0, tr("Reading the streets and the buildings"))
    problem, buildings = read_problem(request, progress)
    deadline = deadline.postponed(compile_layout(progress.part(0.02, 0.02)))
    choice = _choose(problem, settings, deadline, progress.part(0.02, 0.8))
    progress.update(0.8, tr("Running the scheme for a week"))
    settings = replace(settings, time_limit=deadline.limit and max(deadline.limit / 2, 1e-3))
    whole = proved(choice.best, buildings, request, settings, progress.part(0.8, 0.9))
    alone = whole if choice.one_tank is choice.best else None
    if not alone and choice.one_tank and choice.one_tank.served >= choice.best.served:
        progress.update(0.9, tr("Designing one tank at the source, for comparison"))
        alone = proved(choice.one_tank, buildings, request, settings, progress.muted())
        if problem.tank_sites is None and _is_better(alone.study, whole.study):
            whole, choice = alone, choice.for_one_tank()
    one_tank, remarks = _comparison(whole, alone, choice)
    plan, study = whole.layout.plan, whole.study
    warnings = [
        *omissions(plan, buildings),
        *supply_findings(whole.scheme, whole.feeds),
        *(
            each
            for each in route_findings(plan, problem.loop_budget)
            if each.kind != "unused_source"
        ),
    ]
    if study.storage and study.storage.pumps and examples:
        progress.warn(_example_warning(job, examples))
    loaded = with_warnings(study.loaded, warnings, progress)
    study = replace(
        study,
        loaded=replace(loaded, findings=(*loaded.findings, *whole.fittings.findings)),
        storage=study.storage and replace(study.storage, one_tank=one_tank, remarks=remarks),
    )
    whole = replace(whole, layout=replace(whole.layout, study=study))
    for line in _outline(whole):
        progress.info(line)
    return finished(_result(job, request, whole, choice, record, progress), record, progress)


def _choose(
    problem: SchemeProblem, settings: SearchSettings, deadline: Deadline, progress: Progress
) -> SchemeChoice:
    if (surveyed := survey(problem, progress.part(0.0, 0.05))) is None:
        message = tr(
            "No building is within {reach:g} m of a street that a main from a source can reach. "
            "Check that the layers and the DEM cover the same place, and what is barred.",
            reach=problem.reach,
        )
        raise InputError(message)
    if limit := settings.time_limit:
        left = deadline.left - _OUTPUT_SECONDS_PER_BUILDING * len(problem.buildings)
        settings = replace(settings, time_limit=max(left, limit / 4))
    if (choice := choose_scheme(surveyed, settings, progress.part(0.05, 1.0))) is None:
        message = tr(
            "No tank can serve any building. Allow higher towers or longer spurs to high ground, "
            "give other sites for tanks, or raise the greatest cost of a connection."
        )
        raise InputError(message)
    return choice


def _is_better(first: Study, second: Study) -> bool:
    """Whether the first works, and is cheaper once the fittings are counted or the only one."""
    return first.check_result.feasible and (
        first.cost < second.cost or not second.check_result.feasible
    )


def _comparison(
    whole: SchemeStudy, alone: SchemeStudy | None, choice: SchemeChoice
) -> tuple[OneTankDesign, tuple[str, ...]]:
    """The cost with one tank at the source, and any remark on why there is no saving."""
    if alone is None:
        remark = tr(
            "On a tower of up to {tower:g} m, one tank at the source would serve only {count:,} of "
            "the {total:,} buildings that this scheme serves.",
            tower=whole.scheme.problem.works.max_tower,
            count=choice.one_tank.served if choice.one_tank else 0,
            total=whole.scheme.served,
        )
        return OneTankDesign(None), (remark,)
    if not alone.study.check_result.feasible:
        return OneTankDesign(None), ()
    if more := alone.scheme.served - whole.scheme.served:
        remark = tr("One tank at the source would also serve {count:,} more buildings.", count=more)
        return OneTankDesign(alone.study.cost), (remark,)
    remark = tr("One tank at the source is the cheapest scheme that was found.")
    return OneTankDesign(alone.study.cost), (remark,) if alone is whole else ()


def _example_warning(job: Job, examples: Mapping[str, float]) -> str:
    labels = {option.name: (tr(option.label), option.unit) for option in job.options}
    prices = (
        f"{labels[name][0]} {local_marks(f'{price:,g}')}{labels[name][1]}"
        for name, price in examples.items()
    )
    return tr(
        "These prices of pumping are examples, so give your own before you budget: {prices}.",
        prices="; ".join(prices),
    )


def _outline(whole: SchemeStudy) -> Iterator[str]:
    """A line of the log for each tank and pump."""
    works, served = whole.study.storage, {s.id: s.buildings for s in whole.scheme.supplies}
    for tank in works.tanks if works else ():
        yield tr(
            "Tank {tank} holds {volume:,.1f} m³, stands {tower:.1f} m above the ground, and serves "
            "{count:,} buildings.",
            tank=tank.plan.node,
            volume=tank.plan.volume,
            tower=tank.plan.tower,
            count=served[tank.plan.node],
        )
    for duty in (pump.duty for pump in works.pumps) if works else ():
        yield tr(
            "Pump {pump} lifts {flow:,.2f} L/s by {lift:,.1f} m, and draws {power:,.2f} kW.",
            pump=duty.source,
            flow=1000 * duty.flow,
            lift=duty.lift,
            power=duty.kilowatts,
        )


def _result(
    job: Job,
    request: Request,
    whole: SchemeStudy,
    choice: SchemeChoice,
    record: RunRecord,
    progress: Progress,
) -> Result:
    display_units = chosen_units(request.settings)
    sections = scheme_sections(whole, choice, display_units)
    result = network_result(whole.study, record, display_units, progress.part(0.95, 1.0), sections)
    later = replace(request, settings={**request.settings, **result.stored, **SPENT})
    tables = {
        **result.tables,
        "pipes": with_stored(job, later, {}, result.tables),
        **layout_tables(whole.layout),
        **fitting_tables(whole.fittings),
    }
    if "pumps" in tables:
        tables["pumps"] = with_station_prices(tables["pumps"], whole.scheme)
    summary = {
        **result.summary,
        **layout_summary(whole.layout),
        **fittings_summary(whole.fittings),
        **scheme_summary(whole, choice),
    }
    summary["example_prices"] |= whole.fittings.example_prices
    return replace(result, summary=summary, tables=tables)
