"""Layouts of tiny grids against every tree, and zones against every choice of valves and sizes."""

import math
from itertools import combinations, product

import numpy as np
import pandas
import pytest
from layout.places import grid, lay_out, points, true_pressures
from shapely.geometry import LineString, Point

BLOCK = 10  # so short that a street is piped whole, or as a dead end up to its last connection
SIZES = ((32, 10.0), (50, 16.0), (75, 26.0))


def catalogue(sizes, rating=500):
    rows = [(bore, bore, price, rating, 140) for bore, price in sizes]
    return pandas.DataFrame(
        rows, columns=["diameter_mm", "inner_mm", "cost_per_m", "pressure_class_m", "roughness"]
    )


def loss(bore_mm, length, flow):
    return 10.667 * length * flow**1.852 / (140**1.852 * (bore_mm / 1000) ** 4.871)


def trees(columns, rows):
    """Every tree on the grid that holds its corner, as each node's parent."""
    nodes = [(BLOCK * c, BLOCK * r) for c in range(columns) for r in range(rows)]
    edges = [(a, b) for a, b in combinations(nodes, 2) if math.dist(a, b) == BLOCK]
    for chosen in (each for count in range(1, len(nodes)) for each in combinations(edges, count)):
        parent, reached = {}, [(0, 0)]
        for node in reached:
            for far in (a if b == node else b for a, b in chosen if node in (a, b)):
                if far not in reached:
                    parent[far] = node
                    reached.append(far)
        if len(parent) == len(chosen):
            yield parent


@pytest.mark.parametrize("seed", range(6))
def test_mains_and_service_lines_cost_no_more_than_in_the_best_tree(tmp_path, seed):
    rng = np.random.default_rng(seed)
    homes, price = [Point(each) for each in rng.uniform(-4, 24, (9, 2))], rng.uniform(4, 14)
    nodes = [(BLOCK * c, BLOCK * r) for c in range(3) for r in range(3)]
    away = {
        (a, b): [LineString([a, b]).distance(h) for h in homes]
        for a in nodes
        for b in nodes
        if a != b
    }
    best = min(
        10 * BLOCK * len(tree) + price * np.min([away[each] for each in tree.items()], axis=0).sum()
        for tree in trees(3, 3)
    )
    outcome = lay_out(
        tmp_path,
        grid(3, 3, BLOCK),
        [(h.x, h.y) for h in homes],
        catalogue=catalogue(SIZES[:1]),
        service_price=price,
        tolerance=0.1,
    )
    pipes = outcome.frame("pipes")
    by_hand = 10 * pipes.length.sum() + price * sum(pipes.distance(h).min() for h in homes)
    assert outcome.summary["cost"] == pytest.approx(by_hand, abs=0.1)
    # Dead ends are then cut back to their last connection, which saves under a block each.
    dead_ends = len(set(pipes.to_node) - set(pipes.from_node))
    assert best - 10 * BLOCK * dead_ends <= by_hand <= best + 0.1


def cheapest_sizes(tree, demand, spare_head):
    """The least cost of a tree with one size from junction to junction, by enumeration."""
    flow = dict.fromkeys(tree, 0.0)
    for node, drawn in demand.items():
        while node in tree:
            flow[node] += drawn
            node = tree[node]
    pipe = {}
    for node, parent in tree.items():
        pipe[node] = (
            pipe[parent] if parent in tree and list(tree.values()).count(parent) == 1 else node
        )
    best, leaders = math.inf, sorted(set(pipe.values()))
    for chosen in product(SIZES, repeat=len(leaders)):
        size, lost = dict(zip(leaders, chosen, strict=True)), {(0, 0): 0.0}
        for node, parent in tree.items():
            lost[node] = lost[parent] + loss(size[pipe[node]][0], BLOCK, flow[node])
        if max(lost.values()) <= spare_head:
            best = min(best, sum(BLOCK * size[pipe[node]][1] for node in tree))
    return best


