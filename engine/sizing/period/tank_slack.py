"""How much inflow each tank of a run could lose, or must gain, so as just to keep its water.

A control that switches at a tank's level makes up for earlier losses, and so does a full tank. So a
run falls into spells between such moments, and a loss of inflow adds up only within each spell.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import cast

import numpy as np

from ...hydraulics.replay import EMPTY_DEPTH, FULL_DEPTH, Replay, links_controlled_by
from ...hydraulics.tank_levels import daily_fall, stored_volume
from ...model.arrays import Flags, Floats
from ...model.network import Storage
from ...model.tanks import DAY

# Kept in hand, as the moments at which pumps switch move a little with the units of a file.
SPARE_DEPTH = 0.04  # m
_FALL_SHARE = 0.8  # of the daily fall that is allowed, for the same reason
_RESERVE_SECONDS = 2 * DAY  # over which the water that a tank never uses may be spent


@dataclass(frozen=True)
class TankSlack:
    """A tank's margin in a run. `shortfall` is in m of depth, and flows are in m³/s."""

    shortfall: float  # 0 if the tank keeps its water
    spare_inflow: float  # negative where it must gain
    mean_flow: float  # in or out
    is_supplied: Flags  # by step: within a spell that no control would cut short by adding supply


def tank_slack(run: Replay, tank: str) -> TankSlack:
    """Work out a tank's slack from a run that was kept going when tanks emptied."""
    network = run.built.network
    node, level, seconds = network.node_index[tank], run.tank_levels[tank], run.seconds
    storage = cast(Storage, network.nodes[node].storage)
    inflow, depth = run.demand[:, node], storage.max_level - storage.min_level
    area = stored_volume(storage, storage.max_level) / max(depth, 1e-9) + 1e-9
    is_full = level > storage.max_level - FULL_DEPTH
    starts = np.flatnonzero(is_full | _switches(run, tank))
    spell = np.searchsorted(starts, np.arange(len(level)), "right") - 1
    first, gained = starts[spell], np.concatenate([[0.0], np.cumsum(inflow * seconds)])
    # Without the water that was added to keep the run going.
    held = area * (level[first] - storage.min_level - EMPTY_DEPTH - SPARE_DEPTH)
    held += gained[1:] - gained[first]
    has_filled = np.maximum.accumulate(held > 0)
    is_supplied = _supplied_spells(level, starts, is_full)[spell]
    is_supplied |= np.isin(spell, spell[has_filled & (held < 0)])
    weight = (seconds + 1) * (is_supplied if is_supplied.any() else 1)
    least = float(held[has_filled].min(initial=area * depth))
    elapsed = run.time + seconds - run.time[first] + 1
    spare = min(
        float((held / elapsed)[is_supplied & has_filled].min(initial=np.inf)),
        max(float(weight @ inflow / weight.sum()), 0.0) + max(least, 0.0) / _RESERVE_SECONDS,
    )
    shortfall = max(-least / area, 0.0)
    allowed = _FALL_SHARE * run.period.max_daily_fall.get(tank, np.inf)
    if (fall := daily_fall(run.time, level) - allowed) > 0:
        shortfall, spare = shortfall + fall, min(spare, -fall * area / DAY)
    mean_flow = float((seconds + 1) @ np.abs(inflow) / (seconds + 1).sum())
    return TankSlack(shortfall, spare, mean_flow, is_supplied)


def _switches(run: Replay, tank: str) -> Flags:
    """Flag the first step, and each at which a link that this tank controls has changed."""
    network = run.built.network
    names = links_controlled_by(run.period, tank) & network.link_index.keys()
    links = np.array([network.link_index[name] for name in names], dtype=np.int64)
    devices = links[links >= len(network.pipes)] - len(network.pipes)
    states = np.hstack([run.is_open[:, links], run.setting[:, devices]])
    return np.concatenate([[True], np.diff(states, axis=0).any(axis=1)])


def _supplied_spells(level: Floats, starts: np.ndarray, is_full: Flags) -> Flags:
    """Flag the spells that end no lower than they began, and a last one with its supply on."""
    rises = np.diff(level[starts]) > -FULL_DEPTH
    has_controls = not is_full[starts[1:]].all()
    return np.append(rises, not (has_controls and rises[-1]))
