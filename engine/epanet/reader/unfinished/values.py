"""The values that the lines of nodes and links leave out, or give as 0 for "not known yet"."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ....model.errors import Severity
from ....model.network import ValveKind
from ....model.text import mark
from ...inp.text import comment, is_number, join, starts, tokens
from ..draft import Draft
from .placeholders import Placeholders

_BLANKS = ("", "*", "?", "-", "NULL", "NONE", "NAN", "NA", "N/A")  # as converters write them
_STATUSES = ("OPEN", "CLOSED", "CV")
_PIPE_CELLS = 8


def complete_values(draft: Draft, placeholders: Placeholders) -> None:
    """Put a placeholder wherever the toolkit needs a value, and list the values as missing."""
    _complete_pipes(draft, placeholders)
    _complete_pumps(draft, placeholders)
    _complete_valves(draft, placeholders)
    _complete_junctions(draft, placeholders)
    _complete_reservoirs(draft, placeholders)
    _complete_tanks(draft, placeholders)


def is_blank(cells: Sequence[str], place: int) -> bool:
    """Whether a line ends before this cell, or has a mark for no value in it."""
    return len(cells) <= place or cells[place].upper() in _BLANKS


def _is_unknown(cells: Sequence[str], place: int) -> bool:
    """Whether a cell that must be positive is blank, 0, or a negative mark such as -9999."""
    return is_blank(cells, place) or (is_number(cells[place]) and float(cells[place]) <= 0)


def _put(cells: list[str], place: int, value: object) -> None:
    cells += ["0"] * (place + 1 - len(cells))
    cells[place] = str(value)


def _with_empty_cells(text: str) -> str:
    """Mark the empty cells of a pipe's line, which only its tabs show."""
    cells = [cell.strip() for cell in text.partition(";")[0].rstrip().split("\t")]
    is_whole = len(cells) == _PIPE_CELLS and all(cells[:3]) and starts(cells[-1], *_STATUSES)
    if not is_whole or all(cells) or len(tokens(text)) != sum(map(bool, cells)):
        return text
    return join([cell.strip('"') or "*" for cell in cells], comment(text))


def _complete_pipes(draft: Draft, placeholders: Placeholders) -> None:
    draft.sections["PIPES"] = list(map(_with_empty_cells, draft.sections.get("PIPES", ())))
    has_whole_lines = any(len(cells) >= _PIPE_CELLS for cells in draft.rows("PIPES"))
    lacking: dict[int, list[str]] = defaultdict(list)
    shifted = []
    for cells in draft.editing("PIPES"):
        status = [cells[-1]] if 3 < len(cells) < _PIPE_CELLS else []
        status = [word for word in status if starts(word, *_STATUSES)]
        numbers = cells[: len(cells) - len(status)]
        unknown = [place for place in (3, 4, 5) if _is_unknown(numbers, place)]
        if unknown and status and has_whole_lines and len(numbers) > 3:
            shifted.append(cells[0])
            draft.set_aside("PIPES", cells)
            unknown = [3, 4, 5]
        for place in unknown:
            _put(numbers, place, 1 if place == 5 else 100)
            lacking[place].append(cells[0])
        if len(numbers) > 6 and is_blank(numbers, 6):
            numbers[6] = "0"
        cells[:] = [*numbers, *status]
    placeholders.restore_links(lacking[3], length=math.nan)
    placeholders.restore_links(lacking[4], diameter=None)
    placeholders.restore_links(lacking[5], roughness=None)
    text = mark(
        "A cell is left out of the lines of pipes {names}, and it is not clear which. Write 0 for "
        "a length, diameter or roughness that is not known."
    )
    draft.refuse("missing_value", text, links=shifted)
    text = mark(
        "Pipes {names} have no length. Give them one, or import the file with the CRS of its "
        "coordinates, so that they can be measured."
    )
    draft.refuse("missing_length", text, links=lacking[3])
    text = mark("Pipes {names} have no diameter yet. Give them one, or run Size network.")
    draft.list_missing(Severity.WARNING, "unsized", text, links=lacking[4])
    text = mark(
        "Pipes {names} have no roughness. Give them one, unless they are to be sized and take the "
        "catalogue's."
    )
    draft.list_missing(Severity.WARNING, "missing_roughness", text, links=lacking[5])


def _is_pump_curve(points: Sequence[tuple[float, float]]) -> bool:
    if len(points) == 1:
        return min(points[0]) > 0
    return bool(points) and all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(points))


def _complete_pumps(draft: Draft, placeholders: Placeholders) -> None:
    curves, undefined = draft.curves(), []
    for cells in draft.editing("PUMPS"):
        if len(cells) > 3 and is_number(cells[3]) and float(cells[3]) > 0:
            continue  # EPANET 1 put the power or the curve on the line itself
        pairs = list(zip(cells[3::2], cells[4::2], strict=False))
        heads = [value for key, value in pairs if starts(key, "HEAD")]
        powers = [pair for pair in pairs if starts(pair[0], "POWER") and not _is_unknown(pair, 1)]
        others = [cell for pair in pairs if starts(pair[0], "SPEE", "PATT") for cell in pair]
        if powers and all(name in curves for name in heads):
            continue  # EPANET 2.2 then takes the power
        if not heads or not _is_pump_curve(curves.get(heads[-1], ())):
            cells[3:] = ["POWER", "1", *others]
            undefined.append(cells[0])
        elif any(starts(key, "POWER") for key, _ in pairs):
            cells[3:] = ["HEAD", heads[-1], *others]
    placeholders.restore_links(undefined, power=None)
    text = mark(
        "Pumps {names} have no power, and no curve whose head falls as its flow rises. Give each a "
        "curve or a power."
    )
    draft.refuse("missing_curve", text, links=undefined)


