"""All the arrays of one solver, in the form that compiled kernels take."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Floats, Ints
from ...optimize.jit.bundle import Bundle
from .factorization import SparsityPattern
from .link_losses import HeadLossTables
from .reduced_network import ReducedNetwork
from .state import SolverState


@dataclass(frozen=True)
class ToolkitArrays(Bundle):
    """What kernels need to call the EPANET toolkit. `epanet_fallback` names the columns."""

    call_table: Ints  # the project's handle, 0 when not in use, then function addresses
    project_of: Ints  # by loading
    projects: Ints  # projects × (handle, version of the pipes that it last received)
    kind: Ints  # loadings × arcs
    setpoint: Floats  # loadings × arcs
    out: Floats  # where the toolkit writes
    node_id: Ints  # by node
    link_id: Ints  # arcs × (main pipe, parallel pipe or 0)
    setting: Floats  # arcs × settings
    pipe: Floats  # arcs × choices × (diameter in mm, length in m, roughness)
    demand: Floats  # loadings × nodes, in m³/s
    accuracy: Floats  # by loading: the finest that EPANET has been able to reach
    excess_exponent: float  # a custom Hazen-Williams flow exponent less EPANET's


@dataclass(frozen=True)
class SolverArrays(Bundle):
    """One solver's network, head-loss tables and state, which kernels take as one pointer."""

    reduced: ReducedNetwork
    pattern: SparsityPattern
    loss_tables: HeadLossTables
    state: SolverState
    toolkit: ToolkitArrays
    solve_address: Ints  # the address of `solve_global_gradient` or `solve_in_epanet`
