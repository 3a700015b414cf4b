"""What an EPANET file holds beyond its network at time 0, as lines in L/s and m.

Most sections are EPANET's own. The rest, named below, hold what EPANET keeps on an element's line.
"""

from __future__ import annotations

import ctypes
import re
from collections.abc import Iterator

from ...model.network import Link, Network, Pump, Valve
from ..codes import (
    AnalysisOption,
    ControlType,
    Count,
    LinkType,
    LinkValue,
    NodeType,
    NodeValue,
    ObjectType,
    StatisticCode,
    TimeParameter,
)
from ..inp import grammar
from ..inp.grammar import CURVE, LINK, NODE
from ..inp.sections import Sections
from ..inp.text import comment, format_time, join, pattern_lines, starts, tokens
from .elements import ElementReader
from .link_states import declared_state
from .opened import OpenedFile

FILE = "FILE"  # flow unit, KPA or -, specific gravity, encoding
HEAD_PATTERNS = "HEAD PATTERNS"  # reservoir, base head, pattern
SPEED_PATTERNS = "SPEED PATTERNS"  # pump, pattern
MINIMUM_VOLUMES = "MINIMUM VOLUMES"  # tank, m³
CURVE_NAMES = "CURVE NAMES"  # NODE or LINK, id, the name of the curve that it carries
STATES = "STATES"  # link, status and setting as declared, status and setting at time 0
NOTES = "NOTES"  # NODE, LINK or CURVE, id ;description
STOPPED_PUMPS = "STOPPED PUMPS"  # a pump that is closed by a speed of 0
NO_ROUGHNESS = "NO ROUGHNESS"  # a pipe for which the file gave none
UNRESOLVED = "UNRESOLVED"  # section: a line that could not be followed. It stops any calculation
OWN_SECTIONS = (
    *(FILE, HEAD_PATTERNS, SPEED_PATTERNS, MINIMUM_VOLUMES, CURVE_NAMES, STATES, NOTES),
    *(STOPPED_PUMPS, NO_ROUGHNESS, UNRESOLVED),
)
AS_WRITTEN = (
    *("TITLE", "TAGS", "RULES", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "REPORT"),
    *("LABELS", "BACKDROP"),
)
SECTIONS = (*AS_WRITTEN, "DEMANDS", "PATTERNS", "CURVES", "CONTROLS", "TIMES", "OPTIONS")
SOLVER_OPTIONS = (
    *("TRIALS", "ACCURACY", "UNBALANCED", "CHECKFREQ", "MAXCHECK", "DAMPLIMIT", "HEADERROR"),
    *("FLOWCHANGE", "HTOL", "QTOL", "RQTOL"),
)
_TIMES = {
    "DURATION": TimeParameter.DURATION,
    "HYDRAULIC TIMESTEP": TimeParameter.HYDRAULIC_STEP,
    "QUALITY TIMESTEP": TimeParameter.QUALITY_STEP,
    "RULE TIMESTEP": TimeParameter.RULE_STEP,
    "PATTERN TIMESTEP": TimeParameter.PATTERN_STEP,
    "PATTERN START": TimeParameter.PATTERN_START,
    "REPORT TIMESTEP": TimeParameter.REPORT_STEP,
    "REPORT START": TimeParameter.REPORT_START,
}
_DISABLED_CONTROL = re.compile(r"(?i);.*\sDISABLED\s*(;.*)?")
_BARE_HOUR = re.compile(r"(?i)(\sCLOCKTIME\s+\S+\s+\d+)(?=\s+[AP]M)")


def link_state(link: Link) -> tuple[str, float]:
    """A link's status keyword, and its speed or setting. A pipe's setting is 0."""
    if isinstance(link, Valve):
        return link.status.name, link.setting
    return "CLOSED" if link.closed else "OPEN", link.speed if isinstance(link, Pump) else 0.0


