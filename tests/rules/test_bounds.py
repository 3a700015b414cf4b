"""The bounds that prove a gap, against exact fronts on trees small enough to have them."""

from dataclasses import replace

import numpy as np
import pytest
from rules.schemes import edit, problem, random_tree

from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.optimize.deadline import Deadline
from waterwright.engine.sizing.branched import methods
from waterwright.engine.sizing.branched.bound import lower_bound
from waterwright.engine.sizing.branched.dynamic_programming import cheapest_choices
from waterwright.engine.sizing.branched.formulation import SplitLengthProgram
from waterwright.engine.sizing.branched.relaxation import relax
from waterwright.engine.sizing.branched.search import peak_forest
from waterwright.engine.sizing.branched.tree import Tree
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.sizing.run import size

NO_DEADLINE = Deadline(None, Progress())


def tree(count, seed):
    network = random_tree(count, seed, reach=(2, 6, 30)[seed % 3])
    if seed % 2:
        network = edit(network, **{"5": {"outlet_pressure": 55.0, "elevation": 5.0}})
    pumping = {"head_cost": 40.0 * count} if seed % 4 > 1 else {}
    return Tree(list_choices(problem(network, **pumping)), Progress())


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_lies_between_the_bound_and_the_thinned_design(seed):
    forest = peak_forest(tree(45, seed))
    exact, primal_dual = cheapest_choices(forest, 10**7), relax(forest, NO_DEADLINE).primal_dual
    thinned = cheapest_choices(forest, 8, primal_dual)
    assert exact.is_exact.all() and not thinned.is_exact.all()
    assert exact.cost <= thinned.cost + 1e-6
    any_dual_value = np.random.default_rng(seed).uniform(0, 3000, len(forest.min_head))
    for dual_value in (primal_dual.dual_value, any_dual_value):
        for cells in (7, 200):
            assert (
                lower_bound(forest, thinned, dual_value, cells, NO_DEADLINE.check)
                <= exact.cost + 1e-6
            )
    on_fine_grid = lower_bound(forest, thinned, primal_dual.dual_value, 2**15, NO_DEADLINE.check)
    assert exact.cost * (1 - 2e-3) <= on_fine_grid <= exact.cost + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_fronts_agree_with_the_integer_program(seed):
    model = tree(18, seed)
    every = np.ones(len(model.pipe), dtype=bool)
    outcome = SplitLengthProgram(model, model.allowed, {0: every}, every, NO_DEADLINE).solve(
        0.0, 10**6
    )
    assert cheapest_choices(peak_forest(model), 10**7).cost == pytest.approx(
        outcome.candidate.cost, rel=1e-6
    )


@pytest.mark.parametrize("seed", range(4))
def test_steps_that_join_late_reach_the_whole_programs_optimum(seed):
    model = tree(350, seed)
    every = np.ones(len(model.pipe), dtype=bool)
    whole = SplitLengthProgram(model, model.allowed, {0: every}, None, NO_DEADLINE).solve()
    design = methods.split(model.problem, SearchSettings(), Progress())
    assert design.lower_bound == pytest.approx(whole.bound, rel=1e-6)


def test_a_thousand_pipes_are_proved_within_a_twentieth_of_a_percent():
    network = random_tree(1000, 5, reach=40)
    task = problem(
        replace(network, pipes=tuple(replace(p, length=p.length / 2) for p in network.pipes))
    )
    result = size(task, "auto", SearchSettings(), Progress())
    assert result.check_result.feasible and result.gap <= 0.0005
