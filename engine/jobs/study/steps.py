"""The four steps of a study, and what is still missing at each."""

from __future__ import annotations

from ...model.errors import name_some
from ...model.text import tr
from ..job import Job
from ..registry import JOBS, find_job
from .content import StudyContent
from .job_io import changes_network, missing_inputs
from .settings import given_settings, inherited_settings, starts_from_streets

_FIRST = ("scheme", "layout", "size", "fittings", "drawings", "check")
_ELSEWHERE = ("import_inp", "shutoff")  # a new study, and a click on a pipe
_JOBS = sorted(
    (job for job in JOBS if job.name not in _ELSEWHERE),
    key=lambda job: (*_FIRST, job.name).index(job.name),
)
DESIGN_JOBS = tuple(job for job in _JOBS if changes_network(job) and job.name != "fittings")
DELIVERABLE_JOBS = tuple(job for job in _JOBS if job not in DESIGN_JOBS)


def next_design_job(content: StudyContent) -> Job:
    """Return the job that a study most likely needs: sizing, unless it has streets and no pipes."""
    pipes = content.layers.get("pipes")
    if "streets" in content.layers and not (pipes and pipes.table.rows):
        return next(job for job in DESIGN_JOBS if starts_from_streets(job))
    return find_job("size")


def job_needs(job: Job, content: StudyContent) -> str:
    """Say which inputs a job lacks, or return an empty text."""
    if not (missing := missing_inputs(job, content)):
        return ""
    names = name_some(tr(each.label) for each in missing)
    return tr("{job} still needs: {names}.", job=tr(job.title), names=names)


def missing_data(content: StudyContent) -> str:
    """Say what the data lack for the next design job."""
    job = next_design_job(content)
    if (needs := job_needs(job, content)) and not starts_from_streets(job):
        return tr("Add pipes and nodes or streets here, or draw a network under Design.")
    return needs


def missing_rules(content: StudyContent) -> str:
    """Say so while the one rule that every design has is only a default."""
    job, scenario = next_design_job(content), content.scenario
    chosen = {*given_settings(job, scenario), *inherited_settings(job, scenario)}
    if chosen & {"min_pressure", "storeys"} or "preset_file" in scenario.documents:
        return ""
    return tr("The minimum pressure is the default. Set your own, or choose a preset.")


def missing_design(content: StudyContent) -> str:
    """Say why there is no design that meets the rules."""
    verdict, job = content.scenario.verdict, next_design_job(content)
    if missing_inputs(find_job("check"), content):
        return tr("There is no network yet.")
    if verdict is None or verdict.feasible is None:
        return tr("Size the pipes, or mend what keeps the network from being checked.")
    return (
        ""
        if verdict.feasible
        else tr("Rules are broken. Mend them, or run {job}.", job=tr(job.title))
    )


def missing_deliverables(content: StudyContent) -> str:
    """Say so unless there are drawings and a bill of the design as it is."""
    scenario = content.scenario
    made = [each for role, each in scenario.documents.items() if role.startswith("drawings/")]
    if not made:
        return tr("There are no drawings and no full bill yet.")
    if any(map(scenario.is_stale, made)):
        return tr("The design has changed since the drawings were made. Make them again.")
    return ""
