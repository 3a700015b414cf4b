"""Finding free room for the labels of a CAD drawing. Positions are in mm of paper."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...model.arrays import Floats

_DISTANCES = (2.0, 4.0, 7.0, 11.0, 16.0)
_SIDES = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))


class LabelSpace:
    """The square millimetres that are taken. Each label in turn goes as near as it fits."""

    def __init__(self) -> None:
        self._taken: set[tuple[int, int]] = set()

    def take_line(self, line: Floats) -> None:
        """Keep labels off a line."""
        along = np.append(0.0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        stops = np.arange(0.0, along[-1] + 0.5, 0.5)
        x, y = (np.floor(np.interp(stops, along, axis)).astype(int).tolist() for axis in line.T)
        self._taken.update(zip(x, y, strict=True))

    def take_around(self, point: Floats, radius: float) -> None:
        """Keep labels off a symbol."""
        x, y = (point - radius).tolist()
        self._taken.update(_cells(x, y, 2 * radius, 2 * radius))

    def place(self, point: Floats, width: float, height: float) -> tuple[Floats, Floats]:
        """Take room near a point. Returns its lower left corner, and its nearest point."""
        x, y = point.tolist()
        least, best = math.inf, (0.0, 0.0, 0.0, 0.0)
        for distance, (across, up) in ((d, side) for d in _DISTANCES for side in _SIDES):
            step = distance / math.hypot(across, up)
            near_x, near_y = x + across * step, y + up * step
            left, bottom = near_x + (across - 1) * width / 2, near_y + (up - 1) * height / 2
            clashes = len(self._taken.intersection(_cells(left, bottom, width, height)))
            if clashes < least:
                least, best = clashes, (left, bottom, near_x, near_y)
            if not clashes:
                break
        self._taken.update(_cells(best[0], best[1], width, height))
        return np.array(best[:2]), np.array(best[2:])


def _cells(left: float, bottom: float, width: float, height: float) -> Iterator[tuple[int, int]]:
    rows = range(math.floor(bottom), math.ceil(bottom + height))
    return ((x, y) for x in range(math.floor(left), math.ceil(left + width)) for y in rows)
