"""The batch command: many runs from one manifest, which can be resumed."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from ...engine.jobs.registry import find_job
from ...engine.model.errors import NAMES_SHOWN, InputError
from ...engine.model.problem import cores
from ...engine.model.setting_names import as_keyword, naming_settings
from ...engine.model.table import Row, Table
from ...engine.model.text import language, mark, tr
from ...engine.tables.settings import setting_name, unknown_names
from ...files.folder import check_writable, remove_scratch_folders, staging_file
from ...files.ownership import is_on_record, refuse_users_files
from ...files.sources import InputFile, source_files
from ..arguments import CommandParser
from ..command import ExitCode
from ..console import Console
from . import pools, worker
from .manifest import SETTINGS, SUMMARY_TABLE, BatchRun, read_manifest
from .worker import BatchRecord

# Worst first: the batch exits with the code of its worst run.
EXIT_CODES = {
    worker.FAULT: ExitCode.FAULT,
    worker.BAD_INPUT: ExitCode.BAD_INPUT,
    worker.INFEASIBLE: ExitCode.INFEASIBLE,
    worker.DONE: ExitCode.DONE,
}


def batch_command(words: Sequence[str], console: Console) -> ExitCode:
    """Do the runs of a manifest that are not yet done, and write a table of them all."""
    arguments = _parser().read(words)
    if arguments.workers < 1:
        raise InputError(tr("--workers must be at least 1."))
    manifest, out = InputFile.parse(arguments.manifest), Path(arguments.out).expanduser().absolute()
    runs = read_manifest(manifest, _parse_shared_settings(arguments.set), console)
    inputs = {path for run in runs for path in source_files(find_job(run.command), run.given)}
    check_writable(out, [SUMMARY_TABLE], {manifest.path, *inputs})
    if is_on_record(out / SUMMARY_TABLE) or not _is_batch_table(out / SUMMARY_TABLE):
        refuse_users_files(out, [SUMMARY_TABLE])
    _check_independent(runs, inputs, out)

    records, tasks = _resume(runs, out, console)
    # Written now, so that a kill does not leave the last batch's figures.
    _write_table(runs, records, out, is_checked=True)
    remove_scratch_folders(out)
    if arguments.scheduler:
        results = pools.on_dask(tasks, arguments.scheduler, console)
    else:
        results = pools.on_this_machine(tasks, arguments.workers, console)
    try:
        for record in results:
            records[record.name] = record
            if record.message:
                console.warn(f"{record.name}: {record.message}")
            counts = {"done": len(records), "all": len(runs)}
            console.update(len(records) / len(runs), tr("{done} of {all} runs ended.", **counts))
    finally:
        try:
            _write_table(runs, records, out)
        except InputError as error:  # as when it was opened to see how far the batch had come
            advice = tr("The runs that ended are saved. Start the batch again to write its table.")
            raise InputError(*error.messages, advice) from error
    return _report_totals([record.status for record in records.values()], out, console)


def _parser() -> CommandParser:
    parser = CommandParser(
        "batch",
        "MANIFEST [...] --out DIR",
        tr("Runs each row of a manifest. Started again, it does only what is left or changed."),
    )
    parser.add(
        "manifest",
        "MANIFEST",
        tr("A CSV file or spreadsheet with the column name, and one for each input or setting."),
    )
    parser.add("--out", "DIR", tr("The folder for the results."), required=True)
    text = tr("A value for every row that leaves it empty. It can be repeated.")
    parser.add("--set", "NAME=VALUE", text, action="append", default=[])
    text = tr("How many runs go at once. By default, one a core.")
    parser.add("--workers", "N", text, type=int, default=cores())
    text = tr("A Dask scheduler to run on. Its workers must see the same files.")
    parser.add("--scheduler", "ADDRESS", text)
    return parser


def _parse_shared_settings(pairs: Sequence[str]) -> dict[str, object]:
    if malformed := [pair for pair in pairs if "=" not in pair]:
        raise InputError(tr("--set takes NAME=VALUE, not “{text}”.", text=malformed[0]))
    shared = {setting_name(name): value for name, value in (pair.split("=", 1) for pair in pairs)}
    with naming_settings(as_keyword):
        if faults := unknown_names(shared, SETTINGS):
            raise InputError(*faults)
    return dict(shared)


def _is_batch_table(path: Path) -> bool:
    """Know a batch's table by its header, since release 0.1.0 kept no record of writing it."""
    try:
        header = path.read_bytes().partition(b"\r\n")[0].split(b",")
    except OSError:
        return False
    return header[:2] == [b"name", b"status"] and header[-1] == b"message"


def _check_independent(runs: Sequence[BatchRun], inputs: Collection[Path], out: Path) -> None:
    """Refuse a run that reads another's results, which might be those of an earlier batch."""
    folders = {(out / run.name).resolve(): run.name for run in runs}
    text = mark(
        "The input {path} is in the folder where the run {name} puts its results. Runs go in no "
        "order, so give each stage a manifest of its own, or change --out."
    )
    producers = ((path, folders.get(path.resolve().parent)) for path in sorted(inputs))
    if faults := [tr(text, path=path, name=name) for path, name in producers if name]:
        raise InputError(*faults[:NAMES_SHOWN])


def _resume(
    runs: Sequence[BatchRun], out: Path, console: Console
) -> tuple[dict[str, BatchRecord], list[pools.Task]]:
    """Return the records of the runs that are up to date, and a task for each of the others."""
    records, tasks = {}, []
    for run in runs:
        console.check()
        run_fingerprint = worker.fingerprint(run)
        if record := worker.finished_record(run, run_fingerprint, out):
            records[run.name] = record
            remove_scratch_folders(out / run.name)  # it may have been killed after its last move
        else:
            tasks.append((run, run_fingerprint, out, language()))
    console.info(
        tr("Runs to do: {left}. Already done: {done}.", left=len(tasks), done=len(records))
    )
    return records, tasks


def _write_table(
    runs: Sequence[BatchRun], ended: Mapping[str, BatchRecord], out: Path, is_checked: bool = False
) -> None:
    from ...engine.outputs.csv_file import csv_bytes

    records = (ended.get(run.name) or BatchRecord(run.name, worker.NOT_RUN) for run in runs)
    rows = [
        {"name": record.name, "status": record.status, "message": record.message}
        | {
            key: value
            for key, value in record.summary.items()
            if not isinstance(value, dict | list) and key not in ("name", "status", "failure")
        }
        for record in records
    ]
    columns = dict.fromkeys(key for row in rows for key in row if key != "message")
    table = Table(SUMMARY_TABLE, (*columns, "message"), tuple(map(Row, rows)))
    with staging_file(out / SUMMARY_TABLE, is_ours=is_checked) as staged:
        staged.write_bytes(csv_bytes(table))


def _report_totals(statuses: list[str], out: Path, console: Console) -> ExitCode:
    console.clear()
    print(
        tr(
            "Done: {done}. Rules not met: {infeasible}. Failed: {failed}. See {table}.",
            done=statuses.count(worker.DONE),
            infeasible=statuses.count(worker.INFEASIBLE),
            failed=statuses.count(worker.BAD_INPUT) + statuses.count(worker.FAULT),
            table=out / SUMMARY_TABLE,
        )
    )
    return next(code for status, code in EXIT_CODES.items() if status in statuses)
