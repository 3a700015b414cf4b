"""One run of a batch, and the record that lets a later batch skip it."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...engine.model.errors import MissingDependencyError, WaterwrightError
from ...engine.model.progress import Progress
from ...engine.model.text import language, set_language, tr
from ...engine.model.version import version
from ...files.folder import SCRATCH_PREFIX, SUMMARY
from ...files.outcome import run_job, withdraw
from ...files.settings import find_job
from ...files.sources import source_files
from .manifest import BatchRun

STAMP, LOG = "inputs.sha256", "log.txt"
DONE, INFEASIBLE, BAD_INPUT, FAULT, NOT_RUN = "done", "infeasible", "bad input", "error", "not run"
SIDECARS = {
    ".shp": (".dbf", ".prj", ".cpg", ".DBF", ".PRJ"),
    ".tab": (".dat", ".map", ".DAT", ".MAP"),
    ".gpkg": (".gpkg-wal",),
    ".tif": (".tif.aux.xml", ".tfw"),
    ".asc": (".prj",),
}


@dataclass(frozen=True)
class Record:
    name: str
    status: str
    message: str | None = None
    summary: dict[str, Any] = field(default_factory=dict)


class _Log(Progress):
    def __init__(self) -> None:
        self.lines: list[str] = []

    def info(self, message: str) -> None:
        self.lines.append(message)

    def warn(self, message: str) -> None:
        self.lines.append(tr("Warning: {message}", message=message))


def fingerprint(run: BatchRun) -> str:
    """Changes with the program's version, the language, a setting, or the content of an input."""
    job = find_job(run.command)
    facts = [version(), language(), run.command, run.given]
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode())
    for path in source_files(job, run.given):
        for part in _files_of(path):
            status = part.stat()
            digest.update(_digest(part, status.st_size, status.st_mtime_ns))
    return digest.hexdigest()


def _files_of(path: Path) -> list[Path]:
    """A shapefile's attributes, and a GeoPackage's latest edits, lie in files beside it."""
    beside = [path.with_suffix(suffix) for suffix in SIDECARS.get(path.suffix.lower(), ())]
    parts = sorted(path.iterdir()) if path.is_dir() else [path, *beside]
    return [part for part in parts if os.access(part, os.R_OK) and part.is_file()]


@lru_cache(maxsize=64)
def _digest(path: Path, size: int, changed: int) -> bytes:
    """Cached, since every run may name one large DEM."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.digest() if size else b""


def finished(run: BatchRun, stamp: str, out: Path) -> Record | None:
    folder = out / run.name
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        whole = all((folder / name).exists() for name in summary["files"])
        if not whole or (folder / STAMP).read_text() != stamp:
            return None
        failure = summary["failure"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return Record(run.name, INFEASIBLE if failure else DONE, failure, summary)


def perform(run: BatchRun, stamp: str, out: Path, locale: str) -> Record:
    """Never raises: one run's failure does not stop the rest."""
    set_language(locale)
    folder, log = out / run.name, _Log()
    try:
        job = find_job(run.command)
        for scratch in folder.glob(f"{SCRATCH_PREFIX}*"):  # of a run that was killed
            shutil.rmtree(scratch, ignore_errors=True)
        withdraw(folder, source_files(job, run.given))
        outcome = run_job(job, run.given, log, folder)
        extra = {LOG: "\n".join([*log.lines, ""]).encode(), STAMP: stamp.encode()}
        replace(outcome, files={**outcome.files, **extra}).write(folder)
    except WaterwrightError as error:
        status = FAULT if isinstance(error, MissingDependencyError) else BAD_INPUT
        return Record(run.name, status, str(error))
    except Exception as error:
        return Record(run.name, FAULT, repr(error))
    return finished(run, stamp, out) or Record(run.name, FAULT, tr("Its results were removed."))
