"""A network at one instant. Lengths, heads and diameters are in m, and flows in m³/s."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

Point = tuple[float, float]
Curve = tuple[tuple[float, float], ...]

EPANET_HAZEN_WILLIAMS = (10.667, 1.852, 4.871)  # k, a, b in J = k Q^a / (C^a D^b)


class Formula(Enum):
    """The friction formulas that EPANET offers."""

    HAZEN_WILLIAMS = "hazen-williams"
    DARCY_WEISBACH = "darcy-weisbach"
    CHEZY_MANNING = "chezy-manning"


@dataclass(frozen=True)
class Friction:
    """The head-loss law of a network.

    Roughness is as EPANET takes it in SI: the C of Hazen-Williams, mm for Darcy-Weisbach, or
    Manning's n. `loss_factor` multiplies all friction, as an allowance for local losses.
    """

    formula: Formula = Formula.HAZEN_WILLIAMS
    hazen_williams: tuple[float, float, float] = EPANET_HAZEN_WILLIAMS  # k, a, b
    loss_factor: float = 1.0
    relative_viscosity: float = 1.0
    roughness: float | None = None  # for pipes and sizes that give none

    @property
    def default_roughness(self) -> float:
        """The roughness given for the network, or else a usual value for the formula."""
        if self.roughness is not None:
            return self.roughness
        return {
            Formula.HAZEN_WILLIAMS: 130.0,
            Formula.DARCY_WEISBACH: 0.1,
            Formula.CHEZY_MANNING: 0.011,
        }[self.formula]


class NodeKind(Enum):
    """EPANET's three types of node."""

    JUNCTION = "junction"
    RESERVOIR = "reservoir"
    TANK = "tank"


@dataclass(frozen=True)
class Storage:
    """A tank's shape. Levels are measured from its node's elevation."""

    min_level: float
    max_level: float
    diameter: float
    volume_curve: Curve = ()  # level, m³
    overflows: bool = False


class NodeRole(Enum):
    """What a junction is for. Only a service node is held to the general minimum pressure."""

    SERVICE = "service"
    TRANSIT = "transit"  # water only passes: the ends of pumps and valves, and bare mains
    TANK_INLET = "tank_inlet"  # draws a tank's feed, against its top water level
    BREAK_TANK_OUTLET = "break_tank_outlet"  # an open water surface, which spills if it is raised


@dataclass(frozen=True)
class Node:
    """A junction or a source, with any limits of its own that replace the general rules."""

    id: str
    kind: NodeKind = NodeKind.JUNCTION
    elevation: float = 0.0
    demand: float = 0.0
    head: float | None = None  # a source's water level; None leaves it free
    max_head: float | None = None  # the most that a free or pumped source may give
    min_pressure: float | None = None
    max_pressure: float | None = None
    storeys: float | None = None
    population: float | None = None
    fire_flow: float | None = None
    emitter: float = 0.0  # flow at 1 m of pressure
    storage: Storage | None = None
    point: Point | None = None
    outlet_pressure: float | None = None  # of a reducing valve here; 0 is a break-pressure tank
    max_supply: float | None = None  # a source's yield
    low_head: float | None = None  # a tank's lowest water level, where it has no `storage`
    top_head: float | None = None  # and its highest
    is_borehole: bool = False  # a source that no water may run back into
    role: NodeRole = NodeRole.SERVICE
    taps: float | None = None  # equal outlets that share the demand; None is 1, and 0 a steady draw
    open_probability: float | None = None  # of each tap at the peak
    is_boundary_valve: bool = False  # a closed valve here parts two pressure zones
    inlet_pipe: str | None = None  # on the upstream side of the valve or tank here; None: found
    house_reducers: bool = False  # each connection has one, so no general maximum pressure holds

    @property
    def is_source(self) -> bool:
        return self.kind is not NodeKind.JUNCTION


class Action(Enum):
    """What sizing may do with a pipe."""

    NEW = "new"  # choose its size
    KEEP = "keep"  # leave the existing pipe as it is
    PARALLEL = "parallel"  # keep it, and add a new pipe beside it if that pays
    REPLACE = "replace"  # keep it, or put a new pipe in its place


@dataclass(frozen=True)
class Profile:
    """Levels along a pipe, at rising shares of its length from 0 at its start to 1 at its end.

    The level runs straight from each point to the next.
    """

    share: tuple[float, ...]
    level: tuple[float, ...]
    is_ground: bool = True  # the pipe lies the depth of cover below; False: the pipe's own levels


