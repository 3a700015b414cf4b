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
from ..engine.model.text import LANGUAGES, mark, tr
from ..files.settings import flag
from ..files.sources import NETWORK

PLACEHOLDERS = {
    OptionKind.INTEGER: "N",
    OptionKind.TEXT: "TEXT",
    OptionKind.COLUMN: "COLUMN",
    OptionKind.CRS: "EPSG:N",
}
# argparse words its errors in English only.
COMPLAINTS = {
    "the following arguments are required: (?P<flags>.+)": mark("These are required: {flags}."),
    "argument (?P<flag>.+): expected one argument": mark("{flag} needs a value."),
    "argument (?P<flag>.+): invalid int value: '(?P<text>.*)'": mark(
        "{flag} takes a whole number, not “{text}”."
    ),
}


class Parser(argparse.ArgumentParser):
    """Flags cannot be abbreviated, since a later flag could then break a user's script."""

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

    def format_help(self) -> str:
        return tr("Usage: {help}", help=super().format_help().removeprefix("usage: "))

    def error(self, message: str) -> NoReturn:
        for english, template in COMPLAINTS.items():
            if found := re.fullmatch(english, message):
                message = tr(template, **found.groupdict())
        raise InputError(message, tr("See {command} --help.", command=self.prog))

    def read(self, words: Sequence[str]) -> argparse.Namespace:
        arguments, unknown = self.parse_known_intermixed_args(words)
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

    def add(self, name: str, metavar: str, text: str, advanced: bool = False, **how: Any) -> None:
        """Add a flag or a positional argument, unless another job has added it."""
        if name not in self._flags:
            self._flags.append(name)
            group = self._advanced if advanced else self._basic
            shown = {"metavar": metavar} if metavar else {}
            group.add_argument(name, help=text.replace("%", "%%"), **{**shown, **how})

    def add_job(self, job: Job) -> None:
        for source in job.inputs:
            self._add_input(source)
        for option in job.options:
            self._add_option(option)

    def _add_input(self, source: Input) -> None:
        if source.name == NETWORK:
            text = tr("An EPANET file, or a GeoPackage with the layers pipes and nodes.")
            self.add(NETWORK, "NETWORK", text, nargs="?")
        else:
            self.add(flag(source.name), "FILE", _describe(source), source.advanced)

    def _add_option(self, option: Option) -> None:
        text = _describe(option)
        if option.default is not None and option.default is not False:
            shown = f"{option.default:g}" if isinstance(option.default, float) else option.default
            text = tr("{help} Default: {value}.", help=text, value=shown)
        if option.kind is OptionKind.FLAG:
            self.add(
                flag(option.name), "", text, option.advanced, action=argparse.BooleanOptionalAction
            )
        else:
            self.add(flag(option.name), _placeholder(option), text, option.advanced)


def _describe(declared: Input | Option) -> str:
    unit = f" ({tr(declared.unit)})" if isinstance(declared, Option) and declared.unit else ""
    return f"{tr(declared.label)}{unit}. {tr(declared.help)}"


def _placeholder(option: Option) -> str:
    return "|".join(name for name, _ in option.choices) or PLACEHOLDERS.get(option.kind, "X")
