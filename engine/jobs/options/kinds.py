"""Short ways to declare the commonest kinds of setting."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark


def number(
    name: str, label: str, help_text: str, unit: str, least: float = 0.0, most: float | None = None
) -> Option:
    """Empty by default, so that a value that the user gives can beat a preset's."""
    return Option(name, label, help_text, unit=unit, minimum=least, maximum=most)


def column(name: str, label: str, table: str) -> Option:
    help_text = mark("Choose it only where it is not found by its name.")
    return Option(name, label, help_text, OptionKind.COLUMN, of_input=table)
