"""A network with tanks and pumps as a model to run: its state at time 0, pattern and controls."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..epanet.inp.text import format_time, join, pattern_lines
from ..hydraulics.pressure_breaks import with_pressure_breaks
from ..hydraulics.simulation import AT_REST, simulating
from ..model.arrays import Floats
from ..model.catalogue import Catalogue
from ..model.design import Design
from ..model.network import Network, ValveStatus
from ..model.problem import Problem
from ..model.rules import Loading
from ..model.storage import DailyHours, NewPump, NewTank
from ..model.tanks import DAY
from .volume import mass_curve
from .works import WorksNetwork

_PATTERN = "day"
_HEADROOM = 0.02  # of a tank's depth, left empty so that nothing runs over
_NOTABLE = 1e-6  # of a flow
_FLOW_ROUND_OFF = 2e-5  # of a duty flow, so that EPANET's round-off costs a pump no head
_STEP = "1:00"
# When next to nothing flows, the relative change in flow is all round-off. So the error in each
# link's head loss decides when a step is solved.
_SOLVER = ("ACCURACY 0.1", "HEADERROR 0.00001", "TRIALS 200", "UNBALANCED CONTINUE 10")


def scheduled_model(
    works: WorksNetwork,
    tanks: Sequence[NewTank],
    pumps: Sequence[NewPump],
    outflows: Sequence[Floats],
    curve: Sequence[float],
    hours: float,
    efficiency: float,
    settings: Sequence[float],
) -> tuple[Network, dict[str, list[str]]]:
    """Return the network at time 0, and the EPANET sections that run it for so many hours.

    The run starts at a peak hour. Each inlet passes a day's water within its hours, and each tank
    starts where its mass curve has it then, so that every day repeats the first. `settings` are
    those of the inlets' valves, in m³/s.
    """
    start = max(range(24), key=lambda h: (curve[h], sum(t.feed.includes(h) for t in tanks)))
    network = works.network
    nodes = {n.id: replace(n, demand=n.demand * curve[start]) for n in network.nodes}
    own_pumps, valves = {p.id: p for p in network.pumps}, {v.id: v for v in network.valves}
    controls: list[str] = []

    def schedule_valve(
        name: str, setting: float, written: float, spell: DailyHours, stays_open: bool = False
    ) -> None:
        idle = ValveStatus.OPEN if stays_open else ValveStatus.CLOSED
        status = ValveStatus.ACTIVE if spell.includes(start) else idle
        valves[name] = replace(valves[name], setting=setting, status=status)
        controls.extend(_controls(name, written, spell, idle.name))

    for tank, parts, outflow, flow in zip(tanks, works.tanks, outflows, settings, strict=True):
        schedule_valve(parts.valve, flow, 1000 * flow, tank.feed, tank.is_pump_fed)
        node, stored = nodes[parts.tank], mass_curve(outflow, tank.feed)
        filled = 1 - _HEADROOM - float(stored.max() - stored[60 * start]) / tank.volume
        nodes[parts.tank] = replace(node, head=node.elevation + tank.depth * max(filled, _HEADROOM))
    for pump, ids in zip(pumps, works.pumps, strict=True):
        spell = pump.hours or DailyHours()
        duty = ((pump.flow * (1 + _FLOW_ROUND_OFF), pump.lift),)
        own_pumps[ids.pump] = replace(
            own_pumps[ids.pump], curve=duty, closed=not spell.includes(start)
        )
        controls.extend(_controls(ids.pump, "OPEN", spell))
        if ids.valve:
            schedule_valve(ids.valve, valves[ids.valve].setting, valves[ids.valve].setting, spell)
    sections = {
        # With no flow at all, EPANET cannot tell what a pump or a valve does.
        "PATTERNS": list(
            pattern_lines(_PATTERN, [max(float(factor), AT_REST) for factor in curve])
        ),
        "CONTROLS": controls,
        "ENERGY": [join(["GLOBAL", "EFFICIENCY", 100 * efficiency])] if pumps else [],
        "TIMES": [
            f"DURATION {format_time(round(3600 * hours))}",
            *(f"{name} TIMESTEP {_STEP}" for name in ("HYDRAULIC", "PATTERN", "REPORT")),
            f"PATTERN START {start}:00",
            f"START CLOCKTIME {start}:00",
        ],
        "OPTIONS": [f"PATTERN {_PATTERN}", *_SOLVER],
    }
    at_start = replace(
        network,
        nodes=tuple(nodes.values()),
        pumps=tuple(own_pumps.values()),
        valves=tuple(valves.values()),
    )
    return at_start, {name: lines for name, lines in sections.items() if lines}


def inlet_settings(
    works: WorksNetwork, tanks: Sequence[NewTank], outflows: Sequence[Floats], design: Design
) -> list[float]:
    """The setting in m³/s at which each inlet's valve passes its tank's feed.

    EPANET's flow control valve passes a trickle more than its setting for each metre of head across
    it. On the small flows of a village, that costs the feed mains centimetres of head.
    """
    feeds = {
        parts.valve: float(outflow.mean()) * 24 / tank.feed.hours
        for tank, parts, outflow in zip(tanks, works.tanks, outflows, strict=True)
    }
    network = works.network
    valves = tuple(replace(v, setting=feeds.get(v.id, v.setting)) for v in network.valves)
    nodes = tuple(replace(node, storage=None) for node in network.nodes)
    network = with_pressure_breaks(replace(network, nodes=nodes, valves=valves))
    with simulating(Problem(network, Catalogue(())), design) as simulation:
        flow = simulation.as_drawn(simulation.solve(Loading())).flow
    excess = (float(flow[network.link_index[name]]) - feed for name, feed in feeds.items())
    return [
        feed - (over if _NOTABLE * feed < over < feed else 0.0)
        for feed, over in zip(feeds.values(), excess, strict=True)
    ]


def _controls(
    link: str, when_on: str | float, spell: DailyHours, when_off: str = "CLOSED"
) -> Iterator[str]:
    if not spell.is_all_day:
        for action, hour in ((when_on, spell.start), (when_off, spell.end)):
            clock = format_time(round(3600 * hour) % DAY)
            yield join(["LINK", link, action, "AT", "CLOCKTIME", clock])
