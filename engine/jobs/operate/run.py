"""Runs the job that plans a day."""

from __future__ import annotations

from dataclasses import replace

from ...model.progress import Progress
from ...model.text import tr
from ...operation.planner import plan_operation
from ...outputs.operation.report import operation_report
from ...outputs.operation.summary import failure, operation_summary, outcome_lines
from ...outputs.operation.tables import operation_tables
from ...outputs.problems import problems_table
from ..job import Job, Request, Result
from ..options.search import make_search_settings
from ..run_record import RunRecord
from .inputs import read_operation_inputs

_SHARE_FOR_OUTPUTS = 0.02


def run_operate(job: Job, request: Request, progress: Progress) -> Result:
    """Plan the day, and make its tables, report and summary."""
    file = request.files.get("network")
    record = RunRecord(job, request, file.name if file else tr("a water supply system"))
    inputs = read_operation_inputs(request, progress.part(0.0, 0.03))
    search_settings = make_search_settings(request)
    if search_settings.time_limit is not None:
        # Writing a network's 24 hours takes about as long as reading it did.
        left = search_settings.time_limit * (1 - _SHARE_FOR_OUTPUTS) - 2 * record.seconds()
        search_settings = replace(search_settings, time_limit=left)
    operation = plan_operation(
        inputs.document, inputs.rules, inputs.goals, search_settings, progress.part(0.03, 0.97)
    )
    progress.update(0.97, tr("Writing the results"))
    for line in outcome_lines(operation):
        progress.info(line)
    tables = operation_tables(operation, inputs.network, inputs.crs, inputs.date, progress)
    findings = (*operation.day.violations, *inputs.findings)
    tables["problems"] = problems_table(findings, inputs.network, inputs.crs)
    report = operation_report(operation, record.title, inputs.findings, record.provenance_section())
    summary = operation_summary(operation, inputs.network) | record.summary()
    progress.update(1.0)
    return Result(summary, tables, {"report": report, "inp": operation.inp}, failure(operation))
