"""Why numba has been given up in this process, and the warning that tells the user so.

It is apart from `jit`, so that asking loads no numba.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..model.progress import Progress
from ..model.text import tr

_REASON_LETTERS = 300  # numba's errors run to pages

_reasons: list[Callable[[], str]] = []  # each is worded when shown, in the language of that time
_uses = [0]


def record(reason: Callable[[], str]) -> None:
    """Note that numba cannot be used from now on. The first reason is the one shown."""
    _reasons.append(reason)


def reason_for(error: BaseException) -> Callable[[], str]:
    """Put an error of numba's in one line."""
    text = " ".join(f"{type(error).__name__}: {error}".split())[:_REASON_LETTERS]
    return lambda: tr("The package numba failed ({error}).", error=text)


def has_failed() -> bool:
    """Whether numba is installed but cannot be used."""
    return bool(_reasons)


def note_use() -> None:
    """Note that some work is done the slow way."""
    _uses[0] += 1


def warning() -> str | None:
    """Say what went wrong with numba and what follows from it, or return None if nothing did."""
    if not _reasons:
        return None
    return tr(
        "{reason} So Waterwright runs without it, and its searches try far fewer designs. The "
        "result may cost more. EPANET still checks the result. The manual's page on installing "
        "says how to mend numba.",
        reason=_reasons[0](),
    )


@contextmanager
def warning_if_used(progress: Progress) -> Iterator[None]:
    """Warn after the block if any work in it went without numba because numba failed."""
    before = _uses[0]
    yield
    if _uses[0] > before and (text := warning()):
        progress.warn(text)
