"""Preparing the arrays that the route search works on."""

from __future__ import annotations

import numpy as np

from ...hydraulics.headloss import flow_exponent, unit_loss
from ...model.arrays import Flags, Floats, Ints
from ..levels import static_levels
from ..pipe_options import PipeOptions
from ..place import Customers
from ..streets.graph import MOST_STEPS
from ..streets.reach import Reach
from ..supply_area import SupplyArea, needed_heads
from .arrays import RouteSpace

_LEVEL_SPACING_M, _MOST_LEVELS = 5.0, 30
_FLOW_POINTS = 1024
_LEAST_SERVICE_PRICE = 1e-4  # of the cheapest pipe's: even a free service line goes to the nearest
# Penalties, as metres of the cheapest pipe.
_UNSERVED_M, _SHORT_OF_HEAD_M, _OVER_LIMIT_M = 2e5, 5e3, 300.0
_LITTLE_HEAD_M = 200.0
_LITTLE_ZONE_HEAD_M = 10.0
_LITTLE_HEAD_BELOW_M = 8.0
_ZONE_SPARE_HEAD_M = 3.0
_STEEPEST_IN_A_FIRE = 0.03  # m/m


def route_space(
    area: SupplyArea, customers: Customers, reach: Reach, options: PipeOptions
) -> RouteSpace:
    """The arrays for customers who each have a pair in `reach`."""
    graph, terms = area.graph, options.terms
    order = reach.edge.argsort(kind="stable")
    stub_distance, stub_step = _stub_tables(reach.distance[order], graph.steps[reach.edge[order]])
    nearest = np.lexsort((stub_distance[:, 0, -1], reach.customer[order]))
    first_of_customer = np.append(0, np.bincount(reach.customer).cumsum())
    best = nearest[first_of_customer[:-1]]
    at_best = reach.edge[order][best], stub_step[best, 0, -1]
    ground = (graph.step_levels[0][at_best] + graph.step_levels[1][at_best]) / 2
    needed = needed_heads(customers, terms, ground)
    levels = static_levels(
        graph.place.sources, options, ground.min(), _LEVEL_SPACING_M, _MOST_LEVELS
    )

    loads = np.linspace(0.0, 1.0, _FLOW_POINTS) ** 2 * customers.load.sum() * 1.01 + 1e-12
    flows = terms.design_flow(loads)
    sizes, resistance = _efficient_sizes(options, float(flows[_FLOW_POINTS // 4]) + terms.fire_flow)
    cheapest = float(options.price[sizes[0]]) or 1.0
    is_allowed = options.overload(flows[:, None])[:, sizes] == 0
    is_allowed[:, -1] = True
    factor, extra = graph.of_ways("price_factor"), graph.of_ways("extra_price")
    unit_price = np.where(graph.is_existing, 0.0, cheapest * factor + extra)
    level_cost, class_factor = _level_costs(area, options, levels, cheapest)
    is_useful = _useful_edges(area, reach)
    source_level, source_load, source_price = _source_arrays(area, levels, flows, loads)
    ends = np.concatenate([graph.start[is_useful], graph.end[is_useful]])
    head = np.nan_to_num(area.edge_head, neginf=0.0)
    shortfall = (
        graph.step_levels[1].clip(-1e4, 1e5) + np.median(customers.min_pressure) - head[:, None]
    )
    # Head is worth most to those who have little to spare, and no zone has more than its limit.
    spare = (head[at_best[0]] - needed).clip(0, min(terms.static_limit, 100.0))
    urgency = customers.load.clip(1e-12) / (spare + _LITTLE_HEAD_BELOW_M)
    return RouteSpace(
        start=graph.start,
        end=graph.end,
        steps=graph.steps,
        step_cost=unit_price * graph.length / graph.steps,
        is_passable=area.is_passable & is_useful,
        is_forced=graph.is_forced & area.is_passable,
        longest_stub=np.ascontiguousarray(area.longest_stub * is_useful[:, None]),
        first_incident=np.append(0, np.bincount(ends, minlength=graph.node_count).cumsum()),
        incident=np.tile(np.flatnonzero(is_useful), 2)[ends.argsort(kind="stable")],
        movable=np.flatnonzero(is_useful & ~graph.is_forced),
        first_pair=np.append(0, np.bincount(reach.edge, minlength=len(graph.start)).cumsum()),
        pair_customer=reach.customer[order],
        pair_edge=reach.edge[order],
        first_of_customer=first_of_customer,
        pairs_by_customer=nearest,
        stub_distance=stub_distance,
        stub_step=stub_step,
        step_penalty=cheapest
        * _LITTLE_HEAD_M
        * (1 + shortfall / _LITTLE_HEAD_BELOW_M).clip(0, 1) ** 2,
        service_price=max(terms.service_price, cheapest * _LEAST_SERVICE_PRICE),
        unserved_cost=cheapest * _UNSERVED_M,
        levels=len(levels),
        customer_terms=np.column_stack(
            [
                _customer_level_costs(area, options, levels, ground, needed, cheapest),
                customers.load,
                urgency / urgency.sum(),
            ]
        ),
        level_cost=level_cost * factor[:, None],
        level_length=class_factor * (graph.length * factor)[:, None],
        old_resistance=_old_resistances(area, options),
        source_level=source_level,
        source_load=source_load,
        source_price=source_price,
        excess_load_cost=cheapest * _SHORT_OF_HEAD_M / float(customers.load.mean() or 1.0),
        valve_price=float(
            min(p for p in (terms.valve_price, terms.break_tank_price, np.inf) if p is not None)
        ),
        cheapest_price=cheapest,
        extra_price=options.price[sizes] - options.price[sizes[0]],
        resistance=resistance,
        load_scale=float((_FLOW_POINTS - 1) / np.sqrt(loads[-1])),
        flow_power=(flows + terms.fire_flow) ** flow_exponent(terms.friction),
        least_size=is_allowed.argmax(axis=1),
    )


def _stub_tables(distance: Floats, steps: Ints) -> tuple[np.ndarray, np.ndarray]:
    """For a stub of each length from each end: the shortest service line, and its step."""
    shape = len(distance), 2, MOST_STEPS + 1
    shortest, chosen = np.full(shape, np.inf, np.float32), np.zeros(shape, np.uint8)
    rows = np.arange(len(distance))
    for count in range(MOST_STEPS):
        for side, step in enumerate((np.full(len(steps), count), np.maximum(steps - 1 - count, 0))):
            own = distance[rows, step]
            is_shorter = own < shortest[:, side, count]
            shortest[:, side, count + 1] = np.where(is_shorter, own, shortest[:, side, count])
            chosen[:, side, count + 1] = np.where(is_shorter, step, chosen[:, side, count])
    return shortest, chosen


def _efficient_sizes(options: PipeOptions, flow: float) -> tuple[Ints, Floats]:
    """The sizes on the lower convex hull of price against resistance, and their resistances."""
    terms, flow = options.terms, max(flow, 1e-4)
    resistance = options.unit_losses(np.array([flow]))[0] / flow ** flow_exponent(terms.friction)
    price = options.price
    is_wide = options.unit_losses(np.array([terms.fire_flow]))[0] <= _STEEPEST_IN_A_FIRE
    hull = [int(is_wide.argmax() if is_wide.any() else resistance.argmin())]
    while len(wider := np.flatnonzero(resistance < resistance[hull[-1]])):
        rise = (price[wider] - price[hull[-1]]) / (resistance[hull[-1]] - resistance[wider])
        hull.append(int(wider[rise.argmin()]))
    return np.array(hull), resistance[hull]


def _level_costs(
    area: SupplyArea, options: PipeOptions, levels: Floats, cheapest: float
) -> tuple[Floats, Floats]:
    """By edge and level: what its class and its ground add, and the factor on larger sizes."""
    graph, classes = area.graph, np.unique(options.pressure_class)
    lowest, highest = graph.step_levels[0].min(axis=1), graph.step_levels[1].max(axis=1)
    static = np.nan_to_num(levels - lowest[:, None] + options.terms.rules.cover, posinf=0.0)
    needed = classes.searchsorted(static).clip(0, len(classes) - 1)
    least, factor = [], []
    for pressure in classes:
        is_strong = options.pressure_class >= pressure
        # What it costs to match each size's bore in this class.
        fits = is_strong & (options.inner >= 0.93 * options.inner[:, None])
        ratio = np.where(fits, options.price, np.inf).min(axis=1) / np.maximum(options.price, 1e-9)
        least.append(options.price[is_strong].min() - options.price.min())
        factor.append(ratio[np.isfinite(ratio) & (options.pressure_class == classes[0])].mean())
    cost = np.array(least)[needed] * graph.length[:, None]
    bearable = np.full(len(graph.start), classes[-1])
    for edge in np.flatnonzero(graph.is_existing).tolist():
        main = graph.ways[edge].existing
        cost[edge], bearable[edge] = 0.0, (main and main.pressure_class) or np.inf
    cost += cheapest * _OVER_LIMIT_M * (static - bearable[:, None]).clip(0)
    is_under = levels < np.minimum(highest - area.allowance + 1.0, area.edge_head)[:, None]
    return cost + cheapest * _SHORT_OF_HEAD_M * is_under, np.nan_to_num(factor, nan=1.0)[needed]


def _customer_level_costs(
    area: SupplyArea,
    options: PipeOptions,
    levels: Floats,
    ground: Floats,
    needed: Floats,
    cheapest: float,
) -> Floats:
    """By customer and level: a house reducer, or a penalty for too little head to lose."""
    terms = options.terms
    price = terms.house_reducer_price
    reducer = cheapest * _OVER_LIMIT_M if price is None else price
    spare = levels - needed[:, None]
    is_short = spare < np.minimum(_ZONE_SPARE_HEAD_M, spare[:, -1:])
    return np.asarray(
        reducer * (levels - ground[:, None] > terms.static_limit)
        + cheapest * _SHORT_OF_HEAD_M * is_short
        + cheapest * _LITTLE_ZONE_HEAD_M / (spare.clip(0) + _ZONE_SPARE_HEAD_M)
    )


def _useful_edges(area: SupplyArea, reach: Reach) -> Flags:
    """Flag the edges that water reaches, less the dead ends that lead to nobody."""
    graph = area.graph
    is_needed = graph.is_forced | (np.bincount(reach.edge, minlength=len(graph.start)) > 0)
    is_useful = area.is_passable | (is_needed & area.longest_stub.any(axis=1))
    while True:
        ends = np.concatenate([graph.start[is_useful], graph.end[is_useful], graph.source_nodes])
        degree = np.bincount(ends, minlength=graph.node_count)
        is_idle = is_useful & ~is_needed & (np.minimum(degree[graph.start], degree[graph.end]) < 2)
        if not is_idle.any():
            return np.asarray(is_useful)
        is_useful &= ~is_idle


def _old_resistances(area: SupplyArea, options: PipeOptions) -> Floats:
    friction, graph = options.terms.friction, area.graph
    resistance = np.full(len(graph.start), np.inf)
    for edge in np.flatnonzero(graph.is_existing).tolist():
        if main := graph.ways[edge].existing:
            flow, roughness = main.inner**2, main.roughness or friction.default_roughness
            loss = unit_loss(friction, main.inner, roughness, flow)
            resistance[edge] = loss / flow ** flow_exponent(friction)
    return resistance


def _source_arrays(
    area: SupplyArea, levels: Floats, flows: Floats, loads: Floats
) -> tuple[Ints, Floats, Floats]:
    graph, price = area.graph, np.zeros(area.graph.node_count)
    level, load = np.zeros(graph.node_count, np.int64), np.full(graph.node_count, np.inf)
    for source, node in zip(graph.place.sources, graph.source_nodes.tolist(), strict=True):
        level[node] = levels.searchsorted(source.top_head)
        price[node] = source.flow_price * flows[-1] / loads[-1]
        if source.max_supply is not None:
            load[node] = np.interp(source.max_supply, flows, loads)
    return level, load, price
