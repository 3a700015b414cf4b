"""A setting's default, range and help, written once for the dialog and the command line."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class OptionKind(Enum):
    NUMBER = "number"
    INTEGER = "integer"
    FLAG = "flag"
    CHOICE = "choice"
    TEXT = "text"
    COLUMN = "column"
    CRS = "crs"  # the front gives a `Crs`, or None


@dataclass(frozen=True)
class Option:
    """`min_pressure` is MIN_PRESSURE in Processing and --min-pressure on the command line.

    Label, help and choice labels are English, flagged with `mark`. A default of None leaves the
    option unset. Choices are (value, label); models store their position, so only ever append.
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
    of_input: str | None = None  # the table that a COLUMN is chosen from
    advanced: bool = True
