"""Priced changes of size, few sizes, no pipe above its feed, and loops that work with a pipe shut.

The optima come from trying every design in EPANET.
"""

import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from rules.brute_force import least_cost, random_features, random_problem
from rules.schemes import (
    SIZES,
    Log,
    design_of,
    edit,
    hazen_williams,
    line,
    millimetres,
    problem,
    random_tree,
    sized,
)

from waterwright.engine.hydraulics.check import check
from waterwright.engine.hydraulics.size_changes import count_size_changes, count_sizes, run_joints
from waterwright.engine.model.catalogue import Catalogue
from waterwright.engine.model.check_result import Rule
from waterwright.engine.model.design import Design, PipeDesign, Segment
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Action, Network, Node, NodeKind, Pipe
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.rules import BuildingRule
from waterwright.engine.sizing.branched.candidate import TreeCandidate
from waterwright.engine.sizing.branched.dynamic_programming import cheapest_choices
from waterwright.engine.sizing.branched.run_sizing import RunGrid
from waterwright.engine.sizing.branched.search import peak_forest
from waterwright.engine.sizing.branched.tree import Tree
from waterwright.engine.sizing.choices import list_choices
from waterwright.engine.sizing.rule_costs import size_with_rule_costs, with_only
from waterwright.engine.sizing.run import size

FOUR_SIZES = Catalogue(tuple(SIZES[mm] for mm in (50, 75, 100, 150)))
RULES = {
    "price": {"size_change_price": 2500},
    "two sizes": {"max_sizes": 2},
    "taper": {"never_grow_downstream": True},
    "outage": {"outage_demand": 80, "outage_min_pressure": 8},
}
RULES["all"] = {name: value for rule in RULES.values() for name, value in rule.items()}


def streets(points, pipes, seed=0):
    """Junctions at these points, in units of 400 m, with the first the reservoir."""
    rng = np.random.default_rng(seed)
    nodes = [
        Node(
            name,
            elevation=rng.uniform(0, 20),
            demand=rng.uniform(0.0005, 0.004),
            point=(400.0 * x, 400.0 * y),
        )
        for name, (x, y) in points.items()
    ]
    nodes[0] = replace(nodes[0], kind=NodeKind.RESERVOIR, head=45.0, demand=0.0)
    links = (
        Pipe(ends, *ends[:: rng.choice([1, -1])], rng.uniform(150, 700)) for ends in pipes.split()
    )
    return Network(tuple(nodes), tuple(links))


def tees(seed=0):
    """A main that runs straight through A, and ends at B against a street that runs across it."""
    points = {"R": (0, 0), "A": (1, 0), "B": (2, 0), "C": (2, 1), "D": (2, -1), "E": (1, 1)}
    return streets(points, "RA AB BC BD AE", seed)


def ring(seed=0):
    points = {"R": (0, 0), "A": (1, 0), "B": (2, 0), "C": (2, 1), "D": (1, 1)}
    return streets(points, "RA AB BC CD DA", seed)


def checked(network, *mm, **settings):
    return check(problem(network, **settings), design_of(network, *mm), Progress())


def test_runs_go_round_bends_and_straight_through_tees():
    def runs(network):
        joints = run_joints(network)[:, :, 0]
        return {tuple(sorted(network.pipes[pipe].id for pipe in pair)) for pair in joints}

    assert runs(tees()) == {("AB", "RA"), ("BC", "BD")}
    assert runs(ring()) == {("AB", "RA"), ("AB", "BC"), ("BC", "CD"), ("CD", "DA")}
    curved = edit(tees(), pAB={"vertices": ((600.0, -200.0),)})
    assert runs(curved) == {("BC", "BD")}
    undrawn = edit(ring(), **dict.fromkeys("RABCD", {"point": None}))
    assert runs(undrawn) == runs(ring()) - {("AB", "RA")}


