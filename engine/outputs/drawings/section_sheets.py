"""Long sections on sheets: cut to the paper's width, set side by side, and given a title block."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.progress import Progress
from ...model.text import tr
from ..html.drawing import round_step
from ..works.wording import Wording
from .long_section import LongSection
from .section_panel import (
    AXIS_WIDTH,
    BAND_HEIGHT,
    FLAG_HEIGHT,
    FRAME,
    HEADER_WIDTH,
    PENS,
    RULE,
    Panel,
    draw_headers,
    draw_panel,
    level_range,
)
from .sheet import ALARM, MARGIN, Sheet, TitleBlock, wrapped

_VERTICAL_SCALES = (100, 200, 250, 400, 500, 750, 1000, 1250, 1500, 2000, 2500, 5000, 10_000)
_STRIP_HEIGHT, _BLOCK_WIDTH, _KEY_WIDTH = 24.0, 150.0, 62.0
_ROW_HEIGHT = 230.0  # the least that a row of sections needs
_GAP = 4.0
_UNDER_LINES = 14.0  # the most that lies between the datum and the lowest line


@dataclass(frozen=True)
class SectionSheets:
    """The sheets, and by alignment the numbers of those that it is on, from 1."""

    sheets: list[Sheet]
    numbers: dict[str, list[int]]


def section_sheets(
    sections: Sequence[LongSection],
    block: TitleBlock,
    scales: tuple[float, float | None],
    notes: Sequence[str],
    wording: Wording,
    progress: Progress,
) -> SectionSheets:
    """Draw the sections in order, at a horizontal scale and any vertical one, each as 1 to n."""
    width, height = block.size
    free_height = height - 2 * MARGIN - _STRIP_HEIGHT
    rows_a_sheet = max(int(free_height // _ROW_HEIGHT), 1)
    row_height, row_width = free_height / rows_a_sheet, width - 2 * MARGIN - HEADER_WIDTH - _GAP
    graph_height = row_height - BAND_HEIGHT - FLAG_HEIGHT - 2 * _GAP
    rows: list[list[Panel]] = []
    used = math.inf
    for section in sections:
        for panel in _panels(section, scales, row_width - AXIS_WIDTH, graph_height, wording):
            if (used := used + _GAP + AXIS_WIDTH + panel.width) > row_width:
                rows.append([])
                used = AXIS_WIDTH + panel.width
            rows[-1].append(panel)
    if steep := {p.section.name: 0 for row in rows for p in row if p.vertical > (scales[1] or 1e9)}:
        message = tr(
            "{count} long sections are too tall for the paper at the vertical scale that you gave, "
            "so each states a smaller one.",
            count=len(steep),
        )
        progress.warn(message)
    pages = [rows[n : n + rows_a_sheet] for n in range(0, len(rows), rows_a_sheet)]
    result = SectionSheets([], {})
    for number, page in enumerate(pages, 1):
        progress.update(number / len(pages))
        result.sheets.append(sheet := Sheet(block.size))
        for n, row in enumerate(page, 1):
            bottom, left = height - MARGIN - n * row_height + _GAP, MARGIN + 2
            draw_headers(sheet, left, bottom, wording)
            left += HEADER_WIDTH
            for panel in row:
                draw_panel(sheet, panel, left + AXIS_WIDTH, bottom, graph_height, wording)
                left += AXIS_WIDTH + panel.width + _GAP
        names = list(dict.fromkeys(panel.section.name for row in page for panel in row))
        for name in names:
            result.numbers.setdefault(name, []).append(number)
        subject = tr("Long sections: {names}", names=", ".join(names))
        _draw_strip(sheet, block, subject, scales[0], (number, len(pages)), notes)
    return result


def _panels(
    section: LongSection,
    scales: tuple[float, float | None],
    width: float,
    height: float,
    wording: Wording,
) -> list[Panel]:
    """Cut a section at round chainages. Each part gets the largest vertical scale that fits."""
    horizontal, unit = scales[0], wording.units.length.factor
    room = width * horizontal / 1000
    step = round_step(room / unit / 20) * unit
    reach = room // step * step
    count = 1 + max(math.ceil((section.length - room) / reach), 0)
    cuts = [(n * reach, (n + 1) * reach if n < count - 1 else section.length) for n in range(count)]
    offered = [*filter(None, scales[1:]), *(s for s in _VERTICAL_SCALES if s > (scales[1] or 0))]
    panels = []
    for cut in cuts:
        low, high = level_range(section, *cut)
        least = (high - low) * 1000 / (height - _UNDER_LINES)
        vertical = next((scale for scale in offered if scale >= least), math.ceil(least))
        panels.append(Panel(section, *cut, horizontal, vertical, width))
    return panels


def _draw_strip(
    sheet: Sheet,
    block: TitleBlock,
    subject: str,
    scale: float,
    number: tuple[int, int],
    notes: Sequence[str],
) -> None:
    """Draw the border, and along its foot the key, the notes, the verdict and the title block."""
    width, height = sheet.size
    right, top = width - MARGIN, MARGIN + _STRIP_HEIGHT
    left, start = right - _BLOCK_WIDTH, MARGIN + _KEY_WIDTH
    sheet.box(FRAME, MARGIN, MARGIN, right, height - MARGIN)
    sheet.line(FRAME, (MARGIN, top), (right, top))
    key = {
        "ground": tr("Ground"),
        "invert": tr("New pipe"),
        "existing": tr("Existing pipe"),
        "grade": tr("Grade line at peak demand"),
        "static": tr("Static line, with no demand"),
    }
    for n, (line, name) in enumerate(key.items()):
        y = top - 3.5 - 4.2 * n
        sheet.line(PENS[line], (MARGIN + 2, y), (MARGIN + 14, y))
        sheet.text(MARGIN + 16, y - 0.8, name, 2.4, room=_KEY_WIDTH - 18)
    for x in (start, left):
        sheet.line(FRAME, (x, MARGIN), (x, top))
    room = left - start - 4
    if block.alarm:
        sheet.text(start + 2, top - 5.5, block.alarm, 4.5, bold=True, colour=ALARM, room=room)
    lines = [
        *([] if block.alarm else wrapped([block.verdict], 2.2, room)),
        *wrapped(notes, 2.2, room),
    ]
    first = top - (9.5 if block.alarm else 3.5)
    pitch = min(2.9, (first - MARGIN) / len(lines))
    for n, text in enumerate(lines):
        sheet.text(start + 2, first - pitch * n, text, min(2.2, pitch))
    sheet.text(left + 2, top - 6, block.title, 4.5, bold=True, room=_BLOCK_WIDTH - 4)
    sheet.text(left + 2, top - 12, subject, 3.2, room=_BLOCK_WIDTH - 4)
    boxes = [
        *block.signatures(),
        (tr("Scale at {paper}", paper=block.paper_name), f"H 1:{scale:.0f}"),
        (tr("Sheet"), tr("L{number} of {count}", number=number[0], count=number[1])),
    ]
    each = _BLOCK_WIDTH / len(boxes)
    for n, (label, value) in enumerate(boxes):
        x = left + n * each
        sheet.box(RULE, x, MARGIN, x + each, MARGIN + 9.5)
        sheet.text(x + 1.2, MARGIN + 6.8, label, 1.9, room=each - 2)
        sheet.text(x + 1.2, MARGIN + 1.8, value, 3.2, bold=n == len(boxes) - 1, room=each - 2)
