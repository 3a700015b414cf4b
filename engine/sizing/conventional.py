"""The conventional method: sizing by a limit on unit head loss, as textbooks do it by hand.

Each pipe takes the cheapest size that carries its flow within the limits on flow, velocity and unit
loss, or within 10 m/km where none is set. On loops this is repeated with the flows that result. If
pressures then fall short, the unit loss is tightened until they hold. Savings are quoted against
this design.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..hydraulics import limits
from ..hydraulics.feeders import STILL_FLOW, LoopFeeders
from ..hydraulics.free_head import lowest_heads
from ..hydraulics.profiles import high_points, low_points
from ..model.arrays import Flags, Floats, Ints
from ..model.design import Design
from ..model.problem import Problem
from ..model.rules import Loading, LoadingKind
from ..model.tanks import TankFeed
from ..model.text import tr
from ..optimize.deadline import Deadline, OutOfTimeError
from .capacity import choice_losses, flow_limits
from .choices import Choices, list_choices
from .evaluators import SizeEvaluator, open_evaluator
from .size_sets import SizeSets
from .working_heads import working_heads

DEFAULT_UNIT_LOSS = 0.010  # m/m

_ROUND_NUMBERS = (10, 9, 8, 7, 6, 5, 4.5, 4, 3.5, 3, 2.5, 2, 1.75, 1.5, 1.25)
_UNIT_LOSSES = [step / 10**decade for decade in range(1, 9) for step in _ROUND_NUMBERS]
_FREE_ROUNDS = 5  # after these, sizes may only grow, so that the repetition ends
_ROUNDS = 20
_CLASS_ROUNDS = 5
_MOST_FLOW = 1.5  # times the whole demand, which leaves some to fill the tanks
_FLOW_TOLERANCE = 1e-9


def conventional(
    problem: Problem, deadline: Deadline, also_holds: Callable[[Ints], bool] | None = None
) -> tuple[Design, float | None]:
    """Size by the conventional method. Returns the design, and the unit loss used in m/m.

    The unit loss is None where other limits chose the sizes. Raises `OutOfTimeError` if time ends
    before there is any design. The unit loss is also tightened until each pipe's choice passes
    `also_holds`.
    """
    choices = list_choices(problem)
    start_heads = working_heads(problem)
    with open_evaluator(choices, start_heads, deadline.progress) as evaluator:
        sizer = _ConventionalSizer(choices, evaluator, deadline)
        if not start_heads:
            sizer.drop_weak_sizes(choices.count - 1, start_heads)
        for _ in range(_CLASS_ROUNDS + bool(problem.rules.max_sizes)):
            chosen, unit_loss = sizer.size(start_heads, also_holds)
            design = choices.design(chosen, "conventional")
            # A head at which tanks were seen to fill is not lowered.
            heads = start_heads if also_holds else lowest_heads(problem, design, deadline.progress)
            if sizer.drop_weak_sizes(chosen, heads) and sizer.drop_extra_sizes(chosen):
                break
    return replace(design, source_heads=heads), unit_loss


class _ConventionalSizer:
    """The state of the hand calculation: the sizes last chosen, and the flows that they give."""

    def __init__(self, choices: Choices, evaluator: SizeEvaluator, deadline: Deadline) -> None:
        self._choices, self._evaluator, self._deadline = choices, evaluator, deadline
        self._heads: Mapping[str, float] = {}
        self._flow, self._pressures_hold = choices.length * 0, False
        self._problem = problem = choices.problem
        self._pipes = np.arange(len(choices.count))
        self._chosen = choices.count - 1
        self._offered = choices.exists & choices.carries
        self._without_local_losses = replace(choices, minor_loss=choices.minor_loss * 0)
        self._tapering_pairs = list(zip(*limits.tapering_pairs(problem), strict=True))
        self._feeders, self._peak_flow = LoopFeeders.of(problem), self._flow
        self._max_flow = flow_limits(choices, problem.loadings[0])[1] + _FLOW_TOLERANCE
        fires = [loading for loading in problem.loadings if loading.kind is LoadingKind.FIRE]
        self._max_flow_in_fire = (
            flow_limits(choices, fires[0])[1] if fires else np.full(choices.cost.shape, np.inf)
        )
        # Refilling and outages are sized for as a fire is: on each pipe's greatest flow.
        further = (LoadingKind.REFILL, LoadingKind.INSTANT, LoadingKind.OUTAGE)
        self._fires = [*fires, *(each for each in problem.loadings if each.kind in further)]
        self._min_pressure = {
            kind: limits.pressure_limits(problem, loading)[0]
            for kind, loading in {e.kind: e for e in (problem.loadings[0], *self._fires)}.items()
        }
        self._high_points, self._elevation = (
            high_points(problem),
            limits.elevations(problem.network),
        )
        self._ends = np.array(problem.network.link_ends, dtype=int).reshape(-1, 2)[self._pipes]
        self._fire_flow = np.zeros(len(self._pipes))
        # A pipe into a tank carries whatever its size lets through, so that is no design flow.
        fills_freely = any(t.feed is not TankFeed.NONE and not t.inlet for t in problem.tanks)
        drawn = (
            max(limits.demands(problem, each).clip(0).sum() for each in problem.loadings)
            if fills_freely
            else math.inf
        )
        self._most_flow = _MOST_FLOW * drawn

    def drop_weak_sizes(self, chosen: Ints, heads: Mapping[str, float]) -> bool:
        """Stop offering sizes too weak at peak or at rest. True if none was chosen."""
        choices, loadings = self._choices, self._problem.loadings
        if np.isinf(choices.pressure_class).all():
            return True
        points = low_points(self._problem)
        for loading in (loadings[0], *(e for e in loadings if e.kind is LoadingKind.STATIC)):
            flow, pressure = self._evaluator.solve(chosen, heads, loading)
            highest = np.full(len(flow), -np.inf)
            at_points = points.pressure(*(pressure + self._elevation)[self._ends].T)
            np.maximum.at(highest, points.pipe, np.nan_to_num(at_points))
            bearable = choices.pressure_class - choices.surge * np.abs(flow)[:, None]
            strongest = np.where(self._offered, bearable, -np.inf).max(axis=1)
            needed = np.minimum(highest - limits.PRESSURE_TOLERANCE, strongest)
            self._offered = self._offered & (bearable >= needed[:, None])
        return bool(self._offered[self._pipes, chosen].all())

    def drop_extra_sizes(self, chosen: Ints) -> bool:
        """Offer only the sizes that are cheapest to round up to. True if there were few enough."""
        sets = SizeSets(self._choices, chosen, self._offered)
        if not sets.has_too_many:
            return True
        offered = self._offered & sets.allowed(sets.rounded_up())
        self._offered = np.where(offered.any(axis=1, keepdims=True), offered, self._offered)
        return False

    def size(
        self, heads: Mapping[str, float], also_holds: Callable[[Ints], bool] | None
    ) -> tuple[Ints, float | None]:
        """Find by bisection the largest of the round unit losses under which the pressures hold."""
        self._heads = heads
        self._flow, self._pressures_hold = self._solve(self._problem.loadings[0])
        self._solve_fires()

        def holds(unit_loss: float) -> bool:
            return self._size_for_unit_loss(unit_loss) and (
                not also_holds or also_holds(self._chosen)
            )

        if holds(math.inf):
            return (
                self._chosen,
                DEFAULT_UNIT_LOSS
                if self._uses_default_unit_loss()
                else self._problem.rules.max_unit_loss,
            )
        failing, holding, best = -1, len(_UNIT_LOSSES), None
        with suppress(OutOfTimeError):
            while holding - failing > 1:
                middle = (failing + holding) // 2
                done = 1 - math.log(holding - failing) / math.log(len(_UNIT_LOSSES) + 1)
                self._deadline.progress.update(done, tr("Sizing by the conventional method"))
                if holds(_UNIT_LOSSES[middle]):
                    holding, best = middle, (self._chosen, _UNIT_LOSSES[middle])
                else:
                    failing = middle
        # Outages make each step slow, and the first few are far dearer than the method's design.
        has_outages = any(each.shut_pipe is not None for each in self._fires)
        if (best is None or has_outages) and holding - failing > 1:
            raise OutOfTimeError
        return best or (self._chosen, _UNIT_LOSSES[-1])

    def _uses_default_unit_loss(self) -> bool:
        """True if some size on offer has no limit on its flow, so that the default applies."""
        return bool(np.isinf(self._max_flow[self._offered & (self._choices.inner > 0)]).any())

    def _size_for_unit_loss(self, unit_loss: float) -> bool:
        """Size for the flows, and repeat with the flows that result. True if the pressures hold."""
        for attempt in range(_ROUNDS):
            last = self._flow
            chosen = self._choose(last, unit_loss, self._chosen * (attempt >= _FREE_ROUNDS))
            if (chosen != self._chosen).any():
                self._chosen = chosen
                self._flow, self._pressures_hold = self._solve(self._problem.loadings[0])
            if not np.allclose(self._flow, last, rtol=1e-6, atol=_FLOW_TOLERANCE):
                continue
            if not (self._pressures_hold and self._fires):
                return self._pressures_hold
            holds = self._solve_fires()
            if (self._fire_flow[:, None] <= self._max_flow_in_fire)[self._pipes, chosen].all():
                return holds
        return self._pressures_hold and self._solve_fires()

    def _solve(self, loading: Loading) -> tuple[Floats, bool]:
        self._deadline.check()
        flow, pressure = self._evaluator.solve(self._chosen, self._heads, loading)
        is_short = pressure < self._min_pressure[loading.kind] - limits.PRESSURE_TOLERANCE / 2
        over_ground = self._high_points.pressure(*(pressure + self._elevation)[self._ends].T)
        if loading.shut_pipe is not None:
            shut = self._problem.network.link_index[loading.shut_pipe]
            over_ground = over_ground[self._high_points.pipe != shut]
        elif loading is self._problem.loadings[0]:
            self._peak_flow = flow
        holds = not (is_short.any() or (over_ground < -limits.PRESSURE_TOLERANCE / 2).any())
        return np.minimum(np.abs(flow), self._most_flow), holds and self._tanks_fill(loading, flow)

    def _tanks_fill(self, loading: Loading, flow: Floats) -> bool:
        """Whether each tank gets its least inflow through its pipes, where it has no other link."""
        network = self._problem.network
        for tank, least in loading.state.min_inflow.items():
            node = network.node_index[tank]
            inflow = flow @ (1.0 * (self._ends[:, 1] == node) - (self._ends[:, 0] == node))
            has_devices = any(node in ends for ends in network.link_ends[len(flow) :])
            if inflow < least and not has_devices:
                return False
        return True

    def _solve_fires(self) -> bool:
        """Solve every fire, and keep each pipe's greatest flow. True if the pressures hold."""
        self._fire_flow, all_hold = self._fire_flow * 0, True
        for fire in self._fires:
            flow, holds = self._solve(fire)
            self._fire_flow, all_hold = np.maximum(self._fire_flow, flow), all_hold and holds
        return all_hold

    def _choose(self, flow: Floats, unit_loss: float, at_least: Ints) -> Ints:
        """Choose sizes for fixed flows, enlarging any pipe that may not feed a larger one."""
        choices, length = self._choices, self._choices.length[:, None]
        slope = choice_losses(self._without_local_losses, flow) / length
        passes = np.where(
            np.isinf(self._max_flow), slope <= DEFAULT_UNIT_LOSS, flow[:, None] <= self._max_flow
        )
        if self._fires:
            slope = (
                choice_losses(self._without_local_losses, np.maximum(flow, self._fire_flow))
                / length
            )
            passes &= self._fire_flow[:, None] <= self._max_flow_in_fire
        passes &= (slope <= unit_loss) & (np.arange(passes.shape[1]) >= at_least[:, None])
        while True:
            chosen = self._cheapest(passes)
            nominal, before = choices.nominal[self._pipes, chosen], passes.sum()
            on_loops = self._feeders.pairs(nominal, self._peak_flow, STILL_FLOW / 2)
            for up, down in (*self._tapering_pairs, *on_loops):
                if nominal[up] < nominal[down]:
                    passes[up] &= choices.nominal[up] >= nominal[down]
                    nominal[up] = nominal[down]
            if passes.sum() == before:
                return chosen

    def _cheapest(self, passes: Flags) -> Ints:
        """The cheapest choice that passes for a whole group, or else the largest on offer."""
        choices = self._choices
        cost = np.where(passes & self._offered, choices.cost, np.inf)
        tied = choices.leader != self._pipes
        np.add.at(cost, choices.leader[tied], cost[tied])
        largest = cost.shape[1] - 1 - self._offered[:, ::-1].argmax(axis=1)
        chosen = np.where(np.isfinite(cost).any(axis=1), cost.argmin(axis=1), largest)
        return np.asarray(chosen[choices.leader])
