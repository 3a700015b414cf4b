"""The sheets on which pipes and trenches are measured, in the results' unit of length."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.text import tr
from ...tables import units
from ..works.levels import MainLevels
from ..works.parts import Works
from ..works.pipework import PipeStretch
from ..works.wording import Wording
from .formulas import Figure, Worksheet, column_sum
from .terms import BillTerms

SheetMaker = Callable[[str, Sequence[float]], Worksheet]
_POLYETHYLENE = re.compile(r"hdpe|mdpe|pead|pe\d*$|pe\d|polyethylene|polietileno")
_STICK, _COIL, _LARGEST_COILED = 6.0, 100.0, 0.0635
_US_STICK, _US_COIL = 20 * units.FOOT, 300 * units.FOOT


@dataclass(frozen=True)
class PipeMeasure:
    """All the new pipe of one size, material, class and price, of which `kind` is a stretch."""

    kind: PipeStretch
    laid: Figure
    ordered: Figure


@dataclass(frozen=True)
class TrenchMeasure:
    """The trench for one nominal diameter, in m, under one surface."""

    nominal: float
    surface: str | None
    length: Figure
    area: Figure
    volume: Figure
    bedding: Figure


def is_polyethylene(material: str | None) -> bool:
    """Whether a pipe is welded into one piece, and sold in coils when it is small."""
    return bool(_POLYETHYLENE.match(units.normalize(material or "")))


class TakeOff:
    """The sheets of inputs, pipes and trenches, and references to their figures."""

    def __init__(
        self,
        works: Works,
        levels: dict[int, MainLevels],
        terms: BillTerms,
        wording: Wording,
        new_sheet: SheetMaker,
    ) -> None:
        self._works, self._levels, self._terms, self._wording = works, levels, terms, wording
        self._unit = unit = wording.units.length
        self._new = [s for own in works.pipework.stretches.values() for s in own if s.is_new]
        inputs = new_sheet(tr("Inputs"), (58, 14))
        inputs.row("header").texts(tr("Input"), tr("Value"))

        def share(label: str, value: float) -> Figure:
            return inputs.row().texts(label).put(value, "0.0%", is_input=True)

        def length(label: str, metres: float) -> Figure:
            return inputs.row().texts(unit.axis(label)).put(self._shown(metres), "0.00", True)

        self._waste = share(tr("Waste of pipe"), terms.waste)
        self.contingency = share(tr("Contingency"), terms.contingency)
        self._cover = length(tr("Cover over the pipe"), terms.cover)
        self._bedding = length(tr("Bedding under and over the pipe"), terms.bedding)
        self._clearance = length(tr("Clearance on each side of the pipe"), terms.clearance)
        self._least_width = length(tr("Least width of a trench"), terms.least_width)
        self.pipes = list(self._pipes(new_sheet(tr("Pipes"), (34, 14, 14, 14, 14, 14))))
        self.trenches = list(self._trenches(new_sheet(tr("Trenches"), (12, 20, *[12] * 8))))

    def _shown(self, metres: float, digits: int = 4) -> float:
        return round(metres / self._unit.factor, digits)

    def _stock_length(self, kind: PipeStretch) -> float:
        stick, coil = (_STICK, _COIL) if self._unit.code == "m" else (_US_STICK, _US_COIL)
        is_coiled = is_polyethylene(kind.material) and kind.nominal <= _LARGEST_COILED
        return self._terms.stock_length or (coil if is_coiled else stick)

    def _pipes(self, sheet: Worksheet) -> Iterator[PipeMeasure]:
        lengths: dict[PipeStretch, float] = defaultdict(float)
        for each in self._new:
            lengths[replace(each, main=0, piece=0, low=0, high=0, length=0)] += each.length
        axis = self._unit.axis
        sheet.row("header").texts(
            tr("Pipe"),
            axis(tr("Length laid")),
            axis(tr("With waste")),
            axis(tr("Stock length")),
            tr("Lengths to order"),
            axis(tr("Length to order")),
        )
        for kind in sorted(lengths, key=lambda k: (k.material or "", k.nominal, k.price)):
            row = sheet.row().texts(self._wording.pipe(kind))
            laid = row.put(self._shown(lengths[kind], 2))
            needed = row.put(laid * (self._waste + 1))
            stock = row.put(self._shown(self._stock_length(kind)), is_input=True)
            pieces = row.put(needed.over(stock).whole(), "#,##0")
            yield PipeMeasure(kind, laid, row.put(pieces * stock))

    def _trenches(self, sheet: Worksheet) -> Iterator[TrenchMeasure]:
        unit, symbol = self._unit, self._unit.symbol
        sheet.row("header").texts(
            tr("Size"),
            tr("Surface"),
            *map(unit.axis, (tr("Length"), tr("Pipe"), tr("Mean extra depth"), tr("Width"))),
            unit.axis(tr("Depth")),
            f"{tr('Surface')} ({symbol}²)",
            f"{tr('Excavation')} ({symbol}³)",
            f"{tr('Bedding')} ({symbol}³)",
        )
        measured, found = self._trench_lengths(), []
        for nominal, surface in sorted(measured, key=lambda key: (key[1] or "", key[0])):
            metres, extra = measured[nominal, surface]
            row = sheet.row().texts(self._wording.size(nominal), self._wording.surface(surface))
            length = row.put(self._shown(metres, 2))
            pipe = row.put(self._shown(nominal), "0.000")
            deeper = row.put(self._shown(extra / metres, 2))
            width = row.put((pipe + self._clearance * 2).at_least(self._least_width))
            depth = row.put(self._cover + deeper + pipe + self._bedding)
            area = row.put(length * width)
            volume = row.put(area * depth)
            bedding = row.put(area * (pipe + self._bedding * 2))
            found.append(TrenchMeasure(nominal, surface, length, area, volume, bedding))
        if found:
            total = sheet.row("total").texts(tr("Total"), None)
            total.put(column_sum([each.length for each in found]))
            total.texts(None, None, None, None)
            for name in ("area", "volume", "bedding"):
                total.put(column_sum([getattr(each, name) for each in found]))
        return iter(found)

    def _trench_lengths(self) -> dict[tuple[float, str | None], tuple[float, float]]:
        """By size and surface: the length in m, and that times the depth beyond the cover."""
        found: dict[tuple[float, str | None], tuple[float, float]] = {}
        for each in self._new:
            own = self._levels[each.main]
            for part in self._works.surfaces[each.main]:
                low, high = max(each.low, part.low), min(each.high, part.high)
                if (length := (high - low) * self._works.pipework.length(each.main)) < 0.005:
                    continue
                # Only a pipe with levels of its own lies at another depth than the cover.
                depths = own.at(own.ground - own.top, np.linspace(low, high, 25)).clip(0)
                extra = float(np.nan_to_num(depths - self._terms.cover).mean())
                so_far = found.get((each.nominal, part.surface), (0.0, 0.0))
                found[each.nominal, part.surface] = so_far[0] + length, so_far[1] + length * extra
        return found
