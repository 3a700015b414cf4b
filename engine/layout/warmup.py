"""The smallest layout that calls every kernel, by which they are compiled ahead of a run."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats
from ..model.catalogue import Catalogue, Size
from ..model.problem import SearchSettings
from ..model.progress import Progress
from ..network.terrain.dem import Dem
from .lay_out import lay_out, reachable_streets
from .place import Customers, LayoutTerms, Place, Source, Way


@dataclass(frozen=True)
class _LocalGrid:
    wkt: str = "local"
    metres_per_unit: float = 1.0

    def transform(self, points: Floats, target: str) -> Floats:
        return points

    def other(self, code: str) -> _LocalGrid:
        return self


@dataclass(frozen=True)
class _FlatGround:
    name: str = "flat"
    wkt: str = "local"
    shape: tuple[int, int] = (2, 2)
    affine: tuple[float, float, float, float, float, float] = (100.0, 0.0, 0.0, 0.0, 100.0, 0.0)
    unit: str = "m"

    def read(self, row: int, column: int, rows: int, columns: int) -> Floats:
        return np.zeros((rows, columns))


def lay_out_one_street() -> None:
    """Serve one house on one flat street."""
    street = Way(np.array([[50.0, 50.0], [150.0, 50.0]]), "")
    place = Place(
        _LocalGrid(), (street,), (Source("", (50.0, 50.0), 30.0, 30.0),), Dem(_FlatGround(), {})
    )
    house = Customers(np.array([[100.0, 60.0]]), np.full(1, 1e-5), np.full(1, 10.0), np.zeros(1))
    terms = LayoutTerms(Catalogue((Size(0.05, 0.05, 1.0),)))
    area = reachable_streets(place, house.points, terms, Progress())
    lay_out(area, house, terms, SearchSettings(threads=1), Progress(), effort=0.01)
