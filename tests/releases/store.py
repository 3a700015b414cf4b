"""Store what this release writes, for every later one to read. Run it just before a release."""

import json
import os
import shutil
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(TESTS), str(TESTS.parent / "scripts")]
os.environ |= {"WATERWRIGHT_LANGUAGE": "en", "WATERWRIGHT_COMPILE": "wait"}

from layout.places import homes_along, points  # noqa: E402
from panel_driver import launch  # noqa: E402
from scheme.hills import design  # noqa: E402

from waterwright import api  # noqa: E402
from waterwright.engine.model.version import version  # noqa: E402

FIRST, RESOURCES = TESTS / "releases" / "0.1.0", TESTS.parent / "resources"


def keep(outcome, folder, scratch):
    """Keep what other jobs read, but no report or drawing."""
    assert not outcome.failure, outcome.failure
    folder.mkdir(parents=True)
    for path in outcome.write(scratch / folder.name):
        if path.suffix in (".csv", ".json", ".inp"):
            shutil.copy(path, folder)
        elif path.suffix == ".gpkg":
            pack(path, folder / "design.zip")


def pack(path, archive):
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_LZMA) as packed:
        packed.write(path, f"{archive.stem}.gpkg")


def store_design(release, scratch):
    given = {name: FIRST / "design" / f"{name}.csv" for name in ("pipes", "nodes", "catalogue")}
    preset = FIRST / "design" / "preset.ini"
    keep(api.size(**given, preset_file=preset, method="split"), release / "design", scratch)
    for path in (preset, given["catalogue"]):
        shutil.copy(path, release / "design")


def store_model(release, scratch):
    original = FIRST / "model" / "original.inp"
    keep(api.import_inp(original), release / "model", scratch)
    shutil.copy(original, release / "model")


def store_scheme(release, scratch):
    street = [(0, 0), (900, 0)]
    source = points((950, 40), id=["BH"], type=["borehole"], head_m=[80.0])
    homes = homes_along(*street, 12)
    outcome = design(scratch, [street], homes, lambda x, y: 190 - 0.09 * x + 0 * y, source)
    keep(outcome, release / "scheme", scratch)
    for name in ("prices.csv", "tank-costs.csv"):
        shutil.copy(RESOURCES / name, release / "scheme")
    bill = api.drawings(scratch / "scheme" / "design.gpkg", prices=RESOURCES / "prices.csv")
    (release / "scheme" / "bill.json").write_text(json.dumps({"cost": bill.summary["cost"]}))


def store_study(release, scratch):
    """The study that the panel's test makes in desktop QGIS, with what it then showed."""
    launch(TESTS / "in_qgis" / "panel_steps.py", scratch, SQLITE_BUSY_TIMEOUT="100")
    (release / "study").mkdir()
    study, shown = scratch / "vila ação.gpkg", json.loads((scratch / "before.json").read_text())
    # QGIS writes its user's name and folders into a project.
    with closing(sqlite3.connect(study, isolation_level=None)) as database:
        database.executescript("DELETE FROM ww_documents WHERE file_name LIKE '%.qgz'; VACUUM")
    del shown["files"]["drawings/plan_project"]
    pack(study, release / "study" / "study.zip")
    (release / "study" / "shown.json").write_text(json.dumps(shown, indent=1))


if __name__ == "__main__":
    release = TESTS / "releases" / version()
    release.mkdir()
    shutil.copytree(RESOURCES / "presets", release / "presets")
    shutil.copy(RESOURCES / "models" / "design_from_lines.model3", release)
    for store in (store_design, store_model, store_scheme, store_study):
        with tempfile.TemporaryDirectory() as scratch:
            store(release, Path(scratch))
