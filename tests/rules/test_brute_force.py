"""Every feature, in random company, against trying all designs in EPANET."""

from functools import cache

import pytest
from rules.brute_force import FEATURES, least_cost, random_features, random_problem

from waterwright.engine.hydraulics.check import check
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.sizing import looped
from waterwright.engine.sizing.branched.methods import discrete, split
from waterwright.engine.sizing.run import size

PAIRS = list(zip(FEATURES[:15], FEATURES[15:], strict=True))


@cache
def problem_and_optimum(pair, is_looped=False):
    seed = FEATURES.index(pair[0])
    problem = random_problem(seed, random_features(seed, 1) | set(pair), is_looped)
    return problem, least_cost(problem)


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_discrete_finds_and_proves_the_optimum(pair):
    problem, best = problem_and_optimum(pair)
    design = discrete(problem, SearchSettings(), Progress())
    check_result = check(problem, design, Progress())
    assert check_result.feasible == (best is not None)
    assert design.lower_bound == pytest.approx(best or float("inf"), rel=1e-5)
    assert best is None or check_result.cost == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_split_meets_its_bound_and_is_never_dearer(pair):
    problem, best = problem_and_optimum(pair)
    design = split(problem, SearchSettings(), Progress())
    check_result = check(problem, design, Progress())
    assert design.lower_bound == pytest.approx(
        check_result.cost if check_result.feasible else float("inf"), rel=1e-5
    )
    assert best is None or (check_result.feasible and check_result.cost <= best * (1 + 1e-5))


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_conventional_beats_no_optimum(pair):
    problem, best = problem_and_optimum(pair)
    check_result = size(problem, "conventional", SearchSettings(), Progress()).check_result
    assert not check_result.feasible or check_result.cost >= best * (1 - 1e-5)


@pytest.mark.parametrize(
    ("pair", "is_looped"),
    [
        *((pair, False) for pair in PAIRS[::2]),
        (("pumped", "taper"), True),
        (("fire", "keep"), True),
    ],
)
@pytest.mark.slow
def test_anneal_finds_the_optimum(pair, is_looped):
    problem, best = problem_and_optimum(pair, is_looped)
    check_result = check(problem, looped.anneal(problem, SearchSettings(), Progress()), Progress())
    assert check_result.feasible == (best is not None)
    assert best is None or check_result.cost == pytest.approx(best, rel=1e-4)
