"""One file an algorithm."""

from .check_network import CheckNetwork
from .size_network import SizeNetwork
from .write_results import WriteResults

ALGORITHMS = (
    SizeNetwork,
    CheckNetwork,
    WriteResults,
)
