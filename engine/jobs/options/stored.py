"""Whether the settings that result pipes hold are used again."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark

DROP_STORED = Option(
    "drop_stored",
    mark("Stored settings to switch off"),
    mark(
        "Pipes with results hold the settings and the catalogue of their run, which fill whatever "
        "you leave empty or at its default. Name those to leave out, between commas, as in "
        "max_velocity, loss_factor, catalogue."
    ),
    OptionKind.TEXT,
)
IGNORE_STORED = Option(
    "ignore_stored",
    mark("Ignore all stored settings"),
    mark("Uses none of the settings, nor the catalogue, that pipes with results hold."),
    OptionKind.FLAG,
    False,
)
STORED_OPTIONS = (DROP_STORED, IGNORE_STORED)
