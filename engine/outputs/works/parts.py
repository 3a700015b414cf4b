"""Everything that is to be built: pipes, fittings, structures and services, in SI units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

from ...fittings.fitting import Fitting, FittingKind
from ...model.arrays import Floats
from ...model.text import mark, tr
from .pipework import Pipework

JOINTS = (
    FittingKind.TEE,
    FittingKind.CROSS,
    FittingKind.BEND,
    FittingKind.REDUCER,
    FittingKind.END_CAP,
)


class StructureKind(Enum):
    """What can stand at a place. Each value is its item in a price list."""

    SOURCE = "source"
    TANK = "tank"
    PUMP = "pump"
    REDUCING_VALVE = "reducing_valve"
    BREAK_TANK = "break_tank"
    BOUNDARY_VALVE = "boundary_valve"
    CONTROL_VALVE = "control_valve"
    THROTTLE_VALVE = "throttle_valve"
    STANDPIPE = "standpipe"

    @property
    def label(self) -> str:
        """The kind's name in the user's language."""
        return tr(_LABELS[self])


_LABELS = {
    StructureKind.SOURCE: mark("Source"),
    StructureKind.TANK: mark("Tank"),
    StructureKind.PUMP: mark("Pump"),
    StructureKind.REDUCING_VALVE: mark("Pressure-reducing valve"),
    StructureKind.BREAK_TANK: mark("Break-pressure tank"),
    StructureKind.BOUNDARY_VALVE: mark("Closed boundary valve"),
    StructureKind.CONTROL_VALVE: mark("Control valve"),
    StructureKind.THROTTLE_VALVE: mark("Throttle valve"),
    StructureKind.STANDPIPE: mark("Standpipe"),
}


@dataclass(frozen=True)
class Structure:
    """A source, a tank, a pump, a control valve or a standpipe.

    `duty` is what a builder must know of it, in words, such as a valve's setting.
    `price` is the one that the design recorded.
    """

    kind: StructureKind
    id: str
    place: int
    is_new: bool
    duty: str = ""
    size: float | None = None  # the nominal diameter by which it is priced
    price: float | None = None
    volume: float = 0.0  # m³
    tower: float = 0.0
    kilowatts: float | None = None
    station_price: float | None = None  # of a pump's house, controls and power supply
    solar_price: float | None = None  # for each kW of a pump that the sun drives
    water: tuple[float, float] | None = None  # a tank's lowest and highest levels


@dataclass(frozen=True)
class NamedFitting:
    """A fitting with its id. `place` is None for one that lies between the ends of its main."""

    id: str
    fitting: Fitting
    place: int | None
    is_new: bool


@dataclass(frozen=True)
class Services:
    """The house connections. `lines` are in the network's CRS, each with whether it has a reducer.

    `length` is None where the connections are only counted. The prices are those of the design.
    """

    count: int = 0
    length: float | None = None
    reducers: int = 0
    lines: tuple[tuple[Floats, bool], ...] = ()
    price_per_m: float | None = None
    reducer_price: float | None = None


@dataclass(frozen=True)
class SurfacePart:
    """The surface over a main between two shares of its length. None is one that is not known."""

    low: float
    high: float
    surface: str | None


@dataclass(frozen=True, eq=False)
class Works:
    """A design with all that goes with its pipes. `surfaces` and `streets` are by main."""

    pipework: Pipework
    fittings: Sequence[NamedFitting]
    structures: Sequence[Structure]
    services: Services
    surfaces: Mapping[int, Sequence[SurfacePart]]
    streets: Mapping[int, str | None]

    @cached_property
    def fittings_on(self) -> dict[int, list[NamedFitting]]:
        """The fittings by main."""
        found: dict[int, list[NamedFitting]] = {}
        for each in self.fittings:
            found.setdefault(each.fitting.point.main, []).append(each)
        return found

    @cached_property
    def joints_at(self) -> dict[int, list[NamedFitting]]:
        """By place, the tees, crosses, bends, reducers and end caps that join its mains."""
        found: dict[int, list[NamedFitting]] = {}
        for each in self.fittings:
            if each.place is not None and each.fitting.kind in JOINTS:
                found.setdefault(each.place, []).append(each)
        return found

    @cached_property
    def structures_at(self) -> dict[int, list[Structure]]:
        """The structures by place."""
        found: dict[int, list[Structure]] = {}
        for each in self.structures:
            found.setdefault(each.place, []).append(each)
        return found
