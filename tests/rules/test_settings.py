"""From settings and presets to a problem."""

from dataclasses import replace

import pytest
from rules.schemes import Log, edit, line, problem

from waterwright.engine.hydraulics.limits import demands, pressure_limits
from waterwright.engine.jobs.design.options import DESIGN_OPTIONS
from waterwright.engine.model.economics import Economics
from waterwright.engine.model.errors import InputError
from waterwright.engine.model.network import Pipe
from waterwright.engine.model.rules import Rules, VelocityRule
from waterwright.engine.sizing.problem.presets import PRESETS, read_preset

MAIN = line(50.0, (20, 6), (10, 4), (10, 0))


def minimums(task, loading=0):
    return pressure_limits(task, task.loadings[loading])[0][1:]


def test_nothing_but_a_minimum_pressure_applies_by_default():
    task = problem(MAIN, **{option.name: option.default for option in DESIGN_OPTIONS})
    assert (task.rules, len(task.loadings), task.pumping) == (Rules(10.0), 1, None)
    basic = [option.name for option in DESIGN_OPTIONS if not option.advanced]
    assert basic == ["min_pressure", "max_velocity", "preset"]


def test_the_built_in_presets():
    (offered,) = (option.choices for option in DESIGN_OPTIONS if option.name == "preset")
    assert {name for name, _ in offered} == {"none", *(path.stem for path in PRESETS.iterdir())}
    brazil = problem(MAIN, preset="brazil").rules
    assert (brazil.min_pressure, brazil.max_static_pressure) == pytest.approx(
        (10.197, 40.789), abs=1e-3
    )
    assert (brazil.max_unit_loss, brazil.min_velocity, brazil.enforce_min_velocity) == (
        0.01,
        0.4,
        False,
    )
    tall = edit(MAIN, B={"storeys": 2}, C={"storeys": 3})
    assert minimums(problem(tall, preset="india")) == pytest.approx([7, 12, 17])
    portugal = problem(tall, preset="portugal")
    assert minimums(portugal) * 9.80665 == pytest.approx([140, 180, 220])
    assert portugal.rules.velocity_rule is VelocityRule.POWER
    fire = problem(edit(tall, A={"min_pressure": 7.0}), preset="us-fire-flow", fire_flow=30)
    assert minimums(fire, 1) * 9.80665 == pytest.approx([138] * 3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_setting_beats_an_own_preset_which_beats_a_built_in_one(tmp_path, encoding):
    own = tmp_path / "concessionária.ini"
    own.write_text(
        "# Pressão\r\nMIN_PRESSURE = 20 psi\r\nmax-unit-loss = 7,5\r\nmax_swing =\r\n", encoding
    )
    rules = problem(MAIN, preset_file=own, preset="brazil").rules
    assert (rules.min_pressure, rules.max_unit_loss, rules.min_velocity) == pytest.approx(
        (14.061, 0.0075, 0.4), rel=1e-4
    )
    assert problem(MAIN, preset_file=own, min_pressure=0).rules.min_pressure == 0
    assert problem(MAIN, preset="portugal", min_pressure=10).rules.min_pressure == 10
    assert (
        problem(MAIN, preset="portugal", velocity_rule="none").rules.velocity_rule
        is VelocityRule.NONE
    )


def test_every_fault_of_a_preset_is_named(tmp_path):
    own = tmp_path / "ours.ini"
    own.write_text(
        "min_presure = 5\nmax_velocity = -1\npopulation = 1,200\npreset = x\nlife = 3 kPa\n"
    )
    with pytest.raises(InputError) as error:
        problem(MAIN, preset_file=own)
    assert [message.split(":")[0] for message in error.value.messages] == [
        f"Preset ours.ini, line {n}" for n in range(1, 6)
    ]
    assert "Is it min_pressure?" in error.value.messages[0]


def test_population_is_spread_by_length_and_leaves_trunk_mains_out():
    network = edit(MAIN, p1={"demand_per_m": 0.0}, p3={"length": 3000.0}, C={"population": 432})
    task = problem(
        network,
        population=4320,
        consumption=200,
        peak_day_factor=1.2,
        peak_hour_factor=1.5,
        losses=25,
    )
    along = 4320 * 200 * 1.2 * 1.5 * 1.25 / 86_400
    expected = [0, 6 + along / 8, 4 + along / 2, along * 3 / 8 + along / 10]
    assert 1000 * demands(task, task.loadings[0]) == pytest.approx(expected)


def test_hydrants():
    def fires(**settings):
        task = problem(edit(MAIN, A={"fire_flow": 0.0}, B={"fire_flow": 0.03}), **settings)
        return {fire.fire_node: fire.fire_flow for fire in task.loadings[1:]}

    assert fires() == {"B": 0.03}
    assert fires(fire_flow=10) == {"B": 0.03, "C": 0.01}
    assert fires(fire_flow=10, hydrants="B") == {"B": 0.03}


def test_present_worth_is_the_sum_of_discounted_bills():
    for rise, interest in ((0.09, 0.1), (0.05, 0.05), (0.03, 0.0)):
        economics = Economics(0.7, 2100, 0.048, rise, interest, 20)
        bills = sum((1 + rise) ** (year - 1) / (1 + interest) ** year for year in range(1, 21))
        assert economics.present_worth == pytest.approx(bills)
        payments = sum(economics.capital_recovery / (1 + interest) ** y for y in range(1, 21))
        assert payments == pytest.approx(1)


def test_a_pump_price_adds_to_the_cost_of_head():
    pumping = problem(MAIN, head_cost=100, pump_price=500, efficiency=0.5).pumping
    assert pumping.price(0.01) == pytest.approx(100 + 500 * 9.81 * 0.01 / 0.5)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"min_pressure": 30, "max_pressure": 20},
            "minimum pressure of 30 m .* maximum pressure of 20 m",
        ),
        ({"min_pressure": 45, "preset": "brazil"}, "minimum pressure .* maximum static pressure"),
        ({"min_velocity": 2, "max_velocity": 1}, "minimum velocity .* maximum velocity"),
        ({"min_diameter": 400}, "minimum diameter .* catalogue"),
        ({"head_cost": 1, "tariff": 1}, "metre of pumping head .* tariff"),
        ({"head_cost": 1, "max_head": 30}, "highest source head of 30 m .* level of 50 m"),
        (
            {"demand_per_m": 1, "population": 1, "consumption": 1},
            "demand along pipes .* population",
        ),
        ({"population": 100}, "no consumption"),
        ({"efficiency": 70}, "no price"),
        ({"hydrants": "A, Z", "fire_flow": 5}, "hydrants Z are not junctions"),
        ({"free_sources": "A"}, "names A, but the sources are R"),
        ({"night_max_pressure": 50}, "night demand"),
    ],
)
def test_settings_that_cannot_hold_together(settings, words):
    with pytest.raises(InputError, match=words):
        problem(MAIN, **settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"peak_hour_factor": 2}, "no effect"),
        ({"preset": "us-fire-flow"}, "No fire is checked"),
        ({"tariff": 0.1, "interest": 0.1}, "For 10%"),
    ],
)
def test_a_setting_that_does_not_do_what_it_seems_to_is_warned_of(settings, words):
    log = Log()
    problem(MAIN, log=log, **settings)
    assert len(log.warnings) == 1 and words in log.warnings[0]


