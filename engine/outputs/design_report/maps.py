"""The maps of sizes and of pressures."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...model.arrays import Flags, Floats
from ...model.text import tr
from ...network.assembly.devices import STUB_LENGTH_M
from ..display_units import DisplayUnit, DisplayUnits
from ..html import GREY, RED, Html, LinkGroup, NodeGroup, figure, network_map, trimmed
from ..html.drawing import round_step
from ..html.map import FEW_NODES, Stretch
from ..study import Study
from .route import critical_route

# Red is kept for broken rules.
_SIZE_COLOURS = (
    "#7fbfe6",
    "#2a86c7",
    "#1aa890",
    "#86b21f",
    "#e3a600",
    "#a9692c",
    "#b04fb0",
    "#33277f",
)
_PRESSURE_COLOURS = ("#e3a600", "#a3c23a", "#35b394", "#3a9bd5", "#2560b0", "#3b2a80")
_INK, _PALE = "#12263a", "#c3cad2"


def size_map(study: Study, display_units: DisplayUnits) -> Html:
    """Draw the pipes by diameter, marking violations, the critical node and the profile's route."""
    network, check_result = study.problem.as_drawn or study.problem.network, study.check_result
    tank_of = {tank.inlet: tank.tank for tank in study.problem.tanks if tank.inlet}
    pipes, scale = len(network.pipes), _symbol_scale(study)
    broken = {(violation.node, violation.link) for violation in check_result.violations}
    links = [n for n, link in enumerate(network.links) if (None, link.id) in broken]
    nodes = [n for n, node in enumerate(network.nodes) if (node.id, None) in broken]
    name = check_result.critical_node
    critical = [network.node_index[tank_of.get(name, name)]] if name else []
    marked = {finding.link for finding in study.findings if finding.kind == "pressure_break"}
    breaks = [n for n, pipe in enumerate(network.pipes) if pipe.id in marked]
    route = [link for link, _, _ in critical_route(study)] if len(network.nodes) > FEW_NODES else []
    lines = [
        LinkGroup(
            tr("Not built"), [n for n in range(pipes) if not study.segments[n]], _PALE, 1.5, True
        ),
        *_by_size(study, display_units.diameter, scale),
        LinkGroup("", range(pipes, len(network.links)), GREY, 2),
        LinkGroup(tr("Route of the profile"), route, "#e2e2d6", 11, is_halo=True),
        LinkGroup(
            tr("Needs a break-pressure tank or reducing valve"), breaks, "#ffd27a", 14, is_halo=True
        ),
        LinkGroup(tr("Pipe that breaks a rule"), links, "#f3a19b", 5 * scale + 4, is_halo=True),
    ]
    dots = [
        NodeGroup(
            "", range(len(network.nodes)) if len(network.nodes) <= FEW_NODES else (), _INK, 6
        ),
        NodeGroup(tr("Node that breaks a rule"), nodes, RED, 2 + 6 * scale),
        NodeGroup(
            tr("Pump or valve"), [start for start, _ in network.link_ends[pipes:]], GREY, 12, "ring"
        ),
        NodeGroup(tr("Critical node"), critical, _INK, 17, "ring", named=True),
    ]
    return figure(network_map(network, study.loaded.crs, lines, dots, display_units.length.unit))


def _symbol_scale(study: Study) -> float:
    """Return the factor on line widths and dot sizes, which falls as the network grows."""
    return float(np.clip((150 / max(len(study.problem.network.pipes), 1)) ** 0.25, 0.4, 1.25))


def _by_size(study: Study, display_unit: DisplayUnit, scale: float) -> list[LinkGroup]:
    """Group pipes into diameter classes. If any pipe is new, those that are kept are grey."""
    pieces, pipes = study.check_result.built.pieces, study.problem.network.pipes
    has_new_pipe = any(segments and segments[0].is_new for segments in study.segments)
    stretches: dict[float, list[Stretch]] = defaultdict(list)
    kept = []
    for segment in (segment for segments in study.segments for segment in segments):
        if has_new_pipe and not segment.is_new:
            kept += [segment.pipe] if segment.length > STUB_LENGTH_M else []
            continue
        offset, whole = pieces[segment.piece].offset, pipes[segment.pipe].length
        stretch = (segment.pipe, offset / whole, (offset + segment.length) / whole)
        stretches[round(segment.nominal, 5)].append(
            stretch if segment.length < whole else segment.pipe
        )
    lines = [LinkGroup(tr("Existing, kept"), kept, "#a4adb7", 2 * scale)]
    classes = np.array_split(sorted(stretches), max(min(len(stretches), len(_SIZE_COLOURS)), 1))
    for n, sizes in enumerate(each.tolist() for each in classes if len(each)):
        share = n / max(len(classes) - 1, 1)
        name, text = display_unit.text(sizes[-1]), display_unit.short(sizes[-1])
        if len(sizes) > 1:
            name, text = f"{display_unit.short(sizes[0])}–{name}", ""
        colour = _SIZE_COLOURS[
            round(share * (len(_SIZE_COLOURS) - 1)) if len(classes) > 4 else 2 * n + 1
        ]
        links = [stretch for size in sizes for stretch in stretches[size]]
        lines.append(LinkGroup(name, links, colour, scale * (1.7 + 3.3 * share), text=text))
    return lines


def pressure_map(study: Study, display_units: DisplayUnits) -> Html:
    """Draw the nodes by peak-hour pressure. A small network gets only its table of nodes."""
    network, display_unit = study.problem.network, display_units.pressure
    pressure = study.check_result.peak.pressure / display_unit.factor
    served = np.array([not node.is_source for node in network.nodes]) & np.isfinite(pressure)
    if len(network.nodes) <= FEW_NODES or not served.any():
        return Html()
    broken = {violation.node for violation in study.check_result.violations}
    fails = np.array([node.id in broken for node in network.nodes])
    size = 2 + 5 * _symbol_scale(study)
    dots = [
        NodeGroup(name, np.flatnonzero(inside & served & ~fails).tolist(), colour, size)
        for name, inside, colour in _bands(pressure, pressure[served & ~fails], display_unit.symbol)
    ]
    dots.append(NodeGroup(tr("Node that breaks a rule"), np.flatnonzero(fails).tolist(), RED, size))
    lines = [LinkGroup("", range(len(network.links)), _PALE, 1.2)]
    drawing = network_map(network, study.loaded.crs, lines, dots, display_units.length.unit)
    return figure(drawing, tr("Pressure at each node, at peak demand."))


def _bands(values: Floats, sample: Floats, symbol: str) -> Iterator[tuple[str, Flags, str]]:
    """Yield each class's legend, members and colour.

    The classes have round limits and span the sample's 2nd to 95th percentile. The first and the
    last are open-ended.
    """
    if not len(sample):
        return
    low, high = np.percentile(sample, (2, 95)).tolist()
    step = round_step(max((high - low) / 3.5, 0.1))
    edges = (np.floor(low / step) + np.arange(1, len(_PRESSURE_COLOURS))) * step
    names = [trimmed(edge) for edge in edges.tolist()]
    names = [f"< {names[0]}", *(f"{a}–{b}" for a, b in pairwise(names)), f"≥ {names[-1]}"]
    band = np.digitize(values, edges)
    for n, (name, colour) in enumerate(zip(names, _PRESSURE_COLOURS, strict=True)):
        yield f"{name}\u00a0{symbol}", band == n, colour
