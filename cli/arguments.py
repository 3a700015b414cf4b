"""Command-line arguments, generated from the jobs' declarations."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NoReturn

from ..engine.jobs.job import Input, Job
from ..engine.model.errors import InputError
from ..engine.model.option import Option, OptionKind
from ..engine.model.setting_names import NETWORK, as_flag
from ..engine.model.text import LANGUAGES, mark, tr
from ..engine.tables.settings import parse_setting

PLACEHOLDERS = {
    OptionKind.INTEGER: "N",
    OptionKind.TEXT: "TEXT",
    OptionKind.COLUMN: "COLUMN",
    OptionKind.CRS: "EPSG:N",
    OptionKind.POINT: "X,Y",
}
# argparse has its messages in English only, so they are matched and translated here.
ARGPARSE_ERRORS = {
    "the following arguments are required: (?P<flags>.+)": mark("These are required: {flags}."),
    "argument (?P<flag>.+): expected one argument": mark("{flag} needs a value."),
    "argument (?P<name>.+): invalid int value: '(?P<text>.*)'": mark(
        "{name} takes a whole number, not “{text}”."
    ),
}


class CommandParser(argparse.ArgumentParser):
    """The arguments of one command, with translated help and errors.

    Flags cannot be abbreviated, since a later flag could then break a user's script.
    """

    def __init__(self, command: str, usage: str, description: str) -> None:
        super().__init__(
            prog=f"waterwright {command}",
            usage=f"%(prog)s {usage}",
            description=description,
            allow_abbrev=False,
            add_help=False,
        )
        self._basic = self.add_argument_group(tr("Main settings"))
        self._advanced = self.add_argument_group(tr("Advanced settings"))
        general = self.add_argument_group(tr("General"))
        languages = "|".join(LANGUAGES)
        general.add_argument("--language", metavar=languages, help=tr("Language of all messages."))
        general.add_argument("--quiet", action="store_true", help=tr("Log only warnings."))
        general.add_argument("--debug", action="store_true", help=tr("Trace unexpected errors."))
        general.add_argument("-h", "--help", action="help", help=tr("Show this help."))
        self._flags: list[str] = []
        self._options: dict[str, Option] = {}  # by flag

    def format_help(self) -> str:
        return tr("Usage: {help}", help=super().format_help().removeprefix("usage: "))

    def error(self, message: str) -> NoReturn:
        """Raise `InputError`, where argparse would print the message and exit."""
        for english, template in ARGPARSE_ERRORS.items():
            if found := re.fullmatch(english, message):
                message = tr(template, **found.groupdict())
        raise InputError(message, tr("See {command} --help.", command=self.prog))

    def read(self, words: Sequence[str]) -> argparse.Namespace:
        """Parse the arguments. An unknown flag is an error that suggests the closest one."""
        arguments, unknown = self.parse_known_intermixed_args(self._normalise(words))
        if unknown:
            word = unknown[0].split("=")[0]
            if close := get_close_matches(word, self._flags, 1):
                self.error(
                    tr(
                        "There is no setting {name}. Did you mean {close}?",
                        name=word,
                        close=close[0],
                    )
                )
            self.error(tr("Not understood: {words}", words=" ".join(unknown)))
        return arguments

    def add(
        self, name: str, metavar: str, text: str, advanced: bool = False, **keywords: Any
    ) -> None:
        """Add a flag or a positional argument, unless another job has added it."""
        if name not in self._flags:
            self._flags.append(name)
            group = self._advanced if advanced else self._basic
            shown = {"metavar": metavar} if metavar else {}
            group.add_argument(name, help=text.replace("%", "%%"), **{**shown, **keywords})

    def add_job(self, job: Job) -> None:
        """Add a flag for each of the job's inputs and options."""
        for source in job.inputs:
            self._add_input(source)
        for option in job.options:
            self._add_option(option)

    def _normalise(self, words: Sequence[str]) -> list[str]:
        """Rewrite what argparse would refuse: `--switch=yes`, and a value such as -1,5 or -3ft."""
        rewritten: list[str] = []
        for word in words:
            flag, equals, value = word.partition("=")
            option = self._options.get(flag)
            previous = self._options.get(rewritten[-1]) if rewritten else None
            if equals and option and option.kind is OptionKind.FLAG:
                rewritten.append(flag if parse_setting(option, value) else f"--no-{flag[2:]}")
            elif previous and previous.is_numeric and re.match(r"-[\d.,]", word):
                rewritten[-1] += f"={word}"
            else:
                rewritten.append(word)
        return rewritten

    def _add_input(self, source: Input) -> None:
        if source.name == NETWORK:
            text = tr(
                "An EPANET file, a GeoPackage with the layers pipes and nodes, or a study as "
                "FILE or FILE:SCENARIO."
            )
            self.add(NETWORK, "NETWORK", text, nargs="?")
        else:
            self.add(as_flag(source.name), "FILE", _describe(source), source.advanced)

    def _add_option(self, option: Option) -> None:
        self._options.setdefault(as_flag(option.name), option)
        text = _describe(option)
        if option.default is not None and option.default is not False:
            shown = f"{option.default:g}" if isinstance(option.default, float) else option.default
            text = tr("{help} Default: {value}.", help=text, value=shown)
        if option.kind is OptionKind.FLAG:
            self.add(
                as_flag(option.name),
                "",
                text,
                option.advanced,
                action=argparse.BooleanOptionalAction,
            )
        else:
            self.add(as_flag(option.name), _placeholder(option), text, option.advanced)


def _describe(declared: Input | Option) -> str:
    unit = f" ({tr(declared.unit)})" if isinstance(declared, Option) and declared.unit else ""
    return f"{tr(declared.label)}{unit}. {tr(declared.help)}"


def _placeholder(option: Option) -> str:
    return "|".join(name for name, _ in option.choices) or PLACEHOLDERS.get(option.kind, "X")
