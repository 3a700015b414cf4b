"""What the heads of free and pumped sources cost."""

from __future__ import annotations

from ...hydraulics.solver.reduced_network import ReducedNetwork
from ...model.arrays import Floats
from ...optimize.jit.compiler import kernel
from .search_space import VariableHeadSources


@kernel
def head_price(
    reduced: ReducedNetwork, sources: VariableHeadSources, peak_flow: Floats, source: int
) -> float:
    """Return the price of a metre of one source's head, at the peak flow that it now supplies."""
    supply = sources.own_demand[source]
    if sources.flow_price[source] > 0:
        node = reduced.node_of_supernode[sources.supernode[source]]
        for arc in range(len(peak_flow)):
            supply += peak_flow[arc] * (
                int(reduced.from_node[arc] == node) - int(reduced.to_node[arc] == node)
            )
    return float(sources.price[source] + sources.flow_price[source] * max(supply, 0.0))


@kernel
def pumping_cost(
    reduced: ReducedNetwork, sources: VariableHeadSources, peak_flow: Floats, heads: Floats
) -> float:
    """Return the cost of raising all the variable sources to these heads (m)."""
    cost = 0.0
    for source in range(len(heads)):
        added_head = heads[source] - sources.cost_datum[source]
        cost += added_head * head_price(reduced, sources, peak_flow, source)
    return cost
