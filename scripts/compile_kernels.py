"""Fill numba's cache of the search's kernels, by tracing the trade-off curve of a tiny loop."""

import tempfile
from pathlib import Path

from waterwright import api

LOOP = """
[RESERVOIRS]
source 30
[JUNCTIONS]
tap 0 1
[PIPES]
left source tap 10 100 140 0 OPEN
right source tap 10 100 140 0 {status}
[OPTIONS]
UNITS LPS
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        network = Path(folder) / "loop.inp"
        # A check valve needs the routines for devices, which are compiled apart.
        for status in ("OPEN", "CV"):
            network.write_text(LOOP.format(status=status))
            api.run("tradeoff", network, time_limit=0.1)
