"""A network whose demands follow the user's daily curve, in place of any patterns of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...epanet.hourly_patterns import HourlyPatterns
from ...epanet.inp.document import InpDocument
from ...epanet.inp.text import join, rows, tokens
from ...epanet.patterns import PatternedNetwork
from ...epanet.writer.demands import clock_start, time_option
from ...epanet.writer.retained_sections import Extras
from ...model.errors import name_some
from ...model.network import Network
from ...model.operation import HOUR, HOURS
from ...model.progress import Progress
from ...model.text import tr
from ...tables.demand_curve import parse_demand_curve
from .demand import mean_demands, with_demands
from .presets import ResolvedSettings


def with_daily_curve(
    network: Network,
    sections: Extras,
    settings: ResolvedSettings,
    faults: list[str],
    progress: Progress,
) -> tuple[Network, Extras]:
    """The network at time 0 with every demand setting applied, and the sections that drive it.

    The factors multiply each node's base demand less any peak-hour factor, which the curve
    replaces. Demand along pipes moves to their ends. An inflow does not follow the consumers.
    """
    curve, model = parse_demand_curve(settings.get("demand_curve")), None
    document = InpDocument({name: list(lines) for name, lines in sections.items()})
    at_start = base = np.array([node.demand for node in network.nodes])
    if sections:
        model = PatternedNetwork(network, sections)
        base = model.base_demands()
    at_base = _with_node_demands(network, base.tolist())
    scaled = with_demands(at_base, settings, faults, progress)
    mean = mean_demands(at_base, scaled, None, settings, len(base))
    factor = settings.get("demand_factor", 1.0)
    demands = factor * at_start + mean - factor * base
    patterns, hour = _hourly_patterns(document), clock_start(document.sections) // HOUR % HOURS
    multiplier, lines = model.multiplier if model else 1.0, dict[str, str]()
    for n, node in enumerate(network.nodes):
        if node.id in curve.flows and not node.is_source:
            size = factor * (np.abs(curve.flows[node.id]).mean() or 1.0)
            hourly = (factor * np.array(curve.flows[node.id]) / size).tolist()
        elif curve.factors and mean[n] > 0 and not node.is_source:
            size, hourly = mean[n], list(curve.factors)
        else:
            continue
        demands[n] = size * hourly[hour]
        lines[node.id] = join([node.id, float(1000 * size / multiplier), patterns.name(hourly)])
    if unknown := [name for name in curve.flows if name not in lines]:
        message = tr(
            "The hourly demands of {names} are not used, as no junction here has that id.",
            names=name_some(unknown),
        )
        progress.warn(message)
    others = (line for line in document.lines("DEMANDS") if not lines.keys() & tokens(line)[:1])
    document = patterns.written(document.replacing("DEMANDS", [*others, *lines.values()]))
    pipes = tuple(replace(pipe, demand_per_m=None, design_flow=None) for pipe in network.pipes)
    return replace(_with_node_demands(network, demands.tolist()), pipes=pipes), document.sections


def _with_node_demands(network: Network, demands: list[float]) -> Network:
    nodes = zip(network.nodes, demands, strict=True)
    changed = (node if node.is_source else replace(node, demand=demand) for node, demand in nodes)
    return replace(network, nodes=tuple(changed))


def _hourly_patterns(document: InpDocument) -> HourlyPatterns:
    existing: dict[str, list[float]] = {}
    for name, *values in rows(document.sections, "PATTERNS"):
        existing.setdefault(name, []).extend(map(float, values))
    step = time_option(document.sections, "PATT", "TIME", HOUR) or HOUR
    offset = clock_start(document.sections) - time_option(document.sections, "PATT", "STAR", 0)
    return HourlyPatterns(existing, step, offset)
