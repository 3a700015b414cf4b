"""The outlines of pressure zones, traced around their mains and buildings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import distance_transform_edt, find_objects

from ...model.arrays import Flags, Floats, Ints
from ...model.table import Crs, Shape
from ...network.terrain.geodesy import units_per_metre

_REACH_M, _CLOSING_M = 35.0, 50.0
_FINEST_CELL_M, _MOST_CELLS = 10.0, 3_000_000
_TURNS = ((0, 1), (1, 0), (0, -1), (-1, 0))


def zone_outlines(points: Floats, zone: Ints, count: int, crs: Crs) -> list[Shape]:
    """The rings around the ground that is near each zone's points, and nearer them than others."""
    scale = units_per_metre(points[0], crs)
    metres = (points - points.min(axis=0)) / scale
    cell = max(_FINEST_CELL_M, float(np.sqrt(np.prod(metres.max(axis=0) + 1) / _MOST_CELLS)))
    margin = int((_REACH_M + _CLOSING_M) / cell) + 4
    cells = np.rint(metres / cell).astype(np.int64) + margin
    labels = np.zeros(cells.max(axis=0) + margin + 1, dtype=np.int32)
    labels[tuple(cells.T)] = zone + 1
    distance, nearest = distance_transform_edt(labels == 0, return_indices=True)
    # Growing the zones too far and shrinking them again closes the gaps inside street blocks.
    is_near = distance <= max((_REACH_M + _CLOSING_M) / cell, 2.5)
    labels = np.where(
        distance_transform_edt(is_near) > _CLOSING_M / cell, labels[tuple(nearest)], 0
    )
    shapes: list[Shape] = []
    for number, box in enumerate(find_objects(labels, count), start=1):
        rings = _rings(np.pad(labels[box] == number, 1)) if box else ()
        corner = np.array([axis.start for axis in box or ()]) - 1 - margin if box else 0
        shapes.append(tuple(points.min(axis=0) + (ring + corner) * cell * scale for ring in rings))
    return shapes


def _rings(inside: Flags) -> Iterator[Floats]:
    """Closed lines through the middles of the cell sides that part inside from outside.

    They never touch themselves or each other, so every polygon made of them is valid.
    """
    sides = {
        (row, column, turn)
        for turn, step in enumerate(_TURNS)
        for row, column in np.argwhere(
            inside & ~np.roll(inside, np.negative(step), (0, 1))
        ).tolist()
    }
    flags = inside.tolist()
    for first in sorted(sides):
        ring, (row, column, turn) = [], first
        while (row, column, turn) in sides:
            sides.remove((row, column, turn))
            out, ahead = _TURNS[turn], _TURNS[(turn + 1) % 4]
            ring.append((row + out[0] / 2, column + out[1] / 2))
            if not flags[row + ahead[0]][column + ahead[1]]:
                turn = (turn + 1) % 4
            elif flags[row + ahead[0] + out[0]][column + ahead[1] + out[1]]:
                row, column, turn = (
                    row + ahead[0] + out[0],
                    column + ahead[1] + out[1],
                    (turn - 1) % 4,
                )
            else:
                row, column = row + ahead[0], column + ahead[1]
        if ring:
            line = np.array(ring)
            bends = line[(np.roll(line, 1, 0) + np.roll(line, -1, 0) != 2 * line).any(axis=1)]
            yield np.vstack([bends, bends[:1]])
