"""The installer with real pip. Of QGIS it needs only the wrapper of PyQt, so Wine runs it."""

import importlib
import sys
from pathlib import Path

import pytest
from tooling.wheels import lacking, need, records, unpack, wheel, wheels

from waterwright.engine.model.errors import CancelledError, MissingDependencyError
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.requirements import REQUIREMENTS, Need
from waterwright.plugin.installer import interpreter
from waterwright.plugin.installer.install import WITHOUT, PackageSource, install
from waterwright.processing_provider import packages

__all__ = ["need", "wheels"]  # fixtures
pytestmark = pytest.mark.slow


@pytest.mark.skipif(sys.platform != "win32", reason="the tests of the dialog do as much")
def test_a_package_is_installed_and_then_replaced_by_a_later_one(wheels, need):
    wheel(wheels, "ww_solver", "1.0", "numpy", "ww_part")
    wheel(wheels, "ww_part", "1.0")
    install(PackageSource(wheels), Progress())
    assert importlib.import_module("ww_solver").__version__ == "1.0"
    del sys.modules["ww_solver"]
    need("ww_solver", "2.0")
    wheel(wheels, "ww_solver", "2.0", "ww_part")
    install(PackageSource(wheels), Progress())
    assert records("added") == ["ww_part-1.0", "ww_solver-2.0"] and lacking() == []


def test_an_optional_package_that_is_not_to_be_had_is_a_warning(wheels, need, monkeypatch):
    need("ww_speed", "1", Need.OPTIONAL)
    monkeypatch.setitem(WITHOUT, "ww_speed", WITHOUT["numba"])
    wheel(wheels, "ww_solver", "1.0")
    progress, warnings = Progress(), []
    progress.warn = warnings.append
    install(PackageSource(wheels), progress)
    assert lacking(Need.ALWAYS, Need.OPTIONAL) == ["ww_speed"]
    assert "ww_speed" in warnings[0]


def test_cancelling_installs_nothing(wheels):
    wheel(wheels, "ww_solver", "1.0")
    progress = Progress()
    progress.cancelled = lambda: True
    with pytest.raises(CancelledError):
        install(PackageSource(wheels), progress)
    assert lacking() == ["ww_solver"]


def test_packages_chosen_for_another_numpy_are_not_used(wheels, tmp_path):
    unpack(packages.folder() / "added", "ww_solver", "1.0")
    packages.activate()
    assert lacking() == []
    unpack(tmp_path / "qgis", "numpy", "98.0")
    packages.activate()
    assert "numpy has changed" in packages.refusal(["ww_solver"])


@pytest.mark.parametrize("is_whole", [True, False])
def test_the_packages_of_the_first_release_are_taken_over_only_if_whole(wheels, tmp_path, is_whole):
    unpack(tmp_path / "plugin", "ww_solver", "1.0")
    sys.path.append(str(tmp_path / "plugin"))
    importlib.import_module("ww_solver")
    if not is_whole:
        (tmp_path / "plugin" / "ww_solver" / "__init__.py").unlink()
    packages.activate()
    assert records("added") == (["ww_solver-1.0"] if is_whole else [])
    assert lacking() == ([] if is_whole else ["ww_solver"])


def test_every_optional_package_has_a_warning():
    assert {name for name, each in REQUIREMENTS.items() if each.need is Need.OPTIONAL} == {*WITHOUT}


@pytest.mark.parametrize(
    ("qgis", "prefix", "python"),
    [
        ("bin/qgis-ltr-bin.exe", "apps/Python312", "apps/Python312/python.exe"),
        ("Library/bin/qgis.exe", ".", "python.exe"),
        ("Contents/MacOS/QGIS", "Contents/MacOS", "Contents/MacOS/bin/python3"),
        ("Contents/MacOS/QGIS", "Contents/Frameworks", "Contents/MacOS/python3.12"),
    ],
)
def test_python_is_found_where_the_executable_is_qgis(tmp_path, qgis, prefix, python):
    for name in (qgis, python):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = interpreter.candidates(tmp_path / qgis, [tmp_path / prefix], "3.12")
    assert found == [tmp_path / python]


def test_a_python_that_cannot_start_is_an_error_that_names_it(tmp_path):
    with pytest.raises(MissingDependencyError, match="no-python"):
        interpreter.run(Path(tmp_path / "no-python"), [], {}, Progress())
