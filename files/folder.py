"""Putting files into an output folder, all of them or none."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..engine.model.errors import InputError
from ..engine.model.setting_names import OUT, shown_name
from ..engine.model.text import tr
from .ownership import (
    RECORD_SUFFIX,
    SCRATCH_PREFIX,
    SUMMARY,
    checksum,
    have_same_contents,
    record_of,
    refuse_users_files,
)

# SQLite would replay these, left by a program that has the old file open, into the new one.
JOURNALS = ("-wal", "-shm", "-journal")


def check_folder(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Raise `InputError` if the named files cannot be written, or would replace the user's own."""
    check_writable(folder, names, inputs)
    refuse_users_files(folder, names)


def check_writable(folder: Path, names: Iterable[str], inputs: Collection[Path]) -> None:
    """Raise `InputError` if the named files cannot be written, or would overwrite an input."""
    out = shown_name(OUT)
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir():
        raise InputError(tr("{path} is a file. Give {out} a folder.", path=existing, out=out))
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(
            tr("{path} is read-only. Give {out} another folder.", path=existing, out=out)
        )
    faults = []
    for target in (folder / name for name in names):
        if is_one_of(target, inputs):
            faults.append(
                tr(
                    "The results would overwrite the input {path}. Give {out} another folder.",
                    path=target,
                    out=out,
                )
            )
        elif target.is_dir():
            faults.append(
                tr(
                    "The folder {path} has the name of a result file. Give {out} another folder.",
                    path=target,
                    out=out,
                )
            )
    if faults:
        raise InputError(*faults)


def is_one_of(path: Path, others: Iterable[Path]) -> bool:
    """Tell whether a path is the same file as any of the others, even through a link."""
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


@contextmanager
def staging(folder: Path, stale: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files are moved into `folder` when the block ends.

    They replace the files of the same names, and the `stale` files are removed. If any move fails,
    all are undone.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX, dir=folder))
        try:
            new, old = scratch / "new", scratch / "old"
            new.mkdir()
            old.mkdir()
            yield new
            _swap(folder, new, old, stale)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(
            tr(
                "Nothing was written to {folder}: {reason}. "
                "Close any program that has its files open, or choose another folder.",
                folder=folder,
                reason=error.strerror or error,
            )
        ) from error


@contextmanager
def staging_file(path: Path, is_ours: bool = False) -> Iterator[Path]:
    """Yield a scratch path, whose file replaces `path` when the block ends, and is put on record.

    Unless `path` is known to be ours, it must be as a run left it, or the same as the new file.
    """
    with staging(path.parent) as folder:
        staged = folder / path.name
        yield staged
        if not (is_ours or have_same_contents(path, staged)):
            refuse_users_files(path.parent, [path.name])
        record_of(staged).write_text(checksum(staged) + "\n", "ascii")


def remove_scratch_folders(folder: Path) -> None:
    """Remove what killed runs left in a folder, to which no run may now be writing."""
    for scratch in folder.glob(f"{SCRATCH_PREFIX}*"):
        shutil.rmtree(scratch, ignore_errors=True)


def _is_record(name: str) -> bool:
    return name == SUMMARY or name.endswith(RECORD_SUFFIX)


def _swap(folder: Path, new: Path, old: Path, stale: Iterable[str]) -> None:
    # The summary leaves first and arrives last, so a folder that has one is complete.
    arriving = sorted((path.name for path in new.iterdir()), key=_is_record)
    leaving = [
        name + suffix
        for name in dict.fromkeys([*reversed(arriving), *stale])
        for suffix in ("", *JOURNALS)
        if (folder / (name + suffix)).is_file()
    ]
    moves = [(folder / name, old / name) for name in leaving]
    moves += [(new / name, folder / name) for name in arriving]
    done: list[tuple[Path, Path]] = []
    try:
        for origin, target in moves:
            origin.replace(target)
            done.append((origin, target))
    except BaseException:
        for origin, target in reversed(done):
            target.replace(origin)
        raise
