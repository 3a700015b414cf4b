"""Plans a day's operation of an EPANET model."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ..epanet.codes import LinkType
from ..epanet.extended_period import ExtendedPeriodSimulator
from ..epanet.inp.document import InpDocument
from ..epanet.inp.text import format_time
from ..epanet.reader.opened import open_document
from ..epanet.reader.time_data import read_times
from ..model.arrays import Floats
from ..model.errors import InputError
from ..model.operation import (
    HOUR,
    HOURS,
    Day,
    OperatingRules,
    Operation,
    OperationObjective,
    Schedule,
    TradeOff,
    TradeOffPoint,
)
from ..model.problem import SearchSettings
from ..model.progress import Progress
from ..model.text import tr
from ..optimize.deadline import Deadline
from .controls import choose_links, list_controls, with_plan, without
from .decision_variables import DecisionVariables, list_decision_variables
from .initial_plans import first_plans, keeps_ranges
from .limits import OperatingLimits, velocity_limit
from .objective_evaluator import OBJECTIVES, ObjectiveEvaluator
from .replay import Replay
from .schedule_evaluator import ScheduleEvaluator, Trial
from .search import ScheduleSearch
from .simulator import ScheduleSimulator
from .stations import merge_twins
from .tradeoff import WEIGHTS, elasticity, non_dominated, sweep_weights
from .validation import check_rules, describe_controls, describe_levers

_CANDIDATES = 5
_NOISE = 5e-4  # of an objective: plans that differ by less are equally good
_REPLAYS_IN_HAND = 3  # of the time limit, for the proof and the outputs


@dataclass(frozen=True)
class PlanningGoals:
    """With a `trade_off`, the weights are not used, and the plan is the curve's middle one."""

    weights: Mapping[OperationObjective, float] = field(
        default_factory=lambda: {OperationObjective.ENERGY: 1.0}
    )
    trade_off: tuple[OperationObjective, OperationObjective] | None = None

    @property
    def used(self) -> dict[OperationObjective, float]:
        weights = dict.fromkeys(self.trade_off, 0.5) if self.trade_off else self.weights
        return {objective: weights.get(objective, 0.0) for objective in OBJECTIVES}


@dataclass(frozen=True)
class _Proved:
    """A model with a schedule as its controls, and its day in a fresh EPANET."""

    schedule: Schedule
    day: Day
    model: InpDocument


def plan_operation(
    model: InpDocument,
    rules: OperatingRules | None = None,
    aims: PlanningGoals | None = None,
    search_settings: SearchSettings | None = None,
    progress: Progress | None = None,
) -> Operation:
    """The best plan found or, where none keeps every limit, the closest.

    Where the present operation is the best, the schedule has no links.
    """
    planner = _Planner(
        model, rules or OperatingRules(), aims or PlanningGoals(), progress or Progress()
    )
    return planner.run(search_settings or SearchSettings())


def _for_one_day(model: InpDocument) -> InpDocument:
    """The same model lasting 24 hours, with a solution on every hour."""
    with open_document(model) as file:
        step = read_times(file).report_step
    model = model.with_value("TIMES", "DURATION", format_time(HOURS * HOUR))
    model = model.with_value("TIMES", "REPORT START", format_time(0))
    return model.with_value("TIMES", "REPORT TIMESTEP", format_time(HOUR if HOUR % step else step))


