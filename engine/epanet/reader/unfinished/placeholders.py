"""The record of what was put into a file only so that the toolkit would open it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from ....model.network import Network, Node, Pipe, Pump, Storage, Valve
from ....tables.numbers import without_noise

_E = TypeVar("_E", Node, Pipe, Pump, Valve)


@dataclass
class Placeholders:
    """The true attributes of nodes and links by id, and the elements that are not the user's.

    A missing value is None where the model allows that, and otherwise NaN.
    """

    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    links: dict[str, dict[str, Any]] = field(default_factory=dict)
    tank_levels: dict[str, list[float]] = field(default_factory=dict)  # as on the tank's line
    added: set[str] = field(default_factory=set)

    @property
    def affect_pressures(self) -> bool:
        """Whether a solution of the completed file would rest on a placeholder."""
        return bool(self.nodes or self.links or self.tank_levels)

    def restore_links(self, names: Iterable[str], **true: object) -> None:
        """Record the attributes that these links must be given back."""
        for name in names:
            self.links.setdefault(name, {}).update(true)

    def removed_from(self, network: Network, length_unit: float) -> Network:
        """The network as the user's file has it. `length_unit` is the file's, in m."""

        def restored(elements: Iterable[_E], true: dict[str, dict[str, Any]]) -> tuple[_E, ...]:
            own = (each for each in elements if each.id not in self.added)
            return tuple(replace(e, **true[e.id]) if e.id in true else e for e in own)

        nodes = (self._with_levels(node, length_unit) for node in network.nodes)
        return replace(
            network,
            nodes=restored(nodes, self.nodes),
            pipes=restored(network.pipes, self.links),
            pumps=restored(network.pumps, self.links),
            valves=restored(network.valves, self.links),
        )

    def _with_levels(self, tank: Node, unit: float) -> Node:
        if tank.id not in self.tank_levels or tank.storage is None:
            return tank
        level, low, high, size = (without_noise(x * unit) for x in self.tank_levels[tank.id])
        storage = Storage(low, high, size, tank.storage.volume_curve, tank.storage.overflows)
        return replace(tank, head=without_noise(tank.elevation + level), storage=storage)
