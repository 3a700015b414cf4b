"""The command that every job gets."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from pathlib import Path

from ..engine.jobs.job import Job
from ..engine.model.text import local_marks, tr
from ..files.outcome import Outcome, run_job
from ..files.settings import names_of
from ..files.sources import NETWORK
from .arguments import Parser
from .console import Console


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    CANCELLED = 130


def job_command(job: Job, words: Sequence[str], console: Console) -> Exit:
    network = "[NETWORK] " if NETWORK in names_of(job) else ""
    parser = Parser(job.command, f"{network}[...] --out DIR", tr(job.help))
    parser.add("--out", "DIR", tr("The folder for the results."), required=True)
    parser.add_job(job)
    arguments = parser.read(words)
    folder = Path(arguments.out).expanduser()
    given = {name: getattr(arguments, name) for name in names_of(job)}
    outcome = run_job(job, given, console, folder)
    return conclude(job, outcome, outcome.write(folder), console)


def conclude(job: Job, outcome: Outcome, written: Iterable[Path], console: Console) -> Exit:
    """Headline values go to standard output, and nothing else does."""
    console.clear()
    for value in job.values:
        if (figure := outcome.summary.get(value.key)) is not None:
            print(f"{tr(value.label)}: {_shown(figure)}")
    console.info(tr("Wrote {files}.", files=", ".join(map(str, written))))
    if outcome.failure is None:
        return Exit.DONE
    console.error(outcome.failure)
    return Exit.INFEASIBLE


def _shown(figure: object) -> str:
    if isinstance(figure, bool):
        return tr("yes") if figure else tr("no")
    if isinstance(figure, float):
        return local_marks(f"{figure:.2f}" if abs(figure) >= 100 else f"{figure:.4g}")
    return str(figure)
