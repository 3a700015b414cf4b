"""Plans a day's operation of an EPANET model."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ..inputs.inp.opened import Time
from ..model.arrays import Floats
from ..model.errors import InputError
from ..model.operation import (
    Objective,
    OperatingRules,
    Operation,
    Schedule,
    TradeOff,
    TradeOffPoint,
)
from ..model.problem import Effort
from ..model.progress import Progress
from ..model.text import tr
from ..sizing.clock import Clock
from .bench import Bench, Trial
from .budget import Budget
from .controls import choose_links, list_controls, with_plan, without
from .levers import Levers, list_levers
from .limits import Limits, velocity_limit
from .meter import OBJECTIVES, Meter
from .model_file import ModelFile
from .replay import Replay
from .search import Search
from .simulator import Simulator
from .start import check_rules, describe_levers, first_plans
from .stations import merge_twins
from .system import Kind
from .tradeoff import WEIGHTS, elasticity, non_dominated, sweep_weights

_CANDIDATES = 5
_NOISE = 5e-4  # of an objective: plans that differ by less are one point on a curve
_REPLAYS_IN_HAND = 3  # of the time limit, for the proof and the outputs


@dataclass(frozen=True)
class Aims:
    """With a `trade_off`, the weights are not used, and the plan is the curve's middle one."""

    weights: Mapping[Objective, float] = field(default_factory=lambda: {Objective.ENERGY: 1.0})
    trade_off: tuple[Objective, Objective] | None = None

    @property
    def used(self) -> dict[Objective, float]:
        weights = dict.fromkeys(self.trade_off, 0.5) if self.trade_off else self.weights
        return {objective: weights.get(objective, 0.0) for objective in OBJECTIVES}


def plan_operation(
    model: ModelFile,
    rules: OperatingRules | None = None,
    aims: Aims | None = None,
    effort: Effort | None = None,
    progress: Progress | None = None,
) -> Operation:
    """The best plan found or, where none keeps every limit, the closest."""
    planner = _Planner(model, rules or OperatingRules(), aims or Aims(), progress or Progress())
    return planner.run(effort or Effort())


