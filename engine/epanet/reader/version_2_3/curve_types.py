"""The types that EPANET 2.3 writes after a curve's first point."""

from __future__ import annotations

from itertools import pairwise

from ...inp.grammar import EFFICIENCY_CURVE, LOSS_CURVE, PUMP_CURVE, VOLUME_CURVE, curve_heading
from ...inp.text import comment, join, starts, tokens
from ..draft import Draft

_USES = {
    "PUMP": PUMP_CURVE,
    "EFFIC": EFFICIENCY_CURVE,
    "VOLUME": VOLUME_CURVE,
    "HEADLOSS": LOSS_CURVE,
    "GENERIC": "",
    "VALVE": "",
}


def has_curve_types(draft: Draft) -> bool:
    """Whether any curve has its type on one of its lines."""
    return any(len(cells) > 3 and starts(cells[3], *_USES) for cells in draft.rows("CURVES"))


def mark_curves(draft: Draft) -> None:
    """Say what each curve is for in the comment above it, from which its units are known.

    What a curve is used for counts before its type, as 2.3 often calls a pump's curve generic.
    """
    uses = {}
    for cells in draft.editing("CURVES"):
        for word in (word for word in _USES if starts("".join(cells[3:4]), word)):
            uses[cells[0]] = _USES[word]
        del cells[3:]
    uses |= {cells[7]: VOLUME_CURVE for cells in draft.rows("TANKS") if len(cells) > 7}
    uses |= {c[5]: LOSS_CURVE for c in draft.rows("VALVES") if len(c) > 5 and starts(c[4], "GPV")}
    for cells in draft.rows("ENERGY"):
        if len(cells) > 3 and starts(cells[0], "PUMP") and starts(cells[2], "EFFI"):
            uses[cells[3]] = EFFICIENCY_CURVE
    for cells in draft.rows("PUMPS"):
        uses |= {name: PUMP_CURVE for key, name in pairwise(cells[3:]) if starts(key, "HEAD")}
    notes: dict[str, str] = {}
    points: dict[str, list[str]] = {}
    for above, text in pairwise(["", *draft.sections.get("CURVES", ())]):
        if cells := tokens(text):
            notes.setdefault(cells[0], "" if tokens(above) else comment(above))
            points.setdefault(cells[0], []).append(text)
    draft.sections["CURVES"] = []
    for name, lines in points.items():
        note = "" if notes[name].startswith((";", "ID\t", "ID ")) else notes[name]  # a heading
        note = curve_heading(uses[name], note) if uses.get(name) else note
        draft.add("CURVES", [join([], note), *lines] if note else lines)
