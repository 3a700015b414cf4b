import math
import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from fittings.drawn import mains_of, rules, source
from scipy.sparse import csr_matrix

from waterwright.engine.fittings.air_and_washouts import air_valves, washouts
from waterwright.engine.fittings.customers import ServedBuilding, customers_of
from waterwright.engine.fittings.hydrants import place_hydrants
from waterwright.engine.fittings.joints import place_joints, standard_bends
from waterwright.engine.fittings.mains import MainPoint
from waterwright.engine.fittings.place import describe, place_fittings
from waterwright.engine.fittings.set_cover import small_cover
from waterwright.engine.model.catalogue import Size
from waterwright.engine.model.design import Design, PipeDesign, Segment
from waterwright.engine.model.network import Node, Pipe, Profile
from waterwright.engine.model.price_list import PriceList
from waterwright.engine.model.progress import Progress


def along(length, levels, reverse=False):
    """One main from a source, with its own levels at the given distances."""
    x, z = zip(*levels.items(), strict=True)
    nodes = [source("S", (0, 0), z[0]), Node("E", elevation=z[-1], point=(length, 0))]
    shares, ends = [each / length for each in x], ("S", "E")
    if reverse:
        shares, z, ends = [1 - each for each in shares[::-1]], z[::-1], ends[::-1]
    profile = Profile(tuple(shares), z, is_ground=False)
    return mains_of(nodes, [Pipe("P", *ends, length, diameter=0.4, profile=profile)])


@pytest.mark.parametrize("reverse", [False, True])
def test_air_valves_and_washouts_follow_the_profile(reverse):
    # A dip, a summit, a bump of 1 m, a slope that steepens from 1% to 10%, and a long flat end.
    levels = {0: 100, 200: 80, 400: 90, 500: 88, 520: 89, 900: 85, 1200: 55, 3000: 54}
    mains = along(3000, levels, reverse)

    def found(fittings):
        return sorted((round(abs(reverse - f.point.share) * 3000), f.reason) for f in fittings)

    valves = air_valves(mains, rules())
    assert found(valves) == [
        (400, "summit"),
        (900, "steeper"),
        (1600, "spacing"),
        (2300, "spacing"),
    ]
    assert {valve.size for valve in valves} == {0.05}
    assert found(washouts(mains, rules())) == [(200, "low_point"), (3000, "dead_end")]
    assert (520, "summit") in found(air_valves(mains, rules(least_rise=0.5)))


def test_a_junction_is_a_summit_only_if_no_branch_climbs():
    for level, summit in ((20, "J"), (40, "B")):
        levels = {"J": 30, "A": 10, "B": level}
        nodes = [source("S"), *(Node(name, elevation=z) for name, z in levels.items())]
        pipes = [Pipe(a + b, a, b, 100, diameter=0.1) for a, b in ("SJ", "JA", "JB")]
        mains = mains_of(nodes, pipes)
        (valve,) = air_valves(mains, rules())
        assert mains.node_name(mains.node_at(valve.point)) == summit


def test_every_turn_is_made_to_within_the_allowance():
    assert [standard_bends(turn, 10) for turn in (9, 14, 40, 67, 95, 135)] == [
        (),
        (11.25,),
        (45,),
        (45, 22.5),
        (90,),
        (90, 45),
    ]
    assert all(abs(sum(standard_bends(turn, 6)) - turn) <= 6 for turn in range(181))


