"""What a layout is made from. Points are in the streets' CRS, and all else is in SI units."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..model.arrays import Flags, Floats, Ints
from ..model.catalogue import Catalogue
from ..model.network import Action, Friction, Pipe, Point
from ..model.rules import Rules
from ..model.table import Crs
from ..network.demand.polygons import inside
from ..network.terrain.dem import Dem

FLATTEST_GRADIENT = 2e-4  # m/m: no main is planned to lose less


@dataclass(frozen=True)
class ExistingMain:
    """A pipe that is already in the ground."""

    inner: float
    action: Action = Action.PARALLEL
    roughness: float | None = None
    pressure_class: float | None = None
    material: str | None = None

    def as_pipe(self, route: Pipe) -> Pipe:
        """This main along the route of a pipe."""
        return replace(
            route,
            action=self.action,
            diameter=self.inner,
            roughness=self.roughness,
            pressure_class=self.pressure_class,
            material=self.material,
        )


@dataclass(frozen=True, eq=False)
class Way:
    """A line that a main may follow: a street, a main that is given, or a way across country."""

    points: Floats
    label: str  # how a message names it
    name: str | None = None  # of the street
    surface: str | None = None
    price_factor: float = 1.0  # on the price of the pipe
    extra_price: float = 0.0  # a metre, for such things as reinstatement
    is_barred: bool = False  # people may still walk along it
    is_grade_separated: bool = False  # a bridge or a tunnel, which joins nothing that it crosses
    is_required: bool = False
    is_across_country: bool = False
    existing: ExistingMain | None = None


ACROSS_COUNTRY = Way(np.zeros((0, 2)), "", is_across_country=True)


@dataclass(frozen=True)
class Source:
    """Where water enters by gravity. `head` is its lowest level, and `top_head` its highest."""

    id: str
    point: Point
    head: float
    top_head: float
    max_supply: float | None = None
    flow_price: float = 0.0  # of each m³/s drawn at peak, which steers customers between sources


@dataclass(frozen=True, eq=False)
class Customers:
    """The points to be served, as parallel arrays: buildings, or else standpipes."""

    points: Floats
    load: Floats  # what adds up along the mains: peak flow, or the number of taps
    min_pressure: Floats  # in the main, at the connection
    level: Floats  # of the ground at the customer; NaN where it is unknown

    def __len__(self) -> int:
        return len(self.load)

    def where(self, keep: Flags | Ints) -> Customers:
        """Only those that are flagged or listed."""
        return Customers(*(values[keep] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Place:
    """The streets, sources and ground of a scheme. Each barred area is a list of rings."""

    crs: Crs
    ways: tuple[Way, ...]
    sources: tuple[Source, ...]
    dem: Dem
    barred_areas: tuple[tuple[Floats, ...], ...] = ()
    across_country: Way = ACROSS_COUNTRY  # has the prices of every way that is added

    def in_barred_area(self, points: Floats) -> Flags:
        """Flag the points that lie in any barred area."""
        found = np.zeros(len(points), dtype=bool)
        for rings in self.barred_areas:
            corners = np.concatenate(rings)
            is_near = ((points >= corners.min(axis=0)) & (points <= corners.max(axis=0))).all(
                axis=1
            )
            if is_near.any():
                found[is_near] |= inside(rings, points[is_near])
        return found

    def with_ways(self, ways: list[Way]) -> Place:
        """The same place with further ways."""
        return replace(self, ways=(*self.ways, *ways))


def _as_it_is(load: Floats) -> Floats:
    return load


@dataclass(frozen=True, eq=False)
class LayoutTerms:
    """The rules and prices of a layout. A device whose price is None is not used."""

    catalogue: Catalogue
    rules: Rules = field(default_factory=Rules)
    friction: Friction = field(default_factory=Friction)
    longest_service: float = 100.0
    service_price: float = 0.0  # a metre
    valve_price: float | None = None
    break_tank_price: float | None = None
    house_reducer_price: float | None = None
    building_pressure: float = 2.0  # at the building's own ground level
    max_connection_cost: float | None = None
    price_markup: float = 0.0
    minor_loss: float = 0.0
    fire_flow: float = 0.0  # that any one point may draw
    fire_pressure: float = 0.0
    design_flow: Callable[[Floats], Floats] = _as_it_is  # of a pipe, from the load beyond it
    tolerance: float = 1.0  # within which lines meet
    longest_link: float = 30.0  # across country, between streets that do not meet

    @property
    def static_limit(self) -> float:
        """The most pressure that a building may get without a reducer of its own."""
        limits = self.rules.max_static_pressure, self.rules.max_pressure
        return min((limit for limit in limits if limit is not None), default=np.inf)
