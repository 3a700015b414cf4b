import os
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from reliability.layouts import QUIET, changed, every_design, grid, pipe, pumped, ring, true_front

from waterwright.engine.hydraulics.check import check
from waterwright.engine.model.catalogue import Catalogue, Size
from waterwright.engine.model.network import Action
from waterwright.engine.model.problem import Pumping, SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.reliability import Budget, ReliabilityMeasure, TradeOffRequest
from waterwright.engine.model.rules import Loading, LoadingKind
from waterwright.engine.optimize.deadline import Deadline
from waterwright.engine.reliability.indices import required_pressures, steady_state_indices
from waterwright.engine.reliability.tradeoff import curve as curves
from waterwright.engine.reliability.tradeoff import satisfaction_search, search
from waterwright.engine.reliability.tradeoff.index_search import find_index_front
from waterwright.engine.reliability.tradeoff.pareto_front import by_hypervolume_gain, non_dominated
from waterwright.engine.reliability.tradeoff.rating import FrontRater
from waterwright.engine.sizing.run import size

INDICES = list(ReliabilityMeasure)[:4]


def reinforced():
    """An old main to parallel, an old pipe to replace, and a size that means "not built"."""
    problem = ring()
    _, _, *rest = problem.network.pipes
    old = pipe("RA", 310.0, 90, action=Action.PARALLEL), pipe("AB", 420.0, 100)
    rest[0] = pipe("BC", 370.0, 70, action=Action.REPLACE)
    sizes = (Size(0.0, 0.0, 0.0), *problem.catalogue.sizes[::2])
    return replace(changed(problem, pipes=(*old, *rest)), catalogue=Catalogue(sizes))


def with_fires():
    fires = (Loading(f"fire {n}", LoadingKind.FIRE, 1.0, n, 0.012, 10.0) for n in "BCD")
    return replace(ring(), loadings=(Loading(), *fires))


PROBLEMS = {
    "ring": lambda: ring(max_velocity=1.6),
    "pumped": lambda: pumped(None),
    "reinforced": reinforced,
    "fires": with_fires,
}


@cache
def enumerated(name):
    problem = PROBLEMS[name]()
    return problem, every_design(problem)


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    """The least cost is found once for each problem, and the searches are cut down."""
    monkeypatch.setattr("waterwright.engine.sizing.looped.search._TOTAL_WORK_PER_PIPE", 4e4)
    monkeypatch.setattr(search, "_TOTAL_WORK_PER_PIPE", 5e3)
    monkeypatch.setattr(search, "_MIN_TOTAL_WORK", 2e5)
    monkeypatch.setattr(satisfaction_search, "_MAX_EVALUATIONS", 60)
    monkeypatch.setattr(curves, "size", lambda problem, *_: least_cost(problem))


@cache
def least_cost(problem):
    return size(problem, "auto", SearchSettings(), QUIET)


def curve_of(problem, objective, share=1.0, seed=0, threads=None, **more):
    request = TradeOffRequest(objective, Budget(share=share), **more)
    return curves.trade_off(problem, request, SearchSettings(seed, threads=threads), QUIET)


def points(curve):
    return np.array([(offer.cost, offer.scores[curve.objective]) for offer in curve.designs])


def assert_true_front(name, objective, is_exhaustive):
    problem, designs = enumerated(name)
    curve = curve_of(problem, objective, share=3.0)
    expected = true_front(designs, objective, curve.budget)
    assert curve.is_exhaustive == is_exhaustive and len(expected) > 1
    assert points(curve) == pytest.approx(np.array(expected), abs=1e-5)


@pytest.mark.parametrize("objective", ReliabilityMeasure)
def test_the_curve_of_a_small_network_is_the_true_front(objective):
    assert_true_front("ring", objective, is_exhaustive=True)


@pytest.mark.parametrize("objective", INDICES)
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_search_finds_the_true_front_without_enumerating(name, objective, monkeypatch):
    monkeypatch.setattr(search.ParetoSearch, "enumerate_designs", lambda _: None)
    assert_true_front(name, objective, is_exhaustive=False)


