"""The limits that a design must keep."""

from __future__ import annotations

from ...model.option import Option, OptionKind
from ...model.text import mark
from .kinds import number, pressure

RULE_OPTIONS = (
    Option(
        "min_pressure",
        mark("Minimum pressure"),
        mark(
            "At every node that has no minimum of its own. If empty, the preset's, or that of "
            "the earlier results, or 10 m."
        ),
        unit="m",
        metres_of="pressure",
        minimum=0.0,
        advanced=False,
    ),
    Option(
        "max_velocity",
        mark("Maximum velocity"),
        mark("In every pipe whose catalogue row has no maximum of its own. If empty, no limit."),
        unit="m/s",
        minimum=0.01,
        advanced=False,
    ),
    Option(
        "preset",
        mark("Preset of rules"),
        mark("Fills the rules left empty. A starting point, which claims no legal compliance."),
        OptionKind.CHOICE,
        "none",
        choices=(
            ("none", mark("None")),
            ("brazil", mark("Brazil, NBR 12218:2017")),
            ("portugal", mark("Portugal")),
            ("india", mark("India, CPHEEO")),
            ("us-fire-flow", mark("US fire flow")),
            ("buildable", mark("Buildable: few sizes, and loops that work")),
        ),
        advanced=False,
    ),
    pressure(
        "max_pressure",
        mark("Maximum pressure"),
        mark("At peak and at night, at every node that has no maximum of its own."),
    ),
    pressure(
        "max_static_pressure",
        mark("Maximum static pressure"),
        mark("At every node, when no water is drawn."),
    ),
    pressure(
        "max_swing",
        mark("Maximum pressure swing"),
        mark(
            "At every node, between peak and night, or between peak and rest. Fires are left out."
        ),
    ),
    number(
        "storeys",
        mark("Storeys served"),
        mark("Sets the minimum pressure from the height of the buildings."),
        "",
        maximum=200,
    ),
    pressure(
        "storey_base_pressure",
        mark("Storey rule: base pressure"),
        mark("The minimum is this plus so much a storey. If empty, 100 kPa (10.2 m)."),
    ),
    pressure(
        "pressure_per_storey",
        mark("Storey rule: pressure a storey"),
        mark("Added to the base pressure for each storey. If empty, 40 kPa (4.08 m)."),
    ),
    Option(
        "velocity_rule",
        mark("Maximum velocity by diameter"),
        mark("D is the inner diameter. Beside a fixed maximum velocity, the lower one holds."),
        OptionKind.CHOICE,
        "auto",
        choices=(
            ("auto", mark("As the preset has it, or none")),
            ("none", mark("None")),
            ("linear", mark("0.6 + 1.5 D, with D in m")),
            ("power", mark("0.127 D^0.4, with D in mm")),
        ),
    ),
    number(
        "min_velocity",
        mark("Minimum velocity"),
        mark("At peak. Slower pipes only get a warning, as dead ends cannot meet it."),
        "m/s",
    ),
    Option(
        "enforce_min_velocity",
        mark("Enforce the minimum velocity"),
        mark("Makes the minimum velocity a rule for new pipes, and not a warning."),
        OptionKind.FLAG,
        False,
    ),
    number(
        "max_unit_loss",
        mark("Maximum unit loss"),
        mark("Friction loss in every pipe, at peak and at night."),
        "m/km",
        minimum=0.001,
    ),
    number(
        "min_diameter",
        mark("Minimum diameter"),
        mark("No new pipe has a smaller nominal diameter."),
        "mm",
    ),
    number(
        "min_segment_length",
        mark("Minimum segment length"),
        mark("No part of a split pipe is shorter."),
        "m",
    ),
    Option(
        "never_grow_downstream",
        mark("Sizes never grow downstream"),
        mark("No new pipe is larger than all the pipes that feed it at peak, if those are new."),
        OptionKind.FLAG,
        False,
    ),
    number(
        "minor_loss",
        mark("Local loss coefficient"),
        mark("K in K v²/2g, for every pipe that has none of its own."),
        "",
    ),
    number(
        "price_markup",
        mark("Price markup"),
        mark("Added to every catalogue price, for laying, fittings or tax."),
        "%",
        minimum=-99,
    ),
)


PROFILE_OPTIONS = (
    Option(
        "cover",
        mark("Depth of cover"),
        mark("How far pipes lie below the DEM's ground. If empty, 1 m."),
        unit="m",
        metres_of="length",
        minimum=0.0,
        maximum=30.0,
    ),
    Option(
        "ground_tolerance",
        mark("DEM tolerance"),
        mark(
            "How far the ground may seem to lift a pipe above the grade line before that fails. "
            "Use it for a coarse DEM, or one that includes trees. If empty, 0."
        ),
        unit="m",
        metres_of="length",
        minimum=0.0,
    ),
    pressure(
        "surge_allowance",
        mark("Surge allowance"),
        mark("Added to the pressure that every pipe's class must bear."),
    ),
    Option(
        "joukowsky_surge",
        mark("Allow for a sudden stop of the flow"),
        mark(
            "Each pipe's class must also bear the Joukowsky surge, for its material and velocity."
        ),
        OptionKind.FLAG,
        False,
    ),
)


BUILDING_OPTIONS = (
    number(
        "size_change_price",
        mark("Price of a change of size"),
        mark(
            "Paid wherever new pipe changes size along a run: where two pipes meet, straight "
            "through a tee, or within a split pipe. It is in the catalogue's money."
        ),
        "",
    ),
    Option(
        "max_sizes",
        mark("Most sizes in the design"),
        mark("The new pipes have no more different nominal diameters. If empty or 0, no limit."),
        OptionKind.INTEGER,
        minimum=0,
    ),
    number(
        "outage_demand",
        mark("Demand served with a pipe shut"),
        mark(
            "With any one pipe of a loop shut, every node must still get this share of its peak "
            "demand. If empty or 0, no pipe is shut."
        ),
        "%",
        maximum=100,
    ),
    pressure(
        "outage_min_pressure",
        mark("Minimum pressure with a pipe shut"),
        mark("Replaces every node's minimum while a pipe is shut. If empty, the usual minimum."),
    ),
)
