"""Running the size and check jobs, from a request to every output."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...epanet.writer import write_inp
from ...model.check_result import not_checked_line
from ...model.errors import InputError, name_some
from ...model.progress import Progress
from ...model.text import tr
from ...outputs.calculation_sheet import calculation_table
from ...outputs.csv_file import csv_bytes
from ...outputs.design_report import bill_remarks, design_report, schemes_report
from ...outputs.design_tables import design_tables
from ...outputs.display_units import DisplayUnits, chosen_units
from ...outputs.html import Content
from ...outputs.quantities import bill_of_quantities, bill_workbook, other_items
from ...outputs.schemes import Scheme, merged_network, schemes_table, stacked_sheets, stacked_tables
from ...outputs.study import Study
from ...outputs.summary import combined_summary, design_summary
from ..job import Job, Request, Result
from ..run_record import RunRecord
from .inp_file import design_inp
from .scheme_run import StudyFunction, run_schemes
from .shared_sources import overdrawn_sources

_STUDY_SHARE = 0.95  # of the progress bar; the rest is for the outputs
_MOST_FAILURES_SHOWN = 10


def run_design(
    job: Job, make_study: StudyFunction, default_title: str, request: Request, progress: Progress
) -> Result:
    """Study the network with `make_study`, whole or scheme by scheme, and make every output."""
    record = RunRecord(job, request, default_title)
    display_units = chosen_units(request.settings)
    working, writing = progress.part(0.0, _STUDY_SHARE), progress.part(_STUDY_SHARE, 1.0)
    if request.settings.get("scheme_column"):
        schemes = run_schemes(make_study, request, display_units, working)
        result = _schemes_result(schemes, record, display_units, writing)
    else:
        result = network_result(make_study(request, working), record, display_units, writing)
    return finished(result, record, progress)


def finished(result: Result, record: RunRecord, progress: Progress) -> Result:
    """Log what the check did not cover, and add the run's own figures to the summary."""
    if result.summary["not_checked"] and not result.failure:
        progress.info(not_checked_line(result.summary["not_checked"]))
    progress.update(1.0)
    return replace(result, summary={**result.summary, **record.summary()})


def network_result(
    study: Study,
    record: RunRecord,
    display_units: DisplayUnits,
    progress: Progress,
    own_sections: Content = None,
) -> Result:
    """Make the outputs of one network. A job's `own_sections` go into the report."""
    progress.update(0.0, tr("Writing the results"))
    tables = design_tables(study, display_units)
    progress.check()
    provenance_section = record.provenance_section(proved=study.design.lower_bound is not None)
    files = {
        "report": design_report(
            study, record.title, display_units, provenance_section, own_sections
        )
    }
    progress.check()
    files["quantities"] = bill_workbook(
        record.title,
        bill_remarks([study]),
        bill_of_quantities([study]),
        display_units,
        others=other_items([study]),
    )
    files["inp"] = design_inp(study, progress)
    if study.sized and study.sized.conventional:
        files["calculation_sheet"] = csv_bytes(
            calculation_table(study.sized.conventional.sheet, display_units)
        )
    stored = study.storage.settings if study.storage else {}
    return Result(design_summary(study), tables, files, study.failure, stored)


def _schemes_result(
    schemes: Sequence[Scheme], record: RunRecord, display_units: DisplayUnits, progress: Progress
) -> Result:
    """Combine the schemes' outputs. The bill of quantities has only those that meet the rules."""
    progress.update(0.0, tr("Writing the results"))
    failures = [
        tr("Scheme {scheme}: {message}", scheme=s.name, message=s.failure)
        for s in schemes
        if s.failure
    ]
    studies = {scheme.name: scheme.study for scheme in schemes if scheme.study}
    if not studies:
        reasons = {scheme.failure or "" for scheme in schemes}
        raise InputError(*(reasons if len(reasons) == 1 else failures[:_MOST_FAILURES_SHOWN]))
    summaries = {scheme.name: scheme.summary for scheme in schemes if scheme.study}
    overdrawn = list(overdrawn_sources(studies))
    for message in overdrawn:
        progress.warn(message)
    whole = combined_summary(summaries, complete=len(studies) == len(schemes) and not overdrawn)
    whole["schemes"] = {
        s.name: {"status": s.status, **s.summary, "failure": s.failure} for s in schemes
    }
    passed = {name: study for name, study in studies.items() if study.check_result.feasible}
    remarks = [*overdrawn, *bill_remarks(list(passed.values()))]
    if failures:
        names = name_some(scheme.name for scheme in schemes if scheme.failure)
        remarks.insert(0, tr("These schemes failed, and are left out: {schemes}.", schemes=names))
    bills = {name: bill_of_quantities([study]) for name, study in passed.items()}
    provenance_section = record.provenance_section(
        proved=all(s.design.lower_bound is not None for s in studies.values())
    )
    files = {
        "report": schemes_report(
            schemes, record.title, display_units, provenance_section, progress, overdrawn
        ),
        "quantities": bill_workbook(
            record.title,
            remarks,
            bill_of_quantities(passed.values()),
            display_units,
            bills,
            other_items(passed.values()),
        ),
        "inp": write_inp(
            merged_network({name: s.runnable_model for name, s in studies.items()}),
            None,
            progress,
        ),
    }
    if sheets := stacked_sheets(studies, display_units):
        files["calculation_sheet"] = csv_bytes(sheets)
    tables = {**stacked_tables(schemes), "schemes": schemes_table(schemes)}
    count = tr("Schemes that failed: {count} of {total}.", count=len(failures), total=len(schemes))
    lines = [count, *failures[:_MOST_FAILURES_SHOWN]] if failures else []
    return Result(whole, tables, files, "\n".join([*lines, *overdrawn]) or None)
