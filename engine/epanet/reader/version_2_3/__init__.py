"""Rewrites a file for EPANET 2.3 as one that gives the same results in 2.2.

The meanings were measured on EPANET 2.3.5. A file for 2.2 is left as it is.
"""

from __future__ import annotations

from ....model.errors import name_some
from ....model.text import mark, tr
from ...inp.grammar import blocks, pressure_controls
from ...inp.text import is_number, starts, tokens
from ..draft import Draft
from .curve_types import has_curve_types, mark_curves
from .leakage import leaks_as_emitters
from .positional_valves import is_positional, positional_as_throttles
from .solver_differences import prefer_pump_curves, stop_closed_pumps, warn_of_solver_differences
from .unit_options import UnitOptions, convert_units, warn_of_other_reading


def rewrite_for_2_2(draft: Draft, options: UnitOptions) -> None:
    """Replace all that only EPANET 2.3 reads, and refuse what 2.2 cannot express."""
    if not _uses_2_3(draft, options):
        warn_of_other_reading(draft, options)
        if options.is_known_to_2_2:
            return
    draft.notes.append(tr("The file is written for EPANET 2.3, and was read as 2.3 reads it."))
    _comment_out_disabled(draft)
    positional_as_throttles(draft, options.units)
    mark_curves(draft)
    options = convert_units(draft, options)
    _forbid_backflow(draft)
    leaks_as_emitters(draft, options)
    stop_closed_pumps(draft)
    prefer_pump_curves(draft)
    warn_of_solver_differences(draft, options.units)


def _uses_2_3(draft: Draft, options: UnitOptions) -> bool:
    """Whether the file holds anything that 2.2 refuses, or that only 2.3 writes."""
    return (
        "LEAKAGE" in draft.sections
        or options.flow_unit == "CMS"
        or options.pressure_unit in ("BAR", "FEET")
        or any(map(_is_backflow, draft.rows("OPTIONS")))
        or any(map(is_positional, draft.rows("VALVES")))
        or any(map(_is_disabled_control, draft.rows("CONTROLS")))
        or any(starts(cells[0], "DISABLED") for cells in draft.rows("RULES"))
        or has_curve_types(draft)
    )


def _is_backflow(cells: list[str]) -> bool:
    # Builds made before 2.3's release wrote EMITTER BACKFLOW.
    return len(cells) > 2 and (
        starts(cells[0], "BACK") or (starts(cells[0], "EMIT") and starts(cells[1], "BACK"))
    )


def _is_disabled_control(cells: list[str]) -> bool:
    return len(cells) > 6 and starts(cells[-1], "DISABLED")


def _comment_out_disabled(draft: Draft) -> None:
    """Turn disabled controls and rules into comments, which an export keeps."""
    controls = [cells for cells in draft.rows("CONTROLS") if _is_disabled_control(cells)]
    on_pressure = pressure_controls(draft.sections)
    names = [" ".join(cells[:-1]) for cells in controls]
    draft.sections["CONTROLS"] = [
        f";{text}" if _is_disabled_control(tokens(text)) else text
        for text in draft.sections.get("CONTROLS", ())
    ]
    rules = []
    for block in blocks("RULES", draft.sections.get("RULES", ())):
        if is_disabled := any(starts(text, "DISABLED") for text in block):
            names.append(" ".join(tokens(block[0])))
        rules += [f";{text}" if is_disabled else text for text in block]
    draft.sections["RULES"] = rules
    if names:
        text = mark("These controls and rules are disabled, and play no part: {names}.")
        draft.notes.append(tr(text, names=name_some(names)))
    text = mark(
        "Links {names} have disabled controls on a junction's pressure, which play no part here. "
        "EPANET 2.3.5 still obeys such controls, so its results may differ."
    )
    links = (cells[1] for cells in on_pressure if _is_disabled_control(cells))
    draft.warn("epanet_version", text, links=links)


def _forbid_backflow(draft: Draft) -> None:
    """EPANET 2.2 has no such option, but it only matters where a pressure is negative."""
    stated = draft.remove("OPTIONS", _is_backflow)
    if stated and starts(stated[-1][2], "NO"):
        text = mark(
            "BACKFLOW ALLOWED NO cannot be applied to the emitters at {names}. The results are "
            "exact unless the pressure at one of them is negative: it then draws water in, so "
            "the true pressures are lower still."
        )
        emitters = (c for c in draft.rows("EMITTERS") if len(c) > 1 and is_number(c[1]))
        draft.warn("epanet_version", text, nodes=(c[0] for c in emitters if float(c[1])))
