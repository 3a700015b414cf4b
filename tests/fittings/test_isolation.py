import random
from itertools import combinations

import pytest
from fittings.drawn import PlainModel, mains_of, random_mains, rules, source

from waterwright.engine.fittings import isolation
from waterwright.engine.fittings.customers import ServedBuilding, customers_of
from waterwright.engine.fittings.existing_valves import IsolationValve
from waterwright.engine.fittings.isolation import plan_isolation
from waterwright.engine.fittings.mains import MainPoint
from waterwright.engine.fittings.segments import shutoff_figures
from waterwright.engine.fittings.trace import trace_shutoff, valved_graph
from waterwright.engine.fittings.usual_rule import source_valves
from waterwright.engine.fittings.valve_proof import ValveProof
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Node, Pipe
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.optimize.deadline import Deadline


@pytest.fixture(autouse=True)
def short_curve(monkeypatch):
    monkeypatch.setattr(isolation, "_CURVE_POINTS", 3)
    monkeypatch.setattr(isolation, "_WORK_PER_VERTEX", 500)


def plan(mains, existing=(), **settings):
    return plan_isolation(
        mains, customers_of(mains), rules(**settings), existing, SearchSettings(), Progress()
    )


def random_valves(mains, seed):
    draw = random.Random(seed)
    sites = [MainPoint(n, s) for n in range(len(mains.mains)) for s in (0.0, 0.4, 1.0)]
    return [IsolationValve(f"V{n}", p) for n, p in enumerate(sites) if draw.random() < 0.4]


def ends(mains):
    return [MainPoint(n, share) for n in range(len(mains.mains)) for share in (0.0, 1.0)]


def test_segments_lose_what_a_plain_flood_fill_loses():
    for seed in range(200):
        mains = random_mains(seed, count=4 + seed % 12, loops=4)
        valves = random_valves(mains, seed)
        points = {valve.point for valve in valves}
        graph, working = valved_graph(mains, customers_of(mains), valves)
        found = shutoff_figures(graph.segments(working))
        expected = PlainModel(mains, points).worst_and_mean(points)
        assert (found.worst, found.mean) == pytest.approx(expected, abs=1e-9), seed


def test_the_valves_of_a_trace_are_enough_and_each_is_needed():
    for seed in range(300):
        mains = random_mains(seed, count=9, loops=4)
        valves, at = random_valves(mains, seed), MainPoint(seed % len(mains.mains), 0.7)
        model = PlainModel(mains, {valve.point for valve in valves})
        shutoff = trace_shutoff(mains, customers_of(mains), valves, [at])
        (broken,) = (tuple(shutoff.graph.part(vertex)) for vertex in shutoff.broken)
        closed, stopped = {v.point for v in shutoff.to_close}, [str(n) for n in shutoff.to_stop]
        wet = model.wet(closed, stopped)
        assert broken not in wet, seed
        assert all(broken in model.wet(closed - {each}, stopped) for each in closed), seed
        lost = sum(model.demand[each] for each in model.wet(()) - wet)
        assert shutoff.demand == pytest.approx(lost, abs=1e-9), seed


