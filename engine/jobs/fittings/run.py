"""Running Place fittings, from a request to every output."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...fittings.customers import ServedBuilding
from ...fittings.fitting import FittingKind, FittingRules
from ...fittings.mains import MainsNetwork
from ...fittings.place import FittingPlan, place_fittings
from ...model.progress import Progress
from ...model.text import tr
from ...network.price_list import choose_price_list
from ...outputs.design_report import bill_remarks
from ...outputs.design_tables import design_tables
from ...outputs.display_units import chosen_units
from ...outputs.fittings.report import fittings_report, verdict
from ...outputs.fittings.tables import fitting_tables, fittings_summary
from ...outputs.problems import problems_table
from ...outputs.quantities import bill_of_quantities, bill_workbook, other_items
from ...outputs.study import Study
from ...outputs.summary import design_summary
from ..check.run import check_at_peak
from ..design.inp_file import design_inp
from ..job import Job, Request, Result
from ..options.search import make_search_settings
from ..run_record import RunRecord
from .inputs import read_on_mains


def run_fittings(job: Job, request: Request, progress: Progress) -> Result:
    """Check a network, place its fittings, and price them with its pipes."""
    record = RunRecord(job, request, tr("Valves and fittings"))
    display_units = chosen_units(request.settings)
    study = check_at_peak(request, progress.part(0.0, 0.15))
    plan = fit_out(study, request, progress.part(0.15, 0.9))
    study = replace(study, priced_items=(*study.priced_items, *plan.priced_items()))
    for line in verdict(plan, display_units):
        progress.info(line)
    progress.update(0.9, tr("Writing the results"))
    tables = design_tables(study, display_units) | fitting_tables(plan)
    findings = (*study.findings, *plan.findings)
    tables["problems"] = problems_table(findings, study.problem.network, study.loaded.crs)
    priced = (f.message for f in plan.findings if f.kind in ("example_prices", "unpriced_fitting"))
    files = {
        "report": fittings_report(
            study, plan, record.title, display_units, record.provenance_section()
        ),
        "quantities": bill_workbook(
            record.title,
            [*bill_remarks([study]), *priced],
            bill_of_quantities([study]),
            display_units,
            others=other_items([study]),
        ),
        "inp": design_inp(study, progress.part(0.97, 1)),
    }
    summary = design_summary(study) | fittings_summary(plan) | record.summary()
    summary["example_prices"] |= plan.example_prices
    progress.update(1.0)
    return Result(summary, tables, files)


def fit_out(
    study: Study,
    request: Request,
    progress: Progress,
    buildings: Sequence[ServedBuilding] | None = None,
) -> FittingPlan:
    """Place a study's fittings, by a request's `FITTING_OPTIONS`, prices, valves and buildings.

    `buildings` that are already tapped take the place of the request's layer.
    """
    counted = [kind.value for kind in FittingKind]
    prices = choose_price_list(request.tables.get("prices"), request.settings, progress, counted)
    mains = MainsNetwork(study.problem, study.design, study.loaded.crs)
    if buildings is not None:
        request = replace(
            request, tables={name: t for name, t in request.tables.items() if name != "buildings"}
        )
    given = read_on_mains(request, mains, progress, counts_customers=True)
    plan = place_fittings(
        mains,
        FittingRules.from_settings(request.settings),
        prices,
        progress,
        buildings or given.buildings,
        given.valves,
        make_search_settings(request),
    )
    return replace(plan, findings=(*plan.findings, *given.findings))
