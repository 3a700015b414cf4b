"""Which pumps are interchangeable, and which ones act on each other."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..model.arrays import Floats
from .decision_variables import DecisionVariables
from .schedule_evaluator import ScheduleEvaluator

MOST_MODES = 16
_PROBED_HOURS = (3, 19)
_SAME = 1e-4


def merge_twins(bench: ScheduleEvaluator) -> DecisionVariables:
    """Join pumps that EPANET cannot tell apart, which spares the search their permutations."""
    levers = bench.levers
    prices = dict(zip(bench.system.pump_links.tolist(), bench.system.prices, strict=True))
    dialled = {dial.lever for dial in levers.dials}
    links = [levers.links[station.levers[0]] for station in levers.stations]
    fixed = [
        n
        for n, s in enumerate(levers.stations)
        if links[n] in prices and s.levers[0] not in dialled
    ]
    zones, effects = _zones(bench), {n: _effect(bench, n) for n in fixed}
    leader = list(range(len(links)))
    for first, second in combinations(fixed, 2):
        one, other = levers.stations[first], levers.stations[second]
        if (
            leader[first] == first
            and zones[first] == zones[second]
            and (one.speed, one.max_starts) == (other.speed, other.max_starts)
            and np.array_equal(prices[links[first]], prices[links[second]])
            and effects[first].any()
            and np.allclose(effects[first], effects[second], rtol=_SAME, atol=_SAME)
        ):
            leader[second] = first
    groups = [[n for n, head in enumerate(leader) if head == g] for g in sorted(set(leader))]
    return levers.merged(groups)


def _effect(bench: ScheduleEvaluator, station: int) -> Floats:
    """What one pump does when it runs alone, and when it alone rests."""
    levers, limits = bench.levers, bench.limits
    alone = (np.arange(len(levers.stations)) == station).astype(np.int64)
    rows = levers.alike(np.array([alone, 1 - alone]), np.full((2, len(levers.dials)), 0.5))
    for hour in _PROBED_HOURS:
        for settings in rows.tolist():
            bench.simulator.instant(hour, ((limits.floor + limits.ceiling) / 2).tolist(), settings)
    steps = bench.simulator.take_steps()
    link = levers.links[levers.stations[station].levers[0]]
    own = steps.pump_flow[:, np.searchsorted(bench.system.pump_links, link)]
    effect = np.column_stack(
        [
            np.column_stack([own, steps.tank_inflow, steps.reservoir_outflow]) * 100,
            steps.power.sum(axis=1),
            np.sort(limits.margins(steps), axis=1),
        ]
    )
    return np.asarray(effect * (own.max() > 0))


def _zones(bench: ScheduleEvaluator) -> list[int]:
    """By station. Within an instant, nothing a pump does reaches past a tank or a reservoir."""
    system = bench.system
    count = len(system.node_ids)
    inner = system.ends[np.isin(system.ends, system.junctions).all(axis=1)]
    graph = coo_matrix((np.ones(len(inner)), (inner[:, 0], inner[:, 1])), shape=(count, count))
    zone = connected_components(graph, directed=False)[1]
    links = [bench.levers.links[station.levers[0]] for station in bench.levers.stations]
    # EPANET numbers junctions first, so the lower end is a junction if either is.
    return [int(zone[system.ends[link].min()]) for link in links]


def group_stations(bench: ScheduleEvaluator) -> list[list[int]]:
    """Stations whose combinations are modelled together. A crowded zone makes several groups."""
    stations, zones = bench.levers.stations, _zones(bench)
    groups: list[list[int]] = []
    for number in sorted(range(len(stations)), key=zones.__getitem__):
        joined = [*groups[-1], number] if groups and zones[groups[-1][0]] == zones[number] else []
        if joined and math.prod(len(stations[n].levers) + 1 for n in joined) <= MOST_MODES:
            groups[-1] = joined
        else:
            groups.append([number])
    return groups
