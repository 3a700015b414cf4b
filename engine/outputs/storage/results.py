"""New tanks and pumps in the bill, the layers and the summary."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ...model.priced_item import PricedItem
from ...model.storage import StorageWorks
from ...model.text import tr
from ..result_table import Column, number_column
from ..study import Study


def storage_items(works: StorageWorks) -> tuple[PricedItem, ...]:
    """A line of the bill for each tank, tower and pump. Energy is no item, but a cost."""
    return tuple(_items(works))


def _items(works: StorageWorks) -> Iterator[PricedItem]:
    for tank in works.tanks:
        text = tr("Tank {tank}, {volume:,.1f} m³", tank=tank.id, volume=tank.plan.volume)
        yield PricedItem("tanks", text, 1, tank.tank_cost, heading=tr("Tanks"))
        if tank.plan.tower > 0:
            text, price = tr("Tower of tank {tank}", tank=tank.id), works.prices.tower_price
            yield PricedItem("towers", text, tank.plan.tower, price, "m", tr("Towers"))
    for duty in (pump.duty for pump in works.pumps):
        text = tr("Pump {pump}, {power:,.2f} kW", pump=duty.source, power=duty.kilowatts)
        yield PricedItem("pumps", text, 1, duty.pump_cost, heading=tr("Pumping stations"))


def tank_columns(study: Study) -> dict[str, Column]:
    """The columns that the nodes get: the tank that serves each, and the figures of each tank."""
    if study.storage is None:
        return {}
    by_id = {tank.id: tank for tank in study.storage.tanks}
    serving = {name: tank.id for tank in by_id.values() for name in tank.customers}
    names = [node.id for node in study.loaded.network.nodes]
    tanks = list(map(by_id.get, names))
    return {
        "ww_tank": (str, list(map(serving.get, names))),
        "ww_vol_m3": number_column(tank.plan.volume if tank else None for tank in tanks),
        "ww_tower_m": number_column(tank.plan.tower if tank else None for tank in tanks),
        "ww_cost": number_column(tank.cost if tank else None for tank in tanks),
    }


def pump_columns(study: Study) -> dict[str, Column]:
    """The columns that the pumps get. `ww_cost` is a pump's price, without its energy."""
    if study.storage is None:
        return {}
    by_id = {pump.duty.source: pump for pump in study.storage.pumps}
    pumps = [by_id.get(pump.id) for pump in study.loaded.network.pumps]
    return {
        "ww_duty_ls": number_column((pump.duty.flow if pump else None for pump in pumps), 1e-3),
        "ww_lift_m": number_column(pump.duty.lift if pump else None for pump in pumps),
        "ww_kw": number_column(pump.duty.kilowatts if pump else None for pump in pumps),
        "ww_hours": number_column(pump.hours_a_day if pump else None for pump in pumps),
        "ww_cost": number_column(pump.duty.pump_cost if pump else None for pump in pumps),
        "ww_energy": number_column(pump.duty.energy_cost if pump else None for pump in pumps),
    }


def one_tank_saving(study: Study) -> float | None:
    """What the design saves against one tank at the source, where both meet the rules."""
    alone = study.storage.one_tank if study.storage else None
    if alone is None or alone.cost is None or not study.check_result.feasible:
        return None
    return round(alone.cost - study.cost, 2) + 0.0


def storage_summary(study: Study) -> dict[str, Any]:
    """The summary's entries on new tanks, by their node. The pumps' duties are under `pumping`."""
    if (works := study.storage) is None:
        return {}
    return {
        "tank_cost": math.fsum(tank.tank_cost for tank in works.tanks),
        "tower_cost": math.fsum(tank.tower_cost for tank in works.tanks),
        "pump_cost": math.fsum(pump.duty.pump_cost for pump in works.pumps),
        "tank_volume_m3": {tank.plan.node: tank.plan.volume for tank in works.tanks},
        "tower_height_m": {tank.plan.node: tank.plan.tower for tank in works.tanks},
        "tank_serves": {tank.plan.node: list(tank.customers) for tank in works.tanks},
        "one_tank_cost": works.one_tank.cost if works.one_tank else None,
        "one_tank_saving": one_tank_saving(study),
        "bound_remarks": list(works.remarks),
    }
