"""How messages spell the name of a setting: as the user of the current front types it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

OUT = "out"  # the output folder, which every front has but no job declares
NETWORK = "network"  # the one input that may be given by position


def as_keyword(name: str) -> str:
    """Spell a setting for Python, where the output folder is given to `Outcome.write`."""
    return "write()" if name == OUT else name


def as_flag(name: str) -> str:
    """Spell a setting for the command line, as in --min-pressure."""
    return "NETWORK" if name == NETWORK else "--" + name.replace("_", "-")


_spelling: ContextVar[Callable[[str], str]] = ContextVar("spelling", default=as_keyword)


def shown_name(name: str) -> str:
    """Spell a setting or an input for a message. It is a keyword unless a front says otherwise."""
    return _spelling.get()(name)


@contextmanager
def naming_settings(spelling: Callable[[str], str]) -> Iterator[None]:
    """Within the block, and in this thread only, `shown_name` uses this spelling."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)