def test_changes_are_counted_by_hand_and_priced():
    network = line(90.0, (0, 1), (0, 1), (0, 1), (0, 1))
    network = edit(network, p4={"action": Action.KEEP, "diameter": 0.04})
    split = PipeDesign((Segment(SIZES[100], 400), Segment(SIZES[75], 600)))
    whole = [PipeDesign((Segment(SIZES[mm], 1000),)) for mm in (100, 50)]
    design = Design((whole[0], split, whole[1], PipeDesign((), True)), "given")
    assert count_size_changes(network, design) == 2  # within pipe 2, and from it to pipe 3
    priced, free = (
        check(problem(network, **settings), design, Progress())
        for settings in ({"size_change_price": 70}, {})
    )
    assert priced.cost == pytest.approx(free.cost + 140)


def test_check_counts_the_sizes():
    result = checked(tees(), 150, 100, 75, 75, 75, max_sizes=2)
    assert [finding.message for finding in result.findings[:1]] == [
        "The new pipes come in 3 sizes, over the limit of 2."
    ]
    assert checked(tees(), 150, 100, 75, 75, 75, max_sizes=3).feasible


@pytest.mark.parametrize(
    ("mm", "too_large"),
    [
        ((150, 150, 100, 75, 100), []),
        ((100, 150, 100, 75, 100), ["AB"]),
        ((150, 150, 40, 100, 75), ["CD"]),  # D feeds C, and is itself fed by 75 mm
        ((150, 150, 150, 100, 40), []),  # now the water runs from C to D
    ],
)
def test_on_a_loop_the_flows_say_which_pipes_feed_which(mm, too_large):
    result = checked(ring(), *mm, never_grow_downstream=True)
    assert [v.link for v in result.violations if v.rule is Rule.GROWS_DOWNSTREAM] == too_large


def test_an_existing_feed_excuses_a_larger_pipe():
    network = edit(ring(), pRA={"action": Action.KEEP, "diameter": 0.1})
    design = design_of(network, 100, 150, 100, 75, 100)
    design = replace(design, pipes=(PipeDesign((), True), *design.pipes[1:]))
    assert check(problem(network, never_grow_downstream=True), design, Progress()).feasible


@pytest.mark.parametrize("has_check_valve", [False, True])
def test_an_outage_agrees_with_a_hand_calculation(has_check_valve):
    main = line(40.0, (0, 0), (10, 8))
    twin = Pipe("twin", "A", "B", 1000.0, check_valve=has_check_valve)
    network = replace(main, pipes=(*main.pipes, twin))
    result = checked(network, 200, 75, 150, outage_demand=75, outage_min_pressure=5)
    assert [outcome.loading.shut_pipe for outcome in result.outcomes] == [None, "2", "twin"]
    (violation,) = result.violations
    assert violation.loading.shut_pipe == "twin"
    lost = hazen_williams(1000, 200, 6) + hazen_williams(1000, 75, 6)
    assert (violation.value, violation.limit) == pytest.approx((30 - lost, 5), abs=0.01)
    assert "pipe twin shut" in result.findings[0].message
    assert "an outage of pipes 1, which lie on no loop" in result.unchecked


def test_a_pipe_whose_loop_is_one_way_is_not_shut():
    network = ring()
    inward = replace(network.pipes[4], start="D", end="A", check_valve=True)
    posed = problem(replace(network, pipes=(*network.pipes[:4], inward)), outage_demand=50)
    assert [each.shut_pipe for each in posed.loadings[1:]] == ["DA"]


def test_settings_that_can_do_nothing_are_reported():
    log = Log()
    problem(tees(), log=log, outage_demand=50)
    assert log.warnings == ["No pipe lies on a loop, so any pipe that is shut cuts customers off."]
    with pytest.raises(InputError, match="needs 'Demand served with a pipe shut'"):
        problem(ring(), outage_min_pressure=5)


@cache
def posed_and_optimum(layout, rule, seed):
    posed = problem(layout(seed), FOUR_SIZES, **RULES[rule])
    return posed, least_cost(posed)


@pytest.mark.parametrize(("rule", "seed"), [("price", 1), ("two sizes", 3), ("all", 4)])
def test_trees_get_their_proved_optimum(rule, seed):
    posed, best = posed_and_optimum(tees, rule, seed)
    discrete, split, by_hand = (
        size(posed, method, SearchSettings(), Progress())
        for method in ("discrete", "split", "conventional")
    )
    assert discrete.check_result.cost == pytest.approx(best)
    assert discrete.gap == pytest.approx(0, abs=1e-6)
    assert split.check_result.feasible and split.check_result.cost <= best + 1e-6
    assert split.gap == pytest.approx(0, abs=1e-5)
    assert by_hand.check_result.feasible and by_hand.check_result.cost >= best - 1e-6


