"""Numbers as the report's language writes them."""

from __future__ import annotations

import math

from ...model.text import local_marks

NOTHING = "–"


def number(value: float | None, digits: int = 0) -> str:
    """Format a number with a fixed count of decimals, or as a dash if it is missing."""
    if value is None or not math.isfinite(value):
        return NOTHING
    return local_marks(f"{round(value, digits) + 0.0:,.{digits}f}")


def trimmed(value: float | None, digits: int = 2) -> str:
    """Format a number with at most `digits` decimals, dropping trailing zeros."""
    if value is None or not math.isfinite(value):
        return NOTHING
    text = f"{round(value, digits) + 0.0:,.{digits}f}"
    return local_marks(text.rstrip("0").rstrip(".") if digits else text)


def percent(share: float | None, digits: int = 1) -> str:
    """Format a share, where 1 is the whole, as a percentage."""
    if share is None or not math.isfinite(share):
        return NOTHING
    return number(100 * share, digits) + "%"
