"""How a problem allows for outlets that are not all open at once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

DEFAULT_SERVICE_QUALITY = 0.95


class OpeningModel(Enum):
    """The formula that turns the outlets beyond a pipe into its design flow."""

    BINOMIAL = "binomial"
    CLEMENT = "clement"


@dataclass(frozen=True)
class Simultaneity:
    """The record of design flows that a problem's demands already impose.

    Design flows do not add up at a junction, so its demand in the problem is whatever balances
    them, and may be negative. `to_all_open` is what to add to that demand, in m³/s by node, for the
    demand that the user gave.
    """

    model: OpeningModel
    probability: float | None  # of the outlets that have none of their own
    quality: float
    outlets: int
    to_all_open: Mapping[str, float]
    has_loops: bool  # some outlets draw through a loop, or from between two sources
