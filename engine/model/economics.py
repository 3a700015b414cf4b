"""What pumping costs over a scheme's life, and what a design costs in all."""

from __future__ import annotations

import math
from dataclasses import dataclass

KILOWATTS_PER_FLOW_AND_HEAD = 9.81


@dataclass(frozen=True)
class Economics:
    """Rates are fractions a year, the tariff is for a kWh, and the pump's price for a kW."""

    efficiency: float
    hours_per_year: float
    tariff: float
    energy_inflation: float
    interest: float
    years: float
    pump_price: float = 0.0

    @property
    def present_worth(self) -> float:
        """The present cost of an energy bill that is 1 in the first year."""
        e, i, n = self.energy_inflation, self.interest, self.years
        if math.isclose(e, i, abs_tol=1e-9):
            return n / (1 + i)
        return float(((1 + e) ** n - (1 + i) ** n) / ((e - i) * (1 + i) ** n))

    @property
    def capital_recovery(self) -> float:
        """The equal yearly payment that repays a present cost of 1."""
        i, n = self.interest, self.years
        return float(i / (1 - (1 + i) ** -n)) if i else 1 / n

    def kilowatts(self, flow: float, lift: float) -> float:
        return KILOWATTS_PER_FLOW_AND_HEAD * flow * lift / self.efficiency

    @property
    def cost_per_kilowatt(self) -> float:
        return self.hours_per_year * self.tariff * self.present_worth + self.pump_price


@dataclass(frozen=True)
class PumpDuty:
    """A pumped source at peak. Costs are present costs."""

    source: str
    lift: float  # above the source's own level
    flow: float
    kilowatts: float | None
    kilowatt_hours_per_year: float | None
    energy_cost: float
    pump_cost: float


@dataclass(frozen=True)
class Costs:
    by_pipe: tuple[float, ...]  # with the markup
    duties: tuple[PumpDuty, ...] = ()
    capital_recovery: float | None = None

    @property
    def pipes(self) -> float:
        return math.fsum(self.by_pipe)

    @property
    def energy(self) -> float:
        return math.fsum(duty.energy_cost for duty in self.duties)

    @property
    def pumps(self) -> float:
        return math.fsum(duty.pump_cost for duty in self.duties)

    @property
    def total(self) -> float:
        return self.pipes + self.energy + self.pumps

    @property
    def annual(self) -> float | None:
        """The total as equal yearly payments, where interest and life are known."""
        return None if self.capital_recovery is None else self.total * self.capital_recovery