class _Planner:
    def __init__(
        self, model: InpDocument, rules: OperatingRules, aims: PlanningGoals, progress: Progress
    ) -> None:
        self._rules, self._aims, self._progress = rules, aims, progress
        self._deadline = Deadline(None, progress)  # each search limits it in turn
        model = _for_one_day(model)
        progress.update(0.0, tr("Running the present operation"))
        self._given, self._present = model, Replay(model, rules, (), progress)
        self._system = system = self._present.system
        self._present_day = self._present.day()
        self._replay_seconds = self._deadline.elapsed
        check_rules(system, rules, aims.used, aims.trade_off, progress)
        used = aims.used
        minds_pressure = rules.min_pressure is not None or bool(
            used[OperationObjective.PRESSURE] or used[OperationObjective.VALVE_LOSS]
        )
        self._links = choose_links(model, system, rules, minds_pressure, progress)
        if not self._links:
            raise InputError(
                tr("The network has no pump or control valve whose day can be planned.")
            )
        names = {system.link_names[link] for link in self._links}
        self._controls = list_controls(model)
        self._replaced = [control for control in self._controls if control.links & names]
        self._bare = without(model, self._replaced)

    def run(self, search_settings: SearchSettings) -> Operation:
        system, rules, progress = self._system, self._rules, self._progress
        pipes = [link for link, kind in enumerate(system.kinds) if kind <= LinkType.PIPE]
        pipes = [link for link in pipes if velocity_limit(system, rules, link) is not None]
        controlled = {name for c in self._controls if c not in self._replaced for name in c.links}
        switched = [
            link
            for link, name in enumerate(system.link_names)
            if name in controlled and system.kinds[link] in (LinkType.PIPE, LinkType.PUMP)
        ]
        meter = ObjectiveEvaluator(system, rules)
        levers = list_decision_variables(
            system, rules, self._links, self._present.steps.valve_setting
        )
        describe_levers(system, levers, progress)
        with open_document(self._bare) as file:
            epanet = ExtendedPeriodSimulator(file, system.model, self._deadline, pipes)
            simulator = ScheduleSimulator(epanet, self._links, switched)
            limits = OperatingLimits(system, rules, epanet.recorded_links, self._links)
            bench = ScheduleEvaluator(system, simulator, meter, limits, levers, self._deadline)
            bench.levers = merge_twins(bench)
            for plan in first_plans(self._present, bench.levers):
                bench.settle(plan)
            replays = _REPLAYS_IN_HAND + WEIGHTS * bool(self._aims.trade_off)
            used = self._deadline.elapsed + replays * self._replay_seconds
            seconds = (
                math.inf
                if search_settings.time_limit is None
                else search_settings.time_limit - used
            )
            weights, curve = self._search(
                bench, ScheduleSearch(bench, search_settings.seed), seconds
            )
        progress.update(0.97, tr("Replaying the plan in EPANET"))
        return self._operation(self._best(bench, weights), len(bench.trials), curve)

    def _search(
        self, bench: ScheduleEvaluator, search: ScheduleSearch, seconds: float
    ) -> tuple[Floats, TradeOff | None]:
        """Leaves its plans on the bench, and returns the scaled weights to choose one by."""
        progress = self._progress.part(0.02, 0.97)
        if pair := self._aims.trade_off:
            swept = sweep_weights(bench, search, pair, Deadline(seconds, progress))
            return swept[WEIGHTS // 2], self._trade_off(bench, pair, swept)
        asked: Floats = np.array(list(self._aims.used.values()), dtype=float)
        weights = asked / np.abs(bench.trials[0].objectives).clip(1e-9)
        with bench.deadline.limited(seconds):
            weights = search.successive.scale(bench.best(weights).plan, asked)
            search.run(weights, progress)
        return weights, None

    def _prove(self, levers: DecisionVariables, trial: Trial) -> _Proved:
        system, settings = self._system, levers.settings(trial.plan)
        kinds = tuple(system.kinds[link] for link in self._links)
        schedule = Schedule(
            tuple(system.link_ids[link] for link in self._links),
            tuple(kind.name if kind > LinkType.PUMP else kind.name.lower() for kind in kinds),
            settings,
        )
        model = with_plan(self._bare, system, self._links, settings)
        day = Replay(model, self._rules, self._links, self._progress).day()
        return _Proved(schedule, day, model)

    def _best(self, bench: ScheduleEvaluator, weights: Floats) -> _Proved:
        """The best plan that holds in a fresh EPANET, or the present operation if none beats it."""
        ranks = {trial.rank(weights): trial for trial in bench.trials}
        first, *others = (ranks[rank] for rank in sorted(ranks)[:_CANDIDATES])
        best = self._prove(bench.levers, first)
        # A plan on the very edge of a limit can fail when EPANET starts afresh: try the next.
        for trial in (*others, bench.trials[0]):
            if not best.day.feasible and not trial.violation:
                best = self._prove(bench.levers, trial)
        present = self._present_day
        if not present.feasible or not keeps_ranges(self._present, self._rules, self._links):
            return best
        lead = [o.sign * (best.day.objectives[o] - present.objectives[o]) for o in OBJECTIVES]
        if best.day.feasible and weights @ lead < _NOISE:
            return best
        return _Proved(Schedule((), (), np.zeros((HOURS, 0))), present, self._given)

    def _trade_off(
        self,
        bench: ScheduleEvaluator,
        pair: tuple[OperationObjective, OperationObjective],
        swept: Sequence[Floats],
    ) -> TradeOff:
        proved = [
            (step / (WEIGHTS - 1), self._prove(bench.levers, bench.best(weights)))
            for step, weights in enumerate(swept)
        ]
        proved = [(weight, point) for weight, point in proved if point.day.feasible]
        first, second = ([o.sign * point.day.objectives[o] for _, point in proved] for o in pair)
        values = list(zip(first, second, strict=True))
        present = self._present_day.objectives
        sizes = np.abs([*values, [present[o] for o in pair]]).max(axis=0)
        kept = non_dominated(values, (_NOISE * sizes).tolist())
        steps = [None, *(elasticity(values[a], values[b]) for a, b in pairwise(kept))]
        points = tuple(
            TradeOffPoint(proved[n][0], proved[n][1].schedule, proved[n][1].day, step)
            for n, step in zip(kept, steps, strict=False)
        )
        return TradeOff(
            pair, points, elasticity(values[kept[0]], values[kept[-1]]) if kept else None
        )

    def _operation(self, best: _Proved, replays: int, curve: TradeOff | None) -> Operation:
        replaced = self._replaced if best.schedule.links else []
        kept = [control for control in self._controls if control not in replaced]
        names = {self._system.link_names[link] for link in self._links}
        describe_controls(replaced, kept, names, self._progress)
        return Operation(
            schedule=best.schedule,
            day=best.day,
            present=self._present_day,
            inp=best.model.render(),
            weights=self._aims.used,
            node_ids=self._system.node_ids,
            link_ids=self._system.link_ids,
            start_clock=self._system.times.clock_start,
            has_tariff=self._system.has_tariff,
            replaced=tuple(control.description for control in replaced),
            kept=tuple(control.description for control in kept),
            replays=replays,
            trade_off=curve,
        )
