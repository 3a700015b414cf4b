"""What the sheets say in words: their title block and their notes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...model.text import tr
from ..study import Study
from ..works.parts import Works
from ..works.wording import Wording
from .grid import DrawingGrid
from .sheet import TitleBlock


def title_block(
    title: str, date: str, settings: Mapping[str, Any], study: Study, caution: str
) -> TitleBlock:
    """The block of every sheet, with the verdict of the design's check and any `caution`."""
    result, alarm = study.check_result, None
    if not result.feasible:
        alarm = tr("THE DESIGN FAILS ITS CHECK. DO NOT BUILD OR BUY FROM THIS.")
    verdict = (
        f"{tr('Checked in EPANET: the design meets every rule.')} {caution} {result.not_checked}"
    )
    drawn_by, revision = (str(settings.get(name) or "") for name in ("drawn_by", "revision"))
    return TitleBlock(
        title,
        settings["paper"],
        date,
        drawn_by,
        revision,
        alarm or " ".join(verdict.split()),
        alarm,
    )


def section_notes(works: Works, wording: Wording) -> list[str]:
    """What a builder must know of the levels."""
    pipework = works.pipework
    profiles = [pipework.mains.pipe(main).profile for main in pipework.real]
    notes = [
        tr(
            "Ground levels are those of the design. Survey the route before building, and move the "
            "air valves and washouts to its real summits and low points."
        )
    ]
    if None in profiles:
        notes.append(tr("Where a pipe has no profile, the ground is drawn straight between nodes."))
    if any(profile and not profile.is_ground for profile in profiles):
        notes.append(tr("Pipes that have levels of their own are drawn with their top at those."))
    heads = pipework.study.check_result.source_heads
    tanks = (each for each in works.structures if each.id in heads)
    if (fall := max((heads[t.id] - t.water[0] for t in tanks if t.water), default=0.0)) > 0.1:
        text = tr(
            "The grade line starts from the tanks' levels at the peak hour, and is up to {fall} "
            "lower when they are nearly empty.",
            fall=wording.length(fall),
        )
        notes.append(text)
    if pipework.network.pumps:
        notes.append(tr("Beyond a running pump, the static line is its head against shut valves."))
    return [*notes, _cover(works, wording), tr("Pressures are measured from the ground.")]


def plan_notes(works: Works, grid: DrawingGrid, wording: Wording) -> list[str]:
    """What a builder must know of the plans."""
    return [
        tr("Coordinates are in {crs}.", crs=grid.name),
        _cover(works, wording),
        tr(
            "Valves and hydrants at a node are drawn clear of it. The bill's workbook has the "
            "coordinates of every node and fitting."
        ),
        tr("An angle on a main is a bend. Chainages are those of the long sections."),
        tr("Other buried services are not shown. Locate them before digging."),
    ]


def _cover(works: Works, wording: Wording) -> str:
    cover = wording.units.length.text(works.pipework.study.problem.rules.cover)
    return tr("The cover to the top of a pipe is {cover}.", cover=cover)
