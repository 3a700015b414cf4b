"""From buildings and a place to a network, by house connections or by standpipes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..hydraulics.simultaneity import open_taps
from ..model.arrays import Floats, Ints
from ..model.problem import SearchSettings
from ..model.progress import Progress
from .laid_network import LaidNetwork, laid_network
from .lay_out import Layout, lay_out, reachable_streets
from .loops import LoopedLayout, close_loops
from .place import Customers, LayoutTerms, Place
from .standpipes import StandpipeRules, Standpipes, site_standpipes
from .supply_area import Omission, SupplyArea
from .zoning.solve import ZonedTree

_ON_THE_MAIN_M = 0.5


@dataclass(frozen=True)
class StandpipeTerms:
    """Standpipes that each have so many `taps` of one flow, in m³/s, which open at random."""

    rules: StandpipeRules
    taps: int
    tap_flow: float
    open_probability: float
    quality: float

    def design_flow(self, taps: Floats) -> Floats:
        """The flow that a pipe with so many taps beyond it seldom exceeds."""
        counts = np.arange(int(np.ceil(np.max(taps, initial=0.0))) + 1)
        return (
            np.interp(taps, counts, open_taps(counts, self.open_probability, self.quality))
            * self.tap_flow
        )


@dataclass(frozen=True, eq=False)
class LayoutPlan:
    """A layout for some buildings. Its customers are those buildings, or else their standpipes."""

    layout: Layout
    looped: LoopedLayout | None  # None where nobody can be served
    standpipes: Standpipes | None
    customer: Ints  # by building; -1 for one that has no standpipe

    @property
    def design(self) -> ZonedTree:
        """The final sizes and zones. Raises `LookupError` if nobody can be served."""
        if self.looped is None:
            raise LookupError
        return self.looped.design

    @cached_property
    def laid(self) -> LaidNetwork:
        loops = self.looped.pieces if self.looped else ()
        return laid_network(self.design, loops, node_at_customers=self.standpipes is not None)

    @cached_property
    def omitted(self) -> Mapping[int, Omission]:
        """Why each building that gets no water is left out."""
        own = self.standpipes.omitted if self.standpipes else {}
        reasons = (
            own.get(n) or self.layout.omitted.get(c) for n, c in enumerate(self.customer.tolist())
        )
        return {n: reason for n, reason in enumerate(reasons) if reason}


def plan_layout(
    place: Place,
    buildings: Customers,
    terms: LayoutTerms,
    settings: SearchSettings,
    progress: Progress,
    standpipes: tuple[StandpipeTerms, Floats] | None = None,
    loop_budget: float = 0.0,
    effort: float = 1.0,
) -> LayoutPlan:
    """Lay out a network. `standpipes` are their terms, with the people in each building."""
    if standpipes:
        terms = replace(terms, longest_service=standpipes[0].rules.walking_distance)
    area = reachable_streets(place, buildings.points, terms, progress.part(0.0, 0.05))
    return plan_area(area, buildings, terms, settings, progress, standpipes, loop_budget, effort)


def plan_area(
    area: SupplyArea,
    buildings: Customers,
    terms: LayoutTerms,
    settings: SearchSettings,
    progress: Progress,
    standpipes: tuple[StandpipeTerms, Floats] | None = None,
    loop_budget: float = 0.0,
    effort: float = 1.0,
) -> LayoutPlan:
    """As `plan_layout`, on streets that are already joined to their sources."""
    customers, customer, sited = buildings, np.arange(len(buildings)), None
    if standpipes:
        own, people = standpipes
        sited = site_standpipes(
            area, buildings.points, people, own.rules, terms, progress.part(0.05, 0.2)
        )
        count, customer = len(sited.points), sited.standpipe
        pressure = np.full(count, terms.rules.min_pressure)
        customers = Customers(
            sited.points, np.full(count, float(own.taps)), pressure, np.full(count, np.nan)
        )
        terms = replace(
            terms, longest_service=_ON_THE_MAIN_M, service_price=0.0, design_flow=own.design_flow
        )
    if not len(customers):
        return LayoutPlan(Layout(area, None, {}), None, sited, customer)
    last = 0.7 if loop_budget else 1.0
    layout = lay_out(
        area, customers, terms, settings, progress.part(0.2 if sited else 0.05, last), effort
    )
    if layout.design is None:
        return LayoutPlan(layout, None, sited, customer)
    looped = close_loops(layout.design, area, loop_budget, progress.part(last, 1.0))
    return LayoutPlan(layout, looped, sited, customer)
