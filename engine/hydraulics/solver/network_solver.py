"""A steady-state solver for evaluating many designs of one network in quick succession."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Flags, Floats, Ints
from ...model.network import Network
from ...model.rules import AS_IN_NETWORK, OperatingState
from ...optimize.jit.compiler import address_of, entry, inlined, kernel
from ...optimize.jit.native import call_kernel
from .device_gradient import invert_with_devices, linearise_with_devices, solve_with_devices
from .devices import device_links, pressure_valves, tabulate_devices
from .factorization import analyse_sparsity
from .global_gradient import (
    INITIAL_FLOW,
    invert_passive,
    linearise_passive,
    solve_global_gradient,
)
from .link_losses import (
    COEFFICIENT_COUNT,
    FRICTION_RESISTANCE,
    MINOR_RESISTANCE,
    PARALLEL_SCALE,
    HeadLossTables,
    PipeChoiceTable,
    tabulate_losses,
)
from .operating_states import with_pipes_ever_open
from .outlets import outlet_nodes, tabulate_outlets
from .reduced_network import ReducedNetwork, Topology, accumulate_demand
from .solver_arrays import LINEARISE, SOLVE, SolverArrays
from .state import UNBALANCED, SolverState, new_state

TOLERANCE = 1e-4  # m
_PASSIVE_ROUTINES = solve_global_gradient, linearise_passive, invert_passive
_DEVICE_ROUTINES = solve_with_devices, linearise_with_devices, invert_with_devices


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
    return call_kernel(system.routines[SOLVE], system, loading, tolerance)


@entry
def _solve_all(system: SolverArrays) -> bool:
    solved = True
    for loading in range(len(system.state.solved_version)):
        solved &= solve_loading(system, loading, TOLERANCE) >= 0
    return solved


@inlined
def linearise(system: SolverArrays, loading: int) -> None:
    """Renew the factorisation at the last solution, as `sensitivity` needs."""
    call_kernel(system.routines[LINEARISE], system, loading, 0.0)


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


def has_devices(network: Network, states: Sequence[OperatingState] = (AS_IN_NETWORK,)) -> bool:
    """Whether a solver needs the routines for devices and outlets, which are compiled apart."""
    return network.draws_by_pressure or bool(device_links(network, states))


def _topology(network: Network, demands: Floats, devices: Sequence[int]) -> Topology:
    """Keep devices off the branches, and make a supernode wherever a law depends on the head."""
    ends = network.link_ends
    held = [node for link in pressure_valves(network) for node in ends[link]]
    return Topology(
        len(network.nodes),
        ends,
        sources=tuple(network.node_index[source.id] for source in network.sources),
        core_nodes=frozenset(node for link in devices for node in ends[link]),
        supernodes=frozenset(held + np.concatenate(outlet_nodes(network, demands)).tolist()),
    )


class NetworkSolver:
    """Solves every loading for a choice of pipes, each starting from its own last solution.

    Use one for each thread: `clone` makes another that shares the tables.
    """

    def __init__(
        self,
        network: Network,
        choices: PipeChoiceTable,
        demands: Floats,
        *,
        states: Sequence[OperatingState] | None = None,
    ) -> None:
        """Prepare to solve under `demands`, which is loadings × nodes in m³/s.

        `states` gives each loading's source heads and links, where they are not the network's own.
        """
        self.network = network
        self._states = states = [AS_IN_NETWORK] * len(demands) if states is None else states
        links = device_links(network, states)
        reduced, pattern = analyse_sparsity(_topology(network, demands, links))
        loss_tables = tabulate_losses(with_pipes_ever_open(network, states), reduced, choices)
        devices = tabulate_devices(network, states, links, reduced)
        outlets = tabulate_outlets(network, demands, reduced)
        self.reduced = reduced
        self.state = new_state(reduced, pattern, devices, len(network.nodes), len(outlets.datum))
        routines = _DEVICE_ROUTINES if links or len(outlets.datum) else _PASSIVE_ROUTINES
        addresses = np.zeros(len(routines), dtype=np.int64)
        self.system = SolverArrays(
            reduced, pattern, loss_tables, devices, outlets, self.state, addresses
        )
        addresses[:] = [address_of(routine, self.system, 0, TOLERANCE) for routine in routines]
        self.arc_of_link = np.argsort(reduced.link)
        self.supernode_of_node = {
            node: supernode for supernode, node in enumerate(reduced.node_of_supernode.tolist())
        }
        self._unscaled = np.ones(len(network.pipes))
        for loading, demand in enumerate(demands):
            self.set_demands(loading, demand)
        self.reset()

    def clone(self) -> NetworkSolver:
        """Return a solver of the same network with a state of its own, for another thread."""
        other, system = copy.copy(self), self.system
        sizes = len(self.network.nodes), len(system.outlets.datum)
        other.state = new_state(self.reduced, system.pattern, system.devices, *sizes)
        other.state.base_flow[:] = self.state.base_flow
        other.state.supernode_demand[:] = self.state.supernode_demand
        other.state.rated_flow[:] = self.state.rated_flow
        other.system = replace(system, state=other.state)
        other.reset()
        return other

    def reset(self) -> None:
        """Forget the last solution, so that what follows does not depend on what went before."""
        self.state.solved_version[:] = 0
        self.state.choice[:] = -1
        self.state.flow[:] = INITIAL_FLOW
        for source in self.network.sources:
            head = source.elevation if source.head is None else source.head
            self.set_head(self.network.node_index[source.id], head)
        for heads, state in zip(self.state.supernode_head, self._states, strict=True):
            for name, level in state.source_heads.items():
                heads[self.supernode_of_node[self.network.node_index[name]]] = level

    def start_from(self, other: SolverState) -> None:
        """Make the next solve start from a clone's solution."""
        self.state.chain_flow[:] = other.chain_flow
        self.state.supernode_head[:] = other.supernode_head
        self.state.solved_version[:] = UNBALANCED

    def set_demands(self, loading: int, demand: Floats, is_dry: Flags | None = None) -> None:
        """Set one loading's demands, in m³/s by node. Nodes flagged `is_dry` pass no water at all.

        A demand is driven by pressure only at a node that had one when the solver was opened.
        """
        state, outlets, fixed = self.state, self.system.outlets, np.append(demand, 0.0)
        rated_flow = np.where(
            outlets.is_demand, np.maximum(fixed[outlets.node], 0), outlets.emitter
        )
        fixed[outlets.node[outlets.is_demand]] -= rated_flow[outlets.is_demand]
        if is_dry is not None:
            fixed[:-1][is_dry] = rated_flow[is_dry[outlets.node]] = 0.0
        accumulate_demand(self.reduced, fixed, state.base_flow[loading])
        state.supernode_demand[loading] = fixed[self.reduced.node_of_supernode]
        state.rated_flow[loading] = rated_flow
        if state.solved_version[loading]:
            state.solved_version[loading] = UNBALANCED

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
