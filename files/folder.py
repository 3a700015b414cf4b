"""Checking an output folder before a run, and putting the results into it."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..engine.disk.access import file_faults, folder_faults
from ..engine.disk.scratch import SCRATCH_PREFIX, remove_scratch_folder
from ..engine.disk.staging import staging, with_companions
from ..engine.model.errors import InputError
from ..engine.model.setting_names import OUT, shown_name
from ..engine.model.text import tr
from .ownership import (
    RECORD_SUFFIX,
    SUMMARY,
    checksum,
    earlier_results,
    have_same_contents,
    record_of,
    refuse_users_files,
)


def check_folder(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Raise `InputError` if the named files cannot be written, or would replace the user's own."""
    check_writable(folder, names, inputs)
    refuse_users_files(folder, names)
    _refuse_locked(folder, earlier_files(folder, inputs, names))


def check_writable(folder: Path, names: Collection[str], inputs: Collection[Path]) -> None:
    """Raise `InputError` if the named files cannot be written, or would overwrite an input."""
    out = shown_name(OUT)
    existing = next(filter(os.path.exists, (folder, *folder.absolute().parents)), None)
    if existing and not existing.is_dir():
        raise InputError(tr("{path} is a file. Give {out} a folder.", path=existing, out=out))
    if faults := folder_faults(folder, names):
        raise InputError(*faults)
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
    _refuse_locked(folder, names)


def _refuse_locked(folder: Path, names: Iterable[str]) -> None:
    if faults := file_faults([path for name in names for path in with_companions(folder / name)]):
        raise InputError(*faults)


def earlier_files(
    folder: Path, inputs: Collection[Path], ignored: Collection[str] = ()
) -> list[str]:
    """List what the last run here wrote, which must not be taken for this run's results."""
    names = earlier_results(folder, ignored)
    return [name for name in names if not is_one_of(folder / name, inputs)]


def is_one_of(path: Path, others: Iterable[Path]) -> bool:
    """Tell whether a path is the same file as any of the others, even through a link."""
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


@contextmanager
def staging_folder(folder: Path, stale: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder, whose files are moved into `folder` when the block ends.

    They replace the files of the same names, and the `stale` files are removed. If any move fails,
    all are undone.
    """
    with staging([folder]) as staged:
        yield staged.place_for(folder)
        # The summary leaves first and arrives last, so a folder that has one is complete.
        staged.move_in([folder / name for name in stale], _is_record)


@contextmanager
def staging_file(path: Path, is_ours: bool = False) -> Iterator[Path]:
    """Yield a scratch path, whose file replaces `path` when the block ends, and is put on record.

    Unless `path` is known to be ours, it must be as a run left it, or the same as the new file.
    """
    with staging_folder(path.parent) as folder:
        staged = folder / path.name
        yield staged
        if not (is_ours or have_same_contents(path, staged)):
            refuse_users_files(path.parent, [path.name])
        record_of(staged).write_text(checksum(staged) + "\n", "ascii")


def remove_scratch_folders(folder: Path) -> None:
    """Remove what killed runs left in a folder, to which no run may now be writing."""
    for scratch in folder.glob(f"{SCRATCH_PREFIX}*"):
        remove_scratch_folder(scratch)


def _is_record(name: str) -> bool:
    return name == SUMMARY or name.endswith(RECORD_SUFFIX)
