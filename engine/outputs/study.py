"""One network, sized or checked: everything that its results are made from."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..hydraulics.limits import peak_demands
from ..hydraulics.remedies import explain
from ..hydraulics.replay import water_ages
from ..hydraulics.runnable_model import runnable_model, with_checked_heads
from ..hydraulics.size_changes import count_size_changes
from ..model.arrays import Floats, Ints
from ..model.check_result import CheckResult, Rule, SizingResult
from ..model.design import Design
from ..model.errors import Finding
from ..model.loaded_network import LoadedNetwork
from ..model.network import Action, Network
from ..model.priced_item import PricedItem
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.storage import StorageWorks
from ..model.text import tr
from ..network.terrain.dem import Dem

NEGLIGIBLE_FLOW = 1e-7  # m³/s: a smaller flow has no direction


@dataclass(frozen=True)
class BuiltSegment:
    """A length of pipe of one size, new or existing. Diameters and length are in metres.

    `pipe` is its pipe's position in the problem's network, and `piece` its own in the as-built one.
    """

    pipe: int
    piece: int
    nominal: float  # the bore, for a pipe that is kept
    inner: float
    material: str | None
    length: float
    cost: float
    is_new: bool


@dataclass(frozen=True)
class Study:
    """A network with its design and EPANET check, from which all its outputs are made.

    `sized` is None where the diameters were given rather than chosen. `at_start` is the network
    at time 0 with its tanks as given, where the layers are to show that in place of the peak.
    """

    loaded: LoadedNetwork
    problem: Problem
    design: Design
    check_result: CheckResult
    sized: SizingResult | None = None
    dem: Dem | None = None
    at_start: Study | None = None
    water_ages: Floats | None = None  # by node, in hours, where the user asked for a period
    priced_items: tuple[PricedItem, ...] = ()  # bought besides the pipes and the pumping
    storage: StorageWorks | None = None  # the tanks and pumps that the design adds

    @cached_property
    def size_changes(self) -> int:
        """The number of places where new pipe changes size along a run."""
        return count_size_changes(self.problem.network, self.design)

    @property
    def billed_items(self) -> tuple[PricedItem, ...]:
        """`priced_items`, after any changes of size, whose price the check has already counted."""
        if not (price := self.problem.rules.size_change_price):
            return self.priced_items
        changes = PricedItem("size_changes", tr("Changes of size"), self.size_changes, price)
        return (changes, *self.priced_items)

    @property
    def has_example_prices(self) -> bool:
        tanks = self.storage is not None and self.storage.prices.are_examples
        return self.problem.catalogue.example_prices or tanks

    @property
    def items_cost(self) -> float:
        return math.fsum(item.cost for item in self.priced_items)

    @property
    def cost(self) -> float:
        """The total of everything priced."""
        return self.check_result.cost + self.items_cost

    @property
    def annual_cost(self) -> float | None:
        """`cost` as equal yearly payments, where the economics are known."""
        recovery = self.check_result.costs.capital_recovery
        return None if recovery is None else self.cost * recovery

    @property
    def lower_bound(self) -> float | None:
        """The proved bound, with the priced items added so that it compares with `cost`."""
        bound = self.design.lower_bound
        return None if bound is None else bound + self.items_cost

    @property
    def conventional_cost(self) -> float | None:
        """The conventional design's cost, with the same priced items."""
        conventional = self.sized.conventional if self.sized else None
        return conventional.cost + self.items_cost if conventional else None

    @property
    def gap(self) -> float | None:
        """The share of `cost` by which the optimum could be cheaper, where a bound proves it."""
        gap = self.sized.gap if self.sized else None
        return gap * self.check_result.cost / self.cost if gap and self.priced_items else gap

    def with_water_ages(self, progress: Progress) -> Study:
        """Add the water's age, if the design was run for the user's hours and that run is sound."""
        period, result = self.problem.period, self.check_result
        is_unsound = any(v.rule in (Rule.TANK_EMPTY, Rule.UNBALANCED) for v in result.violations)
        if period is None or not period.is_requested or is_unsound:
            return self
        design = with_checked_heads(self.problem, self.design, result)
        return replace(self, water_ages=water_ages(self.problem, period, design, progress))

    @property
    def drawing_nodes(self) -> Ints:
        """The user's junctions that draw water at peak."""
        nodes = self.loaded.network.nodes
        is_junction = np.array([not node.is_source for node in nodes], dtype=bool)
        return np.flatnonzero(is_junction & (self.node_demands[: len(nodes)] > NEGLIGIBLE_FLOW))

    @property
    def runnable_model(self) -> Network:
        """The design as a model that EPANET can run from time 0."""
        if self.at_start:
            return self.at_start.check_result.built.network
        return runnable_model(self.problem, self.design, self.check_result)

    @property
    def findings(self) -> tuple[Finding, ...]:
        return (*(self.sized or self.check_result).findings, *self.loaded.findings)

    @property
    def failure(self) -> str | None:
        """Why the rules are not met, in a few lines, or None if they are met."""
        if self.check_result.feasible:
            return None
        if self.sized and self.sized.failure:
            return self.sized.failure
        return "\n".join(explain(self.problem, self.check_result))

    @cached_property
    def node_demands(self) -> Floats:
        """Peak demand by node, in m³/s.

        A source's is negative, and includes what it supplies to the demand along its own pipes.
        Where taps are not all open, a junction's is that with all of them open.
        """
        network = self.problem.network
        is_source = np.array([node.is_source for node in network.nodes])
        demand = self.check_result.peak.demand - is_source * peak_demands(network)
        if taps := self.problem.simultaneity:
            demand = demand + [taps.to_all_open.get(node.id, 0.0) for node in network.nodes]
        return np.asarray(demand)

    @property
    def found_heads(self) -> Mapping[str, float]:
        """The head in metres, by id, of each source that is pumped or whose level was free."""
        pumped = self.problem.pumping.sources if self.problem.pumping else ()
        return {
            source.id: self.check_result.source_heads[source.id]
            for source in self.problem.network.sources
            if source.head is None or source.id in (*pumped, *self.design.source_heads)
        }

    @cached_property
    def segments(self) -> tuple[tuple[BuiltSegment, ...], ...]:
        """By pipe, its new segments from upstream to downstream, then any pipe that is kept."""
        built, markup = self.check_result.built, 1 + self.problem.price_markup
        found: list[list[BuiltSegment]] = [[] for _ in self.problem.network.pipes]
        for n in np.argsort([piece.offset for piece in built.pieces], kind="stable").tolist():
            piece, pipe = built.pieces[n], built.network.pipes[n]
            if piece.is_built:
                size, bore = piece.size, pipe.diameter or 0.0
                cost = markup * size.cost_per_m * piece.length if size else 0.0
                nominal = size.nominal if size else bore
                segment = BuiltSegment(
                    piece.pipe, n, nominal, bore, pipe.material, piece.length, cost, bool(size)
                )
                found[piece.pipe].append(segment)
        return tuple(map(_in_flow_order, found, self.check_result.peak.flow.tolist()))

    def action(self, pipe: int) -> str:
        """Return what the design does to a pipe: new, keep, parallel, replace or none."""
        segments = self.segments[pipe]
        if not segments:
            return "none"
        if not segments[-1].is_new:
            return "parallel" if segments[0].is_new else "keep"
        return "replace" if self.problem.network.pipes[pipe].action is Action.REPLACE else "new"


def _in_flow_order(segments: list[BuiltSegment], flow: float) -> tuple[BuiltSegment, ...]:
    new = [segment for segment in segments if segment.is_new]
    if len(new) > 1 and (
        flow < 0 if abs(flow) > NEGLIGIBLE_FLOW else new[0].nominal < new[-1].nominal
    ):
        new.reverse()
    return (*new, *(segment for segment in segments if not segment.is_new))
