"""The units that a setting can offer. Models store a choice's position, so only ever append."""

from __future__ import annotations

from ...model.text import mark

Choices = tuple[tuple[str, str], ...]

_NAMES = {
    "lps": mark("Litres a second"),
    "lpm": mark("Litres a minute"),
    "lpd": mark("Litres a day"),
    "m3s": mark("Cubic metres a second"),
    "m3h": mark("Cubic metres an hour"),
    "m3d": mark("Cubic metres a day"),
    "m3month": mark("Cubic metres a month"),
    "m3year": mark("Cubic metres a year"),
    "gpm": mark("US gallons a minute"),
    "gpd": mark("US gallons a day"),
    "mm": mark("Millimetres"),
    "in": mark("Inches"),
    "m": mark("Metres"),
    "ft": mark("Feet"),
    "us-ft": mark("US survey feet"),
}


def units(*codes: str) -> Choices:
    """Return the choices for these unit codes, each with its label."""
    return tuple((code, _NAMES[code]) for code in codes)


AUTOMATIC = ("auto", mark("Automatic"))
FLOWS = units("lps", "m3h", "m3s", "gpm")
DIAMETERS = units("mm", "in")
LENGTHS = units("m", "ft")
PRESSURES = (
    ("m", mark("Metres of water")),
    ("kpa", mark("Kilopascals")),
    ("psi", mark("Pounds a square inch")),
    ("ft", mark("Feet of water")),
    ("bar", mark("Bars")),
)
