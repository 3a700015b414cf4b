import numpy as np
import pytest

from waterwright.engine.model.operation import rate_elasticity
from waterwright.engine.operation.decision_variables import (
    CandidateSchedule,
    DecisionVariables,
    Station,
)
from waterwright.engine.operation.tradeoff import elasticity, non_dominated
from waterwright.engine.operation.valve_opening import gate_opening, generic_opening


def test_generic_opening():
    openings = generic_opening(np.array([0, 200, 1000, np.inf]), 1000)
    assert openings == pytest.approx([100, 40, 0, 0])


def test_gate_opening_meets_levins_points():
    openings = gate_opening(np.array([0, 0.16, 0.56, 3.8, 25, 100, np.inf]))
    assert openings == pytest.approx([100, 100, 70, 40, 20, 10, 0], abs=0.01)


def test_non_dominated_drops_the_beaten_and_the_indistinct():
    values = [(5, 1), (1, 5), (3, 3), (4, 4), (3, 3), (2.999, 4.5), (6, 0.999)]
    assert [values[n] for n in non_dominated(values, (0.01, 0.01))] == [(5, 1), (3, 3), (1, 5)]


def test_elasticity_and_its_rating():
    assert elasticity((90, 95), (110, 105)) == pytest.approx(2)
    assert elasticity((1, 2), (1, 2)) is None
    assert list(map(rate_elasticity, (1, 1.01, 2, 2.01))) == [
        "weak",
        "moderate",
        "moderate",
        "strong",
    ]


@pytest.mark.parametrize("pumps", [2, 3, 5])
def test_taking_turns_spreads_starts_evenly(pumps):
    variables = DecisionVariables(tuple(range(pumps)), (Station(tuple(range(pumps)), 1.0, 3),), ())
    for counts in np.random.default_rng(pumps).integers(0, pumps + 1, (50, 24)):
        settings = variables.settings(CandidateSchedule(counts[:, None], np.zeros((24, 0))))
        starts = (np.diff(settings, axis=0) > 0).sum(axis=0)
        assert settings.sum(axis=1).tolist() == counts.tolist()
        assert starts.sum() == np.diff(counts).clip(0).sum()
        assert np.ptp(starts) <= 1
