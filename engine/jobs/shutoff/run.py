"""Running Trace a shut-off, from a request to every output."""

from __future__ import annotations

from ...fittings.customers import customers_of
from ...fittings.mains import MainsNetwork
from ...fittings.trace import trace_shutoff
from ...model.catalogue import Catalogue
from ...model.progress import Progress
from ...model.text import tr
from ...outputs.display_units import chosen_units
from ...outputs.fittings.shutoff import (
    instructions,
    shutoff_report,
    shutoff_summary,
    shutoff_tables,
)
from ...outputs.problems import problems_table
from ..design.options import make_problem
from ..fittings.inputs import read_on_mains
from ..job import Job, Request, Result
from ..network_inputs import load_design, load_network
from ..run_record import RunRecord
from ..stored.resolve import result_pipes
from .breaks import read_breaks


def run_shutoff(job: Job, request: Request, progress: Progress) -> Result:
    """Find the valves that isolate the breaks, and what goes dry."""
    record = RunRecord(job, request, tr("Shut-off"))
    reading = progress.part(0.0, 0.6)
    # Only results can leave a pipe out or double it. Other pipes need no sizes.
    if result_pipes(request):
        loaded, design = load_design(request, reading)
    else:
        loaded, design = load_network(request, reading), None
    problem = make_problem(loaded, Catalogue(()), request, progress)
    mains = MainsNetwork(problem, design, loaded.crs)
    breaks = read_breaks(request, mains, progress)
    given = read_on_mains(request, mains, progress, counts_customers=True)
    shutoff = trace_shutoff(mains, customers_of(mains, given.buildings), given.valves, breaks)
    lines = list(instructions(shutoff))
    if shutoff.to_stop:
        progress.warn(lines.pop())
    for line in lines:
        progress.info(line)
    progress.update(0.8, tr("Writing the results"))
    findings = (*given.findings, *loaded.findings)
    tables = shutoff_tables(shutoff, given.buildings_table)
    tables["problems"] = problems_table(findings, problem.network, loaded.crs)
    report = shutoff_report(
        shutoff, findings, record.title, chosen_units(request.settings), record.provenance_section()
    )
    progress.update(1.0)
    return Result(shutoff_summary(shutoff) | record.summary(), tables, {"report": report})
