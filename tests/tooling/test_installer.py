"""The installer, with real pip, on a folder of small wheels made here."""

import importlib
import sys
import zipfile
from pathlib import Path

import numpy
import pytest
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QEventLoop, QTimer

from waterwright.engine.model import installed
from waterwright.engine.model.errors import CancelledError, MissingDependencyError
from waterwright.engine.model.progress import Progress
from waterwright.engine.model.requirements import REQUIREMENTS, Need, Requirement
from waterwright.plugin.installer import dialog as dialog_module
from waterwright.plugin.installer import interpreter
from waterwright.plugin.installer.dialog import InstallerDialog, qgis_proxy
from waterwright.plugin.installer.install import WITHOUT, PackageSource, install
from waterwright.processing_provider import packages

pytestmark = pytest.mark.slow


def wheel(folder, name, version, *requires):
    info = f"{name}-{version}.dist-info"
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    metadata += [f"Requires-Dist: {required}" for required in requires]
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        archive.writestr(f"{name}/__init__.py", f"__version__ = {version!r}")
        archive.writestr(f"{info}/METADATA", "\n".join(metadata))
        archive.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr(f"{info}/RECORD", "")


def unpack(folder, name, version):
    """Put a package in a folder, as another installer would have."""
    folder.mkdir(parents=True, exist_ok=True)
    wheel(folder, name, version)
    with zipfile.ZipFile(next(folder.glob(f"{name}-{version}-*.whl"))) as archive:
        archive.extractall(folder)
    (folder / f"{name}-{version}.dist-info" / "RECORD").write_text(f"{name}/__init__.py,,\n")
    importlib.invalidate_caches()


@pytest.fixture
def need(monkeypatch):
    return lambda *given, **more: monkeypatch.setitem(
        REQUIREMENTS, given[0], Requirement(*given, **more)
    )


@pytest.fixture
def wheels(tmp_path, monkeypatch, qgis_app, need):
    monkeypatch.setattr(packages, "root", lambda: tmp_path / "profile ação")
    monkeypatch.setattr(packages, "folder_in_plugin", lambda: tmp_path / "plugin")
    monkeypatch.setattr(sys, "path", [str(tmp_path / "qgis"), *sys.path])
    for name in REQUIREMENTS.keys() - {"numpy"}:
        monkeypatch.delitem(REQUIREMENTS, name)
    monkeypatch.setattr(dialog_module, "compile_in_background", lambda: None)
    need("ww_solver", "1.0")
    folder = tmp_path / "my wheels"
    folder.mkdir()
    yield folder
    sys.modules.pop("ww_solver", None)


def records(part):
    return sorted(path.stem for path in (packages.folder() / part).glob("*.dist-info"))


def lacking(*needs):
    return [each.name for each in packages.lacking(*needs)]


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
