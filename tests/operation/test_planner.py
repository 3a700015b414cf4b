from itertools import combinations

import numpy as np
import pytest
from operation.pumping_station import (
    LEVEL_CONTROLS,
    Log,
    epanet_cost,
    epanet_report,
    model,
    station,
)

from waterwright.engine.model.errors import CancelledError, InputError
from waterwright.engine.model.operation import (
    LinkRule,
    NodeRule,
    OperatingRules,
    OperationObjective,
)
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.operation.planner import PlanningGoals, plan_operation
from waterwright.engine.operation.replay import Replay


def plan(text, log=None, goals=None, search_settings=None, **rules):
    return plan_operation(model(text), OperatingRules(**rules), goals, search_settings, log)


def starts(settings):
    return (np.diff((settings > 0).astype(int), axis=0) > 0).sum(axis=0)


def test_pumps_at_night_and_epanet_agrees_on_both_costs(tmp_path):
    text = station(more=LEVEL_CONTROLS)
    result = plan(text)
    assert result.day.feasible
    assert result.schedule.settings[:7].sum() >= 3
    assert result.day.cost < 0.9 * result.present.cost
    assert result.day.cost == pytest.approx(epanet_cost(result.inp, tmp_path), abs=0.006)
    assert result.present.cost == pytest.approx(epanet_cost(text.encode(), tmp_path), abs=0.006)
    assert "WARNING" not in epanet_report(result.inp, tmp_path)
    (tank,) = result.day.tanks
    assert tank.level[-1] >= tank.level[0] - 5e-4
    assert tank.level.min() > 0


def test_matches_brute_force_with_one_start(monkeypatch):
    monkeypatch.undo()
    text, rules = station(diameter=22), OperatingRules(max_starts=1)
    costs = []
    for stop, start, end in combinations(range(25), 3):
        if not 8 <= stop + end - start <= 9:  # fewer hours cannot refill the tank
            continue
        speeds = " ".join(str(int(hour < stop or start <= hour < end)) for hour in range(24))
        fixed = text.replace("HEAD duty", "HEAD duty PATTERN on")
        fixed = fixed.replace("[PATTERNS]", f"[PATTERNS]\non {speeds}")
        day = Replay(model(fixed), rules, [2], Log()).day()
        costs += [day.cost] if day.feasible else []
    assert plan(text, max_starts=1).day.cost == pytest.approx(min(costs), rel=1e-3)


def test_like_pumps_take_turns_to_keep_their_starts():
    prices = [0.1, 0.1, 0.9, 0.9] * 6
    result = plan(station(pumps=2, demand=25, diameter=14, prices=prices), max_starts=2)
    assert result.day.feasible
    assert starts(result.schedule.settings).tolist() == [2, 2]
    assert [pump.starts for pump in result.day.pumps] == [2, 2]


def test_minimum_pressure_and_reserve_hold_the_tank_up():
    free = plan(station(level=4))
    assert free.day.tanks[0].level.min() < 2.5
    by_pressure = plan(station(level=4), nodes={"Town": NodeRule(min_pressure=32.5)})
    assert by_pressure.day.feasible
    assert by_pressure.day.lowest_pressure.pressure >= 32.499
    by_reserve = plan(station(level=4), tank_reserve=0.55)
    assert by_reserve.day.feasible
    assert by_reserve.day.tanks[0].level.min() >= 2.749
    assert free.day.cost < by_pressure.day.cost


def test_velocity_limit_keeps_two_pumps_from_running_together():
    text = station(pumps=2, demand=35, diameter=30)
    assert plan(text).schedule.settings.sum(axis=1).max() == 2
    limited = plan(text, max_velocity=1.2)
    assert limited.day.feasible
    assert limited.schedule.settings.sum(axis=1).max() == 1


