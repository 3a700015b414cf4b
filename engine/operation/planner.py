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
from .controls import choose_links, list_controls, with_plan, without_controls
from .decision_variables import DecisionVariables, list_decision_variables
from .initial_plans import initial_plans, keeps_ranges
from .limits import OperatingLimits, velocity_limit
from .objective_evaluator import OBJECTIVES, ObjectiveEvaluator
from .replay import Replay
from .schedule_evaluator import ScheduleEvaluator, ScheduleTrial
from .schedule_simulator import ScheduleSimulator
from .search import ScheduleSearch
from .stations import merge_identical_pumps
from .tradeoff import WEIGHT_COUNT, elasticity, non_dominated, sweep_weights
from .validation import check_rules, describe_controls, describe_variables

_CANDIDATES = 5
_NOISE = 5e-4  # of an objective: plans that differ by less are equally good
_RESERVED_REPLAYS = 3  # their time is kept back for the final check and the outputs


@dataclass(frozen=True)
class PlanningGoals:
    """The weights of the objectives, or a pair of objectives to trade off.

    With a `trade_off`, the weights are not used, and the plan is the curve's middle one.
    """

    weights: Mapping[OperationObjective, float] = field(
        default_factory=lambda: {OperationObjective.ENERGY: 1.0}
    )
    trade_off: tuple[OperationObjective, OperationObjective] | None = None

    @property
    def used(self) -> dict[OperationObjective, float]:
        """The weight of every objective in the plan that is reported."""
        weights = dict.fromkeys(self.trade_off, 0.5) if self.trade_off else self.weights
        return {objective: weights.get(objective, 0.0) for objective in OBJECTIVES}


@dataclass(frozen=True)
class _VerifiedPlan:
    """A model with a schedule as its controls, and its day in a fresh EPANET."""

    schedule: Schedule
    day: Day
    document: InpDocument


def plan_operation(
    document: InpDocument,
    rules: OperatingRules | None = None,
    goals: PlanningGoals | None = None,
    search_settings: SearchSettings | None = None,
    progress: Progress | None = None,
) -> Operation:
    """Find the best plan for 24 hours or, where none keeps every limit, the closest.

    The search combines local search, successive mixed-integer linear programming and beam search.
    Where the present operation is the best, the schedule has no links.
    """
    planner = _Planner(
        document, rules or OperatingRules(), goals or PlanningGoals(), progress or Progress()
    )
    return planner.run(search_settings or SearchSettings())


def _for_one_day(document: InpDocument) -> InpDocument:
    """The same model lasting 24 hours, with a solution on every hour."""
    with open_document(document) as file:
        step = read_times(file).report_step
    document = document.with_value("TIMES", "DURATION", format_time(HOURS * HOUR))
    document = document.with_value("TIMES", "REPORT START", format_time(0))
    return document.with_value(
        "TIMES", "REPORT TIMESTEP", format_time(HOUR if HOUR % step else step)
    )


