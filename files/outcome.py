"""Running a job on files, and saving what it returns."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..engine.jobs.job import Job
from ..engine.model.garbage import collecting_rarely
from ..engine.model.installed import require_with_pip
from ..engine.model.progress import Progress
from ..engine.model.table import Geometry, Table
from ..engine.model.text import tr
from ..engine.outputs.completion import completed
from ..engine.outputs.feature_keys import with_unique_keys
from .folder import check_folder, earlier_files, staging_folder
from .ownership import CHECKSUMS, SUMMARY, checksum
from .sources import open_request, source_files

GEOPACKAGE = "design.gpkg"


@dataclass(frozen=True)
class Outcome:
    """What a job returned, held in memory.

    `summary` has the headline figures, `tables` the result tables by name, and `files` the report
    and other files as bytes by file name. `failure` says why no design or plan meets the rules, and
    is None if one does. `inputs` lists the files that were read, which `write` never overwrites.
    """

    summary: Mapping[str, Any]
    failure: str | None
    tables: Mapping[str, Table] = field(repr=False)
    files: Mapping[str, bytes] = field(repr=False)
    inputs: tuple[Path, ...] = field(repr=False)

    def frame(self, name: str) -> Any:
        """Return one of `tables` as a GeoDataFrame, or as a DataFrame if it has no geometry."""
        from .frames import to_frame

        return to_frame(with_unique_keys(self.tables[name]))

    @collecting_rarely()
    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Save everything, or nothing. Results of an earlier run in the folder are replaced.

        Raises `InputError` rather than replace a file that no run wrote, or that was changed since.
        """
        from ..engine.outputs.csv_file import csv_bytes

        folder = Path(folder).expanduser()
        contents = {f"{name}.csv": csv_bytes(table) for name, table in self.tables.items()}
        contents |= self.files
        drawn = any(table.geometry is not Geometry.NONE for table in self.tables.values())
        names = [*contents, *([GEOPACKAGE] if drawn else []), SUMMARY]
        check_folder(folder, names, self.inputs)
        with staging_folder(folder, earlier_files(folder, self.inputs, names)) as staged:
            for name, content in contents.items():
                (staged / name).write_bytes(content)
            if drawn:
                from .geopackage import write_geopackage

                write_geopackage(self.tables, staged / GEOPACKAGE)
            summary = {**self.summary, "failure": self.failure, "files": names}
            summary[CHECKSUMS] = {n: checksum(staged / n) for n in names if n != SUMMARY}
            text = json.dumps(_jsonable(summary), indent=2)
            (staged / SUMMARY).write_bytes(text.encode() + b"\n")
        return [folder / name for name in names]


@collecting_rarely()
def run_job(
    job: Job, given: Mapping[str, object], progress: Progress, folder: Path | None = None
) -> Outcome:
    """Open a job's inputs, parse its settings and run it. Nothing is written.

    Give the `folder` that the results will go to, to have it checked before the work starts.
    """
    require_with_pip(["numpy", *job.packages])
    from ..engine.jobs.runner import run  # needs those packages

    inputs = tuple(path.absolute() for path in source_files(job, given))
    file_names = {output.name: output.file_name for output in job.files}
    if folder is not None:
        check_folder(folder, result_names(job), inputs)
    with open_request(job, given) as request:
        result = run(job, request, progress)
    if left_out := [output.file_name for output in job.files if output.needs_qgis]:
        result = replace(result, summary={**result.summary, "needs_qgis": left_out})
        message = tr(
            "Only QGIS can make {files}. For those, run {title} in QGIS, or "
            "qgis_process run waterwright:{algorithm}.",
            files=", ".join(left_out),
            title=tr(job.title),
            algorithm=job.algorithm,
        )
        progress.warn(message)
    tables = {
        name: with_unique_keys(
            completed(table, request.tables), request.tables.get(table.extends or "")
        )
        for name, table in result.tables.items()
    }
    return Outcome(
        result.summary,
        result.failure,
        tables,
        {file_names[name]: content for name, content in result.files.items()},
        inputs,
    )


def result_names(job: Job) -> list[str]:
    """List every file that a job may write into a folder."""
    names = [f"{layer.name}.csv" for layer in job.layers]
    names += [file.file_name for file in job.files if not file.needs_qgis]
    return [*names, *([GEOPACKAGE] if job.layers else []), SUMMARY]


def remove_results(folder: Path, inputs: Sequence[Path]) -> None:
    """Remove the last run's results from the folder, all of them or none."""
    if stale := earlier_files(folder, inputs):
        with staging_folder(folder, stale):
            pass


def _jsonable(value: Any) -> Any:
    """Convert numpy's numbers to Python's, and NaN to None, since JSON has neither."""
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if hasattr(value, "tolist"):
        return _jsonable(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
