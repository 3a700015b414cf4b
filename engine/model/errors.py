"""The errors that a user can act on, and the findings that fill the problems layer."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum

from .text import tr

NAMES_SHOWN = 12


class Severity(Enum):
    """Whether a finding must be mended, deserves a look, or was mended automatically."""

    ERROR = "error"
    WARNING = "warning"
    REPAIR = "repair"


@dataclass(frozen=True)
class Finding:
    """One fault, warning or repair, placed by its node, its link or a point."""

    severity: Severity
    kind: str  # a stable code such as "low_pressure"; never translated
    message: str
    node: str | None = None
    link: str | None = None
    point: tuple[float, float] | None = None
    amount: float | None = None


class WaterwrightError(Exception):
    """Something the user can act on. Fronts show its message and no traceback."""


class InputError(WaterwrightError):
    """Bad input. Holds every fault found, so that one run reports them all."""

    def __init__(self, *messages: str, findings: Sequence[Finding] = ()) -> None:
        super().__init__("\n".join(messages))
        self.messages = messages
        self.findings = tuple(findings)


class HydraulicsError(WaterwrightError):
    """EPANET refused a network or could not solve it."""


class MissingDependencyError(WaterwrightError):
    """A package that this job needs is not installed."""


class CancelledError(WaterwrightError):
    """The user cancelled."""


def name_some(names: Iterable[object]) -> str:
    """Join names for a message, giving only a count of those after the first NAMES_SHOWN."""
    listed = [str(name) for name in names]
    shown = ", ".join(listed[:NAMES_SHOWN])
    if len(listed) <= NAMES_SHOWN:
        return shown
    return tr("{names} and {count} more", names=shown, count=len(listed) - NAMES_SHOWN)
