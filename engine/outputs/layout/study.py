"""A layout with its EPANET check: everything that its own results are made from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...layout.plan import LayoutPlan, StandpipeTerms
from ...layout.reading.buildings import Buildings
from ...layout.supply_area import Omission
from ...layout.zoning.fronts import BREAK_TANK
from ...model.arrays import Floats, Ints
from ...model.priced_item import PricedItem
from ...model.text import mark, tr
from ..study import Study

REASONS = {
    Omission.TOO_HIGH: mark("too high for the source"),
    Omission.ABOVE_TANKS: mark("too high for the tanks and boosters that could be sited"),
    Omission.TOO_REMOTE: mark("too far from any street"),
    Omission.CUT_OFF: mark("on streets that are barred, or that do not join the rest"),
    Omission.TOO_COSTLY: mark("over the greatest cost of a connection"),
    Omission.OFF_DEM: mark("on streets that the DEM does not cover"),
    Omission.NO_GEOMETRY: mark("without a usable geometry"),
}


@dataclass(frozen=True, eq=False)
class LayoutStudy:
    """`study` has the plan's pipes first, in their order. Arrays are in SI units."""

    plan: LayoutPlan
    buildings: Buildings
    standpipes: StandpipeTerms | None
    study: Study
    at_low_water: Study | None = None  # the mains alone, where `study` runs through time

    @cached_property
    def served(self) -> Ints:
        """The buildings that get water, by their position among the customers that were read."""
        return np.setdiff1d(np.arange(len(self.plan.customer)), list(self.plan.omitted))

    @cached_property
    def omitted(self) -> dict[int, Omission]:
        """Why each row of the buildings' table is left out."""
        return omitted_rows(self.plan, self.buildings)

    @property
    def omission_counts(self) -> Counter[Omission]:
        return Counter(self.omitted.values())

    def by_customer(self, of_served: Floats) -> Floats:
        """Spread values of the connected customers over all customers, with NaN for the others."""
        tree = self.plan.design.tree
        values = np.full(len(tree.customers), np.nan)
        values[tree.served] = of_served
        return values

    @cached_property
    def connection_pressures(self) -> Floats:
        """For each connected customer: the pressure in the main at peak, as EPANET has it."""
        laid, tree = self.plan.laid, self.plan.design.tree
        study = self.at_low_water or self.study
        ends = np.array(study.problem.network.link_ends)[laid.pipe[tree.served]]
        (start, end), share = study.check_result.peak.head[ends.T], laid.share[tree.served]
        return np.asarray(start + share * (end - start) - tree.connection_level)

    def priced_items(self) -> Iterator[PricedItem]:
        """What the layout buys besides pipe."""
        design, laid = self.plan.design, self.plan.laid
        terms, tree = design.links.options.terms, design.tree
        tanks = sum(zone.device == BREAK_TANK for zone in laid.zones)
        if self.standpipes:
            yield PricedItem(
                "standpipes", tr("Standpipes"), len(tree.served), self.standpipes.rules.price
            )
        else:
            length = float(tree.service[tree.served].sum())
            yield PricedItem("services", tr("Service lines"), length, terms.service_price, "m")
        yield PricedItem(
            "reducing_valves",
            tr("Reducing valves"),
            len(laid.network.valves),
            terms.valve_price or 0.0,
        )
        yield PricedItem(
            "break_tanks", tr("Break-pressure tanks"), tanks, terms.break_tank_price or 0.0
        )
        reducers = int(design.needs_reducer.sum())
        yield PricedItem(
            "house_reducers", tr("House reducers"), reducers, terms.house_reducer_price or 0.0
        )
        if surcharge := self._street_surcharge():
            yield PricedItem(
                "street_surcharge", tr("Extra for the streets' types and surfaces"), 1, surcharge
            )

    def _street_surcharge(self) -> float:
        ways, total = self.plan.layout.area.graph.ways, 0.0
        for chain, cost, design in zip(
            self.plan.laid.pieces,
            self.study.check_result.costs.by_pipe,
            self.study.design.pipes,
            strict=False,
        ):
            price = cost / sum(piece.length for piece in chain)
            for piece in chain if design.segments else ():
                way = ways[piece.edge]
                total += piece.length * (price * (way.price_factor - 1) + way.extra_price)
        return total


def omitted_rows(plan: LayoutPlan, buildings: Buildings) -> dict[int, Omission]:
    """Why each row of the buildings' table is left out, in the order of the rows."""
    rows = buildings.rows.tolist()
    reasons = dict.fromkeys(set(range(len(buildings.ids))) - set(rows), Omission.NO_GEOMETRY)
    return dict(sorted((reasons | {rows[n]: why for n, why in plan.omitted.items()}).items()))
