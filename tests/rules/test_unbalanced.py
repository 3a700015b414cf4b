"""A step that EPANET did not balance is neither passed nor priced, whatever code it came with."""

import ctypes
from dataclasses import replace

import pytest
from operation.pumping_station import LEVEL_CONTROLS, model, station

from waterwright import api
from waterwright.engine.epanet.codes import WarningCode
from waterwright.engine.epanet.extended_period import simulate_extended_period
from waterwright.engine.epanet.toolkit import Project
from waterwright.engine.model.network import Network
from waterwright.engine.model.operation import OperatingRules
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.model.progress import Progress
from waterwright.engine.operation.planner import plan_operation
from waterwright.engine.operation.replay import Replay
from waterwright.engine.outputs.operation.summary import operation_summary, saving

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


# A valve whose loss leaps at 30 L/s, so that Newton's method overshoots from either side.
RESTLESS = """
[RESERVOIRS]
Upper 60
Lower 40
[JUNCTIONS]
V1 0 0
V2 0 0
[PIPES]
in Upper V1 100 300 120
out V2 Lower 100 300 120
[VALVES]
V V1 V2 300 GPV leap
[CURVES]
leap 0 0
leap 30 1
leap 31 40
leap 200 41
"""


def restless_station():
    return station(more="TRIALS 1\nACCURACY 0.00001\n" + LEVEL_CONTROLS + RESTLESS)


def test_an_unbalanced_step_has_no_power_and_no_cost():
    steps = simulate_extended_period(model(restless_station()))
    assert steps.is_unbalanced.any() and not steps.power[steps.is_unbalanced].any()
    assert steps.pump_flow[steps.is_unbalanced].max() > 0.05
    day = Replay(model(restless_station()), OperatingRules(), (), Progress()).day()
    assert not (day.is_balanced or day.feasible)
    assert any("could not balance" in found.message for found in day.violations)


def test_a_step_of_the_present_operation_is_solved_again_but_not_one_of_a_plan():
    # The flow that EPANET first assumes round an idle ring only halves in each of its 11 trials.
    ring = "[JUNCTIONS]\nX 0 0\n[PIPES]\nto Town X 900 2000 120\nfro X Town 900 2000 120"
    document = model(station(more=f"TRIALS 1\nACCURACY 0.00001\n{ring}"))
    present, plan = (Replay(document, OperatingRules(), links, Progress()) for links in ((), [4]))
    assert plan.steps.is_unbalanced[0] and not present.steps.is_unbalanced[0]
    assert not plan.steps.hours[plan.steps.is_unbalanced].any()


def test_no_saving_is_claimed_against_a_present_operation_that_did_not_balance():
    operation = plan_operation(
        model(station(more=LEVEL_CONTROLS)), None, None, SearchSettings(0, 0.1)
    )
    assert operation.day.feasible and saving(operation) is not None
    present = Replay(model(restless_station()), OperatingRules(), (), Progress()).day()
    operation = replace(operation, present=replace(present, cost=1e9))
    summary = operation_summary(operation, Network((), ()))
    assert summary["present_cost"] is summary["saving"] is summary["saving_percent"] is None


def test_the_check_fails_a_period_that_did_not_balance_and_gives_it_no_water_age(tmp_path):
    (tmp_path / "restless.inp").write_text(restless_station(), "ascii")
    outcome = api.check(tmp_path / "restless.inp", hours=24, min_pressure=5)
    assert "could not balance" in outcome.failure
    assert all(row.values.get("ww_age_h") is None for row in outcome.tables["nodes"].rows)


def test_the_present_operation_of_van_zyl_is_solved_again_until_it_balances(shared):
    """The library for Windows leaves the step at 7:00 unbalanced, at 5e9 kW."""
    text = (shared / "operation" / "van_zyl" / "network.inp").read_text("utf-8")
    day = Replay(model(text), OperatingRules(), (), Progress()).day()
    assert day.is_balanced and day.cost == pytest.approx(410.92, abs=0.006)
