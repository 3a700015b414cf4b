"""Running the trade-off job, from a request to every output."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...model.errors import Finding, InputError, Severity
from ...model.progress import Progress
from ...model.reliability import (
    Budget,
    RatedDesign,
    ReliabilityMeasure,
    TradeOffCurve,
    TradeOffRequest,
)
from ...model.text import tr
from ...network.placed_devices import placed_items
from ...optimize.deadline import Deadline
from ...outputs.design_report import bill_remarks
from ...outputs.display_units import chosen_units
from ...outputs.quantities import bill_of_quantities, bill_workbook, other_items
from ...outputs.reliability.curve import curve_report, curve_summary, curve_table, designs_table
from ...outputs.reliability.tables import assessment_summary
from ...outputs.study import Study
from ...outputs.summary import design_summary
from ..design.inp_file import design_inp
from ..design.loading import ground_surface, load_problem
from ..job import Job, Request, Result
from ..options.search import make_search_settings
from ..reliability.run import assessed_tables
from ..run_record import RunRecord

_DEFAULT_BUDGET = Budget(share=0.1)


def run_tradeoff(job: Job, request: Request, progress: Progress) -> Result:
    """Find the Pareto front of cost and reliability, and give one of its designs as layers."""
    record, settings = RunRecord(job, request, tr("Cost and reliability")), request.settings
    curve_request, display_units = _curve_request(settings), chosen_units(settings)
    search_settings = make_search_settings(request)
    deadline = Deadline(search_settings.time_limit)
    loaded, problem = load_problem(request, progress.part(0.0, 0.03))
    from ...reliability.tradeoff.curve import trade_off  # loads the compiler

    if limit := search_settings.time_limit:
        search_settings = replace(search_settings, time_limit=max(deadline.left, limit / 2))
    items = placed_items(loaded)
    fixed = math.fsum(item.cost for item in items)
    searching = progress.part(0.03, 0.96).with_offers_in(loaded.crs)
    curve = trade_off(problem, curve_request, search_settings, searching, fixed)
    chosen = _chosen_design(curve, settings.get("chosen_design"))
    progress.update(0.96, tr("Writing the results"))
    findings = (*chosen.assessment.findings, *_warnings(curve, chosen, settings))
    assessment = replace(chosen.assessment, findings=findings)
    sized = curve.sized if curve.failure else None
    dem = ground_surface(request)
    study = Study(
        loaded, problem, chosen.design, chosen.check_result, sized, dem, priced_items=items
    ).with_water_ages(progress)
    tables = assessed_tables(study, assessment, display_units, progress)
    tables |= {"curve": curve_table(curve, chosen), "designs": designs_table(curve, study)}
    progress.check()
    title, provenance_section = record.title, record.provenance_section()
    files = {
        "report": curve_report(
            curve, chosen, assessment, study, title, display_units, provenance_section
        ),
        "quantities": bill_workbook(
            title,
            bill_remarks([study]),
            bill_of_quantities([study]),
            display_units,
            others=other_items([study]),
        ),
        "inp": design_inp(study, progress.part(0.99, 1.0)),
    }
    summary = design_summary(study) | assessment_summary(study, assessment)
    summary |= curve_summary(curve, chosen) | {"method": chosen.design.method} | record.summary()
    if chosen.check_result.unchecked and not curve.failure:
        progress.info(chosen.check_result.not_checked)
    progress.update(1.0)
    return Result(summary, tables, files, curve.failure)


def _curve_request(settings: Mapping[str, Any]) -> TradeOffRequest:
    highest, lowest = _budget(settings, "budget"), _budget(settings, "min_budget")
    objective = ReliabilityMeasure(settings.get("objective") or "network_resilience")
    curve_request = TradeOffRequest(
        objective, highest or _DEFAULT_BUDGET, lowest or Budget(), settings.get("curve_points")
    )
    are_alike = (curve_request.lowest.amount is None) == (curve_request.highest.amount is None)
    if are_alike and curve_request.lowest.over(1.0) > curve_request.highest.over(1.0):
        raise InputError(
            tr("The lowest budget is above the budget. Lower it, or raise the budget.")
        )
    return curve_request


def _budget(settings: Mapping[str, Any], name: str) -> Budget | None:
    amount, percent = settings.get(name), settings.get(f"{name}_percent")
    if amount is not None and percent is not None:
        raise InputError(tr("A budget is given both as a sum and as a percentage. Empty one."))
    if percent is not None:
        return Budget(share=percent / 100)
    return None if amount is None else Budget(amount)


def _chosen_design(curve: TradeOffCurve, number: int | None) -> RatedDesign:
    """Return the design with this number, counted from 1, or else the last on the curve."""
    if not curve.designs:
        return curve.cheapest
    return curve.designs[min(number or len(curve.designs), len(curve.designs)) - 1]


def _warnings(
    curve: TradeOffCurve, chosen: RatedDesign, settings: Mapping[str, Any]
) -> Iterator[Finding]:
    if curve.failure:
        return
    if (number := settings.get("chosen_design") or 0) > len(curve.designs):
        message = tr(
            "The curve has no design {number}, so its last, design {last}, is given.",
            number=number,
            last=len(curve.designs),
        )
        yield Finding(Severity.WARNING, "no_such_design", message)
    served = ReliabilityMeasure.DEMAND_SATISFACTION
    if curve.designs[-1].cost <= curve.cheapest.cost < curve.budget:
        message = tr(
            "No dearer design within the budget was found to do better. In a branched network "
            "only new loops raise flow entropy or demand satisfaction: larger pipes cannot."
        )
        yield Finding(Severity.WARNING, "nothing_to_buy", message)
    elif (
        chosen.cost > curve.cheapest.cost and chosen.scores[served] <= curve.cheapest.scores[served]
    ):
        message = tr(
            "The extra money raises the index, but no more demand is served when a pipe fails. "
            "For that, maximise demand satisfaction."
        )
        yield Finding(Severity.WARNING, "no_more_served", message)
