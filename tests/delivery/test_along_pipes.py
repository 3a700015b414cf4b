"""High ground, dips, surge and inflows in random company, against trying all designs in EPANET."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from rules.brute_force import STATIC, least_cost, random_features, random_problem
from rules.schemes import SIZES, edit, hazen_williams, line, problem, random_tree

from waterwright.engine.hydraulics.check import check
from waterwright.engine.hydraulics.surge import wave_speed
from waterwright.engine.model.catalogue import Catalogue
from waterwright.engine.model.network import Action, Profile
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.rules import OperatingState
from waterwright.engine.sizing import looped
from waterwright.engine.sizing.branched.methods import discrete, split
from waterwright.engine.sizing.run import size

SEEDS = range(16)


def with_ground(network, rng, relief):
    pipes = []
    for pipe, ends in zip(network.pipes, network.link_ends, strict=False):
        share = np.sort([0, 1, *rng.uniform(0.05, 0.95, 5)])
        level = np.interp(share, [0, 1], [network.nodes[n].elevation for n in ends])
        level[1:-1] += rng.uniform(-0.6 * relief, relief, 5)
        pipes.append(replace(pipe, profile=Profile(tuple(share), tuple(np.minimum(level, 55)))))
    return replace(network, pipes=tuple(pipes))


@cache
def hilly_problem(seed, is_looped=False):
    rng, kind = np.random.default_rng([seed, 7]), seed % 4
    features = random_features(seed, 2) - {"max_pressure", "swing", "min_velocity", "design_flow"}
    # The methods give a group one class as well as one size, which the check does not ask for.
    features -= {"classes", "night", "static", *["group"] * bool(kind)}
    posed = random_problem(seed, features, is_looped)
    network, rules, loadings = with_ground(posed.network, rng, 36), posed.rules, posed.loadings
    sizes = posed.catalogue.sizes
    if kind:
        weak = rng.uniform(50, 62) + 22 * (kind == 2)
        strong = [replace(s, inner=0.96 * s.inner, cost_per_m=1.25 * s.cost_per_m) for s in sizes]
        sizes = (*(replace(s, pressure_class=weak) for s in sizes), *strong[:2])
        old = [replace(p, pressure_class=weak + 8) if p.diameter else p for p in network.pipes]
        network = replace(network, pipes=tuple(old))
        full = OperatingState({"R": 63.0}) if network.nodes[0].head == 60 else STATIC.state
        loadings = (*loadings, replace(STATIC, state=full))
    if kind == 2:
        rules = replace(rules, joukowsky_surge=True, surge_allowance=2.0)
        sizes = tuple(replace(s, material=s.material or "PVC") for s in sizes)
    if kind == 3:
        network = edit(network, D={"demand": -0.012})
    posed = replace(
        posed, network=network, rules=rules, loadings=loadings, catalogue=Catalogue(sizes)
    )
    return posed, least_cost(posed)


@pytest.mark.slow
def test_the_ground_and_the_classes_bind_in_these_problems():
    dearer = 0
    for posed, best in map(hilly_problem, SEEDS):
        flat = tuple(replace(pipe, profile=None) for pipe in posed.network.pipes)
        level = discrete(
            replace(posed, network=replace(posed.network, pipes=flat)), SearchSettings(), Progress()
        )
        dearer += best is not None and best > 1.001 * level.lower_bound
    assert dearer >= len(SEEDS) / 4


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_discrete_finds_and_proves_the_optimum(seed):
    posed, best = hilly_problem(seed)
    design = discrete(posed, SearchSettings(), Progress())
    result = check(posed, design, Progress())
    assert result.feasible == (best is not None)
    assert design.lower_bound == pytest.approx(best or np.inf, rel=1e-5)
    assert best is None or result.cost == pytest.approx(best, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_split_holds_and_is_never_dearer(seed):
    posed, best = hilly_problem(seed)
    design = split(posed, SearchSettings(), Progress())
    result = check(posed, design, Progress())
    assert best is None or (result.feasible and result.cost <= best * (1 + 1e-5))
    assert not result.feasible or design.lower_bound <= result.cost * (1 + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[:8])
def test_the_search_finds_the_optimum_on_a_loop(seed):
    posed, best = hilly_problem(seed, is_looped=True)
    result = check(posed, looped.anneal(posed, SearchSettings(), Progress()), Progress())
    assert result.feasible == (best is not None)
    assert best is None or result.cost == pytest.approx(best, rel=1e-4)
    if best:
        assert size(posed, "split", SearchSettings(), Progress()).check_result.cost <= best * 1.0001


def plateau(level=95.0, **settings):
    """A main from 100 m that crosses a plateau for 600 m, then falls to a village at 20 m."""
    profile = Profile((0.0, 0.6, 1.0), (level, level, 20.0))
    return problem(edit(line(100.0, (20, 5)), p1={"profile": profile}), **settings)


def test_a_split_pipe_loses_over_a_plateau_exactly_what_the_cover_and_the_level_leave():
    result = size(plateau(), "split", SearchSettings(), Progress())
    lost, left = 0.0, 600.0
    for segment in result.design.pipes[0].segments:
        lost += hazen_williams(min(segment.length, left), 1000 * segment.size.inner, 5)
        left = max(left - segment.length, 0.0)
    assert lost == pytest.approx(6.0, abs=0.01)
    assert result.gap == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("method", ["discrete", "anneal", "conventional"])
def test_cover_and_tolerance_each_give_a_metre_for_a_metre(method):
    needed = hazen_williams(600, 100, 5)
    for settings, size_mm in (
        ({"cover": 0.0}, 150),
        ({"cover": 0.2}, 100),
        ({"cover": 0.0, "ground_tolerance": 0.2}, 100),
    ):
        result = size(plateau(100.1 - needed, **settings), method, SearchSettings(), Progress())
        assert result.check_result.feasible
        assert result.design.pipes[0].segments[0].size == SIZES[size_mm]


def test_the_worst_point_of_a_failing_pipe_is_marked_whichever_way_it_was_drawn():
    network = line(100.0, (20, 5))
    ridge = Profile((0.0, 0.3, 1.0), (95.0, 111.0, 20.0))
    backwards = {"start": "A", "end": "R", "profile": Profile((0.0, 0.7, 1.0), ridge.level[::-1])}
    for changes in ({"profile": ridge}, backwards):
        result = size(problem(edit(network, p1=changes)), "auto", SearchSettings(), Progress())
        (error,) = (finding for finding in result.findings if finding.kind == "above_grade_line")
        assert result.proved_impossible
        assert error.point == pytest.approx((300.0, 0.0))
        assert error.amount == pytest.approx(10.0, abs=0.6)


def test_an_old_pipe_that_is_too_weak_for_a_dip_is_replaced():
    dip = Profile((0.0, 0.5, 1.0), (99.0, 30.0, 60.0), is_ground=False)
    old = {"action": Action.REPLACE, "diameter": 0.1, "profile": dip}
    for pressure_class, is_kept in ((70.1, True), (69.9, False)):
        network = edit(line(100.0, (60, 2)), p1={**old, "pressure_class": pressure_class})
        result = size(problem(network), "auto", SearchSettings(), Progress())
        assert result.check_result.feasible
        assert result.design.pipes[0].keeps_existing == is_kept


@pytest.mark.parametrize(
    ("material", "sdr", "metres"), [("PE100", 11, 33), ("PVC-U", 21, 40), ("ductile iron", 25, 131)]
)
def test_surge_for_a_metre_a_second_is_what_handbooks_give(material, sdr, metres):
    wall = 0.11 / sdr
    assert wave_speed(material, 0.11 - 2 * wall, wall) / 9.81 == pytest.approx(metres, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["discrete", "split"])
def test_a_large_hilly_tree_is_proved_close_to_its_least_cost(method):
    network = with_ground(random_tree(600, seed=3), np.random.default_rng(3), 24)
    first = replace(network.pipes[0], profile=None)
    network = replace(network, pipes=(first, *network.pipes[1:]))
    result = size(problem(network), method, SearchSettings(), Progress())
    assert result.check_result.feasible
    assert result.gap < 1e-3
