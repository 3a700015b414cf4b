"""Demands under which each pipe carries its design flow, where outlets are not all open.

A junction's own demand is its flow with every tap open. Demand from population and along pipes is
already a peak, so it is drawn in full, as are inflows and the feeds of tanks.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.branches import NO_LINK, Branches, find_branches
from ...hydraulics.simultaneity import clement_flow, open_taps
from ...model.arrays import Flags, Floats
from ...model.errors import name_some
from ...model.network import Network
from ...model.problem import Problem
from ...model.progress import Progress
from ...model.simultaneity import DEFAULT_SERVICE_QUALITY, OpeningModel, Simultaneity
from ...model.text import mark, tr
from .presets import ResolvedSettings

_MOST_TAP_SIZES = 32  # further flows are rounded up to one of these


@dataclass(frozen=True)
class Outlets:
    """The taps of each node: how many, the flow of one in m³/s, and the chance that it is open."""

    model: OpeningModel
    quality: float
    general_probability: float | None
    count: Floats
    flow: Floats
    probability: Floats


def read_outlets(
    network: Network, settings: ResolvedSettings, faults: list[str], progress: Progress
) -> Outlets | None:
    """Return the outlets that open at random, or None if every demand is drawn in full."""
    name, general = settings.get("simultaneity", "auto"), settings.get("open_probability")
    if name in ("auto", "none"):
        for unused in sorted({"open_probability", "service_quality"} & settings.explicit.keys()):
            message = mark("The setting '{setting}' has no effect until '{method}' is chosen.")
            progress.warn(
                tr(message, setting=settings.label(unused), method=settings.label("simultaneity"))
            )
        return None
    nodes = network.nodes
    if dry := [n.id for n in nodes if n.taps and n.demand <= 0 and not n.is_source]:
        message = mark(
            "Nodes {nodes} have taps but no demand, so their taps draw nothing. Give each the "
            "flow of all its taps together as its demand."
        )
        progress.warn(tr(message, nodes=name_some(dry)))
    chances = [general if n.open_probability is None else n.open_probability for n in nodes]
    draws = [n.demand > 0 and not n.is_source and n.taps != 0 for n in nodes]
    if unknown := [n.id for n, p, d in zip(nodes, chances, draws, strict=True) if d and p is None]:
        message = mark(
            "The chance that a tap is open is not known at nodes {nodes}. Set '{setting}', or "
            "give each an open_probability."
        )
        faults.append(
            tr(message, nodes=name_some(unknown), setting=settings.label("open_probability"))
        )
        return None
    probability = np.array([1.0 if p is None else p for p in chances], dtype=float)
    is_random = np.array(draws, dtype=bool) & (probability < 1)
    if not is_random.any():
        message = mark(
            "The setting '{setting}' has no effect: no node has a demand of its own from taps "
            "that are sometimes shut. Demand from population or along pipes is drawn in full."
        )
        progress.warn(tr(message, setting=settings.label("simultaneity")))
        return None
    count = is_random * np.array([n.taps or 1.0 for n in nodes], dtype=float)
    demand = np.array([n.demand for n in nodes]) * settings.get("demand_factor", 1.0)
    quality = settings.get("service_quality", DEFAULT_SERVICE_QUALITY)
    flow = is_random * demand / count.clip(1)
    return Outlets(OpeningModel(name), quality, general, count, flow, probability)


def with_expected_demands(network: Network, outlets: Outlets | None) -> Network:
    """Give each node with taps its mean draw at the peak, which is what a tank must make good."""
    if outlets is None:
        return network
    shares = np.where(outlets.count > 0, outlets.probability, 1.0).tolist()
    nodes = (replace(n, demand=n.demand * s) for n, s in zip(network.nodes, shares, strict=True))
    return replace(network, nodes=tuple(nodes))


def with_design_flows(problem: Problem, outlets: Outlets | None) -> Problem:
    """Change the expected demands, so that each link of a branch carries its design flow.

    No one flow can be fixed in a loop. There, every branch and every node draws its own design
    flow at the same time, which errs on the safe side.
    """
    if outlets is None:
        return problem
    network = problem.network
    added = (0, len(network.nodes) - len(outlets.count))
    count, flow, probability = (
        np.pad(values, added) for values in (outlets.count, outlets.flow, outlets.probability)
    )
    outlets = replace(outlets, count=count, flow=flow, probability=probability)
    branches = find_branches(network)
    # A pipe whose flow the user fixed draws just that, and a loop takes each branch on its own.
    fixed = [n for n, pipe in enumerate(network.pipes) if pipe.design_flow is not None]
    on_branch = branches.feed != NO_LINK
    joins = on_branch & on_branch[branches.parent] & ~np.isin(branches.feed, fixed)
    beyond = _design_flows(outlets, replace(branches, order=branches.order[joins[branches.order]]))
    drawn = beyond - np.bincount(branches.parent[joins], beyond[joins], len(beyond))
    change = drawn - count * flow * probability

    def balanced(old: Network) -> Network:
        steps = zip(old.nodes, change.tolist(), strict=False)
        return replace(old, nodes=tuple(replace(n, demand=n.demand + d) for n, d in steps))

    ids = (node.id for node in network.nodes)
    record = Simultaneity(
        outlets.model,
        outlets.general_probability,
        outlets.quality,
        int(count.sum()),
        dict(zip(ids, (count * flow - drawn).tolist(), strict=True)),
        bool(branches.gather(count)[_in_loops(network, branches)].any()),
    )
    return replace(
        problem,
        network=balanced(network),
        as_drawn=problem.as_drawn and balanced(problem.as_drawn),
        simultaneity=record,
    )


def _in_loops(network: Network, branches: Branches) -> Flags:
    return np.asarray((branches.feed == NO_LINK) & [not node.is_source for node in network.nodes])


def _design_flows(outlets: Outlets, branches: Branches) -> Floats:
    """The design flow of each node's outlets together with all those beyond it, in m³/s."""
    count, flow, chance, gather = outlets.count, outlets.flow, outlets.probability, branches.gather
    total = gather(count * flow)
    if outlets.model is OpeningModel.CLEMENT:
        mean, variance = count * chance * flow, count * chance * (1 - chance) * flow**2
        largest = _greatest_beyond(flow, branches)
        design = clement_flow(gather(mean), gather(variance), largest, total, outlets.quality)
    else:
        taps = gather(count)
        opened = open_taps(taps, gather(count * chance) / taps.clip(1), outlets.quality)
        design = np.minimum(_flow_of_largest(outlets, branches, opened), total)
    return _greatest_beyond(design, branches)


def _flow_of_largest(outlets: Outlets, branches: Branches, opened: Floats) -> Floats:
    """The flow if the taps that are open beyond each node are its largest, in m³/s."""
    sizes = np.unique(outlets.flow[outlets.count > 0])
    kept = np.linspace(len(sizes) - 1, 0, min(len(sizes), _MOST_TAP_SIZES)).round().astype(int)
    sizes = np.sort(sizes[kept])
    size_of = sizes.searchsorted(outlets.flow)
    flow = np.zeros(len(opened))
    for size in reversed(range(len(sizes))):
        taken = np.minimum(opened, branches.gather(outlets.count * (size_of == size)))
        flow, opened = flow + taken * sizes[size], opened - taken
    return flow


def _greatest_beyond(values: Floats, branches: Branches) -> Floats:
    greatest, parent = values.tolist(), branches.parent.tolist()
    for node in branches.order.tolist():
        greatest[parent[node]] = max(greatest[parent[node]], greatest[node])
    return np.array(greatest, dtype=float)
