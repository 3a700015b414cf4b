"""The network as it was given, at time 0, which the layers of a check show."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...hydraulics.check import check
from ...hydraulics.runnable_model import as_given, with_checked_heads
from ...model.arrays import Floats
from ...model.check_result import CheckResult
from ...model.progress import Progress
from ...model.rules import Loading, LoadingKind
from ...model.text import tr
from ...outputs.study import Study
from ...tables import fields


def with_start(study: Study, progress: Progress) -> Study:
    """Add the state at time 0, where patterns or tanks make the peak another, and judge it too.

    A design of ours stands for its tanks at low water and their inlets throttled. So it is shown as
    it was sized, unless it has patterns, and an open inlet is not held against it.
    """
    problem, extras = study.problem, study.loaded.extras
    is_ours = any(pipe.segments for pipe in study.design.pipes) and any(
        column.lower() == fields.RESULT_DESIGN.name for column in study.loaded.pipes.columns
    )
    if (problem.as_drawn is None and problem.period is None) or (is_ours and not extras):
        return study
    loading = Loading(tr("as given"), LoadingKind.INSTANT)
    start = as_given(problem, loading)
    design = with_checked_heads(problem, study.design, study.check_result)
    at_start = replace(study, problem=start, check_result=check(start, design, progress))
    if problem.period or is_ours:  # a run through time begins with this state
        return replace(study, at_start=at_start)
    merged = _worse_of(study.check_result, at_start.check_result)
    return replace(study, check_result=merged, at_start=at_start)


def _worse_of(peak: CheckResult, start: CheckResult) -> CheckResult:
    """The check at peak, with the one loading of the check at time 0 added to it."""

    def padded(values: Floats) -> Floats:
        return np.pad(values, (0, len(peak.governing) - len(values)), constant_values=np.nan)

    known = {(found.rule, found.node, found.link) for found in peak.violations}
    new = [n for n, v in enumerate(start.violations) if (v.rule, v.node, v.link) not in known]
    margin, count = padded(start.pressure_margin), len(peak.violations)
    is_tighter = margin < peak.pressure_margin - 1e-6
    return replace(
        peak,
        outcomes=(*peak.outcomes, *start.outcomes),
        pressure_margin=np.where(is_tighter, margin, peak.pressure_margin),
        governing=np.where(is_tighter, len(peak.outcomes), peak.governing),
        lowest_pressure=np.fmin(peak.lowest_pressure, padded(start.lowest_pressure)),
        highest_pressure=np.fmax(peak.highest_pressure, padded(start.highest_pressure)),
        violations=(*peak.violations, *(start.violations[n] for n in new)),
        findings=(
            *peak.findings[:count],
            *(start.findings[n] for n in new),
            *peak.findings[count:],
        ),
    )
