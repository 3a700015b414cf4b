"""A tiny run, which makes numba load or compile every kernel of the walk."""

from __future__ import annotations

from ...model.problem import Effort
from ...model.progress import Progress
from ...model.reliability import Objective
from ...sizing.choices import list_choices
from ...sizing.looped.allowance import Allowance
from ...sizing.looped.warmup import tiny_ring
from .search import Search


def walk_a_ring() -> None:
    problem = tiny_ring()
    design = list_choices(problem).design([0, 0], "anneal")
    with Search(problem, Objective.ENTROPY, design, (20.0, 40.0), Effort(), Progress()) as search:
        run = search.cooling(40.0)
        search.play([lambda walker: walker.run(search.start, run, search.active, Allowance(1.0))])
