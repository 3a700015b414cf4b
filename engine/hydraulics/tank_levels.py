"""Whether tanks keep their water through an extended period."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.check_result import Rule, Violation
from ..model.errors import Finding, Severity
from ..model.network import Storage
from ..model.tanks import DAY
from ..model.text import tr
from .replay import Replay

_TREND_DAYS = 4  # the last days of a run, over which a falling level shows a trend
NEGLIGIBLE_FALL = 0.02  # m a day


def tank_violations(run: Replay) -> Iterator[Violation]:
    """The tanks that empty, and those that drain from day to day where that is forbidden."""
    period, last = run.period, run.loading(len(run.time) - 1)
    for tank in run.emptied:
        yield Violation(
            Rule.TANK_EMPTY, run.time[-1] / 3600, period.duration / 3600, tank, None, last
        )
    for tank, fall in _draining(run):
        if fall > period.max_daily_fall.get(tank, math.inf):
            yield Violation(Rule.TANK_DRAINING, fall, 0.0, tank)


def drain_warnings(run: Replay) -> Iterator[Finding]:
    """Warn of each tank that drains over a day or more, where no rule forbids it."""
    for tank, fall in _draining(run) if run.period.duration >= DAY else ():
        if fall <= run.period.max_daily_fall.get(tank, math.inf):
            message = tr(
                "Tank {tank} loses {fall:.2f} m a day, and may empty after the model's run ends. "
                "To find out, set the hours that the design must hold for.",
                tank=tank,
                fall=fall,
            )
            yield Finding(Severity.WARNING, Rule.TANK_DRAINING.value, message, tank, amount=fall)


def _draining(run: Replay) -> Iterator[tuple[str, float]]:
    for tank, level in run.tank_levels.items() if not run.emptied else ():
        if (fall := daily_fall(run.time, level)) > NEGLIGIBLE_FALL:
            yield tank, fall


def daily_fall(time: Ints, level: Floats) -> float:
    """How fast a tank is draining, in m a day. It is 0 or less if the tank is not.

    Over three days or more, it is the least fall in the daily highest and lowest levels between
    any two of the last days, so a pump's cycles do not count. Over a shorter run, it is how far
    the tank stays under its starting level throughout the second half.
    """
    end = int(time[-1])
    days = min(end // DAY, _TREND_DAYS)
    if days < 3:
        return float(level[0] - level[time >= end / 2].max()) * DAY / max(end, 1)
    ranges = []
    for start in range(end - days * DAY, end, DAY):
        edges = np.interp([start, start + DAY], time, level)
        within = np.concatenate([edges, level[(time >= start) & (time <= start + DAY)]])
        ranges.append((within.min(), within.max()))
    return float(-np.diff(ranges, axis=0).max())


def stored_volume(storage: Storage, level: float) -> float:
    """The water in a tank above its minimum level, in m³."""
    if storage.volume_curve:
        levels, volumes = np.array(storage.volume_curve).T
        low, high = np.interp([storage.min_level, level], levels, volumes)
        return float(high - low)
    return float(np.pi / 4 * storage.diameter**2 * (level - storage.min_level))
