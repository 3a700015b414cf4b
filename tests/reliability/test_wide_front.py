"""A front over a wide range of budgets, against the exact optima of a long main."""

from itertools import pairwise

import numpy as np
import pytest
from reliability.layouts import QUIET, junction, reservoir

from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Action, Network, Pipe
from waterwright.engine.model.problem import Problem, SearchSettings
from waterwright.engine.model.reliability import ReliabilityMeasure
from waterwright.engine.model.rules import Rules
from waterwright.engine.reliability.tradeoff.index_search import find_index_front
from waterwright.engine.reliability.tradeoff.search import ParetoSearch
from waterwright.engine.sizing.choices import list_choices

PIPES, LENGTH, DEMAND, HEAD, MIN_PRESSURE = 40, 100.0, 1e-3, 60.0, 20.0
BORES = np.array([0.08, 0.1, 0.15, 0.2, 0.3, 0.4])
PRICES = 600 * BORES**1.5


def long_main():
    nodes = (reservoir("R", HEAD), *(junction(f"N{n}", 0, 1000 * DEMAND) for n in range(PIPES)))
    pipes = tuple(
        Pipe(f"P{end.id}", start.id, end.id, LENGTH, Action.NEW, None, 130.0)
        for start, end in pairwise(nodes)
    )
    sizes = tuple(Size(bore, bore, price) for bore, price in zip(BORES, PRICES, strict=True))
    return Problem(Network(nodes, pipes), Catalogue(sizes), Rules(MIN_PRESSURE))


def by_hand(chosen):
    """Cost and network resilience of each row of sizes, or no resilience if pressure is short."""
    bore, flow = BORES[chosen], DEMAND * np.arange(PIPES, 0, -1)
    loss = 10.667 * LENGTH * (flow / 130) ** 1.852 / bore**4.871
    surplus = HEAD - MIN_PRESSURE - loss.cumsum(axis=1)
    onward = np.column_stack([bore[:, 1:], bore[:, -1]])
    uniformity = (bore + onward) / 2 / np.maximum(bore, onward)
    index = (uniformity * surplus).mean(axis=1) / (HEAD - MIN_PRESSURE)
    return LENGTH * PRICES[chosen].sum(axis=1), np.where(surplus[:, -1] >= 0, index, 0.0)


def designs_of_up_to_three_sizes():
    """Every main that narrows at most twice."""
    first, second = np.triu_indices(PIPES)
    reach = (np.arange(PIPES) >= first[:, None]) * 1 + (np.arange(PIPES) >= second[:, None])
    sizes = [(a, b, c) for a in range(len(BORES)) for b in range(a + 1) for c in range(b + 1)]
    return np.array(sizes)[:, reach].reshape(-1, PIPES)


@pytest.mark.parametrize("seed", range(3))
def test_a_short_search_matches_every_simple_taper_at_any_budget(seed):
    problem, tapers = long_main(), designs_of_up_to_three_sizes()
    cost, index = by_hand(tapers)
    cheapest = np.where(index > 0, cost, np.inf).argmin()
    start = list_choices(problem).design(tapers[cheapest], "given")
    budgets = np.geomspace(1.05 * cost[cheapest], 1.001 * cost.max(), 60)
    objective, budget_range = ReliabilityMeasure.NETWORK_RESILIENCE, (cost[cheapest], budgets[-1])
    with ParetoSearch(
        problem, objective, start, budget_range, SearchSettings(seed), QUIET
    ) as search:
        search.total_work = 1e6
        front, _ = find_index_front(search)
    assert front.score == pytest.approx(by_hand(front.chosen)[1], abs=5e-4)
    found = front.score[[front.best_within(budget) for budget in budgets]]
    shortfall = np.array([index[cost <= budget].max() for budget in budgets]) - found
    assert shortfall.max() < 2e-3
