"""The installer, with real pip, on a folder of small wheels made here."""

import sys
import zipfile
from pathlib import Path

import numpy
import pytest
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QEventLoop, QTimer

from waterwright.engine.model.errors import CancelledError, MissingDependencyError
from waterwright.engine.model.progress import Progress
from waterwright.plugin.installer import interpreter
from waterwright.plugin.installer.dialog import InstallerDialog, qgis_proxy
from waterwright.plugin.installer.install import PackageSource, install, wntr_for
from waterwright.processing_provider import packages

pytestmark = pytest.mark.slow


def wheel(folder, name, version, *requires):
    info = f"{name}-{version}.dist-info"
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    metadata += [f"Requires-Dist: {required}" for required in requires]
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr(f"{name}/__init__.py", "")
        archive.writestr(f"{info}/METADATA", "\n".join(metadata))
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")


@pytest.fixture
def wheels(tmp_path, monkeypatch, qgis_app):
    (tmp_path / "plugin ação").mkdir()
    monkeypatch.setattr(packages, "folder", lambda: tmp_path / "plugin ação" / "packages" / "tag")
    monkeypatch.setattr(packages, "REQUIRED", {"numpy": "numpy", "ww_solver": "ww_solver"})
    monkeypatch.setattr(packages, "OPTIONAL", {})
    monkeypatch.setattr(sys, "path", list(sys.path))
    folder = tmp_path / "my wheels"
    folder.mkdir()
    return folder


def finish(dialog, origin):
    loop, timer = QEventLoop(), QTimer(interval=50)
    timer.timeout.connect(lambda: dialog._worker or loop.quit())
    timer.start()
    dialog.start(origin)
    loop.exec()


def test_the_dialog_installs_the_newest_version_that_leaves_numpy_alone(wheels):
    wheel(wheels, "numpy", "99.0")
    wheel(wheels, "ww_solver", "2.0", "numpy>=99")
    wheel(wheels, "ww_solver", "1.0", "numpy", "ww_part")
    wheel(wheels, "ww_part", "1.0")
    dialog = InstallerDialog()
    assert dialog.install_button.isEnabled()

    finish(dialog, PackageSource(wheels))

    installed = sorted(path.name for path in packages.folder().glob("*.dist-info"))
    assert installed == ["ww_part-1.0.dist-info", "ww_solver-1.0.dist-info"]
    assert sys.path[-1] == str(packages.folder())
    assert dialog.status.text() == "Waterwright is ready." and packages.missing_for_plugin() == []
    assert not dialog.install_button.isEnabled()


def test_a_failure_shows_pips_own_words_and_installs_nothing(wheels):
    wheel(wheels, "numpy", "99.0")
    wheel(wheels, "ww_solver", "2.0", "numpy>=99")
    dialog = InstallerDialog()
    finish(dialog, PackageSource(wheels))
    assert "failed" in dialog.status.text() and "needs a wheel" in dialog.status.text()
    assert f"numpy=={numpy.__version__}" in dialog.log.toPlainText()
    assert list(packages.folder().parent.iterdir()) == []
    assert dialog.install_button.isEnabled()


def test_an_optional_package_that_is_not_to_be_had_is_a_warning(wheels, monkeypatch):
    monkeypatch.setattr(packages, "OPTIONAL", {"ww_speed": "ww_speed"})
    wheel(wheels, "ww_solver", "1.0")
    progress, warnings = Progress(), []
    progress.warn = warnings.append
    install(PackageSource(wheels), progress)
    assert packages.missing(["ww_solver", "ww_speed"]) == ["ww_speed"]
    assert "ww_speed" in warnings[0]


def test_cancelling_installs_nothing(wheels):
    wheel(wheels, "ww_solver", "1.0")
    progress = Progress()
    progress.cancelled = lambda: True
    with pytest.raises(CancelledError):
        install(PackageSource(wheels), progress)
    assert packages.missing_for_plugin() == ["ww_solver"]


def test_wntr_follows_the_hosts_numpy():
    assert wntr_for("1.26.4").endswith("<1.4")
    assert wntr_for("2.2.4") == "wntr>=1.4"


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


def test_a_python_that_cannot_start_is_an_error_that_names_it(qgis_app, tmp_path):
    with pytest.raises(MissingDependencyError, match="no-python"):
        interpreter.run(Path(tmp_path / "no-python"), [], {}, Progress())


def test_qgis_proxy_is_passed_on(qgis_app):
    settings = QgsSettings()
    assert qgis_proxy() is None
    given = {"Enabled": True, "Type": "HttpProxy", "Host": "localhost", "Port": "3128"}
    for key, value in (given | {"User": "a", "Password": "b@c"}).items():
        settings.setValue(f"proxy/proxy{key}", value)
    try:
        assert qgis_proxy() == "http://a:b%40c@localhost:3128"
    finally:
        settings.remove("proxy")
