"""Finding and running QGIS's own Python: on Windows and macOS, sys.executable is QGIS itself."""

from __future__ import annotations

import os
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QProcess, QProcessEnvironment

from ...engine.model.errors import MissingDependencyError
from ...engine.model.progress import Progress
from ...engine.model.text import tr

POLL_MILLISECONDS = 100
LINES_IN_ERROR = 15


def candidates(executable: Path, prefixes: Sequence[Path], version: str) -> list[Path]:
    """List the interpreters found where OSGeo4W, conda, macOS and Linux keep one, best first."""
    names = ("python.exe", "python3.exe", f"python{version}", "python3", "python")
    folders = [place for prefix in prefixes for place in (prefix, prefix / "bin")]
    folders += [executable.parent, executable.parent / "bin"]
    found = [executable] if executable.name.lower().startswith("python") else []
    found += [folder / name for folder in folders for name in names]
    return [path for path in dict.fromkeys(found) if path.is_file()]


def find_python() -> Path:
    """Return an interpreter of the version that QGIS embeds, or raise `MissingDependencyError`."""
    version = sysconfig.get_python_version()
    prefixes = [Path(sys.prefix), Path(sys.exec_prefix), Path(sys.base_prefix)]
    for path in candidates(Path(sys.executable), prefixes, version):
        try:
            probe = "import sysconfig; print(sysconfig.get_python_version())"
            if version in run(path, ["-c", probe], {}, Progress()):
                return path
        except MissingDependencyError:
            continue
    raise MissingDependencyError(
        tr(
            "QGIS's Python {version} was not found under {folder}. "
            "Install the packages by hand, as the manual's page on installing describes.",
            version=version,
            folder=sys.prefix,
        )
    )


def run(
    python: Path, arguments: Sequence[str], variables: Mapping[str, str], progress: Progress
) -> list[str]:
    """Run Python with QGIS's packages on its path, and log and return the lines that it prints."""
    environment = QProcessEnvironment.systemEnvironment()
    search = [*filter(os.path.isabs, sys.path), variables.get("PYTHONPATH", "")]
    fixed = {"PYTHONPATH": os.pathsep.join(filter(None, search)), "PYTHONIOENCODING": "utf-8"}
    for name, value in {**variables, **fixed}.items():
        environment.insert(name, value)
    process = QProcess()
    process.setProcessEnvironment(environment)
    process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
    process.start(str(python), ["-u", *arguments])
    if not process.waitForStarted():
        raise MissingDependencyError(f"{python}: {process.errorString()}")
    process.closeWriteChannel()  # so that a prompt for a password fails instead of waiting
    lines = _follow(process, progress)
    if process.exitStatus() != QProcess.ExitStatus.NormalExit or process.exitCode():
        raise MissingDependencyError("\n".join(lines[-LINES_IN_ERROR:]) or process.errorString())
    return lines


def _follow(process: QProcess, progress: Progress) -> list[str]:
    lines = []
    running = True
    while running:
        if progress.cancelled():
            process.kill()
            process.waitForFinished()
            progress.check()
        process.waitForFinished(POLL_MILLISECONDS)
        running = process.state() != QProcess.ProcessState.NotRunning
        while process.canReadLine() or (not running and process.bytesAvailable()):
            lines.append(bytes(process.readLine()).decode("utf-8", "replace").rstrip())
            progress.info(lines[-1])
    return lines
