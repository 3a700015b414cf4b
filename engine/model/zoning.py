"""The devices that divide a network into pressure zones, and where sizing has placed them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class ZoneDevice(Enum):
    """What may stand between two pressure zones. Each value is also a type of node."""

    REDUCING_VALVE = "reducing_valve"
    BREAK_TANK = "break_tank"
    BOUNDARY_VALVE = "boundary_valve"  # kept closed


@dataclass(frozen=True)
class ZoningTerms:
    """The device that is to break the pressure, and what each item costs with any markup.

    `connections` counts the house reducers that each of the user's nodes would need. Where that is
    not known it is None, and house reducers are a last resort.
    """

    device: ZoneDevice
    device_price: float
    boundary_valve_price: float
    house_reducer_price: float
    connections: tuple[int, ...] | None = None


@dataclass(frozen=True)
class DeviceSite:
    """A device at a share of a pipe's length from its start. At 0 or 1, it is on the node there."""

    device: ZoneDevice
    pipe: int
    share: float
    is_forward: bool  # its inlet faces the pipe's start
    elevation: float  # m
    outlet_pressure: float | None = None  # m; None for a boundary valve
    is_over_limit: bool = False  # at rest, its inlet has more than the maximum pressure


@dataclass(frozen=True)
class ZoningPlan:
    """The devices to add to a network, and the nodes whose connections need house reducers."""

    sites: tuple[DeviceSite, ...] = ()
    reducer_nodes: tuple[int, ...] = ()
