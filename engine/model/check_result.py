"""What the EPANET check says of a design, and what a sizing run gives back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from .arrays import Floats, Ints
from .catalogue import Size
from .design import Design
from .economics import Costs
from .errors import Finding, name_some
from .network import Network
from .rules import BuildingRule, Loading
from .tanks import PeriodResult
from .text import mark, tr


@dataclass(frozen=True)
class PipePiece:
    """One physical pipe of one size: a new segment, or the existing pipe where `size` is None.

    A pipe of the problem has several pieces when it is split or has a parallel. Lengths are in m.
    """

    pipe: int  # position in the problem's network
    size: Size | None
    offset: float  # from the pipe's start
    length: float
    roughness: float  # before any adjustment for EPANET
    is_built: bool = True  # False: a closed placeholder for a pipe that the design leaves out


@dataclass(frozen=True)
class AsBuilt:
    """A design as a plain network of kept pipes, at peak demand, under EPANET's own loss laws.

    The problem's nodes and pipes keep their positions and ids. After them come the joints of
    split pipes, and the further segments and parallels. `pieces` follows `network.pipes`.
    """

    network: Network
    pieces: tuple[PipePiece, ...]
    joints: tuple[tuple[int, float], ...]  # pipe, and the share of its length from its start


@dataclass(frozen=True)
class Hydraulics:
    """EPANET's results under one loading, in m, m³/s and m/s.

    A node that no water reaches has NaN for its head.
    """

    loading: Loading
    head: Floats  # by node
    pressure: Floats  # by node
    demand: Floats  # by node; negative where a source supplies
    flow: Floats  # by link, from start to end; a pipe and its parallel together
    velocity: Floats  # by link, never negative; the highest of a split or parallel pipe
    loss: Floats  # by link, negative only across a pump


class Rule(Enum):
    """The rules that a design can violate. Each value is the `kind` of the resulting finding."""

    LOW_PRESSURE = "low_pressure"
    HIGH_PRESSURE = "high_pressure"
    STATIC_PRESSURE = "static_pressure"
    SWING = "pressure_swing"
    PRESSURE_CLASS = "pressure_class"
    HIGH_VELOCITY = "high_velocity"
    LOW_VELOCITY = "low_velocity"
    UNIT_LOSS = "unit_loss"
    HIGH_FLOW = "high_flow"
    SMALL_DIAMETER = "small_diameter"
    SHORT_SEGMENT = "short_segment"
    GROWS_DOWNSTREAM = "grows_downstream"
    MIXED_GROUP = "mixed_group"
    SOURCE_HEAD = "source_head"
    DISCONNECTED = "disconnected"
    UNBALANCED = "unbalanced"
    ABOVE_GRADE_LINE = "above_grade_line"
    TANK_NOT_FILLED = "tank_not_filled"
    TANK_LOW_INFLOW = "tank_low_inflow"
    TANK_TOO_SMALL = "tank_too_small"
    TANK_EMPTY = "tank_empty"
    TANK_DRAINING = "tank_draining"
    SOURCE_YIELD = "source_yield"
    BACKFLOW = "backflow"
    SPILL = "spill"
    TOO_MANY_SIZES = "too_many_sizes"


@dataclass(frozen=True)
class Violation:
    """A rule violated at one node or pipe, under the loading that violates it most, in SI units."""

    rule: Rule
    value: float
    limit: float
    node: str | None = None
    link: str | None = None
    loading: Loading | None = None
    share: float | None = None  # of the link's length from its start, where the worst point lies

    @property
    def amount(self) -> float:
        """How far the value is beyond the limit."""
        return abs(self.value - self.limit)


@dataclass(frozen=True)
class LoadingOutcome:
    """A summary of the check under one loading, in m and m/s.

    `pressure_margin` is the smallest margin to any pressure limit, found at `critical_node`.
    """

    loading: Loading
    feasible: bool
    pressure_margin: float  # inf where the loading has no pressure limit
    critical_node: str | None
    lowest_pressure: float
    highest_pressure: float
    highest_velocity: float


@dataclass(frozen=True)
class CheckResult:
    """The costs, hydraulic results and violations of a design, as EPANET finds them.

    Arrays follow the problem's nodes and links, except in `built_peak`, which follows `built`.
    Heads and pressures are in m.
    """

    costs: Costs
    source_heads: Mapping[str, float]  # of every source
    built: AsBuilt
    built_peak: Hydraulics
    peak: Hydraulics
    critical: Hydraulics  # the loading in which a node comes closest to its minimum pressure
    critical_node: str | None  # that node
    outcomes: tuple[LoadingOutcome, ...]  # the problem's loadings, then instants of its period
    pressure_margin: Floats  # by node: the margin to the nearest limit; NaN with no limit
    governing: Ints  # by node: the position of the outcome with the smallest margin
    lowest_pressure: Floats  # by node, over all loadings
    highest_pressure: Floats
    violations: tuple[Violation, ...]
    findings: tuple[Finding, ...]  # an error for each violation, then the warnings
    period: PeriodResult | None = None
    unchecked: tuple[str, ...] = ()  # translated phrases for what this check could not cover

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def cost(self) -> float:
        return self.costs.total

    @property
    def not_checked(self) -> str:
        """The line of a verdict that says what it does not cover. Empty if it covers all."""
        return not_checked_line(self.unchecked)


def not_checked_line(unchecked: Sequence[str]) -> str:
    """Join the phrases for what a check could not cover into a sentence, or into nothing."""
    return tr("Not checked: {things}.", things="; ".join(unchecked)) if unchecked else ""


@dataclass(frozen=True)
class CalculationRow:
    """A line of the hand calculation, in SI units. Flows run from upstream to downstream."""

    pipe: str
    upstream_node: str
    downstream_node: str
    length: float
    downstream_flow: float
    along_flow: float
    upstream_flow: float
    design_flow: float
    nominal: float  # of the new pipe, or else the bore of the kept one
    velocity: float
    unit_loss: float  # m/m
    loss: float
    upstream_elevation: float
    downstream_elevation: float
    upstream_head: float
    downstream_head: float
    upstream_pressure: float
    downstream_pressure: float


@dataclass(frozen=True)
class ConventionalDesign:
    """The conventional design. A saving against it means little unless it is feasible."""

    cost: float
    feasible: bool
    unit_loss: float | None  # the m/m that chose its sizes; None where other limits did
    sheet: tuple[CalculationRow, ...]  # in the order of the network's pipes, less those not built


@dataclass(frozen=True)
class RuleCost:
    """The best design found under only some of the building rules. With none it is the bare one."""

    rules: tuple[BuildingRule, ...]
    cost: float  # without the price of its changes of size
    size_changes: int
    sizes: int


@dataclass(frozen=True)
class Resizing:
    """The pipes that a resizing changed or gave their first size."""

    pipes: tuple[str, ...]
    seeks_fewest: bool
    is_proved: bool  # that no design with fewer changes meets the rules

    @property
    def description(self) -> str:
        """Which pipes changed, and whether fewer could have done."""
        if not self.pipes:
            return tr("No pipe was changed.")
        text = mark("Pipes changed: {count} ({pipes}).")
        if self.is_proved:
            text = mark("Pipes changed: {count} ({pipes}). It is proved that fewer cannot do.")
        elif self.seeks_fewest:
            text = mark("Pipes changed: {count} ({pipes}). Fewer may do, but none were found.")
        return tr(text, count=len(self.pipes), pipes=name_some(self.pipes))


@dataclass(frozen=True)
class SizingResult:
    """The design that a sizing run chose, its check, and the conventional design for comparison.

    When `failure` is set, the design is the closest found and `failure` says what to do.
    """

    design: Design  # its `lower_bound` is finite and proved, or None
    check_result: CheckResult
    conventional: ConventionalDesign | None  # None where the hand method could not be run
    findings: tuple[Finding, ...]  # those of the check, then warnings about the run
    failure: str | None = None
    proved_impossible: bool = False
    rule_costs: tuple[RuleCost, ...] = ()  # the bare design first, and this one last
    resizing: Resizing | None = None  # where it began from a present design

    @property
    def saving(self) -> float | None:
        """The cost saved against the conventional design, where both meet the rules."""
        if self.conventional and self.conventional.feasible and self.check_result.feasible:
            return self.conventional.cost - self.check_result.cost
        return None

    @property
    def gap(self) -> float | None:
        """The optimality gap: the share of the cost by which the optimum could be cheaper."""
        bound, cost = self.design.lower_bound, self.check_result.cost
        if bound is None or not self.check_result.feasible:
            return None
        return max(cost - bound, 0.0) / cost if cost > 0 else 0.0
