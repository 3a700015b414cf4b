"""A network as the sections of an EPANET file, in L/s."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ...model.network import Curve, Formula, Network, Node, Pump, Valve, ValveKind, ValveStatus

Sections = dict[str, list[str]]

HEADLOSS_KEYWORD = {
    Formula.HAZEN_WILLIAMS: "H-W",
    Formula.DARCY_WEISBACH: "D-W",
    Formula.CHEZY_MANNING: "C-M",
}
ACCURACY = 1e-6


def line(*cells: object) -> str:
    """Join cells into a line without quoting any. Floats keep 12 significant digits."""
    return " ".join([f"{cell:.12g}" if isinstance(cell, float) else str(cell) for cell in cells])


def render(sections: Mapping[str, Iterable[str]]) -> str:
    """The text of a whole file, with its sections in the order given."""
    return "".join("\n".join([f"[{name}]", *rows, "\n"]) for name, rows in sections.items()) + (
        "[END]\n"
    )


def network_sections(
    network: Network, node_names: Sequence[str], link_names: Sequence[str]
) -> Sections:
    """Describe a steady state. Every pipe needs a diameter and every source a head."""
    names = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "STATUS", "EMITTERS")
    sections: Sections = {name: [] for name in (*names, "CURVES")}
    for node, name in zip(network.nodes, node_names, strict=True):
        _add_node(sections, node, name)
    for link, name, (start, end) in zip(network.links, link_names, network.link_ends, strict=True):
        label = f"{name} {node_names[start]} {node_names[end]}"
        if isinstance(link, Pump):
            _add_pump(sections, link, name, label)
        elif isinstance(link, Valve):
            _add_valve(sections, link, name, label)
        elif link.diameter is None:
            raise ValueError(f"pipe {link.id} has no diameter")
        else:
            roughness = link.roughness or network.friction.default_roughness
            status = "CLOSED" if link.closed else "CV" if link.check_valve else "OPEN"
            size = f"{link.length:.12g} {link.diameter * 1000:.12g} {roughness:.12g}"
            sections["PIPES"].append(f"{label} {size} {link.minor_loss:.12g} {status}")
    sections["OPTIONS"] = _options(network)
    return sections


def _add_curve(sections: Sections, curve: Curve, x_scale: float) -> str:
    name = f"curve{len(sections['CURVES']) + 1}"
    sections["CURVES"] += [line(name, x * x_scale, y) for x, y in curve]
    return name


def _add_node(sections: Sections, node: Node, name: str) -> None:
    if not node.is_source:
        sections["JUNCTIONS"].append(f"{name} {node.elevation:.12g} {node.demand * 1000:.12g}")
        if node.emitter:
            sections["EMITTERS"].append(line(name, node.emitter * 1000))
    elif node.head is None:
        raise ValueError(f"source {node.id} has no head")
    elif (tank := node.storage) is None:
        sections["RESERVOIRS"].append(line(name, node.head))
    else:
        level = min(max(node.head - node.elevation, tank.min_level), tank.max_level)
        curve = _add_curve(sections, tank.volume_curve, 1) if tank.volume_curve else "*"
        shape = (tank.min_level, tank.max_level, tank.diameter, 0, curve)
        overflow = "YES" if tank.overflows else "NO"
        sections["TANKS"].append(line(name, node.elevation, level, *shape, overflow))


def _add_pump(sections: Sections, pump: Pump, name: str, label: str) -> None:
    if pump.power is None:
        duty = line("HEAD", _add_curve(sections, pump.curve, 1000))
    else:
        duty = line("POWER", pump.power / 1000)
    sections["PUMPS"].append(line(label, duty, "SPEED", pump.speed))
    if pump.closed:
        sections["STATUS"].append(line(name, "CLOSED"))


def _add_valve(sections: Sections, valve: Valve, name: str, label: str) -> None:
    setting: object = valve.setting * 1000 if valve.kind is ValveKind.FCV else valve.setting
    if valve.kind is ValveKind.GPV:
        setting = _add_curve(sections, valve.curve, 1000)
    sections["VALVES"].append(
        line(label, valve.diameter * 1000, valve.kind.value, setting, valve.minor_loss)
    )
    if valve.status is not ValveStatus.ACTIVE:
        sections["STATUS"].append(line(name, valve.status.name))


def _options(network: Network) -> list[str]:
    options = [
        "UNITS LPS",
        line("HEADLOSS", HEADLOSS_KEYWORD[network.friction.formula]),
        line("VISCOSITY", network.friction.relative_viscosity),
        line("EMITTER EXPONENT", network.emitter_exponent),
        line("ACCURACY", ACCURACY),
        "TRIALS 200",
        "UNBALANCED CONTINUE 10",
    ]
    if driven := network.pressure_driven:
        options += [
            "DEMAND MODEL PDA",
            line("MINIMUM PRESSURE", driven.minimum),
            line("PRESSURE EXPONENT", driven.exponent),
        ]
        # EPANET refuses a span under 0.1, and takes that span when none is given.
        if driven.required - driven.minimum > 0.105:
            options.append(line("REQUIRED PRESSURE", driven.required))
    return options
