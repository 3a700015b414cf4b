import configparser
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import package
import pytest
from command_line.hamlet import LEAST_COST, PRICES, write_layers

from waterwright.engine.model.requirements import HELD
from waterwright.engine.model.version import version

ROOT = Path(__file__).parents[2]
SYSTEM_PYTHON = "/usr/bin/python3"
PUBLISHER = {
    "PLUGIN_EMAIL": "someone@example.org",
    "PLUGIN_REPOSITORY": "https://example.org/my%20code",
    "PLUGIN_TRACKER": "https://example.org/issues",
    "PLUGIN_HOMEPAGE": "https://example.org",
}


def test_the_zip_is_one_plugin_folder_with_the_publishers_details(tmp_path):
    with zipfile.ZipFile(package.build(tmp_path, package.publisher(PUBLISHER))) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("waterwright/metadata.txt").decode())
    general = metadata["general"]
    for key in ("name", "qgisMinimumVersion", "description", "about", "version", "author"):
        assert general[key]
    assert general["repository"] == PUBLISHER["PLUGIN_REPOSITORY"]
    assert all(name.startswith("waterwright/") for name in names)
    for needed in ("LICENSE", "CHANGELOG.md", "__init__.py", "docs/install.md", general["icon"]):
        assert f"waterwright/{needed}" in names
    assert not [name for name in names if "/." in name or "pycache" in name or "/tests/" in name]


def test_the_changelog_starts_with_this_release():
    releases = re.findall(r"(?m)^## (\S+)", (ROOT / "CHANGELOG.md").read_text("utf-8"))
    assert releases[0] == version()


def test_publishers_details_are_never_invented_nor_half_given():
    assert package.publisher({}) == {}
    with pytest.raises(SystemExit, match="PLUGIN_TRACKER"):
        package.publisher(PUBLISHER | {"PLUGIN_TRACKER": "later"})


@pytest.mark.online
def test_desktop_qgis_goes_from_the_zip_to_a_design(tmp_path):
    package.build(tmp_path, {})
    old = ["--target", tmp_path / "old", "--no-deps", "pulp==2.9.0"]
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", *old], check=True)
    settings = tmp_path / "settings.ini"
    settings.write_text("[qgis]\ncheckVersion=false\nallowVersionCheck=false\n")
    environment = os.environ | {"FIRST_RUN": str(tmp_path), "PATH": "/usr/bin:/bin"}
    environment |= {"QT_QPA_PLATFORM": "xcb", "PYTHONPATH": str(tmp_path / "old")}
    command = [
        "xvfb-run",
        "-a",
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        tmp_path,
    ]
    command += [
        "--globalsettingsfile",
        settings,
        "--code",
        Path(__file__).with_name("first_run.py"),
    ]
    subprocess.run(command, env=environment, cwd=tmp_path, timeout=900, check=True)
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "error" not in seen, seen["error"] + seen.get("log", "")
    assert seen["started"] and Path(seen["plugin"]).is_relative_to(tmp_path)
    assert seen["before"][0] is False and "wntr" in seen["before"][1].lower()
    assert "pulp 2.9.0 is too old" in seen["before"][1] and "pulp" in seen["replacing"]
    assert {"highspy", "wntr"} <= set(seen["added"])
    assert not set(HELD) & {*seen["added"], *seen["replacing"]}
    assert seen["upgraded"] and seen["has_numba"]
    assert seen["notice"].startswith("Waterwright needs Python 4.0 or later")
    assert seen["after"][0] is True and seen["feasible"] is True


@pytest.mark.online
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip_installs_a_command_that_works_outside_the_checkout(tmp_path, origin):
    def run(*command):
        subprocess.run(command, cwd=tmp_path, check=True)

    if origin == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        run(SYSTEM_PYTHON, "-m", "venv", "env")
        run("env/bin/pip", "install", "--quiet", next(tmp_path.glob("*.whl")))
    else:  # and this time beside the system's own numpy
        run(SYSTEM_PYTHON, "-m", "venv", "--system-site-packages", "env")
        run("env/bin/pip", "install", "--quiet", f"git+{ROOT.as_uri()}")
    (tmp_path / "prices.csv").write_text(PRICES)
    size = ["env/bin/waterwright", "size", write_layers(tmp_path / "hamlet.gpkg"), "--out", "out"]
    run(*size)  # with the built-in catalogue
    run(*size, "--catalogue", "prices.csv", "--min-pressure", "15")
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["cost"] == pytest.approx(LEAST_COST, rel=0.001)
