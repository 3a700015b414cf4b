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
from ..outages import Outages

_LEAST_LOSS = 1e-3  # m
_ROUNDING = 0.1  # of the required pressure, over which the corners of the demand curve are spread
_SLIGHT = 0.03  # of the required pressure: a failure that takes less is like none
_FIXED_POINT = 2.0**40  # whole numbers add up the same in any order of threads


class FailureSensitivity:
    """Linearises each failure at its pressures, and solves the adjoint once for all pipes.

    It only steers the search, so a pump or a valve is simply taken to pass any extra flow.
    """

    def __init__(self, built: AsBuilt) -> None:
        network, self._built = built.network, built
        self._start, self._end = link_ends(network)
        self._elevation, self._exponent = elevations(network), flow_exponent(network.friction)
        self._is_junction = np.array([not node.is_source for node in network.nodes])
        self._is_open = np.array([not is_shut(link) for link in network.links])
        inner, roughness = bores(built)
        length, minor = np.array([(pipe.length, pipe.minor_loss) for pipe in network.pipes]).T
        loss = head_loss(network.friction, length, inner, roughness, minor, area(inner))
        self._flow_at_a_metre = area(inner) * loss ** (-1 / self._exponent)
        nodes = np.arange(len(network.nodes))
        self._rows = np.concatenate([self._start, self._end, self._start, self._end, nodes])
        self._columns = np.concatenate([self._start, self._end, self._end, self._start, nodes])
        self._total = np.zeros(len(inner), dtype=np.int64)
        self._failures, self._lock = 0, threading.Lock()
        self._intact: Floats | None = None

    def observe(self, outages: Outages, piece: int, pressure: Floats) -> None:
        intact = outages.intact if outages.intact is not None else pressure
        if (np.isinf(pressure) | (pressure >= intact - _SLIGHT * outages.required)).all():
            if self._intact is None:
                self._intact = self._gains(outages, -1, intact)
            gains = self._intact
        else:
            gains = self._gains(outages, piece, pressure)
        with self._lock:
            self._total += np.rint(gains * _FIXED_POINT).astype(np.int64)
            self._failures += 1

    def by_pipe(self) -> Floats:
        """The gain in demand satisfaction for each unit that ln(resistance) falls."""
        owner = [piece.pipe for piece in self._built.pieces]
        return np.bincount(owner, self._total / _FIXED_POINT) / max(self._failures, 1)

    def _gains(self, outages: Outages, piece: int, pressure: Floats) -> Floats:
        start, end, pipes = self._start, self._end, len(self._total)
        is_wet = np.isfinite(pressure)
        pressure = np.where(is_wet, pressure, 0.0)
        carries = self._is_open & is_wet[start] & is_wet[end] & (np.arange(len(start)) != piece)
        head = pressure + self._elevation
        drop = (head[start] - head[end])[:pipes]
        loss = np.maximum(np.abs(drop), _LEAST_LOSS)
        slope = self._flow_at_a_metre * loss ** (1 / self._exponent - 1) / self._exponent
        slope = carries * np.append(slope, np.full(len(start) - pipes, np.median(slope)))
        is_free = self._is_junction & is_wet
        thirst = is_free * outages.demand / outages.required * _thirst(pressure / outages.required)
        across = -slope * (is_free[start] & is_free[end])
        values = np.concatenate([slope, slope, across, across, thirst + ~is_free + 1e-12])
        matrix = csc_matrix((values, (self._rows, self._columns)), shape=(len(head), len(head)))
        worth = splu(matrix, diag_pivot_thresh=0.0).solve(thirst)
        gains = slope[:pipes] * drop * (worth[end] - worth[start])[:pipes]
        return np.asarray(np.nan_to_num(gains / outages.demand.sum()))


def _thirst(pressure: Floats) -> Floats:
    """The slope of the share served, by the share of the required pressure."""
    inside = np.clip(pressure, _ROUNDING, 1.0)
    beyond = np.maximum(pressure - 1, 0.0) / _ROUNDING + np.maximum(-pressure, 0.0)
    return np.asarray(0.5 / np.sqrt(inside) * np.exp(-np.minimum(beyond, 50.0)))
