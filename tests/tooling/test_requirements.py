"""The list of packages, the check of their versions, and Pythons that are too old."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from waterwright.cli.main import main
from waterwright.engine.jobs.registry import JOBS
from waterwright.engine.model import installed
from waterwright.engine.model.requirements import REQUIREMENTS, wntr_for
from waterwright.plugin.old_python import advice

ROOT = Path(__file__).parents[2]
OLD_PYTHON_FILES = (
    "__init__.py",
    "engine/__init__.py",
    "engine/model/__init__.py",
    "engine/model/text.py",
    "plugin/__init__.py",
    "plugin/language.py",
    "plugin/old_python.py",
)


@pytest.mark.skipif(sys.version_info < (3, 11), reason="the script reads TOML")
def test_pyproject_has_the_listed_requirements():
    import requirements

    current = requirements.PYPROJECT.read_text("utf-8") == requirements.pyproject()
    assert current, "run .venv/bin/python scripts/requirements.py pyproject"


def test_jobs_need_only_listed_packages():
    assert {name for job in JOBS for name in job.packages} <= REQUIREMENTS.keys()


def test_wntr_follows_the_hosts_numpy():
    assert wntr_for("1.26.4") == "wntr>=1.3.2,<1.4"
    assert wntr_for("2.2.4") == "wntr>=1.4"


@pytest.mark.parametrize(
    ("files", "version"),
    [
        ({"PuLP-2.6.0.egg-info/PKG-INFO": "Name: PuLP\nVersion: 2.6.0+dfsg"}, "2.6.0+dfsg"),
        ({"PuLP-2.6.0.egg-info": "Metadata-Version: 1.1\nVersion: 2.6.0"}, "2.6.0"),
        ({f"pulp-{v}.dist-info/METADATA": f"Version: {v}" for v in ("3.9", "3.10")}, "3.10"),
        ({"pulp/version.py": "version = '3.3.0'"}, "3.3.0"),
        ({"pulp_tools-1.0.dist-info/METADATA": "Version: 1.0"}, None),
    ],
)
def test_a_version_is_read_from_the_records_that_installers_leave(tmp_path, files, version):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert installed.version_at(tmp_path / "pulp") == version


def test_the_command_names_a_package_that_is_too_old(tmp_path, monkeypatch, capsys):
    (tmp_path / "highspy").mkdir()
    (tmp_path / "highspy" / "__init__.py").touch()
    (tmp_path / "highspy-1.9.0.egg-info").write_text("Version: 1.9.0")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "highspy", raising=False)
    town = ROOT / "resources" / "sample" / "town.gpkg"
    assert main(["size", str(town), "--out", str(tmp_path / "out")]) != 0
    said = capsys.readouterr().err
    assert "highspy 1.9.0 is too old" in said and f'"{REQUIREMENTS["highspy"]}"' in said


def test_the_notice_of_an_old_python_is_written_in_its_grammar():
    for name in OLD_PYTHON_FILES:
        ast.parse((ROOT / name).read_text("utf-8"), feature_version=(3, 8))
    assert "QGIS 3.40 or later" in advice((3, 10), "win32")
    assert "Install QGIS 4" in advice((3, 10), "darwin")


def real_python(version):
    found = [*Path.home().glob(f".pyenv/versions/{version}.*/bin/python")]
    found += filter(None, [shutil.which(f"python{version}")])
    works = (each for each in found if not subprocess.call([each, "-V"], stdout=subprocess.DEVNULL))
    return next(works, None) or pytest.skip(f"there is no Python {version}")


@pytest.mark.parametrize("version", ["3.8", "3.9", "this one, which is given an old number"])
def test_on_an_old_python_the_plugin_loads_and_says_what_to_install(tmp_path, version):
    """These are the calls that qgis_process makes. Only the listed files are there to import."""
    for name in OLD_PYTHON_FILES:
        (tmp_path / "waterwright" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / "waterwright" / name)
    script = (
        "import waterwright; p = waterwright.classFactory(None); p.initProcessing(); p.unload()"
    )
    if version.startswith("3"):
        command = [real_python(version), "-S", "-c", script]
    else:
        script = f"import sys; sys.version_info = (3, 9); sys.path.insert(0, '.'); {script}"
        command = [sys.executable, "-S", "-c", script]
    environment = os.environ | {"PYTHONPATH": ""}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stderr.startswith("Waterwright needs Python 3.10 or later, and this QGIS has Python")
