"""Running the size and check jobs, from a request to every output."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace

from ..model.errors import InputError, name_some
from ..model.progress import Progress
from ..model.text import tr
from ..outputs.calculation_sheet import sheet_table
from ..outputs.csv_file import csv_bytes
from ..outputs.design_report import bill_remarks, design_report, schemes_report
from ..outputs.design_tables import design_tables
from ..outputs.html import Html, note
from ..outputs.inp import write_inp
from ..outputs.measures import Measures, chosen_measures
from ..outputs.provenance import repeat_section, versions
from ..outputs.quantities import bill, bill_workbook
from ..outputs.schemes import Scheme, merged_network, schemes_table, stacked_sheets, stacked_tables
from ..outputs.study import Study
from ..outputs.summary import combined_summary, design_summary
from .design_options import make_effort
from .input_names import input_names
from .job import Job, Request, Result
from .scheme_run import Work, run_schemes

_WORK = 0.95  # of the progress bar; the rest is for the outputs
_MOST_FAILURES_SHOWN = 10


def run_design(job: Job, work: Work, request: Request, progress: Progress) -> Result:
    started = time.monotonic()
    measures = chosen_measures(request.settings)
    working, writing = progress.part(0.0, _WORK), progress.part(_WORK, 1.0)
    if request.settings.get("scheme_column"):
        schemes = run_schemes(work, request, measures, working)
        result = _of_schemes(schemes, _Cover(job, request), measures, writing)
    else:
        result = _of_one(work(request, working), _Cover(job, request), measures, writing)
    run = {
        "seed": make_effort(request).seed,
        "seconds": round(time.monotonic() - started, 3),
        "versions": versions(),
    }
    progress.update(1.0)
    return replace(result, summary={**result.summary, **run})


class _Cover:
    """What a report says of the run itself."""

    def __init__(self, job: Job, request: Request) -> None:
        self._job, self._request = job, request
        usual = tr("Network design") if job.command == "size" else tr("Network check")
        self.title = str(request.settings.get("title") or "").strip() or usual

    def closing(self, studies: Sequence[Study]) -> Html:
        settings = self._request.settings
        remark = None
        if settings.get("time_limit") and any(s.design.lower_bound is None for s in studies):
            remark = note(tr("Under a time limit, the search may end elsewhere on another run."))
        return repeat_section(
            self._job.options, settings, input_names(self._job, self._request), remark
        )


def _of_one(study: Study, cover: _Cover, measures: Measures, progress: Progress) -> Result:
    progress.update(0.0, tr("Writing the results"))
    tables = design_tables(study, measures)
    progress.check()
    files = {"report": design_report(study, cover.title, measures, cover.closing([study]))}
    progress.check()
    files["quantities"] = bill_workbook(cover.title, bill_remarks([study]), bill([study]), measures)
    files["inp"] = write_inp(study.verdict.built.network, study.survey.extras, progress)
    if study.sized and study.sized.conventional:
        files["calculation_sheet"] = csv_bytes(
            sheet_table(study.sized.conventional.sheet, measures)
        )
    return Result(design_summary(study), tables, files, study.failure)


def _of_schemes(
    schemes: Sequence[Scheme], cover: _Cover, measures: Measures, progress: Progress
) -> Result:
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
    whole = combined_summary(summaries, complete=len(studies) == len(schemes))
    whole["schemes"] = {
        s.name: {"status": s.status, **s.summary, "failure": s.failure} for s in schemes
    }
    passed = {name: study for name, study in studies.items() if study.verdict.feasible}
    remarks = bill_remarks(list(passed.values()))
    if failures:
        names = name_some(scheme.name for scheme in schemes if scheme.failure)
        remarks.insert(0, tr("These schemes failed, and are left out: {schemes}.", schemes=names))
    bills = {name: bill([study]) for name, study in passed.items()}
    closing = cover.closing(list(studies.values()))
    files = {
        "report": schemes_report(schemes, cover.title, measures, closing, progress),
        "quantities": bill_workbook(cover.title, remarks, bill(passed.values()), measures, bills),
        "inp": write_inp(
            merged_network({name: s.verdict.built.network for name, s in studies.items()}),
            None,
            progress,
        ),
    }
    if sheets := stacked_sheets(studies, measures):
        files["calculation_sheet"] = csv_bytes(sheets)
    tables = {**stacked_tables(schemes), "schemes": schemes_table(schemes)}
    count = tr("Schemes that failed: {count} of {total}.", count=len(failures), total=len(schemes))
    failure = "\n".join([count, *failures[:_MOST_FAILURES_SHOWN]]) if failures else None
    return Result(whole, tables, files, failure)
