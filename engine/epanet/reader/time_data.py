"""The times, patterns, demand categories and energy prices of an open EPANET file."""

from __future__ import annotations

from ...model.progress import Progress
from ..codes import AnalysisOption, Count, LinkType, LinkValue, NodeType, NodeValue, TimeParameter
from ..extended_model import ExtendedPeriodModel, PatternedValue, SimulationTimes
from .elements import ElementReader
from .link_states import declared_states
from .opened import OpenedFile


def read_times(file: OpenedFile) -> SimulationTimes:
    """The file's time options, as EPANET has adjusted them to fit each other."""
    return SimulationTimes(
        duration=file.time(TimeParameter.DURATION),
        hydraulic_step=file.time(TimeParameter.HYDRAULIC_STEP),
        pattern_step=file.time(TimeParameter.PATTERN_STEP),
        pattern_start=file.time(TimeParameter.PATTERN_START),
        report_step=file.time(TimeParameter.REPORT_STEP),
        clock_start=file.time(TimeParameter.CLOCK_START),
    )


def read_extended_model(file: OpenedFile, progress: Progress | None = None) -> ExtendedPeriodModel:
    """Read a file that `open_document` opened, before anything is solved or changed in it."""
    # Unrounded, so that a level handed back to the toolkit is exactly the one that it read.
    elements = ElementReader(file, declared_states(file), rounded=False)
    patterns = [(1.0,), *(tuple(file.pattern(n)) for n in file.indices(Count.PATTERNS))]
    flow_unit = file.units.flow / 1000
    demands, heads, levels = {}, {}, {}
    for node in file.indices(Count.NODES):
        name, kind = file.node_ids[node], file.node_type(node)
        if kind is NodeType.JUNCTION:
            demands[name] = tuple(
                PatternedValue(base * flow_unit, patterns[n]) for base, n in file.demands(node)
            )
        elif kind is NodeType.TANK:
            levels[name] = elements.level(node, NodeValue.TANK_LEVEL)
        else:
            pattern = patterns[int(file.node(node, NodeValue.PATTERN))]
            heads[name] = PatternedValue(elements.level(node, NodeValue.ELEVATION), pattern)

    global_price = file.get_float("getoption", AnalysisOption.GLOBAL_PRICE)
    global_pattern = file.get_float("getoption", AnalysisOption.GLOBAL_PATTERN)
    speeds, prices = {}, {}
    for pump in (n for n in file.indices(Count.LINKS) if file.link_type(n) is LinkType.PUMP):
        name = file.link_ids[pump]
        prices[name] = PatternedValue(
            file.link(pump, LinkValue.ENERGY_PRICE) or global_price,
            patterns[int(file.link(pump, LinkValue.PRICE_PATTERN) or global_pattern)],
        )
        if speed_pattern := int(file.link(pump, LinkValue.SPEED_PATTERN)):
            speeds[name] = patterns[speed_pattern]

    return ExtendedPeriodModel(
        network=elements.network(progress or Progress()),
        units=file.units,
        times=read_times(file),
        patterns=dict(zip(file.pattern_ids[1:], patterns[1:], strict=True)),
        demands=demands,
        demand_multiplier=file.option(AnalysisOption.DEMAND_MULTIPLIER),
        reservoir_heads=heads,
        initial_levels=levels,
        speed_patterns=speeds,
        energy_prices=prices,
        demand_charge=file.get_float("getoption", AnalysisOption.DEMAND_CHARGE),
    )