def test_joints_of_a_drawn_network():
    points = {"T": (100, 0), "X": (200, 0), "A": (100, 100), "B": (300, 100)}
    points |= {"C": (200, 100), "D": (250, -50)}
    nodes = [source("S", (0, 0)), *(Node(name, point=point) for name, point in points.items())]
    sizes = {"ST": 200, "TX": 160, "TA": 90, "XB": 160, "CX": 110, "XD": 90}
    bends = {"XB": ((300, 0), (300, 0))}
    pipes = [
        Pipe(name, *name, 100, diameter=size / 1000, vertices=bends.get(name, ()))
        for name, size in sizes.items()
    ]
    assert Counter(map(describe, place_joints(mains_of(nodes, pipes), 10))) == {
        "Tee DN 200 × 90": 1,
        "Reducer DN 200 × 160": 1,
        "Cross DN 160 × 110": 1,
        "Reducer DN 110 × 90": 1,
        "Bend 45° DN 90": 1,
        "Bend 90° DN 160": 1,
        "End cap DN 90": 2,
        "End cap DN 110": 1,
        "End cap DN 160": 1,
    }


def test_only_new_work_gets_joints_and_a_split_pipe_gets_a_reducer():
    places = {"J": (100, 0), "A": (200, 0), "B": (100, 100)}
    nodes = [source("S", (0, 0)), *(Node(name, point=point) for name, point in places.items())]
    pipes = [Pipe(name, *name, 100, diameter=0.15) for name in ("SJ", "JA", "JB")]
    split = PipeDesign((Segment(Size(0.11, 0.1, 1), 30), Segment(Size(0.09, 0.08, 1), 70)))
    kept = PipeDesign(keeps_existing=True)
    mains = mains_of(nodes, pipes, Design((kept, kept, split), "given"))
    plan = place_fittings(mains, rules(), PriceList(()), Progress())
    assert [(describe(f), f.point) for f in plan.fittings if f.kind.value != "isolation_valve"] == [
        ("Washout DN 50", (2, 1.0)),
        ("Tee DN 150 × 110", (0, 1.0)),
        ("Reducer DN 110 × 90", (2, 0.3)),
        ("End cap DN 90", (2, 1.0)),
    ]
    assert plan.cost == 0
    assert "unpriced_fitting" in {finding.kind for finding in plan.findings}


@pytest.mark.parametrize("seed", range(10))
def test_the_set_cover_is_the_least_on_small_cases(seed):
    covers = np.random.default_rng(seed).random((25, 14)) < 0.2
    covers = covers[covers.any(axis=1)]
    sets = (some for size in range(15) for some in combinations(range(14), size))
    least = next(some for some in sets if covers[:, some].any(axis=1).all())
    chosen = small_cover(csr_matrix(covers), Progress())
    assert covers[:, chosen].any(axis=1).all()
    assert len(chosen) == len(least)


def test_hydrants_cover_the_buildings_from_the_large_main_where_they_can():
    # A large main along y = 0, a small one along y = 100, and a small spur far to the north.
    places = {"A": (900, 0), "B": (0, 100), "C": (900, 100), "D": (900, 600)}
    nodes = [source("S", (0, 0)), *(Node(name, point=point) for name, point in places.items())]
    sizes = {"SA": 0.16, "SB": 0.063, "BC": 0.063, "CD": 0.063}
    mains = mains_of(nodes, [Pipe(name, *name, 500, diameter=d) for name, d in sizes.items()])
    draw = random.Random(1)
    spots = [(draw.uniform(0, 900), draw.uniform(20, 110)) for _ in range(80)]
    spots += [(910, 590), (300, 400)]
    houses = [ServedBuilding(f"B{n}", MainPoint(0, 0.5), xy) for n, xy in enumerate(spots)]
    hydrants, findings = place_hydrants(mains, customers_of(mains, houses), rules(), Progress())
    at = [
        mains.linework.at(n, s * mains.linework.lengths[n]) for n, s in (h.point for h in hydrants)
    ]
    assert all(min(math.dist(xy, each) for each in at) <= 150 for xy in spots[:-1])
    assert Counter(mains.pipe(h.point.main).id for h in hydrants) == {"SA": 4, "CD": 1}
    assert [(f.kind, f.point or f.link) for f in findings] == [
        ("no_hydrant", (300, 400)),
        ("small_hydrant_main", "CD"),
    ]
