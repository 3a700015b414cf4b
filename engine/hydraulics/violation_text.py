"""Violations and loadings in the user's words."""

from __future__ import annotations

from ..model.check_result import Rule, Violation
from ..model.errors import Finding, HydraulicsError, Severity
from ..model.rules import Loading, LoadingKind
from ..model.text import local_marks, mark, tr

_NAMES = {
    Rule.LOW_PRESSURE: mark("minimum pressure"),
    Rule.HIGH_PRESSURE: mark("maximum pressure"),
    Rule.STATIC_PRESSURE: mark("maximum static pressure"),
    Rule.SWING: mark("maximum pressure swing"),
    Rule.PRESSURE_CLASS: mark("pressure class"),
    Rule.HIGH_VELOCITY: mark("maximum velocity"),
    Rule.LOW_VELOCITY: mark("minimum velocity"),
    Rule.UNIT_LOSS: mark("maximum unit loss"),
    Rule.HIGH_FLOW: mark("maximum flow of a size"),
    Rule.SMALL_DIAMETER: mark("minimum diameter"),
    Rule.SHORT_SEGMENT: mark("minimum segment length"),
    Rule.GROWS_DOWNSTREAM: mark("sizes never grow downstream"),
    Rule.MIXED_GROUP: mark("one size a group"),
    Rule.SOURCE_HEAD: mark("limits on the source head"),
    Rule.DISCONNECTED: mark("connection to a source"),
    Rule.UNBALANCED: mark("a balanced EPANET solution"),
    Rule.ABOVE_GRADE_LINE: mark("pipes stay under the grade line"),
    Rule.TANK_NOT_FILLED: mark("head at a tank's inlet"),
    Rule.TANK_LOW_INFLOW: mark("inflow to a tank"),
    Rule.TANK_TOO_SMALL: mark("volume of a tank"),
    Rule.TANK_EMPTY: mark("no tank empties"),
    Rule.TANK_DRAINING: mark("no tank drains from day to day"),
    Rule.SOURCE_YIELD: mark("yield of a source"),
    Rule.BACKFLOW: mark("no water runs back into a source"),
    Rule.SPILL: mark("no break-pressure tank spills"),
    Rule.TOO_MANY_SIZES: mark("most sizes in the design"),
}
_UNITS = {
    Rule.HIGH_VELOCITY: (1.0, "m/s"),
    Rule.LOW_VELOCITY: (1.0, "m/s"),
    Rule.UNIT_LOSS: (1000.0, "m/km"),
    Rule.HIGH_FLOW: (1000.0, "L/s"),
    Rule.DISCONNECTED: (1000.0, "L/s"),
    Rule.SMALL_DIAMETER: (1000.0, "mm"),
    Rule.GROWS_DOWNSTREAM: (1000.0, "mm"),
    Rule.MIXED_GROUP: (1000.0, "mm"),
    Rule.TANK_LOW_INFLOW: (1000.0, "L/s"),
    Rule.TANK_TOO_SMALL: (1.0, "m³"),
    Rule.TANK_EMPTY: (1.0, "h"),
    Rule.SOURCE_YIELD: (1000.0, "L/s"),
    Rule.BACKFLOW: (1000.0, "L/s"),
    Rule.SPILL: (1000.0, "L/s"),
    Rule.TOO_MANY_SIZES: (1.0, ""),
}
_TOO_HIGH = mark("Node {name} has {value} ({loading}), {amount} over its maximum of {limit}.")
_MESSAGES = {
    Rule.LOW_PRESSURE: mark(
        "Node {name} has {value} ({loading}), {amount} short of its minimum of {limit}."
    ),
    Rule.HIGH_PRESSURE: _TOO_HIGH,
    Rule.STATIC_PRESSURE: _TOO_HIGH,
    Rule.SWING: mark(
        "The pressure at node {name} swings by {value}, {amount} over the maximum of {limit}."
    ),
    Rule.PRESSURE_CLASS: mark(
        "Pipe {name} must bear {value} ({loading}), {amount} over its class of {limit}."
    ),
    Rule.HIGH_VELOCITY: mark(
        "Pipe {name} runs at {value} ({loading}), {amount} over its maximum of {limit}."
    ),
    Rule.LOW_VELOCITY: mark("Pipe {name} runs at {value}, under the minimum of {limit}."),
    Rule.UNIT_LOSS: mark(
        "Pipe {name} loses {value} ({loading}), {amount} over the maximum of {limit}."
    ),
    Rule.HIGH_FLOW: mark(
        "Pipe {name} carries {value} ({loading}), {amount} over the {limit} that its size may."
    ),
    Rule.SMALL_DIAMETER: mark("Pipe {name} is {value}, under the minimum diameter of {limit}."),
    Rule.SHORT_SEGMENT: mark("Pipe {name} has a segment of {value}, under the minimum of {limit}."),
    Rule.GROWS_DOWNSTREAM: mark("Pipe {name} is {value}, larger than the {limit} that feeds it."),
    Rule.TOO_MANY_SIZES: mark("The new pipes come in {value} sizes, over the limit of {limit}."),
    Rule.MIXED_GROUP: mark("Pipe {name} is {value}, while another of its group is {limit}."),
    Rule.SOURCE_HEAD: mark("Source {name} has a head of {value}, beyond its limit of {limit}."),
    Rule.DISCONNECTED: mark("No open pipe brings water to node {name} ({loading})."),
    Rule.UNBALANCED: mark(
        "EPANET could not balance the network ({loading}). Check its pumps and valves."
    ),
    Rule.ABOVE_GRADE_LINE: mark(
        "Pipe {name} rises {amount} above the grade line ({loading}), so it would not run full."
    ),
    Rule.TANK_NOT_FILLED: mark(
        "The feed of tank {name} is {amount} short of its top water level ({loading}), so the "
        "tank would not be refilled."
    ),
    Rule.TANK_LOW_INFLOW: mark(
        "The net inflow to tank {name} is {value} ({loading}), {amount} short of the {limit} "
        "that keeps it filled."
    ),
    Rule.TANK_TOO_SMALL: mark(
        "Tank {name} holds {value}, but {limit} are drawn while its feed is off."
    ),
    Rule.TANK_EMPTY: mark("Tank {name} is empty after {value}, in a run of {limit}."),
    Rule.TANK_DRAINING: mark("The level in tank {name} falls by {value} from day to day."),
    Rule.SOURCE_YIELD: mark(
        "Source {name} must give {value} ({loading}), {amount} over its yield of {limit}."
    ),
    Rule.BACKFLOW: mark("{value} run back into source {name} ({loading})."),
    Rule.SPILL: mark(
        "Break-pressure tank {name} is fed from below, and spills {value} ({loading})."
    ),
}
_AT_JOINT = mark(
    "Where pipe {name} changes size the pressure is {value} ({loading}), "
    "{amount} beyond the limit of {limit}."
)
_AT_TAPPING = mark(
    "A building on pipe {name} has {value} ({loading}), {amount} short of the minimum of {limit}."
)
_SPILLS = mark("Break-pressure tank {name} is fed from below, and spills ({loading}).")
_NODE_PRESSURES = (Rule.LOW_PRESSURE, Rule.HIGH_PRESSURE, Rule.STATIC_PRESSURE)


