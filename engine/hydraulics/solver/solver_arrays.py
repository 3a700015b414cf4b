"""All the arrays of one solver, in the form that compiled kernels take."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.arrays import Ints
from ...optimize.jit.bundle import Bundle
from .devices import DeviceTables
from .factorization import SparsityPattern
from .link_losses import HeadLossTables
from .outlets import OutletTables
from .reduced_network import ReducedNetwork
from .state import SolverState

SOLVE, LINEARISE, INVERT = range(3)  # positions in `SolverArrays.routines`


@dataclass(frozen=True)
class SolverArrays(Bundle):
    """One solver's network, tables and state, which kernels take as one pointer."""

    reduced: ReducedNetwork
    pattern: SparsityPattern
    loss_tables: HeadLossTables
    devices: DeviceTables
    outlets: OutletTables
    state: SolverState
    # Addresses in `global_gradient` or `device_gradient`, so that one compiled search serves both.
    routines: Ints