@dataclass(frozen=True)
class Pipe:
    """An existing or planned pipe. The pipes of one `group` must take the same size."""

    id: str
    start: str
    end: str
    length: float
    action: Action = Action.NEW
    diameter: float | None = None  # the existing pipe's bore
    roughness: float | None = None
    minor_loss: float = 0.0  # K in K v²/2g
    material: str | None = None
    group: str | None = None
    demand_per_m: float | None = None
    design_flow: float | None = None
    check_valve: bool = False
    closed: bool = False
    vertices: tuple[Point, ...] = ()  # between the end nodes, from start to end
    pressure_class: float | None = None  # of the existing pipe, or the least for a `new` one
    wall_thickness: float | None = None  # of the existing pipe
    profile: Profile | None = None  # None: straight between its end nodes
    tappings: Profile | None = (
        None  # of its service lines: the levels that need the minimum pressure
    )
    locked_size: float | None = None  # the nominal diameter that the user fixed for a `new` pipe


@dataclass(frozen=True)
class Pump:
    """A pump with a head curve, or else a constant power in W. Its speed is relative."""

    id: str
    start: str
    end: str
    curve: Curve = ()  # flow, head
    power: float | None = None
    speed: float = 1.0
    closed: bool = False
    vertices: tuple[Point, ...] = ()


class ValveKind(Enum):
    """EPANET's six types of control valve."""

    PRV = "PRV"  # pressure reducing
    PSV = "PSV"  # pressure sustaining
    PBV = "PBV"  # pressure breaker
    FCV = "FCV"  # flow control
    TCV = "TCV"  # throttle control
    GPV = "GPV"  # general purpose


class ValveStatus(Enum):
    """Whether a valve follows its setting, or is fixed open or closed."""

    ACTIVE = "active"
    OPEN = "open"
    CLOSED = "closed"


@dataclass(frozen=True)
class Valve:
    """A control valve. Its setting is in m for PRV, PSV and PBV, m³/s for FCV, and a K for TCV."""

    id: str
    start: str
    end: str
    kind: ValveKind
    diameter: float
    setting: float = 0.0
    minor_loss: float = 0.0
    status: ValveStatus = ValveStatus.ACTIVE
    curve: Curve = ()  # a GPV's flow, loss
    vertices: tuple[Point, ...] = ()


Link = Pipe | Pump | Valve


@dataclass(frozen=True)
class PressureDriven:
    """Pressure-driven demand (Wagner et al. 1988).

    Demand falls from full at the `required` pressure to nothing at the `minimum`, both in m.
    """

    minimum: float
    required: float
    exponent: float = 0.5


@dataclass(frozen=True)
class Network:
    """The nodes and links of a water network, with the laws that govern their flows."""

    nodes: tuple[Node, ...]
    pipes: tuple[Pipe, ...]
    pumps: tuple[Pump, ...] = ()
    valves: tuple[Valve, ...] = ()
    friction: Friction = Friction()
    emitter_exponent: float = 0.5
    pressure_driven: PressureDriven | None = None
    omissions: tuple[str, ...] = ()  # translated phrases for what its inputs cannot hold

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """Pipes, then pumps, then valves: the order of every array by link."""
        return (*self.pipes, *self.pumps, *self.valves)

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node.id: index for index, node in enumerate(self.nodes)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {link.id: index for index, link in enumerate(self.links)}

    @cached_property
    def link_ends(self) -> tuple[tuple[int, int], ...]:
        """The positions of each link's start and end nodes."""
        index = self.node_index
        return tuple((index[link.start], index[link.end]) for link in self.links)

    @cached_property
    def sources(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.is_source)

    @cached_property
    def draws_by_pressure(self) -> bool:
        """True when some outflow depends on pressure, by emitters or pressure-driven demand."""
        return self.pressure_driven is not None or any(node.emitter for node in self.nodes)

    @cached_property
    def is_passive(self) -> bool:
        """True when only pipe friction and fixed heads decide the flows."""
        return not (
            self.pumps
            or self.valves
            or self.draws_by_pressure
            or any(pipe.check_valve for pipe in self.pipes)
            or any(map(_is_at_limit, self.sources))
        )


def _is_at_limit(node: Node) -> bool:
    """EPANET lets no water leave an empty tank or enter a full one."""
    if node.storage is None or node.head is None:
        return False
    level = node.head - node.elevation
    return not node.storage.min_level + 1e-3 < level < node.storage.max_level - 1e-3
