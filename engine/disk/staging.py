"""Putting files into folders, all of them or none."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ..model.errors import InputError, name_some
from ..model.text import tr
from .access import patiently, reason_of
from .scratch import new_scratch_folder, remove_scratch_folder

# Left by an earlier file of the same name, these would corrupt or misplace the new one.
_JOURNALS = ("-wal", "-shm", "-journal")
_SIDECARS = {".shp": (".shx", ".dbf", ".qix", ".sbn", ".sbx", ".prj", ".qpj", ".cpg")}


def with_companions(path: Path) -> list[Path]:
    """List a file and those that go when it is replaced, whether they exist or not."""
    sidecars = map(path.with_suffix, _SIDECARS.get(path.suffix.lower(), ()))
    return [path, *(path.with_name(path.name + ending) for ending in _JOURNALS), *sidecars]


class StagedFiles:
    """Files that wait in scratch folders, each inside the folder that it is meant for."""

    def __init__(self) -> None:
        self._scratch: dict[Path, Path] = {}
        self._moves: list[tuple[Path, Path]] = []

    def place_for(self, folder: Path) -> Path:
        """Return where to write the files that are meant for a folder."""
        if folder not in self._scratch:
            folder.mkdir(parents=True, exist_ok=True)
            self._scratch[folder] = scratch = new_scratch_folder(folder)
            (scratch / "new").mkdir()
            (scratch / "old").mkdir()
        return self._scratch[folder] / "new"

    def move_in(
        self, stale: Iterable[Path] = (), is_last: Callable[[str], bool] = lambda _: False
    ) -> None:
        """Replace the files of the same names, and remove the `stale` ones.

        A file whose name `is_last` leaves first and arrives last, so it can vouch for the others.
        """
        arriving = [
            (path, folder / path.name)
            for folder in self._scratch
            for path in sorted(self.place_for(folder).iterdir())
        ]
        arriving.sort(key=lambda move: is_last(move[0].name))
        leaving = [*(target for _, target in reversed(arriving)), *stale]
        for path in sorted(leaving, key=lambda path: not is_last(path.name)):
            for each in filter(os.path.isfile, with_companions(path)):
                self._move(each, self.place_for(each.parent).with_name("old") / each.name)
        for origin, target in arriving:
            self._move(origin, target)

    def _move(self, origin: Path, target: Path) -> None:
        patiently(partial(origin.replace, target))
        self._moves.append((origin, target))

    def undo(self) -> None:
        """Put back all that was moved. An earlier file that will not go back is never deleted."""
        kept: dict[Path, None] = {}
        while self._moves:
            origin, target = self._moves.pop()
            try:
                patiently(partial(target.replace, origin))
            except OSError:
                folder = target.parent if target.parent in self._scratch else origin.parent
                kept[folder] = None
        if kept:
            folders = [self._scratch.pop(folder) / "old" for folder in kept]
            message = tr(
                "Saving failed, and could not be undone, so do not use the files in {folders}. "
                "The earlier files that are missing there are in {kept}.",
                folders=name_some(kept),
                kept=name_some(folders),
            )
            raise InputError(message)

    def discard(self) -> None:
        """Remove the scratch folders, and with them the files that were replaced."""
        for scratch in self._scratch.values():
            remove_scratch_folder(scratch)


@contextmanager
def staging(folders: Iterable[Path]) -> Iterator[StagedFiles]:
    """Yield a place to stage files for these folders. An error in the block undoes every move."""
    staged, folders = StagedFiles(), list(dict.fromkeys(folders))
    try:
        yield staged
    except BaseException as error:
        staged.undo()
        if not isinstance(error, OSError):
            raise
        message = tr(
            "Nothing was written to {folder}: {reason}. "
            "Close any program that has its files open, or choose another folder.",
            folder=name_some(folders),
            reason=reason_of(error),
        )
        raise InputError(message) from error
    finally:
        staged.discard()
