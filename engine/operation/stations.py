"""Which pumps are interchangeable, and which ones act on each other."""

from __future__ import annotations

import math
from itertools import combinations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..model.arrays import Floats, Ints
from .decision_variables import DecisionVariables
from .schedule_evaluator import ScheduleEvaluator

MOST_MODES = 16
_PROBED_HOURS = (3, 19)
_SAME = 1e-4
_WEAK_INTERACTION = 0.08  # of a pump's flow
_STILL = 1e-5  # m³/s


def merge_identical_pumps(evaluator: ScheduleEvaluator) -> DecisionVariables:
    """Join pumps that EPANET cannot tell apart, which spares the search their permutations."""
    variables = evaluator.variables
    prices = dict(zip(evaluator.system.pump_links.tolist(), evaluator.system.prices, strict=True))
    continuous = {variable.planned_index for variable in variables.continuous}
    links = [variables.links[station.planned_indices[0]] for station in variables.stations]
    fixed = [
        n
        for n, s in enumerate(variables.stations)
        if links[n] in prices and s.planned_indices[0] not in continuous
    ]
    zones, effects = _zones(evaluator), {n: _effect(evaluator, n) for n in fixed}
    leader = list(range(len(links)))
    for first, second in combinations(fixed, 2):
        one, other = variables.stations[first], variables.stations[second]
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
    return variables.merged(groups)


def _effect(evaluator: ScheduleEvaluator, station: int) -> Floats:
    """What one pump does when it runs alone, and when it alone rests."""
    variables, limits = evaluator.variables, evaluator.limits
    alone = (np.arange(len(variables.stations)) == station).astype(np.int64)
    rows = variables.representative_settings(
        np.array([alone, 1 - alone]), np.full((2, len(variables.continuous)), 0.5)
    )
    for hour in _PROBED_HOURS:
        for settings in rows.tolist():
            evaluator.simulator.instant(
                hour, ((limits.floor + limits.ceiling) / 2).tolist(), settings
            )
    steps = evaluator.simulator.take_steps()
    link = variables.links[variables.stations[station].planned_indices[0]]
    own = steps.pump_flow[:, np.searchsorted(evaluator.system.pump_links, link)]
    effect = np.column_stack(
        [
            np.column_stack([own, steps.tank_inflow, steps.reservoir_outflow]) * 100,
            steps.power.sum(axis=1),
            np.sort(limits.margins(steps), axis=1),
        ]
    )
    return np.asarray(effect * (own.max() > 0))


def _zones(evaluator: ScheduleEvaluator) -> list[int]:
    """Each station's zone: a connected component of junctions, bounded by tanks and reservoirs.

    Within an instant, nothing that a pump does reaches beyond its zone.
    """
    system = evaluator.system
    count = len(system.node_ids)
    inner = system.ends[np.isin(system.ends, system.junctions).all(axis=1)]
    graph = coo_matrix((np.ones(len(inner)), (inner[:, 0], inner[:, 1])), shape=(count, count))
    zone = connected_components(graph, directed=False)[1]
    links = [
        evaluator.variables.links[station.planned_indices[0]]
        for station in evaluator.variables.stations
    ]
    # EPANET numbers junctions first, so the lower end is a junction if either is.
    return [int(zone[system.ends[link].min()]) for link in links]


def group_stations(evaluator: ScheduleEvaluator) -> list[list[int]]:
    """Group the stations of each zone, whose pumps interact.

    A zone with too many combinations of pumps is split where its stations interact least, by
    single-linkage clustering. The effects of different groups are taken to add up.
    """
    stations, zones = evaluator.variables.stations, np.array(_zones(evaluator))

    def fits(members: Ints) -> bool:
        return math.prod(stations[n].size + 1 for n in members) <= MOST_MODES

    groups = []
    for zone in np.unique(zones):
        members = np.flatnonzero(zones == zone)
        labels = np.zeros_like(members)
        if not fits(members):
            labels, strength = np.arange(len(members)), _interactions(evaluator, members)
            pairs = np.argwhere(np.triu(strength, 1) > _WEAK_INTERACTION)
            for pair in sorted(pairs, key=lambda pair: -strength[pair[0], pair[1]]):
                if fits(members[joined := np.isin(labels, labels[pair])]):
                    labels[joined] = labels[pair].min()
        groups += [members[labels == label].tolist() for label in np.unique(labels)]
    return groups


def _interactions(evaluator: ScheduleEvaluator, members: Ints) -> Floats:
    """For each pair of stations, the share by which stopping one changes the other's flow."""
    variables, limits, pumps = evaluator.variables, evaluator.limits, evaluator.system.pump_links
    running = np.ones((len(members) + 1, len(variables.stations)), dtype=np.int64)
    running[range(len(members)), members] = 0
    positions = np.repeat(evaluator.trials[0].plan.positions[[_PROBED_HOURS[-1]]], len(running), 0)
    levels = ((limits.floor + limits.ceiling) / 2).tolist()
    for settings in variables.representative_settings(running, positions).tolist():
        evaluator.simulator.instant(_PROBED_HOURS[-1], levels, settings)
    links = np.array([variables.links[variables.stations[n].planned_indices[0]] for n in members])
    flow = evaluator.simulator.take_steps().pump_flow @ (pumps[:, None] == links)
    change = np.abs(flow[:-1] - flow[-1]) / flow.max(axis=0).clip(_STILL)
    return np.asarray(np.maximum(change, change.T))
