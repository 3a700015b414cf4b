"""Steady states for one choice of pipes after another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...epanet.steady_state import EpanetNetwork
from ...model.arrays import Floats, Ints
from ...model.network import Network
from ...optimize.jit.bundle import Bundle
from ...optimize.jit.compiler import HAS_NUMBA, address_of, entry, inlined, kernel
from ...optimize.jit.native import call_kernel
from .epanet_fallback import TWIN_SHARE, Bridge, balance_in_epanet, in_use, no_bridge, open_bridge
from .factorization import SparsityPattern, analyse
from .global_gradient import FIRST_FLOW, balance, refactorise
from .link_losses import FRICTION, MINOR, TERMS, TWIN, Conduits, Laws, tabulate
from .reduced_network import ReducedNetwork, gather_demand, lay_out
from .state import SolverState, new_state

TOLERANCE = 1e-4  # m


@dataclass(frozen=True)
class SolverArrays(Bundle):
    """A solver as kernels see it."""

    layout: ReducedNetwork
    pattern: SparsityPattern
    laws: Laws
    state: SolverState
    bridge: Bridge
    routine: Ints  # the address of `balance` or `balance_in_epanet`


@kernel
def choose(laws: Laws, state: SolverState, slot: int, choice: int, scale: float) -> None:
    """Put a pipe in a slot, with its loss multiplied by `scale`."""
    for term in range(TERMS):
        state.live[term, slot] = laws.table[slot, choice, term]
    state.live[FRICTION, slot] *= scale
    state.live[MINOR, slot] *= scale
    state.live[TWIN, slot] *= scale
    state.choice[slot], state.scale[slot] = choice, scale
    state.version[len(state.choice)] += 1
    state.version[slot] = state.version[len(state.choice)]


@inlined
def solve_loading(system: SolverArrays, loading: int, tolerance: float) -> int:
    """Returns the Newton steps taken, or -1 when there is no solution."""
    if HAS_NUMBA:
        return call_kernel(system.routine[0], system, loading, tolerance)
    return balance_in_epanet(system, loading, tolerance)


@entry
def _solve_all(system: SolverArrays) -> bool:
    solved = True
    for loading in range(len(system.state.solved)):
        solved &= solve_loading(system, loading, TOLERANCE) >= 0
    return solved


@kernel
def linearise(system: SolverArrays, loading: int) -> None:
    """Bring the factor up to the last solution, as `sensitivity` needs."""
    layout, pattern, state = system.layout, system.pattern, system.state
    if not in_use(system.bridge):
        conductance, factor = state.conductance[loading], state.factor[loading]
        refactorise(layout, pattern, state.slope[loading], conductance, factor)


@entry
def _choose_all(
    layout: ReducedNetwork, laws: Laws, state: SolverState, chosen: Ints, scale: Floats
) -> None:
    for slot in range(len(layout.link)):
        link = layout.link[slot]
        choice, factor = (chosen[link], scale[link]) if link < len(chosen) else (0, 1.0)
        if state.choice[slot] != choice or state.scale[slot] != factor:
            choose(laws, state, slot, choice, factor)


def needs_epanet(network: Network) -> bool:
    return not (HAS_NUMBA and network.is_passive)


class Solver:
    """Solves every loading for a choice of pipes, starting from the last solution.

    Use one for each thread: `sibling` makes another without repeating the analysis.
    """

    def __init__(
        self,
        network: Network,
        conduits: Conduits,
        demands: Floats,
        use_epanet: bool = False,
        analysis: tuple[ReducedNetwork, SparsityPattern, Laws] | None = None,
    ) -> None:
        """`demands` is loadings × nodes."""
        if analysis is None:
            layout, pattern = analyse(lay_out(network))
            analysis = layout, pattern, tabulate(network, layout, conduits)
        self.network, self._conduits, self._demands = network, conduits, demands
        self.layout, pattern, laws = self._analysis = analysis
        self.uses_epanet = use_epanet or needs_epanet(network)
        self._epanet: EpanetNetwork | None = None
        bridge = no_bridge()
        if self.uses_epanet:
            bridge, self._epanet = open_bridge(network, self.layout, conduits, demands)
        self.state = new_state(self.layout, pattern, len(network.nodes), len(demands))
        self.system = SolverArrays(
            self.layout, pattern, laws, self.state, bridge, np.zeros(1, np.int64)
        )
        routine = balance_in_epanet if self.uses_epanet else balance
        self.system.routine[0] = address_of(routine, self.system, 0, TOLERANCE)
        self.slot_of_link = np.argsort(self.layout.link)
        self.hub_of_node = {node: hub for hub, node in enumerate(self.layout.hub_node.tolist())}
        self._unscaled = np.ones(len(network.pipes))
        for loading, demand in enumerate(demands):
            gathered = np.append(demand, 0.0)
            gather_demand(self.layout, gathered, self.state.carried[loading])
            self.state.hub_demand[loading] = gathered[self.layout.hub_node]
        self.reset()

    def sibling(self) -> Solver:
        return Solver(self.network, self._conduits, self._demands, self.uses_epanet, self._analysis)

    def reset(self) -> None:
        """Forget the last solution, so that what follows does not depend on what went before."""
        self.state.solved[:] = 0
        self.state.choice[:] = -1
        self.state.flow[:] = FIRST_FLOW
        self.system.bridge.setting[:, TWIN_SHARE:] = 0.0
        for source in self.network.sources:
            level = source.elevation if source.head is None else source.head
            self.set_head(self.network.node_index[source.id], level)

    def set_head(self, source: int, head: float) -> None:
        self.state.hub_head[:, self.hub_of_node[source]] = head

    def choose(self, chosen: Ints, scale: Floats | None = None) -> None:
        """Give each pipe a choice, and a factor on its loss."""
        scale = self._unscaled if scale is None else scale
        _choose_all(self.layout, self.system.laws, self.state, chosen, scale)

    def solve(self, chosen: Ints, scale: Floats | None = None) -> bool:
        """False when some loading has no solution."""
        self.choose(chosen, scale)
        return self.solve_again()

    def solve_again(self) -> bool:
        return _solve_all(self.system)

    @property
    def heads(self) -> Floats:
        """Loadings × nodes."""
        return self.state.head[:, :-1].copy()

    @property
    def flows(self) -> Floats:
        """Loadings × links, positive from a link's start to its end."""
        return np.asarray((self.state.flow * self.layout.sign)[:, self.slot_of_link])

    def close(self) -> None:
        if self._epanet is not None:
            self._epanet.close()
