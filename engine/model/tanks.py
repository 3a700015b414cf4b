"""What each tank does in a design, and how it fares over an extended period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .arrays import Floats

DAY = 86_400  # s


class TankFeed(Enum):
    """How a tank gets its water. The values are written to summary.json."""

    NONE = "none"  # nothing in the network fills it, so it is taken as a fixed head
    THROUGH = "through"  # filled through an inlet, and the only supply of all beyond its outlet
    FLOATING = "floating"  # fills and empties through the network that it helps to supply


@dataclass(frozen=True)
class TankDuty:
    """What is asked of a tank. Heads are in m, flows in m³/s and volumes in m³."""

    tank: str
    feed: TankFeed
    low_head: float | None  # None for a free head
    top_head: float | None
    inlet: str | None = None  # the node added to draw a through tank's feed
    feed_flow: float | None = None  # what the feed must carry while it runs
    daily_volume: float | None = None  # that it serves on the peak day
    balancing_volume: float | None = None  # that it should hold, without fire or emergency reserve
    least_volume: float | None = None  # without which it empties whatever the demand curve
    usable_volume: float | None = None  # between its low and top levels, where its shape is given
    peak_factor: float = 1.0  # the peak hour's demand on it, over the peak day's mean


@dataclass(frozen=True)
class PeriodResult:
    """A design's run through an extended period, with one entry for each hydraulic step."""

    hours: Floats  # from the start
    tank_levels: Mapping[str, Floats]  # m above each tank's elevation
    kilowatt_hours: float  # that the pumps use
