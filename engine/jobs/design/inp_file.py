"""The EPANET file of a design."""

from __future__ import annotations

from ...epanet.inp.text import pattern_lines
from ...epanet.writer import write_inp, write_period_inp
from ...epanet.writer.retained_sections import Extras
from ...model.operation import HOURS
from ...model.progress import Progress
from ...model.tanks import DAY
from ...outputs.study import Study

_PEAK_HOURS = 2
_NOTABLE_FACTOR = 1.001
_BALANCING_TITLE = "Not all taps are open: negative demands balance the pipes' design flows."


def design_inp(study: Study, progress: Progress) -> bytes:
    """Write design.inp. One that was run through time keeps the settings of that run."""
    if period := study.problem.period:
        duration = period.duration if period.is_requested else None
        return write_period_inp(study.runnable_model, period.sections, duration, progress)
    extras = study.loaded.extras or _peak_day(study)
    if study.problem.simultaneity:
        extras = {**extras, "TITLE": [_BALANCING_TITLE, *extras.get("TITLE", ())]}
    return write_inp(study.runnable_model, extras, progress)


def _peak_day(study: Study) -> Extras:
    """A daily pattern that starts at the peak, and has the mean that the tanks' feeds carry.

    At a constant peak, a run of the file would empty its tanks.
    """
    tanks, index = study.problem.tanks, study.problem.network.node_index
    factor = max((tank.peak_factor for tank in tanks), default=1.0)
    if study.problem.simultaneity:  # a design flow is above the mean of the peak hour
        given = -DAY * study.check_result.peak.demand
        ratios = (given[index[t.tank]] / t.daily_volume for t in tanks if t.daily_volume)
        factor = float(max([factor, *ratios]))
    if factor < _NOTABLE_FACTOR or study.at_start:
        return {}
    peak_hours = min(_PEAK_HOURS, int(HOURS / factor)) or 1
    rest = max(HOURS / factor - peak_hours, 0.0) / (HOURS - peak_hours)
    day = [1.0] * peak_hours + [rest] * (HOURS - peak_hours)
    return {"PATTERNS": list(pattern_lines("peak_day", day)), "OPTIONS": ["PATTERN peak_day"]}