def _complete_valves(draft: Draft, placeholders: Placeholders) -> None:
    curves = draft.curves()
    unsized, throttling, unset, curveless = (list[str]() for _ in range(4))
    for cells in (cells for cells in draft.editing("VALVES") if len(cells) > 4):
        if starts(cells[4], "GPV"):
            if len(cells) < 6 or cells[5] not in curves:
                cells[4:6] = ["TCV", "0"]
                curveless.append(cells[0])
        elif is_blank(cells, 5):
            if starts(cells[4], "TCV"):  # in a layer, an empty setting would mean no loss
                draft.set_aside("VALVES", cells)
            _put(cells, 5, 0)
            unset.append(cells[0])
        if _is_unknown(cells, 3):
            cells[3] = "100"
            losses = (6, 5) if starts(cells[4], "TCV") else (6,)
            is_lossless = all(_is_unknown(cells, place) for place in losses)
            (unsized if is_lossless else throttling).append(cells[0])
    placeholders.restore_links([*unsized, *throttling], diameter=math.nan)
    placeholders.restore_links(unset, setting=math.nan)
    placeholders.restore_links(curveless, kind=ValveKind.GPV)
    text = mark(
        "Valves {names} have no diameter. They have no loss coefficient either, so the pressures "
        "do not depend on it."
    )
    draft.warn("missing_value", text, links=unsized)
    text = mark("Valves {names} have no diameter, on which their head loss depends. Give them one.")
    draft.refuse("missing_value", text, links=throttling)
    draft.refuse("missing_value", mark("Valves {names} have no setting. Give one."), links=unset)
    text = mark("General purpose valves {names} have no head-loss curve. Give each a curve.")
    draft.refuse("missing_curve", text, links=curveless)


def _complete_junctions(draft: Draft, placeholders: Placeholders) -> None:
    blank, no_demand = [], []
    for cells in draft.editing("JUNCTIONS"):
        if is_blank(cells, 1):
            _put(cells, 1, 0)
            blank.append(cells[0])
        if len(cells) > 2 and is_blank(cells, 2):
            cells[2] = "0"
            no_demand.append(cells[0])
    placeholders.nodes |= {name: {"elevation": math.nan} for name in blank}
    text = mark("Junctions {names} have no elevation. Give them one, or give a DEM.")
    draft.list_missing(Severity.ERROR, "missing_value", text, nodes=blank)
    text = mark("Junctions {names} have no demand, so they draw no water.")
    draft.warn("missing_value", text, nodes=no_demand)


def _complete_reservoirs(draft: Draft, placeholders: Placeholders) -> None:
    headless = []
    for cells in (cells for cells in draft.editing("RESERVOIRS") if is_blank(cells, 1)):
        _put(cells, 1, 0)
        headless.append(cells[0])
    placeholders.nodes |= {name: {"elevation": math.nan, "head": None} for name in headless}
    text = mark("Reservoirs {names} have no head. Give each its water level.")
    draft.refuse("missing_value", text, nodes=headless)


def _complete_tanks(draft: Draft, placeholders: Placeholders) -> None:
    curves = draft.curves()
    partial, inconsistent, curveless, boundless = (list[str]() for _ in range(4))
    for cells in (cells for cells in draft.editing("TANKS") if len(cells) not in (2, 3)):
        blank = [place for place in range(1, 6) if is_blank(cells, place)]
        if not all(is_number(cells[place]) for place in range(1, 6) if place not in blank):
            continue  # the toolkit names the cell
        given = cells.copy()
        level, low, high, size = (math.nan if n in blank else float(cells[n]) for n in range(2, 6))
        if size == 0 and not blank:
            boundless.append(cells[0])
            continue
        depths = [x for x, _ in curves.get(cells[7], ())] if not is_blank(cells, 7) else None
        if depths is not None and not (depths and depths[0] <= low and high <= depths[-1]):
            cells[7], depths = "*", None
            curveless.append(cells[0])
        if blank or not 0 <= low <= level <= high or size < 0:
            (partial if blank else inconsistent).append(cells[0])
            placeholders.tank_levels[cells[0]] = [level, low, high, size]
            bottom = depths[0] if depths else 0
            cells[1:6] = ["0" if 1 in blank else cells[1], *[str(bottom)] * 3, "1"]
        if 1 in blank:
            placeholders.nodes[cells[0]] = {"elevation": math.nan, "head": None}
        if blank or cells[0] in curveless[-1:]:
            draft.set_aside("TANKS", given)
    text = mark("Tanks {names} lack an elevation, a level or a diameter. Give all of these.")
    draft.refuse("missing_value", text, nodes=partial)
    text = mark(
        "Tanks {names} start outside their minimum and maximum levels, or have a negative level or "
        "diameter. Correct them. Levels are measured from the tank's elevation."
    )
    draft.refuse("bad_level", text, nodes=inconsistent)
    text = mark(
        "The volume curve of tanks {names} is not in [CURVES], or does not reach from their "
        "minimum to their maximum level. Correct it."
    )
    draft.refuse("missing_curve", text, nodes=curveless)
    text = mark(
        "Tanks {names} have a diameter of 0, which EPANET takes as a reservoir that never empties. "
        "Give them a diameter if their level should change."
    )
    draft.warn("missing_value", text, nodes=boundless)
