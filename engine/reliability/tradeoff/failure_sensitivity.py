"""How much more demand would be served, over all failures, for less resistance in each pipe."""

from __future__ import annotations

import threading

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import splu

from ...hydraulics.as_built import bores
from ...hydraulics.branches import is_shut, link_ends
from ...hydraulics.headloss import area, flow_exponent, head_loss
from ...hydraulics.limits import elevations
from ...model.arrays import Floats
from ...model.check_result import AsBuilt
from ..outages import OutageSolver

_MIN_LOSS = 1e-3  # m
_SMOOTHING = 0.1  # of the required pressure, over which the corners of the demand curve are spread
_NEGLIGIBLE_DROP = 0.03  # of the required pressure: a failure that takes less counts as none
_FIXED_POINT = 2.0**40  # whole numbers add up the same in any order of threads


class FailureSensitivity:
    """The gradient of demand satisfaction for each pipe's resistance, by the adjoint method.

    Each failure is linearised at its pressures, and one adjoint solve serves all pipes. The
    gradient only steers the search, so a pump or a valve is simply taken to pass any extra flow.
    """

    def __init__(self, as_built: AsBuilt) -> None:
        network, self._as_built = as_built.network, as_built
        self._start, self._end = link_ends(network)
        self._elevation, self._exponent = elevations(network), flow_exponent(network.friction)
        self._is_junction = np.array([not node.is_source for node in network.nodes])
        self._is_open = np.array([not is_shut(link) for link in network.links])
        inner, roughness = bores(as_built)
        length, minor = np.array([(pipe.length, pipe.minor_loss) for pipe in network.pipes]).T
        loss = head_loss(network.friction, length, inner, roughness, minor, area(inner))
        self._flow_at_unit_loss = area(inner) * loss ** (-1 / self._exponent)
        nodes = np.arange(len(network.nodes))
        self._rows = np.concatenate([self._start, self._end, self._start, self._end, nodes])
        self._columns = np.concatenate([self._start, self._end, self._end, self._start, nodes])
        self._total = np.zeros(len(inner), dtype=np.int64)
        self._failures, self._lock = 0, threading.Lock()
        self._intact: Floats | None = None

    def observe(self, outages: OutageSolver, piece: int, pressure: Floats) -> None:
        """Add the gradient for one closed piece of pipe, at its pressures (m), from any thread."""
        intact = outages.intact if outages.intact is not None else pressure
        if (np.isinf(pressure) | (pressure >= intact - _NEGLIGIBLE_DROP * outages.required)).all():
            if self._intact is None:
                self._intact = self._gains(outages, -1, intact)
            gains = self._intact
        else:
            gains = self._gains(outages, piece, pressure)
        with self._lock:
            self._total += np.rint(gains * _FIXED_POINT).astype(np.int64)
            self._failures += 1

    def by_pipe(self) -> Floats:
        """Return the mean gain in demand satisfaction for each unit that ln(resistance) falls."""
        owner = [piece.pipe for piece in self._as_built.pieces]
        return np.bincount(owner, self._total / _FIXED_POINT) / max(self._failures, 1)

    def _gains(self, outages: OutageSolver, piece: int, pressure: Floats) -> Floats:
        """Return the gradient by piece of pipe, with `piece` closed, or none if that is -1."""
        start, end, pipes = self._start, self._end, len(self._total)
        is_supplied = np.isfinite(pressure)
        pressure = np.where(is_supplied, pressure, 0.0)
        carries = (
            self._is_open & is_supplied[start] & is_supplied[end] & (np.arange(len(start)) != piece)
        )
        head = pressure + self._elevation
        drop = (head[start] - head[end])[:pipes]
        loss = np.maximum(np.abs(drop), _MIN_LOSS)
        conductance = self._flow_at_unit_loss * loss ** (1 / self._exponent - 1) / self._exponent
        conductance = carries * np.append(
            conductance, np.full(len(start) - pipes, np.median(conductance))
        )
        is_free = self._is_junction & is_supplied
        demand_slope = (
            is_free
            * outages.demand
            / outages.required
            * _served_share_slope(pressure / outages.required)
        )
        off_diagonal = -conductance * (is_free[start] & is_free[end])
        values = np.concatenate(
            [conductance, conductance, off_diagonal, off_diagonal, demand_slope + ~is_free + 1e-12]
        )
        matrix = csc_matrix((values, (self._rows, self._columns)), shape=(len(head), len(head)))
        adjoint = splu(matrix, diag_pivot_thresh=0.0).solve(demand_slope)
        gains = conductance[:pipes] * drop * (adjoint[end] - adjoint[start])[:pipes]
        return np.asarray(np.nan_to_num(gains / outages.demand.sum()))


def _served_share_slope(pressure: Floats) -> Floats:
    """Return the smoothed slope of pressure-driven demand, with both axes as shares of the need."""
    inside = np.clip(pressure, _SMOOTHING, 1.0)
    beyond = np.maximum(pressure - 1, 0.0) / _SMOOTHING + np.maximum(-pressure, 0.0)
    return np.asarray(0.5 / np.sqrt(inside) * np.exp(-np.minimum(beyond, 50.0)))
