"""The file's own controls, which links the plan takes over, and the plan written as controls."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ..epanet.codes import LinkType
from ..epanet.inp.document import InpDocument
from ..epanet.inp.text import comment, format_time, join, starts, tokens
from ..model.arrays import Floats
from ..model.errors import name_some
from ..model.operation import HOUR, HOURS, OperatingRules
from ..model.progress import Progress
from ..model.text import tr
from .limits import link_rule
from .system_arrays import SystemArrays

_MOST_VALVES = 30
_TIME_MARGIN = 0.25  # s: EPANET cuts a time in hours down to the second


@dataclass(frozen=True)
class FileControl:
    """A simple control, a rule or a pump's speed pattern, and the links that it acts on."""

    section: str
    lines: tuple[str, ...]
    links: frozenset[str]
    description: str

    @property
    def trigger(self) -> str:
        """A key that is equal for the controls that one level or pressure sets off together."""
        words = self.description.upper().split()
        is_conditional = self.section == "CONTROLS" and words[3:4] == ["IF"]
        return " ".join(words[5:] if is_conditional else words)


def list_controls(document: InpDocument) -> list[FileControl]:
    """The file's simple controls, speed patterns and rules, in that order."""
    controls = [
        FileControl("CONTROLS", (line,), frozenset(cells[1:2]), " ".join(cells))
        for line in document.lines("CONTROLS")
        if (cells := tokens(line))
    ]
    for line in document.lines("PUMPS"):
        if place := _pattern_place(cells := tokens(line)):
            words = f"PUMP {cells[0]} PATTERN {cells[place + 1]}"
            controls.append(FileControl("PUMPS", (line,), frozenset(cells[:1]), words))
    rules: list[list[str]] = []
    for line in filter(tokens, document.lines("RULES")):
        if starts(line, "RULE") or not rules:
            rules.append([])
        rules[-1].append(line)
    return controls + [_rule(lines) for lines in rules]


def _pattern_place(pump: Sequence[str]) -> int | None:
    return next((n for n in range(3, len(pump) - 1, 2) if starts(pump[n], "PATT")), None)


def _rule(lines: list[str]) -> FileControl:
    clauses = [tokens(line) for line in lines]
    first = next((n for n, cells in enumerate(clauses) if starts(cells[0], "THEN")), len(lines))
    links = frozenset(cells[2] for cells in clauses[first:] if len(cells) > 2)
    return FileControl("RULES", tuple(lines), links, " ".join(" ".join(cells) for cells in clauses))


def _interlocked(document: InpDocument, system: SystemArrays, rules: OperatingRules) -> set[str]:
    """Links that switch together with a planned pump, as its bypass does."""
    pumps = {
        system.link_names[link]
        for link in system.pump_links
        if link_rule(system, rules, link).planned is not False
    }
    controls = list_controls(document)
    triggers = {control.trigger for control in controls if control.links & pumps}
    return {name for control in controls if control.trigger in triggers for name in control.links}


def choose_links(
    document: InpDocument,
    system: SystemArrays,
    rules: OperatingRules,
    has_pressure_goal: bool,
    progress: Progress,
) -> list[int]:
    """The links to plan: every pump, the regulating valves, and those marked as planned."""
    interlocked = _interlocked(document, system, rules)
    controlled = {name for control in list_controls(document) for name in control.links}
    statuses = map(tokens, document.lines("STATUS"))
    fixed = {c[0] for c in statuses if len(c) > 1 and starts(c[-1], "OPEN", "CLOSED")} - controlled
    chosen, valves, kept_reducers = [], [], []
    for link, (name, kind) in enumerate(zip(system.link_names, system.kinds, strict=True)):
        own = link_rule(system, rules, link)
        if own.planned is False or kind in (LinkType.CHECK_VALVE, LinkType.GPV):
            continue
        if kind is LinkType.PUMP or (
            kind is LinkType.PIPE and (own.planned or name in interlocked)
        ):
            chosen.append(link)
        elif kind is LinkType.PIPE or rules.keep_valves:
            continue
        elif own.planned or own.min_setting is not None or own.max_setting is not None:
            chosen.append(link)
        elif kind is LinkType.PRV and not has_pressure_goal:
            kept_reducers.append(system.link_ids[link])
        elif name not in fixed:
            valves.append(link)
    if kept_reducers:
        message = tr(
            "Reducing valves {valves} keep their own settings. Set a minimum pressure to have "
            "them planned.",
            valves=name_some(kept_reducers),
        )
        progress.info(message)
    if len(valves) > _MOST_VALVES:
        valves = [link for link in valves if system.link_names[link] in controlled]
        message = tr(
            "There are more than {count} valves, so only those that have controls are planned. "
            "Put 1 in the column 'planned' of any other valve that can be set by the hour.",
            count=_MOST_VALVES,
        )
        progress.warn(message)
    return sorted(chosen + valves)


def without_controls(document: InpDocument, replaced: Collection[FileControl]) -> InpDocument:
    """The file without these controls, rules and speed patterns."""
    kept = [control for control in list_controls(document) if control not in replaced]
    for section in ("CONTROLS", "RULES"):
        if any(control.section == section for control in replaced):
            lines = (line for c in kept if c.section == section for line in c.lines)
            document = document.replacing(section, lines)
    patterned = {control.lines[0] for control in replaced if control.section == "PUMPS"}
    pumps = []
    for line in document.lines("PUMPS"):
        cells = tokens(line)
        place = _pattern_place(cells) if line in patterned else None
        pumps.append(join(cells[:place] + cells[place + 2 :], comment(line)) if place else line)
    return document.replacing("PUMPS", pumps)


def with_plan(
    document: InpDocument, system: SystemArrays, links: Sequence[int], plan: Floats
) -> InpDocument:
    """The file with the plan added as controls by clock time, so that it repeats every day."""
    lines = []
    for link, settings in zip(links, plan.T.tolist(), strict=True):
        for hour, setting in enumerate(settings):
            if hour and setting == settings[hour - 1]:
                continue
            action: object = setting / float(system.model.setting_units[link])
            if system.kinds[link] <= LinkType.PUMP and setting in (0, 1):
                action = "OPEN" if setting else "CLOSED"
            seconds = (system.times.clock_start + hour * HOUR) % (HOURS * HOUR)
            when = (
                f"{(seconds + _TIME_MARGIN) / HOUR:.6f}" if seconds % 900 else format_time(seconds)
            )
            lines.append(join(["LINK", system.link_names[link], action, "AT", "CLOCKTIME", when]))
    return document.adding("CONTROLS", lines)
