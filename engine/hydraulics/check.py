"""The check that decides whether a design is feasible: a fresh EPANET run under every loading."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..epanet.codes import WarningCode
from ..epanet.steady_state import SteadyState
from ..model.arrays import Floats, Ints
from ..model.check_result import CheckResult, Hydraulics, LoadingOutcome, Rule, Violation
from ..model.design import Design
from ..model.errors import Finding
from ..model.network import Network, NodeRole
from ..model.problem import Problem
from ..model.progress import Progress
from ..model.tanks import PeriodResult
from ..model.text import tr
from . import check_warnings, limits
from .as_built import point_along
from .costs import design_costs, with_feed_pumps
from .free_head import lowest_heads
from .pressure_break_sites import pressure_break_sites
from .replay import Replay, replay, with_states_of_run
from .simulation import Simulation, simulating
from .source_warnings import source_warnings
from .tank_inlets import throttle_warnings
from .tank_levels import drain_warnings, tank_violations
from .unchecked import unchecked
from .violation_text import to_finding
from .violations import RuleChecker, layout_violations


def check(
    problem: Problem, design: Design, progress: Progress, run: Replay | None = None
) -> CheckResult:
    """Solve a design in EPANET under every loading, and find its cost and its violations.

    A free or pumped source that the design gives no head gets the lowest that meets the minimum
    pressures. Where the problem has an extended period, every step of the design's `run`
    through it is checked too. That run is made here if it is not given.
    """
    if any(source not in design.source_heads for source in limits.head_ranges(problem)):
        heads = {**lowest_heads(problem, design, progress), **design.source_heads}
        design = replace(design, source_heads=heads)
    if problem.period:
        progress.update(0.0, tr("Running the design through time in EPANET"))
        run = run or replay(problem, problem.period, design, progress)
        problem = with_states_of_run(problem, run)
    with simulating(problem, design) as simulation:
        worst = _WorstResults(simulation)
        for done, loading in enumerate(problem.loadings):
            progress.check()
            progress.update(done / len(problem.loadings), tr("Checking the design in EPANET"))
            worst.add(simulation.solve(loading))
        if run:
            worst.add_run(run, progress)
        return worst.check_result(design)


class _WorstResults:
    """The worst at each node and pipe so far, so that thousands of fires need little memory."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._problem = simulation, simulation.problem
        self._checker = RuleChecker(simulation)
        self._nodes = nodes = self._problem.network.nodes
        self._margin = np.full(len(nodes), np.inf)
        self._governing = np.zeros(len(nodes), dtype=np.int64)
        self._lowest, self._highest = np.full(len(nodes), np.nan), np.full(len(nodes), np.nan)
        self._is_junction = np.array([not node.is_source for node in nodes], dtype=bool)
        # The figures that sum up a check are those of the nodes that serve customers.
        serves = self._is_junction & [node.role is NodeRole.SERVICE for node in nodes]
        self._serves = serves if serves.any() else self._is_junction
        self._outcomes: list[LoadingOutcome] = []
        self._swing_pressures: dict[int, Floats] = {}
        self._worst: dict[tuple[Rule, str | None, str | None], Violation] = {}
        self._warnings: dict[int, list[Finding]] = {}
        self._peak: Hydraulics
        self._is_peak_solved = False
        self._critical: tuple[float, Hydraulics, str | None]
        self._limits: dict[object, tuple[Floats, Floats]] = {}
        self._run: Replay | None = None
        self._fastest = np.zeros(len(simulation.owner))  # by piece, outside fires

    def add_run(self, run: Replay, progress: Progress) -> None:
        """Check each step of a run through time, and its tanks."""
        for step in range(run.served_steps):
            progress.check()
            solution = SteadyState(
                run.head[step],
                run.demand[step],
                run.flow[step],
                run.is_open[step],
                int(run.warning[step]),
            )
            self.add(self._simulation.interpret(run.loading(step), solution))
        self._record(list(tank_violations(run)))
        self._run = run

    def add(self, state: Hydraulics) -> None:
        position, loading = len(self._outcomes), state.loading
        kind = (loading.kind, loading.min_pressure, loading.max_pressure)
        if kind not in self._limits:
            self._limits[kind] = limits.pressure_limits(self._problem, loading)
        low, high = self._limits[kind]
        if limits.is_service(loading):
            self._fastest = np.fmax(self._fastest, state.velocity[: len(self._fastest)])
        pressure = state.pressure[: len(low)]
        over_minimum = _nan_to_inf(pressure - low)
        margin = np.minimum(over_minimum, _nan_to_inf(high - pressure))
        self._update_margins(margin, position)
        self._lowest = np.fmin(self._lowest, pressure)
        self._highest = np.fmax(self._highest, pressure)
        if limits.counts_for_swing(loading):
            self._swing_pressures[position] = pressure
        if position == 0:
            self._peak = state
            self._is_peak_solved = self._simulation.warning != WarningCode.UNBALANCED
        is_short = over_minimum < -limits.PRESSURE_TOLERANCE
        over_minimum = np.where(self._serves | is_short, over_minimum, np.inf)
        if position == 0 or over_minimum.min() < self._critical[0] - 1e-9:
            self._critical = (float(over_minimum.min()), state, self._critical_node(over_minimum))
        violations = self._checker.violations(state, low, high)
        self._record(violations)
        code = self._simulation.warning
        # The open water of a break tank may come out a rounding error under no pressure.
        is_rounding = (
            code == WarningCode.NEGATIVE_PRESSURES
            and not (state.pressure < -limits.PRESSURE_TOLERANCE).any()
        )
        if code not in self._warnings and not is_rounding:
            self._warnings[code] = list(check_warnings.epanet_warning(code, loading))
        is_wet = ~np.isnan(pressure)
        self._outcomes.append(
            LoadingOutcome(
                loading,
                not violations,
                float(margin.min()),
                self._critical_node(margin),
                float(pressure[is_wet & (self._serves | is_short)].min(initial=np.inf)),
                float(pressure[is_wet & self._is_junction].max(initial=-np.inf)),
                float(state.velocity[: len(self._simulation.owner)].max(initial=0.0)),
            )
        )

    def _critical_node(self, margin: Floats) -> str | None:
        return self._nodes[int(margin.argmin())].id if np.isfinite(margin.min()) else None

    def _update_margins(self, margin: Floats, position: int | Ints) -> None:
        self._governing = np.where(margin < self._margin - 1e-9, position, self._governing)
        self._margin = np.minimum(self._margin, margin)

    def _record(self, violations: list[Violation]) -> None:
        for violation in violations:
            key = (violation.rule, violation.node, violation.link)
            if key not in self._worst or violation.amount > self._worst[key].amount:
                self._worst[key] = violation

    def _add_swing(self, max_swing: float) -> None:
        """Check the range of each node's pressure over the loadings other than fires."""
        pressures = np.array(list(self._swing_pressures.values()))
        swing = np.where(self._is_junction, np.ptp(pressures, axis=0), np.nan)
        at_lowest = np.array(list(self._swing_pressures))[_nan_to_inf(pressures).argmin(axis=0)]
        self._update_margins(_nan_to_inf(max_swing - swing), at_lowest)
        broken = np.flatnonzero(swing > max_swing + limits.PRESSURE_TOLERANCE)
        self._record(
            [Violation(Rule.SWING, float(swing[n]), max_swing, self._nodes[n].id) for n in broken]
        )

    def check_result(self, design: Design) -> CheckResult:
        problem, simulation, built = self._problem, self._simulation, self._simulation.built
        if problem.rules.max_swing is not None:
            self._add_swing(problem.rules.max_swing)
        peak = simulation.as_drawn(self._peak)
        self._record(list(layout_violations(problem, design, peak.flow)))
        order = list(Rule)
        violations = sorted(self._worst.values(), key=lambda v: (order.index(v.rule), -v.amount))
        (_, critical, critical_node), run = self._critical, self._run
        supply = np.where(self._is_peak_solved, simulation.peak_demand - peak.demand, 0.0)
        costs = design_costs(problem, design, supply, run)
        return CheckResult(
            costs=with_feed_pumps(costs, problem, peak) if self._is_peak_solved else costs,
            source_heads={source.id: source.head or 0.0 for source in built.network.sources},
            built=built,
            built_peak=self._peak,
            peak=peak,
            critical=peak if critical is self._peak else simulation.as_drawn(critical),
            critical_node=critical_node,
            outcomes=tuple(self._outcomes),
            pressure_margin=np.where(np.isinf(self._margin), np.nan, self._margin),
            governing=self._governing,
            lowest_pressure=self._lowest,
            highest_pressure=self._highest,
            violations=tuple(violations),
            findings=(
                *(_located(problem.network, violation) for violation in violations),
                *pressure_break_sites(problem.network, violations, self._highest),
                *(finding for found in self._warnings.values() for finding in found),
                *check_warnings.unpriced_pumping(problem, violations),
                *check_warnings.outside_swamee_jain(problem, built, self._peak),
                *check_warnings.slow_pipes(problem, built, self._peak),
                *check_warnings.fast_pipes(problem, built, self._fastest),
                *check_warnings.stubs(problem, design),
                *check_warnings.idle_rules(problem, design, peak.flow),
                *source_warnings(problem, peak),
                *(drain_warnings(run) if run else ()),
                *(() if violations else throttle_warnings(problem, design)),
            ),
            period=PeriodResult(run.time / 3600, run.tank_levels, run.kilowatt_hours)
            if run
            else None,
            unchecked=tuple(unchecked(problem, design)),
        )


def _located(network: Network, violation: Violation) -> Finding:
    """The finding for a violation, at its own point if that lies part-way along a pipe."""
    finding = to_finding(violation)
    if violation.share is None:
        return finding
    index = network.link_index[violation.link or ""]
    pipe = network.pipes[index]
    where = tr(
        "The worst point is {distance:,.0f} m from node {node}.",
        distance=violation.share * pipe.length,
        node=pipe.start,
    )
    point = point_along(network, index, violation.share)
    return replace(finding, message=f"{finding.message} {where}", point=point)


def _nan_to_inf(margin: Floats) -> Floats:
    """Replace NaN with inf, because a node that no water reaches is near no pressure limit."""
    return np.asarray(np.where(np.isnan(margin), np.inf, margin))
