"""An open study: every change is saved at once, and can be undone."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...model.errors import InputError
from ...model.text import tr
from .content import StudyContent
from .store import CrsFront, StudyNotSavedError, StudyStore

UNDO_STEPS = 50


@dataclass(frozen=True)
class UndoStep:
    """A change, by its name for the user and the study as it was on the other side of it."""

    name: str
    content: StudyContent


class StudySession:
    """Holds a study's `content`, and keeps its file up to date.

    While the file cannot be written, `unsaved` says why, and the changes go to a recovery file in
    `recovery_folder` instead. The next session finds them there.
    """

    def __init__(self, path: Path, crs: CrsFront, recovery_folder: Path) -> None:
        self.store, self._crs = StudyStore(path, crs), crs
        self.content = self.store.read()
        self.undo_steps: list[UndoStep] = []
        self.redo_steps: list[UndoStep] = []
        self.unsaved: str | None = None
        self.before_saving: Callable[[], None] = lambda: None  # told of each new content
        digest = hashlib.sha256(bytes(self.store.path)).hexdigest()[:12]
        self.recovery_path = recovery_folder / f"{path.stem}-{digest}.gpkg"
        self._recovery: StudyStore | None = None
        self.store.allow_reading_while_saving()
        self.is_recovered = self.recovery_path.exists() and self._recover()

    def change(self, name: str, content: StudyContent) -> None:
        """Make a change that the user can undo."""
        self.undo_steps = [*self.undo_steps, UndoStep(name, self.content)][-UNDO_STEPS:]
        self.redo_steps = []
        self.update(content)

    def update(self, content: StudyContent) -> None:
        """Store what follows from a change, such as its check, as no step of its own."""
        self.content = content
        try:
            self.before_saving()
        finally:
            self.save()

    def undo(self) -> None:
        self._step(self.undo_steps, self.redo_steps.append)

    def redo(self) -> None:
        self._step(self.redo_steps, self.undo_steps.append)

    def save(self) -> None:
        """Write the content to the study, or else to the recovery file."""
        try:
            self.store.save(self.content)
        except StudyNotSavedError as error:
            self.unsaved = str(error)
            self._save_for_recovery()
        else:
            self.unsaved = None
            if self._recovery:
                self.discard_recovery()

    def discard_recovery(self) -> None:
        """Delete the recovery file, once its changes are in a study."""
        self._recovery = None
        with suppress(OSError):
            self.recovery_path.unlink()

    def _step(self, steps: list[UndoStep], keep: Callable[[UndoStep], None]) -> None:
        if steps:
            step = steps.pop()
            keep(UndoStep(step.name, self.content))
            self.update(step.content)

    def _save_for_recovery(self) -> None:
        try:
            if self._recovery:
                self._recovery.save(self.content)
            else:
                self.recovery_path.parent.mkdir(parents=True, exist_ok=True)
                recovery = StudyStore(self.recovery_path, self._crs)
                recovery.create(self.content, {"based_on": self.store.serial})
                self._recovery = recovery
        except (StudyNotSavedError, InputError, OSError) as error:
            self.unsaved = tr(
                "{reason}, and no recovery file could be written either ({error})",
                reason=self.unsaved,
                error=error,
            )

    def _recover(self) -> bool:
        """Take up the changes that the last session could not save."""
        recovery = StudyStore(self.recovery_path, self._crs)
        try:
            content = recovery.read()
        except InputError:  # a crash cut its first save short, so it holds nothing
            self.discard_recovery()
            return False
        self._recovery = recovery
        if recovery.notes["based_on"] != self.store.serial:
            content = _beside(self.content, content)
        self.change(tr("Recover unsaved changes"), content)
        return True


def _beside(saved: StudyContent, recovered: StudyContent) -> StudyContent:
    """Add the recovered scenarios to a study that has changed since, and so lose neither."""
    known = {scenario.revision for scenario in saved.scenarios}
    for scenario in (each for each in recovered.scenarios if each.revision not in known):
        name = tr("{name} (recovered)", name=scenario.name)
        while any(each.name.casefold() == name.casefold() for each in saved.scenarios):
            name += "+"
        saved = saved.with_copy(name, scenario)
    return replace(
        saved,
        shared={**recovered.shared, **saved.shared},
        rasters={**recovered.rasters, **saved.rasters},
    )
