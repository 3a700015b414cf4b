"""The lines of the bill, section by section. Lengths are in the results' unit."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ...fittings.fitting import FittingKind
from ...model.storage import TankPrices
from ...model.text import mark, tr
from ..works.parts import Structure, StructureKind, Works
from ..works.wording import Wording
from .formulas import Figure, added
from .rates import AREA, EACH, LENGTH, POWER, VOLUME, PriceSource, Rate, Rates
from .take_off import TakeOff, is_polyethylene
from .terms import BillTerms, PipePrices

SECTIONS = {
    "pipes": mark("Pipes"),
    "laying": mark("Laying and testing"),
    "trench": mark("Trenches"),
    "reinstatement": mark("Reinstatement"),
    "fittings": mark("Valves and fittings"),
    "services": mark("Service connections"),
    "structures": mark("Control valves and standpipes"),
    "storage": mark("Tanks and pumps"),
}
_ANCHORED = (FittingKind.TEE, FittingKind.BEND, FittingKind.END_CAP, FittingKind.REDUCER)


@dataclass(frozen=True)
class BillLine:
    """`item` is its name in a price list."""

    item: str
    description: str
    quantity: Figure | float
    rate: Rate


@dataclass(frozen=True)
class BillItems:
    """Measures and prices the works. Each section has the method of its name."""

    works: Works
    take_off: TakeOff
    terms: BillTerms
    rates: Rates
    example_tanks: TankPrices
    wording: Wording

    def by_section(self) -> dict[str, list[BillLine]]:
        """The lines of each section that has any."""
        found = {name: list(getattr(self, name)()) for name in SECTIONS}
        return {name: lines for name, lines in found.items() if lines}

    @property
    def _is_supply_only(self) -> bool:
        return self.terms.pipe_prices is PipePrices.SUPPLY

    def _length(self, metres: float) -> float:
        return round(metres / self.wording.units.length.factor, 2)

    def pipes(self) -> Iterator[BillLine]:
        is_example = self.works.pipework.study.problem.catalogue.example_prices
        source = PriceSource.EXAMPLE if is_example else PriceSource.CATALOGUE
        for each in self.take_off.pipes:
            price, name = each.kind.price, self.wording.pipe(each.kind)
            rate = Rate(price or None, LENGTH, source if price else PriceSource.NONE)
            if self._is_supply_only:
                text = tr("Supply pipe {pipe}, in stock lengths with waste", pipe=name)
                yield BillLine("pipe", text, each.ordered, rate)
            else:
                text = tr("Supply and lay pipe {pipe}, with its trench", pipe=name)
                yield BillLine("pipe", text, each.laid, rate)

    def laying(self) -> Iterator[BillLine]:
        pipes = self.take_off.pipes if self._is_supply_only else []
        tests: dict[Rate, list[Figure]] = defaultdict(list)
        for each in pipes:
            text = tr("Lay and joint pipe {pipe}", pipe=self.wording.pipe(each.kind))
            rate = self.rates.of("pipe_laying", each.kind.nominal, each.kind.material)
            yield BillLine("pipe_laying", text, each.laid, rate)
            tests[self.rates.of("testing", each.kind.nominal)].append(each.laid)
        for rate, lengths in tests.items():
            text = self._for_sizes(tr("Pressure-test and disinfect the mains"), rate)
            yield BillLine("testing", text, added(lengths), rate)

    def trench(self) -> Iterator[BillLine]:
        if self._is_supply_only:
            yield from self._of_trenches(
                "trench", mark("Excavate and backfill the trench"), "volume"
            )
            yield from self._of_trenches("bedding", mark("Bed and surround the pipe"), "bedding")

    def reinstatement(self) -> Iterator[BillLine]:
        if self.terms.pipe_prices is not PipePrices.REINSTATED:
            yield from self._of_trenches("reinstatement", mark("Reinstate the surface"), "area")

    def _of_trenches(self, item: str, text: str, measure: str) -> Iterator[BillLine]:
        groups: dict[tuple[str, Rate], list[Figure]] = defaultdict(list)
        for each in self.take_off.trenches:
            rate = self.rates.of(item, each.nominal, each.surface)
            surface = "" if item == "bedding" else self.wording.surface(each.surface)
            groups[surface, rate].append(
                getattr(each, "length" if rate.unit == LENGTH else measure)
            )
        for (surface, rate), figures in groups.items():
            name = self._for_sizes(tr(text), rate)
            yield BillLine(item, f"{name}: {surface}" if surface else name, added(figures), rate)

    def _for_sizes(self, text: str, rate: Rate) -> str:
        """Tell apart the lines that a price list's ranges of sizes make."""
        row, size = rate.row, self.wording.size
        if row and math.isfinite(row.most):
            return tr("{work}, pipes up to {size}", work=text, size=size(row.most))
        return (
            tr("{work}, pipes over {size}", work=text, size=size(row.least))
            if row and row.least
            else text
        )

    def fittings(self) -> Iterator[BillLine]:
        pipework, order = self.works.pipework, list(FittingKind)
        new = [each.fitting for each in self.works.fittings if each.is_new]
        new.sort(key=lambda f: (order.index(f.kind), f.size, f.second_size or f.angle or 0.0))
        counts: Counter[tuple[str, str, Rate]] = Counter()
        blocks: Counter[float] = Counter()
        for each in new:
            main = pipework.stretch_at(each.point)
            rating = self.wording.pressure_class(main.pressure_class)
            text = " ".join(filter(None, (self.wording.fitting(each), rating)))
            rate = self.rates.of(each.kind.value, each.size, each.angle, each.price)
            counts[each.kind.value, text, rate] += 1
            if each.kind in _ANCHORED and not is_polyethylene(main.material):
                blocks[each.size] += 1
        for size, count in sorted(blocks.items()):
            text = tr("Thrust block for a fitting {size}", size=self.wording.size(size))
            counts["thrust_block", text, self.rates.of("thrust_block", size)] = count
        for size in sorted(self._tie_ins()):
            text = tr("Connection {size} to an existing main", size=self.wording.size(size))
            counts["tie_in", text, self.rates.of("tie_in", size)] += 1
        return (BillLine(item, text, n, rate) for (item, text, rate), n in counts.items())

    def _tie_ins(self) -> Iterator[float]:
        """The size of the largest new main at each place where new mains meet existing ones."""
        pipework = self.works.pipework
        for ends in pipework.ends_at.values():
            sizes = [s.nominal for s in map(pipework.stretch_at, ends) if s.is_new]
            if 0 < len(sizes) < len(ends):
                yield max(sizes)

    def services(self) -> Iterator[BillLine]:
        services, rates = self.works.services, self.rates
        if services.count:
            text = tr("Service connection: saddle, stop valve and meter")
            yield BillLine(
                "service_connection", text, services.count, rates.of("service_connection")
            )
        if services.length:
            rate = rates.of("service_pipe", self.terms.service_size, recorded=services.price_per_m)
            text = tr(
                "Service line {size}, laid in its trench",
                size=self.wording.size(self.terms.service_size),
            )
            yield BillLine("service_pipe", text, self._length(services.length), rate)
        if services.reducers:
            rate = rates.of("house_reducer", recorded=services.reducer_price)
            yield BillLine("house_reducer", tr("House reducer"), services.reducers, rate)

    def structures(self) -> Iterator[BillLine]:
        counts: Counter[tuple[str, str, Rate]] = Counter()
        for each in self.works.structures:
            if each.is_new and each.kind not in (StructureKind.TANK, StructureKind.PUMP):
                text = f"{each.kind.label} {self.wording.size(each.size) if each.size else ''}"
                if each.kind is StructureKind.STANDPIPE and each.duty:
                    text = f"{each.kind.label}, {each.duty}"
                rate = self.rates.of(each.kind.value, each.size, recorded=each.price)
                counts[each.kind.value, text.strip(), rate] += 1
        for (item, text, rate), count in sorted(counts.items(), key=lambda each: each[0][:2]):
            yield BillLine(item, text, count, rate)

    def storage(self) -> Iterator[BillLine]:
        for each in self.works.structures:
            if each.is_new and each.kind is StructureKind.TANK:
                yield from self._tank(each)
        for each in self.works.structures:
            if each.is_new and each.kind is StructureKind.PUMP:
                yield from self._pump(each)

    def _pump(self, pump: Structure) -> Iterator[BillLine]:
        """A pump's price is for its whole station, unless that has a price of its own."""
        rate, power = self.rates.of("pump"), round(pump.kilowatts or 0.0, 4)
        if pump.price and not self.rates.has_own("pump"):
            rate = Rate(pump.price, EACH, PriceSource.DESIGN)
        elif rate.unit == POWER and not power:
            rate = Rate(None, EACH, PriceSource.NONE)
        yield BillLine(
            "pump", self.wording.structure(pump), power if rate.unit == POWER else 1, rate
        )
        if pump.station_price is not None or self.rates.has_own("pump_station"):
            text = tr("Pump house, controls and power supply for pump {pump}", pump=pump.id)
            rate = self.rates.of("pump_station", recorded=pump.station_price)
            yield BillLine("pump_station", text, 1, rate)
        if pump.solar_price is not None:
            rate = self.rates.of("solar_power", recorded=pump.solar_price)
            yield BillLine(
                "solar_power", tr("Solar power for pump {pump}", pump=pump.id), power, rate
            )

    def _tank(self, tank: Structure) -> Iterator[BillLine]:
        """The design's price of a tank includes its tower."""
        text, examples = self.wording.structure(tank), self.example_tanks
        if tank.price is not None and not self.rates.has_own("tank"):
            example = examples.cost(tank.volume) + examples.tower_price * tank.tower
            is_example = math.isclose(tank.price, example, rel_tol=1e-3)
            source = PriceSource.EXAMPLE if is_example else PriceSource.DESIGN
            yield BillLine("tank", text, 1, Rate(tank.price, EACH, source))
            return
        rate = self.rates.of("tank")
        volume = round(tank.volume / self.wording.units.length.factor**3, 2)
        yield BillLine("tank", text, volume if rate.unit == VOLUME else 1, rate)
        if tank.tower:
            text = tr("Tower of tank {tank}", tank=tank.id)
            yield BillLine("tower", text, self._length(tank.tower), self.rates.of("tower"))


def in_shown_units(line: BillLine, wording: Wording) -> tuple[str, float | None]:
    """The name of a line's unit, and the price of one of it."""
    length, rate = wording.units.length, line.rate
    power = {LENGTH: 1, AREA: 2, VOLUME: 3}.get(rate.unit, 0)
    names = {EACH: tr("each"), POWER: "kW"}
    name = names.get(rate.unit) or length.symbol + ("", "", "²", "³")[power]
    return name, None if rate.price is None else round(rate.price * length.factor**power, 6)