def test_variable_speed_keeps_its_range_and_head_limit(tmp_path):
    rule = LinkRule(min_speed=0.88, max_speed=1.1, max_head=45.5)
    result = plan(station(), links={"P1": rule})
    (pump,) = result.day.pumps
    running = pump.speed[pump.speed > 0]
    assert result.day.feasible
    assert 0.88 - 1e-9 <= running.min() < running.max() <= 1.1 + 1e-9
    assert pump.head.max() <= 45.501
    assert result.day.cost == pytest.approx(epanet_cost(result.inp, tmp_path), abs=0.006)


US_UNITS = {
    "Town 10 20": "Town 32.808399 317.00463",
    "T 40 2.5 0 5 16": "T 131.233596 8.2021 0 16.404199 52.493438",
    "1000 300": "3280.8399 11.811024",
    "500 250": "1640.41995 9.84252",
    "duty 60 45": "duty 951.01388 147.637795",
    "LPS": "GPM",
}


def test_us_units_give_the_same_plan():
    text = station()
    for metric, customary in US_UNITS.items():
        text = text.replace(metric, customary)
    metric, customary = plan(station()), plan(text)
    assert customary.day.cost == pytest.approx(metric.day.cost, rel=2e-3)
    assert customary.day.tanks[0].max_level == pytest.approx(5)
    assert b"GPM" in customary.inp


@pytest.mark.parametrize(
    "times",
    [
        "Duration 0",
        "Duration 72:00\nReport Timestep 6:00\nHydraulic Timestep 2:00\nPattern Timestep 2:00",
        "Hydraulic Timestep 0:25\nPattern Start 7:00\nStart ClockTime 7:05 AM",
    ],
)
def test_any_time_steps(times, tmp_path):
    result = plan(station(more=f"[TIMES]\n{times}"))
    assert result.day.feasible
    assert set(range(25)) <= set(result.day.tanks[0].hours)
    assert result.day.pumps[0].speed == pytest.approx(result.schedule.settings[:, 0])
    assert result.day.cost == pytest.approx(epanet_cost(result.inp, tmp_path), abs=0.006)


def test_logs_the_controls_that_it_replaces_and_keeps_the_rest():
    more = f"""[PIPES]
spare T Town 500 100 120{LEVEL_CONTROLS}
LINK spare CLOSED AT TIME 3
[RULES]
RULE night
IF SYSTEM CLOCKTIME < 6 AM
THEN PUMP P1 STATUS IS OPEN
RULE reopen
IF PUMP P1 FLOW > 9999
THEN PIPE spare STATUS IS OPEN
"""
    log = Log()
    result = plan(station(more=more).replace("HEAD duty", "HEAD duty PATTERN use"), log)
    assert "replaces: LINK P1 OPEN IF NODE T BELOW 2.6" in log
    assert "replaces: RULE night" in log
    assert "replaces: PUMP P1 PATTERN use" in log
    assert "keeps: LINK spare CLOSED AT TIME 3" in log
    assert b"RULE reopen" in result.inp
    assert b"RULE night" not in result.inp
    assert b"BELOW 2.6" not in result.inp
    assert result.day.feasible
    assert (np.abs(result.day.flow[:, result.link_ids.index("spare")]) > 1e-5).sum() == 3


def test_pipe_that_switches_with_a_pump_is_planned_with_it():
    more = f"[PIPES]\nspare T Town 500 100 120{LEVEL_CONTROLS}LINK spare OPEN IF NODE T ABOVE 3.5"
    assert set(plan(station(more=more)).schedule.links) == {"P1", "spare"}


def test_pump_that_is_not_planned_keeps_its_controls():
    result = plan(station(pumps=2, more=LEVEL_CONTROLS), links={"P1": LinkRule(planned=False)})
    assert result.schedule.links == ("P2",)
    assert b"BELOW 2.6" in result.inp
    assert result.day.feasible


