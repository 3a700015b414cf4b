"""The Processing algorithms, each in a file of its own."""

from .allocate_demand import AllocateDemand
from .assess_reliability import AssessReliability
from .build_network import BuildNetwork
from .check_network import CheckNetwork
from .design_scheme import DesignScheme
from .export_inp import ExportInp
from .import_inp import ImportInp
from .lay_out_network import LayOutNetwork
from .make_drawings import MakeDrawings
from .place_fittings import PlaceFittings
from .plan_operation import PlanOperation
from .site_tanks import SiteTanks
from .size_for_reliability import SizeForReliability
from .size_network import SizeNetwork
from .trace_shutoff import TraceShutoff
from .write_results import WriteResults

ALGORITHMS = (
    SizeNetwork,
    DesignScheme,
    LayOutNetwork,
    SizeForReliability,
    SiteTanks,
    CheckNetwork,
    AssessReliability,
    PlanOperation,
    PlaceFittings,
    TraceShutoff,
    MakeDrawings,
    ImportInp,
    ExportInp,
    BuildNetwork,
    AllocateDemand,
    WriteResults,
)
