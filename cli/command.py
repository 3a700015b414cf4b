"""The command that every job gets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from pathlib import Path

from ..engine.jobs.job import Job
from ..engine.model.setting_names import NETWORK
from ..engine.model.text import local_marks, tr
from ..files.outcome import Outcome, run_job
from .arguments import CommandParser
from .console import Console


class ExitCode(IntEnum):
    """The exit status of a command. Scripts depend on these numbers."""

    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    CANCELLED = 130


def job_command(job: Job, words: Sequence[str], console: Console) -> ExitCode:
    """Run a job with the arguments given, and write its results to the --out folder."""
    network = "[NETWORK] " if NETWORK in job.setting_names else ""
    parser = CommandParser(job.command, f"{network}[...] --out DIR", tr(job.help))
    parser.add("--out", "DIR", tr("The folder for the results."), required=True)
    parser.add_job(job)
    arguments = parser.read(words)
    folder = Path(arguments.out).expanduser()
    given = {name: getattr(arguments, name) for name in job.setting_names}
    outcome = run_job(job, given, console, folder)
    return report_outcome(job, outcome, outcome.write(folder), console)


def report_outcome(
    job: Job, outcome: Outcome, written: Iterable[Path], console: Console
) -> ExitCode:
    """Print the headline figures and return the exit code. Only they go to standard output."""
    console.clear()
    for value in job.values:
        if (figure := outcome.summary.get(value.key)) is not None:
            print(f"{tr(value.label)}: {_shown(figure)}")
    console.info(tr("Wrote {files}.", files=", ".join(map(str, written))))
    if outcome.failure is None:
        return ExitCode.DONE
    console.error(outcome.failure)
    return ExitCode.INFEASIBLE


def _shown(figure: object) -> str:
    if isinstance(figure, bool):
        return tr("yes") if figure else tr("no")
    if isinstance(figure, float):
        return local_marks(f"{figure:.2f}" if abs(figure) >= 100 else f"{figure:.4g}")
    return str(figure)