def test_names_the_hour_and_the_tank_when_no_plan_exists():
    day = plan(station(demand=90)).day
    first = day.violations[0]
    assert (first.kind, first.node) == ("low_tank", "T")
    assert "Tank T runs down" in first.message
    (tank,) = day.tanks
    assert f"hour {int(tank.hours[(tank.level < 0.001).argmax()])} " in first.message


def test_names_the_node_whose_pressure_cannot_be_met():
    first = plan(station(), min_pressure=50).day.violations[0]
    assert (first.kind, first.node) == ("low_pressure", "Town")
    assert "hour 0 (00:00)" in first.message


def test_a_tank_that_runs_empty_fails_even_where_epanet_is_silent():
    # A second source keeps the town supplied, so EPANET has nothing to warn of.
    more = "[RESERVOIRS]\nB 38\n[PIPES]\nback B Town 10 300 120 0 CV\n[STATUS]\nP1 CLOSED"
    present = Replay(model(station(more=more)), OperatingRules(), (), Log()).day()
    assert present.violations[0].kind == "low_tank"


def test_without_a_tariff_it_pumps_the_least_volume():
    log = Log()
    result = plan(station().replace("Global Price 1", ""), log)
    assert "no tariff" in log
    assert result.day.feasible
    assert result.day.objectives[OperationObjective.ENERGY] == pytest.approx(result.day.pumped)
    assert result.day.pumped < 1.13 * 20 * 3.6 * 23.2


def test_a_charge_on_peak_power_spreads_the_pumping():
    text = station(pumps=2, demand=35, diameter=30, more="[ENERGY]\nDemand Charge 20")
    day = plan(text).day
    assert day.peak_power < 45
    assert day.cost == pytest.approx(sum(p.cost.sum() for p in day.pumps) + 20 * day.peak_power)


def test_volume_curve():
    text = station(more="[CURVES]\nbowl 0 0\nbowl 2 200\nbowl 5 1200")
    result = plan(text.replace("5 16 0", "5 16 0 bowl"))
    (tank,) = result.day.tanks
    volume = np.interp(tank.level, [0, 2, 5], [0, 200, 1200])
    assert result.day.feasible
    mean = ((volume[1:] + volume[:-1]) / 2 * np.diff(tank.hours)).sum() / 24
    assert result.day.objectives[OperationObjective.STORAGE] == pytest.approx(mean, rel=1e-3)


def valve_zone(kind, setting):
    text = station().replace("outlet T Town", "outlet T Up")
    text = text.replace("J1 0 0", "J1 0 0\nUp 10 0")
    return text.replace("[END]", f"[VALVES]\nV Up Town 200 {kind} {setting}")


@pytest.mark.parametrize(("kind", "setting"), [("PRV", 28), ("TCV", 5), ("PBV", 1)])
def test_valves_bring_pressure_down_to_the_minimum(kind, setting):
    goals = PlanningGoals({OperationObjective.PRESSURE: 1.0})
    result = plan(valve_zone(kind, setting), goals=goals, min_pressure=18)
    town = result.day.pressure[:, result.node_ids.index("Town")]
    assert result.day.feasible
    assert town.min() >= 17.999
    assert town.mean() < 19


def test_reducing_valve_is_left_alone_without_a_minimum_pressure():
    log = Log()
    assert plan(valve_zone("PRV", 28), log).schedule.links == ("P1",)
    assert "Reducing valves V keep" in log


def test_network_without_tanks():
    text = station().replace("T 40 2.5 0 5 16 0", "").replace("J1 0 0", "J1 0 0\nT 0 0")
    result = plan(text, min_speed=0.5, min_pressure=20)
    assert result.day.feasible
    assert result.day.pressure[:, result.node_ids.index("Town")].max() < 20.5


def test_same_seed_same_plan_and_progress_only_rises():
    log, text = Log(), station(pumps=2, demand=30)
    first, second = (
        plan(text, log, search_settings=SearchSettings(3)),
        plan(text, search_settings=SearchSettings(3)),
    )
    assert first.inp == second.inp
    assert log.fractions == sorted(log.fractions)
    assert len(set(log.fractions)) > 4


