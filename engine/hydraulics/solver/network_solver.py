"""A steady-state solver for evaluating many designs of one network in quick succession."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...epanet.steady_state import EpanetNetwork
from ...model.arrays import Floats, Ints
from ...model.network import Network
from ...model.rules import AS_IN_NETWORK, OperatingState
from ...optimize.jit.compiler import HAS_NUMBA, address_of, entry, inlined, kernel
from ...optimize.jit.native import call_kernel
from .epanet_fallback import (
    PARALLEL_SHARE,
    is_toolkit_open,
    open_toolkit,
    solve_in_epanet,
    unused_toolkit,
)
from .factorization import SparsityPattern, analyse_sparsity
from .global_gradient import INITIAL_FLOW, refactorise, solve_global_gradient
from .link_losses import (
    COEFFICIENT_COUNT,
    FRICTION_RESISTANCE,
    MINOR_RESISTANCE,
    PARALLEL_SCALE,
    HeadLossTables,
    PipeChoiceTable,
    tabulate_losses,
)
from .operating_states import in_state, with_pipes_ever_open
from .reduced_network import ReducedNetwork, accumulate_demand, reduce_network
from .solver_arrays import SolverArrays
from .state import SolverState, new_state

TOLERANCE = 1e-4  # m


@kernel
def set_choice(
    loss_tables: HeadLossTables, state: SolverState, arc: int, choice: int, loss_scale: float
) -> None:
    """Give an arc one of its choices of pipe, with the head loss multiplied by `loss_scale`."""
    for coefficient in range(COEFFICIENT_COUNT):
        state.coefficients[coefficient, arc] = loss_tables.by_choice[arc, choice, coefficient]
    state.coefficients[FRICTION_RESISTANCE, arc] *= loss_scale
    state.coefficients[MINOR_RESISTANCE, arc] *= loss_scale
    state.coefficients[PARALLEL_SCALE, arc] *= loss_scale
    state.choice[arc], state.loss_scale[arc] = choice, loss_scale
    state.version[len(state.choice)] += 1
    state.version[arc] = state.version[len(state.choice)]


@inlined
def solve_loading(system: SolverArrays, loading: int, tolerance: float) -> int:
    """Solve one loading. Returns the Newton iterations taken, or -1 when there is no solution."""
    if HAS_NUMBA:
        return call_kernel(system.solve_address[0], system, loading, tolerance)
    return solve_in_epanet(system, loading, tolerance)


@entry
def _solve_all(system: SolverArrays) -> bool:
    solved = True
    for loading in range(len(system.state.solved_version)):
        solved &= solve_loading(system, loading, TOLERANCE) >= 0
    return solved


@kernel
def linearise(system: SolverArrays, loading: int) -> None:
    """Renew the LDLᵀ factorisation at the last solution, as `sensitivity` needs."""
    reduced, pattern, state = system.reduced, system.pattern, system.state
    if not is_toolkit_open(system.toolkit):
        conductance, factor = state.conductance[loading], state.factor[loading]
        refactorise(reduced, pattern, state.slope[loading], conductance, factor)


@entry
def _set_choices(
    reduced: ReducedNetwork,
    loss_tables: HeadLossTables,
    state: SolverState,
    chosen: Ints,
    loss_scale: Floats,
) -> None:
    for arc in range(len(reduced.link)):
        link = reduced.link[arc]
        choice, factor = (chosen[link], loss_scale[link]) if link < len(chosen) else (0, 1.0)
        if state.choice[arc] != choice or state.loss_scale[arc] != factor:
            set_choice(loss_tables, state, arc, choice, factor)


def needs_epanet(network: Network, states: Sequence[OperatingState] = ()) -> bool:
    """Whether EPANET must solve instead, as numba is missing or the network is not passive."""
    is_passive = all(not s.links and in_state(network, s).is_passive for s in states)
    return not (HAS_NUMBA and network.is_passive and is_passive)


class NetworkSolver:
    """Solves every loading for a choice of pipes, starting from the last solution.

    Use one for each thread: `clone` makes another without repeating the symbolic analysis.
    """

    def __init__(
        self,
        network: Network,
        choices: PipeChoiceTable,
        demands: Floats,
        use_epanet: bool = False,
        analysis: tuple[ReducedNetwork, SparsityPattern, HeadLossTables] | None = None,
        *,
        states: Sequence[OperatingState] | None = None,
    ) -> None:
        """Prepare to solve under `demands`, which is loadings × nodes in m³/s.

        `states` gives each loading's source heads and links, where they are not the network's own.
        """
        self._states = [AS_IN_NETWORK] * len(demands) if states is None else states
        by_loading = [in_state(network, state) for state in self._states]
        if analysis is None:
            reduced, pattern = analyse_sparsity(reduce_network(network))
            ever_open = with_pipes_ever_open(network, by_loading)
            analysis = reduced, pattern, tabulate_losses(ever_open, reduced, choices)
        self.network, self._choices, self._demands = network, choices, demands
        self.reduced, pattern, loss_tables = self._analysis = analysis
        self.uses_epanet = use_epanet or needs_epanet(network, self._states)
        self._projects: list[EpanetNetwork] = []
        toolkit = unused_toolkit()
        if self.uses_epanet:
            toolkit, self._projects = open_toolkit(by_loading, self.reduced, choices, demands)
        self.state = new_state(self.reduced, pattern, len(network.nodes), len(demands))
        self.system = SolverArrays(
            self.reduced, pattern, loss_tables, self.state, toolkit, np.zeros(1, np.int64)
        )
        solve_function = solve_in_epanet if self.uses_epanet else solve_global_gradient
        self.system.solve_address[0] = address_of(solve_function, self.system, 0, TOLERANCE)
        self.arc_of_link = np.argsort(self.reduced.link)
        self.supernode_of_node = {
            node: supernode
            for supernode, node in enumerate(self.reduced.node_of_supernode.tolist())
        }
        self._unscaled = np.ones(len(network.pipes))
        for loading, demand in enumerate(demands):
            accumulated = np.append(demand, 0.0)
            accumulate_demand(self.reduced, accumulated, self.state.base_flow[loading])
            self.state.supernode_demand[loading] = accumulated[self.reduced.node_of_supernode]
        self.reset()

    def clone(self) -> NetworkSolver:
        """Return a solver of the same network with a state of its own, for another thread."""
        return NetworkSolver(
            self.network,
            self._choices,
            self._demands,
            self.uses_epanet,
            self._analysis,
            states=self._states,
        )

    def reset(self) -> None:
        """Forget the last solution, so that what follows does not depend on what went before."""
        self.state.solved_version[:] = 0
        self.state.choice[:] = -1
        self.state.flow[:] = INITIAL_FLOW
        self.system.toolkit.setting[:, PARALLEL_SHARE:] = 0.0
        for source in self.network.sources:
            head = source.elevation if source.head is None else source.head
            self.set_head(self.network.node_index[source.id], head)
        for heads, state in zip(self.state.supernode_head, self._states, strict=True):
            for name, level in state.source_heads.items():
                heads[self.supernode_of_node[self.network.node_index[name]]] = level

    def set_head(self, source: int, head: float) -> None:
        """Set the head (m) of the source with this node index, in every loading."""
        self.state.supernode_head[:, self.supernode_of_node[source]] = head

    def set_choices(self, chosen: Ints, loss_scale: Floats | None = None) -> None:
        """Give each pipe a choice, and a factor on its loss."""
        loss_scale = self._unscaled if loss_scale is None else loss_scale
        _set_choices(self.reduced, self.system.loss_tables, self.state, chosen, loss_scale)

    def solve(self, chosen: Ints, loss_scale: Floats | None = None) -> bool:
        """Set the choices and solve every loading. Returns False when one has no solution."""
        self.set_choices(chosen, loss_scale)
        return self.solve_again()

    def solve_again(self) -> bool:
        """Solve every loading with the choices and source heads as they stand."""
        return _solve_all(self.system)

    @property
    def heads(self) -> Floats:
        """The heads at the last solve in m, as loadings × nodes."""
        return self.state.head[:, :-1].copy()

    @property
    def flows(self) -> Floats:
        """The flows in m³/s, as loadings × links, positive from a link's start to its end."""
        return np.asarray((self.state.flow * self.reduced.sign)[:, self.arc_of_link])

    def close(self) -> None:
        for project in self._projects:
            project.close()
