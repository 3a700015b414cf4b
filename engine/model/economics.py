"""What pumping costs over a scheme's life, and what a design costs in all."""

from __future__ import annotations

import math
from dataclasses import dataclass

KILOWATTS_PER_FLOW_AND_HEAD = 9.81  # the specific weight of water: kW for 1 m³/s lifted 1 m


@dataclass(frozen=True)
class Economics:
    """The terms on which pumping is priced.

    The efficiency is a fraction, and the rates are fractions a year. The tariff is the price of a
    kWh, and `pump_price` the price of a kW installed.
    """

    efficiency: float
    hours_per_year: float
    tariff: float
    energy_inflation: float
    interest: float
    years: float
    pump_price: float = 0.0

    @property
    def present_worth(self) -> float:
        """The present worth factor of a yearly energy bill that starts at 1 and then inflates."""
        e, i, n = self.energy_inflation, self.interest, self.years
        if math.isclose(e, i, abs_tol=1e-9):
            return n / (1 + i)
        return float(((1 + e) ** n - (1 + i) ** n) / ((e - i) * (1 + i) ** n))

    @property
    def capital_recovery(self) -> float:
        """The capital recovery factor: the yearly payment that repays a present cost of 1."""
        i, n = self.interest, self.years
        return float(i / (1 - (1 + i) ** -n)) if i else 1 / n

    def kilowatts(self, flow: float, lift: float) -> float:
        """The power drawn to raise `flow` m³/s by `lift` m."""
        return KILOWATTS_PER_FLOW_AND_HEAD * flow * lift / self.efficiency

    @property
    def cost_per_kilowatt(self) -> float:
        """The present cost of one kW: the pump itself, and its energy over the scheme's life."""
        return self.hours_per_year * self.tariff * self.present_worth + self.pump_price


@dataclass(frozen=True)
class PumpDuty:
    """The duty point of a pumped source at peak, in m and m³/s, with its present costs."""

    source: str
    lift: float  # above the source's own level
    flow: float
    kilowatts: float | None
    kilowatt_hours_per_year: float | None
    energy_cost: float
    pump_cost: float


@dataclass(frozen=True)
class Costs:
    """The present cost of a design, divided into pipes, changes of size, energy and pumps."""

    by_pipe: tuple[float, ...]  # with the markup
    duties: tuple[PumpDuty, ...] = ()
    capital_recovery: float | None = None
    station_energy: float = 0.0  # of the network's own pumps, where that is priced
    station_duties: tuple[PumpDuty, ...] = ()  # its parts, by pump, where it is of a steady duty
    size_changes: float = 0.0  # the price of them all

    @property
    def pipes(self) -> float:
        return math.fsum(self.by_pipe)

    @property
    def energy(self) -> float:
        return math.fsum(duty.energy_cost for duty in self.duties) + self.station_energy

    @property
    def has_pumping(self) -> bool:
        return bool(self.duties or self.station_energy)

    @property
    def pumps(self) -> float:
        return math.fsum(duty.pump_cost for duty in self.duties)

    @property
    def total(self) -> float:
        return self.pipes + self.size_changes + self.energy + self.pumps

    @property
    def annual(self) -> float | None:
        """The total as equal yearly payments, where interest and life are known."""
        return None if self.capital_recovery is None else self.total * self.capital_recovery
