"""The user's demand curves and tariff, laid over the model in place of its own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..epanet.extended_model import ExtendedPeriodModel
from ..epanet.inp.document import InpDocument
from ..epanet.inp.text import format_time, join, pattern_lines, starts, tokens
from ..epanet.reader.opened import open_document
from ..epanet.reader.time_data import read_extended_model
from ..model.operation import HOUR, HOURS

Hourly = Sequence[float]  # by the hour of the clock, from midnight
_LITRES = 1000.0


@dataclass(frozen=True)
class Overlay:
    flows: Mapping[str, Hourly] = field(default_factory=dict)  # m³/s, by node id
    factors: Hourly | None = None  # on the base demand of every other node
    prices: Hourly | None = None  # of a kWh, for every pump
    pump_prices: Mapping[str, Hourly] = field(default_factory=dict)
    efficiency: float | None = None  # %, for every pump that has no curve of its own
    efficiencies: Mapping[str, float] = field(default_factory=dict)


def lay_over(model: InpDocument, overlay: Overlay) -> InpDocument:
    if overlay == Overlay():
        return model
    with open_document(model) as file:
        extended = read_extended_model(file)
    patterns = _Patterns(extended)
    model = _with_demands(model, extended, overlay, patterns)
    model = _with_energy(model, extended, overlay, patterns)
    return patterns.written(model)


class _Patterns:
    """The file's patterns and the new ones, on a step that falls on every hour of the clock."""

    def __init__(self, extended: ExtendedPeriodModel) -> None:
        self._existing, self._old_step = extended.patterns, extended.times.pattern_step
        self._lead = extended.times.clock_start - extended.times.pattern_start
        self._step = math.gcd(self._old_step, HOUR, self._lead)
        self._new: dict[tuple[float, ...], str] = {}

    def name(self, hourly: Hourly) -> str:
        times = range(self._lead, self._lead + HOURS * HOUR, self._step)
        values = tuple(float(hourly[time // HOUR % HOURS]) for time in times)
        taken = {*self._existing, *self._new.values()}
        free = next(name for n in range(len(taken) + 1) if (name := f"hourly{n + 1}") not in taken)
        return self._new.setdefault(values, free)

    def written(self, model: InpDocument) -> InpDocument:
        repeats = self._old_step // self._step
        if self._new and repeats > 1:
            lines: list[str] = []
            for name, multipliers in self._existing.items():
                values = [value for value in multipliers for _ in range(repeats)]
                lines += pattern_lines(name, values)
            model = model.replacing("PATTERNS", lines)
            model = model.with_value("TIMES", "PATTERN TIMESTEP", format_time(self._step))
        for new, name in self._new.items():
            model = model.adding("PATTERNS", pattern_lines(name, new))
        return model


def _with_demands(
    model: InpDocument, extended: ExtendedPeriodModel, overlay: Overlay, patterns: _Patterns
) -> InpDocument:
    """A node's first line in [DEMANDS] takes the place of its demand in [JUNCTIONS]."""
    flow_unit = extended.units.flow / _LITRES
    unit = flow_unit * (extended.demand_multiplier or 1.0)
    shared = None if overlay.factors is None else patterns.name(overlay.factors)
    lines = {}
    for name, categories in extended.demands.items():
        flows = overlay.flows.get(model.node_ids.get(name, name))
        if flows is not None:
            base = sum(map(abs, flows)) / HOURS or 1.0
            lines[name] = join([name, base / unit, patterns.name([q / base for q in flows])])
        # An inflow, which EPANET holds as a negative demand, does not follow the consumers.
        elif shared and (base := sum(each.base for each in categories)) > 0:
            lines[name] = join([name, base / flow_unit, shared])
    others = [line for line in model.lines("DEMANDS") if not lines.keys() & tokens(line)[:1]]
    return model.replacing("DEMANDS", [*others, *lines.values()])


def _with_energy(
    model: InpDocument, extended: ExtendedPeriodModel, overlay: Overlay, patterns: _Patterns
) -> InpDocument:
    """A later line of [ENERGY] overrides an earlier one."""
    lines = []
    if overlay.prices is not None:
        rows = ((line, tokens(line)) for line in model.lines("ENERGY"))
        others = (line for line, c in rows if len(c) < 3 or not starts(c[-2], "PRIC", "PATT"))
        model = model.replacing("ENERGY", others)
        lines += ["GLOBAL PRICE 1", f"GLOBAL PATTERN {patterns.name(overlay.prices)}"]
    if overlay.efficiency is not None:
        lines.append(join(["GLOBAL", "EFFICIENCY", float(overlay.efficiency)]))
    curves = {cells[0] for cells in model.rows("CURVES")}
    for number, name in enumerate((link.id for link in extended.network.links), start=1):
        pump = model.link_ids.get(name, name)
        if pump in overlay.pump_prices:
            lines.append(join(["PUMP", name, "PRICE", 1]))
            lines.append(join(["PUMP", name, "PATTERN", patterns.name(overlay.pump_prices[pump])]))
        if pump in overlay.efficiencies:
            curve = f"efficiency{number}"
            while curve in curves:
                curve += "_"
            model = model.adding("CURVES", [join([curve, 0, overlay.efficiencies[pump]])])
            lines.append(join(["PUMP", name, "EFFICIENCY", curve]))
    return model.adding("ENERGY", lines)
