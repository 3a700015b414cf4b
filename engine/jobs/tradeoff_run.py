"""Running the trade-off job, from a request to every output."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..model.errors import Finding, InputError, Severity
from ..model.progress import Progress
from ..model.reliability import Budget, Curve, Objective, Offer, Wish
from ..model.text import tr
from ..outputs.design_report import bill_remarks
from ..outputs.inp import write_inp
from ..outputs.measures import chosen_measures
from ..outputs.quantities import bill, bill_workbook
from ..outputs.reliability.curve import curve_report, curve_summary, curve_table, designs_table
from ..outputs.reliability.tables import assessment_summary
from ..outputs.study import Study
from ..outputs.summary import design_summary
from .design_options import make_effort
from .job import Job, Request, Result
from .reliability_run import assessed_tables
from .run_record import RunRecord
from .studies import ground, load_problem

_USUAL_BUDGET = Budget(share=0.1)


def run_tradeoff(job: Job, request: Request, progress: Progress) -> Result:
    record, settings = RunRecord(job, request, tr("Cost and reliability")), request.settings
    wish, measures, effort = _wish(settings), chosen_measures(settings), make_effort(request)
    survey, problem = load_problem(request, progress.part(0.0, 0.03))
    from ..reliability.tradeoff.curve import trade_off  # loads the compiler

    if limit := effort.time_limit:
        effort = replace(effort, time_limit=max(limit - record.seconds(), limit / 2))
    curve = trade_off(problem, wish, effort, progress.part(0.03, 0.96))
    chosen = _chosen(curve, settings.get("chosen_design"))
    progress.update(0.96, tr("Writing the results"))
    findings = (*chosen.assessment.findings, *_cautions(curve, chosen, settings))
    assessment = replace(chosen.assessment, findings=findings)
    sized = curve.sized if curve.failure else None
    study = Study(survey, problem, chosen.design, chosen.verdict, sized, ground(request))
    tables = assessed_tables(study, assessment, measures, progress)
    tables |= {"curve": curve_table(curve, chosen), "designs": designs_table(curve, study)}
    progress.check()
    title, closing = record.title, record.closing()
    files = {
        "report": curve_report(curve, chosen, assessment, study, title, measures, closing),
        "quantities": bill_workbook(title, bill_remarks([study]), bill([study]), measures),
        "inp": write_inp(chosen.verdict.built.network, survey.extras, progress.part(0.99, 1.0)),
    }
    summary = design_summary(study) | assessment_summary(study, assessment)
    summary |= curve_summary(curve, chosen) | {"method": chosen.design.method} | record.summary()
    progress.update(1.0)
    return Result(summary, tables, files, curve.failure)


def _wish(settings: Mapping[str, Any]) -> Wish:
    highest, lowest = _budget(settings, "budget"), _budget(settings, "min_budget")
    objective = Objective(settings.get("objective") or "network_resilience")
    wish = Wish(
        objective, highest or _USUAL_BUDGET, lowest or Budget(), settings.get("curve_points")
    )
    are_alike = (wish.lowest.amount is None) == (wish.highest.amount is None)
    if are_alike and wish.lowest.over(1.0) > wish.highest.over(1.0):
        raise InputError(
            tr("The lowest budget is above the budget. Lower it, or raise the budget.")
        )
    return wish


def _budget(settings: Mapping[str, Any], name: str) -> Budget | None:
    amount, percent = settings.get(name), settings.get(f"{name}_percent")
    if amount is not None and percent is not None:
        raise InputError(tr("A budget is given both as a sum and as a percentage. Empty one."))
    if percent is not None:
        return Budget(share=percent / 100)
    return None if amount is None else Budget(amount)


def _chosen(curve: Curve, number: int | None) -> Offer:
    if not curve.offers:
        return curve.cheapest
    return curve.offers[min(number or len(curve.offers), len(curve.offers)) - 1]


def _cautions(curve: Curve, chosen: Offer, settings: Mapping[str, Any]) -> Iterator[Finding]:
    if curve.failure:
        return
    if (number := settings.get("chosen_design") or 0) > len(curve.offers):
        message = tr(
            "The curve has no design {number}, so its last, design {last}, is given.",
            number=number,
            last=len(curve.offers),
        )
        yield Finding(Severity.WARNING, "no_such_design", message)
    served = Objective.DEMAND_SATISFACTION
    if curve.offers[-1].cost <= curve.cheapest.cost < curve.budget:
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
