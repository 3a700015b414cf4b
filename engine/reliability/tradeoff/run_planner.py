"""Where on the Pareto front each annealing run works, and from which design."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.arrays import Floats
from ...model.reliability import ReliabilityMeasure
from .neighbours import shifted_variants, uniform_variants
from .pareto_front import ParetoFront, by_hypervolume_gain, concatenate
from .search import ParetoSearch
from .worker import ParetoRun

_LANDMARKS = 100  # designs that stand for the front
_GOLDEN_RATIO = 0.6180339887  # its multiples spread evenly over 0 to 1, however many are taken
_LEAST_SWEEP = 0.04  # of the front
_LEAST_TOP_SHARE, _RESTART_SHARE = 0.1, 0.2  # of the runs


class RunPlanner:
    """Spreads runs over the front as a curve's designs are spread: most where it is steep.

    The design for the top budget is the one most often wanted. It gets half of the runs where the
    budgets are close together, and fewer the more curve there is to cover.
    """

    def __init__(self, search: ParetoSearch) -> None:
        self._search, self._generator = search, search.generator
        self._low, self._high = search.budget_range
        ratio = self._low / self._high if self._high > 0 else 1.0
        self.top_share = max(0.55 * ratio, _LEAST_TOP_SHARE)
        self._runs, self._top_runs, self._offset = 0, 0, self._generator.uniform()

    def draw(self, front: ParetoFront, count: int) -> list[ParetoRun]:
        """Draw the next runs. Each cools at one cost, and then sweeps along the front."""
        front = front[front.best_within(self._low) :]
        rows = np.sort(by_hypervolume_gain(front.cost, front.score)[:_LANDMARKS])
        costs = np.unique(np.clip([*front.cost[rows], self._high], self._low, self._high))
        return [self._next_run(front, costs) for _ in range(count)]

    def _next_run(self, front: ParetoFront, costs: Floats) -> ParetoRun:
        spread_runs = self._runs - self._top_runs
        # Early runs sweep far, so that even a short search covers the whole front.
        sweep = max(2 / (2 + spread_runs), _LEAST_SWEEP)
        self._runs += 1
        if self._top_runs < self.top_share * self._runs:
            self._top_runs += 1
            ends = 1.0, 1.0 if self._top_runs % 2 else 1 - sweep
        elif spread_runs == 0:
            ends = 0.0, 1.0
        elif self._generator.uniform() < _RESTART_SHARE and (run := self._restart(front)):
            return run
        else:
            # The margin gives the two ends as many visits as the rest.
            middle = (self._offset + spread_runs * _GOLDEN_RATIO) % 1 * (1 + sweep / 2) - sweep / 4
            half = self._generator.choice([-0.5, 0.5]) * sweep
            ends = middle - half, middle + half
        target, final_target = np.interp(ends, np.linspace(0, 1, len(costs)), costs).tolist()
        return replace(self._search.random_run(target), final_target=final_target)

    def _restart(self, front: ParetoFront) -> ParetoRun | None:
        """Draw a run from a design with most of its sizes changed, if one is within the budgets.

        It may break the rules: with every pipe large, water runs too fast between the sources.
        """
        options, generator = self._search.space.options, self._generator
        budget = self._low + (self._high - self._low) * generator.uniform() ** 2
        base = front[[front.best_within(budget)]]
        variants = shifted_variants(options, base)
        is_uniformity_scored = self._search.objective is ReliabilityMeasure.NETWORK_RESILIENCE
        if is_uniformity_scored and generator.uniform() < 0.7:
            variants = concatenate(variants, uniform_variants(options, base))
        decisions = np.arange(len(options.count))
        extra = options.cost[decisions, variants.chosen] - options.cost[decisions, base.chosen]
        variants = replace(variants, cost=base.cost + extra.sum(axis=1))
        is_near = (variants.cost >= self._low) & (variants.cost <= 1.1 * self._high)
        rows = np.flatnonzero(is_near & extra.any(axis=1))
        if not len(rows):
            return None
        start = variants[[generator.choice(rows)]]
        costs = start.cost[0] * np.exp([0.0, generator.normal(0.0, 0.1)])
        target, final_target = np.clip(costs, self._low, self._high).tolist()
        return replace(self._search.random_run(target), final_target=final_target, start=start)