NO_TIME = SearchSettings(time_limit=1e-3)


def test_no_time_still_gives_a_replayed_plan():
    result = plan(station(), search_settings=NO_TIME)
    assert result.replays == 2
    assert result.schedule.settings.shape == (24, 1)


def narrow_tank():
    """An hour's pumping overflows it and an hour's rest empties it, but level controls cope."""
    text = station(diameter=3, more=LEVEL_CONTROLS)
    return text.replace("0 5 3 0", "0 5 3 0 * YES")


def test_the_present_operation_is_kept_where_no_hourly_plan_holds(tmp_path):
    log = Log()
    result = plan(narrow_tank(), log, search_settings=NO_TIME)
    assert result.day.feasible
    assert (result.schedule.links, result.replaced, len(result.kept)) == ((), (), 2)
    assert "The plan replaces:" not in log
    (pump,) = result.day.pumps  # it runs for part of every hour, at about 61 L/s
    assert pump.hours == pytest.approx(result.day.pumped / (3.6 * 61), rel=0.05)
    assert result.day.cost == pytest.approx(epanet_cost(result.inp, tmp_path), abs=0.006)


@pytest.mark.parametrize(
    "rules", [{"max_starts": 3}, {"links": {"P1": LinkRule(max_speed=0.95)}}], ids=str
)
def test_but_not_where_it_breaks_a_limit_of_the_plan(rules):
    result = plan(narrow_tank(), search_settings=NO_TIME, **rules)
    assert result.schedule.links == ("P1",)
    assert not result.day.feasible


def test_a_pump_that_the_file_shuts_is_off_until_a_control_starts_it(tmp_path):
    text = station(more="[STATUS]\nP1 CLOSED\n[CONTROLS]\nLINK P1 OPEN AT TIME 5")
    present = Replay(model(text), OperatingRules(), (), Log()).day()
    assert present.pumps[0].speed[:7].tolist() == [0, 0, 0, 0, 0, 1, 1]
    assert present.pumps[0].starts == 1
    assert present.cost == pytest.approx(epanet_cost(text.encode(), tmp_path), abs=0.006)


def test_the_present_operation_may_not_pump_against_a_full_tank():
    present = Replay(model(station()), OperatingRules(), (), Log()).day()
    assert [(violation.kind, violation.link) for violation in present.violations] == [
        ("pump_stalled", "P1")
    ]


def test_the_present_operation_is_held_to_the_limit_on_starts():
    present = Replay(model(narrow_tank()), OperatingRules(max_starts=3), (), Log()).day()
    (violation,) = present.violations
    assert (violation.kind, violation.link) == ("too_many_starts", "P1")
    assert violation.amount == present.pumps[0].starts - 3 > 0


def test_a_trade_off_with_no_time_says_that_it_is_incomplete():
    log, goals = (
        Log(),
        PlanningGoals(trade_off=(OperationObjective.STORAGE, OperationObjective.ENERGY)),
    )
    plan_operation(model(station()), None, goals, SearchSettings(time_limit=1e-3), log)
    assert "cut short the search for 11 of the 11 weights" in log


def test_cancel():
    class Cancelling(Log):
        def cancelled(self):
            return len(self.fractions) > 2

    with pytest.raises(CancelledError):
        plan(station(pumps=2), Cancelling())


def test_bad_goals_are_reported_together():
    with pytest.raises(InputError) as caught:
        plan(station(), goals=PlanningGoals({}), plants=("T",), min_pressure=30, max_pressure=20)
    assert len(caught.value.messages) == 3


def test_nothing_to_plan():
    with pytest.raises(InputError, match="no pump or control valve"):
        plan(station(pumps=0).replace("[PIPES]", "[PIPES]\nfeed S J1 10 300 120"))
