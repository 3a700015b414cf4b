"""The age of the water at each node, by EPANET's water quality simulation."""

from __future__ import annotations

import ctypes

import numpy as np

from ..model.arrays import Floats
from ..model.progress import Progress
from .bulk_values import BulkValues
from .codes import AnalysisOption, Count, InitialFlows, NodeValue, StatusReport
from .toolkit import Project

_EXTRA_TRIALS = 10.0


def oldest_water(project: Project, since: int, progress: Progress) -> Floats:
    """Run a model whose quality is age. Returns each node's most from `since` s on, in hours."""
    nodes = range(1, project.get_int("getcount", Count.NODES) + 1)
    ages = BulkValues(project, "getnodevalue", (nodes, NodeValue.QUALITY))
    project.call("setstatusreport", StatusReport.NONE)
    project.call("setreport", b"MESSAGES NO")
    project.call("setoption", AnalysisOption.UNBALANCED, _EXTRA_TRIALS)
    project.call("openH")
    project.call("initH", InitialFlows.RESET)
    project.call("openQ")
    oldest, now, step = np.zeros(len(nodes)), ctypes.c_long(), ctypes.c_long(1)
    try:
        project.call("initQ", 0)
        while step.value:
            progress.check()
            project.call("runH", ctypes.byref(now))
            project.call("runQ", ctypes.byref(now))
            if now.value >= since:
                oldest = np.maximum(oldest, ages())
            project.call("nextH", ctypes.byref(step))
            project.call("nextQ", ctypes.byref(ctypes.c_long()))
    finally:
        project.call("closeQ")
    return oldest
