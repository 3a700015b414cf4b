"""Typed or listed values as a job's settings."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from ..engine.jobs.job import Job
from ..engine.jobs.registry import JOBS
from ..engine.model.errors import InputError
from ..engine.model.option import Option, OptionKind
from ..engine.model.text import tr
from ..engine.tables.numbers import YES_OR_NO
from ..engine.tables.units import squash

# 12,5 and 0,125 have a decimal comma, but 1,250 may be a thousand and more.
DECIMAL_COMMA = re.compile(r"[+-]?(0,\d+|\d*,(\d{1,2}|\d{4,}))")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def find_job(name: str) -> Job:
    """By its command, or by its algorithm where two jobs share a command."""
    commands = [job.command for job in JOBS]
    jobs = {job.command if commands.count(job.command) == 1 else job.algorithm: job for job in JOBS}
    if found := ({job.algorithm: job for job in JOBS} | jobs).get(name):
        return found
    raise InputError(
        tr("There is no job {name}. Choose one of: {names}.", name=name, names=", ".join(jobs))
    )


def read_settings(job: Job, given: Mapping[str, object]) -> dict[str, object]:
    """Every option of the job, checked. `given` may name the job's inputs too; None is unset."""
    faults = unknown_names(given, names_of(job))
    settings: dict[str, object] = {}
    for option in job.options:
        value = given.get(option.name)
        try:
            settings[option.name] = option.default if value is None else _read(option, value)
        except InputError as error:
            faults += error.messages
    if faults:
        raise InputError(*faults)
    return settings


def names_of(job: Job) -> list[str]:
    return [source.name for source in job.inputs] + [option.name for option in job.options]


def unknown_names(given: Iterable[str], known: list[str]) -> list[str]:
    faults = []
    for name in given:
        if name in known:
            continue
        if close := get_close_matches(name, known, 1):
            faults.append(
                tr("There is no setting {name}. Did you mean {close}?", name=name, close=close[0])
            )
        else:
            faults.append(tr("There is no setting {name}. Remove it.", name=name))
    return faults


def _read(option: Option, value: object) -> object:
    text = str(value).strip()
    if option.kind is OptionKind.FLAG:
        return _chosen(option, text, YES_OR_NO.get(squash(text.removesuffix(".0"))))
    if option.kind is OptionKind.CHOICE:
        names = {name.lower(): name for name, _ in option.choices}
        return _chosen(option, text, names.get(text.lower()))
    if option.kind in (OptionKind.NUMBER, OptionKind.INTEGER):
        return _in_range(option, _number(option, text))
    if option.kind is OptionKind.CRS:
        from .crs import parse_crs

        return parse_crs(text)
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return str(value)


def _chosen(option: Option, text: str, meaning: object) -> object:
    if meaning is not None:
        return meaning
    raise InputError(
        tr(
            "{flag} cannot be “{text}”. Choose one of: {choices}.",
            flag=flag(option.name),
            text=text,
            choices=", ".join([name for name, _ in option.choices] or ["true", "false"]),
        )
    )


def _number(option: Option, text: str) -> float:
    try:
        number = float(text.replace(",", ".") if DECIMAL_COMMA.fullmatch(text) else text)
    except ValueError:
        number = math.nan
    place = {"flag": flag(option.name), "text": text}
    if not math.isfinite(number):
        raise InputError(tr("{flag} takes a number such as 1250.5, not “{text}”.", **place))
    if option.kind is OptionKind.NUMBER:
        return number
    if not number.is_integer():
        raise InputError(tr("{flag} takes a whole number, not “{text}”.", **place))
    return int(number)


def _in_range(option: Option, number: float) -> float:
    place = {"flag": flag(option.name), "value": number}
    if option.minimum is not None and number < option.minimum:
        raise InputError(
            tr("{flag} must be at least {limit:g}, not {value:g}.", limit=option.minimum, **place)
        )
    if option.maximum is not None and number > option.maximum:
        raise InputError(
            tr("{flag} must be at most {limit:g}, not {value:g}.", limit=option.maximum, **place)
        )
    return number
