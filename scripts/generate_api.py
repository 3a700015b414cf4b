"""Write api_jobs.py, the typed functions of the Python API, from the jobs' declarations."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Collection, Iterator
from pathlib import Path

from waterwright.engine.jobs.job import Input, InputKind, Job
from waterwright.engine.jobs.registry import JOBS
from waterwright.engine.jobs.stored.record import STORED
from waterwright.engine.model.option import Option, OptionKind
from waterwright.engine.model.setting_names import NETWORK

MODULE = Path(__file__).resolve().parents[1] / "api_jobs.py"
WIDTH = 100
HEADER = '''\
"""A typed function for each job. Import them from `waterwright.api`.

Made by scripts/generate_api.py. Edit the jobs in engine/jobs, then run it.
"""

from __future__ import annotations

from typing import Literal

from .api_run import FilePath, TableSource, TextOrList, reports_unknown_keywords, run
from .engine.model.progress import Progress
from .files.outcome import Outcome

# fmt: off
'''
TYPES = {
    OptionKind.NUMBER: "float | str",
    OptionKind.INTEGER: "int | str",
    OptionKind.FLAG: "bool",
    OptionKind.TEXT: "TextOrList",
    OptionKind.COLUMN: "str",
    OptionKind.CRS: "str | int",
    OptionKind.POINT: "str | tuple[float, float]",
}


def literal(value: object) -> str:
    """Write a value as Python source, with double quotes."""
    return json.dumps(value) if isinstance(value, str) else repr(value)


def wrapped(text: str, indent: int, hanging: int = 0) -> list[str]:
    """Break a paragraph into lines, of which all but the first are `hanging` further in."""
    return textwrap.wrap(
        text,
        WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + hanging),
        break_on_hyphens=False,
    )


def entry(name: str, text: str) -> list[str]:
    """Write one named item of a docstring's section."""
    return wrapped(f"{name}: {text}".replace("\\", "\\\\"), 8, 4)


def parameter(declared: Input | Option, stored: Collection[str] = ()) -> list[str]:
    """Write the lines of a signature that declare one input or option."""
    if isinstance(declared, Input):
        kind = "TableSource" if declared.kind is InputKind.TABLE else "FilePath"
        return [f"    {declared.name}: {kind} | None = None,"]
    # The default itself would count as given, and override a stored setting.
    default = None if declared.name in stored else declared.default
    start, end = f"    {declared.name}: ", f" | None = {literal(default)},"
    if declared.kind is not OptionKind.CHOICE:
        return [start + TYPES[declared.kind] + end]
    choices = ", ".join(literal(value) for value, _ in declared.choices)
    if len(line := f"{start}Literal[{choices}]{end}") <= WIDTH:
        return [line]
    return [f"{start}Literal[", *wrapped(choices, 8), f"    ]{end}"]


def description(declared: Input | Option) -> str:
    """Describe an input or an option, with its unit, choices, range and default."""
    if isinstance(declared, Input):
        return f"{declared.label}. {declared.help}" + ("" if declared.optional else " Required.")
    unit = f" ({declared.unit})" if declared.unit else ""
    sentences = [f"{declared.label}{unit}.", declared.help]
    if declared.choices:
        choices = ", ".join(f"{literal(value)} ({label})" for value, label in declared.choices)
        sentences.append(f"One of {choices}.")
    if declared.minimum is not None and declared.maximum is not None:
        sentences.append(f"From {declared.minimum:g} to {declared.maximum:g}.")
    elif declared.minimum is not None:
        sentences.append(f"At least {declared.minimum:g}.")
    elif declared.maximum is not None:
        sentences.append(f"At most {declared.maximum:g}.")
    if declared.default is not None:
        sentences.append(f"Default: {literal(declared.default)}.")
    return " ".join(sentences)


def docstring(job: Job, parameters: list[Input | Option]) -> Iterator[str]:
    """Write a job's help, parameters and results as a docstring in Google's style."""
    yield from (f'    """{job.title}.', "")
    for paragraph in job.help.split("\n\n"):
        yield from (*wrapped(paragraph, 4), "")
    yield "    A setting that is None is left empty, or takes its default if it has one."
    if "ignore_stored" in job.setting_names:
        yield "    Where the pipes hold earlier results, it first takes the value stored with them."
    if any(option.unit for option in job.options):
        yield '    A number is in the unit shown, unless it is text with a unit, such as "20 ft".'
    yield from ("", "    Args:")
    for declared in parameters:
        text = description(declared)
        if declared.name == NETWORK and "pipes" in job.setting_names:
            text += " It may also be a GeoPackage with the layers pipes and nodes."
        yield from entry(declared.name, text)
    yield from entry("progress", "Receives the log and the progress, and can cancel the run.")
    yield from ("", "    Returns:", "        An `Outcome`, which holds these where they apply.", "")
    for value in job.values:
        yield from entry(f"summary[{literal(value.key)}]", f"{value.label}.")
    for layer in job.layers:
        yield from entry(f"frame({literal(layer.name)})", f"{layer.label}. {layer.help}")
    for file in job.files:
        yield from entry(f"files[{literal(file.file_name)}]", f"{file.label}. {file.help}")
    yield from ("", "    Raises:")
    yield from entry(
        "InputError", "An input or a setting is wrong. Its `messages` list the faults."
    )
    yield from entry("CancelledError", "`progress` cancelled the run.")
    yield '    """'


def function(job: Job) -> Iterator[str]:
    """Write a job's function. Only the network may be given by position."""
    positional = [source for source in job.inputs if source.name == NETWORK]
    keywords = [source for source in job.inputs if source.name != NETWORK]
    keywords += sorted(job.options, key=lambda option: option.advanced)
    yield from ("", "", "@reports_unknown_keywords", f"def {job.name}(")
    yield from (line for declared in positional for line in parameter(declared))
    yield "    *,"
    stored = STORED if "ignore_stored" in job.setting_names else ()
    yield from (line for declared in keywords for line in parameter(declared, stored))
    yield from ("    progress: Progress | None = None,", ") -> Outcome:")
    yield from docstring(job, [*positional, *keywords])
    yield f"    return run({literal(job.name)}, **locals())"


def source() -> str:
    """Return the whole text of the module."""
    return HEADER + "".join(f"{line}\n" for job in JOBS for line in function(job))


if __name__ == "__main__":
    MODULE.write_text(source(), "utf-8", newline="\n")
