"""A fitting, and the rules that place fittings. Lengths and diameters are in m."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import Enum
from typing import Any

from ..model.text import mark, tr
from .mains import MainPoint


class FittingKind(Enum):
    """The kinds of fitting. Each value is its ww_kind, and its item in a price list."""

    ISOLATION_VALVE = "isolation_valve"
    HYDRANT = "hydrant"
    AIR_VALVE = "air_valve"
    WASHOUT = "washout"
    TEE = "tee"
    CROSS = "cross"
    BEND = "bend"
    REDUCER = "reducer"
    END_CAP = "end_cap"

    @property
    def label(self) -> str:
        """The kind's name in the user's language."""
        return tr(_LABELS[self])


_LABELS = {
    FittingKind.ISOLATION_VALVE: mark("Isolation valve"),
    FittingKind.HYDRANT: mark("Hydrant"),
    FittingKind.AIR_VALVE: mark("Air valve"),
    FittingKind.WASHOUT: mark("Washout"),
    FittingKind.TEE: mark("Tee"),
    FittingKind.CROSS: mark("Cross"),
    FittingKind.BEND: mark("Bend"),
    FittingKind.REDUCER: mark("Reducer"),
    FittingKind.END_CAP: mark("End cap"),
}


@dataclass(frozen=True)
class Fitting:
    """One fitting on a main. `size` is its own nominal diameter, by which it is priced."""

    kind: FittingKind
    point: MainPoint
    size: float
    second_size: float | None = None  # a tee's or a cross's branch, or a reducer's small end
    angle: float | None = None  # of a bend, in degrees
    reason: str | None = None  # a fixed English word, such as "summit"
    price: float | None = None  # None where the price list has none


@dataclass(frozen=True)
class FittingRules:
    """Where fittings go. A spacing or a distance of 0 turns its rule off."""

    isolation_valves: int | None  # the most to add, where they are optimised
    optimise_valves: bool  # with no number: as many as the usual rule takes
    valve_spacing: float
    trunk_valve_spacing: float
    hydrant_distance: float
    hydrant_main: float  # the least diameter that is preferred for a hydrant
    air_valve_spacing: float
    air_valve_ratio: float  # the main's diameter over the air valve's, at most
    least_rise: float  # of a summit, or the least depth of a low point
    joint_deflection: float  # in degrees, that needs no bend

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> FittingRules:
        """Take the rules from a job's settings of the same names, in the settings' own units."""
        values = {field.name: settings[field.name] for field in fields(cls)}
        return cls(**values | {"hydrant_main": values["hydrant_main"] / 1000})
