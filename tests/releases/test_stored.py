"""What each release wrote or accepted, read by today's code. A release's folder never changes."""

import json
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from inp.models import first_heads

from waterwright import api
from waterwright.engine.jobs.study.store import StudyStore
from waterwright.files.study import PYPROJ

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/design"))


def releases_with(folder):
    found = [release for release in RELEASES if (release / folder).exists()]
    return pytest.mark.parametrize("release", found, ids=lambda path: path.name)


def unpacked(archive, folder):
    with zipfile.ZipFile(archive) as packed:
        return packed.extract(f"{archive.stem}.gpkg", folder)


def stored(folder, *names):
    return {name: folder / f"{name}.csv" for name in names}


@releases_with("design")
def test_results_are_read_again_as_the_same_design(release):
    folder = release / "design"
    then = json.loads((folder / "summary.json").read_text())
    now = api.check(**stored(folder, "pipes", "nodes"), preset_file=folder / "preset.ini")
    assert now.summary["feasible"]
    assert now.summary["cost"] == pytest.approx(then["cost"])
    assert not now.tables["problems"].rows  # a changed head would be one


@releases_with("design")
def test_a_preset_and_a_catalogue_give_the_same_design_columns_and_keys(release):
    folder = release / "design"
    then = json.loads((folder / "summary.json").read_text())
    tables = stored(folder, "pipes", "nodes", "catalogue")
    now = api.size(**tables, preset_file=folder / "preset.ini", method="split")
    assert now.summary["cost"] == pytest.approx(then["cost"])
    assert then.keys() <= {*now.summary, "failure", "files", "checksums"}
    for name, path in stored(folder, "pipes", "nodes", "segments", "problems").items():
        header = path.read_text("utf-8-sig").splitlines()[0]
        assert set(header.split(",")) <= set(now.tables[name].columns)


@releases_with("model")
def test_an_imported_model_is_exported_whole(release):
    folder = release / "model"
    tables = stored(folder, "pipes", "nodes", "pumps", "valves", "epanet")
    (exported,) = api.run("exportinp", **tables).files.values()
    original = (folder / "original.inp").read_bytes()
    assert first_heads(exported) == pytest.approx(first_heads(original), abs=1e-3)
    assert all(word in exported for word in (b"tide", b"speeds", b"[RULES]", b"GPM"))


@releases_with("presets")
def test_copies_of_the_presets_are_still_understood(release):
    tables = stored(release / "design", "pipes", "nodes")
    for preset in (release / "presets").iterdir():
        lines = [line for line in preset.read_text("utf-8").splitlines() if line[:1].isalpha()]
        settings = api.check(**tables, preset_file=preset).summary["settings"]
        assert {line.split("=")[0].strip() for line in lines} & settings.keys()


@releases_with("scheme")
def test_a_scheme_holds_its_week_and_is_billed_as_before(release, tmp_path):
    folder = release / "scheme"
    design = unpacked(folder / "design.zip", tmp_path)
    then = json.loads((folder / "summary.json").read_text())
    for now in (
        api.check(design),
        api.check(**stored(folder, "pipes", "nodes", "pumps", "valves", "epanet")),
    ):
        assert now.summary["feasible"], now.failure
        assert now.summary["pipe_cost"] == pytest.approx(then["pipe_cost"])
        assert now.summary["lowest_pressure_m"] == pytest.approx(
            then["lowest_pressure_m"], abs=0.01
        )
    bill = api.drawings(design, prices=folder / "prices.csv").summary["cost"]
    assert bill == pytest.approx(json.loads((folder / "bill.json").read_text())["cost"])


@releases_with("study")
def test_a_study_opens_with_all_that_the_panel_showed(release, tmp_path):
    path = Path(unpacked(release / "study" / "study.zip", tmp_path))
    shown = json.loads((release / "study" / "shown.json").read_text())
    content = StudyStore(path, PYPROJ).read()
    assert [[each.name, each.settings] for each in content.scenarios] == shown["scenarios"]
    assert {key: len(each.content) for key, each in content.scenario.documents.items()} == {
        key: size for key, (size, _) in shown["files"].items()
    }
    counts = sorted(len(layer.table.rows) for layer in content.layers.values())
    assert Counter(counts) >= Counter(count for count, _ in shown["layers"].values())
    now = api.check(path)
    assert now.summary["feasible"], now.failure
    assert list(now.frame("pipes").ww_dn_mm) == shown["sizes"]
    pressures = list(map(float, shown["pressures"]))
    assert list(now.frame("nodes").ww_press_m) == pytest.approx(pressures, abs=0.01)
