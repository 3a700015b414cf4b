"""Finding out whether files can be read and replaced, before the work that needs them.

These functions try the operation itself, because on Windows `os.access` knows nothing of access
lists, or of the files that other programs hold open.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from ..model.text import tr
from .scratch import new_scratch_folder, remove_scratch_folder

_PAUSES = (0.02, 0.08, 0.2, 0.7) if os.name == "nt" else ()  # s


def patiently(action: Callable[[], object]) -> None:
    """Do something to a file that a virus scanner or a search index may hold for a moment."""
    for pause in _PAUSES:
        try:
            action()
        except PermissionError:
            time.sleep(pause)
        else:
            return
    action()


def can_read(path: Path) -> bool:
    """Tell whether a file can be opened, or a folder listed."""
    return os.access(path, os.R_OK) and _opens(path, "rb")


def can_update(path: Path) -> bool:
    """Tell whether an existing file can be changed in place, as a database is."""
    return os.access(path, os.W_OK) and _opens(path, "r+b")


def _opens(path: Path, mode: str) -> bool:
    if os.name != "nt":  # closing a file would drop the locks that SQLite holds in this process
        return True
    try:
        (os.scandir(path) if path.is_dir() else path.open(mode)).close()
    except OSError:
        return False
    return True


def folder_faults(folder: Path, names: Iterable[str] = ()) -> list[str]:
    """Say why files of these names cannot be made in a folder, which need not exist yet."""
    folder = folder.absolute()
    existing = next((path for path in (folder, *folder.parents) if os.path.exists(path)), None)
    if existing is None:
        return [tr("{path} cannot be reached. Connect its drive, or save elsewhere.", path=folder)]
    try:
        scratch = new_scratch_folder(existing)
        try:
            # As deep as where the files are staged, in case that path is too long.
            trial = scratch / "try" / os.path.relpath(folder, existing)
            if scratch in Path(os.path.normpath(trial)).parents:
                trial.mkdir(parents=True)
                for name in names:
                    (trial / name).touch()
        finally:
            remove_scratch_folder(scratch)
    except OSError as error:
        message = tr(
            "Files cannot be written in {path}: {reason}. Choose another folder or a shorter name.",
            path=folder,
            reason=reason_of(error),
        )
        return [message]
    return []


def file_faults(paths: Collection[Path]) -> list[str]:
    """Say which of these files exist, and can be neither replaced nor removed."""
    existing = [path for path in dict.fromkeys(paths) if os.path.isfile(path)]
    read_only = [path for path in existing if not os.access(path, os.W_OK)]
    held = [path for path in existing if path not in read_only and _is_held(path)]
    for pause in _PAUSES if held else ():
        time.sleep(pause)
        if not (held := [path for path in held if _is_held(path)]):
            break
    return [*map(read_only_fault, read_only), *map(_held_fault, held)]


def read_only_fault(path: Path) -> str:
    """Say that a file may not be changed."""
    return tr("{path} is read-only. Allow changes to it, or save elsewhere.", path=path)


def _held_fault(path: Path) -> str:
    return tr(
        "{path} cannot be replaced, as it is open or protected. Close it in the program that has "
        "it, remove its layers from QGIS, or save elsewhere.",
        path=path,
    )


def _is_held(path: Path) -> bool:
    """Rename a file to its own name, which Windows refuses just when it would refuse a move."""
    try:
        os.rename(path, path)
    except OSError as error:
        return isinstance(error, PermissionError)
    return False


def reason_of(error: OSError) -> str:
    """Return the system's words for an error, to go inside a sentence."""
    return (error.strerror or str(error)).rstrip(". \r\n")
