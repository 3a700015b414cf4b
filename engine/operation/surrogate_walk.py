"""A walk from plan to neighbouring plan, judged by the surrogate model alone.

Each step takes the best of many random neighbours, even if it is worse. The walk may break limits,
at penalties that rise while a limit is broken and fall while it holds (strategic oscillation).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.arrays import Flags, Floats, Ints
from ..optimize.deadline import Deadline
from .decision_variables import CandidateSchedule
from .neighbourhood import Neighbourhood
from .surrogate import Surrogate

_NEIGHBOURS = 160
_FREE_STEPS, _CLOSING_STEPS = 20, 14  # in the closing steps no penalty falls
# Penalties for a tankful, against objectives that are scaled to about 1.
_LEAST_PENALTY, _FIRST_PENALTY, _STRICT_PENALTY = 0.003, 0.3, 100.0
_PENALTY_RISE, _CLOSING_RISE, _PENALTY_FALL = 1.4, 2.5, 0.8
_POSITION_RADIUS = 0.2  # from where the model was measured
_SWITCHES_PER_POSITION = 5.0  # a setting's whole range counts as so many pumps switched
_LEAST_GAIN = 1e-4
_MOST_COMBINED = 40


class SurrogateWalk:
    """Walks on a surrogate. The penalties that one walk has learnt carry over to the next."""

    def __init__(self, surrogate: Surrogate, neighbourhood: Neighbourhood, deadline: Deadline):
        self._surrogate, self._neighbourhood, self._deadline = surrogate, neighbourhood, deadline
        self._penalties = np.full(surrogate.limit_count, _FIRST_PENALTY)

    def run(self, start: CandidateSchedule, charge: float, is_repair: bool) -> CandidateSchedule:
        """The best other plan seen from `start`, at a `charge` for each hour of a pump changed."""
        self._start, self._charge = start, charge
        self._least_distance = 1e-9 if is_repair else 1.0
        self._best, self._best_score = start, math.inf
        plan = start
        for _ in range(0 if is_repair else _FREE_STEPS):
            plan, is_broken = self._step(plan, self._penalties)
            factors = np.where(is_broken, _PENALTY_RISE, _PENALTY_FALL)
            self._penalties = (self._penalties * factors).clip(_LEAST_PENALTY, _STRICT_PENALTY)
        penalties = np.maximum(self._penalties, _FIRST_PENALTY * is_repair)
        for _ in range(_CLOSING_STEPS):
            plan, is_broken = self._step(plan, penalties)
            penalties = np.minimum(penalties * _CLOSING_RISE**is_broken, _STRICT_PENALTY)
        return self._best

    def _step(self, plan: CandidateSchedule, penalties: Floats) -> tuple[CandidateSchedule, Flags]:
        """The next plan, and which of its limits are broken."""
        self._deadline.check()
        running, positions = self._neighbourhood.draw(plan, _NEIGHBOURS)
        running[:, 0], positions[:, 0] = plan.running, plan.positions
        positions = self._trusted(positions)
        score, shortfalls = self._judge(running, positions, penalties)
        switched, gain = (running != plan.running[:, None]).any(axis=0), score[0] - score
        order = np.argsort(score, kind="stable")
        order = order[(switched.any(axis=1) | (gain > _LEAST_GAIN))[order]]
        chosen = order[0] if len(order) else 0
        gaining = order[gain[order] > 0][:_MOST_COMBINED]
        if len(apart := gaining[self._neighbourhood.independent(switched[gaining])]) > 1:
            # Changes to different groups mostly add up: try the best, the best two, and so on.
            running = _accumulate(running[:, apart], plan.running)
            positions = self._trusted(_accumulate(positions[:, apart], plan.positions))
            score, shortfalls = self._judge(running, positions, penalties)
            chosen = score.argmin()
        return CandidateSchedule(running[:, chosen], positions[:, chosen]), shortfalls[chosen] > 0

    def _trusted(self, positions: Floats) -> Floats:
        measured, start = self._surrogate.model.plan.positions, self._start.positions
        low = np.minimum(measured - _POSITION_RADIUS, start).clip(0)
        high = np.maximum(measured + _POSITION_RADIUS, start).clip(max=1)
        return np.asarray(np.minimum(np.maximum(positions, low[:, None]), high[:, None]))

    def _judge(self, running: Ints, positions: Floats, penalties: Floats) -> tuple[Floats, Floats]:
        """Each plan's score and shortfalls. The best under strict penalties is remembered."""
        prediction, start = self._surrogate.predict(running, positions), self._start
        moved = np.abs(positions - start.positions[:, None]).sum(axis=0).sum(axis=1)
        switches = np.abs(running - start.running[:, None]).sum(axis=0).sum(axis=1)
        distance = switches + _SWITCHES_PER_POSITION * moved
        cost = prediction.objective + self._charge * distance
        strict = cost + _STRICT_PENALTY * prediction.shortfalls.sum(axis=1)
        strict[distance < self._least_distance] = math.inf
        if strict[best := strict.argmin()] < self._best_score:
            self._best = CandidateSchedule(running[:, best].copy(), positions[:, best].copy())
            self._best_score = strict[best]
        return cost + prediction.shortfalls @ penalties, prediction.shortfalls


def _accumulate(changed: NDArray[Any], original: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(original[:, None] + (changed - original[:, None]).cumsum(axis=1))
