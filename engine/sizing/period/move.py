"""One move of the search through time: sequential approximation by steady surrogates.

A few instants of a design's run are posed as steady loadings. Simulated annealing finds a cheaper
design for those, and EPANET runs it through the whole period. If it fails, that run is posed in
turn, with each tank asked for the inflow that it lacked, until the design holds or no longer pays.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.limits import head_ranges
from ...model.arrays import Floats, Ints
from ...model.errors import CancelledError, HydraulicsError
from ...model.problem import ExtendedPeriod
from ...model.progress import Progress
from ...model.rules import ONE_OF_MANY, Loading
from ...optimize.deadline import Deadline
from ...optimize.jit.compiler import has_numba
from ..choices import Choices
from ..looped.candidate import ranked
from ..looped.cost_curves import fit_cost_curves
from ..looped.flow_patterns import FlowPatternFinder
from ..looped.run import AnnealingRun, execute_run
from ..looped.search_space import build_space, open_solver, pipe_decisions
from ..looped.worker import AnnealingWorker
from .instants import instant, lowered, tightest_steps
from .pump_energy import with_energy_costs
from .surrogate import surrogate
from .trial import Trial, TrialJudge, pressure_margins

_WORK_PER_PIPE, _INTERPRETED_WORK_PER_PIPE = 6000, 20  # proposed moves, in one annealing
_MIN_PIPES = 10
_RUN_LENGTH = 0.05  # as `AnnealingRun` takes it, which keeps the temperature low
_FRESH_SHARE = 0.7  # of the moves, which start from a new flow pattern
_LARGE_VIOLATION = 1.0  # m, after which a repair too starts from a new flow pattern
_NEARLY_BINDING = 0.3  # m: such instants are solved from the start of an annealing
# The share of its spare inflow that a tank may lose, in each attempt. Later ones only repair.
_SPARE_SHARES = (0.7, 0.4, 0.2, 0.1, 0.0, 0.0, 0.0, 0.0)
_FUTILE_REPAIRS = 1  # that are tried again, as an annealing may just have been unlucky
_SETBACK = 2.0  # a repair that multiplies the violation by more is undone
_OVERSHOOT = 1.2  # on the inflow that a tank lacks
_EXTRA_GAIN = 0.005  # of its mean flow, for each attempt so far
_ALLOWANCE_SPREAD = 0.7  # of its logarithm, from move to move
# Pressure that a surrogate keeps in hand, in m: by the attempt, and by the share of the cost saved.
_HEAD_PER_ATTEMPT, _HEAD_PER_SAVING = 0.03, 2.0
_FIRST_HEADS = (3.0, 0.6)  # m, in the first moves, so that a good design is soon in hand
_FAILING_STEPS = 3  # of each kind, that a repair adds to its surrogate


@dataclass(frozen=True)
class MoveResult:
    """The design that a move ended on, if it is any use, and the tanks that failed at first."""

    trial: Trial | None
    failing_tanks: frozenset[str]


class _Stopped(Progress):
    """Tells a run in a search thread that the search has ended."""

    def __init__(self, stop: Ints) -> None:
        self._stop = stop

    def cancelled(self) -> bool:
        return bool(self._stop[0])


class PeriodMoves:
    """Makes moves in any thread, until `stop` is set. A move's number decides its result."""

    def __init__(self, choices: Choices, period: ExtendedPeriod, seed: int) -> None:
        self._choices, self._problem, self._seed = choices, choices.problem, seed
        self.stop = np.zeros(1, dtype=np.int64)
        self.judge = TrialJudge(choices, period, Deadline(None, _Stopped(self.stop)), compiles=True)

    def try_design(self, chosen: Ints, heads: dict[str, float], best: Trial) -> Trial | None:
        """Run a design. Returns None if EPANET cannot solve it, or the search has ended."""
        try:
            return self.judge.judge(chosen, heads, math.inf if best.violation else best.cost)
        except (HydraulicsError, CancelledError):
            return None

    def move(self, best: Trial, allowance: Floats, number: int) -> MoveResult:
        """Look for a design that beats `best`.

        Beyond its spare inflow, a tank may at first lose about its `allowance`, as a share of its
        mean flow. A lower level often brings that back, which the spare inflow does not foresee.
        """
        generator = np.random.default_rng([self._seed, number])
        allowance = allowance * np.exp(_ALLOWANCE_SPREAD * generator.normal(size=len(allowance)))
        allowance *= generator.random(len(allowance)) < 0.5
        base, failing, further = best, frozenset[str](), self._failing_instants(best)
        caution, futile = _FIRST_HEADS[number] if number < len(_FIRST_HEADS) else 0.0, 0
        for attempt in range(len(_SPARE_SHARES)):
            in_hand = _HEAD_PER_ATTEMPT * (1 + attempt) + caution
            posed = surrogate(
                self._problem,
                base.run,
                base.tanks,
                _allowed_losses(base, allowance, attempt).tolist(),
                generator,
                [lowered(loading, _HEAD_PER_ATTEMPT) for loading in further],
                in_hand,
            )
            choices = replace(with_energy_costs(self._choices, base.run, generator), problem=posed)
            is_fresh = (
                base.violation > _LARGE_VIOLATION if attempt else generator.random() < _FRESH_SHARE
            )
            chosen, heads = self._anneal(choices, base, number, attempt, is_fresh)
            if self.stop[0]:
                break
            if not _may_pay(choices, chosen, heads, base, best):
                futile += 1
                if not attempt or futile > _FUTILE_REPAIRS:
                    break
                continue
            if (trial := self.try_design(chosen, heads, best)) is None:
                break
            if not attempt:
                failing = frozenset(tank for tank, slack in trial.tanks.items() if slack.shortfall)
            if not trial.violation or trial.rank < best.rank:
                return MoveResult(trial, failing)
            further += self._failing_instants(trial)
            if not attempt or trial.violation < _SETBACK * base.violation + _LARGE_VIOLATION:
                base, saving = trial, max(1 - trial.cost / max(best.cost, 1e-9), 0.0)
                caution = _HEAD_PER_SAVING * saving
        return MoveResult(None, failing)

    def _failing_instants(self, trial: Trial) -> list[Loading]:
        too_low = tightest_steps(pressure_margins(self._problem, trial.run), 0.0, _FAILING_STEPS)
        steps = (*too_low, *trial.failing_steps[:_FAILING_STEPS])
        return [instant(self._problem, trial.run, step) for step in steps]

    def _anneal(
        self, choices: Choices, base: Trial, number: int, attempt: int, is_fresh: bool
    ) -> tuple[Ints, dict[str, float]]:
        """Make one run of the steady search. Returns each pipe's choice, and the source heads."""
        sources, solver = head_ranges(self._problem), open_solver(choices)
        with np.errstate(all="ignore"):
            space = build_space(choices, solver)
            worker = AnnealingWorker(solver, space, self.stop)
            heads = np.array([base.design.source_heads[source] for source in sources])
            start = worker.evaluate(base.chosen[np.unique(choices.leader)], heads)
            worker.active_loadings = np.flatnonzero(
                [
                    loading.kind not in ONE_OF_MANY or bool(loading.state.min_inflow)
                    for loading in choices.problem.loadings
                ]
            )
            worker.activate_loadings(_NEARLY_BINDING)
            work = _WORK_PER_PIPE if has_numba() else _INTERPRETED_WORK_PER_PIPE
            run = AnnealingRun(
                (self._seed, number * len(_SPARE_SHARES) + attempt),
                work * max(len(space.options.movable), _MIN_PIPES),
                math.inf,
                0.0 if attempt else _RUN_LENGTH,
                None if is_fresh else start,
                start,
                worker.active_loadings,
            )
            finder = FlowPatternFinder(worker, fit_cost_curves(space.options))
            found = ranked(execute_run(run, choices, finder, lambda _: None).found)[0]
        found_heads = dict(zip(sources, found.source_heads.tolist(), strict=True))
        return found.chosen[pipe_decisions(choices)], found_heads


def _allowed_losses(base: Trial, allowance: Floats, attempt: int) -> Floats:
    """The inflow that each tank may lose, in m³/s. It is negative for one that must gain."""
    spare, mean_flow = np.array([(t.spare_inflow, t.mean_flow) for t in base.tanks.values()]).T
    to_lose = _SPARE_SHARES[attempt] * spare + (not attempt) * allowance * mean_flow
    return np.where(spare < 0, _OVERSHOOT * spare - _EXTRA_GAIN * attempt * mean_flow, to_lose)


def _may_pay(
    choices: Choices, chosen: Ints, heads: dict[str, float], base: Trial, best: Trial
) -> bool:
    """Whether a design is new, and might beat the best. Other source heads are always tried."""
    if heads != base.design.source_heads:
        return True
    pipes = np.arange(len(chosen))
    cost = base.cost + (choices.cost[pipes, chosen] - choices.cost[pipes, base.chosen]).sum()
    return bool((chosen != base.chosen).any() and (best.violation or cost < best.cost))
