"""Choosing the command, and turning errors into messages and exit codes."""

from __future__ import annotations

import ctypes
import io
import locale
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial

from ..engine.jobs.registry import JOBS
from ..engine.model.errors import (
    CancelledError,
    InputError,
    MissingDependencyError,
    WaterwrightError,
)
from ..engine.model.setting_names import as_flag, naming_settings
from ..engine.model.text import LANGUAGE_VARIABLE, LANGUAGES, closest_language, set_language, tr
from ..engine.model.version import version
from .batch.command import batch_command
from .command import ExitCode, job_command
from .compile import compile_command
from .console import Console
from .convert import convert_command

Command = Callable[[Sequence[str], Console], ExitCode]
LOCALE_VARIABLES = (LANGUAGE_VARIABLE, "LC_ALL", "LC_MESSAGES", "LANG")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `waterwright` command and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack an id's letters
    console = Console(quiet="--quiet" in words)
    try:
        with console.catching_interrupts(), warnings.catch_warnings(), naming_settings(as_flag):
            if "--debug" not in words:
                warnings.simplefilter("ignore")  # libraries' notes to programmers
            return int(_dispatch(_take_language(words), console))
    except (CancelledError, KeyboardInterrupt):
        console.error(tr("Cancelled."))
        return int(ExitCode.CANCELLED)
    except BrokenPipeError:  # as when piped into `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return int(ExitCode.FAULT)
    except WaterwrightError as error:
        console.error(str(error))
        return int(
            ExitCode.FAULT if isinstance(error, MissingDependencyError) else ExitCode.BAD_INPUT
        )
    except Exception as error:
        if "--debug" in words:
            raise
        console.error(
            tr(
                "Waterwright met an error of its own: {error}\n"
                "Run it again with --debug, and report what it prints.",
                error=repr(error),
            )
        )
        return int(ExitCode.FAULT)


def commands() -> dict[str, tuple[str, Command]]:
    """Return each command's title and function, by its name."""
    generated: dict[str, tuple[str, Command]] = {
        job.command: (tr(job.title), partial(job_command, job)) for job in JOBS if job.command
    }
    return generated | {
        "convert": (tr("Convert between EPANET files and layers"), convert_command),
        "batch": (tr("Run many schemes or scenarios"), batch_command),
        "compile": (tr("Compile the searches ahead of the first run"), compile_command),
    }


def _dispatch(words: list[str], console: Console) -> ExitCode:
    known = commands()
    if words and words[0] in known:
        return known[words[0]][1](words[1:], console)
    if words == ["--version"]:
        print(f"waterwright {version()}")
        return ExitCode.DONE
    overview = tr(
        "Usage: waterwright COMMAND [...]\n\n{commands}\n\n"
        "waterwright COMMAND --help lists a command's settings.",
        commands="\n".join(f"  {name:<13}{title}" for name, (title, _) in known.items()),
    )
    if words in (["-h"], ["--help"]):
        print(overview)
        return ExitCode.DONE
    unknown = [tr("There is no command {name}.", name=word) for word in words[:1]]
    raise InputError(*unknown, overview)


def _system_language() -> str:
    """Return the display language of Windows, which sets none of `LOCALE_VARIABLES`."""
    if sys.platform == "win32":
        return locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    return ""


def _take_language(words: list[str]) -> list[str]:
    """Set the language, and return the arguments without --language.

    This comes before the parser is built, since the parser's help is translated too.
    """
    set_language(next(filter(None, map(os.environ.get, LOCALE_VARIABLES)), _system_language()))
    rest, remaining = [], iter(words)
    for word in remaining:
        name, _, value = word.partition("=")
        if name != "--language":
            rest.append(word)
            continue
        value = value or next(remaining, "")
        if closest_language(value)[:2] != value[:2].lower():
            raise InputError(tr("--language takes one of: {names}.", names=", ".join(LANGUAGES)))
        set_language(value)
    return rest
