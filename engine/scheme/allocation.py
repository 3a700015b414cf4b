"""Which sources fill a tank, within their yields, and whether by gravity or with pumps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from ..model.storage import DailyHours
from .terms import SchemeProblem

_OVERDRAFT_M = 1e6  # of the cheapest pipe, for a tank that gets none of its water


class FeedCost(Protocol):
    """Gives the cost of a feed from the source of that number, and whether it is pumped."""

    def __call__(self, number: int, flow: float, may_pump: bool) -> tuple[float, bool]: ...


@dataclass(frozen=True)
class Allocation:
    """The flow in m³/s from each source while a tank is fed, and the cost of the tank and feeds.

    `penalty` is for any flow beyond the yields. `tank_saving` is what a spring's tank saves by
    being filled in the hours of pumping, which is no reason to buy a pump.
    """

    flows: Mapping[int, float]
    hours: DailyHours
    may_pump: bool
    cost: float
    penalty: float = 0.0
    tank_saving: float = 0.0

    @property
    def objective(self) -> float:
        return self.cost + self.penalty + self.tank_saving


def source_yields(problem: SchemeProblem) -> list[float]:
    """Each source's yield in m³/s, which is infinite where none is given."""
    return [math.inf if s.max_supply is None else s.max_supply for s in problem.sources]


def allocate(
    problem: SchemeProblem, mean_flow: float, yields: Sequence[float], cost: FeedCost
) -> Allocation | None:
    """The cheapest way to bring a tank its day's water. None if no source can reach it."""
    works, found = problem.works, []
    for may_pump in (False, True):
        hours = works.hours(may_pump)
        flow = mean_flow * 24 / hours.hours
        priced = partial(cost, may_pump=may_pump)
        for group in _groups(flow, yields, priced):
            most = sum(yields[n] for n in group)
            flows = {n: flow * (yields[n] / most if len(group) > 1 else 1.0) for n in group}
            feeds = [priced(n, own) for n, own in flows.items()]
            if may_pump and not any(is_pumped for _, is_pumped in feeds):
                continue  # gravity alone has hours of its own
            total = sum(own for own, _ in feeds)
            total += (tank := works.tank_cost(mean_flow, hours))
            saving = max(works.tank_cost(mean_flow, works.gravity_hours) - tank, 0.0)
            saving *= not all(source.is_borehole for source in problem.sources)
            short = 1 - most / flow
            penalty = (1 + short) * _OVERDRAFT_M * problem.cheapest_pipe if short > 1e-9 else 0.0
            found.append(Allocation(flows, hours, may_pump, total, penalty, saving))
    usable = (each for each in found if math.isfinite(each.cost))
    return min(usable, key=lambda each: each.objective, default=None)


def _groups(
    flow: float, yields: Sequence[float], cost: Callable[[int, float], tuple[float, bool]]
) -> Iterator[list[int]]:
    """Yield each source that is enough alone, and the cheapest few of those that are not."""
    yield from ([n] for n, most in enumerate(yields) if most >= flow)
    unit_costs = {n: cost(n, most)[0] / most for n, most in enumerate(yields) if 1e-9 < most < flow}
    group: list[int] = []
    for n in sorted(unit_costs, key=unit_costs.__getitem__):
        if math.isfinite(unit_costs[n]) and sum(yields[m] for m in group) < flow:
            group.append(n)
    for n in group[::-1]:
        if sum(yields[m] for m in group if m != n) >= flow:
            group.remove(n)
    if group:
        yield group