class _Planner:
    """Chooses the links to plan, runs the search, and verifies its result in a fresh EPANET."""

    def __init__(
        self, document: InpDocument, rules: OperatingRules, goals: PlanningGoals, progress: Progress
    ) -> None:
        self._rules, self._goals, self._progress = rules, goals, progress
        self._deadline = Deadline(None, progress)  # each search limits it in turn
        document = _for_one_day(document)
        progress.update(0.0, tr("Running the present operation"))
        self._given, self._present = document, Replay(document, rules, (), progress)
        self._system = system = self._present.system
        self._present_day = self._present.day()
        self._replay_seconds = self._deadline.elapsed
        check_rules(system, rules, goals.used, goals.trade_off, progress)
        used = goals.used
        has_pressure_goal = rules.min_pressure is not None or bool(
            used[OperationObjective.PRESSURE] or used[OperationObjective.VALVE_LOSS]
        )
        self._links = choose_links(document, system, rules, has_pressure_goal, progress)
        if not self._links:
            raise InputError(
                tr("The network has no pump or control valve whose day can be planned.")
            )
        names = {system.link_names[link] for link in self._links}
        self._controls = list_controls(document)
        self._replaced = [control for control in self._controls if control.links & names]
        self._uncontrolled = without_controls(document, self._replaced)

    def run(self, search_settings: SearchSettings) -> Operation:
        """Search within the time limit, and report the best plan that holds."""
        system, rules, progress = self._system, self._rules, self._progress
        pipes = [link for link, kind in enumerate(system.kinds) if kind <= LinkType.PIPE]
        pipes = [link for link in pipes if velocity_limit(system, rules, link) is not None]
        controlled = {name for c in self._controls if c not in self._replaced for name in c.links}
        switched = [
            link
            for link, name in enumerate(system.link_names)
            if name in controlled and system.kinds[link] in (LinkType.PIPE, LinkType.PUMP)
        ]
        objective_evaluator = ObjectiveEvaluator(system, rules)
        variables = list_decision_variables(
            system, rules, self._links, self._present.steps.valve_setting
        )
        describe_variables(system, variables, progress)
        with open_document(self._uncontrolled) as file:
            epanet = ExtendedPeriodSimulator(file, system.model, self._deadline, pipes)
            simulator = ScheduleSimulator(
                file, epanet, self._links, switched, len(self._present.steps.time)
            )
            limits = OperatingLimits(system, rules, epanet.recorded_links, self._links)
            evaluator = ScheduleEvaluator(
                system, simulator, objective_evaluator, limits, variables, self._deadline
            )
            evaluator.variables = merge_identical_pumps(evaluator)
            for plan in initial_plans(self._present, evaluator.variables):
                evaluator.replay_with_active_valves(plan)
            replays = _RESERVED_REPLAYS + WEIGHT_COUNT * bool(self._goals.trade_off)
            used = self._deadline.elapsed + replays * self._replay_seconds
            seconds = (
                math.inf
                if search_settings.time_limit is None
                else search_settings.time_limit - used
            )
            weights, curve = self._search(
                evaluator, ScheduleSearch(evaluator, search_settings.seed), seconds
            )
        progress.update(0.97, tr("Replaying the plan in EPANET"))
        return self._operation(self._best(evaluator, weights), len(evaluator.trials), curve)

    def _search(
        self, evaluator: ScheduleEvaluator, search: ScheduleSearch, seconds: float
    ) -> tuple[Floats, TradeOff | None]:
        """Leave plans in the evaluator, and return the scaled weights to choose one by."""
        progress = self._progress.part(0.02, 0.97)
        if pair := self._goals.trade_off:
            swept = sweep_weights(evaluator, search, pair, Deadline(seconds, progress))
            return swept[WEIGHT_COUNT // 2], self._trade_off(evaluator, pair, swept)
        asked: Floats = np.array(list(self._goals.used.values()), dtype=float)
        weights = asked / np.abs(evaluator.trials[0].objectives).clip(1e-9)
        with evaluator.deadline.limited(seconds):
            weights = search.successive.scale(search.start(weights), asked)
            search.run(weights, progress)
        return weights, None

    def _verify(self, variables: DecisionVariables, trial: ScheduleTrial) -> _VerifiedPlan:
        system, settings = self._system, variables.settings(trial.plan)
        kinds = tuple(system.kinds[link] for link in self._links)
        schedule = Schedule(
            tuple(system.link_ids[link] for link in self._links),
            tuple(kind.name if kind > LinkType.PUMP else kind.name.lower() for kind in kinds),
            settings,
        )
        document = with_plan(self._uncontrolled, system, self._links, settings)
        day = Replay(document, self._rules, self._links, self._progress).day()
        return _VerifiedPlan(schedule, day, document)

    def _best(self, evaluator: ScheduleEvaluator, weights: Floats) -> _VerifiedPlan:
        """The best plan that holds in a fresh EPANET, or the present operation if none beats it."""
        ranks = {trial.rank(weights): trial for trial in evaluator.trials}
        first, *others = (ranks[rank] for rank in sorted(ranks)[:_CANDIDATES])
        best = self._verify(evaluator.variables, first)
        # A plan on the very edge of a limit can fail when EPANET starts afresh: try the next.
        for trial in (*others, evaluator.trials[0]):
            if not best.day.feasible and not trial.violation:
                best = self._verify(evaluator.variables, trial)
        present = self._present_day
        if not present.feasible or not keeps_ranges(self._present, self._rules, self._links):
            return best
        excess = [o.sign * (best.day.objectives[o] - present.objectives[o]) for o in OBJECTIVES]
        if best.day.feasible and weights @ excess < _NOISE:
            return best
        return _VerifiedPlan(Schedule((), (), np.zeros((HOURS, 0))), present, self._given)

    def _trade_off(
        self,
        evaluator: ScheduleEvaluator,
        pair: tuple[OperationObjective, OperationObjective],
        swept: Sequence[Floats],
    ) -> TradeOff:
        verified = [
            (step / (WEIGHT_COUNT - 1), self._verify(evaluator.variables, evaluator.best(weights)))
            for step, weights in enumerate(swept)
        ]
        verified = [(weight, point) for weight, point in verified if point.day.feasible]
        first, second = ([o.sign * point.day.objectives[o] for _, point in verified] for o in pair)
        values = list(zip(first, second, strict=True))
        present = self._present_day.objectives
        sizes = np.abs([*values, [present[o] for o in pair]]).max(axis=0)
        kept = non_dominated(values, (_NOISE * sizes).tolist())
        steps = [None, *(elasticity(values[a], values[b]) for a, b in pairwise(kept))]
        points = tuple(
            TradeOffPoint(verified[n][0], verified[n][1].schedule, verified[n][1].day, step)
            for n, step in zip(kept, steps, strict=False)
        )
        return TradeOff(
            pair, points, elasticity(values[kept[0]], values[kept[-1]]) if kept else None
        )

    def _operation(self, best: _VerifiedPlan, replays: int, curve: TradeOff | None) -> Operation:
        replaced = self._replaced if best.schedule.links else []
        kept = [control for control in self._controls if control not in replaced]
        names = {self._system.link_names[link] for link in self._links}
        describe_controls(replaced, kept, names, self._progress)
        return Operation(
            schedule=best.schedule,
            day=best.day,
            present=self._present_day,
            inp=best.document.render(),
            weights=self._goals.used,
            node_ids=self._system.node_ids,
            link_ids=self._system.link_ids,
            start_clock=self._system.times.clock_start,
            has_tariff=self._system.has_tariff,
            replaced=tuple(control.description for control in replaced),
            kept=tuple(control.description for control in kept),
            replays=replays,
            trade_off=curve,
        )