@pytest.mark.parametrize("name", ["ring", "reinforced"])
def test_so_does_the_search_for_demand_satisfaction(name, monkeypatch):
    monkeypatch.setattr(search.ParetoSearch, "enumerate_designs", lambda _: None)
    monkeypatch.setattr(satisfaction_search, "_MAX_EVALUATIONS", 150)
    monkeypatch.setattr(satisfaction_search, "_NEIGHBOURS_AFTER", 15)
    assert_true_front(name, ReliabilityMeasure.DEMAND_SATISFACTION, is_exhaustive=False)


@pytest.mark.parametrize("objective", INDICES)
@pytest.mark.parametrize("name", ["pumped", "reinforced"])
def test_the_kernels_score_as_the_indices_do(name, objective):
    problem = PROBLEMS[name]()
    start, budget_range = least_cost(problem).design, (0.0, 1e9)
    with search.ParetoSearch(
        problem, objective, start, budget_range, SearchSettings(), QUIET
    ) as pareto_search:
        every = pareto_search.enumerate_designs()
    assert len(every) > 10
    for row in range(0, len(every), 5):
        check_result = check(problem, pareto_search.design(every, row), QUIET)
        required = required_pressures(problem, len(check_result.built.network.nodes))
        expected = steady_state_indices(
            check_result.built.network, check_result.built_peak, required
        )[objective]
        assert (every.cost[row], every.score[row]) == pytest.approx(
            (check_result.cost, expected), 2e-4
        )


def test_on_a_grid_each_objective_is_best_served_by_its_own_search():
    problem = grid(6, mm=None)
    sizes = (Size(mm / 1000, mm / 1000, 2 + 0.01 * mm**1.6) for mm in (25, 40, 63, 90, 125, 200))
    problem = replace(problem, catalogue=Catalogue(tuple(sizes)))
    best = {o: curve_of(problem, o, share=0.15, points=2).designs[-1] for o in ReliabilityMeasure}
    for objective, offer in best.items():
        assert check(problem, offer.design, QUIET).feasible
        assert offer.cost <= 1.15 * least_cost(problem).check_result.cost + 1e-6
        assert offer is max(best.values(), key=lambda each: each.scores[objective])


def test_a_seed_gives_one_curve_on_any_number_of_threads():
    runs = (
        curve_of(grid(4), ReliabilityMeasure.ENTROPY, 0.3, 5, threads, points=5)
        for threads in (1, 3)
    )
    one, three = map(points, runs)
    assert len(one) == 5
    assert one == pytest.approx(three, abs=1e-9)


def test_the_curve_starts_with_the_best_design_for_the_lowest_budget():
    problem, designs = enumerated("ring")
    curve = curve_of(problem, ReliabilityMeasure.RESILIENCE, 0.6, lowest=Budget(share=0.3))
    first = true_front(designs, ReliabilityMeasure.RESILIENCE, 1.3 * curve.cheapest.cost)[-1]
    assert first[0] > curve.cheapest.cost
    assert points(curve)[0] == pytest.approx(first, abs=1e-5)


def test_a_least_cost_that_the_search_undercuts_is_replaced(monkeypatch):
    problem, designs = enumerated("ring")
    strict = size(ring(max_velocity=0.95), "conventional", SearchSettings(), QUIET)
    monkeypatch.setattr(curves, "size", lambda *_: replace(strict, failure=None))
    curve = curve_of(problem, ReliabilityMeasure.RESILIENCE, 0.2)
    least = min(cost for cost, _ in designs)
    assert strict.check_result.cost > curve.cheapest.cost == pytest.approx(least)
    expected = true_front(designs, ReliabilityMeasure.RESILIENCE, 1.2 * least)
    assert points(curve) == pytest.approx(np.array(expected), abs=1e-5)


