"""One run of a batch, and the record that lets a later batch skip it."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...engine.disk.access import can_read
from ...engine.jobs.registry import find_job
from ...engine.model.errors import MissingDependencyError, WaterwrightError
from ...engine.model.progress import Progress
from ...engine.model.setting_names import naming_settings
from ...engine.model.text import language, set_language, tr
from ...engine.model.version import version
from ...engine.optimize.kernel_cache import MODE_VARIABLE, WAIT
from ...files.folder import check_folder, remove_scratch_folders
from ...files.outcome import remove_results, result_names, run_job
from ...files.ownership import SUMMARY
from ...files.sources import source_files
from .manifest import BatchRun

FINGERPRINT_FILE, LOG_FILE = "inputs.sha256", "log.txt"
DONE, INFEASIBLE, BAD_INPUT, FAULT, NOT_RUN = "done", "infeasible", "bad input", "error", "not run"
SIDECARS = {
    ".shp": (".dbf", ".prj", ".cpg", ".DBF", ".PRJ"),
    ".tab": (".dat", ".map", ".DAT", ".MAP"),
    ".gpkg": (".gpkg-wal",),
    ".tif": (".tif.aux.xml", ".tfw"),
    ".asc": (".prj",),
}


@dataclass(frozen=True)
class BatchRecord:
    """How one run ended, which makes its row in the batch's summary table."""

    name: str
    status: str
    message: str | None = None
    summary: dict[str, Any] = field(default_factory=dict)


class _BatchLog(Progress):
    def __init__(self) -> None:
        self.lines: list[str] = []

    def info(self, message: str) -> None:
        self.lines.append(message)

    def warn(self, message: str) -> None:
        self.lines.append(tr("Warning: {message}", message=message))


def fingerprint(run: BatchRun) -> str:
    """Hash all that a run's results depend on: version, language, settings and input files."""
    job = find_job(run.command)
    facts = [version(), language(), run.command, run.given]
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode())
    for path in source_files(job, run.given):
        for part in _files_of(path):
            status = part.stat()
            digest.update(_digest(part, status.st_size, status.st_mtime_ns))
    return digest.hexdigest()


def _files_of(path: Path) -> list[Path]:
    """List the files of a data set, with sidecars such as a shapefile's attribute table."""
    beside = [path.with_suffix(suffix) for suffix in SIDECARS.get(path.suffix.lower(), ())]
    parts = sorted(path.iterdir()) if path.is_dir() else [path, *beside]
    return [part for part in parts if can_read(part) and part.is_file()]


@lru_cache(maxsize=64)
def _digest(path: Path, size: int, changed: int) -> bytes:
    """Hash a file. The hash is cached by size and time, since every run may name one large DEM."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.digest() if size else b""


def finished_record(run: BatchRun, run_fingerprint: str, out: Path) -> BatchRecord | None:
    """Return a run's record if its folder holds complete results with this fingerprint."""
    folder = out / run.name
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        whole = all((folder / name).exists() for name in summary["files"])
        if not whole or (folder / FINGERPRINT_FILE).read_text("ascii") != run_fingerprint:
            return None
        failure = summary["failure"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return BatchRecord(run.name, INFEASIBLE if failure else DONE, failure, summary)


def perform_run(run: BatchRun, run_fingerprint: str, out: Path, locale: str) -> BatchRecord:
    """Do one run and write its folder. A failure is returned, so that the other runs go on."""
    set_language(locale)
    os.environ[MODE_VARIABLE] = WAIT  # a provisional design would be kept when the batch is resumed
    folder, log = out / run.name, _BatchLog()
    try:
        job = find_job(run.command)
        inputs = source_files(job, run.given)
        check_folder(folder, [*result_names(job), LOG_FILE, FINGERPRINT_FILE], inputs)
        remove_results(folder, inputs)
        remove_scratch_folders(folder)
        with naming_settings(run.as_column):
            outcome = run_job(job, run.given, log)
            extra = {
                LOG_FILE: "\n".join([*log.lines, ""]).encode(),
                FINGERPRINT_FILE: run_fingerprint.encode(),
            }
            replace(outcome, files={**outcome.files, **extra}).write(folder)
    except WaterwrightError as error:
        status = FAULT if isinstance(error, MissingDependencyError) else BAD_INPUT
        return BatchRecord(run.name, status, str(error))
    except Exception as error:
        return BatchRecord(run.name, FAULT, repr(error))
    return finished_record(run, run_fingerprint, out) or BatchRecord(
        run.name, FAULT, tr("Its results were removed.")
    )
