"""One file an algorithm."""

from .write_results import WriteResults

ALGORITHMS = (WriteResults,)
