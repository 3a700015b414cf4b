"""Running the reliability job, from a request to every output."""

from __future__ import annotations

from dataclasses import replace

from ...fittings.closures import segment_closures
from ...fittings.mains import MainsNetwork
from ...model.errors import name_some
from ...model.progress import Progress
from ...model.reliability import Assessment, Closure
from ...model.rules import Loading, LoadingKind
from ...model.table import Table
from ...model.text import tr
from ...outputs.design_tables import design_tables
from ...outputs.display_units import DisplayUnits, chosen_units
from ...outputs.problems import problems_table
from ...outputs.reliability.report import reliability_report
from ...outputs.reliability.tables import assessment_summary, with_failures
from ...outputs.study import Study
from ...outputs.summary import design_summary
from ...reliability.assess import assess
from ..check.run import check_at_peak
from ..design.inp_file import design_inp
from ..design.options import make_problem
from ..fittings.inputs import read_on_mains
from ..job import Job, Request, Result
from ..options.fittings import VALVES_INPUT
from ..run_record import RunRecord


def run_reliability(job: Job, request: Request, progress: Progress) -> Result:
    """Check a network, find its reliability indices, and close each of its pipes in turn."""
    record = RunRecord(job, request, tr("Network reliability"))
    display_units = chosen_units(request.settings)
    study, fires = _study_and_fires(request, progress.part(0.0, 0.15))
    study, closures = _with_closures(study, request, progress)
    assessment = assess(
        study.problem, study.check_result, progress.part(0.15, 0.95), fires, closures=closures
    )
    progress.update(0.95, tr("Writing the results"))
    tables = assessed_tables(study, assessment, display_units, progress)
    del tables["segments"]
    files = {
        "report": reliability_report(
            study, assessment, record.title, display_units, record.provenance_section()
        ),
        "inp": design_inp(study, progress.part(0.97, 1)),
    }
    summary = design_summary(study) | assessment_summary(study, assessment) | record.summary()
    progress.update(1.0)
    return Result(summary, tables, files)


def assessed_tables(
    study: Study, assessment: Assessment, display_units: DisplayUnits, progress: Progress
) -> dict[str, Table]:
    """Return the design's layers with the results of pipe failures, and log the warnings."""
    for finding in assessment.findings:
        progress.warn(finding.message)
    tables = with_failures(design_tables(study, display_units), study, assessment)
    findings = (*study.findings, *assessment.findings)
    return tables | {"problems": problems_table(findings, study.problem.network, study.loaded.crs)}


def _with_closures(
    study: Study, request: Request, progress: Progress
) -> tuple[Study, list[Closure]]:
    """Find the real segments if isolation valves are given, and add the warnings about those."""
    if VALVES_INPUT.name not in request.tables:
        return study, []
    mains = MainsNetwork(study.problem, study.design, study.loaded.crs)
    given = read_on_mains(request, mains, progress)
    if closed := [v.id for v in given.valves if v.is_closed and not mains.pipe(v.point[0]).closed]:
        message = tr(
            "Valves {valves} are closed, but their pipes are open. They count as closed in every "
            "repair, and as open in the four indices and the fire flows. Close those pipes too.",
            valves=name_some(closed),
        )
        progress.warn(message)
    loaded = replace(study.loaded, findings=(*study.loaded.findings, *given.findings))
    closures = segment_closures(mains, given.valves, study.check_result.built)
    return replace(study, loaded=loaded), closures


def _study_and_fires(request: Request, progress: Progress) -> tuple[Study, list[Loading]]:
    """Check the network, and list the fire loadings whose available flow is to be found.

    A hydrant may be tried without a required flow, which the design rules do not allow.
    """
    settings = request.settings
    if not (settings.get("available_fire_flow") or settings.get("hydrants")) or settings.get(
        "fire_flow"
    ):
        study = check_at_peak(request, progress)
        return study, _fire_loadings(study.problem.loadings)
    unset = dict.fromkeys(
        ("hydrants", "fire_min_pressure", "fire_max_velocity", "fire_demand_factor")
    )
    study = check_at_peak(replace(request, settings={**settings, **unset}), progress)
    required = {fire.fire_node: fire.fire_flow for fire in _fire_loadings(study.problem.loadings)}
    if settings.get("hydrants") or not required:
        request = replace(request, settings={**settings, "fire_flow": 1.0})
    fires = _fire_loadings(make_problem(study.loaded, study.problem.catalogue, request).loadings)
    return study, [replace(fire, fire_flow=required.get(fire.fire_node, 0.0)) for fire in fires]


def _fire_loadings(loadings: tuple[Loading, ...]) -> list[Loading]:
    return [loading for loading in loadings if loading.kind is LoadingKind.FIRE]