@pytest.mark.parametrize("seed", range(24))
def test_optimised_valves_match_brute_force(seed):
    mains, more = random_mains(seed, count=6), 1 + seed % 3
    needed, model = set(source_valves(mains, ())), PlainModel(mains, ())
    free = [point for point in ends(mains) if point not in needed]
    sets = [needed | set(some) for some in combinations(free, min(more, len(free)))]
    worst = min(model.worst_and_mean(each)[0] for each in sets)
    chosen = plan(mains, isolation_valves=len(needed) + more).chosen
    assert chosen.is_proved
    assert needed <= set(chosen.points)
    assert len(chosen.points) <= len(needed) + more
    assert model.worst_and_mean(set(chosen.points))[0] == pytest.approx(worst, abs=1e-9)
    assert chosen.figures.worst == pytest.approx(worst, abs=1e-9)

    # The proof must also find that optimum by itself.
    graph, fixed = valved_graph(mains, customers_of(mains), [IsolationValve("", p) for p in needed])
    proof = ValveProof(graph, fixed, 1e9, Deadline(None))
    assert proof.prove(more, 10**15, 0)
    found = shutoff_figures(graph.segments(fixed | proof.better)).worst
    assert found == pytest.approx(worst, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_on_a_tree_the_tie_is_broken_by_the_least_mean(seed):
    mains = random_mains(seed, count=8, loops=0, one_way=False)
    needed, model = set(source_valves(mains, ())), PlainModel(mains, ())
    free = [point for point in ends(mains) if point not in needed]
    scores = (model.worst_and_mean(needed | set(some)) for some in combinations(free, 2))
    best = min((round(worst, 9), mean) for worst, mean in scores)
    figures = plan(mains, isolation_valves=len(needed) + 2).chosen.figures
    assert (figures.worst, figures.mean) == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_optimising_never_loses_to_the_usual_rule_and_the_curve_falls(seed):
    found = plan(random_mains(seed, count=30, loops=12), optimise_valves=True)
    assert len(found.chosen.points) <= len(found.usual.points)
    assert found.everywhere.worst - 1e-9 <= found.chosen.figures.worst
    assert found.chosen.figures.worst <= found.usual.figures.worst + 1e-9
    worst = [round(choice.figures.worst, 9) for _, choice in found.curve]
    assert worst == sorted(worst, reverse=True)


def fork():
    """A trunk main of 4 km to a junction, and branches of 1,000 m and 100 m. One is drawn back."""
    nodes = [source("S"), Node("J"), Node("A", demand=0.003), Node("B", demand=0.001)]
    pipes = [Pipe("T", "S", "J", 4000), Pipe("PA", "A", "J", 1000), Pipe("PB", "J", "B", 100)]
    return mains_of(nodes, pipes)


def test_the_usual_rule_leaves_the_feed_open_and_spaces_trunks_wider():
    thirds = [pytest.approx(1 / 3), pytest.approx(2 / 3)]
    assert sorted(plan(fork()).chosen.points) == [
        (0, 0.0),
        *((0, share) for share in thirds),
        *((1, share) for share in thirds),
        (1, 1.0),
        (2, 0.0),
    ]


def test_existing_valves_are_kept_and_a_stuck_one_is_replaced():
    existing = [
        IsolationValve("near", MainPoint(1, 0.99)),
        IsolationValve("stuck", MainPoint(2, 0.0), is_stuck=True),
    ]
    found = plan(fork(), existing, valve_spacing=0, trunk_valve_spacing=0)
    assert sorted(found.chosen.points) == [(0, 0.0), (2, 0.0)]
    assert [round(segment.length / 1000) for segment in found.segments] == [4010, 990, 100]


def test_too_few_valves_for_the_sources_is_an_error():
    with pytest.raises(InputError, match="those alone take 1"):
        plan(fork(), isolation_valves=0)


def test_buildings_take_back_the_demand_that_was_put_on_nodes():
    # Two houses of 1 L/s, at a quarter and a half of PA, and a factory at F.
    nodes = [
        source("S"),
        Node("J", demand=0.00125),
        Node("A", demand=0.00075),
        Node("F", demand=0.01),
    ]
    pipes = [Pipe("T", "S", "J", 100), Pipe("PA", "J", "A", 100), Pipe("PF", "J", "F", 100)]
    mains = mains_of(nodes, pipes)
    for stated in (None, 0.001):
        houses = [ServedBuilding("", MainPoint(1, s), (0, 0), stated) for s in (0.25, 0.5)]
        customers = customers_of(mains, houses)
        assert customers.of_buildings == pytest.approx([0.001, 0.001])
        assert customers.at_nodes == pytest.approx([0, 0, 0, 0.01])
        shutoff = trace_shutoff(mains, customers, [IsolationValve("V", MainPoint(1, 0.0))], [1])
        assert (shutoff.demand, shutoff.dry_buildings) == (pytest.approx(0.002), [0, 1])