def read_extras(file: OpenedFile, elements: ElementReader, network: Network) -> Sections:
    """The sections that the writer needs, beside the network, to give the whole model back."""
    units = file.units
    default, flat_pattern = _default_pattern(file)
    element_curves = list(_element_curves(file))
    sections = {name: _as_written(file, name) for name in AS_WRITTEN}
    sections |= {
        "DEMANDS": list(_demands(file, default)),
        "PATTERNS": [*_patterns(file), *flat_pattern],
        "CURVES": list(_curves(file, {curve for _, _, curve in element_curves})),
        "CONTROLS": list(_controls(file)),
        "TIMES": _times(file),
        "OPTIONS": list(_options(file, default)),
    }
    sections = grammar.UnitConversion.of(units, network, {}, {}).to_metric(sections)
    pressure = "KPA" if units.kilopascals else "-"
    sections |= {
        FILE: [join([units.flow_unit, pressure, units.gravity, file.document.encoding])],
        CURVE_NAMES: [
            join([kind, name, file.curve_ids[curve]]) for kind, name, curve in element_curves
        ],
        NOTES: list(_notes(file)),
        **_node_details(file),
        **_link_details(file, elements),
    }
    return {name: lines for name, lines in sections.items() if lines}


def _as_written(file: OpenedFile, section: str) -> list[str]:
    lines = file.document.sections.get(section, [])
    if section == "TITLE":
        return lines
    if section == "RULES":  # WNTR takes 6:00 AM, but not 6 AM
        return [_BARE_HOUR.sub(r"\1:00", text) for text in lines]
    # Other lone comments are column headings, and shorter lines mean nothing to EPANET.
    return [text for text in lines if len(tokens(text)) > 1]


def _note(file: OpenedFile, kind: str, index: int) -> str:
    return file.get_text("getcomment", ObjectType[kind], index).strip()


def _notes(file: OpenedFile) -> Iterator[str]:
    for kind, names in ((NODE, file.node_ids), (LINK, file.link_ids), (CURVE, file.curve_ids)):
        for index, name in enumerate(names[1:], start=1):
            if note := _note(file, kind, index):
                yield join([kind, name], note)


def _default_pattern(file: OpenedFile) -> tuple[str, list[str]]:
    """The pattern of demands that name none, and its lines where it has to be made."""
    named = [c[1] for c in file.document.rows("OPTIONS") if starts(c[0], "PATT") and len(c) > 1]
    name = named[-1] if named else "1"
    if name in file.pattern_ids:
        return name, []
    # Left unsaid, the default would become pattern 1.
    return (name, [join([name, 1])]) if "1" in file.pattern_ids else ("", [])


def _demands(file: OpenedFile, default: str) -> Iterator[str]:
    """The lines of [DEMANDS], but for lone default demands, which `Node.demand` already implies."""
    for node in file.indices(Count.NODES):
        if file.node_type(node) is not NodeType.JUNCTION:
            continue
        demands = file.demands(node)
        for number, (base, pattern) in enumerate(demands, start=1):
            category = file.get_text("getdemandname", node, number).strip()
            name = file.pattern_ids[pattern] or default
            if len(demands) > 1 or category or name != default or not file.initial_factors[pattern]:
                yield join([file.node_ids[node], base, *filter(None, [name])], category)


def _patterns(file: OpenedFile) -> Iterator[str]:
    for index in file.indices(Count.PATTERNS):
        if note := _note(file, grammar.PATTERN, index):
            yield join([], note)
        yield from pattern_lines(file.pattern_ids[index], file.pattern(index))


def _element_curves(file: OpenedFile) -> Iterator[tuple[str, str, int]]:
    for node in file.indices(Count.NODES):
        if file.node_type(node) is NodeType.TANK and (
            curve := file.node(node, NodeValue.VOLUME_CURVE)
        ):
            yield NODE, file.node_ids[node], int(curve)
    for link in file.indices(Count.LINKS):
        kind = file.link_type(link)
        if kind is LinkType.PUMP and (curve := file.get_int("getheadcurveindex", link)):
            yield LINK, file.link_ids[link], curve
        elif kind is LinkType.GPV:
            yield LINK, file.link_ids[link], file.loss_curve(link)


def _curves(file: OpenedFile, element_curves: set[int]) -> Iterator[str]:
    """Efficiency curves, and those that nothing uses."""
    pumps = [n for n in file.indices(Count.LINKS) if file.link_type(n) is LinkType.PUMP]
    efficiencies = {int(file.link(pump, LinkValue.EFFICIENCY_CURVE)) for pump in pumps}
    for index in file.indices(Count.CURVES):
        note = _note(file, CURVE, index)
        if index in efficiencies:
            note = grammar.curve_heading(grammar.EFFICIENCY_CURVE, note)
        elif index in element_curves:
            continue
        if note:
            yield join([], note)
        yield from (join([file.curve_ids[index], x, y]) for x, y in file.curve(index))


