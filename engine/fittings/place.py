"""Placing and pricing every fitting of a design."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..model.errors import Finding, Severity, name_some
from ..model.price_list import PriceList
from ..model.priced_item import PricedItem
from ..model.problem import SearchSettings
from ..model.progress import Progress
from ..model.text import local_marks, tr
from .air_and_washouts import air_valves, washouts
from .customers import Customers, ServedBuilding, customers_of
from .existing_valves import IsolationValve
from .fitting import Fitting, FittingKind, FittingRules
from .hydrants import place_hydrants
from .isolation import IsolationPlan, plan_isolation
from .joints import place_joints
from .mains import MainsNetwork


@dataclass(frozen=True)
class FittingPlan:
    """The new fittings of a design, in order of kind and then along the mains."""

    mains: MainsNetwork
    customers: Customers
    rules: FittingRules
    fittings: tuple[Fitting, ...]
    isolation: IsolationPlan
    example_prices: bool
    findings: tuple[Finding, ...]  # warnings, already written to the log

    @property
    def cost(self) -> float:
        """The total of the fittings that have a price."""
        return math.fsum(fitting.price or 0.0 for fitting in self.fittings)

    def priced_items(self) -> tuple[PricedItem, ...]:
        """The fittings as lines of a bill. One with no price says so, and costs 0."""
        order = list(FittingKind)
        listed = sorted(
            self.fittings,
            key=lambda f: (order.index(f.kind), -f.size, -(f.second_size or f.angle or 0.0)),
        )
        items = []
        for (kind, name, price), count in Counter(
            (f.kind, describe(f), f.price) for f in listed
        ).items():
            text = tr("{item} (no price)", item=name) if price is None else name
            items.append(PricedItem(kind.value, text, count, price or 0.0))
        return tuple(items)


def describe(fitting: Fitting) -> str:
    """Name a fitting as an order would, such as "Tee DN 160 × 110"."""
    sizes = " × ".join(f"{1000 * s:.4g}" for s in (fitting.size, fitting.second_size) if s)
    angle = f" {fitting.angle:g}°" if fitting.angle else ""
    return fitting.kind.label + local_marks(f"{angle} DN {sizes}")


def place_fittings(
    mains: MainsNetwork,
    rules: FittingRules,
    prices: PriceList,
    progress: Progress,
    buildings: Sequence[ServedBuilding] = (),
    existing: Sequence[IsolationValve] = (),
    search: SearchSettings | None = None,
) -> FittingPlan:
    """Place isolation valves, hydrants, air valves, washouts and joints, and price them.

    Valves and hydrants may go on any main. Where some mains are new, the existing ones are taken to
    have their other fittings already, except at the nodes where new ones join them.
    """
    customers = customers_of(mains, buildings)
    isolation = plan_isolation(
        mains, customers, rules, existing, search or SearchSettings(), progress.part(0.0, 0.75)
    )
    progress.update(0.75, tr("Placing the hydrants and the other fittings"))
    hydrants, findings = place_hydrants(mains, customers, rules, progress)
    others = [
        *air_valves(mains, rules),
        *washouts(mains, rules),
        *place_joints(mains, rules.joint_deflection),
    ]
    if any(main.is_new for main in mains.mains):
        others = [fitting for fitting in others if _is_new_work(mains, fitting)]
    valves = (
        Fitting(FittingKind.ISOLATION_VALVE, point, mains.mains[point.main].size_at(point.share))
        for point in isolation.chosen.points
    )
    order = list(FittingKind)
    placed = sorted([*valves, *hydrants, *others], key=lambda f: (order.index(f.kind), f.point))
    fittings = tuple(replace(f, price=prices.price(f.kind.value, f.size, f.angle)) for f in placed)
    findings += _warnings(mains, customers, fittings, prices)
    for message in dict.fromkeys(finding.message for finding in findings):
        progress.warn(message)
    return FittingPlan(
        mains, customers, rules, fittings, isolation, prices.example_prices, tuple(findings)
    )


def _is_new_work(mains: MainsNetwork, fitting: Fitting) -> bool:
    node = mains.node_at(fitting.point)
    ends = [fitting.point] if node is None else mains.ends_at[node]
    return any(mains.mains[end.main].is_new for end in ends)


def _warnings(
    mains: MainsNetwork, customers: Customers, fittings: Sequence[Fitting], prices: PriceList
) -> Iterator[Finding]:
    if prices.example_prices:
        message = tr("The prices of fittings are examples. Give your own before you budget.")
        yield Finding(Severity.WARNING, "example_prices", message)
    if unpriced := [describe(fitting) for fitting in fittings if fitting.price is None]:
        message = tr(
            "The price list has no price for {count} fittings, so the cost leaves them out. Add "
            "rows for: {items}.",
            count=len(unpriced),
            items=name_some(dict.fromkeys(unpriced)),
        )
        yield Finding(Severity.WARNING, "unpriced_fitting", message, amount=len(unpriced))
    if not mains.is_mapped:
        message = tr(
            "The pipes are not drawn in a known CRS, so no hydrants and no bends were placed."
        )
        yield Finding(Severity.WARNING, "not_mapped", message)
    if not any(mains.pipe(main).profile for main in range(len(mains.mains))):
        message = tr(
            "The levels between the nodes are not known, so air valves and washouts follow the "
            "nodes' elevations alone. Give a DEM to find the summits and low points between them."
        )
        yield Finding(Severity.WARNING, "no_profile", message)
    if not customers.total:
        message = tr("No water is drawn, so every shut-off is 0. Give the nodes demands.")
        yield Finding(Severity.WARNING, "no_demand", message)
