"""A step that EPANET did not balance is neither passed nor priced, whatever code it came with."""

import ctypes

import pytest
from operation.pumping_station import LEVEL_CONTROLS, model, station

from waterwright.engine.epanet.codes import WarningCode
from waterwright.engine.epanet.extended_period import simulate_extended_period
from waterwright.engine.epanet.toolkit import Project
from waterwright.engine.model.operation import OperatingRules
from waterwright.engine.model.progress import Progress
from waterwright.engine.operation.replay import Replay

LOOP = "1 R A 100 {} 130\n2 A B 100 100 130\n3 R B 900 80 130"
BY_HEAD_LOSS = "ACCURACY 0.1\nHEADERROR 0.00001\nTRIALS 1\nUNBALANCED CONTINUE 1"


def network(pipes, demand=10, options="", more=""):
    return (
        f"[JUNCTIONS]\nA 0 {demand}\nB 0 10\n{more}\n[RESERVOIRS]\nR 50\n[PIPES]\n{pipes}\n"
        f"[OPTIONS]\nUNITS LPS\n{options}\n[END]\n"
    )


@pytest.mark.parametrize(
    ("text", "own_code", "checked"),
    [
        (network(LOOP.format(150)), 0, WarningCode.NONE),
        (network(LOOP.format(150), options="TRIALS 1\nUNBALANCED CONTINUE 10"), 2, 2),
        (network(LOOP.format(150), options=BY_HEAD_LOSS), 2, WarningCode.UNBALANCED),
        (network(LOOP.format(100), demand=1e300), 0, WarningCode.UNBALANCED),
        (network("1 R A 100 100 130\n2 B C 100 100 130", more="C 0 1"), 110, 1),
    ],
    ids=["sound", "balanced late", "head losses unsettled", "not a number", "singular"],
)
def test_every_way_of_finding_no_solution_is_called_unbalanced(text, own_code, checked):
    with Project(text.encode()) as project:
        project.call("openH")
        project.call("initH", 10)
        code = project._library.EN_runH(project.handle, ctypes.byref(ctypes.c_long()))
        assert (code, project.checked_warning(code)) == (own_code, checked)


def test_a_run_through_time_flags_heads_that_are_not_numbers():
    assert simulate_extended_period(model(network(LOOP.format(100), 1e300))).is_unbalanced.all()


# No solution has so small a change in flow, while the pump runs.
RESTLESS = "ACCURACY 0.00001\nTRIALS 1"


def restless_station():
    """A pump whose curve zigzags nearly flat and steep, on which Newton's method goes round."""
    curve = "duty 0 70\nduty 30 69.9\nduty 31 20\nduty 200 19.9"
    return station(more=LEVEL_CONTROLS).replace("duty 60 45", curve)


def test_an_unbalanced_step_has_no_power_and_no_cost():
    steps = simulate_extended_period(model(restless_station()))
    assert steps.is_unbalanced.any() and not steps.power[steps.is_unbalanced].any()
    day = Replay(model(restless_station()), OperatingRules(), (), Progress()).day()
    assert not (day.is_balanced or day.feasible)
    assert any("could not balance" in found.message for found in day.violations)
    assert day.energy == pytest.approx(day.pumped * 9.81 * 41 / 3600 / 0.75, rel=0.1)


def test_the_present_operation_of_van_zyl_is_solved_again_until_it_balances(shared):
    """The library for Windows leaves the step at 7:00 unbalanced, at 5e9 kW."""
    text = (shared / "operation" / "van_zyl" / "network.inp").read_text("utf-8")
    day = Replay(model(text), OperatingRules(), (), Progress()).day()
    assert day.is_balanced and day.cost == pytest.approx(410.92, abs=0.006)
