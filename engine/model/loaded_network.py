"""A network together with the user's tables that it was read from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .errors import Finding
from .network import Network
from .table import Crs, Table


@dataclass(frozen=True)
class LoadedNetwork:
    """A network with its input tables, whose row n describes its nth pipe or node.

    A table's `extends` names the input that its rows are features of. A row whose key is None came
    from elsewhere, such as a layer of tanks, and brings its own values and shape. Shapes are in
    their own table's CRS; the network's points and vertices are in `crs`.
    """

    network: Network
    pipes: Table
    nodes: Table
    crs: Crs | None = None
    findings: tuple[Finding, ...] = ()  # warnings, already written to the log
    extras: Mapping[str, Sequence[str]] = field(default_factory=dict)  # an EPANET file's sections
    pumps: Table | None = None  # aligned with `network.pumps`
    valves: Table | None = None  # aligned with `network.valves`