@pytest.mark.parametrize("seed", range(5))
def test_the_rules_hold_in_random_company(seed):
    features = random_features(seed, 3)
    # Sizing gives a group one class too, which the check does not ask for.
    posed = random_problem(seed, features - {"classes"} if "group" in features else features)
    rules = replace(posed.rules, size_change_price=3000.0, max_sizes=2 if seed % 2 else None)
    posed = replace(posed, rules=rules)
    best, found = least_cost(posed), size(posed, "discrete", SearchSettings(), Progress())
    assert found.check_result.feasible == (best is not None)
    if best is not None:
        assert found.check_result.cost == pytest.approx(best, rel=1e-5)
        assert found.design.lower_bound == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_grid_alone_brackets_the_optimum(seed):
    """Large trees rely on it without the integer program. Losses add up, so no EPANET is needed."""
    settings = RULES["price"] | {"never_grow_downstream": seed % 2 == 1}
    network = tees(seed)
    if seed > 3:
        network = edit(network, pBC={"action": Action.REPLACE, "diameter": 0.06})
    tree = Tree(list_choices(problem(network, FOUR_SIZES, **settings)), Progress())
    every = itertools.product(*(np.flatnonzero(row) for row in tree.allowed))
    designs = (TreeCandidate.of_choices(tree, np.array(choice)) for choice in every)
    best = next(
        design.cost
        for design in sorted(designs, key=lambda design: design.cost)
        if design.is_buildable(True) and not any(design.head_violations(lambda: None))
    )
    forest = peak_forest(tree)
    grid = RunGrid(tree, forest, cheapest_choices(forest).choice, lambda: None)
    assert TreeCandidate.of_choices(tree, grid.cheapest_choices()).cost == pytest.approx(best)
    assert 0.99 * best <= grid.lower_bound() <= best + 1e-6


def test_a_large_tree_gets_a_close_bound():
    result = sized(random_tree(320, 1, reach=2), size_change_price=800)
    assert result.check_result.feasible
    assert result.gap < 0.005


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_loops_get_their_optimum(seed, rule):
    posed, best = posed_and_optimum(ring, rule, seed)
    found = size(posed, "anneal", SearchSettings(), Progress())
    assert found.check_result.feasible
    assert found.check_result.cost == pytest.approx(best)
    assert found.gap is None


@pytest.mark.slow
@pytest.mark.parametrize("method", ["split", "conventional"])
def test_other_methods_keep_the_rules_on_loops(method):
    posed, best = posed_and_optimum(ring, "all", 4)
    found = size(posed, method, SearchSettings(), Progress())
    assert found.check_result.feasible and count_sizes(found.design) <= 2
    assert (found.check_result.cost <= best + 1e-6) or method == "conventional"


def test_each_rule_is_priced_against_the_bare_optimum():
    posed, best = posed_and_optimum(tees, "all", 4)
    result = size_with_rule_costs(posed, "auto", SearchSettings(), Progress())
    rules = BuildingRule.SIZE_CHANGES, BuildingRule.MAX_SIZES, BuildingRule.NEVER_GROW
    assert [each.rules for each in result.rule_costs] == [(), *zip(rules), rules]
    for each in result.rule_costs:
        alone = with_only(posed, each.rules)
        paid = each.cost + alone.rules.size_change_price * each.size_changes
        assert paid == pytest.approx(best if each.rules == rules else least_cost(alone))


def test_a_locked_size_counts_among_the_few():
    network = edit(tees(), pAE={"locked_size": 0.2})
    result = sized(network, max_sizes=2)
    assert millimetres(result)[4] == [200] and count_sizes(result.design) == 2
    assert result.gap == pytest.approx(0, abs=1e-6)
    with pytest.raises(InputError, match="locked pipes alone have 2 sizes"):
        sized(edit(network, pRA={"locked_size": 0.3}), max_sizes=1)
