"""What each release wrote or accepted, read by today's code. A release's folder never changes."""

import json
from pathlib import Path

import pytest
from inp.models import first_heads

from waterwright import api

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/design"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def stored(folder, *names):
    return {name: folder / f"{name}.csv" for name in names}


def test_results_are_read_again_as_the_same_design(release):
    folder = release / "design"
    then = json.loads((folder / "summary.json").read_text())
    now = api.check(**stored(folder, "pipes", "nodes"), preset_file=folder / "preset.ini")
    assert now.summary["feasible"]
    assert now.summary["cost"] == pytest.approx(then["cost"])
    assert not now.tables["problems"].rows  # a changed head would be one


def test_a_preset_and_a_catalogue_give_the_same_design_columns_and_keys(release):
    folder = release / "design"
    then = json.loads((folder / "summary.json").read_text())
    tables = stored(folder, "pipes", "nodes", "catalogue")
    now = api.size(**tables, preset_file=folder / "preset.ini", method="split")
    assert now.summary["cost"] == pytest.approx(then["cost"])
    assert then.keys() <= {*now.summary, "failure", "files"}
    for name, path in stored(folder, "pipes", "nodes", "segments", "problems").items():
        header = path.read_text("utf-8-sig").splitlines()[0]
        assert set(header.split(",")) <= set(now.tables[name].columns)


def test_an_imported_model_is_exported_whole(release):
    folder = release / "model"
    tables = stored(folder, "pipes", "nodes", "pumps", "valves", "epanet")
    (exported,) = api.run("exportinp", **tables).files.values()
    original = (folder / "original.inp").read_bytes()
    assert first_heads(exported) == pytest.approx(first_heads(original), abs=1e-3)
    assert all(word in exported for word in (b"tide", b"speeds", b"[RULES]", b"GPM"))
