"""The user's demand curves, tariff and efficiencies, written into the file in place of its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..epanet.extended_model import ExtendedPeriodModel
from ..epanet.hourly_patterns import Hourly, HourlyPatterns
from ..epanet.inp.document import InpDocument
from ..epanet.inp.text import join, starts, tokens
from ..epanet.reader.opened import open_document
from ..epanet.reader.time_data import read_extended_model
from ..model.operation import HOURS

_LITRES = 1000.0


@dataclass(frozen=True)
class ModelOverrides:
    """What the user's tables and options replace in an EPANET file."""

    flows: Mapping[str, Hourly] = field(default_factory=dict)  # m³/s, by node id
    factors: Hourly | None = None  # on the base demand of every other node
    prices: Hourly | None = None  # of a kWh, for every pump
    pump_prices: Mapping[str, Hourly] = field(default_factory=dict)
    efficiency: float | None = None  # %, for every pump that has no curve of its own
    efficiencies: Mapping[str, float] = field(default_factory=dict)


def apply_overrides(document: InpDocument, overrides: ModelOverrides) -> InpDocument:
    """The file with the overrides written into it, in its own units."""
    if overrides == ModelOverrides():
        return document
    with open_document(document) as file:
        model = read_extended_model(file)
    times = model.times
    patterns = HourlyPatterns(
        model.patterns, times.pattern_step, times.clock_start - times.pattern_start
    )
    document = _with_demands(document, model, overrides, patterns)
    document = _with_energy(document, model, overrides, patterns)
    return patterns.written(document)


def _with_demands(
    document: InpDocument,
    model: ExtendedPeriodModel,
    overrides: ModelOverrides,
    patterns: HourlyPatterns,
) -> InpDocument:
    """Write the new demands. A node's first line in [DEMANDS] replaces that in [JUNCTIONS]."""
    flow_unit = model.units.flow / _LITRES
    unit = flow_unit * (model.demand_multiplier or 1.0)
    shared = None if overrides.factors is None else patterns.name(overrides.factors)
    lines = {}
    for name, categories in model.demands.items():
        flows = overrides.flows.get(document.node_ids.get(name, name))
        if flows is not None:
            base = sum(map(abs, flows)) / HOURS or 1.0
            lines[name] = join([name, base / unit, patterns.name([q / base for q in flows])])
        # An inflow, which EPANET holds as a negative demand, does not follow the consumers.
        elif shared and (base := sum(each.base for each in categories)) > 0:
            lines[name] = join([name, base / flow_unit, shared])
    others = [line for line in document.lines("DEMANDS") if not lines.keys() & tokens(line)[:1]]
    return document.replacing("DEMANDS", [*others, *lines.values()])


def _with_energy(
    document: InpDocument,
    model: ExtendedPeriodModel,
    overrides: ModelOverrides,
    patterns: HourlyPatterns,
) -> InpDocument:
    """Write the new prices and efficiencies. A later line of [ENERGY] overrides an earlier one."""
    lines = []
    if overrides.prices is not None:
        rows = ((line, tokens(line)) for line in document.lines("ENERGY"))
        others = (line for line, c in rows if len(c) < 3 or not starts(c[-2], "PRIC", "PATT"))
        document = document.replacing("ENERGY", others)
        lines += ["GLOBAL PRICE 1", f"GLOBAL PATTERN {patterns.name(overrides.prices)}"]
    if overrides.efficiency is not None:
        lines.append(join(["GLOBAL", "EFFICIENCY", float(overrides.efficiency)]))
    curves = {cells[0] for cells in document.rows("CURVES")}
    for number, name in enumerate((link.id for link in model.network.links), start=1):
        pump = document.link_ids.get(name, name)
        if pump in overrides.pump_prices:
            lines.append(join(["PUMP", name, "PRICE", 1]))
            lines.append(
                join(["PUMP", name, "PATTERN", patterns.name(overrides.pump_prices[pump])])
            )
        if pump in overrides.efficiencies:
            curve = f"efficiency{number}"
            while curve in curves:
                curve += "_"
            document = document.adding("CURVES", [join([curve, 0, overrides.efficiencies[pump]])])
            lines.append(join(["PUMP", name, "EFFICIENCY", curve]))
    return document.adding("ENERGY", lines)
