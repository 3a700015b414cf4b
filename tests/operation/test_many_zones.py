import numpy as np
import pytest
from operation.hill_towns import hill_towns
from operation.pumping_station import epanet_cost, epanet_report, model

from waterwright.engine.model.operation import OperatingRules
from waterwright.engine.model.problem import SearchSettings
from waterwright.engine.operation import linearization, search
from waterwright.engine.operation.decision_variables import CandidateSchedule
from waterwright.engine.operation.neighbourhood import Neighbourhood
from waterwright.engine.operation.objective_evaluator import ENERGY
from waterwright.engine.operation.planner import plan_operation
from waterwright.engine.operation.surrogate import Surrogate


@pytest.fixture
def inspect(monkeypatch):
    """Calls a function in place of the search, while the network is open in EPANET."""

    def inspect(text, function):
        called = []

        def run(self, weights, progress):
            called.append(function(self._evaluator, self.successive, weights))

        monkeypatch.setattr(search.ScheduleSearch, "run", run)
        plan_operation(model(text))
        (result,) = called
        return result

    return inspect


def assert_holds(result, folder):
    assert result.day.feasible
    assert result.schedule.links
    assert "WARNING" not in epanet_report(result.inp, folder)
    assert result.day.cost == pytest.approx(epanet_cost(result.inp, folder), abs=0.006)
    for tank in result.day.tanks:
        assert tank.level[-1] >= tank.level[0] - 5e-4
        assert tank.level.min() > 0


@pytest.mark.parametrize("max_starts", [None, 2])
def test_local_search_alone_repairs_level_controls_in_many_zones(max_starts, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "_MOST_GROUPS", 3)
    monkeypatch.setattr(linearization, "_MOST_WORK", 0)
    result = plan_operation(model(hill_towns(5)), OperatingRules(max_starts=max_starts))
    assert "tank_not_refilled" in {violation.kind for violation in result.present.violations}
    assert_holds(result, tmp_path)
    assert max(pump.starts for pump in result.day.pumps) <= (max_starts or 24)
    price = result.day.cost / result.day.energy
    assert price < 0.9 * result.present.cost / result.present.energy


def test_all_the_methods_together_on_two_zones(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "_EFFORTS", (30,))
    monkeypatch.setattr(search, "_SIZE_PER_RESTART", 80)
    monkeypatch.setattr(search, "_MOST_WORK", 1)
    assert_holds(plan_operation(model(hill_towns(2)), None, None, SearchSettings(1)), tmp_path)


def test_a_day_of_pumping_against_full_tanks_is_cut_short_and_counts_as_infeasible(inspect):
    def always_on(evaluator, successive, weights):
        return evaluator.replay(evaluator.trials[1].plan)

    trial, day = inspect(hill_towns(5), always_on)
    assert len(day.time) < 1500  # the whole day takes more than 50,000 steps
    assert trial.violation > 0


def test_parallel_pumps_share_a_group_in_whatever_order_they_are_listed(inspect):
    lines = hill_towns(4).splitlines()
    first = lines.index("[PUMPS]") + 1
    lines[first : first + 9] = sorted(lines[first : first + 9])

    def names(evaluator, successive, weights):
        variables, ids = evaluator.variables, evaluator.system.link_ids
        pumps = [ids[variables.links[s.planned_indices[0]]] for s in variables.stations]
        return [{pumps[station] for station in group} for group in successive.groups]

    groups = inspect("\n".join(lines), names)
    for zone in range(4):
        assert any({f"A{zone}", f"B{zone}"} <= group for group in groups)


@pytest.mark.parametrize(("work", "step"), [(1e9, "1:00"), (1e9, "0:10"), (0, "1:00")])
def test_the_surrogate_predicts_what_epanet_finds(inspect, monkeypatch, work, step):
    monkeypatch.setattr(linearization, "_MOST_WORK", work)

    def compare(evaluator, successive, weights):
        plan, tanks = evaluator.trials[0].plan, len(evaluator.system.tanks)
        anchor, day = evaluator.replay(plan)
        surrogate = Surrogate(evaluator, successive.lineariser, weights)
        surrogate.use(successive.linearise(plan, day))
        surrogate.anchor(plan, day)
        rng = np.random.default_rng(0)
        running, positions = Neighbourhood(evaluator.variables, successive.groups, rng).draw(
            plan, 40
        )
        running[:, 0] = plan.running
        prediction = surrogate.predict(running, positions)
        savings = (prediction.objective[0] - prediction.objective) / weights[ENERGY]
        compared = 0
        for n, saving in enumerate(savings):
            trial, day = evaluator.replay(CandidateSchedule(running[:, n], positions[:, n]))
            if 0.05 < day.tank_levels.min() < day.tank_levels.max() < 4.95:
                compared += 1
                saved = anchor.objectives[ENERGY] - trial.objectives[ENERGY]
                assert saving == pytest.approx(
                    saved, rel=0.1, abs=0.002 * anchor.objectives[ENERGY]
                )
                short = ((day.tank_levels[0] - day.tank_levels[-1]) / 5).clip(0)
                assert prediction.shortfalls[n, :tanks] == pytest.approx(short, abs=0.04)
        return compared

    assert inspect(hill_towns(3, f"[TIMES]\nHydraulic Timestep {step}"), compare) >= 15
