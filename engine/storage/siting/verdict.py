"""What the proof of an arrangement covers, and why there is none where the search finds none."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...hydraulics import limits
from ...hydraulics.branches import find_branches
from ...model.errors import name_some
from ...model.rules import Loading, LoadingKind
from ...model.storage import INLET_CLEARANCE, NewPump, NewTank
from ...model.text import tr
from ..works import with_volumes
from .arrangement import Arrangement
from .graph_builder import MOST_BRANCHES
from .mains import max_levels
from .terms import SitingProblem


def proof_remarks(siting: SitingProblem, has_bound: bool) -> Iterator[str]:
    """Yield the sentences that say which designs the lower bound is for."""
    problem, rules = siting.problem, siting.problem.rules
    if not has_bound:
        yield tr(
            "A node has more than {count} branches, so not every way to share them between tanks "
            "was tried, and no bound is proved.",
            count=MOST_BRANCHES,
        )
        return
    yield tr("The bound holds for schemes in which no tank fills another.")
    if siting.hills:
        yield tr("Of the high ground, it covers the {count} sites tried.", count=len(siting.hills))
    has_fires = any(each.kind is LoadingKind.FIRE for each in problem.loadings)
    if outside := [
        name
        for name, applies in (
            (tr("the peak and the fires together"), has_fires),
            (tr("surge"), rules.joukowsky_surge),
            (tr("the pressure swing"), rules.max_swing is not None),
            (tr("groups of one size"), any(pipe.group for pipe in problem.network.pipes)),
            (tr("sizes that never grow downstream"), rules.never_grow_downstream),
            (tr("the minimum segment length"), siting.terms.splits and rules.min_segment_length),
            (tr("the number of sizes"), rules.max_sizes),
            (tr("the price of changes of size"), rules.size_change_price),
        )
        if applies
    ]:
        yield tr(
            "The pipes were sized for these rules too, but the bound leaves them out, so the gap "
            "may be wider than any real saving: {rules}.",
            rules="; ".join(outside),
        )


def overdrawn_sources(siting: SitingProblem) -> Iterator[str]:
    """Yield a sentence for each source whose yield is too small, wherever the tanks stand."""
    network, terms = siting.problem.network, siting.terms
    mean = find_branches(network).gather(limits.peak_demands(network))
    for source in network.sources:
        flow = float(mean[network.node_index[source.id]]) * terms.feed_factor
        if source.max_supply is not None and flow > source.max_supply + limits.FLOW_TOLERANCE:
            yield tr(
                "Source {source} yields {most:,.2f} L/s, but must give {flow:,.2f} L/s to bring a "
                "day's water in {hours:g} h. Feed the tanks for longer, or lower the demand.",
                source=source.id,
                most=1000 * source.max_supply,
                flow=1000 * flow,
                hours=terms.feed.hours,
            )


def obstacles(siting: SitingProblem) -> Iterator[str]:
    """Yield the likeliest reasons why no arrangement meets the rules."""
    problem, terms, network = siting.problem, siting.terms, siting.problem.network
    branches = find_branches(network)
    head = np.array(
        [np.inf if n.id in terms.pumped_sources else n.head or 0.0 for n in network.nodes]
    )
    for node in branches.order[::-1].tolist():
        head[node] = head[branches.parent[node]]
    needed = limits.pressure_limits(problem, Loading())[0] + limits.elevations(network)
    lost = (terms.depth + INLET_CLEARANCE) * (limits.peak_demands(network) > 0)
    too_high = [network.nodes[n].id for n in np.flatnonzero(needed + lost > head)]
    too_high = [name for name in too_high if name not in siting.hills]
    if too_high and not terms.allows_boosters:
        yield tr(
            "Nodes {nodes} stand too high to be served by gravity through a tank. Allow boosters, "
            "or pump the source by giving an energy tariff.",
            nodes=name_some(too_high),
        )
    if terms.tanks or terms.boosters:
        yield tr(
            "The columns 'tank' and 'booster' may ask too much. Each customer needs a tank at or "
            "above its node, and no tank may stand beyond another that serves its branch."
        )
    if any(pipe.tappings and pipe.id in siting.along for pipe in siting.drawn.pipes):
        yield tr("Pipes with service connections along them must lie beyond a tank.")
    elif siting.along:
        yield tr(
            "Pipes with a demand along them must lie beyond a tank. Give each trunk main a "
            "demand_lps_per_m of 0."
        )
    if np.isfinite(max_levels(problem)).any() or any(
        s.pressure_class for s in problem.catalogue.sizes
    ):
        yield tr("Where a main drops far, it may need a reducing valve or a stronger class.")
    yield tr("Higher towers, or a lower pressure at the tanks' inlets, may also help.")


def tanks_at_sources(siting: SitingProblem) -> Arrangement:
    """The plainest arrangement, to show what goes wrong: each source's tank as high as it fills."""
    network, terms, tanks, pumps = siting.drawn, siting.terms, [], []
    needed = terms.depth + INLET_CLEARANCE
    flows = find_branches(network).gather(limits.peak_demands(network)) * terms.feed_factor
    for source in network.sources:
        links = tuple(link.id for link in network.links if source.id in (link.start, link.end))
        tower = min((source.head or 0.0) - needed - source.elevation, terms.max_tower)
        flow, lift = float(flows[network.node_index[source.id]]), terms.max_tower - tower
        if source.id in terms.pumped_sources and flow and lift:
            pumps.append(NewPump(source.id, None, flow, lift, terms.feed))
            tower = terms.max_tower
        tanks.append(NewTank(source.id, links, 0.0, tower, terms.feed, terms.depth, needed))
    hydrants = [each.fire_node for each in siting.problem.loadings if each.fire_node]
    sized = with_volumes(network, tanks, terms.curve, terms.volume, hydrants)
    return Arrangement(tuple(sized), tuple(pumps))
