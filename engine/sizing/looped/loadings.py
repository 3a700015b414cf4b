"""The loadings that a design is first made for. The others join them if they prove binding."""

from __future__ import annotations

import numpy as np

from ...model.arrays import Ints
from ...model.problem import Problem
from ...model.rules import ONE_OF_MANY


def first_loadings(problem: Problem) -> Ints:
    """List the peak, and every loading that is not one of many such as fires."""
    return np.union1d([0], np.flatnonzero([n.kind not in ONE_OF_MANY for n in problem.loadings]))
