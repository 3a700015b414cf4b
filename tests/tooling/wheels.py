"""Small wheels for the installer, and a profile to install them in."""

import importlib
import sys
import zipfile

import pytest

from waterwright.engine.model.requirements import REQUIREMENTS, Requirement
from waterwright.processing_provider import packages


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
def wheels(tmp_path, monkeypatch, need):
    monkeypatch.setattr(packages, "root", lambda: tmp_path / "profile ação")
    monkeypatch.setattr(packages, "folder_in_plugin", lambda: tmp_path / "plugin")
    monkeypatch.setattr(sys, "path", [str(tmp_path / "qgis"), *sys.path])
    for name in REQUIREMENTS.keys() - {"numpy"}:
        monkeypatch.delitem(REQUIREMENTS, name)
    need("ww_solver", "1.0")
    folder = tmp_path / "my wheels"
    folder.mkdir()
    yield folder
    sys.modules.pop("ww_solver", None)


def records(part):
    return sorted(path.stem for path in (packages.folder() / part).glob("*.dist-info"))


def lacking(*needs):
    return [each.name for each in packages.lacking(*needs)]
