"""The head-loss formula and its constants."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark

FRICTION_OPTIONS = (
    Option(
        "formula",
        mark("Head-loss formula"),
        mark("Automatic takes the formula that the inputs state, or else Hazen-Williams."),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("Automatic")),
            ("hazen-williams", mark("Hazen-Williams")),
            ("darcy-weisbach", mark("Darcy-Weisbach")),
            ("chezy-manning", mark("Chezy-Manning")),
        ),
    ),
    Option(
        "roughness",
        mark("Default roughness"),
        mark(
            "For pipes and sizes that give none: C for Hazen-Williams (130 if empty), "
            "mm for Darcy-Weisbach (0.1), or Manning's n (0.011)."
        ),
        minimum=1e-6,
    ),
    Option(
        "hazen_williams",
        mark("Hazen-Williams constants K,A,B"),
        mark("In J = K Q^A / (C^A D^B), in SI units. If empty, EPANET's 10.667,1.852,4.871."),
        OptionKind.TEXT,
    ),
    Option(
        "loss_factor",
        mark("Loss factor"),
        mark("Multiplies all friction loss: 1.1 allows 10% for fittings."),
        default=1.0,
        minimum=0.1,
        maximum=10.0,
    ),
    Option(
        "viscosity",
        mark("Relative viscosity"),
        mark("For Darcy-Weisbach, relative to water at 20 °C. If empty, the file's, or else 1."),
        minimum=0.01,
    ),
)