@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_break_tank_on_a_loop_is_fed_the_shortest_way_however_it_was_drawn(is_reversed):
    pipes = (*MAIN.pipes, Pipe("4", "R", "C", 500))
    if is_reversed:
        pipes = tuple(replace(pipe, start=pipe.end, end=pipe.start) for pipe in pipes)
    posed = problem(edit(replace(MAIN, pipes=pipes), B={"outlet_pressure": 0.0})).network
    assert [{pipe.start, pipe.end} for pipe in posed.pipes[1:3]] == [{"A", "B_out"}, {"B", "C"}]


def test_a_break_tank_half_way_round_a_loop_is_refused():
    ring = replace(MAIN, pipes=(*MAIN.pipes, Pipe("4", "R", "C", 1000)))
    with pytest.raises(InputError, match="which way water passes .* node B"):
        problem(edit(ring, B={"outlet_pressure": 0.0}))


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ('min_pressure = "1.5 kgf/cm²"  # as the code says', 15),
        ("min_pressure = '15'; at the tap", 15),
        ("Min pressure (kPa): 147.1", 15),
        ("min_pressure_psi = 21.335", 15),
        ("min_pressure = “15 m.c.a.”", 15),
        ('min_diameter = 2 1/2"', 63.5),
        ("min_diameter = DN 63", 63),
        ("--min-diameter 63", 63),
        ("max_unit_loss = 1 ft/100 ft", 10),
        ("consumption = 55 lpcd", 55),
        ("consumption = 0,15 m³/hab.dia", 150),
        ("tariff = R$ 0,80/kWh", 0.8),
        ("life = 20 anos", 20),
        ('hydrants = "H#1; H#2"', "H#1; H#2"),
        ('hydrants = "A", "B"', "A, B"),
        ("hydrants = A; B  # two", "A; B"),
        ('never_grow_downstream = "yes"', True),
        ('velocity_rule = "linear"', "linear"),
    ],
)
def test_a_preset_takes_quotes_and_a_tables_units(tmp_path, line, value):
    (own := tmp_path / "own.ini").write_text(line, "utf-8")
    values = read_preset(own, {option.name: option for option in DESIGN_OPTIONS})
    assert list(values.values()) == [
        value if isinstance(value, str) else pytest.approx(value, rel=1e-4)
    ]
