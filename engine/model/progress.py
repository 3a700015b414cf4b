"""How long calls report their progress, and learn that they were cancelled."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

from .best_design import BestDesign
from .errors import CancelledError, Finding, Severity
from .table import Crs
from .text import tr

LOGGED = "general"  # the kind of a warning that concerns no one node or link


class Progress:
    """A progress reporter that is silent and never cancelled.

    Each user interface overrides the first four methods. One that shows a search as it runs also
    overrides `offer` and `stopped`.
    """

    def update(self, fraction: float, message: str = "") -> None:
        """Move the bar to 0..1; the message replaces the previous one."""

    def info(self, message: str) -> None:
        """Add a line to the log."""

    def warn(self, message: str) -> None:
        """Add a warning to the log."""

    def cancelled(self) -> bool:
        return False

    def offer(self, best: BestDesign) -> None:
        """Hear of a search's best design so far. It may be no cheaper than an earlier one."""

    def stopped(self) -> bool:
        """Whether to end the search and keep its best. Any thread may ask, and often."""
        return False

    def recap(self, message: str) -> None:
        """Log a warning that only repeats or sums up findings, so it is not one more of them."""
        self.warn(message)

    def check(self) -> None:
        """Raise `CancelledError` if the user has cancelled."""
        if self.cancelled():
            raise CancelledError(tr("Cancelled."))

    def part(self, start: float, end: float) -> Progress:
        """A progress whose 0..1 covers `start`..`end` of this one."""
        return _PartialProgress(self, start, end)

    def muted(self, can_stop: bool = True) -> Progress:
        """A progress that only passes on a cancel, and a stop if `can_stop`."""
        return _MutedProgress(self, can_stop)

    def warnings_only(self) -> Progress:
        """A muted progress that passes on warnings too, for reading what the user did not give."""
        return _WarningsOnly(self)

    def bar_only(self) -> Progress:
        """A muted progress that moves the bar too."""
        return _BarOnly(self)

    def with_offers(self, change: Callable[[BestDesign], BestDesign | None]) -> Progress:
        """A progress that passes on each offer as `change` returns it, or not at all."""
        return _ChangedOffers(self, change)

    def with_offers_in(self, crs: Crs | None) -> Progress:
        """A progress that says which CRS the networks of its offers are in."""
        return self.with_offers(lambda best: replace(best, crs=crs))

    def without_offers(self) -> Progress:
        """A progress for a search under fewer rules, whose designs must not be shown."""
        return self.with_offers(lambda _: None)


class _MutedProgress(Progress):
    def __init__(self, whole: Progress, can_stop: bool = True) -> None:
        self._whole, self._can_stop = whole, can_stop

    def cancelled(self) -> bool:
        return self._whole.cancelled()

    def stopped(self) -> bool:
        return self._can_stop and self._whole.stopped()


class _WarningsOnly(_MutedProgress):
    def warn(self, message: str) -> None:
        self._whole.warn(message)


class _BarOnly(_MutedProgress):
    def update(self, fraction: float, message: str = "") -> None:
        self._whole.update(fraction, message)


class _PartialProgress(Progress):
    def __init__(self, whole: Progress, start: float, end: float) -> None:
        self._whole, self._start, self._span = whole, start, end - start

    def update(self, fraction: float, message: str = "") -> None:
        self._whole.update(self._start + self._span * min(max(fraction, 0.0), 1.0), message)

    def info(self, message: str) -> None:
        self._whole.info(message)

    def warn(self, message: str) -> None:
        self._whole.warn(message)

    def recap(self, message: str) -> None:
        self._whole.recap(message)

    def cancelled(self) -> bool:
        return self._whole.cancelled()

    def stopped(self) -> bool:
        return self._whole.stopped()

    def offer(self, best: BestDesign) -> None:
        self._whole.offer(best)


class _ChangedOffers(_PartialProgress):
    def __init__(self, whole: Progress, change: Callable[[BestDesign], BestDesign | None]) -> None:
        super().__init__(whole, 0.0, 1.0)
        self._change = change

    def offer(self, best: BestDesign) -> None:
        if changed := self._change(best):
            self._whole.offer(changed)


class HeldLog(_PartialProgress):
    """Moves the bar, but holds back the log of a trial until it is known to be the one kept."""

    def __init__(self, whole: Progress, start: float, end: float) -> None:
        super().__init__(whole, start, end)
        self._lines: list[tuple[Callable[[str], None], str]] = []

    def info(self, message: str) -> None:
        self._lines.append((self._whole.info, message))

    def warn(self, message: str) -> None:
        self._lines.append((self._whole.warn, message))

    def recap(self, message: str) -> None:
        self._lines.append((self._whole.recap, message))

    def release(self) -> None:
        """Write the lines that were held back."""
        for write, message in self._lines:
            write(message)


class WarningLog(_PartialProgress):
    """Passes everything on, but each warning only once, and keeps the warnings for the results."""

    def __init__(self, whole: Progress) -> None:
        super().__init__(whole, 0.0, 1.0)
        self._messages: dict[str, None] = {}

    def warn(self, message: str) -> None:
        if message not in self._messages:
            self._messages[message] = None
            self._whole.warn(message)

    def findings(self, known: Collection[object]) -> list[Finding]:
        """Return the warnings so far as findings, except those whose message is `known`."""
        return [Finding(Severity.WARNING, LOGGED, m) for m in self._messages if m not in known]
