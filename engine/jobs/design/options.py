"""The settings of every job that sizes or checks a network, and the problem that they pose."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...model.option import Option, OptionKind, Origin
from ...model.progress import Progress
from ...model.text import mark
from ..job import Input, InputKind, Request
from ..options.demands import (
    DEMAND_OPTIONS,
    HOURLY_DEMANDS,
    LOADING_OPTIONS,
    SIMULTANEITY_OPTIONS,
    TIME_OPTIONS,
)
from ..options.rules import BUILDING_OPTIONS, PROFILE_OPTIONS, RULE_OPTIONS
from ..options.sources import SOURCE_OPTIONS

if TYPE_CHECKING:
    from ...model.catalogue import Catalogue
    from ...model.loaded_network import LoadedNetwork
    from ...model.problem import Problem
    from ...sizing.problem.presets import ResolvedSettings


DESIGN_OPTIONS = (
    *RULE_OPTIONS,
    *DEMAND_OPTIONS,
    *SIMULTANEITY_OPTIONS,
    *LOADING_OPTIONS,
    *SOURCE_OPTIONS,
    *PROFILE_OPTIONS,
    *TIME_OPTIONS,
    *BUILDING_OPTIONS,
)
SCHEME_OPTION = Option(
    "scheme_column",
    mark("Column that names separate schemes"),
    mark(
        "The pipes that share a value are a scheme, and each scheme is worked out on its own. "
        "One that fails does not stop the rest."
    ),
    OptionKind.COLUMN,
    of_input="pipes",
)
DESIGN_INPUTS = (
    Input(
        "preset_file",
        mark("Own preset"),
        mark("A text file of lines such as min_pressure = 15. It beats a built-in preset."),
        InputKind.FILE,
        extensions=("ini", "txt"),
        advanced=True,
    ),
    replace(HOURLY_DEMANDS, advanced=True),
)


def resolved_settings(request: Request) -> ResolvedSettings:
    """The settings of a design, with presets filling what the request leaves empty."""
    from ...sizing.problem.presets import ResolvedSettings

    inherited = [name for name, origin in request.origins.items() if origin is not Origin.GIVEN]
    own_preset = request.files.get("preset_file")
    return ResolvedSettings(
        DESIGN_OPTIONS, request.settings, own_preset, inherited if request.origins else None
    )


def make_problem(
    loaded: LoadedNetwork,
    catalogue: Catalogue,
    request: Request,
    progress: Progress | None = None,
    least_duration: int = 0,
) -> Problem:
    """Pose the problem that a request's settings and presets describe.

    The loaded nodes and links keep their positions in the problem's network.
    """
    from ...sizing.problem.build import build_problem

    brief = resolved_settings(request)
    if brief.get("population") and (column := request.settings.get("scheme_column")):
        from .scheme_split import named_schemes

        brief.pipe_schemes = [
            min(names, default="") for names in named_schemes(loaded.pipes, column)
        ]
    return build_problem(
        loaded.network, catalogue, brief, progress or Progress(), loaded.extras, least_duration
    )
