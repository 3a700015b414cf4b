"""Small schemes for the tests of tanks, and an enumeration of their designs that shares no code."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import linprog

SIZES = {0.063: 116.0, 0.09: 231.0, 0.125: 461.0, 0.2: 1113.0}
VOLUMES, TANK_COSTS = [0, 25, 100, 400, 2000], [0, 200_000, 450_000, 1_000_000, 3_200_000]
SETTINGS = {
    "min_pressure": 7,
    "feed_hours": 12,
    "supply_hours": 6,
    "storage_share": 0.5,
    "max_tower_height": 20,
    "tower_price": 8000,
}
PUMPING = {"boosters": True, "tariff": 1.0, "pump_price": 5000, "interest": 0, "life": 10}
DEPTH = 3.0


def tables(parents, ground, demands, lengths, head, classes=None, **node_columns):
    """Node 0 is the source, and pipe n feeds node n. `classes` gives a price factor by class."""
    count = len(ground)
    catalogue = [
        (1000 * size, price * factor, 140, rating)
        for size, price in SIZES.items()
        for rating, factor in (classes or {None: 1}).items()
    ]
    return {
        "nodes": pd.DataFrame(
            {
                "id": [f"n{n}" for n in range(count)],
                "type": ["reservoir"] + ["junction"] * (count - 1),
                "elevation_m": ground,
                "demand_lps": demands,
                "head_m": [head] + [None] * (count - 1),
                **node_columns,
            }
        ),
        "pipes": pd.DataFrame(
            {
                "id": [f"p{n}" for n in range(1, count)],
                "from_node": [f"n{n}" for n in parents[1:]],
                "to_node": [f"n{n}" for n in range(1, count)],
                "length_m": lengths[1:],
            }
        ),
        "catalogue": pd.DataFrame(
            catalogue, columns=["diameter_mm", "cost_per_m", "roughness", "pressure_class_m"]
        ).dropna(axis=1),
        "tank_costs": pd.DataFrame({"volume_m3": VOLUMES, "cost": TANK_COSTS}),
    }


def random_tree(seed, count, fall=60):
    """The arguments of `tables`. The ground tends to fall away from the source."""
    rng = np.random.default_rng(seed)
    parents = [-1] + [int(rng.integers(max(n - 2, 0), n)) for n in range(1, count)]
    ground = [120.0, *(100 - fall * rng.random(count - 1)).round(1)]
    demands = [0.0, *(rng.uniform(0.3, 3, count - 1) * (rng.random(count - 1) < 0.7)).round(2)]
    demands[-1] = demands[-1] or 1.0
    return parents, ground, demands, rng.uniform(300, 3000, count).round(), 130.0


def least_cost(parents, ground, demands, lengths, head, split=False, boosters=False, classes=None):
    """Try every way to make each pipe a feed or a supply main, and with one size, every size."""
    count, beyond = len(ground), np.array(demands) / 1000
    for n in range(count - 1, 0, -1):
        beyond[parents[n]] += beyond[n]
    best = np.inf
    for roles in product((True, False), repeat=count - 1):
        is_fed = (True, *roles)
        if any(is_fed[n] and not is_fed[parents[n]] for n in range(1, count)):
            continue
        served = {n: demands[n] / 1000 for n in range(count) if is_fed[n]}
        for n in (n for n in range(1, count) if not is_fed[n] and is_fed[parents[n]]):
            served[parents[n]] += beyond[n]
        tanks = [n for n, flow in served.items() if flow > 0]
        if any(
            not is_fed[n] and is_fed[parents[n]] and parents[n] not in tanks
            for n in range(1, count)
        ):
            continue
        cost = sum(np.interp(43_200 * served[n], VOLUMES, TANK_COSTS) for n in tanks)
        flows = beyond * np.where(is_fed, 2, 4)
        scheme = parents, ground, demands, lengths, head, is_fed, tanks, flows
        if split:
            for pumped in product((False, True)[: 1 + boosters], repeat=count - 1):
                best = min(best, cost + _by_linear_program(*scheme, (False, *pumped)))
        else:
            best = min(best, cost + _by_every_size(*scheme, classes or {np.inf: 1}))
    return best


def _loss(flow, size, length):
    return 10.667 * length * flow**1.852 / (140**1.852 * size**4.871)


def _inlet(node):
    return 7.0 if node else DEPTH + 0.2


def _by_every_size(parents, ground, demands, lengths, head, is_fed, tanks, flows, classes):
    """All sizes at once, each with the lowest towers that serve and the cheapest classes."""
    count = len(ground)
    chosen = np.array(list(product(range(len(SIZES)), repeat=count - 1))).T
    sizes, prices = (np.array(list(v))[chosen] for v in (SIZES, SIZES.values()))
    loss = [None, *(_loss(flows[n], sizes[n - 1], lengths[n]) for n in range(1, count))]
    needs = [
        ground[n] + 7.0 * (not is_fed[n] or demands[n] > 0) + 0 * loss[1] for n in range(count)
    ]
    for n in (n for n in range(count - 1, 0, -1) if not is_fed[n]):
        needs[parents[n]] = np.maximum(needs[parents[n]], needs[n] + loss[n])
    cost, holds = 0 * loss[1], np.ones(len(loss[1]), dtype=bool)
    heads, levels = {0: head}, {0: head}
    for n in range(count):
        if n and is_fed[n]:
            heads[n], levels[n] = heads[parents[n]] - loss[n], head
            holds &= n in tanks or heads[n] >= ground[n] + 7
        elif n:
            levels[n] = needs[parents[n]] + DEPTH if is_fed[parents[n]] else levels[parents[n]]
        if n in tanks:
            holds &= (needs[n] + _inlet(n) <= heads[n]) & (needs[n] <= ground[n] + 20)
            cost += 8000 * (needs[n] - ground[n])
        if n:
            pressure = levels[n] - min(ground[n], ground[parents[n]])
            factor = np.min(
                [np.where(pressure <= c, f, np.inf) for c, f in classes.items()], axis=0
            )
            cost += factor * prices[n - 1] * lengths[n]
    return cost[holds].min(initial=np.inf)


def _by_linear_program(parents, ground, demands, lengths, head, is_fed, tanks, flows, pumped):
    """The columns are each node's head, tower and lift, and then its pipe's length in each size."""
    count, width = len(ground), 3 + len(SIZES)
    if any(pumped[n] and not flows[n] for n in range(count)):
        return np.inf
    cost, bounds, equal, at_most = np.zeros((count, width)), [], [], []

    def row(*terms):
        values = np.zeros((count, width))
        for place, factor in terms:
            values[place] += factor
        return values.ravel()

    for n in range(count):
        low = head if n == 0 else ground[n] + (0 if n in tanks else 7)
        tower = (7 * (demands[n] > 0), 20) if n in tanks else (0, 0)
        bounds += [(low, head if n == 0 else None), tower, (1, None) if pumped[n] else (0, 0)]
        bounds += [(0, None)] * len(SIZES)
        kilowatts, hours = 9.81 * flows[n] / 0.7, 12 if is_fed[n] else 6
        cost[n] = 0, 8000, kilowatts * (5000 + 3650 * hours), *SIZES.values()
        if n in tanks:
            at_most.append((row(((n, 1), 1), ((n, 0), -1)), -ground[n] - _inlet(n)))
        if n:
            up, from_tank = parents[n], is_fed[parents[n]] and not is_fed[n]
            slopes = [((n, 3 + k), _loss(flows[n], size, 1)) for k, size in enumerate(SIZES)]
            terms = row(((n, 0), 1), ((up, int(from_tank)), -1), ((n, 2), -1), *slopes)
            equal.append((terms, ground[up] * from_tank))
            equal.append((row(((n, slice(3, None)), 1)), lengths[n]))
    found = linprog(cost.ravel(), *zip(*at_most, strict=True), *zip(*equal, strict=True), bounds)
    return found.fun if found.success else np.inf