def rule_name(rule: Rule) -> str:
    """The translated name of a rule."""
    return tr(_NAMES[rule])


def loading_name(loading: Loading) -> str:
    """The translated name of a loading, or the name that it was given."""
    if loading.fire_node is not None:
        return tr("fire at {node}", node=loading.fire_node)
    if loading.shut_pipe is not None:
        return tr("pipe {pipe} shut", pipe=loading.shut_pipe)
    if loading.time is not None:
        hours, minutes = divmod(loading.time // 60, 60)
        return tr("at {time} into the run", time=f"{hours}:{minutes:02}")
    if loading.name != loading.kind.value:
        return loading.name
    names = {
        LoadingKind.PEAK: mark("peak hour"),
        LoadingKind.NIGHT: mark("night"),
        LoadingKind.STATIC: mark("static"),
        LoadingKind.FIRE: mark("fire"),
        LoadingKind.REFILL: mark("mean demand"),
    }
    return tr(names[loading.kind])


def quantity(rule: Rule, value: float) -> str:
    """Format an SI value in the unit that the rule is set in, with a third decimal if tiny."""
    scale, unit = _UNITS.get(rule, (1.0, "m"))
    digits = 3 if 0 < abs(value * scale) < 0.01 else 2
    return local_marks(f"{round(value * scale, digits) + 0.0:.10g}") + f" {unit}".rstrip()


def unbalanced_error(loading: Loading) -> HydraulicsError:
    """The error for work that cannot go on without a solution under this loading."""
    return HydraulicsError(to_finding(Violation(Rule.UNBALANCED, 0, 0, loading=loading)).message)


def to_finding(violation: Violation, severity: Severity = Severity.ERROR) -> Finding:
    """Describe a violation for the user, with its amount in the unit that the rule is set in."""
    rule = violation.rule
    at_joint = rule in _NODE_PRESSURES and violation.node is None
    template = _SPILLS if rule is Rule.SPILL and not violation.value else _MESSAGES[rule]
    if at_joint:
        template = _AT_JOINT if violation.share is None else _AT_TAPPING
    message = tr(
        template,
        name=violation.link if violation.node is None else violation.node,
        value=quantity(rule, violation.value),
        limit=quantity(rule, violation.limit),
        amount=quantity(rule, violation.amount),
        loading=loading_name(violation.loading) if violation.loading else "",
    )
    amount = violation.amount * _UNITS.get(rule, (1.0, "m"))[0]
    return Finding(severity, rule.value, message, violation.node, violation.link, amount=amount)