def test_a_free_head_stays_and_a_pumped_one_is_bought():
    problem = ring()
    source, *others = problem.network.nodes
    free = changed(problem, nodes=(replace(source, head=None, max_head=60.0), *others))
    curve = curve_of(free, ReliabilityMeasure.RESILIENCE, points=4)
    assert (
        len({offer.design.source_heads["R"] for offer in curve.designs}) == 1 < len(curve.designs)
    )

    low = changed(problem, nodes=(replace(source, elevation=10.0, head=10.0), *others))
    curve = curve_of(
        replace(low, pumping=Pumping(("R",), 300.0)), ReliabilityMeasure.RESILIENCE, 0.4, points=4
    )
    first, last = curve.cheapest, curve.designs[-1]
    assert last.design.source_heads["R"] > first.design.source_heads["R"] + 1
    assert 0.99 * curve.budget < last.cost <= curve.budget * (1 + 1e-9)


class WarningRecorder(Progress):
    def __init__(self):
        self.lines = []

    def warn(self, message):
        self.lines.append(message)


def test_past_the_time_limit_only_the_ends_of_the_curve_are_rated():
    problem, designs = enumerated("ring")
    whole = curve_of(problem, ReliabilityMeasure.RESILIENCE, 3.0)
    request = TradeOffRequest(ReliabilityMeasure.RESILIENCE, Budget(share=3.0), points=200)
    log = WarningRecorder()
    budget_range, start = (whole.cheapest.cost, whole.budget), whole.cheapest.design
    with search.ParetoSearch(
        problem, request.objective, start, budget_range, SearchSettings(), QUIET
    ) as pareto_search:
        front, _ = find_index_front(pareto_search)
    curve = FrontRater(pareto_search, request, log).fill_curve(
        whole, front, 200, deadline=Deadline(0.0)
    )
    expected = true_front(designs, request.objective, whole.budget)
    assert points(curve) == pytest.approx(np.array(expected)[[0, -1]], abs=1e-5)
    assert curve.designs_found == len(expected) > 2
    assert "let 2 designs be rated" in log.lines[0]


@pytest.mark.parametrize(
    "objective", [ReliabilityMeasure.ENTROPY, ReliabilityMeasure.DEMAND_SATISFACTION]
)
def test_a_limit_too_short_to_rate_a_design_gives_the_cheapest_and_says_so(objective):
    request, log = TradeOffRequest(objective, Budget(share=1.0), points=200), WarningRecorder()
    curve = curves.trade_off(ring(), request, SearchSettings(time_limit=1e-6), log)
    assert [offer.cost for offer in curve.designs] == [least_cost(ring()).check_result.cost]
    assert "more than its time limit" in log.lines[0]


def test_dominated_designs_go_and_the_rest_are_ordered_by_hypervolume():
    cost, score = np.array([3.0, 1, 2, 2, 4, 5]), np.array([5.0, 1, 4, 3, 5, 6])
    assert non_dominated(cost, score) == [1, 2, 0, 5]
    order = by_hypervolume_gain(np.array([1.0, 2, 3, 5]), np.array([1.0, 4, 5, 6]))
    assert order.tolist() == [0, 3, 1, 2]


def test_the_annealing_also_runs_uncompiled():
    script = """
from reliability.layouts import QUIET, ring
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.reliability import ReliabilityMeasure
from waterwright.engine.reliability.tradeoff import index_search, search
from waterwright.engine.sizing.run import size
search.ParetoSearch.enumerate_designs = lambda _: None
search._TOTAL_WORK_PER_PIPE, search._MIN_TOTAL_WORK = 1e4, 0
problem, settings = ring(max_velocity=1.6), SearchSettings()
start = size(problem, "conventional", settings, QUIET).design
for objective in list(ReliabilityMeasure)[1:4:2]:
    with search.ParetoSearch(problem, objective, start, (3e4, 6e4), settings, QUIET) as s:
        print(index_search.find_index_front(s)[0].score[-1])
"""
    settings = {
        **os.environ,
        "NUMBA_DISABLE_JIT": "1",
        "PYTHONPATH": str(Path(__file__).parents[1]),
    }
    ran = subprocess.run(
        [sys.executable, "-c", script], env=settings, capture_output=True, text=True
    )
    assert ran.returncode == 0, ran.stderr
    best = [true_front(enumerated("ring")[1], o, 6e4)[-1][1] for o in INDICES[1::2]]
    assert list(map(float, ran.stdout.split())) == pytest.approx(best, rel=0.02)
