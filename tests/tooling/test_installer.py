"""The installer's dialog, with real pip."""

import importlib
import sys

import numpy
import pytest
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QEventLoop, QTimer
from tooling.wheels import lacking, need, records, unpack, wheel, wheels

from waterwright.engine.model import installed
from waterwright.engine.model.progress import Progress
from waterwright.plugin.installer import dialog as dialog_module
from waterwright.plugin.installer.dialog import InstallerDialog, qgis_proxy
from waterwright.plugin.installer.install import PackageSource, install
from waterwright.processing_provider import packages

__all__ = ["need", "wheels"]  # fixtures
pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def without_compiling(qgis_app, monkeypatch):
    monkeypatch.setattr(dialog_module, "compile_in_background", lambda: None)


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

    assert records("added") == ["ww_part-1.0", "ww_solver-1.0"]
    assert sys.path[-1] == str(packages.folder() / "added")
    assert dialog.status.text() == "Waterwright is ready." and lacking() == []
    assert not dialog.install_button.isEnabled()


def test_a_failure_shows_pips_own_words_and_installs_nothing(wheels):
    wheel(wheels, "numpy", "99.0")
    wheel(wheels, "ww_solver", "2.0", "numpy>=99")
    dialog = InstallerDialog()
    finish(dialog, PackageSource(wheels))
    assert "failed" in dialog.status.text() and "needs a wheel" in dialog.status.text()
    assert f"numpy=={numpy.__version__}" in dialog.log.toPlainText()
    assert list(packages.root().iterdir()) == []
    assert dialog.install_button.isEnabled()


def test_unsuitable_packages_are_named_and_replaced_and_qgis_keeps_its_own(wheels, need, tmp_path):
    need("ww_solver", "1.10")
    need("ww_speed", "1", below="2", brings=("ww_part",))
    need("ww_ours", "2")
    for name, version in {"ww_solver": "1.9", "ww_speed": "2.0", "ww_part": "2.0"}.items():
        unpack(tmp_path / "qgis", name, version)
    unpack(packages.folder() / "added", "ww_ours", "1.0")
    packages.activate()
    importlib.import_module("ww_solver")  # as another plugin might have
    reason = packages.refusal(["ww_solver", "ww_speed"])
    assert "ww_solver 1.9 is too old: 1.10 or later" in reason and "Install packages" in reason
    assert "ww_speed 2.0 is newer than any that was tested" in reason
    wheel(wheels, "numpy", "99.0")
    wheel(wheels, "ww_solver", "3.0", "numpy>=99")
    wheel(wheels, "ww_solver", "1.10", "numpy")
    wheel(wheels, "ww_speed", "1.5", "ww_part<2")
    wheel(wheels, "ww_part", "1.0")
    wheel(wheels, "ww_ours", "2.0")

    dialog = InstallerDialog()
    finish(dialog, PackageSource(wheels))

    assert records("replacing") == ["ww_part-1.0", "ww_solver-1.10", "ww_speed-1.5"]
    assert records("added") == ["ww_ours-2.0"]
    assert installed.version_at(tmp_path / "qgis" / "ww_solver") == "1.9"
    assert "Restart QGIS" in dialog.status.text() and not dialog.install_button.isEnabled()
    del sys.modules["ww_solver"]
    assert importlib.import_module("ww_solver").__version__ == "1.10" and lacking() == []


def test_a_numpy_that_is_too_old_is_never_replaced(wheels, need, tmp_path):
    need("numpy", "99")
    unpack(tmp_path / "qgis", "ww_solver", "1.0")
    wheel(wheels, "numpy", "99.0")
    reason = packages.refusal([])
    assert f"numpy {numpy.__version__} is too old" in reason and "newer QGIS" in reason
    assert not InstallerDialog().install_button.isEnabled()
    install(PackageSource(wheels), Progress())
    assert list(packages.root().iterdir()) == []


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
