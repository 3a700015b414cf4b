"""What the heads of free and pumped sources cost."""

from __future__ import annotations

from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...model.arrays import Floats
from ...optimize.jit.compiler import kernel
from .search_space import Lifts


@kernel
def lift_price(layout: ReducedNetwork, lifts: Lifts, peak_flow: Floats, source: int) -> float:
    """The price of a metre of one source's head, at what it now supplies."""
    supply = lifts.own_draw[source]
    if lifts.flow_price[source] > 0:
        node = layout.hub_node[lifts.hub[source]]
        for slot in range(len(peak_flow)):
            supply += peak_flow[slot] * (
                int(layout.up[slot] == node) - int(layout.down[slot] == node)
            )
    return float(lifts.price[source] + lifts.flow_price[source] * max(supply, 0.0))


@kernel
def lift_cost(layout: ReducedNetwork, lifts: Lifts, peak_flow: Floats, heads: Floats) -> float:
    cost = 0.0
    for source in range(len(heads)):
        bought = heads[source] - lifts.paid_from[source]
        cost += bought * lift_price(layout, lifts, peak_flow, source)
    return cost
