"""Positional control valves as throttle valves, with the loss coefficient of each opening."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ....model.text import mark
from ....tables.units import FOOT
from ...inp.grammar import blocks, pressure_controls
from ...inp.text import is_number, starts, tokens
from ...inp.units import FileUnits
from ..draft import Draft

_SHUT = 1e8 / 0.02517  # EPANET's largest resistance, as the K of a valve 1 ft across
_LEAST_RATIO = 1e-6
_OPPOSITE = {"<": ">", ">": "<", "<=": ">=", ">=": "<=", "BELOW": "ABOVE", "ABOVE": "BELOW"}


@dataclass
class _PositionalValve:
    """A valve whose curve gives its flow coefficient by its opening, both in % of fully open."""

    open_loss: float
    most_loss: float
    curve: list[tuple[float, float]]
    losses: dict[float, float] = field(default_factory=dict)  # of the openings that the file uses

    def setting(self, cell: str) -> str:
        """Rewrite a cell that holds an opening as K = K_open / (Kv / Kv_open)²."""
        if not is_number(cell):
            return cell
        opening = float(cell)
        ratio = min(max(self._flow_coefficient(opening) / 100, _LEAST_RATIO), 1.0)
        loss = min(self.open_loss / ratio**2, self.most_loss) if opening > 0 else self.most_loss
        self.losses[opening] = loss
        return f"{loss:.12g}"

    def _flow_coefficient(self, opening: float) -> float:
        if opening >= 100 or not self.curve:
            return opening
        last, at_last = self.curve[-1]
        if opening > last != 1:  # 2.3 extends the curve along the line through (1%, 1%)
            return at_last + (opening - last) * (1 - at_last) / (1 - last)
        points = self.curve if self.curve[0][0] <= 0 else [(0.0, 0.0), *self.curve]
        return float(np.interp(opening, [x for x, _ in points], [y for _, y in points]))

    @property
    def is_ordered(self) -> bool:
        """Whether each wider opening that is used loses less, so that K tells the opening."""
        return all(a[1] > b[1] for a, b in pairwise(sorted(self.losses.items())))


def is_positional(valve: list[str]) -> bool:
    """Whether a line of [VALVES] is a positional control valve."""
    return len(valve) > 4 and starts(valve[4], "PCV")


def positional_as_throttles(draft: Draft, units: FileUnits) -> None:
    """Rewrite each such valve, and each opening that a status, control or rule gives it."""
    valves = _rewrite_valves(draft, units)
    if not valves:
        return
    for cells in draft.editing("STATUS"):
        if len(cells) == 2 and cells[0] in valves:
            cells[1] = valves[cells[0]].setting(cells[1])
    for cells in draft.editing("CONTROLS"):
        if len(cells) > 5 and cells[1] in valves and is_number(cells[2]):
            cells[2] = valves[cells[1]].setting(cells[2])
    _rewrite_rules(draft, valves)
    text = mark(
        "Positional control valves {names} became throttle valves (TCV) that lose the same head. "
        "Their settings are now loss coefficients, not percentages."
    )
    draft.warn("epanet_version", text, links=valves)
    text = mark(
        "Controls on a junction's pressure set the opening of {names}, and are obeyed here. "
        "EPANET 2.3.5 leaves the loss of such a valve unchanged, so its results may differ."
    )
    controls = pressure_controls(draft.sections)
    moved = (cells[1] for cells in controls if cells[1] in valves and is_number(cells[2]))
    draft.warn("epanet_version", text, links=moved)


def _rewrite_valves(draft: Draft, units: FileUnits) -> dict[str, _PositionalValve]:
    curves = draft.curves()
    valves, undefined = {}, []
    for cells in filter(is_positional, draft.editing("VALVES")):
        size, loss = (
            float(cells[n]) if len(cells) > n and is_number(cells[n]) else 0.0 for n in (3, 6)
        )
        curve = curves.get(cells[7], []) if len(cells) > 7 else []
        if len(cells) > 7 and (not curve or any(a[0] >= b[0] for a, b in pairwise(curve))):
            undefined.append(cells[0])
            draft.set_aside("VALVES", cells)
        feet = min(size * units.diameter / 1000 / FOOT, 1e3) if size > 0 else 1.0
        valve = valves[cells[0]] = _PositionalValve(loss, _SHUT * feet**4, curve)
        cells[4:] = ["TCV", *map(valve.setting, cells[5:6]), *cells[6:7]]
    text = mark(
        "The curve of positional control valves {names} is not in [CURVES], or its openings do "
        "not rise. Correct it."
    )
    draft.refuse("missing_curve", text, links=undefined)
    return valves


def _rewrite_rules(draft: Draft, valves: dict[str, _PositionalValve]) -> None:
    tested, is_condition = [], False
    for cells in draft.editing("RULES"):
        is_condition = starts(cells[0], "IF") or (is_condition and starts(cells[0], "AND", "OR"))
        if len(cells) < 6 or not starts(cells[1], "VALVE", "LINK") or cells[2] not in valves:
            continue
        if starts(cells[3], "SETT", "STAT") and is_number(cells[5]):
            cells[5] = valves[cells[2]].setting(cells[5])
            if is_condition:
                cells[4] = _OPPOSITE.get(cells[4].upper(), cells[4])
                tested.append(cells[2])
    unordered = [name for name in tested if not valves[name].is_ordered]
    for block in blocks("RULES", draft.sections.get("RULES", ())):
        if any(set(tokens(text)[2:3]).intersection(unordered) for text in block):
            draft.set_aside("RULES", tokens(block[0]))
    text = mark(
        "Rules test the opening of positional control valves {names}, whose loss does not fall as "
        "they open. Give them a loss coefficient and a rising curve, or test their flow instead."
    )
    draft.refuse("epanet_version", text, links=unordered)
