"""How reliable a design is, and the designs that more money buys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from .arrays import Floats, Ints
from .check_result import CheckResult, SizingResult
from .design import Design
from .errors import Finding


class ReliabilityMeasure(Enum):
    """The five measures. The values are their keys in summary.json."""

    RESILIENCE = "resilience"
    NETWORK_RESILIENCE = "network_resilience"
    ENTROPY = "entropy"
    DIAMETER_ENTROPY = "diameter_entropy"
    DEMAND_SATISFACTION = "demand_satisfaction"


# NaN where a measure has no meaning, as when no water is drawn.
Scores = Mapping[ReliabilityMeasure, float]


@dataclass(frozen=True)
class Closure:
    """What the repair of one segment between isolation valves takes out of a built network.

    Demand along a pipe is drawn at its end nodes. `demand_changes` corrects that, in m³/s by node,
    for the closed pipes: what is drawn from a dry stretch is lost, and the rest goes to a wet end.
    """

    pipes: tuple[int, ...]  # of the problem, whose repair this is
    pieces: tuple[int, ...]  # that no water passes
    nodes: tuple[int, ...]  # that are emptied, which may include a source
    demand_changes: Mapping[int, float]


@dataclass(frozen=True)
class Failures:
    """The results of closing each pipe in turn, with pressure-driven demand.

    A pipe with a parallel has the worse failure of the two. Pressures are in m.
    """

    demand: float  # the total that the nodes ask for, in m³/s
    intact: float  # the share of it that is served with no failure
    served: Floats  # by pipe: that share; NaN where EPANET found no solution
    affected: tuple[Ints, ...]  # by pipe: the nodes that lose some of their demand, worst first
    unserved_count: Ints  # by pipe: how many of those get nothing
    node_served: Floats  # by node: the share in its worst failure; NaN at sources
    node_pressure: Floats  # by node: in that failure; NaN where it is cut off
    node_pipe: Ints  # by node: the pipe of that failure, or -1 where none lowers its pressure
    node_count: Ints  # by node: the pipes whose failure affects it
    satisfaction: float  # the mean of `served`
    segments: int | None = None  # how many were shut in turn, where isolation valves were given


@dataclass(frozen=True)
class Hydrant:
    """The fire flow that is available at a node, and the flow required there, in m³/s."""

    node: int
    available: float  # inf where no limit is ever reached, NaN where EPANET found no solution
    required: float | None
    limited_by: str | None  # the id of the node, or of the pipe, that reaches its limit first


@dataclass(frozen=True)
class Assessment:
    """The reliability of one design: its five measures, pipe failures and fire flows."""

    scores: Scores
    failures: Failures
    hydrants: tuple[Hydrant, ...] = ()
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Budget:
    """A budget given as an amount, or else as a share over the least cost."""

    amount: float | None = None
    share: float = 0.0

    def over(self, least_cost: float) -> float:
        """The budget as an amount, given the least cost."""
        return least_cost * (1 + self.share) if self.amount is None else self.amount


@dataclass(frozen=True)
class TradeOffRequest:
    """What to maximise, and for which range of budgets."""

    objective: ReliabilityMeasure
    highest: Budget
    lowest: Budget = Budget()
    points: int | None = None  # the most designs on the curve; None: as many as are quick to rate


@dataclass(frozen=True)
class RatedDesign:
    """A design, checked and rated in EPANET."""

    design: Design
    check_result: CheckResult
    assessment: Assessment
    fixed_cost: float = 0.0  # of what every design has, such as its reducing valves

    @property
    def cost(self) -> float:
        return self.check_result.cost + self.fixed_cost

    @property
    def scores(self) -> Scores:
        return self.assessment.scores


@dataclass(frozen=True)
class TradeOffCurve:
    """The Pareto front of cost against one measure of reliability.

    Every design in `designs` meets the rules, and cost and the objective both rise along them. With
    a `failure` there are none, and `cheapest` is the closest design.
    """

    objective: ReliabilityMeasure
    budget: float
    sized: SizingResult  # the least-cost run
    cheapest: RatedDesign  # its design, whether or not that is on the curve
    designs: tuple[RatedDesign, ...] = ()
    designs_found: int = 0  # non-dominated designs, of which `designs` may be a selection
    is_exhaustive: bool = False  # every combination of sizes within the budget was tried
    failure: str | None = None
