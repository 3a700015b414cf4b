"""The plans for pressure zones that are worth sizing, with their boundaries closed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np

from ...hydraulics.branches import Branches
from ...model.rules import LoadingKind
from ...model.tanks import TankFeed
from ...model.text import tr
from ...model.zoning import DeviceSite, ZoneDevice, ZoningPlan
from ...optimize.deadline import Deadline
from .conditions import ZoningConditions
from .cost_tables import ROUND_OFF
from .fed_network import FedNetwork, Feed, fed_network
from .feed_trees import feed_trees
from .reaches import Reach
from .siting import Siting, ZoneState, site_devices

_PIPES_IN_ALL = 16_000  # over all the trees, so that a large network tries fewer
_NOTABLE_SHORTFALL = 0.01  # of the penalty, for each metre of head that cannot be had
_SPARE_HEAD = 5.0  # m wanted at a boundary valve, since the heads are only estimates
_WORSE_THAN_PRESSURE = 1000.0  # a pipe that runs dry or bursts, against a high pressure in m


def zoning_plans(conditions: ZoningConditions, deadline: Deadline) -> dict[ZoningPlan, float]:
    """Return distinct plans with their estimated costs, the cheapest first.

    Each comes from one way of feeding the network. One is always made, whatever the deadline.
    """
    plans: dict[ZoningPlan, float] = {}
    most = max(_PIPES_IN_ALL // len(conditions.problem.network.pipes), 2)
    progress, ways = deadline.progress, list(islice(_ways_to_feed(conditions), most))
    for done, (tree, with_fires, parts_sources) in enumerate(ways):
        if done and not deadline.has_time_for(deadline.elapsed / done):
            break
        progress.update(done / len(ways), tr("Placing the pressure breaks"))
        network = fed_network(conditions, tree, with_fires, parts_sources)
        siting = site_devices(conditions, network, progress.check)
        plan = _plan(conditions, network, siting)
        # The estimate counts a boundary valve once for each device that makes it necessary.
        closed = sum(site.device is ZoneDevice.BOUNDARY_VALVE for site in plan.sites)
        boundary_cost = {feed.link: feed.boundary_cost for feed in network.feeds}
        cost = siting.cost - sum(boundary_cost[site.pipe] for site in siting.sites)
        cost += closed * conditions.terms.boundary_valve_price
        cost += network.shortfall * _NOTABLE_SHORTFALL * conditions.penalty
        plans[plan] = min(cost, plans.get(plan, np.inf))
    return dict(sorted(plans.items(), key=lambda item: item[1]))


def _ways_to_feed(conditions: ZoningConditions) -> Iterator[tuple[Branches, bool, bool]]:
    """Yield each tree, whether it carries fire flows, and whether its sources are parted."""
    problem = conditions.problem
    has_fires = any(loading.kind is LoadingKind.FIRE for loading in problem.loadings)
    must_stay_joined = problem.period or any(t.feed is TankFeed.FLOATING for t in problem.tanks)
    levels = conditions.source_level[~np.isnan(conditions.source_level)]
    may_part = bool(np.ptp(levels) > ROUND_OFF and not must_stay_joined)
    for tree, parts in product(feed_trees(conditions), (False, True)):
        if not parts or (may_part and not tree.cover_all):
            yield tree, has_fires, parts


def _plan(conditions: ZoningConditions, network: FedNetwork, siting: Siting) -> ZoningPlan:
    boundaries = (
        _boundary_valve(conditions, feed, feed.reach, siting.leaving[feed.meets], siting)
        for feed in network.feeds
        if feed.reach and feed.meets is not None
    )
    reducers = (
        node
        for node, state in sorted(siting.arriving.items())
        if node < conditions.own_nodes
        and state.level > conditions.max_level[node] + ROUND_OFF
        and conditions.excess_cost[node] < conditions.penalty
    )
    return ZoningPlan((*siting.sites, *filter(None, boundaries)), tuple(reducers))


def _may_join(conditions: ZoningConditions, first: ZoneState, second: ZoneState) -> bool:
    """True within one zone, between zones as they were drawn, and behind valves set alike."""
    if first.zone == second.zone:
        return True
    if first.zone >= 0 and second.zone >= 0:
        drawn = len(conditions.elevation)  # from here on, zones lie behind the user's own valves
        return max(first.zone, second.zone) >= drawn or abs(first.level - second.level) < ROUND_OFF
    are_valves = conditions.terms.device is ZoneDevice.REDUCING_VALVE
    return are_valves and abs(first.level - second.level) < ROUND_OFF


def _boundary_valve(
    conditions: ZoningConditions, feed: Feed, reach: Reach, far: ZoneState, siting: Siting
) -> DeviceSite | None:
    """Close a pipe that would join two zones, where each side best keeps to its limits."""
    near = siting.arriving[feed.node]
    if _may_join(conditions, near, far):
        return None
    taken = {site.share for site in siting.sites if site.pipe == feed.link}
    last = len(reach.station) - 1
    first = 1 + max((n for n in range(last) if reach.share(n) in taken), default=0)
    if first == last:  # a device stands just before the end, so close the pipe half-way there
        middle = float(reach.station[-2:].mean())
        station = np.insert(reach.station, last, middle)
        ground = np.insert(reach.elevation, last, reach.elevation[-2:].mean().round(2))
        reach, last = replace(reach, station=station, elevation=ground), last + 1

    def faults(station: int) -> tuple[float, float]:
        position, serious, doubtful = reach.station[station], 0.0, 0.0
        before = (reach.point >= reach.station[first - 1]) & (reach.point <= position)
        for side, state in ((before, near), (reach.point >= position, far)):
            highest = max(reach.clearing_head[side].max(), reach.elevation[station])
            serious += max(highest - state.head, 0.0)
            doubtful += max(highest + _SPARE_HEAD - state.head, 0.0)
            serious += max(state.level - reach.level[side].min() - reach.strength[0], 0.0)
        pressure = max(near.level, far.level) - reach.elevation[station]
        excess = max(pressure - conditions.max_pressure, 0.0)
        # Of equal places, take the one that leaves the most pipe under the lower pressure.
        under_higher = position if near.level > far.level else 1 - position
        return _WORSE_THAN_PRESSURE * serious + doubtful + excess, under_higher

    best = min(range(first, last), key=faults)
    elevation = float(reach.elevation[best])
    return DeviceSite(
        ZoneDevice.BOUNDARY_VALVE,
        feed.link,
        reach.share(best),
        reach.is_forward == (near.level >= far.level),
        elevation,
        is_over_limit=max(near.level, far.level) - elevation > conditions.max_pressure + ROUND_OFF,
    )
