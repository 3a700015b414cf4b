"""What every sizing method takes."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .catalogue import Catalogue
from .economics import Economics
from .network import Network
from .rules import BuildingRule, Loading, Rules
from .simultaneity import Simultaneity
from .tanks import TankDuty


@dataclass(frozen=True)
class Pumping:
    """The present cost of a metre of head above a source's own level."""

    sources: tuple[str, ...]
    cost_per_m: float = 0.0
    cost_per_m_and_flow: float = 0.0  # for each m³/s that leaves the source at peak
    economics: Economics | None = None  # for the report: the two prices above already hold it

    def price(self, flow: float) -> float:
        """The present cost of one metre of head at a peak flow in m³/s."""
        return self.cost_per_m + self.cost_per_m_and_flow * max(flow, 0.0)


@dataclass(frozen=True, eq=False)
class ExtendedPeriod:
    """A time for which a design must hold, under a model's own patterns and controls."""

    network: Network  # at time 0, with the problem's pipes in the same order
    sections: Mapping[str, Sequence[str]]  # the rest of the model, as EPANET's reader keeps it
    duration: int  # s
    peak_time: int = 0  # the loadings start from the run's own state at this second
    is_requested: bool = False  # by the user, and so its energy is priced
    skips_factor: bool = False  # the run has the model's own demands, without the demand factor
    max_daily_fall: Mapping[str, float] = field(default_factory=dict)  # m, of the tanks limited


@dataclass(frozen=True)
class Problem:
    """A network to size, the sizes on offer, and the rules to meet under each loading.

    The first loading is the peak, whose results are the ones written to the layers. `network`
    is posed for that loading: its tanks are fixed heads at low water, and one that water passes
    through has a separate inlet node. `as_drawn` is the network before those changes, or None if
    there were none. Nodes and links keep their positions, and added ones come last.
    """

    network: Network
    catalogue: Catalogue
    rules: Rules = Rules()
    loadings: tuple[Loading, ...] = (Loading(),)
    pumping: Pumping | None = None
    price_markup: float = 0.0  # a fraction
    tanks: tuple[TankDuty, ...] = ()
    as_drawn: Network | None = None
    period: ExtendedPeriod | None = None
    skips_peak: bool = False  # the user chose an instant that draws less than the patterns' peak
    skips_controls: bool = False  # the model has controls or rules, and is not run through time
    simultaneity: Simultaneity | None = None

    @property
    def building_rules(self) -> tuple[BuildingRule, ...]:
        """Those of the building rules that this problem has."""
        is_set = {
            BuildingRule.SIZE_CHANGES: self.rules.size_change_price,
            BuildingRule.MAX_SIZES: self.rules.max_sizes,
            BuildingRule.NEVER_GROW: self.rules.never_grow_downstream,
            BuildingRule.OUTAGES: any(each.shut_pipe is not None for each in self.loadings),
        }
        return tuple(rule for rule in BuildingRule if is_set[rule])


@dataclass(frozen=True)
class SearchSettings:
    """The seed of a search, its time limit in seconds, and the threads that it may use.

    With no time limit a search stops by itself, and its seed decides the result.
    """

    seed: int = 0
    time_limit: float | None = None
    threads: int | None = None  # None: every core


def cores() -> int:
    """The number of processor cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
