"""The EPANET file of a design."""

from __future__ import annotations

from ...epanet.writer import write_inp, write_period_inp
from ...model.progress import Progress
from ...outputs.study import Study


def design_inp(study: Study, progress: Progress) -> bytes:
    """Write design.inp. One that was run through time keeps the settings of that run."""
    if period := study.problem.period:
        duration = period.duration if period.is_requested else None
        return write_period_inp(study.runnable_model, period.sections, duration, progress)
    return write_inp(study.runnable_model, study.loaded.extras, progress)
