"""The numeric codes of the EPANET 2.2 toolkit. No other module spells one out."""

from enum import IntEnum

FIRST_ERROR_CODE = 100  # lower return values are warnings


class WarningCode(IntEnum):
    """What a hydraulic step returns when it has a solution that needs care."""

    NONE = 0
    UNBALANCED = 1
    UNSTABLE = 2
    DISCONNECTED = 3
    PUMPS_CANNOT_DELIVER = 4
    VALVES_CANNOT_DELIVER = 5
    NEGATIVE_PRESSURES = 6


class InitialFlows(IntEnum):
    """Where `EN_initH` starts the next solve from. Neither saves a hydraulics file."""

    KEEP = 0
    RESET = 10


class ObjectType(IntEnum):
    """The kinds of object that have an id and a comment."""

    NODE = 0
    LINK = 1
    PATTERN = 2
    CURVE = 3


class Count(IntEnum):
    """What `EN_getcount` can count."""

    NODES = 0
    LINKS = 2
    PATTERNS = 3
    CURVES = 4
    CONTROLS = 5


class NodeType(IntEnum):
    """What `EN_getnodetype` returns."""

    JUNCTION = 0
    RESERVOIR = 1
    TANK = 2


class LinkType(IntEnum):
    """What `EN_getlinktype` returns. Pipes come below `PUMP`, and valves above it."""

    CHECK_VALVE = 0
    PIPE = 1
    PUMP = 2
    PRV = 3
    PSV = 4
    PBV = 5
    FCV = 6
    TCV = 7
    GPV = 8


class PumpType(IntEnum):
    """What `EN_getpumptype` returns. Higher codes are kinds of head curve."""

    CONSTANT_POWER = 0


class NodeValue(IntEnum):
    """The properties of `EN_getnodevalue` and `EN_setnodevalue`."""

    ELEVATION = 0
    BASE_DEMAND = 1
    PATTERN = 2
    EMITTER = 3
    TANK_LEVEL = 8
    DEMAND = 9
    HEAD = 10
    PRESSURE = 11
    QUALITY = 12
    TANK_DIAMETER = 17
    VOLUME_CURVE = 19
    MIN_LEVEL = 20
    MAX_LEVEL = 21
    CAN_OVERFLOW = 26


class LinkValue(IntEnum):
    """The properties of `EN_getlinkvalue` and `EN_setlinkvalue`."""

    DIAMETER = 0
    LENGTH = 1
    ROUGHNESS = 2
    MINOR_LOSS = 3
    INITIAL_STATUS = 4
    INITIAL_SETTING = 5
    FLOW = 8
    VELOCITY = 9
    HEAD_LOSS = 10
    STATUS = 11
    SETTING = 12
    ENERGY = 13  # the power that a pump now draws, in kW
    SPEED_PATTERN = 15
    STATE = 16  # a `LinkStatus`
    RATED_POWER = 18
    HEAD_CURVE = 19
    EFFICIENCY_CURVE = 20
    ENERGY_PRICE = 21
    PRICE_PATTERN = 22


class LinkStatus(IntEnum):
    """The solver's own states. The lower ones are links that it has closed by itself."""

    CLOSED = 2
    OPEN = 3
    ACTIVE = 4


class AnalysisOption(IntEnum):
    """The options of `EN_getoption` and `EN_setoption`."""

    TRIALS = 0
    ACCURACY = 1
    EMITTER_EXPONENT = 3
    DEMAND_MULTIPLIER = 4
    HEAD_ERROR = 5
    FORMULA = 7
    GLOBAL_PRICE = 9
    GLOBAL_PATTERN = 10
    DEMAND_CHARGE = 11
    GRAVITY = 12
    VISCOSITY = 13
    UNBALANCED = 14
    DIFFUSIVITY = 18


class SolverStatistic(IntEnum):
    """What `EN_getstatistic` tells of the last solution."""

    ITERATIONS = 0
    RELATIVE_ERROR = 1
    HEAD_ERROR = 2  # the largest in any link


class TimeParameter(IntEnum):
    """The parameters of `EN_gettimeparam` and `EN_settimeparam`. Times are in seconds."""

    DURATION = 0
    HYDRAULIC_STEP = 1
    QUALITY_STEP = 2
    PATTERN_STEP = 3
    PATTERN_START = 4
    REPORT_STEP = 5
    REPORT_START = 6
    RULE_STEP = 7
    STATISTIC = 8
    CLOCK_START = 10
    ELAPSED = 11


class FlowUnitCode(IntEnum):
    """A file's flow unit, named by its keyword. The first five go with US units."""

    CFS = 0
    GPM = 1
    MGD = 2
    IMGD = 3
    AFD = 4
    LPS = 5
    LPM = 6
    MLD = 7
    CMH = 8
    CMD = 9


class FormulaCode(IntEnum):
    """The values of `AnalysisOption.FORMULA`, the head-loss formula."""

    HAZEN_WILLIAMS = 0
    DARCY_WEISBACH = 1
    CHEZY_MANNING = 2


class StatisticCode(IntEnum):
    """The values of `TimeParameter.STATISTIC`, named by their keywords."""

    NONE = 0
    AVERAGED = 1
    MINIMUM = 2
    MAXIMUM = 3
    RANGE = 4


class ControlType(IntEnum):
    """What triggers a simple control, named by its keyword."""

    BELOW = 0
    ABOVE = 1
    TIME = 2
    CLOCKTIME = 3


class StatusReport(IntEnum):
    """How much EPANET writes to its report about changes of status."""

    NONE = 0