class _Planner:
    def __init__(
        self, model: ModelFile, rules: OperatingRules, aims: Aims, progress: Progress
    ) -> None:
        self._rules, self._aims, self._progress = rules, aims, progress
        self._began = time.monotonic()
        model = model.for_one_day()
        progress.update(0.0, tr("Running the present operation"))
        self._present = Replay(model, rules, (), progress)
        self._system = system = self._present.system
        self._replay_seconds = time.monotonic() - self._began
        check_rules(system, rules, aims.used, aims.trade_off, progress)
        used = aims.used
        minds_pressure = rules.min_pressure is not None or bool(
            used[Objective.PRESSURE] or used[Objective.VALVE_LOSS]
        )
        self._links = choose_links(model, system, rules, minds_pressure, progress)
        if not self._links:
            raise InputError(
                tr("The network has no pump or control valve whose day can be planned.")
            )
        names = {system.link_names[link] for link in self._links}
        controls = list_controls(model)
        self._replaced = [control for control in controls if control.links & names]
        self._kept = [control for control in controls if not control.links & names]
        self._bare = without(model, self._replaced)
        for control in self._replaced:
            log = progress.info if control.links <= names else progress.warn
            log(tr("The plan replaces: {control}", control=control.description))
        for control in self._kept:
            progress.info(tr("The plan keeps: {control}", control=control.description))
        if not self._replaced:
            progress.info(tr("The plan replaces none of the network's own controls."))

    def run(self, effort: Effort) -> Operation:
        system, rules, progress = self._system, self._rules, self._progress
        budget = Budget(progress)
        pipes = [link for link, kind in enumerate(system.kinds) if kind <= Kind.PIPE]
        pipes = [link for link in pipes if velocity_limit(system, rules, link) is not None]
        controlled = {name for control in self._kept for name in control.links}
        switched = [
            link
            for link, name in enumerate(system.link_names)
            if name in controlled and system.kinds[link] in (Kind.PIPE, Kind.PUMP)
        ]
        meter = Meter(system, rules)
        levers = list_levers(system, rules, self._links, meter.valve_setting(self._present.steps))
        describe_levers(system, levers, progress)
        with self._bare.open() as file:
            simulator = Simulator(file, system, budget, self._links, pipes, switched)
            limits = Limits(system, rules, meter, simulator.metered, self._links)
            bench = Bench(system, simulator, meter, limits, levers, budget)
            bench.levers = merge_twins(bench)
            for plan in first_plans(self._present, bench.levers):
                bench.settle(plan)
            replays = _REPLAYS_IN_HAND + WEIGHTS * bool(self._aims.trade_off)
            used = time.monotonic() - self._began + replays * self._replay_seconds
            seconds = math.inf if effort.time_limit is None else effort.time_limit - used
            ranked, curve = self._search(bench, Search(bench, effort.seed), seconds)
        progress.update(0.97, tr("Replaying the plan in EPANET"))
        return self._operation(bench, ranked, curve)

    def _search(
        self, bench: Bench, search: Search, seconds: float
    ) -> tuple[list[Trial], TradeOff | None]:
        """The plans to prove, the best first."""
        progress = self._progress.part(0.02, 0.97)
        if pair := self._aims.trade_off:
            swept = sweep_weights(bench, search, pair, Clock(seconds, progress))
            return [swept[WEIGHTS // 2][1]], self._trade_off(bench.levers, pair, swept)
        asked: Floats = np.array(list(self._aims.used.values()), dtype=float)
        weights = asked / np.abs(bench.trials[0].objectives).clip(1e-9)
        with bench.budget.limited(seconds):
            weights = search.successive.scale(bench.best(weights).plan, asked)
            search.run(weights, progress)
        ranks = {trial.rank(weights): trial for trial in bench.trials}
        return [ranks[rank] for rank in sorted(ranks)[:_CANDIDATES]], None

    def _prove(self, levers: Levers, trial: Trial) -> tuple[TradeOffPoint, ModelFile]:
        system, settings = self._system, levers.settings(trial.plan)
        kinds = tuple(system.kinds[link] for link in self._links)
        schedule = Schedule(
            tuple(system.link_ids[link] for link in self._links),
            tuple(kind.name if kind > Kind.PUMP else kind.name.lower() for kind in kinds),
            settings,
        )
        model = with_plan(self._bare, system, self._links, settings)
        day = Replay(model, self._rules, self._links, self._progress).day()
        return TradeOffPoint(0.0, schedule, day, None), model

    def _trade_off(
        self, levers: Levers, pair: tuple[Objective, Objective], swept: list[tuple[float, Trial]]
    ) -> TradeOff:
        proved = [(weight, self._prove(levers, trial)[0]) for weight, trial in swept]
        proved = [(weight, point) for weight, point in proved if point.day.feasible]
        first, second = ([o.sign * point.day.objectives[o] for _, point in proved] for o in pair)
        values = list(zip(first, second, strict=True))
        present = self._present.day().objectives
        sizes = np.abs([*values, [present[o] for o in pair]]).max(axis=0)
        kept = non_dominated(values, (_NOISE * sizes).tolist())
        steps = [None, *(elasticity(values[a], values[b]) for a, b in pairwise(kept))]
        points = tuple(
            replace(proved[n][1], weight=proved[n][0], elasticity=step)
            for n, step in zip(kept, steps, strict=False)
        )
        return TradeOff(
            pair, points, elasticity(values[kept[0]], values[kept[-1]]) if kept else None
        )

    def _operation(
        self, bench: Bench, ranked: Sequence[Trial], curve: TradeOff | None
    ) -> Operation:
        # A plan on the very edge of a limit can fail when EPANET starts afresh: try the next.
        point, model = self._prove(bench.levers, ranked[0])
        for trial in ranked[1:]:
            if not point.day.feasible and not trial.violation:
                point, model = self._prove(bench.levers, trial)
        return Operation(
            schedule=point.schedule,
            day=point.day,
            present=self._present.day(),
            inp=model.render(),
            weights=self._aims.used,
            node_ids=self._system.node_ids,
            link_ids=self._system.link_ids,
            start_clock=self._system.times[Time.CLOCK_START],
            has_tariff=self._system.has_tariff,
            replaced=tuple(control.description for control in self._replaced),
            kept=tuple(control.description for control in self._kept),
            replays=len(bench.trials),
            trade_off=curve,
        )
