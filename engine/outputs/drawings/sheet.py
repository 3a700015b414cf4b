"""A printed sheet: its paper, its title block, and the lines and text on it.

Positions are in mm from the sheet's lower left corner.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.arrays import Floats
from ...model.text import tr

PAPERS = {
    "a3": (420.0, 297.0),
    "a2": (594.0, 420.0),
    "a1": (841.0, 594.0),
    "ansi-b": (431.8, 279.4),
    "ansi-d": (863.6, 558.8),
}
MARGIN = 10.0
PANEL_WIDTH = 82.0  # beside a plan's map, for its key map, legend and title block
BLACK, ALARM = "#000000", "#c01010"

# The letters of Helvetica, by their width in thousandths of its size. Others take about 556.
_WIDTHS = {
    letter: width
    for width, letters in {
        222: "ijl'",
        278: " \u00a0.,:;/!Ift·[]",
        333: "-()r²³",
        400: "°*",
        500: "cksvxyzJ",
        584: "+×=<>",
        611: "FTZ",
        667: "ABEKPSVXY&",
        722: "CDHNRUw",
        778: "GOQ",
        833: "Mm",
        944: "W%",
        1000: "…",
    }.items()
    for letter in letters
}


@dataclass(frozen=True)
class TitleBlock:
    """What every sheet says of the project. `alarm` is set where the design fails its check."""

    title: str
    paper: str
    date: str
    drawn_by: str
    revision: str
    verdict: str
    alarm: str | None

    @property
    def size(self) -> tuple[float, float]:
        return PAPERS[self.paper]

    @property
    def paper_name(self) -> str:
        return self.paper.upper().replace("-", " ")

    def signatures(self) -> list[tuple[str, str]]:
        """The small boxes of the block. Nobody has approved the sheets yet, so one is blank."""
        return [
            (tr("Date"), self.date),
            (tr("Revision"), self.revision),
            (tr("Drawn by"), self.drawn_by),
            (tr("Approved by"), ""),
        ]


class Pen(NamedTuple):
    """How a line is drawn. `layer` is its layer in a DXF file."""

    layer: str
    colour: str = BLACK
    width: float = 0.18
    dashes: tuple[float, ...] = ()


class Lettering(NamedTuple):
    """One line of text. `size` is its em. It reads from the left, or upwards if `is_upright`.

    `align` is the share of its length that lies before its point, which is on its baseline.
    """

    x: float
    y: float
    text: str
    size: float
    align: float
    is_upright: bool
    is_bold: bool
    colour: str


@dataclass
class Sheet:
    """The lines and the text of one sheet."""

    size: tuple[float, float]
    lines: list[tuple[Pen, list[list[float]]]] = field(default_factory=list)
    texts: list[Lettering] = field(default_factory=list)

    def line(self, pen: Pen, *points: tuple[float, float]) -> None:
        """Draw a line through a few points."""
        self.lines.append((pen, [[x, y] for x, y in points]))

    def curve(self, pen: Pen, x: ArrayLike, y: ArrayLike) -> None:
        """Draw a line through arrays of points, with a gap wherever one is NaN."""
        points: Floats = np.column_stack([np.asarray(x), np.asarray(y)])
        for part in np.split(points, np.flatnonzero(np.isnan(points[:, 1]))):
            if len(known := part[np.isfinite(part[:, 1])]) > 1:
                self.lines.append((pen, known.tolist()))

    def box(self, pen: Pen, left: float, bottom: float, right: float, top: float) -> None:
        """Draw a rectangle."""
        self.line(pen, (left, bottom), (right, bottom), (right, top), (left, top), (left, bottom))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        align: float = 0.0,
        *,
        upright: bool = False,
        bold: bool = False,
        colour: str = BLACK,
        room: float | None = None,
    ) -> None:
        """Write a line of text, in smaller letters if it would be longer than `room`."""
        if text := " ".join(text.split()):
            if room is not None:
                size *= min(room / text_width(text, size, bold), 1.0)
            self.texts.append(Lettering(x, y, text, size, align, upright, bold, colour))


@cache
def _letter_width(letter: str) -> int:
    return _WIDTHS.get(letter) or _WIDTHS.get(unicodedata.normalize("NFD", letter)[0], 556)


@lru_cache(maxsize=4096)
def text_width(text: str, size: float, bold: bool = False) -> float:
    """The length of a line of text in Helvetica. That of bold letters is an estimate."""
    return sum(map(_letter_width, text)) * size / 1000 * (1.07 if bold else 1.0)


def wrapped(parts: Sequence[str], size: float, room: float, between: str = " ") -> list[str]:
    """Join parts into as few lines as fit the room. A part that is too long is cut at spaces."""
    lines: list[str] = []
    for part in parts:
        if lines and text_width(joined := lines[-1] + between + part, size) <= room:
            lines[-1] = joined
        elif " " in part and text_width(part, size) > room:
            lines += wrapped(part.split(" "), size, room)
        else:
            lines.append(part)
    return lines
