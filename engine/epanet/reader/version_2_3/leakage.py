"""Pipe leakage as emitters at the pipes' ends, which is how EPANET 2.3 itself applies it.

A leak gives 0.6 (A + m h) √(2 g h), for an area A that expands by m with each metre of pressure h
(fixed and variable area discharges: May 1994). Its two terms are emitters with exponents of 0.5 and
1.5. EPANET 2.2 has one exponent for all emitters, so it can express only one of them.
"""

from __future__ import annotations

from collections import defaultdict

from ....model.text import mark
from ...inp.text import is_number, join, starts
from ..draft import Draft
from .unit_options import UnitOptions

_ORIFICE = 2.658300145e-3  # L/s through 1 mm² at 1 m, with EPANET's own constants
_EXPONENTS = (0.5, 1.5)


def leaks_as_emitters(draft: Draft, options: UnitOptions) -> None:
    """Replace [LEAKAGE] by emitters, in a file whose units are already those of EPANET 2.2."""
    lines = draft.rows("LEAKAGE")
    draft.sections.pop("LEAKAGE", None)
    pipes = {cells[0]: cells for cells in draft.rows("PIPES")} if lines else {}
    devices = {cells[0] for cells in draft.rows("PUMPS", "VALVES")}
    leaks, unreadable = dict[str, list[float]](), []
    for cells in lines:
        terms = [float(cell) if is_number(cell) else -1.0 for cell in cells[1:3]]
        if cells[0] in devices or terms == [0, 0]:
            leaks.pop(cells[0], None)
        elif len(terms) == 2 and min(terms) >= 0 and _length(pipes.get(cells[0], [])) > 0:
            leaks[cells[0]] = terms
        else:
            unreadable.append(cells[0])
            draft.set_aside("LEAKAGE", cells)
    text = mark(
        "[LEAKAGE] cannot be read for {names}. Each line needs a pipe that has a length, then its "
        "leak area and its leak expansion."
    )
    draft.refuse("epanet_version", text, links=unreadable)
    if not leaks:
        return
    emitters = {c[0]: float(c[1]) for c in draft.rows("EMITTERS") if c[1:] and is_number(c[1])}
    exponents = {e for terms in leaks.values() for e, t in zip(_EXPONENTS, terms, strict=True) if t}
    if any(emitters.values()):
        exponents.add(options.emitter_exponent)
    if len(exponents) > 1:
        for name, terms in leaks.items():
            draft.set_aside("LEAKAGE", [name, *(f"{term:g}" for term in terms)])
        text = mark(
            "The [LEAKAGE] of pipes {names} cannot be calculated, because all leaks and emitters "
            "must follow one power of the pressure. Give only leak areas, with an emitter exponent "
            "of 0.5, or only leak expansions, with 1.5. Or replace the leakage by demands."
        )
        draft.refuse("epanet_version", text, links=leaks)
        return
    (exponent,) = exponents
    junctions = {cells[0] for cells in draft.rows("JUNCTIONS")}
    added: dict[str, float] = defaultdict(float)
    for name, terms in leaks.items():
        ends = [node for node in pipes[name][1:3] if node in junctions]
        flow = _ORIFICE * max(terms) * _length(pipes[name]) / 100  # a leak is for 100 m or 100 ft
        for node in ends:
            added[node] += flow / len(ends) / options.units.emitter(exponent)
    draft.remove("EMITTERS", lambda cells: cells[0] in added)
    draft.add("EMITTERS", (join([node, emitters.get(node, 0) + c]) for node, c in added.items()))
    draft.remove("OPTIONS", lambda cells: starts(cells[0], "EMIT"))
    draft.add("OPTIONS", [join(["EMITTER", "EXPONENT", exponent])])
    text = mark(
        "The leakage of pipes {names} became emitters at their ends. These lose the same water "
        "unless the pressure at one is negative: it then draws water in, so the true pressures "
        "are lower still."
    )
    draft.warn("epanet_version", text, links=leaks)


def _length(pipe: list[str]) -> float:
    return float(pipe[3]) if len(pipe) > 3 and is_number(pipe[3]) else 0.0
