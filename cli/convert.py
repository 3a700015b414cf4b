"""waterwright convert, which fronts both the import and the export of EPANET files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..engine.jobs.registry import find_job
from ..engine.model.errors import InputError
from ..engine.model.setting_names import NETWORK, as_flag
from ..engine.model.text import tr
from ..files.folder import check_folder, check_writable, staging_file
from ..files.outcome import Outcome, result_names, run_job
from ..files.ownership import is_on_record, refuse_users_files
from ..files.sources import is_layered, source_files
from .arguments import CommandParser
from .command import ExitCode, report_outcome
from .console import Console


def convert_command(words: Sequence[str], console: Console) -> ExitCode:
    """Import an EPANET file, export one, or both, as the input and --out call for."""
    importing, exporting = find_job("importinp"), find_job("exportinp")
    parser = CommandParser(
        "convert",
        "[NETWORK] [...] --out DIR|FILE.gpkg|FILE.inp",
        tr("Turns an EPANET file into layers, or layers into an EPANET file."),
    )
    text = tr("A folder for every result, or the one .gpkg or .inp file to write.")
    parser.add("--out", "PATH", text, required=True)
    parser.add_job(importing)
    parser.add_job(exporting)
    given = vars(parser.read(words))
    out = Path(given["out"]).expanduser()
    single = out.suffix.lower() if out.suffix.lower() in (".gpkg", ".inp") else None
    from_inp = given[NETWORK] is not None and not is_layered(Path(given[NETWORK]))
    if single == ".gpkg" and not from_inp:
        raise InputError(tr("Only an EPANET file converts to a GeoPackage. Give one as NETWORK."))

    jobs = [importing] if from_inp and single != ".inp" else []
    jobs += [exporting] if single != ".gpkg" else []
    used = {name for job in jobs for name in job.setting_names}
    for name in sorted({*importing.setting_names, *exporting.setting_names} - used):
        if given[name] is not None:
            console.warn(tr("{flag} has no effect on this conversion.", flag=as_flag(name)))
    inputs = [path for job in jobs for path in source_files(job, given)]
    if single:
        check_writable(out.parent, [out.name], inputs)
        if is_on_record(out):  # otherwise it may yet prove to be the same as the new file
            refuse_users_files(out.parent, [out.name])
    else:
        check_folder(out, dict.fromkeys(name for job in jobs for name in result_names(job)), inputs)
    outcomes: list[Outcome] = []
    for job in jobs:
        if outcomes and outcomes[0].summary["missing"]:
            console.warn(tr("The model is not finished, so only its layers are written."))
            break
        outcomes.append(run_job(job, {name: given[name] for name in job.setting_names}, console))
    outcome = replace(outcomes[0], files=outcomes[-1].files, inputs=outcomes[-1].inputs)
    written = [_write_file(outcome, out)] if single else outcome.write(out)
    return report_outcome(jobs[0], outcome, written, console)


def _write_file(outcome: Outcome, path: Path) -> Path:
    with staging_file(path) as staged:
        if path.suffix.lower() == ".gpkg":
            from ..files.geopackage import write_geopackage

            write_geopackage(outcome.tables, staged)
        else:
            (content,) = (data for name, data in outcome.files.items() if name.endswith(".inp"))
            staged.write_bytes(content)
    return path
