"""The sizing method, and how long and where it searches."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...model.option import Option, OptionKind
from ...model.text import mark
from ..job import Request

if TYPE_CHECKING:
    from ...model.problem import SearchSettings

SEARCH_OPTIONS = (
    Option(
        "time_limit",
        mark("Time limit"),
        mark("If empty, the search stops by itself, and the same seed gives the same design."),
        unit="s",
        minimum=0.1,
    ),
    Option(
        "seed",
        mark("Seed"),
        mark("Another seed makes the search on a looped network take another path."),
        OptionKind.INTEGER,
        0,
        minimum=0,
    ),
)
SIZING_OPTIONS = (
    Option(
        "method",
        mark("Method"),
        mark(
            "Automatic gives one size a pipe: the proved method on a branched network, and the "
            "search on any other. Split lengths may change size along a pipe, and cost less."
        ),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("Automatic")),
            ("split", mark("Split lengths")),
            ("discrete", mark("One size a pipe, proved (branched networks)")),
            ("anneal", mark("One size a pipe, by search (any network)")),
            ("conventional", mark("Conventional hand method")),
        ),
        advanced=False,
    ),
    *SEARCH_OPTIONS,
)
RESIZE_OPTIONS = (
    Option(
        "resize",
        mark("Start from the present design"),
        mark(
            "Keeps the sizes that the pipes have, and changes them only as chosen here. Pipes with "
            "no size get one, and sources keep their heads."
        ),
        OptionKind.CHOICE,
        "none",
        choices=(
            ("none", mark("No: size every pipe afresh")),
            ("fewest", mark("Change as few pipes as will meet the rules")),
            ("cheapest", mark("Change pipes for the least cost")),
        ),
    ),
    Option(
        "resize_pipes",
        mark("Pipes that may be resized"),
        mark("Ids between commas. If empty, every pipe that is neither locked nor kept."),
        OptionKind.TEXT,
    ),
)


def make_search_settings(request: Request) -> SearchSettings:
    """Take the seed and the time limit, in seconds, from a request."""
    from ...model.problem import SearchSettings

    return SearchSettings(
        int(request.settings.get("seed") or 0), request.settings.get("time_limit")
    )
