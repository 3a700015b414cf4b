"""Local search on a surrogate model, with each result simulated in EPANET.

The best plan of a walk on the surrogate is simulated, and the next walk begins there, with the
surrogate corrected to agree with it. So a plan that EPANET finds slightly infeasible is repaired.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.arrays import Floats
from .decision_variables import CandidateSchedule
from .neighbourhood import Neighbourhood
from .schedule_evaluator import ScheduleEvaluator, ScheduleTrial
from .successive_milp import SuccessiveMilp
from .surrogate import Surrogate
from .surrogate_walk import SurrogateWalk

# The charge for each hour of a pump that a walk changes, which acts as a trust region.
_LEAST_CHARGE, _REPAIR_CHARGE, _MOST_CHARGE, _CHARGE_FACTOR = 2e-5, 1e-3, 2e-2, 4.0
_LEAST_GAIN = 5e-4  # of the scaled objective
_IDLE_WALKS = 6  # after so many without a gain, go back to the best plan
_FAR_FROM_FEASIBLE = 5.0
_WALKS_PER_GROUP, _LEAST_WALKS = 2, 12  # made on one linear model, whose cost grows with the groups


class LocalSearch:
    """Repairs and improves plans by changing a few hours at a time."""

    def __init__(
        self,
        evaluator: ScheduleEvaluator,
        successive: SuccessiveMilp,
        weights: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._evaluator, self._successive, self._weights = evaluator, successive, weights
        self._surrogate = Surrogate(evaluator, successive.lineariser, weights)
        neighbourhood = Neighbourhood(evaluator.variables, successive.groups, rng)
        self._walk = SurrogateWalk(self._surrogate, neighbourhood, evaluator.deadline)

    def improve(
        self,
        plan: CandidateSchedule,
        patience: int,
        report: Callable[[], None],
        near: ScheduleTrial | None = None,
    ) -> None:
        """Walk from a plan until `patience` walks in a row gain nothing.

        The network is linearised around `near` if that is given, and else around the plan.
        """
        evaluator, weights, surrogate = self._evaluator, self._weights, self._surrogate
        if near:
            surrogate.use(self._successive.measure(near.plan))
        best, best_day = current, day = evaluator.replay_with_active_valves(plan)
        if not near:
            surrogate.use(self._successive.linearise(current.plan, day))
        idle, walks, charge = 0, 0, self._first_charge()
        while idle < patience:
            report()
            walks += 1
            if walks % max(_WALKS_PER_GROUP * len(self._successive.groups), _LEAST_WALKS) == 0:
                surrogate.use(self._successive.linearise(best.plan, best_day))
            surrogate.anchor(current.plan, day)
            proposed = self._walk.run(current.plan, charge, is_repair=current.violation > 0)
            trial, tried_day = evaluator.replay_with_active_valves(proposed)
            surrogate.learn(tried_day)
            idle = 0 if trial.gains_on(best, weights, _LEAST_GAIN) else idle + 1
            if trial.violation >= current.violation > 0 or trial.violation > _FAR_FROM_FEASIBLE:
                charge = min(charge * _CHARGE_FACTOR, _MOST_CHARGE)
            elif not trial.violation:
                charge = max(charge / _CHARGE_FACTOR, _LEAST_CHARGE)
            if (
                not current.violation
                or trial.violation < 2 * current.violation + _FAR_FROM_FEASIBLE
            ):
                current, day = trial, tried_day
            if trial.rank(weights) < best.rank(weights):
                best, best_day = trial, tried_day
            elif idle % _IDLE_WALKS == 0:
                current, day, charge = best, best_day, self._first_charge()

    def _first_charge(self) -> float:
        """Until some plan keeps every limit, few changes matter more than cheap ones."""
        return _REPAIR_CHARGE if self._evaluator.best(self._weights).violation else _LEAST_CHARGE
