"""The user's demand curves and tariff, laid over the model in place of its own."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..epanet.inp.text import join, starts, tokens
from ..epanet.reader.opened import Count, OpenedFile, Setting, Time
from ..model.operation import HOUR, HOURS
from .model_file import ModelFile, clock

Hourly = Sequence[float]  # by the hour of the clock, from midnight
_A_LINE = 6
_LITRES = 1000.0


@dataclass(frozen=True)
class Overlay:
    flows: Mapping[str, Hourly] = field(default_factory=dict)  # m³/s, by node id
    factors: Hourly | None = None  # on the base demand of every other node
    prices: Hourly | None = None  # of a kWh, for every pump
    pump_prices: Mapping[str, Hourly] = field(default_factory=dict)
    efficiency: float | None = None  # %, for every pump that has no curve of its own
    efficiencies: Mapping[str, float] = field(default_factory=dict)


def lay_over(model: ModelFile, overlay: Overlay) -> ModelFile:
    if overlay == Overlay():
        return model
    with model.open() as file:
        patterns = _Patterns(file)
        model = _with_demands(model, file, overlay, patterns)
        model = _with_energy(model, file, overlay, patterns)
        return patterns.written(model)


class _Patterns:
    """The file's patterns and the new ones, on a step that falls on every hour of the clock."""

    def __init__(self, file: OpenedFile) -> None:
        self._file = file
        self._lead = file.time(Time.CLOCK_START) - file.time(Time.PATTERN_START)
        self._step = math.gcd(file.time(Time.PATTERN_STEP), HOUR, self._lead)
        self._new: dict[tuple[float, ...], str] = {}

    def name(self, hourly: Hourly) -> str:
        times = range(self._lead, self._lead + HOURS * HOUR, self._step)
        values = tuple(float(hourly[time // HOUR % HOURS]) for time in times)
        taken = {*self._file.pattern_ids, *self._new.values()}
        free = next(name for n in range(len(taken) + 1) if (name := f"hourly{n + 1}") not in taken)
        return self._new.setdefault(values, free)

    def written(self, model: ModelFile) -> ModelFile:
        file = self._file
        repeats = file.time(Time.PATTERN_STEP) // self._step
        if self._new and repeats > 1:
            lines: list[str] = []
            for n in file.indices(Count.PATTERNS):
                values = [value for value in file.pattern(n) or [1.0] for _ in range(repeats)]
                lines += _pattern_lines(file.pattern_ids[n], values)
            model = model.replacing("PATTERNS", lines)
            model = model.setting("TIMES", "PATTERN TIMESTEP", clock(self._step))
        for new, name in self._new.items():
            model = model.adding("PATTERNS", _pattern_lines(name, new))
        return model


def _pattern_lines(name: str, values: Sequence[float]) -> Iterator[str]:
    return (join([name, *values[n : n + _A_LINE]]) for n in range(0, len(values), _A_LINE))


def _with_demands(
    model: ModelFile, file: OpenedFile, overlay: Overlay, patterns: _Patterns
) -> ModelFile:
    """A node's first line in [DEMANDS] takes the place of its demand in [JUNCTIONS]."""
    unit = file.units.flow / _LITRES * (file.setting(Setting.DEMAND_MULTIPLIER) or 1.0)
    shared = None if overlay.factors is None else patterns.name(overlay.factors)
    lines = {}
    for number, name in enumerate(file.node_ids[1:], start=1):
        flows = overlay.flows.get(model.node_ids.get(name, name))
        if flows is not None:
            base = sum(map(abs, flows)) / HOURS or 1.0
            lines[name] = join([name, base / unit, patterns.name([q / base for q in flows])])
        # An inflow, which EPANET holds as a negative demand, does not follow the consumers.
        elif shared and (base := sum(base for base, _ in file.demands(number))) > 0:
            lines[name] = join([name, base, shared])
    others = [line for line in model.lines("DEMANDS") if not lines.keys() & tokens(line)[:1]]
    return model.replacing("DEMANDS", [*others, *lines.values()])


def _with_energy(
    model: ModelFile, file: OpenedFile, overlay: Overlay, patterns: _Patterns
) -> ModelFile:
    """A later line of [ENERGY] overrides an earlier one."""
    lines = []
    if overlay.prices is not None:
        rows = ((line, tokens(line)) for line in model.lines("ENERGY"))
        others = (line for line, c in rows if len(c) < 3 or not starts(c[-2], "PRIC", "PATT"))
        model = model.replacing("ENERGY", others)
        lines += ["GLOBAL PRICE 1", f"GLOBAL PATTERN {patterns.name(overlay.prices)}"]
    if overlay.efficiency is not None:
        lines.append(join(["GLOBAL", "EFFICIENCY", float(overlay.efficiency)]))
    for number, name in enumerate(file.link_ids):
        pump = model.link_ids.get(name, name)
        if pump in overlay.pump_prices:
            lines.append(join(["PUMP", name, "PRICE", 1]))
            lines.append(join(["PUMP", name, "PATTERN", patterns.name(overlay.pump_prices[pump])]))
        if pump in overlay.efficiencies:
            curve = f"efficiency{number}"
            while curve in file.curve_ids:
                curve += "_"
            model = model.adding("CURVES", [join([curve, 0, overlay.efficiencies[pump]])])
            lines.append(join(["PUMP", name, "EFFICIENCY", curve]))
    return model.adding("ENERGY", lines)
