"""Lines that EPANET 2.2 and 2.3 read alike, but solve differently."""

from __future__ import annotations

from ....model.text import mark
from ...inp.grammar import pressure_controls
from ...inp.text import is_number, starts
from ...inp.units import FileUnits
from ..draft import Draft


def stop_closed_pumps(draft: Draft) -> None:
    """Give a closed pump a speed of 0, without which no control on a pressure starts it in 2.2."""
    pumps = {cells[0] for cells in draft.rows("PUMPS")}
    pumps &= {cells[1] for cells in pressure_controls(draft.sections)}
    for cells in draft.editing("STATUS"):
        if len(cells) == 2 and cells[0] in pumps and starts(cells[1], "CLOSED"):
            cells[1] = "0"


def prefer_pump_curves(draft: Draft) -> None:
    """Drop the power of a pump that has a curve too. EPANET 2.2 would follow the power."""
    for cells in draft.editing("PUMPS"):
        pairs = list(zip(cells[3::2], cells[4::2], strict=False))
        if any(starts(key, "HEAD") for key, _ in pairs):
            cells[3:] = [cell for pair in pairs if not starts(pair[0], "POWER") for cell in pair]


def warn_of_solver_differences(draft: Draft, units: FileUnits) -> None:
    """Name the pumps and valves for which the results may not be those of EPANET 2.3."""
    text = mark(
        "Pumps {names} have a constant power, which is taken in kW. With metric units, EPANET "
        "2.3.5 gives such pumps 34% more power than that, so it shows higher heads."
    )
    pumps = () if units.is_us else draft.rows("PUMPS")
    powered = (cells[0] for cells in pumps if any(starts(key, "POWER") for key in cells[3::2]))
    draft.warn("epanet_version", text, links=powered)
    text = mark(
        "Flow control valves {names} have a loss coefficient. EPANET 2.3 passes less than the set "
        "flow where the head across such a valve is under its loss when fully open, but here the "
        "set flow is passed. Put the coefficient on the next pipe to have it counted."
    )
    valves = (c for c in draft.rows("VALVES") if len(c) > 6 and starts(c[4], "FCV"))
    lossy = (cells[0] for cells in valves if is_number(cells[6]) and float(cells[6]) > 0)
    draft.warn("epanet_version", text, links=lossy)
