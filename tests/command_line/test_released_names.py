"""Every input, option and choice of release 0.1.0 still works as a flag and as a keyword."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from waterwright import api
from waterwright.cli.main import main
from waterwright.engine.jobs import registry
from waterwright.engine.jobs.job import Result

RELEASED = json.loads(Path(__file__).with_name("names_in_0.1.0.json").read_text())
pytestmark = pytest.mark.parametrize("algorithm", RELEASED)


def as_flags(algorithm, given):
    out = {"importinp": "out.gpkg", "exportinp": "out.inp"}.get(algorithm, "out")
    words = [RELEASED[algorithm]["command"], "--out", out]
    for name, value in given.items():
        flag = "--" + name.replace("_", "-")
        words += [value] if name == "network" else [flag] if value is True else [flag, str(value)]
    return words


def as_keywords(algorithm, given):
    return getattr(api, registry.find_job(algorithm).name)(**given)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_input_is_looked_for(algorithm, capsys):
    given = {name: f"absent-{name}.x" for name in RELEASED[algorithm]["inputs"]}
    assert main(as_flags(algorithm, given)) == 2
    with pytest.raises(api.InputError) as error:
        as_keywords(algorithm, given)
    for said in (capsys.readouterr().err, str(error.value)):
        assert all(f"there is no file {path}" in said for path in given.values())


def example(option, promised, turn):
    kind, *choices = promised.split()
    if choices:
        return choices[turn % len(choices)]
    if kind in ("number", "integer"):
        return option.maximum or (option.minimum or 0) + 3
    return {"flag": True, "crs": "EPSG:31983"}.get(kind, "text")


def test_each_option_and_choice_reaches_the_job(algorithm, monkeypatch):
    job, received = registry.find_job(algorithm), []

    def record(request, progress):
        received.append(request.settings)
        return Result({}, files={file.name: b"" for file in job.files})

    inputs = tuple(replace(source, optional=True) for source in job.inputs)
    recording = replace(job, run=record, inputs=inputs)
    jobs = tuple(recording if each is job else each for each in registry.JOBS)
    monkeypatch.setattr(registry, "JOBS", jobs)
    monkeypatch.setattr("waterwright.cli.main.JOBS", jobs)
    network = {}
    if algorithm == "importinp":  # without it, `convert` only exports
        Path("a.inp").write_text("[JUNCTIONS]\nA 0\n[RESERVOIRS]\nR 9\n[PIPES]\n1 R A 9 99 130\n")
        network = {"network": "a.inp"}

    options = {option.name: option for option in job.options}
    released = RELEASED[algorithm]["options"]
    for turn in range(max(len(promised.split()) for promised in released.values())):
        given = {name: example(options[name], kind, turn) for name, kind in released.items()}
        received.clear()
        assert main(as_flags(algorithm, given | network)) == 0
        as_keywords(algorithm, given | network)
        api.run(algorithm, **given | network)
        assert len(received) == 3
        for settings in received:
            assert not given.get("crs") or "SIRGAS" in settings["crs"].wkt
            assert all(settings[name] == given[name] for name in given.keys() - {"crs"})
