"""Short ways to declare the commonest kinds of setting."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark


def number(
    name: str,
    label: str,
    help_text: str,
    unit: str,
    minimum: float = 0.0,
    maximum: float | None = None,
) -> Option:
    """Declare a number that is empty by default, so that any value given overrides a preset's."""
    return Option(name, label, help_text, unit=unit, minimum=minimum, maximum=maximum)


def pressure(name: str, label: str, help_text: str) -> Option:
    """Declare a pressure in metres of water, empty by default, that also takes kPa, psi or bar."""
    return Option(name, label, help_text, unit="m", minimum=0.0, metres_of="pressure")


def column(name: str, label: str, table: str) -> Option:
    """Declare a setting that names a column of the input `table`."""
    help_text = mark("Choose it only where it is not found by its name.")
    return Option(name, label, help_text, OptionKind.COLUMN, of_input=table)
