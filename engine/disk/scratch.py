"""Making and removing scratch folders."""

from __future__ import annotations

import os
import secrets
import shutil
import stat
from contextlib import suppress
from pathlib import Path

SCRATCH_PREFIX = ".waterwright-"
PRIVATE = 0o700


def new_scratch_folder(parent: Path, mode: int = 0o777) -> Path:
    """Make a folder with a new name, which by default has the permissions of its parent.

    On Windows, `tempfile.mkdtemp` retries for ever in a folder that is denied, and the files that
    are moved out of its folder can be read by their owner alone.
    """
    folder = parent / f"{SCRATCH_PREFIX}{secrets.token_hex(5)}"
    folder.mkdir(mode)
    return folder


def remove_scratch_folder(folder: Path) -> None:
    """Remove as much of a folder as can be. Windows deletes no file that is open or read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    if os.name == "nt" and os.path.isdir(folder):
        for parent, _, names in os.walk(folder):
            for name in names:
                with suppress(OSError):
                    os.chmod(os.path.join(parent, name), stat.S_IWRITE)
        shutil.rmtree(folder, ignore_errors=True)
