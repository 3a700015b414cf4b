"""A network open in EPANET, changed in memory and solved again and again, in SI units."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Flags, Floats
from ..model.network import Link, Network, Pump, Valve, ValveKind, ValveStatus
from .codes import AnalysisOption, InitialFlows, LinkValue, NodeValue, WarningCode
from .inp.sections import ACCURACY, network_sections, render
from .toolkit import Project

_LOOSER_ACCURACIES = (1e-5, 1e-4, 1e-3)  # the last is EPANET's usual one
_LOOSEST_ACCURACY, _HEAD_ERROR_AT_REST_M = 0.1, 1e-6


@dataclass(frozen=True)
class SteadyState:
    """One solution by node and by link, in m and m³/s. A supplying source has a negative demand."""

    head: Floats
    demand: Floats
    flow: Floats
    is_open: Flags
    warning: int  # EPANET's code, or 0


class EpanetNetwork(Project):
    """A network open in EPANET for repeated steady-state solutions.

    Nodes and links go by their position in the network, so any id is safe. `toolkit_nodes` and
    `toolkit_links` hold the toolkit's index for each position.

    EPANET's own head-loss laws apply, so fold custom constants and loss factors into the roughness
    first.
    """

    def __init__(self, network: Network) -> None:
        node_names = [f"n{index}" for index in range(len(network.nodes))]
        link_names = [f"l{index}" for index in range(len(network.links))]
        sections = network_sections(network, node_names, link_names)
        sections["REPORT"] = ["STATUS NO", "SUMMARY NO", "MESSAGES NO"]
        super().__init__(render(sections).encode("ascii"))
        self.network = network
        # EPANET numbers from 1 as it reads: junctions, reservoirs, tanks; pipes, pumps, valves.
        section = [node.is_source and 1 + (node.storage is not None) for node in network.nodes]
        self.toolkit_nodes: list[int] = (np.argsort(section, kind="stable").argsort() + 1).tolist()
        self.toolkit_links = list(range(1, len(link_names) + 1))
        # The file reader will not go below 1e-5.
        self.call("setoption", AnalysisOption.ACCURACY, ACCURACY)
        self.call("openH")

    def set_link(self, link: int, what: LinkValue, value: float) -> None:
        """Set a value in EPANET's units: mm for a diameter."""
        self.call("setlinkvalue", self.toolkit_links[link], what, float(value))

    def set_demand(self, node: int, demand: float) -> None:
        """Set a junction's demand, in m³/s."""
        self.call(
            "setnodevalue", self.toolkit_nodes[node], NodeValue.BASE_DEMAND, float(demand) * 1000
        )

    def set_reservoir_head(self, node: int, head: float) -> None:
        """Set a reservoir's head, in m."""
        self.call("setnodevalue", self.toolkit_nodes[node], NodeValue.ELEVATION, float(head))

    def set_emitter(self, node: int, coefficient: float) -> None:
        """Set a junction's emitter, in m³/s at 1 m of pressure. 0 removes it."""
        self.call("setnodevalue", self.toolkit_nodes[node], NodeValue.EMITTER, coefficient * 1000)

    def set_state(self, position: int, link: Link) -> None:
        """Open or close a link, and set its speed or setting, as `link` has them."""
        if isinstance(link, Valve):
            if link.status is ValveStatus.ACTIVE and not link.curve:
                scale = 1000 if link.kind is ValveKind.FCV else 1
                self.set_link(position, LinkValue.INITIAL_SETTING, link.setting * scale)
            else:
                is_open = link.status is not ValveStatus.CLOSED
                self.set_link(position, LinkValue.INITIAL_STATUS, is_open)
            return
        self.set_link(position, LinkValue.INITIAL_STATUS, not link.closed)
        if isinstance(link, Pump) and not link.closed:
            self.set_link(position, LinkValue.INITIAL_SETTING, link.speed)

    def run(self, warm: bool = False, at_rest: bool = False) -> int:
        """Solve, from the last flows if `warm`. Returns EPANET's warning code, or 0.

        EPANET's accuracy is a share of the total flow, which `at_rest` may be all round-off. So
        there it first tries to balance the head loss in every link instead.
        """
        if at_rest and (warning := self._balance_heads()) != WarningCode.UNBALANCED:
            return warning
        self.call("initH", InitialFlows.KEEP if warm else InitialFlows.RESET)
        warning = self._run_once()
        # Round-off keeps some real networks from ever balancing to our accuracy.
        for accuracy in _LOOSER_ACCURACIES:
            if warning == WarningCode.UNBALANCED:
                self.call("setoption", AnalysisOption.ACCURACY, accuracy)
                self.call("initH", InitialFlows.RESET)
                warning = self._run_once()
                self.call("setoption", AnalysisOption.ACCURACY, ACCURACY)
        return warning

    def _balance_heads(self) -> int:
        self.call("setoption", AnalysisOption.ACCURACY, _LOOSEST_ACCURACY)
        self.call("setoption", AnalysisOption.HEAD_ERROR, _HEAD_ERROR_AT_REST_M)
        try:
            self.call("initH", InitialFlows.RESET)
            return self._run_once()
        finally:
            self.call("setoption", AnalysisOption.ACCURACY, ACCURACY)
            self.call("setoption", AnalysisOption.HEAD_ERROR, 0.0)

    def _run_once(self) -> int:
        return self.checked_warning(self.call("runH", ctypes.byref(ctypes.c_long())))

    def heads(self) -> Floats:
        """The head at each node in the last solution, in m."""
        return self.node_values(self.toolkit_nodes, NodeValue.HEAD)

    def demands(self) -> Floats:
        """The demand at each node in the last solution, in m³/s."""
        return self.node_values(self.toolkit_nodes, NodeValue.DEMAND) / 1000

    def flows(self) -> Floats:
        """The flow in each link in the last solution, in m³/s."""
        return self.link_values(self.toolkit_links, LinkValue.FLOW) / 1000

    def solve(self, warm: bool = False, at_rest: bool = False) -> SteadyState:
        """Solve as `run` does, and read the whole solution."""
        warning = self.run(warm, at_rest)
        is_open = np.asarray(self.link_values(self.toolkit_links, LinkValue.STATUS) > 0)
        return SteadyState(self.heads(), self.demands(), self.flows(), is_open, warning)

    def __enter__(self) -> EpanetNetwork:
        return self
