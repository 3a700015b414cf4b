"""The Pareto front between two objectives, by the weighted-sum method."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.arrays import Floats
from ..model.operation import OperationObjective
from ..model.text import tr
from ..optimize.deadline import Deadline
from .objective_evaluator import OBJECTIVES
from .schedule_evaluator import ScheduleEvaluator
from .search import ScheduleSearch

WEIGHT_COUNT = 11
_ORDER = (10, 0, 5, 2, 8, 1, 4, 7, 9, 3, 6)  # the ends, then ever finer between them
_TIME_SHARE = 0.4  # of the time left, for one weight
_TIE_BREAK = 1e-3  # keeps each end of the curve from being needlessly bad for the other objective


def sweep_weights(
    evaluator: ScheduleEvaluator,
    search: ScheduleSearch,
    pair: tuple[OperationObjective, OperationObjective],
    overall: Deadline,
) -> list[Floats]:
    """Search under each weight of the first objective, from 0 to 1. Returns the scaled weights."""
    columns = [OBJECTIVES.index(objective) for objective in pair]
    scales = np.zeros(len(OBJECTIVES))
    scales[columns] = 1 / np.abs(evaluator.trials[0].objectives[columns]).clip(1e-9)
    spans, ended = scales, 0

    def weigh(step: int, scales: Floats) -> Floats:
        share = min(max(step / (WEIGHT_COUNT - 1), _TIE_BREAK), 1 - _TIE_BREAK)
        weights = np.zeros(len(OBJECTIVES))
        weights[columns] = share, 1 - share
        return weights * scales

    with evaluator.deadline.limited(overall.left):
        spans = scales = 1 / search.successive.spans(evaluator.trials[0].plan)
    for done, step in enumerate(_ORDER):
        if done == 2:
            ends = [evaluator.best(weigh(end, spans)).objectives for end in (0, WEIGHT_COUNT - 1)]
            scales = 1 / np.maximum(np.ptp(ends, axis=0), 0.02 / spans.clip(1e-12))
        # A few searches that finish give a better curve than many that are all cut short.
        with evaluator.deadline.limited(overall.left * max(_TIME_SHARE, 1 / (WEIGHT_COUNT - done))):
            part = overall.progress.part(done / WEIGHT_COUNT, (done + 1) / WEIGHT_COUNT)
            search.run(weigh(step, scales), part, thorough=False)
            ended += 1
    if ended < WEIGHT_COUNT:
        message = tr(
            "The time limit cut short the search for {count} of the {all} weights, so the curve "
            "may be incomplete.",
            count=WEIGHT_COUNT - ended,
            all=WEIGHT_COUNT,
        )
        overall.progress.warn(message)
    return [weigh(step, scales) for step in range(WEIGHT_COUNT)]


def non_dominated(values: Sequence[tuple[float, float]], noise: Sequence[float]) -> list[int]:
    """The positions of the Pareto-optimal pairs, less being better, by falling first value.

    Differences within each value's `noise` count for nothing.
    """
    kept: list[int] = []
    for position in sorted(range(len(values)), key=values.__getitem__):
        if not kept or values[position][1] < values[kept[-1]][1] - noise[1]:
            kept.append(position)
    distinct: list[int] = []
    for position in reversed(kept):
        if not distinct or values[position][0] < values[distinct[-1]][0] - noise[0]:
            distinct.append(position)
    return distinct


def elasticity(one: tuple[float, float], other: tuple[float, float]) -> float | None:
    """The arc elasticity: the relative change of the first value over that of the second."""
    first, second = (
        abs(a - b) / ((abs(a) + abs(b)) / 2) if a != b else 0.0
        for a, b in zip(one, other, strict=True)
    )
    return first / second if second else None