@pytest.mark.parametrize("seed", range(4))
def test_routes_and_sizes_together_are_near_the_best_of_every_tree(tmp_path, seed):
    rng = np.random.default_rng(seed)
    nodes = [(BLOCK * c, BLOCK * r) for c in range(3) for r in range(3)][1:]
    demand = {nodes[n]: rng.uniform(0.5, 2.5) / 1000 for n in rng.choice(8, 5, replace=False)}
    spare = 1.5
    useful = (
        t
        for t in trees(3, 3)
        if demand.keys() <= t.keys() and t.keys() - t.values() <= demand.keys()
    )
    best = min(cheapest_sizes(tree, demand, spare - 0.01) for tree in useful)
    outcome = lay_out(
        tmp_path,
        grid(3, 3, BLOCK),
        points(*demand, demand_lps=[1000 * flow for flow in demand.values()]),
        head=110 + spare,
        catalogue=catalogue(SIZES),
        max_velocity=50,
        longest_service=1,
        tolerance=0.1,
    )
    assert outcome.summary["feasible"]
    assert best - 0.1 <= outcome.summary["cost"] <= 1.03 * best


@pytest.mark.parametrize("seed", range(5))
def test_valves_reducers_and_sizes_match_enumeration_on_a_fork(tmp_path, seed):
    """A trunk forks twice. Every pipe has a size, and may have a valve at its start."""
    rng = np.random.default_rng(seed)
    at = {
        "S": (0, 0),
        "A": (150, 0),
        "B": (300, 0),
        "C": (150, 150),
        "D": (450, 0),
        "E": (300, 150),
    }
    parent = {"A": "S", "B": "A", "C": "A", "D": "B", "E": "B"}
    east, north, head, valve, reducer = (
        rng.uniform(0.12, 0.2),
        rng.uniform(-0.1, 0.15),
        204,
        900,
        200,
    )
    level = {name: 200 - east * x - north * y for name, (x, y) in at.items()}
    homes = {name: int(rng.integers(3, 12)) for name in "CDE"}
    flow = {"C": homes["C"], "D": homes["D"], "E": homes["E"], "B": homes["D"] + homes["E"]}
    flow["A"] = flow["B"] + flow["C"]
    # A valve is best set as high as spares some group its reducers.
    settings = [None, *(level[name] + 40 for name in homes if level[name] + 40 < head)]
    best = math.inf
    for sizes in product(SIZES, repeat=5):
        lost = {
            name: loss(size[0], 150, flow[name] * 1e-4)
            for name, size in zip(parent, sizes, strict=True)
        }
        for valves in product(settings, repeat=4):
            static, moving = {"S": head}, {"S": head}
            for name, setting in zip(parent, (None, *valves), strict=True):
                static[name] = min(static[parent[name]], setting or head)
                moving[name] = min(moving[parent[name]], static[name]) - lost[name]
            if all(moving[n] >= level[n] + (10.01 if n in homes else 0.1) for n in parent) and all(
                setting is None or setting >= level[parent[n]] + 5
                for n, setting in zip("BCDE", valves, strict=True)
            ):
                cost = 150 * sum(price for _, price in sizes) + valve * sum(
                    v is not None for v in valves
                )
                best = min(
                    best,
                    cost
                    + reducer
                    * sum(c for n, c in homes.items() if static[n] > level[n] + 40 + 1e-6),
                )
    outcome = lay_out(
        tmp_path,
        [[at[name], at[up]] for name, up in parent.items()],
        [at[name] for name, count in homes.items() for _ in range(count)],
        lambda x, y: 200 - east * x - north * y,
        head=head,
        catalogue=catalogue(SIZES),
        max_velocity=50,
        building_demand=0.1,
        longest_service=1,
        max_static_pressure=40,
        reducing_valve_price=valve,
        house_reducer_price=reducer,
        place_breaks="valves",
    )
    assert outcome.summary["feasible"]
    # The layout may also put one valve just before a junction, and its levels are 0.5 m apart.
    assert outcome.summary["cost"] <= best + 0.1
    peak, static = true_pressures(outcome, lambda x, y: 200 - east * x - north * y)
    assert peak.min() >= 10
    assert outcome.summary["house_reducers"] == (static > 40).sum()
