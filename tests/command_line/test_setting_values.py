"""A setting means the same as a flag, as a keyword, in a manifest and in a preset."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from command_line.hamlet import PIPES, write_tables

from waterwright import api
from waterwright.cli.batch import pools, worker
from waterwright.cli.main import main
from waterwright.engine.jobs.registry import JOBS
from waterwright.engine.model.errors import InputError
from waterwright.engine.sizing.problem import build
from waterwright.engine.tables.settings import parse_setting, quantity_of

TABLES = {name: f"{name}.csv" for name in ("pipes", "nodes", "catalogue")}
OPTIONS = {option.name: option for job in reversed(JOBS) for option in job.options}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tables(Path())
    # Runs of a batch stay in this process, where they can be watched.
    monkeypatch.setattr(
        pools, "on_this_machine", lambda tasks, *_: (worker.perform_run(*task) for task in tasks)
    )


def as_flag(name):
    return "--" + name.replace("_", "-")


def as_header(name):
    return name.replace("_", " ").capitalize()


def by_flag(name, text):
    main(["size", *write_tables(Path()), f"{as_flag(name)}={text}", "--out", "out"])


def by_keyword(name, text):
    try:
        api.size(**TABLES, **{name: text})
    except InputError as error:
        print(error)


def by_manifest(name, text):
    header, row = ",".join(TABLES), ",".join(TABLES.values())
    Path("runs.csv").write_text(f'name,{header},{as_header(name)}\na,{row},"{text}"\n', "utf-8")
    main(["batch", "runs.csv", "--out", "out"])


def by_preset(name, text):
    Path("own.ini").write_text(f"{name} = {text}\n", "utf-8")
    by_flag("preset_file", "own.ini")


FRONTS = {by_flag: as_flag, by_keyword: str, by_manifest: as_header, by_preset: str}


@pytest.mark.parametrize("front", FRONTS)
@pytest.mark.parametrize(
    ("name", "text", "meaning"),
    [
        ("min_pressure", "150 kPa", 15.29574),
        ("min_pressure", "20PSI", 14.06139),
        ("min_pressure", "1,5 kgf/cm²", 15),
        ("min_pressure", "12,5", 12.5),
        ("min_pressure", "1.250", 1.25),
        ("max_swing", "10 ft", 3.048),
        ("max_velocity", "5 ft/s", 1.524),
        ("min_diameter", "2 in", 50.8),
        ("min_segment_length", "0,125 km", 125),
        ("fire_flow", "36 m3/h", 10),
        ("consumption", "0.15 m³/d", 150),
        ("demand_per_m", "2 L/s/km", 0.002),
        ("max_unit_loss", "10 m/km", 10),
        ("price_markup", "-7,5 %", -7.5),
        ("population", "1234,567", 1234.567),
        ("population", "1_000", 1000),
        ("population", "1,5e3", 1500),
        ("never_grow_downstream", "sim", True),
        ("never_grow_downstream", "Não", False),
        ("velocity_rule", "Power", "power"),
    ],
)
def test_a_value_means_the_same_in_every_front(front, name, text, meaning, monkeypatch):
    received = []

    def record(network, catalogue, settings, *_):
        received.append(settings.get(name, False))
        raise InputError("Far enough.")

    monkeypatch.setattr(build, "build_problem", record)
    front(name, text)
    assert received == [pytest.approx(meaning)]


@pytest.mark.parametrize("front", FRONTS)
@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("min_pressure", "3 L/s", "cannot be given in “L/s”. Use one of these units: m, kPa, psi"),
        ("min_pressure", "15 %", "cannot be given in “%”"),
        ("min_pressure", "15 /m", "cannot be given in “/m”"),
        ("min_segment_length", "3 kPa", "cannot be given in “kPa”"),
        ("max_head", "3 bar", "cannot be given in “bar”"),
        ("life", "3 kPa", "cannot be given in “kPa”. Use one of these units: years."),
        ("storeys", "3 m", "takes a number with no unit"),
        ("population", "1,250", "is unclear as “1,250”"),
        ("min_pressure", "1,250 kPa", "is unclear as “1,250 kPa”"),
        ("population", "1 250", "takes a number such as"),
        ("population", "1e999", "takes a number such as"),
        ("max_velocity", "0.02 ft/s", "must be at least 0.01 m/s, not 0.006096 m/s"),
        ("never_grow_downstream", "perhaps", "cannot be “perhaps”"),
    ],
)
def test_an_error_names_the_setting_as_the_front_does(front, name, text, said, capsys):
    front(name, text)
    assert f" {FRONTS[front](name)} {said}" in " " + "".join(capsys.readouterr())


@pytest.mark.parametrize("front", [by_flag, by_keyword, by_manifest])
def test_errors_found_during_a_run_name_settings_as_the_front_does(front, capsys):
    front("dem", "absent.tif")
    assert f" {FRONTS[front]('dem')}: there is no file" in " " + "".join(capsys.readouterr())
    Path("unclear.csv").write_text(PIPES.replace("1000", "1.000"))
    if front is by_flag:
        main(["size", "--pipes", "unclear.csv", "--nodes", "nodes.csv", "--out", "out"])
    else:
        Path("unclear.csv").replace("pipes.csv")
        front("decimal_mark", "auto")
    assert f"option ({FRONTS[front]('decimal_mark')})" in "".join(capsys.readouterr())


def test_a_negative_value_may_follow_its_flag():
    assert main(["size", *write_tables(Path()), "--price-markup", "-50,0%", "--out", "out"]) == 0
    whole = api.size(**TABLES).summary["cost"]
    assert json.loads(Path("out/summary.json").read_text())["cost"] == pytest.approx(whole / 2)


def test_every_option_takes_its_own_unit_and_each_unit_of_its_quantity():
    for option in (option for job in JOBS for option in job.options if option.unit):
        is_pressure = "pressure" in option.name or option.name in ("max_swing", "surge_allowance")
        assert (option.metres_of == "pressure") == is_pressure, option.name
        unbounded = replace(option, minimum=None, maximum=None)
        assert parse_setting(unbounded, f"7 {option.unit}") == 7
        if quantity := quantity_of(option):
            values = [parse_setting(unbounded, f"1 {unit.symbol}") for unit in quantity.units]
            assert 1 in values
            assert [value / values[0] for value in values] == pytest.approx(
                [unit.factor / quantity.units[0].factor for unit in quantity.units]
            )


def test_settings_that_no_preset_holds():
    assert parse_setting(OPTIONS["time_limit"], "2 min") == 120
    assert parse_setting(OPTIONS["dem_offset"], "-3 ft") == pytest.approx(-0.9144)
    assert parse_setting(OPTIONS["seed"], 7.0) == 7
    assert parse_setting(OPTIONS["plants"], ["A", 2]) == "A,2"