def _control_time(seconds: int) -> str:
    """Write a control's time so that it survives EPANET's truncation to whole seconds."""
    hours = seconds // 3600 + seconds // 60 % 60 / 60 + seconds % 60 / 3600
    return format_time(seconds) if int(3600 * hours) == seconds else f"{(seconds + 0.1) / 3600:.6f}"


def _controls(file: OpenedFile) -> Iterator[str]:
    # The toolkit gives 1 both for OPEN and for a setting of 1, so the action comes from the text.
    lines = [text for text in file.document.sections.get("CONTROLS", ()) if tokens(text)]
    kind, link, node = ctypes.c_int(), ctypes.c_int(), ctypes.c_int()
    setting, level = ctypes.c_double(), ctypes.c_double()
    places = [ctypes.byref(kind), ctypes.byref(link), ctypes.byref(setting)]
    places += [ctypes.byref(node), ctypes.byref(level)]
    for index, text in zip(file.indices(Count.CONTROLS), lines, strict=False):
        file.call("getcontrol", index, *places)
        cells = tokens(text)
        action = next((word for word in ("OPEN", "CLOSED") if starts(cells[2], word)), cells[2])
        if node.value:
            when = ["IF", "NODE", file.node_ids[node.value], ControlType(kind.value).name]
            when.append(cells[7])
        else:
            when = ["AT", ControlType(kind.value).name, _control_time(int(level.value))]
        yield join(["LINK", file.link_ids[link.value], action, *when], comment(text))
    yield from (
        text for text in file.document.lines("CONTROLS") if _DISABLED_CONTROL.fullmatch(text)
    )


def _times(file: OpenedFile) -> list[str]:
    lines = [f"{name} {format_time(file.time(what))}" for name, what in _TIMES.items()]
    half, seconds = divmod(file.time(TimeParameter.CLOCK_START) % 86400, 43200)
    start = format_time(seconds if seconds >= 3600 else seconds + 43200)
    statistic = StatisticCode(file.time(TimeParameter.STATISTIC)).name
    return [*lines, f"START CLOCKTIME {start} {('AM', 'PM')[half]}", f"STATISTIC {statistic}"]


def _options(file: OpenedFile, default: str) -> Iterator[str]:
    for cells in file.document.rows("OPTIONS"):
        for name in (*SOLVER_OPTIONS, "QUALITY", "TOLERANCE"):
            if len(cells) > 1 and starts(cells[0], "HEADE" if name == "HEADERROR" else name[:4]):
                yield join([name, *cells[1:]])
    yield join(["DIFFUSIVITY", file.option(AnalysisOption.DIFFUSIVITY)])
    yield join(["DEMAND", "MULTIPLIER", file.option(AnalysisOption.DEMAND_MULTIPLIER)])
    if default:
        yield join(["PATTERN", default])


def _node_details(file: OpenedFile) -> Sections:
    length, heads = file.units.length, []
    for node in file.indices(Count.NODES):
        if file.node_type(node) is not NodeType.JUNCTION and (
            n := file.node(node, NodeValue.PATTERN)
        ):
            base = file.node(node, NodeValue.ELEVATION) * length
            heads.append(join([file.node_ids[node], base, file.pattern_ids[int(n)]]))
    tanks = [cells for cells in file.document.rows("TANKS") if len(cells) > 6 and float(cells[6])]
    volumes = [join([cells[0], float(cells[6]) * length**3]) for cells in tanks]
    return {HEAD_PATTERNS: heads, MINIMUM_VOLUMES: volumes}


def _link_details(file: OpenedFile, elements: ElementReader) -> Sections:
    speeds, states = [], []
    for index, first in elements.states.items():
        name = file.link_ids[index]
        if file.link_type(index) is LinkType.PUMP and (
            n := file.link(index, LinkValue.SPEED_PATTERN)
        ):
            speeds.append(join([name, file.pattern_ids[int(n)]]))
        if (declared := declared_state(file, index)) != first:
            before, after = (link_state(elements.link(index, s)) for s in (declared, first))
            states.append(join([name, *before, *after]))
    pumps = (n for n in elements.states if file.link_type(n) is LinkType.PUMP)
    stopped = [
        join([file.link_ids[n]]) for n in pumps if not file.link(n, LinkValue.INITIAL_SETTING)
    ]
    return {SPEED_PATTERNS: speeds, STATES: states, STOPPED_PUMPS: stopped}
