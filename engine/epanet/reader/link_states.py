"""How each link is set at time 0, once statuses, patterns and controls have acted."""

from __future__ import annotations

import ctypes
import re
from dataclasses import dataclass

from ...model.errors import HydraulicsError
from ..codes import Count, InitialFlows, LinkStatus, LinkType, LinkValue
from ..inp.grammar import pressure_controls
from ..inp.text import starts
from .opened import OpenedFile

_WITHOUT_SETTING = (LinkType.CHECK_VALVE, LinkType.PIPE, LinkType.GPV)


@dataclass(frozen=True)
class LinkState:
    """Whether a link is closed, and a pump's speed or a valve's setting in the file's units.

    The setting is None for a pipe, and for a valve that is held open or closed.
    """

    closed: bool
    setting: float | None = None


def declared_state(file: OpenedFile, link: int) -> LinkState:
    """The state that the link's own line and [STATUS] give it."""
    kind = file.link_type(link)
    closed = file.link(link, LinkValue.INITIAL_STATUS) == 0
    if kind in _WITHOUT_SETTING:
        return LinkState(closed)
    setting = file.link(link, LinkValue.INITIAL_SETTING)
    if kind is LinkType.PUMP:
        return LinkState(closed or setting == 0, setting or 1.0)
    return LinkState(closed, None if setting <= 0 and _is_held(file, link) else setting)


def _is_held(file: OpenedFile, valve: int) -> bool:
    """Whether [STATUS] holds a valve open or closed. The toolkit shows that as a setting of 0."""
    name, actions = file.link_ids[valve], file.status_lines
    ranges = (row for row in actions.get("", ()) if _covers(row[1], name))
    _, cells = max([*actions.get(name, ()), *ranges], default=(0, [""]))
    return starts(cells[-1], "OPEN", "CLOSED")


def _covers(ids: list[str], name: str) -> bool:
    """Whether a range of ids includes a name: by number if both ends are numbers, else by text."""
    low, high, number = (int(re.split(r"\D", "0" + text)[0]) for text in (*ids[:2], name))
    return low <= number <= high if low > 0 and high > 0 else ids[0] <= name <= ids[1]


def declared_states(file: OpenedFile) -> dict[int, LinkState]:
    """Each link's state before any pattern or control acts, by the toolkit's index."""
    return {link: declared_state(file, link) for link in file.indices(Count.LINKS)}


def initial_states(file: OpenedFile, has_pressures: bool = True) -> dict[int, LinkState]:
    """Each link's state at time 0, once speed patterns and controls have acted.

    Unless the model `has_pressures` that are true, links that they control stay as declared.
    """
    states = declared_states(file)
    for link in states:
        if file.link_type(link) is LinkType.PUMP and (
            pattern := file.link(link, LinkValue.SPEED_PATTERN)
        ):
            speed = file.initial_factors[int(pattern)]
            states[link] = LinkState(speed <= 0, speed if speed > 0 else 1.0)
    actions: dict[str, list[str]] = {}
    for cells in file.document.rows("CONTROLS"):
        actions.setdefault(cells[1], []).append(cells[2])
    for cells in () if has_pressures else pressure_controls(file.document.sections):
        actions.pop(cells[1], None)
    if actions and _solve(file):
        for link, before in states.items():
            if file.link_ids[link] in actions:
                states[link] = _controlled(file, link, before, actions[file.link_ids[link]])
    return states


def _solve(file: OpenedFile) -> bool:
    """Solve time 0, since controls on pressure act only in a solution. False if that fails."""
    try:
        file.call("openH")
        file.call("initH", InitialFlows.KEEP)
        file.call("runH", ctypes.byref(ctypes.c_long()))
    except HydraulicsError:
        return False  # whichever job solves the network next says why
    return True


def _controlled(file: OpenedFile, link: int, before: LinkState, actions: list[str]) -> LinkState:
    kind = file.link_type(link)
    status = int(file.link(link, LinkValue.STATE))
    if kind in _WITHOUT_SETTING:
        return LinkState(status == LinkStatus.CLOSED)
    setting = file.link(link, LinkValue.SETTING)
    if kind is LinkType.PUMP:
        return LinkState(status == LinkStatus.CLOSED or setting == 0, setting or before.setting)
    may_be_held = before.setting is None or any(starts(o, "OPEN", "CLOSED") for o in actions)
    may_be_zero = before.setting == 0 or any(not action.strip("0.+") for action in actions)
    if (
        setting == 0
        and may_be_held
        and (status in (LinkStatus.CLOSED, LinkStatus.OPEN) or not may_be_zero)
    ):
        return LinkState(status == LinkStatus.CLOSED)
    return LinkState(False, setting)
