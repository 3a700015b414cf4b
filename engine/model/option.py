"""A setting's default, range and help, written once for every front."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Literal


class OptionKind(Enum):
    """The type of a setting's value, which decides its parser and its widget."""

    NUMBER = "number"
    INTEGER = "integer"
    FLAG = "flag"
    CHOICE = "choice"
    TEXT = "text"
    COLUMN = "column"
    CRS = "crs"  # the front gives a `Crs`, or None
    POINT = "point"  # the text "x,y", in the CRS of `of_input`


class Origin(Enum):
    """Where a setting that is not at its default came from, in order of precedence."""

    GIVEN = "given"
    PRESET = "preset"
    STORED = "earlier_results"


@dataclass(frozen=True)
class Option:
    """One setting of a job.

    `min_pressure` is that keyword in Python, MIN_PRESSURE in Processing and --min-pressure on the
    command line. Label, help and choice labels are English, flagged with `mark`. A default of None
    leaves the option unset. Default and range are in `unit`. Choices are (value, label); QGIS
    models store their position, so only ever append.
    """

    name: str
    label: str
    help: str
    kind: OptionKind = OptionKind.NUMBER
    default: float | str | bool | None = None
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[tuple[str, str], ...] = ()
    of_input: str | None = None  # the table that a COLUMN is chosen from, or a POINT is on
    advanced: bool = True
    # What a value in "m" measures, which decides the other units that it may be given in.
    metres_of: Literal["length", "level", "pressure"] = "length"

    @property
    def is_numeric(self) -> bool:
        return self.kind in (OptionKind.NUMBER, OptionKind.INTEGER)
