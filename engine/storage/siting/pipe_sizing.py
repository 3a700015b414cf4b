"""The pipes of one arrangement of tanks and pumps, sized under every rule and checked in EPANET."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ...hydraulics.check import check
from ...hydraulics.pressure_breaks import reconnected, with_pressure_breaks
from ...model.design import Design, PipeDesign
from ...model.network import Network, NodeKind, NodeRole, Pipe, Profile
from ...model.problem import Problem, SearchSettings
from ...model.rules import Loading, LoadingKind, OperatingState
from ...model.storage import NewPump, NewTank
from ...optimize.deadline import Deadline
from ...sizing.branched import methods
from ..week import SchemePlan, built_pump
from ..works import tank_outflows, with_works
from .arrangement import Arrangement
from .terms import SitingProblem

_FLAT = 1e-3  # m by which a pump's head differs from its duty at no flow
_SLIVER = 0.05  # m
# Towers are chosen with no head to spare for a tank's own pipework.
_LOSSLESS, _INLET_ALLOWANCE = 5.0, 5e-4  # a factor on its bore, and m
_LEAST_SECONDS = 1.0  # for the sizing of a design that must be made though the time is up
_SECONDS_AFTER_STOP = 10.0  # at most, so that the design is as cheap as the one that was shown


@dataclass(frozen=True)
class SizedArrangement:
    """A whole design, its total cost, and how many rules it breaks under the steady loadings."""

    plan: SchemePlan
    cost: float
    violations: int


def size_pipes(
    siting: SitingProblem, arrangement: Arrangement, deadline: Deadline
) -> SizedArrangement:
    """Size the pipes by the methods for branched networks, with the towers and lifts fixed."""
    terms = siting.terms
    network, tanks, pumps = _with_spurs(siting, arrangement)
    problem = _steady_problem(siting, network, tanks, pumps)
    least = _SECONDS_AFTER_STOP if deadline.progress.stopped() else _LEAST_SECONDS
    limit = SearchSettings(time_limit=None if deadline.limit is None else max(deadline.left, least))
    progress = deadline.progress.muted(can_stop=False)
    design = (methods.split if terms.splits else methods.discrete)(problem, limit, progress)
    design = replace(design, pipes=tuple(map(_without_slivers, design.pipes)))
    result = check(problem, design, progress)
    duties = [built_pump("", pump, terms.curve, terms.economics).duty for pump in pumps]
    cost = result.cost + math.fsum(duty.energy_cost + duty.pump_cost for duty in duties)
    cost += math.fsum(
        terms.prices.cost(t.volume) + terms.prices.tower_price * max(t.tower, 0.0) for t in tanks
    )
    own = Design(design.pipes[: len(network.pipes)], design.method)
    plan = SchemePlan(network, own, tanks, pumps, terms.curve, terms.prices, terms.economics)
    return SizedArrangement(plan, cost, len(result.violations))


def _without_slivers(pipe: PipeDesign) -> PipeDesign:
    """Give the widest part of a split pipe any part that only round-off has made."""
    if len(pipe.segments) < 2:
        return pipe
    parts = [each for each in pipe.segments if each.length > _SLIVER / 10] or list(pipe.segments)
    widest = max(parts, key=lambda segment: segment.size.inner)
    kept = [each for each in parts if each is widest or each.length > _SLIVER]
    lost = math.fsum(each.length for each in pipe.segments if each not in kept)
    segments = (replace(each, length=each.length + lost * (each is widest)) for each in kept)
    return replace(pipe, segments=tuple(segments))


def _with_spurs(
    siting: SitingProblem, arrangement: Arrangement
) -> tuple[Network, list[NewTank], list[NewPump]]:
    """The network with a main up to each hill that has a tank, and another back down from it."""
    drawn = siting.drawn
    spurs = {pipe.id: pipe for pipe in drawn.pipes if pipe.id in siting.hills}
    nodes = [node for node in drawn.nodes if node.id not in siting.hills]
    pipes = tuple(pipe for pipe in drawn.pipes if pipe.id not in spurs)
    network, added = replace(drawn, nodes=tuple(nodes), pipes=pipes), list[Pipe]()
    tanks, moved = [], dict[tuple[int, str], str]()
    for tank in arrangement.tanks:
        if (hill := arrangement.hills.get(tank.node)) is None:
            tanks.append(tank)
            continue
        own, spur, tee = nodes[network.node_index[tank.node]], spurs[hill], f"{hill}_tee"
        nodes.append(drawn.nodes[drawn.node_index[hill]])
        nodes.append(
            replace(
                nodes[-1],
                id=tee,
                elevation=own.elevation,
                point=own.point,
                max_pressure=own.max_pressure,
                house_reducers=own.house_reducers,
            )
        )
        moved |= {
            (n, own.id): tee
            for n, link in enumerate(network.links)
            if own.id in (link.start, link.end) and link.id not in tank.serves
        }
        added.append(replace(spur, id=f"{hill}_up", start=tee))
        added.append(
            replace(
                spur, id=f"{hill}_down", start=hill, end=own.id, profile=_reversed(spur.profile)
            )
        )
        tanks.append(replace(tank, node=hill, serves=(f"{hill}_down",)))
    pumps = [
        replace(p, node=moved.get((network.link_index[p.link], p.node), p.node)) if p.link else p
        for p in arrangement.pumps
    ]
    network = reconnected(network, moved)
    return replace(network, nodes=tuple(nodes), pipes=(*network.pipes, *added)), tanks, pumps


def _reversed(profile: Profile | None) -> Profile | None:
    if profile is None:
        return None
    shares = tuple(1 - share for share in reversed(profile.share))
    return replace(profile, share=shares, level=profile.level[::-1])


def _steady_problem(
    siting: SitingProblem, network: Network, tanks: list[NewTank], pumps: list[NewPump]
) -> Problem:
    """Each tank as a demand on its feed, and as a source at low water for the peak hour."""
    terms, base = siting.terms, siting.problem
    works = with_works(network, tanks, pumps)
    nodes = {n.id: replace(n, demand=n.demand * terms.peak_factor) for n in works.network.nodes}
    for node in (n for n in base.network.nodes if n.id in network.node_index):
        nodes[node.id] = replace(nodes[node.id], role=node.role, min_pressure=node.min_pressure)
    hydrants, top_water = {each.fire_node for each in base.loadings}, {}
    for tank, parts, outflow in zip(
        tanks, works.tanks, tank_outflows(works, tanks, terms.curve), strict=True
    ):
        inlet, own, foot = nodes[parts.inlet], nodes[parts.tank], nodes[tank.node]
        nodes[inlet.id] = replace(inlet, demand=float(outflow.mean()) * terms.feed_factor)
        if foot.is_source:
            least = (inlet.min_pressure or 0.0) - _INLET_ALLOWANCE
            nodes[inlet.id] = replace(nodes[inlet.id], min_pressure=least)
        nodes[own.id] = replace(own, kind=NodeKind.RESERVOIR, storage=None)
        top_water[own.id] = own.elevation + tank.depth
        if not (foot.demand or foot.is_source or foot.id in hydrants):
            nodes[foot.id] = replace(foot, role=NodeRole.TRANSIT, min_pressure=0.0)
    inlets = {parts.valve for parts in works.tanks}
    valves = (valve for valve in works.network.valves if valve.id not in inlets)
    outlets = {parts.tank for parts in works.tanks}
    pipes = tuple(
        replace(pipe, diameter=_LOSSLESS * (pipe.diameter or 0.0))
        if pipe.start in outlets
        else pipe
        for pipe in works.network.pipes
    )
    # EPANET's flows are not quite exact, and the lift must not depend on them.
    flat = (
        replace(pump, curve=((0.0, plan.lift + _FLAT), (2 * plan.flow, plan.lift - _FLAT)))
        for pump, plan in zip(works.pump_links, pumps, strict=True)
    )
    posed = replace(
        works.network,
        nodes=tuple(nodes.values()),
        pipes=pipes,
        pumps=tuple(flat),
        valves=tuple(valves),
    )
    full = OperatingState(top_water)
    loadings = [each for each in base.loadings if each.kind is not LoadingKind.NIGHT]
    loadings = [replace(e, state=full) if e.kind is LoadingKind.STATIC else e for e in loadings]
    nights = [each.max_pressure for each in base.loadings if each.kind is LoadingKind.NIGHT]
    if nights or base.rules.max_pressure is not None or any(n.max_pressure for n in posed.nodes):
        at_night = nights[0] if nights else None
        loadings.append(Loading("night", LoadingKind.NIGHT, 0.0, max_pressure=at_night, state=full))
    posed = with_pressure_breaks(posed)
    if base.rules.joukowsky_surge:
        # A surge comes on top of a full tank's head, and any hour's flow may be the worst.
        feeds = {parts.inlet for parts in works.tanks}
        for factor in sorted({factor / terms.peak_factor for factor in terms.curve} - {0.0}):
            demands = [n.demand * (1.0 if n.id in feeds else factor) for n in posed.nodes]
            loadings.append(
                Loading("night", LoadingKind.NIGHT, state=replace(full, demands=demands))
            )
    return replace(base, network=posed, loadings=tuple(loadings))
