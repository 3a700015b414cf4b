"""The generated functions of the Python API."""

import inspect
import subprocess
import sys
import typing

import generate_api
import pytest
from command_line.hamlet import LEAST_COST, write_tables

from waterwright import api
from waterwright.engine.jobs.registry import JOBS, find_job
from waterwright.engine.jobs.stored.record import STORED


def test_the_generated_module_is_up_to_date():
    is_current = generate_api.MODULE.read_text("utf-8") == generate_api.source()
    assert is_current, "run .venv/bin/python scripts/generate_api.py"


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.name)
def test_every_job_has_a_typed_and_documented_function(job):
    assert job.name in api.__all__, "import it in api.py"
    function = getattr(api, job.name)
    parameters, hints = inspect.signature(function).parameters, typing.get_type_hints(function)
    assert sorted(parameters) == sorted([*job.setting_names, "progress"])
    assert hints.keys() == {*parameters, "return"}
    for name, parameter in parameters.items():
        assert (parameter.kind is parameter.KEYWORD_ONLY) == (name != "network")
        assert f"\n    {name}: " in inspect.getdoc(function)
    for option in job.options:
        is_stored = "ignore_stored" in parameters and option.name in STORED
        assert parameters[option.name].default == (None if is_stored else option.default)
        if option.choices:
            literal, _ = typing.get_args(hints[option.name])
            assert set(typing.get_args(literal)) == set(dict(option.choices))
    assert find_job(job.name) is find_job(job.algorithm) is job


def test_an_unknown_keyword_is_reported_with_the_other_faults():
    with pytest.raises(api.InputError) as error:
        api.size("absent.inp", min_presure=15, seed=-1)
    assert error.value.messages == (
        "There is no setting min_presure. Did you mean min_pressure?",
        "seed must be at least 0, not -1.",
        "network: there is no file absent.inp. Check its name.",
    )


def test_none_is_unset_and_results_go_round_through_an_epanet_file(tmp_path):
    write_tables(tmp_path)
    tables = {name: tmp_path / f"{name}.csv" for name in ("pipes", "nodes", "catalogue")}
    unset = dict.fromkeys(find_job("size").setting_names)
    design = api.size(**unset | tables | {"min_pressure": 15})
    assert design.summary["cost"] == pytest.approx(LEAST_COST)
    exported = api.export_inp(pipes=design.frame("pipes"), nodes=design.frame("nodes"))
    exported.write(tmp_path / "out")
    assert api.import_inp(tmp_path / "out" / "design.inp").summary["pipes"] == 2
    with pytest.raises(api.InputError, match=r"Give write\(\) another folder"):
        design.write(tmp_path)


def test_importing_the_api_and_converting_a_unit_load_nothing_heavy():
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['numpy', 'pandas', 'pyproj']));"
        "from waterwright import api; from waterwright.files.sources import read_settings;"
        "from waterwright.engine.jobs.registry import find_job;"
        "read_settings(find_job('size'), {'min_pressure': '2 bar'})"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
