"""A day's demand hour by hour, and the volume that a tank needs to balance it.

The volume comes from the mass curve (Rippl 1883): the running total of inflow less outflow. Flows
through a day are arrays by the minute from midnight, in m³/s.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Floats
from ..model.storage import DailyHours, VolumeRule
from ..model.tanks import DAY

MINUTES = 1440
# A tank that only just balances would be empty for a moment of each day.
MARGIN = 1.05
_LEAST_SHARE = 1 / 24  # of a day's water, for a tank whose inflow matches its outflow
_SMALLEST = 0.1  # m³
# The hours that a supply of limited hours takes first: a morning spell and an afternoon one.
_SUPPLY_ORDER = (
    7,
    16,
    8,
    17,
    9,
    15,
    6,
    18,
    10,
    14,
    5,
    19,
    11,
    13,
    12,
    20,
    4,
    21,
    3,
    22,
    2,
    23,
    1,
    0,
)


def supply_curve(hours: float) -> tuple[float, ...]:
    """The 24 factors on the mean demand when a day's water is drawn in so many hours."""
    return tuple(24 / hours * min(max(hours - _SUPPLY_ORDER.index(h), 0), 1) for h in range(24))


def hourly_flows(mean_flow: float, curve: Sequence[float]) -> Floats:
    """A demand through the day, from its mean and its 24 factors."""
    return np.repeat(mean_flow * np.array(curve, dtype=float), MINUTES // 24)


def feed_flows(mean_flow: float, feed: DailyHours) -> Floats:
    """The steady inflow that brings a day's water within the hours of `feed`."""
    since_start = np.arange(MINUTES + 1) / 60 - feed.start
    fed_hours = since_start // 24 * feed.hours + np.minimum(since_start % 24, feed.hours)
    return np.asarray(np.diff(fed_hours) * 60 * mean_flow * 24 / feed.hours)


def mass_curve(outflow: Floats, feed: DailyHours) -> Floats:
    """The water in a tank at the start of each minute, in m³ above the least of the day."""
    net = feed_flows(float(outflow.mean()), feed) - outflow
    stored = 60 * (net.cumsum() - net)
    return np.asarray(stored - stored.min())


def balancing_volume(outflow: Floats, feed: DailyHours) -> float:
    """The range of the mass curve with its margin, in m³. It is at least an hour's mean demand."""
    least = _LEAST_SHARE * DAY * float(outflow.mean())
    return max(MARGIN * float(mass_curve(outflow, feed).max()), least)


def tank_volume(
    outflow: Floats, feed: DailyHours, rule: VolumeRule, serves_hydrant: bool = False
) -> float:
    """The volume of a tank in m³, with its reserves. A share that would not balance is raised."""
    mean_flow = float(outflow.mean())
    return with_reserves(balancing_volume(outflow, feed), mean_flow, rule, serves_hydrant)


def with_reserves(
    balancing: float, mean_flow: float, rule: VolumeRule, serves_hydrant: bool
) -> float:
    """As `tank_volume`, from a balancing volume that is already known."""
    working = max(balancing, (rule.share or 0.0) * DAY * mean_flow)
    for_fire = rule.fire_reserve if serves_hydrant or rule.is_fire_reserve_everywhere else 0.0
    reserves = 3600 * rule.emergency_hours * mean_flow + for_fire
    return max(working + reserves, _SMALLEST)
