"""What a problem asks of its pressure zones, as heads in m by node and by link."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...hydraulics import limits
from ...hydraulics.branches import link_ends
from ...hydraulics.simulation import simulating
from ...model.arrays import Floats
from ...model.network import Pump, Valve, ValveKind, ValveStatus
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.rules import Loading, LoadingKind
from ...model.zoning import ZoningTerms
from ...optimize.deadline import Deadline
from ..capacity import flow_limits
from ..choices import Choices, list_choices
from ..conventional import conventional

_LAST_RESORT = 5.0  # times a device's price, for house reducers that cannot be counted
_PENALTY = 10.0  # times the cost of the cheapest pipes and a few devices
_FIXED_LOSSES = (ValveKind.TCV, ValveKind.GPV, ValveKind.PBV)


@dataclass(frozen=True)
class ZoningConditions:
    """The limits, prices and fixed heads that every choice of zones must reckon with.

    Every maximum pressure is taken to hold at rest, as it must where demand can fall to nothing.
    """

    problem: Problem
    terms: ZoningTerms
    choices: Choices
    own_nodes: int  # the user's nodes come first, and only they can be changed
    elevation: Floats
    min_head: Floats  # at peak
    fire_head: Floats  # the least in a fire
    max_level: Floats  # the highest static level without house reducers
    excess_cost: Floats  # of a static level above that
    max_pressure: float  # at a new node
    site_excess_cost: float
    penalty: float  # of a broken rule
    flow_range: tuple[Floats, Floats]  # pipes × choices, in m³/s
    source_head: Floats  # at peak; NaN at junctions
    source_level: Floats  # at rest
    drop: Floats  # by link: what a pump or valve loses at peak
    lift: Floats  # by link: what a pump adds at rest
    outlet_head: Floats  # by link: the most that a reducing valve lets through

    @property
    def has_upper_limits(self) -> bool:
        """False if no pressure can be too high, so that no device could be of use."""
        return bool(np.isfinite(np.append(self.max_level, self.choices.pressure_class)).any())


def zoning_conditions(
    problem: Problem, terms: ZoningTerms, own_nodes: int, progress: Progress
) -> ZoningConditions:
    """Gather the conditions. Pumps and free sources are taken as in the conventional design."""
    network, choices, peak = problem.network, list_choices(problem), problem.loadings[0]
    elevation, rules = limits.elevations(network), problem.rules
    kinds = {(each.kind, each.min_pressure, each.max_pressure): each for each in problem.loadings}
    bounds = [(each.kind, *limits.pressure_limits(problem, each)) for each in kinds.values()]
    fire_lows = [low for kind, low, _ in bounds if kind is LoadingKind.FIRE]
    general = (rules.max_static_pressure, rules.max_pressure, *(key[2] for key in kinds))

    cheapest = float(np.where(choices.carries, choices.cost, np.inf).min(axis=1).sum())
    penalty = _PENALTY * (cheapest + _PENALTY * (terms.device_price + 1))
    # A node with no connection buys nothing, but should not pass the limit for no gain.
    one_site = terms.house_reducer_price
    if terms.connections is None:
        one_site += _LAST_RESORT * terms.device_price
    excess_cost = np.full(len(elevation), penalty)
    excess_cost[:own_nodes] = one_site * np.maximum(terms.connections or 1, 1)
    excess_cost[[node.max_pressure is not None for node in network.nodes]] = penalty

    heads, drop, lift = _reference_state(problem, progress)
    levels = heads.copy()
    for loading in problem.loadings:
        for source, head in loading.state.source_heads.items():
            levels[network.node_index[source]] = max(levels[network.node_index[source]], head)
    for tank in problem.tanks:
        node = network.node_index[tank.tank]
        levels[node] = max(levels[node], tank.top_head or -np.inf)
    outlet_head = np.full(len(network.links), np.inf)
    for n, link in enumerate(network.links):
        if isinstance(link, Valve) and (link.kind, link.status) == (
            ValveKind.PRV,
            ValveStatus.ACTIVE,
        ):
            outlet_head[n] = elevation[network.link_ends[n][1]] + link.setting
    return ZoningConditions(
        problem=problem,
        terms=terms,
        choices=choices,
        own_nodes=own_nodes,
        elevation=elevation,
        min_head=elevation + limits.pressure_limits(problem, peak)[0],
        fire_head=elevation + np.max([np.full(len(elevation), -np.inf), *fire_lows], axis=0),
        max_level=elevation + np.min([high for _, _, high in bounds], axis=0),
        excess_cost=excess_cost,
        max_pressure=min((limit for limit in general if limit is not None), default=np.inf),
        site_excess_cost=one_site,
        penalty=penalty,
        flow_range=flow_limits(choices, peak),
        source_head=heads,
        source_level=levels,
        drop=drop,
        lift=lift,
        outlet_head=outlet_head,
    )


def _reference_state(problem: Problem, progress: Progress) -> tuple[Floats, Floats, Floats]:
    """The heads of the sources, and by link the loss at peak and the lift at rest."""
    network = problem.network
    heads = np.array([n.head if n.is_source else None for n in network.nodes], dtype=float)
    is_pump = np.array([isinstance(link, Pump) for link in network.links], dtype=bool)
    loses = [isinstance(link, Valve) and link.kind in _FIXED_LOSSES for link in network.links]
    if not (limits.head_ranges(problem) or is_pump.any() or any(loses)):
        return heads, np.zeros(len(is_pump)), np.zeros(len(is_pump))
    design = conventional(problem, Deadline(None, progress.part(0, 0)))[0]
    for source, head in design.source_heads.items():
        heads[network.node_index[source]] = head
    start, end = link_ends(network)
    at_rest = (each for each in problem.loadings if each.kind is LoadingKind.STATIC)
    loadings: list[Loading] = [problem.loadings[0], next(at_rest, problem.loadings[0])]
    with simulating(problem, design) as simulation:
        solved = [simulation.solve(loading).head for loading in loadings]
    peak, rest = (np.nan_to_num(head[end] - head[start]) for head in solved)
    return heads, np.where(is_pump, -peak, np.abs(peak) * loses), np.maximum(rest, peak) * is_pump
