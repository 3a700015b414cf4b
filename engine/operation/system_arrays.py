"""The arrays that planning derives from an extended-period model."""

from __future__ import annotations

import math

import numpy as np

from ..epanet.extended_model import ExtendedPeriodModel
from ..epanet.inp.document import InpDocument
from ..model.arrays import Floats
from ..model.network import Link, NodeKind, Pump, Storage
from ..model.operation import HOUR, HOURS


class SystemArrays:
    """Figures by node, link, tank and pump, in SI units and in the order of the model's network.

    A name is what the file calls an element, and an id is what the user calls it.
    """

    def __init__(self, model: ExtendedPeriodModel, document: InpDocument) -> None:
        network = model.network
        self.model, self.times = model, model.times
        self.link_names = [link.id for link in network.links]
        self.node_ids = tuple(document.node_ids.get(node.id, node.id) for node in network.nodes)
        self.link_ids = tuple(document.link_ids.get(name, name) for name in self.link_names)

        self.junctions = model.nodes_of(NodeKind.JUNCTION)
        self.reservoirs = model.nodes_of(NodeKind.RESERVOIR)
        categories = (model.demands.get(node.id, ()) for node in network.nodes)
        self.has_demand = [any(each.base > 0 for each in demands) for demands in categories]
        self.mean_demand = _mean_demand(model)

        self.tank_nodes, self.tanks = model.tank_nodes, model.storages
        self.tank_ids = [self.node_ids[node] for node in self.tank_nodes]
        self.volume_curves = [_volume_curve(tank) for tank in self.tanks]

        self.kinds, self.ends = model.link_types, model.link_ends
        self.pump_links, self.valve_links = model.pump_links, model.valve_links
        diameter = np.array([_diameter(link) for link in network.links])
        self.area = np.where(diameter > 0, math.pi / 4 * diameter**2, np.inf)

        curve_ends = [_curve_ends(pump) for pump in network.pumps]
        self.shut_off_heads = np.array([head for head, _ in curve_ends])
        self.run_out_flows = np.array([flow for _, flow in curve_ends])
        tariffs = (model.energy_prices[pump.id] for pump in network.pumps)
        # The price of a kWh, by pump and pattern period.
        self.prices = [tariff.base * np.array(tariff.multipliers) for tariff in tariffs]
        self.has_tariff = any(prices.any() for prices in self.prices)

    def volume(self, tank: int, level: Floats | float) -> Floats:
        """The water that a tank holds above its minimum level, in m³."""
        return np.asarray(np.interp(level, *self.volume_curves[tank]))


def _diameter(link: Link) -> float:
    return 0.0 if isinstance(link, Pump) else link.diameter or 0.0


def _mean_demand(model: ExtendedPeriodModel) -> float:
    """The day's mean of all demands, in m³/s. Inflows, which are negative demands, are left out."""
    periods = model.times.period(np.arange(0, HOURS * HOUR, 60))
    means = {
        pattern: float(np.array(pattern)[periods % len(pattern)].mean())
        for pattern in {each.multipliers for demands in model.demands.values() for each in demands}
    }
    total = 0.0
    for demands in model.demands.values():
        total += sum(max(each.base * means[each.multipliers], 0.0) for each in demands)
    return total * model.demand_multiplier


def _volume_curve(tank: Storage) -> tuple[Floats, Floats]:
    """Levels in m, and the volume above the minimum level at each, in m³."""
    if tank.volume_curve:
        levels, volumes = np.array(tank.volume_curve).T
    else:
        levels = np.array([tank.min_level, tank.max_level])
        volumes = levels * math.pi / 4 * tank.diameter**2
    return levels, volumes - np.interp(tank.min_level, levels, volumes)


def _curve_ends(pump: Pump) -> tuple[float, float]:
    """The shut-off head and the run-out flow at full speed, past which EPANET warns.

    EPANET has three kinds of curve: of one point, of three points from zero flow, and piecewise
    linear. A pump of constant power has neither limit.
    """
    if not pump.curve:
        return math.inf, math.inf
    flow, head = np.array(pump.curve).T
    if len(flow) == 1:
        return 4 / 3 * head[0], 2 * flow[0]
    if len(flow) == 3 and flow[0] == 0:
        drop = head[0] - head
        exponent = math.log(drop[2] / drop[1]) / math.log(flow[2] / flow[1])
        return head[0], flow[1] * (head[0] / drop[1]) ** (1 / exponent)
    return head[0], flow[-1]
