"""The units of an EPANET file. EPANET's own rounded constants are used, to reproduce its heads."""

from __future__ import annotations

from dataclasses import dataclass

from ...model.network import ValveKind
from ...tables.units import FOOT

_KW_PER_HP = 0.7457
_PSI_PER_FOOT = 0.4333
_KPA_PER_PSI = 6.895
# One cubic foot a second in each flow unit.
PER_CUBIC_FOOT = {
    "CFS": 1.0,
    "GPM": 448.831,
    "MGD": 0.64632,
    "IMGD": 0.5382,
    "AFD": 1.9837,
    "LPS": 28.317,
    "LPM": 1699.0,
    "MLD": 2.4466,
    "CMH": 101.94,
    "CMD": 2446.6,
}


@dataclass(frozen=True)
class FileUnits:
    """The size of each of a file's units, in those of an LPS file with a specific gravity of 1."""

    flow_unit: str = "LPS"
    kilopascals: bool = False
    gravity: float = 1.0

    @property
    def is_us(self) -> bool:
        return self.flow_unit in ("CFS", "GPM", "MGD", "IMGD", "AFD")

    @property
    def flow(self) -> float:
        """The unit of flow, in L/s."""
        return PER_CUBIC_FOOT["LPS"] / PER_CUBIC_FOOT[self.flow_unit]

    @property
    def length(self) -> float:
        """The unit of length and head, in m."""
        return FOOT if self.is_us else 1.0

    @property
    def diameter(self) -> float:
        """The unit of pipe and valve diameters, in mm."""
        return 25.4 if self.is_us else 1.0

    @property
    def power(self) -> float:
        """The unit of power, in kW."""
        return _KW_PER_HP if self.is_us else 1.0

    @property
    def pressure(self) -> float:
        """The unit of pressure, in m of head."""
        if self.is_us:
            return FOOT / _PSI_PER_FOOT / self.gravity
        if self.kilopascals:
            return FOOT / _PSI_PER_FOOT / _KPA_PER_PSI / self.gravity
        return 1 / self.gravity

    def emitter(self, exponent: float) -> float:
        """The unit of an emitter's coefficient, in L/s at 1 m of pressure."""
        return float(self.flow / self.pressure**exponent)

    def valve_setting(self, kind: ValveKind) -> float:
        """A setting of 1 in the file, as `Valve.setting` holds it: in m, in m³/s, or a bare K."""
        if kind is ValveKind.FCV:
            return self.flow / 1000
        return 1.0 if kind in (ValveKind.TCV, ValveKind.GPV) else self.pressure
